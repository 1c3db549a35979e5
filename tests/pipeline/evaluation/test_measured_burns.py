import math

import pytest

from pipeline.calibration.summary import summarise
from pipeline.evaluation.fold import step
from pipeline.simulation.tracking import SimulatedTracking
from pipeline.simulation.true_satellite import ThrusterError
from pipeline.spacecraft.satellite import DAY
from tests.pipeline.determination.arcs import NORTH, SOUTH
from tests.pipeline.models import Bench, satellite
from tests.pipeline.spacecraft.test_sets import with_sets
from tests.pipeline.spacecraft.test_thrusters import PULSES


def tracked(bench, burns, days=5, stations=(NORTH, SOUTH)):
    """Each burn's last evaluation, and its verdict, after a fit a day."""
    tracking, evaluations, verdicts = SimulatedTracking(bench.truth, stations, 0), {}, {}
    for _ in range(days):
        bench.truth.fly(bench.truth.now + DAY)
        before = bench.estimate
        orbit, fit = tracking.orbit(before, burns)
        flown = [burn for burn in burns if before.orbit.epoch <= burn.start < orbit.epoch]
        arc, bench.estimate, given = step(bench.earth, bench.satellite, before, orbit, flown, fit)
        assert arc.agrees and not fit.doubt and not verdicts.keys() & given.keys()
        evaluations |= {e.command_id: e for e in (*arc.revised, *arc.evaluations)}
        verdicts |= given
    return [(evaluations[burn.id], verdicts.get(burn.id)) for burn in burns]


def west(bench):
    return next(s for s in summarise(bench.satellite, bench.estimate.calibration, bench.truth.now) if s.thruster == "W")


def test_a_measured_burn_is_evaluated_and_calibrates(earth):
    errors = {"W": ThrusterError(efficiency=0.93, offset_rtn=(0.07, 0, 0))}
    bench = Bench(earth, burn_noise=0, thrusters=errors, srp_factor=1.3)
    sheet_m2_kg = (
        bench.satellite.spacecraft.srp_area_m2 * bench.satellite.spacecraft.srp_coefficient / bench.truth.mass_kg
    )
    ((found, verdict),) = tracked(bench, [bench.command("W", 8, 1.5 * DAY)])
    assert (verdict, found.efficiency_eccentricity) == ("used", pytest.approx(0.93, abs=0.005))
    assert found.direction_error_deg == pytest.approx(math.degrees(math.atan(0.07)), abs=0.5)
    assert (west(bench).efficiency, west(bench).direction_rtn[0]) == pytest.approx((0.93, 0.07), abs=0.008)
    assert bench.estimate.srp_m2_kg == pytest.approx(1.3 * sheet_m2_kg, rel=0.01)


def test_tracking_follows_a_satellite_into_a_drift_orbit(earth):
    bench = Bench(earth, thrusters={"W": ThrusterError(efficiency=0.93, offset_rtn=(0.07, 0, 0))})
    burns = [bench.command("W", 400, days * DAY) for days in (1.2, 1.7)]
    assert [verdict for _, verdict in tracked(bench, burns, days=12)] == ["used", "used"]
    flown = bench.truth.track()
    assert bench.offsets_deg()[0][-1] > 10
    assert math.dist(bench.estimate.orbit.position_gcrf_m, flown.states_gcrf[-1, :3]) < 200


def test_a_burn_that_tracking_saw_fail_teaches_nothing(earth):
    bench = Bench(earth)
    burn = bench.command("W", 8, 1.5 * DAY)
    bench.truth.faults[burn.id] = 0.0
    ((found, verdict),) = tracked(bench, [burn])
    assert (found.anomaly, verdict, west(bench).burns_used) == ("did-not-fire", "anomalous", 0)


@pytest.mark.parametrize(("spin_axis", "sign"), [("north", 1), ("south", -1)])
def test_a_spinning_satellites_direction_error_is_told_as_a_centroid_error(earth, spin_axis, sign):
    """A westward thrust that leans outward has turned on from R toward T."""
    craft = satellite({"W": {"pulses": PULSES | {"spin_axis": spin_axis}}})
    bench = Bench(earth, craft, burn_noise=0, thrusters={"W": ThrusterError(offset_rtn=(0.05, 0, 0))})
    late_s = sign * math.atan(0.05) / math.tau * PULSES["period_s"]
    ((found, _),) = tracked(bench, [bench.command("W", 200, 1.5 * DAY)])
    assert abs(found.pulse_centroid_error_s - late_s) < 3 * found.pulse_centroid_error_sigma_s < 0.2 * abs(late_s)
    first, *_, last = west(bench).pulse_centroid
    assert abs(last.error_s - late_s) < 3 * last.error_sigma_s < 0.2 * abs(late_s) < 3 * first.error_sigma_s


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
