"""The check on a plan's distance from its neighbours."""

from datetime import datetime
from typing import NamedTuple

from pipeline.orbit.kernel import STEP_S
from pipeline.orbit.mean import ROWS_PER_DAY
from pipeline.planning.approach import least_distance, relative_rtn_m
from pipeline.planning.model import Check, Neighbour
from pipeline.planning.path import AXES, Path
from pipeline.planning.whereabouts import Whereabouts, neighbour_whereabouts, own_whereabouts
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import stamp

# Holding a plan is better only if it gains this share of the limit.
CLEAR_GAIN = 0.1


class Approach(NamedTuple):
    three_sigma_km: float
    nominal_km: float
    time: datetime
    """Of the least distance at 3σ."""


def approach(own: Whereabouts, other: Whereabouts, rows: slice) -> Approach:
    relative_m = relative_rtn_m(own.flight, other.flight)[rows]
    least = least_distance(relative_m, (own.covariance_rtn + other.covariance_rtn)[rows])
    time = own.flight.earth.utc(round(float(own.flight.tt_s[rows][0]) + least.row * STEP_S))
    return Approach(least.distance_m / 1000, least_distance(relative_m).distance_m / 1000, time)


def staleness(neighbour: Neighbour, satellite: Satellite, now: datetime) -> str:
    """Why a neighbour's orbit cannot be relied on, or nothing."""
    age_days = (now - neighbour.knowledge.orbit.epoch) / DAY
    if age_days > satellite.limits.max_orbit_age_days:
        return f"The orbit of {neighbour.name} is stale, at {age_days:.0f} days old; supply a newer one."
    if neighbour.ephemeris_ends and neighbour.ephemeris_ends < now:
        return f"The ephemeris of {neighbour.name} is stale: it ended at {stamp(neighbour.ephemeris_ends)}."
    return ""


def check_separation(path: Path, without: Path) -> Check:
    """Until the next east-west burn, past which the satellite's own track is not decided."""
    course, problem = path.course, path.course.problem
    limit_km = course.satellite.limits.min_separation_km
    if not problem.neighbours:
        return Check(name="separation", status="pass", limit=limit_km, unit="km", message="No neighbour is known.")
    until = max([path.until["east-west"], *(b.end + DAY for b in path.burns if b.role in ("manual", "recovery"))])
    rows = slice(ROWS_PER_DAY, ROWS_PER_DAY + path.row(until) + 1)
    own = own_whereabouts(course, path.burns, path.flight)
    found, remarks, failed = [], [], False
    for neighbour in problem.neighbours:
        other = neighbour_whereabouts(course.earth, neighbour, problem.now, path.flight.tt_s[: rows.stop])
        nearest, stale = (
            approach(own.first(rows.stop), other, rows),
            staleness(neighbour, course.satellite, problem.now),
        )
        found.append((nearest, neighbour.name))
        if stale:
            remarks.append(stale)
        elif nearest.three_sigma_km < limit_km and (better := _better_held(path, without, own, other)):
            failed = True
            remarks.append(
                f"Without this plan {neighbour.name} stays {better.nominal_km:.1f} km away, "
                f"or {better.three_sigma_km:.1f} km at 3σ."
            )
    nearest, name = min(found)
    message = (
        f"Until {stamp(until)} the nearest is {name}, at {nearest.nominal_km:.1f} km, "
        f"or {nearest.three_sigma_km:.1f} km at 3σ near {stamp(nearest.time)}."
    )
    close = sorted(name for each, name in found if each.three_sigma_km < limit_km)
    if close:
        remarks.insert(0, f"Within {limit_km:g} km at 3σ: {', '.join(close)}.")
    if close and not failed:
        remarks.append("That is no reason to hold this plan; look to the e- and i-vector targets.")
    return Check(
        name="separation",
        status="fail" if failed else "warn" if remarks else "pass",
        value=nearest.three_sigma_km,
        limit=limit_km,
        unit="km",
        message=" ".join([message, *remarks]),
    )


def _better_held(path: Path, without: Path, own: Whereabouts, other: Whereabouts) -> Approach | None:
    """The approach without the plan, if that is the safer: from the first burn by which the two differ."""
    changed = [b.ignition for b in (*path.burns, *without.burns) if b not in path.burns or b not in without.burns]
    count, limit_km = len(other.flight.tt_s), path.course.satellite.limits.min_separation_km
    if not changed or (first := ROWS_PER_DAY + path.row(min(changed))) > count - 4:
        return None
    unaided = own_whereabouts(path.course, without.burns, without.flight)
    sent, held = (approach(each.first(count), other, slice(first, count)) for each in (own, unaided))
    gain_km = CLEAR_GAIN * limit_km
    if sent.nominal_km < limit_km:
        safer = held.nominal_km > sent.nominal_km + gain_km and held.three_sigma_km >= sent.three_sigma_km
        return held if safer else None
    # The margin is only thin, and that is not worth the box.
    keeps_box = all(
        abs(without.offset_deg[axis]).max() <= max(path.halfwidth_deg(axis), abs(path.offset_deg[axis]).max())
        for axis in AXES
    )
    clear = held.three_sigma_km >= limit_km > sent.three_sigma_km + gain_km
    return held if clear and keeps_box else None
