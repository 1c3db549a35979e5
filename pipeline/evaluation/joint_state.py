"""What the calibration filter estimates: the thrusters' parameters, then Cr·A, then the newest orbit's error.

An orbit ends one arc and begins the next. Carrying its error lets many arcs count as one long one, so that what is
steady stands out from the orbits' noise far sooner than it would arc by arc.
"""

import math
from datetime import datetime

import numpy as np

from pipeline.arrays import Array, matrix, series
from pipeline.calibration import parameters
from pipeline.calibration.propulsion import Propulsion
from pipeline.compilation.cholesky import inverse_root
from pipeline.evaluation.comparison import whitener
from pipeline.evaluation.model import OrbitError, StateEstimate
from pipeline.propagator.uncertainty import element_covariance
from pipeline.spacecraft.satellite import Satellite

SRP, ORBIT = -7, slice(-6, None)
"""Places in the state."""


class JointState:
    def __init__(self, satellite: Satellite, estimate: StateEstimate) -> None:
        self.propulsion = propulsion = Propulsion(satellite, estimate.calibration)
        self.mean: Array = np.concatenate([propulsion.mean, [estimate.srp_area_m2], np.zeros(6)])
        self.covariance: Array = np.zeros((len(self.mean), len(self.mean)))
        self.covariance[:SRP, :SRP], self.covariance[SRP, SRP] = propulsion.covariance, estimate.srp_sigma_m2**2
        known, stored_count = estimate.orbit_error, len(estimate.calibration.mean)
        if known and known.epoch == estimate.orbit.epoch and len(known.covariance) == stored_count + 7:
            here, stored = propulsion.kept
            columns = np.zeros((len(self.mean), 7))
            columns[[*here, *range(SRP, 0)]] = np.array(known.covariance)[[*stored, *range(SRP, 0)]]
            tied = self.covariance.copy()
            tied[:, SRP:], tied[SRP:] = columns, columns.T
            if math.isclose(columns[SRP, 0], estimate.srp_sigma_m2**2) and _is_covariance(tied):
                self.covariance, self.mean[ORBIT] = tied, known.correction
                return
        self.forget(ORBIT, element_covariance(estimate.orbit, satellite.accuracy))

    @property
    def srp_area_m2(self) -> float:
        return max(float(self.mean[SRP]), 0.0)

    @property
    def srp_sigma_m2(self) -> float:
        return math.sqrt(self.covariance[SRP, SRP])

    def forget(self, part: slice, covariance: Array | float, mean: float = 0.0) -> None:
        """Start that part afresh, untied from the rest."""
        self.covariance[part], self.covariance[:, part] = 0.0, 0.0
        self.covariance[part, part], self.mean[part] = covariance, mean

    def update(self, by_state: Array, innovation: Array, noise: Array) -> None:
        self.mean, self.covariance = _updated(self.mean, self.covariance, by_state, innovation, noise, 0 * noise)

    def update_to_orbit(
        self, by_state: Array, by_next: Array, next_covariance: Array, innovation: Array, noise: Array, doubt: Array
    ) -> None:
        """The next orbit's error takes the place of this one's. `doubt` is the covariance of the innovation's mean."""
        count = len(self.mean)
        mean, covariance = np.zeros(count + 6), np.zeros((count + 6, count + 6))
        mean[:count], covariance[:count, :count], covariance[ORBIT, ORBIT] = self.mean, self.covariance, next_covariance
        both = np.concatenate([by_state, by_next], axis=1)
        mean, covariance = _updated(mean, covariance, both, innovation, noise, doubt)
        kept = np.arange(count)
        kept[ORBIT] += 6
        self.mean, self.covariance = mean[kept], covariance.take(kept, 0).take(kept, 1)

    def age_thrusters(self, to: datetime) -> None:
        """A thruster that has not been seen to fire stays at its data sheet."""
        propulsion = self.propulsion
        years, step, walk = max(propulsion.years_to(to), 0.0), np.eye(len(self.mean)), np.zeros(len(self.mean))
        for name, span in propulsion.spans.items():
            if propulsion.burns_used[name]:
                step[span.start + parameters.EFFICIENCY, span.start + parameters.RATE] = years
                walk[span] = parameters.yearly_walk(propulsion.thrusters[name])
        self.mean, self.covariance = step @ self.mean, step @ self.covariance @ step.T + np.diag(years * walk**2)
        propulsion.epoch = to

    def thrusters(self) -> Propulsion:
        self.propulsion.mean, self.propulsion.covariance = self.mean[:SRP], self.covariance[:SRP, :SRP]
        return self.propulsion

    def orbit_error(self, epoch: datetime, *, with_thrusters: bool) -> OrbitError:
        rows = self.covariance[0 if with_thrusters else SRP :, SRP:]
        return OrbitError(epoch=epoch, correction=series(self.mean[ORBIT]), covariance=matrix(rows))


def _updated(
    mean: Array, covariance: Array, by_state: Array, innovation: Array, noise: Array, doubt: Array
) -> tuple[Array, Array]:
    white = whitener(by_state @ covariance @ by_state.T + noise)
    gain = (white @ by_state @ covariance).T @ white
    kept = np.eye(len(mean)) - gain @ by_state
    after = kept @ covariance @ kept.T + gain @ (noise + doubt) @ gain.T
    return mean + gain @ innovation, (after + after.T) / 2


def _is_covariance(covariance: Array) -> bool:
    return inverse_root(covariance + np.diag(1e-8 * np.abs(covariance.diagonal()) + 1e-200)) is not None
