"""The disposal's programme: raise the lowest perigee to come, as soon as the limits allow.

Radiation pressure carries the e-vector round a circle in a year. If that circle is centred on zero, the perigee follows
the Sun and keeps its height; whatever the centre is off by is lost from the lowest perigee. So the rows ask for the
mean height less that loss, at the end of each day, and each day's burns leave the orbit near circular.
"""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.orbit.secular import mean_sun_longitude_rad, natural_eccentricity
from pipeline.planning.moves.drift_orbit import mean_height_km
from pipeline.planning.moves.open_days import add_capacity_rows
from pipeline.planning.optimiser.columns import Columns
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.prices import MISS_PRICE
from pipeline.planning.optimiser.programme import Programme
from pipeline.planning.optimiser.rows.circle import e_steps_m_s
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.spacecraft.move_costs import (
    KM_PER_M_S,
    LARGEST_DISPOSAL_BURN_M_S,
    LEAST_ALONG_SHARE,
    Push,
    along_exhaust_m_s,
)
from pipeline.spacecraft.satellite import DAY

RING_KM = GEO_RADIUS_M / 1000
SIDES = np.array([wave(np.arange(12) * math.tau / 12) for wave in (np.cos, np.sin)]).T
# While more than this is left, a step takes only this share of it, so that a strong thruster wastes nothing.
LAST_STEP_M_S, STEP_SHARE = 1.5, 0.8
# Each day that a km is put off costs this share of raising it.
DELAY_SHARE = 0.05
# Thrusters that get this share as much from a kg are as good as each other.
THRIFT_SHARE = 0.75


def off_centre_km(reference: ReferenceTrajectory, rows: Sequence[int]) -> Array:
    """The centre of the e-vector's yearly circle, times the ring's radius: n×2."""
    sun_rad = mean_sun_longitude_rad(reference.tt_s[rows])
    natural = natural_eccentricity(reference.predictor.estimate.srp_m2_kg)
    return np.asarray(
        RING_KM * (reference.eccentricity[rows] - natural * np.array([np.cos(sun_rad), np.sin(sun_rad)]).T)
    )


def rough_perigee_km(reference: ReferenceTrajectory) -> float:
    """The lowest to come at the reference's end, as the rows see it: without the circle's radius and short terms."""
    return float(mean_height_km(reference)[-1] - np.hypot(*off_centre_km(reference, [-1])[0]))


class DisposalProgramme(Programme):
    def __init__(
        self, source: Opportunities, opportunities: Sequence[Opportunity], *, wanted_km: float, raising: Push
    ) -> None:
        """`wanted_km` is on the scale of `rough_perigee_km`. No thruster fires that spends much more than `raising`."""
        self._wanted_km, self._least_exhaust_m_s = wanted_km, THRIFT_SHARE * raising.exhaust_m_s
        super().__init__(source, opportunities)

    def _columns(self, source: Opportunities, opportunities: Sequence[Opportunity]) -> Columns:
        columns = Columns(source, opportunities, 0)
        exhaust_m_s = np.array([along_exhaust_m_s(each.thruster) for each in columns.thrusters])[columns.thruster]
        columns.upper_m_s[
            (columns.directions_rtn[:, 1] < LEAST_ALONG_SHARE) | (exhaust_m_s < self._least_exhaust_m_s)
        ] = 0.0
        return columns

    def _add_rows(self, source: Opportunities) -> None:
        reference, task, columns, solver = source.reference, source.task, self.columns, self._solver
        along, usable = columns.directions_rtn[:, 1], columns.upper_m_s > 0
        if not usable.any():
            return
        price_per_km = float((columns.price[usable] / along[usable]).min()) / KM_PER_M_S
        ends = [task.commanded_until + day * DAY for day in range((task.end - task.commanded_until) // DAY + 1)]
        rows, e_km = [reference.row(end) for end in ends], KM_PER_M_S * e_steps_m_s(columns)
        short = solver.add_columns(price_per_km * np.array([*[DELAY_SHARE] * (len(ends) - 1), MISS_PRICE]))
        for row, off_km, column in zip(rows, off_centre_km(reference, rows), short, strict=True):
            table = solver.table(len(SIDES))
            table[:, : columns.count] = (KM_PER_M_S * along - SIDES @ e_km) * (columns.tt_s < reference.tt_s[row])
            table[:, column] = 1.0
            solver.add_rows(table, self._wanted_km - mean_height_km(reference)[row] + SIDES @ off_km, np.inf)

        add_capacity_rows(solver, columns, LARGEST_DISPOSAL_BURN_M_S)
        predictor, left_m_s = reference.predictor, (self._wanted_km - rough_perigee_km(reference)) / KM_PER_M_S
        mass_kg = predictor.mass_kg(reference.burns, task.end)
        table = solver.table(2)
        table[0, : columns.count] = along * (columns.tt_s < reference.earth.tt_s(task.commanded_until))
        table[1, : columns.count] = np.array([each.kg_per_m_s for each in columns.thrusters])[columns.thruster]
        step_m_s = max(STEP_SHARE * left_m_s, LAST_STEP_M_S)
        solver.add_rows(table, -np.inf, [step_m_s, 0.99 * max(mass_kg - reference.satellite.spacecraft.dry_mass_kg, 0)])
