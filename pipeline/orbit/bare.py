"""An orbit of which nothing is known but its state."""

from datetime import datetime

from pipeline.arrays import Array, vector3
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.satellite import Accuracy

USUAL_SRP_M2_KG = 0.025
"""Cr·A/m of a usual geostationary satellite."""

COARSE_ACCURACY = Accuracy(sma_m=300.0, eccentricity=1e-4, longitude_deg=0.02, inclination_deg=0.01)
"""Of a TLE, between burns."""


def orbit_at(epoch: datetime, state_gcrf: Array) -> Orbit:
    return Orbit(epoch=epoch, position_gcrf_m=vector3(state_gcrf[:3]), velocity_gcrf_m_s=vector3(state_gcrf[3:]))
