"""When a satellite that is being moved may fire: on any day, and so much in each part of it."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, SIDEREAL_DAY_S
from pipeline.planning.optimiser.burn_times import BurnTimes, Run
from pipeline.planning.optimiser.columns import Columns
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.optimiser.thrusters import RatedThruster
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import Axis, Window
from pipeline.spacecraft.move_costs import FIRING_SHARE, movers

# Far from both ends of a long move, this many days stand for all the others.
SAMPLED_DAYS = 10


class DriftingTimes(BurnTimes):
    """A drifting satellite reaches its node earlier or later each day. Canted thrusters may fire anywhere."""

    def __init__(self, reference: ReferenceTrajectory, task: Task, until: datetime) -> None:
        super().__init__(reference, task, until)
        self._reference, self._node_rad = reference, float(reference.ascension_at(self.node_s))
        if any(thruster.north_south for thruster in movers(reference.satellite, 1)):
            self._useful = [(0.0, math.pi)]

    def runs(self, thruster: RatedThruster, from_s: float, to_s: float, *, fine: bool, extra: bool) -> list[Run]:
        at_s = min(from_s, float(self._reference.tt_s[-1]))
        self.node_s = at_s + (self._node_rad - float(self._reference.ascension_at(at_s))) % math.tau / EARTH_RATE_RAD_S
        return super().runs(thruster, from_s, to_s, fine=fine, extra=extra)


class OpenDays(Opportunities):
    """Until `open_until`. After it, and for a chemical satellite's north-south burns, the calendar holds."""

    times_type = DriftingTimes

    def __init__(
        self, reference: ReferenceTrajectory, task: Task, open_until: datetime, *, parts: int, full_days: float
    ) -> None:
        """An orbit has `parts` east-west burns at most. The `full_days` at each end are all offered."""
        self._open_until_s, self._parts, self._full_s = reference.earth.tt_s(open_until), parts, full_days * DAY_S
        super().__init__(reference, task)

    def _burn_days(self) -> Iterator[Opportunity]:
        yield from super()._burn_days()
        yield from self._open(["east-west"], min(self._open_until_s, self._end_s))

    def _every_day(self, loaded: Sequence[Window]) -> Iterator[Opportunity]:
        yield from self._open(list(self._by_axis), self._end_s)

    def _open(self, axes: Sequence[Axis], until_s: float) -> Iterator[Opportunity]:
        electric, commanded_s = self.reference.satellite.electric, min(self._tt_s(self.task.commanded_until), until_s)
        spans = self._days(self._start_s, commanded_s)
        days = [(*span, 1.0) for span in spans] + self._sampled(self._days(max(commanded_s, self._start_s), until_s))
        for number, (from_s, to_s, repeats) in enumerate(days):
            commanded, day = number < len(spans), self.reference.earth.utc(from_s)
            for axis in axes:
                parts = math.ceil(self._parts * (to_s - from_s) / DAY_S - 0.01) if axis == "east-west" else 1
                for span in pairwise(np.linspace(from_s, to_s, parts + 1).tolist()):
                    one = self._one(axis, "due" if commanded else "coming", day, *span, commanded)
                    # A chemical burn can wait for the next day that is offered; an electric satellite needs them all.
                    yield one._replace(repeats=repeats if electric and axis == "north-south" else 1.0)

    def _days(self, from_s: float, to_s: float) -> list[tuple[float, float]]:
        if to_s <= from_s:
            return []
        if "north-south" in self._by_axis and self.reference.satellite.electric:
            return self._orbits(from_s, to_s)
        count = max(math.ceil((to_s - from_s) / DAY_S - 0.01), 1)
        return list(pairwise(np.linspace(from_s, to_s, count + 1).tolist()))

    def _sampled(self, spans: list[tuple[float, float]]) -> list[tuple[float, float, float]]:
        first_s, last_s = self._start_s + self._full_s, self._open_until_s - self._full_s
        middle = [
            span for span in spans if first_s < span[0] and span[1] < last_s and span[1] - span[0] > SIDEREAL_DAY_S - 60
        ]
        stride = max(math.ceil(len(middle) / SAMPLED_DAYS), 1)
        groups = [middle[first : first + stride] for first in range(0, len(middle), stride)]
        sampled = [(*group[len(group) // 2], float(len(group))) for group in groups]
        return sorted([*sampled, *((*span, 1.0) for span in spans if span not in middle)])


def add_capacity_rows(solver: Solver, columns: Columns, most_m_s: float = np.inf) -> None:
    """An east-west opportunity holds one burn's worth, and thrusters that fire for hours must take turns."""
    table, upper = solver.table(len(columns.opportunities)), []
    for index, each in enumerate(columns.opportunities):
        own = columns.of(index)
        limit_m_s = min([most_m_s, *(run.thruster.limit_m_s for run in each.runs)])
        shares = 1 / (columns.acceleration_m_s2[own] * FIRING_SHARE * max(each.to_s - each.from_s, 1.0))
        table[index, own] = np.maximum(shares, 1 / limit_m_s) if each.axis == "east-west" else shares
        upper.append(each.repeats if each.kind != "season" else np.inf)
    solver.add_rows(table, -np.inf, upper)
