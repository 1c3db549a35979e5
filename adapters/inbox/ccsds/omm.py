"""The Orbit Mean-Elements Message, in KVN and XML and in the catalogues' JSON and CSV."""

import json
from collections.abc import Iterable, Iterator

from adapters.inbox.ccsds import common
from adapters.inbox.ccsds.entries import Entry, Fields, keywords
from adapters.inbox.track import Contents, Segment, Track, limited
from adapters.text.errors import LeftOut, TextError, at_line, quoted
from pipeline.orbit.earth import Earth

ELEMENTS = {"MEAN_MOTION": "rev/day", "ECCENTRICITY": ""} | dict.fromkeys(
    ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"), "deg"
)
OTHERS = keywords(
    "MEAN_ELEMENT_THEORY EPOCH SEMI_MAJOR_AXIS GM EPHEMERIS_TYPE CLASSIFICATION_TYPE NORAD_CAT_ID ELEMENT_SET_NO "
    "REV_AT_EPOCH BSTAR BTERM MEAN_MOTION_DOT MEAN_MOTION_DDOT AGOM"
)
KEYWORDS = common.HEADER | common.METADATA | common.SPACECRAFT | common.COVARIANCE | OTHERS | set(ELEMENTS)
# The catalogues leave these out of JSON and CSV, since they never vary.
IMPLIED = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"}


def read_omm(earth: Earth, entries: Iterator[Entry]) -> list[Track]:
    fields = Fields("an OMM", KEYWORDS)
    for entry in common.flat_entries(entries):
        fields.add(entry)
    return [_track(earth, fields)]


def read_omm_record(earth: Earth, line: int, record: Iterable[tuple[str, str]]) -> Track:
    """A row of CSV or an object of JSON, whose other keys are the catalogue's own."""
    fields = Fields("an OMM", KEYWORDS, line)
    for key, text in record:
        if key.upper() in KEYWORDS and text:
            fields.add((line, key.upper(), text))
    fields.entries = {key: (line, text) for key, text in IMPLIED.items()} | fields.entries
    return _track(earth, fields)


def read_omm_json(earth: Earth, text: str) -> Contents:
    try:
        parsed = json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise TextError(f"the JSON is not well formed ({error.msg}); the file may be truncated", error.lineno) from None
    except RecursionError:
        raise TextError("the JSON is nested too deeply; an OMM is a list of flat objects") from None
    left_out = LeftOut("record")

    def tracks() -> Iterator[Track]:
        for count, record in enumerate(parsed if isinstance(parsed, list) else [parsed], 1):
            try:
                with at_line(None, f"record {count}"):
                    yield _of_json(earth, record)
            except TextError as error:
                left_out.add(error)

    found = limited(tracks())
    return Contents("OMM (JSON)", found, notes=left_out.notes(len(found)))


def _of_json(earth: Earth, record: object) -> Track:
    if not isinstance(record, tuple) or not any(key.upper() in ELEMENTS for key, _ in record):
        raise TextError("the JSON is not an OMM, which is a list of objects with EPOCH, MEAN_MOTION and so on")
    return read_omm_record(earth, 0, ((key, value.strip()) for key, value in record if isinstance(value, str)))


def _track(earth: Earth, fields: Fields) -> Track:
    for key, unit in ELEMENTS.items():
        fields.optional(key, unit)
    clock = common.clock_of(earth, fields)
    tt_s, frame = fields.tt_s("EPOCH", clock), common.frame_of(fields, clock)
    common.require_earth(fields)
    theory = "SGP4-XP" if fields.get("EPHEMERIS_TYPE") == "4" else fields.text("MEAN_ELEMENT_THEORY")
    if theory.upper().replace(" ", "") not in ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"):
        raise unknown_theory(theory, fields.line_of("MEAN_ELEMENT_THEORY"))
    if not frame.name.upper().startswith("TEME"):
        raise TextError(f"SGP4's elements are in TEME, not {quoted(frame.name)}; correct REF_FRAME", frame.line)
    name = fields.get("OBJECT_NAME") or fields.get("NORAD_CAT_ID")
    track = Track("series", name, fields.get("OBJECT_ID"), fields.utc("CREATION_DATE"), coarse=True)
    track.catalogue_number = fields.get("NORAD_CAT_ID")
    track.segments = [Segment(frame, from_sgp4=True)]
    elements = [fields.quantity(key, unit) for key, unit in ELEMENTS.items()]
    track.segments[0].add(fields.line_of("MEAN_MOTION") or 0, tt_s, elements)
    track.covariances = common.keyed_covariance(fields, tt_s, frame)
    common.read_spacecraft(track, fields)
    return track


def unknown_theory(theory: str, line: int | None) -> TextError:
    return TextError(
        f"the mean elements are of the theory {quoted(theory)}, and mean nothing without it; "
        "supply SGP4 elements or a state vector",
        line,
    )
