"""`Earth`: the leap seconds, the Earth's orientation and the Sun and Moon. It is handed to all that needs them."""

from datetime import UTC, datetime
from functools import cache, lru_cache
from pathlib import Path

import astropy_iers_data
import numpy as np

from pipeline.orbit.orientation import OrientationTable
from pipeline.orbit.sky_tables import SkyTables
from pipeline.orbit.timescales import TAI_MINUS_GPS_S, TT_MINUS_TAI_S, LeapSeconds, calendar_s, tdb_minus_tt_s
from pipeline.values import GeokeepError

TIME_SCALES = ("UTC", "TAI", "GPS", "TT", "TDB", "UT1")


class Earth:
    def __init__(self, *, finals: bytes | None = None, leap_seconds: str | None = None) -> None:
        """Give the text of newer IERS files (`finals2000A.all`, `Leap_Second.dat`) to replace the installed ones."""
        if leap_seconds is None:
            leap_seconds = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text(encoding="utf-8")
        if finals is None:
            finals = Path(astropy_iers_data.IERS_A_FILE).read_bytes()
        self.leap_seconds = LeapSeconds.parse(leap_seconds)
        self.orientation = OrientationTable.parse(finals, self.leap_seconds)
        self.tables = SkyTables(self.orientation)
        # Planning asks for the same days of the calendar again and again.
        self._tt_s = lru_cache(maxsize=4096)(self.leap_seconds.tt_s)

    def tt_s(self, moment: datetime) -> float:
        return self._tt_s(moment) if moment.tzinfo is UTC else self.leap_seconds.tt_s(moment)

    def utc(self, tt_s: float) -> datetime:
        return self.leap_seconds.utc(tt_s)

    def ut1_minus_tt_s(self, tt_s: float) -> float:
        return float(self.orientation.at(np.array([tt_s]))[0, 0])

    def tt_s_of_reading(self, scale: str, minute: datetime, seconds: float = 0.0) -> float:
        """The instant at which a clock of `scale` reads `minute` plus `seconds`; the zone of `minute` is ignored.

        The seconds stand apart so that 23:59:60.5 UTC can be said.
        """
        minute = minute.replace(tzinfo=UTC)
        reading_s = calendar_s(minute) + seconds
        match scale:
            case "UTC":
                return self.tt_s(minute) + seconds
            case "TAI":
                return reading_s + TT_MINUS_TAI_S
            case "GPS":
                return reading_s + TAI_MINUS_GPS_S + TT_MINUS_TAI_S
            case "TT":
                return reading_s
            case "TDB":
                return reading_s - tdb_minus_tt_s(reading_s)
            case "UT1":
                return reading_s - self.ut1_minus_tt_s(reading_s - self.ut1_minus_tt_s(reading_s))
        raise GeokeepError(f"time system {scale} is not supported; use one of {', '.join(TIME_SCALES)}")

    def orientation_warning(self, moment: datetime) -> str | None:
        """What to tell the user where `moment` is past the end of the Earth-orientation or the leap-second table."""
        end = self.utc(float(self.orientation.tt_s[-1]))
        if moment <= end and (expires := self.leap_seconds.expires) and moment > expires:
            return (
                f"The leap-second table expires on {expires:%Y-%m-%d}; a leap second after that would put times off by "
                "a second. Upgrade astropy-iers-data or supply a newer Leap_Second.dat."
            )
        if moment <= end:
            return None
        return (
            f"The Earth-orientation table ends on {end:%Y-%m-%d}; its last values are carried on, and longitude may be "
            "off by up to 0.004° for each year past it. Upgrade astropy-iers-data or supply a newer finals2000A.all."
        )


@cache
def installed_earth() -> Earth:
    """The Earth of the installed IERS files."""
    return Earth()
