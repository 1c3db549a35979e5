"""Vectors, trigonometry and array access for lanes."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.compilation.lanes import WIDTH, Lanes, lane, nearest_whole, spread, with_lane
from pipeline.values import Vector3

Axes = tuple[Vector3, Vector3, Vector3]
Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

# Taylor's series in the square of the argument, highest power first, long enough for the last bit.
SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11))])
COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(11))])
ARCTANGENT = np.array([(-1) ** k / (2 * k + 1) for k in reversed(range(19))])
TAN_EIGHTH = math.tan(math.pi / 8)


@inner
def dot(a: Vector3, b: Vector3) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector3, b: Vector3) -> Vector3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def mix(p: Lanes, a: Vector3, q: Lanes, b: Vector3) -> Vector3:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inner
def plus(a: Vector3, q: Lanes, b: Vector3) -> Vector3:
    return a[0] + q * b[0], a[1] + q * b[1], a[2] + q * b[2]


@inner
def onto(axes: Axes, vector: Vector3) -> Vector3:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inner
def out_of(axes: Axes, vector: Vector3) -> Vector3:
    return plus(mix(vector[0], axes[0], vector[1], axes[1]), vector[2], axes[2])


@inner
def within_turn(angle_rad: Lanes) -> Lanes:
    """Into −π to π."""
    return angle_rad - math.tau * nearest_whole(angle_rad * (1 / math.tau))


@inner
def cos_sin(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    half = within_turn(angle_rad) * 0.5
    square, cosine, sine = half * half, spread(COSINE[0]), spread(SINE[0])
    for k in range(1, len(SINE)):
        cosine, sine = cosine * square + COSINE[k], sine * square + SINE[k]
    sine *= half
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine


@inner
def angle_of(x: Lanes, y: Lanes) -> Lanes:
    """The angle of the point (x, y), from −π to π."""
    from_diagonal = (abs(y) - abs(x)) / (abs(y) + abs(x))
    rest = (abs(from_diagonal) - TAN_EIGHTH) / (1.0 + abs(from_diagonal) * TAN_EIGHTH)
    square, series = rest * rest, spread(ARCTANGENT[0])
    for k in range(1, len(ARCTANGENT)):
        series = series * square + ARCTANGENT[k]
    from_y_axis = math.pi / 4 - math.copysign(math.pi / 8 + series * rest, from_diagonal)
    return math.copysign(math.pi / 2 - math.copysign(from_y_axis, x), y)


@inner
def load(values: Array, first: int, count: int) -> Lanes:
    """`count` values from `first` on; the last of them fills any spare lanes."""
    result = spread(0.0)
    for index in range(WIDTH):
        result = with_lane(result, values[first + min(index, count - 1)], index)
    return result


@inner
def load_rows(rows: Array, first: int, count: int) -> Six:
    """The first six columns of `count` rows, a row in each lane."""
    return (
        load(rows[:, 0], first, count),
        load(rows[:, 1], first, count),
        load(rows[:, 2], first, count),
        load(rows[:, 3], first, count),
        load(rows[:, 4], first, count),
        load(rows[:, 5], first, count),
    )


@inner
def store_rows(rows: Array, first: int, count: int, column: int, values: Six) -> None:
    """The first `count` lanes into as many rows, from `column` on."""
    a, b, c, d, e, f = values
    for index in range(WIDTH):
        if index < count:
            row = rows[first + index, column:]
            row[0], row[1], row[2] = lane(a, index), lane(b, index), lane(c, index)
            row[3], row[4], row[5] = lane(d, index), lane(e, index), lane(f, index)
