"""ERFA's Sun, Moon and Earth rotation, tabulated once for all trajectories and filled in as they are needed."""

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import ASTRONOMICAL_UNIT_M, DAY_S, J2000_JD
from pipeline.orbit.orientation import OrientationTable
from pipeline.values import GeokeepError

# 1972, when UTC got whole leap seconds, to the end of the Sun's series in 2100.
FIRST_DAY, LAST_DAY = -10230, 36520
MOON_ROWS_PER_DAY = 4
SUN_X, POLE_X, POLE_Y, CIO_LOCATOR, EQUINOX_TO_CIO, UT1_MINUS_TT, POLAR_X, POLAR_Y = 0, 3, 4, 5, 6, 7, 8, 9


class SkyTables:
    """`daily` has a row for each day of TT, in the columns named above; `moon_gcrf_m` has four.

    Cubic interpolation at these spacings is good to 0.3 km for the Sun and Moon and 1 mas for the pole.
    """

    def __init__(self, orientation: OrientationTable) -> None:
        days = LAST_DAY - FIRST_DAY
        self._orientation = orientation
        self._filled = np.zeros(days, dtype=bool)
        self.daily: Array = np.zeros((days, 10))
        self.moon_gcrf_m: Array = np.zeros((days * MOON_ROWS_PER_DAY, 3))

    def covering(self, from_tt_s: float, to_tt_s: float) -> tuple[Array, Array]:
        """Both tables, valid between the two times, given in either order."""
        first = int(min(from_tt_s, to_tt_s) // DAY_S) - FIRST_DAY - 1
        last = int(max(from_tt_s, to_tt_s) // DAY_S) - FIRST_DAY + 3
        if first < 0 or last > len(self._filled):
            raise GeokeepError("the date is outside 1972 to 2099, for which the Sun and Moon are known; check the year")
        if not self._filled[first:last].all():
            self._fill(first + np.flatnonzero(~self._filled[first:last]))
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
        self._filled[rows] = True
