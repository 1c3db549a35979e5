"""An OCM's blocks and their keywords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from adapters.inbox.ccsds.entries import Entry, Fields, keywords, unexpected
from adapters.inbox.clock import Clock
from adapters.inbox.track import Frame
from adapters.text.errors import TextError, at_line
from adapters.text.numbers import PLAIN, number
from adapters.text.units import to_si

# A misspelt keyword in these would silently give way to a default. In the other blocks it could not.
KEYWORDS = {
    "META": keywords(
        "OBJECT_NAME INTERNATIONAL_DESIGNATOR CATALOG_NAME OBJECT_DESIGNATOR ALTERNATE_NAMES ORIGINATOR_POC "
        "ORIGINATOR_POSITION ORIGINATOR_PHONE ORIGINATOR_EMAIL ORIGINATOR_ADDRESS TECH_ORG TECH_POC TECH_POSITION "
        "TECH_PHONE TECH_EMAIL TECH_ADDRESS PREVIOUS_MESSAGE_ID NEXT_MESSAGE_ID ADM_MSG_LINK CDM_MSG_LINK PRM_MSG_LINK "
        "RDM_MSG_LINK TDM_MSG_LINK OPERATOR OWNER COUNTRY CONSTELLATION OBJECT_TYPE TIME_SYSTEM EPOCH_TZERO OPS_STATUS "
        "ORBIT_CATEGORY OCM_DATA_ELEMENTS SCLK_OFFSET_AT_EPOCH SCLK_SEC_PER_SI_SEC PREVIOUS_MESSAGE_EPOCH "
        "NEXT_MESSAGE_EPOCH START_TIME STOP_TIME TIME_SPAN TAIMUTC_AT_TZERO NEXT_LEAP_EPOCH NEXT_LEAP_TAIMUTC "
        "UT1MUTC_AT_TZERO EOP_SOURCE INTERP_METHOD_EOP CELESTIAL_SOURCE"
    ),
    "TRAJ": keywords(
        "TRAJ_ID TRAJ_PREV_ID TRAJ_NEXT_ID TRAJ_BASIS TRAJ_BASIS_ID INTERPOLATION INTERPOLATION_DEGREE PROPAGATOR "
        "CENTER_NAME TRAJ_REF_FRAME TRAJ_FRAME_EPOCH USEABLE_START_TIME USEABLE_STOP_TIME ORB_REVNUM ORB_REVNUM_BASIS "
        "TRAJ_TYPE ORB_AVERAGING TRAJ_UNITS"
    ),
    "COV": keywords(
        "COV_ID COV_PREV_ID COV_NEXT_ID COV_BASIS COV_BASIS_ID COV_REF_FRAME COV_FRAME_EPOCH COV_SCALE_MIN "
        "COV_SCALE_MAX COV_CONFIDENCE COV_TYPE COV_ORDERING COV_UNITS"
    ),
    "MAN": keywords(
        "MAN_ID MAN_PREV_ID MAN_NEXT_ID MAN_BASIS MAN_BASIS_ID MAN_DEVICE_ID MAN_PREV_EPOCH MAN_NEXT_EPOCH MAN_PURPOSE "
        "MAN_PRED_SOURCE MAN_REF_FRAME MAN_FRAME_EPOCH GRAV_ASSIST_NAME DC_TYPE DC_WIN_OPEN DC_WIN_CLOSE DC_MIN_CYCLES "
        "DC_MAX_CYCLES DC_EXEC_START DC_EXEC_STOP DC_REF_TIME DC_TIME_PULSE_DURATION DC_TIME_PULSE_PERIOD DC_REF_DIR "
        "DC_BODY_FRAME DC_BODY_TRIGGER DC_PA_START_ANGLE DC_PA_STOP_ANGLE MAN_COMPOSITION MAN_UNITS"
    ),
    "PHYS": None,
    "PERT": None,
    "OD": None,
    "USER": None,
}
STATE_UNITS = ("km",) * 3 + ("km/s",) * 3


@dataclass(frozen=True)
class Times:
    """An OCM's time is a date, or seconds from EPOCH_TZERO."""

    clock: Clock
    zero_tt_s: float

    def tt_s(self, text: str) -> float:
        if not PLAIN.fullmatch(text):
            return self.clock.tt_s(text)
        if abs(elapsed_s := number(text)) > 4e9:
            raise TextError("the time is over a century from EPOCH_TZERO; give it in seconds")
        return self.zero_tt_s + elapsed_s

    def of(self, fields: Fields, key: str) -> float | None:
        with at_line(fields.line_of(key), key):
            return self.tt_s(fields.text(key)) if key in fields else None


class Block:
    """Its keywords are read at once, and its rows as they are asked for."""

    def __init__(self, name: str, line: int, entries: Iterator[Entry]) -> None:
        self.name, self._entries = name, entries
        self.fields = Fields(f"an OCM's {name} block", KEYWORDS[name], line)
        self._ahead = self._next()
        while self._ahead and self._ahead[1]:
            self.fields.add(self._ahead)
            self._ahead = self._next()

    def _next(self) -> Entry | None:
        entry = next(self._entries, None)
        if entry is None:
            raise TextError(f"{self.name}_START has no {self.name}_STOP; the file may be truncated", self.fields.line)
        return None if entry[1] == f"{self.name}_STOP" else entry

    def rows(self) -> Iterator[tuple[int, str]]:
        while entry := self._ahead:
            if entry[1] or self.name not in ("TRAJ", "COV", "MAN"):
                raise unexpected(entry, f"the rows of {self.fields.place}")
            yield entry[0], entry[2]
            self._ahead = self._next()

    def word(self, key: str, default: str) -> str:
        return (self.fields.get(key) or default).upper()

    def words(self, key: str) -> list[str]:
        return re.findall(r"[^\s,\[\]]+", self.fields.get(key) or "")

    def frame(self, default: str, times: Times) -> Frame:
        key = f"{self.name}_REF_FRAME"
        frozen_tt_s = times.of(self.fields, f"{self.name}_FRAME_EPOCH")
        return Frame(self.word(key, default), self.fields.line_of(key), frozen_tt_s)

    def factors(self, usual: tuple[str, ...]) -> list[float]:
        """What takes each column to SI units."""
        key = f"{self.name}_UNITS"
        given = self.words(key) or usual
        with at_line(self.fields.line_of(key), key):
            if len(given) != len(usual):
                raise TextError(f"{len(given)} units are given for {len(usual)} values; correct the units or the type")
            return [to_si(unit, standard) for unit, standard in zip(given, usual, strict=True)]


def require_count(cells: list[str], count: int) -> None:
    if len(cells) != count:
        raise TextError(f"the line has {len(cells)} values, not {count}; the file may be truncated or damaged")
