"""The check on a plan's distance from its neighbours."""

from datetime import datetime
from typing import NamedTuple

from pipeline.planning.model import Check, Neighbour
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.separation.least_distance import least_distance, relative_rtn_m
from pipeline.planning.separation.uncertain_trajectory import UncertainTrajectory, neighbour_trajectory, own_trajectory
from pipeline.planning.windows import AXES
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.propagator.propagation import STEP_S
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import GeokeepError, stamp

# Holding a plan is better only if it gains this share of the limit.
CLEAR_GAIN = 0.1


class Approach(NamedTuple):
    three_sigma_km: float
    nominal_km: float
    time: datetime
    """Of the least distance at 3σ."""


def approach(own: UncertainTrajectory, other: UncertainTrajectory, rows: slice) -> Approach:
    relative_m = relative_rtn_m(own.flight, other.flight)[rows]
    least = least_distance(relative_m, (own.covariance_rtn + other.covariance_rtn)[rows])
    time = own.flight.earth.utc(round(float(own.flight.tt_s[rows][0]) + least.row * STEP_S))
    return Approach(least.distance_m / 1000, least_distance(relative_m).distance_m / 1000, time)


def staleness(neighbour: Neighbour, satellite: Satellite, now: datetime) -> str:
    """Why a neighbour's orbit cannot be relied on, or nothing."""
    age_days = (now - neighbour.estimate.orbit.epoch) / DAY
    if age_days > satellite.limits.max_orbit_age_days:
        return f"The orbit of {neighbour.name} is stale, at {age_days:.0f} days old; supply a newer one."
    if neighbour.ephemeris_ends and neighbour.ephemeris_ends < now:
        return f"The ephemeris of {neighbour.name} is stale: it ended at {stamp(neighbour.ephemeris_ends)}."
    return ""


def check_separation(trajectory: PredictedTrajectory, without: PredictedTrajectory) -> Check:
    """Until the next east-west burn, past which the satellite's own track is not decided."""
    predictor, problem = trajectory.predictor, trajectory.predictor.problem
    limit_km = predictor.satellite.limits.min_separation_km
    if not problem.neighbours:
        return Check(name="separation", status="pass", limit=limit_km, unit="km", message="No neighbour is known.")
    until = max(
        [trajectory.until["east-west"], *(b.end + DAY for b in trajectory.burns if b.role in ("manual", "recovery"))]
    )
    until = min(until, max(trajectory.until.values()))
    rows = slice(ROWS_PER_DAY, ROWS_PER_DAY + trajectory.row(until) + 1)
    own = own_trajectory(predictor, trajectory.burns, trajectory.flight).first(rows.stop)
    found, doubts, objections = [], [], []
    for neighbour in problem.neighbours:
        try:
            other = neighbour_trajectory(predictor.earth, neighbour, problem.now, own.flight.tt_s)
        except GeokeepError as error:
            doubts.append(f"{neighbour.name} cannot be followed: {error}.")
            continue
        found.append((approach(own, other, rows), neighbour.name))
        if stale := staleness(neighbour, predictor.satellite, problem.now):
            doubts.append(stale)
        elif found[-1][0].three_sigma_km < limit_km and (held := _better_held(trajectory, without, own, other)):
            objections.append(f"Without this plan, {neighbour.name} stays {_distances(held)} away.")

    sentences = [
        f"Until {stamp(until)} the nearest is {name}: {_distances(nearest)}, near {stamp(nearest.time)}."
        for nearest, name in sorted(found)[:1]
    ]
    if close := sorted(name for each, name in found if each.three_sigma_km < limit_km):
        sentences.append(f"Within {limit_km:g} km at 3σ: {', '.join(close)}.")
        sentences += objections or ["Holding this plan is not known to be safer; look to the e- and i-vector targets."]
    sentences += doubts + [
        f"The ephemeris of {each.name} ends at {stamp(each.ephemeris_ends)}; from there it is taken to coast."
        for each in problem.neighbours
        if each.ephemeris_ends and problem.now <= each.ephemeris_ends < until
    ]
    return Check(
        name="separation",
        status="fail" if objections else "warn" if close or doubts else "pass",
        value=min(found)[0].three_sigma_km if found else None,
        limit=limit_km,
        unit="km",
        message=" ".join(sentences),
    )


def _distances(nearest: Approach) -> str:
    return f"{nearest.nominal_km:.1f} km ({nearest.three_sigma_km:.1f} km at 3σ)"


def _better_held(
    trajectory: PredictedTrajectory, without: PredictedTrajectory, own: UncertainTrajectory, other: UncertainTrajectory
) -> Approach | None:
    """The approach without the plan, if that is the safer: from the first burn by which the two differ."""
    changed = [
        b.ignition for b in (*trajectory.burns, *without.burns) if b not in trajectory.burns or b not in without.burns
    ]
    count, limit_km = len(other.flight.tt_s), trajectory.predictor.satellite.limits.min_separation_km
    if not changed or (first := ROWS_PER_DAY + trajectory.row(min(changed))) > count - 4:
        return None
    unaided = own_trajectory(trajectory.predictor, without.burns, without.flight)
    sent, held = (approach(each.first(count), other, slice(first, count)) for each in (own, unaided))
    gain_km = CLEAR_GAIN * limit_km
    if sent.nominal_km < limit_km:
        safer = held.nominal_km > sent.nominal_km + gain_km and held.three_sigma_km >= sent.three_sigma_km
        return held if safer else None
    # The path itself keeps the limit, and only its envelope does not. So hold the plan only if that keeps the box too.
    keeps_box = all(
        abs(without.offset_deg[axis]).max()
        <= max(trajectory.halfwidth_deg(axis), abs(trajectory.offset_deg[axis]).max())
        for axis in AXES
    )
    clear = held.three_sigma_km >= limit_km > sent.three_sigma_km + gain_km
    return held if clear and keeps_box else None
