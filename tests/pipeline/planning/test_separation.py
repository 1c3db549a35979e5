import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pipeline.orbit.elements import elements_of, state_of
from pipeline.orbit.solution import orbit_at
from pipeline.planning.model import ManualBurn, Neighbour
from pipeline.planning.planner import make_plan
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.separation.least_distance import ellipsoid_distance, least_distance, relative_rtn_m
from pipeline.planning.separation.outsiders import comes_near, outsider
from pipeline.planning.separation.uncertain_trajectory import neighbour_trajectory, own_trajectory
from pipeline.propagator.propagation import ThrustArc, propagate, propagate_through
from pipeline.propagator.uncertainty import element_sigmas
from pipeline.simulation.scenario import MeanOrbit
from pipeline.simulation.true_satellite import state_with_mean_elements
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of
from tests.pipeline.models import DAY, HOUR, START, Bench, satellite

NOW, SRP = START - 6 * HOUR, 0.0299
WIDE = {"longitude_halfwidth_deg": 0.2, "latitude_halfwidth_deg": 0.2}
QUIET = {"station": WIDE | {"longitude_deg": 75.1}, "cycle": {"north_south_days": 0}}


def state(earth, epoch=NOW, longitude_deg=75.1, **mean):
    return state_with_mean_elements(earth, epoch, longitude_deg=longitude_deg, srp_m2_kg=SRP, **mean)


def other(earth, epoch=NOW, **mean):
    return outsider(earth, "OTHER", orbit_at(epoch, state(earth, epoch, **mean)), srp_m2_kg=SRP)


def check(earth, *neighbours, **asked):
    bench = Bench(earth, satellite(**QUIET), initial=MeanOrbit(longitude_deg=75.1))
    plan = make_plan(earth, bench.problem(neighbours=neighbours, **asked))
    return next(each for each in plan.checks if each.name == "separation")


@given(st.lists(st.floats(-50, 50), min_size=3, max_size=3), st.lists(st.floats(0.01, 100), min_size=3, max_size=3))
def test_the_distance_to_an_ellipsoid_is_that_of_the_best_separating_plane(point, semi_axes):
    from scipy.optimize import minimize

    point, semi_axes = np.array(point), np.array(semi_axes)

    def gap(normal):
        return (normal @ point - np.linalg.norm(normal * semi_axes)) / max(np.linalg.norm(normal), 1e-300)

    best = minimize(lambda n: -gap(n), point / semi_axes**2 + 1e-9, method="Nelder-Mead", tol=1e-7)
    assert ellipsoid_distance(point, semi_axes) == approx(max(-best.fun, 0), abs=0.02, rel=1e-3)


@pytest.mark.parametrize("inclination_deg", [0.05, 12])
def test_the_least_distance_is_found_between_the_rows(earth, inclination_deg):
    """At 12° the two pass at 640 m/s, and no half-hourly row need be within 500 km."""
    first = state(earth)
    second = state(earth, longitude_deg=75.104, eccentricity=(1e-4, 5e-5), inclination_deg=(inclination_deg, 0))
    from_s = earth.tt_s(NOW)
    coarse = [propagate(earth, from_s, each, from_s + 86400, srp_m2_kg=SRP) for each in (first, second)]
    times_s = from_s + np.arange(0, 86400, 2.0)
    dense = [propagate_through(earth, times_s, each, srp_m2_kg=SRP).rows[:, :3] for each in (first, second)]
    apart_m = np.linalg.norm(dense[0] - dense[1], axis=1)
    least = least_distance(relative_rtn_m(*coarse))
    assert least.distance_m == approx(apart_m.min(), abs=100)
    assert least.row * 1800 == approx(2 * apart_m.argmin(), abs=60)


def test_the_covariance_is_that_of_dispersed_trajectories(earth):
    bench, rng = Bench(earth), np.random.default_rng(1)
    burns = [bench.command("S", 200, after=5 * HOUR), bench.command("W", 8, after=2 * DAY)]
    predictor = Predictor(earth, bench.problem())
    flight = predictor.fly(burns, NOW + 5 * DAY)
    stated = own_trajectory(predictor, burns, flight).covariance_rtn[48:]
    nominal = propagate_through(
        earth, flight.tt_s[48:], flight.states_gcrf[48], srp_m2_kg=SRP, thrusts=thrust_arcs_of(earth, burns)
    )
    spread, errors = predictor.propulsion.joint_covariance(burns), []
    for _ in range(300):
        elements = elements_of(flight.states_gcrf[48]) + rng.normal(size=6) * element_sigmas(bench.satellite.accuracy)
        slips = rng.multivariate_normal(np.zeros(6), spread).reshape(2, 3)
        thrusts = [
            t._replace(delta_v_rtn_m_s=t.delta_v_rtn_m_s + s)
            for t, s in zip(thrust_arcs_of(earth, burns), slips, strict=True)
        ]
        flown = propagate_through(earth, nominal.tt_s, state_of(elements), srp_m2_kg=SRP, thrusts=thrusts)
        errors.append(relative_rtn_m(nominal, flown))
    for row in (5, 30, 111, 235):
        whitened = np.array(errors)[:, row] @ np.linalg.inv(np.linalg.cholesky(stated[row])).T
        assert np.cov(whitened.T) == approx(np.eye(3), abs=0.25)


def test_a_plan_with_no_neighbour_says_so(earth):
    assert (check(earth).status, check(earth).value) == ("pass", None)


def test_parallel_e_and_i_offsets_protect_and_crossed_ones_do_not(earth):
    """Parallel, the least distance across the track is the lesser of a·Δe (8.4 km) and a·Δi (37 km)."""
    parallel = check(earth, other(earth, eccentricity=(2e-4, 0), inclination_deg=(0.05, 0)))
    assert parallel.status == "pass"
    assert 6.5 < parallel.value < 8.5
    crossed = check(earth, other(earth, longitude_deg=75.123, eccentricity=(0, 2e-4), inclination_deg=(0.05, 0)))
    assert crossed.status == "warn"
    assert crossed.value < 3
    assert "OTHER" in crossed.message


def test_a_burn_toward_a_neighbour_fails_and_one_away_from_it_passes(earth):
    def burn(thruster):
        wishes = [ManualBurn(thruster=thruster, ignition=NOW + hours * HOUR, delta_v_m_s=0.02) for hours in (3, 15)]
        return check(earth, other(earth, longitude_deg=75.15), manual=wishes)

    # A westward push lowers the orbit, so the satellite drifts east.
    assert (burn("W").status, burn("E").status) == ("fail", "pass")
    assert "Without this plan, OTHER stays" in burn("W").message


def test_a_plan_that_is_no_worse_than_holding_only_warns(earth):
    manual = ManualBurn(thruster="E", ignition=NOW + 3 * HOUR, delta_v_m_s=0.005)
    assert check(earth, other(earth), manual=[manual]).status == "warn"


def test_a_stale_neighbour_warns_however_far_it_seems(earth):
    found = check(earth, other(earth, NOW - 20 * DAY, longitude_deg=75.4))
    assert (found.status, found.value > 50) == ("warn", True)
    assert "stale, at 20 days old" in found.message


def test_a_slot_mates_coming_burn_is_foreseen(earth):
    mate = Bench(earth, satellite(), now=NOW - 2 * DAY)
    neighbour = Neighbour(name="MATE", estimate=mate.estimate, satellite=mate.satellite)
    tt_s = earth.tt_s(mate.truth.now - DAY) + 1800.0 * np.arange(3 * 48)
    foreseen = neighbour_trajectory(earth, neighbour, mate.truth.now, tt_s).flight
    predictor = Predictor(earth, mate.problem())
    burns = make_plan(earth, mate.problem(north_south_day=START - 2 * DAY)).burns
    planned, coasting = (predictor.fly(each, mate.truth.now + 2 * DAY).rows[: len(tt_s), :3] for each in (burns, []))
    assert np.linalg.norm(foreseen.rows[:, :3] - planned, axis=1).max() < 100
    assert np.linalg.norm(foreseen.rows[:, :3] - coasting, axis=1).max() > 20e3


def test_an_ephemeris_is_followed_through_its_manoeuvre_in_a_few_waypoints(earth):
    from_s = earth.tt_s(NOW)
    thrust = ThrustArc(from_s + 100_000, from_s + 100_200, (0, 0.1, -2))
    truth = propagate(earth, from_s, state(earth), from_s + 7 * 86400, srp_m2_kg=0.035, thrusts=[thrust])
    later = list(zip(truth.tt_s[1:], truth.states_gcrf[1:], strict=True))
    neighbour = outsider(earth, "OTHER", orbit_at(NOW, state(earth)), later=later)
    followed = neighbour_trajectory(earth, neighbour, NOW, truth.tt_s)
    assert 0 < len(neighbour.waypoints) < 30
    assert np.abs(relative_rtn_m(truth, followed.flight)).max() < 110
    assert math.sqrt(followed.covariance_rtn[100:, 2, 2].max()) > 1300


@pytest.mark.parametrize(
    ("mean", "near"),
    [
        ({"longitude_deg": 75.4}, True),
        ({"longitude_deg": 77}, False),
        ({"longitude_deg": 200}, False),
        ({"longitude_deg": 60, "drift_deg_day": 1.5}, True),
        ({"longitude_deg": 60, "drift_deg_day": -1.5}, False),
        ({"longitude_deg": 100, "drift_deg_day": -4}, False),
    ],
)
def test_only_what_passes_near_the_box_is_a_neighbour(earth, mean, near):
    """The last passes 310 km above, in the graveyard."""
    assert comes_near(earth, other(earth, **mean), (75.1, 0.05), NOW, 16) == near


def test_a_burn_that_a_waiting_plan_deletes_is_not_flown_but_keeps_its_time(earth):
    mate = Bench(earth, satellite(**QUIET), initial=MeanOrbit(longitude_deg=75.15))
    burn = mate.command("E", 40, after=3 * HOUR)
    manual = ManualBurn(thruster="E", ignition=burn.ignition, delta_v_m_s=0.005)
    own, found = Bench(earth, satellite(**QUIET), initial=MeanOrbit(longitude_deg=75.1)), []
    for dropped in (), (burn.id,):
        known = Neighbour(name="MATE", estimate=mate.estimate, burns=[burn], satellite=mate.satellite, dropped=dropped)
        checks = {
            each.name: each for each in make_plan(earth, own.problem(neighbours=(known,), manual=[manual])).checks
        }
        assert checks["burn-time"].status == "fail"
        found.append(checks["separation"].value)
    assert found[0] < found[1] - 5
