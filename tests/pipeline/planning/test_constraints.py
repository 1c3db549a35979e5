"""Forbidden times, checked against the geometry of the flown orbit."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pipeline.planning.model import ManualBurn
from pipeline.planning.planner import make_plan
from pipeline.planning.prediction.bans import bans
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.windows import Window
from tests.pipeline.models import DAY, HOUR, START, Bench, message, satellite, statuses
from tests.pipeline.planning.test_planner import east_west_plan


def bans_on(earth, day, **constraints):
    predictor = Predictor(earth, Bench(earth, satellite(cycle={"start": day}, constraints=constraints)).problem())
    found = bans(predictor, predictor.fly([], day + 2 * DAY), Window(day, day + DAY), [])
    return [(earth.utc(ban.from_tt_s), earth.utc(ban.to_tt_s)) for ban in found]


def test_the_equinox_eclipse_lasts_72_minutes_round_local_midnight(earth):
    """At 117°E mean midnight is at 16:12 UTC, and on 20 March the Sun is 7.3 minutes late."""
    ((entry, exit_),) = bans_on(earth, datetime(2024, 3, 20, tzinfo=UTC), eclipse_margin_minutes=0)
    assert (exit_ - entry) / HOUR * 60 == pytest.approx(72, abs=0.5)
    assert abs(entry + (exit_ - entry) / 2 - datetime(2024, 3, 20, 16, 19, 18, tzinfo=UTC)) < timedelta(seconds=30)


@pytest.mark.parametrize(("month", "day", "eclipses"), [(2, 24, 0), (2, 28, 1), (4, 11, 1), (4, 15, 0), (6, 21, 0)])
def test_the_eclipse_season_runs_from_late_february_to_mid_april(earth, month, day, eclipses):
    assert len(bans_on(earth, datetime(2024, month, day, tzinfo=UTC))) == eclipses


def test_a_burn_by_hand_near_an_eclipse_fails_unless_eclipses_are_allowed(earth):
    day = datetime(2024, 3, 20, tzinfo=UTC)
    manual = ManualBurn(thruster="W", ignition=day + 17 * HOUR + HOUR / 12, duration_s=8)
    for avoid, status in ((True, "fail"), (False, "pass")):
        bench = Bench(earth, satellite(cycle={"start": day}, constraints={"avoid_eclipses": avoid}))
        assert statuses(make_plan(earth, bench.problem(manual=[manual])))["burn-time"] == status


@pytest.mark.parametrize("hours", [(15, 21), (14, 3)])
def test_no_burn_flies_in_forbidden_local_hours(earth, hours):
    def local_hours(plan):
        return [(12 - burn.array_angle_deg / 15) % 24 for burn in plan.burns]

    assert local_hours(east_west_plan(earth)[1]) == pytest.approx([18], abs=2)
    _, plan = east_west_plan(earth, satellite(constraints={"forbidden_local_hours": [hours]}))
    assert plan.burns
    assert all((hour - hours[0]) % 24 > (hours[1] - hours[0]) % 24 for hour in local_hours(plan))


@pytest.mark.parametrize("day", [datetime(2024, 3, 8, tzinfo=UTC), datetime(2024, 3, 11, tzinfo=UTC)])
def test_staffed_hours_follow_daylight_saving(earth, day):
    shift = {"hours": (9, 11), "days": ("mon", "fri"), "time_zone": "America/New_York"}
    _, plan = east_west_plan(earth, satellite(cycle={"start": day}, constraints={"staffed": [shift]}))
    assert plan.burns
    assert {burn.ignition.astimezone(ZoneInfo("America/New_York")).hour for burn in plan.burns} <= {9, 10}


def test_a_day_that_is_wholly_banned_moves_to_the_first_open_one(earth):
    blackout = {"start": START - HOUR, "end": START + 2 * DAY}
    craft = satellite(constraints={"blackouts": [blackout]}, cycle={"north_south_lead_days": 0})
    _, plan = east_west_plan(earth, craft, north_south_day=START)
    assert {(burn.thruster, burn.role, (burn.ignition - START).days) for burn in plan.burns} >= {
        ("W", "regular", 2),
        ("S", "regular", 2),
    }
    assert "moves to 2024-01-05" in plan.reason
    assert "burn-possible" not in statuses(plan)


def test_a_day_with_no_permitted_time_is_not_passed_over_in_silence(earth):
    blackout = {"start": START - DAY, "end": START + 14 * DAY, "reason": "payload test"}
    craft = satellite(constraints={"blackouts": [blackout]}, cycle={"north_south_lead_days": 0})
    _, plan = east_west_plan(earth, craft, north_south_day=START)
    assert plan.burns == ()
    assert "east-west" in message(plan, "burn-possible")
    assert "north-south" in message(plan, "burn-possible")


def test_burns_keep_their_least_gap(earth):
    craft = satellite(constraints={"min_gap_minutes": 600}, cycle={"north_south_lead_days": 0})
    _, plan = east_west_plan(earth, craft, north_south_day=START)
    assert len(plan.burns) == 2
    assert plan.burns[1].ignition - plan.burns[0].end >= 10 * HOUR


def test_recurring_outside_delta_v_is_planned_against(earth):
    wheels = {"name": "wheels", "time": START, "delta_v_rtn_m_s": (0, 0.002, 0), "every_days": 1}
    bench, plan = east_west_plan(earth, satellite(outside_delta_v=[wheels]))
    bench.load(plan.burns)
    bench.truth.fly(START + 7 * DAY)
    usual = east_west_plan(earth)[1]
    assert plan.burns[0].delta_v_rtn_m_s[1] < usual.burns[0].delta_v_rtn_m_s[1] - 0.004
    assert np.abs(bench.offsets_deg()[0]).max() < 0.032
