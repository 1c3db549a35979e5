"""Named locks, which a process loses when it dies or falls silent: files beside SQLite, advisory locks in PostgreSQL.

A thread of each process shows that it is alive, and takes away the locks of those that have stopped doing so. A
process that wakes cannot tell by itself that it has slept, so each commit and each send first confirms its locks.
"""

import hashlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError

from pipeline.values import GeokeepError

POLL_S = 0.02
BEATS_PER_LEASE = 6
LEASES_UNTIL_STUCK = 10


class BusyError(GeokeepError):
    pass


class StoreError(GeokeepError):
    """The database cannot be read or written. Whatever was being done has been rolled back."""


class LockLostError(StoreError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"this process lost its lock on {name}, as it was frozen or cut off from the database. "
            "What it was doing is dropped, and will be done afresh"
        )


@dataclass(frozen=True)
class Stall:
    """A process that keeps others waiting."""

    process: str
    """Its id and host, in words."""
    frozen: bool
    """Silent for longer than its lease. Otherwise it lives, and has held a lock for `LEASES_UNTIL_STUCK` of them."""
    keys: frozenset[bytes]

    def holds(self, name: str) -> bool:
        return key_of(name) in self.keys


class Hold(Protocol):
    def stands(self, committing: Connection | None = None) -> bool:
        """Given a transaction that has written all it will, the next holder does not begin before that has ended."""


class Locks(Protocol):
    engine: Engine
    lease_s: float

    def hold(self, name: str, patience_s: float) -> AbstractContextManager[Hold]: ...

    def beat(self) -> None:
        """Show that this process is alive."""

    def stalls(self) -> list[Stall]: ...

    def take_from(self, stall: Stall) -> bool:
        """Free the locks of a frozen process. False if it has woken, or another was faster."""


_HELD: ContextVar[tuple[tuple[str, Engine, Hold], ...]] = ContextVar("held locks", default=())


@contextmanager
def holding(locks: Locks, name: str, patience_s: float) -> Iterator[None]:
    with locks.hold(name, patience_s) as hold:
        _HELD.set((*_HELD.get(), (name, locks.engine, hold)))
        try:
            yield
        finally:
            _HELD.set(tuple(each for each in _HELD.get() if each[2] is not hold))


def holds_any() -> bool:
    return bool(_HELD.get())


def confirm_locks(committing: Connection | None = None) -> None:
    """Raise `LockLostError` unless this thread still has every lock that it took. Call it just before a send."""
    for name, engine, hold in _HELD.get():
        if not hold.stands(committing if committing is not None and committing.engine is engine else None):
            raise LockLostError(name)


def key_of(name: str) -> bytes:
    return hashlib.sha256(name.encode("utf-8", "backslashreplace")).digest()[:8]


def wait_for(attempt: Callable[[], bool], name: str, patience_s: float) -> None:
    waited_s = 0.0
    while not attempt():
        if waited_s >= patience_s:
            raise BusyError(f"another geokeep process has been at work on {name} for {patience_s:g} s; try again")
        time.sleep(POLL_S)
        waited_s += POLL_S


class Heartbeat:
    """The thread. Once it has somebody to tell, it also looks for stalls."""

    def __init__(self, locks: Locks) -> None:
        self._locks = locks
        self._tell: Callable[[Stall], None] | None = None
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._teller: threading.Thread | None = None
        self._pid, self._stopping, self._woken = 0, False, threading.Event()
        self._untold: list[Stall] = []
        self._stuck: set[Stall] = set()

    def start(self, tell: Callable[[Stall], None] | None = None) -> None:
        """Safe to repeat, and after a fork."""
        with self._starting:
            if self._pid != os.getpid():
                self._pid, self._stopping, self._woken, self._teller = os.getpid(), False, threading.Event(), None
                self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)
                self._tell = tell or self._tell
                self._thread.start()
            elif tell and not self._tell:
                self._tell = tell
                self._woken.set()

    def stop(self) -> None:
        if self._pid == os.getpid() and self._thread:
            self._stopping = True
            self._woken.set()
            self._thread.join()
            if self._teller:
                self._teller.join()
        self._pid = 0

    def _run(self) -> None:
        while True:
            self._woken.clear()
            # The process's own work meets the same fault, and tells of it.
            with suppress(SQLAlchemyError, OSError):
                self._locks.beat()
                if self._tell:
                    self._sweep(self._tell)
            if not self._stopping:
                self._woken.wait(self._locks.lease_s / BEATS_PER_LEASE)
            if self._stopping:
                return

    def _sweep(self, tell: Callable[[Stall], None]) -> None:
        stalls = self._locks.stalls()
        for stall in stalls:
            if self._locks.take_from(stall) if stall.frozen else stall not in self._stuck:
                self._untold.append(stall)
        self._stuck = set(stalls)
        if self._untold and not (self._teller and self._teller.is_alive()):
            # Telling writes to the database and may have to wait, which the heartbeat must not.
            self._teller = threading.Thread(target=self._tell_all, args=[tell], daemon=True)
            self._teller.start()

    def _tell_all(self, tell: Callable[[Stall], None]) -> None:
        with suppress(StoreError):
            while self._untold:
                tell(self._untold[0])
                self._untold.pop(0)
