"""`fixed-time` eccentricity control (GMV §3.4): one local time holds the circle, with small variations.

Two local times would do, with the e-vector ahead of the Sun by a steady angle or as far behind it. For each, the
variations of the next half year are fitted to the circle by least squares, and the better fit is flown. They take out
the Moon's slow push and the errors; while the steady angle is being acquired they are large.
"""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.circle import Circle, Vectors

MOST_VARIATIONS, ITERATIONS, LARGEST_STEP_RAD = 14, 12, 0.6


class Weights(NamedTuple):
    """Against a miss of the radius."""

    phase: float
    """Of the distance from the steady point."""
    variation: float
    """Of the distance between a burn's change of the e-vector and the one at the fixed time."""


# A commanded circle is held closely. With none, a steady time of day matters more.
COMMANDED, CHEAPEST = Weights(phase=0.05, variation=0.12), Weights(phase=1.0, variation=3.0)


class Fit(NamedTuple):
    lead: complex
    """The steady point, with the Sun along the real axis."""
    pushes: Vectors
    """Each burn's change of the e-vector."""
    freedom: Array
    """Orthonormal columns: the changes of the residuals that the later burns' times can make."""


class FixedTime(Circle):
    def target(self) -> complex:
        points = [lead * complex(self.sunward[0]) for lead in self._leads()]
        return min(points, key=lambda point: abs(point - self.free[0]))

    def cost(self, changes: Vectors) -> Array:
        return np.asarray(np.min([(self._left(fit, changes) ** 2).sum(axis=1) for fit in self._fits], axis=0))

    def is_lost(self, change: complex) -> bool:
        left = min((self._left(fit, np.array([change]))[0] for fit in self._fits), key=lambda row: row @ row)
        # A miss that changes sides on the way is being worked off.
        return bool((left[: self.patience + 1] * np.sign(left[0])).min() > self.tolerance)

    def _leads(self) -> list[complex]:
        spread = 2 * self.radius * self.natural_radius
        cosine = (self.radius**2 + self.natural_radius**2 - self.burn_radius**2) / spread if spread else 1.0
        lead_rad = math.acos(min(max(cosine, -1), 1))
        return [cmath.rect(self.radius, side * lead_rad) for side in ((1, -1) if abs(cosine) < 1 else (1,))]

    def _steady(self, lead: complex) -> Vectors:
        """Each burn's change at the fixed time, half a cycle before the middle of its cycle."""
        turn_rad = cmath.phase(lead - self.natural_radius) + math.pi / 2 - self.turn_rad / 2
        return cmath.rect(self.step, turn_rad) * self.sunward

    def _residuals(self, lead: complex, pushes: Vectors) -> Array:
        """A row for each row of pushes; the misses of the radius come first."""
        weights, path = COMMANDED if self.commanded else CHEAPEST, self.free + np.cumsum(pushes, axis=1)
        phase, variation = path - lead * self.sunward, pushes - self._steady(lead)
        # The last cycle stands for all those after it.
        phase[:, -1] *= math.sqrt(len(self.cycles))
        others = np.hstack([weights.phase * phase, weights.variation * variation])
        return np.hstack([np.abs(path) - self.radius, others.real, others.imag])

    def _left(self, fit: Fit, changes: Vectors) -> Array:
        """The residuals with each change as the first, once the later burns have answered it."""
        pushes = np.tile(fit.pushes, (len(changes), 1))
        pushes[:, 0] = changes
        residuals = self._residuals(fit.lead, pushes)
        return np.asarray(residuals - residuals @ fit.freedom @ fit.freedom.T)

    @cached_property
    def _fits(self) -> list[Fit]:
        # On a short cycle, the later burns share their variations.
        groups = np.ceil(self.cycles / math.ceil(len(self.cycles) / MOST_VARIATIONS)).astype(int)
        nudges = np.exp(1e-5j * np.vstack([np.zeros(len(groups)), np.eye(groups[-1] + 1)[:, groups]]))
        fits = []
        for lead in self._leads():
            pushes = self._steady(lead)
            for _ in range(ITERATIONS):
                residuals = self._residuals(lead, pushes * nudges)
                slopes = (residuals[1:] - residuals[0]).T / 1e-5
                turns_rad = np.linalg.lstsq(slopes, -residuals[0])[0]
                largest_rad = float(np.abs(turns_rad).max())
                if largest_rad < 0.01:
                    break
                pushes = pushes * np.exp(1j * turns_rad[groups] * min(LARGEST_STEP_RAD / largest_rad, 0.8))
            freedom = np.linalg.qr(slopes[:, 1:]).Q if self.step > self.tolerance / 2 else slopes[:, :0]
            fits.append(Fit(lead, pushes, freedom))
        return fits
