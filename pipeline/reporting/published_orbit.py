"""A prediction as others are given it: states with their covariance, at times that any reader can interpolate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from pipeline.arrays import Array
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import ELEMENT_STEPS, difference, elements_of, state_jacobian, state_of
from pipeline.planning.prediction.ephemeris import STEP
from pipeline.propagator.ensemble import propagate_many
from pipeline.propagator.uncertainty import (
    DELTA_V_STEP_M_S,
    PROPAGATOR_NOISE,
    SRP_STEP_M2_KG,
    element_covariance,
    unmodelled_response,
)
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of

SHORTEST_STEP = timedelta(seconds=1)


@dataclass(frozen=True, eq=False)
class UncertainStates:
    epochs: Sequence[datetime]
    states_gcrf: Array
    covariances_gcrf: Array
    """Epochs × 6 × 6, in m and m/s."""


def graded_epochs(start: datetime, end: datetime, burns: Sequence[Burn]) -> list[datetime]:
    """For one table that runs through the burns. Its steps shrink toward their edges, and toward its own ends."""
    edges = sorted({start, end, *(edge for burn in burns for edge in (burn.start, burn.end))})
    epochs = [start]
    while epochs[-1] < end:
        nearest = min(abs(edge - epochs[-1]) for edge in edges)
        step = min(max(nearest / 3 // SHORTEST_STEP, 1) * SHORTEST_STEP, STEP)
        epochs.append(end if end - epochs[-1] < 1.5 * SHORTEST_STEP else epochs[-1] + step)
    return epochs


def uncertain_states(
    earth: Earth, satellite: Satellite, estimate: StateEstimate, burns: Sequence[Burn], epochs: Sequence[datetime]
) -> UncertainStates:
    """The errors of the orbit, radiation pressure, each burn and unmodelled forces, by differences of trajectories.

    `burns` are as flown, outside delta-v included. `epochs` rise, from the orbit's own at the earliest.
    """
    orbit, count = estimate.orbit, 7 + 3 * len(burns)
    # Each trajectory after the first is nudged in one thing.
    steps = np.concatenate([ELEMENT_STEPS, [SRP_STEP_M2_KG], np.full(3 * len(burns), DELTA_V_STEP_M_S)])
    nudges = np.vstack([np.zeros(count), np.diag(steps)])
    tt_s = np.array([earth.tt_s(epoch) for epoch in (orbit.epoch, *epochs)])
    states = propagate_many(
        earth,
        tt_s,
        state_of(elements_of(orbit.state_gcrf) + nudges[:, :6]),
        srp_m2_kg=estimate.srp_m2_kg + nudges[:, 6],
        mass_kg=estimate.mass_kg,
        thrusts=thrust_arcs_of(earth, burns),
        delta_v_errors_rtn_m_s=nudges[:, 7:].reshape(count + 1, len(burns), 3),
    ).rows[:, 1:, :6]
    elements = elements_of(states.reshape(-1, 6)).reshape(states.shape)
    response = difference(elements[1:], elements[0]).transpose(1, 2, 0) / steps

    causes = np.zeros((count, count))
    causes[:6, :6] = element_covariance(orbit, satellite.accuracy)
    causes[6, 6] = (estimate.srp_sigma_m2 / estimate.mass_kg) ** 2
    causes[7:, 7:] = Propulsion(satellite, estimate.calibration).joint_covariance(burns)
    forces = math.hypot(estimate.model_noise, PROPAGATOR_NOISE) * unmodelled_response(tt_s[1:] - tt_s[0])
    to_state = np.array([state_jacobian(row) for row in elements[0]])
    covariances = to_state @ (response @ causes @ response.mT + forces @ forces.mT) @ to_state.mT
    return UncertainStates(epochs, states[0], covariances)
