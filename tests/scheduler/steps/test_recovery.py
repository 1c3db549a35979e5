"""Failed burns, overdue orbits and a lost ground segment."""

import numpy as np
import pytest

from adapters.exports.burn_report import burn_report_text
from scheduler.operations.approval import reject
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_evaluations
from scheduler.queries.status import fleet_status
from scheduler.steps import box_forecast
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START


def farthest_deg(rehearsal):
    return np.abs(np.degrees(rehearsal.truth.track().longitude_rad) - 117).max()


@pytest.fixture
def dud(empty):
    """A fortnightly satellite whose second burn did not fire."""
    empty.add(east_west_days=14, longitude_halfwidth_deg=0.1)
    empty.fly_first_burn()
    empty.observe(START + 14 * DAY)
    empty.truth.faults[empty.release().commands[0].id] = 0.0
    return empty


@pytest.mark.parametrize("reported", [False, True])
def test_a_burn_that_did_not_fire_is_made_good_out_of_cycle(dud, reported):
    dud.wait(FIRST_DAY + 15 * DAY)
    if reported:
        dud.flight.send_report()
    else:
        dud.flight.send_orbit()
    dud.tick()
    assert "did not fire" in dud.alerts("burn-anomaly")[0].message
    assert len(dud.alerts("box-exit")) == 1
    assert dud.waiting.recovery
    dud.release()
    assert dud.alerts("box-exit") == []
    dud.observe(3 * DAY)
    assert dud.plans("awaiting-approval") == []
    dud.wait(FIRST_DAY + 28 * DAY)
    assert farthest_deg(dud) < 0.1
    assert [one.verdict for one in list_evaluations(dud.site)][1] == "anomalous"


def test_a_recovery_comes_again_when_it_expires_but_not_from_the_same_orbit_when_it_is_rejected(dud):
    dud.observe(FIRST_DAY + 15 * DAY)
    dud.wait(dud.waiting.deadline + HOUR)
    dud.tick()
    reject(dud.site, dud.waiting.id, ONE, "wait for more tracking")
    dud.tick()
    assert dud.statuses()[-2:] == ["expired", "rejected"]
    assert len(dud.alerts("box-exit")) == 1
    dud.observe(HOUR)
    assert dud.waiting.recovery


def test_an_overdue_orbit_warns_and_is_planned_from_and_a_fresh_one_replaces_that_burn(new_rehearsal):
    rehearsal = new_rehearsal(now=START - 3 * DAY)
    rehearsal.add(mode="auto")
    rehearsal.observe()
    rehearsal.wait(START)
    rehearsal.tick()
    (stale,) = rehearsal.plans("released")
    assert next(check.status for check in stale.checks if check.name == "orbit-age") == "warn"
    assert [event.kind for event in rehearsal.events("AlertRaised", "PlanProposed")] == ["AlertRaised", "PlanProposed"]

    rehearsal.observe(HOUR)
    assert rehearsal.alerts("orbit-overdue") == []
    delete, fire = rehearsal.plans("released")[1].commands
    assert delete.target == stale.commands[0]
    rehearsal.observe(HOUR)
    rehearsal.wait(FIRST_DAY + DAY)
    assert [firing.command.id for firing in rehearsal.truth.firings] == [fire.id]


def test_past_the_stated_age_a_plan_needs_a_person(new_rehearsal):
    rehearsal = new_rehearsal(now=START - 3 * DAY)
    rehearsal.add("[limits]\nmax_orbit_age_days = 2.5\n", mode="auto")
    rehearsal.observe()
    rehearsal.wait(START)
    rehearsal.tick()
    assert rehearsal.loads() == []
    assert "need an override" in rehearsal.alerts("orbit-overdue")[0].message


def test_an_orbit_from_long_ago_is_overdue_and_shows_no_exit(new_rehearsal):
    rehearsal = new_rehearsal(now=START - 138 * DAY)
    rehearsal.add(mode="auto")
    rehearsal.observe()
    rehearsal.wait(START + 2 * DAY)
    rehearsal.tick()
    assert rehearsal.alerts("orbit-overdue")
    assert not rehearsal.alerts("box-exit")
    (status,) = fleet_status(rehearsal.site)
    assert (status.plan, status.longitude_offset_deg, status.autonomy_days) == (None, None, None)


def test_preloads_are_replaced_so_that_one_burn_flies_a_cycle_and_they_hold_the_box_alone(empty):
    empty.add(mode="auto", preload="east-west")
    for week in range(3):
        empty.observe(START + 7 * week * DAY)
    (status,) = fleet_status(empty.site)
    assert [fire.contingency for fire in status.on_board] == [False, True, True, True, True]
    assert status.autonomy_days > 21
    empty.wait(FIRST_DAY + 45 * DAY)
    assert [(firing.command.ignition - FIRST_DAY).days for firing in empty.truth.firings] == list(range(0, 43, 7))
    assert farthest_deg(empty) < 0.1

    empty.observe()
    assert empty.orbits()[-1] == "accepted"
    assert len(list_evaluations(empty.site)) == 7


def test_status_gives_the_true_place_in_the_box(rehearsal):
    rehearsal.fly_first_burn()
    before = fleet_status(rehearsal.site)[0]
    rehearsal.wait(DAY + HOUR / 2)
    rehearsal.truth.fly(rehearsal.now + HOUR / 60)
    (status,) = fleet_status(rehearsal.site)
    true_deg = np.degrees(rehearsal.truth.track().longitude_rad[-1]) - 117
    assert status.longitude_offset_deg == pytest.approx(true_deg, abs=0.006)
    assert status.autonomy_days == pytest.approx(before.autonomy_days - 24.5 / 24)


def test_low_propellant_is_told_once(empty):
    empty.add(dry_mass_kg=1995.0)
    empty.observe()
    empty.observe(HOUR)
    assert [alert.message for alert in empty.alerts("propellant-low")] == [
        "5.00 kg of propellant is left, under 10 kg."
    ]


def test_a_day_lost_to_a_blackout_is_made_good_as_soon_as_a_burn_is_permitted(empty):
    blackout = "[[constraints.blackouts]]\nstart = 2024-01-01T00:00:00Z\nend = 2024-01-04T06:00:00Z\n"
    empty.add(blackout, mode="auto", east_west_days=14, longitude_halfwidth_deg=0.05)
    empty.observe()
    assert [plan.recovery for plan in empty.plans("released")] == [False]
    empty.wait(FIRST_DAY + 3 * DAY)
    assert empty.truth.firings


def report_share(rehearsal, share):
    command = rehearsal.truth.firings[-1].command
    row = (command.id, command.thruster, command.ignition, command.duration_s * share)
    rehearsal.drop("report.csv", burn_report_text("DEMO-1", [row]))
    rehearsal.tick()


def deleted_and_fired(plan):
    fired = [command for command in plan.commands if command.action == "fire"]
    return [command.target for command in plan.commands if command not in fired], fired


def test_a_recovery_that_a_corrected_report_makes_needless_is_deleted(empty):
    rehearsal = empty
    rehearsal.add(mode="auto", east_west_days=14, longitude_halfwidth_deg=0.05)
    rehearsal.observe()
    rehearsal.wait(FIRST_DAY + DAY)
    report_share(rehearsal, 0)
    rehearsal.release()
    replaced, needless = deleted_and_fired(rehearsal.plans("released")[1])
    report_share(rehearsal, 1)
    deleted, restored = deleted_and_fired(rehearsal.plans()[-1])
    assert deleted == needless != []
    assert [fire.duration_s for fire in restored] == pytest.approx([fire.duration_s for fire in replaced], rel=0.05)
    assert len(fleet_status(rehearsal.site)[0].on_board) == len(restored)


def test_a_slipped_decimal_point_in_a_report_fires_nothing_by_itself(empty):
    empty.add(mode="auto", longitude_halfwidth_deg=0.05)
    empty.observe()
    empty.wait(FIRST_DAY + DAY)
    report_share(empty, 10)
    assert "burn-report" in [check.name for check in empty.waiting.checks if check.status == "fail"]
    report_share(empty, 1)
    assert empty.statuses() == ["released", "superseded"]


def test_auto_mode_does_not_put_back_a_burn_that_an_operator_cancelled(empty):
    empty.add(mode="auto", east_west_days=14, longitude_halfwidth_deg=0.05)
    empty.observe()
    request_plan(empty.site, None, ONE, cancel=("all",))
    empty.release(override="a payload test")
    empty.observe(HOUR)
    assert [check.name for check in empty.waiting.checks if check.status == "fail"] == ["cancelled-burn"]
    assert len(empty.loads()) == 2


def test_a_day_that_falls_due_in_the_middle_of_a_tick_is_not_taken_as_served(new_rehearsal, monkeypatch):
    rehearsal = new_rehearsal(now=START - HOUR)
    rehearsal.add(longitude_halfwidth_deg=0.05)
    forecast_box = box_forecast.look_ahead

    def a_moment_later(work):
        rehearsal.now = START
        forecast_box(work)

    monkeypatch.setattr(box_forecast, "look_ahead", a_moment_later)
    rehearsal.observe()
    rehearsal.tick()
    assert rehearsal.alerts("box-exit", open_only=False) == []
    assert [(plan.east_west_day, plan.recovery) for plan in rehearsal.plans()] == [(FIRST_DAY, False)]
