"""What comes next at a site, in a sentence."""

from datetime import datetime

from sqlmodel import Session, col, select

from pipeline.cycle.calendar import axes_of, last_day, plan_lead
from pipeline.spacecraft.moves import Relocation
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thruster import examples_among
from pipeline.values import stamp
from scheduler.cycle.record import cycle_state_of
from scheduler.site import Site
from scheduler.states import UNRELEASED
from scheduler.store.tables import BurnRow, PlanRow, SatelliteRow
from scheduler.work import SatelliteWork


def next_step(site: Site) -> str:
    """What waits for a person, or else the first thing that will happen by itself."""
    now = site.clock()
    with site.database.session() as session:
        rows = {row.name: row for row in session.exec(select(SatelliteRow).where(col(SatelliteRow.active)))}
        if not rows:
            return "add a satellite, with `geokeep add ORBIT_FILE`"
        unreleased = select(PlanRow).where(col(PlanRow.status).in_(UNRELEASED)).order_by(col(PlanRow.deadline))
        waiting = [plan for plan in session.exec(unreleased) if plan.satellite in rows]
        real = {name for name, row in rows.items() if not examples_among(row.definition.thrusters)}
        if plans := [plan for plan in waiting if plan.satellite in real or not plan.fires]:
            plan, more = plans[0], f", and {len(plans) - 1} more after it" if len(plans) > 1 else ""
            what = "is approved, and has to be released by" if plan.status == "approved" else "awaits approval until"
            return f"{plan.id} {what} {stamp(plan.deadline or now)}{more}"
        for row in rows.values():
            if row.orbit_id is None:
                remedy = "see `geokeep orbits`" if row.orbit_held else "`geokeep preview` works from a TLE too"
                return f"{row.name} needs an accepted orbit to plan from; {remedy}"
            if row.name not in real:
                return f"put the real thrusters into {row.file}, since nothing is released until then"
        return _first_to_come(site, session, list(rows.values()), now)


def _first_to_come(site: Site, session: Session, rows: list[SatelliteRow], now: datetime) -> str:
    days: list[tuple[datetime, str, str, SatelliteRow]] = []
    for row in rows:
        cycle = row.definition.cycle
        for axis in axes_of(row.definition):
            days_from = cycle.east_west_days_from if axis == "east-west" else cycle.north_south_days_from
            day = days_from(now + plan_lead(cycle) + DAY, 1)[0]
            days += [(day - plan_lead(cycle), row.name, axis, row)] if day == last_day(row.definition, day) else []
        for move in row.definition.moves:
            what = "first relocation" if isinstance(move, Relocation) else "first disposal"
            days += [(due, row.name, what, row)] if (due := row.definition.due(move)) > now else []
    if not days:
        transfers = ((row.name, cycle_state_of(SatelliteWork(site, session, row)).transfer) for row in rows)
        name = next((name for name, transfer in transfers if not (transfer and transfer.complete)), None)
        return (
            f"the disposal of {name} goes on with the orbit after its burns"
            if name
            else "nothing; disposal is complete"
        )
    due, _, what, row = min(days, key=lambda day: day[:3])
    cycle_state = cycle_state_of(SatelliteWork(site, session, row))
    plan = f"the {what} plan of {row.name} is due at {stamp(due)}"
    if cycle_state.ledger.paused:
        plan = f"{row.name} is paused until you `geokeep resume` it"
    elif cycle_state.trim and now < cycle_state.trim.due < due:
        plan = f"a trim of {row.name} is planned by {stamp(cycle_state.trim.due)}"
    ahead = select(BurnRow).where(BurnRow.state == "flies", BurnRow.start > now, BurnRow.start < due)
    burn = session.exec(ahead.order_by(col(BurnRow.start)).limit(1)).first()
    return f"{burn.id} fires at {stamp(burn.start)}; {plan}" if burn else plan
