"""The longitude box as rows of the programme."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.elements import LONGITUDE
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.columns import INCLINATION_X, Columns
from pipeline.planning.optimiser.rows.box import (
    ONE_CUT_S,
    SIGNS,
    STRETCH_DAYS,
    BoxRows,
    Numbers,
    Stretch,
    answered_until_s,
    burn_days_s,
    cut,
    settled_from_s,
)
from pipeline.planning.optimiser.rows.margins import UNANSWERED_S, BurnScatter, first_coupling, margin_deg
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.propagator.mean_elements import ROWS_PER_DAY

# A satellite that is outside its box gets this long to come back, or until a burn day that is at most twice as far.
RETURN_DAYS = 7.0


class LongitudeRows(BoxRows):
    elements = slice(INCLINATION_X)

    def __init__(self, solver: Solver, columns: Columns, reference: ReferenceTrajectory, task: Task) -> None:
        satellite, halfwidth_deg = reference.satellite, reference.satellite.station.longitude_halfwidth_deg
        rows = slice(reference.row(task.start), reference.row(task.end) + 1, 2)
        tt_s, self._base_deg = reference.tt_s[rows], reference.longitude_deg[rows]
        self._swing_deg = self._base_deg - np.degrees(reference.mean[rows, LONGITUDE])
        days = (tt_s - reference.tt_s[0]) / DAY_S
        self._waves = np.column_stack([np.ones(len(days)), days, reference.sine[rows], reference.cosine[rows]])
        days_s = burn_days_s(reference, task, "east-west")
        planned_s = [reference.predictor.epoch_tt_s, *days_s]
        stretches, coupling = [], first_coupling(reference, columns)
        wide = coupling.three_sigma_deg(0.0, math.inf) > prices.MARGIN_SHARES[1] * halfwidth_deg
        answered_s = [coupling.tt_s + UNANSWERED_S] if wide else []
        for first, last in cut(tt_s, days_s, max(STRETCH_DAYS, satellite.cycle.east_west_days / 4), answered_s):
            from_s, to_s = float(tt_s[first]), float(tt_s[last])
            since_s = to_s - max([planned_s[0], *(at_s for at_s in planned_s if at_s < to_s - ONE_CUT_S)])
            margin = margin_deg(reference, since_s / DAY_S)
            coupling_deg = coupling.three_sigma_deg(from_s + ONE_CUT_S, to_s) if wide else 0.0
            stretch = Stretch(first, last, (to_s - from_s) / DAY_S, margin, coupling_deg=coupling_deg)
            # Only a satellite that drifts outward gets the wider margin, since an east-west burn then buys much room.
            # At the turn of its path, the margin would just split the north-south burn for the sake of its coupling.
            if coupling_deg and _drifts_outward(reference, rows.start + 2 * last):
                stretch = stretch._replace(
                    least_margin_deg=min(coupling_deg, prices.UNCALIBRATED_SHARE * halfwidth_deg)
                )
            stretches.append(stretch)
        super().__init__(solver, columns, tt_s, stretches, answered_until_s(reference, task, "east-west"))
        self.scatter = None if satellite.electric else BurnScatter(columns, days_s)

        away_deg = max(abs(math.degrees(reference.mean[rows.start, LONGITUDE])) - halfwidth_deg, 0.0)
        back_s = tt_s[0] + RETURN_DAYS * DAY_S
        back_s = next((at_s + DAY_S for at_s in days_s if -1 <= (at_s - back_s) / DAY_S <= RETURN_DAYS), back_s)
        self._allowance_deg = np.interp(tt_s, [tt_s[0] + DAY_S, back_s], [away_deg + min(away_deg, halfwidth_deg), 0])
        price = prices.margin_price_per_deg_day(satellite, halfwidth_deg)
        self._add_peaks(halfwidth_deg, price, settled_from_s(reference, task, days_s))

    def open_until(self, tt_s: float, *, narrower_deg: float) -> None:
        """Let the box bind only from this time on, and leave less room in it in place of the burns' scatter."""
        self.scatter = None
        self._allowance_deg = np.where(self.tt_s < tt_s - 3600, np.inf, -narrower_deg)

    def likely_rows(self) -> tuple[Array, Array]:
        """The daily swing's peak on each side, on each stretch's first, middle and last day."""
        first, last = self._samples[:, :1], self._samples[:, -1:]
        starts = first + np.maximum(last - first - 23, 0) * np.arange(3) // 2
        days = np.minimum(starts[..., None] + np.arange(24), last[..., None])
        swing_deg = self._swing_deg.take(days)
        peaks = starts + np.array([swing_deg.argmax(axis=2), swing_deg.argmin(axis=2)])
        sides, stretches, day = (self._allowance_deg.take(peaks) < np.inf).nonzero()
        samples = peaks[sides, stretches, day]
        return self._rows(samples, stretches, *self._sides(samples, sides))

    def _offset_deg(self, change: Array) -> Array:
        return np.asarray(self._base_deg + np.einsum("ij,ij->i", change, self._waves))

    def _distance_deg(self, change: Array) -> Array:
        return np.abs(self._offset_deg(change))

    def _reach_deg(self, change: Array) -> Array:
        return np.asarray(SIGNS[:, None] * self._offset_deg(change) - self._allowance_deg)

    def _cuts(self, change: Array, samples: Numbers, sides: Numbers) -> tuple[Array, Array]:
        return self._sides(samples, sides)

    def _sides(self, samples: Numbers, sides: Numbers) -> tuple[Array, Array]:
        signs = SIGNS[sides]
        return signs[:, None] * self._waves[samples], signs * self._base_deg[samples] - self._allowance_deg[samples]


def _drifts_outward(reference: ReferenceTrajectory, row: int) -> bool:
    """Whether the day up to this row takes it away from the centre by a twentieth of the half-width or more."""
    before_deg, now_deg = np.abs(reference.mean_longitude_deg[[max(row - ROWS_PER_DAY, 0), row]])
    return bool(now_deg - before_deg > reference.satellite.station.longitude_halfwidth_deg / 20)
