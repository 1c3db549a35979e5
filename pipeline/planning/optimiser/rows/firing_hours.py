"""The limit on firing in any 24 hours, as rows that are added where they are found violated."""

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SIDEREAL_DAY_S
from pipeline.planning.optimiser.columns import Columns
from pipeline.planning.optimiser.rows.box import Numbers
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import firing_spans_s

# The columns of one orbit: the same place in the next one is left out.
SPAN_S = SIDEREAL_DAY_S - 60.0
# 24 hours reach this far into the next orbit's burn.
OVERLAP_S = DAY_S - SIDEREAL_DAY_S
# Only least on-times can force the limit, and sizing then shortens or drops a burn.
PRICE_PER_HOUR, TOLERANCE_H = 1e5, 0.01


class FiringHours:
    def __init__(self, solver: Solver, columns: Columns, reference: ReferenceTrajectory) -> None:
        self.solver, self.columns = solver, columns
        self._limit_h = reference.satellite.constraints.max_firing_hours_per_day
        self._limit_h -= min(OVERLAP_S / 3600, self._limit_h / 20)
        self._fixed_s = np.reshape(firing_spans_s(reference), (-1, 2))
        repeats = np.array([each.repeats for each in columns.opportunities])[columns.opportunity]
        self._hours_per_m_s = 1 / (3600 * columns.acceleration_m_s2[: columns.timed] * repeats)
        (self._excess,) = solver.add_columns([PRICE_PER_HOUR])

    def violated(self, values: Array, fired: Numbers) -> tuple[Array, Array] | None:
        times_s = self.columns.tt_s[: self.columns.timed]
        from_s = np.concatenate([times_s[fired], self._fixed_s[:, 0]])[:, None]
        fixed_s = np.clip(self._fixed_s[:, 1], from_s, from_s + DAY_S) - np.clip(
            self._fixed_s[:, 0], from_s, from_s + DAY_S
        )
        left_h = np.maximum(self._limit_h - fixed_s.sum(axis=1) / 3600, 0.0)
        inside = (times_s[fired] >= from_s) & (times_s[fired] < from_s + SPAN_S)
        used_h = inside @ (values[fired] * self._hours_per_m_s[fired])
        over = used_h > left_h + values[self._excess] + TOLERANCE_H
        if not over.any():
            return None
        table = self.solver.table(int(over.sum()))
        table[:, : len(times_s)] = self._hours_per_m_s * ((times_s >= from_s[over]) & (times_s < from_s[over] + SPAN_S))
        table[:, self._excess] = -1.0
        return table, left_h[over]
