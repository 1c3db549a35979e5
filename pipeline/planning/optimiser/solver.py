"""A linear programme that can be changed and solved again from where it stood."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.arrays import Array
from pipeline.values import GeokeepError

Indices = NDArray[np.int32]
NO_ENTRIES = np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0)
# The programmes are small and solved many times, so all that HiGHS would do beforehand costs more than it saves.
OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "threads": 1,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


class Solution(NamedTuple):
    values: Array
    cost: float


class Solver:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self.columns = self.rows = 0

    def add_columns(self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Indices:
        costs = np.asarray(cost, dtype=float)
        count = len(costs)
        self._highs.addCols(count, costs, _filled(count, lower), _filled(count, upper), 0, *NO_ENTRIES)
        self.columns += count
        return np.arange(self.columns - count, self.columns, dtype=np.int32)

    def table(self, rows: int) -> Array:
        """Empty rows, with an entry for each column so far."""
        return np.zeros((rows, self.columns))

    def add_rows(self, table: Array, lower: ArrayLike, upper: ArrayLike) -> Indices:
        (count, width), (places,) = table.shape, (table != 0).ravel().nonzero()
        starts = places.searchsorted(width * np.arange(count)).astype(np.int32)
        entries = len(places), starts, (places % width).astype(np.int32), table.take(places)
        self._highs.addRows(count, _filled(count, lower), _filled(count, upper), *entries)
        self.rows += count
        return np.arange(self.rows - count, self.rows, dtype=np.int32)

    def release_rows(self, rows: Indices) -> None:
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def set_bounds(self, columns: Indices, lower: Array, upper: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_costs(self, columns: Indices, cost: Array) -> None:
        self._highs.changeColsCost(len(columns), columns, cost)

    def solve(self) -> Solution:
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                values = np.fromiter(self._highs.getSolution().col_value, float, self.columns)
                return Solution(values, float(self._highs.getObjectiveValue()))
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_scale_strategy", 2)
        status = self._highs.modelStatusToString(self._highs.getModelStatus())
        raise GeokeepError(f"the optimisation failed ({status}); check the orbit, or enter a burn by hand")


def _filled(count: int, values: ArrayLike) -> Array:
    filled = np.empty(count)
    filled[:] = values
    return filled
