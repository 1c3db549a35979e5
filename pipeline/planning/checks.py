"""The checks on a plan.

Not burning is dangerous too, so a check fails only where sending the plan is worse than holding it. All else warns.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pipeline.orbit.mean import ROWS_PER_DAY
from pipeline.planning.course import Course
from pipeline.planning.forbidden import bans
from pipeline.planning.model import Check
from pipeline.planning.path import AXES, EDGES, Path
from pipeline.planning.separation import check_separation
from pipeline.planning.strategies import strategy_of
from pipeline.planning.windows import Axis, Window
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY
from pipeline.values import stamp

Status = Literal["pass", "warn", "fail"]
# An orbit further from the station than both of these is more likely another satellite's, or a wrong station.
PLAUSIBLE_DEG, PLAUSIBLE_HALFWIDTHS = 1.0, 5.0
# Half-widths outside the box, summed over the half hours: less than a tenth for five hours is no cause to hold a burn.
GRAZE = 1.0
NAMES: dict[Axis, str] = {"east-west": "longitude", "north-south": "latitude"}


def check_plan(
    path: Path, without: Path, *, burns: Sequence[Burn], kept: Sequence[Burn], shortfalls: Sequence[str]
) -> tuple[Check, ...]:
    """`burns` are all that the plan commands, and `kept` those that stay on board."""
    course = path.course
    found = [_orbit_age(course), _orbit_plausible(path), *(_box(path, axis, shortfalls) for axis in AXES)]
    if burns:
        found += [_burn_size(course, burns), _thrusters(course, burns), _burn_times(path, burns, kept)]
        found += [_propellant(course, [*kept, *burns]), _benefit(path, without, burns)]
    found.append(check_separation(path, without))
    warnings = {
        "burn-possible": " ".join(shortfalls),
        "newer-orbit": "A newer orbit is held, and may be the true one." if course.problem.newer_orbit_held else "",
        "earth-orientation": course.earth.orientation_warning(max(path.until.values())),
    }
    return (*found, *(Check(name=name, status="warn", message=text) for name, text in warnings.items() if text))


def _orbit_age(course: Course) -> Check:
    limits, age_h = course.satellite.limits, (course.problem.now - course.knowledge.orbit.epoch) / DAY * 24
    status: Status = "pass"
    limit_h, message = limits.orbit_overdue_hours, f"The orbit is {age_h:.1f} h old."
    if age_h > 24 * limits.max_orbit_age_days:
        status, limit_h = "fail", 24 * limits.max_orbit_age_days
        message += " That is too old to plan from; supply a newer one."
    elif age_h > limit_h:
        status, message = "warn", f"{message} A newer one is overdue, and the envelope has grown accordingly."
    return Check(name="orbit-age", status=status, value=age_h, limit=limit_h, unit="h", message=message)


def _orbit_plausible(path: Path) -> Check:
    away_deg = abs(float(path.offset_deg["east-west"][0]))
    limit_deg = max(PLAUSIBLE_DEG, PLAUSIBLE_HALFWIDTHS * path.halfwidth_deg("east-west"))
    status: Status = "pass" if away_deg <= limit_deg else "fail"
    message = f"The satellite is {away_deg:.4f}° from its station."
    if status == "fail":
        message += " Check that the orbit is this satellite's, and station.longitude_deg."
    return Check(name="orbit-plausible", status=status, value=away_deg, limit=limit_deg, unit="°", message=message)


def _box(path: Path, axis: Axis, shortfalls: Sequence[str]) -> Check:
    limit_deg, name = path.halfwidth_deg(axis), NAMES[axis]
    offset_deg = np.abs(path.offset_deg[axis])
    peak_deg, reach_deg = float(offset_deg.max()), float((offset_deg + path.three_sigma_deg[axis]).max())
    message = f"Until {stamp(path.until[axis])} the {name} reaches {peak_deg:.4f}°, or {reach_deg:.4f}° at 3σ."
    leaving = [(row, edge) for edge in EDGES[axis] if (row := path.first_past(axis, edge)) is not None]
    if leaving:
        row, edge = min(leaving)
        why = " ".join(shortfalls) or _why_not_held(path, axis, row)
        message = f"The box cannot be held: it is left to the {edge} at {stamp(path.time(row))}. {why} {message}"
    elif reach_deg > limit_deg:
        message += " The margin is thin."
    status: Status = "warn" if reach_deg > limit_deg else "pass"
    return Check(name=f"{name}-box", status=status, value=reach_deg, limit=limit_deg, unit="°", message=message)


def _why_not_held(path: Path, axis: Axis, row: int) -> str:
    satellite, problem = path.course.satellite, path.course.problem
    if axis == "north-south" and not satellite.cycle.north_south_days:
        return "The inclination is left free."
    if axis == "east-west" and path.course.unchased_deg(path.flight).any():
        return "The inclination's daily figure-of-eight is too wide for the box; widen the box."
    if path.time(row) < problem.earliest + DAY / 2:
        return "That is too soon for a burn to prevent."
    own = [b for b in path.burns if b.ignition > problem.now and _serves(path, b, axis)]
    if any(burn.role == "manual" for burn in own):
        return "The burn entered by hand does not keep it inside."
    if not own:
        return f"No {axis} burn flies before then."
    if path.time(row) < own[0].ignition + DAY:
        return f"The {axis} burn comes too late to prevent it."
    if axis == "north-south":
        return "The i-vector is too far out, or drifts too far in one cycle; shorten cycle.north_south_days."
    last_day = path.offset_deg[axis][-ROWS_PER_DAY:]
    swing_deg = float(np.ptp(last_day - np.linspace(last_day[0], last_day[-1], len(last_day)))) / 2
    return (
        f"The eccentricity swings it by ±{swing_deg:.3f}° each day, which leaves too little for the drift of a "
        f"{satellite.cycle.east_west_days}-day cycle; shorten the cycle, reduce the eccentricity or widen the box."
    )


def _burn_size(course: Course, burns: Sequence[Burn]) -> Check:
    satellite = course.satellite
    sizes = [
        (
            math.hypot(*b.delta_v_rtn_m_s),
            satellite.max_north_south_m_s if b.north_south else satellite.limits.max_east_west_m_s,
        )
        for b in burns
    ]
    size_m_s, limit_m_s = max(sizes, key=lambda pair: pair[0] / pair[1])
    status: Status = "pass" if size_m_s <= limit_m_s else "fail"
    message = f"The burn nearest to its limit gives {size_m_s:.4f} m/s."
    return Check(name="burn-size", status=status, value=size_m_s, limit=limit_m_s, unit="m/s", message=message)


def _thrusters(course: Course, burns: Sequence[Burn]) -> Check:
    faults = []
    for burn in burns:
        thruster = course.satellite.thruster(burn.thruster)
        steps = burn.duration_s / thruster.step_s
        if not thruster.in_service:
            faults.append(f"{thruster.name} is out of service.")
        if not thruster.shortest_s - 1e-9 <= burn.duration_s <= thruster.longest_s + 1e-9:
            span = f"{thruster.shortest_s:g} to {thruster.longest_s:g} s"
            faults.append(f"{thruster.name} fires for {span}, not {burn.duration_s:g} s.")
        elif abs(steps - round(steps)) * thruster.step_s > 6e-4:
            faults.append(f"{thruster.name} fires in steps of {thruster.step_s:g} s, not for {burn.duration_s:g} s.")
    return _verdict("on-time", faults, "Each thruster is in service and can fire for its on-time.")


def _burn_times(path: Path, burns: Sequence[Burn], kept: Sequence[Burn]) -> Check:
    course, faults = path.course, []
    flight = path.flight if burns[-1].end < max(path.until.values()) else course.fly([*kept, *burns], burns[-1].end)
    for burn in burns:
        others = [other for other in (*kept, *burns) if other is not burn]
        found = bans(course, flight, Window(burn.ignition, burn.end), others)
        faults += [f"The burn at {stamp(burn.ignition)} is {ban.why}." for ban in found]
    return _verdict("burn-time", faults, "Each burn is at a permitted time.")


def _propellant(course: Course, burns: Sequence[Burn]) -> Check:
    satellite = course.satellite
    left_kg = course.knowledge.mass_kg - satellite.spacecraft.dry_mass_kg - sum(burn.propellant_kg for burn in burns)
    low_kg = satellite.limits.propellant_low_kg
    # Reserve burns that may never fly are no reason to hold back the burn that is needed now.
    needed_kg = left_kg + sum(burn.propellant_kg for burn in burns if burn.role == "contingency")
    status: Status = "fail" if needed_kg < 0 else "warn" if left_kg < low_kg else "pass"
    message = f"{left_kg:.2f} kg of propellant is left after all that is commanded."
    limit_kg = 0.0 if status == "fail" else low_kg
    return Check(name="propellant", status=status, value=left_kg, limit=limit_kg, unit="kg", message=message)


def _benefit(path: Path, without: Path, burns: Sequence[Burn]) -> Check:
    """Fails where the box is left with the burns, and by no less than without them, over the axes that they serve."""
    own = [burn for burn in burns if burn.role != "contingency"]
    served = [axis for axis in AXES if any(_serves(path, burn, axis) for burn in own)]
    judged = AXES if any(burn.role == "manual" for burn in own) else served
    since = path.row(own[0].ignition) if own else 0

    def outside(flown: Path, axes: Sequence[Axis], first: int) -> float:
        shares = (np.abs(flown.offset_deg[axis][first:]) / flown.halfwidth_deg(axis) for axis in axes)
        return sum(float(np.maximum(share - 1, 0).sum()) for share in shares)

    worse = outside(path, judged, since) > 1.1 * outside(without, judged, since) + GRAZE
    # An exit that is over within a day of the first burn was there before it, and counts only if the burns widen it.
    lasting = outside(path, served, since + ROWS_PER_DAY) > GRAZE
    # Burns that take the place of others need only be no worse than those.
    replacing = any(burn not in path.burns for burn in without.burns)
    useless = lasting and not replacing and outside(path, served, since) >= outside(without, served, since)
    # A burn that slows a return keeps the satellite outside for longer, but stops it from running out the other side.
    braking = "east-west" in served and _overshoot_deg(path) < _overshoot_deg(without) - path.halfwidth_deg("east-west")
    faults = ["The box is left, and by no less than without these burns."] if (worse or useless) and not braking else []
    return _verdict("benefit", faults, "The box is kept at least as well as without these burns.")


def _overshoot_deg(path: Path) -> float:
    """How far out the last day's drift would have taken the longitude after two more weeks."""
    offset_deg = path.offset_deg["east-west"]
    return abs(float(offset_deg[-1] + 14 * (offset_deg[-1] - offset_deg[-1 - ROWS_PER_DAY])))


def _serves(path: Path, burn: Burn, axis: Axis) -> bool:
    return burn.north_south == (axis == "north-south") or strategy_of(path.course.satellite).joint


def _verdict(name: str, faults: Sequence[str], fine: str) -> Check:
    return Check(name=name, status="fail" if faults else "pass", message=" ".join(faults) or fine)
