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
from pipeline.planning.firing import nearest

MOST_VARIATIONS, ITERATIONS, LARGEST_STEP_RAD = 14, 12, 0.6
# A miss this large is not left to later burns: a double takes the e-vector straight to the circle, which costs little.
TRIM_TOLERANCES = 2.0
ECLIPSE_S = 3600.0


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
    def is_in_reach(self) -> bool:
        return abs(self.radius - max(self.natural_radius, self.burn_radius)) <= (
            min(self.natural_radius, self.burn_radius) + self.tolerance
        )

    def target(self) -> complex:
        points = [lead * complex(self.sunward[0]) for lead in self._leads]
        return min(points, key=lambda point: abs(point - self.free[0]))

    def cost(self, changes: Vectors) -> Array:
        return np.asarray(np.min([(self._left(fit, changes) ** 2).sum(axis=1) for fit in self._fits], axis=0))

    def correction(self, change: complex) -> complex | None:
        left = min((self._left(fit, np.array([change]))[0] for fit in self._fits), key=lambda row: row @ row)
        # A miss that changes sides on the way is being worked off.
        if (left[: self.patience + 1] * np.sign(left[0])).min() > self.tolerance:
            return self.wanted_change()
        if abs(left[0]) > TRIM_TOLERANCES * self.tolerance:
            return cmath.rect(self.radius, cmath.phase(self.free[0] + change)) - complex(self.free[0])
        return None

    @cached_property
    def _leads(self) -> list[complex]:
        """The steady points whose time of day is permitted, if any is. Satellites of one slot all lead the Sun."""
        spread = 2 * self.radius * self.natural_radius
        cosine = (self.radius**2 + self.natural_radius**2 - self.burn_radius**2) / spread if spread else 1.0
        lead_rad = math.acos(min(max(cosine, -1), 1))
        ahead, behind = (cmath.rect(self.radius, side * lead_rad) for side in (1, -1))
        if abs(cosine) >= 1 or any(other.satellite for other in self.parabola.situation.course.problem.neighbours):
            return [ahead]
        permitted = {lead: self._is_permitted(lead) for lead in (ahead, behind)}
        return [lead for lead in permitted if permitted[lead] >= max(permitted.values())]

    def _is_permitted(self, lead: complex) -> bool:
        """Whether the fixed time, give or take an eclipse, is permitted on any of the later burn days."""
        situation, parabola = self.parabola.situation, self.parabola
        pushes = self._steady(lead)[1:] * math.copysign(1, parabola.usual_m_s)
        return any(
            abs(nearest(spans, tt_s) - tt_s) < ECLIPSE_S
            for day, (_, spans), push in zip(parabola.windows[1:], parabola.later_days, pushes, strict=False)
            for tt_s in (situation.times_at_ascension(cmath.phase(push), day) if spans else ())
        )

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
        for lead in self._leads:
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
