"""Four canted ion thrusters, 28 burns between weekly orbits."""

import numpy as np
import pytest

from pipeline.calibration.propulsion import Propulsion
from pipeline.calibration.summary import summarise
from pipeline.cycle.orbit_doubts import doubt_of
from pipeline.evaluation.arc import evaluate_arc
from pipeline.simulation.true_satellite import ThrusterError
from pipeline.spacecraft.burn import Report
from tests.pipeline.evaluation.test_evaluation import shifted
from tests.pipeline.models import DAY, HOUR, Bench, satellite

ION = {"thrust_n": 0.08, "isp_s": 3400, "min_on_time_s": 300, "max_on_time_s": 7200}
CANTS = {"NE": (1, 1), "NW": (-1, 1), "SE": (1, -1), "SW": (-1, -1)}
CRAFT = satellite({name: ION | {"direction_rtn": (-0.696, 0.123 * t, 0.707 * n)} for name, (t, n) in CANTS.items()})
SIDEREAL_DAY = 0.99727 * DAY


def electric(earth, seed=1, **given):
    """The thrusters' errors are drawn as the data sheet says that they may be."""
    random = np.random.default_rng(seed)
    errors = {
        name: ThrusterError(
            efficiency=random.normal(1, 0.04), offset_rtn=tuple(random.normal(0, 0.012, 3)), plume=(0.002, 0.001, 0, 0)
        )
        for name in CANTS
    }
    return Bench(earth, CRAFT, seed=seed, thrusters=errors, **given)


def load_week(bench):
    """Northward burns lie at one node and southward ones at the other. Westward ones are longer, to hold the drift."""
    random = np.random.default_rng(bench.count)
    burns = []
    for day in range(7):
        for name, hours in (("NE", 1), ("NW", 2.5), ("SE", 13), ("SW", 14.5)):
            duration_s = round(random.uniform(900, 1800) + (500 if name[1] == "W" else -400))
            burns.append(bench.command(name, duration_s, after=day * SIDEREAL_DAY + hours * HOUR))
    return burns


def fly_weeks(bench, count):
    for _ in range(count):
        load_week(bench)
        assert bench.observe(7 * SIDEREAL_DAY).agrees


def efficiency_scores(bench):
    found = {one.thruster: one for one in summarise(CRAFT, bench.estimate.calibration, bench.truth.now)}
    errors = bench.truth.errors.thrusters
    return np.array([(found[n].efficiency - errors[n].efficiency, found[n].efficiency_sigma) for n in CANTS]).T


def true_delta_v(bench, count=28):
    return np.array([firing.delta_v_rtn_m_s for firing in bench.truth.firings[-count:]])


def test_calibration_and_sigmas_stay_honest_while_one_burn_in_fifty_fails(earth):
    learned, burns, sums, ahead = [], [], [], []
    for seed in range(6):
        bench, random = electric(earth, seed), np.random.default_rng(seed)
        for _ in range(10):
            week = load_week(bench)
            failed = {burn.id: max(random.uniform(-1, 0.9), 0) for burn in week if random.random() < 0.02}
            bench.truth.faults |= failed
            joint = Propulsion(CRAFT, bench.estimate.calibration).joint_covariance(week)
            arc = bench.observe(7 * SIDEREAL_DAY)
            real, expected = true_delta_v(bench), np.array([burn.delta_v_rtn_m_s for burn in week])
            assert arc.agrees
            assert {one.command_id for one in arc.evaluations if one.anomaly} <= set(failed)
            burns += [(one.delta_v_rtn_m_s - real[k]) / one.sigma_rtn_m_s for k, one in enumerate(arc.evaluations)]
            for k, one in enumerate(arc.evaluations[:4]):
                ratio = np.linalg.norm(real[k::4], axis=1).sum() / np.linalg.norm(expected[k::4], axis=1).sum()
                sums.append((one.efficiency_sum - ratio) / one.efficiency_sum_sigma)
            if not failed:
                total = np.tile(np.eye(3), 28)
                ahead.append((real - expected).sum(axis=0) / np.sqrt(np.diag(total @ joint @ total.T)))
        learned.append(efficiency_scores(bench))
    errors, sigmas = np.hstack(learned)
    for scores in errors / sigmas, sums, *np.transpose(burns), *np.transpose(ahead):
        assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.4
    # The four thrusters' mean shows well. Their differences hide behind their tilts, and keep wide sigmas.
    assert np.sqrt(np.mean(errors.reshape(-1, 4).mean(axis=1) ** 2)) < 0.012 < sigmas.min()


@pytest.mark.parametrize("share", [0.0, 0.4])
def test_noisy_orbits_narrow_a_failure_to_a_few_burns(earth, share):
    bench = electric(earth)
    fly_weeks(bench, 8)
    before, failed = efficiency_scores(bench), load_week(bench)[13]
    bench.truth.faults[failed.id] = share
    arc = bench.observe(7 * SIDEREAL_DAY)
    found = arc.evaluations[13]
    assert arc.agrees
    assert not any(one.anomaly for one in arc.evaluations)
    assert found.suspected
    assert failed.id in found.one_of
    assert 2 <= len(found.one_of) <= 14
    assert np.abs(efficiency_scores(bench)[0] - before[0]).max() < before[1].max()


@pytest.mark.parametrize(("share", "anomaly"), [(0.0, "did-not-fire"), (0.4, "cut-short")])
@pytest.mark.parametrize("reported", [False, True])
def test_good_orbits_or_a_report_pin_a_failure_on_its_burn(earth, share, anomaly, reported):
    bench = electric(earth, orbit_noise=1 if reported else 0.02)
    fly_weeks(bench, 5)
    failed = load_week(bench)[13]
    bench.truth.faults[failed.id] = share
    if reported:
        report = Report(start=failed.ignition, duration_s=share * failed.duration_s)
        bench.burns[13] = failed.model_copy(update={"report": report})
    arc = bench.observe(7 * SIDEREAL_DAY)
    assert {
        one.command_id: one.anomaly or one.suspected for one in arc.evaluations if one.anomaly or one.suspected
    } == {failed.id: anomaly}
    assert list(bench.verdicts.values()).count("used") == 27
    assert bench.estimate.mass_kg == pytest.approx(bench.truth.mass_kg, abs=0.1 * failed.propellant_kg)


def test_a_thruster_that_dies_in_mid_week_holds_no_orbit(earth):
    bench = electric(earth)
    fly_weeks(bench, 4)
    dead = {burn.id for burn in load_week(bench)[9::4]}
    bench.truth.faults |= dict.fromkeys(dead, 0.0)
    arc = bench.observe(7 * SIDEREAL_DAY)
    assert arc.agrees
    assert dead <= {one.command_id for one in arc.evaluations if one.anomaly or one.suspected}
    errors, sigmas = efficiency_scores(bench)
    assert (np.abs(errors) < 3 * sigmas).all()


def test_a_thruster_that_weakens_for_good_is_learned_again(earth):
    bench = electric(earth)
    fly_weeks(bench, 8)
    errors = bench.truth.errors.thrusters
    errors["NW"] = ThrusterError(**vars(errors["NW"]) | {"efficiency": errors["NW"].efficiency - 0.06})
    fly_weeks(bench, 6)
    week = load_week(bench)
    arc = bench.observe(7 * SIDEREAL_DAY)
    assert not any(one.anomaly or one.suspected for one in arc.evaluations)
    assert true_delta_v(bench)[:, 1].sum() == pytest.approx(sum(burn.delta_v_rtn_m_s[1] for burn in week), abs=1e-3)


@pytest.mark.parametrize("change", [{"longitude_rad": 2e-3}, {"ex": 2e-4}, {"iy": 1e-3}, {"sma_m": 5000}])
def test_many_burns_do_not_excuse_a_wrong_orbit(earth, change):
    bench = electric(earth)
    fly_weeks(bench, 3)
    week = load_week(bench)
    bench.arc(7 * SIDEREAL_DAY)
    assert not evaluate_arc(earth, CRAFT, bench.estimate, shifted(bench.orbit, **change), week).agrees


@pytest.mark.parametrize(
    ("sigma_share", "miss_sigmas", "doubted"), [(0.2, 4.5, True), (0.2, 3.5, False), (3, 4.5, False)]
)
def test_a_report_is_contradicted_only_by_orbits_that_can_tell_its_burn_apart(earth, sigma_share, miss_sigmas, doubted):
    bench = electric(earth)
    bench.burns = [
        burn.model_copy(update={"report": Report(start=burn.ignition, duration_s=burn.duration_s)})
        for burn in load_week(bench)
    ]
    arc = bench.arc(7 * SIDEREAL_DAY)
    assert doubt_of(arc) is None
    expected_m_s = np.array(arc.burns[0].delta_v_rtn_m_s)
    figures = {
        "delta_v_rtn_m_s": tuple(expected_m_s * (1 - miss_sigmas * sigma_share)),
        "sigma_rtn_m_s": tuple(np.abs(expected_m_s) * sigma_share),
    }
    seen = arc.evaluations[0].model_copy(update=figures)
    assert bool(doubt_of(arc.model_copy(update={"evaluations": (seen,)}))) == doubted
