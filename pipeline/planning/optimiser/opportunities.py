"""`Opportunity`: about a day in which one axis's thrusters may fire. Kinds of satellite differ only in these."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Literal, NamedTuple

from pipeline.orbit.constants import DAY_S, SIDEREAL_DAY_S
from pipeline.planning.optimiser.burn_times import BurnTimes, Run
from pipeline.planning.optimiser.prices import BLIND_TRIM_DAYS, BURN_DAY_SHARE
from pipeline.planning.optimiser.task import Task
from pipeline.planning.optimiser.thrusters import RatedThruster, rated_thrusters
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import Axis, Window, cycle_length, days_from, seen_from
from pipeline.spacecraft.satellite import DAY

Kind = Literal["due", "coming", "extra", "season"]
# A burn day with no permitted time moves to the next day that has some, by this many days at most.
MOST_MOVED_DAYS = 7
# A north-south burn that would last longer than this loses 0.6% and more to its arc, so it gets the next days too.
LONGEST_PART_S = 5400.0
# Extra days are offered daily for this long, and then this many to a cycle.
DAILY_EXTRA_DAYS, EXTRA_DAYS_A_CYCLE = 7, 4
# An east-west burn this shortly before a north-south one answers it, unseen.
BLIND_BEFORE = 3 * DAY
# Where bans can close the node for a season, north-south days are sampled this far and this often past the horizon.
SEASON, SEASON_STEP = 182 * DAY, 14 * DAY


class Opportunity(NamedTuple):
    axis: Axis
    kind: Kind
    day: datetime
    """The burn day that it serves, or the extra day's beginning."""
    from_s: float
    to_s: float
    runs: list[Run]
    commanded: bool
    """Whether its burns are this plan's business."""
    price: float = 0.0
    """Of using it at all."""
    repeats: float = 1.0
    """How many burn days it stands for."""
    first_burn_share: float = 1.0
    """Of a burn's price."""


class Opportunities:
    times_type = BurnTimes

    def __init__(self, reference: ReferenceTrajectory, task: Task, loaded: Sequence[Window] = ()) -> None:
        """The `loaded` cycles of an electric satellite have their burns, and are closed."""
        self.reference, self.task, self.problem = reference, task, reference.predictor.problem
        self._tt_s, electric = reference.earth.tt_s, reference.satellite.electric
        self.thrusters = [t for t in rated_thrusters(reference, task.start) if electric or t.axis in task.axes]
        self._by_axis: dict[Axis, list[RatedThruster]] = {}
        for thruster in self.thrusters:
            self._by_axis.setdefault(thruster.axis, []).append(thruster)
        self._start_s, self._end_s = self._tt_s(task.start), self._tt_s(task.end)
        self.season = season = self._season_days()
        self.times = self.times_type(reference, task, season[-1] + 4 * DAY if season else task.end)
        self.regular = list(self._every_day(loaded) if electric else self._burn_days())
        for day in season:
            repeats = max(SEASON_STEP / cycle_length(self.problem, "north-south"), 1.0)
            self.regular += [each._replace(repeats=repeats) for each in self._burn_day("north-south", "season", day)]

    def extra(self, axis: Axis) -> list[Opportunity]:
        """Each of the coming days; later, a few in each cycle and those that follow a north-south burn."""
        task, satellite = self.task, self.reference.satellite
        if satellite.electric or not task.extra_days:
            return []
        unseen = self._unseen() if axis == "east-west" else []
        own = [(each.from_s, each.to_s) for each in self.regular if each.axis == axis and each.runs]
        first = satellite.cycle.start + (task.start - satellite.cycle.start) // DAY * DAY
        stride, days = math.ceil(cycle_length(self.problem, axis).days / EXTRA_DAYS_A_CYCLE), []
        for number in range((task.end - first) // DAY):
            day = first + number * DAY
            middle_s = self._tt_s(day + DAY / 2)
            answers = any(span.start - DAY < day <= span.end for span in unseen)
            daily = day < task.commanded_until and (number < DAILY_EXTRA_DAYS or axis == "north-south")
            wanted = answers or daily or number % stride == 0
            if wanted and not any(from_s - DAY_S / 2 < middle_s < to_s + DAY_S / 2 - 1 for from_s, to_s in own):
                days.append(Window(day, day + DAY))
        # What is left of today joins tomorrow, so that a recovery has a whole orbit to choose from.
        if days[1:] and days[1].start == first + DAY < task.commanded_until and days[0].start < task.start:
            days[:2] = [Window(first, days[1].end)]
        found = []
        for day, end in days:
            blind = any(span.start - BLIND_BEFORE < end and day < span.end for span in unseen)
            one = self._one(axis, "extra", day, self._tt_s(day), self._tt_s(end), day < task.commanded_until)
            found.append(one._replace(price=satellite.strategy.extra_day_cost_m_s * (BLIND_TRIM_DAYS if blind else 1)))
        return [each for each in found if each.runs]

    def _unseen(self) -> list[Window]:
        """From each north-south burn until a plan can have an orbit that shows it. A trim that is due waits no more."""
        earth = self.reference.earth
        moments = [
            earth.utc(each.from_s + 1)
            for each in self.regular
            if each.axis == "north-south" and each.kind != "season" and each.runs
        ]
        moments += [burn.start for burn in self.reference.burns if burn.north_south and burn.duration_s]
        return [
            Window(moment, seen_from(self.reference.satellite, moment))
            for moment in moments
            if moment > self.problem.now or not self.problem.trim_due
        ]

    def _one(self, axis: Axis, kind: Kind, day: datetime, from_s: float, to_s: float, commanded: bool) -> Opportunity:
        from_s, runs = max(from_s, self._start_s), []
        if kind != "season":
            to_s = min(to_s, self._end_s)
        for thruster in self._by_axis.get(axis, ()):
            runs += self.times.runs(thruster, from_s, to_s, fine=commanded, extra=kind == "extra")
        return Opportunity(axis, kind, day, from_s, to_s, runs, commanded)

    def _burn_days(self) -> Iterator[Opportunity]:
        for axis in self.task.axes:
            for day in self.task.due[axis]:
                yield from (one._replace(first_burn_share=BURN_DAY_SHARE) for one in self._burn_day(axis, "due", day))
            for day in self.task.coming[axis]:
                yield from self._burn_day(axis, "coming", day)

    def _burn_day(self, axis: Axis, kind: Kind, day: datetime) -> list[Opportunity]:
        """The day itself or the first after it that is open, and as many more as a long burn has parts."""
        cycle_days, day_s = cycle_length(self.problem, axis).days, self._tt_s(day)
        parts = 1
        if axis == "north-south" and axis in self._by_axis:
            parts = min(
                math.ceil(1.1 * t.usual_m_s / min(t.longest_m_s, t.limit_m_s, t.acceleration_m_s2 * LONGEST_PART_S))
                for t in self._by_axis[axis]
            )
        for moved in range(min(cycle_days, 3 if kind == "season" else MOST_MOVED_DAYS + 1)):
            from_s, days = day_s + moved * DAY_S, min(parts, cycle_days - moved)
            spans = self._orbits(from_s, from_s + days * DAY_S) if days > 1 else [(from_s, from_s + DAY_S)]
            found = [self._one(axis, kind, day, *span, kind == "due") for span in spans]
            if any(each.runs for each in found):
                return found
        return [Opportunity(axis, kind, day, max(day_s, self._start_s), day_s + DAY_S, [], kind == "due")]

    def _every_day(self, loaded: Sequence[Window]) -> Iterator[Opportunity]:
        task = self.task
        cuts = sorted({task.start, *task.due["east-west"], task.commanded_until, task.end})
        for first, last in pairwise(cut for cut in cuts if cut >= task.start):
            commanded = first < task.commanded_until
            if not any(cycle.start < last and first < cycle.end for cycle in loaded):
                for span in self._orbits(self._tt_s(first), self._tt_s(last)):
                    for axis in self._by_axis:
                        yield self._one(axis, "due" if commanded else "coming", first, *span, commanded)

    def _orbits(self, from_s: float, to_s: float) -> list[tuple[float, float]]:
        """A span, cut once in each orbit, midway between the nodes so that no north-south burn is cut in two."""
        cut_s = from_s + (self.times.node_s + SIDEREAL_DAY_S / 4 - from_s) % SIDEREAL_DAY_S
        count = math.ceil((to_s - cut_s) / SIDEREAL_DAY_S)
        return list(pairwise([from_s, *(cut_s + orbit * SIDEREAL_DAY_S for orbit in range(count)), to_s]))

    def _season_days(self) -> list[datetime]:
        satellite, end = self.reference.satellite, self.task.end
        rules = satellite.constraints
        closes = rules.staffed or rules.forbidden_local_hours or any(ban.end > end for ban in rules.blackouts)
        if satellite.electric or "north-south" not in self.task.axes or not closes:
            return []
        length = cycle_length(self.problem, "north-south")
        days = days_from(self.problem, "north-south", end, math.ceil(SEASON / length))
        return [day for day in days[:: max(SEASON_STEP // length, 1)] if day < end + SEASON]
