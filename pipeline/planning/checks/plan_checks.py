"""The checks on a plan.

Not burning is dangerous too, so a check fails only where sending the plan is worse than holding it. All else warns.
"""

from collections.abc import Sequence

from pipeline.planning.checks.benefit import check_benefit
from pipeline.planning.checks.box import check_box
from pipeline.planning.checks.burns import check_burn_size, check_burn_times, check_on_times, check_propellant
from pipeline.planning.checks.moves import check_move
from pipeline.planning.checks.orbit import check_orbit_age, check_orbit_plausible
from pipeline.planning.checks.separation import check_separation
from pipeline.planning.model import Check
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.spacecraft.burn import Burn


def check_plan(
    trajectory: PredictedTrajectory,
    without: PredictedTrajectory,
    *,
    burns: Sequence[Burn],
    kept: Sequence[Burn],
    shortfalls: Sequence[str],
) -> tuple[Check, ...]:
    """`burns` are all that the plan commands, and `kept` those that stay on board."""
    predictor = trajectory.predictor
    found = [check_orbit_age(predictor), check_orbit_plausible(trajectory)]
    if transfer := predictor.problem.transfer:
        found += check_move(trajectory, transfer)
    else:
        found += [check_box(trajectory, axis, shortfalls, without) for axis in AXES]
    if burns:
        found += [
            check_burn_size(predictor, burns),
            check_on_times(predictor, burns),
            check_burn_times(trajectory, burns, kept),
        ]
        found.append(check_propellant(predictor, [*kept, *burns]))
    if burns or any(burn not in kept for burn in predictor.released):
        found.append(check_benefit(trajectory, without, burns))
    found.append(check_separation(trajectory, without))
    warnings = {
        "burn-possible": " ".join(shortfalls),
        "newer-orbit": "A newer orbit is quarantined, and may be the true one."
        if predictor.problem.newer_orbit_held
        else "",
        "earth-orientation": predictor.earth.orientation_warning(max(trajectory.until.values())),
    }
    return (*found, *(Check(name=name, status="warn", message=text) for name, text in warnings.items() if text))
