"""A message as a stream of entries, and the KVN form of it."""

import re
from collections.abc import Collection, Iterator
from datetime import datetime

from adapters.inbox.clock import Clock
from adapters.text.dates import parse_utc
from adapters.text.decoding import numbered_lines
from adapters.text.errors import TextError, at_line, did_you_mean, printable, quoted
from adapters.text.units import quantity

Entry = tuple[int, str, str]
"""Its line, its keyword in capitals and its value. A row of numbers has no keyword, a marker no value."""

MARKER = re.compile(r"[A-Za-z]+_(?:START|STOP)", re.IGNORECASE)
COMMENT = re.compile(r"COMMENT\b|#", re.IGNORECASE)


def kvn_entries(text: str) -> Iterator[Entry]:
    for line, content in numbered_lines(text):
        content = content.strip()
        if not content:
            continue
        if content[0].isdigit():
            yield line, "", content
        elif not COMMENT.match(content):
            key, equals, value = content.partition("=")
            if equals or MARKER.fullmatch(content):
                yield line, key.strip().upper() or "=", value.strip()
            else:
                yield line, "", content


def row_cells(content: str) -> list[str]:
    """The epoch stays one cell, even with a space for its T."""
    cells = content.split()
    if len(cells) > 1 and ":" in cells[1] and ":" not in cells[0]:
        cells[:2] = [f"{cells[0]}T{cells[1]}"]
    return cells


def keywords(words: str) -> frozenset[str]:
    return frozenset(words.split())


def unexpected(entry: Entry, place: str, known: Collection[str] = ()) -> TextError:
    line, key, text = entry
    if not key:
        return TextError(f"{quoted(text)} is not KEYWORD = value; the file may be truncated or damaged", line)
    return TextError(f"{printable(key)} is not a keyword of {place}{did_you_mean(key, known) or '; remove it'}", line)


class Fields:
    """The keywords of one block. One with no value counts as absent."""

    def __init__(self, place: str, known: Collection[str] | None, line: int | None = None) -> None:
        self.place, self.line, self._known = place, line, known
        self.entries: dict[str, tuple[int, str]] = {}

    def __contains__(self, key: str) -> bool:
        return bool(self.get(key))

    def add(self, entry: Entry) -> None:
        line, key, text = entry
        if not key or MARKER.fullmatch(key) or (self._known is not None and key not in self._known):
            raise unexpected(entry, self.place, self._known or ())
        if self.entries.setdefault(key, (line, text))[1] != text:
            raise TextError(f"{printable(key)} is given twice in {self.place}; keep one", line)

    def get(self, key: str) -> str | None:
        return self.entries.get(key, (0, ""))[1] or None

    def line_of(self, key: str) -> int | None:
        return self.entries[key][0] if key in self.entries else self.line

    def text(self, key: str) -> str:
        if text := self.get(key):
            return text
        raise TextError(f"{key} is missing from {self.place}; the file is incomplete or truncated", self.line_of(key))

    def quantity(self, key: str, unit: str) -> float:
        text = self.text(key)
        with at_line(self.line_of(key), key):
            return quantity(text, unit)

    def optional(self, key: str, unit: str) -> float | None:
        return self.quantity(key, unit) if key in self else None

    def tt_s(self, key: str, clock: Clock) -> float:
        text = self.text(key)
        with at_line(self.line_of(key), key):
            return clock.tt_s(text)

    def utc(self, key: str) -> datetime | None:
        with at_line(self.line_of(key), key):
            return parse_utc(self.text(key)) if key in self else None
