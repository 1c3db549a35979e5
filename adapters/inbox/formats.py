"""Which format a file is in, told by its content, and what its reader makes of it."""

import re
from dataclasses import fields, replace

from adapters.inbox.archives import GZIP_MARK, ZIP_MARKS, LimitError, Unpacker
from adapters.inbox.ccsds.messages import read_messages
from adapters.inbox.ccsds.omm import read_omm_json
from adapters.inbox.layouts import intelsat, sp3, space_track, stk, tle, unread
from adapters.inbox.tables.burn_report import read_burns
from adapters.inbox.tables.columns import known_table
from adapters.inbox.tables.states import read_omm_table, read_state_table
from adapters.inbox.track import MAX_TRACKS, Contents, too_many
from adapters.text.decoding import decode, require_size
from adapters.text.errors import TextError, printable
from adapters.tracking import tdm
from adapters.tracking.table import read_tracking_table, tracking_table
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError

__all__ = ["MAX_FILE_BYTES", "Contents", "contents_of"]
MAX_FILE_BYTES = 256 * 2**20
# JSON is parsed whole, into many times its size.
MAX_JSON_BYTES = 64 * 2**20
HEAD_CHARACTERS = 100_000
# The comment at the head of each plan that geokeep exports, whatever its format and originator.
OWN_EXPORT = re.compile(r"Predicted\s+from\s+the\s+orbit\s+of\s+\d{4}-", re.IGNORECASE)
KVN = re.compile(r"^[ \t]*CCSDS_[A-Z]{3}_VERS[ \t]*=", re.MULTILINE | re.IGNORECASE)


def contents_of(data: bytes, earth: Earth, name: str = "") -> Contents:
    """The file's `name` serves only the formats that do not name their satellite."""
    require_size(len(data), MAX_FILE_BYTES)
    return _unpacked(data, earth, name, Unpacker(MAX_FILE_BYTES), 0)


def _unpacked(data: bytes, earth: Earth, name: str, unpacker: Unpacker, depth: int) -> Contents:
    if data.startswith(GZIP_MARK):
        data = unpacker.gunzipped(data)
    if not data.startswith(ZIP_MARKS):
        return _of_one_file(data, earth, name.rpartition("/")[2])
    read: dict[str, Contents] = {}
    refusals = []
    for member, content in unpacker.members(data, depth):
        shown = printable(member, 200)
        try:
            if isinstance(content, TextError):
                raise content
            read[shown if shown not in read else f"{shown} ({len(read)})"] = _unpacked(
                content, earth, member, unpacker, depth + 1
            )
        except LimitError:
            raise
        except GeokeepError as error:
            refusals.append((error if isinstance(error, TextError) else TextError(str(error))).in_file(shown))
        if sum(len(one.tracks) for one in read.values()) > MAX_TRACKS:
            raise too_many()
    if not read:
        raise TextError(refusals[0] if refusals else "the zip archive is empty; send it again")
    return _joined(read, [f"Left out: {refusal}." for refusal in refusals])


def _joined(members: dict[str, Contents], notes: list[str]) -> Contents:
    joined = Contents(f"zip of {', '.join(dict.fromkeys(one.format for one in members.values()))}", notes=notes)
    for name, one in members.items():
        for track in one.tracks:
            track.member = f"{name}/{track.member}".rstrip("/")
        for part in (field.name for field in fields(Contents) if field.name != "format"):
            so_far = getattr(joined, part)
            more = (f"{name}: {item}" if isinstance(item, str) else item for item in getattr(one, part))
            joined = replace(joined, **{part: type(so_far)((*so_far, *more))})
    return joined


def _of_one_file(data: bytes, earth: Earth, name: str) -> Contents:
    unread.refuse_by_bytes(data)
    decoded = decode(data)
    contents = _by_format(decoded.text, earth, name)
    if OWN_EXPORT.search(decoded.text, 0, HEAD_CHARACTERS):
        for track in contents.tracks:
            track.is_own_export = True
    if not contents.tracks and not contents.contacts and contents.format != "burn report":
        raise TextError(f"it is in the format {contents.format}, but holds no orbit; the file may be truncated")
    names = [track.label for track in contents.tracks] + [
        f"{burn.satellite}{burn.command_id}{burn.thruster}" for burn in contents.burns
    ]
    names += [contact.satellite + contact.station for contact in contents.contacts]
    if decoded.guessed and not all(name.isascii() for name in names):
        contents.notes.append("A name is in an unknown code page, read as Windows-1252; save the file as UTF-8.")
    return contents


def _by_format(text: str, earth: Earth, name: str) -> Contents:
    head = text[:HEAD_CHARACTERS]
    if not text or text.isspace():
        raise TextError("it is empty; send it again")
    if tdm.LOOKS_LIKE.search(head):
        kind, contacts, notes = tdm.read_tdm(earth, text)
        return Contents(kind, notes=notes, contacts=contacts)
    if KVN.search(head):
        return read_messages(earth, text, xml=False)
    unread.refuse_by_text(head)
    if re.match(r"\s*<[?!\w]", head):
        return read_messages(earth, text, xml=True)
    if re.match(r"\s*(\{|\[\s*([\[\]{]|$))", head):
        require_size(len(text), MAX_JSON_BYTES)
        return read_omm_json(earth, text)
    if sp3.LOOKS_LIKE.match(head):
        return sp3.read_sp3(earth, text)
    if stk.LOOKS_LIKE.search(head):
        return stk.read_stk(earth, text, name)
    if tle.LOOKS_LIKE.search(head):
        return tle.read_tles(earth, text)
    if intelsat.LOOKS_LIKE.search(head):
        return intelsat.read_eleven_parameters(earth, text)
    if space_track.LOOKS_LIKE.search(head):
        return space_track.read_space_track(earth, text, name)
    if table := tracking_table(text):
        return read_tracking_table(earth, table)
    if table := known_table(text):
        if len(table.columns.keys() & {"command_id", "thruster", "start", "duration"}) > 1:
            return read_burns(earth, table)
        if "mean_motion" in table.columns and "x" not in table.columns:
            return read_omm_table(earth, table)
        return read_state_table(earth, table)
    if re.search(r"^[ \t]*(META_START|(OBJECT_NAME|EPOCH)[ \t]*=)", head, re.MULTILINE | re.IGNORECASE):
        raise TextError("it looks like a CCSDS message, but lacks its first line, such as CCSDS_OPM_VERS = 2.0; add it")
    if space_track.UTC_LAYOUT.search(head):
        headings = '"# frame: EME2000" and "date time x y z vx vy vz"'
        raise TextError(f"it looks like Space-Track's UTC layout, which is not read; if so, put {headings} above it")
    raise TextError(
        "its format is not recognised; supply a CCSDS OPM, OEM, OMM or OCM, a TLE, SP3, an STK, Intelsat or "
        "Space-Track ephemeris, a TDM, or a table of states, Keplerian elements, burns or tracking with its headings"
    )
