import math

import numpy as np
import pytest

from pipeline.calibration.model import Calibration
from pipeline.calibration.summary import summarise
from pipeline.simulation.true_satellite import ThrusterError
from tests.pipeline.models import DAY, HOUR, Bench, satellite
from tests.pipeline.spacecraft.test_thrusters import PULSES


def summary(bench, name):
    found = summarise(bench.satellite, bench.estimate.calibration, bench.truth.now)
    return next(thruster for thruster in found if thruster.thruster == name)


def fire(bench, thruster="W", duration_s=8, days=1, **given):
    burn = bench.command(thruster, duration_s)
    bench.observe(days * DAY, **given)
    return bench.verdicts[burn.id]


def test_it_starts_from_the_data_sheet(earth):
    table = [(0, 0.0, 0.01), (180, 0.0, -0.01)]
    first = summary(Bench(earth, satellite({"S": {"coupling_table": table}})), "S")
    assert (first.burns_used, first.efficiency, first.efficiency_sigma) == pytest.approx((0, 1, 0.05))
    assert [point.along_track for point in first.coupling[:19:9]] == pytest.approx([0.01, 0, -0.01], abs=1e-9)


def test_efficiency_and_its_drift_are_learned(earth):
    bench = Bench(earth, thrusters={"W": ThrusterError(efficiency=0.93, efficiency_per_year=-0.04)})
    for _ in range(40):
        fire(bench, days=7)
    found = summary(bench, "W")
    assert abs(found.efficiency - (0.93 - 0.04 * 280 / 365.25)) < 3 * found.efficiency_sigma < 0.008
    assert abs(found.efficiency_per_year + 0.04) < 3 * found.efficiency_per_year_sigma < 0.03
    assert summary(bench, "E").efficiency == 1
    assert bench.estimate.mass_kg == pytest.approx(bench.truth.mass_kg, abs=1e-9)


def is_honest(errors, sigmas):
    return 0.6 < math.sqrt(np.mean(np.square(np.divide(errors, sigmas)))) < 1.5


def test_direction_is_learned_from_good_orbits(earth):
    found = []
    for seed in range(12):
        bench = Bench(earth, seed=seed, orbit_noise=0.02, thrusters={"W": ThrusterError(offset_rtn=(0.07, 0, 0.02))})
        for _ in range(6):
            fire(bench)
        found.append(summary(bench, "W"))
        assert found[-1].direction_rtn[:2] == pytest.approx((0.07, -0.997), abs=0.004)
    # The i-vector shows a tilt out of the plane far worse than the e-vector shows one in it, so it is all of the sigma.
    tilts = np.array([one.direction_rtn[2] for one in found])
    assert tilts.mean() == pytest.approx(0.02, abs=0.008)
    assert is_honest(tilts - 0.02, [math.sqrt(2) * math.radians(one.direction_sigma_deg) for one in found])


def test_coupling_is_learned_against_the_array_angle(earth):
    error = ThrusterError(offset_rtn=(0, 0.004, 0), plume=(0, 0.005, 0.002, 0))
    bench = Bench(earth, thrusters={"S": error})
    for _ in range(24):
        bench.command("S", 200)
        bench.observe(DAY + 5 * HOUR)
    for point in summary(bench, "S").coupling:
        angle = math.radians(point.array_angle_deg)
        assert point.along_track == pytest.approx(
            0.004 + 0.005 * math.sin(angle) + 0.002 * math.cos(2 * angle), abs=6e-4
        )


def test_two_thrusters_that_only_fire_together_are_not_learned_too_surely(earth):
    """The orbits show the sum of a pair well and its difference badly, and the sigmas must say so."""
    errors = {"E": ThrusterError(efficiency=1.05), "W": ThrusterError(efficiency=0.93)}
    misses, sigmas = [], []
    for seed in range(12):
        bench = Bench(earth, seed=seed, thrusters=errors)
        for _ in range(12):
            east, west = bench.command("E", 8), bench.command("W", 8, after=13 * HOUR)
            bench.observe()
        net_m_s = sum(firing.delta_v_rtn_m_s[1] for firing in bench.truth.firings[-2:])
        assert east.delta_v_rtn_m_s[1] + west.delta_v_rtn_m_s[1] == pytest.approx(net_m_s, abs=6e-4)
        misses += [summary(bench, name).efficiency - error.efficiency for name, error in errors.items()]
        sigmas += [summary(bench, name).efficiency_sigma for name in errors]
    assert is_honest(misses, sigmas)


def test_an_outlier_is_gated_and_a_lasting_change_is_learned(earth):
    errors = {"W": ThrusterError()}
    bench = Bench(earth, thrusters=errors)
    assert {fire(bench) for _ in range(6)} == {"used"}
    before = summary(bench, "W").efficiency
    errors["W"] = ThrusterError(efficiency=0.94)
    assert fire(bench) == "gated"
    assert summary(bench, "W").efficiency == pytest.approx(before, abs=1e-4)
    assert [fire(bench) for _ in range(3)] == ["gated", "used", "used"]
    assert summary(bench, "W").efficiency == pytest.approx(0.94, abs=0.012)


def test_a_thruster_far_from_its_sheet_is_learned_in_the_end(earth):
    bench = Bench(earth, thrusters={"W": ThrusterError(efficiency=0.7)})
    assert [fire(bench) for _ in range(4)] == ["anomalous", "anomalous", "used", "used"]
    assert summary(bench, "W").efficiency == pytest.approx(0.7, abs=0.01)


def test_an_excluded_burn_teaches_nothing_but_still_uses_propellant(earth):
    bench = Bench(earth, thrusters={"W": ThrusterError(efficiency=0.9)})
    assert fire(bench, excluded={"burn-0"}) == "excluded"
    assert bench.estimate.calibration == Calibration()
    assert bench.estimate.mass_kg < 2000


def test_a_changed_data_sheet_starts_that_thruster_afresh(earth):
    bench = Bench(earth)
    fire(bench, "W"), fire(bench, "E")
    bench.satellite = satellite({"W": {"thrust_n": 9}, "E": {"min_on_time_s": 2}})
    assert (summary(bench, "W").burns_used, summary(bench, "E").burns_used) == (0, 1)


def test_a_pulse_table_is_corrected_where_it_is_wrong(earth):
    """The real thruster's first pulses are weaker than the table's."""
    weaker = PULSES | {"table": [(1, 0.3, 0.06), (10, 8.6, 2.4), (400, 398.6, 100.1)]}
    bench = Bench(earth, satellite({"W": {"pulses": weaker}}), orbit_noise=0.02)
    bench.satellite = satellite({"W": {"pulses": PULSES}})
    for duration_s in (6, 60, 8, 40, 5, 80):
        fire(bench, duration_s=duration_s)
    expected = [bench.command("W", duration_s, after=k * HOUR) for k, duration_s in enumerate((5, 70), start=1)]
    bench.truth.fly(bench.truth.now + DAY)
    ratios = [
        f.delta_v_rtn_m_s[1] / b.delta_v_rtn_m_s[1] for f, b in zip(bench.truth.firings[-2:], expected, strict=True)
    ]
    assert np.abs(np.subtract(ratios, 1)).max() < 0.012 < 1 - 8.6 / 9
