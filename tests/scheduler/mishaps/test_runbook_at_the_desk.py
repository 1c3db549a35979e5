"""The runbook's procedures that need neighbours, stations, other processes or a backup, and those with no alert."""

import json
import os
import signal
import sqlite3
from contextlib import closing

import numpy as np

from adapters.site.folder import template
from pipeline.simulation.true_satellite import Errors
from scheduler.queries.status import health
from scheduler.service import Service
from scheduler.tick import tick
from scheduler.work import on_satellite
from tests.rehearsal import DAY, FIRST_DAY, HOUR, START, in_child, until
from tests.scheduler.mishaps.desk import BY, WHY
from tests.scheduler.steps.test_moves import relocation
from tests.scheduler.steps.test_neighbours import give, opm


def test_separation(desk, earth):
    give(desk, "other.opm", opm(earth, START - 200 * DAY))
    desk.open()
    assert desk.alerts("separation")
    assert "OTHER" in desk.do("separation")
    give(desk, "other.opm", opm(earth, START, longitude_deg=117.39))
    desk.do("plan", *BY)
    assert (desk.alerts("separation"), len(desk.queue), len(desk.pager.bodies)) == ([], 1, 1)


def test_radiation_pressure(desk):
    desk.open(observe=False).truth.errors = Errors(srp_factor=1.5)
    desk.observe()
    assert desk.alerts("radiation-pressure")
    desk.edit("srp_area_m2 = 46.0", "srp_area_m2 = 69.0")
    assert desk.alerts("radiation-pressure") == []
    desk.observe(7 * DAY)
    assert "srp_area_m2" in desk.waiting.not_routine[0]
    desk.release()
    assert desk.queue


def test_tracking(desk):
    (desk.folder / "stations.toml").write_text(template("stations.toml"))
    desk.open().track(2)
    stations = desk.folder / "stations.toml"
    stations.write_text(template("stations.toml").replace("longitude_deg = 112.0", "longitude_deg = -112.0"))
    desk.track(1)
    assert ("SOUTH" in desk.alerts("tracking")[0].message, len(desk.pager.bodies)) == (True, 1)
    assert "SOUTH" in desk.do("tracking")
    stations.write_text(template("stations.toml"))
    desk.track(4)
    assert (desk.alerts("tracking"), len(desk.loads()), len(desk.pager.bodies)) == ([], 2, 1)


def test_move(desk):
    desk.open(more=relocation(57, days=5, start=FIRST_DAY + 20 * DAY))
    assert "set its end to 2024-02-09" in desk.alerts("move")[0].message
    desk.do("relocation")
    desk.edit("end = 2024-01-28", "end = 2024-02-09")
    assert desk.alerts("move") == []


def test_process_stalled(new_desk):
    desk = new_desk(settings="[service]\nstalled_seconds = 1\n").open()

    def freeze():
        with desk.reopened() as site, on_satellite(site, "DEMO-1"):
            os.kill(os.getpid(), signal.SIGSTOP)

    desk.site.database.close()
    child = in_child(freeze)
    try:
        os.waitpid(child.pid, os.WUNTRACED)
        desk.tick()
        (alert,) = until(lambda: desk.alerts("process-stalled"))
        assert f"rocess {child.pid}" in alert.message
    finally:
        child.kill()
    child.join()
    desk.do("acknowledge", alert.id, *BY)
    desk.observe(7 * DAY)
    assert (desk.alerts("process-stalled"), len(desk.loads())) == ([], 2)
    assert health(desk.site, max_age_s=300).healthy


def test_site_restored(desk):
    desk.open(preload="next-east-west").back_up()
    desk.days(2)
    desk.restore()
    assert desk.alerts("site-restored")
    (believed,) = json.loads(desk.do("queue", "--json"))
    desk.do("queue", "--holds", believed["id"], *WHY)
    desk.days(5)
    assert (desk.alerts("site-restored"), desk.agrees, len(desk.pager.bodies)) == ([], True, 1)


def test_the_service_cannot_work(new_desk, monkeypatch):
    """Another program holds the database for three ticks, and is then closed."""
    monkeypatch.setattr("scheduler.store.database.BUSY_TIMEOUT_S", 0.01)
    desk, ticks = new_desk().open(observe=False), []
    desk.flight.send_orbit()

    def one_pass(site, stopping):
        ticks.append(desk.loads())
        if len(ticks) == 4:
            other.close()
            service.stop()
        return tick(site)

    with closing(sqlite3.connect(desk.folder / "geokeep.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        (service := Service(desk.site, one_pass, interval_s=0.01)).run()
    (body,) = desk.pager.bodies
    assert "close the program that holds it" in body
    assert (ticks, len(desk.loads())) == ([[]] * 4, 1)


def test_health_fails(desk, geokeep):
    desk.open().wait(7 * DAY)
    desk.flight.send_orbit()
    geokeep(*desk.options, "health", status=1)
    geokeep(*desk.options, "run", "--once")
    geokeep(*desk.options, "health")
    assert len(desk.loads()) == 2


def test_an_anomaly_during_which_nothing_should_fire(desk):
    desk.open(preload="east-west").do("pause", *WHY)
    desk.cancel("all")
    desk.days(3)
    assert (desk.queue, desk.truth.firings) == ([], [])
    desk.do("resume", *BY)
    desk.days(7)
    assert np.abs(np.degrees(desk.truth.track().longitude_rad) - 117)[-48:].max() < 0.05
    assert (len(desk.queue) > 3, desk.plans("awaiting-approval")) == (True, [])


def test_a_new_name_with_a_ground_adapter_that_lists_its_satellites(new_desk):
    ground = '[[ground]]\nkind = "folder"\npath = "outbox"\nsatellites = ["DEMO-1"]\n'
    desk = new_desk(settings=ground).open()
    assert "first add ALPHA" in desk.do("rename", "DEMO-1", "ALPHA", *BY, status=1)
    settings = desk.folder / "site.toml"
    settings.write_text(settings.read_text().replace('["DEMO-1"]', '["DEMO-1", "ALPHA"]'))
    desk.site = desk.stack.enter_context(desk.reopened())
    desk.do("rename", "DEMO-1", "ALPHA", *BY)
    desk.observe(7 * DAY + HOUR)
    assert [load["plan_id"] for load in desk.loads()] == ["ALPHA-0002", "DEMO-1-0001"]
