"""ERFA's Sun, Moon and Earth rotation, tabulated once for all trajectories and filled in as they are needed."""

import math

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.orbit.constants import ASTRONOMICAL_UNIT_M, DAY_S, J2000_JD
from pipeline.orbit.orientation import OrientationTable
from pipeline.values import GeokeepError

# 1972, when UTC got whole leap seconds, to the end of the Sun's series in 2100.
FIRST_DAY, LAST_DAY = -10230, 36520
EARLIEST_S, LATEST_S = (FIRST_DAY + 1) * DAY_S, (LAST_DAY - 2) * DAY_S
MOON_ROWS_PER_DAY = 4
SUN_X, POLE_X, POLE_Y, CIO_LOCATOR, EQUINOX_TO_CIO, UT1_MINUS_TT, POLAR_X, POLAR_Y = 0, 3, 4, 5, 6, 7, 8, 9


@inner
def _rows_around(earliest_s: float, latest_s: float) -> tuple[int, int]:
    return math.floor(earliest_s / DAY_S) - FIRST_DAY - 1, math.floor(latest_s / DAY_S) - FIRST_DAY + 3


@inner
def is_covered(filled: Array, times_s: Array) -> bool:
    """Whether the tables are valid at and between all these times. Compiled code checks no index, so it must ask."""
    earliest_s, latest_s = LATEST_S, EARLIEST_S
    for tt_s in times_s:
        if not EARLIEST_S <= tt_s < LATEST_S:
            return False
        earliest_s, latest_s = min(earliest_s, tt_s), max(latest_s, tt_s)
    first, last = _rows_around(earliest_s, latest_s)
    while first < last and filled[first]:
        first += 1
    return first >= last


class SkyTables:
    """`daily` has a row for each day of TT, in the columns named above; `moon_gcrf_m` has four.

    Interpolation at these spacings is good to 0.3 km for the Sun, 10 m for the Moon and 1 mas for the pole.
    """

    def __init__(self, orientation: OrientationTable) -> None:
        days = LAST_DAY - FIRST_DAY
        self._orientation = orientation
        self.filled: Array = np.zeros(days, dtype=bool)
        self.daily: Array = np.zeros((days, 10))
        self.moon_gcrf_m: Array = np.zeros((days * MOON_ROWS_PER_DAY, 3))

    def covering(self, from_tt_s: float, to_tt_s: float) -> tuple[Array, Array]:
        """Both tables, valid between the two times, given in either order."""
        if math.isnan(from_tt_s) or math.isnan(to_tt_s):
            raise GeokeepError("cannot propagate to a time that is not a number")
        earliest_s, latest_s = sorted((float(from_tt_s), float(to_tt_s)))
        if earliest_s < EARLIEST_S or latest_s >= LATEST_S:
            raise GeokeepError("the date is outside 1972 to 2099, for which the Sun and Moon are known; check the year")
        first, last = _rows_around(earliest_s, latest_s)
        if 0 in self.filled[first:last].tobytes():
            self._fill(first + np.flatnonzero(self.filled[first:last] == 0))
        return self.daily, self.moon_gcrf_m

    def _fill(self, rows: np.ndarray) -> None:
        day = (rows + FIRST_DAY).astype(float)
        to_true_of_date = erfa.pnm06a(J2000_JD, day)
        x, y = erfa.bpn2xy(to_true_of_date)
        locator = erfa.s06(J2000_JD, day, x, y)
        sun_m = -erfa.epv00(J2000_JD, day)[0]["p"] * ASTRONOMICAL_UNIT_M
        self.daily[rows] = np.column_stack(
            [sun_m, x, y, locator, -erfa.eors(to_true_of_date, locator), self._orientation.at(day * DAY_S)]
        )
        moon_rows = (rows[:, None] * MOON_ROWS_PER_DAY + np.arange(MOON_ROWS_PER_DAY)).ravel()
        moon = erfa.moon98(J2000_JD, moon_rows / MOON_ROWS_PER_DAY + FIRST_DAY)
        self.moon_gcrf_m[moon_rows] = moon["p"] * ASTRONOMICAL_UNIT_M
        self.filled[rows] = True
