"""The rates of the elements under the Earth's field, the Sun, the Moon, radiation pressure and thrust."""

import math

from pipeline.compilation.decorators import inner
from pipeline.compilation.lane_maths import Axes, Six, dot, mix, onto, plus
from pipeline.compilation.lanes import Lanes
from pipeline.orbit.constants import (
    ASTRONOMICAL_UNIT_M,
    EARTH_MU_M3_S2,
    MOON_MU_M3_S2,
    SOLAR_PRESSURE_N_M2,
    SUN_MU_M3_S2,
)
from pipeline.orbit.elements import place_in_plane, plane_axes
from pipeline.propagator.integrator.field import Expansion, field_m_s2
from pipeline.propagator.integrator.sky import Sky
from pipeline.values import Vector3

SUN_PUSH_N = SOLAR_PRESSURE_N_M2 * ASTRONOMICAL_UNIT_M**2
Surroundings = tuple[Vector3, Vector3, Axes, Vector3]
"""The sky, and the reverse of the Sun's and Moon's pull on the Earth, with which the origin falls."""


@inner
def _pull(mu_m3_s2: Lanes, vector: Vector3) -> Lanes:
    square = dot(vector, vector)
    return mu_m3_s2 / (square * math.sqrt(square))


@inner
def surroundings(sky: Sky) -> Surroundings:
    sun, moon, itrf = sky
    return sun, moon, itrf, mix(_pull(-SUN_MU_M3_S2, sun), sun, _pull(-MOON_MU_M3_S2, moon), moon)


@inner
def rates(
    elements: Six, around: Surroundings, degree: int, near: Expansion, lit_m2_kg: Lanes, thrust_rtn_m_s2: Vector3
) -> tuple[Six, Vector3]:
    """Gauss's equations, without the mean motion, and the Earth-fixed position at which they hold.

    `lit_m2_kg` is Cr·A/m times the share of the Sun that is in view.
    """
    sma, ex, ey, ix, iy, mean = elements
    sun, moon, itrf, fall_m_s2 = around
    cosine, sine, relative_radius = place_in_plane(ex, ey, mean)
    first, second, normal = plane_axes(ix, iy)
    radial, along = mix(cosine, first, sine, second), mix(-sine, first, cosine, second)
    radius = sma * relative_radius

    to_sun, to_moon = plus(sun, -radius, radial), plus(moon, -radius, radial)
    push = plus(fall_m_s2, _pull(SUN_MU_M3_S2 - SUN_PUSH_N * lit_m2_kg, to_sun), to_sun)
    push = plus(push, _pull(MOON_MU_M3_S2, to_moon), to_moon)
    s, t, u = onto(itrf, radial)
    x, y, z = field_m_s2((s, t, u), radius, degree, near)
    push = plus(plus(plus(push, x, itrf[0]), y, itrf[1]), z, itrf[2])
    a_r, a_t, a_n = onto((radial, along, normal), push)

    flat = 1.0 - ex * ex - ey * ey
    root, per_speed = math.sqrt(flat), math.sqrt(sma * flat * (1 / EARTH_MU_M3_S2))
    e_sine, e_cosine, inverse_flat = ex * sine - ey * cosine, ex * cosine + ey * sine, 1.0 / flat
    w, inverse_w = 1.0 + e_cosine, relative_radius * inverse_flat
    a_r = (a_r + thrust_rtn_m_s2[0]) * per_speed
    a_t = (a_t + thrust_rtn_m_s2[1]) * per_speed * inverse_w
    a_n = (a_n + thrust_rtn_m_s2[2]) * per_speed * inverse_w
    twist, tilt = 0.5 * (ix * sine - iy * cosine) * a_n, (1.0 + 0.25 * (ix * ix + iy * iy)) * a_n
    slopes = (
        2.0 * sma * inverse_flat * (e_sine * a_r + w * w * a_t),
        a_r * sine + ((w + 1.0) * cosine + ex) * a_t - ey * twist,
        -a_r * cosine + ((w + 1.0) * sine + ey) * a_t + ex * twist,
        tilt * cosine,
        tilt * sine,
        ((w + 1.0) * e_sine * a_t - e_cosine * a_r) / (1.0 + root) - 2.0 * root * inverse_w * a_r + twist,
    )
    return slopes, (radius * s, radius * t, radius * u)
