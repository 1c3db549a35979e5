"""heyoka, set up with the same forces as geokeep, from its own models of the field, the Sun, the Moon and rotation."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import heyoka
import numpy as np
from heyoka import model

from benchmarks.propagation_flights import Flight
from pipeline.arrays import Array
from pipeline.orbit import constants
from pipeline.orbit.earth import installed_earth

CENTURY_S = 100 * constants.JULIAN_YEAR_S
# Where its series are cut, and the integrator's tolerance. Each takes a quarter of a minute to compile, so these are
# the few on either side of 20 m.
SETTINGS = ((1e-4, 1e-7), (1e-4, 1e-8), (3e-5, 1e-8))
EARTH_MOON_BARYCENTRE = 3
EPOCH, SRP, SUNLIGHT = range(3)


def _pull(vector: np.ndarray) -> np.ndarray:
    return vector * heyoka.sum(list(vector * vector)) ** -1.5


def _switch_sunlight(integrator: object, direction: int) -> bool:
    integrator.pars[SUNLIGHT] = direction > 0
    return True


@cache
def _integrator(cut: float, tolerance: float) -> object:
    """Lengths are in geostationary radii and times in radians of the Earth's turn, so that one tolerance suits all."""
    state = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    position_m = np.array(state[:3]) * constants.GEO_RADIUS_M
    centuries = heyoka.par[EPOCH] + heyoka.time / (constants.EARTH_RATE_RAD_S * CENTURY_S)
    fixed_m = model.rot_icrs_itrs(list(position_m), centuries, thresh=cut)
    field = model.rot_itrs_icrs(model.egm2008_acc(fixed_m, 8, 8), centuries, thresh=cut)
    moon_m = 1000.0 * np.array(model.rot_fk5j2000_icrs(model.elp2000_cartesian_fk5(centuries, cut)))
    barycentre_au = np.array(model.vsop2013_cartesian_icrf(EARTH_MOON_BARYCENTRE, centuries / 10.0, cut)[:3])
    moon_share = constants.MOON_MU_M3_S2 / (constants.MOON_MU_M3_S2 + constants.EARTH_MU_M3_S2)
    sun_m = moon_m * moon_share - barycentre_au * constants.ASTRONOMICAL_UNIT_M
    push = constants.SOLAR_PRESSURE_N_M2 * constants.ASTRONOMICAL_UNIT_M**2 * heyoka.par[SRP] * heyoka.par[SUNLIGHT]
    acceleration_m_s2 = (
        np.array(field)
        + (_pull(moon_m - position_m) - _pull(moon_m)) * constants.MOON_MU_M3_S2
        + _pull(sun_m - position_m) * (constants.SUN_MU_M3_S2 - push)
        - _pull(sun_m) * constants.SUN_MU_M3_S2
    )
    rates = [*state[3:], *acceleration_m_s2 / (constants.GEO_SPEED_M_S * constants.EARTH_RATE_RAD_S)]
    # Zero where the Sun's centre is on the Earth's limb, and negative in the shadow.
    to_sun = sun_m - position_m
    sunward_m = heyoka.sum(list(position_m * to_sun)) / heyoka.sqrt(heyoka.sum(list(to_sun * to_sun)))
    tangent_m = heyoka.sqrt(heyoka.sum(list(position_m * position_m)) - constants.EARTH_RADIUS_M**2)
    limb = heyoka.t_event((sunward_m + tangent_m) / constants.GEO_RADIUS_M, callback=_switch_sunlight)
    return heyoka.taylor_adaptive(
        list(zip(state, rates, strict=True)),
        [0.0] * 6,
        tol=tolerance,
        t_events=[limb],
        compact_mode=True,
        fast_math=True,
    )


def _fly(flight: Flight, integrator: object) -> Array:
    """The flight must begin in sunlight."""
    units = np.repeat([constants.GEO_RADIUS_M, constants.GEO_SPEED_M_S], 3)
    integrator.time, integrator.state[:] = 0.0, flight.start_gcrf / units
    integrator.pars[:] = installed_earth().tt_s(flight.epoch) / CENTURY_S, flight.srp_m2_kg, 1.0
    integrator.reset_cooldowns()
    integrator.propagate_until(flight.seconds * constants.EARTH_RATE_RAD_S)
    return np.asarray(integrator.state * units)


def set_ups(flight: Flight) -> Iterator[tuple[str, Callable[[], Array]]]:
    """Each is compiled beforehand."""
    for cut, tolerance in SETTINGS:
        yield f"{tolerance:g}, series to {cut:g}", partial(_fly, flight, _integrator(cut, tolerance))
