"""A site of release 0.1.0 whose loads went wrong in several ways keeps its queues, and what it owed."""

import json
import zipfile
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
from alembic import command
from sqlalchemy import MetaData, select

from adapters.site.backup import restore
from adapters.site.folder import make_folders
from adapters.wiring import open_site
from pipeline.cycle.ledger import EVER
from scheduler.cycle.record import read_ledger
from scheduler.queries.events import list_alerts
from scheduler.queries.history import list_burns
from scheduler.queries.plans import list_plans
from scheduler.store import copying
from scheduler.store.database import Database, database_url
from scheduler.store.migrations import configuration
from scheduler.tick import tick

pytestmark = pytest.mark.usefixtures("new_rehearsal")
BACKUP = Path(__file__).parents[2] / "reference" / "troubled-0.1.0.zip"


@pytest.fixture
def shown(tmp_path):
    with zipfile.ZipFile(BACKUP) as archive:
        archive.extractall(tmp_path)
    make_folders(tmp_path / "site")
    (tmp_path / "store.db").rename(tmp_path / "site" / "geokeep.db")
    return json.loads((tmp_path / "shown.json").read_text())


def move_to(url, folder):
    """As release 0.1.0 would have stored it there."""
    with (
        closing(Database(database_url("geokeep.db", folder))) as old,
        closing(Database(database_url(url, folder))) as new,
        old.engine.connect() as reader,
        new.engine.begin() as writer,
    ):
        command.upgrade(configuration(writer), "0001")
        source, target = MetaData(), MetaData()
        source.reflect(reader)
        target.reflect(writer)
        for table in target.sorted_tables:
            writer.execute(table.delete())
            for row in reader.execute(select(source.tables[table.name])).mappings():
                writer.execute(table.insert(), {key: copying._in_utc(value) for key, value in row.items()})
            copying._continue_numbering(writer, table)
    (folder / "site.toml").write_text(f'rehearsal = true\ndatabase = "{url}"\n')


def assert_queues(site, shown):
    for name, states in shown["burns"].items():
        assert {burn.id: burn.state for burn in list_burns(site, name)} == states
        with site.database.session() as session:
            assert {one.id: one.state for one in read_ledger(session, name, EVER).entries.values()} == states


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_the_queues_stay_as_they_were_and_only_the_lost_delete_is_owed(shown, tmp_path, request, database):
    if database == "postgresql":
        move_to(request.getfixturevalue("cluster").new_database(), tmp_path / "site")
    with open_site(tmp_path / "site", clock=lambda: datetime.fromisoformat(shown["now"])) as site:
        assert_queues(site, shown)
        assert {state for states in shown["burns"].values() for state in states.values()} >= {"flies", "deleted"}
        assert shown["plans"]["UNCERTAIN-0001"] == ["released", "uncertain"]
        told = {alert.id for alert in list_alerts(site, open_only=False)}
        assert tick(site) == []
        plans = {plan.id: plan for plan in list_plans(site)}
        assert {name: [plans[name].status, plans[name].outcome] for name in shown["plans"]} == shown["plans"]
        (new,) = (plan for name, plan in plans.items() if name not in shown["plans"])
        assert shown["not_deleted"] in [command.target.id for command in new.commands if command.action == "delete"]
        assert new.status == "released"
        assert [alert.message for alert in list_alerts(site) if alert.id not in told] == []


def test_an_old_backup_is_restored_with_its_queues_and_releases_nothing(shown, tmp_path):
    now = datetime.fromisoformat(shown["now"])
    restore(BACKUP, tmp_path / "restored", clock=lambda: now)
    with open_site(tmp_path / "restored", clock=lambda: now) as site:
        assert tick(site) == []
        assert_queues(site, shown)


def test_a_plan_of_an_earlier_planner_replays_as_such_and_is_no_mismatch(shown, tmp_path, geokeep):
    there = "--site", tmp_path / "site", "--now", shown["now"]
    assert "the planner has changed" in geokeep(*there, "replay", "PRELOADED-0001").out
    result = json.loads(geokeep(*there, "replay", "PRELOADED-0001", "--json").out)
    assert (result["planner_changed"], result["mismatch"]) == (True, False)
