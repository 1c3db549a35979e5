"""From a file's bytes to clean text with `\\n` line ends."""

import codecs
import re
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from adapters.text.errors import TextError, WholeFileError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']([\w.-]{1,30})[\"']", re.IGNORECASE)
LOOKALIKES = (
    (re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]"), " "),
    (re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]"), ""),
    (re.compile("[\u2010\u2011\u2212]"), "-"),
)
FULL_WIDTH = re.compile("[\uff01-\uff5e]")
MAX_LINE_CHARACTERS = 100_000
CHUNK_CHARACTERS = 1 << 20


@dataclass(frozen=True)
class Decoded:
    text: str
    guessed: bool
    """The bytes are in some legacy code page, read as Windows-1252. Only their ASCII is certain."""


def read_limited(path: Path, limit_bytes: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise TextError("it is a folder; name a file")
        require_size(status.st_size, limit_bytes)
        with path.open("rb") as file:
            # A pipe has no size, and a file may grow while it is read.
            data = file.read(status.st_size + 1)
            if len(data) > status.st_size:
                data += file.read(limit_bytes + 1 - len(data))
    except OSError as error:
        raise TextError(f"it cannot be read ({error.strerror}); check the path and its permissions") from None
    require_size(len(data), limit_bytes)
    return data


def require_size(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise TextError(f"it is larger than the limit of {limit_bytes / 2**20:g} MiB; supply a shorter file")


def decode(data: bytes) -> Decoded:
    text, guessed = _characters(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for pattern, plain in LOOKALIKES:
            text = pattern.sub(plain, text)
        text = FULL_WIDTH.sub(lambda found: chr(ord(found[0]) - 0xFEE0), text)
    # DOS programs end a file with Ctrl-Z.
    text = text.removesuffix("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise TextError("it holds zero bytes, so it is damaged or not text; supply a plain-text file", line)
    return Decoded(text, guessed)


def _characters(data: bytes) -> tuple[str, bool]:
    marked = next((encoding for mark, encoding in MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        try:
            return data.decode(marked), False
        except UnicodeDecodeError:
            name = marked.upper().removesuffix("-SIG")
            raise TextError(f"it begins as {name} text, but is damaged or truncated; save it again as UTF-8") from None
    declared = DECLARED.match(data[:200])
    for encoding in ("utf-8", declared[1].decode()) if declared else ("utf-8",):
        try:
            if codecs.lookup(encoding).name.startswith(
                ("utf-8", "iso", "cp", "mac", "koi", "shift", "euc", "gb", "big")
            ):
                return data.decode(encoding), False
        except (UnicodeError, LookupError):
            continue
    return data.decode("cp1252", errors="replace"), True


def _unmarked_utf16(data: bytes) -> str | None:
    """In mostly ASCII text, every other byte of UTF-16 is zero."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number from 1, without holding a second copy of the text."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + CHUNK_CHARACTERS)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        if max(map(len, lines)) > MAX_LINE_CHARACTERS:
            number += next(index for index, line in enumerate(lines) if len(line) > MAX_LINE_CHARACTERS)
            cause = f"the line is over {MAX_LINE_CHARACTERS:,} characters long; check the line ends"
            raise WholeFileError(cause, number)
        yield from enumerate(lines, number)
        start, number = end + 1, number + len(lines)
