"""Burn reports: what telemetry says was fired."""

from adapters.inbox.tables.described import Described, Record
from adapters.inbox.track import Contents
from adapters.text.errors import TextError, printable, quoted
from adapters.text.table import Table
from pipeline.orbit.earth import Earth
from pipeline.spacecraft.names import name_key
from scheduler.inputs import BurnReading

MAX_DURATION_S = 86400.0
MAX_BURNS = 100_000


def read_burns(earth: Earth, table: Table) -> Contents:
    # Without the ids, each commanded burn would be taken for a second, uncommanded one.
    table.require("satellite", "command_id", "thruster", "start", "duration", of="a burn report")
    texts = ("command_id", "thruster")
    described = Described(earth, table, of="a burn report", quantities={"duration": "s"}, texts=texts, time="start")
    burns: dict[tuple[object, ...], BurnReading] = {}
    for burn in described.each(_burn):
        identity = name_key(burn.satellite), burn.command_id or burn.start, burn.thruster.casefold()
        first = burns.setdefault(identity, burn)
        if first.model_copy(update={"line": burn.line}) != burn:
            which = printable(burn.command_id or "this firing")
            raise TextError(f"{which} is also on line {first.line}, with other values; keep one", burn.line)
        if len(burns) > MAX_BURNS:
            raise TextError(f"the report has more than {MAX_BURNS:,} burns; split it", burn.line)
    faults = [f"line {fault.line}: {fault.cause}" for fault in described.left_out.first]
    return Contents(
        "burn report", burns=tuple(burns.values()), notes=described.notes, ignored=described.ignored, faults=faults
    )


def _burn(row: Record) -> BurnReading:
    times = row.described.times
    for name, text in (("satellite", row.facts.satellite), ("thruster", row.text("thruster"))):
        if not text:
            raise TextError(f"{name} is empty; fill it in")
    if row.facts["basis"]:
        raise TextError(f"the burn is marked {row.facts['basis'].lower()}; report only what was fired")
    if not times.has_time_of_day(row.cells, row.facts):
        raise TextError(f"{quoted(times.text(row.cells))} has no time of day; write it like 2024-01-03T10:12:30Z")
    duration_s = row.quantity("duration")
    if not 0 <= duration_s <= MAX_DURATION_S:
        raise TextError(f"the duration is {duration_s:g} s; give 0 (it did not fire) to {MAX_DURATION_S:g} s")
    return BurnReading(
        satellite=row.facts.satellite,
        command_id=row.text("command_id") or None,
        thruster=row.text("thruster"),
        start=row.utc,
        duration_s=duration_s,
        line=row.line,
    )
