"""The Sun, the Moon and the Earth's attitude at any instant, read from the tables by compiled code."""

import math

from pipeline.arrays import Array
from pipeline.orbit.compiled import inner
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.tables import (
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

Axes = tuple[Vector3, Vector3, Vector3]
Sky = tuple[Vector3, Vector3, Axes]
"""The Sun, the Moon and the ITRF axes, all in GCRF."""
Place = tuple[int, float, float, float, float]


@inner
def dot(a: Vector3, b: Vector3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def mix(p: float, a: Vector3, q: float, b: Vector3) -> Vector3:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inner
def onto(axes: Axes, vector: Vector3) -> Vector3:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inner
def out_of(axes: Axes, vector: Vector3) -> Vector3:
    return mix(1.0, mix(vector[0], axes[0], vector[1], axes[1]), vector[2], axes[2])


@inner
def _place(tt_s: float, rows_per_day: float) -> Place:
    """A table's row at or before the time, and the weights of a cubic through the four rows around it."""
    position = (tt_s / DAY_S - FIRST_DAY) * rows_per_day
    row = int(position)
    x = position - row
    left, right = x * (x + 1), (x - 1) * (x - 2)
    return row, -x * right / 6, (x + 1) * right / 2, -left * (x - 2) / 2, left * (x - 1) / 6


@inner
def _read(table: Array, place: Place, column: int) -> float:
    row = place[0]
    value: float = (
        place[1] * table[row - 1, column]
        + place[2] * table[row, column]
        + place[3] * table[row + 1, column]
        + place[4] * table[row + 2, column]
    )
    return value


@inner
def _read_vector(table: Array, place: Place, column: int) -> Vector3:
    return _read(table, place, column), _read(table, place, column + 1), _read(table, place, column + 2)


@inner
def _turned_equator(daily: Array, place: Place, angle_rad: float) -> Axes:
    """The axes of the true equator, with x at `angle_rad` east of the celestial intermediate origin."""
    x, y = _read(daily, place, POLE_X), _read(daily, place, POLE_Y)
    z = math.sqrt(1 - x * x - y * y)
    a = 1 / (1 + z)
    first, second = (1 - a * x * x, -a * x * y, -x), (-a * x * y, 1 - a * y * y, -y)
    angle_rad -= _read(daily, place, CIO_LOCATOR)
    cosine, sine = math.cos(angle_rad), math.sin(angle_rad)
    return mix(cosine, first, sine, second), mix(-sine, first, cosine, second), (x, y, z)


@inner
def true_of_date_axes(daily: Array, tt_s: float) -> Axes:
    place = _place(tt_s, 1.0)
    return _turned_equator(daily, place, -_read(daily, place, EQUINOX_TO_CIO))


@inner
def sky_at(daily: Array, moon_gcrf_m: Array, tt_s: float) -> Sky:
    place = _place(tt_s, 1.0)
    ut1_days = (tt_s + _read(daily, place, UT1_MINUS_TT)) / DAY_S
    turns = 0.7790572732640 + 0.00273781191135448 * ut1_days + (ut1_days - math.floor(ut1_days))
    x, y, z = _turned_equator(daily, place, 2 * math.pi * (turns - math.floor(turns)))
    polar_x, polar_y = _read(daily, place, POLAR_X), _read(daily, place, POLAR_Y)
    itrf = mix(1.0, x, polar_x, z), mix(1.0, y, -polar_y, z), mix(1.0, z, 1.0, mix(-polar_x, x, polar_y, y))
    moon = _read_vector(moon_gcrf_m, _place(tt_s, float(MOON_ROWS_PER_DAY)), 0)
    return _read_vector(daily, place, SUN_X), moon, itrf
