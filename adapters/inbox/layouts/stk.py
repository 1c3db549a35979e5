"""STK's ephemeris file (`.e`), which ODTK, GMAT and FreeFlyer write too. STK's reports are tables."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from adapters.inbox.ccsds.common import symmetric
from adapters.inbox.ccsds.entries import Fields, keywords
from adapters.inbox.clock import Clock
from adapters.inbox.tables.times import MJD_ZERO
from adapters.inbox.track import Contents, Covariance, Frame, Segment, Track
from adapters.text.decoding import numbered_lines
from adapters.text.errors import LeftOut, TextError, at_line, quoted
from adapters.text.numbers import number, numbers
from adapters.text.units import to_si
from pipeline.orbit.earth import Earth

LOOKS_LIKE = re.compile(r"^[ \t]*(stk\.v\.\d|BEGIN[ \t]+Ephemeris)", re.MULTILINE | re.IGNORECASE)
KEYWORDS = keywords(
    "SCENARIOEPOCH CENTRALBODY COORDINATESYSTEM COORDINATESYSTEMEPOCH DISTANCEUNIT TIMEFORMAT TIMESCALE MESSAGELEVEL "
    "NUMBEROFEPHEMERISPOINTS NUMBEROFCOVARIANCEPOINTS COVARIANCEFORMAT COVARIANCECOORDINATESYSTEM INTERPOLATIONMETHOD "
    "INTERPOLATIONORDER INTERPOLATIONSAMPLESM1 COVARIANCEINTERPOLATIONMETHOD COVARIANCEINTERPOLATIONORDER "
    "COVARIANCEINTERPOLATIONSAMPLESM1 COMPUTEVELOCITY BLOCKINGFACTOR SMOOTHDATA TRENDINGCONTROLSTEP"
)
STATES = re.compile(r"EPHEMERIS(ECF|ECI|J2000)?TIMEPOS(VEL)?(ACC)?")
SECTION = re.compile(r"(EPHEMERIS|COVARIANCE)\w*TIME\w+|STATEERRORTRANSITION\w*")
OF_EPOCH = {"MEANOFEPOCH": "MOD", "TRUEOFEPOCH": "TOD", "TEMEOFEPOCH": "TEME"}
FRAMES = {"FIXED": "ITRF", "ECF": "ITRF", "INERTIAL": "ICRF"}
ELAPSED_S = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": 3600.0, "EPDAY": 86400.0}
CALENDARS = {"ISO-YMD": "UTC", "ISO-YD": "UTC"} | {name: name for name in ("UTCG", "TAIG", "GPSG", "TDTG", "TDBG")}
DAY_ZERO = {"JDATE": 2400000.5, "MODJDATE": 0.0}
TIME_FIRST = re.compile(r'"?(\d\d?\s+[A-Za-z]{3}\s+\d{4}\s+[\d:.]+|[^\s"]+)"?(.*)')
Lines = Iterator[tuple[int, str]]


def read_stk(earth: Earth, text: str, file_name: str) -> Contents:
    reader = _Reader(earth)
    reader.read((line, content.strip()) for line, content in numbered_lines(text))
    # The format has no name for the satellite. STK names the file after it, and people add a date.
    reader.track.file_says = re.sub(r"([_ ]\d{4}-?\d{2,}.*)?(\.e|\.txt)?(\.gz)?$", "", file_name, flags=re.I) or None
    notes = reader.left_out.notes(reader.count - reader.left_out.count, of_one_arc=True)
    reader.track.segments = [segment for segment in reader.track.segments if segment.tt_s]
    notes += [f"Ignored: {', '.join(reader.ignored)}."] * bool(reader.ignored)
    return Contents("STK ephemeris", [reader.track] * bool(reader.track.segments), notes=notes, ignored=reader.ignored)


class _Reader:
    def __init__(self, earth: Earth) -> None:
        self.earth, self.track = earth, Track("ephemeris")
        self.fields = Fields("an STK ephemeris", KEYWORDS)
        self.left_out, self.ignored, self.count = LeftOut("point"), list[str](), 0
        self._boundaries: list[tuple[int, str]] = []
        self._section = self._block = ""
        self._terms: list[str] = []

    def read(self, lines: Lines) -> None:
        line = 0
        for line, content in lines:
            if not content or content.startswith("#") or content.casefold().startswith("stk.v."):
                continue
            key, *rest = content.upper().split()
            if [key, *rest] == ["END", "EPHEMERIS"]:
                if any(more and not more.startswith("#") for _, more in lines):
                    raise TextError("the file goes on after END Ephemeris; supply each ephemeris by itself", line)
                return
            with at_line(line):
                if key in ("BEGIN", "END"):
                    self._block = "".join(rest) if key == "BEGIN" and rest != ["EPHEMERIS"] else ""
                elif self._block:
                    self._boundaries += [(line, content)] * (self._block == "SEGMENTBOUNDARYTIMES")
                elif SECTION.fullmatch(key):
                    self._begin(content.split()[0])
                elif key in KEYWORDS or not self._section:
                    if self.count and not key.startswith(("COVARIANCE", "NUMBEROFCOV")):
                        raise TextError(f"{quoted(content)} stands after the states; put it before them")
                    self.fields.add((line, key, content[len(key) :].strip().strip('"')))
                elif STATES.fullmatch(self._section):
                    self._state(line, content)
                elif self._section == "COVARIANCETIMEPOSVEL":
                    self._covariance(line, content)
        raise TextError("the file is truncated: an STK ephemeris ends with END Ephemeris; send it again", line)

    def _word(self, key: str, default: str) -> str:
        return (self.fields.get(key) or default).upper()

    def _begin(self, section: str) -> None:
        self._section = section.upper()
        states = STATES.fullmatch(self._section)
        if not states and self._section.startswith("EPHEMERIS"):
            raise TextError(f"STK's {section} is not read; export EphemerisTimePosVel")
        if not states:
            self.ignored += [section] * (self._section != "COVARIANCETIMEPOSVEL")
            return
        fields, utc = self.fields, Clock(self.earth, "UTC")
        for key, usual in (("CENTRALBODY", "EARTH"), ("TIMESCALE", "TAI")):
            if self._word(key, usual) != usual:
                raise TextError(f"{key} {quoted(fields.text(key))} is not supported; use {usual}", fields.line_of(key))
        self._format = self._word("TIMEFORMAT", "EPSEC")
        if self._format not in (*ELAPSED_S, *CALENDARS, *DAY_ZERO):
            cause = f"TimeFormat {quoted(self._format)} is not supported; use EpSec or UTCG"
            raise TextError(cause, fields.line_of("TIMEFORMAT"))
        self._clock = Clock(self.earth, CALENDARS.get(self._format, "UTC"))
        self._zero_tt_s = fields.tt_s("SCENARIOEPOCH", utc) if self._format in ELAPSED_S else 0.0
        with at_line(fields.line_of("DISTANCEUNIT"), "DistanceUnit"):
            self._to_m = to_si(fields.get("DISTANCEUNIT"), "m")
        self._frame = self._frame_of("COORDINATESYSTEM", states[1] or "FIXED")
        if states[1] == "ECF" and self._frame.name != "ITRF":
            raise TextError(f"{section} is Earth-fixed, but the CoordinateSystem is {self._frame.name}; keep one")
        self._width = 3 * (1 + bool(states[2]) + bool(states[3]))
        self._most = fields.optional("NUMBEROFEPHEMERISPOINTS", "") or math.inf
        self._breaks_s = sorted(self._tt_s(content)[0] for _, content in self._boundaries)

    def _frame_of(self, key: str, default: str) -> Frame:
        name, line = self._word(key, default), self.fields.line_of(key)
        if name in OF_EPOCH:
            return Frame(OF_EPOCH[name], line, self.fields.tt_s("COORDINATESYSTEMEPOCH", Clock(self.earth, "UTC")))
        return Frame(FRAMES.get(name, name), line)

    def _tt_s(self, content: str) -> tuple[float, list[str]]:
        """The time that begins a line, and the cells after it."""
        if not (match := TIME_FIRST.match(content)):
            raise TextError(f"{quoted(content)} does not begin with a time; the file is damaged")
        if self._format in CALENDARS:
            return self._clock.tt_s(match[1]), match[2].split()
        count = number(match[1]) - DAY_ZERO.get(self._format, 0.0)
        if self._format in ELAPSED_S and abs(count * ELAPSED_S[self._format]) < 4e9:
            return self._zero_tt_s + count * ELAPSED_S[self._format], match[2].split()
        if self._format in ELAPSED_S or not 41317 <= count < 88069:
            raise TextError(f"{quoted(match[1])} is no time between 1972 and 2099; correct it or the TimeFormat")
        return self._clock.tt_s_at(MJD_ZERO + timedelta(days=int(count)), count % 1 * 86400), match[2].split()

    def _state(self, line: int, content: str) -> None:
        if self.count >= self._most:
            if (what := "the states past NumberOfEphemerisPoints") not in self.ignored:
                self.ignored.append(what)
            return
        self.count += 1
        segments = self.track.segments
        try:
            tt_s, cells = self._tt_s(content)
            if len(cells) != self._width:
                raise TextError(f"the line has {len(cells)} numbers after its time, not {self._width}; it is damaged")
            values = numbers(cells[:6])
            last_s = segments[-1].tt_s[-1] if segments and segments[-1].tt_s else None
            following = bisect_right(self._breaks_s, last_s or 0.0)
            passed = following < len(self._breaks_s) and self._breaks_s[following] < tt_s
            if last_s is None or last_s == tt_s or passed:
                segments.append(Segment(self._frame, to_si=self._to_m))
            segments[-1].add(line, tt_s, values)
        except TextError as error:
            self.left_out.add(error, line)

    def _covariance(self, line: int, content: str) -> None:
        """Its 21 terms may run over several lines."""
        if not self.count:
            raise TextError("the covariance stands before the states; put it after them")
        if self._terms:
            self._terms += content.split()
        else:
            self._covariance_tt_s, cells = self._tt_s(content)
            self._terms = ["", *cells]
        if len(self._terms) <= 21:
            return
        order = self._word("COVARIANCEFORMAT", "LT")
        if len(self._terms) > 22 or order not in ("LT", "LOWERTRIANGULAR", "UT", "UPPERTRIANGULAR"):
            raise TextError("the covariance is not 21 terms of a lower or upper triangle; the file may be damaged")
        terms, self._terms = numbers(self._terms[1:]), []
        matrix = symmetric(terms)
        if order.startswith("U"):
            matrix[np.triu_indices(6)] = terms
            matrix = np.triu(matrix) + np.triu(matrix, 1).T
        key = "COVARIANCECOORDINATESYSTEM"
        frame = self._frame_of(key, "") if key in self.fields else self._frame
        self.track.covariances.append(Covariance(self._covariance_tt_s, frame, matrix * self._to_m**2, line))
