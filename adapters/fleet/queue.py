"""The job queue. A job only says what to look at; all that is due is in the store, so none is ever missed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

from procrastinate import App, PsycopgConnector
from procrastinate.exceptions import ProcrastinateException
from procrastinate.schema import SchemaManager
from sqlalchemy import inspect

from pipeline.values import GeokeepError
from scheduler.store.advisory_locks import AdvisoryLocks
from scheduler.store.database import Database

CYCLES, CHUNKS = "cycles", "chunks"
_RESULTS = """
    CREATE TABLE chunk_results (
        batch text, number integer, flown timestamptz NOT NULL DEFAULT now(), runs text, error text,
        PRIMARY KEY (batch, number)
    )
"""


def schema_name() -> str:
    """Each release of Procrastinate gets tables of its own. Jobs can be thrown away, so these need no migration."""
    return "geokeep_jobs_" + "_".join(version("procrastinate").split(".")[:2])


@contextmanager
def queue_faults(database: Database) -> Iterator[None]:
    try:
        yield
    except ProcrastinateException as error:
        raise GeokeepError(f"the job queue in {database} cannot be used: {error}") from None


def open_queue(database: Database) -> App:
    schema = schema_name()
    with database.lock("the job queue's tables"), database.faults(), database.engine.begin() as connection:
        if not inspect(connection).has_schema(schema):
            connection.exec_driver_sql(f"CREATE SCHEMA {schema}; SET LOCAL search_path = {schema}")
            connection.exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))
            connection.exec_driver_sql(_RESULTS)
    for name in ("procrastinate", "psycopg.pool"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    address = database.url.set(drivername="postgresql").render_as_string(hide_password=False)
    # Named as this process's other connections are, so that they are ended with them if it freezes.
    named = database.locks.connection_options() if isinstance(database.locks, AdvisoryLocks) else {}
    options = named | {"options": f"-c search_path={schema}"}
    return App(connector=PsycopgConnector(conninfo=address, kwargs=options, min_size=1, max_size=3))
