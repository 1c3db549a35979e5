import json

import pytest

from tests.rehearsal import DAY, HOUR


@pytest.mark.parametrize(
    ("on_each_database", "into"),
    [("sqlite", "sqlite"), ("sqlite", "postgresql"), ("postgresql", "sqlite")],
    indirect=["on_each_database"],
)
def test_a_restored_site_has_the_history_and_doubles_nothing_released_since(on_each_database, into, request, geokeep):
    rehearsal, restored = on_each_database, on_each_database.folder.with_name("restored")
    rehearsal.add(mode="auto")
    rehearsal.observe()
    rehearsal.observe(7 * DAY - HOUR)
    rehearsal.drop("arriving.opm.part", "half")
    backup = rehearsal.folder.with_name("backup.zip")
    geokeep(*rehearsal.options, "backup", backup)
    history = [geokeep(*rehearsal.options, command, "--json").out for command in ("plans", "evaluations", "orbits")]
    rehearsal.wait(HOUR)
    rehearsal.tick()
    since = rehearsal.plans("released")[1]

    database = request.getfixturevalue("cluster").new_database() if into == "postgresql" else "geokeep.db"
    geokeep(*rehearsal.options, "restore", backup, restored, "--database", database)
    there = ("--site", restored, *rehearsal.options[2:])
    assert [geokeep(*there, command, "--json").out for command in ("plans", "evaluations", "orbits")] == history
    assert (restored / "inbox" / "arriving.opm.part").exists()
    assert len(list((restored / "archive").rglob("*.opm"))) == 2

    geokeep(*there, "run", "--once")
    (plan,) = json.loads(geokeep(*there, "plans", "--status", "awaiting-approval", "--json").out)
    assert plan["sequence"] > since.sequence
    assert list((restored / "outbox").iterdir()) == []
    (alert,) = (one for one in json.loads(geokeep(*there, "alerts", "--json").out) if one["kind"] == "site-restored")
    geokeep(*there, "acknowledge", alert["id"], "--by", "operator-1")
    geokeep(*there, "queue", "--holds", "none", "--by", "operator-1", "--reason", "deleted by hand")
    geokeep(*there, "run", "--once")
    assert list((restored / "outbox").iterdir()) == []
    rehearsal.flight.folder = restored
    rehearsal.flight.send_orbit()
    geokeep(*there, "run", "--once")
    assert len(list((restored / "outbox").rglob("*.commands.json"))) == 1
    geokeep(*there, "audit", "--verify")


def test_nothing_is_overwritten_and_a_damaged_backup_is_refused(empty, geokeep, tmp_path):
    backup = tmp_path / "backup.zip"
    geokeep(*empty.options, "backup", backup)
    assert backup.stat().st_mode & 0o077 == 0
    assert "never overwritten" in geokeep(*empty.options, "backup", backup, status=1).err
    assert "never overwritten" in geokeep("restore", backup, empty.folder, status=1).err
    live = empty.folder / "geokeep.db"
    assert "never overwritten" in geokeep("restore", backup, tmp_path / "new", "--database", live, status=1).err
    backup.write_bytes(backup.read_bytes()[:-100])
    assert "not a whole geokeep backup" in geokeep("restore", backup, tmp_path / "new", status=1).err
    assert list((tmp_path / "new").iterdir()) == []
