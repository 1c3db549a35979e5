"""From a file's numbers to measurements, whatever its format."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

import erfa

from adapters.text.errors import TextError
from pipeline.determination.stations import Kind, Measurement
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import frame_named, to_gcrf
from pipeline.values import Utc, Value
from scheduler.inputs import Contact

MAX_MEASUREMENTS = 1_000_000
# One way, from under the lowest drift orbit to the horizon of the highest graveyard.
NEAREST_M, FARTHEST_M = 3.3e7, 4.5e7
# One way. It is true to 0.015 s, in which the satellite moves by 0.2″ against the stars.
USUAL_LIGHT_S = 0.127
Timed = tuple[float, float]
"""Seconds of TT, and a value."""


class UnusedError(TextError):
    """Why some measurements, though well written, are of no use."""


class Gathered:
    """A file's measurements so far, and what it has passed over."""

    def __init__(self) -> None:
        self._contacts: dict[tuple[str, str], list[Measurement]] = {}
        self._count = 0
        self.passed = Counter[str]()

    def __bool__(self) -> bool:
        return any(self._contacts.values())

    def count(self, line: int) -> None:
        self._count += 1
        if self._count > MAX_MEASUREMENTS:
            raise TextError(f"it has more than the limit of {MAX_MEASUREMENTS:,} measurements; split it", line)

    def add(self, satellite: str, station: str, measurements: Iterable[Measurement]) -> None:
        self._contacts.setdefault((satellite, station), []).extend(measurements)

    def result(self) -> tuple[tuple[Contact, ...], list[str]]:
        """The contacts and the notes. A file with nothing of use is refused."""
        passed = [f"{what} ({count})" for what, count in self.passed.items()]
        contacts = tuple(
            Contact(satellite=satellite, station=station, measurements=tuple(measurements))
            for (satellite, station), measurements in self._contacts.items()
            if measurements
        )
        if not contacts:
            held = (
                f"it holds only {'; '.join(passed[:6])}{'; and more' * (len(passed) > 6)}"
                if passed
                else "it holds no measurement"
            )
            raise TextError(f"{held}; supply a geostationary satellite's two-way ranges or angles")
        return contacts, [f"Passed over: {what}." for what in passed]


class ContactSummary(Value):
    satellite: str
    station: str
    kinds: tuple[Kind, ...]
    measurements: int
    first: Utc
    last: Utc


def contact_summaries(earth: Earth, contacts: Iterable[Contact]) -> list[ContactSummary]:
    return [
        ContactSummary(
            satellite=contact.satellite,
            station=contact.station,
            kinds=tuple(dict.fromkeys(one.kind for one in contact.measurements)),
            measurements=len(contact.measurements),
            first=earth.utc(min(one.tt_s for one in contact.measurements)),
            last=earth.utc(max(one.tt_s for one in contact.measurements)),
        )
        for contact in contacts
    ]


def legs_of(ranges_m: Sequence[float]) -> int:
    """2 for whole round trips, and 1 for halved ones. No format says which, but at this height the size does."""
    usual_m = median(ranges_m)
    for legs in (1, 2):
        if NEAREST_M <= usual_m / legs <= FARTHEST_M:
            return legs
    raise UnusedError(f"ranges of about {usual_m / 1000:,.6g} km, which is neither way to a geostationary satellite")


def require_angle(kind: Kind, angle_rad: float) -> float:
    low, high = (-90, 90) if kind in ("elevation", "declination") else (-180, 360)
    if not low - 1e-6 <= math.degrees(angle_rad) <= high + 1e-6:
        raise TextError(
            f"{math.degrees(angle_rad):g}° is no {kind.replace('_', ' ')}, which runs from {low}° to {high}°"
        )
    return angle_rad


def in_gcrf(earth: Earth, frame: str, tt_s: float, ascension_rad: float, declination_rad: float) -> tuple[float, float]:
    if frame_named(frame) == "GCRF":
        return ascension_rad, declination_rad
    turned = erfa.c2s(to_gcrf(earth, frame, tt_s)[:3, :3] @ erfa.s2c(ascension_rad, declination_rad))
    return float(turned[0]) % math.tau, float(turned[1])
