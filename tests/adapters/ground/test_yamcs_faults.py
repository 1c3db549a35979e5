"""A real Yamcs server that is restarted, cascades, checks clearance or runs on a stopped clock."""

import multiprocessing
import os
import select
import signal
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count

import pytest

from scheduler.ground import DeliveryError
from scheduler.loads import Delete
from tests.adapters.ground.servers import LOOPBACK, YAMCS_PASSWORD, datagrams, yamcs_server
from tests.adapters.ground.support import (
    PROFILE,
    Schedule,
    adapter_of,
    deliver,
    edited,
    expected_timeline,
    fire,
    load_of,
    replacement,
)
from tests.rehearsal import until

pytestmark = pytest.mark.xdist_group("yamcs")
FOR_REAL = b'"dryRun": false'


def test_after_a_restart_no_delete_names_a_step_of_another_burn(tmp_path, monkeypatch):
    @contextmanager
    def started():
        with yamcs_server(tmp_path, ["geo"]) as server:
            table = {"url": f"http://{LOOPBACK}:{server.port}", "instance": "geo", "user": "geokeep"}
            adapter = adapter_of(tmp_path, PROFILE, kind="yamcs", password={"env": "YAMCS_PASSWORD"}, **table)
            yield adapter, lambda: datagrams(server.uplink)

    def inner_counts(packets):
        return [int.from_bytes(packet[21:23]) & 0x3FFF for packet in packets if packet[8] == 4]

    monkeypatch.setenv("YAMCS_PASSWORD", YAMCS_PASSWORD)
    first, second = fire(id="first"), fire(1, id="second")
    with started() as (adapter, sent):
        deliver(adapter, load_of(first))
        assert inner_counts(sent()) == [1, 2, 3, 4]
    with started() as (adapter, sent):
        for _ in range(2):
            with pytest.raises(DeliveryError, match="sequence count of geokeep first/safe") as caught:
                deliver(adapter, load_of(second, sequence=2))
        assert (caught.value.retry, inner_counts(sent())) == (False, [1])
        with pytest.raises(DeliveryError, match="about to give out the id of geokeep first/") as caught:
            deliver(adapter, load_of(fire(2, id="third"), sequence=3))
        assert (caught.value.retry, sent()) == (True, [])
        with pytest.raises(DeliveryError, match=r"first/safe is not deleted.* second/safe"):
            deliver(adapter, load_of(Delete(id="undo", target=first), sequence=4))
        assert [int.from_bytes(packet[17:19]) for packet in sent()] == [4, 3, 2]
        deliver(adapter, load_of(fire(2, id="third"), sequence=3))
        assert inner_counts(sent()) == [5, 6, 7, 8]


def test_a_delete_can_name_the_outer_packet(link, yamcs, burn, on_board):
    profile = edited(PROFILE, 'apid = 0x65, count = "{ccsds_seqcount}"', 'apid = 0x10, count = "{pus11_seqcount}"')
    deliver(link(), load_of(fire(id=f"{burn.id}-other")))
    deliver(link(), load_of(Delete(id="undo", target=fire(id=f"{burn.id}-other"))))  # The two counts part.
    datagrams(yamcs.uplink)
    deliver(link(profile), load_of(burn))
    outer = {int.from_bytes(packet[2:4]) & 0x3FFF for packet in datagrams(yamcs.uplink)}
    deliver(link(profile), load_of(Delete(id="undo", target=burn)))
    assert {int.from_bytes(packet[17:19]) for packet in datagrams(yamcs.uplink)} == outer


@pytest.fixture(scope="module")
def downlink(yamcs):
    """A housekeeping packet has come down before the first command goes up."""
    with yamcs.downlink.accept()[0] as connection:
        connection.sendall(b"\x08\x11\xc0\x00\x00\x0d" + bytes([0x20, 3, 25]) + bytes(11))
        yield connection, count()


@contextmanager
def spacecraft(yamcs, downlink, room):
    """It accepts each packet, and completes it unless that is an insert into a full schedule."""
    schedule, done = Schedule(epoch=datetime(1970, 1, 1, tzinfo=UTC)), threading.Event()
    connection, counts = downlink

    def answer():
        while not done.is_set():
            select.select([yamcs.uplink], [], [], 0.05)
            for packet in datagrams(yamcs.uplink):
                full = packet[8] == 4 and len(schedule.activities) >= room
                if not full:
                    schedule.receive(packet)
                for subtype in (1, 4 if full else 7):
                    data = bytes([0x20, 1, subtype]) + bytes(11) + packet[:4] + b"\0\5" * full
                    header = b"\x08\x10" + (0xC000 + next(counts)).to_bytes(2) + (len(data) - 1).to_bytes(2)
                    connection.sendall(header + data)

    datagrams(yamcs.uplink)
    (thread := threading.Thread(target=answer)).start()
    try:
        yield schedule
    finally:
        done.set()
        thread.join()


def test_the_spacecrafts_report_of_the_outer_packet_confirms_an_insert(link, yamcs, downlink, burn):
    """Although the verifier of one step, which knows nothing of that packet, times out."""
    profile = edited(PROFILE, "/DEMO/SAFE", "/DEMO/VERIFIED_SAFE")
    adapter = link(profile, instance="reporting", acknowledgment="PUS_Completion", reports="/DEMO/Telemetry")
    with spacecraft(yamcs, downlink, room=4) as schedule:
        deliver(adapter, load_of(burn))
        deliver(adapter, load := replacement(burn))
    assert (adapter.arrival(load), schedule.timeline(load.commands[1].time)) == (
        "delivered",
        expected_timeline(valve=1),
    )


@pytest.mark.parametrize("settings", [{"acknowledgment": "PUS_Completion"}, {}], ids=["awaited", "by default"])
def test_an_insert_that_the_spacecraft_refuses_stops_the_load_and_needs_no_delete(
    link, yamcs, downlink, operator, burn, settings
):
    until(lambda: operator("GET", "archive/reporting/packets").get("packets"))
    adapter = link(instance="reporting", **settings)
    with spacecraft(yamcs, downlink, room=2) as schedule:
        with pytest.raises(DeliveryError, match=r"PUS_Start is NOK \(TM\[1,4\], ending in 0005") as caught:
            deliver(adapter, load_of(burn))
        assert (caught.value.retry, adapter.arrival(load_of(burn)), len(schedule.activities)) == (False, "partial", 2)
        deliver(adapter, load_of(Delete(id="undo", target=burn)))
    assert schedule.activities == {}


def test_without_a_report_an_insert_is_not_delivered(link, burn, on_board):
    adapter = link(instance="reporting", acknowledgment="PUS_Acceptance", wait_s=0.3)
    with pytest.raises(DeliveryError, match="no PUS_Acceptance yet"):
        deliver(adapter, load_of(burn))
    assert (adapter.arrival(load_of(burn)), len(on_board())) == ("unknown", 1)


def test_too_low_a_clearance_is_found_before_the_first_command_leaves(link, operator, burn, on_board):
    adapter, load = link(instance="cleared"), load_of(burn)
    with pytest.raises(DeliveryError, match="no clearance"):
        adapter.stage(load)
    operator("PATCH", "clearances/geokeep", level="CRITICAL")
    adapter.stage(load)
    operator("PATCH", "clearances/geokeep", level="WARNING")
    for step in (adapter.stage, adapter.send):
        with pytest.raises(DeliveryError, match="FIRE needs a clearance of level CRITICAL, and this user has WARNING"):
            step(load)
    assert on_board() == []
    operator("PATCH", "clearances/geokeep", level="CRITICAL")
    adapter.send(load)
    assert on_board() == expected_timeline(valve=2)


def test_a_command_whose_reply_from_upstream_is_lost_is_not_sent_again(link, operator, yamcs, burn, on_board):
    timed = """satellite = "DEMO-1"
thrusters = { W = {} }
[[steps]]
name = "fire"
command = "/DEMO/DELETE"
arguments = { n = { value = "{duration_s}", scale = 1000 }, source_id = 0, apid = 0, count = { value = "{time_unix_s}", scale = 1e-5 } }
"""  # noqa: E501
    adapter, load = link(timed, instance="cascading"), load_of(burn)
    until(lambda: all(each["status"] == "OK" for each in operator("GET", "links/cascading")["links"]))
    yamcs.upstream.cut("reply", holding=b"POST /api/processors/")
    for _ in range(2):
        with pytest.raises(DeliveryError, match=r"Acknowledge_Sent is NOK.* may have left") as caught:
            deliver(adapter, load)
    assert len(until(lambda: datagrams(yamcs.uplink))) == 1
    assert (caught.value.retry, adapter.arrival(load), datagrams(yamcs.uplink)) == (False, "unknown", [])


def test_under_a_stopped_clock_each_command_has_an_entry_of_its_own(link, operator, burn, on_board):
    adapter = link(instance="stopped")
    deliver(adapter, load_of(burn))
    entries = operator("GET", "archive/stopped/commands")["commands"]
    assert (len(entries), len({entry["generationTime"] for entry in entries})) == (4, 1)
    deliver(adapter, load := replacement(burn))
    assert on_board(load.commands[1].time) == expected_timeline(valve=1)


def test_a_service_account_acts_as_its_user(link, operator, burn, on_board, monkeypatch):
    link().stage(load_of(burn))  # Yamcs knows a user of its files from the first login.
    # Yamcs draws the secret, and one with these characters must be encoded.
    accounts = (operator("POST", "service-accounts", name=f"flight-dynamics-{number}") for number in range(300))
    account = next(one for one in accounts if set(one["applicationSecret"]) & set("+%"))
    adapter = link(password=None, client_id=account["applicationId"], client_secret={"env": "CLIENT_SECRET"})
    monkeypatch.setenv("CLIENT_SECRET", "wrong-secret")
    with pytest.raises(DeliveryError, match="401 to POST /auth/token"):
        adapter.stage(load_of(burn))
    monkeypatch.setenv("CLIENT_SECRET", account["applicationSecret"])
    deliver(adapter, load_of(burn))
    assert on_board() == expected_timeline(valve=2)


@pytest.mark.parametrize("arrives", [True, False])
def test_a_sender_frozen_in_a_request_is_never_doubled(link, proxy, burn, on_board, arrives):
    """Another carries on if the history shows the command, and otherwise waits for the frozen one to end."""
    adapter, load = link(wait_s=0.3), load_of(burn)
    adapter.stage(load)
    sender = multiprocessing.get_context("fork").Process(target=adapter.send, args=[load], daemon=True)

    def freeze(piece):
        if FOR_REAL in piece:
            proxy.rule = None
            os.kill(sender.pid, signal.SIGSTOP)
            return None if arrives else "request"
        return None

    proxy.rule = freeze
    sender.start()
    try:
        os.waitpid(sender.pid, os.WUNTRACED)
        if arrives:
            until(lambda: adapter.arrival(load) == "partial")
        else:
            with pytest.raises(DeliveryError, match="another process is sending"):
                adapter.send(load)
            sender.kill()
            sender.join()
        adapter.send(load)
        assert on_board() == expected_timeline(valve=2)
    finally:
        sender.kill()
