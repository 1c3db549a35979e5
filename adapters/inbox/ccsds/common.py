"""The blocks that the messages share."""

from collections.abc import Iterator

import numpy as np

from adapters.inbox.ccsds.entries import Entry, Fields, keywords
from adapters.inbox.clock import Clock
from adapters.inbox.track import Covariance, Frame, Track
from adapters.text.errors import TextError, at_line, quoted
from pipeline.arrays import Array
from pipeline.orbit.earth import Earth

HEADER = keywords("CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID")
METADATA = keywords("OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM")
SPACECRAFT = keywords("MASS SOLAR_RAD_AREA SOLAR_RAD_COEFF DRAG_AREA DRAG_COEFF")
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
# The lower triangle, row by row, with each term's unit.
TERMS = {
    f"C{AXES[row]}_{AXES[column]}": ("km**2", "km**2/s", "km**2/s**2")[row // 3 + column // 3]
    for row in range(6)
    for column in range(row + 1)
}
TERM_OF_CELL = np.array([[max(r, c) * (max(r, c) + 1) // 2 + min(r, c) for c in range(6)] for r in range(6)])
COVARIANCE = frozenset(("COV_REF_FRAME", *TERMS))


def flat_entries(entries: Iterator[Entry]) -> Iterator[Entry]:
    """An OPM's or OMM's entries, without what says nothing of the orbit."""
    had_metadata = False
    for entry in entries:
        if entry[1] == "META_START":
            if had_metadata:
                raise TextError("a second metadata block; the message may have only one", entry[0])
            had_metadata = True
        elif entry[1] != "META_STOP" and not entry[1].startswith("USER_DEFINED_"):
            yield entry


def clock_of(earth: Earth, fields: Fields) -> Clock:
    name = fields.text("TIME_SYSTEM")
    with at_line(fields.line_of("TIME_SYSTEM")):
        return Clock(earth, name)


def frame_of(fields: Fields, clock: Clock) -> Frame:
    frozen_tt_s = fields.tt_s("REF_FRAME_EPOCH", clock) if "REF_FRAME_EPOCH" in fields else None
    return Frame(fields.text("REF_FRAME"), fields.line_of("REF_FRAME"), frozen_tt_s)


def other_frame(fields: Fields, key: str, own: Frame) -> Frame:
    """A covariance's or manoeuvre's frame. Where it is the states' own, it shares their frame's date."""
    name = fields.get(key)
    return own if name is None or name.upper() == own.name.upper() else Frame(name, fields.line_of(key))


def require_earth(fields: Fields) -> None:
    centre = fields.text("CENTER_NAME")
    if centre.upper() not in ("EARTH", "399"):
        raise TextError(
            f"the central body is {quoted(centre)}, not the Earth; supply an Earth-centred orbit",
            fields.line_of("CENTER_NAME"),
        )


def read_spacecraft(track: Track, fields: Fields, mass_key: str = "MASS", area_key: str = "SOLAR_RAD_AREA") -> None:
    """Programs write zero for a value that they do not know."""
    values = []
    for key, unit in ((mass_key, "kg"), (area_key, "m**2"), ("SOLAR_RAD_COEFF", "")):
        value = fields.optional(key, unit)
        if value is not None and value < 0:
            if key != "SOLAR_RAD_COEFF":
                raise TextError(f"{key} is negative; correct it or leave it out", fields.line_of(key))
            track.notes.append("SOLAR_RAD_COEFF is negative, and is not used.")
        values.append(value if value and value > 0 else None)
    track.mass_kg, track.srp_area_m2, track.srp_coefficient = values


def symmetric(lower_triangle: list[float]) -> Array:
    matrix: Array = np.array(lower_triangle)[TERM_OF_CELL]
    return matrix


def keyed_covariance(fields: Fields, tt_s: float, own: Frame) -> list[Covariance]:
    if not COVARIANCE & fields.entries.keys():
        return []
    matrix = symmetric([fields.quantity(key, unit) for key, unit in TERMS.items()])
    return [Covariance(tt_s, other_frame(fields, "COV_REF_FRAME", own), matrix, fields.line_of("CX_X") or 0)]
