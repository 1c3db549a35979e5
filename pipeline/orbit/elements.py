"""Equinoctial elements, which are regular at e = 0 and i = 0.

An *elements* array is (a in m, ex, ey, ix, iy, mean longitude in rad). The i-vector there is 2·tan(i/2)·(cos Ω, sin Ω),
which is i·(cos Ω, sin Ω) in radians to a part in 10⁷ at 0.05°.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Array
from pipeline.compilation.decorators import compiled, inner
from pipeline.compilation.lane_maths import Axes, Six, angle_of, cos_sin, cross, dot, load_rows, mix, store_rows
from pipeline.compilation.lanes import WIDTH, Lanes, spread, total
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.values import Vector3

SMA, EX, EY, IX, IY, LONGITUDE = range(6)
# Steps for numerical derivatives: each moves the satellite by some tens of metres.
ELEMENT_STEPS: Array = np.array([10.0, 1e-6, 1e-6, 1e-6, 1e-6, 1e-6])
JACOBIAN_STEPS = np.array([np.diag(10 * ELEMENT_STEPS), np.diag(-10 * ELEMENT_STEPS)])
# After a step this small, Kepler's equation is solved to a micrometre.
SMALL_STEP_RAD = 1e-3
KEPLER_ITERATIONS = 12


def wrapped(angle_rad: Array | float) -> Array:
    """Into −π to π."""
    return np.asarray(angle_rad - math.tau * np.floor(angle_rad / math.tau + 0.5))


def difference(elements: Array, reference: Array) -> Array:
    change = elements - reference
    change[..., LONGITUDE] = wrapped(change[..., LONGITUDE])
    return change


@inner
def plane_axes(ix: Lanes, iy: Lanes) -> Axes:
    """The equinoctial axes: two in the orbit's plane, and its pole."""
    scale = 1.0 / (1.0 + 0.25 * (ix * ix + iy * iy))
    x, y = scale * ix, scale * iy
    xx, xy, yy = 0.5 * ix * x, 0.5 * ix * y, 0.5 * iy * y
    return (1.0 - yy, xy, -y), (xy, 1.0 - xx, x), (y, -x, 1.0 - xx - yy)


@inner
def place_in_plane(ex: Lanes, ey: Lanes, mean_rad: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The cosine and sine of the true longitude, and the radius over the semi-major axis: Kepler's equation."""
    ahead = cosine = sine = step = spread(0.0)
    for _ in range(KEPLER_ITERATIONS):
        cosine, sine = cos_sin(mean_rad + ahead)
        e_sine, slope = ex * sine - ey * cosine, 1.0 - ex * cosine - ey * sine
        miss = e_sine - ahead
        step = miss * slope / (slope * slope + 0.5 * miss * e_sine)  # Halley's method
        ahead += step
        if total(step * step) < SMALL_STEP_RAD**2:
            break
    square = step * step
    turn_cosine, turn_sine = 1.0 - square * (0.5 - square * (1 / 24)), step - step * square * (1 / 6)
    cosine, sine = cosine * turn_cosine - sine * turn_sine, sine * turn_cosine + cosine * turn_sine
    bend = ahead / (1.0 + math.sqrt(1.0 - ex * ex - ey * ey))
    radius = 1.0 - ex * cosine - ey * sine
    inverse = 1.0 / radius
    return (cosine - ex + ey * bend) * inverse, (sine - ey - ex * bend) * inverse, radius


@inner
def cartesian_of(elements: Six) -> Six:
    sma, ex, ey, ix, iy, mean = elements
    first, second, _ = plane_axes(ix, iy)
    cosine, sine, radius = place_in_plane(ex, ey, mean)
    radius, speed = radius * sma, math.sqrt(EARTH_MU_M3_S2 / (sma * (1.0 - ex * ex - ey * ey)))
    position = mix(radius * cosine, first, radius * sine, second)
    return position + mix(-speed * (ey + sine), first, speed * (ex + cosine), second)


@inner
def equinoctial_of(position: Vector3, velocity: Vector3) -> Six:
    momentum = cross(position, velocity)
    square, inverse_radius = dot(momentum, momentum), 1.0 / math.sqrt(dot(position, position))
    scale = 2.0 / (math.sqrt(square) + momentum[2])
    ix, iy = -momentum[1] * scale, momentum[0] * scale
    first, second, _ = plane_axes(ix, iy)
    e = mix(spread(1 / EARTH_MU_M3_S2), cross(velocity, momentum), -inverse_radius, position)
    ex, ey = dot(e, first), dot(e, second)
    cosine, sine = dot(position, first) * inverse_radius, dot(position, second) * inverse_radius
    e_sine, e_cosine, root = ex * sine - ey * cosine, ex * cosine + ey * sine, math.sqrt(1.0 - ex * ex - ey * ey)
    eccentric = angle_of(cosine, sine) - 2.0 * angle_of(1.0 + root + e_cosine, e_sine)
    return square / (EARTH_MU_M3_S2 * root * root), ex, ey, ix, iy, eccentric - root * e_sine / (1.0 + e_cosine)


@compiled
def _convert(rows: Array, to_elements: bool) -> None:
    for first in range(0, len(rows), WIDTH):
        count = min(WIDTH, len(rows) - first)
        given = load_rows(rows, first, count)
        store_rows(rows, first, count, 0, equinoctial_of(given[:3], given[3:]) if to_elements else cartesian_of(given))


def _converted(given: ArrayLike, *, to_elements: bool) -> Array:
    rows = np.array(given, dtype=float, order="C")
    if rows.shape[-1] != 6:
        raise ValueError(f"a state has six numbers, not {rows.shape[-1]}")
    _convert(rows.reshape(-1, 6), to_elements)
    return rows


def elements_of(states: ArrayLike) -> Array:
    """Of one Cartesian state in m and m/s, or of rows of them, in the state's own frame."""
    return _converted(states, to_elements=True)


def state_of(elements: Array) -> Array:
    """The inverse of `elements_of`."""
    return _converted(elements, to_elements=False)


def state_jacobian(elements: Array) -> Array:
    """The derivative of the Cartesian state by the elements."""
    above, below = state_of(elements + JACOBIAN_STEPS)
    return np.asarray((above - below).T / (20 * ELEMENT_STEPS))
