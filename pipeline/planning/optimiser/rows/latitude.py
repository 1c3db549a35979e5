"""The latitude box as rows of the programme."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.secular import inclination_drift_rad_s, later_inclination_deg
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
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import cycle_length, days_from

# What the Sun's half-yearly term and the Moon's need of a latitude box, beside the drift of a cycle.
PERIODIC_INCLINATION_DEG = 0.025


class LatitudeRows(BoxRows):
    """The i-vector is kept in a disc about its centre. Its two sides lie along the drift."""

    elements = slice(INCLINATION_X, None)

    def __init__(self, solver: Solver, columns: Columns, reference: ReferenceTrajectory, task: Task) -> None:
        satellite, earth, problem = reference.satellite, reference.earth, reference.predictor.problem
        rows = slice(reference.row(task.start), reference.row(task.end) + 1, 12)
        tt_s, path_deg = reference.tt_s[rows], reference.inclination_deg[rows]
        self._drift = inclination_drift_rad_s(float(tt_s[0]))
        cycle_days = satellite.cycle.north_south_days
        cycle_deg = math.degrees(math.hypot(*self._drift) * DAY_S * cycle_days)
        margin = satellite.accuracy.inclination_deg + 0.05 * cycle_deg
        days_s = burn_days_s(reference, task, "north-south")
        stretches = [
            Stretch(first, last, float(tt_s[last] - tt_s[first]) / DAY_S, margin)
            for first, last in cut(tt_s, days_s, max(STRETCH_DAYS, cycle_days))
        ]
        # Past the horizon the i-vector drifts on until its next burn day, and then through the season.
        later_s: list[float] = []
        if not satellite.electric:
            next_day = days_from(problem, "north-south", task.end, 1)[0]
            later_s = [earth.tt_s(max(min(next_day, task.end + cycle_length(problem, "north-south")), task.end)) + 1]
            stretches[-1] = stretches[-1]._replace(last=len(tt_s))
        for each in columns.opportunities:
            if each.kind == "season" and each.to_s > later_s[-1]:
                first, days = len(tt_s) + len(later_s), each.repeats * cycle_days
                later_s += [each.to_s, max(each.from_s + days * DAY_S, each.to_s)]
                stretches.append(Stretch(first, first + 1, days, margin, in_season=True))
        self.last_s = later_s[-1] if later_s else float(tt_s[-1])
        centre_deg = satellite.strategy.inclination_centre_deg
        later_deg = later_inclination_deg(float(tt_s[-1]), path_deg[-1], np.array(later_s), centre_deg)
        self._base_deg = np.vstack([path_deg, later_deg]) - centre_deg
        super().__init__(
            solver, columns, np.append(tt_s, later_s), stretches, answered_until_s(reference, task, "north-south")
        )

        needed_deg = PERIODIC_INCLINATION_DEG + cycle_deg / 2
        room_deg = satellite.station.latitude_halfwidth_deg - math.hypot(*centre_deg)
        room_deg = room_deg if room_deg > 0 else needed_deg + margin
        # A box wider than the cycle needs is no reason to put a burn off: each should be like the last.
        price = prices.margin_price_per_deg_day(satellite, min(room_deg, 2 * needed_deg))
        self.exit_share = prices.ELECTRIC_LATITUDE_SHARE if satellite.electric else 1.0
        self._add_peaks(room_deg, price, settled_from_s(reference, task, days_s), needed_deg)
        if not satellite.electric:
            self._centre_along_drift(settled_from_s(reference, task, days_s))

    def _centre_along_drift(self, settled_s: float) -> None:
        """Delta-v can be moved between north-south days for nothing, and would be, for the sake of their coupling.

        That is too uncertain to steer by. So each stretch's middle is held at the centre, as a target.
        """
        held = [
            each for each in self._stretches if not each.in_season and self.tt_s[each.first] >= settled_s - ONE_CUT_S
        ]
        along = self._drift / math.hypot(*self._drift)
        price = prices.MISS_PRICE * prices.ROOM_PRICE_PER_DEG_DAY
        misses = self.solver.add_columns(np.repeat([price * each.days for each in held], 2)).reshape(-1, 2)
        table, levels_deg, pushes_deg = self.solver.table(len(held)), [], self._steps @ along
        for row, (first, last, *_) in enumerate(held):
            from_s, to_s = self.tt_s[first], self.tt_s[last]
            table[row, : len(pushes_deg)] = pushes_deg * ((to_s - self._column_s) / (to_s - from_s)).clip(0, 1)
            table[row, misses[row]] = 1.0, -1.0
            levels_deg.append(-(self._base_deg[first] + self._base_deg[last]) @ along / 2)
        self.solver.add_rows(table, levels_deg, levels_deg)

    def likely_rows(self) -> tuple[Array, Array]:
        """A stretch begins furthest back along the drift, and ends furthest forward."""
        stretches, ends = np.divmod(np.arange(2 * len(self._samples)), 2)
        samples = self._samples[stretches, -ends]
        outward = np.outer(-SIGNS[ends], self._drift / math.hypot(*self._drift))
        return self._rows(samples, stretches, outward, (outward * self._base_deg[samples]).sum(axis=1))

    def _distance_deg(self, change: Array) -> Array:
        return np.asarray(np.hypot(*(self._base_deg + change).T))

    def _reach_deg(self, change: Array) -> Array:
        path_deg = self._base_deg + change
        return np.asarray(np.hypot(*path_deg.T) * (SIGNS[:, None] * (path_deg @ self._drift) >= 0))

    def _cuts(self, change: Array, samples: Numbers, sides: Numbers) -> tuple[Array, Array]:
        path_deg = self._base_deg[samples] + change[samples]
        outward = path_deg / np.hypot(*path_deg.T)[:, None]
        return outward, (outward * self._base_deg[samples]).sum(axis=1)
