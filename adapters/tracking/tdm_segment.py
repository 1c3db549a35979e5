"""One segment of a TDM: who measured whom, and the records with the metadata's corrections and delays applied."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from adapters.inbox.ccsds.entries import Fields
from adapters.text.errors import TextError, at_line, printable, quoted
from adapters.text.units import quantity
from adapters.tracking.contacts import (
    FARTHEST_M,
    USUAL_LIGHT_S,
    Gathered,
    Timed,
    UnusedError,
    in_gcrf,
    legs_of,
    require_angle,
)
from pipeline.determination.stations import LIGHT_M_S, Kind, Measurement
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import frame_named
from pipeline.values import GeokeepError

ANGLE_KINDS: dict[str, tuple[Kind, Kind]] = {
    "AZEL": ("azimuth", "elevation"),
    "RADEC": ("right_ascension", "declination"),
}


class Record(NamedTuple):
    line: int
    tt_s: float
    text: str


def take_segment(
    earth: Earth, metadata: Fields, records: Mapping[str, Sequence[Record]], into: Gathered
) -> list[TextError]:
    """Returns the records that cannot be read."""
    segment = _Segment(earth, metadata, records)
    for keys, read in ((("RANGE",), segment.ranges), (("ANGLE_1", "ANGLE_2"), segment.angles)):
        if count := sum(len(records.get(key, ())) for key in keys):
            try:
                into.add(*read())
            except UnusedError as reason:
                into.passed[reason.cause] += count
    if segment.unpaired:
        into.passed["a right ascension or declination without the other"] += segment.unpaired
    return segment.faults


class _Segment:
    def __init__(self, earth: Earth, metadata: Fields, records: Mapping[str, Sequence[Record]]) -> None:
        self._earth, self._metadata, self._records = earth, metadata, records
        self.faults: list[TextError] = []
        self.unpaired = 0
        self._at_transmit = self._word("TIMETAG_REF", "RECEIVE", "TRANSMIT") == "TRANSMIT"
        self._differenced = self._word("MODE", "SEQUENTIAL", "SINGLE_DIFF") == "SINGLE_DIFF"
        self._delays_s = {key: metadata.optional(key, "s") or 0.0 for key in metadata.entries if "_DELAY_" in key}
        self._path = re.findall(r"[^,\s]+", metadata.get("PATH") or "")

    def ranges(self) -> tuple[str, str, list[Measurement]]:
        path = self._path
        if self._differenced or len(path) != 3 or path[0] != path[2] or self._word("RANGE_MODE") == "ONE_WAY":
            route = f"PATH = {printable(','.join(path))}" if path else "no PATH"
            raise UnusedError(f"ranges that are not two-way from one station, with {route}")
        unit = self._word("RANGE_UNITS", "KM", "S", "RU", "M").lower()
        if unit == "ru":
            raise UnusedError("ranges in range units, not in km or s")
        metres = LIGHT_M_S if unit == "s" else 1.0
        if 0 < metres * (self._metadata.optional("RANGE_MODULUS", unit) or 0.0) < FARTHEST_M:
            raise UnusedError("ranges that are known only modulo RANGE_MODULUS")
        correction = self._correction("CORRECTION_RANGE", unit)
        timed = list(self._values("RANGE", lambda text: metres * (quantity(text, unit) + correction)))
        legs = legs_of([value for _, value in timed]) if timed else 1
        ground_s, transponder_s = (self._delay_s("TRANSMIT", who) + self._delay_s("RECEIVE", who) for who in path[:2])
        # The tag is that of the electronics, and the models want that of the antenna.
        shift_s = self._delay_s("TRANSMIT", path[0]) if self._at_transmit else -self._delay_s("RECEIVE", path[0])
        station, delay_m = self._participant(path[0]), LIGHT_M_S * (ground_s + transponder_s) / 2
        measurements = [
            Measurement(station, "range", tt_s + shift_s, value / legs - delay_m, self._at_transmit, transponder_s > 0)
            for tt_s, value in timed
        ]
        return self._participant(path[1]), station, measurements

    def angles(self) -> tuple[str, str, list[Measurement]]:
        kind = self._word("ANGLE_TYPE")
        if kind not in ANGLE_KINDS:
            raise UnusedError(f"angles of the type {printable(kind)}" if kind else "angles with no ANGLE_TYPE")
        if self._differenced or len(self._path) < 2:
            raise UnusedError("angles with no PATH to say who measured whom")
        if any(self._correction(f"CORRECTION_ABERRATION_{which}", "deg") for which in ("YEARLY", "DIURNAL")):
            raise UnusedError("angles with an aberration still to be corrected, which one number cannot say how to do")
        kinds, station = ANGLE_KINDS[kind], self._participant(self._path[-1])
        first, second = (
            dict(self._values(f"ANGLE_{n}", partial(_angle, one, self._correction(f"CORRECTION_ANGLE_{n}", "deg"))))
            for n, one in enumerate(kinds, 1)
        )
        if kind == "RADEC":
            first, second = self._in_gcrf(first, second)
        # A two-way signal is sent a whole round trip before its angles are seen, and a one-way signal half of one.
        shift_s = (len(self._path) - 2) * USUAL_LIGHT_S if self._at_transmit else 0.0
        measurements = [
            Measurement(station, one, tt_s + shift_s, value, self._at_transmit)
            for one, values in zip(kinds, (first, second), strict=True)
            for tt_s, value in values.items()
        ]
        return self._participant(self._path[-2]), station, measurements

    def _in_gcrf(self, first: dict[float, float], second: dict[float, float]) -> tuple[dict[float, float], ...]:
        frame = self._metadata.get("REFERENCE_FRAME")
        if frame is None:
            raise UnusedError("right ascension and declination with no REFERENCE_FRAME")
        try:
            frame_named(frame)
        except GeokeepError:
            raise UnusedError(f"angles in the frame {printable(frame)}") from None
        pairs = {tt_s: in_gcrf(self._earth, frame, tt_s, first[tt_s], second[tt_s]) for tt_s in first if tt_s in second}
        self.unpaired = len(first) + len(second) - 2 * len(pairs)
        return tuple({tt_s: pair[index] for tt_s, pair in pairs.items()} for index in (0, 1))

    def _values(self, key: str, read: Callable[[str], float]) -> Iterator[Timed]:
        for record in self._records.get(key, ()):
            try:
                yield record.tt_s, read(record.text)
            except TextError as error:
                self.faults.append(TextError(f"{key}: {error}", record.line))

    def _word(self, key: str, *allowed: str) -> str:
        """In capitals. The first that is allowed is the default."""
        word = (self._metadata.get(key) or next(iter(allowed), "")).upper()
        if allowed and word not in allowed:
            raise TextError(f"{key} is {quoted(word)}; give {' or '.join(allowed)}", self._metadata.line_of(key))
        return word

    def _participant(self, number: str) -> str:
        if f"PARTICIPANT_{number}" not in self._metadata:
            with at_line(self._metadata.line_of("PATH")):
                raise TextError(f"PATH names participant {printable(number)}, and there is none; add it")
        return self._metadata.text(f"PARTICIPANT_{number}")

    def _delay_s(self, which: str, number: str) -> float:
        return self._delays_s.get(f"{which}_DELAY_{number}", 0.0)

    def _correction(self, key: str, unit: str) -> float:
        """What is still to be added to the values."""
        correction = self._metadata.optional(key, unit) or 0.0
        if correction and "CORRECTIONS_APPLIED" not in self._metadata:
            cause = f"{key} is given, but not whether it has been applied; add CORRECTIONS_APPLIED = YES or NO"
            raise TextError(cause, self._metadata.line_of(key))
        return correction if self._word("CORRECTIONS_APPLIED", "NO", "YES") == "NO" else 0.0


def _angle(kind: Kind, correction_rad: float, text: str) -> float:
    angle_rad = require_angle(kind, quantity(text, "deg")) + correction_rad
    return angle_rad % math.tau if kind in ("azimuth", "right_ascension") else angle_rad
