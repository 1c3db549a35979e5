"""Is the box kept better with the plan than without it?"""

from collections.abc import Sequence

import numpy as np

from pipeline.planning.checks.box import NAMES, serves
from pipeline.planning.checks.verdict import verdict
from pipeline.planning.model import Check
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES, Axis
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.burn import Burn

# Half-widths outside the box, summed over the half hours: less than a tenth for five hours is no cause to hold a burn.
GRAZE = 1.0
KEPT = "The box is kept at least as well as without this plan."


def check_benefit(trajectory: PredictedTrajectory, without: PredictedTrajectory, burns: Sequence[Burn]) -> Check:
    """Fails where burns or deletes worsen an exit on either axis, or where the burns leave an exit as it was."""
    own = [burn for burn in burns if burn.role != "contingency"]
    deleted = [burn for burn in without.burns if burn not in trajectory.burns]
    first = min((burn.ignition for burn in (*own, *deleted)), default=trajectory.predictor.problem.now)
    since = trajectory.row(first)
    served = [axis for axis in AXES if any(serves(trajectory, burn, axis) for burn in own)]

    def outside(flown: PredictedTrajectory, axes: Sequence[Axis], row: int = since) -> float:
        shares = (
            np.abs(flown.offset_deg[axis][max(row, flown.binds_from(axis)) :]) / flown.halfwidth_deg(axis)
            for axis in axes
        )
        return sum(float(np.maximum(share - 1, 0).sum()) for share in shares)

    if not outside(trajectory, AXES):
        return verdict("benefit", [], KEPT)
    # A burn that slows a return keeps the satellite outside for longer, but stops it from running out the other side.
    halfwidth_deg = trajectory.halfwidth_deg("east-west")
    braking = "east-west" in served and _overshoot_deg(trajectory) < _overshoot_deg(without) - halfwidth_deg
    faults = [
        f"The box is left in {NAMES[axis]} by more than without this plan."
        for axis in AXES
        if outside(trajectory, [axis]) > 1.1 * outside(without, [axis]) + GRAZE
        and not (braking and axis == "east-west")
    ]
    # An exit that is over within a day of the first burn was there before it, and counts only if the burns widen it.
    lasting = outside(trajectory, served, since + ROWS_PER_DAY) > GRAZE
    # Burns that take the place of others need only be no worse than those.
    if lasting and not (faults or deleted or braking) and outside(trajectory, served) >= outside(without, served):
        faults.append("The box is left, and by no less than without these burns.")
    return verdict("benefit", faults, KEPT)


def _overshoot_deg(trajectory: PredictedTrajectory) -> float:
    """How far out the last day's drift would have taken the longitude after two more weeks."""
    offset_deg = trajectory.offset_deg["east-west"]
    # The trajectory may be under a day long. Its flight begins a day earlier.
    earlier_deg = trajectory.predictor.offset_deg(trajectory.flight.longitude_rad[:ROWS_PER_DAY])
    day_before_deg = np.concatenate([earlier_deg, offset_deg])[-1 - ROWS_PER_DAY]
    return abs(float(offset_deg[-1] + 14 * (offset_deg[-1] - day_before_deg)))
