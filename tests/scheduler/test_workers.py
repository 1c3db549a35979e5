"""Workers on a real PostgreSQL."""

import multiprocessing
import os
import signal
import sys
import threading
from contextlib import contextmanager

from sqlalchemy import Engine, event

from scheduler.queries.events import verify_audit_trail
from scheduler.queries.status import health
from tests.rehearsal import command_line, in_child, satellite_text, until


def fleet_of(count, new_rehearsal, cluster):
    settings = "[service]\ninterval_seconds = 1\nsettle_seconds = 0\nstalled_seconds = 6\n"
    rehearsal = new_rehearsal(database=cluster.new_database(), settings=settings)
    for number in range(count):
        rehearsal.add(name=f"SAT-{number}", object_id=f"2020-{number:03d}A", longitude_deg=110.0 + number, mode="auto")
        rehearsal.flights[-1].send_orbit()
    return rehearsal


@contextmanager
def workers_of(rehearsal, count, work):
    """One of them is to die by itself, and the others to end cleanly on SIGTERM."""
    rehearsal.site.database.close()
    workers = [in_child(work) for _ in range(count)]
    try:
        yield
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.join(60)
        assert sorted(worker.exitcode for worker in workers) == [-signal.SIGKILL] + [0] * (count - 1)
    finally:
        for worker in workers:
            worker.kill()


def test_a_worker_run_once_makes_a_tick(new_rehearsal, cluster, geokeep):
    rehearsal = fleet_of(2, new_rehearsal, cluster)
    geokeep(*rehearsal.options, "worker", "--once")
    assert [load["satellite"] for load in rehearsal.loads()] == ["SAT-0", "SAT-1"]
    assert health(rehearsal.site, max_age_s=1).healthy


def test_a_worker_refuses_sqlite(empty, geokeep):
    assert "PostgreSQL" in geokeep(*empty.options, "worker", status=1).err


def test_with_one_of_three_workers_killed_in_a_job_each_plan_is_released_once(new_rehearsal, cluster, capfd):
    rehearsal = fleet_of(5, new_rehearsal, cluster)
    words = (*rehearsal.options, "worker")
    one_death = multiprocessing.get_context("fork").Semaphore(1)

    def dies_after_sending():
        """The first worker to get so far dies with its load in the outbox, before the store knows."""

        @event.listens_for(Engine, "before_cursor_execute")
        def _(connection, cursor, statement, parameters, *__):
            if statement.startswith("UPDATE") and "delivered" in str(parameters) and one_death.acquire(block=False):
                os.kill(os.getpid(), signal.SIGKILL)

        command_line(*words)

    with workers_of(rehearsal, 3, dies_after_sending):
        until(lambda: [plan.outcome for plan in rehearsal.plans()] == ["delivered"] * 5, patience_s=120)
    assert "JobStalled" in capfd.readouterr().err
    assert [load["satellite"] for load in rehearsal.loads()] == [f"SAT-{number}" for number in range(5)]
    assert len(rehearsal.events("CommandsReleased")) == len(rehearsal.events("LoadDelivered")) == 5
    verify_audit_trail(rehearsal.site)


def test_a_monte_carlo_on_workers_gives_the_numbers_of_one_process_though_a_worker_dies(
    new_rehearsal, cluster, geokeep
):
    rehearsal = fleet_of(0, new_rehearsal, cluster)
    file = rehearsal.folder.with_name("studied.toml")
    file.write_text(satellite_text())
    study = ("--site", rehearsal.folder, "simulate", file, "--days", 3, "--runs", 3, "--json")
    expected = geokeep(*study, "--workers", 1).out
    assert "no worker is running" in geokeep(*study, "--fleet", status=1).err
    one_death = multiprocessing.get_context("fork").Semaphore(1)

    def dies_in_a_run():
        def on_call(frame, *_):
            if frame.f_code.co_name == "fly_chunk":
                sys.settrace(None)
                if one_death.acquire(block=False):
                    os.kill(os.getpid(), signal.SIGKILL)

        threading.settrace(on_call)
        command_line(*rehearsal.options, "worker")

    with workers_of(rehearsal, 2, dies_in_a_run):
        until(lambda: health(rehearsal.site, max_age_s=1).last_tick)
        assert geokeep(*study, "--fleet").out == expected
