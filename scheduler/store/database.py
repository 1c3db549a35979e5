"""The connection to SQLite or PostgreSQL.

Whoever changes a satellite's rows holds that satellite's lock, from the first read to the last commit. Reading
therefore needs no transaction, and SQLite's write lock is taken only from a step's first write to its commit.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlmodel import Session

from pipeline.values import GeokeepError
from scheduler.store.advisory_locks import AdvisoryLocks
from scheduler.store.file_locks import FileLocks
from scheduler.store.locks import Heartbeat, Stall, confirm_locks, holding, holds_any
from scheduler.store.locks import StoreError as StoreError

REVISIONS = ("0001", "0002", "0003")
"""Of the migrations, oldest first. Knowing them here spares each start the import of Alembic."""

BUSY_TIMEOUT_S = 10.0
LOCK_PATIENCE_S = 120.0
LEASE_S = 60.0


def database_url(setting: str, folder: Path) -> URL:
    """A path, relative to `folder`, or a URL of SQLite or PostgreSQL."""
    if "://" not in setting:
        return URL.create("sqlite", database=str(folder / setting))
    try:
        url = make_url(setting)
    except (ArgumentError, ValueError):
        url = None
    if url and url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(folder / str(url.database)))
    if url and url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    raise GeokeepError("database must be the name of an SQLite file, or a URL such as postgresql://user@host/name")


class _FencedSession(Session):
    def commit(self) -> None:
        if self._has_only_read():
            return
        if holds_any():
            self.flush()
            confirm_locks(self.connection())
        super().commit()

    def _has_only_read(self) -> bool:
        """SQLite's driver opens a transaction at the first write, so until then there is none to end."""
        if self.new or self.dirty or self.deleted:
            return False
        if not self.in_transaction():
            return True
        driver = self.connection().connection.dbapi_connection
        return isinstance(driver, sqlite3.Connection) and not driver.in_transaction


class Database:
    def __init__(self, url: URL, lease_s: float = LEASE_S) -> None:
        """`lease_s` is how long this process may be silent before it loses its locks."""
        self.url = url
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.engine = _sqlite_engine(url) if self.file else _postgresql_engine(url)
        self.locks: FileLocks | AdvisoryLocks
        if self.file:
            self.locks = FileLocks(self.engine, self.file.resolve().with_name(".locks"), lease_s)
        else:
            self.locks = AdvisoryLocks(self.engine, lease_s)
            # A write keeps others waiting as a lock does.
            event.listen(self.engine, "checkout", lambda *_: self._heartbeat.start())
        self._heartbeat = Heartbeat(self.locks)
        self.on_stall: Callable[[Stall], None] | None = None
        """Once it is set, a process that asks for a lock also takes those of frozen ones, and tells of it here."""

    def __str__(self) -> str:
        return str(self.file or f"{self.url.database} on {self.url.host or 'this host'}")

    def close(self) -> None:
        self._heartbeat.stop()
        self.engine.dispose()

    @contextmanager
    def faults(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise
        except DBAPIError as error:
            cause = str(error.orig).strip().splitlines()[0]
            raise StoreError(f"the database {self} cannot be used: {cause}; {_remedy(cause)}") from error

    @contextmanager
    def session(self) -> Iterator[Session]:
        """What has not been committed at its end is rolled back. A commit under a lock that is lost fails."""
        with self.faults(), _FencedSession(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def lock(self, name: str, patience_s: float = LOCK_PATIENCE_S) -> Iterator[None]:
        self._heartbeat.start(self.on_stall)
        with self.faults(), holding(self.locks, name, patience_s):
            yield

    def stalls(self) -> list[Stall]:
        with self.faults():
            return self.locks.stalls()

    def revision(self) -> str | None:
        """None where the database is missing or empty. Asking changes nothing."""
        if self.file and not self.file.exists():
            return None
        with self.faults(), self.engine.connect() as connection:
            if not inspect(connection).has_table("alembic_version"):
                return None
            found: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
            return found

    def prepare(self) -> None:
        """Create the tables, or bring those of an older release up to date."""
        revision = self.revision()
        if revision == REVISIONS[-1]:
            return
        if revision is not None and revision not in REVISIONS:
            raise StoreError(
                f"the database {self} was written by a newer release of geokeep (schema {revision}; this release "
                f"knows up to {REVISIONS[-1]}). It has been left untouched; upgrade geokeep"
            )
        with self.lock("the database's tables"), self.faults():
            self._migrate()

    def _migrate(self) -> None:
        from scheduler.store.migrations import upgrade

        with self.engine.connect() as connection:
            if self.file:
                _begin_sqlite_migration(connection)
            upgrade(connection)
            if self.file and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise StoreError(f"upgrading the database {self} would break its references; nothing was changed")
            connection.commit()
        self.engine.dispose()


def _begin_sqlite_migration(connection: Connection) -> None:
    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    # Alembic alters a table by rebuilding it, and the driver opens no transaction for that.
    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    connection.exec_driver_sql("BEGIN IMMEDIATE")


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": "IMMEDIATE"})

    @event.listens_for(engine, "connect")
    def _configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        # A release that a power cut took back would be released again.
        connection.execute("PRAGMA synchronous = FULL")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    try:
        return create_engine(url, pool_pre_ping=True, max_overflow=-1, connect_args={"connect_timeout": 10})
    except ImportError:
        raise GeokeepError("a PostgreSQL database needs the fleet extra: pip install 'geokeep[fleet]'") from None


def _remedy(cause: str) -> str:
    if "locked" in cause:
        return "close the program that holds it, and try again"
    if "full" in cause or "I/O" in cause or "space" in cause:
        return "see that its disk has room, and try again"
    if "malformed" in cause or "not a database" in cause:
        return "restore a backup"
    return "see that it can be reached and written, and try again"
