"""The least that station keeping can cost."""

import math
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S, JULIAN_YEAR_S, STANDARD_GRAVITY_M_S2
from pipeline.orbit.secular import inclination_drift_rad_s, longitude_acceleration_deg_day2
from pipeline.spacecraft.control import LEAST_SHARE, usable_thrusters
from pipeline.spacecraft.satellite import Satellite

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
LIFE_STEP_S = JULIAN_YEAR_S / 4


def minimum_m_s(
    satellite: Satellite, axis: Literal["east-west", "north-south"], from_tt_s: float, to_tt_s: float
) -> float:
    """What cancels the Earth's pull along the equator, or the secular drift of the i-vector. Eccentricity is free."""
    span_s = to_tt_s - from_tt_s
    if axis == "east-west":
        starts_s = ((move.start - J2000).total_seconds() for move in satellite.relocations)
        spans_s = np.diff(np.clip([from_tt_s, *starts_s, to_tt_s], from_tt_s, to_tt_s))
        slots_deg = [satellite.station.longitude_deg, *(move.longitude_deg for move in satellite.relocations)]
        pulls_rad_s2 = np.radians([longitude_acceleration_deg_day2(slot_deg) for slot_deg in slots_deg]) / DAY_S**2
        return float(np.abs(pulls_rad_s2) @ spans_s) * GEO_RADIUS_M / 3
    if not satellite.cycle.north_south_days:
        return 0.0
    steps = max(math.ceil(span_s / LIFE_STEP_S), 1)
    rates = (math.hypot(*inclination_drift_rad_s(from_tt_s + (step + 0.5) * span_s / steps)) for step in range(steps))
    return GEO_SPEED_M_S * sum(rates) * span_s / steps


def least_fired_m_s(satellite: Satellite, from_tt_s: float, to_tt_s: float) -> tuple[float, float]:
    """By east-west thrusters, and by north-south ones: the minimum, over the share of the thrust that serves."""
    usable = usable_thrusters(satellite)

    def fired_m_s(axis: Literal["east-west", "north-south"], *, north_south: bool) -> float:
        part = 1 if axis == "east-west" else 2
        share = max((abs(each.direction_rtn[part]) for each in usable if each.north_south == north_south), default=0.0)
        return minimum_m_s(satellite, axis, from_tt_s, to_tt_s) / (share if share > LEAST_SHARE else 1.0)

    north_m_s = fired_m_s("north-south", north_south=True)
    if satellite.electric and all(each.north_south for each in usable):
        # One burn of a canted thruster can serve both axes.
        return 0.0, max(north_m_s, fired_m_s("east-west", north_south=True))
    return fired_m_s("east-west", north_south=False), north_m_s


def least_share(satellite: Satellite, start: datetime, end: datetime) -> float:
    """The fall of the mass's logarithm in this span, with the best thruster for each axis."""
    from_s, to_s = ((each - J2000).total_seconds() for each in (start, end))
    shares = []
    for part in (1, 2):
        isp_s = max((abs(each.direction_rtn[part]) * each.isp_s for each in usable_thrusters(satellite)), default=0.0)
        spent_m_s = minimum_m_s(satellite, "east-west" if part == 1 else "north-south", from_s, to_s)
        shares.append(spent_m_s / (isp_s * STANDARD_GRAVITY_M_S2) if isp_s else 0.0)
    # One burn of a canted thruster can serve both axes.
    return max(shares) if satellite.electric else sum(shares)
