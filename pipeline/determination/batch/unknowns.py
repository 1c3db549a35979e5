"""`Unknowns`: what is solved for, as one vector with its prior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.propagator.propagation import ThrustArc

ELEMENTS, SRP, FIRST_BIAS = slice(0, 6), 6, 7
PER_BURN, LATE = 4, 3


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The elements and Cr·A/m at `start_tt_s`, a bias for each series, then each burn's RTN delta-v and lateness."""

    start_tt_s: float
    mass_kg: float
    thrusts: tuple[ThrustArc, ...]
    """Their times, before any lateness, and their propellant."""
    values: Array
    prior: Array
    covariance: Array

    @property
    def first_burn(self) -> int:
        return len(self.values) - PER_BURN * len(self.thrusts)

    def delta_v(self, burn: int) -> slice:
        return slice(self.first_burn + PER_BURN * burn, self.late(burn))

    def late(self, burn: int) -> int:
        return self.first_burn + PER_BURN * burn + LATE

    @cached_property
    def flown(self) -> list[ThrustArc]:
        rows = self.values[self.first_burn :].reshape(-1, PER_BURN)
        return [
            ThrustArc(thrust.start_tt_s + row[LATE], thrust.end_tt_s + row[LATE], vector3(row), thrust.propellant_kg)
            for thrust, row in zip(self.thrusts, rows, strict=True)
        ]

    @cached_property
    def whitener(self) -> Array:
        """The lower-triangular matrix that turns the prior's errors into unit white noise."""
        scale = np.sqrt(np.diag(self.covariance))
        correlation = self.covariance / np.outer(scale, scale) + 1e-13 * np.eye(len(scale))
        return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)) / scale)

    def moved(self, step: Array) -> "Unknowns":
        moved = replace(self, values=self.values + step)
        vars(moved)["whitener"] = self.whitener
        return moved

    def widened(self, directions: Array) -> "Unknowns":
        """With a further error of 1σ along each column."""
        return replace(self, covariance=self.covariance + directions @ directions.T)

    def with_burn(self, thrust: ThrustArc, sigmas: Array) -> "Unknowns":
        """A further burn, which starts from this delta-v and has none as its prior."""
        covariance = np.pad(self.covariance, (0, PER_BURN))
        covariance[-PER_BURN:, -PER_BURN:] = np.diag(sigmas**2)
        values, prior = np.append(self.values, (*thrust.delta_v_rtn_m_s, 0.0)), np.pad(self.prior, (0, PER_BURN))
        return replace(self, thrusts=(*self.thrusts, thrust), values=values, prior=prior, covariance=covariance)

    def with_burn_sigma(self, burn: int, sigma_m_s: float) -> "Unknowns":
        """For a burn whose prior is independent of all else."""
        covariance, own = self.covariance.copy(), self.delta_v(burn)
        covariance[own, own] = sigma_m_s**2 * np.eye(3)
        return replace(self, covariance=covariance)

    def with_bias(self, series: int, step_sigma: float) -> "Unknowns":
        """A further bias, which is that of this series plus a step."""
        order = np.r_[: self.first_burn, FIRST_BIAS + series, self.first_burn : len(self.values)]
        covariance = self.covariance[np.ix_(order, order)]
        covariance[self.first_burn, self.first_burn] += step_sigma**2
        return replace(self, values=self.values[order], prior=self.prior[order], covariance=covariance)

    def without_burn(self, burn: int) -> "Unknowns":
        kept = np.r_[: self.delta_v(burn).start, self.late(burn) + 1 : len(self.values)]
        thrusts, covariance = self.thrusts[:burn] + self.thrusts[burn + 1 :], self.covariance[np.ix_(kept, kept)]
        return replace(self, thrusts=thrusts, values=self.values[kept], prior=self.prior[kept], covariance=covariance)

    def axes(self, indices: slice | list[int], sigmas: Array | float) -> Array:
        """Columns for `widened`, each along one unknown."""
        return np.asarray(np.eye(len(self.values))[:, indices] * sigmas)
