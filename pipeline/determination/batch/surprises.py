"""What may explain a poor fit: a burn that went otherwise or is not known, a leak, a wrong start, a changed bias."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipeline.arrays import Array, vector3
from pipeline.determination.batch.iteration import SPELL, Fit, Weighing, converge
from pipeline.determination.batch.least_squares import MAX_FORCE_NOISE, solve
from pipeline.determination.batch.linearisation import Linearisation, fly
from pipeline.determination.batch.unknowns import ELEMENTS, Unknowns
from pipeline.determination.geometry import Geometry
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.propagator.propagation import ThrustArc
from pipeline.values import GeokeepError

# 1σ of elements that are only guessed: a drift orbit, or one left to incline for years, is within reach.
GUESS_SIGMAS = np.array([1e5, 2e-3, 2e-3, math.radians(3), math.radians(3), math.radians(1)])
# 1σ of a burn that is taken as unknown: its size, but at least the first; and its lateness.
LEAST_BURN_M_S, LATE_SIGMA_S = 0.01, 1800.0
SCAN_STEP_S, MAX_SCAN_STEPS = 1800.0, 1500
# An explanation must lower the cost by this. A found burn pays more, for the choice of its time.
WIDENING_GAIN, BURN_GAIN = 12.0, 25.0
MAX_FOUND_BURNS, MAX_EXPLANATIONS, SHORT_ARC_S = 12, 40, 8 * DAY_S
# A steady push is looked for between these levels of unmodelled force. 1σ of its RTN delta-v, and of its start.
STEADY_LEVELS, STEADY_STARTS, STEADY_SIGMAS = (0.5, 300.0), 7, np.array([1e-5, 0.05, 1e-5, 6 * 3600.0])
# 1σ of a step in a bias while it is looked for, in the series' noise.
STEP_SIGMAS, MAX_STEPS = 1e4, 3
# A series that jumps by this many times its stated noise from each measurement to the next has no other explanation.
PLAIN_NOISE_SCALE = 10.0
# Within a spell, a residual is an outlier if it lies this many of the usual steps from its neighbours.
SMOOTH_STEPS = 3.0
# 1σ of a found burn on any axis, at least.
LEAST_FOUND_M_S = 0.05
FOUND_HALF_S, STIFFER = 0.5, 100.0


def is_suspect(fit: Fit) -> bool:
    count = int(fit.weighing.used.sum())
    return bool(
        fit.solution.force_evidence > WIDENING_GAIN / 2
        or fit.solution.misfit > count + 2.5 * math.sqrt(2 * count)
        or fit.weighing.scale.max() > 1
        or any(len(spell) >= SPELL for spell in fit.spells)
    )


def explained(earth: Earth, fit: Fit, known_burns: int) -> Fit:
    """Take the best explanation, again and again, while there is one that pays for itself.

    Of many like burns, none pays until most are found. So a short arc that is full of force is searched on at a loss.
    """
    best, least_cost, paid = fit, fit.cost, 0.0
    is_short = fit.linear.tt_s[-1] - fit.linear.tt_s[0] < SHORT_ARC_S
    for _ in range(MAX_EXPLANATIONS):
        if _is_plain_noise(fit) or not is_suspect(fit) or not (tried := list(_tried(earth, fit, known_burns))):
            break
        is_full = is_short and fit.solution.force_noise > MAX_FORCE_NOISE
        after, price = min(tried, key=lambda pair: pair[0].cost + pair[1])
        if after.cost + price >= fit.cost:
            with_burn = [pair for pair in tried if len(pair[0].solved.thrusts) > len(fit.solved.thrusts)]
            if not is_full or not with_burn:
                break
            after, price = min(with_burn, key=lambda pair: pair[0].cost)
        fit, paid = after, paid + price
        if fit.cost + paid < least_cost:
            best, least_cost = fit, fit.cost + paid
    return _resized(earth, _pruned(earth, best, known_burns), known_burns)


def _is_plain_noise(fit: Fit) -> bool:
    if fit.solution.force_noise > MAX_FORCE_NOISE:
        return False
    series = int(fit.weighing.scale.argmax())
    steps = np.abs(np.diff(fit.residuals[fit.geometry.series == series]))
    return bool(len(steps) and np.median(steps) > PLAIN_NOISE_SCALE * fit.weighing.stated[series])


def _tried(earth: Earth, fit: Fit, known_burns: int) -> Iterator[tuple[Fit, float]]:
    """The fit under each explanation that is worth trying, and that explanation's price."""
    # A spell of rejected measurements may be the very sign of what is looked for.
    used = fit.weighing.used.copy()
    for spell in fit.spells:
        used[spell] = len(spell) >= SPELL and _is_smooth(fit.residuals[spell] / fit.sigmas[spell])
    weighing = replace(fit.weighing, used=used, scale=np.ones_like(fit.weighing.scale))
    fit = replace(fit, weighing=weighing, solution=solve(fit.linear, used / weighing.stated[fit.geometry.series]))
    candidates = [(fit.geometry, each, weighing, price) for each, price in _candidates(earth, fit, known_burns)]
    for geometry, unknowns, its_weighing, price in (*candidates, *_likeliest_step(fit)):
        with suppress(GeokeepError):
            if (tried := converge(earth, geometry, unknowns, its_weighing, fit.impulses)).converged:
                yield tried, price


def _is_smooth(scores: Array) -> NDArray[np.bool_]:
    """Which of a spell's residuals, in sigmas, follow their neighbours. The rest are outliers on any account."""
    around = sliding_window_view(np.pad(scores, 2, mode="reflect"), 5)
    usual_step = max(float(np.sort(np.abs(np.diff(scores)))[(len(scores) - 2) // 2]), 1.0)
    return np.asarray(np.abs(scores - np.median(around, axis=1)) < SMOOTH_STEPS * usual_step)


def _resized(earth: Earth, fit: Fit, known_burns: int) -> Fit:
    """The search sizes a burn's prior by a rough first look. What the stations cannot see of it must stay as uncertain
    as the part that they do see is large."""
    unknowns, sigmas = fit.solved, np.linalg.norm(fit.posterior.root, axis=1)
    found = [burn for burn in range(known_burns, len(unknowns.thrusts)) if not is_steady(unknowns.thrusts[burn])]
    for burn in found:
        own = unknowns.delta_v(burn)
        seen_m_s = float(np.linalg.norm(np.maximum(np.abs(unknowns.values[own]) - 2 * sigmas[own], 0.0)))
        unknowns = unknowns.with_burn_sigma(burn, max(seen_m_s, LEAST_FOUND_M_S))
    with suppress(GeokeepError):
        if found and (tried := converge(earth, fit.geometry, unknowns, fit.weighing, fit.impulses)).converged:
            return tried
    return fit


def _pruned(earth: Earth, fit: Fit, known_burns: int) -> Fit:
    """A burn that was found early may have been made needless by what was found after it."""
    for burn in reversed(range(known_burns, len(fit.linear.unknowns.thrusts) - 1)):
        with suppress(GeokeepError):
            tried = converge(earth, fit.geometry, fit.solved.without_burn(burn), fit.weighing, fit.impulses)
            fit = tried if tried.converged and tried.cost < fit.cost + BURN_GAIN else fit
    return fit


def unknown_burn(unknowns: Unknowns, burn: int, size_m_s: float = 0.0) -> Array:
    """Columns that take a burn's delta-v as unknown."""
    own = unknowns.delta_v(burn)
    return unknowns.axes(own, max(float(np.linalg.norm(unknowns.prior[own])), size_m_s, LEAST_BURN_M_S))


def _candidates(earth: Earth, fit: Fit, known_burns: int) -> Iterator[tuple[Unknowns, float]]:
    unknowns = fit.linear.unknowns
    widenings = [unknowns.axes(ELEMENTS, GUESS_SIGMAS)]
    for burn in range(known_burns):
        size = unknowns.axes(unknowns.delta_v(burn), 1.0) @ unknowns.prior[unknowns.delta_v(burn), None]
        late = unknowns.axes([unknowns.late(burn)], LATE_SIGMA_S)
        # A burn that is cut short also has its middle earlier.
        half_s = (unknowns.thrusts[burn].end_tt_s - unknowns.thrusts[burn].start_tt_s) / 2
        widenings += [
            np.hstack([size, unknowns.axes([unknowns.late(burn)], half_s)]),
            late,
            np.hstack([unknown_burn(unknowns, burn), late]),
        ]
    gains = [fit.posterior.gain(directions) for directions in widenings]
    if max(gains) > 0:
        yield unknowns.widened(widenings[int(np.argmax(gains))]), WIDENING_GAIN
    if len(unknowns.thrusts) - known_burns >= MAX_FOUND_BURNS:
        return
    if not any(map(is_steady, unknowns.thrusts[known_burns:])) and (steady := _likeliest_steady(earth, fit)):
        yield steady, BURN_GAIN
    # Unmodelled force can soak up most of a large burn, so the search is also made with less of it.
    stiff = solve(fit.linear, fit.weighing.used / fit.sigmas, fit.solution.force_noise / STIFFER)
    thrusts = filter(None, (_likeliest_burn(earth, each) for each in (fit, replace(fit, solution=stiff))))
    for thrust in {thrust.start_tt_s: thrust for thrust in thrusts}.values():
        size_m_s = max(2 * math.hypot(*thrust.delta_v_rtn_m_s), LEAST_BURN_M_S)
        yield unknowns.with_burn(thrust, np.array([size_m_s, size_m_s, size_m_s, LATE_SIGMA_S])), BURN_GAIN


def is_steady(found: ThrustArc) -> bool:
    return found.end_tt_s - found.start_tt_s > 4 * FOUND_HALF_S


def _likeliest_steady(earth: Earth, fit: Fit) -> Unknowns | None:
    """A push along the track, such as a leak's, that begins on some day of the arc and outlasts it."""
    unknowns, end_s = fit.linear.unknowns, float(fit.linear.tt_s[-1])
    if not STEADY_LEVELS[0] < fit.solution.force_noise < STEADY_LEVELS[1] or end_s - unknowns.start_tt_s < DAY_S:
        return None
    tried = []
    for start_s in np.linspace(unknowns.start_tt_s, end_s, STEADY_STARTS, endpoint=False).tolist():
        thrust = ThrustArc(start_s, end_s + DAY_S, (0.0, 0.0, 0.0))
        tried.append(unknowns.with_burn(thrust, STEADY_SIGMAS))
    weights = fit.weighing.used / fit.sigmas
    solved = [(solve(Linearisation(earth, fit.geometry, each, fit.impulses), weights), each) for each in tried]
    best, pushed = min(solved, key=lambda pair: pair[0].cost)
    return pushed.moved(best.step[: len(pushed.values)]) if best.cost < fit.solution.cost else None


def _likeliest_step(fit: Fit) -> Iterator[tuple[Geometry, Unknowns, Weighing, float]]:
    """A step in one series' bias, as a change of a station's equipment gives."""
    geometry, weighing, weights = fit.geometry, fit.weighing, fit.weighing.used / fit.sigmas**2
    others = np.column_stack([np.ones(len(weights)), fit.residuals, fit.linear.design @ fit.solution.root])
    steps = [(0.0, 0, 0.0)]
    for series, stated in enumerate(weighing.stated):
        rows = np.flatnonzero(geometry.series == series)
        sums = np.cumsum((others[rows] * weights[rows, None])[::-1], axis=0)[::-1][SPELL : 1 - SPELL]
        information = np.maximum(sums[:, 0] - (sums[:, 2:] ** 2).sum(axis=1), 0.0) + (STEP_SIGMAS * stated) ** -2
        if len(gains := sums[:, 1] ** 2 / information):
            best = int(gains.argmax())
            steps.append((gains[best], rows[SPELL + best], sums[best, 1] / information[best]))
    gain, row, size = max(steps)
    if gain > WIDENING_GAIN and len(geometry.members) - len(set(geometry.members)) < MAX_STEPS:
        series = geometry.series[row]
        stated, scale = np.append(weighing.stated, weighing.stated[series]), np.append(weighing.scale, 1.0)
        unknowns = fit.linear.unknowns.with_bias(series, 2 * abs(size))
        yield geometry.split(row), unknowns, replace(weighing, stated=stated, scale=scale), BURN_GAIN


def _likeliest_burn(earth: Earth, fit: Fit) -> ThrustArc | None:
    """Try an impulse at every half hour. Sums over the later measurements make that linear in their number."""
    linear, weights = fit.linear, fit.weighing.used / fit.sigmas
    start_s, end_s = linear.unknowns.start_tt_s, float(linear.tt_s[-1])
    steps = min(math.ceil((end_s - start_s) / SCAN_STEP_S), MAX_SCAN_STEPS)
    times_s = start_s + (end_s - start_s) * (np.arange(steps) + 0.5) / max(steps, 1)
    if not steps:
        return None
    kicks = fly(earth, linear.unknowns, times_s).kicks()
    by_elements = linear.design[:, ELEMENTS] * weights[:, None]
    others = np.column_stack(
        [by_elements, fit.residuals * weights, linear.design @ fit.solution.root * weights[:, None]]
    )
    edges = np.append(np.searchsorted(linear.tt_s, times_s), len(weights))
    pieces = np.array([by_elements[a:b].T @ others[a:b] for a, b in pairwise(edges)])
    sums = kicks.transpose(0, 2, 1) @ np.cumsum(pieces[::-1], axis=0)[::-1]
    score, shared = sums[:, :, 6], sums[:, :, 7:]
    sizes, axes = np.linalg.eigh(sums[:, :, :6] @ kicks - shared @ shared.transpose(0, 2, 1))
    along, sizes = np.einsum("tij,ti->tj", axes, score), np.maximum(sizes, 0.0)
    # For each of several sizes that the burn may be of, in m/s.
    variances = np.array([0.01, 0.1, 1.0, 10.0])[:, None, None] ** 2
    gains = (along**2 / (sizes + 1 / variances) - np.log1p(sizes * variances)).sum(axis=2)
    size, best = np.unravel_index(gains.argmax(), gains.shape)
    if gains[size, best] <= 0:
        return None
    delta_v = axes[best] @ (along[best] / (sizes[best] + 1 / variances[size, 0, 0]))
    tt_s = float(times_s[int(best)])
    return ThrustArc(tt_s - FOUND_HALF_S, tt_s + FOUND_HALF_S, vector3(delta_v))
