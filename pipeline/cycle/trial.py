"""A trial: the plan that the cycle would make, with or without a change that somebody is weighing."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from pipeline.cycle.calendar import axes_of, day_of, days_between, plan_lead
from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Request
from pipeline.cycle.owed import Owed, deletes_of, owed
from pipeline.cycle.problems import for_forecast, pose
from pipeline.orbit.earth import Earth
from pipeline.planning.model import BoxExit, ManualBurn, Plan, PlanningProblem
from pipeline.planning.windows import coming_days
from pipeline.spacecraft.moves import Disposal
from pipeline.spacecraft.satellite import DAY, Approval
from pipeline.values import GeokeepError, Utc, Value, stamp

TRIED_BY = "a preview"
# So many plans are looked through for one that burns. Near a point of equilibrium, a wide box holds for months.
MOST_PLANS = 40
LATEST_DAY = 60 * DAY


class Trial(Value):
    """With nothing set, it is the next plan, whenever that is due."""

    manual: tuple[ManualBurn, ...] = ()
    cancel: tuple[str, ...] = ()
    manoeuvre: Literal["double", "triple"] | None = None
    strategy: str | None = None
    """One of `STRATEGY_NAMES`."""
    day: Utc | None = None
    """The beginning of the 24 hours to which the next burns are put off."""

    @property
    def request(self) -> Request | None:
        if not (self.manual or self.cancel or self.manoeuvre or self.strategy):
            return None
        return Request(by=TRIED_BY, manual=self.manual, cancel=self.cancel, manoeuvre=self.manoeuvre)


@dataclass(frozen=True)
class Tried:
    cycle_state: CycleState
    """At the time at which the plan would be made."""
    due: Owed
    request: Request | None
    problem: PlanningProblem
    plan: Plan
    exits: tuple[BoxExit, ...]
    notes: tuple[str, ...] = ()


def try_plan(earth: Earth, cycle_state: CycleState, problem: PlanningProblem, trial: Trial, *, waiting: bool) -> Tried:
    """`problem` says how things stand, and `waiting` whether a plan does. A pause is taken to be over."""
    request = cycle_state.ledger.request if trial == Trial() else trial.request
    ledger = copy(cycle_state.ledger)
    ledger.paused = None
    cycle_state = replace(cycle_state, ledger=ledger)
    if trial.day:
        return _put_off(earth, cycle_state, problem, request, trial.day)
    plans = _coming_plans(earth, cycle_state, problem, request)
    first = next(plans)
    if first.plan.deadline or waiting or request:
        return first
    if burning := next((one for one in plans if one.plan.deadline), None):
        note = f"The plan due at {stamp(first.problem.now)} would make no burn, so this is the first that does."
        return replace(burning, notes=(note,))
    return first


def _coming_plans(
    earth: Earth, cycle_state: CycleState, problem: PlanningProblem, request: Request | None
) -> Iterator[Tried]:
    """Each as it would be made when it falls due, if no orbit came and nothing more were released until then."""
    from pipeline.planning.box_forecast import forecast_box

    at_once = bool(request and (request.by_hand or request.manoeuvre))
    answered = Owed()
    for _ in range(MOST_PLANS):
        regular = owed(cycle_state, box_is_left=False)
        exits = forecast_box(earth, for_forecast(problem, regular)).exits
        due = owed(cycle_state, box_is_left=bool(exits), request=request)
        if request and request.only_cancels:
            due = deletes_of(dict.fromkeys(request.cancel, "it is cancelled"))
        if at_once or (due and due != answered):
            yield _planned(earth, cycle_state, due, request, pose(problem, due, request), exits)
            answered = due
        now = _next_due(problem)
        cycle_state = replace(cycle_state, now=now)
        problem = problem.model_copy(update={"now": now, "transfer": cycle_state.transfer})
    if not answered and problem.transfer and isinstance(problem.transfer.move, Disposal):
        why = "its disposal is complete" if problem.transfer.complete else "its disposal waits for an orbit"
        raise GeokeepError(f"no plan of {problem.satellite.name} is due: {why}")
    if not answered:
        raise GeokeepError(f"no plan of {problem.satellite.name} falls due by {stamp(problem.now)}; check cycle.start")


def _next_due(problem: PlanningProblem) -> datetime:
    satellite, trim = problem.satellite, problem.trim
    times = [coming_days(problem, axis, 1)[0].start - plan_lead(satellite.cycle) for axis in axes_of(satellite)]
    others = [trim and trim.due, problem.transfer and problem.transfer.due, *map(satellite.due, satellite.moves)]
    return min([*times, *(each for each in others if each and each > problem.now)])


def _put_off(
    earth: Earth, cycle_state: CycleState, problem: PlanningProblem, request: Request | None, day: datetime
) -> Tried:
    """Nothing new flies before that day, which serves each axis whose own day has come by then."""
    satellite, now = problem.satellite, problem.now
    if not problem.earliest - DAY < day <= now + LATEST_DAY:
        raise GeokeepError(
            f"the day of {stamp(day)} cannot be tried; choose one within {LATEST_DAY.days} days after {stamp(now)}"
        )
    if problem.transfer:
        raise GeokeepError(f"a later day cannot be tried during {problem.transfer.name}; change its dates instead")
    if request and request.by_hand:
        raise GeokeepError("a later day cannot be tried together with a burn by hand or a cancel; try them apart")
    due = owed(cycle_state, box_is_left=False)
    after = now + plan_lead(satellite.cycle) + DAY
    axes = [
        axis for axis in axes_of(satellite) if day_of(due, axis) or days_between(satellite.cycle, axis, after, day)
    ] or ["east-west"]
    due = Owed(
        east_west_day=day if "east-west" in axes else None, north_south_day=day if "north-south" in axes else None
    )
    # The planner places no burn within the time that is kept for approval.
    wait_minutes = (max(day, problem.earliest) - now) / timedelta(minutes=1) - satellite.cycle.upload_lead_minutes
    cycle = satellite.cycle.model_copy(update={"approval_minutes": wait_minutes})
    patient = satellite.model_copy(update={"cycle": cycle, "approval": Approval(mode="manual")})
    posed = pose(problem.model_copy(update={"satellite": patient}), due, request)
    tried = _planned(earth, cycle_state, due, request, posed, ())
    return replace(tried, problem=posed.model_copy(update={"satellite": satellite}))


def _planned(
    earth: Earth,
    cycle_state: CycleState,
    due: Owed,
    request: Request | None,
    posed: PlanningProblem,
    exits: tuple[BoxExit, ...],
) -> Tried:
    from pipeline.planning.planner import make_plan

    plan = make_plan(earth, posed)
    if request and (kept := set(request.cancel) - set(plan.deletes)):
        raise GeokeepError(f"{min(kept)} is too near its ignition for a delete to be uploaded in time")
    return Tried(cycle_state, due, request, posed, plan, exits)
