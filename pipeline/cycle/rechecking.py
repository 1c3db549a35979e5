"""Burns that were planned earlier, set against a newer orbit or an edited satellite file."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from pipeline.orbit.earth import Earth
from pipeline.planning.checks.burns import check_burn_size, check_burn_times, check_on_times
from pipeline.planning.checks.plan_checks import check_plan
from pipeline.planning.model import Plan, PlanningProblem
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import ROWS_PER_HOUR, PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY, Satellite

HOUR = timedelta(hours=1)
# A plan would hardly differ while its prediction moves by less than both of these. The first is four times the
# scatter between two orbits from one ground station.
SAME_DEG, SAME_HALFWIDTHS = 0.01, 0.2


def still_stands(earth: Earth, problem: PlanningProblem, plan: Plan) -> bool:
    """Whether, in a problem with a newer orbit, the plan's burns lead where they were meant to and pass as they did."""
    start, predictor = plan.prediction.start, Predictor(earth, problem)
    tracks = dict(zip(AXES, (plan.prediction.longitude, plan.prediction.latitude), strict=True))
    until = {axis: start + (len(track.offset_deg) - 1) * HOUR for axis, track in tracks.items()}
    if predictor.start < start or min(until.values()) <= problem.now:
        return False
    kept = [burn for burn in predictor.released if burn.id not in plan.deletes]
    replaced = [burn for burn in predictor.released if burn.id in plan.deletes and burn.role != "contingency"]
    burns = predictor.propulsion.as_flown(plan.burns, predictor.mass_kg(kept, problem.now))
    own = [burn for burn in burns if burn.role != "contingency"]
    trajectory = PredictedTrajectory(predictor, [*kept, *own, *plan.foreseen], until)
    for axis, track in tracks.items():
        now_deg, limit_deg = trajectory.offset_deg[axis][::ROWS_PER_HOUR], trajectory.halfwidth_deg(axis)
        then_deg = np.array(track.offset_deg[(predictor.start - start) // HOUR :])
        count = min(len(now_deg), len(then_deg))
        now_deg, then_deg = now_deg[:count], then_deg[:count]
        if np.abs(now_deg - then_deg).max() > min(SAME_DEG, SAME_HALFWIDTHS * limit_deg):
            return False
        if np.abs(now_deg).max() > limit_deg >= np.abs(then_deg).max():
            return False
    without = PredictedTrajectory(predictor, [*kept, *replaced, *plan.foreseen], until)
    checks = check_plan(trajectory, without, burns=burns, kept=kept, shortfalls=())
    failing, failed = ({check.name for check in each if check.status == "fail"} for each in (checks, plan.checks))
    return failing == failed


def forbidden_burns(
    earth: Earth, problem: PlanningProblem, planned_under: Mapping[str, Satellite | None]
) -> dict[str, str]:
    """The burns on board that the problem's satellite file forbids, each with the reason.

    `planned_under` names the burns to look at, each with the file of its plan if that is known. What that file
    forbade too, a person has overridden.
    """
    burns = [burn for burn in problem.burns if burn.id in planned_under]
    if not burns:
        return {}
    until = dict.fromkeys(AXES, max(problem.now, *(burn.end for burn in burns)) + DAY)

    def trajectory_under(satellite: Satellite) -> PredictedTrajectory:
        predictor = Predictor(earth, problem.model_copy(update={"satellite": satellite}))
        return PredictedTrajectory(predictor, predictor.released, until)

    present, found = trajectory_under(problem.satellite), {}
    for burn in burns:
        faults, overridden = _faults(present, burn), {}
        if faults and (then := planned_under[burn.id]):
            # Thrusters may have been added since, whose burns the earlier file could not fly.
            known = {thruster.name for thruster in then.thrusters}
            added = tuple(thruster for thruster in problem.satellite.thrusters if thruster.name not in known)
            known = {group.name for group in then.thruster_sets}
            sets = tuple(group for group in problem.satellite.thruster_sets if group.name not in known)
            with_added = {"thrusters": then.thrusters + added, "thruster_sets": then.thruster_sets + sets}
            overridden = _faults(trajectory_under(then.model_copy(update=with_added)), burn)
        if new := [message for name, message in faults.items() if overridden.get(name) != message]:
            found[burn.id] = " ".join(new)
    return found


def _faults(trajectory: PredictedTrajectory, burn: Burn) -> dict[str, str]:
    predictor = trajectory.predictor
    others = [other for other in predictor.released if other.id != burn.id]
    checks = (
        check_on_times(predictor, [burn]),
        check_burn_size(predictor, [burn]),
        check_burn_times(trajectory, [burn], others),
    )
    return {
        check.name: check.message + (f" The limit is {check.limit:g} {check.unit}." if check.limit else "")
        for check in checks
        if check.status == "fail"
    }
