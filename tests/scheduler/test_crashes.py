"""The real command, in a real process, is killed or starved at each step from ingest to release.

The faults are planted from outside, through Python's audit hooks, SQLAlchemy's events and the kernel's limits.
"""

import errno
import json
import multiprocessing
import os
import resource
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from itertools import count

import pytest
from sqlalchemy import Engine, event

from scheduler.operations.approval import approve
from scheduler.queries.events import verify_audit_trail
from scheduler.queries.history import list_burns, list_files
from scheduler.store import database
from tests.rehearsal import ONE, command_line, in_child, loads_in


class Trial:
    """A site that can be put back as it was, and a ground system that empties its outbox."""

    def __init__(self, rehearsal):
        self.rehearsal, self.folder = rehearsal, rehearsal.folder
        self._saved = self.folder.with_name("saved")
        rehearsal.site.database.close()
        shutil.copytree(self.folder, self._saved)
        self._inputs = [path.read_bytes() for path in (self.folder / "inbox").iterdir()]
        self.taken = []
        # So that the children inherit loaded modules and a compiled kernel.
        self.finish()

    def reset(self):
        self.rehearsal.site.database.close()
        shutil.rmtree(self.folder)
        shutil.copytree(self._saved, self.folder)
        self.taken = []

    def start(self, fault):
        def child():
            fault()
            command_line(*self.rehearsal.options, "run", "--once")

        return in_child(child)

    def run(self, fault):
        self.reset()
        process = self.start(fault)
        process.join()
        return process.exitcode

    def take(self):
        """A partial file would not parse."""
        self.taken += loads_in(self.folder)
        for path in (self.folder / "outbox").rglob("*.commands.json"):
            path.unlink()

    def finish(self):
        rehearsal = self.rehearsal
        self.take()
        rehearsal.tick()
        self.take()
        (plan,) = rehearsal.plans()
        assert (plan.status, plan.outcome) == ("released", "delivered")
        assert [command["id"] for load in self.taken for command in load["commands"]] == [plan.commands[0].id]
        assert len(list_burns(rehearsal.site, None)) == len(rehearsal.events("CommandsReleased")) == 1
        assert rehearsal.orbits() == ["accepted"]
        assert list((self.folder / "inbox").iterdir()) == []
        kept = [(self.folder / file.kept_at).read_bytes() for file in list_files(rehearsal.site)]
        assert all(content in kept for content in self._inputs)
        verify_audit_trail(rehearsal.site)


@pytest.fixture
def trial(empty):
    empty.add(mode="auto").send_orbit()
    return Trial(empty)


def killed_before(step, folder):
    """Before a commit that writes, or a file's renaming or removal: so in each state that the disk passes through."""
    steps = count()

    def reached():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_commit(connection):
        if connection.connection.dbapi_connection.in_transaction:
            reached()

    def on_call(name, arguments):
        path = str(arguments[0]) if name in ("os.rename", "os.link", "os.remove") else ""
        if path.startswith(str(folder)) and os.path.lexists(path):
            reached()

    event.listen(Engine, "commit", on_commit)
    sys.addaudithook(on_call)


def test_killed_at_every_step(trial):
    for step in count():
        status = trial.run(lambda step=step: killed_before(step, trial.folder))
        trial.finish()
        if status != -signal.SIGKILL:
            break
    assert status == 0
    assert step >= 15


def test_a_disk_that_fills_under_the_database(trial, capfd):
    """The kernel lets no file grow past the limit, so that the write-ahead log fails at one step after another."""
    for limit in count(0, 135_000):
        status = trial.run(lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit + 9000,) * 2))
        trial.finish()
        if status != 1:
            break
    assert status == 0
    assert limit >= 270_000
    complaints = capfd.readouterr().err
    assert "see that its disk has room" in complaints
    assert "Traceback" not in complaints
    assert "internal error" not in complaints


def full_from(step, folder):
    steps = count()

    def on_call(name, arguments):
        creates = name == "open" and arguments[2] & os.O_CREAT and ".locks" not in str(arguments[0])
        if creates and str(arguments[0]).startswith(str(folder)) and next(steps) >= step:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), arguments[0])

    sys.addaudithook(on_call)


def test_a_disk_that_fills_under_the_archive_and_the_outbox(trial, capfd):
    for step in count():
        status = trial.run(lambda step=step: full_from(step, trial.folder))
        trial.finish()
        if status != 1:
            break
    assert status == 0
    assert step >= 3
    assert "No space left on device" in capfd.readouterr().err


def test_a_locked_database(trial, geokeep, monkeypatch):
    monkeypatch.setattr(database, "BUSY_TIMEOUT_S", 0.05)
    trial.reset()
    with closing(sqlite3.connect(trial.folder / "geokeep.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "database is locked" in geokeep(*trial.rehearsal.options, "run", "--once", status=1).err
        assert json.loads(geokeep(*trial.rehearsal.options, "plans", "--json").out) == []
    trial.finish()


@pytest.mark.parametrize("approved_by_hand", [False, True])
def test_processes_racing(empty, approved_by_hand):
    empty.add(mode="manual" if approved_by_hand else "auto").send_orbit()
    if approved_by_hand:
        empty.tick()
        approve(empty.site, empty.waiting.id, ONE)
    trial = Trial(empty)
    trial.reset()
    barrier = multiprocessing.get_context("fork").Barrier(3)
    racers = [trial.start(barrier.wait) for _ in range(3)]
    for racer in racers:
        racer.join()
    assert [racer.exitcode for racer in racers] == [0, 0, 0]
    trial.finish()
