"""Whether one of three successive states is off the orbit that the other two share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import GEO_RADIUS_M, GEO_SPEED_M_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import USUAL_SRP_M2_KG, orbit_at, require_geostationary
from pipeline.propagator.propagation import propagate_through
from pipeline.values import GeokeepError

# An error of velocity moves the satellite by its size times this, or a few times that.
RADIAN_S = GEO_RADIUS_M / GEO_SPEED_M_S
MAX_STEP_S = 6 * 3600.0
# A stray is at least this far off, and this many times further than the other two are from each other.
LEAST_MISS_M, LEAST_RATIO = 30.0, 10.0
# Within `MAX_STEP_S`, a burn moves the satellite by less than this times the change of velocity times the step.
BURN_REACH = 3.0


class Stray(NamedTuple):
    position_m: float
    velocity_m_s: float
    could_be_burn: bool
    """Only for the first or the last: a burn before or after the middle one would part the other two."""


def stray_among(earth: Earth, times_s: Array, states_gcrf: Sequence[Array], suspect: int) -> Stray | None:
    """None if it agrees with the others, or if they cannot tell."""
    if not 0 < np.diff(times_s).min() <= np.diff(times_s).max() <= MAX_STEP_S:
        return None
    near, far = sorted({0, 1, 2} - {suspect}, key=lambda other: abs(other - suspect))

    def miss(index: int) -> tuple[float, float]:
        flight = propagate_through(earth, times_s[[near, index]], states_gcrf[near], srp_m2_kg=USUAL_SRP_M2_KG)
        off = states_gcrf[index] - flight.states_gcrf[-1]
        return float(np.linalg.norm(off[:3])), float(np.linalg.norm(off[3:]))

    try:
        require_geostationary(orbit_at(earth.utc(times_s[near]), states_gcrf[near]))
        (position_m, velocity_m_s), usual = miss(suspect), miss(far)
    except GeokeepError:
        return None
    if not position_m + velocity_m_s * RADIAN_S > max(LEAST_MISS_M, LEAST_RATIO * (usual[0] + usual[1] * RADIAN_S)):
        return None
    reach_m = BURN_REACH * velocity_m_s * abs(times_s[suspect] - times_s[near]) + LEAST_MISS_M
    return Stray(position_m, velocity_m_s, could_be_burn=suspect != 1 and bool(position_m <= reach_m))
