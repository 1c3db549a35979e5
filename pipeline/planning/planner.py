"""From a planning problem to a checked plan."""

from datetime import datetime, timedelta

from pipeline.orbit.earth import Earth
from pipeline.planning import checks
from pipeline.planning.course import Course
from pipeline.planning.cycles import Outcome, contingency_burns, foresee_north_south, reach, run, windows_from
from pipeline.planning.firing import by_hand
from pipeline.planning.model import Plan, PlanningProblem
from pipeline.planning.outlook import exits, unaided_path
from pipeline.planning.path import AXES, Path
from pipeline.planning.situation import Situation
from pipeline.planning.strategies import Method, strategy_of
from pipeline.planning.windows import (
    LONGEST_OUTLOOK,
    Axis,
    Window,
    coming_days,
    cycle_length,
    due_day,
    handover,
    own_window,
)
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, stamp


def make_plan(earth: Earth, problem: PlanningProblem) -> Plan:
    if any(wish.ignition > problem.now + LONGEST_OUTLOOK for wish in problem.manual):
        raise GeokeepError(f"a burn by hand must lie within {LONGEST_OUTLOOK.days} days; check its date")
    course = Course(earth, problem)
    deleted = [burn for burn in course.released if _is_replaced(problem, burn)]
    kept = [burn for burn in course.released if burn not in deleted]
    unaided = unaided_path(course, kept) if problem.recovery else None
    threats = {axis: exits(unaided, axis) if unaided else [] for axis in AXES}
    windows: dict[Axis, list[Window]] = {}
    for axis in AXES:
        requested = (
            axis == "east-west" and problem.manoeuvre is not None and not own_window(problem, axis, urgent=False)
        )
        if window := own_window(problem, axis, urgent=bool(threats[axis]) or requested):
            windows[axis] = windows_from(problem, axis, window)

    until = _horizons(problem, windows)
    strategy = strategy_of(problem.satellite)
    looks_ahead = "east-west" in windows and not strategy.joint
    east_west_end = windows["east-west"][-1].end if looks_ahead else until["east-west"]
    end = max(reach(problem, east_west_end), *until.values(), *(spans[-1].end for spans in windows.values()))
    control_from = windows["east-west"][0].start if "east-west" in windows else until["east-west"]
    situation = Situation(course, kept, end, control_from)

    made = Outcome([], [], [])
    for wish in sorted(problem.manual, key=lambda wish: wish.ignition):
        made.burns.append(by_hand(situation.with_burns(made.burns), wish))
    if problem.manual:
        made.reasons.append("An operator entered this by hand.")
    situation = situation.with_burns(made.burns)
    foreseen: list[Burn] = []
    # North-south comes first, since the east-west burn allows for its coupling.
    for axis in reversed(AXES):
        made.reasons.extend(f"The box may be left to the {e.edge} near {stamp(e.time)}." for e in threats[axis])
        if axis == "east-west" and not strategy.joint:
            foreseen = foresee_north_south(situation, east_west_end)
            situation = situation.with_burns(foreseen)
        if axis in windows:
            out_of_cycle = bool(threats[axis]) and due_day(problem, axis) is None
            role: Role = "recovery" if out_of_cycle else "regular"
            outcome = run(_method(problem, axis, threatened=bool(threats[axis])), situation, windows[axis], role)
            if axis == "north-south" and "east-west" in windows and not situation.can_pay_for(outcome.burns):
                # Failing the whole plan would hold back the east-west burn too, which is cheap and more urgent.
                outcome = Outcome([], [], ["Too little propellant is left for the north-south burn."])
            situation = situation.with_burns(outcome.burns)
            made = Outcome(
                made.burns + outcome.burns, made.reasons + outcome.reasons, made.shortfalls + outcome.shortfalls
            )
        elif day := due_day(problem, axis):
            made.shortfalls.append(f"The {axis} day of {stamp(day)} is too nearly over to upload a burn.")
    if strategy.joint:
        # These burns answer whatever flies before them, so they are foreseen last.
        foreseen = foresee_north_south(situation, east_west_end)
        situation = situation.with_burns(foreseen)

    served_until = windows["east-west"][0].end if "east-west" in windows else problem.now
    reserve = contingency_burns(course, kept + made.burns, served_until)
    if reserve:
        count = "One contingency burn is" if len(reserve) == 1 else f"{len(reserve)} contingency burns are"
        made.reasons.append(f"{count} kept on board in case the ground is lost.")
    foreseen = [burn for burn in foreseen if burn.ignition < until["east-west"]]
    path = Path(course, [*kept, *made.burns, *foreseen], until)
    without = Path(course, [*_still_flying(course, deleted), *foreseen], until)
    burns = sorted(made.burns + reserve, key=lambda burn: burn.ignition)
    first = min((burn.ignition for burn in burns + deleted), default=None)
    return Plan(
        burns=tuple(burns),
        deletes=tuple(burn.id for burn in deleted),
        deadline=first and first - timedelta(minutes=problem.satellite.cycle.upload_lead_minutes),
        reason=" ".join(made.reasons + made.shortfalls) or "No burn is due.",
        checks=checks.check_plan(path, without, burns=burns, kept=kept, shortfalls=made.shortfalls),
        prediction=path.prediction(situation, without),
        foreseen=tuple(foreseen),
    )


def _method(problem: PlanningProblem, axis: Axis, *, threatened: bool) -> Method:
    strategy = strategy_of(problem.satellite)
    if axis == "north-south":
        return strategy.north_south
    if problem.manoeuvre:
        return strategy.request
    return strategy.recovery if threatened else strategy.east_west


def _is_replaced(problem: PlanningProblem, burn: Burn) -> bool:
    """Whether a burn on board is deleted by this plan. One on a day that is due, and not this plan's, must stay."""
    if burn.ignition < problem.earliest or not burn.duration_s or burn.role == "uncommanded":
        return False
    if burn.id in problem.replace:
        return True
    axis: Axis = "north-south" if burn.north_south else "east-west"
    day, coming = due_day(problem, axis), coming_days(problem, axis, 1)
    # A double or triple manoeuvre may end on the day after its own.
    own = day is not None and day <= burn.ignition < day + min(2 * DAY, cycle_length(problem, axis))
    return burn.role == "contingency" and (own or not coming or burn.ignition >= coming[0].start)


def _still_flying(course: Course, deleted: list[Burn]) -> list[Burn]:
    """What flies if the plan is not sent, leaving out the reserve for later days, as the plan's own path does."""
    problem = course.problem
    last = max([problem.now, *(day + DAY for axis in AXES if (day := due_day(problem, axis)))])
    return [b for b in course.released if not (b in deleted and b.role == "contingency" and b.ignition >= last)]


def _horizons(problem: PlanningProblem, windows: dict[Axis, list[Window]]) -> dict[Axis, datetime]:
    """How far the plan answers for each axis."""
    by_hand_until = max((wish.ignition + DAY for wish in problem.manual), default=problem.now + DAY)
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
