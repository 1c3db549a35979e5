"""The measurement models: what each station would measure of a satellite in a given state."""

import math
from collections.abc import Sequence
from copy import copy

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.determination.stations import KINDS, LIGHT_M_S, GroundStation, Measurement
from pipeline.orbit import sky_tables
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, J2000_JD
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import wrapped

RANGE, AZIMUTH, ELEVATION, RIGHT_ASCENSION, DECLINATION = range(5)
WGS84 = 1
# The models of the atmosphere hold down to here, and are carried on unchanged below.
LOWEST_RAD = math.radians(3.0)


def zenith_delay_m(height_m: Array) -> Array:
    """Saastamoinen's dry delay in the standard atmosphere, and 0.1 m of wet delay at sea level."""
    return np.asarray(2.277e-3 * _pressure_hpa(height_m) + 0.1 * np.exp(-height_m / 2000))


def troposphere_m(height_m: Array, elevation_rad: Array) -> Array:
    """With Black and Eisner's mapping."""
    sine = np.sin(np.maximum(elevation_rad, LOWEST_RAD))
    return np.asarray(zenith_delay_m(height_m) * 1.001 / np.sqrt(0.002001 + sine**2))


def refraction_rad(height_m: Array, elevation_rad: Array) -> Array:
    """What a radio antenna's elevation reads too high, in the standard atmosphere at 50% humidity."""
    first, third = erfa.refco(_pressure_hpa(height_m), 15.0 - 0.0065 * height_m, 0.5, 1e4)
    tangent = 1 / np.tan(np.maximum(elevation_rad, LOWEST_RAD))
    # ERFA's constants go with the refracted angle; the divisor is one Newton step from the true one.
    return np.asarray(
        (first + third * tangent**2) * tangent / (1 + (first + 3 * third * tangent**2) * (1 + tangent**2))
    )


def _pressure_hpa(height_m: Array) -> Array:
    return np.asarray(1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568)


class Geometry:
    """A set of measurements in order of time, as arrays, with all that does not depend on the orbit.

    A series is one station's measurements of one kind. They share a noise and a bias.
    """

    def __init__(
        self,
        earth: Earth,
        stations: Sequence[GroundStation],
        measurements: Sequence[Measurement],
        transponder_delay_s: float = 0.0,
    ) -> None:
        names, kinds, times_s, values, at_transmit, removed = zip(*measurements, strict=True)
        numbers = {station.name: number for number, station in enumerate(stations)}
        station = np.array(list(map(numbers.__getitem__, names)))
        self.kind = np.array(list(map(KINDS.index, kinds)))
        self.tt_s, self.observed = np.array(times_s), np.array(values)
        present, self.series = np.unique(station * len(KINDS) + self.kind, return_inverse=True)
        self.members = [(stations[code // len(KINDS)], KINDS[code % len(KINDS)]) for code in present.tolist()]
        pairs = (AZIMUTH, RIGHT_ASCENSION)
        self._angle_rows = {kind: np.flatnonzero((self.kind == kind) | (self.kind == kind + 1)) for kind in pairs}
        self._at_transmit = np.array(at_transmit)
        self._delay_m = LIGHT_M_S * transponder_delay_s / 2 * ~np.array(removed)

        places = np.array([(s.longitude_deg, s.latitude_deg, s.height_m) for s in stations])
        east_rad, north_rad = np.radians(places[:, :2].T)
        effects = [
            (s.ranges_include_troposphere, s.angles_include_refraction, s.angles_against_stars) for s in stations
        ]
        self._delayed, self._refracted, against_stars = np.array(effects)[station].T
        self._height_m = places[station, 2]
        up = erfa.s2c(east_rad, north_rad)
        east = np.column_stack([-np.sin(east_rad), np.cos(east_rad), np.zeros(len(stations))])
        fixed = np.stack([erfa.gd2gc(WGS84, east_rad, north_rad, places[:, 2]), east, _cross(up, east), up], axis=1)
        is_new = np.diff(self.tt_s, prepend=-np.inf) != 0
        to_fixed, earth_m_s = (each[np.cumsum(is_new) - 1] for each in _sky(earth, self.tt_s[is_new]))
        self._place_m, self._east, self._north, self._up = np.moveaxis(fixed[station] @ to_fixed, 1, 0)
        self._spin_rad_s = EARTH_RATE_RAD_S * to_fixed[:, 2]
        self._speed_m_s = _cross(self._spin_rad_s, self._place_m)
        self._aberration = earth_m_s / LIGHT_M_S * against_stars[:, None]

    def split(self, row: int) -> "Geometry":
        """With this measurement and the later ones of its series as a new series."""
        other, series = copy(self), self.series[row]
        other.members = [*self.members, self.members[series]]
        other.series = np.where((self.series == series) & (self.tt_s >= self.tt_s[row]), len(self.members), self.series)
        return other

    def elevation_rad(self, positions_gcrf_m: Array) -> Array:
        sight = positions_gcrf_m - self._place_m
        return np.asarray(np.arcsin(_dot(sight, self._up) / _length(sight)))

    def computed(self, states_gcrf: Array) -> tuple[Array, Array]:
        """From the satellite's state at each time tag: the values, free of bias, and their derivatives by position."""
        position, velocity = states_gcrf[:, :3], states_gcrf[:, 3:]
        ranged = self.kind == RANGE
        light_s = _length(position - self._place_m) / LIGHT_M_S
        # The signal leaves the satellite this long after the tag. One iteration gives the light time to a microsecond.
        leaves_s = light_s * np.where(self._at_transmit, ranged, -1.0)
        sight = (
            position + velocity * leaves_s[:, None] - self._place_m - self._speed_m_s * (leaves_s + light_s)[:, None]
        )
        down_m, up_m = _length(sight), _length(sight + 2 * self._speed_m_s * light_s[:, None])
        unit = sight / down_m[:, None]
        elevation = np.arcsin(_dot(unit, self._up))
        values = (down_m + up_m) / 2 + self._delay_m + self._delayed * troposphere_m(self._height_m, elevation)
        partials = unit.copy()
        for kind, axes in ((AZIMUTH, (self._north, self._east, self._up)), (RIGHT_ASCENSION, None)):
            if len(rows := self._angle_rows[kind]):
                basis = np.stack([axis[rows] for axis in axes], axis=1) if axes else np.eye(3)[None]
                # The horizon turns on until the signal is received.
                turn = _cross(self._spin_rad_s[rows], unit[rows]) * (leaves_s + light_s)[rows, None]
                seen = unit[rows] - (turn if axes else self._aberration[rows])
                values[rows], by_direction = _angles(basis, seen, self.kind[rows] == kind)
                partials[rows] = by_direction / down_m[rows, None]
        if len(bent := np.flatnonzero(self._refracted & (self.kind == ELEVATION))):
            values[bent] += refraction_rad(self._height_m[bent], values[bent])
        return values, partials

    def misses(self, computed: Array) -> Array:
        """Observed less computed."""
        misses = self.observed - computed
        for rows in self._angle_rows.values():
            if len(rows):
                misses[rows] = wrapped(misses[rows])
        return np.asarray(misses)


def _angles(basis: Array, direction: Array, around: Array) -> tuple[Array, Array]:
    """The angle from the first axis toward the second where `around`, else that toward the third; and its gradient."""
    x, y, z = (basis @ direction[:, :, None])[:, :, 0].T
    flat = np.maximum(np.hypot(x, y), 1e-9)
    gradient = np.where(around, np.array([-y, x, 0 * z]) / flat**2, np.array([-x * z / flat, -y * z / flat, flat]))
    return np.where(around, np.arctan2(y, x) % math.tau, np.arctan2(z, flat)), (gradient.T[:, None] @ basis)[:, 0]


def _sky(earth: Earth, tt_s: Array) -> tuple[Array, Array]:
    """The rotations from GCRF to ITRF, and the Earth's velocity about the Sun, from the propagator's own tables."""
    daily, _ = earth.tables.covering(tt_s.min(), tt_s.max())
    day = np.floor(tt_s / DAY_S)
    x = (tt_s - day * DAY_S) / DAY_S
    near = daily[day.astype(int)[:, None] - sky_tables.FIRST_DAY + np.arange(-1, 3)]
    left, right = x * (x + 1), (x - 1) * (x - 2)
    cubic = np.array([-x * right / 6, (x + 1) * right / 2, -left * (x - 2) / 2, left * (x - 1) / 6])
    row = np.einsum("kn,nkc->cn", cubic, near)
    celestial = erfa.c2ixys(row[sky_tables.POLE_X], row[sky_tables.POLE_Y], row[sky_tables.CIO_LOCATOR])
    angle_rad = erfa.era00(J2000_JD + day, x + row[sky_tables.UT1_MINUS_TT] / DAY_S)
    to_fixed = erfa.c2tcio(celestial, angle_rad, erfa.pom00(row[sky_tables.POLAR_X], row[sky_tables.POLAR_Y], 0.0))
    early, late = (near[:, :2, :3] - near[:, 2:, :3]).transpose(1, 0, 2) / (2 * DAY_S)
    return to_fixed, early + (late - early) * x[:, None]


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _length(vectors: Array) -> Array:
    return np.sqrt(_dot(vectors, vectors))


def _cross(first: Array, second: Array) -> Array:
    return np.asarray(erfa.pxp(first, second))
