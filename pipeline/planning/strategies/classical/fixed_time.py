"""`fixed-time` eccentricity control (GMV §3.4): one local time holds the circle, with small variations.

At that time the e-vector leads or trails the Sun by a steady angle. The variations of the next half year are fitted to
the circle by least squares, and the first is flown. They take out the Moon's slow push and the errors; while the steady
angle is being acquired they are large.
"""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.sizing import nearest
from pipeline.planning.strategies.classical.circle import Circle, Vectors

MOST_VARIATIONS, ITERATIONS, LARGEST_STEP_RAD = 14, 12, 0.6
# A miss this large is not left to later burns: a double takes the e-vector straight to the circle, which costs little.
TRIM_TOLERANCES = 2.0
# The unstable steady point is taken again by a double once the e-vector has slipped this far past it.
SLIP_RAD = 0.15
# A time counts as permitted if it is this near to one that is, so that an eclipse does not rule it out.
ECLIPSE_S = 3600.0


class Weights(NamedTuple):
    """Against a miss of the radius."""

    phase: float
    """Of the distance from the steady point."""
    variation: float
    """Of the distance between a burn's change of the e-vector and the one at the fixed time."""


# A commanded circle is held closely. With none, a steady time of day matters more.
COMMANDED, CHEAPEST = Weights(phase=0.03, variation=0.12), Weights(phase=1.0, variation=5.0)


class Fit(NamedTuple):
    pushes: Vectors
    """Each burn's change of the e-vector."""
    freedom: Array
    """Orthonormal columns: the changes of the residuals that the later burns' times can make."""


class FixedTime(Circle):
    def is_in_reach(self) -> bool:
        smaller, larger = sorted((self.natural_radius, self.burn_radius))
        return abs(self.radius - larger) <= smaller + self.tolerance

    def target(self) -> complex:
        return self._point * complex(self.sunward[0])

    def cost(self, changes: Vectors) -> Array:
        return np.asarray((self._left(changes) ** 2).sum(axis=1))

    def correction(self, change: complex) -> complex | None:
        left, reached = self._left(np.array([change]))[0], complex(self.free[0]) + change
        # A miss that changes sides on the way is being worked off.
        if (left[: self.patience + 1] * np.sign(left[0])).min() > self.tolerance:
            return self.wanted_change()
        slip_rad = cmath.phase(reached * self.target().conjugate()) * np.sign(self._point.imag)
        if self._point != self._stable_point and slip_rad > SLIP_RAD:
            return self.wanted_change()
        if abs(left[0]) > TRIM_TOLERANCES * self.tolerance:
            return cmath.rect(self.radius, cmath.phase(reached)) - complex(self.free[0])
        return None

    @cached_property
    def _stable_point(self) -> complex:
        """With the Sun along the real axis. Of the two steady points, holding the radius draws the e-vector to this.

        It is ahead of the Sun where the burns push forward round the circle, and behind it where they push back.
        """
        radius, natural, burns = self.radius, self.natural_radius, self.burn_radius
        cosine = (radius**2 + natural**2 - burns**2) / (2 * radius * natural) if radius * natural else 1.0
        return cmath.rect(radius, math.copysign(math.acos(min(max(cosine, -1), 1)), radius**2 + burns**2 - natural**2))

    @cached_property
    def _point(self) -> complex:
        """The stable point, unless only the other one's time of day is permitted."""
        points = self._stable_point, self._stable_point.conjugate()
        return next(filter(self._is_permitted, points), points[0]) if self.commanded else points[0]

    def _is_permitted(self, point: complex) -> bool:
        """On any of the later burn days."""
        parabola = self.parabola
        pushes = self._steady(point)[1:] * math.copysign(1, parabola.usual_m_s)
        return any(
            abs(nearest(spans, tt_s) - tt_s) < ECLIPSE_S
            for day, (_, spans), push in zip(parabola.windows[1:], parabola.later_days, pushes, strict=False)
            for tt_s in (parabola.reference.times_at_ascension(cmath.phase(push), day) if spans else ())
        )

    def _steady(self, point: complex) -> Vectors:
        """Each burn's change at the fixed time, half a cycle before the middle of its cycle."""
        turn_rad = cmath.phase(point - self.natural_radius) + math.pi / 2 - self.turn_rad / 2
        return cmath.rect(self.step, turn_rad) * self.sunward

    def _residuals(self, pushes: Vectors) -> Array:
        """A row for each row of pushes; the misses of the radius come first."""
        weights, path = COMMANDED if self.commanded else CHEAPEST, self.free + np.cumsum(pushes, axis=1)
        phase, variation = path - self._point * self.sunward, pushes - self._steady(self._point)
        # The last cycle stands for all those after it.
        phase[:, -1] *= math.sqrt(len(self.cycles))
        others = np.hstack([weights.phase * phase, weights.variation * variation])
        return np.hstack([np.abs(path) - self.radius, others.real, others.imag])

    def _left(self, changes: Vectors) -> Array:
        """The residuals with each change as the first, once the later burns have answered it."""
        pushes = np.tile(self._fit.pushes, (len(changes), 1))
        pushes[:, 0] = changes
        residuals = self._residuals(pushes)
        return np.asarray(residuals - residuals @ self._fit.freedom @ self._fit.freedom.T)

    @cached_property
    def _fit(self) -> Fit:
        # On a short cycle, the later burns share their variations.
        groups = np.ceil(self.cycles / math.ceil(len(self.cycles) / MOST_VARIATIONS)).astype(int)
        nudges = np.exp(1e-5j * np.vstack([np.zeros(len(groups)), np.eye(groups[-1] + 1)[:, groups]]))
        pushes = self._steady(self._point)
        for _ in range(ITERATIONS):
            residuals = self._residuals(pushes * nudges)
            slopes = (residuals[1:] - residuals[0]).T / 1e-5
            turns_rad = np.linalg.lstsq(slopes, -residuals[0])[0]
            largest_rad = float(np.abs(turns_rad).max())
            if largest_rad < 0.01:
                break
            pushes = pushes * np.exp(1j * turns_rad[groups] * min(LARGEST_STEP_RAD / largest_rad, 0.8))
        # Burns too small to matter give no freedom, whatever their times.
        too_small = self.step * self.patience < self.tolerance
        return Fit(pushes, slopes[:, :0] if too_small else np.linalg.qr(slopes[:, 1:]).Q)
