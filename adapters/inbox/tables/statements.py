"""What a title, a comment, a heading or an unused cell says of a table, and how firmly."""

import re
from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

from adapters.inbox.tables.columns import FACTS, key_named
from adapters.inbox.tables.words import Word, words_in
from adapters.text.errors import WholeFileError
from adapters.text.units import is_unit


class Weight(IntEnum):
    HINT = 1
    """A word in a sentence about something else. Any statement overrules it."""
    CLAIM = 2
    """A pointed word in a sentence that is not understood whole. Only a keyed statement overrules it."""
    LATE = 3
    """Among the rows, where it could mean all of them or only some. It has to agree."""
    STATED = 4
    KEYED = 5


class Statement(NamedTuple):
    fact: str
    value: str
    weight: Weight
    line: int | None
    source: str


TIME_WORDS = frozenset("time times epoch epochs date dates timestamp timestamps tags timescale timezone clock".split())  # noqa: SIM905
# A sentence with no other words than these is understood whole.
PLAIN_WORDS = TIME_WORDS | frozenset(
    """all are is in the and of as a an given expressed written use uses using note values data table columns
    system sys scale standard zone tz offset base ref reference frame axes coordinate coordinates coord unit units type
    orbit orbital state states vector vectors ephemeris trajectory cartesian classical keplerian osculating elements
    position positions pos velocity velocities vel angle angles angular distance distances length x y z vx vy vz
    earth geocentric equator equatorial equinox coordinated iso 8601 format gregorian basis status""".split()  # noqa: SIM905
)
# The words of a key that announce a fact: one of each set.
ANNOUNCING: list[tuple[str, list[Collection[str]]]] = [
    ("unit", [("unit", "units")]),
    ("time_zone", [("zone", "tz", "timezone")]),
    ("time_system", [TIME_WORDS, ("system", "sys", "scale", "standard", "base", "ref", "reference", "frame")]),
    ("frame", [("frame", "axes", "coordinate", "coordinates", "coord")]),
]
CORRECTIONS = frozenset("offset bias correction shift delay factor multiplier scaling scale t0 tzero".split())  # noqa: SIM905
SHIFTED = re.compile(
    r"\b(add|subtract|ahead|behind|offset|shifted|fast|slow|plus|minus)\b.{0,30}\d\s*(h|s|m)"
    r"|\d\s*(h|s|m)\w*\s+(ahead|behind|offset|fast|slow)"
    # A burn may be late too, and its time is right all the same.
    r"|\b(time|epoch|clock|tag|stamp|utc)\w*\b.{0,30}(\d\s*[hsm]\w*\s+(late|early)|\b(late|early)\b.{0,30}\d\s*[hsm])"
    r"|\bleap seconds? (are )?(not|ignored|excluded)\b|\b(not?|without|ignor\w+|exclud\w+) (\w+ )?leap seconds\b"
    r"|\b(units of|multipl\w+ by|divided? by|scaled by) +\d|\bvalues [x×*] ?10",
    re.IGNORECASE,
)
KEYED = re.compile(r"""([A-Za-z][A-Za-z0-9_ ()\[\]/-]{0,39}?)"?\s*[=:,;\t][\s,;]*"?(.*[^,;\s"])[,;\s"]*""")
# The titles of an STK report and of an Intelsat table, with the satellite's name and the rest.
NAMING = re.compile(r"Satellite-([^:,;]+?)(?::\s+(.*))?|(?:ECF Ephemeris for )(?:Intelsat )?(.+?)(?: +/.*)?", re.I)
# Under such a key, "GPS" or "TT" is where a row came from.
ORIGIN = re.compile(
    r"^(data.)?(source|origin|originator|sensor|method|receiver|provider|country|operator|author)$", re.I
)
MAX_CHARACTERS = 2000


def of_title(text: str, line: int, subjects: Collection[str]) -> list[Statement]:
    """`subjects` are the table's own words, such as "duration", of which a sentence may give the unit."""
    text = text.lstrip('#%/*!" \t').rstrip(',;" \t')
    if len(text) > MAX_CHARACTERS:
        raise WholeFileError(f"the comment is over {MAX_CHARACTERS:,} characters long; shorten it", line)
    if named := NAMING.fullmatch(text):
        rest = re.sub(r"(?i)^inertial\b", "ICRF", named[2] or "")
        name = Statement("satellite", named[1] or named[3], Weight.HINT, line, text)
        return [name, *_of_sentence(rest, line, subjects)]
    if keyed := KEYED.fullmatch(text):
        return of_pair(keyed[1], keyed[2], line, subjects)
    return _of_sentence(text, line, subjects)


def of_pair(key: str, value: str, line: int | None, subjects: Collection[str]) -> list[Statement]:
    """A title such as `frame: ITRF`, or a heading with one of its cells."""
    source, name = f"{key}: {value}", key_named(key)
    keys = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key).casefold())
    if name in FACTS and name not in ("time_system", "time_zone", "frame", "unit"):
        value = re.sub(r"(?i)^(earth\W+399\W*|399)$", "Earth", value) if name == "center" else value
        return [Statement(name, value, Weight.KEYED, line, source)]
    if ORIGIN.search(key) and len(value.split()) == 1:
        is_body = value.casefold() in ("moon", "sun", "mars", "ssb")
        return [Statement("center", value, Weight.KEYED, line, source)] * (is_body and keys == ["origin"])
    if " ".join(keys) in ("dst", "local", "is local", "is dst", "is utc"):
        is_utc = (value.casefold() in ("0", "no", "false")) != (keys[-1] == "utc")
        return [Statement("correction", value, Weight.CLAIM, line, source)] * (not is_utc)
    if key.casefold() in subjects and not is_unit(value) and not words_in(value)[0]:
        return [Statement(key.casefold(), value, Weight.HINT, line, source)]
    ours = all(word in PLAIN_WORDS or word in CORRECTIONS or word in subjects or is_unit(word) for word in keys)
    if keys[:2] in (["utc", "offset"], ["gmt", "offset"]) and set(keys[2:]) <= {"h", "hours"}:
        name = "time_zone"
    announced = (fact for fact, sets in ANNOUNCING if ours and all(set(keys) & set(some) for some in sets))
    fact = name if name in FACTS else next(announced, "")
    frozen = "equinox" in keys or ("epoch" in keys and bool({"frame", "coordinate", "coord"} & set(keys)))
    if frozen and ours and re.search(r"\d{4}\W", value):
        return [Statement("frame_epoch", value, Weight.CLAIM, line, source)]
    if not fact and (ours or {"utc", "gmt"} & set(keys)) and CORRECTIONS & set(keys) and re.search("[1-9]", value):
        return [Statement("correction", value, Weight.CLAIM, line, source)]
    if not fact:
        return _of_sentence(f"{' '.join(keys)}: {value}", line, subjects)
    if fact == "time_zone" and re.fullmatch(r"\d\d?(:\d\d)?", value):
        value = f"+{value}"
    words, rest = words_in(value)
    wanted = ("time_system", "time_zone") if fact.startswith("time") else (fact,)
    if not any(word.fact in wanted for word in words) or not _all_plain(rest, subjects):
        return [Statement(fact, value, Weight.KEYED, line, source)]
    return [Statement(word.fact, word.value, Weight.KEYED, line, source) for word in _without_aliases(words)]


def of_cell(heading: str, cell: str, subjects: Collection[str]) -> list[Statement]:
    """Under a heading that announces nothing, even "GPS" alone is never obeyed: it may be where the row came from."""
    cell = cell[:MAX_CHARACTERS]
    said = of_pair(heading, cell, None, subjects)
    if any(one.weight == Weight.KEYED or one.fact in ("correction", "frame_epoch") for one in said):
        return said
    words, rest = words_in(cell)
    if rest:
        return [one._replace(weight=min(one.weight, Weight.CLAIM)) for one in _of_sentence(cell, None, subjects)]
    is_origin = ORIGIN.search(heading)
    of_else = re.search("cov|att|body|dv|delta|man|thrust|sigma", heading, re.IGNORECASE)
    weights = {"basis": Weight.STATED, "frame": Weight.HINT if of_else else Weight.LATE}
    return [
        Statement(word.fact, word.value, weights.get(word.fact, Weight.CLAIM), None, f"{heading}: {cell}")
        for word in words
        if word.fact == "basis" or not (is_origin or (len(cell) == 1 and cell.isupper()))
    ]


def _of_sentence(text: str, line: int | None, subjects: Collection[str]) -> list[Statement]:
    words, rest = words_in(text)
    plain, of_time = _all_plain(rest, subjects), bool(TIME_WORDS & set(rest))
    found = [Statement("correction", text, Weight.CLAIM, line, text)] if SHIFTED.search(text) else []
    for word in _without_aliases(words):
        if word.fact == "basis":
            weight = Weight.STATED if plain or word.pointed else None
        elif not plain:
            about_time = of_time and word.fact.startswith("time") and not re.search(r"\d:\d\d", text)
            pointed = word.pointed or (about_time and (not word.everyday or word.value == "local time"))
            weight = Weight.CLAIM if pointed else None if word.everyday else Weight.HINT
        elif word.fact == "time_system" and not of_time and word.value != "UTC":
            # "GPS positions" may only come from a receiver.
            weight = Weight.CLAIM
        elif word.fact == "unit" and not set(rest) & set(subjects) and (of_time or word.everyday) and len(words) == 1:
            weight = Weight.STATED if word.value == "m" and not of_time else Weight.CLAIM
        else:
            weight = Weight.STATED
        if weight:
            found.append(Statement(word.fact, word.value, weight, line, text))
    return found


def _all_plain(rest: list[str], subjects: Collection[str]) -> bool:
    return all(word in PLAIN_WORDS or word in subjects or word.removesuffix("s") in subjects for word in rest)


def _without_aliases(words: list[Word]) -> list[Word]:
    """In "CST (UTC+8)" the offset says what the name means, and in "x, y, z" there is no Zulu."""
    has_offset = any(word.fact == "time_zone" and word.value[0] in "+-" for word in words)
    return [
        word
        for word in words
        if not (has_offset and word.fact == "time_zone" and word.value[0] not in "+-")
        and not (word.value == "Z" and len(words) > 1)
    ]
