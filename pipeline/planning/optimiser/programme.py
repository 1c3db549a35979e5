"""A linear programme that can be changed and solved again from where it stood."""

from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.arrays import Array
from pipeline.values import GeokeepError

Indices = NDArray[np.int32]


class Programme:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex"), ("threads", 1)):
            self._highs.setOptionValue(option, value)
        self.columns = self.rows = 0

    def add_columns(self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Indices:
        cost, lower, upper = (np.array(part, dtype=float) for part in np.broadcast_arrays(cost, lower, upper))
        none = np.zeros(0, dtype=np.int32)
        self._highs.addCols(len(cost), cost, lower, upper, 0, none, none, np.zeros(0))
        self.columns += len(cost)
        return np.arange(self.columns - len(cost), self.columns, dtype=np.int32)

    def add_rows(self, table: Array, lower: ArrayLike, upper: ArrayLike) -> Indices:
        """`table` is dense, with an entry for each column so far."""
        rows, columns = np.nonzero(table)
        starts = np.searchsorted(rows, np.arange(len(table))).astype(np.int32)
        lower, upper = (np.full(len(table), bound, dtype=float) for bound in (lower, upper))
        self._highs.addRows(len(table), lower, upper, len(rows), starts, columns.astype(np.int32), table[rows, columns])
        self.rows += len(table)
        return np.arange(self.rows - len(table), self.rows, dtype=np.int32)

    def set_entries(self, row: int, columns: Sequence[int], values: Sequence[float]) -> None:
        for column, value in zip(columns, values, strict=True):
            self._highs.changeCoeff(int(row), int(column), float(value))

    def set_bounds(self, columns: Indices, lower: Array, upper: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def solve(self) -> tuple[Array, float]:
        """The best values of the columns, and their cost."""
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value), float(self._highs.getObjectiveValue())
            self._highs.clearSolver()
        status = self._highs.modelStatusToString(self._highs.getModelStatus())
        raise GeokeepError(f"the east-west optimisation failed ({status}); check the orbit, or enter a burn by hand")
