"""Arcs of simulated tracking whose truth is known."""

from datetime import UTC, datetime

import numpy as np

from pipeline.determination.problem import TrackingProblem, orbit_over
from pipeline.determination.stations import GroundStation
from pipeline.evaluation.comparison import distance_sigmas
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.elements import difference, elements_of
from pipeline.orbit.solution import Accuracy
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.propagator.uncertainty import element_covariance
from pipeline.simulation.stations import TrueStations
from pipeline.simulation.true_satellite import state_with_mean_elements

EARTH, START, SRP_M2_KG = installed_earth(), datetime(2024, 2, 1, tzinfo=UTC), 0.032
START_S = EARTH.tt_s(START)
RANGING = {"range_sigma_m": 2.0, "range_bias_sigma_m": 5.0}
NORTH = GroundStation(name="NORTH", latitude_deg=43.0, longitude_deg=145.0, height_m=100.0, **RANGING)
SOUTH = GroundStation(name="SOUTH", latitude_deg=-35.0, longitude_deg=112.0, height_m=50.0, **RANGING)
DISH = NORTH.model_copy(update={"angle_sigma_deg": 0.01, "angle_bias_sigma_deg": 0.003})


def thrust(day, delta_v, seconds=10.0):
    return ThrustArc(START_S + 86400 * day, START_S + 86400 * day + seconds, tuple(delta_v))


class Arc:
    def __init__(self, stations=(NORTH, SOUTH), *, days=4, seed=0, thrusts=(), outliers=0.0, every_s=3600, **orbit):
        orbit = {"eccentricity": (1e-4, -2e-4), "inclination_deg": (0.03, 0.01)} | orbit
        self.first = state_with_mean_elements(EARTH, START, longitude_deg=120.0, srp_m2_kg=SRP_M2_KG, **orbit)
        self.times_s = START_S + np.arange(0, days * 86400, every_s)
        flight = propagate_through(EARTH, self.times_s, self.first, srp_m2_kg=SRP_M2_KG, thrusts=thrusts)
        self.stations, self.states = stations, flight.states_gcrf
        true_stations = TrueStations(EARTH, stations, np.random.default_rng(seed), outliers=outliers)
        self.measurements = true_stations.measure(self.times_s, self.states)

    def problem(self, **changes):
        given = {
            "stations": self.stations,
            "measurements": self.measurements,
            "initial": orbit_over(EARTH, START, 120.2),
        }
        return TrackingProblem(**given | changes)

    def error(self, orbit):
        return np.array(orbit.state_gcrf) - self.states[np.abs(self.times_s - EARTH.tt_s(orbit.epoch)).argmin()]

    def miss_m(self, orbit):
        return np.linalg.norm(self.error(orbit)[:3])

    def score(self, orbit):
        """1 where the covariance is honest. In elements, a long error along the track is straight."""
        state = np.array(orbit.state_gcrf)
        error = difference(elements_of(state), elements_of(state - self.error(orbit)))
        return distance_sigmas(error, element_covariance(orbit, Accuracy())) / np.sqrt(6)
