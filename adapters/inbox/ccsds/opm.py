"""The Orbit Parameter Message: one state, with its covariance and manoeuvres."""

from collections.abc import Iterator

from adapters.inbox.ccsds import common
from adapters.inbox.ccsds.entries import Entry, Fields, keywords
from adapters.inbox.clock import Clock
from adapters.inbox.track import Frame, Manoeuvre, Segment, Track
from adapters.text.errors import TextError
from pipeline.orbit.earth import Earth

# They repeat the state vector, with fewer digits.
KEPLERIAN = {"SEMI_MAJOR_AXIS": "km", "ECCENTRICITY": "", "GM": "km**3/s**2"} | dict.fromkeys(
    ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "TRUE_ANOMALY", "MEAN_ANOMALY"), "deg"
)
MANOEUVRE = keywords("MAN_EPOCH_IGNITION MAN_DURATION MAN_DELTA_MASS MAN_REF_FRAME MAN_DV_1 MAN_DV_2 MAN_DV_3")
KEYWORDS = common.HEADER | common.METADATA | common.SPACECRAFT | common.COVARIANCE | {"EPOCH", *common.AXES, *KEPLERIAN}


def read_opm(earth: Earth, entries: Iterator[Entry]) -> list[Track]:
    fields = Fields("an OPM", KEYWORDS | MANOEUVRE)
    blocks: list[Fields] = []
    for entry in common.flat_entries(entries):
        if entry[1] not in MANOEUVRE:
            fields.add(entry)
            continue
        if entry[1] == "MAN_EPOCH_IGNITION" or not blocks:
            blocks.append(Fields("a manoeuvre block", MANOEUVRE, entry[0]))
        blocks[-1].add(entry)
    state = [fields.quantity(axis, "km/s" if "DOT" in axis else "km") for axis in common.AXES]
    for key, unit in KEPLERIAN.items():
        fields.optional(key, unit)
    clock = common.clock_of(earth, fields)
    tt_s, frame = fields.tt_s("EPOCH", clock), common.frame_of(fields, clock)
    track = Track("state", fields.get("OBJECT_NAME"), fields.get("OBJECT_ID"), fields.utc("CREATION_DATE"))
    track.segments = [Segment(frame)]
    track.segments[0].add(fields.line_of("X") or 0, tt_s, state)
    track.covariances = common.keyed_covariance(fields, tt_s, frame)
    track.manoeuvres = [_manoeuvre(block, clock, frame) for block in blocks]
    common.read_spacecraft(track, fields)
    common.require_earth(fields)
    return [track]


def _manoeuvre(block: Fields, clock: Clock, own: Frame) -> Manoeuvre:
    duration_s = block.optional("MAN_DURATION", "s") or 0.0
    if duration_s < 0:
        raise TextError("MAN_DURATION is negative; correct it", block.line_of("MAN_DURATION"))
    block.optional("MAN_DELTA_MASS", "kg")
    block.text("MAN_REF_FRAME")
    return Manoeuvre(
        block.tt_s("MAN_EPOCH_IGNITION", clock),
        duration_s,
        common.other_frame(block, "MAN_REF_FRAME", own),
        tuple(block.quantity(f"MAN_DV_{axis}", "km/s") for axis in "123"),
        block.line or 0,
    )
