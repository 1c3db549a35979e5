"""Eleven-parameter sets, as Intelsat and SES send them: a letter with rows of labels over rows of numbers."""

import re
from collections.abc import Iterator

from adapters.inbox.clock import Clock
from adapters.inbox.track import Contents, Frame, Segment, Track, limited
from adapters.text.decoding import numbered_lines
from adapters.text.errors import LeftOut, TextError, quoted
from adapters.text.numbers import PLAIN, number
from pipeline.orbit.earth import Earth
from pipeline.propagator.eleven_parameters import ElevenParameters, state_of_eleven_parameters
from pipeline.values import GeokeepError

LOOKS_LIKE = re.compile(r"\bLM[0O]\b.{0,400}\bLM1\b", re.IGNORECASE | re.DOTALL)
DATE = ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND")
LABELS = (*DATE, *(name.upper() for name in ElevenParameters._fields))
SPELLINGS = {"LMO": "LM0", "MIN": "MINUTE", "SEC": "SECOND"}
UNIT = re.compile(r"(DEG(REES)?\.?)?(E|N|EAST|NORTH)?(/DAY){0,2}(\^2|\*\*2)?|EPOCH|UTC|GMT")
SUBJECT = re.compile(r"EPHEMERIS(?: DATA)? FOR\s+(.+?)\s*(?:/.*|\sAT\s.*)?$", re.IGNORECASE)
EPOCH = re.compile(r"\s*EPOCH[^:=]{0,8}[:=]\s*(\d.*:.*)", re.IGNORECASE)
CHECK = re.compile(
    r"AT\s+([\d.]+)\s+HOURS\s+AFTER\s+EPOCH\s+ARE\s+(-?[\d.]+)\s*DEG\S*\s*([EW])\w*\s+AND\s+(-?[\d.]+)\s*DEG\S*\s*([NS])"
)
# The parameters are printed to 0.0001° a day, which is 0.0004° each after a week.
CHECK_TOLERANCE_DEG = 0.002
Lines = list[tuple[int, str]]


def read_eleven_parameters(earth: Earth, text: str) -> Contents:
    left_out = LeftOut("set")

    def tracks() -> Iterator[Track]:
        for lines in _letters(text):
            try:
                yield _track(earth, lines)
            except GeokeepError as error:
                left_out.add(error, lines[0][0])

    found = limited(tracks())
    return Contents("Intelsat 11-parameter", found, notes=left_out.notes(len(found)))


def _letters(text: str) -> Iterator[Lines]:
    """After a set's last label, a subject or an epoch begins the next."""
    lines: Lines = []
    complete = False
    for line, content in numbered_lines(text):
        if complete and (SUBJECT.search(content) or EPOCH.match(content) or re.match(r"(?i)\s*YEAR\s+MONTH", content)):
            yield lines
            lines, complete = [], False
        lines.append((line, content))
        complete = complete or "LATS1" in content.upper()
    if complete or any("LM1" in content.upper() for _, content in lines):
        yield lines


def _values(lines: Lines) -> dict[str, str]:
    """Each number goes to the first label that has none yet."""
    values: dict[str, str] = {}
    waiting: list[str] = []
    for line, content in lines:
        words = [SPELLINGS.get(word, word) for word in re.findall(r"[^\s=:,;()\[\]]+", content.upper())]
        labels, figures = [w for w in words if w in LABELS], [w for w in words if PLAIN.fullmatch(w)]
        others = [w for w in words if w not in labels and w not in figures and not UNIT.fullmatch(w) and w.strip("-")]
        if others and (waiting or len(labels) > 1 or set(labels) - set(DATE)):
            raise TextError(f"{quoted(others[0])} is not understood; a set is in UTC, degrees east and north", line)
        if others:
            continue
        if (labels and waiting) or values.keys() & labels or (figures and len(figures) != len(waiting + labels)):
            raise TextError("the numbers do not match the labels; the file may be truncated or damaged", line)
        waiting += labels
        if figures:
            values |= zip(waiting, figures, strict=True)
            waiting = []
    return values


def _track(earth: Earth, lines: Lines) -> Track:
    values = _values(lines)
    epoch = next((match[1] for _, content in lines if (match := EPOCH.match(content))), None)
    if missing := [label for label in LABELS[len(DATE) if epoch else 0 :] if label not in values]:
        raise TextError(f"the set has no {', '.join(missing)}; the file may be truncated")
    if not epoch:
        year, month, day, hour, minute, second = (re.sub(r"^\d\b", r"0\g<0>", values[label]) for label in DATE)
        epoch = f"{year}-{month}-{day}T{hour}:{minute}:{second}"
    tt_s = Clock(earth, "UTC").tt_s(epoch.strip())
    parameters = ElevenParameters(*(number(values[label]) for label in LABELS[len(DATE) :]))
    if check := CHECK.search(" ".join(content for _, content in lines).upper()):
        longitude_deg, latitude_deg, _ = parameters.place(number(check[1]) / 24)
        east_deg, north_deg = number(check[2]) * (-1) ** (check[3] == "W"), number(check[4]) * (-1) ** (check[5] == "S")
        if max(abs((longitude_deg - east_deg + 180) % 360 - 180), abs(latitude_deg - north_deg)) > CHECK_TOLERANCE_DEG:
            raise TextError(
                f"the parameters give {longitude_deg:.4f}°E, {latitude_deg:.4f}°N after {check[1]} hours, which is not "
                "the set's own prediction; a figure is damaged, so send it again"
            )
    name = next((match[1] for _, content in lines if (match := SUBJECT.search(content))), None)
    segment = Segment(Frame("GCRF"))
    segment.add(lines[0][0], tt_s, state_of_eleven_parameters(earth, tt_s, parameters).tolist())
    return Track("series", name, coarse=True, segments=[segment])
