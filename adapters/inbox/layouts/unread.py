"""Formats that are known and not read, so that each is refused by its name."""

import re

from adapters.text.errors import TextError

BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another office document; save it as CSV",
    b"\x1f\x9d": "compressed as .Z; uncompress it, or use gzip",
    b"BZh": "compressed with bzip2; uncompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; uncompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; uncompress it, or use gzip",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it, or use zip",
    b"Rar!": "a RAR archive; unpack it, or use zip",
    b"\x1f\x8b": "gzipped twice; unpack it once",
    b"%PDF": "a PDF; supply the data file itself",
    b"DAF/": "a SPICE kernel, which is not read; convert it to an OEM",
}
BY_TEXT = {
    re.compile(pattern, re.IGNORECASE | re.MULTILINE): name
    for pattern, name in {
        r"\$\$SOE|JPL/HORIZONS|JPL Horizons API|^Ephemeris / .{0,99}Horizons": "JPL Horizons output",
        r"^[ \t]*BEGIN[ \t]+Attitude": "an STK attitude file",
        r"^[ \t]*BEGIN[ \t]+(Satellite|Scenario|Facility)\b": "an STK object file",
        r"^[ \t]*Create[ \t]+Spacecraft\b": "a GMAT script",
        r"\A\s*FreeFlyer .{0,30}Ephemeris": "a FreeFlyer ephemeris",
        r"SP VECTOR/COVARIANCE MESSAGE": "a vector covariance message (VCM)",
        r"\A.{0,60}RINEX VERSION / TYPE": "RINEX",
        r"\A\s*H1 +CPF\b": "an ILRS prediction (CPF)",
        r"^.{0,20}GIIRV": "an improved inter-range vector (IIRV)",
        r"<Earth_Explorer_File": "an Earth Explorer file",
        r"\A\s*(<!DOCTYPE html|<html)": "a web page",
        r"""["',]MISS_DISTANCE["',]|"CDM_ID"|\ACDM_ID,""": "a conjunction data message (CDM)",
    }.items()
}
SUPPLY = "supply an orbit as a CCSDS OEM or OPM"


def refuse_by_bytes(data: bytes) -> None:
    for mark, what in BY_FIRST_BYTES.items():
        if data.startswith(mark):
            raise TextError(f"it is {what}")
    if data[257:262] == b"ustar":
        raise TextError("it is a tar archive; unpack it, or use zip")


def refuse_by_text(head: str) -> None:
    for pattern, name in BY_TEXT.items():
        if pattern.search(head):
            raise TextError(f"it is {name}, which is not read; {SUPPLY}")
