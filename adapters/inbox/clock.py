"""A file's epochs, in its own time system, as seconds of TT."""

import re
from datetime import datetime, timedelta, tzinfo

from adapters.text.dates import ClockReading, Order, clock_reading
from adapters.text.errors import TextError, quoted
from pipeline.orbit.earth import TIME_SCALES, Earth

# Other names for the scales, with the seconds by which they are behind.
OTHER_SCALES = {
    "UTCG": ("UTC", 0.0),
    "GMT": ("UTC", 0.0),
    "Z": ("UTC", 0.0),
    "TDT": ("TT", 0.0),
    "GPST": ("GPS", 0.0),
    "GAL": ("GPS", 0.0),
    "QZS": ("GPS", 0.0),
    "IRN": ("GPS", 0.0),
    "BDT": ("GPS", 14.0),
    "ZULU": ("UTC", 0.0),
    "GPSG": ("GPS", 0.0),
    "TAIG": ("TAI", 0.0),
    "TDTG": ("TT", 0.0),
    "TDBG": ("TDB", 0.0),
    "A1": ("TAI", -0.0343817),
}
NOT_CALENDAR_TIME = {
    "MET": "mission elapsed time",
    "MRT": "mission-relative time",
    "SCLK": "a spacecraft's clock",
    "GMST": "sidereal time",
}
ISO = re.compile(r"(\d{4}-[\d-]{3,5})T([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d*)?)Z?", re.ASCII)


def is_scale(name: str) -> bool:
    return name.upper() in (*TIME_SCALES, *OTHER_SCALES)


class Clock:
    def __init__(self, earth: Earth, name: str, zone: tzinfo | None = None) -> None:
        name = name.strip().upper()
        if not is_scale(name):
            meaning = f", {NOT_CALENDAR_TIME[name]}," if name in NOT_CALENDAR_TIME else ""
            raise TextError(
                f"time system {quoted(name)}{meaning} is not supported; use one of {', '.join(TIME_SCALES)}"
            )
        self.scale, self._behind_s = OTHER_SCALES.get(name, (name, 0.0))
        self._earth, self._zone = earth, zone
        self._day, self._day_tt_s = "", 0.0

    def tt_s(self, text: str, order: Order | None = None) -> float:
        # An ephemeris has many epochs a day, and these scales keep one offset from TT all day.
        if self.scale not in ("TDB", "UT1") and not self._zone and (match := ISO.fullmatch(text)):
            day, hours, minutes, seconds = match.groups()
            if day != self._day:
                self._day_tt_s, self._day = self.tt_s_at(clock_reading(day).minute, 0.0), day
            return self._day_tt_s + (int(hours) * 3600 + int(minutes) * 60) + float(seconds)
        reading = self._in_zone(text, clock_reading(text, order))
        if self.scale != "UTC" and text.upper().endswith(("UTC", "GMT")):
            raise TextError(f"{quoted(text)} says UTC, but the time system is {self.scale}; keep one")
        # A writer that rounds carelessly puts 60.000 in any minute.
        if reading.seconds > 60 and self.tt_s_at(reading.minute + timedelta(minutes=1), 0) < self.tt_s_at(
            reading.minute, 60.5
        ):
            raise TextError(f"{quoted(text)} is in a leap second, but {self.scale} had none then; correct it")
        return self.tt_s_at(reading.minute, reading.seconds)

    def _in_zone(self, text: str, reading: ClockReading) -> ClockReading:
        if self._zone is None:
            return reading
        shown = (reading.minute + reading.offset).replace(tzinfo=self._zone)
        offsets = {shown.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1)}
        if reading.has_zone and reading.offset not in offsets:
            raise TextError(f"{quoted(text)} has another offset than the time zone {self._zone}; keep one")
        if not reading.has_zone and len(offsets) > 1:
            raise TextError(f"{quoted(text)} falls in a change of the clocks in {self._zone}; write it in UTC")
        return reading if reading.has_zone else reading._replace(minute=reading.minute - offsets.pop())

    def tt_s_at(self, minute: datetime, seconds: float) -> float:
        return self._earth.tt_s_of_reading(self.scale, minute, seconds) + self._behind_s
