"""Equinoctial elements, which are regular at e = 0 and i = 0.

An *elements* array is (a in m, ex, ey, ix, iy, mean longitude in rad). The i-vector there is 2·tan(i/2)·(cos Ω, sin Ω),
which is i·(cos Ω, sin Ω) in radians to a part in 10⁷ at 0.05°. The integrator's *modified* elements are
(p, ex, ey, ix/2, iy/2, true longitude).
"""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.compiled import compiled, inner
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.orbit.sky import Axes, dot, mix
from pipeline.values import Vector3

Six = tuple[float, float, float, float, float, float]
SMA, EX, EY, IX, IY, LONGITUDE = range(6)
# Steps for numerical derivatives: each moves the satellite by some tens of metres.
ELEMENT_STEPS: Array = np.array([10.0, 1e-6, 1e-6, 1e-6, 1e-6, 1e-6])


def wrapped(angle_rad: Array | float) -> Array:
    """Into −π to π."""
    return np.asarray((angle_rad + math.pi) % (2 * math.pi) - math.pi)


def difference(elements: Array, reference: Array) -> Array:
    change = elements - reference
    change[..., LONGITUDE] = wrapped(change[..., LONGITUDE])
    return change


@inner
def six(row: Array) -> Six:
    return row[0], row[1], row[2], row[3], row[4], row[5]


@inner
def store(row: Array, values: Six) -> None:
    for column in range(6):
        row[column] = values[column]


@inner
def plane_axes(h: float, k: float) -> Axes:
    """The equinoctial axes: two in the orbit's plane, and its pole."""
    scale = 1 / (1 + h * h + k * k)
    return (
        (scale * (1 + h * h - k * k), scale * 2 * h * k, -scale * 2 * k),
        (scale * 2 * h * k, scale * (1 - h * h + k * k), scale * 2 * h),
        (scale * 2 * k, -scale * 2 * h, scale * (1 - h * h - k * k)),
    )


@inner
def cartesian_of(modified: Six) -> tuple[Vector3, Vector3]:
    p, f, g, h, k, longitude = modified
    first, second, _ = plane_axes(h, k)
    cosine, sine = math.cos(longitude), math.sin(longitude)
    radius, speed = p / (1 + f * cosine + g * sine), math.sqrt(EARTH_MU_M3_S2 / p)
    return (
        mix(radius * cosine, first, radius * sine, second),
        mix(-speed * (g + sine), first, speed * (f + cosine), second),
    )


@inner
def _cross(a: Vector3, b: Vector3) -> Vector3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def modified_of(position: Vector3, velocity: Vector3) -> Six:
    momentum = _cross(position, velocity)
    size = math.sqrt(dot(momentum, momentum))
    h, k = -momentum[1] / (size + momentum[2]), momentum[0] / (size + momentum[2])
    first, second, _ = plane_axes(h, k)
    e = mix(1 / EARTH_MU_M3_S2, _cross(velocity, momentum), -1 / math.sqrt(dot(position, position)), position)
    longitude = math.atan2(dot(position, second), dot(position, first))
    return size * size / EARTH_MU_M3_S2, dot(e, first), dot(e, second), h, k, longitude


@inner
def plain_of(modified: Six) -> Six:
    p, f, g, h, k, longitude = modified
    root = math.sqrt(1 - f * f - g * g)
    cosine, sine = math.cos(longitude), math.sin(longitude)
    e_sine, e_cosine = f * sine - g * cosine, f * cosine + g * sine
    eccentric = longitude - 2 * math.atan(e_sine / (1 + root + e_cosine))
    return p / (root * root), f, g, 2 * h, 2 * k, eccentric - root * e_sine / (1 + e_cosine)


@inner
def _modified_of_plain(elements: Six) -> Six:
    a, f, g, ix, iy, mean = elements
    eccentric = mean
    e_sine = e_cosine = 0.0
    for _ in range(6):
        e_sine = f * math.sin(eccentric) - g * math.cos(eccentric)
        e_cosine = f * math.cos(eccentric) + g * math.sin(eccentric)
        eccentric -= (eccentric - e_sine - mean) / (1 - e_cosine)
    root = math.sqrt(1 - f * f - g * g)
    return a * root * root, f, g, ix / 2, iy / 2, eccentric + 2 * math.atan(e_sine / (1 + root - e_cosine))


@compiled
def _convert(rows: Array, to_elements: bool) -> Array:
    result = np.empty_like(rows)
    for index in range(len(rows)):
        given = six(rows[index])
        if to_elements:
            store(result[index], plain_of(modified_of(given[:3], given[3:])))
        else:
            position, velocity = cartesian_of(_modified_of_plain(given))
            store(result[index], position + velocity)
    return result


def elements_of(states: Array) -> Array:
    """Of one Cartesian state in m and m/s, or of rows of them, in the state's own frame."""
    return _convert(np.array(states, dtype=float, ndmin=2, order="C"), True).reshape(np.shape(states))


def state_of(elements: Array) -> Array:
    """The inverse of `elements_of`."""
    return _convert(np.array(elements, dtype=float, ndmin=2, order="C"), False).reshape(np.shape(elements))


def state_jacobian(elements: Array) -> Array:
    """The derivative of the Cartesian state by the elements."""
    steps = np.diag(10 * ELEMENT_STEPS)
    return np.asarray((state_of(elements + steps) - state_of(elements - steps)).T / (20 * ELEMENT_STEPS))
