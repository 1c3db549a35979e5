import socket
import subprocess
import traceback
from contextlib import closing, nullcontext
from pathlib import Path

import paramiko
import pytest

from adapters.ground.command_file import render
from scheduler.ground import DeliveryError
from tests.adapters.ground.servers import LOOPBACK, Proxy, sftp_server, ssh_key
from tests.adapters.ground.support import adapter_of, deliver, load_of, take

pytestmark = pytest.mark.xdist_group("sftp")
LOAD = load_of()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with sftp_server(tmp_path_factory.mktemp("sshd")) as started:
        yield started


@pytest.fixture
def proxy(server):
    with closing(Proxy(server.port)) as started:
        yield started


@pytest.fixture
def remote(tmp_path):
    (tmp_path / "remote").mkdir()
    return tmp_path / "remote"


@pytest.fixture
def drop(tmp_path, server, proxy, remote):
    def build(host_key=server.host_key, **changes):
        (tmp_path / "known_hosts").write_text(f"[{LOOPBACK}]:{proxy.port} {host_key}" if host_key else "")
        table = {"host": LOOPBACK, "port": proxy.port, "user": server.user, "path": str(remote)}
        table |= {"known_hosts": "known_hosts", "private_key": {"file": str(server.keys / "plain")}}
        return adapter_of(tmp_path, kind="sftp", **table | changes)

    return build


def test_a_load_arrives_once_with_its_manifest(drop, remote):
    adapter = drop()
    adapter.stage(LOAD)
    assert (take(remote, "*.json*"), adapter.arrival(LOAD)) == ([], "absent")
    adapter.send(LOAD)
    assert (remote / "DEMO-1-0001.commands.json.sha256").exists()
    assert take(remote) == [render(LOAD)]
    deliver(adapter, LOAD)
    assert (take(remote), adapter.arrival(LOAD)) == ([], "delivered")


@pytest.mark.parametrize("lost", ["request", "reply"])
@pytest.mark.parametrize(
    ("call", "skip"), [("_write", 1), ("posix_rename", 0), ("posix_rename", 1), ("posix_rename", 2)]
)
def test_a_cut_connection_neither_loses_nor_doubles_a_load(drop, proxy, remote, monkeypatch, lost, call, skip):
    """The cuts fall on the upload of the commands, and on each rename: into staging, the manifest, the commands."""
    owner, calls = paramiko.SFTPFile if call == "_write" else paramiko.SFTPClient, []
    real = getattr(owner, call)

    def cutting(*arguments):
        calls.append(call)
        if len(calls) == skip + 1:
            proxy.cut(lost)
        return real(*arguments)

    monkeypatch.setattr(owner, call, cutting)
    adapter = drop()
    with pytest.raises(DeliveryError) as caught:
        deliver(adapter, LOAD)
    assert (caught.value.retry, proxy.cuts) == (True, 1)
    first = take(remote)
    assert bool(first) == ((skip, lost) == (2, "reply"))
    if skip == 2:
        assert adapter.arrival(LOAD) == ("delivered" if first else "absent")
    deliver(adapter, LOAD)
    assert first + take(remote) == [render(LOAD)]
    assert not list((remote / ".geokeep/sftp/drafts").iterdir())


def test_a_server_without_the_posix_rename_gets_the_plain_one(drop, remote, monkeypatch):
    def unknown_extension(self, *_):
        self._request(paramiko.sftp.CMD_EXTENDED, "no-such-extension@example.org")

    monkeypatch.setattr(paramiko.SFTPClient, "posix_rename", unknown_extension)
    deliver(drop(), LOAD)
    assert take(remote) == [render(LOAD)]


def test_a_server_that_denies_fsync_and_the_posix_rename(drop, remote, tmp_path):
    (tmp_path / "strict").mkdir()
    with sftp_server(tmp_path / "strict", "-P fsync,posix-rename") as strict:
        adapter = drop(port=strict.port, private_key={"file": str(strict.keys / "plain")})
        (tmp_path / "known_hosts").write_text(f"{LOOPBACK} {strict.host_key}")
        deliver(adapter, LOAD)
        assert take(remote) == [render(LOAD)]
        deliver(adapter, LOAD)
        assert take(remote) == []


def test_a_server_that_renames_no_folder(drop, proxy, remote, monkeypatch):
    """OpenSSH cannot be told to refuse only these, so they are turned into a request that it does not know."""

    def files_only(real):
        def rename(self, source, target):
            if Path(source).is_dir():
                self._request(paramiko.sftp.CMD_EXTENDED, "no-such-extension@example.org")
            if target.endswith("receipt") and not proxy.cuts:
                proxy.cut("request")
            real(self, source, target)

        return rename

    for name in ("rename", "posix_rename"):
        monkeypatch.setattr(paramiko.SFTPClient, name, files_only(getattr(paramiko.SFTPClient, name)))
    adapter = drop()
    with pytest.raises(DeliveryError):
        adapter.stage(LOAD)
    deliver(adapter, LOAD)
    assert take(remote) == [render(LOAD)]
    deliver(adapter, LOAD)
    assert (take(remote), adapter.arrival(LOAD)) == ([], "delivered")


def test_a_load_is_withdrawn_from_the_server(drop, remote):
    deliver(adapter := drop(collected=True), LOAD)
    assert (adapter.uncollected(LOAD), adapter.withdraw(LOAD), take(remote, "*.json*")) == (True, True, [])
    assert (adapter.uncollected(LOAD), adapter.arrival(LOAD)) == (False, "absent")


@pytest.mark.parametrize(
    ("lines", "accepted"),
    [
        ("{here} {other}{here} {key}", True),
        ("[127.0.0.*]:{port} {key}", True),
        ("127.0.0.1 {key}", True),
        ("@cert-authority *.example.org {other}# a comment\nnonsense\n{here} {key}", True),
        ("{here} {second}", True),
        ("hashed", True),
        ("{here} {other}127.0.0.1 {key}", False),
        ("*,!{here},!127.0.0.1 {key}", False),
        ("@revoked * {key}{here} {key}", False),
        ("@cert-authority * {key}", False),
        ("[127.0.0.1]:1 {key}", False),
    ],
)
def test_known_hosts_means_what_it_means_to_openssh(drop, server, proxy, tmp_path, lines, accepted):
    adapter, file, here = drop(), tmp_path / "known_hosts", f"[{LOOPBACK}]:{proxy.port}"
    keys = {"key": server.host_key, "second": server.second_key, "other": ssh_key(tmp_path / "other")}
    file.write_text(lines.replace("hashed", "{here} {key}").format(here=here, port=proxy.port, **keys))
    if lines == "hashed":
        subprocess.run(["ssh-keygen", "-H", "-f", file], check=True, capture_output=True)
    options = f"UserKnownHostsFile={file} GlobalKnownHostsFile=none StrictHostKeyChecking=yes UpdateHostKeys=no"
    options += " IdentityAgent=none IdentitiesOnly=yes"
    sftp = ["sftp", "-F", "none", "-b", "-", "-P", str(proxy.port), "-i", server.keys / "plain"]
    sftp += [*(f"-o{option}" for option in options.split()), f"{server.user}@{LOOPBACK}"]
    assert (subprocess.run(sftp, input=b"", capture_output=True).returncode == 0) == accepted
    with nullcontext() if accepted else pytest.raises(DeliveryError, match="does not list"):
        adapter.stage(LOAD)


@pytest.mark.parametrize("listed", ["another key", "no key"])
def test_an_unverified_host_gets_nothing(drop, remote, tmp_path, listed):
    adapter = drop(host_key=ssh_key(tmp_path / "other") if listed == "another key" else None)
    with pytest.raises(DeliveryError, match=r"host key SHA256:.* known_hosts does not list"):
        adapter.stage(LOAD)
    assert not list(remote.iterdir())


def test_a_key_with_a_passphrase_from_the_environment(drop, server, remote, monkeypatch):
    adapter = drop(private_key={"file": str(server.keys / "locked")}, passphrase={"env": "PHRASE"})
    monkeypatch.setenv("PHRASE", "wrong")
    with pytest.raises(DeliveryError, match="passphrase is missing or wrong"):
        adapter.stage(LOAD)
    monkeypatch.setenv("PHRASE", "key-passphrase")
    deliver(adapter, LOAD)
    assert take(remote) == [render(LOAD)]


def test_a_refused_password_is_told_without_the_password(drop, monkeypatch, caplog):
    monkeypatch.setenv("SFTP_PASSWORD", password := "sftp-secret-word")
    caplog.set_level("DEBUG")
    with pytest.raises(DeliveryError, match="did not let") as caught:
        drop(private_key=None, password={"env": "SFTP_PASSWORD"}).stage(LOAD)
    assert password not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_a_missing_folder_is_not_made(drop, remote):
    with pytest.raises(DeliveryError, match="there is no folder"):
        drop(path=str(remote / "misspelt")).stage(LOAD)
    assert not list(remote.iterdir())


def test_a_silent_server_times_out(drop):
    with socket.create_server((LOOPBACK, 0)) as silent, pytest.raises(DeliveryError, match="connection failed"):
        drop(port=silent.getsockname()[1], timeout_s=0.2).stage(LOAD)
