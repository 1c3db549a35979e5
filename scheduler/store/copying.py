"""Copy a whole store as it is at one instant, between SQLite and PostgreSQL in either direction."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime

from sqlalchemy import Connection, Integer, MetaData, Table, func, select

from scheduler.store.database import Database, StoreError

ROWS_AT_ONCE = 200


def copy_store(source: Database, target: Database) -> None:
    """`source` may be in use, and has this release's tables. `target` must be empty."""
    if target.revision() is not None:
        raise StoreError(f"the database {target} is in use, and is never overwritten; name an empty one")
    if source.file and target.file:
        try:
            with closing(sqlite3.connect(source.file)) as old, closing(sqlite3.connect(target.file)) as new:
                old.backup(new)
        except sqlite3.Error as error:
            raise StoreError(f"the database {source} cannot be copied to {target}: {error}") from None
        return
    target.prepare()
    with source.faults(), source.engine.connect() as reader, target.faults(), target.engine.begin() as writer:
        if not source.file:
            reader.execution_options(isolation_level="REPEATABLE READ")
        old_tables, new_tables = MetaData(), MetaData()
        old_tables.reflect(reader)
        new_tables.reflect(writer)
        for table in new_tables.sorted_tables:
            writer.execute(table.delete())
            rows = reader.execute(select(old_tables.tables[table.name]).execution_options(yield_per=ROWS_AT_ONCE))
            for some in rows.mappings().partitions():
                writer.execute(table.insert(), [{key: _in_utc(value) for key, value in row.items()} for row in some])
            if not target.file:
                _continue_numbering(writer, table)


def _in_utc(value: object) -> object:
    """SQLite keeps UTC with no offset, and drops one that it is given."""
    if not isinstance(value, datetime):
        return value
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def _continue_numbering(connection: Connection, table: Table) -> None:
    for column in table.primary_key:
        if isinstance(column.type, Integer):
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            connection.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))
