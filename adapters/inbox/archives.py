"""Gzip and zip, unpacked in memory and within limits. A member's name is only ever shown, never made a path."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from adapters.text.errors import TextError, WholeFileError

MAX_MEMBERS, MAX_DEPTH = 1000, 2
ZIP_MARKS, GZIP_MARK = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError)


class Unpacker:
    """Its limits hold for all that comes out of one file together."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes, self._unpacked_bytes, self._members = limit_bytes, 0, 0

    def gunzipped(self, data: bytes) -> bytes:
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                return self._read(file)
        except DAMAGE:
            raise TextError("its gzip stream is truncated or damaged; send it again") from None

    def members(self, data: bytes, depth: int) -> Iterator[tuple[str, bytes | TextError]]:
        """Each file's name, with its content or what is wrong with it."""
        if depth >= MAX_DEPTH:
            raise TextError(f"zip archives are nested more than the limit of {MAX_DEPTH} deep; unpack them")
        # Counted before the directory is parsed, which could itself take minutes.
        self._require_count(data.count(b"PK\x01\x02"))
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except DAMAGE:
            raise TextError("the zip archive is truncated or damaged; send it again") from None
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise TextError("it is a spreadsheet or another office document; save it as CSV")
        self._members += len(archive.infolist())
        self._require_count(self._members)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            parts = member.filename.split("/")
            if parts[-1] and not parts[-1].startswith(".") and "__MACOSX" not in parts:
                yield member.filename, self._content(archive, member)

    def _content(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes | TextError:
        if member.flag_bits & 1:
            return TextError("it is encrypted; pack it without a password")
        # The other methods cannot be unpacked a piece at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return TextError("it is not packed by zip's usual method; use deflate")
        self._require_size(self._unpacked_bytes + member.file_size)
        try:
            with archive.open(member) as file:
                return self._read(file)
        except DAMAGE:
            return TextError("it is damaged in the archive; send it again")

    def _read(self, file: IO[bytes] | gzip.GzipFile) -> bytes:
        unpacked = io.BytesIO()
        while chunk := file.read(2**20):
            self._unpacked_bytes += unpacked.write(chunk)
            self._require_size(self._unpacked_bytes)
        return unpacked.getvalue()

    def _require_size(self, size_bytes: int) -> None:
        if size_bytes > self._limit_bytes:
            raise LimitError(f"unpacked, it is larger than the limit of {self._limit_bytes / 2**20:g} MiB; split it")

    def _require_count(self, members: int) -> None:
        if members > MAX_MEMBERS:
            raise LimitError(f"the zip archive has more than the limit of {MAX_MEMBERS:,} files; split it")


class LimitError(WholeFileError):
    """It is the whole archive's fault, and no one member's."""
