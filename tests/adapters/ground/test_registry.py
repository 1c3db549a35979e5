import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from adapters.ground.profiles.model import Profile
from adapters.ground.registry import build_adapters
from adapters.text.toml import parse_toml
from pipeline.values import GeokeepError
from tests.adapters.ground.support import deliver, load_of, rendered, take

YAMCS = {"kind": "yamcs", "url": "http://127.0.0.1:1", "instance": "geo", "profiles": ["profile.toml"]}
SFTP = {"kind": "sftp", "host": "127.0.0.1", "user": "geokeep", "path": "in", "known_hosts": "known_hosts"}
MANUAL = (Path(__file__).parents[3] / "docs/ground-systems.md").read_text()
PROFILES = (Path(__file__).parents[3] / "docs/command-profiles.md").read_text()


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution on the path, laid out as an installer leaves it."""

    def write(source):
        metadata = tmp_path / "packages/archive_ground-1.0.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: archive-ground\nVersion: 1.0\n")
        (metadata / "entry_points.txt").write_text("[geokeep.ground]\narchive = archive_ground:Archive\n")
        (metadata.parent / "archive_ground.py").write_text(source)
        monkeypatch.syspath_prepend(metadata.parent)

    yield write
    sys.modules.pop("archive_ground", None)


def test_without_a_table_loads_go_to_the_outbox(tmp_path, earth):
    [adapter] = build_adapters(tmp_path, [], earth)
    deliver(adapter, load_of())
    assert (adapter.name, adapter.commands_spacecraft, len(take(tmp_path / "outbox"))) == ("outbox", True, 1)


def test_several_adapters_share_a_folder_and_choose_their_satellites(tmp_path, earth):
    tables = [{"Kind": "Folder"}, {"kind": "folder", "NAME": "desk", "format": "Sheet", "satellites": ["DEMO-1"]}]
    outbox, desk = build_adapters(tmp_path, tables, earth)
    assert (desk.name, desk.commands_spacecraft, desk.serves("DEMO-1")) == ("desk", False, True)
    assert (outbox.serves("DEMO-2"), desk.serves("DEMO-2")) == (True, False)
    for adapter in (outbox, desk):
        deliver(adapter, load_of())
    assert len(list((tmp_path / "outbox").iterdir())) == 4


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ([{"path": "outbox"}], r"ground\[1\]: kind is missing"),
        ([{"kind": "folder"}, {"kind": "yamsc"}], r"ground\[2\]: .*did you mean yamcs"),
        ([{"kind": "folder", "pth": "x"}], "unknown key pth.*path"),
        ([{"kind": "folder"}, {"kind": "folder", "path": "x"}], "named outbox too"),
        ([{"kind": "folder"}, {"kind": "folder", "name": "again"}], "same loads to the same place as outbox"),
        ([{"kind": "folder", "name": "../x"}], "name"),
        ([{"kind": "folder", "format": "pus"}], "needs profiles"),
        ([{"kind": "folder", "profiles": ["p.toml"]}], "holds burns"),
        ([{"kind": "folder", "format": "sheet"}], "only a copy"),
        ([SFTP], "either private_key or password"),
        ([SFTP | {"password": "hunter2"}], "password: say where the secret is kept"),
        ([SFTP | {"pasword": "hunter2"}], "unknown key pasword"),
        ([YAMCS | {"url": "http://me:hunter2@127.0.0.1:1"}], "give the login as user and password"),
        ([YAMCS | {"user": "me"}], "both user and password"),
        ([YAMCS | {"acknowledgment": "Acknowledge_Queued"}], "does not show that a command left"),
    ],
)
def test_a_faulty_table_is_named_with_its_file_and_no_secret(tmp_path, earth, tables, cause):
    with pytest.raises(GeokeepError, match=rf"site\.toml: .*{cause}") as caught:
        build_adapters(tmp_path, tables, earth)
    assert "hunter2" not in str(caught.value)


def test_libraries_are_loaded_only_when_needed_and_a_missing_one_names_its_extra(tmp_path):
    script = f"""
import sys
from pathlib import Path
from adapters.ground.registry import build_adapters
libraries = ["paramiko", "requests", "spacepackets", "cryptography"]
build_adapters(Path(), [], None)
print([name for name in libraries if name in sys.modules])
sys.modules.update(dict.fromkeys(libraries))
folder = {{"kind": "folder"}}
pus, signed = folder | {{"format": "pus", "profiles": ["p"]}}, folder | {{"signing_key": {{"env": "KEY"}}}}
for table in {SFTP}, {YAMCS}, pus, signed:
    try:
        build_adapters(Path(), [table], None)
    except Exception as error:
        print(error)
"""
    output = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True).stdout
    assert output.startswith("[]\n")
    assert re.findall(r"install geokeep\[(\w+)\]", output) == ["sftp", "yamcs", "pus", "signing"]


def test_the_manuals_plug_in_is_found_by_its_entry_point(tmp_path, earth, install):
    install(examples(MANUAL, "python")[0])
    _, archive = build_adapters(tmp_path, [{"kind": "folder"}, {"kind": "archive", "database": "loads.db"}], earth)
    archive.stage(load_of())
    assert (archive.name, archive.arrival(load_of())) == ("archive", "absent")
    deliver(archive, load_of())
    deliver(archive, load_of())
    assert archive.arrival(load_of()) == "delivered"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import a_missing_library", "no module a_missing_library"),
        ("def Archive(*_): raise ValueError('hunter2')", r"failed \(ValueError\); check"),
        ("class Archive:\n def __init__(self, *_): self.name = 'a'", "without commands_spacecraft, serves"),
    ],
)
def test_a_broken_plug_in_is_named(tmp_path, earth, install, source, cause):
    install(source)
    with pytest.raises(GeokeepError, match=f"archive_ground:Archive .*{cause}"):
        build_adapters(tmp_path, [{"kind": "archive"}], earth)


def test_the_manuals_tables_and_profile_work(tmp_path, earth):
    tables = [table for example in examples(MANUAL, "toml") for table in tomllib.loads(example).get("ground", ())]
    assert len(build_adapters(tmp_path, tables, earth)) == len(tables) >= 4
    profile = "".join(examples(PROFILES, "toml"))
    assert parse_toml("example", profile.encode(), Profile).pus
    for format in ("pus", "yamcs-stack", "sheet"):
        (tmp_path / format).mkdir()
        assert rendered(tmp_path / format, format, load_of(), profile)
