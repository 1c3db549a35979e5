"""Burn reports: what telemetry says was fired."""

from adapters.inbox.clock import is_scale
from adapters.text.dates import Order, clock_reading, parse_utc
from adapters.text.errors import TextError, at_line, printable, quoted
from adapters.text.table import Row, Table
from scheduler.inputs import BurnReading

MAX_DURATION_S = 86400.0
MAX_BURNS = 100_000


def read_burns(table: Table) -> tuple[BurnReading, ...]:
    # Without the ids, each commanded burn would be taken for a second, uncommanded one.
    table.require("satellite", "command_id", "thruster", "start", "duration", of="a burn report")
    scale = table.columns["start"].qualifier
    if is_scale(scale) and not scale.startswith(("utc", "gmt", "z")):
        raise TextError(f"the times are in {scale.upper()}; a burn report gives them in UTC", table.header_line)
    table.require_whole()
    order = table.order("start")
    burns: dict[tuple[object, ...], BurnReading] = {}
    for row in table.rows():
        burn = _burn(table, row, order)
        identity = burn.satellite.casefold(), burn.command_id or (burn.thruster.casefold(), burn.start)
        first = burns.setdefault(identity, burn)
        if first.model_copy(update={"line": burn.line}) != burn:
            which = printable(burn.command_id or "this firing")
            raise TextError(f"{which} is also on line {first.line}, with other values; keep one", burn.line)
        if len(burns) > MAX_BURNS:
            raise TextError(f"the report has more than {MAX_BURNS:,} burns; split it", burn.line)
    return tuple(burns.values())


def _burn(table: Table, row: Row, order: Order | None) -> BurnReading:
    line, cells = row
    for name in ("satellite", "thruster", "start"):
        if not table.cell(cells, name):
            raise TextError(f"{name} is empty; fill it in", line)
    written = table.cell(cells, "start")
    with at_line(line, "start"):
        if not clock_reading(written, order).has_time:
            raise TextError(f"{quoted(written)} has no time of day; write it like 2024-01-03T10:12:30Z")
        start = parse_utc(written, order)
    duration_s = table.quantity(row, "duration", "s", table.columns["duration"].qualifier)
    if not 0 <= duration_s <= MAX_DURATION_S:
        raise TextError(f"the duration is {duration_s:g} s; give 0 (it did not fire) to {MAX_DURATION_S:g} s", line)
    return BurnReading(
        satellite=table.cell(cells, "satellite"),
        command_id=table.cell(cells, "command_id") or None,
        thruster=table.cell(cells, "thruster"),
        start=start,
        duration_s=duration_s,
        line=line,
    )
