"""The spacecraft's own word on a command: its PUS service 1 reports, read from the packet archive of Yamcs.

The spacecraft acknowledges a time-tagged command as the TC[11,4] around it. Yamcs's stock verifiers look for the inner
packet, so they time out whether the insert was taken or refused.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from adapters.ground.yamcs.api import RefusedError, YamcsApi
from adapters.ground.yamcs.entry import Entry

VERIFICATION = 1
_STAGES = {1: "PUS_Acceptance", 3: "PUS_Start", 5: "PUS_Progress", 7: "PUS_Completion"}
"""By the subtype of success. The next subtype tells of failure."""
# The archive is ordered by the packets' own time, which is the on-board clock's.
_WINDOW = timedelta(minutes=10)
# The request id follows a time and spare octets, whose lengths are the mission's.
_HEADER_OCTETS = slice(9, 40)


def has_telemetry(api: YamcsApi, since: datetime) -> bool:
    """Whether the archive shows this user any packet of late, so that a report could be found in it."""
    try:
        return next(api.packets(None, since, api.mission_time() + _WINDOW), None) is not None
    except RefusedError:
        return False


def with_reports(api: YamcsApi, entry: Entry, container: str | None) -> Entry:
    """The entry, with an acknowledgment for each stage that was reported."""
    released, ids = entry.time("Acknowledge_Released_Time"), list(entry.packet_ids.values())
    if released is None or not ids or entry.never_left:
        return entry
    request_id = (0x1800 | ids[-1].apid).to_bytes(2) + (0xC000 | ids[-1].count_).to_bytes(2)
    reported: dict[str, str] = {}
    for received, packet in api.packets(container, released - _WINDOW, released + _WINDOW):
        # An earlier report is of an earlier command, which had this count before Yamcs was restarted.
        if received >= released and request_id in packet[_HEADER_OCTETS] and packet[7] == VERIFICATION:
            succeeded = packet[8] % 2
            stage = _STAGES.get(packet[8] - 1 + succeeded)
            if stage and f"{stage}_Status" not in reported:
                detail = packet[packet.index(request_id, _HEADER_OCTETS.start) + len(request_id) :]
                reported[f"{stage}_Status"] = "OK" if succeeded else "NOK"
                reported[f"{stage}_Message"] = f"TM[1,{packet[8]}], ending in {detail[:16].hex()}"
    return replace(entry, attributes={**entry.attributes, **reported})
