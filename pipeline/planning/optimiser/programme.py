"""`Programme`: the least propellant that keeps both boxes, with burns of any size."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.optimiser.columns import DEG_PER_M_S, INCLINATION_X, Columns
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.rows.box import BoxRows, Numbers
from pipeline.planning.optimiser.rows.circle import CircleRows
from pipeline.planning.optimiser.rows.firing_hours import FiringHours
from pipeline.planning.optimiser.rows.latitude import LatitudeRows
from pipeline.planning.optimiser.rows.longitude import LongitudeRows
from pipeline.planning.optimiser.rows.tail import add_tail, stages_needed
from pipeline.planning.optimiser.solver import Solution, Solver
from pipeline.planning.windows import Axis

TRACE_M_S = 1e-5
MOST_ROUNDS = 60


class LazyRows(Protocol):
    def violated(self, values: Array, fired: Numbers) -> tuple[Array, Array] | None:
        """Rows to add, and their upper bounds."""


class Programme:
    """The solver's first columns are those of `columns`."""

    def __init__(self, source: Opportunities, opportunities: Sequence[Opportunity]) -> None:
        self.columns = columns = self._columns(source, opportunities)
        self._solver = solver = Solver()
        self._burns = solver.add_columns(columns.price, upper=columns.upper_m_s)
        self._lower_m_s, self._upper_m_s = np.zeros(columns.count), columns.upper_m_s
        self.boxes: dict[Axis, BoxRows] = {}
        self._circle: CircleRows | None = None
        self._limits: list[LazyRows] = []
        self._add_rows(source)
        self._add([box.likely_rows() for box in self.boxes.values()])
        if source.reference.satellite.constraints.max_firing_hours_per_day < 24:
            self._limits.append(FiringHours(solver, columns, source.reference))
        self.solves = 0

    def _columns(self, source: Opportunities, opportunities: Sequence[Opportunity]) -> Columns:
        return Columns(source, opportunities, stages_needed(source))

    def _add_rows(self, source: Opportunities) -> None:
        """What the burns have to achieve."""
        reference, task, solver, columns = source.reference, source.task, self._solver, self.columns
        self.boxes["east-west"], last_s = LongitudeRows(solver, columns, reference, task), 0.0
        if "north-south" in task.axes:
            self.boxes["north-south"] = latitude = LatitudeRows(solver, columns, reference, task)
            last_s = latitude.last_s
        add_tail(solver, columns, source, self.boxes["east-west"], last_s)
        if reference.satellite.strategy.eccentricity_radius is not None:
            self._circle = CircleRows(solver, columns, reference, task)
        self._limits += self.boxes.values()

    def _add(self, found: Sequence[tuple[Array, Array]]) -> None:
        if found:
            tables, uppers = zip(*found, strict=True)
            self._solver.add_rows(np.concatenate(tables), -np.inf, np.concatenate(uppers))

    def solve(self, lower_m_s: Array | None = None, upper_m_s: Array | None = None) -> Solution:
        """Within these bounds on the burns, or else those of the last call."""
        if lower_m_s is not None and upper_m_s is not None:
            changed = self._burns[(lower_m_s != self._lower_m_s) | (upper_m_s != self._upper_m_s)]
            self._solver.set_bounds(changed, lower_m_s[changed], upper_m_s[changed])
            self._lower_m_s, self._upper_m_s = lower_m_s, upper_m_s
        self.solves += 1
        for _ in range(MOST_ROUNDS):
            solution = self._solver.solve()
            fired = self.fired(solution.values)
            found = [rows for limit in self._limits if (rows := limit.violated(solution.values, fired))]
            if found:
                self._add(found)
            elif not (self._circle and self._circle.follow(solution.values)):
                break
        return solution

    def fired(self, values: Array) -> Numbers:
        """The columns with a time that are in use, in order of time."""
        (used,) = (values[: self.columns.timed] > TRACE_M_S).nonzero()
        return used[self.columns.tt_s[used].argsort()]

    def surcharge(self, per_m_s: Array) -> None:
        """Add this to the price of each column that has a time."""
        timed = slice(self.columns.timed)
        self._solver.set_costs(self._burns[timed], self.columns.price[timed] + per_m_s)

    def avoidable_cost(self, values: Array, axis: Axis) -> float:
        """The most that more burn days could save: the margin's penalty, and burns that work against each other."""
        columns, fired = self.columns, self.fired(values)
        fired = fired[np.array([each.axis == axis for each in columns.thrusters], dtype=bool)[columns.thruster[fired]]]
        parts = (
            columns.directions_rtn[fired, 1:2]
            if axis == "east-west"
            else columns.steps[fired, INCLINATION_X:] / DEG_PER_M_S
        )
        pushes = parts * values[fired, None]
        opposed_m_s = np.sqrt((pushes * pushes).sum(axis=1)).sum() - math.hypot(*pushes.sum(axis=0))
        return float(opposed_m_s) + self.boxes[axis].penalty(values)
