"""The Earth's field at a step's nodes: in full, or expanded about a trajectory close by."""

import math

from pipeline.orbit.compiled import inner
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.orbit.gravity import DEGREE, REFERENCE_RADIUS_M, TERMS, harmonics_m_s2
from pipeline.orbit.lane_maths import Axes, dot, mix, out_of, plus
from pipeline.orbit.lanes import WIDTH, Lanes, spread, total
from pipeline.values import Vector3

OBLATENESS_M5_S2 = 1.5 * float(TERMS[0, 2, 0]) * EARTH_MU_M3_S2 * REFERENCE_RADIUS_M**2
# At this distance the expansion errs by 3e-13 m/s², or half a metre in two weeks.
NEAR_M = 100e3
NUDGE_M = 100.0

Expansion = tuple[Vector3, Vector3, Axes]
"""An Earth-fixed position, the acceleration there of all terms but J2, and its derivatives by x, y and z."""


@inner
def _oblateness_m_s2(direction: Vector3, inverse_radius: Lanes) -> Vector3:
    s, t, u = direction
    scale = OBLATENESS_M5_S2 * (inverse_radius * inverse_radius) * (inverse_radius * inverse_radius)
    outward = scale * (1.0 - 5.0 * u * u)
    return outward * s, outward * t, (outward + 2.0 * scale) * u


@inner
def no_expansion() -> Expansion:
    """About the Earth's centre, which nothing comes near."""
    zero = spread(0.0), spread(0.0), spread(0.0)
    return zero, zero, (zero, zero, zero)


@inner
def expansion_about(position_m: Vector3) -> Expansion:
    _, here, slopes = no_expansion()
    for axis in range(-1, 3):
        x, y, z = position_m
        x, y, z = x + NUDGE_M * (axis == 0), y + NUDGE_M * (axis == 1), z + NUDGE_M * (axis == 2)
        inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
        s, t, u = x * inverse, y * inverse, z * inverse
        rest = plus(harmonics_m_s2(s, t, u, inverse, DEGREE), spread(-1.0), _oblateness_m_s2((s, t, u), inverse))
        if axis < 0:
            here = rest
        else:
            slopes = slopes[1], slopes[2], mix(spread(1 / NUDGE_M), rest, spread(-1 / NUDGE_M), here)
    return position_m, here, slopes


@inner
def field_m_s2(direction: Vector3, radius_m: Lanes, degree: int, near: Expansion) -> Vector3:
    """All but the point mass, Earth-fixed."""
    inverse_radius, beyond = 1.0 / radius_m, plus(near[0], -radius_m, direction)
    if total(dot(beyond, beyond)) < WIDTH * NEAR_M**2:
        rest = plus(near[1], spread(-1.0), out_of(near[2], beyond))
        return plus(rest, spread(1.0), _oblateness_m_s2(direction, inverse_radius))
    return harmonics_m_s2(direction[0], direction[1], direction[2], inverse_radius, degree)
