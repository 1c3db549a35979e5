"""Edits, cancels and pauses, alone and in pairs, on each kind of satellite."""

import pytest

from pipeline.simulation.true_satellite import Order
from scheduler.tick import tick
from tests.rehearsal import DAY, HOUR, START
from tests.scheduler.mishaps.desk import BY, MINUTE, WHY
from tests.scheduler.mishaps.world import SETTINGS


@pytest.mark.parametrize(("kind", "preload"), [("set", "east-west"), ("both axes", "all"), ("electric", "none")])
def test_routine_needs_nobody_and_tells_nobody(desk, kind, preload):
    desk.open(kind, preload=preload).days(15, reports=True)
    assert (desk.pager.bodies, desk.agrees) == ([], True)
    assert len(desk.loads()) >= 3


@pytest.mark.parametrize(
    ("kind", "thruster", "gone"), [("optimal", "W", "W"), ("set", "W3", "WEST"), ("electric", "SE", "SE")]
)
def test_a_thruster_out_of_service_leaves_the_queue_with_one_notification(desk, kind, thruster, gone):
    assert gone in {order.thruster for order in desk.open(kind, preload="east-west").queue}
    desk.retire(thruster)
    assert gone not in {order.thruster for order in desk.queue}
    assert (bool(desk.queue), desk.agrees, len(desk.pager.bodies)) == (True, True, 1)


def test_the_only_thruster_out_of_service_still_has_its_burns_deleted_or_named(desk):
    before = desk.open(preload="east-west").queue
    desk.retire("W2", run=False)
    desk.retire("W")
    (body,) = desk.pager.bodies
    assert before[0].id in body
    if desk.queue:
        desk.do("approve", desk.waiting.id, *BY, "--override", "it is dead")
    assert desk.queue == []


def test_an_edit_ten_minutes_before_ignition_is_told_though_nothing_can_be_sent(desk):
    (fire,) = desk.open().queue
    desk.wait(fire.ignition - 10 * MINUTE)
    desk.retire("W")
    (body,) = desk.pager.bodies
    assert (desk.queue, "CRITICAL" in body, fire.id in body) == ([fire], True, True)


def test_a_forbidden_burn_s_alert_ends_when_it_has_flown(desk):
    (fire,) = desk.open().queue
    desk.wait(fire.ignition - 10 * MINUTE)
    desk.retire("W")
    desk.wait(HOUR)
    desk.tick()
    assert desk.alerts("burn-forbidden") == []


def test_a_blackout_in_a_pause_deletes_and_puts_nothing_in_its_place(desk):
    spare = desk.open(preload="next-east-west").queue[-1]
    desk.do("pause", *WHY)
    desk.black_out(spare.ignition - HOUR, spare.ignition + HOUR)
    assert ([order.id for order in desk.queue], desk.agrees) == (["DEMO-1-0001-1"], True)
    desk.do("resume", *BY)
    assert desk.agrees


def test_a_blackout_while_the_link_is_down_stands_until_the_delete_has_gone(desk):
    (fire,) = desk.open().queue
    desk.cut_link()
    desk.black_out(fire.ignition - HOUR, fire.ignition + HOUR)
    assert len(desk.pager.bodies) == 1
    desk.now = fire.ignition - 20 * MINUTE
    tick(desk.site)
    assert fire.id in desk.alerts("burn-forbidden")[0].message


def test_a_lower_limit_on_a_burn_s_size_forbids_one_on_board(desk):
    (fire,) = desk.open().queue
    desk.edit("[contingency]", "[limits]\nmax_east_west_m_s = 0.01\n[contingency]")
    assert fire.id in desk.pager.bodies[0]


def test_fewer_firing_hours_forbid_an_electric_load(desk):
    before = desk.open("electric").queue
    desk.edit("[contingency]", "[constraints]\nmax_firing_hours_per_day = 0.5\n[contingency]")
    assert desk.pager.bodies
    assert desk.queue != before or desk.alerts("burn-forbidden")


def test_turning_preloads_off_takes_them_off_with_the_next_plan(desk):
    desk.open(preload="east-west").edit('preload = "east-west"', 'preload = "none"')
    desk.days(7)
    assert (len(desk.queue), desk.agrees, desk.pager.bodies) == (1, True, [])


@pytest.mark.parametrize("start", ["2024-01-03T06", "2024-01-04T00", "2024-01-02T00"])
def test_moving_the_cycle_does_not_double_the_burn_on_board(desk, start):
    (fire,) = desk.open().queue
    desk.edit("start = 2024-01-03T00", f"start = {start}")
    desk.days(3)
    assert sum(one.duration_s for one in desk.truth.firings) < 1.5 * fire.duration_s


def test_a_file_taken_away_and_put_back_doubles_nothing(desk):
    before = desk.open(preload="east-west").queue
    desk.path.rename(aside := desk.folder / "aside.toml")
    desk.tick()
    desk.wait(HOUR)
    aside.rename(desk.path)
    desk.tick()
    assert (desk.queue, len(desk.pager.bodies), desk.alerts("satellite-file")) == (before, 1, [])


def test_a_burn_can_be_cancelled_while_the_file_is_broken(desk):
    desk.open().edit('mode = "auto"', "mode = auto")
    desk.cancel("all")
    assert desk.queue == []


def test_a_copy_of_the_file_is_no_second_satellite(desk):
    before = desk.open().queue
    desk.path.with_name("A copy.toml").write_text(desk.path.read_text())
    tick(desk.site)
    assert (desk.queue, len(desk.loads()), len(desk.pager.bodies)) == (before, 1, 1)


def test_a_typing_error_that_is_undone_needs_nobody(desk):
    desk.open().days(6)
    desk.edit("mass_kg = 2000.0", "mass_kg = 20000.0")
    desk.days(1)
    assert desk.queue == []
    desk.edit("mass_kg = 20000.0", "mass_kg = 2000.0")
    assert desk.queue[0].duration_s < 15


def test_a_typing_error_is_not_laundered_by_a_cancel_or_a_rename(desk):
    desk.open(preload="next-east-west").days(2)
    desk.edit("mass_kg = 2000.0", "mass_kg = 20000.0")
    desk.cancel("all")
    desk.do("rename", "DEMO-1", "ALPHA", *BY)
    sent = len(desk.loads())
    desk.days(5)
    assert (len(desk.loads()), "mass_kg" in desk.waiting.not_routine[0]) == (sent, True)


def test_a_cancel_renews_the_contingency_burns_that_counted_on_it(desk):
    regular, *spares = desk.open(preload="east-west", longitude_halfwidth_deg=0.1).queue
    desk.cancel(regular.id)
    assert not {order.id for order in desk.queue} & {order.id for order in (regular, *spares)}
    assert desk.queue[0].ignition > START + 7 * DAY
    assert desk.queue[0].duration_s > 1.5 * spares[0].duration_s
    sent = len(desk.loads())
    desk.days(2)
    assert (desk.truth.firings, len(desk.loads())) == ([], sent)


@pytest.mark.parametrize("kind", ["optimal", "electric"])
def test_cancelling_all_leaves_nothing_to_fire_until_a_person_says_so(desk, kind):
    first = desk.open(kind, preload="east-west").queue[0]
    desk.cancel("all")
    assert desk.queue == []
    desk.observe(HOUR)
    desk.wait(first.ignition + 6 * HOUR)
    assert desk.truth.firings == []


def test_a_cancel_is_possible_until_the_upload_lead_and_no_later(desk):
    regular = desk.open(preload="next-east-west").queue[0]
    desk.wait(regular.ignition - 31 * MINUTE)
    desk.do("plan", "--cancel", regular.id, *BY)
    desk.wait(2 * MINUTE)
    assert "expired" in desk.do("approve", desk.waiting.id, *BY, "--override", "late", status=1)
    assert "too near" in desk.do("plan", "--cancel", regular.id, *BY, status=1)
    desk.cancel("all")
    assert desk.queue == [regular]


def test_an_approved_cancel_outlasts_a_dead_link_a_rename_and_an_edit(desk):
    (fire,) = desk.open().queue
    desk.cut_link()
    desk.cancel(fire.id)
    desk.do("rename", "DEMO-1", "ALPHA", *BY)
    desk.edit("srp_area_m2 = 46.0", "srp_area_m2 = 47.0")
    desk.mend_link()
    assert [command.get("target") for load in desk.loads()[1:] for command in load["commands"]] == [fire.id]


def test_an_approved_cancel_that_never_goes_up_is_told_in_time(desk):
    (fire,) = desk.open().queue
    desk.cut_link()
    desk.cancel(fire.id)
    desk.now = fire.ignition - 25 * MINUTE
    tick(desk.site)
    assert fire.id in desk.pager.bodies[-1]


def test_a_pause_takes_back_a_file_that_nobody_has_collected_once_it_is_cancelled(new_desk):
    desk = new_desk(settings=SETTINGS).open()
    desk.do("pause", *WHY)
    desk.cancel("all")
    assert desk.queue == []


def test_a_file_that_nobody_has_collected_does_not_hold_up_the_delete_of_its_forbidden_burn(new_desk):
    desk = new_desk(settings=SETTINGS).open()
    desk.retire("W")
    assert "W" not in {order.thruster for order in desk.queue}


def test_a_pause_holds_one_satellite_and_not_its_neighbour(desk):
    desk.open().open(name="DEMO-2", object_id="2021-002A", longitude_deg=110.0)
    assert "several satellites" in desk.do("pause", *WHY, status=1)
    desk.do("pause", "demo-2", *WHY)
    desk.days(7)
    assert [load["plan_id"] for load in desk.loads()] == ["DEMO-1-0001", "DEMO-1-0002", "DEMO-2-0001"]
    assert "no burn of" in desk.do("queue", "DEMO-2", "--holds", desk.queue[0].id, *WHY, status=1)


def test_two_satellites_whose_files_are_swapped_stay_themselves(desk):
    desk.open().open(name="DEMO-2", object_id="2021-002A", longitude_deg=110.0)
    one, two = (desk.folder / "satellites" / f"DEMO-{number}.toml" for number in (1, 2))
    texts = one.read_text(), two.read_text()
    one.write_text(texts[1])
    two.write_text(texts[0])
    desk.days(1)
    assert (len(desk.loads()), desk.pager.bodies) == (2, [])


def test_a_long_pause_warns_of_the_box_and_is_recovered_from_unattended(desk):
    desk.open().days(2)
    desk.do("pause", *WHY)
    desk.days(9)
    assert desk.alerts("box-exit")
    assert "pause" in desk.pager.bodies[-1]
    assert len(desk.pager.bodies) <= 2
    desk.do("resume", *BY)
    assert desk.queue


def test_hourly_orbits_make_one_plan_and_one_notification(desk):
    desk.open(mode="manual", preload="east-west").edit("approvers = 1", "approvers = 2")
    desk.pager.bodies.clear()
    plan = desk.waiting
    desk.do("approve", plan.id, *BY)
    for _ in range(12):
        desk.observe(HOUR)
    assert (desk.waiting.id, len(desk.waiting.approvals), desk.pager.bodies) == (plan.id, 1, [])


def test_a_late_report_that_bears_out_its_burn_leaves_a_waiting_plan_as_it_is(desk):
    (fire,) = desk.open().queue
    desk.edit('mode = "auto"', 'mode = "manual"')
    desk.days(7)
    plan = desk.waiting
    desk.report(fire)
    assert (desk.waiting.id, len(desk.pager.bodies)) == (plan.id, 1)


def test_hourly_orbits_after_a_kick_make_few_notifications(desk):
    desk.open().days(2)
    desk.truth.load([Order(id="kick", thruster="E", ignition=desk.now + HOUR / 2, duration_s=12)])
    for _ in range(10):
        desk.observe(HOUR)
    assert len(desk.pager.bodies) <= 3, desk.pager.bodies


def test_forbidden_burns_that_fly_one_by_one_are_one_notification(desk):
    desk.open("electric", mode="manual").release()
    desk.retire("SE")
    doomed = [order for order in desk.queue if order.thruster == "SE"]
    for order in doomed:
        desk.wait(order.ignition + MINUTE)
        tick(desk.site)
    assert (len(doomed) > 1, desk.alerts("burn-forbidden")) == (True, [])
    assert sum("now forbids" in body for body in desk.pager.bodies) == 1


def test_an_edit_that_makes_the_day_s_burn_look_needless_is_told_of(desk):
    desk.open().days(6)
    sound = desk.path.read_text()
    push = f'name = "wheels"\ntime = {START + 7.6 * DAY:%FT%TZ}\ndelta_v_rtn_m_s = [0, -0.05, 0]\n'
    desk.path.write_text(f"{sound}[[outside_delta_v]]\n{push}")
    desk.days(1)
    assert (desk.queue, len(desk.pager.bodies)) == ([], 1)
    assert "makes no burn" in desk.pager.bodies[0]
    assert "edit of outside_delta_v" in desk.pager.bodies[0]
    desk.path.write_text(sound)
    desk.tick()
    assert [order.thruster for order in desk.queue] == ["W"]


@pytest.mark.parametrize("kind", ["optimal", "classical"])
def test_auto_mode_leaves_a_burn_by_hand_alone_for_two_days(desk, kind):
    desk.open(kind).days(1)
    ignition = desk.now + 30 * HOUR
    desk.do("burn", "--thruster", "E", "--at", f"{ignition:%FT%TZ}", "--delta-v-m-s", "0.05", *BY)
    desk.do("approve", desk.waiting.id, *BY, "--override", "to avoid debris")
    desk.days(2)
    assert "against the burn by hand" in " ".join(desk.waiting.not_routine)
    assert len(desk.loads()) == 2
    desk.days(3)
    answers = [firing.command.ignition for firing in desk.truth.firings[2:]]
    assert ignition + 2 * DAY < min(answers) < ignition + 4 * DAY


def test_a_plan_that_only_deletes_says_so(desk):
    (fire,) = desk.open().queue
    same = list(desk.plans("released")[0].commands[0].expected_delta_v_rtn_m_s)
    push = f'name = "wheels"\ntime = {fire.ignition - HOUR:%FT%TZ}\ndelta_v_rtn_m_s = {same}\n'
    desk.path.write_text(f"{desk.path.read_text()}[[outside_delta_v]]\n{push}")
    desk.tick()
    desk.do("plan", *BY)
    assert [command.action for command in desk.waiting.commands] == ["delete"]
    assert fire.id in desk.waiting.reason
