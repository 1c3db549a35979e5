"""The parameters by which one thruster may differ from its data sheet.

Its delta-v, for each m/s that the sheet promises, is the sheet's direction plus `basis` times the parameters:
efficiency less one, its rate, and two tilts; then, for a north-south thruster, two harmonics of the solar-array angle
on each tilt; then, for a pulsed one, a share that falls with the pulse count on the efficiency and the in-plane tilt.
An error in a pulsed thruster's centroids turns the e-vector's change just as that tilt does, and is corrected as one.
"""

import hashlib
import math
from functools import lru_cache

import numpy as np

from pipeline.arrays import Array
from pipeline.spacecraft.thruster import Thruster

EFFICIENCY, RATE, TILTS, HARMONICS = 0, 1, slice(2, 4), slice(4, 12)
# 1σ before any burn is seen. Those of the efficiency and the tilts are in the satellite file.
RATE_SIGMA_PER_YEAR = 0.02
HARMONIC_SIGMAS = (0.005, 0.005, 0.002, 0.002)
FIRST_PULSE_SIGMAS = (0.2, 0.05)
# How far each wanders in a year, 1σ.
EFFICIENCY_WALK, RATE_WALK, TILT_WALK, HARMONIC_WALK = 0.003, 0.01, 0.0003, 0.0002
SHEET_KEYS = {"direction_rtn", "thrust_n", "isp_s", "pressure_table", "pulses", "coupling_table"}


@lru_cache(maxsize=1024)
def sheet_mark(thruster: Thruster) -> str:
    sheet = thruster.model_dump_json(include=SHEET_KEYS, exclude={"pulses": {"spin_axis"}})
    return hashlib.sha256(sheet.encode()).hexdigest()[:12]


@lru_cache(maxsize=1024)
def axes(thruster: Thruster) -> Array:
    """Columns in RTN: along the thrust, then the two tilts. The first tilt lies in or near the orbit's plane."""
    along = np.array(thruster.direction_rtn)
    first = np.eye(3)[0 if thruster.side in ("east", "west") else 1]
    first = first - along * (first @ along)
    first /= np.linalg.norm(first)
    return np.column_stack([along, first, np.cross(along, first)])


def _per_parameter(
    thruster: Thruster, core: list[float], harmonics: tuple[float, ...], pulse: tuple[float, ...]
) -> Array:
    return np.array([*core, *(harmonics * 2 if thruster.north_south else ()), *(pulse if thruster.pulses else ())])


def count(thruster: Thruster) -> int:
    steady = HARMONICS.stop if thruster.north_south else TILTS.stop
    return int(steady + (len(FIRST_PULSE_SIGMAS) if thruster.pulses else 0))


def prior_sigmas(thruster: Thruster) -> Array:
    tilt = thruster.direction_sigma_rad
    core = [thruster.efficiency_sigma, RATE_SIGMA_PER_YEAR, tilt, tilt]
    return _per_parameter(thruster, core, HARMONIC_SIGMAS, FIRST_PULSE_SIGMAS)


def yearly_walk(thruster: Thruster) -> Array:
    core = [EFFICIENCY_WALK, RATE_WALK, TILT_WALK, TILT_WALK]
    return _per_parameter(thruster, core, (HARMONIC_WALK,) * 4, (EFFICIENCY_WALK, TILT_WALK))


def basis(thruster: Thruster, *, years: float, array_angle_deg: float, duration_s: float) -> Array:
    """3 rows in RTN, a column for each parameter; `years` count from the calibration's epoch."""
    columns, weights = [0, 0, 1, 2], [1.0, years, 1.0, 1.0]
    if thruster.north_south:
        angle = math.radians(array_angle_deg)
        columns += [1] * 4 + [2] * 4
        weights += [math.cos(angle), math.sin(angle), math.cos(2 * angle), math.sin(2 * angle)] * 2
    if thruster.pulses:
        columns += [0, 1]
        weights += [thruster.pulses.period_s / max(duration_s, thruster.pulses.period_s)] * 2
    result: Array = axes(thruster).take(columns, axis=1) * weights
    return result


@lru_cache(maxsize=1024)
def scatter(thruster: Thruster) -> Array:
    """The covariance in RTN from burn to burn, for each m/s."""
    root = axes(thruster) * [thruster.thrust_noise, thruster.direction_noise, thruster.direction_noise]
    covariance: Array = root @ root.T
    return covariance
