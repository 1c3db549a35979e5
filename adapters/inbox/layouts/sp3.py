"""SP3 (a to d), the precise orbits of navigation satellites. An object's name is its three-letter code."""

import re

from adapters.inbox.clock import Clock
from adapters.inbox.track import Contents, Frame, Segment, Track
from adapters.text.decoding import numbered_lines
from adapters.text.errors import LeftOut, TextError, at_line, quoted
from adapters.text.numbers import numbers
from pipeline.orbit.earth import Earth

LOOKS_LIKE = re.compile(r"\s*#[a-d][PV ]\d{4}\s", re.IGNORECASE)
INERTIAL = re.compile(r"\b(GCRF|ICRF|J2000|EME00|ECI|INERT)", re.IGNORECASE)
EPOCH = re.compile(r"\*\s+(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?(?:\.\d*)?)\s*", re.ASCII)
RECORD = re.compile(r"([PV])([A-Z ]?[ \d]\d)(.*)", re.ASCII)
TOUCHING = re.compile(r"(?<=\d)-")
DM_PER_KM = 1e4


def read_sp3(earth: Earth, text: str) -> Contents:
    lines = ((line, content.strip().upper()) for line, content in numbered_lines(text) if content.strip())
    line, header = next(lines)
    if inertial := INERTIAL.search(header):
        raise TextError(f"SP3 is Earth-fixed, but its header says {inertial[0]}; supply an OEM", line)
    clock, tt_s = None, None
    tracks: dict[str, Track] = {}
    pending: dict[str, tuple[int, list[float], bool]] = {}
    left_out = LeftOut("record")
    for line, content in lines:
        if content.startswith("%C") and clock is None:
            scale = [*content.split(), "", "", ""][3]
            with at_line(line):
                clock = Clock(earth, "GPS" if scale == "CCC" else scale)
        if content.startswith(("##", "+", "%", "/*", "EP", "EV")):
            continue
        record = RECORD.fullmatch(content)
        # Any other line may be a damaged epoch, and so may the one before an object's second position.
        if not record or (record[1] == "P" and _name(record) in pending):
            _add_pending(tracks, pending, tt_s or 0.0, left_out)
            tt_s = None
        if content == "EOF":
            if more := next(lines, None):
                raise TextError("the file goes on after EOF; supply each SP3 file by itself", more[0])
            found = [track for track in tracks.values() if track.segments]
            kept = sum(len(segment.tt_s) for track in found for segment in track.segments)
            return Contents("SP3", found, notes=left_out.notes(kept))
        try:
            if not record:
                tt_s = _epoch(clock or Clock(earth, "GPS"), content)
            elif tt_s is None:
                raise TextError("the record has no epoch; the file may be damaged")
            else:
                _read_record(pending, line, record)
        except TextError as error:
            left_out.add(error, line)
    raise TextError("the file is truncated: SP3 ends with EOF; send it again", line)


def _epoch(clock: Clock, content: str) -> float:
    if not (match := EPOCH.fullmatch(content)):
        raise TextError(f"{quoted(content)} is no line of SP3; the file may be truncated or damaged")
    year, month, day, hour, minute = map(int, match.groups()[:5])
    # Some writers round 59.9999 minutes up, and do not carry.
    hour, minute = (hour + 1, 0) if minute == 60 else (hour, minute)
    if (hour, minute) == (24, 0):
        return clock.tt_s(f"{year}-{month:02}-{day:02}T24:00:00") + float(match[6])
    return clock.tt_s(f"{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{float(match[6]):011.8f}")


def _name(record: re.Match[str]) -> str:
    # SP3-a numbers its GPS satellites without a letter.
    return (record[2][:-2].strip() or "G") + record[2][-2:].replace(" ", "0")


def _read_record(pending: dict[str, tuple[int, list[float], bool]], line: int, match: re.Match[str]) -> None:
    name = _name(match)
    cells = TOUCHING.sub(" -", match[3]).split()
    if len(cells) < 3:
        raise TextError("the record has fewer than three values; the file may be truncated or damaged")
    values = numbers(cells[:3])
    if match[1] == "V":
        if name in pending and any(values) and len(pending[name][1]) == 3:
            pending[name][1].extend(value / DM_PER_KM for value in values)
    elif any(values):
        pending[name] = line, values, any("M" in flags for flags in cells[3:])


def _add_pending(
    tracks: dict[str, Track], pending: dict[str, tuple[int, list[float], bool]], tt_s: float, left_out: LeftOut
) -> None:
    for name, (line, values, manoeuvred) in pending.items():
        segments = tracks.setdefault(name, Track("ephemeris", name)).segments
        if manoeuvred or not segments or segments[-1].width != len(values):
            segments.append(Segment(Frame("ITRF"), to_si=1000.0))
        try:
            segments[-1].add(line, tt_s, values)
        except TextError as error:
            left_out.add(error)
            if not segments[-1].tt_s:
                segments.pop()
    pending.clear()
