"""Time scales. Schedules are in UTC; everything that is computed is in `tt_s`, seconds of TT since J2000."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import erfa

from pipeline.orbit.constants import DAY_S, J2000_JD
from pipeline.values import GeokeepError, require_utc

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
J2000_MJD = 51544.5
TT_MINUS_TAI_S = 32.184
TAI_MINUS_GPS_S = 19.0
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def calendar_s(moment: datetime) -> float:
    """Seconds since 2000-01-01T12:00 on a calendar whose days all have 86,400 of them."""
    return (require_utc(moment) - J2000).total_seconds()


def tdb_minus_tt_s(tt_s: float) -> float:
    return float(erfa.dtdb(J2000_JD, tt_s / DAY_S, 0.0, 0.0, 0.0, 0.0))


def _expiry(text: str) -> datetime | None:
    said = re.search(r"expires on:?\s+(\d\d?)\s+([a-z]{3})[a-z]*\s+([12]\d{3})", text.casefold())
    if not said or said[2] not in MONTHS:
        return None
    return datetime(int(said[3]), MONTHS.index(said[2]) + 1, 1, tzinfo=UTC) + timedelta(days=int(said[1]) - 1)


@dataclass(frozen=True)
class LeapSeconds:
    """TAI − UTC, as steps. The last step holds for all later time."""

    from_calendar_s: tuple[float, ...]
    tai_minus_utc_s: tuple[float, ...]
    expires: datetime | None = None
    """Until then, the IERS promises no other leap second."""

    @classmethod
    def parse(cls, text: str) -> "LeapSeconds":
        """From the text of the IERS file `Leap_Second.dat`."""
        rows = [line.split() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
        try:
            steps = sorted(((float(row[0]) - J2000_MJD) * DAY_S, float(row[4])) for row in rows)
        except (ValueError, IndexError):
            steps = []
        if not steps or not all(math.isfinite(start) and 10 <= offset < 100 for start, offset in steps):
            raise GeokeepError("not a leap-second table; supply the IERS file Leap_Second.dat unchanged")
        return cls(tuple(start for start, _ in steps), tuple(offset for _, offset in steps), _expiry(text))

    def offset_s(self, utc_calendar_s: float) -> float:
        return self.tai_minus_utc_s[max(bisect_right(self.from_calendar_s, utc_calendar_s) - 1, 0)]

    def tt_s(self, moment: datetime) -> float:
        seconds = calendar_s(moment)
        return seconds + self.offset_s(seconds) + TT_MINUS_TAI_S

    def utc(self, tt_s: float) -> datetime:
        """To the microsecond. An instant inside a leap second reads as the same fraction of the next second."""
        tai_s = round(tt_s - TT_MINUS_TAI_S, 6)
        step = max(bisect_right(self.from_calendar_s, tai_s) - 1, 0)
        if step and tai_s - self.tai_minus_utc_s[step] < self.from_calendar_s[step]:
            step -= 1
        return J2000 + timedelta(seconds=tai_s - self.tai_minus_utc_s[step])
