"""Restores, clocks and wiped queues: the site's account of the queue is wrong, and an operator puts it right."""

import pytest

from scheduler.queries.status import fleet_status
from scheduler.tick import tick
from tests.adapters.ground.support import PROFILE
from tests.rehearsal import DAY, HOUR, START, satellite_text
from tests.scheduler.mishaps.desk import BY, WHY

PUS_AND_COPY = """
[[ground]]
kind = "folder"
name = "pus"
path = "pus"
format = "pus"
profiles = ["profile.toml"]

[[ground]]
kind = "folder"
commands_spacecraft = false
"""


def declare(desk, *files, status=0):
    holds = ",".join(order.id for order in desk.queue) or "none"
    return desk.do(
        "queue", "--holds", holds, *(word for file in files for word in ("--from", file)), *WHY, status=status
    )


def adopted_burn(desk):
    """One that was released after the backup, and declared after the restore."""
    desk.open().days(2)
    desk.back_up()
    desk.days(5)
    (fire,) = desk.queue
    declare(desk, *desk.restore())
    desk.observe(HOUR)
    return fire


@pytest.mark.parametrize(("kind", "preload"), [("optimal", "none"), ("set", "east-west"), ("electric", "none")])
def test_burns_released_after_the_backup_are_declared_from_their_file_and_not_doubled(desk, kind, preload):
    desk.open(kind, preload=preload).days(2)
    desk.back_up()
    desk.days(1 if kind == "electric" else 5)
    before, files = desk.queue, desk.restore()
    assert "--from" in declare(desk, status=1)
    assert "not a whole command file" in declare(desk, desk.path, status=1)
    declare(desk, *files)
    assert desk.agrees
    desk.observe(HOUR / 6)
    assert (desk.agrees, desk.alerts("site-restored"), desk.plans("awaiting-approval")) == (True, [], [])
    soon = (sum(one.duration_s for one in queue if one.ignition < desk.now + 2 * DAY) for queue in (desk.queue, before))
    assert next(soon) == pytest.approx(next(soon), rel=0.3)
    desk.days(8, reports=True)
    assert (desk.agrees, desk.alerts("burn-anomaly")) == (True, [])
    assert all("restored" in body for body in desk.pager.bodies)
    assert not any("makes no burn" in body for body in desk.pager.bodies)


@pytest.mark.parametrize("deed", ["cancel", "retire"])
def test_such_a_burn_can_be_deleted(desk, deed):
    fire = adopted_burn(desk)
    desk.cancel(fire.id) if deed == "cancel" else desk.retire("W")
    assert (fire in desk.queue, desk.agrees) == (False, True)


def test_a_command_profile_says_that_it_cannot_delete_such_a_burn_and_the_remedy_works(new_desk):
    desk = new_desk(settings=PUS_AND_COPY)
    (desk.folder / "profile.toml").write_text(PROFILE)
    fire = adopted_burn(desk)
    desk.cancel(fire.id)
    (alert,) = desk.alerts("delivery-failed")
    assert f"{fire.id} was released after the backup" in alert.message
    assert "delete it through the ground system, and declare the queue" in desk.pager.bodies[-1]
    assert not list((desk.folder / "pus").glob("*.bin"))
    desk.truth.queue.clear()
    desk.do("queue", "--holds", "none", *WHY)
    assert (desk.alerts("delivery-failed"), fleet_status(desk.site)[0].on_board) == ([], ())
    desk.days(7)
    assert list((desk.folder / "pus").glob("*.bin"))


def test_a_burn_under_a_name_that_came_and_went_after_the_backup_is_declared_by_an_alias(desk):
    desk.open().days(2)
    desk.back_up()
    desk.do("rename", "DEMO-1", "Démo 2", *BY)
    desk.flight.satellite = desk.flight.satellite.model_copy(update={"name": "Démo 2"})
    desk.days(5)
    (fire,), files = desk.queue, desk.restore()
    assert 'add "Demo 2" to `aliases` in satellites/DEMO-1.toml' in declare(desk, *files, status=1)
    desk.path.write_text(f'aliases = ["Démo 2"]\n{desk.path.read_text()}')
    declare(desk, *files)
    desk.observe(HOUR)
    assert (desk.queue, desk.plans("awaiting-approval")) == ([fire], [])
    assert [one.id for one in fleet_status(desk.site)[0].on_board] == [fire.id]


def test_no_alias_makes_another_satellite_s_burn_this_one_s(desk):
    desk.open().open(name="DEMO-2", object_id="2021-002A", longitude_deg=120.0).days(2)
    desk.back_up()
    desk.days(5)
    file = desk.restore()[-1]
    (desk.folder / "satellites/DEMO-1.toml").write_text(f'aliases = ["DEMO-2"]\n{satellite_text(mode="auto")}')
    refusal = desk.do("queue", "DEMO-1", "--holds", "DEMO-2-0002-1", "--from", file, *WHY, status=1)
    assert "is a command of DEMO-2" in refusal


def test_such_a_burn_that_an_override_has_doubled_is_deleted(desk):
    desk.open().days(2)
    desk.back_up()
    desk.days(5)
    files = desk.restore()
    desk.do("approve", desk.waiting.id, *BY, "--override", "too hasty")
    assert len(desk.queue) == 2
    declare(desk, *files)
    desk.observe(HOUR)
    assert (len(desk.queue), desk.agrees) == (1, True)


def test_a_cancel_that_the_backup_lacks_is_not_undone_unasked(desk):
    desk.open().back_up()
    desk.cancel("all")
    desk.restore()
    assert desk.queue == []
    assert len(desk.pager.bodies) >= 1


def test_a_pause_survives_a_restore(desk):
    desk.open().days(2)
    desk.do("pause", *WHY)
    desk.back_up()
    desk.restore()
    declare(desk)
    desk.days(5)
    assert desk.queue == []


def test_a_burn_that_flew_since_the_backup_is_reported_and_routine_returns(desk):
    desk.open().days(2, reports=True)
    desk.back_up()
    desk.days(7)
    desk.restore()
    desk.flight.send_report()
    declare(desk)
    desk.days(5)
    assert (len(desk.queue), desk.plans("awaiting-approval")) == (1, [])


@pytest.mark.parametrize("kind", ["optimal", "electric"])
def test_a_queue_wiped_in_mid_cycle_is_filled_again_unattended(desk, kind):
    desk.open(kind, preload="east-west").days(2 if kind == "optimal" else 1)
    assert desk.queue
    desk.truth.queue.clear()
    declare(desk)
    assert (bool(desk.queue), desk.agrees) == (True, True)
    assert len(desk.pager.bodies) <= 1


def test_a_queue_declared_empty_by_mistake_is_put_right_by_a_second_declaration(desk):
    assert len(desk.open().queue) == 1
    desk.do("queue", "--holds", "none", *WHY)
    assert len(desk.queue) == 2
    declare(desk)
    assert (len(desk.queue), desk.agrees) == (1, True)


def test_a_load_settled_as_lost_by_mistake_is_put_right(desk):
    desk.open(preload="east-west")
    count = len(desk.queue)
    desk.do("settle", "DEMO-1-0001", "--arrived", "none", *WHY)
    desk.do("settle", "DEMO-1-0001", "--arrived", "all", *WHY)
    assert (len(desk.queue), desk.agrees) == (count, True)


def test_a_clock_a_year_ahead_for_one_tick_sends_nothing_and_routine_returns(desk):
    before = desk.open(preload="east-west").queue
    desk.now += 365 * DAY
    tick(desk.site)
    desk.now = START + HOUR
    desk.truth.fly(desk.now)
    tick(desk.site)
    assert desk.queue == before
    declare(desk)
    desk.days(7)
    assert (len(desk.loads()), desk.agrees, desk.plans("awaiting-approval")) == (2, True, [])
    assert len(desk.pager.bodies) == 2


def test_a_clock_set_back_over_a_flown_burn_does_not_fly_it_again(desk):
    desk.open().days(1)
    true, desk.now = desk.now, START
    tick(desk.site)
    desk.now = true
    tick(desk.site)
    declare(desk)
    desk.days(2)
    assert (len(desk.loads()), len(desk.pager.bodies), desk.alerts("clock-went-back")) == (1, 1, [])


def test_a_clock_that_steps_by_seconds_is_no_mishap(desk):
    desk.open()
    desk.now -= HOUR / 120
    desk.tick()
    desk.now = START
    desk.days(7)
    assert (len(desk.loads()), desk.pager.bodies) == (2, [])


def test_after_an_outage_of_the_site_the_contingency_burns_count_as_flown(desk):
    desk.open(preload="east-west", longitude_halfwidth_deg=0.1)
    desk.wait(16 * DAY)
    desk.observe()
    desk.days(5)
    assert (desk.agrees, desk.plans("awaiting-approval"), len(desk.pager.bodies)) == (True, [], 1)
    assert len(desk.truth.firings) == 3


def test_a_link_that_is_down_for_a_day_is_few_notifications(desk):
    desk.open().days(6)
    desk.cut_link()
    for _ in range(18):
        desk.now += 3 * HOUR
        tick(desk.site)
    desk.mend_link()
    assert len(desk.plans("expired")) > 3
    assert [body.count("has expired") for body in desk.pager.bodies] == [0, 1, 0, 0]
    assert "passed with no plan released" in desk.pager.bodies[-1]


def test_an_edit_while_the_clock_is_ahead_forbids_a_burn_that_only_seemed_past(desk):
    (fire,) = desk.open().queue
    desk.now += 2 * DAY
    desk.retire("W")
    desk.now = START
    tick(desk.site)
    assert fire.id in desk.alerts("burn-forbidden")[0].message


def test_an_edit_while_there_is_no_orbit_forbids_a_burn_once_there_is_one(desk):
    (fire,) = desk.open().queue
    desk.do("discard", 1, *WHY)
    desk.retire("W")
    desk.observe(HOUR)
    assert fire not in desk.queue


def test_numbers_go_on_from_a_declared_burn_s(desk):
    desk.open().days(2)
    desk.back_up()
    desk.days(5)
    file = desk.restore()[-1]
    file.write_text(file.read_text().replace("DEMO-1-0002", "DEMO-1-0900"))
    desk.do("queue", "--holds", "demo-1-0900-1", "--from", file, *WHY)
    assert desk.plans()[-1].id == "DEMO-1-0901"
