"""From burns to what the propagator flies."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from pipeline.arrays import matrix
from pipeline.orbit.earth import Earth
from pipeline.propagator.propagation import ThrustArc
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite

SHORTEST_THRUST_S = 1e-3


def centroid_tt_s(earth: Earth, burn: Burn) -> float:
    return earth.tt_s(burn.ignition) + burn.centroid_s


def thrust_arcs_of(earth: Earth, burns: Iterable[Burn]) -> list[ThrustArc]:
    """As commanded, whatever a report says. A pulse train becomes a steady thrust about its centroid."""
    thrusts = []
    for burn in burns:
        middle_s, half_s = centroid_tt_s(earth, burn), max(burn.duration_s, SHORTEST_THRUST_S) / 2
        thrusts.append(ThrustArc(middle_s - half_s, middle_s + half_s, burn.delta_v_rtn_m_s, burn.propellant_kg))
    return thrusts


def outside_burns(satellite: Satellite, start: datetime, end: datetime) -> list[Burn]:
    """The declared outside delta-v between two times. It uses no book-kept propellant."""
    burns = []
    for outside in satellite.outside_delta_v:
        size_m_s = float(np.linalg.norm(outside.delta_v_rtn_m_s))
        burns += [
            Burn(
                role="outside",
                thruster=outside.name,
                north_south=False,
                ignition=moment,
                duration_s=SHORTEST_THRUST_S,
                delta_v_rtn_m_s=outside.delta_v_rtn_m_s,
                covariance_rtn=matrix(outside.sigma_each_m_s**2 * np.eye(3)),
                nominal_m_s=size_m_s,
                propellant_kg=0.0,
                centroid_s=SHORTEST_THRUST_S / 2,
                array_angle_deg=0.0,
            )
            for moment in outside.times(start, end)
        ]
    return burns
