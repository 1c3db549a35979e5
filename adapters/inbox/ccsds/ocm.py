"""The Orbit Comprehensive Message: trajectories, covariances, manoeuvres and physical properties."""

import math
from collections.abc import Iterator

import numpy as np

from adapters.inbox.ccsds import common
from adapters.inbox.ccsds.entries import Entry, Fields, row_cells, unexpected
from adapters.inbox.ccsds.ocm_blocks import KEYWORDS, STATE_UNITS, Block, Times, require_count
from adapters.inbox.ccsds.ocm_manoeuvres import Listed, read_manoeuvres, without_repeats
from adapters.inbox.clock import Clock
from adapters.inbox.track import WHAT_IF, Covariance, Segment, Track
from adapters.text.errors import LeftOut, TextError, at_line, printable, quoted
from adapters.text.numbers import numbers
from pipeline.arrays import Array
from pipeline.orbit.earth import Earth
from pipeline.orbit.kepler import state_of_keplerian
from pipeline.values import GeokeepError

KEPLERIAN_UNITS = ("km", "", "deg", "deg", "deg", "deg")
UNITS = {
    "CARTP": STATE_UNITS[:3],
    "CARTPV": STATE_UNITS,
    "CARTPVA": STATE_UNITS + ("km/s**2",) * 3,
    "KEPLERIAN": KEPLERIAN_UNITS,
    "KEPLERIANMEAN": KEPLERIAN_UNITS,
}
ORDERINGS = ("LTM", "UTM", "FULL", "LTMWCC", "UTMWCC")


def read_ocm(earth: Earth, entries: Iterator[Entry]) -> list[Track]:
    header = Fields("an OCM's header", common.HEADER)
    for entry in entries:
        if entry[1] == "META_START":
            break
        header.add(entry)
    else:
        raise TextError("the OCM has no META_START; the file may be truncated")
    metadata = Block("META", entry[0], entries)
    times, fields = _times(earth, metadata), metadata.fields
    object_id = fields.get("INTERNATIONAL_DESIGNATOR") or fields.get("OBJECT_DESIGNATOR")
    track = Track("ephemeris", fields.get("OBJECT_NAME"), object_id, header.utc("CREATION_DATE"))
    designator = fields.get("OBJECT_DESIGNATOR") or ""
    track.catalogue_number = designator if designator.isdecimal() else None
    listed: list[Listed] = []
    for entry in entries:
        name = entry[1].removesuffix("_START")
        if name == "META":
            raise TextError("a second metadata block; an OCM has only one", entry[0])
        if name == entry[1] or name not in KEYWORDS:
            raise unexpected(entry, "an OCM outside its blocks", [f"{block}_START" for block in KEYWORDS])
        block = Block(name, entry[0], entries)
        if name == "TRAJ":
            track.segments.append(_segment(block, times, track.notes))
        elif name == "COV" and _basis(block) not in WHAT_IF:
            _read_covariances(track, block, times)
        elif name == "MAN":
            listed += read_manoeuvres(block, times)
        elif name == "PHYS":
            common.read_spacecraft(track, block.fields, "WET_MASS", "SRP_CONST_AREA")
        for _ in block.rows():
            pass
    if not track.segments:
        raise TextError("the OCM has no TRAJ block, so it holds no orbit; supply one that has")
    if any(segment.remoteness < 2 for segment in track.segments) and any(s.remoteness == 2 for s in track.segments):
        track.segments = [segment for segment in track.segments if segment.remoteness < 2]
        track.notes.append("Its candidate or simulated trajectories are left out.")
    track.manoeuvres = without_repeats(listed, track.mass_kg)
    return [track]


def _times(earth: Earth, metadata: Block) -> Times:
    list(metadata.rows())
    metadata.fields.optional("TIME_SPAN", "d")
    with at_line(metadata.fields.line_of("TIME_SYSTEM")):
        clock = Clock(earth, metadata.word("TIME_SYSTEM", "UTC"))
    return Times(clock, metadata.fields.tt_s("EPOCH_TZERO", clock))


def _basis(block: Block) -> str:
    said = block.word(f"{block.name}_BASIS", "")
    return next((basis for basis in (*WHAT_IF, "PREDICTED", "PLANNED") if basis[:6] in said), "")


def _segment(block: Block, times: Times, notes: list[str]) -> Segment:
    fields, kind = block.fields, block.word("TRAJ_TYPE", "CARTPV")
    if "CENTER_NAME" in fields:
        common.require_earth(fields)
    if kind not in UNITS:
        cause = f"TRAJ_TYPE {quoted(kind)} is not supported; use one of {', '.join(UNITS)}"
        raise TextError(cause, fields.line_of("TRAJ_TYPE"))
    if block.word("ORB_AVERAGING", "OSCULATING") != "OSCULATING":
        raise TextError("the elements are averaged; supply osculating ones", fields.line_of("ORB_AVERAGING"))
    if "ORB_REVNUM" in fields:
        fields.text("ORB_REVNUM_BASIS")
    start, stop = times.of(fields, "USEABLE_START_TIME"), times.of(fields, "USEABLE_STOP_TIME")
    usable = -math.inf if start is None else start, math.inf if stop is None else stop
    segment = Segment(block.frame("ICRF3", times), usable, from_elements=kind.startswith("KEPLERIAN"))
    segment.basis, factors, left_out = _basis(block), block.factors(UNITS[kind]), LeftOut("point")
    for line, text in block.rows():
        cells = row_cells(text)
        try:
            require_count(cells, len(factors) + 1)
            values = [value * factor for value, factor in zip(numbers(cells[1:]), factors, strict=True)][:6]
            state = state_of_keplerian(values, mean=kind.endswith("MEAN")) if segment.from_elements else values
            segment.add(line, times.tt_s(cells[0]), state)
        except GeokeepError as error:
            left_out.add(error, line)
    notes += left_out.notes(len(segment.tt_s), of_one_arc=True)
    if not segment.tt_s:
        raise TextError("the TRAJ block has no states; add them or remove it", fields.line)
    return segment


def _read_covariances(track: Track, block: Block, times: Times) -> None:
    kind, ordering = block.word("COV_TYPE", "CARTPV"), block.word("COV_ORDERING", "LTM")
    if kind not in ("CARTPV", "CARTPVA"):
        track.notes.append(f"A covariance of type {printable(kind)} is not used; CARTPV is.")
        return
    if ordering not in ORDERINGS:
        cause = f"COV_ORDERING {quoted(ordering)} is unknown; use one of {', '.join(ORDERINGS)}"
        raise TextError(cause, block.fields.line_of("COV_ORDERING"))
    factors, frame = np.array(block.factors(UNITS[kind])), block.frame("TNW_INERTIAL", times)
    size = len(factors)
    for line, text in block.rows():
        cells = row_cells(text)
        with at_line(line):
            require_count(cells, 1 + (size * (size + 1) // 2 if ordering in ("LTM", "UTM") else size * size))
            matrix = _matrix(numbers(cells[1:]), size, ordering) * np.outer(factors, factors)
            track.covariances.append(Covariance(times.tt_s(cells[0]), frame, matrix[:6, :6], line))


def _matrix(terms: list[float], size: int, ordering: str) -> Array:
    """Where one triangle holds correlations, the other one is enough."""
    matrix = np.zeros((size, size))
    if len(terms) == size * size:
        matrix[:] = np.reshape(terms, (size, size))
    else:
        matrix[np.tril_indices(size) if ordering == "LTM" else np.triu_indices(size)] = terms
    lower = np.tril(matrix.T if ordering.startswith("UTM") else matrix)
    return lower + np.tril(lower, -1).T
