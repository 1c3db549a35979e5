"""The one-burn strategies, judged on the true satellite."""

import numpy as np
import pytest
from pytest import approx

from pipeline.orbit.secular import longitude_acceleration_deg_day2, mean_sun_longitude_rad
from pipeline.planning.planner import make_plan
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit
from tests.pipeline.models import DAY, START, message
from tests.pipeline.planning.flying import RADIUS, along_m_s, craft, fly, local_hours, mean_at, planned

CLASSICAL = [f"{law}/{rule}" for law in ("symmetry", "drift-longitude") for rule in ("sun-pointing", "fixed-time")]
EQUILIBRIA_DEG = 75.1, 161.9, -105.3, -11.5


def lead_deg(earth, flight):
    """Of the mean e-vector over the Sun."""
    track = flight.track
    sun_rad = mean_sun_longitude_rad(earth.tt_s(track.start) + 86400 * track.mean_days)
    return np.angle(track.eccentricity @ [1, 1j] / np.exp(1j * sun_rad), deg=True)


@pytest.mark.parametrize("name", CLASSICAL)
def test_one_burn_in_each_cycle_holds_the_box_and_the_circle(earth, name):
    flight = fly(earth, craft(name, radius=RADIUS), 196)
    assert flight.figures.longitude_deg < 0.09
    assert flight.figures.circle_error_pct < 5
    assert flight.figures.east_west_burns <= 15
    assert flight.figures.east_west_m_s == approx(14 * 0.071, rel=0.05)


@pytest.mark.parametrize("longitude_deg", [30, 135, 180])
def test_drift_longitude_ends_its_cycle_where_the_next_one_repeats(earth, longitude_deg):
    initial = MeanOrbit(longitude_deg=longitude_deg + 0.01, drift_deg_day=-0.005)
    bench, plan = planned(earth, craft("drift-longitude", longitude_deg), initial)
    (burn,) = plan.burns
    east_deg = (mean_at(bench, burn.ignition + 14 * DAY).longitude_deg - longitude_deg + 180) % 360 - 180
    # The Moon moves the point by up to 0.003°.
    assert east_deg == approx(longitude_acceleration_deg_day2(longitude_deg) * 14**2 / 16, abs=0.004)


def test_symmetry_goes_as_far_east_as_west(earth):
    bench, plan = planned(earth, craft("symmetry", radius=RADIUS))
    (burn,) = plan.burns
    bench.truth.fly(burn.ignition + 14 * DAY)
    east_deg = bench.offsets_deg()[0][-13 * 48 - 24 :]
    assert east_deg.max() == approx(-east_deg.min(), abs=3e-4)
    assert east_deg.max() > 0.04


@pytest.mark.parametrize("name", ["symmetry", "drift-longitude"])
def test_a_bad_initial_orbit_is_worked_off_in_two_cycles(earth, name):
    initial = MeanOrbit(longitude_deg=30.06, drift_deg_day=-0.02)
    flight = fly(earth, craft(name), 112, initial=initial, errors=NO_ERRORS, settle_days=15)
    assert flight.figures.settled_longitude_deg < 0.05
    assert along_m_s(flight)[2:] == approx(0.071, abs=0.016)


def test_sun_pointing_keeps_the_perigee_toward_the_sun(earth):
    flight = fly(earth, craft("drift-longitude/sun-pointing", radius=RADIUS), 196)
    assert np.abs(lead_deg(earth, flight)).max() < 20
    assert np.ptp(local_hours(flight)) > 8


def test_fixed_time_settles_on_one_time_and_a_steady_lead(earth):
    flight = fly(earth, craft("drift-longitude/fixed-time", radius=RADIUS), 364, errors=NO_ERRORS)
    assert np.std(local_hours(flight)[16:]) < 0.7
    # The triangle of the circle's radius, the natural radius and the burns' own has this angle.
    assert lead_deg(earth, flight)[-700:].mean() == approx(45, abs=8)


@pytest.mark.parametrize("rule", ["sun-pointing", "fixed-time"])
def test_a_circle_may_have_any_centre(earth, rule):
    flight = fly(earth, craft(f"drift-longitude/{rule}", -60, radius=2e-4, centre=(1.5e-4, -1e-4)), 168)
    assert flight.figures.circle_error_pct < 8
    assert flight.figures.hours_outside == 0


@pytest.mark.parametrize("longitude_deg", EQUILIBRIA_DEG)
@pytest.mark.parametrize("name", ["symmetry", "drift-longitude/fixed-time", "sun-synchronised"])
def test_an_equilibrium_point_is_held_with_few_burns(earth, name, longitude_deg):
    flight = fly(earth, craft(name, longitude_deg, station={"longitude_halfwidth_deg": 0.05}), 168)
    assert flight.figures.longitude_deg < 0.05
    assert flight.figures.east_west_burns < 9
    assert flight.figures.east_west_m_s < 0.1
    assert all(firing.duration_s >= 1 for firing in flight.firings)


def test_a_burn_under_the_minimum_on_time_is_skipped_and_says_so(earth):
    _, plan = planned(earth, craft("drift-longitude", 75.1), MeanOrbit(longitude_deg=75.1, drift_deg_day=0.0008))
    assert not plan.burns
    assert "under its minimum of 1 s" in plan.reason


@pytest.mark.parametrize(("longitude_deg", "hour", "size_m_s"), [(135, 18, -0.095), (-140, 6, 0.085)])
def test_sun_synchronised_burns_at_dusk_or_dawn(earth, longitude_deg, hour, size_m_s):
    flown = craft("sun-synchronised", longitude_deg, cycle={"east_west_days": 21}, spacecraft={"srp_area_m2": 40})
    flight = fly(earth, flown, 210)
    assert local_hours(flight) == approx(hour, abs=2)
    assert local_hours(flight).mean() == approx(hour, abs=0.8)
    assert along_m_s(flight).mean() == approx(size_m_s, abs=0.01)
    assert flight.figures.east_west_burns == 10
    assert flight.figures.hours_outside == 0


def test_coupling_that_is_foreseen_does_not_move_the_path(earth):
    flown = craft("drift-longitude", cycle={"north_south_days": 14}, thrusters={"S": {"direction_rtn": (0, -0.02, -1)}})
    flight = fly(earth, flown, 84, errors=NO_ERRORS, settle_days=30)
    mean_deg = flight.track.mean_longitude_offset_deg[flight.track.mean_days > 30]
    assert mean_deg.max() == approx(-mean_deg.min(), abs=0.006)
    assert flight.figures.recoveries == 0


def test_a_burn_on_board_is_allowed_for(earth):
    bench, plan = planned(earth, craft("drift-longitude"))
    assert plan.burns
    assert not make_plan(earth, bench.problem(east_west_day=START)).burns


def test_a_burn_that_must_move_is_sized_for_where_it_flies(earth):
    ends_deg = []
    for hours in (1, 2), (22, 23):
        bench, plan = planned(earth, craft("sun-synchronised", constraints={"staffed": [{"hours": hours}]}))
        (burn,) = plan.burns
        assert burn.ignition.hour == hours[0]
        ends_deg.append(mean_at(bench, burn.ignition + 14 * DAY).longitude_deg)
    assert ends_deg[0] == approx(ends_deg[1], abs=0.002)


def test_fixed_time_takes_the_time_that_is_staffed(earth):
    flown = craft("drift-longitude/fixed-time", radius=RADIUS, constraints={"staffed": [{"hours": (8, 17)}]})
    flight = fly(earth, flown, 210)
    assert all(8 <= firing.command.ignition.hour < 17 for firing in flight.firings)
    assert flight.figures.circle_error_pct < 8


def test_a_blacked_out_day_is_bridged_by_the_burn_before_it(earth):
    blackout = {"start": START + 6 * DAY, "end": START + 9 * DAY}
    flown = craft("symmetry", cycle={"east_west_days": 7}, constraints={"blackouts": [blackout]})
    figures = fly(earth, flown, 28, errors=NO_ERRORS).figures
    assert (figures.east_west_burns, figures.recoveries) == (3, 0)
    assert figures.longitude_deg < 0.05


def test_a_backup_stands_in_and_a_missing_thruster_is_reported(earth):
    spare = {"direction_rtn": (0, 1, 0), "thrust_n": 5, "isp_s": 280}
    _, plan = planned(earth, craft("symmetry", thrusters={"E": {"in_service": False, "backup": "E2"}, "E2": spare}))
    assert [burn.thruster for burn in plan.burns] == ["E2"]
    _, plan = planned(earth, craft("symmetry", thrusters={"E": {"in_service": False}}))
    assert not plan.burns
    assert "pushes east" in message(plan, "burn-possible")


def test_preloaded_burns_hold_the_box(earth):
    bench, plan = planned(earth, craft("drift-longitude/fixed-time", contingency={"preload": "east-west"}))
    bench.truth.fly(START + 70 * DAY)
    assert [burn.role for burn in plan.burns] == ["regular"] + 4 * ["contingency"]
    assert np.abs(bench.offsets_deg()[0]).max() < 0.06
