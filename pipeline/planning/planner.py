"""From a planning problem to a checked plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pipeline.orbit.earth import Earth
from pipeline.planning.box_forecast import box_exits, uncorrected_trajectory
from pipeline.planning.burn_days import foresee_north_south, foresight_end, plan_day, windows_from
from pipeline.planning.checks.plan_checks import check_plan
from pipeline.planning.contingency import contingency_burns
from pipeline.planning.model import BoxExit, Plan, PlanningProblem, Transfer
from pipeline.planning.moves.disposal_plan import plan_disposal
from pipeline.planning.moves.drift_orbit import DriftOrbit
from pipeline.planning.moves.move_plan import MovePlan
from pipeline.planning.moves.relocation_plan import has_arrived, plan_relocation
from pipeline.planning.optimiser.task import Task, kept_axes, task_of
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.sizing import by_hand
from pipeline.planning.strategies import optimal
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.strategies.registry import Method, optimises_both_axes, strategy_of
from pipeline.planning.windows import (
    AXES,
    LONGEST_FORECAST,
    Axis,
    Window,
    coming_days,
    cycle_length,
    due_day,
    handover,
    own_window,
)
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.moves import Relocation
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, stamp

# Failing the whole plan would hold back the east-west burn too, which is cheap and more urgent.
NO_PROPELLANT = "Too little propellant is left for the north-south burn."
NO_BENEFIT = "No north-south burn is made: at the times that are permitted, it would not keep the box any better."


@dataclass(frozen=True)
class Scope:
    """What one plan must deal with."""

    predictor: Predictor
    deleted: list[Burn]
    kept: list[Burn]
    """The burns on board that the plan deletes, and those that it leaves."""
    exits: dict[Axis, list[BoxExit]]
    """Where the box would be left with no new burn. Only a recovery looks for them."""
    windows: dict[Axis, list[Window]]
    """For each axis that is planned: this plan's burn window, then the burn days that follow."""
    task: Task | None
    """What the optimiser is to plan, if anything."""
    until: dict[Axis, datetime]
    """How far the plan answers for the box."""
    east_west_end: datetime
    """How far the east-west strategy looks ahead."""

    def without(self, burns: list[Burn]) -> "Scope":
        """Once these are deleted too."""
        return replace(self, kept=[burn for burn in self.kept if burn not in burns], deleted=[*self.deleted, *burns])


def make_plan(earth: Earth, problem: PlanningProblem) -> Plan:
    if problem.transfer:
        return _plan_in_transfer(earth, problem, problem.transfer)
    scope = _scope(earth, problem)
    plan = _plan(scope)
    if _north_south_does_harm(scope, plan):
        plan = _plan(replace(scope, task=task_of(problem, ["east-west"])), [NO_BENEFIT])
    return plan


def _north_south_does_harm(scope: Scope, plan: Plan) -> bool:
    """Near a closed node, a burn that helps in the weeks to come can leave the box sooner than none would."""
    satellite = scope.predictor.satellite
    failed = any(check.name == "benefit" and check.status == "fail" for check in plan.checks)
    chosen = any(burn.north_south and burn.role not in ("manual", "contingency") for burn in plan.burns)
    return failed and chosen and scope.task is not None and optimises_both_axes(satellite) and not satellite.electric


def _plan(scope: Scope, shortfalls: Sequence[str] = ()) -> Plan:
    reference, decided = _manual_burns(_reference(scope))
    decided.shortfalls += shortfalls
    reference, decided = _strategy_burns(scope, reference, decided)
    scope = scope.without(decided.deleted)
    preloaded = _contingency_burns(scope, decided)
    return _checked_plan(scope, reference, decided, preloaded)


def _plan_in_transfer(earth: Earth, problem: PlanningProblem, transfer: Transfer) -> Plan:
    """A move takes the place of steps 3 and 4, until it has arrived. Station keeping then begins with a recovery."""
    if problem.manoeuvre:
        raise GeokeepError("a satellite that is being moved has no double or triple manoeuvre; ask for a plan without")
    scope = _scope(earth, problem)
    # With no plan of the move to renew them, contingency burns stay.
    spared = [burn for burn in scope.deleted if not problem.move_due and burn.id not in problem.replace]
    scope = replace(scope, kept=[*scope.kept, *spared], deleted=[b for b in scope.deleted if b not in spared])
    predictor, until = scope.predictor, scope.until["east-west"]
    if problem.move_due and has_arrived(predictor, scope.kept):
        plan = make_plan(earth, problem.model_copy(update={"transfer": None, "move_due": False, "recovery": True}))
        arrived = f"The satellite is at {predictor.station.longitude_deg:g}°E, and station keeping takes over."
        return plan.model_copy(update={"reason": f"{arrived} {plan.reason}"})
    reference, decided = _manual_burns(DriftOrbit(predictor, scope.kept, until))
    move = MovePlan(reference, Outcome(), [], until)
    if problem.move_due:
        plan_move = plan_relocation if isinstance(transfer.move, Relocation) else plan_disposal
        move = plan_move(predictor, transfer, reference.burns)
    scope = replace(scope, predictor=move.reference.predictor, until=dict.fromkeys(AXES, move.until))
    return _checked_plan(scope.without(move.outcome.deleted), move.reference, decided + move.outcome, move.reserve)


def _scope(earth: Earth, problem: PlanningProblem) -> Scope:
    """Step 1: which burns on board go, which axes are planned, in which windows and how far ahead."""
    if any(manual.ignition > problem.now + LONGEST_FORECAST for manual in problem.manual):
        raise GeokeepError(f"a burn by hand must lie within {LONGEST_FORECAST.days} days; check its date")
    if problem.manoeuvre and problem.satellite.electric:
        raise GeokeepError("the electric strategy has no double or triple manoeuvre; ask for a plan without one")
    predictor = Predictor(earth, problem)
    deleted = [burn for burn in predictor.released if _is_replaced(problem, burn)]
    kept = [burn for burn in predictor.released if burn not in deleted]
    uncorrected = uncorrected_trajectory(predictor, kept) if problem.recovery else None
    exits = {axis: box_exits(uncorrected, axis) if uncorrected else [] for axis in AXES}
    windows: dict[Axis, list[Window]] = {}
    for axis in AXES:
        requested = (
            axis == "east-west" and problem.manoeuvre is not None and not own_window(problem, axis, urgent=False)
        )
        if window := own_window(problem, axis, urgent=bool(exits[axis]) or requested):
            windows[axis] = windows_from(problem, axis, window)
    task, until = _task(problem, windows, exits), _horizons(problem, windows)
    looks_ahead = "east-west" in windows and not strategy_of(problem.satellite).joint
    east_west_end = windows["east-west"][-1].end if looks_ahead else until["east-west"]
    return Scope(predictor, deleted, kept, exits, windows, task, until, task.end if task else east_west_end)


def _task(problem: PlanningProblem, windows: dict[Axis, list[Window]], exits: dict[Axis, list[BoxExit]]) -> Task | None:
    if problem.manoeuvre:
        return None
    if optimises_both_axes(problem.satellite):
        task = task_of(problem, kept_axes(problem))
        return task if windows or problem.trim_due or any(task.due.values()) else None
    if "east-west" in windows:
        wanted = _method(problem, "east-west", leaving=bool(exits["east-west"])) is None
    else:
        wanted = problem.trim_due and strategy_of(problem.satellite).recovery is None
    return task_of(problem, ["east-west"]) if wanted else None


def _reference(scope: Scope) -> ReferenceTrajectory:
    windows, until = scope.windows, scope.until
    if scope.task and optimises_both_axes(scope.predictor.satellite):
        ends = [scope.task.end]
    else:
        ends = [
            foresight_end(scope.predictor.problem, scope.east_west_end),
            *(spans[-1].end for spans in windows.values()),
        ]
    control_from = windows["east-west"][0].start if "east-west" in windows else until["east-west"]
    control_from = scope.task.start if scope.task else control_from
    return ReferenceTrajectory(scope.predictor, scope.kept, max(*ends, *until.values()), control_from)


def _manual_burns(reference: ReferenceTrajectory) -> tuple[ReferenceTrajectory, Outcome]:
    """Step 2: an operator's own burns, which the strategy then takes as given."""
    burns: list[Burn] = []
    for manual in sorted(reference.predictor.problem.manual, key=lambda manual: manual.ignition):
        burns.append(by_hand(reference.with_burns(burns), manual))
    return reference.with_burns(burns), Outcome(burns, ["An operator entered this by hand."] if burns else [])


def _strategy_burns(
    scope: Scope, reference: ReferenceTrajectory, decided: Outcome
) -> tuple[ReferenceTrajectory, Outcome]:
    """Step 3: the strategy's burns, and the coming ones that they allow for.

    Where the axes are planned apart north-south comes first, since the east-west burn allows for its coupling. Where
    one thruster keeps both, its coming burns depend on all that flies before them, and so are foreseen last.
    """
    problem, joint = scope.predictor.problem, strategy_of(reference.satellite).joint
    for axis in AXES[::-1]:
        if first := min(scope.exits[axis], key=lambda leaving: leaving.time, default=None):
            decided.reasons.append(f"The box may be left to the {first.edge} near {stamp(first.time)}.")
        day = due_day(problem, axis)
        if day and axis not in scope.windows and not (scope.task and scope.task.due.get(axis)):
            decided.shortfalls.append(f"The {axis} day of {stamp(day)} is too nearly over to upload a burn.")
    if scope.task and optimises_both_axes(reference.satellite):
        return _optimise(scope, scope.task, reference, decided)
    reference, decided = _plan_axis(scope, "north-south", reference, decided)
    if joint:
        reference, decided = _plan_axis(scope, "east-west", reference, decided)
    foreseen = [] if reference.satellite.electric else foresee_north_south(reference, scope.east_west_end)
    reference = reference.with_burns(foreseen)
    decided.foreseen += [burn for burn in foreseen if burn.ignition < scope.until["east-west"]]
    if scope.task:
        return _optimise(scope, scope.task, reference, decided)
    decided.trim = None if problem.trim_due else problem.trim
    return (reference, decided) if joint else _plan_axis(scope, "east-west", reference, decided)


def _optimise(
    scope: Scope, task: Task, reference: ReferenceTrajectory, decided: Outcome
) -> tuple[ReferenceTrajectory, Outcome]:
    outcome = optimal.plan(reference, task, scope.until["east-west"], extra_until=scope.until["north-south"])
    electric = reference.satellite.electric
    if outcome.deleted:
        reference = reference.without_burns(outcome.deleted)
    costly = not electric and any(burn.north_south for burn in outcome.burns)
    if costly and "east-west" in scope.windows and not reference.can_pay_for(outcome.burns):
        decided.shortfalls.append(NO_PROPELLANT)
        task = task_of(scope.predictor.problem, ["east-west"])
        return _optimise(scope, task, reference.with_burns(outcome.deleted), decided)
    outcome.foreseen = [b for b in outcome.foreseen if not electric and (b.north_south or b.role == "trim")]
    if not reference.can_pay_for([*outcome.burns, *outcome.foreseen]):
        outcome.foreseen = []
    return reference.with_burns([*outcome.burns, *outcome.foreseen]), decided + outcome


def _plan_axis(
    scope: Scope, axis: Axis, reference: ReferenceTrajectory, decided: Outcome
) -> tuple[ReferenceTrajectory, Outcome]:
    problem, exits = scope.predictor.problem, scope.exits[axis]
    method = _method(problem, axis, leaving=bool(exits))
    if axis not in scope.windows or method is None:
        return reference, decided
    role: Role = "recovery" if exits and due_day(problem, axis) is None else "regular"
    outcome = plan_day(method, reference, scope.windows[axis], role)
    if axis == "north-south" and "east-west" in scope.windows and not reference.can_pay_for(outcome.burns):
        outcome = Outcome(shortfalls=[NO_PROPELLANT])
    return reference.with_burns(outcome.burns), decided + outcome


def _contingency_burns(scope: Scope, decided: Outcome) -> list[Burn]:
    """Step 4: the contingency burns, which fly only if the ground is lost."""
    own_day = "east-west" in scope.windows and scope.task is None
    served_until = scope.windows["east-west"][0].end if own_day else scope.predictor.problem.now
    preloaded = contingency_burns(scope.predictor, scope.kept + decided.burns, served_until)
    if preloaded:
        count = "One contingency burn is" if len(preloaded) == 1 else f"{len(preloaded)} contingency burns are"
        decided.reasons.append(f"{count} kept on board in case the ground is lost.")
    return preloaded


def _checked_plan(scope: Scope, reference: ReferenceTrajectory, decided: Outcome, preloaded: list[Burn]) -> Plan:
    """Step 5: propagate with the plan and without it, and check it."""
    predictor, deleted, foreseen = scope.predictor, scope.deleted, decided.foreseen
    flying = [*scope.kept, *decided.burns, *foreseen]
    trajectory = PredictedTrajectory(predictor, flying, scope.until)
    regular = [burn for burn in foreseen if burn.role not in ("trim", "relocation")]
    otherwise = [*_still_flying(predictor, deleted), *regular]
    without = trajectory if otherwise == flying else PredictedTrajectory(predictor, otherwise, scope.until)
    burns = sorted(decided.burns + preloaded, key=lambda burn: burn.ignition)
    first = min((burn.ignition for burn in burns + deleted), default=None)
    return Plan(
        burns=tuple(burns),
        deletes=tuple(burn.id for burn in deleted),
        deadline=first and first - timedelta(minutes=predictor.satellite.cycle.upload_lead_minutes),
        reason=" ".join(decided.reasons + decided.shortfalls) or "No burn is due.",
        checks=check_plan(trajectory, without, burns=burns, kept=scope.kept, shortfalls=decided.shortfalls),
        prediction=trajectory.prediction(reference, without),
        foreseen=tuple(sorted(foreseen, key=lambda burn: burn.ignition)),
        trim=decided.trim,
        transfer=predictor.problem.transfer,
    )


def _method(problem: PlanningProblem, axis: Axis, *, leaving: bool) -> Method | None:
    strategy = strategy_of(problem.satellite)
    if axis == "north-south":
        return strategy.north_south
    if problem.manoeuvre:
        return strategy.request
    return strategy.recovery if leaving else strategy.east_west


def _is_replaced(problem: PlanningProblem, burn: Burn) -> bool:
    """Whether a burn on board is deleted: one that the problem names, or a contingency burn that is planned anew.

    A contingency burn stays if its day has come and is not this plan's, since nothing would take its place.
    """
    if burn.ignition < problem.earliest or not burn.duration_s or burn.role == "uncommanded":
        return False
    if burn.id in problem.replace:
        return True
    axis: Axis = "north-south" if burn.north_south and not problem.satellite.electric else "east-west"
    day, coming = due_day(problem, axis), coming_days(problem, axis, 1)
    own = day is not None and day <= burn.ignition < day + cycle_length(problem, axis)
    return burn.role == "contingency" and (own or not coming or burn.ignition >= coming[0].start)


def _still_flying(predictor: Predictor, deleted: list[Burn]) -> list[Burn]:
    """What flies if the plan is not sent. Later cycles' contingency burns are left out, here as in the plan's path."""
    problem = predictor.problem
    span = cycle_length(problem, "east-west") if problem.satellite.electric else DAY
    last = max([problem.now, *(day + span for axis in AXES if (day := due_day(problem, axis)))])
    return [b for b in predictor.released if not (b in deleted and b.role == "contingency" and b.ignition >= last)]


def _horizons(problem: PlanningProblem, windows: dict[Axis, list[Window]]) -> dict[Axis, datetime]:
    """How far the plan answers for each axis."""
    by_hand_until = max((manual.ignition + DAY for manual in problem.manual), default=problem.now + DAY)
    until: dict[Axis, datetime] = {}
    for axis in AXES:
        end = handover(problem, axis) or problem.now
        if axis in windows:
            end = min(end, windows[axis][1].end) if end > windows[axis][0].end else windows[axis][1].start
        else:
            end = min(end, problem.now + 2 * DAY * problem.satellite.cycle.east_west_days)
        until[axis] = max(end, by_hand_until)
    if not problem.satellite.cycle.north_south_days:
        until["north-south"] = until["east-west"]
    return until
