"""A state from SGP4's mean elements, as TLEs and OMMs give them."""

import math
from collections.abc import Sequence

import numpy as np
from sgp4.api import WGS72, Satrec

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SIDEREAL_DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import rtn_from_gcrf, to_gcrf
from pipeline.orbit.solution import USUAL_SRP_M2_KG, orbit_at, require_geostationary
from pipeline.orbit.timescales import calendar_s
from pipeline.propagator.propagation import propagate_through
from pipeline.values import GeokeepError

# SGP4 counts days from 1949-12-31T00:00.
J2000_IN_SGP4_DAYS = 18263.5


def state_of_mean_elements(earth: Earth, tt_s: float, elements: Sequence[float]) -> Array:
    """The GCRF state for (mean motion in rad/s, e, i, node, perigee, mean anomaly in rad).

    The position is SGP4's. Its velocity lacks the daily terms of the Sun and Moon, which a numerical propagator
    would turn into a false drift of up to 0.015° a day. So the speed is trimmed, by some cm/s, to give SGP4's drift.
    Drag is nothing at this height, and is left out.
    """
    motion_rad_s, e, inclination, node, perigee, anomaly = elements
    if not (1e-6 < motion_rad_s < 1e-2 and 0 <= e < 1 and abs(inclination) <= math.pi):
        raise GeokeepError("the mean motion, eccentricity or inclination is of no Earth orbit; check them")
    theory = Satrec()
    day = calendar_s(earth.utc(tt_s)) / DAY_S + J2000_IN_SGP4_DAYS
    theory.sgp4init(WGS72, "i", 0, day, 0.0, 0.0, 0.0, e, perigee, inclination, anomaly, motion_rad_s * 60, node)
    from_teme = to_gcrf(earth, "TEME", tt_s)

    def by_theory(after_s: float) -> Array:
        fault, position_km, velocity_km_s = theory.sgp4_tsince(after_s / 60)
        if fault:
            raise GeokeepError("SGP4 finds no orbit above the Earth in these elements; check them")
        state: Array = from_teme @ np.array([*position_km, *velocity_km_s]) * 1000
        return state

    state = by_theory(0.0)
    require_geostationary(orbit_at(earth.utc(tt_s), state))
    lead_m = []
    for after_s in (SIDEREAL_DAY_S, -SIDEREAL_DAY_S):
        flown = propagate_through(earth, (tt_s, tt_s + after_s), state, srp_m2_kg=USUAL_SRP_M2_KG).states_gcrf[-1]
        lead_m.append(rtn_from_gcrf(flown)[1] @ (flown - by_theory(after_s))[:3])
    state[3:] += rtn_from_gcrf(state)[1] * (lead_m[0] - lead_m[1]) / (6 * SIDEREAL_DAY_S)
    return state
