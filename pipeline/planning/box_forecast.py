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
from pipeline.spacecraft.satellite import DAY

# An exit counts when it is likely enough to act on: within this many sigmas, or this share of the box if that is less.
EXIT_SIGMAS, EXIT_MARGIN_SHARE = 2.0, 0.2


def forecast_box(earth: Earth, problem: PlanningProblem) -> BoxForecast:
    """A day that the problem names as due counts as the next regular one."""
    predictor = Predictor(earth, problem)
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
        longitude_deg=(problem.satellite.station.longitude_deg + east_deg + 180) % 360 - 180,
        longitude_offset_deg=east_deg,
        latitude_deg=north_deg,
        exits=tuple(found for axis in AXES for found in box_exits(trajectory, axis)),
    )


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
