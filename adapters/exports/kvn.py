"""What the exported CCSDS messages have in common. They are in UTC, and of the oldest version in use."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.names import ascii_name

ORIGINATOR = "GEOKEEP"


def kvn_time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}"


def kvn_text(text: str) -> str:
    """KVN is printable ASCII, a value to a line."""
    return re.sub(r"[^ -~]", "?", " ".join(text.split()))[:240]


def comment_lines(comments: Sequence[str]) -> list[str]:
    return [f"COMMENT {kvn_text(comment)}" for comment in comments]


def burn_comment(burn: Burn) -> str:
    if burn.role == "outside":
        return f"Declared outside delta-v: {burn.thruster}"
    return f"{burn.id or 'Not yet commanded'}: {burn.role} burn of thruster {burn.thruster}"


def header_lines(kind: str, created: datetime, comments: Sequence[str], originator: str = ORIGINATOR) -> list[str]:
    return [
        f"CCSDS_{kind}_VERS = {'3.0' if kind == 'OCM' else '2.0'}",
        *comment_lines(comments),
        f"CREATION_DATE = {kvn_time(created)}",
        f"ORIGINATOR = {originator}",
    ]


def metadata_lines(name: str, object_id: str, frame: str = "GCRF") -> list[str]:
    return [
        f"OBJECT_NAME = {kvn_text(name if name.isascii() else ascii_name(name))}",
        f"OBJECT_ID = {kvn_text(object_id)}",
        "CENTER_NAME = EARTH",
        f"REF_FRAME = {frame}",
        "TIME_SYSTEM = UTC",
    ]


def state_cells(state: Iterable[float]) -> list[str]:
    """In km and km/s, to well under a millimetre of semi-major axis."""
    return [f"{value / 1000:.{9 if axis < 3 else 13}f}" for axis, value in enumerate(state)]
