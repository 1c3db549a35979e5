"""A plan that nobody answers is one matter, however often it is made again."""

from tests.rehearsal import HOUR
from tests.scheduler.mishaps.desk import BY, MINUTE


def pages(desk, words="awaits approval"):
    return sum(words in body for body in desk.pager.bodies)


def supersede(desk, number):
    desk.black_out(desk.now + 1000 * HOUR, desk.now + (1001 + number) * HOUR)


def test_its_successors_are_listed_and_not_sent_until_the_deadline_is_near(desk):
    desk.open(mode="manual")
    for number in range(3):
        supersede(desk, number)
    assert (len(desk.plans("superseded")), len(desk.pager.bodies)) == (3, 1)
    assert [alert.subject for alert in desk.alerts("plan-waiting")] == [desk.waiting.id]
    desk.wait(desk.waiting.deadline - HOUR)
    desk.tick()
    assert (len(desk.pager.bodies), pages(desk, "unless it is approved")) == (2, 1)


def test_a_successor_with_a_new_doubt_is_sent(desk):
    desk.open(mode="manual").edit("thrust_n = 10.0", "thrust_n = 9.0")
    assert pages(desk) == 2


def test_so_is_the_successor_of_one_that_somebody_had_approved(desk):
    desk.open(mode="manual").edit("approvers = 1", "approvers = 2")
    desk.do("approve", desk.waiting.id, *BY)
    supersede(desk, 0)
    assert pages(desk) == 2


def test_and_that_of_one_whose_notification_never_got_through(desk):
    desk.pager.notify = lambda title, body: False
    desk.open(mode="manual")
    del desk.pager.notify
    supersede(desk, 0)
    assert f"{desk.waiting.id} awaits approval" in desk.pager.bodies[-1]


def test_recoveries_that_expire_one_after_another_are_reminded_of_once_a_day(desk):
    desk.open(mode="manual").release()
    desk.truth.faults[desk.queue[0].id] = 0.0
    # Once the exit is near, each recovery is for the next hour.
    desk.days(5)
    desk.pager.bodies.clear()
    began, before = desk.now, len(desk.plans("expired"))
    while desk.now < began + 30 * HOUR:
        for moment in (desk.waiting.deadline - MINUTE, desk.waiting.deadline + MINUTE):
            desk.wait(moment)
            desk.tick()
    assert len(desk.plans("expired")) - before == 10
    # A deadline that is near is told of every six hours.
    assert [pages(desk, words) for words in ("awaits approval", "has expired", "unless it is approved")] == [1, 1, 3]
