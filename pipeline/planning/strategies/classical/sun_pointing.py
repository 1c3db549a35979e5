"""`sun-pointing` eccentricity control (GMV §3.3): each burn is timed to keep the perigee toward the Sun.

Where the burn is just large enough, it flies at 06:00 or 18:00 local time. Where it is larger, the rest is spent in a
zigzag about the target, and the time of day jumps from cycle to cycle.
"""

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.strategies.classical.circle import Circle, Vectors

# A miss across the circle counts this much more than one along it.
RADIUS_WEIGHT = 3.0
# The e-vector may lead or trail the Sun by this much before a double manoeuvre is worth its propellant.
PHASE_TOLERANCE_RAD = 0.25


class SunPointing(Circle):
    toward_sun = True

    def target(self) -> complex:
        return complex(self.radius * self.sunward[0])

    def cost(self, changes: Vectors) -> Array:
        radial = np.abs(self.free[0] + changes) - self.radius
        return np.asarray(RADIUS_WEIGHT * radial**2 + (self._gaps(changes) ** 2).sum(axis=1))

    def correction(self, change: complex) -> complex | None:
        """Where later burns cannot catch up, or the radius is missed by more than the zigzag explains."""
        gaps = self._gaps(np.array([change]))[0]
        miss = abs(abs(self.free[0] + change) - self.radius)
        off = miss > self.tolerance or gaps[0] > PHASE_TOLERANCE_RAD * self.radius
        stays_off = gaps[self.patience] > self.tolerance
        return self.wanted_change() if (off and stays_off) or miss > self.tolerance + self.step / 2 else None

    def _gaps(self, changes: Vectors) -> Array:
        """The least that each cycle's target is missed by, if all the later burns push straight at it."""
        distance = np.abs(self.radius * self.sunward - self.free - changes[:, None])
        return np.asarray(np.maximum(distance - self.step * self.cycles, 0.0))
