"""How high an orbit stays when it is left alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import EARTH_MU_M3_S2, GEO_RADIUS_M
from pipeline.planning.prediction.predictor import Predictor
from pipeline.propagator.propagation import Trajectory
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY


class YearAhead(NamedTuple):
    perigee_km: float
    """The lowest, above the ring."""
    eccentricity: float
    """The largest."""


def perigees(flight: Trajectory) -> tuple[Array, Array]:
    """The osculating perigee's height above the ring in km, and the eccentricity."""
    position_m, velocity_m_s = flight.states_gcrf[:, :3], flight.states_gcrf[:, 3:]
    radius_m = np.linalg.norm(position_m, axis=1)
    sma_m = 1 / (2 / radius_m - (velocity_m_s**2).sum(axis=1) / EARTH_MU_M3_S2)
    vector = np.cross(velocity_m_s, np.cross(position_m, velocity_m_s)) / EARTH_MU_M3_S2
    eccentricity = np.linalg.norm(vector - position_m / radius_m[:, None], axis=1)
    return (sma_m * (1 - eccentricity) - GEO_RADIUS_M) / 1000, eccentricity


def year_ahead(predictor: Predictor, burns: Sequence[Burn]) -> YearAhead:
    """From the last of these burns on. In a year radiation pressure takes the e-vector once round its circle."""
    start = max([predictor.problem.now, *(burn.end for burn in burns)])
    flight = predictor.fly(burns, start + 366 * DAY)
    heights_km, eccentricity = (each[flight.tt_s > predictor.earth.tt_s(start)] for each in perigees(flight))
    return YearAhead(float(heights_km.min()), float(eccentricity.max()))
