"""An orbit's covariance in elements, and how it grows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.cholesky import inverse_root
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import ELEMENT_STEPS, LONGITUDE, SMA, difference, elements_of, state_jacobian, state_of
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.orbit.solution import Accuracy, Orbit
from pipeline.propagator.ensemble import propagate_many
from pipeline.propagator.propagation import ThrustArc

# What a day of unmodelled forces does to the elements of a real satellite, 1σ: 5e-10 m/s² along track and a few per
# cent of radiation pressure. Seven-day predictions of precise GNSS orbits miss by this much at most.
UNMODELLED_PER_DAY = np.array([1.2, 2e-7, 2e-7, 1e-7, 1e-7, 2e-7])
# The propagator's own error against Orekit, as a share of that, and what is lost at any age: programs differ by up
# to 6 m on where TEME points.
PROPAGATOR_NOISE = 0.005
FLOOR = np.array([0.02, 2e-9, 2e-9, 4e-8, 4e-8, 6e-8])
DELTA_V_STEP_M_S = 1e-3
SRP_STEP_M2_KG = 1e-3
STEP_PRODUCTS = np.outer(ELEMENT_STEPS, ELEMENT_STEPS)


def element_sigmas(accuracy: Accuracy) -> Array:
    angles_rad = np.radians([accuracy.inclination_deg, accuracy.inclination_deg, accuracy.longitude_deg])
    return np.asarray(np.array([accuracy.sma_m, accuracy.eccentricity, accuracy.eccentricity, *angles_rad]) / 3)


def element_covariance(orbit: Orbit, accuracy: Accuracy) -> Array:
    return _element_covariance(orbit, accuracy).copy()


@lru_cache(maxsize=16)
def _element_covariance(orbit: Orbit, accuracy: Accuracy) -> Array:
    if orbit.covariance_gcrf is None:
        return np.diag(element_sigmas(accuracy) ** 2)
    inverse = np.linalg.inv(state_jacobian(elements_of(orbit.state_gcrf)))
    scaled = inverse @ np.array(orbit.covariance_gcrf) @ inverse.T / STEP_PRODUCTS
    scaled = (scaled + scaled.T) / 2
    # A covariance printed with few digits loses the correlations that carry the semi-major axis, and may come out
    # negative there. The size of that variance is then the size of the rounding, which is the honest figure.
    if inverse_root(scaled) is None:
        variances, axes = np.linalg.eigh(scaled)
        scaled = (axes * np.abs(variances)) @ axes.T
    return np.asarray(scaled * STEP_PRODUCTS)


def unmodelled_response(elapsed_s: Array | float) -> Array:
    """The change of the elements from each of six steady unmodelled forces of 1σ: …×6×6."""
    elapsed = np.asarray(elapsed_s)
    response: Array = elapsed[..., None, None] / DAY_S * np.diag(UNMODELLED_PER_DAY)
    response[..., LONGITUDE, SMA] = response[..., SMA, SMA] * DRIFT_RAD_S_PER_M * elapsed / 2
    return response


def model_covariance(elapsed_s: float, model_noise: float) -> Array:
    """What the force model adds to the elements' covariance. At a `model_noise` of 1 it is `UNMODELLED_PER_DAY`."""
    response = unmodelled_response(elapsed_s)
    return np.asarray(np.diag(FLOOR**2) + (model_noise**2 + PROPAGATOR_NOISE**2) * response @ response.T)


@dataclass(frozen=True, eq=False)
class Transition:
    """The GCRF elements at the end of an arc, and their derivatives."""

    elements: Array
    by_elements: Array
    by_srp: Array
    """For each m²/kg."""
    by_delta_v: Array
    """Three columns for each thrust."""


def transition(
    earth: Earth,
    orbit: Orbit,
    to_tt_s: float,
    *,
    srp_m2_kg: float,
    mass_kg: float = 1000.0,
    thrusts: Sequence[ThrustArc] = (),
    known: Sequence[ThrustArc] = (),
) -> Transition:
    """By differences through the full propagator. The `known` thrusts are flown too, but get no columns."""
    count, flown = 8 + 3 * len(thrusts), [*thrusts, *known]
    # Each trajectory after the first is nudged in one thing.
    nudges = np.eye(count)[:, 1:]
    delta_v_errors_m_s = np.zeros((count, len(flown), 3))
    delta_v_errors_m_s[:, : len(thrusts)] = DELTA_V_STEP_M_S * nudges[:, 7:].reshape(count, len(thrusts), 3)
    flights = propagate_many(
        earth,
        (earth.tt_s(orbit.epoch), to_tt_s),
        state_of(elements_of(orbit.state_gcrf) + ELEMENT_STEPS * nudges[:, :6]),
        srp_m2_kg=srp_m2_kg + SRP_STEP_M2_KG * nudges[:, 6],
        mass_kg=mass_kg,
        thrusts=flown,
        delta_v_errors_rtn_m_s=delta_v_errors_m_s,
    )
    elements = elements_of(flights.final_gcrf)
    changes = difference(elements[1:], elements[0]).T
    return Transition(
        elements[0], changes[:, :6] / ELEMENT_STEPS, changes[:, 6] / SRP_STEP_M2_KG, changes[:, 7:] / DELTA_V_STEP_M_S
    )
