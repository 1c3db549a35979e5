"""Two-line element sets, with or without a name line."""

import math
import re
from calendar import isleap
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from adapters.inbox.ccsds.omm import unknown_theory
from adapters.inbox.track import Frame, Segment, Track
from adapters.text.decoding import numbered_lines
from adapters.text.errors import TextError, quoted
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth

LOOKS_LIKE = re.compile(r"^[ \t]*1[ \t]+\w{1,5}[UCS]?[ \t].{0,12}\d\d[ \d]{3}\.\d{6}", re.MULTILINE | re.IGNORECASE)
# By spaces and not by columns, since mail and editors change them. The checksum guards the digits.
FIRST = re.compile(
    r"1\s+(?P<number>\w?\d{1,4})[UCS]?\s+"
    r"(?:(?P<launch_year>\d\d)(?P<launch>[ \d]{3})\s?(?P<piece>[A-Z]{1,3})\s+|\S+\s+)?"
    r"(?P<year>\d\d)(?P<day>[ \d]{2}\d\.\d+)\s+\S+\s+\S+\s+\S+\s+(?:(?P<type>\d)\s+)?\d+",
    re.ASCII,
)
ANGLE = r"(\d+\.\d+)\s+"
SECOND = re.compile(rf"2\s+(\w?\d{{1,4}})\s+{ANGLE}{ANGLE}(\d{{7}})\s+{ANGLE}{ANGLE}(\d+\.\d{{8}})\s*\d+", re.ASCII)


def read_tles(earth: Earth, text: str) -> Iterator[Track]:
    name = None
    lines = ((line, content.strip()) for line, content in numbered_lines(text))
    lines = ((line, content) for line, content in lines if content and not content.startswith("#"))
    for line, content in lines:
        if not re.match(r"[12](\s|$)", content):
            name = re.sub(r"^0\s+", "", content)
            continue
        first = _checked(FIRST, 1, line, content)
        second_line, content = next(lines, (line, ""))
        second = _checked(SECOND, 2, second_line, content)
        if first["number"].lstrip("0") != second[1].lstrip("0"):
            raise TextError("the two lines are of different objects; a line is missing", second_line)
        if first["type"] == "4":
            raise unknown_theory("SGP4-XP", line)
        track = Track("series", name or first["number"], _designator(first), coarse=True)
        inclination, node, perigee, anomaly = (math.radians(float(second[group])) for group in (2, 3, 5, 6))
        elements = float(second[7]) * 2 * math.pi / DAY_S, int(second[4]) / 1e7, inclination, node, perigee, anomaly
        track.segments = [Segment(Frame("TEME"))]
        track.segments[0].add(second_line, earth.tt_s(_epoch(first, line)), elements)
        name = None
        yield track


def _checked(pattern: re.Pattern[str], which: int, line: int, content: str) -> re.Match[str]:
    match = pattern.fullmatch(content.upper()) if len(content) < 200 else None
    if match is None:
        cause = f"{quoted(content)} is not line {which} of a TLE" if content else "the TLE has no second line"
        raise TextError(f"{cause}; the file may be truncated or damaged", line)
    total = sum(int(character) for character in content[:-1] if character in "0123456789") + content.count("-")
    if total % 10 != int(content[-1]):
        cause = f"the checksum is {content[-1]}, but the line's digits give {total % 10}; it is truncated or damaged"
        raise TextError(cause, line)
    return match


def _year(digits: str) -> int:
    return int(digits) + (1900 if int(digits) >= 57 else 2000)


def _designator(first: re.Match[str]) -> str | None:
    if not first["piece"]:
        return None
    return f"{_year(first['launch_year'])}-{first['launch'].replace(' ', '0')}{first['piece']}"


def _epoch(first: re.Match[str], line: int) -> datetime:
    year, day = _year(first["year"]), float(first["day"].replace(" ", "0"))
    # Catalogues let the last days of a year run a little over.
    if day >= 368 + isleap(year):
        raise TextError(f"{year} has no day {day:.0f}; correct the epoch", line)
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)
