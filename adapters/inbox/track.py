"""What an orbit file says of one object, in SI units and TT but still in the file's own frames."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import Literal

import numpy as np

from adapters.text.errors import TextError, WholeFileError
from pipeline.arrays import Array
from scheduler.inputs import BurnReading, Contact

MAX_TRACKS = 50_000
WHAT_IF = ("CANDIDATE", "SIMULATED", "HYPOTHETICAL")


@dataclass(frozen=True)
class Frame:
    name: str
    line: int | None = None
    frozen_tt_s: float | None = None
    """The date of a frame of date, where it is not each state's own."""


@dataclass(eq=False)
class Segment:
    """States with no burn or other break between them. They are packed, since there may be millions."""

    frame: Frame
    usable_tt_s: tuple[float, float] = (-math.inf, math.inf)
    """States outside are only there to help interpolation."""
    tt_s: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    """Six for each epoch, or three where there are no velocities. Or SGP4's six elements."""
    to_si: float = 1.0
    from_elements: bool = False
    from_sgp4: bool = False
    basis: str = ""
    """Empty for what was determined. Else PREDICTED, PLANNED or one of `WHAT_IF`."""

    @property
    def remoteness(self) -> int:
        """From what happened: 0 if it was determined, 1 for a prediction, 2 for a what-if."""
        return bool(self.basis) + (self.basis in WHAT_IF)

    def add(self, line: int, tt_s: float, values: Sequence[float]) -> None:
        if self.tt_s and tt_s < self.tt_s[-1]:
            also = ""
            if len(self.tt_s) == 1 or tt_s >= self.tt_s[-2]:
                # Either epoch could be the wrong one.
                del self.values[-self.width :], self.tt_s[-1]
                also = f", which goes with it (line {self.lines.pop()})"
            raise TextError(f"the epoch is before that of the state above{also}; put the states in order of time", line)
        self.tt_s.append(tt_s)
        self.lines.append(line)
        self.values.extend(values)

    @property
    def width(self) -> int:
        return len(self.values) // len(self.tt_s)

    @property
    def times(self) -> Array:
        return np.frombuffer(self.tt_s)

    def state(self, index: int) -> Array:
        return np.multiply(self.values[index * self.width : (index + 1) * self.width], self.to_si, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Covariance:
    tt_s: float
    frame: Frame
    matrix: Array
    line: int
    segment: Segment | None = None


@dataclass(frozen=True)
class Manoeuvre:
    tt_s: float
    duration_s: float
    frame: Frame
    delta_v_m_s: tuple[float, ...] | None
    """None where the file does not say enough to fly it."""
    line: int


@dataclass(eq=False)
class Track:
    kind: Literal["state", "ephemeris", "series"]
    """An ephemeris is one solution and its prediction; in a series each state is a solution."""
    name: str | None = None
    object_id: str | None = None
    created: datetime | None = None
    coarse: bool = False
    segments: list[Segment] = field(default_factory=list)
    covariances: list[Covariance] = field(default_factory=list)
    manoeuvres: list[Manoeuvre] = field(default_factory=list)
    mass_kg: float | None = None
    srp_area_m2: float | None = None
    srp_coefficient: float | None = None
    notes: list[str] = field(default_factory=list)
    truncated: TextError | None = None
    """Raised after any reason for which the whole file would be of no use either."""
    catalogue_number: str | None = None
    file_says: str | None = None
    """The name in the file's own name, for a format that has no place for one."""
    member: str = ""
    """Its file, in an archive."""
    is_own_export: bool = False

    @property
    def known_as(self) -> str | None:
        return self.name or self.file_says

    @property
    def is_undated_ephemeris(self) -> bool:
        return self.kind == "ephemeris" and self.created is None and sum(len(s.tt_s) for s in self.segments) > 1

    @property
    def label(self) -> str:
        return self.known_as or self.object_id or self.catalogue_number or "the object"


@dataclass(frozen=True)
class Contents:
    """What a reader makes of a file."""

    format: str
    tracks: list[Track] = field(default_factory=list)
    burns: tuple[BurnReading, ...] = ()
    contacts: tuple[Contact, ...] = ()
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    """The columns and lines that were found to bear on nothing."""
    faults: list[str] = field(default_factory=list)
    """Rows that are left out, and that somebody must correct."""


def too_many() -> TextError:
    return WholeFileError(f"it holds more than {MAX_TRACKS:,} orbits; split it")


def limited(tracks: Iterable[Track]) -> list[Track]:
    found = list(islice(tracks, MAX_TRACKS + 1))
    if len(found) > MAX_TRACKS:
        raise too_many()
    return found
