"""Where the elements have to be: on the control circle in each cycle, and on their steady path after the horizon."""

import math
from itertools import pairwise

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SUN_RATE_RAD_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, E_PER_M_S
from pipeline.orbit.secular import (
    free_circle_radius,
    half_yearly_inclination_rad,
    later_inclination_deg,
    mean_sun_longitude_rad,
    natural_eccentricity,
)
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.box_rows import margin_deg
from pipeline.planning.optimiser.columns import COSINE, DEG_PER_M_S, INCLINATION_X, SINE, Columns
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.satellite import DAY

TAIL_DAYS = 60.0
LUNAR_ECCENTRICITY = 3.5e-5
# The daily swing of the longitude for each m/s of along-track delta-v that is stored in the e-vector.
SWING_DEG_PER_M_S = 4 * DEG_PER_M_S
# A cycle's mean e-vector is free within this share of the radius, and this angle from the Sun.
RADIUS_BAND, PHASE_BAND_RAD = 0.01, math.radians(6)
# Under `radius-only` that angle is counted from where the e-vector lies, and moved with it this many times at most.
CIRCLE_TURNS = 8


def e_steps_m_s(columns: Columns) -> Array:
    """Each column's change of the e-vector, in m/s of along-track delta-v: 2 rows."""
    return np.asarray(np.array([columns.steps[:, SINE], -columns.steps[:, COSINE]]) / SWING_DEG_PER_M_S)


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


def add_tail(solver: Solver, columns: Columns, reference: ReferenceTrajectory, task: Task, last_s: float) -> None:
    """Charge what the horizon leaves undone, so that nothing is gained by putting a burn off.

    The slow rates go on as they are at its end until `TAIL_DAYS` after `last_s`. The columns that have no time must by
    then have stopped the drift, centred the i-vector, and put the e-vector on a sun-pointing circle that fits the box.
    """
    satellite, strategy, end = reference.satellite, reference.satellite.strategy, reference.row(task.end)
    end_s = float(reference.tt_s[end])
    days = max(last_s - end_s, 0.0) / DAY_S + TAIL_DAYS
    drift_deg_day = float(np.median(np.diff(reference.mean_longitude_deg[end - 9 : end + 1]))) * ROWS_PER_DAY
    outside_m_s = sum(
        each.delta_v_rtn_m_s[1] * len(each.times(task.end, task.end + days * DAY)) for each in satellite.outside_delta_v
    )
    entries = [columns.directions_rtn[:, 1]]
    levels = [-(drift_deg_day + reference.acceleration_deg_day2 * days) / DRIFT_DEG_DAY_PER_M_S - outside_m_s]
    if "north-south" in task.axes:
        centre_deg, final_s = strategy.inclination_centre_deg, np.array([end_s + days * DAY_S])
        final_deg = later_inclination_deg(end_s, reference.inclination_deg[end], final_s, centre_deg)[0]
        entries += list(columns.steps[:, INCLINATION_X:].T / DEG_PER_M_S)
        levels += list((centre_deg - final_deg + np.degrees(half_yearly_inclination_rad(final_s))[0]) / DEG_PER_M_S)
    turn_rad = SUN_RATE_RAD_S * DAY_S * days
    if sunward := points_at_sun(reference):
        axes = _axes(float(mean_sun_longitude_rad(end_s)))
        free = axes @ (reference.eccentricity[end] - strategy.eccentricity_centre)
        free[1] += turn_rad * natural_eccentricity(reference.predictor.estimate.srp_m2_kg)
        entries += list(axes @ e_steps_m_s(columns))
        levels += list(-free / E_PER_M_S)

    count = len(levels)
    misses = solver.add_columns(np.full(2 * count, prices.MISS_PRICE * max([1.0, *columns.price[-1:]])))
    if sunward and strategy.eccentricity_radius is None:
        # The circle's radius, and the e-vector's distance from it: each takes room in the box, at the price of room.
        price = prices.margin_price_per_deg_day(satellite, satellite.station.longitude_halfwidth_deg)
        taken = solver.add_columns(price * SWING_DEG_PER_M_S * np.array([days, *[TAIL_DAYS] * 4]))
        table = solver.table(count + 1)
        table[count - 2 :, taken] = np.array([[-1, 1, -1, 0, 0], [-turn_rad, 0, 0, 1, -1], [1, 1, 1, 1, 1]])
        lower, upper = [*levels, 0.0], [*levels, _room_for_swing_deg(reference, columns) / SWING_DEG_PER_M_S]
    else:
        if sunward and strategy.eccentricity_radius:
            levels[-2] += strategy.eccentricity_radius / E_PER_M_S
            levels[-1] += strategy.eccentricity_radius / E_PER_M_S * turn_rad
        table, lower, upper = solver.table(count), levels, levels
    table[:count, : columns.count] = entries
    table[:count, misses] = np.hstack([np.eye(count), -np.eye(count)])
    solver.add_rows(table, lower, upper)


def _room_for_swing_deg(reference: ReferenceTrajectory, columns: Columns) -> float:
    """What a cycle's drift, the margin, the Moon and an offset centre leave of the half-width."""
    satellite = reference.satellite
    halfwidth_deg, days = satellite.station.longitude_halfwidth_deg, satellite.cycle.east_west_days
    # A large least burn sets the drift only coarsely, and then takes more room than gravity's parabola.
    least_m_s = min((each.least_m_s for each in columns.thrusters if each.axis == "east-west"), default=0.0)
    drift_deg = max(
        abs(reference.acceleration_deg_day2) * days**2 / 16, abs(DRIFT_DEG_DAY_PER_M_S) * least_m_s * days / 4
    )
    drift_deg *= not satellite.electric
    other_deg = math.degrees(2 * (LUNAR_ECCENTRICITY + math.hypot(*satellite.strategy.eccentricity_centre)))
    kept_clear_deg = float(prices.kept_clear_deg(margin_deg(reference, days), halfwidth_deg))
    return max(halfwidth_deg - kept_clear_deg - drift_deg - other_deg, 0.0)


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
        axes, table = _axes(self._angles_rad[cycle]), self.solver.table(2)
        table[:, : self._steps.shape[1]] = axes @ self._steps * self._shares[cycle]
        table[:, self._misses[cycle]] = [[1, -1, 0, 0], [0, 0, 1, -1]]
        levels = np.array([self._radius_m_s, 0.0]) - axes @ self._free_m_s[cycle]
        bands = self._radius_m_s * np.array([RADIUS_BAND, PHASE_BAND_RAD])
        return self.solver.add_rows(table, levels - bands, levels + bands)


def _axes(angle_rad: float) -> Array:
    """Rows: toward this angle, and a quarter turn ahead of it."""
    cosine, sine = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cosine, sine], [-sine, cosine]])
