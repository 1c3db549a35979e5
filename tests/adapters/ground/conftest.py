from contextlib import closing
from datetime import UTC, datetime

import pytest
import requests

from tests.adapters.ground.servers import LOOPBACK, YAMCS_PASSWORD, Proxy, datagrams, yamcs_server
from tests.adapters.ground.support import PROFILE, Schedule, adapter_of, fire

INSTANCES = ("geo", "unrecorded", "untagged", "cleared", "stopped", "reporting", "cascading")


@pytest.fixture(scope="session")
def yamcs(tmp_path_factory):
    """Mark its users `xdist_group("yamcs")`, so that one server does for all."""
    with yamcs_server(tmp_path_factory.mktemp("yamcs"), INSTANCES) as started:
        yield started


@pytest.fixture
def proxy(yamcs):
    with closing(Proxy(yamcs.port)) as started:
        yield started


@pytest.fixture
def link(tmp_path, proxy, monkeypatch):
    monkeypatch.setenv("YAMCS_PASSWORD", YAMCS_PASSWORD)
    table = {"url": f"http://{LOOPBACK}:{proxy.port}", "instance": "geo"}
    table |= {"user": "geokeep", "password": {"env": "YAMCS_PASSWORD"}}
    return lambda profile=PROFILE, **changes: adapter_of(tmp_path, profile, kind="yamcs", **table | changes)


@pytest.fixture
def burn(tmp_path):
    """The history is shared, so each test has an id of its own."""
    return fire(id=tmp_path.name)


@pytest.fixture
def on_board(yamcs, burn):
    datagrams(yamcs.uplink)
    schedule = Schedule(epoch=datetime(1970, 1, 1, tzinfo=UTC))

    def timeline(ignition=burn.time):
        schedule.receive(b"".join(datagrams(yamcs.uplink)))
        return schedule.timeline(ignition)

    return timeline


@pytest.fixture
def operator(yamcs):
    def call(method, route, **body):
        with requests.Session() as session:
            session.trust_env, session.auth = False, ("operator-1", YAMCS_PASSWORD)
            reply = session.request(method, f"http://{LOOPBACK}:{yamcs.port}/api/{route}", json=body or None)
        assert reply.ok, reply.text
        return reply.json() if reply.content else None

    return call
