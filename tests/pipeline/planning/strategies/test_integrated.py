"""One north-south thruster does it all."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from pipeline.orbit.secular import longitude_acceleration_deg_day2
from pipeline.planning.box_forecast import forecast_box
from pipeline.planning.strategies.integrated import nominal_eccentricity
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit
from tests.pipeline.models import DAY, START, Bench, message
from tests.pipeline.planning.flying import QUIET, craft, fly, mean_at, planned

OFF = {"in_service": False}
SLIPPING = MeanOrbit(longitude_deg=120.97, drift_deg_day=-0.025, eccentricity=(0.2e-4, -1e-4))


def lone(longitude_deg=121, *, thrusters=None, **tables):
    return craft(
        "integrated",
        longitude_deg,
        station={"latitude_halfwidth_deg": 0.05},
        cycle={"east_west_days": 7, "north_south_days": 7, "north_south_lead_days": 0},
        thrusters={"E": OFF, "W": OFF} | (thrusters or {}),
        **tables,
    )


def nominal(earth, times, longitude_deg=121):
    tt_s = np.array([earth.tt_s(moment) for moment in times])
    return nominal_eccentricity(tt_s, longitude_acceleration_deg_day2(longitude_deg), 0.01)


def small_yaws(burns):
    return all(abs(math.remainder(burn.yaw_deg, 180)) <= 5 for burn in burns)


def test_a_year_follows_the_nominal_e_vector_with_a_flip_at_each_equinox(earth):
    flight = fly(earth, lone(), 364)
    figures, track, burns = flight.figures, flight.track, [firing.command for firing in flight.firings]
    assert (figures.hours_outside, figures.recoveries, figures.east_west_burns) == (0, 0, 0)
    assert figures.north_south_m_s < 53.5
    assert small_yaws(burns)
    summer = datetime(2024, 3, 22, tzinfo=UTC), datetime(2024, 9, 20, tzinfo=UTC)
    for burn in (burn for burn in burns if not burn.roll_deg):
        assert (burn.delta_v_rtn_m_s[2] > 0) == (abs(burn.yaw_deg) > 90) == (summer[0] < burn.ignition < summer[1])
    wanted = nominal(earth, [track.start + day * DAY for day in track.mean_days[40::8]])
    assert np.abs(track.eccentricity[40::8] @ [1, 1j] - wanted).max() < 1.1e-4
    assert np.abs(wanted).max() == approx(3.3e-4, abs=0.3e-4)
    assert not any(evaluation.anomaly for evaluation in flight.evaluations)


@pytest.mark.parametrize("longitude_deg", [75.1, 161.9, -105.3, -11.5, 30])
def test_other_longitudes_are_held_with_a_coupled_thruster(earth, longitude_deg):
    flight = fly(earth, lone(longitude_deg, thrusters={"S": {"direction_rtn": (0.01, 0.02, -1)}}), 91)
    assert flight.figures.hours_outside == 0
    assert small_yaws(firing.command for firing in flight.firings)


@pytest.mark.parametrize("normal", [1, -1])
@pytest.mark.parametrize("error", [1.5e-4, 1.5e-4j, -1e-4 - 1e-4j])
def test_a_radial_burn_returns_the_e_vector_and_the_yaw_allows_for_it(earth, normal, error):
    astray = nominal(earth, [START])[0] + error
    initial = MeanOrbit(longitude_deg=121, eccentricity=(astray.real, astray.imag), inclination_deg=(0, 0.01))
    flown = lone(thrusters={"S": {"direction_rtn": (0, 0, normal)}})
    bench, plan = planned(earth, flown, initial, north_south_day=START)
    yawed, radial = sorted(plan.burns, key=lambda burn: abs(burn.roll_deg))
    assert abs(radial.delta_v_rtn_m_s[0]) == approx(0.45, abs=0.1)
    assert abs(radial.ignition - yawed.ignition) < DAY / 2
    middle = START + 4 * DAY
    assert abs(complex(*mean_at(bench, middle).eccentricity) - nominal(earth, [middle])[0]) < 3e-5
    assert mean_at(bench, yawed.ignition + 7 * DAY).longitude_deg == approx(121 - 0.006, abs=0.003)


@pytest.mark.parametrize(("thrusters", "most_m_s"), [({}, 2), ({"W": {"in_service": True}}, 0.1)])
def test_a_recovery_needs_no_east_west_thruster_but_takes_one(earth, thrusters, most_m_s):
    flown, now = lone(thrusters=thrusters), START + 1.5 * DAY
    assert forecast_box(earth, Bench(earth, flown, initial=SLIPPING, now=now, **QUIET).problem()).exits
    bench, plan = planned(earth, flown, SLIPPING, now, east_west_day=None, recovery=True)
    bench.truth.fly(START + 7.5 * DAY)
    east_deg, north_deg = bench.offsets_deg()
    assert {burn.role for burn in plan.burns} == {"recovery"}
    assert small_yaws(plan.burns)
    assert sum(burn.nominal_m_s for burn in plan.burns) < most_m_s
    assert np.abs(east_deg).max() < 0.1
    assert np.abs(north_deg).max() < 0.05


def test_a_pair_of_burns_helps_where_the_latitude_box_has_no_room(earth):
    initial = SLIPPING.model_copy(update={"inclination_deg": (0, -0.04)})
    bench, plan = planned(earth, lone(), initial, START + 1.5 * DAY, east_west_day=None, recovery=True)
    bench.truth.fly(START + 7.5 * DAY)
    assert len(plan.burns) == 2
    assert np.all(np.abs(bench.offsets_deg()).max(axis=1) < [0.1, 0.05])


@pytest.mark.parametrize(("kind", "count"), [("double", 2), ("triple", 3)])
def test_an_operator_may_ask_for_a_double_or_a_triple(earth, kind, count):
    initial = MeanOrbit(longitude_deg=120.97, eccentricity=(1e-4, 0))
    bench, plan = planned(earth, lone(), initial, START + 1.5 * DAY, east_west_day=None, manoeuvre=kind)
    assert len(plan.burns) == count
    assert small_yaws(plan.burns)
    middle = START + 5 * DAY
    miss = abs(complex(*mean_at(bench, middle).eccentricity) - nominal(earth, [middle])[0])
    assert (miss < 3e-5) == (kind == "triple")
    assert mean_at(bench, START + 7.5 * DAY).longitude_deg == approx(121 - 0.006, abs=0.005)


def test_preloads_are_north_south_burns(earth):
    bench, plan = planned(earth, lone(contingency={"preload": "east-west"}), north_south_day=START)
    bench.truth.fly(START + 35 * DAY)
    assert sum(burn.role == "contingency" and not burn.roll_deg for burn in plan.burns) == 4
    assert np.all(np.abs(bench.offsets_deg()).max(axis=1) < 0.05)


def test_a_banned_node_is_exchanged_for_the_other(earth):
    flight = fly(earth, lone(constraints={"forbidden_local_hours": [(18, 6)]}), 28, errors=NO_ERRORS)
    assert all(firing.delta_v_rtn_m_s[2] > 0 for firing in flight.firings if not firing.command.roll_deg)
    assert flight.figures.hours_outside == 0


def test_with_its_thruster_out_of_service_it_says_so(earth):
    _, plan = planned(earth, lone(thrusters={"S": OFF}), north_south_day=START)
    assert not plan.burns
    assert "No north-south thruster" in message(plan, "burn-possible")
