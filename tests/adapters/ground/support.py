"""Loads, profiles and an on-board schedule, for the tests of the ground adapters."""

import binascii
import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

from adapters.ground.registry import build_adapters
from pipeline.orbit.earth import installed_earth
from scheduler.loads import Delete, Fire, Load

PROFILE = (Path(__file__).parent / "profile.toml").read_text()
IGNITION = datetime(2077, 1, 4, 6, 0, 0, 500_000, tzinfo=UTC)


def fire(serial=0, *, id="DEMO-1-0001-0", **changes):
    values = {"time": IGNITION + timedelta(days=serial), "thruster": "W", "duration_s": 7.912} | changes
    return Fire(id=id, serial=serial, expected_delta_v_rtn_m_s=(0.002, -0.0396, 0.0), **values)


def load_of(*commands, sequence=1, satellite="DEMO-1", lead=timedelta(minutes=30)):
    return Load(
        satellite=satellite,
        sequence=sequence,
        plan_id=f"plan-{sequence}",
        released=IGNITION - timedelta(hours=6),
        deadline=IGNITION - lead,
        commands=commands or (fire(),),
    )


def replacement(old):
    """The next load: it deletes `old`, and fires the other thruster a day later."""
    new = fire(old.serial + 1, id=f"{old.id}-new", thruster="E")
    return load_of(Delete(id=f"{old.id}-delete", target=old), new, sequence=2)


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def adapter_of(site, profile=None, **table):
    if profile is not None:
        (site / "profile.toml").write_text(profile)
        table["profiles"] = ["profile.toml"]
    [adapter] = build_adapters(site, [{"kind": "folder", "commands_spacecraft": True} | table], installed_earth())
    return adapter


def deliver(adapter, load):
    adapter.stage(load)
    adapter.send(load)


def rendered(site, format, load, profile=PROFILE):
    deliver(adapter_of(site, profile, format=format), load)
    [manifest] = (site / "outbox").glob(f"*-{load.sequence:04d}.*.sha256")
    return manifest.with_suffix("").read_bytes()


def take(folder, pattern="*.commands.json"):
    """As a ground system does: read each file that it sees, and remove it."""
    contents = []
    for path in sorted(folder.rglob(pattern)):
        contents.append(path.read_bytes())
        path.unlink()
    return contents


def split_packets(stream):
    while stream:
        length = int.from_bytes(stream[4:6]) + 7
        assert len(stream) >= length
        assert binascii.crc_hqx(stream[:length], 0xFFFF) == 0
        yield stream[:length]
        stream = stream[length:]


class Schedule:
    """The on-board side of service 11, with the widths of profile.toml. It shares no code with the encoder."""

    def __init__(self, epoch):
        self.epoch, self.activities, self.enabled = epoch, {}, False

    def receive(self, stream):
        for packet in split_packets(stream):
            assert packet[7] == 11
            data = packet[11:-2]
            if packet[8] == 4:
                self._insert(data[1], data[2:])
            elif packet[8] == 5:
                assert int.from_bytes(data[:2]) * 6 == len(data) - 2
                for _, apid, count in struct.iter_unpack(">HHH", data[2:]):
                    del self.activities[apid, count]
            else:
                assert (packet[8], data) == (20, b"\1\1")
                self.enabled = True

    def _insert(self, number, data):
        for _ in range(number):
            inner = next(split_packets(data[6:]))
            key = (int.from_bytes(inner[:2]) & 0x7FF, int.from_bytes(inner[2:4]) & 0x3FFF)
            assert key not in self.activities
            time = self.epoch + timedelta(seconds=int.from_bytes(data[:6]) / 65536 - 37)  # TAI − UTC
            self.activities[key] = (time, inner[8], inner[11:-2])
            data = data[6 + len(inner) :]
        assert not data

    def timeline(self, ignition):
        """Seconds from `ignition`, subtype and application data."""
        return sorted((round((time - ignition).total_seconds(), 3), *rest) for time, *rest in self.activities.values())


def expected_timeline(valve, duration_s=7.912):
    valve = bytes([valve])
    on_time = round(duration_s * 1000).to_bytes(4)
    return [(-1200, 1, valve), (-60, 2, valve), (0, 3, valve + on_time), (round(duration_s + 30, 3), 4, valve)]
