"""The thrusters that the programme may fire, with what each can do at today's mass and calibration."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S, STANDARD_GRAVITY_M_S2
from pipeline.orbit.secular import inclination_drift_rad_s
from pipeline.planning.prediction.reference import CLEARANCE_S, ReferenceTrajectory
from pipeline.planning.windows import Axis
from pipeline.spacecraft.control import LIMIT_SHARE, usable_thrusters
from pipeline.spacecraft.performance import delivery
from pipeline.spacecraft.thruster import Thruster

# An east-west burn is taken to be at least this large, even where gravity asks for none.
USUAL_EAST_WEST_M_S = 0.04
LEAST_CANT = 0.1
# Samples of the direction round the solar array's turn: enough for two harmonics, or for a manufacturer's table.
HARMONIC_SAMPLES, TABLE_SAMPLES = 5, 37


@dataclass(frozen=True, eq=False)
class RatedThruster:
    thruster: Thruster
    axis: Axis
    price: float
    """Of 1 m/s."""
    burn_price: float
    """Of one more burn."""
    acceleration_m_s2: float
    kg_per_m_s: float
    least_m_s: float
    longest_m_s: float
    """Of its shortest and its longest on-time."""
    limit_m_s: float
    """Of one burn, by the satellite file's limits."""
    usual_m_s: float
    """What one burn day is likely to ask of it."""
    gap_s: float
    along_track_sigma: float
    """1σ of its push along track, for each m/s."""
    harmonics: NDArray[np.complex128]
    """The Fourier coefficients of its direction in RTN, by the solar-array angle."""

    def train_s(self, delta_v_m_s: float) -> float:
        """From the first ignition to the last cut-off, with the gaps where the burn has to be split."""
        return delta_v_m_s / self.acceleration_m_s2 + max(math.ceil(delta_v_m_s / self.longest_m_s) - 1, 0) * self.gap_s

    def directions_rtn(self, array_angle_rad: Array) -> Array:
        pushes = (np.exp(1j * array_angle_rad[:, None] * np.arange(len(self.harmonics))) @ self.harmonics).real
        return np.asarray(pushes / np.sqrt((pushes * pushes).sum(axis=1))[:, None])


def rated_thrusters(reference: ReferenceTrajectory, at: datetime) -> list[RatedThruster]:
    satellite, predictor = reference.satellite, reference.predictor
    usable, mass_kg = usable_thrusters(satellite), predictor.mass_kg(reference.burns, at)
    unit_isp_s = _along_track_isp_s(usable)
    daily_m_s = math.hypot(*inclination_drift_rad_s(predictor.start_tt_s)) * DAY_S * GEO_SPEED_M_S
    rated = []
    for thruster in usable:
        count = TABLE_SAMPLES if thruster.coupling_table else HARMONIC_SAMPLES if thruster.north_south else 1
        yields = np.array([predictor.propulsion.yield_rtn(thruster, at, 360 * k / count) for k in range(count)])
        harmonics = _fourier_matrix(count) @ yields
        efficiency = math.hypot(*harmonics[0].real)
        least_m_s, longest_m_s = (
            efficiency * delivery(satellite.spacecraft, thruster, mass_kg=mass_kg, duration_s=duration_s).delta_v_m_s
            for duration_s in (thruster.shortest_s, thruster.longest_s)
        )
        usual_m_s = max(2 * abs(reference.cycle_delta_v_m_s), USUAL_EAST_WEST_M_S)
        if thruster.north_south:
            days = 0.5 if satellite.electric else satellite.cycle.north_south_days
            usual_m_s = daily_m_s * days / abs(thruster.direction_rtn[2])
        price, routine = unit_isp_s / thruster.isp_s, satellite.electric and thruster.north_south
        burn_price = 0.0 if routine else price * satellite.strategy.burn_cost_m_s
        sigma = predictor.propulsion.along_track_sigma(thruster, at, 0.0)
        if thruster.north_south and not routine and sum(each.north_south for each in usable) > 1:
            # What is not known of its coupling will have to be undone, in the drift and then in the e-vector.
            price += 2 * sigma
        rated.append(
            RatedThruster(
                thruster=thruster,
                axis="north-south" if thruster.north_south else "east-west",
                price=price,
                burn_price=burn_price,
                acceleration_m_s2=longest_m_s / thruster.longest_s,
                kg_per_m_s=mass_kg / (efficiency * thruster.isp_s * STANDARD_GRAVITY_M_S2),
                least_m_s=least_m_s,
                longest_m_s=longest_m_s,
                limit_m_s=LIMIT_SHARE * satellite.max_burn_m_s(thruster),
                usual_m_s=max(usual_m_s, least_m_s),
                gap_s=60 * satellite.constraints.min_gap_minutes + 2 * CLEARANCE_S,
                along_track_sigma=sigma,
                harmonics=harmonics,
            )
        )
    return [each for each in rated if each.least_m_s <= each.limit_m_s]


@cache
def _fourier_matrix(count: int) -> NDArray[np.complex128]:
    """From an odd number of samples round a turn to the harmonics whose real parts add up to them."""
    matrix = np.fft.rfft(np.eye(count), axis=0) / count
    matrix[1:] *= 2
    return matrix


def _along_track_isp_s(thrusters: list[Thruster]) -> float:
    """Of the best east-west thruster or, with none, of the best push along track that a canted one gives."""
    own = [each.isp_s for each in thrusters if not each.north_south]
    canted = (each.isp_s * max(abs(each.direction_rtn[1]), LEAST_CANT) for each in thrusters)
    return max(own or canted, default=1.0)
