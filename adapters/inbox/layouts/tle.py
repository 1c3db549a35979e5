"""Two-line element sets, with or without a name line."""

import math
import re
from calendar import isleap
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from adapters.inbox.ccsds.omm import unknown_theory
from adapters.inbox.track import Contents, Frame, Segment, Track, limited
from adapters.text.decoding import numbered_lines
from adapters.text.errors import LeftOut, TextError, quoted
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
UNSUMMED = re.compile(r"1.{22}\..{44}|2.{10}\..{8}\..{16}\..{8}\..{7}\..{13}")
ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
ORDINALS = {1: "first", 2: "second"}
Line = tuple[int, str]


def read_tles(earth: Earth, text: str) -> Contents:
    left_out = LeftOut("element set")

    def tracks() -> Iterator[Track]:
        for name, first, second in _sets(text):
            try:
                yield _track(earth, name, first, second)
            except TextError as error:
                left_out.add(error)

    found = limited(tracks())
    return Contents("TLE", found, notes=left_out.notes(len(found)))


def _sets(text: str) -> Iterator[tuple[str | None, Line, Line]]:
    """A line that is missing is given as empty."""
    name, first = None, None
    for line, content in numbered_lines(text):
        content = content.strip()
        if not content or content.startswith("#"):
            continue
        which = content[0] if re.match(r"[12](\s|$)", content) else ""
        if which == "2":
            yield name, first or (line, ""), (line, content)
            name, first = None, None
            continue
        if first:
            yield name, first, (first[0], "")
            name = None
        name, first = (name, (line, content)) if which else (re.sub(r"^0\s+", "", content), None)
    if first:
        yield name, first, (first[0], "")


def _track(earth: Earth, name: str | None, one: Line, two: Line) -> Track:
    # With both lines a column short and the others in place, the checksums were never written.
    summed = not all(UNSUMMED.fullmatch(content) for _, content in (one, two))
    first, second = _checked(FIRST, 1, *one, summed=summed), _checked(SECOND, 2, *two, summed=summed)
    if first["number"].lstrip("0") != second[1].lstrip("0"):
        raise TextError("the two lines are of different objects; a line is missing", two[0])
    if first["type"] == "4":
        raise unknown_theory("SGP4-XP", one[0])
    track = Track("series", name or first["number"], _designator(first), coarse=True)
    track.catalogue_number = _catalogue_number(first["number"])
    track.notes = [] if summed else ["It has no checksums, so a damaged digit would not show."]
    inclination, node, perigee, anomaly = (math.radians(float(second[group])) for group in (2, 3, 5, 6))
    elements = float(second[7]) * 2 * math.pi / DAY_S, int(second[4]) / 1e7, inclination, node, perigee, anomaly
    track.segments = [Segment(Frame("TEME"), from_sgp4=True)]
    track.segments[0].add(two[0], earth.tt_s(_epoch(first, one[0])), elements)
    return track


def _catalogue_number(written: str) -> str:
    """From 100,000 on, a letter stands for the first two digits."""
    return f"{ALPHA_5.index(written[0]) + 10}{written[1:]}" if written[0] in ALPHA_5 else written.lstrip("0")


def _checked(pattern: re.Pattern[str], which: int, line: int, content: str, *, summed: bool) -> re.Match[str]:
    match = pattern.fullmatch(content.upper()) if len(content) < 200 else None
    if match is None:
        cause = (
            f"{quoted(content)} is not line {which} of a TLE" if content else f"the TLE has no {ORDINALS[which]} line"
        )
        raise TextError(f"{cause}; the file may be truncated or damaged", line)
    total = sum(int(character) for character in content[:-1] if character in "0123456789") + content.count("-")
    if summed and total % 10 != int(content[-1]):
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
