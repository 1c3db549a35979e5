"""Tables of states, of positions, of osculating Keplerian elements or of SGP4's: CSV, and STK's and GMAT's reports."""

import re
from dataclasses import replace

import numpy as np

from adapters.inbox.ccsds.omm import ELEMENTS, KEYWORDS, read_omm_record
from adapters.inbox.tables.columns import gmat_owner
from adapters.inbox.tables.described import Described, Record
from adapters.inbox.tables.facts import Facts
from adapters.inbox.track import MAX_TRACKS, Contents, Frame, Segment, Track, limited, too_many
from adapters.text.dates import clock_reading, parse_utc
from adapters.text.errors import TextError
from adapters.text.table import Table
from adapters.text.units import to_si
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import EARTH_FIXED, frame_named
from pipeline.orbit.kepler import state_of_keplerian

POSITION = dict.fromkeys("xyz", "km")
STATE = POSITION | dict.fromkeys(("vx", "vy", "vz"), "km/s")
KEPLERIAN = {"semi_major_axis": "km", "eccentricity": ""} | dict.fromkeys(
    ("inclination", "ra_of_asc_node", "arg_of_pericenter"), "deg"
)
OMM_FACTS = {
    "OBJECT_NAME": "satellite",
    "OBJECT_ID": "object_id",
    "NORAD_CAT_ID": "catalogue_number",
    "REF_FRAME": "frame",
}
# Space-Track's own columns.
CATALOGUE = ("COUNTRY_CODE", "SITE", "LAUNCH_DATE", "DECAY_DATE", "TLE_LINE0", "TLE_LINE1", "TLE_LINE2", "OBJECT_TYPE")
# Rows that differ in any of these are of different tracks.
TRACK_FACTS = ("satellite", "object_id", "catalogue_number", "frame", "creation_date", "basis")
# Two solutions of one epoch differ by less than this, and two satellites by more.
APART_M = 5000.0
# Rows this far apart are each a solution; nearer ones are the steps of one ephemeris.
SERIES_STEP_S = 6 * 3600.0


def read_omm_table(earth: Earth, table: Table) -> Contents:
    keys = {"_".join(column.heading.upper().split()): column for column in table.every}
    own = {key: column for key, column in keys.items() if key in KEYWORDS and not column.name}
    quantities = {key.lower(): unit for key, unit in ELEMENTS.items()}
    described = Described(earth, table, of="an OMM", quantities=quantities, framed=True, exempt=(*own, *CATALOGUE))

    def track(row: Record) -> Track:
        record = {key: row.cells[column.index] for key, column in own.items() if column.index < len(row.cells)}
        record |= {key: repr(row.quantity(key.lower()) / to_si(None, unit)) for key, unit in ELEMENTS.items()}
        record |= {key: row.facts[fact] for key, fact in OMM_FACTS.items()}
        record |= {"EPOCH": row.utc.isoformat(), "CREATION_DATE": row.facts["creation_date"]}
        return read_omm_record(earth, row.line, record.items())

    return Contents("OMM (CSV)", limited(described.each(track)), notes=described.notes, ignored=described.ignored)


def read_state_table(earth: Earth, table: Table) -> Contents:
    name, usual = _layout(table)
    described = Described(earth, table, of=f"a table of {name}", quantities=usual, framed=True)
    tracks: dict[tuple[str, ...], Track] = {}

    def add(row: Record) -> None:
        values, tt_s = [row.quantity(column) for column in usual], row.tt_s
        if "eccentricity" in usual:
            values = list(state_of_keplerian(values, mean="mean_anomaly" in usual))
        key = tuple(row.facts[fact] for fact in TRACK_FACTS)
        if key not in tracks:
            tracks[key] = _begun(earth, row.facts, row.line, usual)
        segment = tracks[key].segments[0]
        segment.values.extend(values)
        segment.tt_s.append(tt_s)
        segment.lines.append(row.line)

    for _ in described.each(add):
        if len(tracks) > MAX_TRACKS:
            raise too_many()
    program = _program(table)
    found = [_in_order(track, is_report=program is not None) for track in tracks.values()]
    return Contents(program or f"CSV {name}", found, notes=described.notes, ignored=described.ignored)


def _program(table: Table) -> str | None:
    """The format's name, for a propagator's output. However far apart its rows are, they are one ephemeris."""
    titles = "\n".join(title for _, title in table.titles)
    if all(gmat_owner(column.heading) for column in table.every):
        return "GMAT report"
    if re.search(r"^Satellite-", titles, re.MULTILINE | re.IGNORECASE):
        return "STK report"
    return "Intelsat ECF" if re.search("^ECF Ephemeris for", titles, re.MULTILINE | re.IGNORECASE) else None


def _layout(table: Table) -> tuple[str, dict[str, str]]:
    has = table.columns.keys()
    if len(has & KEPLERIAN.keys()) > len(has & POSITION.keys()) and not has >= STATE.keys():
        return "Keplerian elements", KEPLERIAN | {"true_anomaly" if "true_anomaly" in has else "mean_anomaly": "deg"}
    return ("states", STATE) if has & {"vx", "vy", "vz"} else ("positions", POSITION)


def _begun(earth: Earth, facts: Facts, line: int, usual: dict[str, str]) -> Track:
    if not facts.frame:
        raise TextError(
            'the table does not say its reference frame; add a frame column, or a first line such as "# frame: GCRF"'
        )
    # Earth-fixed velocities are so small that the orbit may look right in either unit.
    in_other_unit = "vx" in usual and to_si(facts["unit of x"], "km") != 1000 and not facts["unit of vx"]
    if in_other_unit and frame_named(facts.frame) in EARTH_FIXED:
        raise TextError(f"the positions are in {facts['unit of x']}, but the velocities have no unit; add it")
    track = Track("ephemeris", facts.satellite or None, facts["object_id"] or None)
    track.catalogue_number = facts["catalogue_number"] or None
    if written := facts["creation_date"]:
        is_local = facts["time_zone"][1:] not in ("", "00:00") and not clock_reading(written).has_zone
        track.created = earth.utc(facts.clock.tt_s(written)) if is_local else parse_utc(written)
    track.segments = [Segment(Frame(facts.frame, line), from_elements="eccentricity" in usual, basis=facts["basis"])]
    return track


def _in_order(track: Track, *, is_report: bool) -> Track:
    """Rows may come in any order. In a table that runs backwards, so do the two rows of one epoch."""
    unsorted = track.segments[0]
    times = unsorted.times
    rows = np.arange(len(times))[:: -1 if times[0] > times[-1] else 1]
    rows = rows[np.argsort(times[rows], kind="stable")]
    segment = Segment(unsorted.frame, from_elements=unsorted.from_elements, basis=unsorted.basis)
    segment.tt_s.frombytes(times[rows].tobytes())
    segment.lines.frombytes(np.asarray(unsorted.lines)[rows].tobytes())
    segment.values.frombytes(np.frombuffer(unsorted.values).reshape(len(times), -1)[rows].tobytes())
    repeated = np.flatnonzero(np.diff(segment.times) == 0)
    apart = [k for k in repeated[:100] if np.linalg.norm(segment.state(k)[:3] - segment.state(k + 1)[:3]) > APART_M]
    if apart:
        cause = f"line {segment.lines[apart[0]]} has the same epoch and another position, as of a second object"
        raise TextError(f"{cause}; add a column object_name, or split the file", segment.lines[apart[0] + 1])
    sparse = len(times) == 1 or np.median(np.diff(segment.times)) >= SERIES_STEP_S
    is_series = sparse and segment.width == 6 and track.created is None and not is_report
    return replace(track, kind="series" if is_series else "ephemeris", segments=[segment])
