"""From delta-v in any amounts to whole burns: few, of at least the least on-time, and clear of one another.

It is a branch and bound over the opportunities, in which each is given one of a few sets of burns near the
programme's own answer. HiGHS's mixed-integer solver starts afresh each time, and would take tens of times as long.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.optimiser.columns import DRIFT, SINE, Columns
from pipeline.planning.optimiser.programme import TRACE_M_S, Programme
from pipeline.planning.optimiser.rows.box import Numbers
from pipeline.planning.optimiser.solver import Solution
from pipeline.planning.optimiser.thrusters import RatedThruster

# Once this many solutions have been tried, the search only finishes the branch that it is on.
MOST_SOLVES = 40
# A branch is tried only if it could save this much.
WORTHWHILE_M_S = 0.002
# A burn of under this many times its own price may not be worth making.
SMALL_BURN_PRICES = 3
# A burn is split into one more part only if it is over the longest on-time by this share of it.
PART_SLACK = 0.25
# Opposite burns any closer than this would simply undo each other.
OPPOSED_APART_S = 2.5 * 3600


class Cluster(NamedTuple):
    """Neighbouring columns of one thruster, which fly as one burn. An unused one on each side lets it move."""

    thruster: RatedThruster
    columns: Numbers
    sizes_m_s: Array
    tt_s: float
    delta_v_m_s: float


Choice = tuple[Cluster, ...]


def clusters_of(columns: Columns, values: Array, opportunity: int) -> list[Cluster]:
    """The largest first."""
    span = columns.of(opportunity)
    groups: list[list[int]] = []
    for column in ((values[span] > TRACE_M_S).nonzero()[0] + span.start).tolist():
        if groups and groups[-1][-1] == column - 1 and columns.run[column] == columns.run[column - 1]:
            groups[-1].append(column)
        else:
            groups.append([column])
    clusters, free_from = [], 0
    for group in groups:
        numbers = _with_neighbours(columns, group[0], group[-1])
        numbers, free_from = numbers[numbers >= free_from], int(numbers[-1]) + 1
        clusters.append(cluster_of(columns, numbers, np.maximum(values[numbers], 0.0)))
    return sorted(clusters, key=lambda cluster: -cluster.delta_v_m_s)


def _with_neighbours(columns: Columns, first: int, last: int) -> Numbers:
    run = columns.run
    before, after = first > 0 and run[first - 1] == run[first], last + 1 < len(run) and run[last + 1] == run[last]
    return np.arange(first - int(before), last + 1 + int(after))


def cluster_of(columns: Columns, numbers: Numbers, sizes_m_s: Array) -> Cluster:
    total_m_s, times_s = float(sizes_m_s.sum()), columns.tt_s[numbers]
    middle_s = times_s[0] + ((times_s - times_s[0]) @ sizes_m_s / total_m_s if total_m_s > 0 else 0.0)
    return Cluster(columns.thrusters[columns.thruster[numbers[0]]], numbers, sizes_m_s, float(middle_s), total_m_s)


class WholeBurns:
    def __init__(self, programme: Programme, upper_m_s: Array, watched: list[int]) -> None:
        """The `watched` opportunities are a later plan's, but their least burns are too large to be left out of it."""
        self.programme, self.columns, self._upper_m_s = programme, programme.columns, upper_m_s
        opportunities = self.columns.opportunities
        commanded = [k for k, each in enumerate(opportunities) if each.commanded and each.runs]
        # A north-south burn is tied to its node, so it is placed first.
        self._order = sorted(commanded, key=lambda k: (opportunities[k].axis == "east-west", opportunities[k].from_s))
        self._order += watched
        self._best: tuple[float, Solution, dict[int, Choice]] | None = None

    def search(self, relaxed: Solution) -> tuple[float, Array, dict[int, list[Cluster]]]:
        """The cost with the prices of burns and days, the columns' values, and each decided opportunity's burns."""
        self._last_solve = self.programme.solves + MOST_SOLVES
        self._descend(relaxed, {}, (np.zeros(self.columns.count), self._upper_m_s), 0.0)
        assert self._best is not None
        cost, (values, _), decided = self._best
        burns = {
            k: [cluster_of(self.columns, cluster.columns, values[cluster.columns]) for cluster in choice]
            for k, choice in decided.items()
        }
        return cost, values, burns

    def _descend(
        self, solution: Solution, decided: dict[int, Choice], bounds: tuple[Array, Array], paid: float
    ) -> None:
        while True:
            for index in (k for k in self._order if k not in decided):
                opportunity, clusters = (
                    self.columns.opportunities[index],
                    clusters_of(self.columns, solution.values, index),
                )
                if opportunity.commanded or any(b.delta_v_m_s < 0.9 * b.thruster.least_m_s for b in clusters):
                    break
            else:
                if self._best is None or solution.cost + paid < self._best[0]:
                    self._best = solution.cost + paid, solution, decided
                return
            branches: list[tuple[float, float, Choice, tuple[Array, Array], Solution]] = []
            for choice in self._choices(index, clusters, bounds[1]):
                price = opportunity.price + _burns_price(choice, opportunity.first_burn_share)
                price = price if choice and opportunity.commanded else 0.0
                if not branches or solution.cost + price < branches[0][0] - WORTHWHILE_M_S:
                    narrowed = self._narrowed(bounds, index, choice, decided)
                    trial = solution if _within(solution.values, *narrowed) else self.programme.solve(*narrowed)
                    branches.append((trial.cost + price, price, choice, narrowed, trial))
                    branches.sort(key=lambda branch: branch[0])
            if len(branches) > 1 and not self._out_of_solves():
                break
            _, price, choice, bounds, solution = branches[0]
            decided, paid = decided | {index: choice}, paid + price
        for cost, price, choice, narrowed, trial in branches:
            if self._best and (cost + paid > self._best[0] - WORTHWHILE_M_S or self._out_of_solves()):
                break
            self._descend(trial, decided | {index: choice}, narrowed, paid + price)

    def _out_of_solves(self) -> bool:
        return self.programme.solves > self._last_solve

    def _choices(self, index: int, clusters: list[Cluster], upper_m_s: Array) -> Iterator[Choice]:
        """The programme's own answer as far as it can fly, and then those with fewer burns."""
        whole: list[Cluster] = []
        for cluster in clusters:
            if cluster.delta_v_m_s >= cluster.thruster.least_m_s / 2 and all(_apart(cluster, other) for other in whole):
                whole.append(cluster)
        if whole or not clusters:
            yield tuple(whole)
        opportunity = self.columns.opportunities[index]
        if not clusters or (
            whole and not any(cluster.thruster.burn_price for cluster in clusters) and not opportunity.price
        ):
            return
        largest, thruster = clusters[0], clusters[0].thruster
        small = largest.delta_v_m_s < max(2 * thruster.least_m_s, SMALL_BURN_PRICES * thruster.burn_price)
        if small or opportunity.price:
            yield ()
        singles = [*clusters[:2], *self._aligned(index, clusters, upper_m_s)]
        yield from ((cluster,) for cluster in singles if len(whole) != 1 or cluster is not whole[0])
        if largest.delta_v_m_s < 2 * thruster.least_m_s and len(whole) < 2:
            for one in clusters[:2]:
                yield from ((one, other) for other in self._opposed(index, one, upper_m_s) if _apart(one, other))
        pairs = (pair for pair in combinations(clusters[:3], 2) if _apart(*pair))
        yield from (pair for pair in pairs if list(map(id, pair)) != list(map(id, whole)))

    def _aligned(self, index: int, clusters: list[Cluster], upper_m_s: Array) -> list[Cluster]:
        """Where there are several burns: the one at another time that does most of what they do together."""
        if len(clusters) < 2:
            return []
        span, steps = self.columns.of(index), self.columns.steps
        net = sum((cluster.sizes_m_s @ steps[cluster.columns] for cluster in clusters), np.zeros(6))
        open_now = upper_m_s[span] > 0
        if self.columns.opportunities[index].axis == "east-west":
            open_now &= steps[span, DRIFT] * net[DRIFT] > 0
        column = span.start + int(np.where(open_now, steps[span, SINE:] @ net[SINE:], -np.inf).argmax())
        if not open_now.any() or any(column in cluster.columns[cluster.sizes_m_s > 0] for cluster in clusters[:2]):
            return []
        return [self._at(column, clusters[0].delta_v_m_s)]

    def _opposed(self, index: int, cluster: Cluster, upper_m_s: Array) -> list[Cluster]:
        """A burn the other way: the two change the drift by less than one least burn does.

        Half an orbit off, it also steers the e-vector; a few hours off, it leaves that nearly alone. It may come before
        or after. Between the two the satellite drifts fast, so that decides which way it is shifted.
        """
        if self.columns.opportunities[index].axis != "east-west":
            return []
        span, steps = self.columns.of(index), self.columns.steps
        own = cluster.sizes_m_s @ steps[cluster.columns]
        open_now = (upper_m_s[span] > 0) & (steps[span, DRIFT] * own[DRIFT] < 0)
        along, after_s = steps[span, SINE:] @ own[SINE:], self.columns.tt_s[span] - cluster.tt_s
        best = {
            int(np.where(side, merit, -np.inf).argmax())
            for side in (open_now & (after_s < -OPPOSED_APART_S), open_now & (after_s > OPPOSED_APART_S))
            for merit in (along, -np.abs(after_s))
            if side.any()
        }
        return [self._at(span.start + k, cluster.delta_v_m_s) for k in sorted(best, key=lambda k: (-along[k], k))]

    def _at(self, column: int, delta_v_m_s: float) -> Cluster:
        numbers = _with_neighbours(self.columns, column, column)
        return cluster_of(self.columns, numbers, delta_v_m_s * (numbers == column))

    def _narrowed(
        self, bounds: tuple[Array, Array], index: int, choice: Choice, decided: dict[int, Choice]
    ) -> tuple[Array, Array]:
        """Each burn may still change its size, and move within its columns. Later ones have to keep clear of it."""
        columns, (lower_m_s, upper_m_s) = self.columns, (bounds[0].copy(), bounds[1].copy())
        upper_m_s[columns.of(index)] = 0.0
        for cluster in choice if columns.opportunities[index].commanded else ():
            for other in self._order:
                if other not in decided and columns.opportunities[other].commanded:
                    span, thruster = columns.of(other), cluster.thruster
                    clear_s = thruster.train_s(max(cluster.delta_v_m_s, thruster.least_m_s)) / 2 + thruster.gap_s
                    near = columns.opportunities[other]
                    if other != index and near.from_s - 2 * clear_s < cluster.tt_s < near.to_s + 2 * clear_s:
                        own_s = np.minimum(upper_m_s[span] / columns.acceleration_m_s2[span], thruster.gap_s) / 2
                        upper_m_s[span][np.abs(columns.tt_s[span] - cluster.tt_s) < clear_s + own_s] = 0.0
        for cluster in choice:
            thruster, numbers, sizes_m_s = cluster.thruster, cluster.columns, cluster.sizes_m_s
            parts = max(math.ceil(cluster.delta_v_m_s / thruster.longest_m_s - PART_SLACK), 1)
            most_m_s = min(thruster.limit_m_s, parts * thruster.longest_m_s)
            spare_m_s = np.maximum(bounds[1][numbers] - sizes_m_s, 0.0)
            share = min(max(most_m_s - cluster.delta_v_m_s, 0.0) / max(float(spare_m_s.sum()), TRACE_M_S), 1.0)
            lower_m_s[numbers] = sizes_m_s * (thruster.least_m_s / cluster.delta_v_m_s)
            most_m_s_each = sizes_m_s * min(most_m_s / cluster.delta_v_m_s, 1.0) + share * spare_m_s
            upper_m_s[numbers] = np.maximum(most_m_s_each, lower_m_s[numbers])
        return lower_m_s, upper_m_s


def _burns_price(choice: Choice, first_share: float) -> float:
    """A day's first burn has `first_share` of a burn's price, its second twice that price, and so on.

    Later days' burns are free to the programme, so a plan that is split for a sliver of room leaves the next one
    needing the same.
    """
    return sum((k + 1 if k else first_share) * cluster.thruster.burn_price for k, cluster in enumerate(choice))


def _apart(one: Cluster, other: Cluster) -> bool:
    lengths_s = (b.thruster.train_s(max(b.delta_v_m_s, b.thruster.least_m_s)) for b in (one, other))
    return abs(one.tt_s - other.tt_s) >= sum(lengths_s) / 2 + one.thruster.gap_s


def _within(values: Array, lower_m_s: Array, upper_m_s: Array) -> bool:
    burns_m_s = values[: len(lower_m_s)]
    return bool(((burns_m_s >= lower_m_s - TRACE_M_S) & (burns_m_s <= upper_m_s + TRACE_M_S)).all())
