"""`optimal`, `electric` and recovery: the optimiser's answer as burns, and whether those on board should give way."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from pipeline.planning.model import Trim
from pipeline.planning.optimiser.prices import WORTHWHILE_SHARE
from pipeline.planning.optimiser.search import Answer, Chosen, best_burns
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import realise, unplaced
from pipeline.planning.strategies import optimal_reasons
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.windows import AXES, Window, cycle_length, seen_from
from pipeline.spacecraft.burn import Burn, Role


def plan(
    reference: ReferenceTrajectory,
    task: Task,
    until: datetime,
    role: Role | None = None,
    *,
    extra_until: datetime | None = None,
) -> Outcome:
    """A `role` is given to every new burn.

    Burns that other plans will make are foreseen as far as `until`, and extra north-south days as far as `extra_until`.
    """
    on_board = [] if role else _replaceable(reference, task)
    answer, deleted = best_burns(reference, task, _loaded_cycles(reference, on_board)), []
    if on_board:
        cleared = reference.without_burns(on_board)
        afresh = best_burns(cleared, task)
        if _gain(reference, on_board, answer, afresh) > 0:
            reference, answer, deleted = cleared, afresh, on_board

    outcome = _commanded(reference, answer, role)
    outcome.deleted += deleted
    for chosen in answer.foreseen(*map(reference.earth.tt_s, (until, extra_until or until))):
        outcome.foreseen += [unplaced(reference, impulse, _role(reference, chosen)) for impulse in chosen.impulses]
    outcome.reasons[:0] = optimal_reasons.reasons(reference, task, answer, outcome, kept=not deleted and bool(on_board))
    outcome.shortfalls += optimal_reasons.shortfalls(reference, task, answer)
    return outcome


def _gain(reference: ReferenceTrajectory, on_board: Sequence[Burn], keeping: Answer, afresh: Answer) -> float:
    """What replacing these burns saves, beyond what it must in order to be worth the disturbance."""
    electric, day_price = reference.satellite.electric, reference.satellite.strategy.extra_day_cost_m_s
    thrusters = {each.thruster.name: each for each in keeping.programme.columns.thrusters}
    kept_cost = keeping.cost + (0.0 if electric else day_price * len({burn.ignition.date() for burn in on_board}))
    for burn in on_board:
        if thruster := thrusters.get(burn.thruster):
            kept_cost += thruster.price * math.hypot(*burn.delta_v_rtn_m_s) + thruster.burn_price
    # Replacing burns disturbs the calendar as much as an extra day does, and only deleting them half as much.
    replaced = electric or any(chosen.impulses for chosen in afresh.commanded if chosen.opportunity.kind == "extra")
    axes = {AXES[burn.north_south] for burn in on_board}
    left = sum(box.penalty(afresh.values) for axis, box in afresh.programme.boxes.items() if electric or axis in axes)
    return kept_cost - afresh.cost - (day_price if replaced else day_price / 2) - WORTHWHILE_SHARE * left


def _commanded(reference: ReferenceTrajectory, answer: Answer, role: Role | None) -> Outcome:
    """North-south burns are placed first. A burn on an extra day that can wait for the orbit after one is announced."""
    outcome, earth, problem = Outcome(), reference.earth, reference.predictor.problem
    used = [chosen for chosen in answer.commanded if chosen.impulses]
    for chosen in sorted(used, key=lambda c: (c.opportunity.axis == "east-west", c.opportunity.from_s)):
        opportunity = chosen.opportunity
        awaited = [
            burn
            for burn in (*reference.burns, *outcome.burns)
            if opportunity.kind == "extra" and burn.north_south and burn.duration_s
            if problem.now < seen_from(reference.satellite, burn.start) <= opportunity.day
            if burn.start > problem.now or not problem.trim_due
        ]
        if not awaited:
            window = Window(earth.utc(opportunity.from_s), earth.utc(opportunity.to_s))
            sized = realise(reference, chosen.impulses, window, role or _role(reference, chosen), outcome.burns)
            outcome.burns += sized.burns
            outcome.reasons += sized.skipped
            outcome.shortfalls += sized.blocked
            continue
        outcome.foreseen += [unplaced(reference, impulse, "trim") for impulse in chosen.impulses]
        if outcome.trim is None or opportunity.day < outcome.trim.day:
            outcome.trim = Trim(
                after=max(burn.end for burn in awaited),
                due=max(opportunity.day - timedelta(hours=problem.satellite.cycle.plan_lead_hours), _seen(awaited)),
                day=opportunity.day,
                delta_v_m_s=sum(impulse.delta_v_m_s for impulse in chosen.impulses),
            )
    outcome.burns.sort(key=lambda burn: burn.ignition)
    return outcome


def _seen(burns: Sequence[Burn]) -> datetime:
    """Tracking needs half a day after a burn to give an orbit."""
    return max(burn.end for burn in burns) + timedelta(hours=12)


def _role(reference: ReferenceTrajectory, chosen: Chosen) -> Role:
    problem, opportunity = reference.predictor.problem, chosen.opportunity
    if opportunity.kind == "extra":
        return "recovery" if problem.recovery and not problem.trim_due and opportunity.commanded else "trim"
    early = problem.east_west_day is None or opportunity.day < problem.east_west_day
    return "recovery" if reference.satellite.electric and opportunity.commanded and early else "regular"


def _replaceable(reference: ReferenceTrajectory, task: Task) -> list[Burn]:
    """Trims and recoveries that can still be deleted, and the rest of an electric load."""
    electric = reference.satellite.electric
    roles = ("trim", "recovery", "regular", "contingency") if electric else ("trim", "recovery")
    return [
        burn
        for burn in reference.burns
        if burn.id and burn.role in roles and burn.duration_s and task.start <= burn.ignition
        if (burn.ignition < task.commanded_until if electric else not burn.north_south or "north-south" in task.axes)
    ]


def _loaded_cycles(reference: ReferenceTrajectory, on_board: Sequence[Burn]) -> list[Window]:
    if not reference.satellite.electric:
        return []
    origin, length = reference.satellite.cycle.start, cycle_length(reference.predictor.problem, "east-west")
    starts = {origin + (burn.ignition - origin) // length * length for burn in on_board}
    return [Window(start, start + length) for start in starts]
