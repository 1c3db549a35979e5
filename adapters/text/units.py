"""Units, spelled `km/s`, `km**2/s**2`, `m s^-1`, `km_s` or `m·s⁻¹`."""

import math
import re
import unicodedata
from functools import lru_cache

from adapters.text.errors import TextError, quoted
from adapters.text.numbers import number

# Each word's size in SI units, and what it measures.
WORDS = {
    word: (size, dimension)
    for dimension, sizes in {
        "length": {"km kilometre kilometres kilometer kilometers": 1e3, "m metre metres meter meters": 1.0}
        | {"dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft feet": 0.3048, "nmi": 1852.0},
        "time": {"s sec secs second seconds": 1.0, "min mins minute minutes": 60.0, "h hr hrs hour hours": 3600.0}
        | {"ms msec millisecond milliseconds": 1e-3, "μs usec microseconds": 1e-6, "d day days": 86400.0},
        "mass": {"kg": 1.0, "g": 1e-3},
        "angle": {"rad radian radians": 1.0, "deg degree degrees °": math.pi / 180, "rev revs": 2 * math.pi}
        | {"mrad": 1e-3, "mdeg": math.pi / 180e3, "arcmin": math.pi / 10800, "arcsec": math.pi / 648e3},
        "force": {"n": 1.0, "mn": 1e-3},
    }.items()
    for words, size in sizes.items()
    for word in words.split()
}
NO_UNIT = ("", "n/a", "-", "1", "nd")
FACTOR = re.compile(r"\s*(/|_|per\b|[*.·×⋅])?\s*([a-zμ]+|°)(?:\*\*|\^)?([+-]?\d)?\s*")
WITH_UNIT = re.compile(r"([^\s\[(]+?)\s*(?:\[(.*)\]|\((.*)\)|\s([A-Za-z°].*)|(?<=\d)([kmsKMS°].*))")


def _parsed(unit: str) -> tuple[float, dict[str, int]] | None:
    plain = unicodedata.normalize("NFKC", unit).replace("\u2212", "-").casefold().strip()
    size, position = 1.0, 0
    powers: dict[str, int] = {}
    while plain not in NO_UNIT and position < len(plain):
        factor = FACTOR.match(plain, position)
        if not factor or factor[2] not in WORDS or position > 24:
            return None
        word_size, dimension = WORDS[factor[2]]
        # A heading in words has "km s" for km_s; a product would be "km s-1".
        divides = factor[1] in ("/", "_", "per") or (position and not factor[1] and "-" not in (factor[3] or ""))
        power = int(factor[3] or 1) * (-1 if divides else 1)
        size *= word_size**power
        powers[dimension] = powers.get(dimension, 0) + power
        position = factor.end()
    return size, powers


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    return _parsed(text) is not None


def same_dimension(one: str, other: str) -> bool:
    first, second = _parsed(one), _parsed(other)
    return first is not None and second is not None and first[1] == second[1]


@lru_cache(maxsize=256)
def to_si(given: str | None, usual: str) -> float:
    """The factor to SI units and radians, for a value in the unit `given` or, if there is none, the `usual` one."""
    expected = _parsed(usual)
    found = _parsed(given) if given and given.strip(" -") else expected
    if expected is None or found is None or found[1] != expected[1]:
        raise TextError(
            f"the unit {quoted(given or '')} does not fit; give the value {f'in {usual}' if usual else 'with none'}"
        )
    return found[0]


def split_unit(text: str) -> tuple[str, str | None]:
    """`1.5 [km]`, `1.5 (km)` or `1.5 km` as its number and its unit."""
    match = WITH_UNIT.fullmatch(text.strip()) if len(text) < 200 else None
    return (match[1], match[match.lastindex or 1]) if match else (text, None)


def quantity(text: str, usual: str) -> float:
    """A number with or without its unit, in SI units and radians."""
    if "[" in text and "]" not in text:
        raise TextError(f"the unit in {quoted(text)} is not closed; the file may be truncated")
    value, unit = split_unit(text)
    return number(value) * to_si(unit, usual)
