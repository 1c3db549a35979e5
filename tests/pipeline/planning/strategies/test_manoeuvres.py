"""Double and triple manoeuvres, flown through the propagator."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pipeline.orbit.secular import longitude_acceleration_deg_day2, mean_sun_longitude_rad
from pipeline.simulation.scenario import MeanOrbit
from pipeline.values import GeokeepError
from tests.pipeline.models import DAY, HOUR, START
from tests.pipeline.planning.flying import RADIUS, craft, fly, mean_at, planned

ASTRAY = MeanOrbit(longitude_deg=30.02, drift_deg_day=-0.004, eccentricity=(3e-4, -1e-4))


def off_target(earth, bench, moment):
    """The true mean e-vector's distance from the sunward point of the circle."""
    sun_rad = float(mean_sun_longitude_rad(earth.tt_s(moment)))
    return math.dist(mean_at(bench, moment).eccentricity, (RADIUS * math.cos(sun_rad), RADIUS * math.sin(sun_rad)))


def gaps_h(plan):
    return [(later.ignition - earlier.ignition) / HOUR for earlier, later in pairwise(plan.burns)]


@pytest.mark.parametrize("name", ["optimal", "symmetry", "drift-longitude"])
def test_a_requested_double_restores_the_drift_and_the_e_vector(earth, name):
    bench, plan = planned(earth, craft(name, radius=RADIUS), ASTRAY, manoeuvre="double")
    assert gaps_h(plan) == approx([12], abs=0.7)
    assert off_target(earth, bench, START + 8 * DAY) < 1e-5
    assert mean_at(bench, START + 14.5 * DAY).longitude_deg == approx(30.0215, abs=0.004)


@settings(max_examples=12, deadline=None)
@given(
    longitude_deg=st.sampled_from([30, 75.1, 117, 180, -11.5, -60]),
    east_deg=st.floats(-0.07, 0.07),
    drift_deg_day=st.floats(-0.02, 0.02),
    eccentricity=st.tuples(st.floats(-2e-4, 2e-4), st.floats(-1e-4, 2e-4)),
)
def test_a_triple_joins_the_parabola_and_the_circle_at_once(
    earth, longitude_deg, east_deg, drift_deg_day, eccentricity
):
    initial = MeanOrbit(longitude_deg=longitude_deg + east_deg, drift_deg_day=drift_deg_day, eccentricity=eccentricity)
    bench, plan = planned(earth, craft("optimal", longitude_deg, radius=RADIUS), initial, manoeuvre="triple")
    acceleration = longitude_acceleration_deg_day2(longitude_deg)
    assert len(plan.burns) == 3
    assert sum(gaps_h(plan)) == approx(24, abs=0.7)
    for day in 3, 7.5:
        offset_deg = (mean_at(bench, START + day * DAY).longitude_deg - longitude_deg + 180) % 360 - 180
        assert offset_deg == approx(acceleration * ((day - 7.5) ** 2 / 2 - 14**2 / 16), abs=0.006)
    assert off_target(earth, bench, START + 8 * DAY) < 1.2e-5


@pytest.mark.parametrize(("kind", "count"), [("double", 2), ("triple", 3)])
@pytest.mark.parametrize("days_late", [4, 12])
def test_a_request_out_of_cycle_flies_at_once(earth, kind, count, days_late):
    now = START + days_late * DAY
    initial = MeanOrbit(longitude_deg=30.01, eccentricity=(-1e-4, 1e-4))
    bench, plan = planned(earth, craft("sun-synchronised"), initial, now, east_west_day=None, manoeuvre=kind)
    assert len(plan.burns) == count
    assert plan.burns[0].ignition < now + 1.1 * DAY
    assert "operator asked" in plan.reason
    bench.truth.fly(START + 15 * DAY)
    assert np.abs(bench.offsets_deg()[0]).max() < 0.07


def test_bans_move_the_burns_and_the_targets_are_still_met(earth):
    free = planned(earth, craft("symmetry", radius=RADIUS), ASTRAY, manoeuvre="double")[1].burns[0].ignition
    blackout = {"start": free - HOUR, "end": free + HOUR}
    flown = craft("symmetry", radius=RADIUS, constraints={"blackouts": [blackout]})
    bench, plan = planned(earth, flown, ASTRAY, manoeuvre="double")
    assert all(abs(burn.ignition - free) > HOUR for burn in plan.burns)
    assert off_target(earth, bench, START + 8 * DAY) < 1e-5
    assert mean_at(bench, START + 14.5 * DAY).longitude_deg == approx(30.0215, abs=0.004)


def test_a_request_that_cannot_fly_is_refused(earth):
    flown = craft("optimal", constraints={"blackouts": [{"start": START, "end": START + DAY}]})
    with pytest.raises(GeokeepError, match=r"no double manoeuvre .* enter burns by hand"):
        planned(earth, flown, manoeuvre="double")


def test_a_double_is_chosen_for_a_circle_that_one_burn_cannot_reach(earth):
    _, plan = planned(earth, craft("drift-longitude/fixed-time", radius=RADIUS), MeanOrbit(longitude_deg=30))
    assert len(plan.burns) == 2
    assert "One burn misses the circle" in plan.reason
    figures = fly(earth, craft("symmetry", 75.1, radius=RADIUS), 140).figures
    assert figures.circle_error_pct < 6


def test_more_burns_are_chosen_where_the_daily_swing_would_leave_the_box(earth):
    bench, plan = planned(earth, craft("sun-synchronised"), MeanOrbit(longitude_deg=30.02, eccentricity=(7e-4, 0)))
    bench.truth.fly(START + 14 * DAY)
    assert "Fewer burns cannot hold the box" in plan.reason
    assert np.abs(bench.offsets_deg()[0][72:]).max() < 0.085


def test_a_triple_is_chosen_where_the_longitude_cannot_wait_a_cycle(earth):
    bench, plan = planned(earth, craft("drift-longitude"), MeanOrbit(longitude_deg=30.2))
    bench.truth.fly(START + 14 * DAY)
    assert len(plan.burns) == 3
    assert np.abs(bench.offsets_deg()[0][120:]).max() < 0.06
