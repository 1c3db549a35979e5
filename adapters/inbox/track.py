"""What an orbit file says of one object, in SI units and TT but still in the file's own frames."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import Literal

import numpy as np

from adapters.text.errors import TextError
from pipeline.arrays import Array

MAX_TRACKS = 50_000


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
    """Six for each epoch, or three where there are no velocities. A coarse track has SGP4's six elements."""
    to_si: float = 1.0
    from_elements: bool = False

    def add(self, line: int, tt_s: float, values: Sequence[float]) -> None:
        if self.tt_s and tt_s < self.tt_s[-1]:
            raise TextError("the epoch is before that of the line above; put the states in order of time", line)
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

    @property
    def is_undated_ephemeris(self) -> bool:
        return self.kind == "ephemeris" and self.created is None and sum(len(s.tt_s) for s in self.segments) > 1

    @property
    def label(self) -> str:
        return self.name or self.object_id or "the object"


def too_many() -> TextError:
    return TextError(f"it holds more than {MAX_TRACKS:,} orbits; split it")


def limited(tracks: Iterable[Track]) -> list[Track]:
    found = list(islice(tracks, MAX_TRACKS + 1))
    if len(found) > MAX_TRACKS:
        raise too_many()
    return found
