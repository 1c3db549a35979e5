"""Reports and orbits that are wrong, alone and in pairs."""

import pytest
from scipy.spatial.transform import Rotation

from pipeline.simulation.true_satellite import Order
from scheduler.queries.history import list_orbits
from scheduler.tick import tick
from tests.rehearsal import DAY, HOUR, START
from tests.scheduler.mishaps.desk import BY, MINUTE, WHY


def neighbour_s(orbit, degrees=0.5):
    turn = Rotation.from_euler("z", degrees, degrees=True)
    turned = {key: tuple(turn.apply(getattr(orbit, key))) for key in ("position_gcrf_m", "velocity_gcrf_m_s")}
    return orbit.model_copy(update=turned)


def denied(desk, kind="optimal", **values):
    """The first burn flies, and is reported as not fired."""
    fire = desk.open(kind, **values).queue[0]
    desk.wait(fire.ignition + 20 * MINUTE)
    desk.report(fire, 0.0)
    return fire


def recoveries(desk):
    planned = {
        c.id
        for plan in desk.plans("released")
        if plan.recovery
        for c in plan.commands
        if c.action == "fire" and not c.contingency
    }
    return [order for order in desk.queue if order.id in planned]


@pytest.mark.parametrize(("kind", "preload"), [("optimal", "none"), ("classical", "none"), ("set", "next-east-west")])
def test_an_approved_answer_to_a_false_report_is_taken_back_by_the_next_orbit(desk, kind, preload):
    fire = denied(desk, kind, preload=preload)
    desk.release()
    assert recoveries(desk)[0].ignition > desk.now + 8 * HOUR
    desk.observe(7 * HOUR)
    assert (recoveries(desk), desk.agrees) == ([], True)
    assert len(desk.pager.bodies) == 2
    assert fire.id in desk.pager.bodies[1]
    desk.do("withdraw-report", fire.id, *WHY)
    desk.days(8)
    assert desk.plans("awaiting-approval") == []
    assert len(desk.truth.firings) == 2


@pytest.mark.parametrize(
    ("kind", "preload", "share"),
    [("optimal", "none", 0), ("classical", "next-east-west", 0.7), ("set", "east-west", 0.3)],
)
def test_with_no_orbit_no_plan_makes_up_for_a_burn_on_its_report_alone(desk, kind, preload, share):
    fire = desk.open(kind, preload=preload).queue[0]
    desk.wait(fire.ignition + 2.1 * HOUR)
    desk.report(fire, share)
    desk.wait(START + 7 * DAY)
    desk.tick()
    assert (len(desk.loads()), "short-burn" in [check.name for check in desk.waiting.checks]) == (1, True)
    desk.do("withdraw-report", fire.id, *WHY)
    assert (len(desk.loads()), desk.plans("awaiting-approval")) == (2, [])


def test_an_electric_burn_that_is_reported_missed_does_not_hold_back_the_next_load(desk):
    fire = desk.open("electric").queue[0]
    desk.truth.faults[fire.id] = 0.0
    desk.wait(fire.ignition + 2.1 * HOUR)
    desk.report(fire, 0.0)
    desk.wait(START + 3 * DAY)
    desk.tick()
    assert (desk.plans("awaiting-approval"), desk.queue[-1].ignition > START + 5 * DAY) == ([], True)


def test_a_true_report_of_no_firing_is_recovered_from_unattended(desk):
    fire = desk.open().queue[0]
    desk.truth.faults[fire.id] = 0.0
    desk.wait(fire.ignition + 20 * MINUTE)
    desk.report(fire, 0.0)
    assert (recoveries(desk), "Supply an orbit from after it" in desk.pager.bodies[0]) == ([], True)
    desk.observe(7 * HOUR)
    assert recoveries(desk)
    desk.days(7, reports=True)
    assert (desk.plans("awaiting-approval"), desk.alerts("box-exit"), len(desk.pager.bodies)) == ([], [], 1)


def test_a_false_report_after_the_orbit_releases_nothing_and_says_so(desk):
    fire = desk.open().queue[0]
    desk.days(2)
    desk.report(fire, 0.0)
    assert (desk.queue, len(desk.pager.bodies)) == ([], 1)
    assert "where telemetry reports 0%" in desk.pager.bodies[0]
    desk.report(fire)
    assert not any("telemetry" in alert.message for alert in desk.alerts("burn-anomaly"))


def test_a_false_report_in_a_pause_is_not_answered_after_it(desk):
    fire = desk.open().queue[0]
    desk.do("pause", *WHY)
    desk.wait(fire.ignition + HOUR)
    desk.report(fire, 0.0)
    desk.observe(12 * HOUR)
    desk.do("resume", *BY)
    assert desk.queue == []


def test_a_false_report_that_is_withdrawn_takes_its_recovery_with_it(desk):
    fire = denied(desk)
    desk.release()
    assert desk.queue
    desk.do("withdraw-report", fire.id, *WHY)
    assert (desk.queue, desk.agrees) == ([], True)


def test_a_false_report_s_recovery_that_is_stranded_is_never_sent(desk):
    fire = desk.open().queue[0]
    desk.wait(fire.ignition + HOUR)
    desk.cut_link()
    desk.drop("a.csv", f"satellite,command_id,thruster,start,duration_s\nDEMO-1,{fire.id},W,{fire.ignition:%FT%TZ},0\n")
    tick(desk.site)
    desk.do("approve", desk.waiting.id, *BY)
    desk.now += 4 * HOUR
    desk.truth.fly(desk.now)
    desk.flight.send_orbit()
    desk.mend_link()
    assert (desk.queue, desk.agrees) == ([], True)


def test_an_on_time_in_milliseconds_is_not_answered(desk):
    fire = desk.open().queue[0]
    desk.wait(fire.ignition + 4 * HOUR)
    desk.report(fire, 1000)
    assert (desk.queue, len(desk.pager.bodies)) == ([], 1)


def test_an_on_time_in_minutes_is_not_answered(desk):
    fire = desk.open().queue[0]
    desk.wait(fire.ignition + HOUR)
    desk.report(fire, 1 / 60)
    desk.observe(7 * HOUR)
    assert desk.queue == []


def test_a_false_report_of_one_burn_of_an_electric_load_adds_none(desk):
    before = desk.open("electric").queue
    desk.wait(before[0].ignition + 2.1 * HOUR)
    desk.report(before[0], 0.0)
    desk.days(1)
    assert sum(one.duration_s for one in desk.queue) < sum(one.duration_s for one in before)
    assert desk.agrees


def test_a_neighbour_s_orbit_as_a_new_issue_of_the_first_releases_nothing(desk):
    before = desk.open().queue
    desk.flight.send_orbit(neighbour_s(desk.truth.orbit()), created=START + MINUTE)
    desk.wait(2 * MINUTE)
    desk.tick()
    assert (desk.queue, desk.orbits()) == (before, ["accepted", "held"])
    desk.days(1)
    assert (desk.orbits()[0], desk.orbits()[-1], desk.alerts("orbit-held")) == ("accepted", "accepted", [])


def test_nor_is_that_orbit_believed_once_the_queue_is_wiped(desk):
    desk.open().flight.send_orbit(neighbour_s(desk.truth.orbit()), created=START + MINUTE)
    desk.wait(2 * MINUTE)
    desk.tick()
    desk.do("queue", "--holds", "none", *WHY)
    assert (desk.orbits(), len(desk.plans("released"))) == (["accepted", "held"], 1)


def test_a_neighbour_s_orbits_for_days_release_nothing_and_routine_returns(desk):
    desk.open().days(5)
    for _ in range(3):
        desk.wait(DAY / 2)
        desk.flight.send_orbit(neighbour_s(desk.truth.orbit()))
        desk.tick()
    assert len(desk.loads()) == 1
    for orbit in list_orbits(desk.site)[-3:]:
        desk.do("discard", orbit.id, *WHY)
    desk.observe(DAY / 2)
    assert (len(desk.loads()), desk.plans("awaiting-approval")) == (2, [])
    assert desk.queue[0].duration_s < 15


def test_an_approval_does_not_vouch_for_a_later_issue_of_its_orbit(desk):
    desk.open(mode="manual").release()
    desk.days(7)
    desk.release()
    desk.edit('mode = "manual"', 'mode = "auto"')
    released = desk.plans("released")
    desk.flight.send_orbit(neighbour_s(desk.truth.orbit()), created=desk.now + MINUTE)
    desk.wait(2 * MINUTE)
    desk.tick()
    desk.wait(3 * HOUR)
    desk.flight.send_orbit(neighbour_s(desk.truth.orbit()))
    desk.tick()
    assert (desk.orbits()[-2:], desk.plans("released")) == (["accepted"] * 2, released)
    assert "orbit-doubt" in [check.name for check in desk.waiting.checks]


def test_an_old_orbit_sent_again_changes_nothing(desk):
    first = desk.open(observe=False).observe()
    desk.days(7)
    before = desk.queue
    desk.flight.send_orbit(first, created=desk.now)
    desk.tick()
    assert (desk.queue, desk.pager.bodies) == (before, [])


def test_orbits_of_two_satellites_under_each_other_s_names_release_nothing(desk):
    desk.open().open(name="DEMO-2", object_id="2021-002A", longitude_deg=117.2).days(6)
    desk.wait(DAY)
    for flight, other in zip(desk.flights, desk.flights[::-1], strict=True):
        flight.send_orbit(other.truth.orbit())
    desk.tick()
    assert (len(desk.loads()), len(desk.pager.bodies)) == (2, 2)
    desk.observe(HOUR)
    assert (len(desk.loads()), desk.plans("awaiting-approval")) == (4, [])


@pytest.mark.parametrize("suffix", ["oem", "opm"])
def test_an_export_fed_back_during_an_outage_is_no_orbit(desk, suffix):
    desk.open().do("export", "DEMO-1-0001", "--out", desk.folder / "out")
    desk.wait(5 * DAY)
    desk.drop(f"back.{suffix}", next((desk.folder / "out").glob(f"*.{suffix}")).read_text())
    desk.tick()
    assert (desk.orbits(), len(desk.alerts("file-refused"))) == (["accepted"], 1)


def test_a_kick_while_a_burn_is_on_board_is_one_notification_and_no_release(desk):
    desk.open(preload="east-west").days(2)
    before = desk.queue
    desk.truth.load([Order(id="kick", thruster="E", ignition=desk.now + HOUR, duration_s=30)])
    desk.observe(6 * HOUR)
    assert (desk.queue, len(desk.pager.bodies)) == (before, 1)
    desk.observe(6 * HOUR)
    assert (desk.queue, desk.waiting.recovery, len(desk.pager.bodies)) == (before, True, 2)


def test_a_recovery_on_a_report_alone_is_not_put_off_while_the_box_is_being_left(desk):
    desk.open().days(7)
    fire = desk.queue[0]
    desk.truth.faults[fire.id] = 0.0
    desk.wait(fire.ignition + 5 * DAY)
    desk.report(fire, 0.0)
    assert desk.alerts("box-not-held")
    assert desk.waiting.deadline < desk.now + 8 * HOUR
