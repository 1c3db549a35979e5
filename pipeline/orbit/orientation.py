"""The IERS Earth-orientation table: UT1 and polar motion, a row a day."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.timescales import J2000_MJD, TT_MINUS_TAI_S, LeapSeconds
from pipeline.values import GeokeepError

ARCSECOND_RAD = np.pi / 648000
# Columns of finals2000A: the date, then Bulletin A's pole and UT1 − UTC.
COLUMNS = (slice(7, 15), slice(18, 27), slice(37, 46), slice(58, 68))
LINE_LENGTH = 68


@dataclass(frozen=True, eq=False)
class OrientationTable:
    tt_s: Array
    rows: Array
    """UT1 − TT in seconds, then the pole's x and y in radians."""

    @classmethod
    def parse(cls, text: bytes, leap_seconds: LeapSeconds) -> "OrientationTable":
        """From the IERS file `finals2000A.all` or `.data`; its trailing rows without values are passed over."""
        cells = np.array(text.splitlines(), dtype=f"S{LINE_LENGTH}").view(np.uint8).reshape(-1, LINE_LENGTH)
        cells = cells[cells[:, LINE_LENGTH - 1] > ord(" ")]
        refusal = GeokeepError("not an Earth-orientation table; supply the IERS file finals2000A.all unchanged")
        try:
            mjd, x, y, ut1_minus_utc_s = (
                np.ascontiguousarray(cells[:, span]).view(f"S{span.stop - span.start}").astype(float).ravel()
                for span in COLUMNS
            )
        except ValueError:
            raise refusal from None
        if len(mjd) < 4 or np.any(np.diff(mjd) != 1) or not np.all(np.abs([x, y, ut1_minus_utc_s]) < 1):
            raise refusal
        utc_s = (mjd - J2000_MJD) * DAY_S
        step = np.maximum(np.searchsorted(leap_seconds.from_calendar_s, utc_s, side="right") - 1, 0)
        tt_minus_utc_s = np.array(leap_seconds.tai_minus_utc_s)[step] + TT_MINUS_TAI_S
        rows = np.column_stack([ut1_minus_utc_s - tt_minus_utc_s, x * ARCSECOND_RAD, y * ARCSECOND_RAD])
        if np.abs(np.diff(rows[:, 0])).max() > 0.5:
            raise GeokeepError(
                "the Earth-orientation table and the leap-second table disagree on a leap second; "
                "supply current copies of both finals2000A.all and Leap_Second.dat"
            )
        return cls(utc_s + tt_minus_utc_s, rows)

    def at(self, tt_s: Array) -> Array:
        """Rows at any times, by cubic interpolation. Outside the table its nearest row holds."""
        clipped_s = np.clip(tt_s, self.tt_s[0], self.tt_s[-1])
        node = np.clip(np.searchsorted(self.tt_s, clipped_s, side="right") - 1, 1, len(self.tt_s) - 3)
        x = ((clipped_s - self.tt_s[node]) / (self.tt_s[node + 1] - self.tt_s[node]))[:, None]
        result: Array = (
            -x * (x - 1) * (x - 2) / 6 * self.rows[node - 1]
            + (x + 1) * (x - 1) * (x - 2) / 2 * self.rows[node]
            - (x + 1) * x * (x - 2) / 2 * self.rows[node + 1]
            + (x + 1) * x * (x - 1) / 6 * self.rows[node + 2]
        )
        return result
