"""Tracking as a table: a row for each time and station, with a column for each thing measured."""

import math
import re
from collections import defaultdict

from adapters.inbox.tables.columns import known_table, of_number
from adapters.inbox.tables.described import Described, Record
from adapters.inbox.track import Contents
from adapters.text.errors import TextError, WholeFileError, quoted
from adapters.text.table import Table
from adapters.text.units import is_unit, same_dimension, split_unit
from adapters.tracking.contacts import USUAL_LIGHT_S, Gathered, UnusedError, in_gcrf, legs_of, require_angle
from pipeline.determination.stations import KINDS, LIGHT_M_S, Kind, Measurement
from pipeline.orbit.earth import Earth

TEXTS = {"station": "site antenna ground_station station_name telescope observatory", "timetag_ref": "tag tagged_at"}
NUMBERS = {
    "range": "rng slant_range two_way_range round_trip_range round_trip_time rtlt",
    "azimuth": "az azi",
    "elevation": "el elev",
    "right_ascension": "ra",
    "declination": "dec decl",
}
TAGS = {"": False, "receive": False, "transmit": True}
OF_TRANSMISSION = re.compile(r"transmi|(?<![a-z])tx(?![a-z])|uplink|bounce", re.IGNORECASE)
OF_TAGS = re.compile(r"time|tag|epoch", re.IGNORECASE)


def tracking_table(text: str) -> Table | None:
    table = known_table(text, texts=TEXTS, numbers=NUMBERS)
    if table is None or not table.columns.keys() & NUMBERS.keys():
        return None
    # An ephemeris may give a range or a declination beside its states.
    other = known_table(text)
    return None if other and other.columns.keys() & {"x", "semi_major_axis", "mean_motion", "thruster"} else table


def read_tracking_table(earth: Earth, table: Table) -> Contents:
    kinds = [kind for kind in KINDS if kind in table.columns]
    in_seconds = "range" in kinds and _is_in_seconds(table)
    units = {str(kind): "deg" if kind != "range" else "s" if in_seconds else "km" for kind in kinds}
    framed = bool({"right_ascension", "declination"} & set(kinds))
    described = Described(earth, table, of="a tracking table", quantities=units, texts=TEXTS, framed=framed)
    _require_known_tags(table)
    gathered = Gathered()

    def read(row: Record) -> tuple[str, str, list[Measurement]]:
        gathered.count(row.line)
        if not (station := row.text("station")):
            raise TextError('no station is named; add a column station, or a first line such as "# station: NORTH"')
        if (tag := row.text("timetag_ref").casefold()) not in TAGS:
            raise WholeFileError(f"timetag_ref is {quoted(tag)}; give receive or transmit")
        values = {kind: row.quantity(kind) for kind in kinds if row.text(kind).strip(" -")}
        if in_seconds and "range" in values:
            values["range"] *= LIGHT_M_S
        values |= _angles(earth, row, {kind: value for kind, value in values.items() if kind != "range"})
        tt_s = row.tt_s
        measurements = [
            Measurement(station, kind, tt_s + USUAL_LIGHT_S * (TAGS[tag] and kind != "range"), value, TAGS[tag])
            for kind, value in values.items()
        ]
        return row.facts.satellite or row.facts["object_id"] or row.facts["catalogue_number"], station, measurements

    ranges = defaultdict[tuple[str, str], list[Measurement]](list)
    for satellite, station, measurements in described.each(read, of_one_arc=True):
        gathered.add(satellite, station, (one for one in measurements if one.kind != "range"))
        ranges[satellite, station] += (one for one in measurements if one.kind == "range")
    for names, own in ranges.items():
        try:
            legs = legs_of([one.value for one in own]) if own else 1
            gathered.add(*names, (one._replace(value=one.value / legs) for one in own))
        except UnusedError as reason:
            gathered.passed[reason.cause] += len(own)
    contacts, notes = gathered.result()
    return Contents("tracking table", notes=described.notes + notes, ignored=described.ignored, contacts=contacts)


def _is_in_seconds(table: Table) -> bool:
    column = table.columns["range"]
    first = next((cells[column.index] for _, cells in table.sample if cells[column.index]), "")
    units = [of_number(text)[1] for text in (column.qualifier, *column.below)] + [split_unit(first)[1] or ""]
    if stated := [unit for unit in units if unit.strip(" -") and is_unit(unit)]:
        return same_dimension(stated[0], "s")
    return bool(re.search("time|rtlt", column.heading, re.IGNORECASE))


def _require_known_tags(table: Table) -> None:
    """A tag at transmission is a quarter of a second from one at reception, which is 770 m along the track."""
    if "timetag_ref" in table.columns:
        return
    others = [column for column in table.every if not column.name]
    cells = {f"{c.heading}: {row[c.index]}" for c in others for _, row in table.sample if c.index < len(row)}
    for line, text in (*table.titles, *table.comments(), *((table.header_line, cell) for cell in sorted(cells))):
        keyed = re.fullmatch(r"\W*timetag_ref\W+transmit\W*", text, re.IGNORECASE) and line < table.header_line
        if OF_TRANSMISSION.search(text) and OF_TAGS.search(text) and not keyed:
            remedy = "add a column timetag_ref that says receive or transmit"
            raise TextError(f"{quoted(text.strip())} may say what the times are of; {remedy}", line)


def _angles(earth: Earth, row: Record, given: dict[Kind, float]) -> dict[Kind, float]:
    angles = {kind: require_angle(kind, angle_rad) for kind, angle_rad in given.items()}
    if "azimuth" in angles:
        angles["azimuth"] %= math.tau
    if angles.keys() & {"right_ascension", "declination"}:
        if not row.facts.frame:
            raise WholeFileError('right ascension and declination need a frame; add a first line "# frame: ICRF"')
        if not angles.keys() >= {"right_ascension", "declination"}:
            raise TextError("it has only one of right ascension and declination")
        turned = in_gcrf(earth, row.facts.frame, row.tt_s, angles["right_ascension"], angles["declination"])
        angles["right_ascension"], angles["declination"] = turned
    return angles
