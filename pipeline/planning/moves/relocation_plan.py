"""One plan of a relocation. It commands until the next east-west day, and says when the next plan is due."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

import numpy as np

from pipeline.planning.model import PlanningProblem, Transfer
from pipeline.planning.moves import loads
from pipeline.planning.moves.drift_orbit import DriftOrbit, stand_ins_for
from pipeline.planning.moves.move_plan import TRACKING, MovePlan, finished, fired, replaceable, with_transfer
from pipeline.planning.moves.open_days import OpenDays
from pipeline.planning.moves.relocation_rows import RelocationProgramme
from pipeline.planning.optimiser.search import Answer
from pipeline.planning.optimiser.task import Task, kept_axes
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.windows import HANDOVER, Axis, coming_days, cycle_length, days_from, due_day
from pipeline.propagator.propagation import ThrustArc
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.move_costs import (
    BURNS_A_DAY,
    CAPTURE_DAYS,
    DEG_DAY_PER_M_S,
    fastest,
    lacking_sides,
    least_days,
    relocation_cost,
)
from pipeline.spacecraft.moves import ARRIVING, Relocation, east_of_deg
from pipeline.spacecraft.satellite import DAY
from pipeline.values import stamp

# Station keeping takes over from a satellite that stays within the wider of these for two days.
NEAR_DEG, NEAR_HALFWIDTHS = 0.25, 2.0
# The drift orbit is linearised again until its path changes by less than this share of the half-width.
SETTLED_SHARE, MOST_LINEARISATIONS = 0.1, 5
# A move with no date that it could meet drifts this fast, if its thrusters allow; a short one takes this long.
USUAL_DEG_DAY, SHORTEST_DAYS = 1.0, 4.0
MOST_POSTPONEMENTS = 6
Days = Callable[[ReferenceTrajectory], OpenDays]


def has_arrived(predictor: Predictor, burns: Sequence[Burn]) -> bool:
    """Whether the time has come, and these burns leave the satellite near enough for station keeping to take over."""
    problem, transfer = predictor.problem, predictor.problem.transfer
    if not (transfer and isinstance(transfer.move, Relocation)):
        return False
    if transfer.arrival and problem.now < transfer.arrival - ARRIVING:
        return False
    offsets_deg, origin_deg = (
        predictor.coming_offsets_deg(burns),
        east_of_deg(transfer.from_deg, transfer.move.longitude_deg),
    )
    # Or else station keeping would make a short move that no person has approved.
    if transfer.filed and not transfer.begun and abs(offsets_deg[0] - origin_deg) < abs(offsets_deg[0]):
        return False
    away_deg = np.abs(offsets_deg).max()
    return bool(away_deg <= max(NEAR_DEG, NEAR_HALFWIDTHS * predictor.station.longitude_halfwidth_deg))


def plan_relocation(predictor: Predictor, transfer: Transfer, kept: list[Burn]) -> MovePlan:
    problem, satellite = predictor.problem, predictor.satellite
    start = max(problem.earliest, transfer.move.start)
    on_board = [b for b in replaceable(problem, kept, start) if satellite.electric or not b.north_south]
    fixed, arrival = [burn for burn in kept if burn not in on_board], transfer.arrival
    if transfer.approved_m_s is None:
        found_deg = east_of_deg(predictor.station.longitude_deg + _place(predictor, fixed, start)[0], 0.0)
        transfer = transfer.model_copy(update={"found_deg": found_deg})
    unhurried = _unhurried_arrival(predictor, fixed, start)
    if arrival is None or arrival < start + ARRIVING:
        arrival = unhurried
    arrivals, lacking = [arrival], lacking_sides(satellite)
    for _ in range(MOST_POSTPONEMENTS - 1):
        arrivals.append(max(unhurried, arrivals[-1] + max((arrivals[-1] - start) // DAY // 4, 2) * DAY))
    # If it is for want of a thruster that no date serves, the date stays, or each plan would put it off further.
    for arrival in [*arrivals, arrivals[0]] if lacking else arrivals:
        predictor = with_transfer(predictor, transfer := transfer.model_copy(update={"arrival": arrival}))
        task, full_days = _relocation_task(problem, start, arrival), _full_days(predictor, fixed, start, arrival)
        days: Days = partial(OpenDays, task=task, open_until=arrival, parts=BURNS_A_DAY, full_days=full_days)
        reference, in_time = _linearised(predictor, fixed, days, task, arrival)
        if in_time:
            break
    rows = partial(RelocationProgramme, wary=transfer.approved_m_s is None)
    answer, deleted = loads.solve(days(reference), rows), on_board
    if on_board:
        staying = loads.solve(days(loaded := reference.with_burns(on_board)), RelocationProgramme)
        if not loads.is_worth_replacing(reference, on_board, staying, answer):
            reference, answer, deleted = loaded, staying, []
    until = task.commanded_until + HANDOVER["east-west"]
    outcome = loads.commanded(reference, answer, "relocation", arrival)
    outcome.deleted, outcome.foreseen = deleted, loads.foreseen(reference, answer, until, "relocation")
    ahead = [burn for burn in (*reference.burns, *outcome.burns) if burn.ignition > problem.now]
    to_come_m_s = _along_track_m_s(ahead, answer, predictor.earth.tt_s(arrival))
    unseen = [burn for burn in (*reference.burns, *outcome.burns) if burn.end > problem.estimate.orbit.epoch]
    after = problem.now + TRACKING if unseen or outcome.reasons else None
    # Canted thrusters fire every day, and little: only near the end is each orbit worth a plan.
    if satellite.electric and all(burn.north_south for burn in unseen):
        after = max(problem.now + TRACKING, arrival - 7 * DAY)
    news = {"to_come_m_s": to_come_m_s, "after": after, "due": arrival - ARRIVING}
    outcome.reasons[:0] = _relocation_reasons(reference, outcome, arrival, to_come_m_s, stays=bool(on_board))
    if lacking and not in_time:
        outcome.shortfalls.append(
            f"No thruster in service pushes {' or '.join(lacking)}, so the satellite cannot be brought to rest at "
            f"{predictor.station.longitude_deg:g}°E: bring one into service. No burn is made that adds to its drift."
        )
    reserve = loads.reserve(reference, answer, outcome.burns, arrival)
    if reserve:
        outcome.reasons.append("More of the move is kept on board as contingency burns, in case the ground is lost.")
    return finished(reference, transfer.model_copy(update=news), outcome, reserve, until)


def _place(predictor: Predictor, burns: Sequence[Burn], start: datetime) -> tuple[float, float]:
    """The mean offset from the destination at this time, and the drift over the day after."""
    path = DriftOrbit(predictor, burns, start + DAY)
    here_deg, later_deg = path.mean_longitude_deg[[path.row(start), -1]]
    return float(here_deg), float(later_deg - here_deg)


def _unhurried_arrival(predictor: Predictor, burns: Sequence[Burn], start: datetime) -> datetime:
    """Time to stop whatever drift there is, and then to come back from where that leads."""
    satellite, mass_kg = predictor.satellite, predictor.estimate.mass_kg
    here_deg, drift_deg_day = _place(predictor, burns, start)
    stopping = fastest(satellite, 1 if drift_deg_day > 0 else -1, mass_kg)
    stop_days = abs(drift_deg_day) / DEG_DAY_PER_M_S / stopping.m_s_per_day if stopping else 0.0
    distance_deg = abs(here_deg + drift_deg_day * stop_days / 2)
    least = least_days(satellite, distance_deg, mass_kg) or 0.0
    days = stop_days + max(1.1 * least, distance_deg / USUAL_DEG_DAY + CAPTURE_DAYS + 1, SHORTEST_DAYS)
    return start.replace(hour=0, minute=0, second=0, microsecond=0) + math.ceil(days + 1) * DAY


def _full_days(predictor: Predictor, burns: Sequence[Burn], start: datetime, arrival: datetime) -> float:
    """How long a start or a stop with east-west thrusters may take."""
    satellite, mass_kg, days = predictor.satellite, predictor.estimate.mass_kg, (arrival - start) / DAY
    if satellite.electric and all(each.north_south for each in satellite.serving):
        return 4.0
    cost = relocation_cost(satellite, _place(predictor, burns, start)[0], days, mass_kg)
    rates = (each.m_s_per_day for sign in (1, -1) if (each := fastest(satellite, sign, mass_kg)))
    return 5.0 + (cost.along_track_m_s / min(rates) if cost else days)


def _relocation_task(problem: PlanningProblem, start: datetime, arrival: datetime) -> Task:
    """It commands until the next east-west day, when a plan is sure to be made, and looks a cycle past the arrival."""
    electric, cycle = problem.satellite.electric, cycle_length(problem, "east-west")
    commanded_until = next(
        day.start for day in coming_days(problem, "east-west", 3 + (start - problem.now) // cycle) if day.start > start
    )
    commanded_until = min(commanded_until, max(arrival, start + cycle))
    end = max(arrival + 7 * DAY, commanded_until + DAY)
    if not electric:
        end = min(days_from(problem, "east-west", end - DAY, 1)[0], end + cycle) + HANDOVER["east-west"]
    due: dict[Axis, list[datetime]] = {}
    coming: dict[Axis, list[datetime]] = {}
    for axis in kept_axes(problem):
        first = arrival if axis == "east-west" or electric else start - DAY
        day, count = due_day(problem, axis), (end - problem.now) // cycle_length(problem, axis) + 1
        due[axis] = [day] if day and day >= first else []
        coming[axis] = [each.start for each in coming_days(problem, axis, count) if first <= each.start < end - DAY]
    return Task(start, commanded_until, end, due, coming)


def _linearised(
    predictor: Predictor, burns: Sequence[Burn], days: Days, task: Task, arrival: datetime
) -> tuple[ReferenceTrajectory, bool]:
    """The reference about the best drift orbit, and whether that is in the box by this time."""
    halfwidth_deg, reference = predictor.station.longitude_halfwidth_deg, DriftOrbit(predictor, burns, task.end)
    for _ in range(MOST_LINEARISATIONS):
        source = days(reference)
        programme = RelocationProgramme(source, source.regular)
        values, arrival_s = programme.solve().values, predictor.earth.tt_s(arrival)
        stand_ins: list[ThrustArc] = stand_ins_for(programme.columns, values)
        before, reference = reference, DriftOrbit(predictor, burns, task.end, stand_ins)
        if np.abs(reference.longitude_deg - before.longitude_deg).max() < SETTLED_SHARE * halfwidth_deg:
            break
    peak_deg = programme.boxes["east-west"].peak_deg(values, programme.fired(values), arrival_s, float(before.tt_s[-1]))
    return reference, peak_deg <= max(NEAR_DEG, NEAR_HALFWIDTHS * halfwidth_deg)


def _along_track_m_s(burns: Sequence[Burn], answer: Answer, until_s: float) -> float:
    """Of these burns, and of those that later plans will make. Canted thrusters that cancel each other do not count."""
    columns, parts = answer.programme.columns, dict[int, float]()
    for burn in burns:
        day = burn.ignition.toordinal()
        parts[day] = parts.get(day, 0.0) + burn.delta_v_rtn_m_s[1]
    later_m_s = sum(
        abs(float(answer.values[columns.of(index)] @ columns.directions_rtn[columns.of(index), 1]))
        for index, each in enumerate(columns.opportunities)
        if not each.commanded and each.from_s < until_s
    )
    return later_m_s + sum(map(abs, parts.values()))


def _relocation_reasons(
    reference: ReferenceTrajectory, outcome: Outcome, arrival: datetime, to_come_m_s: float, *, stays: bool
) -> list[str]:
    away_deg = float(reference.mean_longitude_deg[0])
    said = [
        f"The move to {reference.predictor.station.longitude_deg:g}°E has {abs(away_deg):.2f}° to go "
        f"{'west' if away_deg > 0 else 'east'}, and arrives at {stamp(arrival)} for about {to_come_m_s:.2f} m/s more "
        "along track."
    ]
    if outcome.deleted:
        said.append("The burns on board are planned anew, on this orbit.")
    elif stays:
        said.append("What is on board stays: replacing it would gain too little.")
    if own := [burn for burn in outcome.burns if burn.role == "relocation" or reference.satellite.electric]:
        said.append(f"This plan fires {fired(own)} for it.")
    if others := [burn for burn in outcome.burns if burn not in own]:
        said.append(f"Station keeping takes {fired(others)}.")
    return said
