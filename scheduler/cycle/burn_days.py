"""The cycle's calendar: which days are due, which have been served, and which were missed."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import col, delete, func, select

from pipeline.planning.model import PlanningProblem
from pipeline.spacecraft.satellite import DAY, Cycle, Satellite
from pipeline.values import stamp
from scheduler.cycle.burns import flying
from scheduler.requests import Request
from scheduler.states import Axis, BurnDayState
from scheduler.store.tables import BurnDayRow, BurnRow, PlanRow
from scheduler.work import SatelliteWork

AXES: tuple[Axis, ...] = ("east-west", "north-south")


@dataclass(frozen=True)
class Owed:
    """The days that want a plan now, and the burns on board that it is to replace."""

    east_west_day: datetime | None = None
    north_south_day: datetime | None = None
    replace: tuple[str, ...] = ()
    unwanted: tuple[str, ...] = ()
    """Burns that are to be deleted whatever else is due."""
    recovery: bool = False

    def __bool__(self) -> bool:
        return bool(self.east_west_day or self.north_south_day or self.unwanted or self.recovery)


def days_between(cycle: Cycle, axis: Axis, start: datetime, end: datetime) -> list[datetime]:
    """The beginnings of the days that are not over at `start`, and begin by `end`."""
    every = cycle.east_west_days if axis == "east-west" else cycle.north_south_days
    days_from = cycle.east_west_days_from if axis == "east-west" else cycle.north_south_days_from
    count = max((end - start).days // every + 3, 0) if every else 0
    return [day for day in days_from(start, count) if day <= end]


def plan_lead(cycle: Cycle) -> timedelta:
    return timedelta(hours=cycle.plan_lead_hours)


def earliest(satellite: Satellite, now: datetime) -> datetime:
    """The first moment at which a command planned now could act."""
    return PlanningProblem.model_construct(satellite=satellite, now=now).earliest


def day_of(plan: PlanRow | Owed, axis: Axis) -> datetime | None:
    return plan.east_west_day if axis == "east-west" else plan.north_south_day


def open_due_days(work: SatelliteWork) -> None:
    """Also those that went by while nothing was running, so that they are reported as missed."""
    cycle, now = work.satellite.cycle, work.now
    work.calendar_time, horizon = now, now + plan_lead(cycle)
    work.row.calendar_from = min(work.row.calendar_from, now)
    for axis in AXES:
        last = _last_day(work, axis)
        if last and last > horizon + DAY:
            _forget_days_after(work, axis, now - DAY)
            last = _last_day(work, axis)
        start = max(work.row.calendar_from, last + DAY) if last else work.row.calendar_from
        # A day that overlaps one already decided is that day, moved by an edit of the cycle.
        for day in days_between(cycle, axis, start, horizon):
            if last is None or day >= last + DAY / 2:
                work.session.add(BurnDayRow(satellite=work.name, axis=axis, day=day))
                if now < day + DAY:
                    work.record("PlanningDue", axis, f"the {axis} day of {stamp(day)} is due", day=day)


def _last_day(work: SatelliteWork, axis: Axis) -> datetime | None:
    mine = select(func.max(BurnDayRow.day)).where(BurnDayRow.satellite == work.name, BurnDayRow.axis == axis)
    return work.session.exec(mine).one()


def _forget_days_after(work: SatelliteWork, axis: Axis, moment: datetime) -> None:
    """The clock has been set back, so these days are still to come. A burn released for one stays on board."""
    mine = col(BurnDayRow.satellite) == work.name, col(BurnDayRow.axis) == axis
    work.session.exec(delete(BurnDayRow).where(*mine, col(BurnDayRow.day) > moment))


def close_missed_days(work: SatelliteWork, waiting: PlanRow | None) -> None:
    """A day is missed once it has no plan and no room for one."""
    unserved = select(BurnDayRow).where(
        BurnDayRow.satellite == work.name,
        col(BurnDayRow.state).in_(("open", "rejected")),
        BurnDayRow.day <= earliest(work.satellite, work.now) - DAY,
    )
    undecided = work.session.exec(unserved.order_by(col(BurnDayRow.day))).all()
    for axis in AXES:
        missed = [d for d in undecided if d.axis == axis and not (waiting and day_of(waiting, axis) == d.day)]
        if not missed:
            continue
        for burn_day in missed:
            burn_day.state = "missed"
        first, last = stamp(missed[0].day), stamp(missed[-1].day)
        days = f"The {axis} day of {last}" if first == last else f"{len(missed)} {axis} days, from {first} to {last},"
        message = f"{days} passed with no plan released" + ("." if work.row.orbit_id else ", for want of an orbit.")
        work.record("DayMissed", axis, message, days=[burn_day.day for burn_day in missed])
        work.alert("day-missed", f"{axis} {last}", message)
        work.row.watched, work.row.recovered_orbit_id = False, None


def due(work: SatelliteWork, request: Request | None = None, *, recovering: bool = True) -> Owed:
    """The first day on each axis that has room, and either no decision or one that no longer stands.

    A recovery plans anew what has not yet flown, so as never to set one burn against another.
    """
    recovering = recovering and work.row.recovery_needed
    first_act = earliest(work.satellite, work.now)
    with_room = select(BurnDayRow).where(BurnDayRow.satellite == work.name, BurnDayRow.day > first_act - DAY)
    asked = request is not None and not request.by_hand
    days: dict[Axis, datetime] = {}
    replace: list[str] = []
    for burn_day in work.session.exec(with_room.order_by(col(BurnDayRow.day))).all():
        if burn_day.axis in days or not (
            asked or _wants_plan(work, burn_day) or (recovering and burn_day.state == "served")
        ):
            continue
        burns = _burns_of(work, burn_day) if burn_day.state == "served" else []
        # A burn that an operator cancelled stays cancelled, until an operator asks for its day again.
        burns = [burn for burn in burns if burn.state == "flies" or not asked]
        if all(burn.state == "flies" and burn.start > first_act for burn in burns):
            days[burn_day.axis] = burn_day.day
            replace += [burn.id for burn in burns]
    ahead = flying(work.session, work.name, first_act)
    redone = {burn.id for burn in _unflown_recoveries(work, ahead)} if recovering else set()
    unwanted = [burn for burn in ahead if burn.unwanted or burn.id in redone]
    recovery = recovering or any(burn.burn and burn.burn.role == "recovery" for burn in unwanted)
    # Any plan renews the reserve of the days to come. Naming one of those burns would leave its day with none.
    begun = work.now + plan_lead(work.satellite.cycle) + 2 * DAY
    replace += [burn.id for burn in unwanted if burn.start < begun or not (burn.fire and burn.fire.contingency)]
    ids = tuple(burn.id for burn in unwanted)
    return Owed(days.get("east-west"), days.get("north-south"), tuple(dict.fromkeys(replace)), ids, recovery)


def _unflown_recoveries(work: SatelliteWork, ahead: list[BurnRow]) -> list[BurnRow]:
    """The recovery burns of plans of which no burn has flown yet.

    Once a recovery's first burn has started a drift, its later burns stop that drift, so they are left on board.
    """
    ids = {burn.id for burn in ahead}
    return [
        burn
        for burn in ahead
        if burn.burn
        and burn.burn.role == "recovery"
        and all(fire.contingency or fire.id in ids for fire in work.session.get_one(PlanRow, burn.plan_id).fires)
    ]


def reconsider(work: SatelliteWork, *, but: str | None = None) -> None:
    """Have the unflown burns on board planned again, since their plans assumed something that did not happen.

    The burns of the plan `but` are left alone.
    """
    first_act = earliest(work.satellite, work.now)
    for burn in _unflown_recoveries(work, flying(work.session, work.name, first_act)):
        burn.unwanted = burn.unwanted or burn.plan_id != but
    served = select(BurnDayRow).where(BurnDayRow.satellite == work.name, BurnDayRow.day > first_act - DAY)
    for burn_day in work.session.exec(served.where(BurnDayRow.state == "served")).all():
        if burn_day.plan_id != but:
            burn_day.provisional, burn_day.orbit_id = True, None


def let_fly(work: SatelliteWork, burn_ids: Iterable[str]) -> None:
    """Stop trying to delete these burns: they stay on board and will fire."""
    for burn_id in burn_ids:
        work.session.get_one(BurnRow, burn_id).unwanted = False


def _wants_plan(work: SatelliteWork, burn_day: BurnDayRow) -> bool:
    newer_orbit = burn_day.orbit_id != work.row.orbit_id
    match burn_day.state:
        case "no-burn":
            return burn_day.revision != work.row.revision
        case "rejected":
            return newer_orbit
        case "served":
            return burn_day.provisional and newer_orbit
    return burn_day.state == "open"


def _burns_of(work: SatelliteWork, burn_day: BurnDayRow) -> list[BurnRow]:
    return [
        row
        for row in work.session.exec(select(BurnRow).where(BurnRow.plan_id == burn_day.plan_id))
        if row.burn and row.burn.role == "regular" and row.burn.north_south == (burn_day.axis == "north-south")
    ]


def decide(work: SatelliteWork, plan: PlanRow, state: BurnDayState) -> None:
    """Give a plan's burn days its outcome. Burns already released stand until a replacement is released."""
    overdue = plan.created - plan.orbit_epoch > timedelta(hours=work.satellite.limits.orbit_overdue_hours)
    for axis in AXES:
        day = day_of(plan, axis)
        burn_day = work.session.get(BurnDayRow, (work.name, axis, day)) if day else None
        if burn_day is None:
            continue
        burn_day.orbit_id, burn_day.revision = plan.orbit_id, plan.revision
        if burn_day.state != "served" or plan.status == "released":
            burn_day.state, burn_day.plan_id, burn_day.provisional = state, plan.id, overdue


def reopen(work: SatelliteWork, plan: PlanRow) -> None:
    for axis in AXES:
        day = day_of(plan, axis)
        burn_day = work.session.get(BurnDayRow, (work.name, axis, day)) if day else None
        if burn_day and burn_day.plan_id == plan.id:
            burn_day.state = "open"
