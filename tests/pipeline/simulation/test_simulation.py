import math

import numpy as np
import pytest
from pytest import approx

from pipeline.simulation.closed_loop import Loop
from pipeline.simulation.figures import figures_of, track_of
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import NO_ERRORS, ErrorModel, MeanOrbit, Scenario, draw_errors
from tests.pipeline.models import DAY, satellite

EAST_WEST_ONLY = {"cycle": {"north_south_days": 0}, "station": {"latitude_halfwidth_deg": 2}}


def fly(earth, craft=None, **scenario):
    return simulate(earth, Scenario(satellite=craft or satellite(**EAST_WEST_ONLY), **scenario))


def test_a_seed_gives_the_same_flight_and_another_seed_another(earth):
    told = []
    first = simulate(earth, Scenario(satellite=satellite(), days=16, seed=5), progress=told.append)
    again, other = (fly(earth, satellite(), days=16, seed=seed) for seed in (5, 6))
    assert again.figures == first.figures
    assert np.array_equal(again.track.longitude_offset_deg, first.track.longitude_offset_deg)
    assert other.figures.east_west_m_s != first.figures.east_west_m_s
    assert told == sorted(told)
    assert told[-1] == 1


def test_without_errors_it_spends_what_gravity_asks_for(earth):
    """The published longitude acceleration at 117°E, 0.00198°/day², costs 2.06 m/s a year."""
    flight = fly(earth, days=70, errors=NO_ERRORS)
    figures = flight.figures
    assert figures.east_west_m_s == approx(2.06 * 70 / 365.25, rel=0.05)
    assert (figures.east_west_burns, figures.north_south_burns, figures.hours_outside) == (10, 0, 0)
    exhaust_m_s = 280 * 9.80665
    assert figures.propellant_kg == approx(2000 * figures.east_west_m_s / exhaust_m_s, rel=1e-3)
    yearly_m_s = figures.east_west_m_s * 365.25 / 70
    assert figures.propellant_years == approx(exhaust_m_s * math.log(2000 / 1500) / yearly_m_s, rel=1e-3)
    assert [evaluation.efficiency_sma for evaluation in flight.evaluations] == approx([1] * 10, abs=2e-3)


def test_calibration_learns_the_thrusters_that_were_drawn(earth):
    flight = fly(earth, days=42, seed=2)
    misses = [abs(f.delta_v_rtn_m_s[1] / f.command.delta_v_rtn_m_s[1] - 1) for f in flight.firings]
    assert misses[0] > 0.02
    assert max(misses[2:]) < 0.015


def test_it_starts_from_the_mean_orbit_that_is_given(earth):
    craft = satellite(cycle={"north_south_days": 0}, station={"longitude_deg": 75.1, "longitude_halfwidth_deg": 0.5})
    start = craft.cycle.start + 2 * DAY
    given = MeanOrbit(longitude_deg=75.2, drift_deg_day=-0.01, eccentricity=(2e-4, -1e-4), inclination_deg=(0.02, 0.0))
    track = fly(earth, craft, days=3, start=start, initial=given, errors=NO_ERRORS).track
    assert track.mean_days[0] == 1
    assert track.mean_longitude_offset_deg[0] == approx(0.09, abs=1e-3)
    assert track.drift_deg_day[0] == approx(-0.01, abs=1e-3)
    assert track.eccentricity[0] == approx((2e-4, -1e-4), abs=1e-5)
    assert track.inclination_deg[0] == approx((0.02, 0), abs=4e-3)


@pytest.mark.parametrize("longitude_deg", [30, 180, 348.5])
def test_the_default_start_is_on_the_circle_and_needs_no_recovery(earth, longitude_deg):
    strategy = {"eccentricity_radius": 1e-4, "eccentricity_centre": (5e-5, 0), "inclination_centre_deg": (0, 0.01)}
    craft = satellite(station={"longitude_deg": longitude_deg}, strategy=strategy)
    flight = fly(earth, craft, days=10, errors=NO_ERRORS)
    assert (flight.figures.hours_outside, flight.figures.recoveries) == (0, 0)
    assert math.dist(flight.track.eccentricity[0], (5e-5, 0)) == approx(1e-4, abs=1e-5)


def test_the_circle_error_is_measured_from_the_circle_that_is_asked_for(earth):
    craft = satellite(strategy={"eccentricity_radius": 2e-4}, **EAST_WEST_ONLY)
    loop = Loop(earth, Scenario(satellite=craft, days=42, settle_days=0, errors=NO_ERRORS))
    while not loop.over:
        loop.step()
    assert figures_of(loop, track_of(loop)).circle_error_pct < 8
    loop.satellite = satellite(strategy={"eccentricity_radius": 4e-4}, **EAST_WEST_ONLY)
    assert figures_of(loop, track_of(loop)).circle_error_pct == approx(50, abs=4)


def test_a_plan_with_a_failed_check_is_held_unless_the_operator_overrides(earth):
    far = {"days": 4, "initial": MeanOrbit(longitude_deg=118.5)}
    held, overridden = fly(earth, **far), fly(earth, **far, override=True)
    assert [made.status for made in held.decisions] == ["held"]
    assert (held.figures.failed_plans, held.figures.east_west_burns) == (1, 0)
    assert "too far" in held.figures.ended_early
    assert overridden.figures.failed_plans >= 1
    assert overridden.figures.east_west_burns >= 1
    assert (overridden.figures.ended_early, overridden.figures.days) == (None, 4)


def test_the_flight_ends_when_the_propellant_does(earth):
    figures = fly(earth, satellite(spacecraft={"dry_mass_kg": 1997.5}), days=60, override=True).figures
    assert figures.ended_early == "the propellant ran out"
    assert figures.days < 20
    assert 1 < figures.propellant_kg < 2.5


def test_failed_burns_are_found_in_the_orbits_and_recovered(earth):
    flight = fly(earth, days=35, seed=3, errors=ErrorModel(failed_burns=0.4))
    failed = {f.command.id for f in flight.firings if f.duration_s < 0.8 * f.command.duration_s}
    assert failed
    assert failed <= {evaluation.command_id for evaluation in flight.evaluations if evaluation.anomaly}
    assert flight.figures.failed_burns >= len(failed)
    assert flight.figures.recoveries


def test_a_plan_that_is_approved_too_late_expires_and_never_flies(earth):
    flight = fly(earth, days=35, errors=ErrorModel(late_approvals=1, late_hours=60))
    expired = {burn.id for made in flight.decisions if made.status == "expired" for burn in made.plan.burns}
    assert flight.figures.expired_plans
    assert flight.figures.missed_days
    assert flight.firings
    assert not expired & {firing.command.id for firing in flight.firings}


def test_in_auto_mode_nobody_is_late(earth):
    craft = satellite(approval={"mode": "auto"}, **EAST_WEST_ONLY)
    assert not fly(earth, craft, days=15, errors=ErrorModel(late_approvals=1, late_hours=60)).figures.expired_plans


def test_an_orbit_that_disagrees_is_held_until_the_next_confirms_it(earth):
    loop = Loop(earth, Scenario(satellite=satellite(**EAST_WEST_ONLY), days=12))
    while loop.now < loop.scenario.begins + 5 * DAY:
        loop.step()
    loop.truth.state_gcrf = loop.truth.state_gcrf + np.array([0, 0, 0, 0, 0, 1.0])
    while not loop.counts["held_orbits"]:
        loop.step()
    assert loop.estimate.orbit.epoch < loop.now
    assert "newer-orbit" in {check.name for check in loop.decisions[-1].plan.checks}
    loop.step()
    assert (loop.estimate.orbit.epoch, loop.counts["held_orbits"]) == (loop.now, 1)


def test_errors_are_drawn_as_the_satellite_file_states_them():
    craft, rng = (
        satellite({"E": {"efficiency_sigma": 0.02}, "S": {"direction_sigma_deg": 0.5}}),
        np.random.default_rng(1),
    )
    drawn = [draw_errors(craft, ErrorModel(), rng).thrusters for _ in range(500)]
    assert np.std([each["E"].efficiency for each in drawn]) == approx(0.02, rel=0.12)
    assert np.std([each["S"].offset_rtn[1] for each in drawn]) == approx(math.radians(0.5), rel=0.12)
    uncoupled = draw_errors(craft, ErrorModel(coupling=0), rng).thrusters
    assert not any(uncoupled["S"].offset_rtn + uncoupled["S"].plume)
    assert any(uncoupled["E"].offset_rtn)
