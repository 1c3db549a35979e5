"""Orbits that are late, re-issued, wrong or untimely."""

import random
from dataclasses import replace

import pytest

from pipeline.simulation.true_satellite import Order
from pipeline.values import GeokeepError
from scheduler.operations.corrections import accept_orbit, discard_orbit, set_excluded
from scheduler.queries.calibration import thruster_summaries
from scheduler.queries.history import list_estimates, list_evaluations, list_orbits
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START


def faster(orbit, m_s):
    return orbit.model_copy(update={"velocity_gcrf_m_s": tuple(v * (1 + m_s / 3075) for v in orbit.velocity_gcrf_m_s)})


def west(rehearsal):
    return next(thruster for thruster in thruster_summaries(rehearsal.site) if thruster.thruster == "W")


@pytest.fixture
def coasting(empty):
    """A satellite with one orbit, and nothing due for a month."""
    empty.add(start=FIRST_DAY + 30 * DAY, longitude_halfwidth_deg=2.0)
    empty.observe()
    return empty


def test_a_burn_is_evaluated_and_calibrates_its_thruster_unless_it_is_excluded(on_each_database):
    rehearsal = on_each_database
    rehearsal.add()
    fire = rehearsal.fly_first_burn()
    (evaluation,) = list_evaluations(rehearsal.site)
    true_m_s = rehearsal.truth.firings[0].delta_v_rtn_m_s[1]
    assert (evaluation.command_id, evaluation.verdict) == (fire.id, "used")
    assert evaluation.delta_v_rtn_m_s[1] == pytest.approx(true_m_s, abs=4 * evaluation.sigma_rtn_m_s[1])
    calibrated = west(rehearsal)
    assert calibrated.efficiency == pytest.approx(0.94, abs=0.025)

    set_excluded(rehearsal.site, fire.id, ONE, "a doubtful orbit", excluded=True)
    assert (west(rehearsal).efficiency, list_evaluations(rehearsal.site)[0].verdict) == (1.0, "excluded")
    set_excluded(rehearsal.site, fire.id, ONE, "it was sound", excluded=False)
    assert west(rehearsal) == calibrated


def test_a_wild_orbit_is_held_and_not_planned_from_and_then_passed_over(rehearsal):
    good = rehearsal.observe()
    rehearsal.wait(HOUR)
    rehearsal.flight.send_orbit(faster(rehearsal.truth.orbit(), 0.3))
    rehearsal.tick()
    assert rehearsal.orbits() == ["accepted", "held"]
    assert "semi-major axis" in rehearsal.alerts("orbit-held")[0].message
    assert rehearsal.waiting.orbit_epoch == good.epoch
    assert "newer-orbit" in [check.name for check in rehearsal.waiting.checks]

    rehearsal.observe(HOUR)
    assert rehearsal.orbits() == ["accepted", "passed-over", "accepted"]
    assert rehearsal.alerts("orbit-held") == []


def test_a_second_orbit_confirms_a_held_one_and_the_burn_is_reported_as_never_commanded(coasting):
    coasting.truth.load([Order(id="stray", thruster="W", ignition=START + 9 * HOUR, duration_s=20)])
    coasting.observe(DAY)
    assert coasting.orbits() == ["accepted", "held"]
    coasting.observe(DAY)
    assert coasting.orbits() == ["accepted"] * 3
    (alert,) = coasting.alerts("burn-anomaly")
    assert "never commanded" in alert.message
    assert "-0.09" in alert.message


def test_an_operator_accepts_and_discards(coasting):
    coasting.wait(DAY)
    coasting.flight.send_orbit(faster(coasting.truth.orbit(), 0.1))
    coasting.tick()
    held = list_orbits(coasting.site)[1]
    accept_orbit(coasting.site, held.id, ONE, "a wheel off-loading")
    assert coasting.orbits() == ["accepted", "accepted"]
    with pytest.raises(GeokeepError, match="is accepted"):
        accept_orbit(coasting.site, held.id, ONE, "again")
    discard_orbit(coasting.site, held.id, ONE, "it was the wrong satellite")
    assert coasting.orbits() == ["accepted", "discarded"]
    assert list_estimates(coasting.site, None)[-1].epoch == START


def test_two_copies_of_one_bad_solution_do_not_confirm_each_other(coasting):
    coasting.wait(DAY)
    for m_s in (0.1, 0.1000001):
        coasting.flight.send_orbit(faster(coasting.truth.orbit(), m_s))
        coasting.tick()
    assert coasting.orbits() == ["accepted", "held", "held"]


def test_a_re_issue_replaces_the_original_whichever_arrives_first(coasting):
    coasting.wait(DAY)
    original, second, third = (coasting.truth.orbit() for _ in range(3))
    for orbit, hours in ((original, 0), (third, 2), (second, 1)):
        coasting.flight.send_orbit(orbit, created=coasting.now + hours * HOUR)
        coasting.tick()
    assert coasting.orbits() == ["accepted", "replaced", "accepted", "replaced"]


def test_a_re_issue_that_disagrees_is_held_until_the_next_orbit_decides(coasting):
    original = coasting.observe(DAY)
    moved = faster(original, 0.1)
    coasting.flight.send_orbit(moved, created=coasting.now + HOUR)
    coasting.tick()
    assert coasting.orbits() == ["accepted", "accepted", "held"]
    coasting.truth.state_gcrf[3:] *= 1 + 0.1 / 3075
    coasting.observe(DAY)
    assert coasting.orbits() == ["accepted", "replaced", "accepted", "accepted"]


def test_a_late_orbit_does_not_supersede_a_plan_and_a_wrong_one_unseats_nothing(new_rehearsal):
    rehearsal = new_rehearsal(now=START - 2 * DAY)
    rehearsal.add()
    oldest = rehearsal.truth.orbit()
    rehearsal.wait(DAY)
    older = rehearsal.truth.orbit()
    rehearsal.observe(DAY)
    for orbit in (faster(oldest, 0.2), older):
        rehearsal.flight.send_orbit(orbit)
        rehearsal.tick()
    assert rehearsal.orbits() == ["passed-over", "accepted", "accepted"]
    assert len(rehearsal.alerts("orbit-unused")) == 1
    assert rehearsal.statuses() == ["awaiting-approval"]


def test_the_order_of_arrival_does_not_change_what_is_known(new_rehearsal):
    results = []
    for seed in (None, 1):
        rehearsal = new_rehearsal(f"site{seed}")
        rehearsal.add(mode="auto")
        rehearsal.observe()
        orbits = []
        for _ in range(4):
            rehearsal.wait(12 * HOUR)
            orbits.append(rehearsal.truth.orbit())
        if seed:
            random.Random(seed).shuffle(orbits)
        for orbit in orbits:
            rehearsal.flight.send_orbit(orbit)
            rehearsal.tick()
        results.append((list_evaluations(rehearsal.site), list_estimates(rehearsal.site, None)[-1].estimate))
    assert len(results[0][0]) == 1
    assert results[0] == results[1]


def test_a_first_orbit_far_from_the_station_is_held_until_the_station_is_corrected(rehearsal):
    rehearsal.write(longitude_deg=-117.0)
    rehearsal.observe()
    assert rehearsal.orbits() == ["held"]
    assert "far from the station" in rehearsal.alerts("orbit-held")[0].message
    assert rehearsal.plans() == []
    rehearsal.write()
    rehearsal.tick()
    assert (rehearsal.orbits(), rehearsal.statuses()) == (["accepted"], ["awaiting-approval"])


def test_an_orbit_during_a_burn_is_not_used(rehearsal):
    rehearsal.observe()
    (fire,) = rehearsal.release().commands
    rehearsal.observe(fire.time + HOUR / 3600)
    assert rehearsal.orbits() == ["accepted", "during-burn"]
    assert fire.id in rehearsal.alerts("orbit-unused")[0].message


@pytest.mark.parametrize(("is_rehearsal", "then"), [(True, "accepted"), (False, "future")])
def test_an_orbit_of_the_future_waits_and_on_a_real_site_stays_a_prediction(coasting, is_rehearsal, then):
    site = replace(coasting.site, rehearsal=is_rehearsal)
    coasting.truth.fly(START + DAY)
    coasting.flight.send_orbit()
    tick(site)
    assert coasting.orbits() == ["accepted", "future"]
    assert len(coasting.alerts("orbit-unused")) == 1
    coasting.now = START + DAY
    tick(site)
    assert coasting.orbits() == ["accepted", then]


def test_a_changed_mass_is_carried_through_the_history(rehearsal):
    rehearsal.fly_first_burn()
    before = list_estimates(rehearsal.site, None)[-1].estimate.mass_kg
    assert before < 2000
    rehearsal.write(mass_kg=2001.0)
    rehearsal.tick()
    assert list_estimates(rehearsal.site, None)[-1].estimate.mass_kg == pytest.approx(before + 1)


def test_discarding_the_orbit_behind_a_burn_on_board_is_told(rehearsal):
    rehearsal.observe()
    plan = rehearsal.release()
    discard_orbit(rehearsal.site, plan.orbit_id, ONE, "it was another satellite's")
    assert plan.commands[0].id in rehearsal.alerts("orbit-unused")[0].message
