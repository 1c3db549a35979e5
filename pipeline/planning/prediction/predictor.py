"""`Predictor`: propagates a problem's satellite with any set of burns, always on the same half-hourly grid."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from pipeline.arrays import Array
from pipeline.calibration.propulsion import Propulsion
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import IX, IY, wrapped
from pipeline.planning.model import PlanningProblem
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.propagator.propagation import STEP_S, ThrustArc, Trajectory, propagate_through
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Station
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of

# The most of the box that a figure-of-eight is allowed to claim. Past that, east-west control would only chase it.
FIGURE_EIGHT_SHARE = 0.5


def where_box_binds(station: Station, flight: Trajectory, values: Array) -> Array:
    """The values themselves or, for a box at the nodes, straight lines between those at the equator crossings."""
    if station.box_at == "always":
        return values
    latitude_rad, rows = flight.latitude_rad, np.arange(len(values))
    (before,) = np.nonzero(np.signbit(latitude_rad[:-1]) != np.signbit(latitude_rad[1:]))
    if len(before) < 2:
        return values
    nodes = before + latitude_rad[before] / (latitude_rad[before] - latitude_rad[before + 1])
    return np.asarray(np.interp(rows, nodes, np.interp(nodes, rows, values)))


class Predictor:
    """The grid begins a day before `start`, the whole hour at or before now, so that means can be taken from there."""

    def __init__(self, earth: Earth, problem: PlanningProblem) -> None:
        self.earth, self.problem = earth, problem
        self.satellite, self.estimate = problem.satellite, problem.estimate
        self.station = self.satellite.aim_at(problem.now)
        burns = sorted(problem.burns, key=lambda burn: burn.start)
        self.released = self.propulsion.as_flown(burns, self.estimate.mass_kg) if burns else []
        self.start = problem.now.replace(minute=0, second=0, microsecond=0)
        self.start_tt_s, self.epoch_tt_s = earth.tt_s(self.start), earth.tt_s(self.estimate.orbit.epoch)
        before = propagate_through(
            earth,
            (self.epoch_tt_s, self.start_tt_s - DAY_S),
            self.estimate.orbit.state_gcrf,
            srp_m2_kg=self.estimate.srp_m2_kg,
            mass_kg=self.estimate.mass_kg,
            thrusts=thrust_arcs_of(earth, self.with_outside(self.released, self.start)),
        )
        self._state_gcrf, self._mass_kg = before.final_gcrf, float(before.mass_kg[-1])

    def coming_offsets_deg(self, burns: Sequence[Burn]) -> Array:
        """Of the mean longitude from the station, over the next two days."""
        flight = self.fly(burns, self.problem.now + timedelta(days=2))
        return self.offset_deg(flight.mean_longitude_rad[ROWS_PER_DAY:])

    @cached_property
    def propulsion(self) -> Propulsion:
        return Propulsion(self.satellite, self.estimate.calibration)

    def with_outside(self, burns: Sequence[Burn], until: datetime) -> list[Burn]:
        return [*burns, *outside_burns(self.satellite, self.estimate.orbit.epoch, until)]

    def mass_kg(self, burns: Sequence[Burn], at: datetime) -> float:
        return self.estimate.mass_kg - sum(burn.propellant_kg for burn in burns if burn.ignition < at)

    def fly(self, burns: Sequence[Burn], until: datetime, extra: Sequence[ThrustArc] = ()) -> Trajectory:
        """`burns` are all that fly after the orbit's epoch; outside delta-v is added here."""
        steps = math.ceil((until - self.start + timedelta(days=1)).total_seconds() / STEP_S)
        return propagate_through(
            self.earth,
            self.start_tt_s - DAY_S + STEP_S * np.arange(steps + 1),
            self._state_gcrf,
            srp_m2_kg=self.estimate.srp_area_m2 / self._mass_kg,
            mass_kg=self._mass_kg,
            thrusts=[*thrust_arcs_of(self.earth, self.with_outside(burns, until)), *extra],
        )

    def offset_deg(self, longitude_rad: Array) -> Array:
        """East of the station."""
        return np.degrees(wrapped(longitude_rad - math.radians(self.station.longitude_deg)))

    def excess_figure_eight_deg(self, flight: Trajectory) -> Array:
        """The part of an inclined orbit's figure-of-eight that the box has no room for, and that no burn can undo."""
        if self.satellite.station.box_at == "nodes":
            return np.zeros(len(flight.tt_s))
        ix, iy = flight.elements_tod[:, IX], flight.elements_tod[:, IY]
        reach_deg = np.degrees((ix * ix + iy * iy) / 4)
        excess_deg = np.maximum(reach_deg - FIGURE_EIGHT_SHARE * self.satellite.station.longitude_halfwidth_deg, 0)
        if not excess_deg.any():
            return np.asarray(excess_deg)
        return np.asarray(-excess_deg * np.sin(2 * (flight.ascension_rad - np.arctan2(iy, ix))))
