"""How far the longitude may stray from a plan's path before another plan can act."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, DRIFT_RAD_S_PER_M
from pipeline.planning.optimiser.columns import DEG_PER_M_S, Columns
from pipeline.planning.prediction.reference import ReferenceTrajectory

# From a north-south burn to the correction that is planned on the first orbit after it.
UNANSWERED_S = 2 * DAY_S
# The errors of a pair of burns are added up, so each counts by 1/√2 of its 1σ. A recovery would answer what is worse,
# or what goes on growing past the burn's own day and a week.
SCATTER_SIGMAS, SCATTER_S = math.sqrt(0.5), 8 * DAY_S


class Coupling(NamedTuple):
    """A north-south burn that no orbit has shown yet, and the 1σ of its push along track."""

    tt_s: float
    sigma_m_s: float

    def three_sigma_deg(self, from_s: float, to_s: float) -> float:
        """The most that it does to the longitude in a span, before it can be answered."""
        if to_s <= self.tt_s or from_s >= self.tt_s + UNANSWERED_S:
            return 0.0
        days = min(to_s - self.tt_s, UNANSWERED_S) / DAY_S
        return 3 * self.sigma_m_s * math.hypot(DRIFT_DEG_DAY_PER_M_S * days, 4 * DEG_PER_M_S)


def first_coupling(reference: ReferenceTrajectory, columns: Columns) -> Coupling:
    """Of the burn that is due, on the thruster that is known best. With none due, its 1σ is zero."""
    predictor, found = reference.predictor, []
    due = (each for each in columns.opportunities if (each.axis, each.kind) == ("north-south", "due") and each.runs)
    for run in () if reference.satellite.electric else next((each.runs for each in due), ()):
        at_s, thruster = run.times_s[len(run.times_s) // 2], run.thruster.thruster
        sigma = predictor.propulsion.along_track_sigma(
            thruster, reference.earth.utc(at_s), reference.array_angle_deg(at_s)
        )
        found.append(Coupling(at_s, run.thruster.usual_m_s * sigma))
    return min(found, key=lambda each: each.sigma_m_s, default=Coupling(math.inf, 0.0))


class BurnScatter:
    """The room that east-west burns take for their own error, until the next burn day has mended it.

    It grows with their size, so a large pair or a thruster that has not been calibrated keeps further from the edge.
    """

    def __init__(self, columns: Columns, burn_days_s: list[float]) -> None:
        sigmas = np.array([each.along_track_sigma * (each.axis == "east-west") for each in columns.thrusters])
        self._deg_s = SCATTER_SIGMAS * abs(DRIFT_DEG_DAY_PER_M_S) / DAY_S * sigmas[columns.thruster]
        self._from_s, days_s = columns.tt_s, np.array([*burn_days_s, np.inf])
        self._until_s = days_s[days_s.searchsorted(columns.tt_s)] + DAY_S

    def deg_per_m_s(self, tt_s: Array, columns: NDArray[np.intp] | slice) -> Array:
        """A row for each time."""
        since_s = np.minimum(np.maximum(tt_s[:, None] - self._from_s[columns], 0.0), SCATTER_S)
        return np.asarray(since_s * (tt_s[:, None] <= self._until_s[columns]) * self._deg_s[columns])


def margin_deg(reference: ReferenceTrajectory, days: float) -> float:
    """3σ of the longitude this long after a plan's orbit, once the thrusters are calibrated."""
    satellite = reference.satellite
    if satellite.electric:
        # A missed burn is routine here, and takes all the margin that there is.
        return math.inf
    accuracy, scatter = satellite.accuracy, max(thruster.thrust_noise for thruster in satellite.commandable)
    orbit_deg_day = math.degrees(DRIFT_RAD_S_PER_M * DAY_S * accuracy.sma_m)
    burn_deg_day = 3 * 1.5 * scatter * reference.cycle_delta_v_m_s * DRIFT_DEG_DAY_PER_M_S
    steady_deg = math.hypot(accuracy.longitude_deg, math.degrees(2 * accuracy.eccentricity))
    # Delta-v from outside that comes again and again makes the drift a random walk.
    walk_m2_s2 = sum(each.sigma_each_m_s**2 / each.every_days for each in satellite.outside_delta_v if each.every_days)
    walk_deg_day = 3 * DRIFT_DEG_DAY_PER_M_S * math.sqrt(walk_m2_s2 * max(days, 0.0) / 3)
    return math.hypot(steady_deg, math.hypot(orbit_deg_day, burn_deg_day, walk_deg_day) * days)
