"""Processes that freeze, or are cut off, while they hold a satellite's lock."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from sqlalchemy import text

from adapters.ground.drop import Drop
from adapters.ground.files import LocalFiles
from adapters.wiring import open_site
from scheduler.queries.events import verify_audit_trail
from scheduler.queries.status import health
from scheduler.stalls import stalled_processes
from scheduler.store import locks
from scheduler.store.locks import BusyError, LockLostError
from scheduler.tick import tick
from scheduler.work import on_satellite
from tests.rehearsal import HOUR, command_line, in_child, until

SETTINGS = "[service]\ninterval_seconds = 0.5\nsettle_seconds = 0\nstalled_seconds = {}\n"
LOST = 7


@pytest.fixture(params=["sqlite", "postgresql"])
def staffed(request, new_rehearsal):
    """One satellite in auto mode, and a lease of a second."""
    url = request.getfixturevalue("cluster").new_database() if request.param == "postgresql" else None
    rehearsal = new_rehearsal(database=url, settings=SETTINGS.format(1))
    rehearsal.add(mode="auto")
    rehearsal.tick()
    return rehearsal


def freeze():
    os.kill(os.getpid(), signal.SIGSTOP)


@contextmanager
def frozen(rehearsal, work):
    """A process that has frozen in `work`. It is woken at the end, and must then find its lock lost."""

    def run():
        with open_site(rehearsal.folder, clock=lambda: rehearsal.now) as site:
            try:
                work(site)
            except locks.StoreError:
                sys.exit(LOST)

    rehearsal.site.database.close()
    child = in_child(run)
    try:
        assert os.WIFSTOPPED(os.waitpid(child.pid, os.WUNTRACED)[1])
        yield child
        os.kill(child.pid, signal.SIGCONT)
        child.join(30)
        assert child.exitcode == LOST
    finally:
        child.kill()


def test_a_frozen_holder_is_told_of_and_replaced_and_commits_nothing_when_it_wakes(staffed):
    def work(site):
        with on_satellite(site, "DEMO-1") as held:
            freeze()
            held.record("Late", "DEMO-1", "written after waking")

    assert health(staffed.site, max_age_s=300).healthy
    with frozen(staffed, work) as child:
        [process] = until(lambda: stalled_processes(staffed.site, 300))
        assert process.startswith(f"process {child.pid}")
        # This process's own heartbeat may just have freed the lock, and writes its alert a moment later.
        assert until(lambda: not health(staffed.site, max_age_s=300).healthy)
        staffed.observe()
        assert len(staffed.loads()) == 1
        [alert] = until(lambda: staffed.alerts("process-stalled"))
        assert (alert.satellite, stalled_processes(staffed.site, 300)) == ("DEMO-1", (process,))
        assert not health(staffed.site, max_age_s=300).healthy
    assert staffed.events("Late") == []
    verify_audit_trail(staffed.site)
    staffed.wait(HOUR)
    staffed.tick()
    assert health(staffed.site, max_age_s=300).healthy


def test_a_load_that_was_given_up_stays_out_of_the_outbox_when_its_sender_wakes(staffed):
    """It froze after its last look at its lock, with only the rename of the command file to do."""

    def work(site):
        def move(files, source, target):
            if target.name.endswith(".commands.json"):
                freeze()
            real(files, source, target)

        real, LocalFiles.move = LocalFiles.move, move
        tick(site)

    staffed.flight.send_orbit()
    with frozen(staffed, work):
        [plan] = staffed.plans()
        staffed.now = plan.deadline + HOUR
        tick(staffed.site)
        assert staffed.plan(plan.id).status == "expired"
    assert plan.id not in [load["plan_id"] for load in staffed.loads()]


def test_a_holder_that_froze_before_a_send_sends_nothing_when_it_wakes(staffed):
    def work(site):
        send = Drop.send
        Drop.send = lambda *arguments: (freeze(), send(*arguments))
        tick(site)

    staffed.flight.send_orbit()
    with frozen(staffed, work), on_satellite(staffed.site, "DEMO-1"):
        pass
    assert staffed.loads() == []
    staffed.tick()
    assert len(staffed.loads()) == len(staffed.events("LoadDelivered")) == 1


def test_a_holder_that_is_only_slow_keeps_its_lock_and_is_told_of(staffed, monkeypatch):
    for module in ("file_locks", "advisory_locks"):
        monkeypatch.setattr(f"scheduler.store.{module}.LEASES_UNTIL_STUCK", 1.5)
    with open_site(staffed.folder) as other, on_satellite(staffed.site, "DEMO-1") as held:
        with pytest.raises(BusyError), other.database.lock("satellite DEMO-1", 0):
            pass
        assert "is alive" in until(lambda: staffed.alerts("process-stalled"))[0].message
        held.record("Slow", "DEMO-1", "written in the end")
    assert len(staffed.events("Slow")) == 1


def test_a_killed_holder_raises_no_alert(staffed):
    def die():
        with open_site(staffed.folder) as site, on_satellite(site, "DEMO-1"):
            os.kill(os.getpid(), signal.SIGKILL)

    staffed.site.database.close()
    in_child(die).join()
    time.sleep(1.1)
    assert stalled_processes(staffed.site, 300) == ()
    staffed.tick()


@pytest.mark.parametrize("staffed", ["postgresql"], indirect=True)
def test_rows_that_a_frozen_process_was_writing_are_freed(staffed):
    def work(site):
        with site.database.session() as session:
            session.connection().execute(text("UPDATE site SET events = 1000"))
            freeze()
            session.commit()

    with frozen(staffed, work):
        staffed.observe()
        assert until(lambda: staffed.alerts("process-stalled"))
    verify_audit_trail(staffed.site)


def cut_lock_connection(site):
    with site.database.engine.connect() as connection:
        holders = "FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1"
        connection.execute(text(f"SELECT pg_terminate_backend(pid) {holders}"))
        until(lambda: not connection.scalar(text(f"SELECT count(*) {holders}")))


@pytest.mark.parametrize("staffed", ["postgresql"], indirect=True)
def test_a_holder_whose_connection_is_cut_cannot_commit(staffed):
    with pytest.raises(LockLostError), on_satellite(staffed.site, "DEMO-1") as held:
        cut_lock_connection(staffed.site)
        held.record("Late", "DEMO-1", "written without the lock")
    assert staffed.events("Late") == []


@pytest.mark.parametrize("staffed", ["postgresql"], indirect=True)
def test_the_next_holder_waits_for_a_commit_that_has_begun(staffed):
    def is_free():
        try:
            with staffed.site.database.lock("one", 0.1):
                free.append(True)
        except BusyError:
            free.append(False)

    free = []
    with staffed.site.database.lock("one"), staffed.site.database.session() as session:
        locks.confirm_locks(session.connection())
        cut_lock_connection(staffed.site)
        (other := threading.Thread(target=is_free)).start()
        other.join()
    is_free()
    assert free == [False, True]


def test_another_worker_delivers_what_a_frozen_one_held(new_rehearsal, cluster):
    rehearsal = new_rehearsal(database=cluster.new_database(), settings=SETTINGS.format(3))
    rehearsal.add(mode="auto").send_orbit()
    context = multiprocessing.get_context("fork")
    sleeper, woke = context.Value("i", 0), context.Event()

    def work():
        def send(*arguments):
            if sleeper.value:
                return real(*arguments)
            sleeper.value = os.getpid()
            freeze()
            time.sleep(0.1)  # The signal stops this thread a moment after the one that takes it.
            try:
                return real(*arguments)
            finally:
                woke.set()

        real, Drop.send = Drop.send, send
        command_line(*rehearsal.options, "worker")

    rehearsal.site.database.close()
    workers = [in_child(work) for _ in range(2)]
    try:
        until(lambda: [plan.outcome for plan in rehearsal.plans()] == ["delivered"], patience_s=120)
        assert f"process {sleeper.value} " in until(lambda: rehearsal.alerts("process-stalled"))[0].message
        [delivered] = (rehearsal.folder / "outbox").glob("*.commands.json")
        delivered.unlink()
        os.kill(sleeper.value, signal.SIGCONT)
        assert woke.wait(30)
        time.sleep(0.5)
    finally:
        for worker in workers:
            worker.kill()
    assert (rehearsal.loads(), len(rehearsal.events("LoadDelivered")), rehearsal.alerts("delivery-failed")) == (
        [],
        1,
        [],
    )
    verify_audit_trail(rehearsal.site)
