import math

import numpy as np
import pytest

from pipeline.arrays import matrix
from pipeline.calibration.summary import summarise
from pipeline.evaluation.arc import evaluate_arc
from pipeline.evaluation.estimate import advance
from pipeline.evaluation.model import Tracked
from pipeline.simulation.true_satellite import ThrusterError
from tests.pipeline.models import Bench, satellite
from tests.pipeline.spacecraft.test_sets import with_sets
from tests.pipeline.spacecraft.test_thrusters import PULSES


def tracked_arc(bench, burn, measured=True):
    bench.arc()
    ids = ("of an earlier arc", burn.id) if measured else ("of an earlier arc", "of a later one")
    tracked = Tracked(
        srp_m2_kg=0.031,
        srp_sigma_m2_kg=3e-4,
        burn_ids=ids,
        delta_v_rtn_m_s=((0, 1, 0), bench.truth.firings[-1].delta_v_rtn_m_s),
        covariance=matrix(6e-5**2 * np.eye(6)),
    )
    arc = evaluate_arc(bench.earth, bench.satellite, bench.estimate, bench.orbit, [burn], tracked)
    bench.estimate, verdicts = advance(bench.satellite, bench.estimate, bench.orbit, arc)
    return arc.evaluations[0], verdicts[burn.id]


def west(bench):
    return next(s for s in summarise(bench.satellite, bench.estimate.calibration, bench.truth.now) if s.thruster == "W")


def test_a_measured_burn_is_evaluated_and_calibrates(earth):
    bench = Bench(earth, burn_noise=0, thrusters={"W": ThrusterError(efficiency=0.93, offset_rtn=(0.07, 0, 0))})
    found, verdict = tracked_arc(bench, bench.command("W", 8))
    assert (verdict, found.efficiency_eccentricity) == ("used", pytest.approx(0.93))
    assert found.direction_error_deg == pytest.approx(math.degrees(math.atan(0.07)))
    assert found.direction_error_sigma_deg < 0.1
    assert (west(bench).efficiency, west(bench).direction_rtn[0]) == pytest.approx((0.93, 0.07), abs=0.002)
    assert bench.estimate.srp_m2_kg == pytest.approx(0.031)


def test_a_burn_that_tracking_missed_or_saw_fail_teaches_nothing(earth):
    bench = Bench(earth)
    assert tracked_arc(bench, bench.command("W", 8), measured=False)[1] == "excluded"
    burn = bench.command("W", 8)
    bench.truth.faults[burn.id] = 0.0
    found, verdict = tracked_arc(bench, burn)
    assert (found.anomaly, verdict, west(bench).burns_used) == ("did-not-fire", "anomalous", 0)


@pytest.mark.parametrize(("spin_axis", "sign"), [("north", 1), ("south", -1)])
def test_a_spinning_satellites_direction_error_is_told_as_a_centroid_error(earth, spin_axis, sign):
    """A westward thrust that leans outward has turned on from R toward T."""
    craft = satellite({"W": {"pulses": PULSES | {"spin_axis": spin_axis}}})
    bench = Bench(earth, craft, burn_noise=0, thrusters={"W": ThrusterError(offset_rtn=(0.05, 0, 0))})
    late_s = sign * math.atan(0.05) / math.tau * PULSES["period_s"]
    found, _ = tracked_arc(bench, bench.command("W", 200))
    assert found.pulse_centroid_error_s == pytest.approx(late_s)
    first, *_, last = west(bench).pulse_centroid
    assert abs(last.error_s - late_s) < 3 * last.error_sigma_s < 0.05 * abs(late_s) < first.error_sigma_s


def test_a_set_is_calibrated_as_one_and_a_dead_member_holds_no_orbit(earth):
    bench = Bench(earth, with_sets(), orbit_noise=0.02, thrusters={"AB": ThrusterError(efficiency=0.95)})
    bench.command("AB", 200)
    bench.observe()
    found = summarise(bench.satellite, bench.estimate.calibration, bench.truth.now)[0]
    assert (found.thruster, found.efficiency) == ("AB", pytest.approx(0.95, abs=0.01))
    burn = bench.command("AB", 200)
    bench.truth.queue[burn.id] = burn.model_copy(update={"thruster": "A"})
    arc = bench.observe()
    assert (arc.agrees, arc.evaluations[0].anomaly) == (True, "cut-short")
