"""North-south burns that are yawed a little, so that they push along track too."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S
from pipeline.orbit.elements import IX, IY, LONGITUDE
from pipeline.orbit.secular import mean_sun_longitude_rad
from pipeline.planning.prediction.reference import Impulse, ReferenceTrajectory
from pipeline.planning.sizing import arcs_of_impulses, nearest, room_s
from pipeline.planning.windows import Window

MAX_YAW_DEG = 5.0
# A burn that a ban would move further than the first angle from its node takes the other node, if that is better.
GOOD_PHASE_RAD, WORST_PHASE_RAD = math.radians(30), math.radians(65)


class Placed(NamedTuple):
    impulse: Impulse
    off_rad: float
    """How far it is from the place where it was wanted."""


def northern_season(tt_s: Array | float) -> Array:
    """From the March equinox to September's: those of the mean Sun, two days off, which halve the year exactly."""
    return np.asarray(mean_sun_longitude_rad(tt_s) % math.tau < math.pi)


def place(reference: ReferenceTrajectory, window: Window, impulse: Impulse, ascension_rad: float) -> Placed | None:
    """At the permitted time nearest to a right ascension."""
    spans = reference.permitted(window, room_s(reference, impulse._replace(delta_v_m_s=1.1 * impulse.delta_v_m_s)))
    options = []
    for at_s in reference.times_at_ascension(ascension_rad, window) if spans else ():
        tt_s = nearest(spans, at_s)
        off_rad = abs(math.remainder(float(reference.ascension_at(tt_s)) - ascension_rad, math.tau))
        options.append(Placed(impulse._replace(tt_s=tt_s), off_rad))
    best = min(options, key=lambda option: round(option.off_rad, 2), default=None)
    return best if best and best.off_rad < WORST_PHASE_RAD else None


def at_node(reference: ReferenceTrajectory, window: Window, toward: Array, size_m_s: float) -> Placed | None:
    """The burn that moves the i-vector this way: northward while the Sun is north, else southward."""
    satellite, start_s = reference.satellite, reference.earth.tt_s(window.start)
    season, options = 1 if northern_season(start_s + DAY_S / 2) else -1, []
    for sign in (season, -season):
        own, other = (satellite.thruster_for("north" if way > 0 else "south") for way in (sign, -sign))
        if thruster := own or other:
            impulse = Impulse(start_s, thruster, size_m_s, yaw_deg=0.0 if own else 180.0)
            if placed := place(reference, window, impulse, math.atan2(sign * toward[1], sign * toward[0])):
                options.append(placed)
    return min(options, key=lambda option: max(option.off_rad, GOOD_PHASE_RAD), default=None)


def yawed(impulse: Impulse, by_deg: float) -> Impulse:
    return impulse._replace(yaw_deg=math.remainder(impulse.yaw_deg + by_deg, 360))


def unit_effect(reference: ReferenceTrajectory, impulse: Impulse) -> Array:
    """The change of the mean elements for each m/s of a burn that lasts as long as this one."""
    return reference.effect(arcs_of_impulses(reference, [impulse])) / impulse.delta_v_m_s


def shifts_deg(reference: ReferenceTrajectory, impulse: Impulse, tt_s: float) -> tuple[Array, Array]:
    """The change of the mean longitude at a time for each m/s, rising, and the yaws that give it."""
    yaws_deg = np.linspace(-MAX_YAW_DEG, MAX_YAW_DEG, 3)
    effects = [unit_effect(reference, yawed(impulse, yaw_deg))[:, LONGITUDE] for yaw_deg in yaws_deg]
    shifts = np.degrees([np.interp(tt_s, reference.tt_s, effect) for effect in effects])
    return np.sort(shifts), yaws_deg[np.argsort(shifts)]


def latitude_room_m_s(reference: ReferenceTrajectory, impulse: Impulse, least_m_s: float, until: Window) -> float:
    """The largest size, from the least up, at which this burn keeps the latitude in its box until a day is over."""
    satellite = reference.satellite
    rows = slice(int(np.searchsorted(reference.tt_s, impulse.tt_s + DAY_S / 2)), reference.row(until.end) + 1, 6)
    sizes_m_s = np.linspace(least_m_s, max(0.98 * satellite.max_north_south_m_s, least_m_s), 200)
    step_deg = np.degrees(unit_effect(reference, impulse)[-1, IX : IY + 1])
    paths_deg = reference.inclination_deg[rows] + sizes_m_s[:, None, None] * step_deg
    reach_deg = np.linalg.norm(paths_deg, axis=2).max(axis=1, initial=0.0)
    room_deg = satellite.station.latitude_halfwidth_deg - 1.5 * satellite.accuracy.inclination_deg
    return float(sizes_m_s[reach_deg <= max(room_deg, reach_deg[0])].max())


def size_m_s(reference: ReferenceTrajectory, placed: Placed, change_deg: Array) -> float:
    """For as much of this change of the i-vector as the burn's place allows."""
    gain = math.hypot(*unit_effect(reference, placed.impulse)[-1, IX : IY + 1]) * GEO_SPEED_M_S
    whole_m_s = math.radians(math.hypot(*change_deg)) * GEO_SPEED_M_S
    return min(whole_m_s * math.cos(placed.off_rad) / gain, 0.98 * reference.satellite.max_north_south_m_s)
