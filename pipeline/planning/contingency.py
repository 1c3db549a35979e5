"""Contingency burns: those kept on board for later cycles, which fly only if the ground is lost."""

from collections.abc import Sequence
from datetime import datetime

from pipeline.planning.burn_days import (
    foresee_north_south,
    foresight_end,
    is_cancelled,
    north_south_days,
    plan_day,
    windows_from,
)
from pipeline.planning.model import PlanningProblem
from pipeline.planning.optimiser.task import Task, task_for_days
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.strategies import optimal
from pipeline.planning.strategies.registry import optimises_both_axes, strategy_of
from pipeline.planning.windows import Axis, Window, after, coming_days, cycle_length
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY


def contingency_burns(predictor: Predictor, burns: Sequence[Burn], served_until: datetime) -> list[Burn]:
    """What should fly after `burns`, a cycle at a time. East-west days before `served_until` are left out."""
    problem, contingency, strategy = (
        predictor.problem,
        predictor.satellite.contingency,
        strategy_of(predictor.satellite),
    )
    if contingency.preload == "none":
        return []
    count = 1 if contingency.preload == "next-east-west" else contingency.preload_cycles
    if strategy.joint:
        days = coming_days(problem, "north-south", count)
        reference = ReferenceTrajectory(predictor, burns, foresight_end(problem, days[-1].end), days[0].start)
        return foresee_north_south(reference, days[-1].end, "contingency")
    days = after(Window(problem.now, served_until), coming_days(problem, "east-west", count + 2))[:count]
    preloaded: list[Burn] = []
    if contingency.preload == "all" and not optimises_both_axes(predictor.satellite):
        until = days[-1].start + cycle_length(problem, "east-west")
        reference = ReferenceTrajectory(predictor, burns, foresight_end(problem, until) + DAY, days[0].start)
        preloaded += foresee_north_south(reference, until, "contingency")
    covered_until = problem.now
    for day in (day for day in days if not is_cancelled(problem, day, north_south=False)):
        if strategy.east_west:
            windows = windows_from(problem, "east-west", Window(max(day.start, problem.earliest), day.end))
            reference = ReferenceTrajectory(predictor, [*burns, *preloaded], windows[-1].end, day.start)
            preloaded += plan_day(strategy.east_west, reference, windows, "contingency").burns
        else:
            task = _task(problem, day.start, covered_until)
            reference = ReferenceTrajectory(predictor, [*burns, *preloaded], task.end, day.start)
            found = optimal.plan(reference, task, task.start, "contingency").burns
            preloaded += found if reference.can_pay_for(found) else [burn for burn in found if not burn.north_south]
            covered_until = day.start + cycle_length(problem, "east-west")
    return preloaded


def _task(problem: PlanningProblem, day: datetime, covered_until: datetime) -> Task:
    """One east-west day and, where they are preloaded, the north-south days from `covered_until` to its cycle's end."""
    satellite, cycle_end = problem.satellite, day + cycle_length(problem, "east-west")
    due: dict[Axis, list[datetime]] = {"east-west": [day]}
    last: dict[Axis, datetime] = {"east-west": day}
    if satellite.cycle.north_south_days and satellite.electric:
        due["north-south"], last["north-south"] = [day], day
    elif satellite.cycle.north_south_days and satellite.contingency.preload == "all" and optimises_both_axes(satellite):
        days = [each for each in north_south_days(problem, cycle_end) if each.start >= covered_until]
        due["north-south"] = [each.start for each in days if not is_cancelled(problem, each, north_south=True)]
        last["north-south"] = cycle_end - DAY
    start = max(min(each for days_due in due.values() for each in days_due), problem.earliest)
    return task_for_days(problem, start, due, last, extra_days=False)
