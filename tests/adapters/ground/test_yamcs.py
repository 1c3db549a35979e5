"""Against a real Yamcs server. What counts is the packets that leave its link."""

import json
import multiprocessing
import shutil
import ssl
import subprocess
import threading
import traceback
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import pytest

from scheduler.ground import DeliveryError
from tests.adapters.ground.servers import LOOPBACK, datagrams
from tests.adapters.ground.support import (
    PROFILE,
    deliver,
    edited,
    expected_timeline,
    load_of,
    rendered,
    replacement,
)

pytestmark = pytest.mark.xdist_group("yamcs")
FOR_REAL = b'"dryRun": false'


@contextmanager
def switched(operator, route, action):
    operator("POST", f"{route}:{action}")
    try:
        yield
    finally:
        operator("POST", f"{route}:enable")


def test_a_load_goes_on_board_once_with_its_time_tags(link, burn, on_board):
    adapter, load = link(), load_of(burn)
    adapter.stage(load)
    assert (adapter.arrival(load), on_board()) == ("absent", [])
    adapter.send(load)
    assert on_board() == expected_timeline(valve=2)
    deliver(adapter, load)
    assert (adapter.arrival(load), on_board()) == ("delivered", expected_timeline(valve=2))


def test_the_history_alone_prevents_a_second_delivery(link, burn, on_board, tmp_path):
    deliver(link(), load_of(burn))
    shutil.rmtree(tmp_path / ".ground")
    deliver(link(), load_of(burn))
    assert on_board() == expected_timeline(valve=2)


def test_a_replacement_deletes_every_step_by_the_count_that_yamcs_gave_it(link, burn, on_board):
    deliver(link(), load_of(burn))
    load = replacement(burn)
    deliver(link(), load)
    deliver(link(), load)
    assert on_board(load.commands[1].time) == expected_timeline(valve=1)


@pytest.mark.parametrize(("lost", "skip"), [("reply", 0), ("reply", 3), ("request", 3)])
def test_a_cut_connection_neither_loses_nor_doubles_a_command(link, proxy, burn, on_board, lost, skip):
    adapter, load = link(wait_s=1), load_of(burn)
    proxy.cut(lost, skip=skip, holding=FOR_REAL)
    with pytest.raises(DeliveryError, match="was cut") as caught:
        deliver(adapter, load)
    assert (caught.value.retry, proxy.cuts) == (True, 1)
    if lost == "request":
        assert adapter.arrival(load) == "partial"
        assert [subtype for _, subtype, _ in on_board()] == [1, 2, 4]  # All but the firing.
    adapter.send(load)
    assert (adapter.arrival(load), on_board()) == ("delivered", expected_timeline(valve=2))


def test_a_process_killed_as_the_firing_goes_out_does_not_fire_twice(link, proxy, burn, on_board):
    adapter, load = link(), load_of(burn)
    adapter.stage(load)
    sender, requests_seen = multiprocessing.get_context("fork").Process(target=adapter.send, args=[load]), []

    def kill_at_the_fourth(piece):
        if FOR_REAL in piece:
            requests_seen.append(piece)
            if len(requests_seen) == 4:
                sender.kill()

    proxy.rule = kill_at_the_fourth
    sender.start()
    sender.join()
    adapter.send(load)
    assert (sender.exitcode, len(requests_seen), on_board()) == (-9, 4, expected_timeline(valve=2))


def test_a_request_that_arrives_late_is_waited_for(link, proxy, burn, on_board):
    """The first request is held up until the second try has begun to look for it."""
    looking, held = threading.Event(), []

    def hold(piece):
        if FOR_REAL in piece and not held:
            held.append(piece)
            looking.wait(30)
        elif held and b"/archive/" in piece:
            threading.Timer(0.2, looking.set).start()

    link().stage(load_of(burn))
    proxy.rule = hold
    with pytest.raises(DeliveryError, match="did not answer"):
        link(timeout_s=2).send(load_of(burn))
    link().send(load_of(burn))
    assert on_board() == expected_timeline(valve=2)


def test_only_what_went_on_board_of_a_broken_off_load_is_deleted(link, proxy, burn, on_board):
    adapter = link()
    adapter.stage(load_of(burn))
    proxy.cut("reply", skip=1, holding=FOR_REAL)
    with pytest.raises(DeliveryError):
        adapter.send(load_of(burn))
    deliver(adapter, load := replacement(burn))
    assert on_board(load.commands[1].time) == expected_timeline(valve=1)


def test_a_burn_that_cannot_be_deleted_stops_its_replacement(link, burn, on_board):
    with pytest.raises(DeliveryError, match="no sequence count"):
        link().stage(replacement(burn))
    assert on_board() == []


def test_two_deliveries_at_once_send_one_load(link, burn, on_board):
    adapter, load = link(), load_of(burn)
    adapter.stage(load)

    def send():
        with suppress(DeliveryError):
            adapter.send(load)

    racers = [threading.Thread(target=send) for _ in range(3)]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join()
    assert on_board() == expected_timeline(valve=2)


def test_a_command_held_in_the_queue_is_not_sent_again(link, operator, burn, on_board):
    load = load_of(burn)
    with switched(operator, "processors/geo/realtime/queues/default", "block"):
        with pytest.raises(DeliveryError, match="no Acknowledge_Sent yet") as caught:
            deliver(link(wait_s=0.2), load)
        assert (caught.value.retry, link().arrival(load), on_board()) == (True, "unknown", [])
    link().send(load)
    assert on_board() == expected_timeline(valve=2)


def test_a_command_that_the_queue_rejects_stops_the_load_for_good(link, operator, burn, on_board):
    adapter, load = link(), load_of(burn)
    with switched(operator, "processors/geo/realtime/queues/default", "disable"), pytest.raises(DeliveryError):
        deliver(adapter, load)
    with pytest.raises(DeliveryError, match="is NOK") as caught:
        adapter.send(load)
    assert (caught.value.retry, adapter.arrival(load), on_board()) == (False, "absent", [])


def test_a_verifier_that_is_awaited_and_times_out_stops_the_load(link, burn, on_board):
    profile, load = edited(PROFILE, "/DEMO/SAFE", "/DEMO/VERIFIED_SAFE"), load_of(burn)
    with pytest.raises(DeliveryError, match="Verifier_Accepted is TIMEOUT") as caught:
        deliver(link(profile, acknowledgment="Verifier_Accepted"), load)
    assert (caught.value.retry, len(on_board())) == (False, 1)
    link(profile).send(load)  # One that is not awaited stops nothing.
    assert on_board() == expected_timeline(valve=2)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_tls_needs_a_certificate_that_is_trusted(link, proxy, burn, tmp_path):
    make = (
        f"openssl req -x509 -newkey ed25519 -nodes -keyout key -out ca -subj /CN=t -addext subjectAltName=IP:{LOOPBACK}"
    )
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    proxy.tls, url = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), f"https://{LOOPBACK}:{proxy.port}"
    proxy.tls.load_cert_chain(tmp_path / "ca", tmp_path / "key")
    with pytest.raises(DeliveryError, match="TLS with"):
        link(url=url).stage(load_of(burn))
    assert link(url=url, ca_file="ca").arrival(load_of(burn)) == "absent"


def test_a_load_waits_for_a_link_that_is_down(link, operator, burn, on_board):
    adapter, load = link(), load_of(burn)
    with switched(operator, "links/geo/uplink", "disable"):
        with pytest.raises(DeliveryError, match="Acknowledge_Sent is NOK") as caught:
            deliver(adapter, load)
        assert (caught.value.retry, adapter.arrival(load)) == (True, "absent")
    adapter.send(load)
    assert on_board() == expected_timeline(valve=2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/DEMO/FIRE", "/DEMO/FIER", "FIER"),
        ("scale = 1000,", "scale = 1e9,", "on_time_ms"),
        ("pus11ScheduleAt", "scheduleAt", "scheduleAt"),
        ('yamcs_time_option = "pus11ScheduleAt"', "", "would run as soon as it is sent"),
    ],
)
def test_a_fault_in_any_command_is_found_before_the_first_is_sent(link, burn, on_board, old, new, cause):
    with pytest.raises(DeliveryError, match=cause):
        link(edited(PROFILE, old, new)).stage(load_of(burn))
    assert on_board() == []


def test_a_profile_edited_half_way_does_not_change_the_load(link, proxy, burn, on_board):
    proxy.cut("reply", skip=1, holding=FOR_REAL)
    with pytest.raises(DeliveryError):
        deliver(link(), load_of(burn))
    deliver(link(edited(PROFILE, "valve = 2", "valve = 9")), load_of(burn))
    assert on_board() == expected_timeline(valve=2)


def test_without_a_history_an_unclear_command_is_never_sent_again(link, proxy, burn, on_board):
    adapter = link(wait_s=0.2, instance="unrecorded")
    proxy.cut("reply", holding=FOR_REAL)
    with pytest.raises(DeliveryError, match="was cut"):
        deliver(adapter, load_of(burn))
    with pytest.raises(DeliveryError, match="history is empty"):
        adapter.send(load_of(burn))
    assert len(on_board()) == 1


def test_a_link_that_drops_time_tags_never_gets_the_firing(link, yamcs, burn, on_board):
    adapter = link(instance="untagged")
    for _ in range(2):
        with pytest.raises(DeliveryError, match="RAN AT ONCE") as caught:
            deliver(adapter, load_of(burn))
    assert (caught.value.retry, adapter.arrival(load_of(burn))) == (False, "unknown")
    assert [packet[8] for packet in datagrams(yamcs.uplink)] == [4]  # Only the safing.


def test_nothing_is_sent_after_the_deadline_by_the_servers_clock(link, burn, on_board):
    load = load_of(burn).model_copy(update={"deadline": datetime.now(UTC)})
    with pytest.raises(DeliveryError, match="past the deadline") as caught:
        deliver(link(), load)
    assert (caught.value.retry, on_board()) == (False, [])


def test_a_wrong_password_is_told_without_the_password(link, burn, monkeypatch, caplog):
    monkeypatch.setenv("YAMCS_PASSWORD", password := "wrong-sécret-word")
    caplog.set_level("DEBUG")
    with pytest.raises(DeliveryError, match="401") as caught:
        link().stage(load_of(burn))
    assert password not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_yamcs_runs_the_stack_and_live_delivery_then_sends_nothing(link, operator, yamcs, burn, on_board, tmp_path):
    stack = rendered(tmp_path, "yamcs-stack", load_of(burn))
    operator("POST", "storage/buckets/stacks/objects/load.ycs", **json.loads(stack))
    definition = {"type": "COMMAND_STACK", "args": {"bucket": "stacks", "stack": "load.ycs", "processor": "realtime"}}
    activity = operator("POST", "activities/geo/activities", **definition)
    for _ in range(600):
        if (status := operator("GET", f"activities/geo/activities/{activity['id']}")["status"]) != "RUNNING":
            break
        threading.Event().wait(0.05)
    assert (status, on_board()) == ("SUCCESSFUL", expected_timeline(valve=2))
    deliver(link(), load_of(burn))
    assert on_board() == expected_timeline(valve=2)
