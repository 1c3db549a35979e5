"""The spans of time in which a problem's burns may fly, now and in the cycles to come."""

import math
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from pipeline.planning.model import PlanningProblem
from pipeline.spacecraft.satellite import DAY, Satellite

Axis = Literal["east-west", "north-south"]
AXES: tuple[Axis, Axis] = ("east-west", "north-south")
# A plan answers for the box until this far into the next burn day, by when that day's burn can have acted.
HANDOVER: dict[Axis, timedelta] = {"east-west": DAY / 4, "north-south": DAY}
LONGEST_FORECAST = 366 * DAY
# An east-west strategy sees at least this many cycles and days ahead, but no more cycles than the last figure.
HORIZON_CYCLES, HORIZON_DAYS, MOST_CYCLES = 3, 28, 8


class Window(NamedTuple):
    start: datetime
    end: datetime


def due_day(problem: PlanningProblem, axis: Axis) -> datetime | None:
    """Under `electric` one load serves both axes, on the east-west calendar."""
    if axis == "north-south" and problem.satellite.electric:
        return problem.east_west_day if problem.satellite.cycle.north_south_days else None
    return problem.east_west_day if axis == "east-west" else problem.north_south_day


def cycle_length(problem: PlanningProblem, axis: Axis) -> timedelta:
    cycle = problem.satellite.cycle
    return DAY * (cycle.east_west_days if axis == "east-west" else cycle.north_south_days)


def look_ahead(problem: PlanningProblem) -> int:
    """In east-west cycles."""
    return min(max(HORIZON_CYCLES, math.ceil(HORIZON_DAYS / problem.satellite.cycle.east_west_days)), MOST_CYCLES)


def days_from(problem: PlanningProblem, axis: Axis, moment: datetime, count: int) -> list[datetime]:
    """The beginnings of the next burn days that are not over at `moment`."""
    cycle = problem.satellite.cycle
    if axis == "east-west" or (problem.satellite.electric and cycle.north_south_days):
        return cycle.east_west_days_from(moment, count)
    return cycle.north_south_days_from(moment, count)


def seen_from(satellite: Satellite, moment: datetime) -> datetime:
    """The first day of the calendar that can be planned on an orbit from after a burn at this time."""
    return satellite.cycle.start + ((moment - satellite.cycle.start) // DAY + 2) * DAY


def coming_days(problem: PlanningProblem, axis: Axis, count: int) -> list[Window]:
    """The burn days whose plans are not yet due. One that is due has its plan already, or is this problem's."""
    cycle = problem.satellite.cycle
    after = max(problem.now + timedelta(hours=cycle.plan_lead_hours), due_day(problem, axis) or problem.now)
    return [Window(day, day + DAY) for day in days_from(problem, axis, after + DAY, count)]


def own_window(problem: PlanningProblem, axis: Axis, *, urgent: bool) -> Window | None:
    """Where this plan's burns on an axis may lie. An urgent burn may fly at once, whatever the day."""
    day, earliest = due_day(problem, axis), problem.earliest
    if urgent:
        return Window(earliest, max(earliest, day or earliest) + DAY)
    if day is None or day + DAY <= earliest:
        return None
    return Window(max(day, earliest), day + DAY)


def after(window: Window, days: list[Window]) -> list[Window]:
    """What is left of these days once `window` is over."""
    return [Window(max(day.start, window.end), day.end) for day in days if day.end > window.end + DAY / 2]


def handover(problem: PlanningProblem, axis: Axis) -> datetime | None:
    """Until when the box must hold without another plan for this axis. None where inclination is left free."""
    days = coming_days(problem, axis, 1)
    if not days:
        return None
    return min(days[0].start + HANDOVER[axis], problem.now + LONGEST_FORECAST)
