import errno
import itertools
import json
import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.ground.command_file import render, stem
from scheduler.ground import DeliveryError
from tests.adapters.ground.support import adapter_of, deliver, fire, load_of, replacement, take

LOAD = load_of()
NAME = "DEMO-1-0001.commands.json"
FORK = multiprocessing.get_context("fork")


def in_child(work):
    child = FORK.Process(target=work)
    child.start()
    child.join()
    return child.exitcode


def test_command_file_has_the_documented_form(tmp_path):
    deliver(adapter_of(tmp_path), replacement(fire()))
    document = json.loads((tmp_path / "outbox/DEMO-1-0002.commands.json").read_bytes())
    assert (document["format"], document["satellite"], document["sequence"]) == ("geokeep-commands/1", "DEMO-1", 2)
    assert document["commands"] == [
        {"id": "DEMO-1-0001-0-delete", "action": "delete", "target": "DEMO-1-0001-0"},
        {
            "id": "DEMO-1-0001-0-new",
            "action": "fire",
            "time": "2077-01-05T06:00:00.500Z",
            "thruster": "E",
            "duration_s": 7.912,
            "yaw_deg": 0,
            "roll_deg": 0,
            "expected_delta_v_rtn_m_s": [0.002, -0.0396, 0],
            "contingency": False,
        },
    ]


@given(st.lists(st.tuples(st.text("aA-./%0 中", min_size=1, max_size=4), st.integers(0, 20_000)), unique=True))
def test_file_names_are_distinct_visible_and_stay_in_the_folder(loads):
    stems = {stem(load_of(satellite=name, sequence=sequence)) for name, sequence in loads}
    assert len(stems) == len(loads)
    assert not any("/" in name or name[0] in ".-" for name in stems)


def test_a_load_that_was_taken_away_is_not_delivered_again(tmp_path):
    adapter = adapter_of(tmp_path)
    adapter.stage(LOAD)
    assert (adapter.arrival(LOAD), list((tmp_path / "outbox").iterdir())) == ("absent", [])
    adapter.send(LOAD)
    assert take(tmp_path / "outbox") == [render(LOAD)]
    shutil.rmtree(tmp_path / "outbox")
    deliver(adapter, LOAD)
    assert (adapter.arrival(LOAD), list((tmp_path / "outbox").iterdir())) == ("delivered", [])


def test_a_satellite_with_accents_gets_a_plain_file_name(tmp_path):
    adapter = adapter_of(tmp_path, satellites=["TURKSAT 5A"])
    deliver(adapter, load_of(satellite="Türksat 5A"))
    assert adapter.serves("Türksat 5A")
    assert json.loads((tmp_path / "outbox/Turksat%205A-0001.commands.json").read_bytes())["satellite"] == "Türksat 5A"


@pytest.mark.parametrize(
    ("sent", "collected", "arrival"), [(False, False, "absent"), (True, True, "absent"), (True, False, "unknown")]
)
def test_a_withdrawn_load_is_never_sent_again(tmp_path, sent, collected, arrival):
    adapter = adapter_of(tmp_path, collected=collected)
    assert not adapter.withdraw(LOAD)
    adapter.stage(LOAD)
    if sent:
        adapter.send(LOAD)
    assert (adapter.uncollected(LOAD), adapter.withdraw(LOAD), adapter.withdraw(LOAD)) == (sent, True, True)
    with pytest.raises(DeliveryError, match="withdrawn"):
        deliver(adapter, LOAD)
    assert (adapter.arrival(LOAD), list((tmp_path / "outbox").iterdir())) == (arrival, [])


def test_a_collected_load_cannot_be_withdrawn_and_anothers_file_is_not(tmp_path):
    deliver(adapter := adapter_of(tmp_path), LOAD)
    (tmp_path / "outbox" / NAME).write_text("theirs")
    assert (adapter.uncollected(LOAD), adapter.withdraw(LOAD), adapter.arrival(LOAD)) == (False, False, "delivered")
    assert take(tmp_path / "outbox") == [b"theirs"]


def test_killed_between_any_two_changes_to_the_disk_the_load_arrives_whole_and_once(tmp_path):
    def die_at(change, adapter):
        changes = itertools.count()

        def watch(frame, event, function):
            changing = event == "c_call" and function.__name__ in ("mkdir", "flush", "fsync", "replace")
            if changing and function.__self__.__class__ is not str and next(changes) == change:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.setprofile(watch)
        deliver(adapter, LOAD)

    deliver(adapter_of(tmp_path), LOAD)
    seen_before_restart = set()
    for change in itertools.count():
        site = tmp_path / str(change)
        adapter = adapter_of(site)
        status = in_child(lambda: die_at(change, adapter))  # noqa: B023
        first = take(site)
        adapter.stage(LOAD)
        assert adapter.arrival(LOAD) == ("delivered" if first else "absent")
        adapter.send(LOAD)
        assert first + take(site) == [render(LOAD)]
        assert sorted(path.name for path in site.rglob("*") if path.is_file()) == [f"{NAME}.sha256", "receipt"]
        if status == 0:
            break
        assert status == -signal.SIGKILL
        seen_before_restart.add(len(first))
    assert seen_before_restart == {0, 1}
    assert change > 20


def test_racing_processes_and_an_eager_reader_get_each_load_once(tmp_path):
    loads, barrier = [load_of(sequence=sequence) for sequence in range(30)], FORK.Barrier(3)
    adapter = adapter_of(tmp_path)

    def race():
        for load in loads:
            barrier.wait(30)
            deliver(adapter, load)

    racers, taken = [FORK.Process(target=race) for _ in range(3)], []
    for racer in racers:
        racer.start()
    while any(racer.is_alive() for racer in racers):
        taken += take(tmp_path / "outbox")
        racers[0].join(0.001)
    assert [racer.exitcode for racer in racers] == [0, 0, 0]
    assert sorted(taken + take(tmp_path / "outbox")) == sorted(map(render, loads))


def test_a_write_that_stops_half_way_shows_nothing(tmp_path):
    adapter = adapter_of(tmp_path)

    def with_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
        with pytest.raises(DeliveryError, match="File too large"):
            adapter.stage(LOAD)

    assert in_child(with_little_room) == 0
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    deliver(adapter, LOAD)
    assert take(tmp_path) == [render(LOAD)]


@pytest.mark.parametrize("call", ["fsync", "replace", "mkdir"])
def test_a_disk_that_fills_at_any_moment_loses_and_doubles_nothing(tmp_path, monkeypatch, call):
    real = getattr(os, call)
    for allowed in itertools.count():
        site, calls = tmp_path / str(allowed), itertools.count()
        adapter = adapter_of(site)

        def filling(*arguments, calls=calls, allowed=allowed):
            if next(calls) >= allowed:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(os, call, filling)
            try:
                deliver(adapter, LOAD)
            except DeliveryError as error:
                assert error.retry
                assert "No space left" in str(error)
        first = take(site)
        deliver(adapter, LOAD)
        assert first + take(site) == [render(LOAD)]
        if next(calls) <= allowed:
            break
    assert allowed >= 3


def test_an_unwritable_folder_is_tried_again(tmp_path):
    adapter, outbox = adapter_of(tmp_path), tmp_path / "outbox"
    adapter.stage(LOAD)
    for path in (tmp_path, *tmp_path.rglob("*")):
        path.chmod(0o555 if path == outbox else 0o777)

    def as_a_plain_user():
        os.chdir(tmp_path)
        relative = adapter_of(Path())
        if os.geteuid() == 0:
            os.setuid(65_534)
        with pytest.raises(DeliveryError, match="outbox: Permission denied") as caught:
            relative.send(LOAD)
        assert caught.value.retry
        assert relative.arrival(LOAD) == "absent"

    assert in_child(as_a_plain_user) == 0
    outbox.chmod(0o755)
    adapter.send(LOAD)
    assert take(outbox) == [render(LOAD)]


def test_a_file_in_the_folders_place_blocks_the_load_and_shows_it_absent(tmp_path):
    adapter, outbox = adapter_of(tmp_path), tmp_path / "outbox"
    adapter.stage(LOAD)
    outbox.rmdir()
    outbox.touch()
    with pytest.raises(DeliveryError, match="Not a directory"):
        adapter.send(LOAD)
    assert adapter.arrival(LOAD) == "absent"


def test_a_missing_folder_outside_the_site_is_not_made(tmp_path):
    with pytest.raises(DeliveryError, match="make or mount it"):
        adapter_of(tmp_path / "site", path=str(tmp_path / "share")).stage(LOAD)
    assert not (tmp_path / "share").exists()


@pytest.mark.skipif(not os.path.ismount("/dev/shm"), reason="needs a second file system")
def test_a_folder_on_another_file_system_holds_its_own_staging(tmp_path):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as share:
        adapter = adapter_of(tmp_path, path=share)
        adapter.stage(LOAD)
        assert take(Path(share), "*.json*") == []
        adapter.send(LOAD)
        assert take(Path(share)) == [render(LOAD)]
        deliver(adapter, LOAD)
        assert (take(Path(share)), adapter.arrival(LOAD)) == ([], "delivered")


def test_another_file_of_the_same_name_is_left_alone(tmp_path):
    adapter = adapter_of(tmp_path)
    adapter.stage(LOAD)
    (tmp_path / "outbox" / NAME).write_text("theirs")
    with pytest.raises(DeliveryError, match="other content") as caught:
        adapter.send(LOAD)
    assert (caught.value.retry, adapter.arrival(LOAD), take(tmp_path)) == (True, "absent", [b"theirs"])


def test_a_sequence_number_used_for_other_commands_is_refused(tmp_path):
    deliver(adapter_of(tmp_path), LOAD)
    take(tmp_path)
    with pytest.raises(DeliveryError, match="already released as load 1"):
        adapter_of(tmp_path).stage(load_of(fire(duration_s=9)))


def test_without_its_receipt_a_load_is_unknown_and_not_sent(tmp_path):
    adapter = adapter_of(tmp_path)
    adapter.stage(LOAD)
    shutil.rmtree(tmp_path / ".ground")
    with pytest.raises(DeliveryError, match="unknown whether") as caught:
        adapter.send(LOAD)
    assert (caught.value.retry, adapter.arrival(LOAD), take(tmp_path)) == (False, "unknown", [])


def test_a_staged_file_that_changed_is_not_sent(tmp_path):
    adapter = adapter_of(tmp_path, staging="spool")
    adapter.stage(LOAD)
    (tmp_path / "spool/outbox/DEMO-1-0001/1").write_bytes(render(LOAD).replace(b"7.912", b"79.12"))
    with pytest.raises(DeliveryError, match="changed after"):
        adapter.send(LOAD)
    assert take(tmp_path) == []


@pytest.mark.skipif(not (shutil.which("openssl") and shutil.which("sha256sum")), reason="needs openssl and sha256sum")
def test_standard_tools_verify_the_manifest_and_its_signature(tmp_path):
    def succeeds(command):
        return subprocess.run(command.split(), cwd=tmp_path / "outbox", capture_output=True).returncode == 0

    (tmp_path / "outbox").mkdir()
    assert succeeds("openssl genpkey -algorithm ed25519 -out ../key.pem")
    assert succeeds("openssl pkey -in ../key.pem -pubout -out ../public.pem")
    deliver(adapter_of(tmp_path, signing_key={"file": "key.pem"}), LOAD)
    verify = f"openssl pkeyutl -verify -pubin -inkey ../public.pem -rawin -in {NAME}.sha256 -sigfile {NAME}.sha256.sig"
    assert succeeds(verify)
    assert succeeds(f"sha256sum -c {NAME}.sha256")
    (tmp_path / "outbox" / f"{NAME}.sha256").write_text(f"{'0' * 64}  {NAME}\n")
    assert not succeeds(verify)


def test_a_bad_signing_key_stops_the_load_and_is_not_repeated(tmp_path, monkeypatch):
    monkeypatch.setenv("SIGNING_KEY", "not-a-pem-key")
    with pytest.raises(DeliveryError, match="not an Ed25519 key") as caught:
        adapter_of(tmp_path, signing_key={"env": "SIGNING_KEY"}).stage(LOAD)
    assert "not-a-pem-key" not in str(caught.value)
    assert not list((tmp_path / "outbox").iterdir())
