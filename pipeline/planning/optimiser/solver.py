"""A linear programme that can be changed and solved again from where it stood."""

import weakref
from collections import deque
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
# Gathered rows are joined in one dense table, so a long flight's are passed on in parts.
MOST_GATHERED_ENTRIES = 100_000
# Making and freeing an instance of HiGHS takes a fifth of its time, so a few are kept for the next programmes.
_idle: deque[highspy.Highs] = deque(maxlen=4)


class Solution(NamedTuple):
    values: Array
    cost: float


def _fresh_highs() -> highspy.Highs:
    try:
        highs = _idle.pop()
        highs.clearModel()
    except IndexError:
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    return highs


class Solver:
    """Each call to HiGHS has a price of its own, so new columns and rows are gathered until it needs them."""

    def __init__(self) -> None:
        self._highs = _fresh_highs()
        weakref.finalize(self, _idle.append, self._highs)
        self.columns = self.rows = 0
        self._new_columns: list[tuple[Array, ArrayLike, ArrayLike]] = []
        self._new_rows: list[tuple[Array, ArrayLike, ArrayLike]] = []

    def add_columns(self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Indices:
        costs, first = np.asarray(cost, dtype=float), self.columns
        self._new_columns.append((costs, lower, upper))
        self.columns += len(costs)
        return np.arange(first, self.columns, dtype=np.int32)

    def table(self, rows: int) -> Array:
        """Empty rows, with an entry for each column so far."""
        return np.zeros((rows, self.columns))

    def add_rows(self, table: Array, lower: ArrayLike, upper: ArrayLike) -> Indices:
        """What is given here, or to `add_columns`, must not be changed afterwards."""
        self._new_rows.append((table, lower, upper))
        self.rows += len(table)
        if self.columns * sum(len(part) for part, _, _ in self._new_rows) > MOST_GATHERED_ENTRIES:
            self._pass_rows()
        return np.arange(self.rows - len(table), self.rows, dtype=np.int32)

    def release_rows(self, rows: Indices) -> None:
        self._pass_rows()
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def set_bounds(self, columns: Indices, lower: Array, upper: Array) -> None:
        self._pass_columns()
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_costs(self, columns: Indices, cost: Array) -> None:
        self._pass_columns()
        self._highs.changeColsCost(len(columns), columns, cost)

    def _pass_columns(self) -> None:
        if self._new_columns:
            costs = np.concatenate([costs for costs, _, _ in self._new_columns])
            lower, upper = _bounds(self._new_columns, len(costs))
            self._highs.addCols(len(costs), costs, lower, upper, 0, *NO_ENTRIES)
            self._new_columns = []

    def _pass_rows(self) -> None:
        self._pass_columns()
        if not self._new_rows:
            return
        table, first = self.table(sum(len(part) for part, _, _ in self._new_rows)), 0
        for part, _, _ in self._new_rows:
            table[first : first + len(part), : part.shape[1]] = part
            first += len(part)
        (count, width), (places,) = table.shape, (table != 0).ravel().nonzero()
        starts = places.searchsorted(width * np.arange(count)).astype(np.int32)
        entries = len(places), starts, places.astype(np.int32) % width, table.take(places)
        lower, upper = _bounds(self._new_rows, count)
        self._highs.addRows(count, lower, upper, *entries)
        self._new_rows = []

    def solve(self) -> Solution:
        self._pass_rows()
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                values = np.fromiter(self._highs.getSolution().col_value, float, self.columns)
                return Solution(values, float(self._highs.getObjectiveValue()))
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_scale_strategy", 2)
        status = self._highs.modelStatusToString(self._highs.getModelStatus())
        raise GeokeepError(f"the optimisation failed ({status}); check the orbit, or enter a burn by hand")


def _bounds(parts: list[tuple[Array, ArrayLike, ArrayLike]], count: int) -> tuple[Array, Array]:
    lower, upper, first = np.empty(count), np.empty(count), 0
    for entries, low, high in parts:
        last = first + len(entries)
        lower[first:last], upper[first:last], first = low, high, last
    return lower, upper
