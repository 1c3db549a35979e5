import math
import random

import numpy as np
import pytest
from pytest import approx

from pipeline.determination.dates import shifted, slip_days
from pipeline.determination.estimator import determine
from pipeline.determination.geometry import Geometry
from pipeline.determination.stations import GroundStation, Measurement
from pipeline.orbit.solution import orbit_at
from pipeline.values import GeokeepError
from tests.pipeline.determination.arcs import DISH, EARTH, NORTH, SOUTH, SRP_M2_KG, START, START_S, Arc, thrust


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("stations", "options", "within_m"),
    [
        ((NORTH, SOUTH), {"outliers": 0.05}, 150),
        ((NORTH, SOUTH), {"days": 0.125}, 2000),
        ((NORTH, SOUTH), {"days": 8, "drift_deg_day": -2.0}, 50),
        ((NORTH, SOUTH), {"inclination_deg": (10, -8)}, 150),
        ((DISH,), {"outliers": 0.01}, 1300),
    ],
)
def test_from_a_longitude_alone_the_orbit_is_found_and_its_covariance_is_honest(stations, options, within_m):
    arcs = [Arc(stations, seed=seed, **options) for seed in range(12)]
    fits = [determine(EARTH, arc.problem()) for arc in arcs]
    assert all(fit.summary.consistent and not fit.summary.found_burns for fit in fits)
    assert rms([arc.miss_m(fit.orbit) for arc, fit in zip(arcs, fits, strict=True)]) < within_m
    assert 0.6 < rms([arc.score(fit.orbit) for arc, fit in zip(arcs, fits, strict=True)]) < 1.3
    assert rms([(fit.summary.srp_m2_kg - SRP_M2_KG) / fit.summary.srp_sigma_m2_kg for fit in fits]) < 1.5


def test_what_one_station_s_ranges_cannot_show_is_left_large():
    arc = Arc((NORTH,))
    orbit = determine(EARTH, arc.problem()).orbit
    sigma_m = math.sqrt(np.trace(np.array(orbit.covariance_gcrf)[:3, :3]))
    assert sigma_m > 3000 and arc.miss_m(orbit) < 3 * sigma_m


def test_a_telescope_alone_gives_an_orbit():
    arc = Arc(days=4)
    scope = NORTH.model_copy(update={"angle_sigma_deg": 2e-4, "angle_bias_sigma_deg": 1e-5})
    nights = [row for row in range(96) if row % 24 < 9]
    blank = [
        Measurement("NORTH", k, arc.times_s[row], 0.0) for row in nights for k in ("right_ascension", "declination")
    ]
    angles = Geometry(EARTH, [scope], blank).computed(np.repeat(arc.states[nights], 2, axis=0))[0]
    angles += math.radians(2e-4) * np.random.default_rng(0).standard_normal(len(angles))
    seen = [one._replace(value=angle) for one, angle in zip(blank, angles, strict=True)]
    fit = determine(EARTH, arc.problem(stations=[scope], measurements=seen))
    assert fit.summary.consistent and arc.miss_m(fit.orbit) < 200 and arc.score(fit.orbit) < 2


def test_order_and_repeats_change_nothing():
    arc = Arc(days=2)
    shuffled = random.Random(1).sample(arc.measurements * 2, 2 * len(arc.measurements))
    once, twice = (determine(EARTH, arc.problem(measurements=given)).orbit for given in (arc.measurements, shuffled))
    assert twice.state_gcrf == approx(once.state_gcrf, abs=1e-3)
    assert np.array(twice.covariance_gcrf) == approx(np.array(once.covariance_gcrf), rel=1e-4)


def test_the_epoch_is_that_of_the_last_measurement_used():
    arc = Arc(days=2)
    wild = Measurement("NORTH", "range", arc.times_s[-1] + 3600, arc.measurements[-2].value + 9000)
    fit = determine(EARTH, arc.problem(measurements=[*arc.measurements, wild]))
    assert fit.summary.consistent and fit.orbit.epoch == EARTH.utc(arc.times_s[-1])
    assert [(one.used, one.rejected) for one in fit.summary.series] == [(48, 1), (48, 0)]


@pytest.mark.parametrize("delta_v", [(0, 0.004, 0), (0.003, -0.05, 0), (0.02, 0.01, 2.0), (0, 2.0, 0)])
def test_a_burn_that_nobody_announced_is_found(delta_v):
    arc = Arc(thrusts=[thrust(2.37, delta_v)], outliers=0.01, seed=3)
    fit = determine(EARTH, arc.problem())
    (found,) = fit.summary.found_burns
    assert fit.summary.consistent and arc.score(fit.orbit) < 2
    assert np.all(np.abs(np.subtract(found.delta_v_rtn_m_s, delta_v)) < 4 * np.array(found.sigma_rtn_m_s))
    assert abs(EARTH.tt_s(found.time) - START_S - 2.37 * 86400) < 4 * found.time_sigma_s + 10


@pytest.mark.parametrize("day", [2.297, 2.63, 3.296])
@pytest.mark.parametrize("delta_v", [(-0.0128, 1.22, 0.0053), (-0.0374, 0.0146, 1.95)])
def test_a_large_burn_that_is_found_leaves_an_honest_covariance(day, delta_v):
    arc = Arc(thrusts=[thrust(day, delta_v)])
    fit = determine(EARTH, arc.problem())
    assert len(fit.summary.found_burns) == 1 and arc.score(fit.orbit) < 2


def test_outliers_among_the_measurements_after_a_burn_do_not_hide_it():
    arc = Arc(days=7, thrusts=[thrust(5.72, (0, -0.02, 0))])
    wrong_m = {START_S + 3600 * hour: size for hour, size in ((146, 730), (148, -3500), (158, -1450))}
    ranges = [
        one._replace(value=one.value + wrong_m.get(one.tt_s, 0))
        for one in arc.measurements
        if one.station == "SOUTH" or one.tt_s < START_S + 5.4 * 86400
    ]
    fit = determine(EARTH, arc.problem(measurements=ranges))
    (found,) = fit.summary.found_burns
    assert found.delta_v_rtn_m_s[1] == approx(-0.02, abs=2e-4) and sum(one.rejected for one in fit.summary.series) == 3


@pytest.mark.parametrize("seed", range(3))
def test_a_burn_cut_short_is_not_taken_for_a_whole_one_and_its_opposite(seed):
    arc = Arc(days=2.9, seed=seed, thrusts=[thrust(2.2, (0.008, 0.004, -0.8), 84)])
    planned = thrust(2.2, (0.02, 0.01, -2.0), 210)
    fit = determine(EARTH, arc.problem(thrusts=[planned], thrust_covariance=np.diag([1e-7, 1e-7, 4e-5])))
    assert not fit.summary.found_burns and arc.score(fit.orbit) < 2
    assert fit.measured(0)[0][2] == approx(-0.8, abs=0.003) and fit.measured(0)[0][3] == approx(-63, abs=25)


@pytest.mark.parametrize(("days", "burns"), [(0, 0), (1, 0), (-7, 0), (0, 4), (2, 4), (0, 16)])
def test_dates_that_are_wrong_by_whole_days_are_told_from_burns(days, burns):
    thrusts = [thrust(3 * (k + 0.5) / burns, (-0.1, 0.0, 0.15 * (-1) ** k)) for k in range(burns)]
    arc = Arc(days=3, thrusts=thrusts, outliers=0.01)
    assert slip_days(EARTH, arc.problem(measurements=shifted(arc.measurements, -days))) == days


@pytest.mark.parametrize(("from_day", "m_s_per_day"), [(0, 0.001), (3.4, -0.003), (5.2, 0.01)])
def test_a_leak_is_told_from_burns(from_day, m_s_per_day):
    arc = Arc(days=7, thrusts=[thrust(from_day, (0, 10 * m_s_per_day, 0), 10 * 86400)])
    fit = determine(EARTH, arc.problem())
    assert fit.summary.consistent and not fit.summary.found_burns and arc.score(fit.orbit) < 2
    assert fit.summary.steady_force_m_s_per_day == approx(m_s_per_day, rel=0.05)


@pytest.mark.parametrize("share", [0.0, 0.6, 1.01])
def test_a_known_burn_is_measured_whatever_was_expected_of_it(share):
    expected = np.array([0.0, 0.04, 0.0])
    arc = Arc(thrusts=[thrust(2.2, share * expected)])
    fit = determine(EARTH, arc.problem(thrusts=[thrust(2.2, expected)], thrust_covariance=1e-10 * np.eye(3)))
    values, covariance = fit.measured(0)
    assert fit.summary.consistent and not fit.summary.found_burns and arc.score(fit.orbit) < 2
    assert np.all(np.abs(values[:3] - share * expected) < 3.5 * np.sqrt(np.diag(covariance))[:3])
    assert math.sqrt(covariance[1, 1]) < 5e-5


def test_a_late_burn_is_timed():
    arc = Arc(thrusts=[thrust(2.2 + 40 / 86400, (0, 0, 2.0), 200)])
    known = {"thrusts": [thrust(2.2, (0, 0, 2.0), 200)], "thrust_covariance": 1e-4 * np.eye(3)}
    values, covariance = determine(EARTH, arc.problem(**known)).measured(0, timed=True)
    assert values[3] == approx(40, abs=3 * math.sqrt(covariance[3, 3])) and covariance[3, 3] < 10**2


def test_many_long_burns_get_the_sigmas_that_they_have_earned():
    planned = [np.array([-0.05, 0.01 * (-1) ** (k // 2), 0.05 * (-1) ** k]) for k in range(28)]
    scores = []
    for seed in range(4):
        flown = planned + 5e-4 * np.random.default_rng(seed).standard_normal((28, 3))
        arcs = [[thrust(0.1 + k / 4, burns[k], 3600) for k in range(28)] for burns in (flown, planned)]
        arc = Arc(days=7.5, thrusts=arcs[0], seed=seed)
        fit = determine(EARTH, arc.problem(thrusts=arcs[1], thrust_covariance=5e-4**2 * np.eye(84)))
        assert fit.summary.consistent and not fit.summary.found_burns and arc.score(fit.orbit) < 2
        for k in range(28):
            values, covariance = fit.measured(k)
            scores += list((values[:3] - flown[k]) / np.sqrt(np.diag(covariance))[:3])
    assert 0.75 < rms(scores) < 1.25


def test_a_wrong_initial_orbit_is_let_go_however_sure_it_claims_to_be():
    arc = Arc()
    wrong = orbit_at(START, arc.first + np.array([0, 0, 0, 0.02, 0.02, 0]))
    fit = determine(EARTH, arc.problem(initial=wrong, initial_covariance=np.diag([1, *[1e-14] * 5])))
    assert fit.summary.consistent and arc.score(fit.orbit) < 2


def test_with_a_station_down_the_last_orbit_holds_what_the_other_cannot_see():
    arc = Arc((NORTH,))
    known = {"initial": orbit_at(START, arc.first), "initial_covariance": np.diag([0.01, *[1e-13] * 4, 4e-12])}
    fit = determine(EARTH, arc.problem(**known, stations=(NORTH, SOUTH)))
    assert arc.miss_m(fit.orbit) < 300 and arc.score(fit.orbit) < 2


def noisy(one, rng):
    return one._replace(value=one.value + rng.normal(0, 20))


@pytest.mark.parametrize(("day", "step_m"), [(3.3, 30), (5.5, -100), (6.7, 5000)])
def test_a_step_in_a_station_s_bias_is_not_taken_for_a_burn(day, step_m):
    arc, from_s = Arc(days=7), START_S + day * 86400
    given = [m._replace(value=m.value + step_m * (m.station == "SOUTH" and m.tt_s > from_s)) for m in arc.measurements]
    fit = determine(EARTH, arc.problem(measurements=given))
    assert fit.summary.consistent and not fit.summary.found_burns and arc.score(fit.orbit) < 2
    (note,) = fit.summary.notes
    assert "SOUTH's range" in note and float(note.split("changed by ")[1].split()[0]) == approx(step_m, abs=4)


def misdated(one, _):
    return one._replace(tt_s=one.tt_s - 2 * 86400)


@pytest.mark.parametrize("spoil", [noisy, misdated])
def test_a_fit_that_does_not_explain_its_data_says_so(spoil):
    arc, rng = Arc(), np.random.default_rng(0)
    assert not determine(EARTH, arc.problem(measurements=[spoil(m, rng) for m in arc.measurements])).summary.consistent


def test_a_station_that_cannot_see_the_satellite_is_named():
    arc, far = Arc(days=2), GroundStation(name="FAR", latitude_deg=40, longitude_deg=-70, height_m=0)
    strays = [one._replace(station="FAR") for one in arc.measurements[::2]]
    fit = determine(EARTH, arc.problem(stations=(NORTH, SOUTH, far), measurements=arc.measurements + strays))
    assert fit.summary.consistent and "under the horizon of FAR (48" in fit.summary.notes[0]
    with pytest.raises(GeokeepError, match="under the horizon of FAR"):
        determine(EARTH, arc.problem(stations=(far,), measurements=strays))
