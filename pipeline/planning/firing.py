"""From the kicks that a strategy wants to burns that the thrusters can fly and the constraints allow."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.orbit.constants import EARTH_RATE_RAD_S
from pipeline.orbit.propagation import Thrust
from pipeline.planning.model import ManualBurn
from pipeline.planning.situation import CLEARANCE_S, Kick, Situation
from pipeline.planning.windows import Window
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.performance import attitude_matrix, delivery
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import GeokeepError, stamp

PULSE_ROOM = 1.5


class Firings(NamedTuple):
    burns: list[Burn]
    skipped: list[str]
    """A sentence for each kick that is too small to fly."""
    blocked: list[str]
    """A sentence for each that found no permitted time."""


def direction_rtn(situation: Situation, kick: Kick) -> Array:
    """The unit vector of a kick's delta-v, by the calibration."""
    at, angle_deg = situation.earth.utc(kick.tt_s), situation.array_angle_deg(kick.tt_s)
    push = attitude_matrix(kick.yaw_deg, kick.roll_deg) @ situation.course.propulsion.yield_rtn(
        kick.thruster, at, angle_deg
    )
    return push / math.hypot(*push)


def on_time_s(situation: Situation, kick: Kick) -> float:
    """Before rounding or splitting."""
    at, course = situation.earth.utc(kick.tt_s), situation.course
    return course.propulsion.on_time_s(
        kick.thruster,
        at,
        delta_v_m_s=kick.delta_v_m_s,
        mass_kg=course.mass_kg(situation.burns, at),
        array_angle_deg=situation.array_angle_deg(kick.tt_s),
    )


def smallest_m_s(situation: Situation, thruster: Thruster, tt_s: float) -> float:
    """The delta-v of the thruster's minimum on-time."""
    return math.hypot(*_burn(situation, Kick(tt_s, thruster, 0.0), thruster.shortest_s, "regular").delta_v_rtn_m_s)


def train_s(situation: Situation, kick: Kick) -> float:
    """From a kick's first ignition to its last cut-off, if it has to be split at the maximum on-time."""
    whole_s = on_time_s(situation, kick)
    return whole_s + (math.ceil(whole_s / kick.thruster.longest_s) - 1) * _pause_s(situation)


def room_s(situation: Situation, kick: Kick) -> float:
    """The permitted time that a kick needs. A pulse train's centroid is off its middle by less than a quarter."""
    length_s = max(train_s(situation, kick), kick.thruster.shortest_s) + kick.thruster.step_s
    return length_s * (PULSE_ROOM if kick.thruster.pulses else 1.0)


def largest_m_s(situation: Situation) -> float:
    """Of an east-west kick, so that it passes its check once rounded."""
    return 0.98 * situation.satellite.limits.max_east_west_m_s


def thrusts_of_kicks(situation: Situation, kicks: Sequence[Kick]) -> list[Thrust]:
    """For trying kicks out in `Situation.effect`."""
    thrusts = []
    for kick in kicks:
        half_s, delta_v = max(train_s(situation, kick), 1.0) / 2, kick.delta_v_m_s * direction_rtn(situation, kick)
        thrusts.append(Thrust(kick.tt_s - half_s, kick.tt_s + half_s, vector3(delta_v)))
    return thrusts


def arc_loss(duration_s: float) -> float:
    """The share of a burn's effect on the e- and i-vectors that is left when it is spread over this long."""
    return float(np.sinc(min(duration_s * EARTH_RATE_RAD_S / math.tau, 0.5)))


def realise(situation: Situation, kicks: Sequence[Kick], window: Window, role: Role) -> Firings:
    """Round each kick to the thruster's step, split it at the maximum on-time, and move it to a permitted time."""
    firings = Firings([], [], [])
    for kick in sorted(kicks, key=lambda kick: kick.tt_s):
        thruster, whole_s = kick.thruster, on_time_s(situation, kick)
        if whole_s < thruster.shortest_s * 0.995:
            firings.skipped.append(
                f"A burn of {kick.delta_v_m_s:.4f} m/s on {thruster.name} would last {whole_s:.3f} s, "
                f"under its minimum of {thruster.shortest_s:g} s, and is skipped."
            )
            continue
        parts = math.ceil(whole_s / (thruster.longest_s + thruster.step_s / 2))
        part_s = on_time_s(situation, kick._replace(delta_v_m_s=kick.delta_v_m_s / parts))
        steps = round(part_s / thruster.step_s)
        duration_s = min(max(round(steps * thruster.step_s, 3), thruster.shortest_s), thruster.longest_s)
        pitch_s = duration_s + _pause_s(situation)
        for part in range(parts):
            wanted_s = kick.tt_s + (part - (parts - 1) / 2) * pitch_s
            spans = situation.permitted(window, duration_s * (PULSE_ROOM if thruster.pulses else 1.0), firings.burns)
            if not spans:
                firings.blocked.append(
                    f"No permitted time is left for a {duration_s:g} s burn on {thruster.name} "
                    f"between {stamp(window.start)} and {stamp(window.end)}."
                )
                break
            placed = kick._replace(tt_s=nearest(spans, wanted_s))
            firings.burns.append(_burn(situation, placed, duration_s, role, firings.burns))
    firings.burns.sort(key=lambda burn: burn.ignition)
    return firings


def nearest(spans: Sequence[tuple[float, float]], tt_s: float) -> float:
    return min((min(max(tt_s, start_s), end_s) for start_s, end_s in spans), key=lambda at_s: abs(at_s - tt_s))


def by_hand(situation: Situation, wish: ManualBurn) -> Burn:
    """An operator's burn is never moved or resized: it is for the checks to judge it."""
    thruster = situation.satellite.thruster(wish.thruster)
    size = wish.duration_s if wish.delta_v_m_s is None else wish.delta_v_m_s
    if size is None or size <= 0 or (wish.duration_s is not None and wish.delta_v_m_s is not None):
        raise GeokeepError("a burn by hand needs either an on-time or a delta-v, above zero")
    if wish.ignition < situation.course.problem.now + timedelta(minutes=situation.satellite.cycle.upload_lead_minutes):
        raise GeokeepError(
            f"a burn at {stamp(wish.ignition)} cannot be uploaded in time; choose a time at least "
            f"{situation.satellite.cycle.upload_lead_minutes:g} minutes ahead"
        )
    ignition_s = situation.earth.tt_s(wish.ignition)
    duration_s = size if wish.delta_v_m_s is None else on_time_s(situation, Kick(ignition_s, thruster, size))
    if wish.delta_v_m_s is not None:
        duration_s = max(round(duration_s / thruster.step_s), 1) * thruster.step_s
    if not 0.001 <= duration_s <= 86400:
        raise GeokeepError(f"a burn of {duration_s:g} s cannot be flown; the on-time must be from 0.001 s to a day")
    return situation.course.propulsion.burn(
        thruster,
        wish.ignition.replace(microsecond=wish.ignition.microsecond // 1000 * 1000),
        round(duration_s, 3),
        mass_kg=situation.course.mass_kg(situation.burns, wish.ignition),
        array_angle_deg=situation.array_angle_deg(ignition_s + duration_s / 2),
        yaw_deg=wish.yaw_deg,
        roll_deg=wish.roll_deg,
        role="manual",
    )


def _pause_s(situation: Situation) -> float:
    return 60 * situation.satellite.constraints.min_gap_minutes + 2 * CLEARANCE_S


def _burn(situation: Situation, kick: Kick, duration_s: float, role: Role, before: Sequence[Burn] = ()) -> Burn:
    course = situation.course
    mass_kg = course.mass_kg([*situation.burns, *before], situation.earth.utc(kick.tt_s))
    centroid_s = delivery(course.satellite.spacecraft, kick.thruster, mass_kg=mass_kg, duration_s=duration_s).centroid_s
    return course.propulsion.burn(
        kick.thruster,
        situation.earth.utc(kick.tt_s - centroid_s + 0.5).replace(microsecond=0),
        duration_s,
        mass_kg=mass_kg,
        array_angle_deg=situation.array_angle_deg(kick.tt_s),
        yaw_deg=round(kick.yaw_deg, 3),
        roll_deg=round(kick.roll_deg, 3),
        role=role,
    )
