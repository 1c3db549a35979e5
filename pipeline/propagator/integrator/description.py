"""What is seen of a trajectory from the Earth: its true-of-date elements and angles."""

import math

from pipeline.arrays import Array
from pipeline.compilation.decorators import compiled, inner
from pipeline.compilation.lane_maths import angle_of, load, load_rows, onto, store_rows, within_turn
from pipeline.compilation.lanes import WIDTH, Lanes
from pipeline.orbit.elements import equinoctial_of
from pipeline.orbit.sky_tables import is_covered
from pipeline.propagator.integrator.sky import REACH_S, sky_at, true_of_date_axes
from pipeline.values import Vector3

# The columns after the six elements, in radians.
ASCENSION, EARTH_LONGITUDE, LATITUDE, SUN_ASCENSION, SUN_DECLINATION, MEAN_LONGITUDE, COLUMNS = range(6, 13)


@inner
def _angles(vector: Vector3) -> tuple[Lanes, Lanes]:
    x, y, z = vector
    return angle_of(x, y), angle_of(math.sqrt(x * x + y * y), z)


@compiled
def describe(daily: Array, moon: Array, filled: Array, times_s: Array, rows: Array, result: Array) -> bool:
    """Fill a row of `result` for each of the integrator's rows, unless the tables are lacking."""
    if not is_covered(filled, times_s):
        return False
    first = 0
    while first < len(times_s):
        tt_s, count = times_s[first], 1
        while count < min(WIDTH, len(times_s) - first) and abs(times_s[first + count] - tt_s) <= REACH_S:
            count += 1
        state, offsets_s = load_rows(rows, first, count), load(times_s, first, count) - tt_s
        sun, _, itrf = sky_at(daily, moon, tt_s, offsets_s)
        axes = true_of_date_axes(daily, tt_s, offsets_s)
        position = onto(axes, state[:3])
        elements = equinoctial_of(position, onto(axes, state[3:]))
        ascension = angle_of(position[0], position[1])
        longitude, latitude = _angles(onto(itrf, state[:3]))
        sun_ascension, sun_declination = _angles(onto(axes, sun))
        mean_longitude = within_turn(longitude + elements[5] - ascension)
        store_rows(result, first, count, 0, elements)
        store_rows(
            result,
            first,
            count,
            ASCENSION,
            (ascension, longitude, latitude, sun_ascension, sun_declination, mean_longitude),
        )
        first += count
    return True
