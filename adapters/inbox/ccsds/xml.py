"""The XML form of the messages, as the entries that their KVN form would give."""

from collections.abc import Iterator
from xml.parsers import expat

from adapters.inbox.ccsds.entries import Entry, Fields, keywords
from adapters.text.decoding import CHUNK_CHARACTERS
from adapters.text.errors import TextError, printable

MAX_DEPTH = 32
MAX_TAG_CHARACTERS = 2 * CHUNK_CHARACTERS
MESSAGES = keywords("OPM OEM OMM OCM AEM APM ACM CDM RDM TDM")
GROUPS = keywords(
    "NDM HEADER BODY SEGMENT DATA STATEVECTOR KEPLERIANELEMENTS SPACECRAFTPARAMETERS COVARIANCEMATRIX "
    "MANEUVERPARAMETERS USERDEFINEDPARAMETERS MEANELEMENTS TLEPARAMETERS OBSERVATION"
)
BLOCKS = {"METADATA": "META"} | {name: name for name in keywords("TRAJ PHYS COV MAN PERT OD USER")}
ROWS = keywords("TRAJLINE COVLINE MANLINE")
STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
STATE_KEYS = frozenset(("EPOCH", *STATE, "X_DDOT", "Y_DDOT", "Z_DDOT"))


def xml_entries(text: str) -> Iterator[Entry]:
    start = text.index("<")
    reader = _Reader(lines_before=text.count("\n", 0, start))
    fed_bytes = 0
    try:
        for position in range(start, len(text), CHUNK_CHARACTERS):
            chunk = text[position : position + CHUNK_CHARACTERS].encode(errors="replace")
            reader.parser.Parse(chunk)
            fed_bytes += len(chunk)
            if fed_bytes - reader.parser.CurrentByteIndex > MAX_TAG_CHARACTERS:
                raise TextError("an XML tag or comment runs on for megabytes; the file is damaged", reader.line)
            yield from reader.entries
            reader.entries.clear()
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"the XML is not well formed ({expat.ErrorString(error.code)}); the file may be truncated or damaged"
        raise TextError(cause, error.lineno + reader.lines_before) from None
    yield from reader.entries


class _Reader:
    def __init__(self, lines_before: int) -> None:
        self.lines_before = lines_before
        self.entries: list[Entry] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._doctype
        self._depth = 0
        self._message = ""
        self._leaf: tuple[int, str, str] | None = None
        self._state: Fields | None = None

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_before

    def _doctype(self, *_: object) -> None:
        raise TextError("a DOCTYPE is not accepted, since its entities are never expanded; remove it", self.line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition(":")[2].upper(), self.line
        self._depth += 1
        self._text.clear()
        if self._depth > MAX_DEPTH:
            raise TextError(f"the XML is nested more than {MAX_DEPTH} deep; a CCSDS message has 7 levels", line)
        if self._leaf and self._message:
            unknown = printable(self._leaf[1])
            raise TextError(f"<{unknown}> holds other elements, but is no block of an {self._message}; remove it", line)
        attributes = {key.lower(): value for key, value in attributes.items()} if attributes else attributes
        self._leaf = None
        if name in MESSAGES:
            self._message = name
            self.entries.append((line, f"CCSDS_{name}_VERS", attributes.get("version", "")))
        elif self._message == "OEM" and name == "STATEVECTOR":
            self._state = Fields("a stateVector", STATE_KEYS, line)
        elif block := self._block(name):
            self.entries.append((line, f"{block}_START", ""))
        elif name not in GROUPS:
            self._leaf = line, name, attributes.get("units", "")

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2].upper()
        self._depth -= 1
        if self._leaf:
            line, _, unit = self._leaf
            self._leaf = None
            if self._message and name not in ("COMMENT", "USER_DEFINED"):
                text = "".join(self._text).strip()
                entry = line, "" if name in ROWS else name, f"{text} [{unit}]" if unit and text else text
                (self.entries.append if self._state is None else self._state.add)(entry)
        elif name in MESSAGES:
            self._message = ""
        elif self._state is not None and name == "STATEVECTOR":
            self.entries.append(_row(self._state))
            self._state = None
        elif block := self._block(name):
            self.entries.append((self.line, f"{block}_STOP", ""))

    def _block(self, name: str) -> str | None:
        if self._message == "OEM" and name == "COVARIANCEMATRIX":
            return "COVARIANCE"
        if self._message == "TDM" and name == "DATA":
            return name
        return BLOCKS.get(name) if self._message else None


def _row(state: Fields) -> Entry:
    cells = ["T".join(state.text("EPOCH").split())]
    for key in STATE if any(key in state for key in STATE[3:]) else STATE[:3]:
        text, unit = state.text(key), "km/s" if "DOT" in key else "km"
        plain = text.removesuffix(f" [{unit}]")
        cells.append(plain if len(plain.split()) == 1 else repr(state.quantity(key, unit) / 1000))
    return state.line or 0, "", " ".join(cells)
