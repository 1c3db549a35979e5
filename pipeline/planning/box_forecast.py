"""Whether the box holds until the next regular burns, or a recovery cannot wait for them."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.orbit.earth import Earth
from pipeline.planning.burn_days import foresee_north_south, foresight_end, north_south_days, plan_day, windows_from
from pipeline.planning.model import BoxExit, BoxForecast, PlanningProblem
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.prediction.trajectory import EDGES, PredictedTrajectory
from pipeline.planning.strategies.registry import optimises_both_axes, strategy_of
from pipeline.planning.windows import AXES, HANDOVER, Axis, coming_days, cycle_length, due_day, handover, own_window
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.move_costs import DEG_DAY_PER_M_S, disposal_m_s
from pipeline.spacecraft.moves import Disposal
from pipeline.spacecraft.satellite import DAY

# An exit counts when it is likely enough to act on: within this many sigmas, or this share of the box if that is less.
EXIT_SIGMAS, EXIT_MARGIN_SHARE = 2.0, 0.2
# A satellite that stays within the wider of these for two days has not left its station.
RESTING_DEG, RESTING_HALFWIDTHS = 0.5, 3.0


def forecast_box(earth: Earth, problem: PlanningProblem) -> BoxForecast:
    """A day that the problem names as due counts as the next regular one. A move has no exits: its plans answer."""
    predictor = Predictor(earth, problem)
    if problem.transfer:
        trajectory = PredictedTrajectory(predictor, predictor.released, dict.fromkeys(AXES, problem.now + DAY))
    else:
        trajectory = uncorrected_trajectory(predictor, predictor.released)
    now_s = earth.tt_s(problem.now)
    rows = slice(ROWS_PER_DAY, ROWS_PER_DAY + 3)
    east_deg, north_deg = (
        float(np.interp(now_s, trajectory.tt_s[:3], offset_deg))
        for offset_deg in (
            predictor.offset_deg(trajectory.flight.longitude_rad[rows]),
            trajectory.offset_deg[AXES[1]][:3],
        )
    )
    return BoxForecast(
        longitude_deg=(predictor.station.longitude_deg + east_deg + 180) % 360 - 180,
        longitude_offset_deg=east_deg,
        latitude_deg=north_deg,
        exits=tuple(found for axis in AXES if not problem.transfer for found in box_exits(trajectory, axis)),
    )


def rests_near_station(earth: Earth, problem: PlanningProblem) -> bool:
    """Whether station keeping could hold it, as it could not one that is on its way or yet to be taken over."""
    predictor = Predictor(earth, problem)
    limit_deg = max(RESTING_DEG, RESTING_HALFWIDTHS * predictor.station.longitude_halfwidth_deg)
    return bool(np.abs(predictor.coming_offsets_deg(predictor.released)).max() <= limit_deg)


def longitudes_ahead(earth: Earth, problem: PlanningProblem) -> tuple[float, float]:
    """The middle and the half-width of what the satellite may occupy until its next plans: its box, or a move's way.

    A satellite that has been disposed of is nobody's neighbour, and its half-width is negative.
    """
    station, transfer = problem.satellite.aim_at(problem.now), problem.transfer
    if transfer is None or transfer.complete:
        return station.longitude_deg, -360.0 if transfer else station.longitude_halfwidth_deg
    predictor, days = Predictor(earth, problem), problem.satellite.cycle.east_west_days + 2
    flight = predictor.fly(predictor.released, problem.now + days * DAY)
    path_deg = np.unwrap(predictor.offset_deg(flight.longitude_rad[ROWS_PER_DAY:]), period=360)
    if isinstance(transfer.move, Disposal):
        planned_deg = path_deg[0] - days * disposal_m_s(problem.satellite) * DEG_DAY_PER_M_S
    else:
        left_days = (transfer.arrival - problem.now) / DAY if transfer.arrival else days
        planned_deg = path_deg[0] * max(1 - 2 * days / max(left_days, 1.0), 0.0)
    west_deg, east_deg = min(path_deg.min(), planned_deg), max(path_deg.max(), planned_deg)
    middle_deg = (station.longitude_deg + (west_deg + east_deg) / 2 + 180) % 360 - 180
    return float(middle_deg), float(east_deg - west_deg) / 2 + station.longitude_halfwidth_deg


def uncorrected_trajectory(predictor: Predictor, burns: Sequence[Burn]) -> PredictedTrajectory:
    """Until each axis's next planned burn, with the coupling of the north-south burns before then."""
    problem, until = predictor.problem, dict[Axis, datetime]()
    for axis in AXES:
        day = due_day(problem, axis)
        end = day + HANDOVER[axis] if day else handover(problem, axis)
        if axis == "east-west" and end:
            end = min([end, *(moment + HANDOVER[axis] for moment in _other_chances(problem))])
        until[axis] = max(
            min(end or problem.now, problem.now + 2 * cycle_length(problem, axis)), problem.now + DAY / 12
        )
    due, end = own_window(problem, "north-south", urgent=False), until["east-west"]
    if not optimises_both_axes(problem.satellite) and (due or north_south_days(problem, end)):
        windows = windows_from(problem, "north-south", due) if due else []
        reference = ReferenceTrajectory(
            predictor, burns, max([foresight_end(problem, end), *(window.end for window in windows)]), end
        )
        if due:
            method = strategy_of(problem.satellite).north_south
            reference = reference.with_burns(plan_day(method, reference, windows, "regular").burns)
        burns = [*reference.burns, *foresee_north_south(reference, end)]
    return PredictedTrajectory(predictor, burns, until)


def _other_chances(problem: PlanningProblem) -> list[datetime]:
    """Other days whose plans can burn east or west: a trim's, and the optimiser's north-south day."""
    days = [problem.trim.day] if problem.trim and problem.now < problem.trim.day + DAY else []
    if optimises_both_axes(problem.satellite):
        due = due_day(problem, "north-south")
        days += [due] if due else [day.start for day in coming_days(problem, "north-south", 1)]
    return days


def box_exits(trajectory: PredictedTrajectory, axis: Axis) -> list[BoxExit]:
    if not cycle_length(trajectory.predictor.problem, axis):
        return []
    widest_deg = EXIT_MARGIN_SHARE * trajectory.halfwidth_deg(axis)
    if all(trajectory.first_past(axis, edge, widest_deg) is None for edge in EDGES[axis]):
        return []
    margin_deg, found = np.minimum(EXIT_SIGMAS / 3 * trajectory.three_sigma_deg[axis], widest_deg), []
    if axis == "east-west":
        margin_deg -= np.abs(trajectory.predictor.excess_figure_eight_deg(trajectory.flight)).max()
    for edge, farthest in zip(EDGES[axis], (np.max, np.min), strict=True):
        if (row := trajectory.first_past(axis, edge, margin_deg)) is not None:
            found.append(
                BoxExit(
                    edge=edge, time=trajectory.time(row), offset_deg=float(farthest(trajectory.offset_deg[axis][row:]))
                )
            )
    return found
