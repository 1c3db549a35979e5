"""Running a strategy over burn days: the one that is due, those that are foreseen, and those kept in reserve."""

import math
from collections.abc import Sequence
from datetime import datetime

from pipeline.planning.model import PlanningProblem
from pipeline.planning.optimiser.task import kept_axes, task_for_days
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import realise
from pipeline.planning.strategies import optimal
from pipeline.planning.strategies.classical.parabola import AIM_DAYS
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.strategies.registry import Method, optimises_both_axes, strategy_of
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


def reach(problem: PlanningProblem, until: datetime) -> datetime:
    """How far a reference trajectory must run for the north-south burns before `until` to be foreseen."""
    days = north_south_days(problem, until)
    return max(until, windows_from(problem, "north-south", days[-1])[-1].end) if days else until


def north_south_days(problem: PlanningProblem, until: datetime) -> list[Window]:
    length = cycle_length(problem, "north-south")
    count = math.ceil(min(until - problem.now, 3 * LONGEST_FORECAST) / length) + 1 if length else 0
    return [day for day in coming_days(problem, "north-south", count) if day.start < until]


def run(method: Method, reference: ReferenceTrajectory, windows: Sequence[Window], role: Role) -> Outcome:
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
        if not served and not (role == "contingency" and _is_cancelled(problem, day, north_south=True)):
            found = run(method, reference, windows_from(problem, "north-south", day), role).burns
            if reference.can_pay_for(found):
                reference, burns = reference.with_burns(found), burns + found
    return burns


def contingency_burns(predictor: Predictor, burns: Sequence[Burn], served_until: datetime) -> list[Burn]:
    """What should fly after `burns` if the ground is lost. East-west days before `served_until` are left out."""
    problem, contingency = predictor.problem, predictor.satellite.contingency
    if contingency.preload == "none":
        return []
    count = 1 if contingency.preload == "next-east-west" else contingency.preload_cycles
    if strategy_of(predictor.satellite).joint:
        days = coming_days(problem, "north-south", count)
        reference = ReferenceTrajectory(predictor, burns, reach(problem, days[-1].end), days[0].start)
        return foresee_north_south(reference, days[-1].end, "contingency")
    days = after(Window(problem.now, served_until), coming_days(problem, "east-west", count + 2))[:count]
    reserve: list[Burn] = []
    method, together = strategy_of(predictor.satellite).east_west, optimises_both_axes(predictor.satellite)
    if contingency.preload == "all" and not together:
        until = days[-1].start + cycle_length(problem, "east-west")
        reserve += foresee_north_south(
            ReferenceTrajectory(predictor, burns, reach(problem, until) + DAY, days[0].start), until, "contingency"
        )
    north_south = together and (contingency.preload == "all" or predictor.satellite.electric)
    planned_until = problem.now
    for day in (day for day in days if not _is_cancelled(problem, day, north_south=False)):
        if method:
            windows = windows_from(problem, "east-west", Window(max(day.start, problem.earliest), day.end))
            reference = ReferenceTrajectory(predictor, [*burns, *reserve], windows[-1].end, day.start)
            reserve += run(method, reference, windows, "contingency").burns
            continue
        due: dict[Axis, list[datetime]] = {"east-west": [day.start]}
        last: dict[Axis, datetime] = {"east-west": day.start}
        if north_south and "north-south" in kept_axes(problem) and predictor.satellite.electric:
            due["north-south"], last["north-south"] = [day.start], day.start
        elif north_south and "north-south" in kept_axes(problem):
            cycle_end = day.start + cycle_length(problem, "east-west")
            own = [each for each in north_south_days(problem, cycle_end) if each.start >= planned_until]
            due["north-south"] = [each.start for each in own if not _is_cancelled(problem, each, north_south=True)]
            last["north-south"], planned_until = cycle_end - DAY, cycle_end
        start = max(min(each for axis in due for each in due[axis]), problem.earliest)
        task = task_for_days(problem, start, due, last, extra_days=False)
        reference = ReferenceTrajectory(predictor, [*burns, *reserve], task.end, day.start)
        found = optimal.plan(reference, task, start, "contingency").burns
        affordable = reference.can_pay_for(found)
        reserve += [burn for burn in found if affordable or not burn.north_south]
    return reserve


def _is_cancelled(problem: PlanningProblem, day: Window, *, north_south: bool) -> bool:
    """Whether an operator is taking this day's reserve off, so that the same plan must not put it back."""
    if problem.satellite.electric:
        end = day.start + cycle_length(problem, "east-west")
        return any(burn.id in problem.replace and day.start <= burn.ignition < end for burn in problem.burns)
    cancelled = (burn for burn in problem.burns if burn.id in problem.replace and burn.north_south == north_south)
    return any(day.start <= burn.ignition < day.end for burn in cancelled)
