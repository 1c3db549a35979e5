"""A satellite's name as people write it, as files and command ids carry it, and as two spellings are matched."""

import hashlib
import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

MAX_NAME_CHARACTERS = 64
PUNCTUATION = " _.+-"
# Latin letters that Unicode does not split into a plain letter and an accent.
PLAIN_LETTERS = str.maketrans(
    dict(zip("ıøØłŁđĐðÐħĦ", "ioOlLdDdDhH", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "þ": "th", "Þ": "TH"}
)
DESIGNATOR = re.compile(r"(\d\d)?(\d\d)[- ]?(\d{3}) ?([A-Z]{1,3})", re.ASCII)


def _checked(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if not name[:1].isalnum() or any(c not in PUNCTUATION and unicodedata.category(c)[0] not in "LMN" for c in name):
        raise ValueError("a name begins with a letter or digit, and has only letters, digits, spaces and _ . + -")
    return name


SatelliteName = Annotated[str, Field(max_length=MAX_NAME_CHARACTERS), AfterValidator(_checked)]


def unaccented(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text)
    return re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", parts.translate(PLAIN_LETTERS))


def name_key(name: str | None) -> str:
    """Equal for two spellings of one name or number: case, accents, spacing and leading zeros do not count."""
    key = " ".join(unaccented(name or "").casefold().replace("_", " ").split())
    return key.lstrip("0") or "0" if key.isdecimal() else key


def ascii_name(name: str) -> str:
    """For ids, file names and headers: `Türksat 5A` is `Turksat 5A`, and a valid ASCII name is itself.

    Where letters of another script have to go, a digest keeps the name apart from others.
    """
    plain = unaccented(name)
    safe = re.sub(r"[^A-Za-z0-9 _.+-]", "", plain).lstrip(PUNCTUATION)
    if safe and safe == plain and len(safe) <= MAX_NAME_CHARACTERS:
        return safe
    digest = hashlib.sha256(name_key(name).encode(errors="replace")).hexdigest()[:8].upper()
    return f"{safe[: MAX_NAME_CHARACTERS - 9].rstrip(PUNCTUATION) or 'SAT'}-{digest}"


def id_key(object_id: str | None) -> str:
    """As `name_key`, and the same for `2020-001A` and a TLE's `20001A`. Empty for an id that says nothing."""
    if match := DESIGNATOR.fullmatch((object_id or "").strip().upper()):
        century = match[1] or ("19" if int(match[2]) >= 57 else "20")
        return f"{century}{match[2]}-{match[3]}{match[4]}".casefold()
    key = name_key(object_id)
    return "" if key in ("unknown", "none", "n/a", "tbd", "0", "-") else key


def ids_differ(one: str | None, other: str | None) -> bool:
    """Whether they are two objects' ids. A designator cannot be held against a catalogue number or a house name."""
    keys = id_key(one), id_key(other)
    alike = all(key.isdecimal() for key in keys) or all(DESIGNATOR.fullmatch(key.upper()) for key in keys)
    return alike and keys[0] != keys[1]
