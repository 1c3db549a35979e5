"""Where an orbit will be, and how well that is known."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.arrays import matrix, vector3
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import state_jacobian
from pipeline.orbit.frames import rtn_from_gcrf
from pipeline.orbit.solution import Accuracy, Orbit, require_geostationary
from pipeline.propagator.mean_elements import MeanElements, mean_elements
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.propagator.uncertainty import element_covariance, transition
from pipeline.values import Matrix, Utc, Value, Vector3


class Forecast(Value):
    epoch: Utc
    position_gcrf_m: Vector3
    velocity_gcrf_m_s: Vector3
    covariance_gcrf: Matrix
    """From the orbit's own covariance alone, or else from the default accuracy."""
    sigma_rtn_m: Vector3
    longitude_deg: float
    latitude_deg: float
    mean: MeanElements


def forecast(
    earth: Earth, orbit: Orbit, to: datetime, *, srp_m2_kg: float, thrusts: Sequence[ThrustArc] = ()
) -> Forecast:
    require_geostationary(orbit)
    to_tt_s = earth.tt_s(to)
    flight = propagate_through(
        earth, (earth.tt_s(orbit.epoch), to_tt_s), orbit.state_gcrf, srp_m2_kg=srp_m2_kg, thrusts=thrusts
    )
    state = flight.final_gcrf
    linear = transition(earth, orbit, to_tt_s, srp_m2_kg=srp_m2_kg, known=thrusts)
    jacobian = state_jacobian(linear.elements) @ linear.by_elements
    covariance = jacobian @ element_covariance(orbit, Accuracy()) @ jacobian.T
    axes = rtn_from_gcrf(state)
    return Forecast(
        epoch=to,
        position_gcrf_m=vector3(state[:3]),
        velocity_gcrf_m_s=vector3(state[3:]),
        covariance_gcrf=matrix(covariance),
        sigma_rtn_m=vector3(np.sqrt(np.abs(np.diag(axes @ covariance[:3, :3] @ axes.T)))),
        longitude_deg=math.degrees(flight.longitude_rad[-1]),
        latitude_deg=math.degrees(flight.latitude_rad[-1]),
        mean=mean_elements(earth, to_tt_s, state, srp_m2_kg=srp_m2_kg),
    )
