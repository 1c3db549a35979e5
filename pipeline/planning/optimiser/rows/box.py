"""What the two boxes share, as rows of the programme.

The horizon is cut into stretches of about a week. Each has a peak that is paid for in tiers: inside, in each third of
the margin, and outside. There is a row for every sample of the path, but only a few likely ones, and then those found
violated, are ever added.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.columns import Columns
from pipeline.planning.optimiser.rows.margins import BurnScatter
from pipeline.planning.optimiser.solver import Indices, Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import Axis

Numbers = NDArray[np.intp]
STRETCH_DAYS = 7.0
# An exit counts for this long at least, however short its stretch.
LEAST_STRETCH_DAYS = 3.0
# A row is added once it is violated by this share of the room: in the first cycle, and in later ones.
TOLERANCE_SHARE, LATER_TOLERANCE_SHARE = 0.006, 0.03
ONE_CUT_S = DAY_S / 4
SIGNS = np.array([1.0, -1.0])


class Stretch(NamedTuple):
    first: int
    last: int
    """Its samples, both included."""
    days: float
    margin_deg: float
    in_season: bool = False
    """Whether it lies past the horizon, in a season whose node may be closed."""
    coupling_deg: float = 0.0
    """3σ of a north-south burn's push along track. Until its thruster is calibrated, this is far over the margin."""
    least_margin_deg: float = 0.0


class BoxRows(ABC):
    """The path has two sides, and each stretch gets a row for the worst sample on each."""

    elements: slice
    """The part of a column's steps that moves this axis."""
    exit_share = 1.0
    """Of the prices for leaving the box."""
    scatter: BurnScatter | None = None

    def __init__(
        self, solver: Solver, columns: Columns, tt_s: Array, stretches: list[Stretch], answered_s: float
    ) -> None:
        self.solver, self.tt_s, self._stretches = solver, tt_s, stretches
        self._steps, self._column_s = columns.steps[:, self.elements].copy(), columns.tt_s
        first, last = np.array([stretch[:2] for stretch in stretches]).T
        self._samples = np.minimum(first[:, None] + np.arange((last - first).max() + 1), last[:, None])
        self._answered_s = answered_s

    def _add_peaks(
        self, room_deg: float, price_per_deg_day: float, settled_s: float, needed_deg: float = np.inf
    ) -> None:
        """Half of the price of room is on each stretch's peak, and half on the highest after `settled_s`.

        The first tier of the margin begins at `needed_deg` already, if that is nearer the centre.
        """
        days, margin_deg, in_season, coupling_deg, least_deg = np.array([stretch[2:] for stretch in self._stretches]).T
        margin_deg = np.maximum(prices.kept_clear_deg(margin_deg, room_deg), least_deg)
        tiers = prices.tier_prices(margin_deg, coupling_deg)
        later = self.tt_s[self._samples[:, 0]] > self._answered_s
        ceiling = np.where(in_season, prices.SEASON_PRICE, np.where(later, prices.LATER_PRICE, prices.OUTSIDE_PRICE))
        ceiling *= self.exit_share * prices.ROOM_PRICE_PER_DEG_DAY
        self._penalty = np.maximum(days, LEAST_STRETCH_DAYS)[:, None] * np.minimum(tiers, ceiling[:, None])
        upper_deg = (margin_deg / len(prices.TIER_SIGMAS))[:, None].repeat(tiers.shape[1], axis=1)
        upper_deg[:, 0], upper_deg[:, -1] = np.minimum(room_deg - margin_deg, needed_deg), np.inf
        upper_deg[:, 1] += room_deg - margin_deg - upper_deg[:, 0]
        counted = (self.tt_s[self._samples[:, 0]] >= settled_s - ONE_CUT_S) & (in_season == 0)
        cost = self._penalty + price_per_deg_day / 2 * (days * (1 - in_season))[:, None]
        self._highest_price = price_per_deg_day / 2 * days[counted].sum()
        added = self.solver.add_columns(np.append(cost, self._highest_price), upper=np.append(upper_deg, np.inf))
        self._peaks, self._highest = added[:-1].reshape(cost.shape), added[-1:]
        self._tolerance_deg = np.where(later, LATER_TOLERANCE_SHARE, TOLERANCE_SHARE) * room_deg
        table = self.solver.table(int(counted.sum()))
        table[np.arange(len(table))[:, None], self._peaks[counted]], table[:, self._highest] = 1.0, -1.0
        self.solver.add_rows(table, -np.inf, 0.0)

    def add_later_peak(self, columns: Indices, deg_per_unit: float, level_deg: float, price_per_deg: float) -> None:
        """A peak past the horizon, which grows with the sum of these columns, may be the highest too."""
        self._highest_price += price_per_deg
        self.solver.set_costs(self._highest, np.array([self._highest_price]))
        table = self.solver.table(1)
        table[0, columns], table[0, self._highest] = deg_per_unit, -1.0
        self.solver.add_rows(table, -np.inf, -level_deg)

    def penalty(self, values: Array) -> float:
        """What is paid for reaching past the first tier of the margin."""
        return float((values[self._peaks[:, 2:]] * self._penalty[:, 2:]).sum())

    def peak_deg(self, values: Array, fired: Numbers, from_s: float, to_s: float) -> float:
        """`fired` are the columns that are not zero, in order of time."""
        first, last = self.tt_s.searchsorted([from_s, to_s])
        return float(self._distance_deg(self._change(values, fired))[max(min(first, last - 1), 0) : last + 1].max())

    def violated(self, values: Array, fired: Numbers) -> tuple[Array, Array] | None:
        """Rows to add, and their upper bounds."""
        change = self._change(values, fired)
        reach_deg = self._reach_deg(change)
        if self.scatter:
            reach_deg += self.scatter.deg_per_m_s(self.tt_s, fired) @ values[fired]
        reach_deg = reach_deg.take(self._samples, axis=1)
        covered_deg = values.take(self._peaks).sum(axis=1) + self._tolerance_deg
        sides, stretches = (reach_deg.max(axis=2) > covered_deg).nonzero()
        if not len(sides):
            return None
        samples = self._samples[stretches, reach_deg[sides, stretches].argmax(axis=1)]
        return self._rows(samples, stretches, *self._cuts(change, samples, sides))

    def _rows(self, samples: Numbers, stretches: Numbers, weights: Array, level_deg: Array) -> tuple[Array, Array]:
        table = self.solver.table(len(samples))
        table[:, : len(self._steps)] = (weights @ self._steps.T) * (self._column_s < self.tt_s[samples, None])
        if self.scatter:
            table[:, : len(self._steps)] += self.scatter.deg_per_m_s(self.tt_s[samples], slice(None))
        table[np.arange(len(samples))[:, None], self._peaks[stretches]] = -1.0
        return table, -level_deg

    def _change(self, values: Array, fired: Numbers) -> Array:
        """The sum of the steps so far, at each sample."""
        sums = np.zeros((len(fired) + 1, self._steps.shape[1]))
        (self._steps.take(fired, axis=0) * values[fired][:, None]).cumsum(axis=0, out=sums[1:])
        return sums.take(self._column_s[fired].searchsorted(self.tt_s), axis=0)

    @abstractmethod
    def likely_rows(self) -> tuple[Array, Array]:
        """Those to begin with, and their upper bounds."""

    @abstractmethod
    def _distance_deg(self, change: Array) -> Array:
        """From the centre, at each sample."""

    @abstractmethod
    def _reach_deg(self, change: Array) -> Array:
        """What the peak has to cover, on each side and at each sample."""

    @abstractmethod
    def _cuts(self, change: Array, samples: Numbers, sides: Numbers) -> tuple[Array, Array]:
        """The reach at these samples as a linear function of the steps: its weights, and its level with none."""


def burn_days_s(reference: ReferenceTrajectory, task: Task, axis: Axis) -> list[float]:
    return [reference.earth.tt_s(day) for day in (*task.due[axis], *task.coming[axis])]


def answered_until_s(reference: ReferenceTrajectory, task: Task, axis: Axis) -> float:
    """Stretches that begin after this are a later plan's to answer for."""
    return reference.earth.tt_s(task.coming[axis][0]) - ONE_CUT_S if task.coming[axis] else math.inf


def settled_from_s(reference: ReferenceTrajectory, task: Task, days_s: list[float]) -> float:
    """The end of the first day on which a burn can act."""
    start_s = reference.earth.tt_s(task.start)
    return (start_s if reference.satellite.electric or not days_s else max(days_s[0], start_s - DAY_S / 2)) + DAY_S


def cut(tt_s: Array, days_s: list[float], longest_days: float, also_s: Sequence[float] = ()) -> list[tuple[int, int]]:
    """Stretches of samples. They end where a burn day begins, with the first day and burn day, and `also_s`."""
    start_s, end_s = float(tt_s[0]), float(tt_s[-1])
    cuts_s = [start_s]
    early_s = [start_s + DAY_S, *(at_s + offset_s for at_s in days_s[:1] for offset_s in (0.0, DAY_S))]
    if days_s and days_s[0] < start_s + DAY_S:
        early_s = early_s[-1:]
    early_s += also_s
    for at_s in sorted([*early_s, *days_s[1:], end_s]):
        least_s = ONE_CUT_S if at_s in early_s else (LEAST_STRETCH_DAYS - 0.5) * DAY_S
        if at_s == end_s or cuts_s[-1] + least_s < at_s < end_s - DAY_S:
            span_s = at_s - cuts_s[-1]
            parts = math.ceil(span_s / DAY_S / (longest_days + 0.6))
            cuts_s += [cuts_s[-1] + span_s * (part + 1) / parts for part in range(parts)]
    return list(pairwise(sorted({min(sample, len(tt_s) - 1) for sample in tt_s.searchsorted(cuts_s).tolist()})))
