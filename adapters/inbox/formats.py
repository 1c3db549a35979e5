"""Which format a file is in, told by its content, and what its reader makes of it."""

import gzip
import io
import re
import zlib
from dataclasses import dataclass, field

from adapters.inbox.ccsds.messages import read_messages
from adapters.inbox.ccsds.omm import read_omm_json
from adapters.inbox.layouts import sp3, tle
from adapters.inbox.tables.burn_report import read_burns
from adapters.inbox.tables.columns import known_table
from adapters.inbox.tables.states import read_omm_table, read_state_table
from adapters.inbox.track import Track, limited
from adapters.text.decoding import decode, require_size
from adapters.text.errors import TextError
from adapters.tracking import tdm
from pipeline.orbit.earth import Earth
from scheduler.inputs import BurnReading, Contact

MAX_FILE_BYTES = 256 * 2**20
# JSON is parsed whole, into many times its size.
MAX_JSON_BYTES = 64 * 2**20
HEAD_CHARACTERS = 100_000
CONTAINERS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another office document; save it as CSV",
    b"\x1f\x9d": "compressed as .Z; uncompress it, or use gzip",
    b"BZh9": "compressed with bzip2; uncompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; uncompress it, or use gzip",
    b"\x1f\x8b": "gzipped twice; unpack it once",
    b"%PDF": "a PDF; supply the data file itself",
}
KVN = re.compile(r"^[ \t]*CCSDS_[A-Z]{3}_VERS[ \t]*=", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Contents:
    format: str
    tracks: list[Track] = field(default_factory=list)
    burns: tuple[BurnReading, ...] = ()
    notes: list[str] = field(default_factory=list)
    contacts: tuple[Contact, ...] = ()


def contents_of(data: bytes, earth: Earth) -> Contents:
    require_size(len(data), MAX_FILE_BYTES)
    if data.startswith(b"\x1f\x8b"):
        data = _unpacked(data)
    for mark, what in CONTAINERS.items():
        if data.startswith(mark):
            raise TextError(f"it is {what}")
    decoded = decode(data)
    contents = _by_format(decoded.text, earth)
    if not contents.tracks and not contents.contacts and contents.format != "burn report":
        raise TextError(f"it is in the format {contents.format}, but holds no orbit; the file may be truncated")
    names = [track.label for track in contents.tracks] + [
        f"{burn.satellite}{burn.command_id}{burn.thruster}" for burn in contents.burns
    ]
    if decoded.guessed and not all(name.isascii() for name in names):
        contents.notes.append("A name is in an unknown code page, read as Windows-1252; save the file as UTF-8.")
    return contents


def _unpacked(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while chunk := file.read(2**20):
                unpacked.write(chunk)
                require_size(unpacked.tell(), MAX_FILE_BYTES)
    except (OSError, EOFError, zlib.error):
        raise TextError("its gzip stream is truncated or damaged; send it again") from None
    return unpacked.getvalue()


def _by_format(text: str, earth: Earth) -> Contents:
    head = text[:HEAD_CHARACTERS]
    if not text or text.isspace():
        raise TextError("it is empty; send it again")
    if tdm.LOOKS_LIKE.search(head):
        name, contacts, notes = tdm.read_tdm(earth, text)
        return Contents(name, notes=notes, contacts=contacts)
    if re.match(r"\s*<[?!\w]", head):
        return Contents(*read_messages(earth, text, xml=True))
    if KVN.search(head):
        return Contents(*read_messages(earth, text, xml=False))
    if re.match(r"\s*(\{|\[\s*([\[\]{]|$))", head):
        require_size(len(text), MAX_JSON_BYTES)
        return Contents("OMM (JSON)", limited(read_omm_json(earth, text)))
    if sp3.LOOKS_LIKE.match(head):
        return Contents("SP3", sp3.read_sp3(earth, text))
    if tle.LOOKS_LIKE.search(head):
        return Contents("TLE", limited(tle.read_tles(earth, text)))
    if table := known_table(text):
        if len(table.columns.keys() & {"command_id", "thruster", "start", "duration"}) > 1:
            return Contents("burn report", burns=read_burns(table))
        if "mean_motion" in table.columns and "x" not in table.columns:
            return Contents("OMM (CSV)", read_omm_table(earth, table))
        return Contents(*read_state_table(earth, table))
    if re.search(r"^[ \t]*(META_START|(OBJECT_NAME|EPOCH)[ \t]*=)", head, re.MULTILINE | re.IGNORECASE):
        raise TextError("it looks like a CCSDS message, but lacks its first line, such as CCSDS_OPM_VERS = 2.0; add it")
    raise TextError(
        "its format is not recognised; supply a CCSDS OPM, OEM, OMM or OCM, a TLE, SP3, "
        "or a CSV table of states, Keplerian elements or burns with its headings"
    )
