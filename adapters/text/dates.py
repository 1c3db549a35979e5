"""Dates and times in the spellings that cannot be mistaken."""

import re
from calendar import isleap
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from adapters.text.errors import TextError, WholeFileError, quoted

Order = Literal["day-first", "month-first"]
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
TIME = r"(?:(?:t|,? |_|[-/:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?(?: ?(?P<half>[ap]m))?)?"
PACKED_TIME = r"(?:t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:[.,]\d*)?)?)?"
ZONE = r"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hours>\d\d?)(?::?(?P<zone_minutes>\d\d))?))?"
SPELLINGS = [
    re.compile(pattern + ZONE, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3,9})[-/.](?P<day>\d\d?)" + TIME,
        r"(?P<year>\d{4})[-/:. ](?P<day_of_year>\d{3})" + TIME,
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + PACKED_TIME,
        r"(?:[a-z]{3},? )?(?P<day>\d\d?)[- /](?P<month>[a-z]{3,9})\.?[- /](?P<year>\d{4})" + TIME,
        r"(?:[a-z]{3},? )?(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})" + TIME,
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})" + TIME,
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})" + TIME,
    )
]
EITHER_WAY = re.compile(r"\s*(\d\d?)[-/](\d\d?)[-/]\d{4}", re.ASCII)


class ClockReading(NamedTuple):
    """What a clock showed. The seconds stand apart so that a leap second can be said."""

    minute: datetime
    seconds: float
    has_time: bool
    has_zone: bool
    offset: timedelta


def clock_reading(text: str, order: Order | None = None) -> ClockReading:
    """An offset from UTC, where one is written, is taken off. `order` settles 01/02/2024."""
    # Fortran pads the minutes and seconds with spaces, as in "2: 8: 5.6".
    plain = re.sub(r"(?<=\d): (?=\d\b)", ":0", " ".join(text[:200].casefold().split()))
    match = next(filter(None, (spelling.fullmatch(plain) for spelling in SPELLINGS)), None)
    if match is None or (match["sign"] and not match["hour"]):
        raise TextError(f"{quoted(text)} is not a date and time; write it like 2024-01-03T10:12:30Z")
    parts = {name: value for name, value in match.groupdict().items() if value is not None}
    if "first" in parts:
        order = order or order_of([plain])
        if order is None and int(parts["first"]) != int(parts["other"]):
            cause = "is ambiguous: day and month could be either way round; write YYYY-MM-DD"
            raise WholeFileError(f"{quoted(text)} {cause}")
        day, month = ("first", "other") if order == "day-first" else ("other", "first")
        parts |= {"day": parts[day], "month": parts[month]}
    try:
        return _assembled(parts)
    except (ValueError, OverflowError):
        raise TextError(f"{quoted(text)} is no date and time on the calendar; correct it") from None


def _assembled(parts: dict[str, str]) -> ClockReading:
    year, hour, minute = int(parts["year"]), int(parts.get("hour", 0)), int(parts.get("minute", 0))
    seconds = float(parts.get("second", "0").replace(",", "."))
    if "day_of_year" in parts:
        if not 1 <= int(parts["day_of_year"]) <= 365 + isleap(year):
            raise ValueError
        day = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=int(parts["day_of_year"]) - 1)
    else:
        named = (number for number, name in enumerate(MONTHS, 1) if name.startswith(parts["month"]))
        day = datetime(year, next(named, 0) or int(parts["month"]), int(parts["day"]), tzinfo=UTC)
    if "half" in parts:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    offset = timedelta(hours=int(parts.get("zone_hours", 0)), minutes=int(parts.get("zone_minutes", 0)))
    if minute > 59 or seconds >= 61 or (hour, minute, seconds) > (24, 0, 0) or offset > timedelta(hours=14):
        raise ValueError
    offset *= -1 if parts.get("sign") == "-" else 1
    start = day + timedelta(hours=hour, minutes=minute) - offset
    if not 1900 <= start.year <= 2200:
        raise ValueError
    return ClockReading(start, seconds, "hour" in parts, "zone" in parts, offset)


def order_of(texts: Iterable[str]) -> Order | None:
    """Which way round a column's dates are, where one of them shows it."""
    for text in texts:
        if (match := EITHER_WAY.match(text)) and max(int(match[1]), int(match[2])) > 12:
            return "day-first" if int(match[1]) > 12 else "month-first"
    return None


def parse_utc(text: str, order: Order | None = None) -> datetime:
    """A time with no zone is UTC. One inside a leap second reads as the same fraction of the next second."""
    reading = clock_reading(text, order)
    if reading.seconds >= 60 and (reading.minute.hour, reading.minute.minute) != (23, 59):
        raise TextError(f"{quoted(text)} is no date and time on the calendar; correct it")
    return reading.minute + timedelta(seconds=reading.seconds)
