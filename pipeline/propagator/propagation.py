"""Propagation of a near-geostationary orbit, through finite burns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Array
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of
from pipeline.propagator.integrator import description, kernel
from pipeline.propagator.integrator.kernel import STEP_S as STEP_S
from pipeline.values import GeokeepError, Vector3

NO_THRUSTS = np.empty((0, 3)), np.empty((1, 0, 3))


class ThrustArc(NamedTuple):
    """A steady thrust, fixed in RTN, that gives this delta-v in all. It must last some time."""

    start_tt_s: float
    end_tt_s: float
    delta_v_rtn_m_s: Vector3
    propellant_kg: float = 0.0


@dataclass(frozen=True, eq=False)
class Trajectory:
    earth: Earth
    tt_s: Array
    rows: Array

    @property
    def states_gcrf(self) -> Array:
        return self.rows[:, :6]

    @property
    def final_gcrf(self) -> Array:
        return self.rows[-1, :6]

    @property
    def mass_kg(self) -> Array:
        return self.rows[:, 6]

    @cached_property
    def _described(self) -> Array:
        times_s, rows = np.array(self.tt_s, dtype=float), np.array(self.rows, dtype=float, order="C")
        if rows.shape != (len(times_s), 7):
            raise ValueError(f"{len(times_s)} times do not go with rows of shape {rows.shape}")
        tables, result = self.earth.tables, np.empty((len(times_s), description.COLUMNS))
        while not description.describe(tables.daily, tables.moon_gcrf_m, tables.filled, times_s, rows, result):
            tables.covering(times_s.min(), times_s.max())
        return result

    @property
    def elements_tod(self) -> Array:
        """Osculating and true of date."""
        return self._described[:, :6]

    @property
    def ascension_rad(self) -> Array:
        """The satellite's right ascension, true of date."""
        return self._described[:, description.ASCENSION]

    @property
    def longitude_rad(self) -> Array:
        return self._described[:, description.EARTH_LONGITUDE]

    @property
    def mean_longitude_rad(self) -> Array:
        """The longitude without the daily swing that eccentricity and inclination give it."""
        return self._described[:, description.MEAN_LONGITUDE]

    @property
    def latitude_rad(self) -> Array:
        return self._described[:, description.LATITUDE]

    @property
    def sun_ascension_rad(self) -> Array:
        return self._described[:, description.SUN_ASCENSION]

    @property
    def sun_declination_rad(self) -> Array:
        return self._described[:, description.SUN_DECLINATION]


def tabulated(thrusts: Sequence[ThrustArc]) -> tuple[Array, Array]:
    """As the integrator takes them: their times and propellant, and their delta-v for one trajectory."""
    if not thrusts:
        return NO_THRUSTS
    burns = np.array([(start, end, kg) for start, end, _, kg in thrusts], dtype=float)
    return burns, np.array([delta_v for _, _, delta_v, _ in thrusts], dtype=float).reshape(1, len(burns), 3)


def integrated(
    earth: Earth, times_s: Array, elements: Array, area_m2: Array, mass_kg: float, burns: Array, delta_v_m_s: Array
) -> Array:
    """The rows of `kernel.integrate`. It is called again if it finds the tables lacking."""
    if not len(times_s):
        raise ValueError("a propagation needs at least the time of its state")
    tables, rows = earth.tables, np.empty((len(elements), len(times_s), 7))
    flight = times_s, elements, area_m2, float(mass_kg), burns, delta_v_m_s, rows
    while (outcome := kernel.integrate(tables.daily, tables.moon_gcrf_m, tables.filled, *flight)) == kernel.NOT_COVERED:
        tables.covering(times_s.min(), times_s.max())
    if outcome == kernel.LOST:
        raise GeokeepError("the propagation left the geostationary region; check the orbit and the size of the burns")
    return rows


def propagate_through(
    earth: Earth,
    tt_s: ArrayLike,
    state_gcrf: ArrayLike,
    *,
    srp_m2_kg: float,
    mass_kg: float = 1000.0,
    thrusts: Sequence[ThrustArc] = (),
) -> Trajectory:
    """The states at given times, rising or falling, the first of which is the state's own.

    `srp_m2_kg` is Cr·A/m at `mass_kg`; the mass matters only where a thrust uses propellant.
    """
    times_s = np.array(tt_s, dtype=float)
    elements, area_m2 = elements_of(state_gcrf).reshape(1, 6), np.array((srp_m2_kg * mass_kg,), dtype=float)
    return Trajectory(earth, times_s, integrated(earth, times_s, elements, area_m2, mass_kg, *tabulated(thrusts))[0])


def propagate(
    earth: Earth,
    tt_s: float,
    state_gcrf: ArrayLike,
    to_tt_s: float,
    *,
    srp_m2_kg: float,
    mass_kg: float = 1000.0,
    thrusts: Sequence[ThrustArc] = (),
) -> Trajectory:
    """The states every half hour from `tt_s`, forward or back, and at `to_tt_s`."""
    earth.tables.covering(tt_s, to_tt_s)
    times_s = np.concatenate((np.arange(tt_s, to_tt_s, STEP_S if to_tt_s >= tt_s else -STEP_S), (to_tt_s,)))
    return propagate_through(earth, times_s, state_gcrf, srp_m2_kg=srp_m2_kg, mass_kg=mass_kg, thrusts=thrusts)
