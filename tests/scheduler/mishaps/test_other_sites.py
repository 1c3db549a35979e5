"""Mishaps at a site that does its own tracking, and at one that the last release stored."""

import json
import zipfile

import numpy as np
import pytest

from adapters.site.folder import template
from tests.rehearsal import HOUR, loads_in
from tests.scheduler.mishaps.desk import BY, WHY
from tests.scheduler.store.test_released_sites import STORED


@pytest.fixture
def tracked(desk):
    (desk.folder / "stations.toml").write_text(template("stations.toml"))
    return desk.open()


def test_tracking_takes_back_what_answered_a_false_report(tracked):
    (fire,) = tracked.queue
    tracked.track(0.5)
    tracked.wait(fire.ignition + HOUR)
    tracked.report(fire, 0.0)
    tracked.release()
    assert tracked.queue
    tracked.track(0.25)
    tracked.track(0.25)
    assert (tracked.queue, len(tracked.truth.firings), len(tracked.pager.bodies)) == ([], 1, 2)


@pytest.mark.parametrize("fired", [True, False])
def test_the_first_ranges_after_a_burn_do_not_yet_bear_out_its_report(tracked, fired):
    (fire,) = tracked.queue
    tracked.truth.faults[fire.id] = float(fired)
    tracked.track(0.5)
    tracked.wait(fire.ignition + HOUR / 60)
    tracked.report(fire, 0.0)
    for hours in (1, 1, 4):
        tracked.track(hours / 24)
        assert not (fired and tracked.queue)
    assert len(tracked.loads()) == (1 if fired else 2)


def test_tracking_alone_recovers_from_a_silent_failure_with_one_notification(tracked):
    tracked.truth.faults[tracked.queue[0].id] = 0.0
    for _ in range(6):
        tracked.track(0.5)
    assert (len(tracked.truth.firings) > 1, tracked.plans("awaiting-approval")) == (True, [])
    assert len(tracked.pager.bodies) == 1


@pytest.mark.parametrize(("step_m", "noise_m", "quarantines"), [(300, 0, [False]), (0, 400, [False, True])])
def test_a_station_that_stays_wrong_is_told_of_when_it_errs_and_if_orbits_stop(tracked, step_m, noise_m, quarantines):
    tracked.track(2)
    since, rng = tracked.now, np.random.default_rng(0)

    def wrong(one):
        return one._replace(value=one.value + rng.normal(step_m, noise_m) * (one.station == "SOUTH"))

    for _ in range(3):
        tracked.track(0.5, wrong)
    assert ["quarantined" in body for body in tracked.pager.bodies] == quarantines
    tracked.do("exclude-tracking", "--station", "SOUTH", "--from", since.isoformat(), *WHY)
    assert tracked.orbits()[-1] == "accepted"


def test_tracking_carries_on_through_a_cancel_and_a_rename(tracked):
    tracked.cancel("all")
    tracked.do("rename", "DEMO-1", "ALPHA", *BY)
    tracked.track(2)
    assert (tracked.orbits(), tracked.alerts("burn-anomaly")) == (["accepted"] * 2, [])


class Stored:
    """It has DEMO-1-0002-3 on board, and a plan that waits to replace it."""

    def __init__(self, folder, geokeep):
        with zipfile.ZipFile(STORED[0]) as archive:
            archive.extractall(folder)
        self.folder, self._geokeep = folder / "site", geokeep
        self.now = json.loads((folder / "shown.json").read_text())["now"]

    def do(self, *words, status=0):
        return self._geokeep("--site", self.folder, "--now", self.now, *words, status=status).out

    def edit(self, old, new):
        path = self.folder / "satellites/DEMO-1.toml"
        path.write_text(path.read_text().replace(old, new))

    def approve_the_rest(self):
        """Returns the thrusters of the burns that are then on board, by the command files."""
        self.do("run", "--once")
        for plan in json.loads(self.do("plans", "--status", "awaiting-approval", "--json")):
            self.do("approve", plan["id"], *BY, "--override", "a test")
        self.do("run", "--once")
        commands = [command for load in loads_in(self.folder) for command in load["commands"]]
        gone = {command.get("target") for command in commands}
        fires = [one for one in commands if one.get("time", "") > self.now and one["id"] not in gone]
        assert json.loads(self.do("queue", "--json")) == sorted(fires, key=lambda one: one["time"])
        return [one["thruster"] for one in fires]


@pytest.fixture
def stored(tmp_path, geokeep, new_rehearsal):
    return Stored(tmp_path, geokeep)


def test_a_stored_site_s_approved_plan_is_stopped_by_an_edit_and_its_burn_deleted(stored):
    stored.do("approve", "DEMO-1-0003", *BY)
    stored.edit('name = "W"\n', 'name = "W"\nin_service = false\n')
    assert "W" not in stored.approve_the_rest()


def test_a_stored_site_is_renamed_paused_and_emptied(stored):
    stored.do("rename", "DEMO-1", "ZULU", *BY)
    stored.do("pause", *WHY)
    stored.do("plan", "--cancel", "all", *BY)
    assert stored.approve_the_rest() == []


def test_a_stored_site_s_edit_before_the_upgrade_is_not_routine(stored):
    stored.edit('mode = "manual"', 'mode = "auto"')
    stored.edit("thrust_n = 10.0", "thrust_n = 1.0")
    stored.do("run", "--once")
    assert len(loads_in(stored.folder)) == 2


def test_a_stored_site_is_restored_and_declared(stored, tmp_path):
    stored.do("backup", tmp_path / "backup.zip")
    stored.do("restore", tmp_path / "backup.zip", tmp_path / "restored")
    stored.folder = tmp_path / "restored"
    stored.do("queue", "--holds", "DEMO-1-0002-3", *WHY)
    assert [one["id"] for one in json.loads(stored.do("queue", "--json"))] == ["DEMO-1-0002-3"]
