"""A file of one CCSDS message or several."""

import re
from collections.abc import Iterator

from adapters.inbox.ccsds.entries import Entry, kvn_entries, row_cells
from adapters.inbox.ccsds.ocm import read_ocm
from adapters.inbox.ccsds.oem import read_oem
from adapters.inbox.ccsds.omm import read_omm
from adapters.inbox.ccsds.opm import read_opm
from adapters.inbox.ccsds.xml import xml_entries
from adapters.inbox.track import Contents, Track, limited
from adapters.text.errors import LeftOut, TextError, WholeFileError, printable, quoted
from adapters.text.numbers import cut_short, require_whole
from adapters.text.units import split_unit
from pipeline.orbit.earth import Earth

READERS = {"OPM": read_opm, "OEM": read_oem, "OMM": read_omm, "OCM": read_ocm}
UNREAD = {
    "CDM": "conjunction data message",
    "AEM": "attitude ephemeris message",
    "APM": "attitude parameter message",
    "ACM": "attitude comprehensive message",
    "RDM": "re-entry data message",
}
VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")
# The keywords on which an OPM may end, and the like ones that come before each.
PEERS = {
    "Z_DOT": ("X_DOT", "Y_DOT"),
    "CZ_DOT_Z_DOT": ("CX_DOT_X_DOT", "CY_DOT_Y_DOT"),
    "MAN_DV_3": ("MAN_DV_1", "MAN_DV_2"),
    "MEAN_ANOMALY": ("RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
}
TAIL_CHARACTERS = 8000


def read_messages(earth: Earth, text: str, *, xml: bool) -> Contents:
    left_out = LeftOut("message")
    kinds: dict[str, None] = {}
    tracks = limited(_tracks(earth, xml_entries(text) if xml else kvn_entries(text), kinds, left_out))
    notes = left_out.notes(len(tracks))
    if not kinds:
        raise TextError("the XML holds no CCSDS orbit message; supply an OPM, OEM, OMM or OCM")
    if not xml and not text[-1].isspace():
        _require_whole_end(text)
    return Contents(f"{', '.join(kinds)} ({'XML' if xml else 'KVN'})", tracks, notes=notes)


def _tracks(earth: Earth, entries: Iterator[Entry], kinds: dict[str, None], left_out: LeftOut) -> Iterator[Track]:
    openings = [entry] if (entry := next(entries, None)) else []

    def message() -> Iterator[Entry]:
        try:
            for entry in entries:
                if entry[1] and VERSION.fullmatch(entry[1]):
                    openings.append(entry)
                    return
                yield entry
        except TextError as error:
            raise WholeFileError(error.cause, error.line) from None

    while openings:
        line, key, text = openings.pop()
        if not (version := VERSION.fullmatch(key)):
            raise TextError(f"{quoted(key or text)} stands before the CCSDS version line; remove it", line)
        kind, own = version[1], message()
        try:
            if kind not in READERS:
                name = f"{kind} ({UNREAD[kind]})" if kind in UNREAD else kind
                raise TextError(f"a CCSDS {name} is not an orbit message; supply an OPM, OEM, OMM or OCM", line)
            if not re.fullmatch(r"([123](\.\d+)?)?", text):
                raise TextError(f"version {printable(text)} of the {kind} is unknown; 1.0 to 3.0 are read", line)
            yield from READERS[kind](earth, own)
            kinds[kind] = None
        except TextError as error:
            left_out.add(error)
            for _ in own:
                pass


def _require_whole_end(text: str) -> None:
    """KVN has no closing mark, so a cut inside the last line shows only against the lines before it."""
    tail = text[-TAIL_CHARACTERS:]
    entries = list(kvn_entries(tail))
    if not entries or entries[-1][0] <= tail.count("\n"):
        return
    line, (_, key, last) = text.count("\n") + 1, entries[-1]
    if not key:
        cells = row_cells(last)
        above = [row for _, key, text in entries[-9:-1] if not key and len(row := row_cells(text)) == len(cells)]
        require_whole(cells[-1], [*cells[-3:-1], *(row[-1] for row in above)], line)
        return
    values = {key: split_unit(text) for _, key, text in entries}
    if key in PEERS:
        require_whole(values[key][0], [values[peer][0] for peer in PEERS[key] if peer in values], line)
    elif key in ("MASS", "SOLAR_RAD_AREA") and values[key][1] is None and values.get("X", ("", None))[1]:
        raise cut_short(last, line)
