"""Where a satellite or its neighbour will be, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from pipeline.arrays import Array
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.constants import EARTH_RATE_RAD_S, GEO_RADIUS_M
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY, SMA, difference, elements_of
from pipeline.orbit.linear import impulse_response, latitude_response, longitude_response
from pipeline.orbit.secular import mean_sun_longitude_rad, natural_eccentricity
from pipeline.orbit.solution import Accuracy
from pipeline.planning.burn_days import foresight_end, plan_day, windows_from
from pipeline.planning.model import Neighbour, PlanningProblem
from pipeline.planning.optimiser.task import kept_axes, task_for_days
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.strategies import optimal
from pipeline.planning.strategies.registry import optimises_both_axes, strategy_of
from pipeline.planning.windows import AXES, HANDOVER, Axis, Window, cycle_length
from pipeline.propagator.propagation import Trajectory, propagate_through
from pipeline.propagator.uncertainty import PROPAGATOR_NOISE, element_covariance, unmodelled_response
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thrust_arcs import centroid_tt_s
from pipeline.values import GeokeepError

# 1σ of a manoeuvre in somebody else's ephemeris, as a share of it.
OUTSIDE_BURN_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class UncertainTrajectory:
    flight: Trajectory
    covariance_rtn: Array
    """Of the position at each of its times, in m²: n×3×3."""

    def first(self, count: int) -> "UncertainTrajectory":
        flight = self.flight
        return UncertainTrajectory(
            Trajectory(flight.earth, flight.tt_s[:count], flight.rows[:count]), self.covariance_rtn[:count]
        )


def own_trajectory(predictor: Predictor, burns: Sequence[Burn], flight: Trajectory) -> UncertainTrajectory:
    """`flight` is the predictor's propagation with these burns."""
    earth, tt_s = predictor.earth, flight.tt_s
    covariance = _orbit_covariance(predictor.estimate, predictor.satellite.accuracy, flight)
    groups = [(burns, predictor.propulsion.joint_covariance(burns))] if burns else []
    groups += [([b], np.array(b.covariance_rtn)) for b in predictor.with_outside((), earth.utc(float(tt_s[-1])))]
    for group, spread in groups:
        times_s = [centroid_tt_s(earth, burn) for burn in group]
        pushes = [_since(flight, at_s) @ impulse_response(_ascension_rad(flight, at_s)) for at_s in times_s]
        response = np.concatenate(pushes, axis=2)
        covariance += response @ spread @ response.mT
    return UncertainTrajectory(flight, covariance)


def neighbour_trajectory(earth: Earth, neighbour: Neighbour, now: datetime, tt_s: Array) -> UncertainTrajectory:
    """`tt_s` is the grid of a predictor that begins `now`."""
    if neighbour.satellite is None:
        return _outsider(earth, neighbour, tt_s)
    flying = tuple(burn for burn in neighbour.burns if burn.id not in neighbour.dropped)
    problem = PlanningProblem(satellite=neighbour.satellite, estimate=neighbour.estimate, now=now, burns=flying)
    predictor, until = Predictor(earth, problem), earth.utc(float(tt_s[-1]))
    try:
        burns = _with_coming_burns(predictor, until)
    except GeokeepError:
        # Its own planning is refused for the same reason, and says so; it then flies only what is on board.
        burns = predictor.released
    burns = [burn for burn in burns if burn.ignition < until]
    # A leap second may leave its grid a step short.
    return own_trajectory(predictor, burns, predictor.fly(burns, until + DAY / 24)).first(len(tt_s))


def _with_coming_burns(predictor: Predictor, until: datetime) -> list[Burn]:
    """Those on board, and what its strategy would make of each burn day that has none."""
    problem, strategy, burns = predictor.problem, strategy_of(predictor.satellite), list(predictor.released)
    if (move := problem.satellite.latest_move(problem.now)) and problem.satellite.move_at(max(problem.now, move.start)):
        # A move's burns are on board until the next east-west day.
        return burns
    open_days = {axis: _open_days(problem, axis, until) for axis in AXES}
    if optimises_both_axes(predictor.satellite):
        return _optimised(predictor, burns, open_days, kept_axes(problem), until)
    days = [
        (axis, method, windows_from(problem, axis, window))
        for axis, method in zip(AXES[::-1], (strategy.north_south, strategy.east_west), strict=True)
        for window in open_days[axis]
        if method and not (strategy.joint and axis == "east-west")
    ]
    if days:
        end = max(foresight_end(problem, until), *(windows[-1].end for *_, windows in days))
        reference = ReferenceTrajectory(predictor, burns, end, min(windows[0].start for *_, windows in days))
        for _, method, windows in days:
            reference = reference.with_burns(plan_day(method, reference, windows, "regular").burns)
        burns = reference.burns
    return burns if strategy.east_west else _optimised(predictor, burns, open_days, ["east-west"], until)


def _optimised(
    predictor: Predictor, burns: list[Burn], open_days: dict[Axis, list[Window]], axes: list[Axis], until: datetime
) -> list[Burn]:
    """The optimiser's plan for the first open day, and what it foresees from there."""
    problem = predictor.problem
    firsts = {
        axis: days[0].end - DAY for axis in axes if (days := open_days[AXES[0] if problem.satellite.electric else axis])
    }
    if not firsts:
        return burns
    first = min(firsts.values())
    due = {axis: [first] if firsts.get(axis) == first else [] for axis in axes}
    planned = max(first - timedelta(hours=problem.satellite.cycle.plan_lead_hours), problem.now)
    start = max(first, problem.earliest) if problem.satellite.electric else planned + (problem.earliest - problem.now)
    task = task_for_days(problem, start, due, dict.fromkeys(axes, first))
    outcome = optimal.plan(ReferenceTrajectory(predictor, burns, task.end, task.start), task, until, "regular")
    return [*burns, *outcome.burns, *outcome.foreseen]


def _open_days(problem: PlanningProblem, axis: Axis, until: datetime) -> list[Window]:
    """A day that begins in the last hours before `until` is left to the next plan."""
    cycle, length = problem.satellite.cycle, cycle_length(problem, axis)
    days_from = cycle.east_west_days_from if axis == "east-west" else cycle.north_south_days_from
    count = (until - problem.now) // length + 2 if length else 0
    electric = problem.satellite.electric
    own = [b for b in problem.burns if electric or b.north_south == (axis == "north-south")]
    served, span = [b.ignition for b in own if b.role not in ("recovery", "trim")], length if electric else DAY
    return [
        Window(max(day, problem.earliest), day + DAY)
        for day in days_from(problem.earliest, count)
        if day + HANDOVER["east-west"] + DAY / 24 < until and not any(day <= moment < day + span for moment in served)
    ]


def _outsider(earth: Earth, neighbour: Neighbour, tt_s: Array) -> UncertainTrajectory:
    """It coasts from its orbit, and anew from each waypoint."""
    estimate = neighbour.estimate
    starts = [(earth.tt_s(o.epoch), np.array(o.state_gcrf)) for o in (estimate.orbit, *neighbour.waypoints)]

    def coast(start: tuple[float, Array], times_s: Array) -> Array:
        from_s, state = start
        first = propagate_through(earth, (from_s, times_s[0]), state, srp_m2_kg=estimate.srp_m2_kg).final_gcrf
        return propagate_through(earth, [times_s[0], *times_s], first, srp_m2_kg=estimate.srp_m2_kg).rows[1:]

    spans = np.split(tt_s, np.searchsorted(tt_s, [at_s for at_s, _ in starts[1:]]))
    rows = [coast(start, span) for start, span in zip(starts, spans, strict=True) if len(span)]
    flight = Trajectory(earth, tt_s, np.concatenate(rows))
    covariance = _orbit_covariance(estimate, Accuracy(), flight)
    for before, (at_s, state) in pairwise(starts):
        if at_s < tt_s[-1]:
            jump = difference(elements_of(state), elements_of(coast(before, np.array([at_s]))[0, :6]))
            shift = _since(flight, at_s) @ (OUTSIDE_BURN_SHARE * jump[:, None])
            covariance += shift @ shift.mT
    return UncertainTrajectory(flight, covariance)


def _orbit_covariance(estimate: StateEstimate, accuracy: Accuracy, flight: Trajectory) -> Array:
    """From the orbit, radiation pressure and unmodelled forces."""
    epoch_s = flight.earth.tt_s(estimate.orbit.epoch)
    elapsed_s = flight.tt_s - epoch_s
    carried, present = _response(flight.ascension_rad, elapsed_s), _response(flight.ascension_rad, 0 * elapsed_s)
    forces = present @ (math.hypot(estimate.model_noise, PROPAGATOR_NOISE) * unmodelled_response(elapsed_s))
    sunward = np.exp(1j * mean_sun_longitude_rad(flight.tt_s)) - np.exp(1j * mean_sun_longitude_rad(epoch_s))
    bend = natural_eccentricity(estimate.srp_sigma_m2 / estimate.mass_kg) * np.stack([sunward.real, sunward.imag], 1)
    roots = np.concatenate([forces, present[:, :, EX : EY + 1] @ bend[:, :, None]], axis=2)
    return np.asarray(carried @ element_covariance(estimate.orbit, accuracy) @ carried.mT + roots @ roots.mT)


def _response(ascension_rad: Array, elapsed_s: Array) -> Array:
    """The RTN position, in m, for each unit of the elements `elapsed_s` before: n×3×6."""
    radial = np.zeros((len(ascension_rad), 6))
    radial[:, SMA], radial[:, EX], radial[:, EY] = 1 / GEO_RADIUS_M, -np.cos(ascension_rad), -np.sin(ascension_rad)
    along, normal = longitude_response(ascension_rad, elapsed_s), latitude_response(ascension_rad)
    return np.asarray(GEO_RADIUS_M * np.stack([radial, along, normal], axis=1))


def _since(flight: Trajectory, at_s: float) -> Array:
    """The same for a change of the elements at a moment, before which it is nothing."""
    return np.asarray(_response(flight.ascension_rad, flight.tt_s - at_s) * (flight.tt_s > at_s)[:, None, None])


def _ascension_rad(flight: Trajectory, at_s: float) -> float:
    row = min(int(np.searchsorted(flight.tt_s, at_s)), len(flight.tt_s) - 1)
    return float(flight.ascension_rad[row] + (at_s - flight.tt_s[row]) * EARTH_RATE_RAD_S)
