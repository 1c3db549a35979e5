"""Which burns failed? Each way in which they could have is weighed by how well it explains what was seen.

With 30 burns between orbits, nearly every other arc has a failure. Dropping those arcs would halve the evidence for
calibration, and ignoring an unsure failure would make its filter too sure.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.comparison import whitener
from pipeline.spacecraft.burn import Burn

ANOMALY_SHARE = 0.1
"""A burn whose size is off by more than this has failed."""


class Kind(NamedTuple):
    """A range of the share of its command that a burn gives, and the chance of it before anything is seen."""

    low: float
    high: float
    chance: float


MISSED, SHORT = Kind(-0.01, 0.01, 0.01), Kind(0.0, 1 - ANOMALY_SHARE, 0.01)
STRONG, NEARLY = Kind(1 + ANOMALY_SHARE, 1.5, 0.001), Kind(1 - ANOMALY_SHARE, 1 + ANOMALY_SHARE, 0.01)
# Each of these makes a fault so many times as likely: telemetry has confirmed the burn; it lasts, for all the
# thruster's later burns; it stops the rest of the load; it is that of one member of a set.
REPORTED, LASTING, WHOLE_LOAD, MEMBER = 0.1, 0.1, 0.03, 0.3
MOST_FAULTS = 4
# So many of the best explanations are tried with one fault more.
BEAM = 16
GOOD_FIT_SIGMAS, NEGLIGIBLE = 3.5, 1e-4


@dataclass(frozen=True, eq=False)
class Faults:
    """A row for each fault that could have happened. Its size is the change in the share that was flown."""

    delta_v: Array
    """For a size of 1: the change in the burns' delta-v, end to end."""
    shares: Array
    """The same for each burn's share of its command."""
    low: Array
    high: Array
    log_chance: Array
    is_failure: NDArray[np.bool_]
    """Also true of a burn that flew in full though its report says otherwise."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """All the explanations together, each by its probability."""

    distance_sigmas: float
    """What the likeliest leaves unexplained."""
    coincidence: float
    """The price of its faults after the first, as a squared distance."""
    change: Array
    """Of the burns' delta-v, end to end."""
    covariance: Array
    any_failed: float
    failed: Array
    """The probability, for each burn."""
    share_change: Array
    """For each burn, given that it failed."""
    share_sigma: Array

    @property
    def second_moment(self) -> Array:
        return self.covariance + self.change[:, None] * self.change


def possible_faults(
    propulsion: Propulsion,
    commanded: Sequence[Burn],
    flown: Sequence[Burn],
    mass_kg: float,
    *,
    only: Collection[int] | None = None,
    slight: bool = True,
) -> Faults:
    """Of the burns at the places `only`. Without `slight`, each fault is a failure."""
    count = len(commanded)
    places = [k for k, burn in enumerate(commanded) if burn.nominal_m_s and (only is None or k in only)]
    wholes = np.zeros((count, 3 * count))
    for k in places:
        share = commanded[k].flown_share
        whole = np.divide(flown[k].delta_v_rtn_m_s, share) if share else commanded[k].delta_v_rtn_m_s
        wholes[k, 3 * k : 3 * k + 3] = whole
    kinds = (MISSED, SHORT, STRONG, NEARLY) if slight else (MISSED, SHORT, STRONG)
    fired = [k for k in places if commanded[k].flown_share > NEARLY.low]

    def each() -> Iterator[tuple[Array, Array, float, Kind, float]]:
        units = np.eye(count)
        for k in places:
            burn, trust = commanded[k], REPORTED if commanded[k].report else 1.0
            for kind in kinds:
                yield wholes[k], units[k], burn.flown_share, kind, trust
            if k not in fired:
                continue
            for part in propulsion.by_member(flown[k], mass_kg).values():
                delta_v = np.kron(units[k], part)
                for kind in MISSED, SHORT:
                    yield delta_v, units[k] * (delta_v @ wholes[k]) / (wholes[k] @ wholes[k]), 1.0, kind, trust * MEMBER
            rest = [later for later in fired if later >= k]
            own = [later for later in rest if commanded[later].thruster == burn.thruster]
            if len(own) > 1:
                shares = units[own].sum(axis=0)
                for kind in kinds:
                    yield shares @ wholes, shares, 1.0, kind, trust * LASTING
            if len(rest) > len(own):
                shares = units[rest].sum(axis=0)
                yield shares @ wholes, shares, 1.0, MISSED, trust * WHOLE_LOAD

    rows = list(each())
    return Faults(
        delta_v=np.array([row[0] for row in rows]).reshape(len(rows), 3 * count),
        shares=np.array([row[1] for row in rows]).reshape(len(rows), count),
        low=np.array([kind.low - assumed for _, _, assumed, kind, _ in rows]),
        high=np.array([kind.high - assumed for _, _, assumed, kind, _ in rows]),
        log_chance=np.log([kind.chance * factor for *_, kind, factor in rows]),
        is_failure=np.array([kind is not NEARLY or assumed < kind.low for *_, assumed, kind, _ in rows], dtype=bool),
    )


class _Tried(NamedTuple):
    """Explanations with the same number of faults, a row each."""

    faults: NDArray[np.int_]
    log_weight: Array
    squares: Array
    sizes: Array
    covariance: Array


class _Likeliest(NamedTuple):
    log_weight: float
    squares: float
    faults: NDArray[np.int_]


def explain(faults: Faults, design: Array, residual: Array, covariance: Array) -> Explanation:
    """`covariance` is that of the residual if no burn has failed."""
    white = whitener(covariance)
    seen = white @ residual
    squares = float(seen @ seen)
    if not len(faults.low):
        return _none_failed(faults, squares)
    effects, tried = faults.delta_v @ (white @ design).T, list[_Tried]()
    best, more = _Likeliest(-squares / 2, squares, np.zeros(0, dtype=int)), np.arange(len(effects))[:, None]
    while len(more):
        tried.append(level := _weigh(faults, effects, seen, more))
        if level.log_weight[top := level.log_weight.argmax()] > best.log_weight:
            best = _Likeliest(level.log_weight[top], level.squares[top], more[top])
        enough = best.squares < GOOD_FIT_SIGMAS**2 and np.exp(level.log_weight - best.log_weight).sum() < 0.05
        if enough or len(tried) == min(MOST_FAULTS, faults.shares.shape[1]):
            break
        more = _one_more(faults, level)
    if all(level.log_weight.max() - best.log_weight <= math.log(NEGLIGIBLE) for level in tried):
        return _none_failed(faults, squares)
    return _together(faults, tried, best, sound_weight=math.exp(-squares / 2 - best.log_weight))


def _none_failed(faults: Faults, squares: float) -> Explanation:
    count = faults.shares.shape[1]
    return Explanation(
        distance_sigmas=math.sqrt(squares),
        coincidence=0.0,
        change=np.zeros(3 * count),
        covariance=np.zeros((3 * count, 3 * count)),
        any_failed=0.0,
        failed=np.zeros(count),
        share_change=np.zeros(count),
        share_sigma=np.zeros(count),
    )


def _one_more(faults: Faults, tried: _Tried) -> NDArray[np.int_]:
    """No burn has two faults."""
    best, hit = tried.faults[np.argsort(-tried.log_weight)[:BEAM]], np.abs(faults.shares)
    row, added = np.nonzero(hit[best].sum(axis=1) @ hit.T == 0)
    more = np.sort(np.column_stack([best[row], added]), axis=1)
    return more[np.unique(more @ len(hit) ** np.arange(more.shape[1]), return_index=True)[1]]


def _weigh(faults: Faults, effects: Array, seen: Array, chosen: NDArray[np.int_]) -> _Tried:
    """A size is fitted as a normal variable with its range's mean and variance, and pays for leaving that range."""
    low, high = faults.low[chosen], faults.high[chosen]
    middle, sigma, own = (low + high) / 2, (high - low) / math.sqrt(12), effects[chosen]
    left, scaled = seen - (middle[:, None] @ own)[:, 0], own * sigma[..., None]
    spread, log_determinant = _inverted(np.eye(chosen.shape[1]) + scaled @ scaled.transpose(0, 2, 1))
    fitted = (spread @ (scaled @ left[..., None]))[..., 0]
    free = middle + sigma * fitted
    sizes, covariance = np.minimum(np.maximum(free, low), high), spread * sigma[:, :, None] * sigma[:, None, :]
    squares = ((left - (fitted[:, None] @ scaled)[:, 0]) ** 2).sum(axis=1)
    squares += (fitted**2 + (sizes - free) ** 2 / covariance.diagonal(axis1=1, axis2=2)).sum(axis=1)
    log_weight = faults.log_chance[chosen].sum(axis=1) - (squares + log_determinant) / 2
    return _Tried(chosen, log_weight, squares, sizes, covariance)


def _inverted(matrices: Array) -> tuple[Array, Array]:
    """With the logarithms of their determinants. Most have a single entry."""
    if matrices.shape[1] == 1:
        return 1 / matrices, np.log(matrices[:, 0, 0])
    return np.asarray(np.linalg.inv(matrices)), np.linalg.slogdet(matrices)[1]


def _together(faults: Faults, tried: list[_Tried], best: _Likeliest, *, sound_weight: float) -> Explanation:
    """Weights are beside the likeliest's; `sound_weight` is that of no fault at all."""
    count, sound = len(faults.low), sound_weight if sound_weight > NEGLIGIBLE else 0.0
    chance, mean, moment, total = np.zeros(count), np.zeros(count), np.zeros((count, count)), sound
    for level in tried:
        weights = np.exp(level.log_weight - best.log_weight)
        (kept,) = (weights > NEGLIGIBLE).nonzero()
        if not len(kept):
            continue
        chosen, sizes, weight = level.faults[kept], level.sizes[kept], weights[kept, None]
        np.add.at(chance, chosen, weight)
        np.add.at(mean, chosen, weight * sizes)
        products = weight[..., None] * (level.covariance[kept] + sizes[:, :, None] * sizes[:, None, :])
        np.add.at(moment, (chosen[:, :, None], chosen[:, None, :]), products)
        total += weight.sum()
        sound += weight[~faults.is_failure[chosen].any(axis=1)].sum()
    chance, mean, moment = chance / total, mean / total, moment / total
    shares = faults.shares * faults.is_failure[:, None]
    failed = chance @ (shares != 0)
    share_change, share_square = np.array([mean @ shares, moment.diagonal() @ shares**2]) / np.maximum(failed, 1e-12)
    change = mean @ faults.delta_v
    return Explanation(
        distance_sigmas=math.sqrt(best.squares),
        coincidence=-2.0 * sum(sorted(faults.log_chance[best.faults].tolist())[1:]),
        change=change,
        covariance=faults.delta_v.T @ (moment - mean[:, None] * mean) @ faults.delta_v,
        any_failed=1 - sound / total,
        failed=failed,
        share_change=share_change,
        share_sigma=np.sqrt(np.maximum(share_square - share_change**2, 0.0)),
    )
