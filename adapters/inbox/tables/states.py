"""CSV tables of states, of positions or of osculating Keplerian elements."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np

from adapters.inbox.ccsds.omm import ELEMENTS, read_omm_record
from adapters.inbox.clock import Clock, is_scale
from adapters.inbox.tables.columns import TEXTS, frame_and_unit
from adapters.inbox.track import MAX_TRACKS, Frame, Segment, Track, limited, too_many
from adapters.text.dates import Order, parse_utc
from adapters.text.errors import TextError, at_line, quoted
from adapters.text.numbers import number
from adapters.text.table import Row, Table
from adapters.text.units import to_si
from pipeline.orbit.earth import Earth
from pipeline.orbit.kepler import state_of_keplerian
from pipeline.values import GeokeepError

POSITION = dict.fromkeys("xyz", "km")
STATE = POSITION | dict.fromkeys(("vx", "vy", "vz"), "km/s")
KEPLERIAN = {"semi_major_axis": "km", "eccentricity": ""} | dict.fromkeys(
    ("inclination", "ra_of_asc_node", "arg_of_pericenter"), "deg"
)
OMM_KEYS = {"EPOCH": "epoch", "OBJECT_NAME": "satellite", "OBJECT_ID": "object_id", "REF_FRAME": "frame"}
FACTS = ("satellite", "object_id", "frame", "time_system", "center", "creation_date")
TITLE = re.compile(r"""[#%\s"]*([A-Za-z_ ]{3,30}?)"?\s*[=:,;\t]\s*"?([^,;\t"]*[^,;\s"])[,;\s"]*""")
# Rows this far apart are each a solution; nearer ones are the steps of one ephemeris.
SERIES_STEP_S = 6 * 3600.0
MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)


def read_omm_table(earth: Earth, table: Table) -> list[Track]:
    table.require("epoch", *(key.lower() for key in ELEMENTS), of="an OMM")
    table.require_whole()
    order = table.order("epoch")

    def track(row: Row) -> Track:
        line, cells = row
        record = {"_".join(heading.upper().split()): cell for heading, cell in zip(table.headings, cells, strict=False)}
        for key, unit in ELEMENTS.items():
            value = table.quantity(row, key.lower(), unit, table.columns[key.lower()].qualifier)
            record[key] = repr(value / to_si(None, unit))
        record |= {key: table.cell(cells, name) for key, name in OMM_KEYS.items() if name in table.columns}
        if order:
            with at_line(line):
                record["EPOCH"] = parse_utc(record["EPOCH"], order).isoformat()
        return read_omm_record(earth, line, record.items())

    return limited(map(track, table.rows()))


def read_state_table(earth: Earth, table: Table) -> tuple[str, list[Track]]:
    name, usual = _layout(table)
    when = next((column for column in ("date", "epoch", "mjd", "jd") if column in table.columns), "epoch")
    table.require(when, *usual, of=f"a table of {name}")
    table.require_whole()
    units = {column: frame_and_unit(table.columns[column].qualifier)[1] for column in usual}
    stated, order = _stated_facts(table, when, usual), table.order(when)
    groups: dict[tuple[str, ...], tuple[Clock, Track]] = {}
    for row in table.rows():
        line, cells = row
        facts = tuple(table.cell(cells, fact) for fact in FACTS)
        try:
            values = [table.quantity(row, column, usual[column], units[column]) for column in usual]
            if facts not in groups:
                groups[facts] = _begun(earth, dict(zip(FACTS, facts, strict=True)), stated, line)
                if len(groups) > MAX_TRACKS:
                    raise too_many()
            clock, track = groups[facts]
            segment = track.segments[0]
            segment.from_elements = "eccentricity" in usual
            segment.values.extend(
                state_of_keplerian(values, mean="mean_anomaly" in usual) if segment.from_elements else values
            )
            segment.tt_s.append(_tt_s(table, cells, when, clock, order))
            segment.lines.append(line)
        except GeokeepError:
            with at_line(line):
                raise
    return f"CSV {name}", [_in_order(track) for _, track in groups.values()]


def _layout(table: Table) -> tuple[str, dict[str, str]]:
    has = table.columns.keys()
    if len(has & KEPLERIAN.keys()) > len(has & POSITION.keys()) and not has >= STATE.keys():
        return "Keplerian elements", KEPLERIAN | {"true_anomaly" if "true_anomaly" in has else "mean_anomaly": "deg"}
    return ("states", STATE) if has & {"vx", "vy", "vz"} else ("positions", POSITION)


def _stated_facts(table: Table, when: str, usual: dict[str, str]) -> dict[str, str]:
    """What holds for all rows: from title lines such as `# frame: ITRF`, and from the headings."""
    spellings = {word.replace("_", ""): fact for fact in FACTS for word in (fact, *TEXTS.get(fact, "").split())}
    said = [(table.header_line, "frame", frame_and_unit(table.columns[name].qualifier)[0] or "") for name in usual]
    for name in {when, "epoch"} & table.columns.keys():
        words = re.findall(r"[a-z0-9]+", table.columns[name].heading.casefold())
        said += [(table.header_line, "time_system", word.upper()) for word in words if is_scale(word)]
    for line, title in table.titles:
        if len(title) < 300 and (match := TITLE.fullmatch(title)):
            said.append((line, spellings.get(re.sub("[_ ]", "", match[1].casefold()), ""), match[2]))
    stated: dict[str, str] = {}
    for line, fact, value in said:
        if fact and value:
            with at_line(line):
                stated[fact] = _agreed(fact, stated.get(fact, ""), value)
    if "time_system" not in stated and "time_system" not in table.columns:
        for line, title in table.titles:
            if scale := re.search(r"\b(GPST?|TAI|TT|TDB|UT1)\b", title):
                raise TextError(f'the title speaks of {scale[0]}; add a line "# time_system: {scale[0]}", or UTC', line)
    return stated


def _agreed(fact: str, one: str, other: str) -> str:
    if one and other and one.casefold() != other.casefold():
        raise TextError(f"the {fact} is given as both {quoted(one)} and {quoted(other)}; keep one")
    return one or other


def _begun(earth: Earth, own: dict[str, str], stated: dict[str, str], line: int) -> tuple[Clock, Track]:
    facts = {fact: _agreed(fact, own[fact], stated.get(fact, "")) for fact in FACTS}
    if not facts["frame"]:
        raise TextError(
            'the table does not say its reference frame; add a frame column, or a first line such as "# frame: GCRF"'
        )
    if facts["center"].upper() not in ("", "EARTH"):
        raise TextError(f"the central body is {quoted(facts['center'])}, not the Earth; supply an Earth-centred orbit")
    created = parse_utc(facts["creation_date"]) if facts["creation_date"] else None
    track = Track("ephemeris", facts["satellite"] or None, facts["object_id"] or None, created)
    track.segments = [Segment(Frame(facts["frame"], line))]
    return Clock(earth, facts["time_system"] or "UTC"), track


def _tt_s(table: Table, cells: list[str], when: str, clock: Clock, order: Order | None) -> float:
    text, counts = table.cell(cells, when), {when, table.columns[when].qualifier} & {"mjd", "jd"}
    if not counts:
        time_of_day = table.cell(cells, "epoch") if when == "date" else ""
        if len(time_of_day) > 18 and time_of_day[:4].isdigit():
            return clock.tt_s(time_of_day)
        return clock.tt_s(f"{text} {time_of_day}".strip(), order)
    number(text := table.plain(text))
    # A float would keep a Julian date to only 40 µs, which is 12 cm.
    days = Decimal(text.lower().replace("d", "e")) - Decimal("2400000.5" if "jd" in counts else 0)
    if not 41317 <= days < 88069:
        raise TextError(f"{quoted(text)} is no {counts.pop().upper()} between 1972 and 2099; write the date in full")
    return clock.tt_s_at(MJD_ZERO + timedelta(days=int(days)), float(days % 1 * 86400))


def _in_order(track: Track) -> Track:
    """Rows may come in any order. In a table that runs backwards, so do the two rows of one epoch."""
    unsorted = track.segments[0]
    times = unsorted.times
    rows = np.arange(len(times))[:: -1 if times[0] > times[-1] else 1]
    rows = rows[np.argsort(times[rows], kind="stable")]
    segment = Segment(unsorted.frame, from_elements=unsorted.from_elements)
    segment.tt_s.frombytes(times[rows].tobytes())
    segment.lines.frombytes(np.asarray(unsorted.lines)[rows].tobytes())
    segment.values.frombytes(np.frombuffer(unsorted.values).reshape(len(times), -1)[rows].tobytes())
    sparse = len(times) == 1 or np.median(np.diff(segment.times)) >= SERIES_STEP_S
    is_series = sparse and segment.width == 6 and track.created is None
    return replace(track, kind="series" if is_series else "ephemeris", segments=[segment])
