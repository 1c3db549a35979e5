import io
import json
import re
import signal
import socket
import subprocess
import sys

import httpx
import pytest

from pipeline.values import GeokeepError
from scheduler.accounts import credentials, roles
from scheduler.accounts.passwords import ThrottledError
from tests.adapters.console.support import PASSWORD, log_in
from tests.rehearsal import until


@pytest.fixture
def run(rehearsal, geokeep, monkeypatch):
    def run_with(*words, password="", token="", typed="", status=0):
        monkeypatch.setenv("GEOKEEP_PASSWORD", password)
        monkeypatch.setenv("GEOKEEP_TOKEN", token)
        monkeypatch.setattr(sys, "stdin", io.StringIO(f"{typed}\r\n"))
        return geokeep(*rehearsal.options, *words, status=status)

    return run_with


def test_on_a_site_with_accounts_the_command_line_needs_credentials(rehearsal, run):
    rehearsal.observe()
    assert "12 to" in run("account", "add", "admin-1", status=1).err
    assert "must be an admin" in run("account", "add", "x", "--role", "viewer", typed=PASSWORD, status=1).err
    run("account", "add", "admin-1", typed=PASSWORD)
    assert "only an admin" in run("account", "add", "operator-1", typed=PASSWORD, status=1).err
    run("account", "add", "operator-1", "--by", "admin-1", password=PASSWORD, typed=PASSWORD)

    approval = "approve", rehearsal.waiting.id, "--by"
    assert "needs credentials" in run(*approval, "operator-1", status=1).err
    assert "is wrong" in run(*approval, "operator-1", password="a wrong password", status=1).err
    assert "is wrong" in run(*approval, "somebody", password=PASSWORD, status=1).err
    assert "role viewer" in run(*approval, "operator-1", password=PASSWORD, status=1).err
    promotion = "account", "set", "operator-1", "--role", "operator", "--by"
    assert "needs the role admin" in run(*promotion, "operator-1", password=PASSWORD, status=1).err
    run(*promotion, "admin-1", password=PASSWORD)
    token = run("token", "add", "scripts", "--by", "operator-1", password=PASSWORD).out.strip()
    assert "belongs to operator-1" in run(*approval, "admin-1", token=token, status=1).err
    assert rehearsal.waiting.approvals == ()
    run(*approval, "OPERATOR-1", token=token)
    (event,) = rehearsal.events("PlanApproved")
    assert (event.actor, event.data["verified"]) == ("operator-1", True)

    (listed,) = json.loads(run("token", "list", "--by", "operator-1", "--json", token=token).out)
    run("token", "revoke", listed["id"], "--by", "admin-1", password=PASSWORD)
    assert "revoked" in run("token", "list", "--by", "operator-1", token=token, status=1).err
    run("account", "set", "operator-1", "--new-password", "--by", "operator-1", password=PASSWORD, typed="x" * 12)
    run("token", "list", "--by", "operator-1", password="x" * 12)
    stored = b"".join(path.read_bytes() for path in rehearsal.folder.glob("geokeep.db*"))
    assert (b"$argon2id$" in stored, PASSWORD.encode() in stored, token.encode() in stored) == (True, False, False)


def test_one_person_has_one_name_and_guesses_elsewhere_do_not_lock_them_out(on_each_database):
    site = on_each_database.site
    admin = roles.add_account(site, "Opérateur 1", "admin", "mot de passe é", None)
    with pytest.raises(GeokeepError, match="already an account"):
        roles.add_account(site, "OPE\u0301RATEUR  1", "viewer", PASSWORD, admin)
    with pytest.raises(roles.ForbiddenError):
        roles.add_account(site, "second", "admin", PASSWORD, None)
    for error in [credentials.CredentialsError] * 5 + [ThrottledError]:
        with pytest.raises(error):
            credentials.check_password(site, admin.name, "a wrong password", "there")
    assert credentials.check_password(site, "opérateur 1", "mot de passe e\u0301", "here") == admin
    token = credentials.add_token(site, admin, "tests", 1).secret
    assert (credentials.holder_of(site, token, "token"), credentials.holder_of(site, token, "session")) == (admin, None)


def test_a_port_in_use_and_a_bad_certificate_are_refused_in_words(rehearsal, run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in run("serve", "--port", taken.getsockname()[1], status=1).err
    assert "PEM" in run("serve", "--port", 0, "--tls-cert", rehearsal.folder / "site.toml", status=1).err


def test_the_demo_serves_a_waiting_plan_to_a_password_of_its_own_and_stops_cleanly(tmp_path):
    shortened = "import adapters.demo.story as story, adapters.cli.main as cli; story.WEEKS = 1; cli.main()"
    words = [sys.executable, "-c", shortened, "--now", "2025-04-01T09:00Z", "demo", str(tmp_path / "demo")]
    words += ["--serve", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Log in" not in said and (line := process.stdout.readline()):
                said += line
            url, password = re.search(r"(http://127.0.0.1:\d+).*password (\S{16})$", said, re.DOTALL).groups()
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                assert client.get("/api/v1/plans").status_code == 401
                assert log_in(client, "operator-1", password).status_code == 303
                assert client.get("/api/v1/plans").json()[-1]["status"] == "awaiting-approval"
                until(lambda: client.get("/api/v1/health").json()["healthy"])
        finally:
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors) == (0, "")
    assert list((tmp_path / "demo" / "reports" / "DEMO-1").glob("*.html"))
