"""What is assumed of a load when its delivery goes wrong."""

from collections import Counter
from dataclasses import dataclass, field, replace

import pytest

from scheduler.ground import DeliveryError
from scheduler.operations.approval import approve, settle
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_burns
from scheduler.queries.plans import plan_detail
from scheduler.queries.status import fleet_status
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE

MINUTE = HOUR / 60


@dataclass
class Link:
    """A ground adapter that fails as it is told to."""

    name: str = "link"
    commands_spacecraft: bool = True
    fault: Exception | None = None
    answer: str = "absent"
    tries: int = 0
    sent: list = field(default_factory=list)

    def serves(self, satellite):
        return True

    def stage(self, load):
        self.staged = load

    def send(self, load):
        self.tries += 1
        if self.fault:
            raise self.fault
        self.sent.append(load)

    def arrival(self, load):
        return self.answer


def through(rehearsal, *links, **options):
    rehearsal.site = replace(rehearsal.site, ground=lambda: links, **options)


def states(rehearsal):
    return [burn.state for burn in list_burns(rehearsal.site, None)]


@pytest.fixture
def down(empty):
    """The link over which a released plan could not be sent."""
    link = Link(fault=DeliveryError("the line is down"))
    through(empty, link)
    empty.add(mode="auto").send_orbit()
    assert "the line is down" in tick(empty.site)[0]
    return link


def test_a_failed_delivery_alerts_once_and_is_tried_again(empty, down):
    tick(empty.site)
    assert len(empty.alerts("delivery-failed")) == 1
    down.fault = None
    empty.tick()
    empty.tick()
    assert down.sent == [down.staged]
    assert empty.alerts("delivery-failed") == []
    assert empty.plans()[0].outcome == "delivered"


def test_the_service_spaces_out_its_retries(empty, down):
    through(empty, down, unattended=True)
    for _ in range(20):
        empty.now += MINUTE / 2
        tick(empty.site)
    assert 4 <= down.tries <= 7


def test_what_must_not_be_tried_again_is_not(empty, down):
    down.fault = DeliveryError("half of it was refused", retry=False)
    for _ in range(3):
        tick(empty.site)
    assert down.tries == 2


def test_a_stranger_s_error_is_recorded_without_its_words(empty, down):
    down.fault = RuntimeError("password=not-for-logs")
    assert tick(empty.site) == ["DEMO-1-0001 has not been delivered through link: the adapter raised RuntimeError"]


def test_a_load_that_missed_its_deadline_is_never_sent_nor_assumed_and_is_planned_again(empty, down):
    down.fault = None
    empty.wait(empty.plans()[0].deadline + MINUTE)
    empty.tick()
    assert empty.statuses() == ["expired", "released"]
    assert [load.plan_id for load in down.sent] == ["DEMO-1-0002"]
    assert states(empty) == ["undelivered", "flies"]
    assert len(empty.alerts("load-lost")) == 1


def test_a_load_that_did_arrive_is_found_at_the_deadline(empty, down):
    down.answer = "delivered"
    empty.wait(empty.plans()[0].deadline + MINUTE)
    empty.tick()
    assert (empty.statuses(), states(empty)) == (["released"], ["flies"])


def test_the_deletes_of_a_lost_load_are_not_assumed_either(empty):
    empty.add(preload="next-east-west")
    empty.observe()
    empty.release()
    empty.observe(7 * DAY)
    through(empty, Link(fault=DeliveryError("the line is down")))
    plan = empty.waiting
    approve(empty.site, plan.id, ONE)
    tick(empty.site)
    spare = plan.commands[0].target
    assert Counter(states(empty)) == {"flies": 3, "deleted": 1}
    empty.wait(plan.deadline + MINUTE)
    empty.tick()
    assert Counter(states(empty)) == {"flies": 2, "undelivered": 2}
    assert spare.id in [burn.id for burn in plan_detail(empty.site, empty.plans()[-1].id).problem.burns]


@pytest.mark.parametrize("answer", ["unknown", "partial"])
def test_an_unknown_outcome_is_not_planned_again_until_a_person_settles_it(empty, down, answer):
    down.answer, down.fault = answer, None
    empty.wait(empty.plans()[0].deadline + MINUTE)
    empty.tick()
    assert (empty.plans()[0].outcome, down.sent) == ("uncertain", [])
    assert len(empty.alerts("load-uncertain")) == 1
    settle(empty.site, "DEMO-1-0001", ONE, "the queue is empty", arrived=[])
    empty.tick()
    assert [load.plan_id for load in down.sent] == ["DEMO-1-0002"]
    assert empty.alerts("load-uncertain") == []


def test_while_an_outcome_is_unknown_auto_mode_releases_nothing_and_an_orbit_ends_the_doubt(empty, down):
    down.answer, down.fault = "unknown", None
    empty.wait(FIRST_DAY + 7 * DAY)
    empty.tick()
    assert [check.name for check in empty.waiting.checks if check.status == "fail"] == ["on-board-queue"]
    assert down.sent == []
    empty.observe()
    assert empty.plans()[0].outcome == "settled"
    assert "did not fire" in empty.alerts("burn-anomaly")[0].message
    assert len(down.sent) == 1


def test_one_commanding_link_is_enough_and_a_copy_is_not(empty):
    prime, spare, sheet = Link("prime", fault=DeliveryError("down")), Link("spare"), Link("sheet", False)
    empty.add(mode="auto").send_orbit()
    through(empty, prime, sheet)
    tick(empty.site)
    assert (empty.plans()[0].outcome, len(sheet.sent)) == ("pending", 1)
    through(empty, prime, spare, sheet)
    tick(empty.site)
    assert (empty.plans()[0].outcome, len(sheet.sent)) == ("delivered", 1)


def test_loads_go_in_sequence_on_each_link(empty):
    slow, quick = Link("slow", fault=DeliveryError("down")), Link("quick")
    through(empty, slow, quick)
    empty.add(mode="auto").send_orbit()
    tick(empty.site)
    request_plan(empty.site, None, ONE)
    tick(empty.site)
    assert [load.sequence for load in quick.sent] == [1, 2]
    assert slow.staged.sequence == 1
    slow.fault = None
    empty.tick()
    assert slow.sent == quick.sent


def test_an_unwritable_outbox_loses_nothing(empty):
    outbox = empty.folder / "outbox"
    outbox.rmdir()
    outbox.write_text("a file stands in the folder's place")
    empty.add(mode="auto").send_orbit()
    assert "outbox" in tick(empty.site)[0]
    outbox.unlink()
    outbox.mkdir()
    empty.tick()
    assert (len(empty.loads()), empty.statuses()) == (1, ["released"])


@pytest.fixture
def replanned(empty):
    """Two loads in the outbox, of which the second deletes the first one's burns."""
    empty.add(mode="auto", preload="next-east-west")
    empty.observe()
    request_plan(empty.site, None, ONE)
    empty.tick()
    return empty.plans()


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_loads_that_never_arrived_leave_no_burn_in_whichever_order_they_are_settled(empty, replanned, order):
    for index in order:
        settle(empty.site, replanned[index].id, ONE, "the uplink was down", arrived=[])
    assert states(empty) == ["undelivered"] * 4
    empty.tick()
    assert [command.action for command in empty.plans()[-1].commands] == ["fire", "fire"]


def test_deletes_that_were_lost_beside_fires_that_arrived_are_sent_again(empty, replanned):
    first, second = replanned
    fires = [command for command in second.commands if command.action == "fire"]
    settle(empty.site, second.id, ONE, "read from the queue", arrived=[fire.id for fire in fires])
    assert first.commands[0].id in empty.alerts("load-lost")[0].message
    empty.tick()
    empty.tick()
    assert len(empty.plans()) == 3
    regular, reserve = fleet_status(empty.site)[0].on_board
    assert (regular.contingency, reserve.contingency) == (False, True)
    assert regular.duration_s == pytest.approx(fires[0].duration_s, rel=0.01)


def test_a_load_that_turns_out_to_have_arrived_after_all_is_not_doubled_by_its_stand_in(empty):
    empty.add(mode="auto", longitude_halfwidth_deg=0.05)
    empty.observe()
    (first,) = empty.plans()
    for arrived in ([], None):
        settle(empty.site, first.id, ONE, "read from the queue", arrived=arrived)
        empty.tick()
    assert len(empty.plans("released")) == 3
    (fire,) = fleet_status(empty.site)[0].on_board
    assert fire.duration_s == pytest.approx(first.commands[0].duration_s, rel=0.01)
