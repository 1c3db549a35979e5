import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from pipeline.calibration.model import Calibration
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.arc import evaluate_arc
from pipeline.evaluation.estimate import first_estimate
from pipeline.evaluation.impulse import find_impulse
from pipeline.orbit.elements import elements_of, state_of
from pipeline.orbit.solution import orbit_at
from pipeline.simulation.true_satellite import Order, ThrusterError
from pipeline.spacecraft.burn import Report
from pipeline.values import GeokeepError
from tests.pipeline.models import DAY, FLIGHTS, HOUR, START, Bench, satellite

EXACT = {"sma_m": 0.1, "eccentricity": 1e-7, "longitude_deg": 5e-5, "inclination_deg": 5e-5}


def orekit_flight(name):
    """Both orbits, the burn's ignition, and its true delta-v."""
    flight = FLIGHTS[name]
    start, (burn,) = datetime.fromisoformat(flight["epoch"] + "Z"), flight["burns"]
    orbits = orbit_at(start, flight["start"]["GCRF"]), orbit_at(start + flight["days"] * DAY, flight["end_gcrf"])
    size_m_s = burn["isp_s"] * 9.80665 * math.log(flight["mass_kg"] / flight["end_mass_kg"])
    direction = np.array(burn["thrust_rtn_n"]) / np.linalg.norm(burn["thrust_rtn_n"])
    return *orbits, start + timedelta(seconds=burn["after_s"]), size_m_s * direction


def evaluate_orekit(earth, name, thruster, duration_s, early_s=0.0):
    before, after, ignition, truth = orekit_flight(name)
    craft = satellite(accuracy=EXACT, spacecraft={"srp_area_m2": 60, "srp_coefficient": 1})
    burn = Propulsion(craft, Calibration()).burn(
        craft.thruster(thruster), ignition - timedelta(seconds=early_s), duration_s, mass_kg=2000, array_angle_deg=0
    )
    estimate = first_estimate(craft, before).model_copy(update={"srp_sigma_m2": 0.0})
    arc = evaluate_arc(earth, craft, estimate, after, [burn])
    assert arc.agrees
    return arc.evaluations[0], truth


def shifted(orbit, **change):
    elements = elements_of(np.array(orbit.state_gcrf))
    elements += [change.get(key, 0) for key in ("sma_m", "ex", "ey", "ix", "iy", "longitude_rad")]
    return orbit_at(orbit.epoch, state_of(elements))


def test_an_east_west_burn_flown_by_orekit_is_recovered(earth):
    """Orekit fired for 8 s, canted 4° outward, where 8.4 s straight west was expected."""
    found, truth = evaluate_orekit(earth, "west", "W", 8.4)
    assert found.delta_v_rtn_m_s == pytest.approx(truth, abs=3e-5)
    assert found.efficiency_sma == pytest.approx(8 / 8.4, abs=2e-4)
    assert found.efficiency_eccentricity == pytest.approx(8 / 8.4 * math.hypot(1, 0.07), abs=1e-3)
    assert found.direction_error_deg == pytest.approx(math.degrees(math.atan(0.07)), abs=0.1)
    assert found.efficiency_inclination is None


def test_a_north_south_burn_flown_by_orekit_shows_its_coupling(earth):
    found, truth = evaluate_orekit(earth, "south", "S", 200)
    assert found.delta_v_rtn_m_s == pytest.approx(truth, abs=3e-5)
    assert found.efficiency_inclination == pytest.approx(1, abs=1e-4)
    assert (found.efficiency_sma, found.efficiency_eccentricity, found.direction_error_deg) == (None, None, None)


def test_a_late_burn_shows_as_a_centroid_error(earth):
    found, _ = evaluate_orekit(earth, "south", "S", 200, early_s=40)
    assert found.centroid_error_s == pytest.approx(40, abs=1)


@pytest.mark.parametrize("name", ["west", "south", "long-burn"])
def test_an_unknown_burn_flown_by_orekit_is_found(earth, name):
    """The long burn spans 21° of the orbit, so that one impulse falls 0.6% short of it.

    A small burn's radial part trades against its time, at 0.7 mm/s for two minutes.
    """
    before, after, ignition, truth = orekit_flight(name)
    found = find_impulse(earth, before, after, srp_m2_kg=0.03)
    middle = ignition + timedelta(seconds=FLIGHTS[name]["burns"][0]["duration_s"] / 2)
    assert found.delta_v_rtn_m_s == pytest.approx(truth, abs=max(0.006 * np.linalg.norm(truth), 0.001))
    assert abs(found.time - middle) < timedelta(minutes=3)
    assert found.residual_sigmas < 1 < 50 < found.significance_sigmas


def test_orbits_in_the_wrong_order_are_refused(earth):
    before, after, _, _ = orekit_flight("west")
    with pytest.raises(GeokeepError, match="must be later"):
        find_impulse(earth, after, before, srp_m2_kg=None)


@pytest.mark.parametrize(("thruster", "duration_s"), [("W", 8), ("S", 200)])
def test_the_sigmas_are_honest(earth, thruster, duration_s):
    """Over 60 burns an honest score lies within 0.3 of 1, at 3σ."""
    scores = []
    for seed in range(60):
        bench = Bench(earth, seed=seed, thrusters={thruster: ThrusterError(efficiency=0.96)})
        burn = bench.command(thruster, duration_s, after=(1 + seed / 3) * HOUR)
        found = bench.arc(2 * DAY).evaluations[0]
        real, expected = np.array(bench.truth.firings[0].delta_v_rtn_m_s), np.array(burn.delta_v_rtn_m_s)
        score = [
            *(found.delta_v_rtn_m_s - real) / found.sigma_rtn_m_s,
            found.centroid_error_s / found.centroid_error_sigma_s,
        ]
        if thruster == "S":
            score.append((found.efficiency_inclination - real[2] / expected[2]) / found.efficiency_inclination_sigma)
        else:
            score.append((found.efficiency_sma - real[1] / expected[1]) / found.efficiency_sma_sigma)
            score.append((found.efficiency_eccentricity - real[1] / expected[1]) / found.efficiency_eccentricity_sigma)
            score.append(found.direction_error_deg / found.direction_error_sigma_deg)
        scores.append(score)
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(1, abs=0.3)


def test_burns_between_one_pair_of_orbits_are_solved_jointly(earth):
    errors = {"E": ThrusterError(efficiency=1.05), "W": ThrusterError(efficiency=0.93)}
    bench = Bench(earth, satellite(accuracy=EXACT), thrusters=errors)
    east, west = bench.command("E", 6), bench.command("W", 14, after=13 * HOUR)
    first, second = bench.arc().evaluations
    assert (first.joint_with, second.joint_with) == ((west.id,), (east.id,))
    for found, firing in zip((first, second), bench.truth.firings, strict=True):
        assert abs(found.delta_v_rtn_m_s[1] - firing.delta_v_rtn_m_s[1]) < 3 * found.sigma_rtn_m_s[1] < 6e-4


@pytest.mark.parametrize(
    ("thruster", "duration_s", "share", "reported", "anomaly"),
    [
        ("W", 8, 0.0, False, "did-not-fire"),
        ("W", 8, 0.0, True, "did-not-fire"),
        ("W", 8, 0.6, False, "cut-short"),
        ("W", 8, 1.4, False, "overperformed"),
        ("S", 200, 0.0, False, "did-not-fire"),
        ("S", 200, 0.4, False, "cut-short"),
        ("S", 200, 0.4, True, "cut-short"),
        ("S", 200, 1.0, True, None),
    ],
)
def test_a_failed_burn_is_flagged_and_is_no_calibration_point(earth, thruster, duration_s, share, reported, anomaly):
    bench = Bench(earth)
    burn = bench.command(thruster, duration_s)
    bench.truth.faults[burn.id] = share
    if reported:
        bench.burns = [burn.model_copy(update={"report": Report(start=burn.ignition, duration_s=share * duration_s)})]
    arc = bench.observe()
    assert arc.agrees
    assert arc.evaluations[0].anomaly == anomaly
    assert bench.verdicts == {burn.id: "anomalous" if anomaly else "used"}
    assert sum(bench.estimate.calibration.burns_used) == (anomaly is None)
    assert 2000 - bench.estimate.mass_kg == pytest.approx(
        min(share, 1) * burn.propellant_kg, abs=0.15 * burn.propellant_kg
    )


def test_of_two_burns_the_one_that_failed_is_told(earth):
    bench = Bench(earth)
    bench.command("S", 200)
    bench.truth.faults[bench.command("W", 20, after=9 * HOUR).id] = 0.0
    bench.estimate = bench.estimate.model_copy(update={"calibration": calibrated(earth)})
    assert [found.anomaly for found in bench.arc().evaluations] == [None, "did-not-fire"]


def calibrated(earth):
    bench = Bench(earth, seed=5)
    for thruster, duration_s in (("S", 200), ("W", 8), ("W", 8)):
        bench.command(thruster, duration_s)
        bench.observe()
    return bench.estimate.calibration


@pytest.mark.parametrize("change", [{"sma_m": 150}, {"longitude_rad": 5e-4}, {"ex": 6e-5}, {"iy": 5e-4}])
def test_an_orbit_that_no_burn_explains_does_not_agree(earth, change):
    bench = Bench(earth)
    assert bench.arc(2 * DAY).agrees
    arc = evaluate_arc(earth, bench.satellite, bench.estimate, shifted(bench.orbit, **change), [])
    assert not arc.agrees
    assert "semi-major axis" in arc.reason


def test_a_known_burn_does_not_excuse_a_change_of_the_wrong_sign(earth):
    bench = Bench(earth)
    burn = bench.command("W", 8)
    bench.arc()
    assert not evaluate_arc(earth, bench.satellite, bench.estimate, shifted(bench.orbit, sma_m=2000), [burn]).agrees


def test_a_burn_that_nobody_commanded_is_estimated(earth):
    bench = Bench(earth)
    bench.truth.load([Order(id="stray", thruster="E", ignition=bench.truth.now + 20 * HOUR, duration_s=20)])
    arc = bench.arc(2 * DAY)
    assert not arc.agrees
    assert arc.unexplained.delta_v_rtn_m_s[1] == pytest.approx(0.1, abs=0.002)
    miss = arc.unexplained.time - bench.truth.firings[0].command.ignition
    assert abs(miss.total_seconds()) < 3 * arc.unexplained.time_sigma_s < 3 * 3600


def test_declared_outside_delta_v_is_not_laid_on_a_thruster(earth):
    wheels = {"name": "wheels", "time": START, "delta_v_rtn_m_s": (0, 0.003, 0), "every_days": 0.5, "sigma_m_s": 1e-4}
    bench = Bench(earth, satellite(outside_delta_v=[wheels]))
    burn = bench.command("W", 8)
    declared = bench.arc(2 * DAY).evaluations[0]
    undeclared = evaluate_arc(earth, satellite(), bench.estimate, bench.orbit, [burn]).evaluations[0]
    assert declared.efficiency_sma == pytest.approx(1, abs=0.025)
    assert undeclared.efficiency_sma == pytest.approx(0.7, abs=0.025)
    assert declared.efficiency_sma_sigma > undeclared.efficiency_sma_sigma


def test_unmodelled_forces_widen_the_sigmas_of_hopeful_orbits(earth):
    """The orbits claim centimetres, and a push that nobody declared adds a metre a day."""
    leak = {"name": "leak", "time": START, "delta_v_rtn_m_s": (0, 1e-5, 0), "every_days": 0.25, "sigma_m_s": 0}
    bench = Bench(earth, satellite(outside_delta_v=[leak], accuracy=EXACT), burn_noise=0)
    bench.satellite = satellite(accuracy=EXACT)
    assert bench.observe(3 * DAY).agrees
    bench.command("W", 8)
    found = bench.arc(3 * DAY).evaluations[0]
    assert 1e-5 < abs(found.delta_v_rtn_m_s[1] - bench.truth.firings[0].delta_v_rtn_m_s[1]) < 4 * found.sigma_rtn_m_s[1]


def test_an_orbit_files_own_radiation_pressure_beats_the_sheet(earth):
    bench = Bench(earth, srp_factor=1.3)
    for _ in range(5):
        bench.observe()
    assert bench.estimate.srp_area_m2 == pytest.approx(1.3 * 46 * 1.3, rel=0.015)
    bare = bench.orbit.model_copy(update={"srp_coefficient": None})
    assert first_estimate(bench.satellite, bare).srp_area_m2 == pytest.approx(46 * 1.3)


def test_earlier_orbits_tell_part_of_the_newest_ones_error(earth):
    bench, raw, steadied = Bench(earth), [], []
    for day in range(40):
        if day % 7 == 0:
            bench.command("W", 8)
        bench.observe()
        error = elements_of(bench.truth.state_gcrf) - elements_of(np.array(bench.orbit.state_gcrf))
        raw.append(error)
        steadied.append(error - bench.estimate.orbit_filter.correction)
    assert (np.std(steadied, axis=0) / np.std(raw, axis=0) < [0.8, 0.6, 0.6, 0.6, 0.6, 0.6]).all()
