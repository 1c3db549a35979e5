"""Plans are flown by a true satellite, and judged on what happens to it."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.orbit.secular import longitude_acceleration_deg_day2
from pipeline.planning.box_forecast import forecast_box
from pipeline.planning.checks.benefit import check_benefit
from pipeline.planning.model import ManualBurn, Plan, PlanningProblem
from pipeline.planning.planner import make_plan
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit, Scenario
from pipeline.values import GeokeepError
from tests.pipeline.models import DAY, HOUR, SHEETS, START, Bench, message, satellite, statuses

QUIET = {"orbit_noise": 1e-3, "burn_noise": 0}
NO_NORTH_SOUTH = {"cycle": {"north_south_days": 0}, "station": {"latitude_halfwidth_deg": 2}}


def east_west_plan(earth, craft=None, **given):
    bench = Bench(earth, craft, **QUIET)
    return bench, make_plan(earth, bench.problem(east_west_day=bench.satellite.cycle.start, **given))


def along_track(plan, role="regular"):
    return sum(burn.delta_v_rtn_m_s[1] for burn in plan.burns if burn.role == role)


def by_hand(earth, craft=None, thruster="W", ignition=START + 9 * HOUR, **size):
    bench = Bench(earth, craft, **QUIET)
    return make_plan(earth, bench.problem(manual=[ManualBurn(thruster=thruster, ignition=ignition, **size)]))


def test_the_satellite_flies_what_the_plan_predicts(earth):
    bench, plan = east_west_plan(earth)
    bench.load(plan.burns)
    bench.truth.fly(START + 7 * DAY)
    east_deg, north_deg = (offset[::2] for offset in bench.offsets_deg())
    assert set(statuses(plan).values()) == {"pass"}
    assert all(burn.ignition >= START and burn.end <= START + DAY for burn in plan.burns)
    assert plan.deadline == plan.burns[0].ignition - HOUR / 2
    assert east_deg == pytest.approx(plan.prediction.longitude.offset_deg[: len(east_deg)], abs=3e-5)
    assert north_deg == pytest.approx(plan.prediction.latitude.offset_deg[: len(north_deg)], abs=3e-5)
    assert max(map(abs, plan.prediction.longitude.without_deg)) > 0.05 > 0.03 > np.abs(east_deg).max()


def test_a_stored_problem_gives_the_same_plan(earth):
    bench, plan = east_west_plan(earth)
    stored = PlanningProblem.model_validate_json(bench.problem(east_west_day=START).model_dump_json())
    assert make_plan(earth, stored) == Plan.model_validate_json(plan.model_dump_json())


@pytest.mark.parametrize("longitude_deg", [34, 117, 180, -60])
def test_optimal_spends_what_gravity_asks_and_no_more(earth, longitude_deg):
    craft = satellite(
        cycle={"north_south_days": 0}, station={"longitude_deg": longitude_deg, "latitude_halfwidth_deg": 2}
    )
    figures = simulate(earth, Scenario(satellite=craft, days=84, errors=NO_ERRORS)).figures
    least_m_s = abs(longitude_acceleration_deg_day2(longitude_deg) * 84 / DRIFT_DEG_DAY_PER_M_S)
    assert figures.east_west_m_s == pytest.approx(least_m_s, rel=0.04)
    assert figures.longitude_deg < 0.04


@pytest.mark.parametrize("longitude_deg", [75.1, 161.9, -105.3, -11.5])
def test_optimal_hardly_burns_at_an_equilibrium_point(earth, longitude_deg):
    craft = satellite(
        station={"longitude_deg": longitude_deg, "latitude_halfwidth_deg": 2},
        cycle={"north_south_days": 0, "east_west_days": 14},
        spacecraft={"srp_area_m2": 15},
    )
    flight = simulate(earth, Scenario(satellite=craft, days=140))
    assert flight.figures.east_west_m_s < 0.06
    assert flight.figures.longitude_deg < 0.05
    assert all(firing.duration_s >= 1 for firing in flight.firings)


def test_optimal_holds_a_control_circle_off_centre(earth):
    circle = {"eccentricity_radius": 2e-4, "eccentricity_centre": (1e-4, -5e-5)}
    craft = satellite(
        strategy=circle, station={"longitude_deg": 30, "longitude_halfwidth_deg": 0.1}, cycle={"east_west_days": 14}
    )
    figures = simulate(earth, Scenario(satellite=craft, days=150)).figures
    assert figures.circle_error_pct < 5
    assert figures.longitude_deg < 0.1


def test_north_south_costs_the_secular_drift_alone(earth):
    """Half a year is one period of the Sun's term. Woo gives 51.1 m/s for all of 2024."""
    figures = simulate(earth, Scenario(satellite=satellite(), days=181, errors=NO_ERRORS)).figures
    assert figures.north_south_m_s == pytest.approx(51.1 / 2, rel=0.04)
    assert figures.latitude_deg < 0.04


def test_the_i_vector_keeps_to_its_own_centre(earth):
    craft = satellite(strategy={"inclination_centre_deg": (0.04, -0.02)}, station={"latitude_halfwidth_deg": 0.1})
    track = simulate(earth, Scenario(satellite=craft, days=182, errors=NO_ERRORS)).track.trajectory
    assert np.degrees(track.elements_tod[:, 3:5].mean(axis=0)) == pytest.approx((0.04, -0.02), abs=0.004)


def test_a_coming_north_south_burns_coupling_is_allowed_for(earth):
    """It comes two days into the week, and pushes east by 1% of 2 m/s."""
    plans = [
        east_west_plan(earth, satellite({"S": {"direction_rtn": (0, share, -1)}}, cycle={"north_south_lead_days": 12}))[
            1
        ]
        for share in (0, 0.01)
    ]
    (foreseen,) = plans[1].foreseen
    assert foreseen.delta_v_rtn_m_s[1] > 0.01
    assert along_track(plans[1]) < along_track(plans[0]) - 0.3 * foreseen.delta_v_rtn_m_s[1]


def test_a_burn_on_board_is_not_made_twice(earth):
    bench, first = east_west_plan(earth)
    (loaded,) = bench.load(first.burns)
    again = make_plan(earth, bench.problem(east_west_day=START))
    replaced = make_plan(earth, bench.problem(east_west_day=START, replace=[loaded.id]))
    assert (again.burns, again.deletes, again.deadline) == ((), (), None)
    assert replaced.deletes == (loaded.id,)
    assert along_track(replaced) == pytest.approx(along_track(first))


def test_a_burn_too_near_to_delete_stays(earth):
    bench, first = east_west_plan(earth)
    (loaded,) = bench.load(first.burns)
    plan = make_plan(earth, bench.problem(east_west_day=START, replace=[loaded.id], now=loaded.ignition - HOUR / 3))
    assert (plan.burns, plan.deletes) == ((), ())


def test_one_plan_serves_both_days(earth):
    craft = satellite(cycle={"north_south_lead_days": 0})
    _, plan = east_west_plan(earth, craft, north_south_day=START)
    assert sorted(burn.thruster for burn in plan.burns) == ["S", "W"]
    assert "fail" not in statuses(plan).values()


def test_the_last_propellant_goes_to_the_longitude(earth):
    craft = satellite(cycle={"north_south_lead_days": 0}, spacecraft={"dry_mass_kg": 1999})
    _, plan = east_west_plan(earth, craft, north_south_day=START)
    assert ([burn.thruster for burn in plan.burns], plan.foreseen) == (["W"], ())
    assert "Too little propellant" in message(plan, "burn-possible")
    assert "fail" not in statuses(plan).values()


@pytest.mark.parametrize(("halfwidth_deg", "least_s", "fired_s"), [(0.2, 250, []), (0.05, 250, [250]), (0.05, 480, [])])
def test_a_north_south_burn_under_the_minimum_is_rounded_up_only_for_the_box(earth, halfwidth_deg, least_s, fired_s):
    craft = satellite(
        {"S": {"min_on_time_s": least_s}},
        station={"latitude_halfwidth_deg": halfwidth_deg},
        strategy={"longitude": "symmetry"},
    )
    bench = Bench(earth, craft, now=START - 2 * DAY - 6 * HOUR, **QUIET)
    plan = make_plan(earth, bench.problem(north_south_day=START - 2 * DAY))
    assert [burn.duration_s for burn in plan.burns] == fired_s
    assert ("burn-possible" in statuses(plan)) == (least_s == 480)


def test_a_missed_burn_calls_for_a_recovery_that_holds_the_box(earth):
    bench, plan = east_west_plan(earth, satellite(**NO_NORTH_SOUTH))
    (burn,) = bench.load(plan.burns)
    assert not forecast_box(earth, bench.problem()).exits
    bench.truth.faults[burn.id] = 0.0
    bench.observe(DAY + 6 * HOUR)
    assert [found.edge for found in forecast_box(earth, bench.problem()).exits] == ["west"]
    recovery = make_plan(earth, bench.problem(recovery=True))
    bench.load(recovery.burns)
    bench.truth.fly(START + 7 * DAY)
    assert {burn.role for burn in recovery.burns} == {"recovery"}
    assert np.abs(bench.offsets_deg()[0]).max() < 0.045


def test_a_satellite_far_from_its_box_comes_back_at_a_fair_price(earth):
    """Half a degree in a week is 0.2 m/s to start and as much to stop, beside gravity's 0.2."""
    initial = MeanOrbit(longitude_deg=117.5, drift_deg_day=0.02, eccentricity=(3e-4, 1e-4))
    figures = simulate(
        earth, Scenario(satellite=satellite(**NO_NORTH_SOUTH), days=35, initial=initial, settle_days=16)
    ).figures
    assert figures.settled_longitude_deg < 0.05
    assert figures.east_west_m_s < 1.2
    assert figures.failed_plans == 0


def test_a_recovery_with_a_plan_lead_of_many_cycles_still_looks_ahead(earth):
    craft = satellite(cycle={"north_south_days": 1, "north_south_lead_days": 0, "plan_lead_hours": 160})
    bench = Bench(earth, craft, now=START, initial=MeanOrbit(longitude_deg=117, inclination_deg=(0, 0.07)))
    plan = make_plan(earth, bench.problem(north_south_day=START + 6 * DAY, recovery=True))
    assert min(burn.ignition for burn in plan.burns if burn.north_south) < START + DAY
    assert max(map(abs, plan.prediction.latitude.offset_deg[24:])) < 0.05


def test_braking_a_fast_return_is_no_failure(earth):
    initial = MeanOrbit(longitude_deg=117.4, drift_deg_day=-0.1, eccentricity=(3e-5, -1.2e-4))
    bench = Bench(earth, satellite(**NO_NORTH_SOUTH), now=START + 3 * DAY, initial=initial)
    brake = ManualBurn(thruster="W", ignition=START + 4 * DAY, delta_v_m_s=0.15)
    plan = make_plan(earth, bench.problem(manual=[brake]))
    assert plan.prediction.longitude.offset_deg[-1] > 0.05 > plan.prediction.longitude.without_deg[-1]
    assert statuses(plan)["benefit"] == "pass"


def test_a_burn_s_benefit_is_judged_over_less_than_a_day(earth):
    """A plan that waits is judged again on each newer orbit, up to its own horizon."""
    problem = Bench(earth, satellite(**NO_NORTH_SOUTH)).problem(east_west_day=START)
    burns, until = make_plan(earth, problem).burns, dict.fromkeys(AXES, problem.estimate.orbit.epoch + DAY / 2)
    flown, without = (PredictedTrajectory(Predictor(earth, problem), some, until) for some in (burns, ()))
    assert (bool(burns), check_benefit(flown, without, burns).status) == (True, "pass")


def test_a_box_that_cannot_be_held_is_reported_with_the_reason(earth):
    _, plan = east_west_plan(earth, satellite(cycle={"east_west_days": 28, "north_south_days": 0}))
    assert statuses(plan)["longitude-box"] == "warn"
    assert "cannot be held" in message(plan, "longitude-box")
    assert "fail" not in statuses(plan).values()


def test_replacing_a_burn_by_its_like_is_no_failure_where_the_box_cannot_be_held(earth):
    bench, first = east_west_plan(earth, satellite(cycle={"east_west_days": 28, "north_south_days": 0}))
    loaded = bench.load(first.burns)
    again = make_plan(earth, bench.problem(east_west_day=START, replace=[burn.id for burn in loaded]))
    assert len(again.deletes) == len(again.burns) > 0
    assert statuses(again)["benefit"] == "pass"


def test_an_exit_that_a_burn_by_hand_causes_at_once_is_put_down_to_it(earth):
    bench = Bench(earth, satellite())
    by_hand = ManualBurn(thruster="E", ignition=bench.truth.now + DAY / 12, delta_v_m_s=0.9)
    assert "by hand takes it out" in message(make_plan(earth, bench.problem(manual=[by_hand])), "longitude-box")


def test_an_exit_is_put_down_to_a_burn_by_hand_only_if_it_causes_it(earth):
    bench = Bench(earth, satellite())
    yawed = ManualBurn(thruster="S", ignition=bench.truth.now + DAY / 12, delta_v_m_s=1.5, yaw_deg=30)
    assert "by hand takes it out" in message(make_plan(earth, bench.problem(manual=[yawed])), "longitude-box")
    feeble = ManualBurn(thruster="W", ignition=bench.truth.now + DAY / 12, duration_s=1)
    later = ManualBurn(thruster="W", ignition=bench.truth.now + 12 * DAY, duration_s=1)
    plan = make_plan(earth, bench.problem(manual=[feeble, later]))
    assert "by hand does not keep it inside" in message(plan, "longitude-box")


def test_a_figure_of_eight_too_wide_for_the_box_is_reported_and_not_chased(earth):
    """At 5° it reaches 0.11°. Gravity asks for 0.36 m/s in these nine weeks."""
    craft = satellite(
        cycle={"north_south_days": 0}, station={"longitude_halfwidth_deg": 0.1, "latitude_halfwidth_deg": 9}
    )
    initial = MeanOrbit(longitude_deg=117, eccentricity=(3e-5, -1.2e-4), inclination_deg=(3, 4))
    flight = simulate(earth, Scenario(satellite=craft, days=62, initial=initial, errors=NO_ERRORS))
    assert flight.figures.east_west_m_s < 0.4
    assert (flight.figures.recoveries, flight.figures.failed_plans) == (0, 0)
    assert "figure-of-eight" in message(flight.decisions[-1].plan, "longitude-box")


def test_with_no_thruster_in_service_the_plan_says_so(earth):
    _, plan = east_west_plan(earth, satellite({"W": {"in_service": False}}))
    assert plan.burns == ()
    assert "in service" in message(plan, "burn-possible")
    assert "cannot be held" in message(plan, "longitude-box")


def test_the_backup_takes_over_with_its_own_on_time(earth):
    thrusters = {"W": {"in_service": False, "backup": "W2"}, "W2": SHEETS["W"] | {"thrust_n": 5}}
    (burn,), (usual,) = east_west_plan(earth, satellite(thrusters))[1].burns, east_west_plan(earth)[1].burns
    assert (burn.thruster, burn.duration_s) == ("W2", pytest.approx(2 * usual.duration_s, rel=0.01))


def test_on_times_are_whole_steps_and_a_long_burn_is_split(earth):
    _, plan = east_west_plan(earth, satellite({"W": {"on_time_step_s": 0.125, "max_on_time_s": 2.5}}))
    assert len(plan.burns) == 3
    assert all(burn.duration_s <= 2.5 and burn.duration_s % 0.125 == 0 for burn in plan.burns)
    assert along_track(plan) == pytest.approx(along_track(east_west_plan(earth)[1]), abs=0.003)
    assert "fail" not in statuses(plan).values()


@pytest.mark.parametrize(("age_h", "status"), [(6, "pass"), (72, "warn"), (300, "fail")])
def test_an_old_orbit_warns_and_a_stale_one_fails(earth, age_h, status):
    craft = satellite(station={"longitude_deg": 75.1})
    bench = Bench(earth, craft, now=START - (6 + age_h) * HOUR)
    plan = make_plan(earth, bench.problem(east_west_day=START, now=START - 6 * HOUR))
    assert statuses(plan)["orbit-age"] == status


def test_an_orbit_at_another_longitude_fails(earth):
    bench = Bench(earth, initial=MeanOrbit(longitude_deg=127))
    assert statuses(make_plan(earth, bench.problem(east_west_day=START)))["orbit-plausible"] == "fail"


@pytest.mark.parametrize(
    ("craft", "manual", "failing"),
    [
        ({}, {"delta_v_m_s": 0.04}, set()),
        ({}, {"delta_v_m_s": 0.04, "thruster": "E"}, {"benefit"}),
        ({}, {"delta_v_m_s": 1.5}, {"burn-size", "benefit"}),
        ({"thrusters": {"W": {"min_on_time_s": 10}}}, {"duration_s": 8}, {"on-time"}),
        ({"thrusters": {"W": {"on_time_step_s": 0.5}}}, {"duration_s": 8.2}, {"on-time"}),
        ({"thrusters": {"W": {"in_service": False}}}, {"duration_s": 8}, {"on-time"}),
        ({"spacecraft": {"dry_mass_kg": 1999.99}}, {"duration_s": 8}, {"propellant"}),
        ({"constraints": {"blackouts": [{"start": START, "end": START + DAY}]}}, {"duration_s": 8}, {"burn-time"}),
    ],
)
def test_a_burn_by_hand_meets_the_same_checks(earth, craft, manual, failing):
    plan = by_hand(earth, satellite(**craft), **manual)
    assert {name for name, status in statuses(plan).items() if status == "fail"} == failing
    assert [burn.ignition for burn in plan.burns] == [START + 9 * HOUR]


@pytest.mark.parametrize(
    ("manual", "words"),
    [
        ({"duration_s": 8, "thruster": "X"}, "no thruster X"),
        ({"duration_s": 8, "ignition": START - DAY}, "cannot be uploaded"),
        ({"duration_s": 8, "ignition": datetime(2042, 1, 3, tzinfo=UTC)}, "check its date"),
        ({"duration_s": -1}, "above zero"),
        ({}, "either"),
    ],
)
def test_an_impossible_burn_by_hand_is_refused(earth, manual, words):
    with pytest.raises(GeokeepError, match=words):
        by_hand(earth, **manual)


@settings(max_examples=25)
@given(
    st.floats(-180, 360), st.integers(0, 3650), st.sampled_from([3, 7, 14]), st.floats(-6, 23), st.floats(-0.02, 0.02)
)
def test_any_plan_can_be_flown(earth, longitude_deg, day, cycle_days, late_h, drift_deg_day):
    start = datetime(2015, 1, 1, tzinfo=UTC) + day * DAY
    craft = satellite(
        station={"longitude_deg": longitude_deg, "longitude_halfwidth_deg": 0.1},
        cycle={"start": start, "east_west_days": cycle_days, "north_south_lead_days": 0},
    )
    initial = MeanOrbit(longitude_deg=longitude_deg, drift_deg_day=drift_deg_day, inclination_deg=(0, 0.015))
    problem = Bench(earth, craft, now=start + late_h * HOUR, initial=initial).problem(
        east_west_day=start, north_south_day=start
    )
    plan = make_plan(earth, problem)
    assert "fail" not in statuses(plan).values()
    for burn in plan.burns:
        assert (
            max(start, problem.earliest)
            <= burn.ignition
            < burn.end
            <= start + max(cycle_days, 14 * burn.north_south) * DAY
        )
        assert burn.duration_s >= 1
        assert math.hypot(*burn.delta_v_rtn_m_s) < (3 if burn.north_south else 0.3)
