"""From an orbit file to real servers, through the command line."""

import json
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from adapters.cli.main import main
from adapters.exports.opm import opm_text
from pipeline.orbit.solution import orbit_at
from pipeline.simulation.true_satellite import state_with_mean_elements
from tests.adapters.ground.servers import LOOPBACK, YAMCS_PASSWORD, Proxy, datagrams, sftp_server
from tests.adapters.ground.support import PROFILE, Schedule, expected_timeline, take

pytestmark = pytest.mark.xdist_group("yamcs")
# Yamcs runs on the real clock, and gets nothing whose deadline has passed there.
NOW = datetime(2077, 1, 3, 18, tzinfo=UTC)
SATELLITE = """
name = "DEMO-1"
object_id = "2020-001A"
station = { longitude_deg = 117.0, longitude_halfwidth_deg = 0.05, latitude_halfwidth_deg = 0.05 }
spacecraft = { mass_kg = 2000.0, dry_mass_kg = 1500.0, srp_area_m2 = 46.0, srp_coefficient = 1.3 }
cycle = { start = 2077-01-04T00:00:00Z, east_west_days = 7, north_south_days = 0, plan_lead_hours = 6 }
thrusters = [
  { name = "E", direction_rtn = [0, 1, 0], thrust_n = 10.0, isp_s = 280.0, min_on_time_s = 1.0 },
  { name = "W", direction_rtn = [0, -1, 0], thrust_n = 10.0, isp_s = 280.0, min_on_time_s = 1.0 },
]
"""
SHEET = '[[ground]]\nkind = "folder"\nname = "desk"\npath = "sheets"\nformat = "sheet"\n'


class Desk:
    """A site with a plan that is approved, and all that its commands printed."""

    def __init__(self, folder, earth, capfd, ground, longitude_deg):
        self.folder, self.capfd, self.printed = folder, capfd, ""
        folder.mkdir()
        (folder / "site.toml").write_text(f"rehearsal = true\n{ground}")
        self.geokeep("init", folder)
        (folder / "satellites/DEMO-1.toml").write_text(SATELLITE)
        (folder / "profile.toml").write_text(PROFILE)
        state = state_with_mean_elements(earth, NOW, longitude_deg=longitude_deg, drift_deg_day=-0.007, srp_m2_kg=0.03)
        (folder / "inbox/first.opm").write_text(opm_text("DEMO-1", "2020-001A", orbit_at(NOW, state)))
        self.geokeep("run", "--once")
        self.geokeep("approve", self.plan()["id"], "--by", "operator-1")

    def geokeep(self, *arguments, now=NOW, status=0):
        clock = [] if arguments[0] == "init" else ["--site", self.folder, "--now", now.isoformat()]
        with pytest.raises(SystemExit) as caught:
            main([*map(str, (*clock, *arguments))])
        output = self.capfd.readouterr()
        self.printed += output.out + output.err
        assert status in (None, caught.value.code), output
        return output.out

    def plan(self):
        return json.loads(self.geokeep("plans", "--json"))[0]

    def states(self):
        return {delivery["adapter"]: delivery["state"] for delivery in self.plan()["deliveries"]}

    def alerts(self, now=NOW):
        return {alert["kind"] for alert in json.loads(self.geokeep("alerts", "--json", now=now))}

    def assert_never_shown(self, *secrets):
        kept = b"".join(path.read_bytes() for path in self.folder.rglob("*") if path.is_file())
        assert b"DeliveryFailed" in kept or b"LoadDelivered" in kept
        assert [secret for secret in secrets if secret.encode() in kept + self.printed.encode()] == []


@pytest.fixture
def proxy(yamcs, monkeypatch):
    monkeypatch.setenv("GEOKEEP_LOG", "json")
    monkeypatch.setenv("YAMCS_PASSWORD", YAMCS_PASSWORD)
    datagrams(yamcs.uplink)
    with closing(Proxy(yamcs.port)) as started:
        yield started


def yamcs_table(port):
    return f"""
[[ground]]
kind = "yamcs"
url = "http://{LOOPBACK}:{port}"
instance = "geo"
user = "geokeep"
password = {{ env = "YAMCS_PASSWORD" }}
profiles = ["profile.toml"]
"""


def test_each_adapter_gets_an_approved_load_once_despite_cut_connections(
    tmp_path, earth, capfd, monkeypatch, yamcs, proxy
):
    remote, keys = tmp_path / "remote", tmp_path / "keys"
    remote.mkdir()
    keys.mkdir()
    monkeypatch.setenv("PHRASE", "key-passphrase")
    with sftp_server(keys) as sshd, closing(Proxy(sshd.port)) as sftp_proxy:
        (keys / "known").write_text(f"[{LOOPBACK}]:{sftp_proxy.port} {sshd.host_key}")
        sftp = f"""
[[ground]]
kind = "sftp"
host = "{LOOPBACK}"
port = {sftp_proxy.port}
user = "{sshd.user}"
path = "{remote}"
known_hosts = "{keys}/known"
private_key = {{ file = "{keys}/locked" }}
passphrase = {{ env = "PHRASE" }}
commands_spacecraft = false
"""
        desk = Desk(tmp_path / "site", earth, capfd, yamcs_table(proxy.port) + sftp + SHEET, 117.0)
        proxy.cut("reply", skip=3, holding=b'"dryRun": false')
        sftp_proxy.cut("reply", skip=25)
        desk.geokeep("run", "--once", status=1)
        assert (proxy.cuts, sftp_proxy.cuts) == (1, 1)
        assert "delivery-failed" in desk.alerts()
        desk.geokeep("run", "--once")
        [command_file] = take(remote)
        desk.geokeep("run", "--once")

    assert desk.states() == dict.fromkeys(("yamcs", "sftp", "desk"), "delivered")
    assert (take(remote), len(take(desk.folder, "*.sheet.txt"))) == ([], 1)
    assert "delivery-failed" not in desk.alerts()
    burns = json.loads(command_file)["commands"]
    assert [burn["id"] for burn in burns] == [command["id"] for command in desk.plan()["commands"]]
    schedule = Schedule(epoch=datetime(1970, 1, 1, tzinfo=UTC))
    schedule.receive(b"".join(datagrams(yamcs.uplink)))
    assert len(schedule.activities) == 4 * len(burns)
    expected = expected_timeline({"E": 1, "W": 2}[burns[0]["thruster"]], burns[0]["duration_s"])
    assert schedule.timeline(datetime.fromisoformat(burns[0]["time"]))[:4] == expected
    desk.assert_never_shown(YAMCS_PASSWORD, "key-passphrase", (keys / "locked").read_text().splitlines()[2])


def test_a_load_that_fails_until_its_deadline_is_not_taken_to_be_on_board(
    tmp_path, earth, capfd, monkeypatch, yamcs, proxy
):
    monkeypatch.setenv("YAMCS_PASSWORD", "an-expired-password")
    desk = Desk(tmp_path / "site", earth, capfd, yamcs_table(proxy.port) + SHEET, 116.995)
    deadline = datetime.fromisoformat(desk.plan()["deadline"])
    for now in (NOW, deadline):
        desk.geokeep("run", "--once", now=now, status=1)
    assert desk.states() == {"yamcs": "waiting", "desk": "delivered"}
    assert "401" in desk.printed

    monkeypatch.setenv("YAMCS_PASSWORD", YAMCS_PASSWORD)
    late = deadline + timedelta(seconds=1)
    desk.geokeep("run", "--once", now=late, status=None)
    assert (desk.plan()["status"], desk.states()["yamcs"]) == ("expired", "failed")
    assert "load-lost" in desk.alerts(late)
    assert [status["on_board"] for status in json.loads(desk.geokeep("status", "--json", now=late))] == [[]]
    assert datagrams(yamcs.uplink) == []
    desk.assert_never_shown(YAMCS_PASSWORD, "an-expired-password")
