"""Which burns failed? Each way in which they could have is weighed by how well it explains what was seen."""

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
        return self.covariance + np.outer(self.change, self.change)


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
        delta_v=np.reshape([row[0] for row in rows], (len(rows), 3 * count)),
        shares=np.reshape([row[1] for row in rows], (len(rows), count)),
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


def explain(faults: Faults, design: Array, residual: Array, covariance: Array) -> Explanation:
    """`covariance` is that of the residual if no burn has failed."""
    white = whitener(covariance)
    seen, effects = white @ residual, faults.delta_v @ (white @ design).T
    tried = [_weigh(faults, effects, seen, np.zeros((1, 0), dtype=int))]
    while len(tried) <= MOST_FAULTS and len(more := _one_more(faults, tried[-1])):
        tried.append(_weigh(faults, effects, seen, more))
        best = max(tried, key=lambda level: level.log_weight.max())
        gained = np.exp(tried[-1].log_weight - best.log_weight.max()).sum()
        if gained < 0.05 and best.squares[best.log_weight.argmax()] < GOOD_FIT_SIGMAS**2:
            break
    return _together(faults, tried)


def _one_more(faults: Faults, tried: _Tried) -> NDArray[np.int_]:
    """No burn has two faults."""
    best, hit = tried.faults[np.argsort(-tried.log_weight)[:BEAM]], np.abs(faults.shares)
    row, added = np.nonzero(hit[best].sum(axis=1) @ hit.T == 0)
    more = np.sort(np.column_stack([best[row], added]), axis=1)
    return more[np.unique(more @ len(hit) ** np.arange(more.shape[1]), return_index=True)[1]]


def _weigh(faults: Faults, effects: Array, seen: Array, chosen: NDArray[np.int_]) -> _Tried:
    """A size is fitted as a normal variable with its range's mean and variance, and pays for leaving that range."""
    low, high = faults.low[chosen], faults.high[chosen]
    middle, sigma = (low + high) / 2, (high - low) / np.sqrt(12)
    left, scaled = seen - np.einsum("hk,hkm->hm", middle, effects[chosen]), effects[chosen] * sigma[..., None]
    information = np.eye(chosen.shape[1]) + scaled @ scaled.transpose(0, 2, 1)
    spread = np.linalg.inv(information)
    fitted = (spread @ (scaled @ left[..., None]))[..., 0]
    free = middle + sigma * fitted
    sizes, covariance = np.clip(free, low, high), spread * sigma[:, :, None] * sigma[:, None, :]
    squares = ((left - np.einsum("hk,hkm->hm", fitted, scaled)) ** 2).sum(axis=1)
    squares += (fitted**2 + (sizes - free) ** 2 / np.einsum("hkk->hk", covariance)).sum(axis=1)
    log_weight = faults.log_chance[chosen].sum(axis=1) - (squares + np.linalg.slogdet(information)[1]) / 2
    return _Tried(chosen, log_weight, squares, sizes, covariance)


def _together(faults: Faults, tried: list[_Tried]) -> Explanation:
    best = max(tried, key=lambda level: level.log_weight.max())
    top, count = int(best.log_weight.argmax()), len(faults.low)
    weights = [np.exp(level.log_weight - best.log_weight[top]) for level in tried]
    total, sound = sum(weight[weight > NEGLIGIBLE].sum() for weight in weights), 0.0
    chance, mean, moment = np.zeros(count), np.zeros(count), np.zeros((count, count))
    for level, weight in zip(tried, weights, strict=True):
        kept = weight > NEGLIGIBLE
        chosen, sizes, share = level.faults[kept], level.sizes[kept], weight[kept, None] / total
        np.add.at(chance, chosen, share)
        np.add.at(mean, chosen, share * sizes)
        products = share[..., None] * (level.covariance[kept] + sizes[:, :, None] * sizes[:, None, :])
        np.add.at(moment, (chosen[:, :, None], chosen[:, None, :]), products)
        sound += share[~faults.is_failure[chosen].any(axis=1)].sum()
    shares = faults.shares * faults.is_failure[:, None]
    failed = chance @ (shares != 0)
    share_change, share_square = np.array([mean @ shares, np.diag(moment) @ shares**2]) / np.maximum(failed, 1e-12)
    change = mean @ faults.delta_v
    return Explanation(
        distance_sigmas=float(np.sqrt(best.squares[top])),
        coincidence=float(-2 * np.sort(faults.log_chance[best.faults[top]])[1:].sum()),
        change=change,
        covariance=faults.delta_v.T @ (moment - np.outer(mean, mean)) @ faults.delta_v,
        any_failed=1 - sound,
        failed=failed,
        share_change=share_change,
        share_sigma=np.sqrt(np.maximum(share_square - share_change**2, 0.0)),
    )
