"""An orbit set against the prediction from an earlier one, in elements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.cholesky import inverse_root
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.constants import EARTH_RATE_RAD_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import LONGITUDE, difference, elements_of
from pipeline.orbit.linear import impulse_response
from pipeline.orbit.solution import Accuracy, Orbit
from pipeline.propagator.propagation import ThrustArc
from pipeline.propagator.uncertainty import element_covariance, transition


@dataclass(frozen=True, eq=False)
class Comparison:
    residual: Array
    """The later orbit's elements less the predicted ones."""
    by_delta_v: Array
    by_elements: Array
    by_srp: Array
    """For each m²/kg."""
    before_covariance: Array
    after_covariance: Array
    srp_covariance: Array
    ascension_rad: float
    """Of the satellite at the later orbit."""

    @cached_property
    def covariance(self) -> Array:
        """Of the residual, from both orbits and the radiation pressure."""
        carried = self.by_elements @ self.before_covariance @ self.by_elements.T
        return np.asarray(self.after_covariance + carried + self.srp_covariance)

    def impulse_response(self, before_s: Array | float) -> Array:
        """To first order, for an impulse this long before the later orbit."""
        return impulse_response(self.ascension_rad - EARTH_RATE_RAD_S * before_s, before_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class OrbitPair:
    earth: Earth
    before: Orbit
    after: Orbit
    accuracy: Accuracy
    mass_kg: float
    srp_m2_kg: float
    srp_sigma_m2_kg: float

    @classmethod
    def from_estimate(cls, earth: Earth, estimate: StateEstimate, after: Orbit, accuracy: Accuracy) -> "OrbitPair":
        return cls(
            earth=earth,
            before=estimate.orbit,
            after=after,
            accuracy=accuracy,
            mass_kg=estimate.mass_kg,
            srp_m2_kg=estimate.srp_m2_kg,
            srp_sigma_m2_kg=estimate.srp_sigma_m2 / estimate.mass_kg,
        )

    @property
    def end_tt_s(self) -> float:
        return self.earth.tt_s(self.after.epoch)

    @property
    def elapsed_s(self) -> float:
        return self.end_tt_s - self.earth.tt_s(self.before.epoch)

    def compare(self, thrusts: Sequence[ThrustArc], known: Sequence[ThrustArc] = ()) -> Comparison:
        """Both lists are flown, but only `thrusts` get derivatives."""
        flown = transition(
            self.earth,
            self.before,
            self.end_tt_s,
            srp_m2_kg=self.srp_m2_kg,
            mass_kg=self.mass_kg,
            thrusts=thrusts,
            known=known,
        )
        seen = elements_of(np.array(self.after.state_gcrf))
        return Comparison(
            residual=difference(seen, flown.elements),
            by_delta_v=flown.by_delta_v,
            by_elements=flown.by_elements,
            by_srp=flown.by_srp,
            before_covariance=element_covariance(self.before, self.accuracy),
            after_covariance=element_covariance(self.after, self.accuracy),
            srp_covariance=self.srp_sigma_m2_kg**2 * (flown.by_srp[:, None] * flown.by_srp),
            ascension_rad=seen[LONGITUDE],
        )


def whitener(covariance: Array) -> Array:
    """The matrix that turns errors of this covariance into unit white noise."""
    if (white := inverse_root(covariance)) is None:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return white


def distance_sigmas(residual: Array, covariance: Array) -> float:
    return math.hypot(*(whitener(covariance) @ residual).tolist())


def least_squares(design: Array, residual: Array, covariance: Array) -> tuple[Array, Array]:
    """The weighted solution, and its covariance."""
    white = whitener(covariance)
    whitened = white @ design
    scale = np.maximum(np.sqrt((whitened * whitened).sum(axis=0)), 1e-12)
    scaled = whitened / scale
    spread = np.linalg.inv(scaled.T @ scaled + 1e-13 * np.eye(len(scale)))
    return spread @ scaled.T @ white @ residual / scale, spread / (scale[:, None] * scale)
