"""The Earth's field at a step's nodes: in full, or expanded about a trajectory close by."""

import math
from typing import NamedTuple

from pipeline.compilation.decorators import inner, outlined
from pipeline.compilation.lane_maths import Axes, dot, mix, out_of, plus
from pipeline.compilation.lanes import WIDTH, Lanes, spread, total
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.orbit.gravity import DEGREE, REFERENCE_RADIUS_M, TERMS, harmonics_m_s2
from pipeline.values import Vector3

OBLATENESS_M5_S2 = 1.5 * float(TERMS[0, 2, 0]) * EARTH_MU_M3_S2 * REFERENCE_RADIUS_M**2
# How far the expansion reaches along the track, and across it. There it errs by under a metre in two weeks.
ALONG_M, ACROSS_M = 150e3, 15e3
NUDGE_M, EASTWARD_NUDGE_M = 10.0, 20e3


class Expansion(NamedTuple):
    """Of the acceleration of all terms but J2, Earth-fixed. It is quadratic eastward, the way that orbits part."""

    position_m: Vector3
    east: Vector3
    value_m_s2: Vector3
    slopes: Axes
    """By x, y and z."""
    eastward_bend: Vector3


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
    return Expansion(zero, zero, zero, (zero, zero, zero), zero)


@outlined
def _rest_m_s2(x: Lanes, y: Lanes, z: Lanes) -> Vector3:
    inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
    s, t, u = x * inverse, y * inverse, z * inverse
    return plus(harmonics_m_s2(s, t, u, inverse, DEGREE), spread(-1.0), _oblateness_m_s2((s, t, u), inverse))


@inner
def expansion_about(position_m: Vector3) -> Expansion:
    x, y, z = position_m
    value, per_m = _rest_m_s2(x, y, z), spread(1 / NUDGE_M)
    slopes = (
        mix(per_m, _rest_m_s2(x + NUDGE_M, y, z), -per_m, value),
        mix(per_m, _rest_m_s2(x, y + NUDGE_M, z), -per_m, value),
        mix(per_m, _rest_m_s2(x, y, z + NUDGE_M), -per_m, value),
    )
    inverse = 1.0 / math.sqrt(x * x + y * y)
    east, nudge_m, per_m2 = (
        (-y * inverse, x * inverse, spread(0.0)),
        spread(EASTWARD_NUDGE_M),
        spread(EASTWARD_NUDGE_M**-2),
    )
    x, y, z = plus(position_m, nudge_m, east)
    bend = mix(per_m2, _rest_m_s2(x, y, z), -per_m2, plus(value, nudge_m, out_of(slopes, east)))
    return Expansion(position_m, east, value, slopes, bend)


@inner
def field_m_s2(direction: Vector3, radius_m: Lanes, degree: int, near: Expansion) -> Vector3:
    """All but the point mass, Earth-fixed."""
    inverse_radius, back = 1.0 / radius_m, plus(near.position_m, -radius_m, direction)
    along = dot(back, near.east)
    square = along * along
    if total(square * ALONG_M**-2 + (dot(back, back) - square) * ACROSS_M**-2) < WIDTH:
        rest = plus(plus(near.value_m_s2, square, near.eastward_bend), spread(-1.0), out_of(near.slopes, back))
        return plus(rest, spread(1.0), _oblateness_m_s2(direction, inverse_radius))
    return harmonics_m_s2(direction[0], direction[1], direction[2], inverse_radius, degree)
