"""Named locks that die with their process: files beside SQLite, advisory locks in PostgreSQL."""

import fcntl
import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Engine, func, select

from pipeline.values import GeokeepError

POLL_S = 0.02


class BusyError(GeokeepError):
    pass


def _digest(name: str) -> bytes:
    return hashlib.sha256(name.encode("utf-8", "backslashreplace")).digest()[:8]


def _wait_for(attempt: Callable[[], bool], name: str, patience_s: float) -> None:
    waited_s = 0.0
    while not attempt():
        if waited_s >= patience_s:
            raise BusyError(f"another geokeep process has been at work on {name} for {patience_s:g} s; try again")
        time.sleep(POLL_S)
        waited_s += POLL_S


@contextmanager
def file_lock(folder: Path, name: str, patience_s: float) -> Iterator[None]:
    folder.mkdir(exist_ok=True)
    # Opened only for reading, so that a file that another user made will do.
    with os.fdopen(os.open(folder / _digest(name).hex(), os.O_RDONLY | os.O_CREAT, 0o666), "rb") as file:

        def attempt() -> bool:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            return True

        _wait_for(attempt, name, patience_s)
        try:
            yield
        finally:
            fcntl.flock(file, fcntl.LOCK_UN)


@contextmanager
def advisory_lock(engine: Engine, name: str, patience_s: float) -> Iterator[None]:
    key = int.from_bytes(_digest(name), signed=True)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        _wait_for(lambda: bool(connection.scalar(select(func.pg_try_advisory_lock(key)))), name, patience_s)
        try:
            yield
        finally:
            connection.execute(select(func.pg_advisory_unlock(key)))
