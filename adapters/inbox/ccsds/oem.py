"""The Orbit Ephemeris Message: segments of states, each with its metadata and covariances."""

import math
from collections.abc import Iterator
from dataclasses import replace

from adapters.inbox.ccsds import common
from adapters.inbox.ccsds.entries import Entry, Fields, keywords, row_cells, unexpected
from adapters.inbox.clock import Clock
from adapters.inbox.track import Covariance, Segment, Track
from adapters.text.errors import LeftOut, TextError, at_line, printable
from adapters.text.numbers import numbers
from pipeline.orbit.earth import Earth
from pipeline.values import stamp

METADATA = common.METADATA | keywords(
    "START_TIME STOP_TIME USEABLE_START_TIME USEABLE_STOP_TIME INTERPOLATION INTERPOLATION_DEGREE"
)


def read_oem(earth: Earth, entries: Iterator[Entry]) -> list[Track]:
    header = Fields("an OEM's header", common.HEADER)
    entry = next(entries, None)
    while entry and entry[1] != "META_START":
        header.add(entry)
        entry = next(entries, None)
    tracks: dict[tuple[str | None, str | None], Track] = {}
    blocks: list[Fields] = []
    while entry:
        metadata = _metadata(entry[0], entries)
        clock = common.clock_of(earth, metadata)
        if blocks and common.clock_of(earth, blocks[0]).scale != clock.scale:
            raise TextError("TIME_SYSTEM changes between segments; an OEM has one", metadata.line_of("TIME_SYSTEM"))
        blocks.append(metadata)
        names = metadata.get("OBJECT_NAME"), metadata.get("OBJECT_ID")
        track = tracks.setdefault(names, Track("ephemeris", *names, header.utc("CREATION_DATE")))
        entry = _read_segment(earth, track, metadata, clock, entries)
    if not blocks:
        raise TextError("the OEM has no META_START and no states; the file may be truncated")
    left_out = LeftOut("object")
    for metadata in blocks:
        try:
            common.require_earth(metadata)
        except TextError as error:
            left_out.add(error)
            tracks.pop((metadata.get("OBJECT_NAME"), metadata.get("OBJECT_ID")), None)
    notes = left_out.notes(len(tracks))
    for track in tracks.values():
        track.notes += notes
    return list(tracks.values())


def _metadata(line: int, entries: Iterator[Entry]) -> Fields:
    fields = Fields("an OEM's metadata", METADATA, line)
    for entry in entries:
        if entry[1] == "META_STOP":
            return fields
        fields.add(entry)
    raise TextError("META_START has no META_STOP; the file may be truncated", line)


def _read_segment(earth: Earth, track: Track, metadata: Fields, clock: Clock, entries: Iterator[Entry]) -> Entry | None:
    """It returns the entry that begins the next segment."""
    start, stop = (
        metadata.tt_s(key, clock) if key in metadata else default
        for key, default in (("USEABLE_START_TIME", -math.inf), ("USEABLE_STOP_TIME", math.inf))
    )
    segment = Segment(common.frame_of(metadata, clock), (start, stop), to_si=1000.0)
    left_out = LeftOut("point")
    entry = _read_states(segment, clock, entries, left_out)
    track.notes += left_out.notes(len(segment.tt_s), of_one_arc=True)
    if entry and entry[1] not in ("COVARIANCE_START", "META_START"):
        raise unexpected(entry, "an OEM's states")
    if not segment.tt_s:
        raise TextError("the segment has no states; the file may be truncated", metadata.line)
    track.segments.append(segment)
    if "STOP_TIME" in metadata:
        stop_tt_s = metadata.tt_s("STOP_TIME", clock)
        step_s = segment.tt_s[-1] - segment.tt_s[-2] if len(segment.tt_s) > 1 else 0.0
        lost = sum((fault.line or 0) > segment.lines[-1] for fault in left_out.first)
        if entry is None and stop_tt_s - segment.tt_s[-1] > (0.99 + lost) * (step_s or 1.0):
            track.truncated = TextError(
                f"the file seems truncated: its states end at {stamp(earth.utc(segment.tt_s[-1]))}, before its "
                f"STOP_TIME {printable(metadata.text('STOP_TIME'))}; send it again, or correct STOP_TIME",
                segment.lines[-1],
            )
    while entry and entry[1] == "COVARIANCE_START":
        track.covariances += _covariances(entry[0], segment, clock, entries)
        entry = next(entries, None)
    if entry and entry[1] != "META_START":
        raise unexpected(entry, "an OEM after its covariance")
    return entry


def _read_states(segment: Segment, clock: Clock, entries: Iterator[Entry], left_out: LeftOut) -> Entry | None:
    counts: tuple[int, ...] = (4, 7, 10)
    for entry in entries:
        line, key, text = entry
        if key:
            return entry
        cells = row_cells(text)
        try:
            if len(cells) not in counts:
                raise TextError(
                    f"a state is an epoch and {3 if counts == (4,) else '6 or 9'} numbers, but the line has "
                    f"{len(cells) - 1}; the file may be truncated or damaged"
                )
            segment.add(line, clock.tt_s(cells[0]), numbers(cells[1:])[:6])
            counts = (4,) if len(cells) == 4 else (7, 10)
        except TextError as error:
            left_out.add(error, line)
    return None


def _covariances(start_line: int, segment: Segment, clock: Clock, entries: Iterator[Entry]) -> list[Covariance]:
    found: list[Covariance] = []
    known = common.COVARIANCE | {"EPOCH"}
    fields = Fields("an OEM's covariance", known, start_line)
    rows: list[list[float]] = []
    for entry in entries:
        line, key, text = entry
        if key in ("EPOCH", "COVARIANCE_STOP") and (rows or "EPOCH" in fields):
            found.append(_covariance(fields, rows, segment, clock))
            fields, rows = Fields(fields.place, known, line), []
        if key == "COVARIANCE_STOP":
            return found
        if key:
            fields.add(entry)
            continue
        with at_line(line):
            rows.append(numbers(text.split()))
            if len(rows) > 6 or len(rows[-1]) != len(rows):
                raise TextError(
                    f"row {len(rows)} of the covariance has {len(rows[-1])} numbers; its six rows have 1 to 6"
                )
    raise TextError("COVARIANCE_START has no COVARIANCE_STOP; the file may be truncated", start_line)


def _covariance(fields: Fields, rows: list[list[float]], segment: Segment, clock: Clock) -> Covariance:
    tt_s, line = fields.tt_s("EPOCH", clock), fields.line_of("EPOCH") or 0
    if "CX_X" in fields and not rows:
        return replace(common.keyed_covariance(fields, tt_s, segment.frame)[0], segment=segment)
    if len(rows) < 6:
        raise TextError(f"the covariance has {len(rows)} rows, not 6; complete it", line)
    matrix = common.symmetric([term * 1e6 for row in rows for term in row])
    return Covariance(tt_s, common.other_frame(fields, "COV_REF_FRAME", segment.frame), matrix, line, segment)
