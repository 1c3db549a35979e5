"""The cycle's calendar: which burn days are due, and what has become of each."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Protocol

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Command, Decided
from pipeline.planning.windows import AXES, Axis
from pipeline.spacecraft.satellite import DAY, Cycle, Satellite

BurnDayState = Literal["open", "served", "no-burn", "rejected", "missed"]


class NamesDays(Protocol):
    @property
    def east_west_day(self) -> datetime | None: ...

    @property
    def north_south_day(self) -> datetime | None: ...


@dataclass(frozen=True)
class BurnDay:
    axis: Axis
    day: datetime
    state: BurnDayState
    last: Decided | None = None
    """The last decision on it."""
    served_by: Decided | None = None
    burns: tuple[Command, ...] = ()
    """What that plan released for it. They need not lie within the day."""


def day_of(plan: NamesDays, axis: Axis) -> datetime | None:
    return plan.east_west_day if axis == "east-west" else plan.north_south_day


def axes_of(satellite: Satellite) -> tuple[Axis, ...]:
    """Those that have burn days. An electric satellite's east-west day stands for both."""
    return AXES if satellite.cycle.north_south_days and not satellite.electric else ("east-west",)


def plan_lead(cycle: Cycle) -> timedelta:
    return timedelta(hours=cycle.plan_lead_hours)


def day_length(satellite: Satellite) -> timedelta:
    """For how long a day can still be planned. An electric satellite's can be until the next one is due."""
    cycle = satellite.cycle
    return max(DAY, cycle.east_west_days * DAY - plan_lead(cycle)) if satellite.electric else DAY


def days_between(cycle: Cycle, axis: Axis, start: datetime, end: datetime) -> list[datetime]:
    """The beginnings of the days that are not over at `start`, and begin by `end`."""
    every = cycle.east_west_days if axis == "east-west" else cycle.north_south_days
    days_from = cycle.east_west_days_from if axis == "east-west" else cycle.north_south_days_from
    count = max((end - start).days // every + 3, 0) if every else 0
    return [day for day in days_from(start, count) if day <= end]


def last_day(satellite: Satellite, end: datetime) -> datetime:
    """No burn day begins after this, nor from the disposal's start on."""
    return min(end, satellite.disposal.start - timedelta.resolution) if satellite.disposal else end


def due_days(cycle_state: CycleState, since: datetime) -> list[BurnDay]:
    """In order, the days whose plans have fallen due, but for those that were over at `since`."""
    satellite = cycle_state.satellite
    start, end = since + DAY - day_length(satellite), cycle_state.now + plan_lead(satellite.cycle)
    end = end if cycle_state.keeps_old_box else last_day(satellite, end)
    days = [(day, axis) for axis in axes_of(satellite) for day in days_between(satellite.cycle, axis, start, end)]
    decisions = cycle_state.ledger.in_effect() if days else []
    return [_burn_day(cycle_state, decisions, axis, day) for day, axis in sorted(days)]


def _burn_day(cycle_state: CycleState, decisions: list[Decided], axis: Axis, day: datetime) -> BurnDay:
    found, half_day = BurnDay(axis, day, "open"), DAY / 2
    for decision in decisions:
        named = day_of(decision, axis)
        # A day that mostly overlaps one already decided is that day, moved by an edit of the cycle.
        if named is None or abs(named - day) >= half_day:
            continue
        if any(command.role != "contingency" for command in decision.fires):
            found = BurnDay(axis, day, "served", decision, decision, _burns_for(cycle_state.satellite, decision, axis))
        elif {firing.id for firing in decision.counted_on} & {command.id for command in found.burns}:
            found = BurnDay(axis, day, "served", decision, found.served_by, found.burns)
        else:
            found = BurnDay(axis, day, "rejected" if decision.outcome == "rejected" else "no-burn", decision)
    if found.state in ("open", "rejected") and day + day_length(cycle_state.satellite) <= cycle_state.earliest:
        return BurnDay(axis, day, "missed", found.last)
    return found


def _burns_for(satellite: Satellite, decision: Decided, axis: Axis) -> tuple[Command, ...]:
    shared = decision.east_west_day and decision.north_south_day and not satellite.electric
    regular = (command for command in decision.fires if command.role == "regular")
    return tuple(command for command in regular if not shared or command.north_south == (axis == "north-south"))
