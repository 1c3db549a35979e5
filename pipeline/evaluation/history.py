"""The burns in a series of orbits.

Each orbit is flown to the next one's epoch. What is left over in the semi-major axis, the e-vector and the i-vector,
beyond the noise of the series, is a burn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Literal

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.evaluation.impulse import MAX_GAP_DAYS, USUAL_SRP_SIGMA_M2_KG, find_impulse
from pipeline.evaluation.model import EstimatedImpulse
from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, SMA, difference, elements_of
from pipeline.orbit.frames import rtn_from_gcrf
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Accuracy, Orbit
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance, element_sigmas, model_covariance
from pipeline.values import Utc, Value, Vector3, stamp

Kind = Literal["east-west", "north-south"]
ALONG, IN_PLANE, NORMAL = [SMA], [SMA, EX, EY], [IX, IY]
BURN_SIGMAS = 5.5
# Up to this share of a north-south burn, an along-track part is taken for its cross-coupling.
COUPLING_SHARE = 0.05

# TLEs have many outliers, and are fitted over days, so they show a burn late and in parts. Successive ones share most
# of their error, and differ by less than each is wrong.
COARSE_SCATTER = Accuracy(sma_m=120.0, eccentricity=4e-5, longitude_deg=0.01, inclination_deg=0.004)
COARSE_MODEL_NOISE = 10.0
COARSE_SUSPECT_SIGMAS, COARSE_BURN_SIGMAS = 4.0, 10.0
COARSE_BLUR_S = 2 * DAY_S
LEVEL_ORBITS = 3
STRAYS_SHOWN = 10


class FoundBurn(Value):
    """It was flown after one epoch and before the other."""

    after: Utc
    before: Utc
    kind: Kind
    delta_v_rtn_m_s: Vector3
    sigma_rtn_m_s: tuple[float | None, float | None, float | None]
    """None for a part that is not measured, and is given as zero."""
    time: Utc | None
    """The best estimate, where there is one."""
    coarse: bool


class History(Value):
    burns: tuple[FoundBurn, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Gaps:
    """For each pair of successive orbits: the elements that coasting does not explain, and their 1σ."""

    jumps: Array
    sigmas: Array
    roughness: Array
    """The factors by which the sigmas have been raised above what the orbits claim."""
    srp_m2_kg: float

    def size_sigmas(self, elements: list[int]) -> Array:
        size: Array = np.linalg.norm((self.jumps / self.sigmas)[:, elements], axis=1)
        return size


def find_burns(earth: Earth, orbits: Sequence[Orbit], *, srp_m2_kg: float | None = None) -> History:
    """Two orbits at one epoch are before and after a burn. Cr·A/m is fitted to the series unless given."""
    runs: list[list[Orbit]] = []
    notes = []
    for orbit in sorted(orbits, key=lambda orbit: orbit.epoch):
        if not runs or (orbit.epoch - runs[-1][-1].epoch).days >= MAX_GAP_DAYS:
            if runs:
                notes.append(f"No burn is looked for in the long gap that ends at {stamp(orbit.epoch)}.")
            runs.append([])
        runs[-1].append(orbit)
    burns: list[FoundBurn] = []
    for run in runs:
        if len(run) > 1 and any(orbit.coarse for orbit in run):
            burns += _in_coarse_series(earth, run, _gaps(earth, run, srp_m2_kg or USUAL_SRP_M2_KG, coarse=True), notes)
        elif len(run) > 1:
            burns += _in_precise_series(earth, run, srp_m2_kg, notes)
    return History(burns=tuple(sorted(burns, key=lambda burn: (burn.after, burn.before))), notes=tuple(notes))


def find_impulse_before_arc(
    earth: Earth, before: Orbit, arc_start: Orbit, after: Orbit, *, srp_m2_kg: float | None
) -> EstimatedImpulse:
    """The burn between two orbits, the later of which ends a measured arc.

    Two orbits alone may put a normal burn a whole day wrong. An arc that shows no burn rules its own days out.
    """
    impulse = find_impulse(earth, before, after, srp_m2_kg=srp_m2_kg)
    if impulse.time <= arc_start.epoch or arc_start.epoch == after.epoch:
        return impulse
    if find_burns(earth, [arc_start, after], srp_m2_kg=srp_m2_kg).burns:
        return impulse
    earlier = find_impulse(earth, before, arc_start, srp_m2_kg=srp_m2_kg)
    return earlier if earlier.residual_sigmas < max(BURN_SIGMAS, impulse.residual_sigmas) else impulse


def _jump(earth: Earth, before: Orbit, after: Orbit, srp_m2_kg: float) -> Array:
    times_s = earth.tt_s(before.epoch), earth.tt_s(after.epoch)
    flown = propagate_through(earth, times_s, before.state_gcrf, srp_m2_kg=srp_m2_kg).states_gcrf[-1]
    return difference(elements_of(np.array(after.state_gcrf)), elements_of(flown))


def _gaps(earth: Earth, orbits: list[Orbit], srp_m2_kg: float | None, *, coarse: bool = False) -> Gaps:
    model_noise = COARSE_MODEL_NOISE if coarse else 1.0
    pairs, srp = list(pairwise(orbits)), USUAL_SRP_M2_KG if srp_m2_kg is None else srp_m2_kg
    elapsed_s = np.array([(after.epoch - before.epoch).total_seconds() for before, after in pairs])
    if coarse:
        own = np.tile(element_sigmas(COARSE_SCATTER) ** 2, (len(orbits), 1))
    else:
        own = np.array([np.diag(element_covariance(orbit, Accuracy())) for orbit in orbits])
    variances = own[:-1] + own[1:] + [np.diag(model_covariance(span_s, model_noise)) for span_s in elapsed_s]
    variances[:, LONGITUDE] += own[:-1, SMA] * (DRIFT_RAD_S_PER_M * elapsed_s) ** 2
    jumps = np.array([_jump(earth, *pair, srp) for pair in pairs])
    if not coarse:
        by_srp = (np.array([_jump(earth, *pair, srp + 1e-3) for pair in pairs]) - jumps) / 1e-3
        change, sigma = (0.0, 0.0) if srp_m2_kg is not None else _srp_change(jumps, by_srp, variances)
        srp, jumps = srp + change, jumps + change * by_srp
        variances += (by_srp * max(sigma, 0.05 * srp)) ** 2
    sigmas = np.sqrt(variances)
    # Only where orbits come more often than burns can the series show that it is rougher than it claims.
    roughness = _roughness(jumps / sigmas) if len(pairs) >= 10 and np.median(elapsed_s) < 3 * DAY_S else np.ones(6)
    return Gaps(jumps, sigmas * roughness, roughness, srp)


def _roughness(scaled: Array) -> Array:
    """The scatter of each column, at least 1. It is sought from the quietest third up, so that burns stay outside."""
    scatter: Array = np.maximum(np.quantile(np.abs(scaled), 1 / 3, axis=0) / 0.43, 1.0)
    for _ in range(3):
        quiet = np.abs(scaled) < 3 * scatter
        scatter = np.maximum(np.sqrt(np.mean(scaled**2, axis=0, where=quiet)), 1.0)
    # A short series may well understate it.
    return np.minimum(scatter * (1 + 2 / math.sqrt(len(scaled))), scatter**2)


def _srp_change(jumps: Array, by_srp: Array, variances: Array) -> tuple[float, float]:
    """From the usual Cr·A/m to the one that explains most gaps, with its 1σ. Gaps with a burn carry no weight."""
    changes = np.linspace(-USUAL_SRP_M2_KG, 0.1, 251)
    squares = (((jumps + change * by_srp) ** 2 / variances)[:, IN_PLANE].sum(axis=1) for change in changes)
    costs = np.array([np.minimum(square, BURN_SIGMAS**2).sum() for square in squares])
    costs += (changes / USUAL_SRP_SIGMA_M2_KG) ** 2
    best = float(changes[np.argmin(costs)])
    return best, float(np.abs(changes[costs < costs.min() + 9] - best).max()) / 3


def _in_precise_series(earth: Earth, orbits: list[Orbit], srp_m2_kg: float | None, notes: list[str]) -> list[FoundBurn]:
    gaps = _gaps(earth, orbits, srp_m2_kg)
    moved = np.maximum(gaps.size_sigmas(IN_PLANE), gaps.size_sigmas(NORMAL)) > BURN_SIGMAS
    burns: list[FoundBurn] = []
    # From the last, so that a stale orbit is passed over and not the good one between it and the burn.
    for gap in np.flatnonzero(moved[:-1] & moved[1:])[::-1]:
        if not moved[gap + 1]:
            continue
        before, between, after = orbits[gap : gap + 3]
        around = _gaps(earth, [before, after], gaps.srp_m2_kg)
        if np.linalg.norm(around.jumps / around.sigmas / gaps.roughness) < BURN_SIGMAS:
            why = "its neighbours agree without it"
        elif _strays_from_one_burn(earth, before, between, after, gaps):
            why = "one burn joins its neighbours, and none leads to it or from it"
            burns += _between(earth, before, after, around, 0)
        else:
            continue
        moved[gap : gap + 2] = False
        notes.append(f"The orbit of {stamp(between.epoch)} is passed over: {why}.")
    return burns + [
        burn for gap in np.flatnonzero(moved) for burn in _between(earth, orbits[gap], orbits[gap + 1], gaps, int(gap))
    ]


def _strays_from_one_burn(earth: Earth, before: Orbit, between: Orbit, after: Orbit, gaps: Gaps) -> bool:
    def fits(one: Orbit, other: Orbit) -> bool:
        if not 2 <= (other.epoch - one.epoch).total_seconds() < MAX_GAP_DAYS * DAY_S:
            return one is between or other is between
        impulse = find_impulse(earth, one, other, srp_m2_kg=gaps.srp_m2_kg)
        return bool(impulse.residual_sigmas < BURN_SIGMAS * gaps.roughness.max())

    return not fits(before, between) and not fits(between, after) and fits(before, after)


def _between(earth: Earth, before: Orbit, after: Orbit, gaps: Gaps, gap: int) -> Iterator[FoundBurn]:
    if (after.epoch - before.epoch).total_seconds() < 2:
        times_s = earth.tt_s(before.epoch), earth.tt_s(after.epoch)
        state = propagate_through(earth, times_s, before.state_gcrf, srp_m2_kg=0.0).states_gcrf[-1]
        delta_v = vector3(rtn_from_gcrf((state + after.state_gcrf) / 2) @ (after.velocity_gcrf_m_s - state[3:]))
        time, sigma = after.epoch, vector3(gaps.sigmas[gap, [EX, SMA, IX]] * GEO_SPEED_M_S / (1, 2 * GEO_RADIUS_M, 1))
    else:
        impulse = find_impulse(earth, before, after, srp_m2_kg=gaps.srp_m2_kg)
        delta_v, time, sigma = impulse.delta_v_rtn_m_s, impulse.time, impulse.sigma_rtn_m_s
    radial, along, normal = delta_v
    parts: list[tuple[Kind, Vector3]] = [("east-west", delta_v)]
    if gaps.size_sigmas(NORMAL)[gap] > BURN_SIGMAS and abs(normal) > abs(along):
        parts = [("north-south", delta_v)]
        if abs(along) > COUPLING_SHARE * abs(normal):
            parts = [("north-south", (radial, 0.0, normal)), ("east-west", (0.0, along, 0.0))]
    for kind, part in parts:
        yield FoundBurn(
            after=before.epoch,
            before=after.epoch,
            kind=kind,
            delta_v_rtn_m_s=part,
            sigma_rtn_m_s=sigma,
            time=time if len(parts) == 1 else None,
            coarse=False,
        )


def _in_coarse_series(earth: Earth, orbits: list[Orbit], gaps: Gaps, notes: list[str]) -> Iterator[FoundBurn]:
    strays: set[int] = set()
    times_s = np.array([earth.tt_s(orbit.epoch) for orbit in orbits])

    def last_epoch_by(tt_s: float) -> datetime:
        return orbits[max(int(np.searchsorted(times_s, tt_s, "right")) - 1, 0)].epoch

    dated_s: dict[int, float] = {}
    for first, shown, last, step, sigma in _steps(times_s, gaps, ALONG, strays):
        # The longitude has drifted since the burn by an amount that dates it, even before the TLEs showed it.
        lead_rad = _jump(earth, orbits[first], orbits[last], gaps.srp_m2_kg)[LONGITUDE]
        since_s = lead_rad / (DRIFT_RAD_S_PER_M * step[0])
        tt_s = float(
            np.clip(times_s[last] - since_s, max(times_s[first] - 3 * COARSE_BLUR_S, times_s[0]), times_s[shown])
        )
        dated_s[shown] = tt_s
        per_m = GEO_SPEED_M_S / (2 * GEO_RADIUS_M)
        yield FoundBurn(
            after=last_epoch_by(min(times_s[shown - 1], tt_s - COARSE_BLUR_S / 4)),
            before=orbits[shown].epoch,
            kind="east-west",
            delta_v_rtn_m_s=(0.0, step[0] * per_m, 0.0),
            sigma_rtn_m_s=(None, sigma * per_m, None),
            time=earth.utc(round(tt_s)),
            coarse=True,
        )
    for first, shown, _, step, sigma in _steps(times_s, gaps, NORMAL, strays):
        # Nothing dates it but an along-track step that shows in the same orbit.
        yield FoundBurn(
            after=last_epoch_by(min(times_s[first], dated_s.get(shown, math.inf)) - COARSE_BLUR_S),
            before=orbits[shown].epoch,
            kind="north-south",
            delta_v_rtn_m_s=(0.0, 0.0, math.hypot(*step) * GEO_SPEED_M_S),
            sigma_rtn_m_s=(None, None, sigma * GEO_SPEED_M_S),
            time=None,
            coarse=True,
        )
    if strays:
        epochs = ", ".join(stamp(orbits[index].epoch) for index in sorted(strays)[:STRAYS_SHOWN])
        notes.append(
            f"{len(strays)} stale or stray orbit(s) are passed over: {epochs}{', …' * (len(strays) > STRAYS_SHOWN)}."
        )


def _steps(
    times_s: Array, gaps: Gaps, elements: list[int], strays: set[int]
) -> Iterator[tuple[int, int, int, Array, float]]:
    """Lasting changes of these elements: the orbit before, the first to show most of it, the one after, size and 1σ.

    Jumps that are close in time are one disturbance, and only its net effect counts, so outliers cancel. They are
    added to `strays`.
    """
    levels = np.vstack([np.zeros(len(elements)), np.cumsum(gaps.jumps[:, elements], axis=0)])
    spans: list[list[int]] = []
    for gap in map(int, np.flatnonzero(gaps.size_sigmas(elements) > COARSE_SUSPECT_SIGMAS)):
        if not spans or times_s[gap] - times_s[spans[-1][1]] > COARSE_BLUR_S:
            spans.append([gap, gap])
        spans[-1][1] = gap + 1
    for index, (first, last) in enumerate(spans):
        quiet_from = max(first + 1 - LEVEL_ORBITS, spans[index - 1][1] if index else 0)
        quiet_to = min(last + LEVEL_ORBITS, spans[index + 1][0] + 1 if index + 1 < len(spans) else len(levels))
        start = np.median(levels[quiet_from : first + 1], axis=0)
        step = np.median(levels[last:quiet_to], axis=0) - start
        sigma = float(gaps.sigmas[first:last, elements].max())
        if math.hypot(*step) <= COARSE_BURN_SIGMAS * sigma:
            away = np.linalg.norm(levels[first:last] - start, axis=1) > COARSE_BURN_SIGMAS * sigma
            strays.update(first + int(one) for one in np.flatnonzero(away))
            continue
        shares = (levels[first : last + 1] - start) @ step / (step @ step)
        if (kept := _steady(shares)) is not None:
            strays.update(first + int(one) for one in np.flatnonzero(~kept))
            yield first, first + 1 + int(np.argmax((kept & (shares > 0.5))[1:])), last, step, sigma


def _steady(shares: Array) -> np.ndarray | None:
    """Which orbits show a step, given the share of it that each shows. None if they are too rough to show one.

    A step must be larger than any jump against it. That leaves aside the stale orbits, which fall back to where the
    step began, or else the one that strays most.
    """
    inner = np.arange(len(shares)) % (len(shares) - 1) > 0
    stale = inner & (np.abs(shares) < 0.25) & (np.maximum.accumulate(shares * (np.abs(shares - 1) < 0.25)) > 0)
    excess = np.abs(shares - 0.5) * inner
    worst = (excess == excess.max()) & (excess > 1)
    for left_out in (stale, stale | worst):
        if -np.diff(shares[~left_out]).min() < 1:
            kept: np.ndarray = ~left_out
            return kept
    return None
