import numpy as np
import pytest

from pipeline.evaluation.estimate import first_estimate
from pipeline.evaluation.radiation import sheet_is_wrong
from pipeline.simulation.true_satellite import ThrusterError
from pipeline.spacecraft.burn import Report
from tests.pipeline.models import DAY, Bench

SHEET_M2 = 46 * 1.3


def without_estimates(earth, coefficient=None, **given):
    """Its orbit files give no Cr of their own, or always the same one."""
    bench = Bench(earth, **given)
    noisy = bench.truth.orbit
    bench.truth.orbit = lambda: noisy().model_copy(update={"srp_coefficient": coefficient})
    bench.estimate = first_estimate(bench.satellite, bench.truth.orbit())
    return bench


@pytest.mark.parametrize(("factor", "coefficient"), [(2, None), (1 / 1.5, None), (5, None), (2, 1.3)])
def test_good_orbits_correct_a_wrong_area_in_a_week(earth, factor, coefficient):
    bench = without_estimates(earth, coefficient, srp_factor=factor, orbit_noise=0.02)
    assert all(bench.observe().agrees for _ in range(7))
    assert abs(bench.estimate.srp_area_m2 - factor * SHEET_M2) < 3 * bench.estimate.srp_sigma_m2 < 0.05 * factor * 60
    assert sheet_is_wrong(bench.satellite, bench.estimate)


def test_noisy_orbits_learn_it_in_a_month_beside_a_crooked_thruster(earth):
    shares, scores = [], []
    for seed in range(10):
        factor, crooked = (1, 1.5)[seed % 2], {"W": ThrusterError(efficiency=0.93, offset_rtn=(0.07, 0, 0))}
        bench = without_estimates(earth, seed=seed, srp_factor=factor, thrusters=crooked)
        for _ in range(5):
            bench.command("W", 8)
            assert all(bench.observe(days * DAY).agrees for days in (1, 3, 3))
        shares.append(bench.estimate.srp_area_m2 / (factor * SHEET_M2) - 1)
        scores.append(shares[-1] * factor * SHEET_M2 / bench.estimate.srp_sigma_m2)
        assert sheet_is_wrong(bench.satellite, bench.estimate) == (factor != 1)
    assert np.abs(shares).max() < 0.1
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_it_does_not_feed_on_a_failed_burn(earth, share):
    bench = without_estimates(earth, orbit_noise=0.02)
    bench.truth.faults[bench.command("W", 20).id] = share
    bench.observe()
    assert abs(bench.estimate.srp_area_m2 - SHEET_M2) < bench.estimate.srp_sigma_m2 < 0.36 * SHEET_M2


def test_one_wild_estimate_in_an_orbit_file_is_passed_over(earth):
    bench = Bench(earth)
    for _ in range(3):
        bench.observe()
    noisy = bench.truth.orbit
    bench.truth.orbit = lambda: noisy().model_copy(update={"srp_coefficient": 2.6})
    bench.observe()
    assert bench.estimate.srp_area_m2 == pytest.approx(SHEET_M2, rel=0.02)


def test_it_does_not_feed_on_a_burn_wrongly_reported_as_missed(earth):
    bench = without_estimates(earth)
    burn = bench.command("W", 8)
    bench.burns = [burn.model_copy(update={"report": Report(start=burn.ignition, duration_s=0)})]
    (found,) = bench.observe(1.4 * DAY).evaluations
    assert (found.anomaly, bench.verdicts[burn.id]) == (None, "anomalous")
    assert found.flown_share == pytest.approx(1, abs=0.03)
    assert abs(bench.estimate.srp_area_m2 - SHEET_M2) < bench.estimate.srp_sigma_m2
