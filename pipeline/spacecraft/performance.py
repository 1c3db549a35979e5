"""What the data sheet says that a firing gives."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import STANDARD_GRAVITY_M_S2
from pipeline.spacecraft.satellite import Spacecraft
from pipeline.spacecraft.thruster import Thruster


class Delivery(NamedTuple):
    delta_v_m_s: float
    propellant_kg: float
    centroid_s: float


def _thrust_and_exhaust(spacecraft: Spacecraft, thruster: Thruster, mass_kg: float) -> tuple[float, float]:
    """In N and m/s. Past the end of a table its last row holds."""
    if not thruster.pressure_table:
        return thruster.thrust_n, thruster.isp_s * STANDARD_GRAVITY_M_S2
    propellant_kg, tank_bar = np.transpose(spacecraft.tank_table)
    pressure_bar = np.interp(mass_kg - spacecraft.dry_mass_kg, propellant_kg, tank_bar)
    table_bar, thrust_n, isp_s = np.transpose(thruster.pressure_table)
    exhaust_m_s = float(np.interp(pressure_bar, table_bar, isp_s)) * STANDARD_GRAVITY_M_S2
    return float(np.interp(pressure_bar, table_bar, thrust_n)), exhaust_m_s


def _pulse_curves(thruster: Thruster) -> tuple[Array, Array, Array]:
    """On-time, the time at full thrust that gives the same impulse, and the centroid; steady past the table's end."""
    assert thruster.pulses
    count, impulse_n_s, centroid_s = np.transpose([(0.0, 0.0, 0.0), *thruster.pulses.table])
    curves = count * thruster.pulses.period_s, impulse_n_s / thruster.thrust_n, centroid_s
    on_s, full_s, centroid_s = (np.append(curve, curve[-1] + 1e6 * (curve[-1] - curve[-2])) for curve in curves)
    return on_s, full_s, centroid_s


def delivery(spacecraft: Spacecraft, thruster: Thruster, *, mass_kg: float, duration_s: float) -> Delivery:
    full_s, centroid_s = duration_s, duration_s / 2
    if thruster.pulses:
        on, full, centroid = _pulse_curves(thruster)
        full_s, centroid_s = float(np.interp(duration_s, on, full)), float(np.interp(duration_s, on, centroid))
    thrust_n, exhaust_m_s = _thrust_and_exhaust(spacecraft, thruster, mass_kg)
    thrust_n, exhaust_m_s = _thrust_and_exhaust(spacecraft, thruster, mass_kg - thrust_n * full_s / exhaust_m_s / 2)
    propellant_kg = min(thrust_n * full_s / exhaust_m_s, 0.999 * mass_kg)
    return Delivery(-exhaust_m_s * math.log1p(-propellant_kg / mass_kg), propellant_kg, centroid_s)


def on_time_s(spacecraft: Spacecraft, thruster: Thruster, *, mass_kg: float, delta_v_m_s: float) -> float:
    """The inverse of `delivery`, before rounding to the thruster's step."""
    propellant_kg = 0.0
    for _ in range(2):
        thrust_n, exhaust_m_s = _thrust_and_exhaust(spacecraft, thruster, mass_kg - propellant_kg / 2)
        propellant_kg = -mass_kg * math.expm1(-delta_v_m_s / exhaust_m_s)
    full_s = propellant_kg * exhaust_m_s / thrust_n
    if thruster.pulses:
        on, full, _ = _pulse_curves(thruster)
        return float(np.interp(full_s, full, on))
    return full_s


def sheet_direction_rtn(thruster: Thruster, array_angle_deg: float) -> Array:
    """The data sheet's direction, with the manufacturer's coupling at this solar-array angle."""
    direction = np.array(thruster.direction_rtn)
    if thruster.coupling_table:
        angle_deg, radial, along = np.transpose(thruster.coupling_table)
        direction[:2] += [np.interp(array_angle_deg, angle_deg, share, period=360) for share in (radial, along)]
    return direction


def attitude_matrix(yaw_deg: float, roll_deg: float) -> Array:
    """Yaw turns a thrust from T toward N, then roll turns it from N toward R."""
    cos_yaw, sin_yaw = math.cos(math.radians(yaw_deg)), math.sin(math.radians(yaw_deg))
    cos_roll, sin_roll = math.cos(math.radians(roll_deg)), math.sin(math.radians(roll_deg))
    return np.array(
        [
            [cos_roll, sin_roll * sin_yaw, sin_roll * cos_yaw],
            [0.0, cos_yaw, -sin_yaw],
            [-sin_roll, cos_roll * sin_yaw, cos_roll * cos_yaw],
        ]
    )
