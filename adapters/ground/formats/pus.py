"""ECSS PUS-C service 11: telecommand packets that insert activities into the on-board schedule, and delete them."""

import struct
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby

from spacepackets.ecss import PusTc  # type: ignore[import-untyped, unused-ignore]

from adapters.ground.command_file import time_tag
from adapters.ground.profiles.model import OnBoardClock, PusHeader, PusLayout
from adapters.ground.profiles.sequence import DURATION_TOLERANCE, Activity, CommandSequence, ProfileError
from pipeline.orbit.earth import Earth
from pipeline.orbit.timescales import TAI_MINUS_GPS_S, TT_MINUS_TAI_S, calendar_s
from scheduler.loads import Load

SCHEDULING, INSERT, DELETE, ENABLE_SUBSCHEDULES = 11, 4, 5, 20
COUNTS = 16_384
COUNTS_PER_LOAD = 128
_FRAMING_OCTETS = 13
_CCSDS_EPOCH = datetime(1958, 1, 1, tzinfo=UTC)
_AHEAD_OF_TAI_S = {"TAI": 0.0, "GPS": -TAI_MINUS_GPS_S, "TT": TT_MINUS_TAI_S}
_STRUCT_CODES = {
    **{"u8": "B", "u16": "H", "u32": "I", "u64": "Q", "i8": "b", "i16": "h", "i32": "i", "i64": "q"},
    **{"f32": "f", "f64": "d"},
}


def render(load: Load, sequence: CommandSequence, earth: Earth) -> bytes:
    """The packets, back to back. One packet never mixes two burns."""
    layout = sequence.profile.pus
    if layout is None:
        raise ProfileError("there is no [pus] table; add it, with this spacecraft's field widths and clock")
    # Each with its subtype, and with its sequence count where that must be a step's tag.
    requests: list[tuple[int, bytes, int | None]] = []
    for (deletes, _), group in groupby(sequence.instructions, lambda each: (each.deletes, each.activity.burn.id)):
        activities = [instruction.activity for instruction in group]
        if deletes:
            requests += [(DELETE, data, None) for data in _deletes(layout, activities)]
            continue
        _check_resolution(layout.clock, activities)
        entries = [cuc(layout.clock, activity.time, earth) + _inner(layout, activity) for activity in activities]
        if layout.filed_under == "outer":
            for activity, entry in zip(activities, entries, strict=True):
                requests += [(INSERT, data, activity.tag) for data in insert_data(layout, [entry])]
        else:
            requests += [(INSERT, data, None) for data in insert_data(layout, entries)]
    if layout.subschedule_bits and any(subtype == INSERT for subtype, _, _ in requests):
        enable = _bits([(1, layout.enable_n_bits or 0), (layout.subschedule, layout.subschedule_bits)])
        requests.append((ENABLE_SUBSCHEDULES, enable, None))
    return b"".join(
        packet(
            layout,
            PusHeader(apid=layout.apid, service=SCHEDULING, subtype=subtype),
            (load.sequence * COUNTS_PER_LOAD + place) % COUNTS if tag is None else tag,
            data,
        )
        for place, (subtype, data, tag) in enumerate(requests)
    )


def _deletes(layout: PusLayout, activities: Sequence[Activity]) -> Iterator[bytes]:
    """The steps of one burn, by the ids that they were sent with."""
    sent = activities[0].profile.pus or layout
    if sent.filed_under != layout.filed_under:
        raise ProfileError(
            f'{activities[0].burn.id} went on board with filed_under = "{sent.filed_under}", so the ids of its steps '
            "are not known; delete it through the ground system, and declare the queue"
        )
    headers = [_header(activity) for activity in activities]
    apids = [sent.apid if sent.filed_under == "outer" else header.apid for header in headers]
    targets = [(apid, activity.tag) for apid, activity in zip(apids, activities, strict=True)]
    return delete_data(layout.model_copy(update={"source_id": sent.source_id}), targets)


def packet(layout: PusLayout, header: PusHeader, count: int, data: bytes) -> bytes:
    if len(data) + _FRAMING_OCTETS > layout.max_packet_octets:
        raise ProfileError(
            f"a TC[{header.service},{header.subtype}] needs {len(data) + _FRAMING_OCTETS} octets, and "
            f"max_packet_octets is {layout.max_packet_octets}"
        )
    telecommand = PusTc(
        service=header.service,
        message_subtype=header.subtype,
        apid=header.apid,
        seq_count=count,
        source_id=layout.source_id,
        ack_flags=layout.ack_flags,
        app_data=data,
    )
    return bytes(telecommand.pack())


def insert_data(layout: PusLayout, entries: Sequence[bytes]) -> Iterator[bytes]:
    """Application data of as few TC[11,4] as hold `entries`, each of which is a release time and a packet."""
    group = _bits([(layout.group, layout.group_bits)])
    head_octets = _FRAMING_OCTETS + (layout.subschedule_bits + layout.insert_n_bits) // 8
    batches: list[list[bytes]] = []
    for entry in entries:
        joins = batches and layout.insert_n_bits
        if not joins or head_octets + len(b"".join([*batches[-1], group, entry])) > layout.max_packet_octets:
            batches.append([])
        batches[-1].append(group + entry)
    for batch in batches:
        head = _bits([(layout.subschedule, layout.subschedule_bits), (len(batch), layout.insert_n_bits)])
        yield head + b"".join(batch)


def delete_data(layout: PusLayout, targets: Sequence[tuple[int, int]]) -> Iterator[bytes]:
    """Application data of as few TC[11,5] as name `targets`, the APIDs and counts of packets on board."""
    room_bits = 8 * (layout.max_packet_octets - _FRAMING_OCTETS) - layout.delete_n_bits
    most = max(1, min(room_bits // sum(layout.delete_id_bits), 2**layout.delete_n_bits - 1))
    for start in range(0, len(targets), most):
        batch = targets[start : start + most]
        fields = [(len(batch), layout.delete_n_bits)]
        for target in batch:
            fields += zip((layout.source_id, *target), layout.delete_id_bits, strict=True)
        yield _bits(fields)


def cuc(clock: OnBoardClock, moment: datetime, earth: Earth) -> bytes:
    """What the on-board clock reads at `moment`. A UTC clock counts days of 86,400 s, as Unix time does."""
    epoch, ahead_s = clock.epoch.replace(tzinfo=UTC), clock.ahead_s
    if clock.time_scale != "UTC":
        ahead_s += earth.leap_seconds.offset_s(calendar_s(moment)) + _AHEAD_OF_TAI_S[clock.time_scale]
    microseconds = (moment - epoch + timedelta(seconds=ahead_s)) // timedelta(microseconds=1)
    ticks: int = (microseconds * 256**clock.fine_octets + 500_000) // 1_000_000
    octets = clock.coarse_octets + clock.fine_octets
    if not 0 <= ticks < 256**octets:
        raise ProfileError(f"the clock cannot show {time_tag(moment)}; check its epoch and coarse_octets")
    code_id = 1 if (epoch, clock.time_scale) == (_CCSDS_EPOCH, "TAI") else 2
    p_field = [code_id << 4 | (clock.coarse_octets - 1) << 2 | clock.fine_octets] if clock.p_field else []
    return bytes(p_field) + ticks.to_bytes(octets)


def _header(activity: Activity) -> PusHeader:
    if activity.step.pus is None:
        raise ProfileError(f"step {activity.step.name} has no pus = {{ apid, service, subtype }}; add it")
    if activity.tag >= COUNTS:
        raise ProfileError(f"tags are the packets' sequence counts, and must stay below {COUNTS}")
    return activity.step.pus


def _inner(layout: PusLayout, activity: Activity) -> bytes:
    data = b""
    for name, value in activity.arguments(activity.step).items():
        kind = activity.step.arguments[name].type
        if kind is None:
            raise ProfileError(f'{name} of step {activity.step.name} needs a type, such as type = "u16"')
        try:
            data += struct.pack(f">{_STRUCT_CODES[kind]}", value)
        except (struct.error, OverflowError):
            raise ProfileError(
                f"{name} of {activity.label} is {value!r}, which is no {kind}; correct its type or scale"
            ) from None
    return packet(layout, _header(activity), activity.tag, data)


def _check_resolution(clock: OnBoardClock, activities: Sequence[Activity]) -> None:
    """A burn that only a time tag ends is as exact as the clock."""
    burn, tick_s = activities[0].burn, 256.0**-clock.fine_octets
    timed = not any(activity.step.carries_on_time for activity in activities)
    if timed and tick_s > DURATION_TOLERANCE * burn.duration_s:
        raise ProfileError(f"a clock that ticks every {tick_s:g} s cannot time the {burn.duration_s} s of {burn.id}")


def _bits(fields: Sequence[tuple[int, int]]) -> bytes:
    """Values and their widths, most significant bit first, padded with zeros to an octet. Width 0 is no field."""
    text = "".join(f"{value:0{width}b}" for value, width in fields if width)
    return bytes(int(text[start : start + 8].ljust(8, "0"), 2) for start in range(0, len(text), 8))
