"""The words in a piece of text that name a time scale, a time zone, a frame, a centre or a unit."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from adapters.inbox.clock import NOT_CALENDAR_TIME, OTHER_SCALES
from adapters.text.units import is_unit
from pipeline.orbit.earth import TIME_SCALES
from pipeline.orbit.frames import frame_named
from pipeline.values import GeokeepError

# Zones that keep one offset all year, and whose names mean nothing else.
FIXED_ZONES = {
    name: offset
    for names, offset in (("jst kst japan tokyo korea", "+09:00"), ("bjt hkt sgt beijing china 北京时间", "+08:00"))
    for name in names.split()
}
OTHER_ZONES = (
    r"ce[sd]?t|ee[sd]?t|me[sz]|mesz|wet|[ecmp][sd]t|bst|ist|msk|trt|gst|brt|a[ecw][sd]t|nz[sd]t|wib|lclg?|lt|[ap]m"
    r"|ortszeit|lokalzeit|heure locale|hora local|zeitzone|fuseau|часовой пояс|[时時][区區]"
    r"|heure de \w+|hora de \w+|北京时间|[东西].区|московск\w+|мск|dst|(?:utc|gmt)\d\d?"
)
OTHER_SCALE_NAMES = ("ET", "TCB", "TCG", "UT2", "OBT", "GLONASS", "GLO", *NOT_CALENDAR_TIME)
SPELT_OUT = {"galileo": "GAL", "beidou": "BDT", "terrestrial": "TT", "atomic": "TAI", "universal": "UTC", "ut": "UTC"}
# "X time" says nothing of the clock for these.
EVENTS = (
    "start|stop|end|burn|firing|ignition|on|off|the|of|and|in|a|run|step|creation|generation|real|light|solar|orbit|thrust|exposure|date|first|last"
    "|with|by|per|over|each|this|that|same|one|at|for|no|all|any|total|elapsed|epoch|report|export|receive|transmit|vs"
    "|good|due"
)
# They are also ordinary words, or parts of satellites' names.
EVERYDAY = frozenset("z et gal qzs irn a1 met glo glonass galileo beidou terrestrial atomic universal ut lt".split())  # noqa: SIM905
IN_CAPITALS = frozenset("tt mod tod pef tdr grc efg ecr est wet ist mes am pm si".split())  # noqa: SIM905
TIMESTAMP = re.compile(
    r"(?:\d{4}-[\d-]{3,5}T|\b)\d\d?:\d\d:\d\d(?:\.\d+)?(?:Z|\s?([+-]\d\d:?\d\d))?|\d{4}-\d\d-\d\d(?:T\d\d:\d\d)?Z?",
    re.I,
)


class Word(NamedTuple):
    fact: str
    value: str
    pointed: bool = False
    """Its wording leaves little doubt that it is about the table: "GPS time", but not "GPS receiver"."""
    everyday: bool = False
    """It counts only if it is pointed, or if the text says nothing else."""


def _word(fact: str, value: str, match: re.Match[str], *, pointed: bool = False) -> Word:
    written = match[0].casefold()
    before, after = match.string[max(match.start() - 8, 0) : match.start()], match.string[match.end() :][:8]
    pointed = pointed or bool(re.search(r"\bin\W+$", before, re.I) or re.match(r"\W*(time|frame)", after, re.I))
    return Word(fact, value, pointed, written in EVERYDAY or (written in IN_CAPITALS and not match[0].isupper()))


def _offset(match: re.Match[str]) -> Word | None:
    sign, hours, minutes, unit = match.groups()
    is_bare = match[0][0] in "+-" and ":" not in match[0] and match[0] != match.string.strip()
    if is_bare and not re.search("time|zone|epoch|clock|gps|tai", match.string, re.IGNORECASE):
        return None
    is_zone = int(hours) <= 14 and (unit or "h")[0] in "hH" and int(minutes or 0) < 60
    return Word("time_zone", f"{sign}{int(hours):02}:{minutes or '00'}" if is_zone else match[0], pointed=True)


def _zone(match: re.Match[str]) -> Word:
    name = (match[1] or match[0]).casefold()
    return _word("time_zone", FIXED_ZONES.get(name, match[0]), match, pointed=bool(match[1]))


def _frame(match: re.Match[str]) -> Word | None:
    return _word("frame", match[0].upper(), match) if _is_frame(match[0]) else None


@lru_cache(maxsize=4096)
def _is_frame(name: str) -> bool:
    try:
        frame_named(name)
    except GeokeepError:
        return False
    return True


def _unit(match: re.Match[str]) -> Word | None:
    """After a number, as in "every 15 min", it is part of a quantity."""
    before = match.string[max(match.start() - 3, 0) : match.start()]
    if not is_unit(match[0]) or match[0].casefold() in ("nd", "n/a") or re.search(r"\d\s*$", before):
        return None
    word = _word("unit", match[0].casefold(), match, pointed=before.endswith(("[", "(")))
    return word._replace(everyday=len(match[0]) == 1 or word.value in ("day", "days", "second", "min", "rev", "hour"))


SCALES = "|".join((*TIME_SCALES, *OTHER_SCALES, *OTHER_SCALE_NAMES, *SPELT_OUT))
# In this order, each taking its matches out of the text.
FINDERS: list[tuple[re.Pattern[str], Callable[[re.Match[str]], Word | None]]] = [
    (re.compile(pattern, re.IGNORECASE), finder)
    for pattern, finder in (
        (
            r"(?:\b(?:utc|gmt|ut)\s*(?:\(\w+\)\s*)?|(?<![\w.:-]))([+-])\s*(\d\d?)(?::?(\d\d))?(?:\s*(h|hrs?|hours?|s|sec|min))?\b",
            _offset,
        ),
        (r"\btt ?& ?c\b|\but1 ?-? ?utc(?=[\s:=]+-?\d)", lambda m: Word("", "")),
        (rf"\b(?:{SCALES})\b", lambda m: _word("time_system", SPELT_OUT.get(m[0].casefold(), m[0].upper()), m)),
        (
            rf"\b(beijing|china|japan|tokyo|korea)(?: standard)?(?= time)|\b(?:jst|kst|bjt|hkt|sgt|{OTHER_ZONES})\b",
            _zone,
        ),
        (r"\blocal\b", lambda m: _word("time_zone", "local time", m)._replace(everyday=True)),
        (r"\b(dd?\W)(mm?\W)y{2,4}\b", lambda m: Word("date_order", "day-first")),
        (r"\b(mm?\W)(dd?\W)y{2,4}\b", lambda m: Word("date_order", "month-first")),
        (
            r"\b(?:y{4}\W?(?:mm\W?dd|ddd|doy)t?)?\W?hh\W?mm(?:\W?ss(?:\.[sf]+)?)?z?\b|\by{4}\W?mm\W?dd\b",
            lambda m: Word("", ""),
        ),
        (r"\btrue equator,? mean equinox\b", lambda m: Word("frame", "TEME")),
        (r"\bmean equator,?(?: and)?(?: mean)? equinox(?= of j2000)", lambda m: Word("", "")),
        (r"\bearth[- ]cent(?:e?red)?,?[- ](?=inertial|earth|fixed)", lambda m: Word("", "")),
        (
            r"\b(?:true|mean|teme)[- ]?of[- ]?date\b|\b(?:meme|eme|itrf|earth|fixed|wgs|j)[- ](?:j?\d+|fixed|earth)\b",
            _frame,
        ),
        (r"\b[a-z]\w{2,13}\b", _frame),
        (r"\b(?:eci|inertial)\b", lambda m: _word("frame", "ECI", m)),
        (r"\bfixed\b", lambda m: Word("frame", "ITRF", everyday=True)),
        (
            r"\b(?:ecliptic|\w*mj2000ec|b1950|m50|fk4|topocentric|cirs|tirs|(?:true|mean|teme) ?of ?epoch)\b",
            lambda m: Word("frame", m[0].upper(), pointed=True),
        ),
        (r"\b(?:helio|bary|seleno)cent\w+", lambda m: Word("center", m[0], pointed=True)),
        (
            r"\b(?:mean|averaged|brouwer|kozai)(?= (?:keplerian |orbit\w* )?elements)",
            lambda m: Word("elements", "mean", True),
        ),
        (r"\b(?:candidate|what[- ]if)\b", lambda m: Word("basis", "CANDIDATE", pointed=True)),
        (r"\b(?:predicted|simulated|planned)\b", lambda m: Word("basis", m[0].upper(), everyday=True)),
        (r"\bsi\b", lambda m: _word("unit", "si", m)),
        (r"(?:\b[a-zμµ]+\b|°)(?:\s*/\s*[a-z]+\b|\s+per\s+[a-z]+\b|[ ·*.]s\^?[-⁻][1¹])?", _unit),
    )
]
REGION = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[\w/+-]+", re.I)
SOME_TIME = re.compile(
    rf"(?:\bin\s+(?:\w+\s+)?(?!(?:{EVENTS})\b)[a-z]+|\b(?:moscow|eastern|central|pacific|mountain|european|indian?|summer"
    r"|daylight|standard|civil|station|ship|on-?board|spacecraft|mission|sidereal|ephemeris))\s+time\b",
    re.IGNORECASE,
)

# A sentence that is only about the clock, and names none that is known.
SOME_CLOCK = re.compile(
    rf"^(?:(?!(?:{EVENTS})\b)[a-z]{{4,}} time|time ?zone .+|(?:all )?(?:times|epochs|timestamps|time)(?::| are| in)+ "
    r"(?!iso|sorted|rounded|ascending|order|descending|approximate)[a-z ]+)\W*$",
    re.IGNORECASE,
)
# "Time" and "hour" in other languages. What is said of them cannot be read, so it is in doubt. Before a figure, as in
# "Rechenzeit: 12 s", they only tell when or how long.
FOREIGN_CLOCK = re.compile(
    r"(?:\b(?:\w*zeit(?:en|system|skala)?|heure|temps|hora|hor[aá]ri[oa]|tiempo|tempo|ora|orario|saati?|czas|\w*tijd"
    r"|\w*tid|waktu|giờ|врем\w+)\b|[时時][间間刻]|標準時|标准时|시간|시각|표준시|توقيت|समय|เวลา)"
    r"(?!(?: [^\W\d]+){0,2}[\s:=\uff1a]+\d)",
    re.IGNORECASE,
)
# Chinese, Japanese and Korean put no space beside a Latin word.
SCRIPT_CHANGE = re.compile(r"(?<=[!-~])(?=[\u3000-\ud7af])|(?<=[\u3000-\ud7af])(?=[!-~])")


def words_in(text: str) -> tuple[list[Word], list[str]]:
    """Those that bear on the table, and all the others, in lower case."""
    text = SCRIPT_CHANGE.sub(" ", text)
    found = [Word("time_zone", match[0], pointed=True) for match in REGION.finditer(text)]
    found += [Word("time_zone", f"{m[1][:3]}:{m[1][-2:]}") for m in TIMESTAMP.finditer(text) if m[1]]
    text = TIMESTAMP.sub(" 0 ;", REGION.sub(" ", text)).replace("_", " ")
    text = re.sub(r"(?i)\b(gps|tai|utc|local)(?=time|epoch)", r"\1 ", text)
    for pattern, finder in FINDERS:
        text = "".join(_without(pattern, finder, text, found))
    if not any(word.fact.startswith("time") and word.pointed for word in found):
        found += [Word("time_zone", match[0], pointed=True) for match in SOME_TIME.finditer(text)]
    if not any(word.fact.startswith("time") and not word.everyday for word in found):
        found += [Word("time_zone", match[0]) for match in FOREIGN_CLOCK.finditer(text)]
    if not found and (unknown := SOME_CLOCK.search(text)):
        found.append(Word("time_zone", unknown[0], pointed=True))
    return [word for word in found if word.fact], re.findall(r"[^\W_]+", text.casefold())


def _without(
    pattern: re.Pattern[str], finder: Callable[[re.Match[str]], Word | None], text: str, found: list[Word]
) -> Iterator[str]:
    position = 0
    for match in pattern.finditer(text):
        if word := finder(match):
            found.append(word)
            yield text[position : match.start()] + " ; "
            position = match.end()
    yield text[position:]
