"""The one unknown burn that best explains two orbits."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.evaluation.comparison import OrbitPair, distance_sigmas, least_squares, whitener
from pipeline.evaluation.figures import time_response
from pipeline.evaluation.model import EstimatedImpulse
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Accuracy, Orbit, require_geostationary
from pipeline.propagator.propagation import ThrustArc
from pipeline.propagator.uncertainty import model_covariance
from pipeline.values import GeokeepError, stamp

SCAN_STEP_S = 300.0
CANDIDATES = 4
MAX_GAP_DAYS = 120
# Without a figure for Cr·A/m, that of a usual geostationary satellite is taken, and hardly trusted.
USUAL_SRP_SIGMA_M2_KG = 0.015
GIVEN_SRP_SHARE = 0.02


def find_impulse(earth: Earth, before: Orbit, after: Orbit, *, srp_m2_kg: float | None) -> EstimatedImpulse:
    """A normal burn fits as well half a day away with the other sign, unless its in-plane part tells the two apart."""
    require_geostationary(before)
    require_geostationary(after)
    if not 0 < (after.epoch - before.epoch).total_seconds() <= MAX_GAP_DAYS * 86400:
        raise GeokeepError(
            f"the second orbit ({stamp(after.epoch)}) must be later than the first ({stamp(before.epoch)}), "
            f"by at most {MAX_GAP_DAYS} days; give the orbit before the burn, then the one after it"
        )
    pair = OrbitPair(
        earth=earth,
        before=before,
        after=after,
        accuracy=Accuracy(),
        mass_kg=1000.0,
        srp_m2_kg=USUAL_SRP_M2_KG if srp_m2_kg is None else srp_m2_kg,
        srp_sigma_m2_kg=USUAL_SRP_SIGMA_M2_KG if srp_m2_kg is None else GIVEN_SRP_SHARE * srp_m2_kg,
    )
    return fit_impulse(pair, (), model_covariance(pair.elapsed_s, 0.0))


def fit_impulse(pair: OrbitPair, known: Sequence[ThrustArc], other_errors: Array) -> EstimatedImpulse:
    """Scan the time with the linear model, then refine its best dips through the propagator."""
    coasting = pair.compare((), known)
    covariance = coasting.covariance + other_errors
    white = whitener(covariance)
    before_s = np.linspace(0, pair.elapsed_s, math.ceil(pair.elapsed_s / SCAN_STEP_S) + 1)
    designs, observed = white @ coasting.impulse_response(before_s), white @ coasting.residual
    solutions = np.linalg.pinv(designs) @ observed
    misfit = np.linalg.norm(np.einsum("tij,tj->ti", designs, solutions) - observed, axis=1)
    padded = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    fits = [
        _refine(pair, known, covariance, pair.end_tt_s - before_s[dip], solutions[dip])
        for dip in dips[np.argsort(misfit[dips])[:CANDIDATES]]
    ]
    left, tt_s, delta_v, spread = min(fits, key=lambda fit: fit[0])
    return EstimatedImpulse(
        time=pair.earth.utc(tt_s + 0.5).replace(microsecond=0),
        time_sigma_s=math.sqrt(spread[3, 3]),
        delta_v_rtn_m_s=vector3(delta_v),
        sigma_rtn_m_s=vector3(np.sqrt(np.diag(spread))),
        residual_sigmas=left,
        significance_sigmas=math.hypot(*observed),
    )


def _refine(
    pair: OrbitPair, known: Sequence[ThrustArc], covariance: Array, tt_s: float, delta_v: Array
) -> tuple[float, float, Array, Array]:
    half_s = min(1.0, pair.elapsed_s / 2)
    first_s, last_s = pair.end_tt_s - pair.elapsed_s + half_s, pair.end_tt_s - half_s
    # The time gets a loose prior, since a burn too small to see has none that the orbits could show.
    widened = np.zeros((7, 7))
    widened[:6, :6], widened[6, 6] = covariance, min(pair.elapsed_s, 6 * 3600.0) ** 2 / 3
    step = np.zeros(4)
    for _ in range(5):
        delta_v, tt_s = delta_v + step[:3], min(max(tt_s + step[3], first_s), last_s)
        # A change of orbit too large for any burn is reported as the linear model sees it.
        flyable = delta_v * min(1.0, 300.0 / max(math.hypot(*delta_v), 1.0))
        fit = pair.compare([ThrustArc(tt_s - half_s, tt_s + half_s, vector3(flyable))], known)
        residual = fit.residual - fit.by_delta_v @ (delta_v - flyable)
        design = np.column_stack([fit.by_delta_v, time_response(fit.by_delta_v @ delta_v)])
        step, spread = least_squares(np.vstack([design, [0, 0, 0, 1]]), np.append(residual, 0.0), widened)
    return distance_sigmas(residual, covariance), tt_s, delta_v, spread
