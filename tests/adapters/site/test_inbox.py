import hashlib
import os
import time

import pytest

from adapters.inbox.folder import InboxFolder
from adapters.inbox.reading import MAX_FILE_BYTES
from scheduler.queries.history import list_files
from scheduler.tick import tick
from tests.rehearsal import DAY, FIRST_DAY


@pytest.fixture
def quiet(empty):
    """Nothing is due."""
    empty.add(start=FIRST_DAY + 2 * DAY)
    return empty


def orbit_text(rehearsal):
    rehearsal.flight.send_orbit()
    (path,) = (rehearsal.folder / "inbox").iterdir()
    text = path.read_text()
    path.unlink()
    return text


def inbox(rehearsal):
    return sorted(path.name for path in (rehearsal.folder / "inbox").iterdir())


def test_a_file_is_archived_by_its_hash_and_the_same_again_changes_nothing(quiet):
    text = orbit_text(quiet)
    quiet.drop("first.opm", text)
    quiet.tick()
    (file,) = list_files(quiet.site)
    assert file.sha256 == hashlib.sha256(text.encode()).hexdigest()
    assert (quiet.folder / file.kept_at).read_text() == text
    events = quiet.events()
    quiet.drop("again.opm", text)
    quiet.tick()
    assert (quiet.events(), inbox(quiet)) == (events, [])
    quiet.drop("saved-on-windows.opm", text.replace("\n", "\r\n"))
    quiet.tick()
    assert quiet.orbits() == ["accepted"]


def test_an_unusable_file_is_set_aside_with_its_reason_and_the_rest_go_on(quiet, geokeep):
    text = orbit_text(quiet)
    quiet.drop("a-truncated.opm", text[:300])
    quiet.drop(os.fsdecode(b"b-\xff [red]\x1b.opm"), "")
    (quiet.folder / "inbox" / "today").mkdir()
    quiet.drop("today/good.opm", text)
    with (quiet.folder / "inbox" / "huge.oem").open("wb") as huge:
        huge.truncate(MAX_FILE_BYTES + 1)
    printed = geokeep(*quiet.options, "run", "--once")
    assert "a-truncated.opm" in printed.err
    assert "\x1b" not in printed.err + geokeep(*quiet.options, "files", "--refused").out
    refused = list_files(quiet.site, refused_only=True)
    assert len(refused) == 3
    assert (quiet.folder / refused[0].kept_at).read_text() == text[:300]
    assert (quiet.folder / f"{refused[0].kept_at}.reason.txt").read_text().strip() == refused[0].remark
    assert (quiet.folder / refused[2].kept_at).stat().st_size == MAX_FILE_BYTES + 1
    assert (quiet.orbits(), inbox(quiet)) == (["accepted"], ["today"])


def test_unfinished_files_are_left_alone(empty):
    names = [".hidden.opm", "a.opm.part", "b.TMP"]
    for name in names:
        empty.drop(name, "half")
    os.mkfifo(empty.folder / "inbox" / "pipe")
    with (empty.folder / "inbox" / "open.opm").open("w"):
        empty.tick()
    assert inbox(empty) == [*names, "open.opm", "pipe"]


def test_a_file_that_keeps_growing_is_not_ready(tmp_path):
    (tmp_path / "inbox").mkdir()
    folder = InboxFolder(tmp_path, None, settle_s=0.05)
    for _ in range(3):
        with (tmp_path / "inbox" / "slow.oem").open("a") as file:
            file.write("more")
        assert list(folder.waiting()) == []
        time.sleep(0.06)
    assert [file.name for file in folder.waiting()] == ["slow.oem"]


def test_a_file_replaced_after_it_was_read_is_not_removed(tmp_path):
    (tmp_path / "inbox").mkdir()
    path = tmp_path / "inbox" / "latest.opm"
    path.write_text("old")
    (file,) = InboxFolder(tmp_path, None).waiting()
    file.archive()
    path.write_text("a newer one")
    file.remove()
    assert path.read_text() == "a newer one"


def test_a_stranger_s_orbit_is_taken_when_it_is_dropped_again_with_its_satellite_known(quiet):
    text = orbit_text(quiet).replace("DEMO-1", "OTHER").replace("2020-001A", "2021-002B")
    quiet.drop("other.opm", text)
    quiet.tick()
    assert "no satellite of this site" in quiet.alerts("file-refused")[0].message
    quiet.write(name="Other", object_id="unlike the file's", start=FIRST_DAY + 2 * DAY)
    quiet.drop("other.opm", text)
    quiet.tick()
    assert (quiet.orbits(), quiet.alerts("file-refused")) == (["accepted"], [])


def test_an_orbit_that_names_two_satellites_is_refused(quiet):
    quiet.write(name="OTHER", object_id="2021-002B")
    quiet.drop("mixed.opm", orbit_text(quiet).replace("DEMO-1", "OTHER"))
    quiet.tick()
    assert "OBJECT_NAME that of OTHER" in quiet.alerts("file-refused")[0].message


def test_an_orbit_waits_while_its_satellite_file_cannot_be_read(quiet):
    quiet.write("[limits]\nmax_east_west = 1\n")
    quiet.drop("waits.opm", orbit_text(quiet))
    (failure,) = tick(quiet.site)
    assert "satellites/DEMO-1.toml" in failure
    assert "max_east_west" in failure
    assert inbox(quiet) == ["waits.opm"]
