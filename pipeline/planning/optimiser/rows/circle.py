"""The control circle as rows of the programme."""

import math
from itertools import pairwise

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.linear import E_PER_M_S
from pipeline.orbit.secular import (
    free_circle_radius,
    mean_sun_longitude_rad,
)
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.columns import COSINE, DEG_PER_M_S, SINE, Columns
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.spacecraft.satellite import DAY

# The length of the Moon's monthly term.
LUNAR_ECCENTRICITY = 3.5e-5
# A cycle's mean e-vector is free within this share of the radius, and this angle from the Sun.
RADIUS_BAND, PHASE_BAND_RAD = 0.01, math.radians(6)
# Under `radius-only` that angle is counted from where the e-vector lies, and moved with it this many times at most.
CIRCLE_TURNS = 8


def e_steps_m_s(columns: Columns) -> Array:
    """Each column's change of the e-vector, in m/s of along-track delta-v: 2 rows."""
    return np.asarray(np.array([columns.steps[:, SINE], -columns.steps[:, COSINE]]) / (4 * DEG_PER_M_S))


def points_at_sun(reference: ReferenceTrajectory) -> bool:
    """Whatever the file says, a small circle is cheapest toward the Sun, and slot mates rely on its pointing there."""
    satellite, predictor = reference.satellite, reference.predictor
    strategy, cycle_s = satellite.strategy, DAY_S * satellite.cycle.east_west_days
    if strategy.eccentricity_radius is None:
        return True
    if strategy.longitude == "sun-synchronised" or strategy.eccentricity == "fixed-time":
        wanted = False
    else:
        wanted = strategy.eccentricity == "sun-pointing" or any(each.satellite for each in predictor.problem.neighbours)
    free = free_circle_radius(predictor.estimate.srp_m2_kg, reference.cycle_delta_v_m_s, cycle_s)
    return wanted or strategy.eccentricity_radius <= max(free, LUNAR_ECCENTRICITY)


class CircleRows:
    """Two rows for each cycle's mean e-vector: along the direction in which it should lie, and across it."""

    def __init__(self, solver: Solver, columns: Columns, reference: ReferenceTrajectory, task: Task) -> None:
        strategy, self.solver = reference.satellite.strategy, solver
        days = [*task.due["east-west"], *task.coming["east-west"]]
        marks = sorted({reference.row(moment) for moment in (*(day + DAY / 2 for day in days), task.end)})
        spans = list(pairwise(marks))
        self._radius_m_s, self._steps = (strategy.eccentricity_radius or 0.0) / E_PER_M_S, e_steps_m_s(columns)
        means = np.reshape([reference.eccentricity[first : last + 1].mean(axis=0) for first, last in spans], (-1, 2))
        self._free_m_s = (means - strategy.eccentricity_centre) / E_PER_M_S
        from_s, to_s = reference.tt_s[np.array(spans, dtype=int).reshape(-1, 2)].T
        self._shares = np.clip((to_s[:, None] - columns.tt_s) / (to_s - from_s)[:, None], 0, 1)
        self._misses = solver.add_columns(np.full(4 * len(spans), prices.MISS_PRICE)).reshape(-1, 4)
        self._angles_rad = mean_sun_longitude_rad((from_s + to_s) / 2).tolist()
        self._turns = 0 if points_at_sun(reference) else CIRCLE_TURNS
        lying = reference.eccentricity[marks[0]] - strategy.eccentricity_centre
        if self._turns and math.hypot(*lying) > self._radius_m_s * E_PER_M_S / 2:
            self._angles_rad = [math.atan2(lying[1], lying[0])] * len(spans)
        self._rows = [self._add(cycle) for cycle in range(len(spans))]

    def follow(self, values: Array) -> bool:
        """Where the angle is free, turn each cycle's rows to where its e-vector has come to lie."""
        turned = False
        for cycle, angle_rad in enumerate(self._angles_rad if self._turns else ()):
            x, y = self._free_m_s[cycle] + self._steps @ (self._shares[cycle] * values[: self._steps.shape[1]])
            if abs(math.remainder(math.atan2(y, x) - angle_rad, math.tau)) > PHASE_BAND_RAD / 2:
                self.solver.release_rows(self._rows[cycle])
                self._angles_rad[cycle], turned = math.atan2(y, x), True
                self._rows[cycle] = self._add(cycle)
        self._turns -= turned
        return turned

    def _add(self, cycle: int) -> np.ndarray:
        axes, table = axes_at(self._angles_rad[cycle]), self.solver.table(2)
        table[:, : self._steps.shape[1]] = axes @ self._steps * self._shares[cycle]
        table[:, self._misses[cycle]] = [[1, -1, 0, 0], [0, 0, 1, -1]]
        levels = np.array([self._radius_m_s, 0.0]) - axes @ self._free_m_s[cycle]
        bands = self._radius_m_s * np.array([RADIUS_BAND, PHASE_BAND_RAD])
        return self.solver.add_rows(table, levels - bands, levels + bands)


def axes_at(angle_rad: float) -> Array:
    """Rows: toward this angle, and a quarter turn ahead of it."""
    cosine, sine = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cosine, sine], [-sine, cosine]])
