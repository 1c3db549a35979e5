"""A state from positions alone, by least squares through the propagator."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_MU_M3_S2, EARTH_RATE_RAD_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import ELEMENT_STEPS, SMA, elements_of, state_of
from pipeline.orbit.solution import USUAL_SRP_M2_KG, orbit_at, require_geostationary
from pipeline.propagator.propagation import propagate_through
from pipeline.values import GeokeepError

REACH_S = DAY_S
FEWEST_POSITIONS, FIRST_POSITIONS = 3, 5
# What the force model misses of a real orbit over `REACH_S`, and the least noise that positions are credited with.
MODEL_ERROR_M, LEAST_NOISE_M = 3.0, 1e-3
MAX_SMA_SIGMA_M = 100.0
# The elements, then Cr·A/m.
STEPS = np.append(ELEMENT_STEPS, 1e-3)


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Array
    covariance_elements: Array
    """From the scatter of the positions alone."""
    positions: int
    span_s: float
    residual_m: float

    @property
    def state_gcrf(self) -> Array:
        return state_of(self.parameters[:6])

    @property
    def sma_sigma_m(self) -> float:
        return math.sqrt(self.covariance_elements[SMA, SMA])


def fit_state(earth: Earth, tt_s: float, times_tt_s: Array, positions_gcrf_m: Array) -> Fit:
    """The state at `tt_s`, which is one of the times; they rise, and lie within `REACH_S` of it.

    The arc grows from the nearest positions for as long as they fit one orbit, so it stops short of an unmarked burn.
    """
    distance_s = np.abs(times_tt_s - tt_s)
    start = _circular_state(times_tt_s - tt_s, positions_gcrf_m)
    require_geostationary(orbit_at(earth.utc(tt_s), start))
    if len(times_tt_s) < FEWEST_POSITIONS:
        raise GeokeepError(
            f"there are no velocities, and fewer than {FEWEST_POSITIONS} positions within a day to fit them from; "
            "supply velocities or more positions"
        )
    parameters = np.append(elements_of(start), USUAL_SRP_M2_KG)
    reach_s = float(np.sort(distance_s)[:FIRST_POSITIONS][-1])
    fits: list[Fit] = []
    while not fits or fits[-1].positions < len(times_tt_s):
        near = distance_s <= reach_s
        if not fits or near.sum() > fits[-1].positions:
            fit = _least_squares(earth, tt_s, times_tt_s[near], positions_gcrf_m[near], parameters)
            if fits and fit.residual_m > 2.5 * fits[0].residual_m + _model_error_m(reach_s):
                break
            fits.append(fit)
            parameters = fit.parameters if fit.sma_sigma_m < 1e4 else parameters
        reach_s *= 2
    if fits[0].residual_m > 5 * _noise_m(earth, times_tt_s, positions_gcrf_m) + _model_error_m(fits[0].span_s):
        raise GeokeepError(
            f"there are no velocities, and the nearest positions miss any one orbit by {fits[0].residual_m:.3g} m, far "
            "more than the others: they span a burn, or one is wrong; supply velocities, or split the file at the burn"
        )
    if not fits[-1].sma_sigma_m <= MAX_SMA_SIGMA_M:
        raise GeokeepError(
            f"there are no velocities, and the positions fix the semi-major axis to only {fits[-1].sma_sigma_m:,.0f} m "
            f"(limit {MAX_SMA_SIGMA_M:.0f} m): they are too few, too rough or span a burn; supply velocities"
        )
    return fits[-1]


def _model_error_m(span_s: float) -> float:
    return MODEL_ERROR_M * (span_s / REACH_S) ** 2


def _noise_m(earth: Earth, times_s: Array, positions_m: Array) -> float:
    """The scatter at the quieter end of the arc. One burn cannot be at both."""
    residuals_m = []
    for end in (slice(FIRST_POSITIONS), slice(-FIRST_POSITIONS, None)):
        tt_s = float(times_s[end][0])
        start = np.append(elements_of(_circular_state(times_s[end] - tt_s, positions_m[end])), USUAL_SRP_M2_KG)
        with suppress(GeokeepError):
            residuals_m.append(_least_squares(earth, tt_s, times_s[end], positions_m[end], start).residual_m)
    return min(residuals_m, default=math.inf)


def _circular_state(elapsed_s: Array, positions_m: Array) -> Array:
    position = positions_m[np.argmin(np.abs(elapsed_s))]
    sines = np.sin(EARTH_RATE_RAD_S * elapsed_s)
    other = np.argmax(np.abs(sines))
    normal = np.cross(position, positions_m[other]) * np.sign(sines[other])
    forward = np.cross(normal if normal.any() else (0.0, 0.0, 1.0), position)
    speed_m_s = math.sqrt(EARTH_MU_M3_S2 / max(float(np.linalg.norm(position)), 1.0))
    return np.append(position, forward * speed_m_s / max(float(np.linalg.norm(forward)), 1.0))


def _least_squares(earth: Earth, tt_s: float, times_s: Array, observed_m: Array, parameters: Array) -> Fit:
    def flown(trial: Array) -> Array:
        state = state_of(trial[:6])
        back, on = (
            propagate_through(earth, np.append(tt_s, side), state, srp_m2_kg=trial[6]).states_gcrf[1:, :3]
            for side in (times_s[times_s < tt_s][::-1], times_s[times_s >= tt_s])
        )
        return np.vstack([back[::-1], on]).ravel()

    noise_m = LEAST_NOISE_M
    for iteration in range(10):
        positions_m = flown(parameters)
        design = np.column_stack([flown(parameters + step) - positions_m for step in np.diag(STEPS)])
        misses_m = observed_m.ravel() - positions_m
        # A short arc says little of radiation pressure, which then stays near a typical value.
        weight = noise_m / USUAL_SRP_M2_KG if iteration else 1e6
        inverse = np.linalg.pinv(np.vstack([design, np.eye(7)[6] * STEPS[6] * weight]))
        change = inverse @ np.append(misses_m, (USUAL_SRP_M2_KG - parameters[6]) * weight)
        left_m = misses_m - design @ change
        noise_m = max(math.sqrt(left_m @ left_m / (left_m.size - 7)), LEAST_NOISE_M)
        parameters = parameters + change * STEPS
        if iteration > 1 and np.abs(design @ change).max() < 0.05 * noise_m:
            break
    covariance = noise_m**2 * inverse @ inverse.T * np.outer(STEPS, STEPS)
    return Fit(parameters, covariance[:6, :6], len(times_s), float(np.ptp(times_s)), noise_m)
