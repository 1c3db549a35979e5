import struct
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.ground.formats import pus
from adapters.ground.profiles.model import OnBoardClock, Profile, PusHeader
from adapters.ground.profiles.sequence import ProfileError, sequence_of
from adapters.text.toml import parse_toml
from tests.adapters.ground.support import (
    IGNITION,
    PROFILE,
    Schedule,
    edited,
    expected_timeline,
    fire,
    load_of,
    rendered,
    replacement,
    split_packets,
)

EPOCH = datetime(1958, 1, 1, tzinfo=UTC)
PARSED = parse_toml("profile.toml", PROFILE.encode(), Profile)
LAYOUT = PARSED.pus
MOMENT = datetime(2027, 1, 4, 6, 0, 0, 500_000, tzinfo=UTC)


def test_insert_and_delete_match_reference_packets(earth):
    """They were made apart from this encoder, in the layout of the Yamcs simulator."""
    ping = pus.packet(LAYOUT, PusHeader(apid=0x65, service=17, subtype=1), 7, b"")
    [insert] = pus.insert_data(LAYOUT, [pus.cuc(LAYOUT.clock, MOMENT, earth) + ping])
    [delete] = pus.delete_data(LAYOUT, [(0x65, 7)])
    assert pus.packet(LAYOUT, PusHeader(apid=0x10, service=11, subtype=4), 8, insert) == bytes.fromhex(
        "1810 c008 001b 2f0b04 0000  01 01  81cd94058000  1865 c007 0006 2f1101 0000 3727  1e05"
    )
    assert pus.packet(LAYOUT, PusHeader(apid=0x10, service=11, subtype=5), 9, delete) == bytes.fromhex(
        "1810 c009 000e 2f0b05 0000  0001  0000 0065 0007  f342"
    )


def test_other_field_widths():
    wide = {"subschedule_bits": 32, "insert_n_bits": 32, "group_bits": 32, "group": 5, "delete_n_bits": 32}
    layout = LAYOUT.model_copy(update=wide | {"delete_id_bits": (16, 11, 32), "source_id": 2})
    assert list(pus.insert_data(layout, [b"\xaa"])) == [bytes.fromhex("00000001 00000001 00000005 aa")]
    # 0x65 in 11 bits, 7 in 32, and five bits of padding.
    assert list(pus.delete_data(layout, [(0x65, 7)])) == [bytes.fromhex("00000001 0002 0ca0 000000e0")]
    bare = LAYOUT.model_copy(update={"subschedule_bits": 0, "insert_n_bits": 16})
    assert list(pus.insert_data(bare, [b"\xaa", b"\xbb"])) == [bytes.fromhex("0002 aabb")]


@pytest.mark.parametrize(
    ("clock", "moment", "code"),
    [
        ({"epoch": "1958-01-01", "time_scale": "TAI", "p_field": True}, MOMENT, "1e 81cd94058000"),
        # What Yamcs 5.12.8 puts into its own TC[11,4].
        ({"epoch": "1970-01-01", "time_scale": "TAI"}, MOMENT, "6b3b35858000"),
        ({"epoch": "1970-01-01", "time_scale": "UTC", "ahead_s": -0.25}, MOMENT, f"{1_799_042_400:x}4000"),
        # GPS week 1930 began 18 s before 2017, and the leap second lay between.
        ({"epoch": "1980-01-06", "time_scale": "GPS"}, "2017-01-01T00:00:00Z", f"{1930 * 604_800 + 18:x}0000"),
        ({"epoch": "1980-01-06", "time_scale": "GPS"}, "2016-12-31T23:59:59Z", f"{1930 * 604_800 + 16:x}0000"),
        (
            {"epoch": "2000-01-01T12:00", "time_scale": "TT", "p_field": True},
            "2000-01-01T11:58:55.816Z",
            "2e" + "00" * 6,
        ),
    ],
)
def test_clock_readings(earth, clock, moment, code):
    clock = OnBoardClock(coarse_octets=4, fine_octets=2, **clock)
    assert pus.cuc(clock, datetime.fromisoformat(str(moment)), earth) == bytes.fromhex(code)


def test_a_time_beyond_the_clock_is_refused(earth):
    with pytest.raises(ProfileError, match="cannot show"):
        pus.cuc(LAYOUT.clock, datetime(2095, 1, 1, tzinfo=UTC), earth)


@given(st.integers(0, 10**6), st.integers(1, 10**6), st.integers(42, 200), st.integers(0, 10**5))
def test_a_replaced_burn_leaves_nothing_on_board(earth, serial, on_time_ms, packet_octets, sequence):
    profile = PARSED.model_copy(update={"pus": LAYOUT.model_copy(update={"max_packet_octets": packet_octets})})
    old, schedule = (
        fire(time=IGNITION, duration_s=on_time_ms / 1000).model_copy(update={"serial": serial}),
        Schedule(EPOCH),
    )
    delete, new = replacement(fire()).commands
    new = new.model_copy(update={"serial": serial + 1})
    for load, burn, valve in (
        (load_of(old, sequence=sequence), old, 2),
        (load_of(delete.model_copy(update={"target": old}), new), new, 1),
    ):
        stream = pus.render(load, sequence_of(load, profile, lambda burn: None), earth)
        schedule.receive(stream)
        assert max(map(len, split_packets(stream))) <= packet_octets
        assert schedule.timeline(burn.time) == expected_timeline(valve, burn.duration_s)
        assert schedule.enabled


def test_a_burn_is_deleted_as_it_was_sent_although_the_profile_changed(tmp_path):
    schedule, load = Schedule(EPOCH), replacement(fire())
    earlier = edited(PROFILE, "[thrusters]", "tags = [5000, 9000]\n[thrusters]").replace("0x65", "0x66")
    schedule.receive(rendered(tmp_path, "pus", load_of(), earlier))
    schedule.receive(rendered(tmp_path, "pus", load))
    assert schedule.timeline(IGNITION + timedelta(days=1)) == expected_timeline(valve=1)


def filing_under_outer(n_bits):
    layout = f"""[pus]
apid = 0x10
source_id = 3
filed_under = "outer"
subschedule_bits = 0
group_bits = 0
insert_n_bits = {n_bits}
delete_n_bits = {n_bits}
delete_id_bits = [32, 16, 16]
clock = {{ epoch = 1970-01-01T00:00:00, time_scale = "UTC", coarse_octets = 4, fine_octets = 0 }}
"""
    return PROFILE[: PROFILE.index("[pus]")] + layout


@pytest.mark.parametrize("n_bits", [0, 16])
def test_a_spacecraft_that_files_an_activity_under_its_insert(tmp_path, n_bits):
    """Without N it is the layout of the Flight Software Framework, where an id that is not unique deletes nothing."""
    old, kept = fire(time=IGNITION.replace(microsecond=0)), fire(5, id="kept")
    on_board = {}
    for load, profile in (
        (load_of(old, kept), filing_under_outer(n_bits)),
        (replacement(old), edited(filing_under_outer(n_bits), "source_id = 3", "source_id = 4")),
    ):
        for packet in split_packets(rendered(tmp_path, "pus", load, profile)):
            data = packet[11 + n_bits // 8 : -2]
            if packet[8] == 4:
                [inner] = split_packets(data[4:])
                own = int.from_bytes(packet[9:11]), int.from_bytes(packet[:2]) & 0x7FF, int.from_bytes(packet[2:4])
                assert on_board.setdefault((*own[:2], own[2] & 0x3FFF), (int.from_bytes(data[:4]), inner))[1] == inner
            else:
                assert len(data) == 8 * (int.from_bytes(packet[11:13]) if n_bits else 1)
                for named in struct.iter_unpack(">IHH", data):
                    del on_board[named]
    days = [round((time_s - IGNITION.timestamp()) / 86_400) for time_s, _ in on_board.values()]
    assert sorted(days) == [1] * 4 + [5] * 4


def test_a_burn_that_was_filed_otherwise_is_not_deleted_by_a_guess(tmp_path):
    rendered(tmp_path, "pus", load_of())
    with pytest.raises(ProfileError, match="ids of its steps are not known"):
        rendered(tmp_path, "pus", replacement(fire()), filing_under_outer(16))


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ([(PROFILE[PROFILE.index("[pus]") :], "")], r"no \[pus\] table"),
        ([("pus = { apid = 0x65, service = 130, subtype = 2 }", "")], "step arm has no pus"),
        ([(', type = "u32"', "")], "needs a type"),
        ([("scale = 1000, ", "")], "7.912, which is no u32"),
        ([("apid = 0x10", "apid = 0x10\nmax_packet_octets = 32")], "max_packet_octets is 32"),
        ([("[thrusters]", "tags = [16384, 20000]\n[thrusters]")], "below 16384"),
        (
            [('"{duration_s}"', "0"), ("offset_s = 30", ""), ("fine_octets = 2", "fine_octets = 0")],
            "ticks every 1 s cannot time",
        ),
    ],
)
def test_a_profile_that_makes_no_right_packet_is_refused(tmp_path, edits, cause):
    profile = PROFILE
    for old, new in edits:
        profile = edited(profile, old, new)
    with pytest.raises(ProfileError, match=cause):
        rendered(tmp_path, "pus", load_of(), profile)
