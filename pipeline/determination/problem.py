"""What the estimator is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from pipeline.arrays import Array
from pipeline.determination.stations import GroundStation, Measurement
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import to_gcrf
from pipeline.orbit.secular import SYNCHRONOUS_RADIUS_M
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit, orbit_at
from pipeline.propagator.propagation import ThrustArc


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackingProblem:
    stations: Sequence[GroundStation]
    measurements: Sequence[Measurement]
    """In any order. Each names one of the stations exactly."""
    initial: Orbit
    initial_covariance: Array | None = None
    """In elements. With it the initial orbit is evidence, and must not rest on these measurements; else a guess."""
    mass_kg: float = 1000.0
    srp_m2_kg: float = USUAL_SRP_M2_KG
    """Both at the initial orbit."""
    thrusts: Sequence[ThrustArc] = ()
    """The known burns, as they are expected."""
    thrust_covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """Of their RTN delta-v, end to end."""
    transponder_delay_s: float = 0.0


def orbit_over(earth: Earth, epoch: datetime, longitude_deg: float) -> Orbit:
    """At rest over the equator: a guess from which the estimator can start."""
    east_rad = math.radians(longitude_deg)
    fixed = SYNCHRONOUS_RADIUS_M * np.array([math.cos(east_rad), math.sin(east_rad), 0, 0, 0, 0])
    return orbit_at(epoch, to_gcrf(earth, "ITRF", earth.tt_s(epoch)) @ fixed)
