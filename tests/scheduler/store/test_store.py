import importlib
import pkgutil
import sqlite3
from contextlib import closing
from datetime import timedelta, timezone

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError
from sqlmodel import SQLModel, select

from scheduler import store
from scheduler.queries.events import verify_audit_trail
from scheduler.store.audit import BrokenChainError, event_hash
from scheduler.store.database import REVISIONS
from scheduler.store.locks import BusyError
from scheduler.store.migrations import configuration
from scheduler.store.tables import EventRow, PlanRow, SiteRow
from scheduler.work import on_site
from tests.rehearsal import START, in_child


def record(site, count, subject="x"):
    for _ in range(count):
        with on_site(site) as work:
            work.record("Noted", subject, "something happened", size=0.1)


def test_the_migrations_make_the_tables_of_the_models(on_each_database):
    for module in pkgutil.iter_modules(store.__path__, "scheduler.store."):
        importlib.import_module(module.name)
    with on_each_database.site.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []


def test_the_list_of_revisions_is_that_of_the_migrations():
    scripts = ScriptDirectory.from_config(configuration()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == REVISIONS


def test_a_database_of_a_newer_release_is_refused_untouched(empty, geokeep):
    empty.site.database.close()
    path = empty.folder / "geokeep.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    empty.drop("waiting.opm", "an input")
    before = path.read_bytes()
    assert "newer release" in geokeep(*empty.options, "run", "--once", status=1).err
    assert path.read_bytes() == before
    assert (empty.folder / "inbox" / "waiting.opm").exists()


def test_a_site_whose_database_is_gone_does_not_start_numbering_again(rehearsal, geokeep):
    rehearsal.observe()
    rehearsal.site.database.close()
    (rehearsal.folder / "geokeep.db").unlink()
    assert "restore a backup" in geokeep(*rehearsal.options, "run", "--once", status=1).err
    (rehearsal.folder / "geokeep.db").write_text("This is no database. " * 99)
    assert "restore a backup" in geokeep(*rehearsal.options, "status", status=1).err


def test_a_change_and_its_event_are_one_transaction(on_each_database):
    site = on_each_database.site
    with pytest.raises(ZeroDivisionError), on_site(site) as work:
        work.alert("step-failed", "x", "never seen")
        work.session.flush()
        raise ZeroDivisionError
    assert (on_each_database.events(), on_each_database.alerts("step-failed")) == ([], [])


def test_any_text_and_any_zone_survive_the_store_and_the_chain(on_each_database):
    on_each_database.now = (START + timedelta(microseconds=7)).astimezone(timezone(timedelta(hours=-9)))
    record(on_each_database.site, 1, subject="'); DROP TABLE event; -- \0 \udcff 衛星")
    (event,) = on_each_database.events()
    assert event.subject == "'); DROP TABLE event; -- \\x00 \\udcff 衛星"
    assert event.time == on_each_database.now
    assert verify_audit_trail(on_each_database.site).last_hash == event.hash


def test_processes_that_write_at_once_make_one_chain(on_each_database):
    site = on_each_database.site
    site.database.close()
    writers = [in_child(record, site, 15) for _ in range(3)]
    for writer in writers:
        writer.join()
    assert verify_audit_trail(site).events == 45


@pytest.mark.parametrize(
    ("tampering", "complaint"),
    [
        ("UPDATE event SET actor = 'operator-2' WHERE number = 2", "event 2 .* has been changed"),
        ("DELETE FROM event WHERE number = 2", "event 2 is missing"),
        ("DELETE FROM event WHERE number = 3", "ends at event 2"),
        ("UPDATE site SET events = 2", "does not end in the recorded hash"),
    ],
)
def test_tampering_breaks_the_chain(empty, tampering, complaint):
    record(empty.site, 3)
    with empty.site.database.engine.begin() as connection:
        connection.execute(text(tampering))
    with pytest.raises(BrokenChainError, match=complaint):
        verify_audit_trail(empty.site)


def test_a_chain_rewritten_to_its_end_no_longer_passes_through_a_noted_hash(empty):
    record(empty.site, 1)
    noted = verify_audit_trail(empty.site).last_hash
    verify_audit_trail(empty.site, through=noted)
    with empty.site.database.session() as session:
        event = session.exec(select(EventRow)).one()
        event.actor = "operator-2"
        event.hash = session.exec(select(SiteRow)).one().last_hash = event_hash("", event)
        session.commit()
    with pytest.raises(BrokenChainError, match="rewritten"):
        verify_audit_trail(empty.site, through=noted)


def test_a_lock_admits_one_holder(on_each_database):
    database = on_each_database.site.database
    with database.lock("one"), database.lock("another"), pytest.raises(BusyError), database.lock("one", 0):
        pass
    with database.lock("one", 0):
        pass


def test_the_database_itself_refuses_a_second_unreleased_plan(on_each_database):
    on_each_database.add()
    on_each_database.observe()
    with on_each_database.site.database.session() as session:
        first = session.exec(select(PlanRow)).one()
        session.add(PlanRow(**dict(first) | {"id": "twin", "sequence": 2}))
        with pytest.raises(IntegrityError):
            session.commit()
