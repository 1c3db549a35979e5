"""Locks for SQLite: an `flock` on a file, and beside it a note in which its holder shows that it is alive.

Nobody can break another's `flock`, so a frozen holder's file is removed, and the next holder locks a new one.
"""

import fcntl
import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, Engine

from scheduler.store.locks import LEASES_UNTIL_STUCK, Stall, key_of, wait_for

NOTE_SUFFIX = ".holder"
NOTE_OCTETS = 128
# Longer than a new holder takes to replace the note that a killed one left.
SECOND_LOOK_S = 0.2


class _Note(NamedTuple):
    pid: int
    lease_s: float
    taken_s: float
    seen_s: float


def _clock_s() -> float:
    """Common to the machine's processes. Neither setting the time nor a suspend moves it."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


class _Hold:
    def __init__(self, path: Path, lease_s: float) -> None:
        self._path, self._lease_s = path, lease_s
        self._file = self._note = -1
        self._taken_s = 0.0

    def acquire(self) -> bool:
        # Opened only for reading, so that a file that another user made will do.
        self._file = os.open(self._path, os.O_RDONLY | os.O_CREAT, 0o666)
        with suppress(BlockingIOError):
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if self.stands():
                return True
        os.close(self._file)
        return False

    def begin_note(self) -> None:
        self._taken_s, note = _clock_s(), self._path.with_suffix(NOTE_SUFFIX)
        with suppress(OSError):  # On a full disk the lock works as well, but cannot be taken away.
            note.unlink(missing_ok=True)
            self._note = os.open(note, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            self.beat()

    def beat(self) -> None:
        note = _Note(os.getpid(), self._lease_s, self._taken_s, _clock_s())
        if self._note >= 0:
            os.pwrite(self._note, json.dumps(note).encode().ljust(NOTE_OCTETS), 0)

    def stands(self, committing: Connection | None = None) -> bool:
        """A transaction that has written holds SQLite's write lock, without which no lock file is removed."""
        try:
            return os.path.samestat(self._path.stat(), os.fstat(self._file))
        except FileNotFoundError:
            return False

    def release(self) -> None:
        if self._note >= 0:
            with suppress(OSError):
                if self.stands():
                    self._path.with_suffix(NOTE_SUFFIX).unlink()
            os.close(self._note)
        fcntl.flock(self._file, fcntl.LOCK_UN)
        os.close(self._file)


class FileLocks:
    def __init__(self, engine: Engine, folder: Path, lease_s: float) -> None:
        self.engine, self.lease_s, self._folder = engine, lease_s, folder
        self._holds: set[_Hold] = set()
        self._changing = threading.Lock()

    @contextmanager
    def hold(self, name: str, patience_s: float) -> Iterator[_Hold]:
        self._folder.mkdir(exist_ok=True)
        hold = _Hold(self._folder / key_of(name).hex(), self.lease_s)
        wait_for(hold.acquire, name, patience_s)
        try:
            hold.begin_note()
            with self._changing:
                self._holds.add(hold)
            yield hold
        finally:
            with self._changing:
                self._holds.discard(hold)
            hold.release()

    def beat(self) -> None:
        with self._changing:
            for hold in self._holds:
                hold.beat()

    def stalls(self) -> list[Stall]:
        keys: dict[tuple[int, bool], set[bytes]] = {}
        for path, note in self._overdue().items():
            keys.setdefault((note.pid, _is_frozen(note)), set()).add(bytes.fromhex(path.name))
        return [Stall(f"process {pid}", frozen, frozenset(held)) for (pid, frozen), held in keys.items()]

    def take_from(self, stall: Stall) -> bool:
        """It fails if the process froze inside a write: only its end frees SQLite's own lock."""
        taken = False
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            for path in (self._folder / key.hex() for key in stall.keys):
                if (note := _read(path)) and _is_frozen(note):
                    path.with_suffix(NOTE_SUFFIX).unlink()
                    path.unlink()
                    taken = True
        return taken

    def _overdue(self) -> dict[Path, _Note]:
        paths = [note.with_suffix("") for note in self._folder.glob(f"*{NOTE_SUFFIX}")]
        late = {path: note for path in paths if (note := _read(path)) and _is_late(note) and _is_locked(path)}
        if late:
            time.sleep(SECOND_LOOK_S)
        again = {path: note for path in late if (note := _read(path)) and _is_late(note)}
        return {path: note for path, note in again.items() if note.taken_s == late[path].taken_s}


def _read(path: Path) -> _Note | None:
    try:
        return _Note(*json.loads(path.with_suffix(NOTE_SUFFIX).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _is_frozen(note: _Note) -> bool:
    return _clock_s() - note.seen_s > note.lease_s


def _is_late(note: _Note) -> bool:
    return _is_frozen(note) or _clock_s() - note.taken_s > LEASES_UNTIL_STUCK * note.lease_s


def _is_locked(path: Path) -> bool:
    """If not, the note is a killed holder's, and is removed."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            path.with_suffix(NOTE_SUFFIX).unlink()
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
