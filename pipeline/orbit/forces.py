"""The rates of the modified elements under the Earth's field, the Sun, the Moon, radiation pressure and thrust."""

import math

from pipeline.orbit.compiled import inner
from pipeline.orbit.constants import (
    ASTRONOMICAL_UNIT_M,
    EARTH_MU_M3_S2,
    EARTH_RADIUS_M,
    MOON_MU_M3_S2,
    SOLAR_PRESSURE_N_M2,
    SUN_MU_M3_S2,
    SUN_RADIUS_M,
)
from pipeline.orbit.elements import Six, plane_axes
from pipeline.orbit.gravity import harmonics_m_s2
from pipeline.orbit.sky import Sky, dot, mix, onto, out_of
from pipeline.values import Vector3

SUN_PUSH_N = SOLAR_PRESSURE_N_M2 * ASTRONOMICAL_UNIT_M**2
EARTH_FLATTENING = 1 / 298.257223563
SHADOW_SAMPLES = 24
# The cosine of 14.5°: the shadow's 9.2° at the lowest orbit allowed, and half of the longest step.
NEAR_SHADOW = 0.968


@inner
def _inverse_cube(vector: Vector3) -> float:
    square = dot(vector, vector)
    return 1 / (square * math.sqrt(square))


@inner
def rates(modified: Six, sky: Sky, lit_m2_kg: float, thrust_rtn_m_s2: Vector3) -> Six:
    """Gauss's equations. `lit_m2_kg` is Cr·A/m times the share of the Sun that is in view."""
    p, f, g, h, k, longitude = modified
    sun, moon, itrf = sky
    cosine, sine = math.cos(longitude), math.sin(longitude)
    first, second, normal = plane_axes(h, k)
    radial, along = mix(cosine, first, sine, second), mix(-sine, first, cosine, second)
    w = 1 + f * cosine + g * sine
    radius = p / w

    s, t, u = onto(itrf, radial)
    total = out_of(itrf, harmonics_m_s2(s, t, u, w / p))
    to_sun, to_moon = mix(1.0, sun, -radius, radial), mix(1.0, moon, -radius, radial)
    sun_pull = (SUN_MU_M3_S2 - SUN_PUSH_N * lit_m2_kg) * _inverse_cube(to_sun)
    total = mix(1.0, total, 1.0, mix(sun_pull, to_sun, -SUN_MU_M3_S2 * _inverse_cube(sun), sun))
    total = mix(1.0, total, MOON_MU_M3_S2, mix(_inverse_cube(to_moon), to_moon, -_inverse_cube(moon), moon))
    a_r, a_t, a_n = mix(1.0, onto((radial, along, normal), total), 1.0, thrust_rtn_m_s2)

    root = math.sqrt(p / EARTH_MU_M3_S2)
    a_r, a_t, a_n = a_r * root, a_t * root / w, a_n * root / w
    twist, tilt = (h * sine - k * cosine) * a_n, (1 + h * h + k * k) * a_n / 2
    return (
        2 * p * a_t,
        a_r * sine + ((w + 1) * cosine + f) * a_t - g * twist,
        -a_r * cosine + ((w + 1) * sine + g) * a_t + f * twist,
        tilt * cosine,
        tilt * sine,
        w / (radius * root) + twist,
    )


@inner
def sunlight_weights(modified: Six, sun: Vector3, step_s: float) -> Vector3:
    """The sunlight to use at the start, middle and end of a step that begins at `modified`.

    They are the projections of the true light curve, penumbra included, on the three parabolas of Simpson's rule.
    A step across an eclipse's edge then gets the right impulse at the right mean time, and need not be cut.
    """
    p, f, g, h, k, longitude = modified
    distance = math.sqrt(dot(sun, sun))
    x, y, z = onto(plane_axes(h, k), sun)
    x, y, z = x / distance, y / distance, z / distance
    if z * z > 1 - NEAR_SHADOW**2:
        return 1.0, 1.0, 1.0
    w = 1 + f * math.cos(longitude) + g * math.sin(longitude)
    sweep = step_s * math.sqrt(EARTH_MU_M3_S2 / p) * w * w / p
    if -(x * math.cos(longitude + sweep / 2) + y * math.sin(longitude + sweep / 2)) < NEAR_SHADOW:
        return 1.0, 1.0, 1.0
    earth_rad = math.asin(EARTH_RADIUS_M * w / p)
    limb_rad = earth_rad * (1 - EARTH_FLATTENING * min(z * z / (earth_rad * earth_rad), 1.0))
    start = middle = end = 1.0
    for sample in range(SHADOW_SAMPLES):
        at = (sample + 0.5) / SHADOW_SAMPLES
        behind = -(x * math.cos(longitude + sweep * at) + y * math.sin(longitude + sweep * at))
        height = (math.acos(min(behind, 1.0)) - limb_rad) * distance / SUN_RADIUS_M
        if height < 1:
            height = max(height, -1.0)
            hidden = (0.5 - (height * math.sqrt(1 - height * height) + math.asin(height)) / math.pi) / SHADOW_SAMPLES
            start -= 6 * hidden * (1 - at) * (1 - 2 * at)
            middle -= 6 * hidden * at * (1 - at)
            end -= 6 * hidden * at * (2 * at - 1)
    return start, middle, end
