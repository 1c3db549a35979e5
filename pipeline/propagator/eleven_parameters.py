"""Intelsat's eleven parameters (IESS-412, ITU-R S.1525): a week of longitude and latitude, for pointing antennas."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import to_gcrf
from pipeline.orbit.solution import USUAL_SRP_M2_KG, orbit_at, require_geostationary
from pipeline.propagator.propagation import propagate_through

EARTH_RATE_DEG_DAY, RADIUS_M = 360.98564, 42164570.0
HALF_RAD_PER_DEG = math.pi / 360
FITTED_HOURS = np.arange(0.0, 171.0, 5.0)
SPEED_STEP_M_S = 1e-3


class ElevenParameters(NamedTuple):
    """In degrees and days: the mean longitude's polynomial, then each daily term with its rate."""

    lm0: float
    lm1: float
    lm2: float
    lonc: float
    lonc1: float
    lons: float
    lons1: float
    latc: float
    latc1: float
    lats: float
    lats1: float

    def place(self, days: float) -> tuple[float, float, float]:
        """East longitude and geocentric latitude in degrees, and the radius in metres."""
        angle = math.radians((EARTH_RATE_DEG_DAY + self.lm1) * days)
        cos, sin = math.cos(angle), math.sin(angle)
        figure_of_eight = (self.latc**2 - self.lats**2) * sin * cos - self.latc * self.lats * (cos**2 - sin**2)
        longitude = self.lm0 + self.lm1 * days + self.lm2 * days**2 + HALF_RAD_PER_DEG * figure_of_eight
        longitude += (self.lonc + self.lonc1 * days) * cos + (self.lons + self.lons1 * days) * sin
        latitude = (self.latc + self.latc1 * days) * cos + (self.lats + self.lats1 * days) * sin
        mean_radius_m = RADIUS_M * (1 - 2 * self.lm1 / (3 * EARTH_RATE_DEG_DAY))
        return longitude, latitude, mean_radius_m * (1 + HALF_RAD_PER_DEG * (self.lonc * sin - self.lons * cos))

    def position_itrf_m(self, days: float) -> Array:
        longitude_deg, latitude_deg, radius_m = self.place(days)
        east, north = math.radians(longitude_deg), math.radians(latitude_deg)
        across_m = radius_m * math.cos(north)
        return np.array([across_m * math.cos(east), across_m * math.sin(east), radius_m * math.sin(north)])


def state_of_eleven_parameters(earth: Earth, tt_s: float, parameters: ElevenParameters) -> Array:
    """The GCRF state with the set's own position, and the velocity that follows its week best.

    The formula's own velocity lacks the half-daily terms of the Sun and Moon, and would give a false drift.
    """
    moved_m = parameters.position_itrf_m(1 / DAY_S) - parameters.position_itrf_m(-1 / DAY_S)
    state: Array = to_gcrf(earth, "ITRF", tt_s) @ np.append(parameters.position_itrf_m(0.0), moved_m / 2)
    require_geostationary(orbit_at(earth.utc(tt_s), state))
    times_s = tt_s + FITTED_HOURS * 3600
    wanted_m = [
        to_gcrf(earth, "ITRF", at_s)[:3, :3] @ parameters.position_itrf_m((at_s - tt_s) / DAY_S) for at_s in times_s
    ]
    trials = [state, *(state + step for step in np.eye(6)[3:] * SPEED_STEP_M_S)]
    flown_m = [
        propagate_through(earth, times_s, one, srp_m2_kg=USUAL_SRP_M2_KG).states_gcrf[:, :3].ravel() for one in trials
    ]
    slopes = (np.array(flown_m[1:]) - flown_m[0]).T / SPEED_STEP_M_S
    state[3:] += np.linalg.lstsq(slopes, np.ravel(wanted_m) - flown_m[0])[0]
    return state
