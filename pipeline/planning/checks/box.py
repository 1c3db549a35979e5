"""Does the plan keep the box?"""

from collections.abc import Sequence

import numpy as np

from pipeline.planning.checks.verdict import Status
from pipeline.planning.model import NOT_HELD, Check
from pipeline.planning.prediction.trajectory import EDGES, PredictedTrajectory
from pipeline.planning.strategies.registry import strategy_of
from pipeline.planning.windows import Axis
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY
from pipeline.values import stamp

# An envelope that reaches no further than this share of the half-width only has a thin margin.
THIN_SHARE = 1.25
NAMES: dict[Axis, str] = {"east-west": "longitude", "north-south": "latitude"}


def check_box(
    trajectory: PredictedTrajectory, axis: Axis, shortfalls: Sequence[str], without: PredictedTrajectory | None = None
) -> Check:
    limit_deg, name = trajectory.halfwidth_deg(axis), NAMES[axis]
    rows = slice(min(trajectory.binds_from(axis), len(trajectory.offset_deg[axis]) - 1), None)
    offset_deg = np.abs(trajectory.offset_deg[axis][rows])
    peak_deg, reach_deg = float(offset_deg.max()), float((offset_deg + trajectory.three_sigma_deg[axis][rows]).max())
    message = f"Until {stamp(trajectory.until[axis])} the {name} reaches {peak_deg:.4f}°, or {reach_deg:.4f}° at 3σ."
    leaving = [(row, edge) for edge in EDGES[axis] if (row := trajectory.first_past(axis, edge)) is not None]
    if leaving:
        row, edge = min(leaving)
        why = " ".join(shortfalls) or _why_not_held(trajectory, axis, row)
        if without and any(manual.ignition < trajectory.time(row) for manual in trajectory.predictor.problem.manual):
            otherwise = without.first_past(axis, edge)
            if otherwise is None or otherwise > row + ROWS_PER_DAY:
                why = "The burn entered by hand takes it out."
        message = f"{NOT_HELD}: it is left to the {edge} at {stamp(trajectory.time(row))}. {why} {message}"
    elif reach_deg > THIN_SHARE * limit_deg:
        message += f" The box is not assured: at 3σ that is {reach_deg / limit_deg:.1f} times its half-width."
    elif reach_deg > limit_deg:
        message += " The margin is thin."
    status: Status = "warn" if reach_deg > limit_deg else "pass"
    return Check(name=f"{name}-box", status=status, value=reach_deg, limit=limit_deg, unit="°", message=message)


def _why_not_held(trajectory: PredictedTrajectory, axis: Axis, row: int) -> str:
    satellite, problem = trajectory.predictor.satellite, trajectory.predictor.problem
    if axis == "north-south" and not satellite.cycle.north_south_days:
        return "The inclination is left free."
    if axis == "east-west" and trajectory.predictor.excess_figure_eight_deg(trajectory.flight).any():
        return 'The inclination\'s daily figure-of-eight is too wide for the box; widen it, or set box_at = "nodes".'
    own = [b for b in trajectory.burns if b.ignition > problem.now and serves(trajectory, b, axis)]
    if any(burn.role == "manual" and burn.ignition < trajectory.time(row) for burn in own):
        return "The burn entered by hand does not keep it inside."
    # An exit that lasts to the end has a deeper cause than the timing of the next burn.
    passing = np.abs(trajectory.offset_deg[axis][-ROWS_PER_DAY:]).max() <= trajectory.halfwidth_deg(axis)
    if trajectory.time(row) < problem.earliest + DAY / 2 and (
        passing or trajectory.until[axis] < problem.now + 3 * DAY
    ):
        return "That is too soon for a burn to prevent."
    if any(burn.role == "manual" for burn in own):
        return "The burn entered by hand comes too late to prevent it."
    if not own:
        return f"No {axis} burn flies before then."
    if trajectory.time(row) < own[0].ignition + DAY * passing:
        return f"The {axis} burn comes too late to prevent it."
    if satellite.electric:
        return "The thrusters cannot do enough in their permitted time; allow more hours, or widen the box."
    if axis == "north-south":
        return "The i-vector is too far out, or drifts too far in one cycle; shorten cycle.north_south_days."
    last_day = trajectory.offset_deg[axis][-ROWS_PER_DAY:]
    swing_deg = float(np.ptp(last_day - np.linspace(last_day[0], last_day[-1], len(last_day)))) / 2
    return (
        f"The eccentricity swings it by ±{swing_deg:.3f}° each day, which leaves too little for the drift of a "
        f"{satellite.cycle.east_west_days}-day cycle; shorten the cycle, reduce the eccentricity or widen the box."
    )


def serves(trajectory: PredictedTrajectory, burn: Burn, axis: Axis) -> bool:
    satellite = trajectory.predictor.satellite
    return burn.north_south == (axis == "north-south") or satellite.electric or strategy_of(satellite).joint
