"""Propagation of a near-geostationary orbit, through finite burns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Array
from pipeline.orbit import kernel
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import LONGITUDE, wrapped
from pipeline.orbit.kernel import STEP_S
from pipeline.values import GeokeepError, Vector3


class Thrust(NamedTuple):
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
        return kernel.describe(*self.earth.tables.covering(self.tt_s[0], self.tt_s[-1]), self.tt_s, self.rows)

    @property
    def elements_tod(self) -> Array:
        """Osculating and true of date."""
        return self._described[:, :6]

    @property
    def ascension_rad(self) -> Array:
        """The satellite's right ascension, true of date."""
        return self._described[:, kernel.ASCENSION]

    @property
    def longitude_rad(self) -> Array:
        return self._described[:, kernel.EARTH_LONGITUDE]

    @property
    def mean_longitude_rad(self) -> Array:
        """The longitude without the daily swing that eccentricity and inclination give it."""
        return wrapped(self.longitude_rad + self._described[:, LONGITUDE] - self.ascension_rad)

    @property
    def latitude_rad(self) -> Array:
        return self._described[:, kernel.LATITUDE]

    @property
    def sun_ascension_rad(self) -> Array:
        return self._described[:, kernel.SUN_ASCENSION]

    @property
    def sun_declination_rad(self) -> Array:
        return self._described[:, kernel.SUN_DECLINATION]


def propagate_through(
    earth: Earth,
    tt_s: ArrayLike,
    state_gcrf: ArrayLike,
    *,
    srp_m2_kg: float,
    mass_kg: float = 1000.0,
    thrusts: Sequence[Thrust] = (),
) -> Trajectory:
    """The states at given times, rising or falling, the first of which is the state's own.

    `srp_m2_kg` is Cr·A/m at `mass_kg`; the mass matters only where a thrust uses propellant.
    """
    times_s = np.array(tt_s, dtype=float)
    if not np.isfinite(times_s).all():
        raise GeokeepError("cannot propagate to a time that is not a number")
    table = np.array([(start, end, *delta_v, kg) for start, end, delta_v, kg in thrusts], dtype=float).reshape(-1, 6)
    daily, moon = earth.tables.covering(times_s.min(), times_s.max())
    state = np.array(state_gcrf, dtype=float)
    rows = kernel.integrate(daily, moon, state, times_s, float(mass_kg), float(srp_m2_kg * mass_kg), table)
    if not np.isfinite(rows[-1]).all():
        raise GeokeepError("the propagation left the geostationary region; check the orbit and the size of the burns")
    return Trajectory(earth, times_s, rows)


def propagate(
    earth: Earth,
    tt_s: float,
    state_gcrf: ArrayLike,
    to_tt_s: float,
    *,
    srp_m2_kg: float,
    mass_kg: float = 1000.0,
    thrusts: Sequence[Thrust] = (),
) -> Trajectory:
    """The states every half hour from `tt_s`, forward or back, and at `to_tt_s`."""
    earth.tables.covering(tt_s, to_tt_s)
    times_s = np.append(np.arange(tt_s, to_tt_s, STEP_S if to_tt_s >= tt_s else -STEP_S), to_tt_s)
    return propagate_through(earth, times_s, state_gcrf, srp_m2_kg=srp_m2_kg, mass_kg=mass_kg, thrusts=thrusts)
