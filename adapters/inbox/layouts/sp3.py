"""SP3 (a to d), the precise orbits of navigation satellites. An object's name is its three-letter code."""

import re

from adapters.inbox.clock import Clock
from adapters.inbox.track import Frame, Segment, Track
from adapters.text.decoding import numbered_lines
from adapters.text.errors import TextError, at_line, quoted
from adapters.text.numbers import numbers
from pipeline.orbit.earth import Earth

LOOKS_LIKE = re.compile(r"\s*#[a-d][PV ]\d{4}\s", re.IGNORECASE)
INERTIAL = re.compile(r"\b(GCRF|ICRF|J2000|EME00|ECI|INERT)", re.IGNORECASE)
EPOCH = re.compile(r"\*\s+(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?(?:\.\d*)?)\s*", re.ASCII)
RECORD = re.compile(r"([PV])([A-Z ]?[ \d]\d)(.*)", re.ASCII)
TOUCHING = re.compile(r"(?<=\d)-")
DM_PER_KM = 1e4


def read_sp3(earth: Earth, text: str) -> list[Track]:
    lines = ((line, content.strip().upper()) for line, content in numbered_lines(text) if content.strip())
    line, header = next(lines)
    if inertial := INERTIAL.search(header):
        raise TextError(f"SP3 is Earth-fixed, but its header says {inertial[0]}; supply an OEM", line)
    clock, tt_s = None, None
    tracks: dict[str, Track] = {}
    pending: dict[str, tuple[int, list[float], bool]] = {}
    for line, content in lines:
        with at_line(line):
            if content.startswith("%C") and clock is None:
                scale = [*content.split(), "", "", ""][3]
                clock = Clock(earth, "GPS" if scale == "CCC" else scale)
            elif content.startswith(("*", "EOF")):
                for name, record in pending.items():
                    _add(tracks.setdefault(name, Track("ephemeris", name)), tt_s or 0.0, *record)
                pending.clear()
                if content == "EOF":
                    return _finished(tracks, next(lines, None))
                tt_s = _epoch(clock or Clock(earth, "GPS"), content)
            elif tt_s is not None and (match := RECORD.fullmatch(content)):
                _read_record(pending, line, match)
            elif not content.startswith(("##", "+", "%", "/*", "EP", "EV")):
                raise TextError(f"{quoted(content)} is no line of SP3; the file may be truncated or damaged")
    raise TextError("the file is truncated: SP3 ends with EOF; send it again", line)


def _finished(tracks: dict[str, Track], more: tuple[int, str] | None) -> list[Track]:
    if more:
        raise TextError("the file goes on after EOF; supply each SP3 file by itself", more[0])
    return list(tracks.values())


def _epoch(clock: Clock, content: str) -> float:
    if not (match := EPOCH.fullmatch(content)):
        raise TextError(f"{quoted(content)} is not an epoch; the file may be truncated or damaged")
    year, month, day, hour, minute = map(int, match.groups()[:5])
    return clock.tt_s(f"{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{float(match[6]):011.8f}")


def _read_record(pending: dict[str, tuple[int, list[float], bool]], line: int, match: re.Match[str]) -> None:
    # SP3-a numbers its GPS satellites without a letter.
    name = (match[2][:-2].strip() or "G") + match[2][-2:].replace(" ", "0")
    cells = TOUCHING.sub(" -", match[3]).split()
    if len(cells) < 3:
        raise TextError("the record has fewer than three values; the file may be truncated or damaged")
    values = numbers(cells[:3])
    if match[1] == "V":
        if name in pending and any(values) and len(pending[name][1]) == 3:
            pending[name][1].extend(value / DM_PER_KM for value in values)
    elif any(values):
        pending[name] = line, values, any("M" in flags for flags in cells[3:])


def _add(track: Track, tt_s: float, line: int, values: list[float], manoeuvred: bool) -> None:
    if manoeuvred or not track.segments or track.segments[-1].width != len(values):
        track.segments.append(Segment(Frame("ITRF"), to_si=1000.0))
    track.segments[-1].add(line, tt_s, values)
