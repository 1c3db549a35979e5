"""The slow motions that station keeping works against, from averaged theory."""

import math

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.decorators import compiled
from pipeline.orbit.constants import (
    DAY_S,
    EARTH_RATE_RAD_S,
    GEO_RADIUS_M,
    GEO_SPEED_M_S,
    JULIAN_YEAR_S,
    MOON_DISTANCE_M,
    MOON_MU_M3_S2,
    OBLIQUITY_RAD,
    SOLAR_PRESSURE_N_M2,
    SUN_RATE_RAD_S,
)
from pipeline.orbit.gravity import harmonics_m_s2
from pipeline.orbit.linear import E_PER_M_S

# J2 lifts the radius at which an orbit is synchronous by half a kilometre.
SYNCHRONOUS_RADIUS_M = GEO_RADIUS_M + 520.0
MOON_INCLINATION_RAD = math.radians(5.145)
POLE_PRECESSION_RAD_S = math.radians(20.04 / 3600) / JULIAN_YEAR_S
# The i-vector goes clockwise round the pole of the Laplace plane in 53 years.
LAPLACE_RATE_RAD_S = math.tau / (53 * JULIAN_YEAR_S)
SUN_TORQUE_RAD_S = 1.5 * SUN_RATE_RAD_S**2 / EARTH_RATE_RAD_S
MOON_TORQUE_RAD_S = 1.5 * MOON_MU_M3_S2 / MOON_DISTANCE_M**3 / EARTH_RATE_RAD_S


@compiled
def _eastward_m_s2(longitude_rad: float) -> float:
    cosine, sine = math.cos(longitude_rad), math.sin(longitude_rad)
    x, y, _ = harmonics_m_s2(cosine, sine, 0.0, 1 / SYNCHRONOUS_RADIUS_M)
    return y * cosine - x * sine


def longitude_acceleration_deg_day2(longitude_deg: float) -> float:
    """From the Earth's field; east is positive."""
    return math.degrees(-3 * _eastward_m_s2(math.radians(longitude_deg)) / SYNCHRONOUS_RADIUS_M) * DAY_S**2


def natural_eccentricity(srp_m2_kg: float) -> float:
    """The mean radius of the circle round which radiation pressure drives the e-vector in a year."""
    in_plane = (1 + math.cos(OBLIQUITY_RAD)) / 2
    return 1.5 * SOLAR_PRESSURE_N_M2 * srp_m2_kg * in_plane / (GEO_SPEED_M_S * SUN_RATE_RAD_S)


def burn_circle_radius(cycle_m_s: float, cycle_s: float) -> float:
    """The radius round which one burn in each cycle, always at the same local time, carries the e-vector."""
    return E_PER_M_S * abs(cycle_m_s) / (2 * math.sin(SUN_RATE_RAD_S * cycle_s / 2))


def free_circle_radius(srp_m2_kg: float, cycle_m_s: float, cycle_s: float, *, toward_sun: bool = True) -> float:
    """The smallest control circle that costs no delta-v beyond `cycle_m_s` in each cycle, which gravity asks for.

    Where the burns outweigh radiation pressure, a sun-pointing circle shrinks to a point by spending the rest in a
    zigzag. Burns at a fixed local time cannot, and their circle grows again.
    """
    gap = natural_eccentricity(srp_m2_kg) - burn_circle_radius(cycle_m_s, cycle_s)
    return max(gap, 0.0) if toward_sun else abs(gap)


def mean_sun_longitude_rad(tt_s: Array | float) -> Array:
    """The mean Sun, counted from the equinox of date."""
    return np.asarray(math.radians(280.4665) + SUN_RATE_RAD_S * tt_s)


def inclination_drift_rad_s(tt_s: float) -> Array:
    """The secular rate of the i-vector at zero inclination. It follows the Moon's node round its 18.6 years."""
    node_rad = float(erfa.faom03(tt_s / (100 * JULIAN_YEAR_S)))
    cosine, sine = math.cos(OBLIQUITY_RAD), math.sin(OBLIQUITY_RAD)
    tilt, upright = math.sin(MOON_INCLINATION_RAD), math.cos(MOON_INCLINATION_RAD)
    x, y = tilt * math.sin(node_rad), -tilt * math.cos(node_rad)
    moon_pole = np.array([x, y * cosine - upright * sine, y * sine + upright * cosine])
    solar = np.array([0.0, SUN_TORQUE_RAD_S * sine * cosine / 2 + POLE_PRECESSION_RAD_S])
    drift: Array = solar - MOON_TORQUE_RAD_S / 2 * moon_pole[2] * moon_pole[:2]
    return drift


def half_yearly_inclination_rad(tt_s: Array) -> Array:
    """The Sun's periodic term of the i-vector, 0.023° long: n×2."""
    twice_rad = 2 * mean_sun_longitude_rad(tt_s)
    amplitude = SUN_TORQUE_RAD_S * math.sin(OBLIQUITY_RAD) / (4 * SUN_RATE_RAD_S)
    return np.column_stack([-amplitude * np.cos(twice_rad), -amplitude * math.cos(OBLIQUITY_RAD) * np.sin(twice_rad)])


def later_inclination_deg(tt_s: float, inclination_deg: Array, later_s: Array, near_deg: tuple[float, float]) -> Array:
    """The i-vector within a year or so, if it is kept near a point: n×2. The Moon's terms, 0.003°, are left out."""
    periodic = half_yearly_inclination_rad(np.append(later_s, tt_s))
    rate_deg_s = np.degrees(inclination_drift_rad_s(tt_s)) + LAPLACE_RATE_RAD_S * np.array([near_deg[1], -near_deg[0]])
    return np.asarray(
        inclination_deg + np.degrees(periodic[:-1] - periodic[-1]) + (later_s - tt_s)[:, None] * rate_deg_s
    )
