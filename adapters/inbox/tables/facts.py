"""All the statements about a row, settled into one time system, zone, frame and set of units, or refused."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from adapters.inbox.clock import OTHER_SCALES, Clock
from adapters.inbox.tables.statements import Statement, Weight
from adapters.text.dates import Order
from adapters.text.errors import TextError, at_line, quoted
from adapters.text.units import is_unit, same_dimension, to_si
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import EARTH_FIXED, frame_named
from pipeline.spacecraft.names import name_key
from pipeline.values import GeokeepError

NO_OFFSET = "+00:00"
DEFAULTS = {"time_system": "UTC", "time_zone": NO_OFFSET, "center": "EARTH", "elements": "osculating"}
NEVER_APPLIED = ("correction", "frame_epoch")
OF_ORBITS = ("frame", "frame_epoch", "center", "elements")
SI_UNITS = ("m", "m/s", "rad", "s")


@dataclass(frozen=True, eq=False)
class Facts:
    values: Mapping[str, str]
    """Those that are stated, by name. A column's unit is under `unit of NAME`."""
    clock: Clock
    order: Order | None

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "")

    @property
    def satellite(self) -> str:
        return self["satellite"]

    @property
    def frame(self) -> str:
        return self["frame"]


def settled(earth: Earth, statements: Iterable[Statement], quantities: Mapping[str, str], *, framed: bool) -> Facts:
    """`quantities` has the default unit of each column of numbers. Only a `framed` table has a frame and a centre."""
    by_fact: dict[str, list[Statement]] = defaultdict(list)
    for statement in statements:
        for one in _implied(statement, quantities):
            if framed or one.fact not in OF_ORBITS:
                by_fact[one.fact].append(one)
    defaults = DEFAULTS | {f"unit of {name}": usual for name, usual in quantities.items()}
    chosen = {fact: top for fact, said in by_fact.items() if (top := _chosen(fact, said, defaults.get(fact, "")))}
    for fact in ("center", "elements"):
        if fact in chosen and not _same(fact, chosen[fact].value, DEFAULTS[fact]):
            cause = "is not read; supply osculating elements or states about the Earth"
            raise TextError(f"{quoted(chosen[fact].source)} {cause}", chosen[fact].line)
    zone, scale = _zone(chosen.get("time_zone")), chosen.get("time_system")
    with at_line(scale.line if scale else None):
        clock = Clock(earth, scale.value if scale else "UTC", zone)
    values = {fact: one.value for fact, one in chosen.items()}
    orders: dict[str, Order] = {"day-first": "day-first", "month-first": "month-first"}
    return Facts(values, clock, orders.get(values.get("date_order", "")))


def _implied(statement: Statement, quantities: Mapping[str, str]) -> list[Statement]:
    """A unit is that of each column that it fits, and a time scale has no zone."""
    if statement.fact == "time_system" and statement.weight >= Weight.STATED:
        return [statement, statement._replace(fact="time_zone", value=NO_OFFSET, weight=Weight.STATED)]
    if statement.fact != "unit":
        return [statement]
    if statement.value != "si" and not is_unit(statement.value):
        cause = "gives a unit that is not known; put the units in the headings, as in x_km"
        raise TextError(f"{quoted(statement.source)} {cause}", statement.line)
    # People who write "SI" often keep their angles in degrees.
    weights = {"rad": min(statement.weight, Weight.HINT)} if statement.value == "si" else {}
    return [
        statement._replace(fact=f"unit of {name}", value=unit, weight=weights.get(unit, statement.weight))
        for unit in (SI_UNITS if statement.value == "si" else (statement.value,))
        for name, usual in quantities.items()
        if usual and same_dimension(unit, usual)
    ]


def _chosen(fact: str, said: list[Statement], default: str) -> Statement | None:
    if fact in NEVER_APPLIED:
        cause = "could change the times or the values, and is not applied; apply it yourself and remove it"
        raise TextError(f"{quoted(said[0].source)} {cause}", said[0].line)
    firm = [one for one in said if one.weight >= Weight.STATED]
    if not firm and not default and fact not in ("frame", "date_order"):
        # A name in a title serves where no column gives one.
        firm = [one for one in said if one.weight == Weight.HINT]
    first = min(firm, key=lambda one: one.value == "ECI", default=None)
    value, name = first.value if first else default, fact.replace("_", " ")
    for one in firm:
        if not _same(fact, one.value, value):
            raise TextError(f"the {name} is given as both {quoted(value)} and {quoted(one.value)}; keep one", one.line)
    strongest = max((one.weight for one in firm), default=None)
    for one in said:
        overruled = strongest and (one.weight == Weight.HINT or (one.weight, strongest) == (Weight.CLAIM, Weight.KEYED))
        if value and not overruled and not _same(fact, one.value, value):
            cause = f"speaks of {quoted(one.value)}, but the {name} would be taken as {quoted(value)}"
            raise TextError(f"{quoted(one.source)} {cause}; {_remedy(fact, one)}", one.line)
    return first


def _remedy(fact: str, doubt: Statement) -> str:
    if doubt.weight == Weight.LATE and doubt.line:
        return "split the file there"
    if fact.startswith("unit"):
        return "put the unit in the heading, or remove this"
    if fact == "time_system":
        return f'add a first line "# time_system: {doubt.value}", or UTC'
    return 'add a first line such as "# time_zone: UTC+8", or UTC' if fact == "time_zone" else "correct or remove it"


def _same(fact: str, one: str, other: str) -> bool:
    if fact.startswith("unit of"):
        return same_dimension(one, other) and to_si(one, other) == to_si(other, other)
    if fact == "time_system":
        return OTHER_SCALES.get(one.upper(), (one.upper(), 0)) == OTHER_SCALES.get(other.upper(), (other.upper(), 0))
    if fact == "frame":
        frames = {_frame(one), _frame(other)}
        return len(frames) == 1 or ("ECI" in frames and not frames & set(EARTH_FIXED))
    return name_key(one.replace("-00:00", NO_OFFSET)) == name_key(other.replace("-00:00", NO_OFFSET))


def _frame(name: str) -> str:
    try:
        return frame_named(name)
    except GeokeepError:
        return name.upper()


def _zone(said: Statement | None) -> tzinfo | None:
    if said is None or said.value[1:] == NO_OFFSET[1:]:
        return None
    if offset := re.fullmatch(r"([+-])(0\d|1[0-4]):([0-5]\d)", said.value):
        return timezone(timedelta(hours=int(offset[2]), minutes=int(offset[3])) * (-1 if offset[1] == "-" else 1))
    # An abbreviation such as CET or CST may mean several offsets.
    for name in (said.value, said.value.title()) if "/" in said.value else ():
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            continue
    cause = f"the time zone {quoted(said.value)} has no one offset; write it like UTC+8 or Europe/Paris, or use UTC"
    raise TextError(cause, said.line)
