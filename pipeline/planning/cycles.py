"""Running a strategy over burn days: the one that is due, those that are foreseen, and those kept in reserve."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pipeline.planning.course import Course
from pipeline.planning.firing import realise
from pipeline.planning.model import PlanningProblem
from pipeline.planning.parabola import AIM_DAYS
from pipeline.planning.situation import Situation
from pipeline.planning.strategies import Method, strategy_of
from pipeline.planning.windows import LONGEST_OUTLOOK, Axis, Window, after, coming_days, cycle_length
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.satellite import DAY

# An east-west strategy sees at least this many cycles and days ahead, but no more cycles than the last figure.
HORIZON_CYCLES, HORIZON_DAYS, MOST_CYCLES = 3, 28, 8


class Outcome(NamedTuple):
    burns: list[Burn]
    reasons: list[str]
    shortfalls: list[str]


def windows_from(problem: PlanningProblem, axis: Axis, window: Window) -> list[Window]:
    """A window and as many burn days after it as a strategy looks ahead."""
    joint = strategy_of(problem.satellite).joint
    axis = "north-south" if joint else axis
    length, count = cycle_length(problem, axis), 1
    if joint:
        count = math.ceil(AIM_DAYS * DAY / length) + 1
    elif axis == "east-west":
        count = min(max(HORIZON_CYCLES, math.ceil(HORIZON_DAYS * DAY / length)), MOST_CYCLES)
    first = coming_days(problem, axis, 1)[0].start
    # Before the calendar has begun, look ahead as if it had.
    first += length * math.floor((window.start - first) / length) if abs(first - window.start) > 2 * length else 0 * DAY
    days = (first + k * length for k in range(max((window.end - first) // length, 0) + count + 2))
    return [window, *after(window, [Window(day, day + DAY) for day in days])[:count]]


def reach(problem: PlanningProblem, until: datetime) -> datetime:
    """How far a situation must run for the north-south burns before `until` to be foreseen."""
    days = north_south_days(problem, until)
    return max(until, windows_from(problem, "north-south", days[-1])[-1].end) if days else until


def north_south_days(problem: PlanningProblem, until: datetime) -> list[Window]:
    length = cycle_length(problem, "north-south")
    count = math.ceil(min(until - problem.now, 3 * LONGEST_OUTLOOK) / length) + 1 if length else 0
    return [day for day in coming_days(problem, "north-south", count) if day.start < until]


def run(method: Method, situation: Situation, windows: Sequence[Window], role: Role) -> Outcome:
    proposal = method(situation, windows)
    start, end = windows[0]
    # A double or triple manoeuvre begins on its day, but may end on the next.
    if any(kick.tt_s > situation.earth.tt_s(end) for kick in proposal.kicks):
        end += DAY
    firings = realise(situation, proposal.kicks, Window(start, end), role)
    shortfalls = [proposal.shortfall] if proposal.shortfall else []
    return Outcome(firings.burns, [proposal.reason, *firings.skipped], shortfalls + firings.blocked)


def foresee_north_south(situation: Situation, until: datetime, role: Role = "regular") -> list[Burn]:
    """The burns that the coming north-south days will bring, but for days that already have one."""
    problem, method = situation.course.problem, strategy_of(situation.satellite).north_south
    burns: list[Burn] = []
    for day in north_south_days(problem, until):
        served = any(
            b.north_south and b.role != "recovery" and day.start <= b.ignition < day.end for b in situation.burns
        )
        if not served and not (role == "contingency" and _is_cancelled(problem, day, north_south=True)):
            found = run(method, situation, windows_from(problem, "north-south", day), role).burns
            if situation.can_pay_for(found):
                situation, burns = situation.with_burns(found), burns + found
    return burns


def contingency_burns(course: Course, burns: Sequence[Burn], served_until: datetime) -> list[Burn]:
    """What should fly after `burns` if the ground is lost. East-west days before `served_until` are left out."""
    problem, wish = course.problem, course.satellite.contingency
    if wish.preload == "none":
        return []
    count = 1 if wish.preload == "next-east-west" else wish.preload_cycles
    if strategy_of(course.satellite).joint:
        days = coming_days(problem, "north-south", count)
        situation = Situation(course, burns, reach(problem, days[-1].end), days[0].start)
        return foresee_north_south(situation, days[-1].end, "contingency")
    days = after(Window(problem.now, served_until), coming_days(problem, "east-west", count + 2))[:count]
    reserve: list[Burn] = []
    if wish.preload == "all":
        until = days[-1].start + cycle_length(problem, "east-west")
        reserve += foresee_north_south(
            Situation(course, burns, reach(problem, until) + DAY, days[0].start), until, "contingency"
        )
    for day in (day for day in days if not _is_cancelled(problem, day, north_south=False)):
        windows = windows_from(problem, "east-west", Window(max(day.start, problem.earliest), day.end))
        situation = Situation(course, [*burns, *reserve], windows[-1].end, day.start)
        reserve += run(strategy_of(course.satellite).east_west, situation, windows, "contingency").burns
    return reserve


def _is_cancelled(problem: PlanningProblem, day: Window, *, north_south: bool) -> bool:
    """Whether an operator is taking this day's reserve off, so that the same plan must not put it back."""
    cancelled = (burn for burn in problem.burns if burn.id in problem.replace and burn.north_south == north_south)
    return any(day.start <= burn.ignition < day.end for burn in cancelled)
