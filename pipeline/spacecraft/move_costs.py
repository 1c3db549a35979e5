"""What a relocation or the disposal takes in time and propellant, by the data sheet and without propagating."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S, STANDARD_GRAVITY_M_S2
from pipeline.spacecraft.control import LIMIT_SHARE, usable_thrusters
from pipeline.spacecraft.moves import Relocation, east_of_deg, rule_height_km
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import stamp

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


class Push(NamedTuple):
    """What a satellite can do along track in one direction, with the thruster that spends least on it."""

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


def firing_s_per_day(satellite: Satellite) -> float:
    return min(3600 * satellite.constraints.max_firing_hours_per_day, FIRING_SHARE * DAY_S)


def push(satellite: Satellite, sign: int, mass_kg: float) -> Push | None:
    best = max(movers(satellite, sign), key=lambda each: abs(each.direction_rtn[1]) * each.isp_s, default=None)
    if best is None:
        return None
    along, burns = abs(best.direction_rtn[1]), min(BURNS_A_DAY, 1440 / satellite.constraints.min_gap_minutes)
    by_thrust_m_s = best.thrust_n / mass_kg * firing_s_per_day(satellite)
    daily_m_s = min(by_thrust_m_s, burns * LIMIT_SHARE * satellite.max_burn_m_s(best))
    return Push(DEPENDABLE_SHARE * along * daily_m_s, along * best.isp_s * STANDARD_GRAVITY_M_S2)


def _pushes(satellite: Satellite, mass_kg: float) -> tuple[Push, Push] | None:
    east, west = push(satellite, 1, mass_kg), push(satellite, -1, mass_kg)
    return (east, west) if east and west else None


def least_days(satellite: Satellite, distance_deg: float, mass_kg: float) -> float | None:
    """For a relocation that starts its stop as soon as it has ended its start. None if a thruster is lacking."""
    if not (pushes := _pushes(satellite, mass_kg)):
        return None
    days_per_m_s = sum(1 / each.m_s_per_day for each in pushes)
    return CAPTURE_DAYS + math.sqrt(2 * abs(distance_deg) / DEG_DAY_PER_M_S * days_per_m_s)


def relocation_cost(satellite: Satellite, distance_deg: float, days: float, mass_kg: float) -> Cost | None:
    """None if it cannot be done. Gravity is left out: station keeping would have had to pay for it too."""
    pushes, least = _pushes(satellite, mass_kg), least_days(satellite, distance_deg, mass_kg)
    if pushes is None or least is None or days < least:
        return None
    days_per_m_s, usable_days = sum(1 / each.m_s_per_day for each in pushes), days - CAPTURE_DAYS
    each_m_s = (usable_days - math.sqrt(max(usable_days**2 - (least - CAPTURE_DAYS) ** 2, 0.0))) / days_per_m_s
    spent_kg = -mass_kg * math.expm1(-sum(each_m_s / each.exhaust_m_s for each in pushes))
    return Cost(days, each_m_s * DEG_DAY_PER_M_S, 2 * each_m_s, spent_kg)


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
    """The propellant for disposal, with a tenth more for a weak thruster. It is none if no thruster could use it."""
    dry_kg = satellite.spacecraft.dry_mass_kg
    raising = push(satellite, 1, dry_kg)
    return 1.1 * dry_kg * math.expm1(disposal_m_s(satellite) / raising.exhaust_m_s) if raising else 0.0


def move_shortcomings(
    satellite: Satellite, now: datetime | None = None, mass_kg: float | None = None
) -> Iterator[tuple[str, str]]:
    """For each coming move that cannot be made as it is given: its start, and the nearest thing that would work."""
    body = satellite.spacecraft
    mass_kg, reserved_kg = mass_kg or body.mass_kg, reserve_kg(satellite)
    for move in (move for move in satellite.relocations if now is None or now <= move.start):
        distance_deg = east_of_deg(move.longitude_deg, satellite.origin_deg(move))
        cost = relocation_cost(satellite, distance_deg, (move.end - move.start) / DAY, mass_kg)
        spare_kg = mass_kg - body.dry_mass_kg - reserved_kg
        if why := _why_not(satellite, move, distance_deg, cost, mass_kg, spare_kg):
            yield stamp(move.start), f"The relocation to {move.longitude_deg:g}°E {why}."
        mass_kg -= cost.propellant_kg if cost and not why else 0.0
    if (disposal := satellite.disposal) is None or (now and now > disposal.start):
        return
    if not reserved_kg:
        yield (
            stamp(disposal.start),
            "The disposal needs a thruster that pushes east: add one, or bring one into service.",
        )
    elif (left_kg := mass_kg - body.dry_mass_kg) < reserved_kg:
        height_km = disposal_m_s(satellite) * KM_PER_M_S
        yield (
            stamp(disposal.start),
            (
                f"The disposal needs a reserve of {reserved_kg:.2f} kg to rise by {height_km:.0f} km, and only "
                f"{left_kg:.2f} kg is left, enough for {height_km * left_kg / reserved_kg:.0f} km: check "
                "spacecraft.mass_kg and dry_mass_kg, or start it at once, and it goes as high as it can."
            ),
        )


def _why_not(
    satellite: Satellite, move: Relocation, distance_deg: float, cost: Cost | None, mass_kg: float, spare_kg: float
) -> str:
    least = least_days(satellite, distance_deg, mass_kg)
    if least is None:
        lacking = " and ".join(side for side, sign in (("east", 1), ("west", -1)) if not movers(satellite, sign))
        return f"needs a thruster that pushes {lacking}, to start and to stop: add one, or bring one into service"
    if cost and (cost.propellant_kg <= spare_kg or not distance_deg):
        return ""
    days = (
        each
        for each in range(math.ceil(least), 731)
        if (slower := relocation_cost(satellite, distance_deg, each, mass_kg)) and slower.propellant_kg <= spare_kg
    )
    enough = next(days, None)
    remedy = f"set its end to {stamp(move.start + timedelta(days=enough))} or later" if enough else "take it out"
    if cost is None:
        return f"takes at least {least:.1f} days with these thrusters and limits: {remedy}"
    return (
        f"takes {cost.propellant_kg:.2f} kg, and only {max(spare_kg, 0.0):.2f} kg is left above the reserve for "
        f"disposal: {remedy}"
    )
