import json
import sqlite3
from contextlib import closing

import pytest

from tests.rehearsal import DAY, FIRST_DAY, HOUR, START


def stored(rehearsal):
    with closing(sqlite3.connect(rehearsal.folder / "geokeep.db")) as database:
        rows = list(database.iterdump())
    return rows, sorted(path for name in ("inbox", "outbox") for path in (rehearsal.folder / name).rglob("*"))


def deeds(plan):
    return [{key: value for key, value in command.items() if key != "id"} for command in plan["commands"]]


@pytest.fixture
def preview(geokeep):
    def preview(rehearsal, *options):
        before = stored(rehearsal)
        plan = json.loads(geokeep(*rehearsal.options, "preview", *options, "--json").out)
        assert stored(rehearsal) == before
        assert plan["status"] == "preview"
        return plan

    return preview


def test_it_is_the_plan_that_the_cycle_makes_later_even_before_any_tick(new_rehearsal, preview, geokeep):
    rehearsal = new_rehearsal(now=START - DAY)
    rehearsal.add().send_orbit()
    foreseen = preview(rehearsal)
    rehearsal.tick()
    assert rehearsal.plans() == []
    assert (
        "Next: the east-west plan of DEMO-1 is due at 2024-01-02T18" in geokeep(*rehearsal.options, "run", "--once").out
    )
    rehearsal.wait(START)
    rehearsal.tick()
    (made,) = json.loads(geokeep(*rehearsal.options, "plans", "--json").out)
    assert deeds(foreseen) == deeds(made) != []
    rehearsal.release()
    assert preview(rehearsal)["east_west_day"] == "2024-01-10T00:00:00Z"


def test_a_burn_by_hand_and_a_cancel_are_what_their_commands_then_propose(rehearsal, preview, geokeep):
    rehearsal.observe()
    by_hand = "--thruster", "W", "--at", (FIRST_DAY + HOUR).isoformat(), "--duration-s", 3
    tried = preview(rehearsal, *by_hand)
    assert (tried["waiting"]["id"], tried["proposable"]) == ("DEMO-1-0001", True)
    assert deeds(tried) == deeds(json.loads(geokeep(*rehearsal.options, "burn", *by_hand, "--by", "a", "--json").out))
    rehearsal.release()
    tried = preview(rehearsal, "--cancel", "all")
    asked = json.loads(geokeep(*rehearsal.options, "plan", "--cancel", "all", "--by", "a", "--json").out)
    assert deeds(tried) == deeds(asked) != []


def test_another_strategy_is_what_an_edit_then_gives(rehearsal, preview, geokeep):
    rehearsal.observe()
    tried = preview(rehearsal, "--strategy", "drift-longitude/fixed-time")
    assert deeds(tried) != deeds(tried["waiting"])
    assert not tried["proposable"]
    rehearsal.write('[strategy]\nlongitude = "drift-longitude"\neccentricity = "fixed-time"\n')
    assert deeds(preview(rehearsal)) == deeds(tried)
    rehearsal.tick()
    assert deeds(json.loads(geokeep(*rehearsal.options, "show", rehearsal.waiting.id, "--json").out)) == deeds(tried)


def test_an_edit_of_the_mass_counts_before_any_tick_has_read_it(rehearsal, preview):
    rehearsal.observe()
    rehearsal.write(mass_kg=4000.0, srp_area_m2=92.0)
    tried = preview(rehearsal)
    assert deeds(tried) != deeds(tried["waiting"])
    rehearsal.tick()
    assert tried["commands"][0]["duration_s"] == rehearsal.waiting.commands[0].duration_s


@pytest.mark.parametrize("day", ["2024-01-05", "2024-01-12"])
def test_a_later_day_has_no_burn_before_it_and_a_curve_from_now(rehearsal, preview, day):
    rehearsal.observe()
    tried = preview(rehearsal, "--day", day)
    assert tried["commands"][0]["time"].startswith(day)
    assert tried["prediction"]["start"] == tried["waiting"]["prediction"]["start"]


@pytest.mark.parametrize(
    ("options", "status", "told"),
    [
        (("--day", "2023-12-01"), 1, "cannot be tried"),
        (("--cancel", "all"), 1, "nothing to cancel"),
        (("--strategy", "integrated"), 1, "set cycle.north_south_days"),
        (("--thruster", "X", "--at", "2024-01-04", "--duration-s", 1), 1, "no thruster X"),
        (("--duration-s", 1), 2, "needs --thruster and --at"),
    ],
)
def test_what_cannot_be_tried_is_refused_in_a_sentence(rehearsal, geokeep, options, status, told):
    rehearsal.flight.send_orbit()
    assert told in geokeep(*rehearsal.options, "preview", *options, status=status).err
