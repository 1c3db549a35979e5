"""`Task`: what one run of the programme is to plan, and how far it looks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pipeline.planning.model import PlanningProblem
from pipeline.planning.windows import AXES, HANDOVER, Axis, cycle_length, days_from, due_day, look_ahead
from pipeline.spacecraft.satellite import DAY

# An electric satellite burns daily, so a week past its load shows all that the load must allow for.
ELECTRIC_LOOK_AHEAD = 7 * DAY
# A blackout that begins by then has to be prepared for as a whole, and with the days that it takes to turn the drift.
AFTER_BLACKOUT = 3 * DAY
# Two long cycles are enough, since the programme charges for what comes after its horizon.
LONG_LOOK_AHEAD = 42 * DAY


@dataclass(frozen=True)
class Task:
    """Under `electric` a day is the beginning of a cycle, and all the days of the cycle are open."""

    start: datetime
    """No burn may fly before this."""
    commanded_until: datetime
    """From here on, burns belong to a later plan."""
    end: datetime
    due: Mapping[Axis, Sequence[datetime]]
    """For each axis that is kept: the burn days that this plan serves."""
    coming: Mapping[Axis, Sequence[datetime]]
    """And those that later plans will."""
    extra_days: bool = True
    """Whether days outside the calendar are open, at their price."""

    @property
    def axes(self) -> list[Axis]:
        return list(self.due)


def kept_axes(problem: PlanningProblem) -> list[Axis]:
    return [axis for axis in AXES if cycle_length(problem, axis)]


def task_of(problem: PlanningProblem, axes: Sequence[Axis]) -> Task:
    """The days that the problem names as due. With none, all burns until the next burn day are on extra days."""
    electric, start = problem.satellite.electric, problem.earliest
    due: dict[Axis, list[datetime]] = {}
    after = {}
    for axis in axes:
        day = due_day(problem, axis)
        due[axis] = [day] if day and day + (cycle_length(problem, axis) if electric else DAY) > start else []
        after[axis] = day or problem.now + timedelta(hours=problem.satellite.cycle.plan_lead_hours)
    if electric and due["east-west"] and not problem.recovery:
        start = max(start, due["east-west"][0])
    return task_for_days(problem, start, due, after)


def task_for_days(
    problem: PlanningProblem,
    start: datetime,
    due: Mapping[Axis, Sequence[datetime]],
    after: Mapping[Axis, datetime],
    *,
    extra_days: bool = True,
) -> Task:
    """The burn days that begin `after` a time on each axis are left to later plans."""
    cycle = cycle_length(problem, "east-west")
    first = {axis: days_from(problem, axis, max(after[axis] + DAY, start), 1)[0] for axis in due}
    base = max([start, *(day for days in due.values() for day in days)])
    commanded_until = min(*first.values(), base + 2 * cycle)
    if problem.satellite.electric:
        end = commanded_until + ELECTRIC_LOOK_AHEAD
        for blackout in sorted(problem.satellite.constraints.blackouts, key=lambda each: each.start):
            if blackout.start < end:
                end = max(end, min(blackout.end + AFTER_BLACKOUT, commanded_until + LONG_LOOK_AHEAD))
    else:
        wanted = base + min(look_ahead(problem) * cycle, max(2 * cycle, LONG_LOOK_AHEAD))
        nearest = days_from(problem, "east-west", wanted - cycle / 2 + DAY, 1)[0]
        end = min(nearest, wanted + cycle) + HANDOVER["east-west"]
        if due.get("north-south"):
            end = max(end, min(first["north-south"], base + cycle_length(problem, "north-south")) + DAY / 2)
    coming = {}
    for axis, day in first.items():
        length = cycle_length(problem, axis)
        coming[axis] = [day + k * length for k in range((end - DAY - day) // length + 1)]
    return Task(start, commanded_until, end, due, coming, extra_days)
