"""From the impulses that a strategy wants to burns that the thrusters can fly and the constraints allow."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S
from pipeline.planning.model import ManualBurn
from pipeline.planning.prediction.reference import CLEARANCE_S, Impulse, ReferenceTrajectory
from pipeline.planning.windows import Window
from pipeline.propagator.propagation import ThrustArc
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.control import LIMIT_SHARE
from pipeline.spacecraft.performance import attitude_matrix, delivery
from pipeline.spacecraft.restrictions import busiest_day_s
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import GeokeepError, stamp

PULSE_ROOM = 1.5


class SizedBurns(NamedTuple):
    burns: list[Burn]
    skipped: list[str]
    """A sentence for each impulse that is too small to fly."""
    blocked: list[str]
    """A sentence for each that found no permitted time."""


def direction_rtn(reference: ReferenceTrajectory, impulse: Impulse) -> Array:
    """The unit vector of an impulse's delta-v, by the calibration."""
    at, angle_deg = reference.earth.utc(impulse.tt_s), reference.array_angle_deg(impulse.tt_s)
    push = attitude_matrix(impulse.yaw_deg, impulse.roll_deg) @ reference.predictor.propulsion.yield_rtn(
        impulse.thruster, at, angle_deg
    )
    return push / math.hypot(*push)


def on_time_s(reference: ReferenceTrajectory, impulse: Impulse) -> float:
    """Before rounding or splitting."""
    at, predictor = reference.earth.utc(impulse.tt_s), reference.predictor
    return predictor.propulsion.on_time_s(
        impulse.thruster,
        at,
        delta_v_m_s=impulse.delta_v_m_s,
        mass_kg=predictor.mass_kg(reference.burns, at),
        array_angle_deg=reference.array_angle_deg(impulse.tt_s),
    )


def smallest_m_s(reference: ReferenceTrajectory, thruster: Thruster, tt_s: float) -> float:
    """The delta-v of the thruster's minimum on-time."""
    return math.hypot(*_burn(reference, Impulse(tt_s, thruster, 0.0), thruster.shortest_s, "regular").delta_v_rtn_m_s)


def train_s(reference: ReferenceTrajectory, impulse: Impulse) -> float:
    """From an impulse's first ignition to its last cut-off, if it has to be split at the maximum on-time."""
    whole_s = on_time_s(reference, impulse)
    return whole_s + (math.ceil(whole_s / impulse.thruster.longest_s) - 1) * _pause_s(reference)


def room_s(reference: ReferenceTrajectory, impulse: Impulse) -> float:
    """The permitted time that an impulse needs. A pulse train's centroid is off its middle by less than a quarter."""
    length_s = max(train_s(reference, impulse), impulse.thruster.shortest_s) + impulse.thruster.step_s
    return length_s * (PULSE_ROOM if impulse.thruster.pulses else 1.0)


def largest_m_s(reference: ReferenceTrajectory) -> float:
    """Of an east-west impulse, so that it passes its check once rounded."""
    return LIMIT_SHARE * reference.satellite.limits.max_east_west_m_s


def arcs_of_impulses(reference: ReferenceTrajectory, impulses: Sequence[Impulse]) -> list[ThrustArc]:
    """For trying impulses out in `ReferenceTrajectory.effect`."""
    thrusts = []
    for impulse in impulses:
        half_s, delta_v = (
            max(train_s(reference, impulse), 1.0) / 2,
            impulse.delta_v_m_s * direction_rtn(reference, impulse),
        )
        thrusts.append(ThrustArc(impulse.tt_s - half_s, impulse.tt_s + half_s, vector3(delta_v)))
    return thrusts


def arc_loss(duration_s: float) -> float:
    """The share of a burn's effect on the e- and i-vectors that is left when it is spread over this long."""
    return float(np.sinc(min(duration_s * EARTH_RATE_RAD_S / math.tau, 0.5)))


def realise(
    reference: ReferenceTrajectory, impulses: Sequence[Impulse], window: Window, role: Role, others: Sequence[Burn] = ()
) -> SizedBurns:
    """Round each impulse to the thruster's step, split it at the maximum on-time, and move it to a permitted time.

    `others` are the same plan's burns that the reference does not have.
    """
    sized = SizedBurns([], [], [])
    for impulse in sorted(impulses, key=lambda impulse: impulse.tt_s):
        thruster, whole_s = impulse.thruster, on_time_s(reference, impulse)
        if whole_s < thruster.shortest_s * 0.995:
            sized.skipped.append(
                f"A burn of {impulse.delta_v_m_s:.4f} m/s on {thruster.name} would last {whole_s:.3f} s, "
                f"under its minimum of {thruster.shortest_s:g} s, and is skipped."
            )
            continue
        parts = math.ceil(whole_s / (thruster.longest_s + thruster.step_s / 2))
        part = impulse._replace(delta_v_m_s=impulse.delta_v_m_s / parts)
        duration_s = _rounded_s(thruster, on_time_s(reference, part) if parts > 1 else whole_s)
        pitch_s = duration_s + _pause_s(reference)
        for number in range(parts):
            wanted_s = impulse.tt_s + (number - (parts - 1) / 2) * pitch_s
            before = [*others, *sized.burns]
            spans = reference.permitted(window, duration_s * (PULSE_ROOM if thruster.pulses else 1.0), before)
            placed = impulse._replace(tt_s=nearest(spans, wanted_s)) if spans else None
            if not (placed and (allowed_s := _within_firing_hours(reference, placed, duration_s, before))):
                sized.blocked.append(
                    f"No permitted time is left for a {duration_s:g} s burn on {thruster.name} "
                    f"between {stamp(window.start)} and {stamp(window.end)}."
                )
                break
            sized.burns.append(_burn(reference, placed, allowed_s, role, before))
    sized.burns.sort(key=lambda burn: burn.ignition)
    return sized


def unplaced(reference: ReferenceTrajectory, impulse: Impulse, role: Role) -> Burn:
    """A burn that is only foreseen: it is neither split nor moved."""
    return _burn(reference, impulse, max(round(on_time_s(reference, impulse), 3), impulse.thruster.shortest_s), role)


def firing_spans_s(reference: ReferenceTrajectory, others: Sequence[Burn] = ()) -> list[tuple[float, float]]:
    """Of every burn that counts toward the firing hours."""
    burns, tt_s = (*reference.predictor.problem.earlier, *reference.burns, *others), reference.earth.tt_s
    return [(tt_s(burn.start), tt_s(burn.end)) for burn in burns if burn.duration_s]


def _rounded_s(thruster: Thruster, duration_s: float) -> float:
    stepped_s = round(round(duration_s / thruster.step_s) * thruster.step_s, 3)
    return min(max(stepped_s, thruster.shortest_s), thruster.longest_s)


def _within_firing_hours(
    reference: ReferenceTrajectory, impulse: Impulse, duration_s: float, others: Sequence[Burn]
) -> float:
    """The on-time, shortened as far as the day's firing hours demand; zero if that would be under the minimum."""
    limit_s, thruster = 3600 * reference.satellite.constraints.max_firing_hours_per_day, impulse.thruster
    if limit_s >= DAY_S:
        return duration_s
    near_s = [span for span in firing_spans_s(reference, others) if abs(span[0] - impulse.tt_s) < 2 * DAY_S]
    while duration_s >= thruster.shortest_s:
        own_s = impulse.tt_s - duration_s / 2, impulse.tt_s + duration_s / 2
        excess_s = busiest_day_s([*near_s, own_s], own_s) + CLEARANCE_S - limit_s
        if excess_s <= 0:
            return duration_s
        duration_s = round(duration_s - math.ceil(max(excess_s, 1.0) / thruster.step_s) * thruster.step_s, 3)
    return 0.0


def nearest(spans: Sequence[tuple[float, float]], tt_s: float) -> float:
    return min((min(max(tt_s, start_s), end_s) for start_s, end_s in spans), key=lambda at_s: abs(at_s - tt_s))


def by_hand(reference: ReferenceTrajectory, manual: ManualBurn) -> Burn:
    """An operator's burn is never moved or resized: it is for the checks to judge it."""
    thruster = reference.satellite.thruster(manual.thruster)
    size = manual.duration_s if manual.delta_v_m_s is None else manual.delta_v_m_s
    if size is None or size <= 0 or (manual.duration_s is not None and manual.delta_v_m_s is not None):
        raise GeokeepError("a burn by hand needs either an on-time or a delta-v, above zero")
    if manual.ignition < reference.predictor.problem.now + timedelta(
        minutes=reference.satellite.cycle.upload_lead_minutes
    ):
        raise GeokeepError(
            f"a burn at {stamp(manual.ignition)} cannot be uploaded in time; choose a time at least "
            f"{reference.satellite.cycle.upload_lead_minutes:g} minutes ahead"
        )
    ignition_s = reference.earth.tt_s(manual.ignition)
    duration_s = size if manual.delta_v_m_s is None else on_time_s(reference, Impulse(ignition_s, thruster, size))
    if manual.delta_v_m_s is not None:
        duration_s = max(round(duration_s / thruster.step_s), 1) * thruster.step_s
    if not 0.001 <= duration_s <= 86400:
        raise GeokeepError(f"a burn of {duration_s:g} s cannot be flown; the on-time must be from 0.001 s to a day")
    return reference.predictor.propulsion.burn(
        thruster,
        manual.ignition.replace(microsecond=manual.ignition.microsecond // 1000 * 1000),
        round(duration_s, 3),
        mass_kg=reference.predictor.mass_kg(reference.burns, manual.ignition),
        array_angle_deg=reference.array_angle_deg(ignition_s + duration_s / 2),
        yaw_deg=manual.yaw_deg,
        roll_deg=manual.roll_deg,
        role="manual",
    )


def _pause_s(reference: ReferenceTrajectory) -> float:
    return 60 * reference.satellite.constraints.min_gap_minutes + 2 * CLEARANCE_S


def _burn(
    reference: ReferenceTrajectory, impulse: Impulse, duration_s: float, role: Role, before: Sequence[Burn] = ()
) -> Burn:
    predictor = reference.predictor
    mass_kg = predictor.mass_kg([*reference.burns, *before], reference.earth.utc(impulse.tt_s))
    centroid_s = delivery(
        predictor.satellite.spacecraft, impulse.thruster, mass_kg=mass_kg, duration_s=duration_s
    ).centroid_s
    return predictor.propulsion.burn(
        impulse.thruster,
        reference.earth.utc(impulse.tt_s - centroid_s + 0.5).replace(microsecond=0),
        duration_s,
        mass_kg=mass_kg,
        array_angle_deg=reference.array_angle_deg(impulse.tt_s),
        yaw_deg=round(impulse.yaw_deg, 3),
        roll_deg=round(impulse.roll_deg, 3),
        role=role,
    )
