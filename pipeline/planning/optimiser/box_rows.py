"""The two boxes as rows of the programme.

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
from pipeline.orbit.elements import LONGITUDE
from pipeline.orbit.secular import inclination_drift_rad_s, later_inclination_deg
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.columns import INCLINATION_X, Columns
from pipeline.planning.optimiser.margins import UNANSWERED_S, first_coupling, margin_deg
from pipeline.planning.optimiser.solver import Indices, Solver
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import Axis, cycle_length, days_from
from pipeline.propagator.mean_elements import ROWS_PER_DAY

Numbers = NDArray[np.intp]
STRETCH_DAYS = 7.0
# An exit counts for this long at least, however short its stretch.
LEAST_STRETCH_DAYS = 3.0
# A row is added once it is violated by this share of the room: in the first cycle, and in later ones.
TOLERANCE_SHARE, LATER_TOLERANCE_SHARE = 0.006, 0.03
# A satellite that is outside its box gets this long to come back, or until a burn day that is at most twice as far.
RETURN_DAYS = 7.0
# What the Sun's half-yearly term and the Moon's need of a latitude box, beside the drift of a cycle.
PERIODIC_INCLINATION_DEG = 0.025
ONE_CUT_S = DAY_S / 4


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
        upper_deg = np.outer(margin_deg, [0.0, *np.full(len(prices.MARGIN_PRICES), 1 / len(prices.MARGIN_PRICES)), 0.0])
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
        reach_deg = self._reach_deg(change).take(self._samples, axis=1)
        covered_deg = values.take(self._peaks).sum(axis=1) + self._tolerance_deg
        sides, stretches = (reach_deg.max(axis=2) > covered_deg).nonzero()
        if not len(sides):
            return None
        samples = self._samples[stretches, reach_deg[sides, stretches].argmax(axis=1)]
        return self._rows(samples, stretches, *self._cuts(change, samples, sides))

    def _rows(self, samples: Numbers, stretches: Numbers, weights: Array, level_deg: Array) -> tuple[Array, Array]:
        table = self.solver.table(len(samples))
        table[:, : len(self._steps)] = (weights @ self._steps.T) * (self._column_s < self.tt_s[samples, None])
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


class LongitudeRows(BoxRows):
    elements = slice(INCLINATION_X)

    def __init__(self, solver: Solver, columns: Columns, reference: ReferenceTrajectory, task: Task) -> None:
        satellite, halfwidth_deg = reference.satellite, reference.satellite.station.longitude_halfwidth_deg
        rows = slice(reference.row(task.start), reference.row(task.end) + 1, 2)
        tt_s, self._base_deg = reference.tt_s[rows], reference.longitude_deg[rows]
        self._swing_deg = self._base_deg - np.degrees(reference.mean[rows, LONGITUDE])
        days = (tt_s - reference.tt_s[0]) / DAY_S
        self._waves = np.column_stack([np.ones(len(days)), days, reference.sine[rows], reference.cosine[rows]])
        days_s = _days_s(reference, task, "east-west")
        planned_s = [reference.predictor.epoch_tt_s, *days_s]
        stretches, coupling = [], first_coupling(reference, columns)
        wide = coupling.three_sigma_deg(0.0, math.inf) > prices.MARGIN_SHARES[1] * halfwidth_deg
        answered_s = [coupling.tt_s + UNANSWERED_S] if wide else []
        for first, last in _cut(tt_s, days_s, max(STRETCH_DAYS, satellite.cycle.east_west_days / 4), answered_s):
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
        super().__init__(solver, columns, tt_s, stretches, _answered_s(reference, task, "east-west"))

        away_deg = max(abs(math.degrees(reference.mean[rows.start, LONGITUDE])) - halfwidth_deg, 0.0)
        back_s = tt_s[0] + RETURN_DAYS * DAY_S
        back_s = next((at_s + DAY_S for at_s in days_s if -1 <= (at_s - back_s) / DAY_S <= RETURN_DAYS), back_s)
        self._allowance_deg = np.interp(tt_s, [tt_s[0] + DAY_S, back_s], [away_deg + min(away_deg, halfwidth_deg), 0])
        price = prices.margin_price_per_deg_day(satellite, halfwidth_deg)
        self._add_peaks(halfwidth_deg, price, _settled_s(reference, task, days_s))

    def open_until(self, tt_s: float, *, narrower_deg: float) -> None:
        """Let the box bind only from this time on, and leave less room in it."""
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
        days_s = _days_s(reference, task, "north-south")
        stretches = [
            Stretch(first, last, float(tt_s[last] - tt_s[first]) / DAY_S, margin)
            for first, last in _cut(tt_s, days_s, max(STRETCH_DAYS, cycle_days))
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
            solver, columns, np.append(tt_s, later_s), stretches, _answered_s(reference, task, "north-south")
        )

        needed_deg = PERIODIC_INCLINATION_DEG + cycle_deg / 2
        room_deg = satellite.station.latitude_halfwidth_deg - math.hypot(*centre_deg)
        room_deg = room_deg if room_deg > 0 else needed_deg + margin
        # A box wider than the cycle needs is no reason to put a burn off: each should be like the last.
        price = prices.margin_price_per_deg_day(satellite, min(room_deg, 2 * needed_deg))
        self.exit_share = prices.ELECTRIC_LATITUDE_SHARE if satellite.electric else 1.0
        self._add_peaks(room_deg, price, _settled_s(reference, task, days_s), needed_deg)
        if not satellite.electric:
            self._centre_along_drift(_settled_s(reference, task, days_s))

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
            path_deg = self._base_deg[first : last + 1] @ along
            levels_deg.append(-np.trapezoid(path_deg, self.tt_s[first : last + 1]) / (to_s - from_s))
        self.solver.add_rows(table, levels_deg, levels_deg)

    def likely_rows(self) -> tuple[Array, Array]:
        """A stretch begins furthest back along the drift, and ends furthest forward."""
        stretches, ends = np.divmod(np.arange(2 * len(self._samples)), 2)
        samples, outward = (
            self._samples[stretches, -ends],
            np.outer(-SIGNS[ends], self._drift / math.hypot(*self._drift)),
        )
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


SIGNS = np.array([1.0, -1.0])


def _drifts_outward(reference: ReferenceTrajectory, row: int) -> bool:
    """Whether the day up to this row takes it away from the centre by a twentieth of the half-width or more."""
    before_deg, now_deg = np.abs(reference.mean_longitude_deg[[max(row - ROWS_PER_DAY, 0), row]])
    return bool(now_deg - before_deg > reference.satellite.station.longitude_halfwidth_deg / 20)


def _days_s(reference: ReferenceTrajectory, task: Task, axis: Axis) -> list[float]:
    return [reference.earth.tt_s(day) for day in (*task.due[axis], *task.coming[axis])]


def _answered_s(reference: ReferenceTrajectory, task: Task, axis: Axis) -> float:
    """Stretches that begin after this are a later plan's to answer for."""
    return reference.earth.tt_s(task.coming[axis][0]) - ONE_CUT_S if task.coming[axis] else math.inf


def _settled_s(reference: ReferenceTrajectory, task: Task, days_s: list[float]) -> float:
    """The end of the first day on which a burn can act."""
    start_s = reference.earth.tt_s(task.start)
    return (start_s if reference.satellite.electric or not days_s else max(days_s[0], start_s - DAY_S / 2)) + DAY_S


def _cut(tt_s: Array, days_s: list[float], longest_days: float, also_s: Sequence[float] = ()) -> list[tuple[int, int]]:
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
