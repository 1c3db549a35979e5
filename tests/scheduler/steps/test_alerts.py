"""Alerts through the real Apprise to a web hook on loopback, and the followers of events."""

import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from scheduler.queries.events import list_alerts
from scheduler.site import Follower
from scheduler.tick import tick
from tests.rehearsal import HOUR


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refused = self.path in self.server.down
        if not refused:
            self.server.received.append((self.path, message["title"]))
        self.send_response(503 if refused else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.received, server.down = [], set()
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def told(new_rehearsal, hook, monkeypatch):
    """A site that tells two hooks, with an unusable file in its inbox."""
    monkeypatch.setenv("PAGER_URL", f"json://127.0.0.1:{hook.server_port}/token-of-the-pager")
    urls = f'["json://127.0.0.1:{hook.server_port}/desk", {{ env = "PAGER_URL" }}]'
    rehearsal = new_rehearsal(settings=f"[alerts]\nurls = {urls}\n")
    rehearsal.drop("junk.opm", "junk")
    return rehearsal


def test_each_hook_gets_an_alert_once_though_one_was_down(told, hook, geokeep):
    hook.down = {"/token-of-the-pager"}
    printed = geokeep(*told.options, "run", "--once")
    assert hook.received == [("/desk", "geokeep: file-refused")]
    assert list_alerts(told.site)[0].unsent
    hook.down = set()
    told.tick()
    told.tick()
    assert [path for path, _ in hook.received] == ["/desk", "/token-of-the-pager"]
    assert not list_alerts(told.site)[0].unsent
    assert "token" not in "".join((*printed, *geokeep(*told.options, "alerts", "--json")))


def test_an_acknowledged_alert_is_closed_and_sent_no_more(told, hook, geokeep):
    hook.down = {"/desk", "/token-of-the-pager"}
    told.tick()
    geokeep(*told.options, "acknowledge", 1, "--by", "operator-1")
    hook.down = set()
    told.now += HOUR
    told.tick()
    assert (hook.received, list_alerts(told.site)) == ([], [])
    assert list_alerts(told.site, open_only=False)[0].acknowledged_by == "operator-1"
    assert "already" in geokeep(*told.options, "acknowledge", 1, "--by", "operator-2", status=1).err


def test_the_urls_can_be_tested(told, hook, geokeep):
    geokeep(*told.options, "alerts", "--test")
    assert len(hook.received) == 2
    hook.down = {"/token-of-the-pager"}
    assert "env PAGER_URL" in geokeep(*told.options, "alerts", "--test", status=1).err


def test_a_follower_gets_each_event_in_order_and_is_not_stuck_on_one_for_ever(empty):
    seen = []

    def handle(site, event):
        seen.append(event.summary.partition(":")[0])
        if seen[-1] == "a.opm":
            raise OSError(28, "No space left on device")

    site = replace(empty.site, followers=[Follower("copier", ["FileRefused"], handle)])
    empty.drop("a.opm", "junk")
    empty.drop("b.opm", "more junk")
    assert [len(tick(site)) for _ in range(4)] == [1, 1, 1, 0]
    assert seen == ["a.opm"] * 3 + ["b.opm"]
    assert "No space left" in empty.alerts("step-failed")[0].message
