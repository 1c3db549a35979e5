"""Pausing, declaring the queue, cancelling, taking back a report and renaming, at the command line."""

import json

import pytest

from adapters.exports.burn_report import burn_report_text
from scheduler.operations.approval import approve, settle
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import list_burns, list_evaluations, list_files
from scheduler.tick import run_cycle
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, START, TWO

BY = "--by", "operator-1"
WHY = *BY, "--reason", "a test"


@pytest.fixture
def loaded(empty):
    """In auto mode, with a regular burn and a contingency burn on board."""
    empty.add(mode="auto", preload="next-east-west")
    empty.observe()
    return empty


def queue(rehearsal, geokeep):
    return [fire["id"] for fire in json.loads(geokeep(*rehearsal.options, "queue", "--json").out)]


def test_a_pause_lets_only_deletes_out_and_is_audited(loaded, geokeep):
    geokeep(*loaded.options, "pause", "DEMO-1", *WHY)
    assert "is paused" in geokeep(*loaded.options, "plan", *BY, status=1).err
    geokeep(*loaded.options, "plan", "--cancel", "all", *BY)
    loaded.release(override="safe mode")
    loaded.observe(START + 7 * DAY)
    assert [command["action"] for command in loaded.loads()[-1]["commands"]] == ["delete", "delete"]
    assert (queue(loaded, geokeep), loaded.orbits()) == ([], ["accepted"] * 2)
    assert "paused, by operator-1" in geokeep(*loaded.options, "status").out
    geokeep(*loaded.options, "resume", *BY)
    loaded.tick()
    assert queue(loaded, geokeep)
    assert [event.actor for event in loaded.events("SatellitePaused", "SatelliteResumed")] == ["operator-1"] * 2


def test_what_a_declaration_leaves_out_is_planned_again_with_no_delete(loaded, geokeep):
    regular, spare = queue(loaded, geokeep)
    assert "has not released" in geokeep(*loaded.options, "queue", "--holds", "X-1", *WHY, status=1).err
    geokeep(*loaded.options, "queue", "--holds", regular, *BY, status=2)
    geokeep(*loaded.options, "queue", "--holds", "none", *WHY)
    assert (queue(loaded, geokeep), loaded.loads()) == ([], [])
    loaded.tick()
    assert [command["action"] for command in loaded.loads()[0]["commands"]] == ["fire", "fire"]
    assert not {regular, spare} & set(queue(loaded, geokeep))


def test_a_cancel_is_possible_until_the_upload_lead(rehearsal, geokeep):
    rehearsal.observe()
    (fire,) = rehearsal.release().commands
    rehearsal.wait(fire.time - 0.49 * HOUR)
    assert "too near" in geokeep(*rehearsal.options, "plan", "--cancel", fire.id, *BY, status=1).err
    rehearsal.now = fire.time - 0.51 * HOUR
    geokeep(*rehearsal.options, "plan", "--cancel", fire.id, *BY)
    assert rehearsal.release(override="a test").commands[0].target == fire


def test_an_approved_cancel_outlives_an_orbit_a_request_and_the_loss_of_its_load(loaded, geokeep):
    _, spare = queue(loaded, geokeep)
    first = request_plan(loaded.site, None, ONE, cancel=(spare,))
    approve(loaded.site, first, ONE)
    loaded.flight.send_orbit()
    geokeep(
        *loaded.options, "burn", "--thruster", "E", "--at", (FIRST_DAY + 2 * DAY).isoformat(), "--duration-s", 1, *BY
    )
    assert loaded.plan(first).status == "released"
    settle(loaded.site, first, TWO, "the uplink was down", arrived=[])
    loaded.tick()
    assert spare not in queue(loaded, geokeep)
    assert [approval.approver for approval in loaded.plans("released")[-1].approvals] == ["operator-1"]


@pytest.mark.parametrize("edit", [("approvers = 1", "approvers = 2"), ('name = "W"', 'name = "W"\nin_service = false')])
def test_the_gate_goes_by_the_file_on_disk_whoever_calls(rehearsal, edit):
    rehearsal.observe()
    approve(rehearsal.site, rehearsal.waiting.id, ONE)
    path = rehearsal.write()
    path.write_text(path.read_text().replace(*edit))
    run_cycle(rehearsal.site, "DEMO-1")
    rehearsal.tick()
    assert (rehearsal.loads(), rehearsal.statuses()[0]) == ([], "superseded")


def test_a_report_is_taken_back_and_one_with_a_later_command_s_id_is_refused(loaded, geokeep):
    fire, spare = loaded.plans()[0].commands
    loaded.wait(FIRST_DAY + DAY)
    loaded.drop("a.csv", burn_report_text("DEMO-1", [(spare.id, "W", fire.time, 3), (None, "E", FIRST_DAY, 20)]))
    loaded.tick()
    assert "cannot be reported yet" in list_files(loaded.site, refused_only=True)[0].remark
    assert (len(loaded.loads()), "no such command" in loaded.waiting.not_routine[0]) == (1, True)
    stray = next(burn.id for burn in list_burns(loaded.site, None) if burn.report)
    geokeep(*loaded.options, "withdraw-report", stray, *WHY)
    loaded.tick()
    assert [burn.id for burn in list_burns(loaded.site, None) if burn.state == "flies"] == [fire.id, spare.id]
    assert loaded.plans("awaiting-approval") == []
    assert "no report" in geokeep(*loaded.options, "withdraw-report", stray, *WHY, status=1).err


def test_a_renamed_satellite_keeps_its_queue_its_history_and_its_numbers(on_each_database, geokeep):
    rehearsal = on_each_database
    rehearsal.add(mode="auto", preload="next-east-west")
    rehearsal.observe()
    before = queue(rehearsal, geokeep)
    assert "cannot be" in geokeep(*rehearsal.options, "rename", "DEMO-1", "../x", *BY, status=1).err
    geokeep(*rehearsal.options, "rename", "DEMO-1", "Türksat 5A", *BY)
    (rehearsal.folder / "satellites/DEMO-1.toml").rename(rehearsal.folder / "satellites/new.toml")
    rehearsal.tick()
    assert (queue(rehearsal, geokeep), len(rehearsal.loads())) == (before, 1)
    rehearsal.observe(START + 7 * DAY)
    load = rehearsal.loads()[-1]
    assert (load["satellite"], load["plan_id"], load["commands"][0]["target"]) == (
        "Türksat 5A",
        "Turksat 5A-0002",
        before[1],
    )
    assert [one.satellite for one in list_evaluations(rehearsal.site)] == ["Türksat 5A"]
    assert "SatelliteAdded" in geokeep(*rehearsal.options, "audit", "--satellite", "DEMO-1").out
    geokeep(*rehearsal.options, "audit", "--verify")

    rehearsal.add(name="DEMO-1", object_id="2025-001A", longitude_deg=110.0).send_orbit()
    rehearsal.tick()
    assert rehearsal.waiting.id == "DEMO-1-0003"
