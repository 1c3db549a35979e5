"""Is the box kept better with the plan than without it?"""

from collections.abc import Sequence

import numpy as np

from pipeline.planning.checks.box import serves
from pipeline.planning.checks.verdict import verdict
from pipeline.planning.model import Check
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES, Axis
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.burn import Burn

# Half-widths outside the box, summed over the half hours: less than a tenth for five hours is no cause to hold a burn.
GRAZE = 1.0


def check_benefit(trajectory: PredictedTrajectory, without: PredictedTrajectory, burns: Sequence[Burn]) -> Check:
    """Fails where the box is left with the burns, and by no less than without them, over the axes that they serve."""
    own = [burn for burn in burns if burn.role != "contingency"]
    served = [axis for axis in AXES if any(serves(trajectory, burn, axis) for burn in own)]
    judged = AXES if any(burn.role == "manual" for burn in own) else served
    since = trajectory.row(own[0].ignition) if own else 0

    def outside(flown: PredictedTrajectory, axes: Sequence[Axis], first: int) -> float:
        shares = (np.abs(flown.offset_deg[axis][first:]) / flown.halfwidth_deg(axis) for axis in axes)
        return sum(float(np.maximum(share - 1, 0).sum()) for share in shares)

    worse = outside(trajectory, judged, since) > 1.1 * outside(without, judged, since) + GRAZE
    # An exit that is over within a day of the first burn was there before it, and counts only if the burns widen it.
    lasting = outside(trajectory, served, since + ROWS_PER_DAY) > GRAZE
    # Burns that take the place of others need only be no worse than those.
    replacing = any(burn not in trajectory.burns for burn in without.burns)
    useless = lasting and not replacing and outside(trajectory, served, since) >= outside(without, served, since)
    # A burn that slows a return keeps the satellite outside for longer, but stops it from running out the other side.
    braking = "east-west" in served and _overshoot_deg(trajectory) < _overshoot_deg(without) - trajectory.halfwidth_deg(
        "east-west"
    )
    faults = ["The box is left, and by no less than without these burns."] if (worse or useless) and not braking else []
    return verdict("benefit", faults, "The box is kept at least as well as without these burns.")


def _overshoot_deg(trajectory: PredictedTrajectory) -> float:
    """How far out the last day's drift would have taken the longitude after two more weeks."""
    offset_deg = trajectory.offset_deg["east-west"]
    return abs(float(offset_deg[-1] + 14 * (offset_deg[-1] - offset_deg[-1 - ROWS_PER_DAY])))
