"""What a satellite's thrusters cannot do. Such a file is still flown, since a part of the box may yet be kept."""

import math
from collections.abc import Iterator

from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S, JULIAN_YEAR_S
from pipeline.orbit.secular import inclination_drift_rad_s, longitude_acceleration_deg_day2
from pipeline.spacecraft.control import LIMIT_SHARE, alike, lacking_sides, usable_thrusters
from pipeline.spacecraft.performance import delivery
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

# A north-south thruster with this share along track is canted on purpose.
CANT_SHARE = 0.05
# A radial push of this share, at one node only, costs more east-west delta-v than gravity ever does.
LOPSIDED_SHARE = 0.2
J2000_UNIX_S = 946728000.0


def shortcomings(satellite: Satellite) -> list[str]:
    """A sentence for each thruster that no plan could use, and each element that none can control, with the remedy."""
    unused = dict(_unused(satellite))
    used = [thruster for thruster in satellite.serving if thruster.name not in unused]
    return [*unused.values(), *_longitude(satellite, used), *_circle(satellite), *_latitude(satellite, used)]


def _unused(satellite: Satellite) -> Iterator[tuple[str, str]]:
    body, usable, strategy = satellite.spacecraft, usable_thrusters(satellite), satellite.strategy.longitude
    together = "make the two a thruster set if they fire together, or name it as the other's backup"
    for thruster in satellite.serving:
        least_m_s = delivery(body, thruster, mass_kg=body.mass_kg, duration_s=thruster.shortest_s).delta_v_m_s
        first, why = satellite.thruster_for(thruster.side), ""
        if least_m_s > LIMIT_SHARE * satellite.max_burn_m_s(thruster):
            key = "max_north_south_m_s" if thruster.north_south else "max_east_west_m_s"
            why = f"its least burn gives {least_m_s:.3g} m/s, over the limit for one burn; raise limits.{key}"
        elif thruster.shortest_s > 3600 * satellite.constraints.max_firing_hours_per_day:
            why = "its least on-time is over constraints.max_firing_hours_per_day; raise that"
        elif strategy in ("optimal", "electric"):
            if thruster not in usable:
                why = f"it is just like {next(each.name for each in usable if alike(thruster, each))}; {together}"
        elif thruster.side in ("up", "down"):
            why = f'{strategy} makes no use of a radial thruster; set strategy.longitude = "optimal"'
        elif first and first.name != thruster.name:
            why = f"{strategy} pushes {thruster.side} with {first.name} alone; {together}"
        if why:
            yield thruster.name, f"No plan can use thruster {thruster.name}: {why}."


def _longitude(satellite: Satellite, used: list[Thruster]) -> Iterator[str]:
    if satellite.strategy.longitude == "integrated":
        return
    lacking = lacking_sides(satellite, used)
    canted = {thruster.direction_rtn[1] > 0 for thruster in used if abs(thruster.direction_rtn[1]) > CANT_SHARE}
    remedy = "add one, or bring one into service"
    if len(canted) == 2 and not satellite.electric:
        remedy = 'set strategy.longitude = "electric", under which canted thrusters serve both axes'
    elif len(lacking) == 2 and satellite.cycle.north_south_days:
        remedy += ', or set strategy.longitude = "integrated" to yaw the north-south burns'
    slots_deg = [satellite.station.longitude_deg, *(move.longitude_deg for move in satellite.relocations)]
    if any(("east" if longitude_acceleration_deg_day2(slot_deg) > 0 else "west") in lacking for slot_deg in slots_deg):
        yield f"No thruster pushes {' or '.join(lacking)}, so the longitude cannot be kept: {remedy}."
    elif lacking:
        yield f"No thruster pushes {lacking[0]}, so only gravity can undo a burn that goes too far: {remedy}."


def _circle(satellite: Satellite) -> Iterator[str]:
    strategy, halfwidth_deg = satellite.strategy, satellite.station.longitude_halfwidth_deg
    reach = (strategy.eccentricity_radius or 0.0) + math.hypot(*strategy.eccentricity_centre)
    if satellite.station.box_at == "always" and (swing_deg := math.degrees(2 * reach)) > halfwidth_deg:
        yield (
            f"On its control circle the longitude swings by ±{swing_deg:.3f}° each day, so the circle and the "
            f"±{halfwidth_deg:g}° box cannot both be kept: widen the box, or reduce strategy.eccentricity_radius and "
            "eccentricity_centre."
        )


def _latitude(satellite: Satellite, used: list[Thruster]) -> Iterator[str]:
    if not satellite.cycle.north_south_days:
        return
    tilting = [thruster for thruster in used if thruster.north_south]
    if not tilting:
        yield (
            "No north-south thruster can be used, so the latitude cannot be kept: bring one into service, or set "
            "cycle.north_south_days = 0."
        )
        return
    daily_m_s = math.hypot(*inclination_drift_rad_s(satellite.cycle.start.timestamp() - J2000_UNIX_S))
    daily_m_s *= DAY_S * GEO_SPEED_M_S
    sides, mass_kg = {thruster.side for thruster in tilting}, satellite.spacecraft.mass_kg
    normal_m_s2 = max(thruster.thrust_n * abs(thruster.direction_rtn[2]) for thruster in tilting) / mass_kg
    # Firing for an angle 2x about each node gives the share sin(x)/x of the thrust.
    reach = math.pi * daily_m_s / (normal_m_s2 * DAY_S * len(sides))
    if reach > 1:
        yield (
            f"The north-south thrusters give at most {1 / reach:.0%} of the {daily_m_s:.3f} m/s a day that the "
            "latitude needs: check thrust_n and mass_kg, or set cycle.north_south_days = 0."
        )
    elif (hours := 24 * len(sides) * math.asin(reach) / math.pi) > satellite.constraints.max_firing_hours_per_day:
        yield (
            f"The latitude needs {hours:.1f} h of firing a day, so it cannot be kept: raise "
            f"constraints.max_firing_hours_per_day to {math.ceil(11 * hours) / 10:g} or more."
        )
    radial = min(abs(thruster.direction_rtn[0] / thruster.direction_rtn[2]) for thruster in tilting)
    if len(sides) == 1 and radial > LOPSIDED_SHARE and satellite.strategy.longitude != "integrated":
        yield (
            f"Every north-south thruster pushes {sides.pop()}, so their radial pushes add up in the eccentricity, and "
            f"undoing that takes {radial * daily_m_s * JULIAN_YEAR_S / DAY_S / 2:.0f} m/s a year along track: bring "
            "one that pushes the other way into service."
        )
