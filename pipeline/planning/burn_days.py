"""Running one of the papers' strategies over burn days: the one that is due, and those that are foreseen."""

import math
from collections.abc import Sequence
from datetime import datetime

from pipeline.planning.model import PlanningProblem
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import realise
from pipeline.planning.strategies.classical.parabola import AIM_DAYS
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.strategies.registry import Method, strategy_of
from pipeline.planning.windows import LONGEST_FORECAST, Axis, Window, after, coming_days, cycle_length, look_ahead
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.satellite import DAY


def windows_from(problem: PlanningProblem, axis: Axis, window: Window) -> list[Window]:
    """A window and as many burn days after it as a strategy looks ahead."""
    joint = strategy_of(problem.satellite).joint
    axis = "north-south" if joint else axis
    length, count = cycle_length(problem, axis), 1
    if joint:
        count = math.ceil(AIM_DAYS * DAY / length) + 1
    elif axis == "east-west":
        count = look_ahead(problem)
    first = coming_days(problem, axis, 1)[0].start
    # Before the calendar has begun, look ahead as if it had.
    first += length * math.floor((window.start - first) / length) if abs(first - window.start) > 2 * length else 0 * DAY
    days = (first + k * length for k in range(max((window.end - first) // length, 0) + count + 2))
    return [window, *after(window, [Window(day, day + DAY) for day in days])[:count]]


def foresight_end(problem: PlanningProblem, until: datetime) -> datetime:
    """How far a reference trajectory must run for the north-south burns before `until` to be foreseen."""
    days = north_south_days(problem, until)
    return max(until, windows_from(problem, "north-south", days[-1])[-1].end) if days else until


def north_south_days(problem: PlanningProblem, until: datetime) -> list[Window]:
    length = cycle_length(problem, "north-south")
    count = math.ceil(min(until - problem.now, 3 * LONGEST_FORECAST) / length) + 1 if length else 0
    return [day for day in coming_days(problem, "north-south", count) if day.start < until]


def plan_day(method: Method, reference: ReferenceTrajectory, windows: Sequence[Window], role: Role) -> Outcome:
    proposal = method(reference, windows)
    start, end = windows[0]
    # A double or triple manoeuvre begins on its day, but may end on the next.
    if any(impulse.tt_s > reference.earth.tt_s(end) for impulse in proposal.impulses):
        end += DAY
    sized = realise(reference, proposal.impulses, Window(start, end), role)
    shortfalls = [proposal.shortfall] if proposal.shortfall else []
    return Outcome(sized.burns, [proposal.reason, *sized.skipped], shortfalls + sized.blocked)


def foresee_north_south(reference: ReferenceTrajectory, until: datetime, role: Role = "regular") -> list[Burn]:
    """The burns that the coming north-south days will bring, but for days that already have one."""
    problem, method = reference.predictor.problem, strategy_of(reference.satellite).north_south
    burns: list[Burn] = []
    for day in north_south_days(problem, until):
        served = any(
            b.north_south and b.role != "recovery" and day.start <= b.ignition < day.end for b in reference.burns
        )
        if not served and not (role == "contingency" and is_cancelled(problem, day, north_south=True)):
            found = plan_day(method, reference, windows_from(problem, "north-south", day), role).burns
            if reference.can_pay_for(found):
                reference, burns = reference.with_burns(found), burns + found
    return burns


def is_cancelled(problem: PlanningProblem, day: Window, *, north_south: bool) -> bool:
    """Whether an operator is taking this day's contingency burns off, so that the same plan must not put it back."""
    if problem.satellite.electric:
        end = day.start + cycle_length(problem, "east-west")
        return any(burn.id in problem.replace and day.start <= burn.ignition < end for burn in problem.burns)
    cancelled = (burn for burn in problem.burns if burn.id in problem.replace and burn.north_south == north_south)
    return any(day.start <= burn.ignition < day.end for burn in cancelled)
