"""What a relocation or the disposal takes in time and propellant, by the data sheet and without propagating."""

import math
from itertools import product
from typing import NamedTuple

from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S, STANDARD_GRAVITY_M_S2
from pipeline.spacecraft.control import LIMIT_SHARE, usable_thrusters
from pipeline.spacecraft.moves import rule_height_km
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

# What 1 m/s along track does to the height, and to the size of the drift.
KM_PER_M_S = 2 * GEO_RADIUS_M / GEO_SPEED_M_S / 1000
DEG_DAY_PER_M_S = math.degrees(3 * DAY_S / GEO_RADIUS_M)
# A push along track under this share of the thrust is a misalignment, and no means of moving.
LEAST_ALONG_SHARE = 0.05
# A move fires a thruster this often in a day at most, and all of them for this share of the day.
BURNS_A_DAY, FIRING_SHARE = 4, 0.5
# An estimate counts on this share of the most that a day allows. The rest is for errors and failed burns.
DEPENDABLE_SHARE = 0.8
# The stop is made in shrinking steps, each planned on the orbit after the last, which takes this much longer.
CAPTURE_DAYS = 1.5
# The mean orbit lies above its lowest perigee by the eccentricity that radiation pressure keeps up, in km for each
# m²/kg, and by the Moon's and the Sun's short terms.
SWING_KM_PER_M2_KG, SHORT_TERMS_KM = 460.0, 9.0
# One burn of this size gives an eccentricity of 0.002, until the next undoes it.
LARGEST_DISPOSAL_BURN_M_S = 3.0
# The reserve has this much more than the data sheet asks for, in case a thruster is weak.
RESERVE_FACTOR = 1.1


class Push(NamedTuple):
    """What a satellite can do along track in one direction, with one thruster."""

    m_s_per_day: float
    exhaust_m_s: float
    """Counting only the part of the thrust that is along track."""


class Cost(NamedTuple):
    days: float
    drift_deg_day: float
    """Its size between the start and the stop."""
    along_track_m_s: float
    propellant_kg: float


def movers(satellite: Satellite, sign: int) -> list[Thruster]:
    """Those that a plan may use to push east (1), which raises the orbit, or west (-1)."""
    usable = (each for each in usable_thrusters(satellite) if satellite.electric or not each.north_south)
    return [each for each in usable if sign * each.direction_rtn[1] > LEAST_ALONG_SHARE]


def lacking_sides(satellite: Satellite) -> list[str]:
    """The ways in which no thruster pushes."""
    return [side for side, sign in (("east", 1), ("west", -1)) if not movers(satellite, sign)]


def firing_s_per_day(satellite: Satellite) -> float:
    return min(3600 * satellite.constraints.max_firing_hours_per_day, FIRING_SHARE * DAY_S)


def pushes(satellite: Satellite, sign: int, mass_kg: float) -> list[Push]:
    """One for each thruster that pushes this way, the thriftiest first."""
    found, burns = [], min(BURNS_A_DAY, 1440 / satellite.constraints.min_gap_minutes)
    for thruster in movers(satellite, sign):
        along, by_thrust_m_s = abs(thruster.direction_rtn[1]), thruster.thrust_n / mass_kg * firing_s_per_day(satellite)
        daily_m_s = min(by_thrust_m_s, burns * LIMIT_SHARE * satellite.max_burn_m_s(thruster))
        found.append(Push(DEPENDABLE_SHARE * along * daily_m_s, along_exhaust_m_s(thruster)))
    return sorted(found, key=lambda each: -each.exhaust_m_s)


def along_exhaust_m_s(thruster: Thruster) -> float:
    return abs(thruster.direction_rtn[1]) * thruster.isp_s * STANDARD_GRAVITY_M_S2


def fastest(satellite: Satellite, sign: int, mass_kg: float) -> Push | None:
    return max(pushes(satellite, sign, mass_kg), default=None)


def _least_days(distance_deg: float, east: Push, west: Push) -> float:
    """For a relocation that starts its stop as soon as it has ended its start."""
    days_per_m_s = 1 / east.m_s_per_day + 1 / west.m_s_per_day
    return CAPTURE_DAYS + math.sqrt(2 * abs(distance_deg) / DEG_DAY_PER_M_S * days_per_m_s)


def least_days(satellite: Satellite, distance_deg: float, mass_kg: float) -> float | None:
    """None if a thruster is lacking."""
    east, west = fastest(satellite, 1, mass_kg), fastest(satellite, -1, mass_kg)
    return _least_days(distance_deg, east, west) if east and west else None


def relocation_cost(satellite: Satellite, distance_deg: float, days: float, mass_kg: float) -> Cost | None:
    """With the two thrusters that spend least on it, or None if none can do it in the time.

    Gravity is left out: station keeping would have had to pay for it too.
    """
    costs = []
    for pair in product(pushes(satellite, 1, mass_kg), pushes(satellite, -1, mass_kg)):
        if days >= (least := _least_days(distance_deg, *pair)):
            days_per_m_s, usable_days = sum(1 / each.m_s_per_day for each in pair), days - CAPTURE_DAYS
            each_m_s = (usable_days - math.sqrt(max(usable_days**2 - (least - CAPTURE_DAYS) ** 2, 0.0))) / days_per_m_s
            spent_kg = -mass_kg * math.expm1(-sum(each_m_s / each.exhaust_m_s for each in pair))
            costs.append(Cost(days, each_m_s * DEG_DAY_PER_M_S, 2 * each_m_s, spent_kg))
    return min(costs, key=lambda cost: cost.propellant_kg, default=None)


def disposal_push(satellite: Satellite, mass_kg: float, to_come_m_s: float) -> Push | None:
    """The fastest for which there is propellant to finish the disposal, or else the thriftiest."""
    options, available = pushes(satellite, 1, mass_kg), math.log(mass_kg / satellite.spacecraft.dry_mass_kg)
    affordable = (each for each in options if RESERVE_FACTOR * to_come_m_s <= available * each.exhaust_m_s)
    return max(affordable, default=options[0]) if options else None


def disposal_height_km(satellite: Satellite, srp_m2_kg: float) -> float:
    """Of the perigee, above the ring."""
    return rule_height_km(srp_m2_kg) + (satellite.disposal.margin_km if satellite.disposal else 0.0)


def disposal_m_s(satellite: Satellite) -> float:
    """Along track, at the end of life, when the satellite is lightest and radiation pressure tells most."""
    body = satellite.spacecraft
    srp_m2_kg = body.srp_area_m2 * body.srp_coefficient / body.dry_mass_kg
    return (disposal_height_km(satellite, srp_m2_kg) + SWING_KM_PER_M2_KG * srp_m2_kg + SHORT_TERMS_KM) / KM_PER_M_S


def disposal_days(satellite: Satellite, raising: Push) -> float:
    """A chemical satellite makes a pair of burns and then waits for an orbit, which takes two days at most."""
    pair_m_s = 2 * min(LIMIT_SHARE * satellite.limits.max_east_west_m_s, LARGEST_DISPOSAL_BURN_M_S)
    return max(disposal_m_s(satellite) / raising.m_s_per_day, 2 * (math.ceil(disposal_m_s(satellite) / pair_m_s) + 1))


def reserve_kg(satellite: Satellite) -> float:
    """The propellant for disposal, with the thriftiest thruster. It is none if no thruster could use it."""
    dry_kg, best_m_s = satellite.spacecraft.dry_mass_kg, max(map(along_exhaust_m_s, movers(satellite, 1)), default=0)
    return RESERVE_FACTOR * dry_kg * math.expm1(disposal_m_s(satellite) / best_m_s) if best_m_s else 0.0
