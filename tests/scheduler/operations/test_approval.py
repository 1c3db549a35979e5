import pytest
from sqlmodel import select

from pipeline.planning.model import ManualBurn
from pipeline.values import GeokeepError
from scheduler.operations.approval import OverrideNeededError, StalePlanError, approve, reject
from scheduler.operations.requesting import request_plan
from scheduler.requests import actor
from scheduler.store.tables import PlanRow
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START, TWO

TINY_LIMIT = "[limits]\nmax_orbit_age_days = 0.0005\n"


def test_nothing_is_released_until_it_is_approved_and_then_once(on_each_database):
    rehearsal = on_each_database
    rehearsal.add()
    rehearsal.observe()
    rehearsal.tick()
    assert rehearsal.statuses() == ["awaiting-approval"]
    assert rehearsal.loads() == []
    assert len(rehearsal.alerts("plan-waiting")) == 1

    plan = rehearsal.release()
    rehearsal.observe(HOUR)
    assert rehearsal.statuses() == ["released"]
    assert [load["commands"][0]["id"] for load in rehearsal.loads()] == [plan.commands[0].id]
    assert rehearsal.alerts("plan-waiting") == []
    kinds = ["OrbitIngested", "PlanningDue", "PlanProposed", "PlanApproved", "CommandsReleased", "LoadDelivered"]
    assert [event.kind for event in rehearsal.events(*kinds)][:6] == kinds


def test_an_orbit_that_differs_supersedes_even_an_approved_plan_and_no_id_comes_again(rehearsal):
    rehearsal.observe()
    first = rehearsal.waiting
    approve(rehearsal.site, first.id, ONE)
    rehearsal.truth.state_gcrf[3:] *= 1 + 0.01 / 3075
    rehearsal.observe(HOUR)
    assert rehearsal.statuses() == ["superseded", "awaiting-approval"]
    assert rehearsal.loads() == []
    assert rehearsal.waiting.sequence > first.sequence
    assert rehearsal.waiting.commands[0].id != first.commands[0].id
    with pytest.raises(StalePlanError, match="superseded"):
        approve(rehearsal.site, first.id, ONE)


def test_an_edited_satellite_file_supersedes_but_a_new_comment_does_not(rehearsal):
    rehearsal.observe()
    rehearsal.write("# a remark\n")
    rehearsal.tick()
    assert rehearsal.statuses() == ["awaiting-approval"]
    rehearsal.write(longitude_halfwidth_deg=0.09)
    rehearsal.tick()
    assert rehearsal.statuses() == ["superseded", "awaiting-approval"]


def test_an_approval_is_of_the_content_that_was_shown(rehearsal):
    rehearsal.observe()
    plan = rehearsal.waiting
    for wrong in ("0" * 64, "", plan.content_hash[:3]):
        with pytest.raises(StalePlanError, match="not what was shown"):
            approve(rehearsal.site, plan.id, ONE, expected_hash=wrong)
    assert approve(rehearsal.site, plan.id, ONE, expected_hash=plan.content_hash[:12])


def test_commands_altered_in_the_database_after_approval_are_not_released(rehearsal):
    rehearsal.observe()
    approve(rehearsal.site, rehearsal.waiting.id, ONE)
    with rehearsal.site.database.session() as session:
        row = session.exec(select(PlanRow)).one()
        row.commands = (row.commands[0].model_copy(update={"duration_s": 900.0}),)
        session.commit()
    assert "not released" in tick(rehearsal.site)[0]
    assert rehearsal.loads() == []


def test_a_late_plan_warns_then_expires_and_is_made_again_while_its_day_has_room(rehearsal):
    rehearsal.observe()
    plan = rehearsal.waiting
    rehearsal.wait(plan.deadline - HOUR)
    rehearsal.tick()
    assert len(rehearsal.alerts("deadline-near")) == 1
    approve(rehearsal.site, plan.id, ONE)
    rehearsal.wait(plan.deadline + HOUR / 60)
    with pytest.raises(StalePlanError, match="expired"):
        approve(rehearsal.site, plan.id, TWO)
    rehearsal.tick()
    assert rehearsal.statuses() == ["expired", "awaiting-approval"]
    assert rehearsal.loads() == []
    assert len(rehearsal.alerts("plan-expired")) == 1
    assert rehearsal.now + HOUR <= rehearsal.waiting.deadline < FIRST_DAY + DAY


def test_a_rejected_day_waits_for_a_request_or_a_newer_orbit(rehearsal):
    rehearsal.observe()
    reject(rehearsal.site, rehearsal.waiting.id, ONE, "not now")
    rehearsal.tick()
    assert rehearsal.statuses() == ["rejected"]
    request_plan(rehearsal.site, None, ONE)
    reject(rehearsal.site, rehearsal.waiting.id, ONE, "nor this")
    rehearsal.tick()
    assert rehearsal.statuses() == ["rejected", "rejected"]
    rehearsal.observe(HOUR)
    assert rehearsal.waiting.east_west_day == FIRST_DAY


def test_auto_mode_releases_at_once(empty):
    empty.add(mode="auto")
    empty.observe()
    assert empty.statuses() == ["released"]
    assert len(empty.loads()) == 1
    assert empty.alerts("plan-waiting", open_only=False) == []


def test_a_failed_check_holds_a_plan_in_auto_mode_until_it_is_overridden(empty):
    empty.add(TINY_LIMIT, mode="auto")
    empty.wait(FIRST_DAY + 12 * HOUR)
    empty.observe_late()
    plan = empty.waiting
    assert "orbit-age" in empty.alerts("plan-waiting")[0].message
    assert plan.deadline >= empty.now + HOUR
    with pytest.raises(OverrideNeededError, match="orbit-age"):
        approve(empty.site, plan.id, ONE)
    with pytest.raises(GeokeepError, match="needs a reason"):
        approve(empty.site, plan.id, ONE, override="  ")
    approve(empty.site, plan.id, ONE, override="the limit is a typing error")
    empty.tick()
    assert empty.plan(plan.id).approvals[0].override == "the limit is a typing error"
    assert len(empty.loads()) == 1


def test_two_approvers_must_be_two_people(rehearsal):
    path = rehearsal.write()
    path.write_text(path.read_text().replace("approvers = 1", "approvers = 2"))
    rehearsal.observe()
    plan = rehearsal.waiting
    assert not approve(rehearsal.site, plan.id, ONE)
    with pytest.raises(GeokeepError, match="different approver"):
        approve(rehearsal.site, plan.id, actor(" OPERATOR-1 "))
    rehearsal.tick()
    assert rehearsal.loads() == []
    assert approve(rehearsal.site, plan.id, TWO)
    rehearsal.tick()
    assert len(rehearsal.loads()) == 1


def test_a_burn_by_hand_waits_even_in_auto_mode_and_its_author_cannot_pass_it_alone(empty):
    empty.add(mode="auto")
    empty.observe()
    author, other = actor("operator-1", verified=True), actor("operator-2", verified=True)
    burn = ManualBurn(thruster="w", ignition=FIRST_DAY + 2 * DAY, duration_s=1.5)
    plan_id = request_plan(empty.site, "demo-1", author, manual=(burn,))
    assert not approve(empty.site, plan_id, author)
    empty.tick()
    assert len(empty.loads()) == 1
    assert approve(empty.site, plan_id, other)
    empty.tick()
    assert [(c["thruster"], c["duration_s"]) for c in empty.loads()[1]["commands"]] == [("W", 1.5)]


def test_an_impossible_request_leaves_the_waiting_plan_alone(rehearsal):
    rehearsal.observe()
    with pytest.raises(GeokeepError, match="no thruster X"):
        request_plan(rehearsal.site, None, ONE, manual=(ManualBurn(thruster="X", ignition=FIRST_DAY, duration_s=2),))
    rehearsal.tick()
    assert rehearsal.statuses() == ["awaiting-approval"]


def test_rejecting_a_burn_by_hand_does_not_reject_the_day(rehearsal):
    rehearsal.observe()
    burn = ManualBurn(thruster="W", ignition=FIRST_DAY - HOUR, duration_s=1.5)
    reject(rehearsal.site, request_plan(rehearsal.site, None, ONE, manual=(burn,)), TWO, "no")
    rehearsal.tick()
    assert (rehearsal.waiting.request, rehearsal.waiting.east_west_day) == (None, FIRST_DAY)


def test_a_request_replaces_a_released_burn_and_a_cancel_deletes_one(rehearsal):
    rehearsal.observe()
    (first,) = rehearsal.release().commands
    request_plan(rehearsal.site, None, ONE)
    delete, second = rehearsal.release().commands
    assert delete.target == first
    request_plan(rehearsal.site, None, ONE, cancel=(second.id,))
    (delete,) = rehearsal.release().commands
    assert delete.target == second
    assert rehearsal.plans("awaiting-approval") == []
    with pytest.raises(GeokeepError, match="not in the on-board queue"):
        request_plan(rehearsal.site, None, ONE, cancel=(second.id,))
    rehearsal.wait(FIRST_DAY + DAY)
    assert rehearsal.truth.firings == []


def test_a_day_whose_burn_was_cancelled_can_be_asked_for_again(empty):
    empty.add()
    empty.observe()
    request_plan(empty.site, None, ONE, cancel=(empty.release().commands[0].id,))
    empty.release()
    request_plan(empty.site, None, ONE)
    assert (empty.waiting.east_west_day, empty.waiting.commands[0].action) == (FIRST_DAY, "fire")


def test_a_needed_burn_that_cannot_be_made_is_not_passed_over_in_silence(empty):
    empty.add(
        "[[constraints.blackouts]]\nstart = 2024-01-01T00:00:00Z\nend = 2024-03-01T00:00:00Z\n",
        mode="auto",
        longitude_halfwidth_deg=0.05,
        east_west_days=14,
    )
    empty.observe()
    assert "leaves out a burn that is needed" in empty.alerts("check-failed")[0].message


def test_a_burn_by_hand_for_a_later_day_neither_holds_up_the_cycle_nor_is_lost_to_it(new_rehearsal):
    rehearsal = new_rehearsal(now=START - DAY)
    rehearsal.add(mode="auto")
    rehearsal.observe()
    burn = ManualBurn(thruster="W", ignition=FIRST_DAY + 5 * DAY, duration_s=1.5)
    request_plan(rehearsal.site, None, ONE, manual=(burn,))
    rehearsal.observe(START)
    assert rehearsal.statuses() == ["superseded", "released", "awaiting-approval"]
    assert [command.time for command in rehearsal.waiting.commands] == [burn.ignition]
    rehearsal.wait(burn.ignition)
    rehearsal.tick()
    assert "request of operator-1 is dropped" in rehearsal.alerts("plan-expired")[-1].message
