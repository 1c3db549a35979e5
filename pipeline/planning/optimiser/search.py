"""The best burns for a task: the programme, with extra days where they pay, made into whole burns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.arrays import Array
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.planning.optimiser.columns import DEG_PER_M_S
from pipeline.planning.optimiser.extra_days import choose_extra_days
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.programme import Programme
from pipeline.planning.optimiser.solver import Solution
from pipeline.planning.optimiser.task import Task
from pipeline.planning.optimiser.whole_burns import WholeBurns, clusters_of
from pipeline.planning.prediction.reference import Impulse, ReferenceTrajectory
from pipeline.planning.windows import Axis, Window
from pipeline.spacecraft.satellite import Satellite

# A least burn that moves the satellite by this share of its half-width in a cycle is allowed for in so many later days.
LARGE_LEAST_SHARE, WATCHED_DAYS = 0.3, 3


class Chosen(NamedTuple):
    opportunity: Opportunity
    impulses: list[Impulse]


@dataclass(frozen=True, eq=False)
class Answer:
    cost: float
    commanded: list[Chosen]
    """Each opportunity that is this plan's business, used or not."""
    programme: Programme
    values: Array

    def foreseen(self, all_until_s: float, extra_until_s: float = 0.0) -> list[Chosen]:
        """The burns that later plans are expected to make. Those on extra north-south days may reach further."""
        columns, found = self.programme.columns, []
        for index, each in enumerate(columns.opportunities):
            until_s = max(all_until_s, extra_until_s) if each[:2] == ("north-south", "extra") else all_until_s
            if not each.commanded and each.kind != "season" and each.from_s < until_s:
                clusters = clusters_of(columns, self.values, index)
                flown = [c for c in clusters if c.tt_s < until_s and c.delta_v_m_s >= c.thruster.least_m_s / 2]
                found.append(Chosen(each, [Impulse(c.tt_s, c.thruster.thruster, c.delta_v_m_s) for c in flown]))
        return found

    def peak_deg(self, axis: Axis, from_s: float, to_s: float) -> float:
        return self.programme.boxes[axis].peak_deg(self.values, self.programme.fired(self.values), from_s, to_s)


def best_burns(reference: ReferenceTrajectory, task: Task, loaded: Sequence[Window] = ()) -> Answer:
    source, problem = Opportunities(reference, task, loaded), reference.predictor.problem
    programme = Programme(source, source.regular)
    relaxed, upper_m_s = programme.solve(), programme.columns.upper_m_s
    # East-west days come first. A north-south burn leaves its day only for the latitude's own sake.
    opportunities = source.regular
    for axis in task.axes:
        worthwhile = programme.avoidable_cost(relaxed.values, axis) > problem.satellite.strategy.extra_day_cost_m_s
        if worthwhile and (extra := source.extra(axis)):
            opportunities = [*opportunities, *extra]
            programme = Programme(source, opportunities)
            relaxed, upper_m_s = choose_extra_days(programme)
    return whole_answer(programme, relaxed, upper_m_s, _watched(problem.satellite, opportunities))


def whole_answer(programme: Programme, relaxed: Solution, upper_m_s: Array, watched: list[int]) -> Answer:
    columns = programme.columns
    cost, values, burns = WholeBurns(programme, upper_m_s, watched).search(relaxed)
    commanded = []
    for index, each in enumerate(columns.opportunities):
        if each.commanded:
            impulses = [Impulse(c.tt_s, c.thruster.thruster, c.delta_v_m_s) for c in burns.get(index, ())]
            commanded.append(Chosen(each, impulses))
        elif each.price and values[columns.of(index)].any():
            cost += each.price
    return Answer(cost, commanded, programme, values)


def _watched(satellite: Satellite, opportunities: Sequence[Opportunity]) -> list[int]:
    station, watched = satellite.station, []
    share_per_m_s = {
        "east-west": abs(DRIFT_DEG_DAY_PER_M_S) * satellite.cycle.east_west_days / station.longitude_halfwidth_deg,
        "north-south": DEG_PER_M_S / station.latitude_halfwidth_deg,
    }
    for axis, share in share_per_m_s.items():
        watched += [
            index
            for index, each in enumerate(opportunities)
            if (each.axis, each.kind) == (axis, "coming")
            and any(run.thruster.least_m_s * share > LARGE_LEAST_SHARE for run in each.runs)
        ][:WATCHED_DAYS]
    return sorted(watched, key=lambda index: opportunities[index].from_s)
