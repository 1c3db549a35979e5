"""What is coming: plans falling due, burn days, deadlines and the burns on board."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from sqlmodel import col, select

from pipeline.cycle.calendar import axes_of, days_between, due_days, last_day, plan_lead
from pipeline.spacecraft.moves import name_of
from pipeline.spacecraft.satellite import DAY
from pipeline.values import Utc, Value, stamp
from scheduler.cycle.burns import end_of, flying
from scheduler.cycle.record import cycle_state_of
from scheduler.lookup import find_satellite
from scheduler.site import Site
from scheduler.states import UNRELEASED
from scheduler.store.tables import PlanRow, SatelliteRow
from scheduler.work import SatelliteWork

Kind = Literal["plan-due", "burn-day", "deadline", "burn", "contingency-burn"]


class AgendaItem(Value):
    key: str
    """The same whenever the agenda is asked for."""
    satellite: str
    kind: Kind
    start: Utc
    end: Utc
    summary: str


def agenda(site: Site, *, days: float, satellite: str | None = None) -> list[AgendaItem]:
    now = site.clock()
    end = now + timedelta(days=days)
    with site.database.session() as session:
        active = select(SatelliteRow).where(col(SatelliteRow.active))
        rows = session.exec(active).all() if satellite is None else [find_satellite(session, satellite)]
        items = [
            AgendaItem(key=f"{row.name} {kind} {key}", satellite=row.name, kind=kind, start=a, end=b, summary=summary)
            for row in rows
            for kind, key, a, b, summary in _entries(SatelliteWork(site, session, row), now, end)
            if b >= now and a <= end
        ]
    return sorted(items, key=lambda item: (item.start, item.satellite, item.key))


def _entries(work: SatelliteWork, now: datetime, end: datetime) -> Iterator[tuple[Kind, str, datetime, datetime, str]]:
    session, row, cycle = work.session, work.row, work.satellite.cycle
    lead = plan_lead(cycle)
    current = due_days(cycle_state_of(work), now)
    states = {(burn_day.axis, burn_day.day): f" ({burn_day.state})" for burn_day in current}
    for axis in axes_of(work.satellite):
        for day in days_between(cycle, axis, now, last_day(work.satellite, end + lead)):
            yield "plan-due", f"{axis} {stamp(day)}", day - lead, day - lead, f"{axis} plan due"
            yield "burn-day", f"{axis} {stamp(day)}", day, day + DAY, f"{axis} day{states.get((axis, day), '')}"
    for move in work.satellite.moves:
        due, name = work.satellite.due(move), name_of(move)
        yield "plan-due", f"move {stamp(move.start)}", due, due, f"first plan of {name} due"
    for plan in session.exec(select(PlanRow).where(PlanRow.satellite == row.name, col(PlanRow.status).in_(UNRELEASED))):
        if plan.deadline:
            yield "deadline", plan.id, plan.deadline, plan.deadline, f"deadline of {plan.id} ({plan.status})"
    for burn in flying(session, row.name, now - DAY):
        spare = bool(burn.fire and burn.fire.contingency)
        summary = f"{'contingency ' if spare else ''}burn {burn.id}: {burn.thruster} for {burn.duration_s:g} s"
        yield "contingency-burn" if spare else "burn", burn.id, burn.start, end_of(burn), summary
