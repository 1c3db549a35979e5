"""`Circle`: the e-vector's coming cycles against its control circle. E-vectors are complex numbers here.

Radiation pressure alone carries the e-vector round a circle of radius R, in step with the Sun. One burn in each cycle,
always at the same local time, carries it round another of radius B. Their sum is a circle of any radius from |R - B|
to R + B, as the local time sets the angle between the two.
"""

import math
from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SUN_RATE_RAD_S
from pipeline.orbit.elements import EX, EY
from pipeline.orbit.linear import E_PER_M_S
from pipeline.orbit.secular import burn_circle_radius, free_circle_radius, mean_sun_longitude_rad, natural_eccentricity
from pipeline.planning.strategies.classical.parabola import Parabola

Vectors = NDArray[np.complex128]
LOOK_AHEAD_DAYS = 180
# The circle counts as lost if single burns cannot bring the e-vector this near to it within this time.
TOLERANCE_SHARE, SMALLEST_TOLERANCE, PATIENCE_DAYS = 0.03, 5e-6, 45
# What the Moon's monthly term adds to the mean e-vector, with the half-daily terms of the longitude.
PERIODIC_ECCENTRICITY = 5e-5
# With no radius given, the circle and the parabola together may take this share of the box.
FILLED_SHARE = 0.75


def vectors_of(steps: Array) -> Vectors:
    """The e-vector's part of rows of elements."""
    return np.asarray(steps[..., EX] + 1j * steps[..., EY])


class Circle(ABC):
    """A rule for the time of the burn. Its arrays have an entry for the middle of each coming cycle."""

    toward_sun = False

    def __init__(self, parabola: Parabola) -> None:
        reference, strategy = parabola.reference, parabola.reference.satellite.strategy
        self.parabola = parabola
        self.turn_rad = SUN_RATE_RAD_S * parabola.cycle_s
        self.step = E_PER_M_S * abs(parabola.usual_m_s)
        """How far the usual burn moves the e-vector."""
        self.natural_radius = natural_eccentricity(reference.predictor.estimate.srp_m2_kg)
        self.burn_radius = burn_circle_radius(parabola.usual_m_s, parabola.cycle_s)
        centre = complex(*strategy.eccentricity_centre)
        self.commanded = strategy.eccentricity_radius is not None
        room_deg = FILLED_SHARE * reference.satellite.station.longitude_halfwidth_deg - parabola.half_depth_deg
        room = math.radians(room_deg) / 2 - PERIODIC_ECCENTRICITY - self.step / 2 - abs(centre)
        self.radius = strategy.eccentricity_radius or 0.0
        if not self.commanded:
            self.radius = min(self.smallest_free_radius(), max(room, 0.0))
        self.slack = 0.0 if self.commanded else max(room - self.radius, 0.0)
        """How far from its target the e-vector may be, with the box held all year."""
        self.tolerance = max(TOLERANCE_SHARE * self.radius, SMALLEST_TOLERANCE)

        cycles = [slice(reference.row(a.end), reference.row(b.end) + 1) for a, b in pairwise(parabola.windows)]
        middle_s = np.array([reference.tt_s[rows].mean() for rows in cycles])
        seen = vectors_of(np.array([reference.mean[rows].mean(axis=0) for rows in cycles])) - centre
        self.cycles = np.arange(max(math.ceil(LOOK_AHEAD_DAYS * DAY_S / parabola.cycle_s), len(cycles)))
        beyond = self.cycles[len(cycles) :] - len(cycles) + 1
        middle_s = np.concatenate([middle_s, middle_s[-1] + beyond * parabola.cycle_s])
        self.sunward: Vectors = np.exp(1j * mean_sun_longitude_rad(middle_s))
        # Past the reference's end, whatever is not radiation pressure goes on at its mean rate.
        rest = seen - self.natural_radius * self.sunward[: len(cycles)]
        rest = np.concatenate([rest, rest[-1] + beyond * (rest[-1] - rest[0]) / max(len(cycles) - 1, 1)])
        self.free: Vectors = rest + self.natural_radius * self.sunward
        """The mean e-vector from the circle's centre, with no more east-west burns."""
        self.patience = max(int(PATIENCE_DAYS * DAY_S / parabola.cycle_s), 1)

    def smallest_free_radius(self) -> float:
        """The smallest circle that this rule holds with the burns against gravity alone."""
        parabola = self.parabola
        srp_m2_kg = parabola.reference.predictor.estimate.srp_m2_kg
        return free_circle_radius(srp_m2_kg, parabola.usual_m_s, parabola.cycle_s, toward_sun=self.toward_sun)

    def wanted_change(self) -> complex:
        return self.target() - complex(self.free[0])

    def needed_change(self) -> complex:
        """As much of the wanted change as the box needs."""
        wanted = self.wanted_change()
        return wanted * (1 - self.slack / abs(wanted)) if abs(wanted) > self.slack else 0j

    @abstractmethod
    def target(self) -> complex:
        """Where a double or triple manoeuvre puts the coming cycle's mean e-vector."""

    @abstractmethod
    def cost(self, changes: Vectors) -> Array:
        """How badly each of these changes, made by one burn, serves the circle."""

    @abstractmethod
    def correction(self, change: complex) -> complex | None:
        """The change that a double manoeuvre must make instead, where a single burn with this one is not enough."""
