import numpy as np
import pytest

from pipeline.planning.planner import make_plan
from pipeline.planning.prediction.autonomy import autonomy
from pipeline.studies.autonomy_study import Case, fly_cases
from tests.pipeline.models import DAY, HOUR, START, Bench, satellite
from tests.pipeline.planning.test_planner import QUIET, east_west_plan


def preloading(preload):
    station = {"longitude_halfwidth_deg": 0.1}
    return satellite({"S": {"direction_rtn": (0, 0.02, -1)}}, contingency={"preload": preload}, station=station)


@pytest.mark.parametrize(
    ("preload", "east_west", "north_south", "held_days"),
    [("none", 0, 0, 7), ("next-east-west", 1, 0, 14), ("east-west", 4, 0, 35), ("all", 4, 2, 35)],
)
def test_preloaded_burns_hold_the_box_with_no_ground(earth, preload, east_west, north_south, held_days):
    bench, plan = east_west_plan(earth, preloading(preload))
    reserve = [burn for burn in plan.burns if burn.role == "contingency"]
    bench.load(plan.burns)
    bench.truth.fly(START + held_days * DAY)
    assert len({burn.ignition.date() for burn in reserve if not burn.north_south}) <= east_west
    assert bool(reserve) == bool(east_west)
    assert sum(burn.north_south for burn in reserve) == north_south
    assert np.abs(bench.offsets_deg()[0]).max() < 0.05


def test_a_new_plan_deletes_the_whole_reserve_that_it_replaces(earth):
    bench, plan = east_west_plan(earth, preloading("east-west"))
    bench.load(plan.burns)
    bench.observe(7 * DAY)
    on_board = [burn.id for burn in bench.burns]
    second = make_plan(earth, bench.problem(east_west_day=START + 7 * DAY))
    assert len(on_board) == 4
    assert list(second.deletes) == on_board
    assert second.deadline <= bench.burns[0].ignition - HOUR / 2


def test_the_reserve_of_a_day_that_is_due_stays_until_that_day_is_planned(earth):
    bench, plan = east_west_plan(earth, preloading("east-west"))
    bench.load(plan.burns)
    bench.observe(7 * DAY)
    renewal = make_plan(earth, bench.problem())
    assert list(renewal.deletes) == [burn.id for burn in bench.burns[1:]]
    assert min(burn.ignition for burn in renewal.burns) > START + 14 * DAY


def test_a_cancelled_reserve_burn_is_not_put_back(earth):
    bench, plan = east_west_plan(earth, preloading("east-west"))
    unwanted = bench.load(plan.burns)[2]
    renewal = make_plan(earth, bench.problem(replace=[unwanted.id]))
    assert unwanted.id in renewal.deletes
    assert {7, 21} <= {(burn.ignition - START).days for burn in renewal.burns} <= {7, 21, 28}
    # The later burns make up for it, and the satellite is back in its box for the last ten days that they cover.
    bench.load(renewal.burns, renewal.deletes)
    bench.truth.fly(START + 35 * DAY)
    offsets_deg = bench.offsets_deg()[0]
    assert np.abs(offsets_deg[-len(offsets_deg) * 10 // 35 :]).max() < 0.05


def test_autonomy_ends_before_the_satellite_leaves(earth):
    bench = Bench(earth, satellite(), **QUIET)
    found = autonomy(earth, bench.problem())
    bench.truth.fly(bench.truth.now + 40 * DAY)
    east_deg, north_deg = bench.offsets_deg()
    assert found.days == found.days_by_edge["west"] == pytest.approx(np.argmax(east_deg < -0.05) / 48, abs=0.03)
    assert found.days_by_edge["east"] is None
    assert found.days_by_edge["north"] == pytest.approx(np.argmax(north_deg > 0.05) / 48, abs=0.03)
    assert (
        autonomy(earth, Bench(earth, satellite()).problem()).days_by_edge["north"] < found.days_by_edge["north"] - 0.5
    )


def test_preloads_and_cycles_rank_as_in_woos_table_10(earth):
    def days(cycles, preload, box):
        (result,) = fly_cases(earth, [Case("117E", "O1", "YS", cycles, preload, 2024)])
        return min(result.boxes[box].west_days or 99, result.boxes[box].east_days or 99)

    none, one, everything, east_west = (days("1414", preload, 1) for preload in "ACBD")
    assert none < one < everything < east_west
    assert (none, one) == pytest.approx((4.8, 17.0), abs=1.1)
    assert days("1414", "D", 0) < days("0714", "D", 0) < days("1407", "D", 0) < days("0707", "D", 0)
