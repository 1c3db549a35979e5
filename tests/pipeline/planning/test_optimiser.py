"""The one programme, on calendars and thrusters of each kind. Plans are judged by what the true satellite does."""

import math

import numpy as np
import pytest

from pipeline.planning.box_forecast import forecast_box
from pipeline.planning.planner import make_plan
from pipeline.simulation.flight import simulate
from pipeline.simulation.hindsight import least_delta_v
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit, Scenario
from tests.pipeline.models import DAY, HOUR, START, Bench, satellite, statuses

QUIET = {"orbit_noise": 1e-3, "burn_noise": 0}
WIDE = {"longitude_halfwidth_deg": 0.1, "latitude_halfwidth_deg": 0.1}


def fly(earth, craft, days, **given):
    flight = simulate(earth, Scenario(satellite=craft, days=days, **{"errors": NO_ERRORS} | given))
    assert flight.figures.failed_plans == 0
    return flight


def mid_cycle():
    """Each north-south burn lies midway between east-west days, and 3% of it goes along track."""
    return satellite(
        {"S": {"direction_rtn": (0, -0.03, -1)}},
        station={"longitude_deg": 19.2} | WIDE,
        spacecraft={"srp_area_m2": 20},
        cycle={"east_west_days": 28, "north_south_days": 28, "north_south_lead_days": 14},
    )


def test_a_trim_is_announced_and_planned_on_the_orbit_after_the_north_south_burn(earth):
    bench = Bench(earth, mid_cycle(), now=START - 14 * DAY - 6 * HOUR, **QUIET)
    plan = make_plan(earth, bench.problem(north_south_day=START - 14 * DAY))
    (burn,) = bench.load(plan.burns)
    assert (burn.thruster, plan.trim.after) == ("S", burn.end)
    assert "A trim of about" in plan.reason
    waiting = bench.problem(trim=plan.trim)
    assert not waiting.trim_due
    assert not forecast_box(earth, waiting).exits

    bench.observe(2 * DAY)
    assert bench.problem(trim=plan.trim).trim_due
    trim = make_plan(earth, bench.problem(trim=plan.trim))
    assert [(each.thruster, each.role) for each in trim.burns] == [("E", "trim")]
    assert trim.burns[0].delta_v_rtn_m_s[1] == pytest.approx(plan.trim.delta_v_m_s, rel=0.3)
    assert trim.trim is None


def test_a_mid_cycle_calendar_costs_gravity_and_the_coupling_and_no_more(earth):
    flight = fly(earth, mid_cycle(), 84)
    along_m_s = [firing.delta_v_rtn_m_s[1] for firing in flight.firings if not firing.command.north_south]
    assert len(along_m_s) <= 7
    assert min(along_m_s) > 0
    assert (flight.figures.recoveries, flight.figures.hours_outside) == (0, 0)
    assert flight.figures.east_west_m_s == pytest.approx(least_delta_v(flight).least_east_west_m_s, rel=0.02)


def test_a_cycle_too_long_for_the_box_gets_an_extra_day(earth):
    craft = satellite(cycle={"east_west_days": 21, "north_south_days": 0}, station={"latitude_halfwidth_deg": 2})
    initial = MeanOrbit(longitude_deg=117, eccentricity=(3e-5, -1.2e-4))
    flight = fly(earth, craft, 42, initial=initial)
    assert "trim" in {firing.command.role for firing in flight.firings}
    assert flight.figures.longitude_deg < 0.046


def test_a_recovery_keeps_its_like_on_board_and_takes_back_one_that_has_become_wrong(earth):
    craft = satellite(cycle={"east_west_days": 14, "north_south_days": 0}, station=WIDE)
    initial = MeanOrbit(longitude_deg=117, drift_deg_day=-0.01, eccentricity=(3e-5, -1.2e-4))
    bench = Bench(earth, craft, now=START + 2 * DAY, initial=initial, **QUIET)
    loaded = bench.load(make_plan(earth, bench.problem(recovery=True)).burns)
    assert {burn.role for burn in loaded} == {"recovery"}
    again = make_plan(earth, bench.problem(recovery=True))
    assert (again.burns, again.deletes) == ((), ())

    eastward = initial.model_copy(update={"drift_deg_day": 0.016})
    other = Bench(earth, craft, now=START + 2 * DAY, initial=eastward, **QUIET)
    corrected = make_plan(earth, other.problem(recovery=True, burns=loaded))
    assert (corrected.burns, corrected.deletes) == ((), tuple(burn.id for burn in loaded))


@pytest.mark.parametrize("drift_deg_day", [-0.014, -0.0105])
def test_a_thin_margin_is_widened_ahead_of_a_north_south_burn_whose_coupling_is_not_known(earth, drift_deg_day):
    """A degree of pointing would move the satellite by 0.02° before any orbit shows it."""

    def planned(north_south_day):
        craft = satellite(station={"longitude_deg": 180}, spacecraft={"srp_area_m2": 25})
        initial = MeanOrbit(longitude_deg=179.995, drift_deg_day=drift_deg_day, eccentricity=(3e-5, -1.2e-4))
        bench = Bench(earth, craft, now=START - 2 * DAY - 6 * HOUR, initial=initial, **QUIET)
        return make_plan(earth, bench.problem(north_south_day=north_south_day))

    coasting, plan = planned(None), planned(START - 2 * DAY)
    assert 0.039 < np.abs(coasting.prediction.longitude.offset_deg).max() < 0.05
    assert [burn.thruster for burn in plan.burns] == ["W", "S"]
    assert np.abs(plan.prediction.longitude.offset_deg).max() < 0.036


def test_a_box_that_later_extra_days_will_hold_is_not_called_lost(earth):
    craft = satellite(station={"latitude_halfwidth_deg": 0.015})
    initial = MeanOrbit(longitude_deg=117, eccentricity=(3e-5, -1.2e-4), inclination_deg=(0, 0.005))
    bench = Bench(earth, craft, now=START - 2 * DAY - 6 * HOUR, initial=initial, **QUIET)
    plan = make_plan(earth, bench.problem(north_south_day=START - 2 * DAY))
    assert any(burn.north_south and burn.role == "trim" for burn in plan.foreseen)
    assert np.abs(plan.prediction.latitude.offset_deg).max() < 0.016


def test_a_least_burn_of_twice_the_need_still_holds_the_box(earth):
    coarse = {"min_on_time_s": 7}
    craft = satellite({"E": coarse, "W": coarse}, station={"longitude_deg": -30}, spacecraft={"srp_area_m2": 30})
    flight = fly(earth, craft, 70)
    assert flight.figures.longitude_deg < 0.047
    assert flight.figures.east_west_m_s < 0.4


def test_a_canted_pair_uses_both_nodes_so_that_its_radial_pushes_cancel(earth):
    hall = {"thrust_n": 0.083, "isp_s": 1550, "min_on_time_s": 60}
    pair = {"S": hall | {"direction_rtn": (-0.64, 0, -0.77)}, "N": hall | {"direction_rtn": (-0.64, 0, 0.77)}}
    flight = fly(earth, satellite(pair, cycle={"north_south_days": 1, "north_south_lead_days": 0}), 14)
    spent = {name: sum(f.duration_s for f in flight.firings if f.command.thruster == name) for name in "NS"}
    assert 0.6 < spent["N"] / spent["S"] < 1.7
    assert flight.figures.east_west_m_s < 0.12


def test_a_long_burn_flies_in_parts_at_successive_nodes(earth):
    arcjet = {"S": {"thrust_n": 0.2, "isp_s": 570, "min_on_time_s": 60, "max_on_time_s": 3600}}
    bench = Bench(earth, satellite(arcjet, cycle={"north_south_days": 7}), now=START - 2 * DAY - 6 * HOUR, **QUIET)
    plan = make_plan(earth, bench.problem(north_south_day=START - 2 * DAY))
    orbits = [(burn.ignition - plan.burns[0].ignition) / DAY for burn in plan.burns if burn.north_south]
    assert {round(orbit) for orbit in orbits} >= {0, 1, 2}
    assert orbits == pytest.approx(np.round(orbits), abs=0.06)


def test_the_i_vector_is_biased_ahead_of_a_closed_node(earth):
    """The i-vector drifts by 0.14° in the closed weeks, and the box is ±0.1°."""
    closed = {"start": START + 11 * DAY, "end": START + 67 * DAY}
    station = {"longitude_deg": 75.1, "longitude_halfwidth_deg": 1, "latitude_halfwidth_deg": 0.1}
    flight = fly(earth, satellite(station=station, constraints={"blackouts": [closed]}), 75)
    assert flight.track.inclination_deg[:, 1].min() < -0.04
    assert flight.figures.latitude_deg < 0.1


def test_a_lost_longitude_does_not_take_the_latitude_with_it(earth):
    """The north-south thruster's coupling pushes the way that the lost thruster did."""
    craft = satellite({"W": {"in_service": False}, "S": {"direction_rtn": (0, -0.01, -1)}})
    figures = simulate(earth, Scenario(satellite=craft, days=28, errors=NO_ERRORS, override=True)).figures
    assert figures.longitude_deg > 0.1
    assert figures.latitude_deg < 0.04


def test_an_inclined_orbit_is_kept_where_it_crosses_the_equator(earth):
    station = {"longitude_deg": 47.5, "latitude_halfwidth_deg": 15, "box_at": "nodes"}
    initial = MeanOrbit(longitude_deg=47.5, eccentricity=(3e-5, -1.2e-4), inclination_deg=(2, 5))
    flight = fly(earth, satellite(station=station, cycle={"north_south_days": 0}), 35, initial=initial)
    track = flight.track.trajectory
    offset_deg, near_equator = np.degrees(track.longitude_rad) - 47.5, np.abs(np.degrees(track.latitude_rad)) < 0.1
    assert np.abs(offset_deg[near_equator]).max() < 0.035 < 0.1 < np.abs(offset_deg).max()
    assert {statuses(made.plan)["longitude-box"] for made in flight.decisions[1:]} == {"pass"}


def test_the_latitude_envelope_of_an_inclined_orbit_holds_the_error_along_track(earth):
    def widest_deg(inclination_deg):
        craft = satellite(cycle={"north_south_days": 0}, station={"latitude_halfwidth_deg": 15})
        bench = Bench(earth, craft, initial=MeanOrbit(longitude_deg=117, inclination_deg=(0, inclination_deg)))
        prediction = make_plan(earth, bench.problem(east_west_day=START)).prediction
        return max(prediction.longitude.three_sigma_deg), max(prediction.latitude.three_sigma_deg)

    (along_deg, inclined_deg), (_, flat_deg) = widest_deg(10), widest_deg(0)
    assert inclined_deg == pytest.approx(math.hypot(flat_deg, math.radians(10) * along_deg), rel=0.1)


def test_a_circle_follows_the_sun_unless_only_its_radius_is_asked_for(earth):
    """The saving comes in the half of the year in which the coupling pushes against the Sun's turn."""

    def flown(eccentricity):
        craft = satellite(
            {"S": {"direction_rtn": (0.025, 0.05, -1)}},
            station={"longitude_deg": 30} | WIDE,
            spacecraft={"srp_area_m2": 15},
            cycle={"east_west_days": 14},
            strategy={"eccentricity_radius": 2.5e-4, "eccentricity": eccentricity},
        )
        return fly(earth, craft, 364).figures

    sunward, radius_only = flown("sun-pointing"), flown("radius-only")
    assert max(sunward.circle_error_pct, radius_only.circle_error_pct) < 5
    assert sunward.circle_phase_deg < 10 < 90 < radius_only.circle_phase_deg
    assert radius_only.east_west_m_s < 0.8 * sunward.east_west_m_s


def test_an_operator_who_values_margin_gets_more_of_it_for_more_delta_v(earth):
    def flown(worth_m_s):
        tables = {"cycle": {"north_south_days": 0}, "spacecraft": {"srp_area_m2": 70}}
        return fly(earth, satellite(strategy={"margin_worth_m_s": worth_m_s}, **tables), 56).figures

    usual, careful = flown(0.12), flown(1.5)
    assert careful.settled_longitude_deg < usual.settled_longitude_deg - 0.01 < 0.032
    assert careful.east_west_m_s > usual.east_west_m_s


def test_hindsight_does_not_need_the_burns_that_hold_a_circle_down(earth):
    tables = {"cycle": {"north_south_days": 0}, "station": {"longitude_deg": 75.1} | WIDE}
    flight = fly(earth, satellite(strategy={"eccentricity_radius": 1e-4}, **tables), 182)
    least = least_delta_v(flight)
    # The Sun has turned the e-vector half round: the chord is 2/π of the arc that was flown.
    assert least.least_east_west_m_s / flight.figures.east_west_m_s == pytest.approx(2 / math.pi, abs=0.08)
    assert least.least_north_south_m_s is None


def test_a_crowded_box_is_not_kept_by_splitting_every_burn(earth):
    """The daily swing takes nearly all of it. Splits and triples would buy a further 4% of room with 31 burns."""
    craft = satellite(
        station={"longitude_deg": -75, "longitude_halfwidth_deg": 0.07, "latitude_halfwidth_deg": 2},
        spacecraft={"srp_area_m2": 85},
        cycle={"east_west_days": 14, "north_south_days": 0},
    )
    figures = fly(earth, craft, 14 * 14).figures
    assert figures.east_west_burns < 2 * 14
    assert figures.longitude_deg < 0.93 * 0.07


@pytest.mark.parametrize(
    ("longitude_deg", "area_m2", "least_s", "days"),
    [(170, 46, 8, 7), (-25, 45, 7, 7), (150, 46, 8, 7), (-20, 30, 4, 14), (80, 30, 4, 14)],
)
def test_pairs_of_least_burns_keep_a_box_that_one_would_cross(earth, longitude_deg, area_m2, least_s, days):
    """Each needs its pairs in either order, at any spacing, and whatever the size of the least burn."""
    craft = satellite(
        {name: {"min_on_time_s": least_s} for name in "EW"},
        station={"longitude_deg": longitude_deg, "latitude_halfwidth_deg": 2},
        spacecraft={"srp_area_m2": area_m2},
        cycle={"east_west_days": days, "north_south_days": 0},
    )
    assert fly(earth, craft, 150).figures.longitude_deg < 0.94 * 0.05


def coupled(along, area_m2, station, **tables):
    thrusters = {"S": {"direction_rtn": (0, along, -1)}}
    return satellite(thrusters, station=station, spacecraft={"srp_area_m2": area_m2}, **tables)


@pytest.mark.parametrize(("longitude_deg", "area_m2", "along"), [(70, 70, -0.01), (100, 60, 0.01)])
def test_looking_through_a_season_costs_nothing_where_no_node_closes(earth, longitude_deg, area_m2, along):
    """A blackout years ahead makes the plan look through the season, in which the e-vector needs its room too."""
    distant = {"blackouts": [{"start": START + 900 * DAY, "end": START + 901 * DAY}]}
    free, wary = (
        fly(earth, coupled(along, area_m2, {"longitude_deg": longitude_deg}, constraints=rules), 150).figures
        for rules in ({}, distant)
    )
    assert wary.east_west_m_s == pytest.approx(free.east_west_m_s, rel=0.05)


def test_a_coupling_that_carries_the_e_vector_off_is_answered_months_ahead(earth):
    """The burns that undo its drift can hold the e-vector too. Answered late, it takes pairs and 30% more."""
    flight = fly(earth, coupled(-0.012, 32, {"longitude_deg": -12, "longitude_halfwidth_deg": 0.07}), 330)
    along_m_s = [firing.delta_v_rtn_m_s[1] for firing in flight.firings if not firing.command.north_south]
    assert flight.figures.east_west_m_s < 1.05 * abs(sum(along_m_s))
    assert flight.figures.longitude_deg < 0.85 * 0.07


def test_weekly_north_south_burns_do_not_chase_the_moon(earth):
    """Its fortnightly term would make every other burn 0.5 m/s larger."""
    flight = fly(earth, satellite(cycle={"north_south_days": 7}), 70)
    sizes_m_s = np.array([abs(firing.delta_v_rtn_m_s[2]) for firing in flight.firings if firing.command.north_south])
    assert abs(sizes_m_s[2::2].mean() - sizes_m_s[3::2].mean()) < 0.2


def test_a_burn_on_a_thruster_that_is_poorly_known_aims_further_from_the_edge(earth):
    def last_day_deg(sigma):
        craft = satellite(
            {name: {"efficiency_sigma": sigma} for name in "EW"},
            station={"longitude_deg": 75, "latitude_halfwidth_deg": 2},
            spacecraft={"srp_area_m2": 55},
            cycle={"north_south_days": 0},
        )
        initial = MeanOrbit(longitude_deg=75, drift_deg_day=-0.012, eccentricity=(6e-5, -2.6e-4))
        plan = make_plan(earth, Bench(earth, craft, initial=initial, **QUIET).problem(east_west_day=START))
        return np.abs(plan.prediction.longitude.offset_deg[-30:]).max()

    assert last_day_deg(0.05) < last_day_deg(0.001) - 0.0007


def test_a_plan_is_the_same_whatever_was_solved_before_it(earth):
    """The solver's instances are used again, and `replay` compares to the last digit."""
    problem = Bench(earth, satellite(), **QUIET).problem(east_west_day=START)
    first = make_plan(earth, problem)
    fly(earth, mid_cycle(), 30)
    assert make_plan(earth, problem) == first
