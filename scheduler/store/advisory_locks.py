"""Locks for PostgreSQL: advisory locks, each on a connection of its own.

All of a process's connections carry one application name, which holds its lease. When none of them has been used for
that long, another process ends them all, and so frees its locks and the rows that it was writing. Only the server's
clock is read.

A table of leases would not do: a process may freeze inside a write, which would block the update of its lease too. Nor
can PostgreSQL's idle timeouts tell a frozen process from one that is making a long plan.
"""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection, Engine, event, func, select, text
from sqlalchemy.exc import DBAPIError

from scheduler.store.locks import LEASES_UNTIL_STUCK, Stall, key_of, wait_for

_KEY = "(l.classid::bigint << 32 | l.objid::bigint)"
_GRANTED = "l.locktype = 'advisory' AND l.objsubid = 1 AND l.granted"
_STANDS = text(f"""
    SELECT count(*) FROM pg_locks l JOIN pg_stat_activity a USING (pid)
    WHERE {_GRANTED} AND {_KEY} = :key AND pid = :pid AND a.backend_start = :started
""")
_CONNECTIONS = text(f"""
    SELECT a.application_name, pid, extract(epoch FROM clock_timestamp() - a.state_change)::float8,
        a.backend_xid IS NOT NULL, {_KEY}
    FROM pg_stat_activity a LEFT JOIN (SELECT * FROM pg_locks l WHERE {_GRANTED}) l USING (pid)
    WHERE a.datname = current_database() AND a.application_name LIKE 'geokeep %' AND a.state_change IS NOT NULL
""")
_STARTED = text("SELECT pid, backend_start FROM pg_stat_activity WHERE pid = pg_backend_pid()")
_NAME = re.compile(r"geokeep (?P<lease>[\d.]+) \w+ (?P<pid>\d+) (?P<host>.*)")
# So that either end notices within about a minute that the other has gone, where the system would take two hours.
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}


def _as_number(key: bytes) -> int:
    return int.from_bytes(key, signed=True)


def _fence(key: bytes) -> tuple[Any, Any]:
    """A second lock, which commits share and a new holder waits for. Locks of two numbers are a space of their own."""
    return text(f"({_as_number(key[:4])})::int"), text(f"({_as_number(key[4:])})::int")


def _autocommitting(engine: Engine) -> Connection:
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


@dataclass(frozen=True, eq=False)
class _Hold:
    engine: Engine
    key: bytes
    pid: int
    started: datetime

    def stands(self, committing: Connection | None = None) -> bool:
        own = {"key": _as_number(self.key), "pid": self.pid, "started": self.started}
        if committing is not None:
            committing.execute(select(func.pg_advisory_xact_lock_shared(*_fence(self.key))))
            return bool(committing.scalar(_STANDS, own))
        try:
            with _autocommitting(self.engine) as connection:
                return bool(connection.scalar(_STANDS, own))
        except DBAPIError:
            return False


class AdvisoryLocks:
    def __init__(self, engine: Engine, lease_s: float) -> None:
        self.engine, self.lease_s, self._token = engine, lease_s, uuid4().hex[:8]

        @event.listens_for(engine, "do_connect")
        def _name(_dialect: Any, _record: Any, _arguments: Any, options: dict[str, Any]) -> None:
            options.update(self.connection_options())

        @event.listens_for(engine, "connect")
        def _keep_alive(connection: Any, _: Any) -> None:
            connection.execute("; ".join(f"SET tcp_{name} = {value}" for name, value in _KEEPALIVES.items()))
            connection.commit()

    def connection_options(self) -> dict[str, Any]:
        name = f"geokeep {self.lease_s:g} {self._token} {os.getpid()} {socket.gethostname()}"
        return {"application_name": name[:63], "tcp_user_timeout": 60_000, **_KEEPALIVES}

    @contextmanager
    def hold(self, name: str, patience_s: float) -> Iterator[_Hold]:
        key = key_of(name)
        with _autocommitting(self.engine) as connection:
            take = select(func.pg_try_advisory_lock(_as_number(key)))
            wait_for(lambda: bool(connection.scalar(take)), name, patience_s)
            try:
                # A holder that was cut off may be in the middle of a commit.
                pass_fence = select(func.pg_try_advisory_xact_lock(*_fence(key)))
                wait_for(lambda: bool(connection.scalar(pass_fence)), name, patience_s)
                yield _Hold(self.engine, key, *connection.execute(_STARTED).one())
            finally:
                try:
                    connection.execute(select(func.pg_advisory_unlock(_as_number(key))))
                except DBAPIError:
                    connection.invalidate()

    def beat(self) -> None:
        with _autocommitting(self.engine) as connection:
            connection.execute(select(1))

    def stalls(self) -> list[Stall]:
        with _autocommitting(self.engine) as connection:
            return list(_stalls(connection))

    def take_from(self, stall: Stall) -> bool:
        with _autocommitting(self.engine) as connection:
            pids = _stalls(connection).get(stall, ())
            ended = [connection.scalar(select(func.pg_terminate_backend(pid))) for pid in pids]
        return any(ended)


def _stalls(connection: Connection) -> dict[Stall, set[int]]:
    """With the server's processes for each. The server shows a database user only that user's own."""
    processes: dict[str, list[Any]] = {}
    for name, *row in connection.execute(_CONNECTIONS):
        processes.setdefault(name, []).append(row)
    stalls = {}
    for name, rows in processes.items():
        if match := _NAME.fullmatch(name):
            pids, idle_s, writing, keys = zip(*rows, strict=True)
            frozen = min(idle_s) > float(match["lease"])
            longest_s = 0.0 if frozen else LEASES_UNTIL_STUCK * float(match["lease"])
            held = {key for key, held_s in zip(keys, idle_s, strict=True) if key is not None and held_s > longest_s}
            if held or (frozen and any(writing)):
                process = f"process {match['pid']} on {match['host']}"
                stalls[Stall(process, frozen, frozenset(key.to_bytes(8, signed=True) for key in held))] = set(pids)
    return stalls
