"""The operational band (Utashima §4.2): how the longitude box is spent by one burn in each cycle.

The parts are added, not combined as independent errors, and each error is at 3σ and has run for a whole cycle.
"""

import math
from functools import partial

import numpy as np

from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S, JULIAN_YEAR_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, DRIFT_RAD_S_PER_M, E_PER_M_S
from pipeline.orbit.secular import free_circle_radius, inclination_drift_rad_s, longitude_acceleration_deg_day2
from pipeline.planning.strategies.classical.circle import PERIODIC_ECCENTRICITY
from pipeline.planning.strategies.integrated import ADJUST_BEYOND, nominal_eccentricity
from pipeline.spacecraft.performance import delivery
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError, Value

LONGEST_CYCLE_DAYS = 60
# In mid-2006 the Moon's node gave the i-vector its fastest drift.
FASTEST_DRIFT_TT_S = 6.5 * JULIAN_YEAR_S


class Budget(Value):
    """Angles are parts of the box's half-width."""

    cycle_days: int
    burn_m_s: float
    """Along track, against gravity."""
    eccentricity: float
    """The largest that is allowed for."""
    drift_deg: float
    eccentricity_deg: float
    orbit_error_deg: float
    burn_error_deg: float
    spare_deg: float
    """Negative where the cycle does not fit."""
    operational_band_deg: float
    """The whole width that eccentricity and errors leave for the drift."""
    fits: bool


class Band(Budget):
    satellite: str
    longitude_deg: float
    halfwidth_deg: float
    acceleration_deg_day2: float
    longest_cycle_days: int | None
    """None where not even a daily burn fits."""


def band(
    satellite: Satellite,
    *,
    cycle_days: int | None = None,
    eccentricity: float | None = None,
    burn_error: float | None = None,
) -> Band:
    """The keywords replace what the satellite file implies. `burn_error` is a share of the burn."""
    if satellite.electric:
        raise GeokeepError(
            "the band is that of one burn in each cycle; for an electric satellite, use geokeep simulate"
        )
    cycle, station = satellite.cycle, satellite.station
    own_days = cycle.north_south_days if satellite.strategy.longitude == "integrated" else cycle.east_west_days
    budget = partial(_budget, satellite, eccentricity=eccentricity, burn_error=burn_error)
    return Band(
        **dict(budget(cycle_days or own_days)),
        satellite=satellite.name,
        longitude_deg=station.longitude_deg,
        halfwidth_deg=station.longitude_halfwidth_deg,
        acceleration_deg_day2=longitude_acceleration_deg_day2(station.longitude_deg),
        longest_cycle_days=next((days for days in range(LONGEST_CYCLE_DAYS, 0, -1) if budget(days).fits), None),
    )


def _budget(satellite: Satellite, days: int, *, eccentricity: float | None, burn_error: float | None) -> Budget:
    acceleration, accuracy = longitude_acceleration_deg_day2(satellite.station.longitude_deg), satellite.accuracy
    burn_m_s = -acceleration * days / DRIFT_DEG_DAY_PER_M_S
    if eccentricity is None:
        eccentricity = _mean_eccentricity(satellite, acceleration, days) + PERIODIC_ECCENTRICITY
    error_m_s = _burn_error_m_s(satellite, burn_m_s, days) if burn_error is None else burn_error * abs(burn_m_s)
    drift_deg, swing_deg = abs(acceleration) * days**2 / 16, math.degrees(2 * eccentricity)
    orbit_deg = accuracy.longitude_deg + math.degrees(
        2 * accuracy.eccentricity + abs(DRIFT_RAD_S_PER_M) * accuracy.sma_m * days * DAY_S
    )
    burn_deg = abs(DRIFT_DEG_DAY_PER_M_S) * error_m_s * days
    left_deg = satellite.station.longitude_halfwidth_deg - swing_deg - orbit_deg - burn_deg
    return Budget(
        cycle_days=days,
        burn_m_s=burn_m_s,
        eccentricity=eccentricity,
        drift_deg=drift_deg,
        eccentricity_deg=swing_deg,
        orbit_error_deg=orbit_deg,
        burn_error_deg=burn_deg,
        spare_deg=left_deg - drift_deg,
        operational_band_deg=max(2 * left_deg, 0.0),
        fits=left_deg >= drift_deg,
    )


def _mean_eccentricity(satellite: Satellite, acceleration_deg_day2: float, days: int) -> float:
    """The largest in a year: on the commanded circle, or else on the path that costs the strategy nothing."""
    strategy, body = satellite.strategy, satellite.spacecraft
    srp_m2_kg = body.srp_area_m2 * body.srp_coefficient / body.mass_kg
    centre = math.hypot(*strategy.eccentricity_centre)
    if strategy.longitude == "integrated":
        year_s = np.linspace(0, JULIAN_YEAR_S, 366)
        return (
            centre + ADJUST_BEYOND + float(np.abs(nominal_eccentricity(year_s, acceleration_deg_day2, srp_m2_kg)).max())
        )
    step = E_PER_M_S * abs(acceleration_deg_day2 * days / DRIFT_DEG_DAY_PER_M_S)
    radius = strategy.eccentricity_radius
    if radius is None:
        timed = strategy.longitude in ("symmetry", "drift-longitude") and strategy.eccentricity == "fixed-time"
        toward_sun = not timed and strategy.longitude != "sun-synchronised"
        radius = free_circle_radius(srp_m2_kg, step / E_PER_M_S, days * DAY_S, toward_sun=toward_sun)
    return centre + radius + step / 2


def _burn_error_m_s(satellite: Satellite, burn_m_s: float, days: int) -> float:
    """Of calibrated thrusters: the burn's scatter and rounding, and the along-track scatter of north-south burns."""
    body, cycle = satellite.spacecraft, satellite.cycle
    joint, errors_m_s = satellite.strategy.longitude == "integrated", []
    if not joint and (thruster := satellite.thruster_for("east" if burn_m_s > 0 else "west")):
        least_m_s = delivery(body, thruster, mass_kg=body.mass_kg, duration_s=thruster.shortest_s).delta_v_m_s
        rounding_m_s = least_m_s * thruster.step_s / thruster.shortest_s / 2
        # A burn that may fall under the minimum on-time may be skipped altogether.
        errors_m_s += [
            3 * thruster.thrust_noise * burn_m_s,
            least_m_s if abs(burn_m_s) < 2 * least_m_s else rounding_m_s,
        ]
    if cycle.north_south_days and (thruster := satellite.thruster_for("north") or satellite.thruster_for("south")):
        every_days = days if joint else cycle.north_south_days
        size_m_s = math.hypot(*inclination_drift_rad_s(FASTEST_DRIFT_TT_S)) * every_days * DAY_S * GEO_SPEED_M_S
        # One may fly at the cycle's start; each later one has less of the cycle to act in.
        shares = 1 - np.arange(0, days, every_days) / days
        errors_m_s += [3 * thruster.direction_noise * size_m_s * math.hypot(*shares)]
        errors_m_s += [joint * 3 * thruster.thrust_noise * burn_m_s]
    return math.hypot(*errors_m_s)
