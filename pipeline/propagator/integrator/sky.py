"""The Sun, the Moon and the Earth's attitude at eight instants, read from the tables by compiled code.

The instants are given as a middle time and offsets from it, which must not exceed `REACH_S`.
"""

import math

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.compilation.lane_maths import Axes, cos_sin, mix, plus
from pipeline.compilation.lanes import Lanes, lane, spread
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S
from pipeline.orbit.sky_tables import (
    CIO_LOCATOR,
    EQUINOX_TO_CIO,
    FIRST_DAY,
    MOON_ROWS_PER_DAY,
    POLAR_X,
    POLAR_Y,
    POLE_X,
    POLE_Y,
    SUN_X,
    UT1_MINUS_TT,
)
from pipeline.values import Vector3

REACH_S = MOON_ROW_S = DAY_S / MOON_ROWS_PER_DAY
Sky = tuple[Vector3, Vector3, Axes]
"""The Sun, the Moon and the ITRF axes, all in GCRF."""
Place = tuple[int, Lanes, Lanes, Lanes, Lanes]


@inner
def _place(middle_tt_s: float, offsets_s: Lanes) -> Place:
    """The daily row at or before the middle time, and the weights of a cubic through the four rows around it."""
    day = math.floor(middle_tt_s / DAY_S)
    row, x = day - FIRST_DAY, (offsets_s + (middle_tt_s - day * DAY_S)) * (1 / DAY_S)
    left, right = x * (x + 1.0), (x - 1.0) * (x - 2.0)
    return row, x * right * (-1 / 6), (x + 1.0) * right * 0.5, left * (x - 2.0) * -0.5, left * (x - 1.0) * (1 / 6)


@inner
def _read(table: Array, place: Place, column: int) -> Lanes:
    row = place[0]
    value: Lanes = (
        place[1] * table[row - 1, column]
        + place[2] * table[row, column]
        + place[3] * table[row + 1, column]
        + place[4] * table[row + 2, column]
    )
    return value


@inner
def _sun(daily: Array, place: Place) -> Vector3:
    return _read(daily, place, SUN_X), _read(daily, place, SUN_X + 1), _read(daily, place, SUN_X + 2)


@inner
def _moon_at(table: Array, middle_tt_s: float, offsets_s: Lanes) -> Vector3:
    """Through six rows. The error of a cubic, repeated every twelve hours, would resonate with the tide."""
    whole = math.floor(middle_tt_s / MOON_ROW_S)
    phase = (offsets_s + (middle_tt_s - whole * MOON_ROW_S)) * (1 / MOON_ROW_S)
    x = y = z = spread(0.0)
    for node in range(-2, 4):
        weight, divisor = spread(1.0), 1.0
        for other in range(-2, 4):
            if other != node:
                weight, divisor = weight * (phase - other), divisor * (node - other)
        row, weight = whole - FIRST_DAY * MOON_ROWS_PER_DAY + node, weight * (1 / divisor)
        x, y, z = x + weight * table[row, 0], y + weight * table[row, 1], z + weight * table[row, 2]
    return x, y, z


@inner
def _turned_equator(daily: Array, place: Place, angle_rad: Lanes) -> Axes:
    """The axes of the true equator, with x at `angle_rad` east of the celestial intermediate origin."""
    x, y = _read(daily, place, POLE_X), _read(daily, place, POLE_Y)
    z = math.sqrt(1.0 - x * x - y * y)
    a = 1.0 / (1.0 + z)
    first, second = (1.0 - a * x * x, -a * x * y, -x), (-a * x * y, 1.0 - a * y * y, -y)
    cosine, sine = cos_sin(angle_rad - _read(daily, place, CIO_LOCATOR))
    return mix(cosine, first, sine, second), mix(-sine, first, cosine, second), (x, y, z)


@inner
def true_of_date_axes(daily: Array, middle_tt_s: float, offsets_s: Lanes) -> Axes:
    place = _place(middle_tt_s, offsets_s)
    return _turned_equator(daily, place, -_read(daily, place, EQUINOX_TO_CIO))


@inner
def sun_at(daily: Array, middle_tt_s: float, offsets_s: Lanes) -> Vector3:
    return _sun(daily, _place(middle_tt_s, offsets_s))


@inner
def sun_position(daily: Array, tt_s: float) -> Vector3:
    """At one instant, in plain numbers."""
    x, y, z = sun_at(daily, tt_s, spread(0.0))
    return lane(x, 0), lane(y, 0), lane(z, 0)


@inner
def sky_at(daily: Array, moon_gcrf_m: Array, middle_tt_s: float, offsets_s: Lanes) -> Sky:
    place = _place(middle_tt_s, offsets_s)
    # The Earth rotation angle, with the whole days apart so that no digits are lost.
    days = math.floor(middle_tt_s / DAY_S)
    noon_rad = math.tau * (0.7790572732640 + 0.00273781191135448 * days)
    since_noon_s = offsets_s + (middle_tt_s - days * DAY_S) + _read(daily, place, UT1_MINUS_TT)
    x, y, z = _turned_equator(daily, place, noon_rad + EARTH_RATE_RAD_S * since_noon_s)
    polar_x, polar_y = _read(daily, place, POLAR_X), _read(daily, place, POLAR_Y)
    itrf = plus(x, polar_x, z), plus(y, -polar_y, z), plus(plus(z, -polar_x, x), polar_y, y)
    return _sun(daily, place), _moon_at(moon_gcrf_m, middle_tt_s, offsets_s), itrf
