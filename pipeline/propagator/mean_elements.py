"""Mean elements: free of daily terms and, for the e-vector, of the Moon's monthly term."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, GEO_RADIUS_M, MOON_MU_M3_S2, SIDEREAL_MONTH_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, IY, SMA, wrapped
from pipeline.orbit.sky_tables import FIRST_DAY, MOON_ROWS_PER_DAY
from pipeline.propagator.integrator.kernel import STEP_S
from pipeline.propagator.propagation import Trajectory, propagate
from pipeline.values import Value, Vector2

ROWS_PER_DAY = round(DAY_S / STEP_S)


class MeanElements(Value):
    """True of date."""

    sma_m: float
    longitude_deg: float
    drift_deg_day: float
    eccentricity: Vector2
    inclination_deg: Vector2


def daily_mean(rows: Array) -> Array:
    """Of half-hourly rows; the result lacks a day at each end.

    A one-day mean is taken twice. Once would leave 3.5% of the Moon's 12.4-hour term, 35 m of semi-major axis.
    """
    origin = rows[0]
    rows = rows - origin
    for _ in range(2):
        sums = rows.cumsum(axis=0)
        ends = rows[ROWS_PER_DAY:] - rows[:-ROWS_PER_DAY]
        rows = (sums[ROWS_PER_DAY:] - sums[:-ROWS_PER_DAY] - 0.5 * ends) / ROWS_PER_DAY
    mean: Array = rows + origin
    return mean


def lunar_eccentricity(earth: Earth, tt_s: Array) -> Array:
    """The Moon's monthly term of the e-vector, about 3.5e-5 long, at rising times: n×2.

    It is the integral of the day-averaged rate from the third-order tidal potential, less its mean over a month.
    """
    row_s = DAY_S / MOON_ROWS_PER_DAY
    reach_s = SIDEREAL_MONTH_S / 2 + row_s
    _, table = earth.tables.covering(tt_s[0] - reach_s, tt_s[-1] + reach_s)
    nodes = np.arange(math.floor((tt_s[0] - reach_s) / row_s), math.ceil((tt_s[-1] + reach_s) / row_s) + 1)
    moon = table[nodes - FIRST_DAY * MOON_ROWS_PER_DAY]
    distance = np.sqrt(np.einsum("ij,ij->i", moon, moon))
    direction = (moon[:, 0] + 1j * moon[:, 1]) / distance
    strength = 15 / 16 * MOON_MU_M3_S2 * GEO_RADIUS_M / EARTH_RATE_RAD_S / (distance**2) ** 2
    rate = -1j * direction * strength * (5 * np.abs(direction) ** 2 - 4)
    change = (np.cumsum(rate) - rate / 2) * row_s
    integral = (np.cumsum(change) - change / 2) * row_s
    nodes_s, half_s = nodes * row_s, SIDEREAL_MONTH_S / 2
    monthly = np.interp(tt_s + half_s, nodes_s, integral) - np.interp(tt_s - half_s, nodes_s, integral)
    term = np.interp(tt_s, nodes_s, change) - monthly / SIDEREAL_MONTH_S
    return np.column_stack([term.real, term.imag])


def continuous(angles_rad: Array) -> Array:
    """A series of angles without its jumps of whole turns: a quicker `np.unwrap`."""
    steps_rad, turns_rad = angles_rad[1:] - angles_rad[:-1], np.zeros(len(angles_rad))
    (jumps,) = (np.abs(steps_rad) > math.pi).nonzero()
    turns_rad[jumps + 1] = wrapped(steps_rad[jumps]) - steps_rad[jumps]
    return np.asarray(angles_rad + turns_rad.cumsum())


def element_rows(trajectory: Trajectory) -> Array:
    """The true-of-date elements, with the mean longitude Earth-fixed and continuous: what `daily_mean` averages."""
    return np.column_stack([trajectory.elements_tod[:, SMA : IY + 1], continuous(trajectory.mean_longitude_rad)])


def mean_elements(earth: Earth, tt_s: float, state_gcrf: Array, *, srp_m2_kg: float) -> MeanElements:
    """Of the orbit as it would go on, and would have come, with no burn."""
    reach_s = DAY_S + STEP_S
    back = propagate(earth, tt_s, state_gcrf, tt_s - reach_s, srp_m2_kg=srp_m2_kg).final_gcrf
    flight = propagate(earth, tt_s - reach_s, back, tt_s + reach_s + 1, srp_m2_kg=srp_m2_kg)
    before, now, after = daily_mean(element_rows(flight)[:-1])
    ex, ey = now[EX : EX + 2] - lunar_eccentricity(earth, np.array([tt_s]))[0]
    tilt = math.hypot(now[3], now[4])
    degrees = math.degrees(2 * math.atan(tilt / 2) / tilt if tilt else 1.0)
    return MeanElements(
        sma_m=now[SMA],
        longitude_deg=(math.degrees(now[5]) + 180) % 360 - 180,
        drift_deg_day=math.degrees(after[5] - before[5]) * ROWS_PER_DAY / 2,
        eccentricity=(ex, ey),
        inclination_deg=(now[3] * degrees, now[4] * degrees),
    )
