"""A simulated satellite: thrusters that differ from their data sheet, and orbits that are known only with noise."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Protocol

import numpy as np

from pipeline.arrays import Array, matrix, vector3
from pipeline.orbit.constants import JULIAN_YEAR_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of, state_jacobian, state_of
from pipeline.orbit.frames import to_gcrf
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.orbit.secular import SYNCHRONOUS_RADIUS_M
from pipeline.orbit.solution import Orbit
from pipeline.propagator.mean_elements import mean_elements
from pipeline.propagator.propagation import STEP_S, ThrustArc, Trajectory, propagate_through
from pipeline.propagator.uncertainty import element_sigmas
from pipeline.spacecraft.performance import attitude_matrix, delivery, sheet_direction_rtn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import Vector2, Vector3


@dataclass(frozen=True, kw_only=True)
class ThrusterError:
    efficiency: float = 1.0
    efficiency_per_year: float = 0.0
    offset_rtn: Vector3 = (0.0, 0.0, 0.0)
    """Added to the data sheet's direction."""
    plume: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Along-track share of the burn, by the cosine and sine of once and of twice the solar-array angle."""


@dataclass(frozen=True, kw_only=True)
class Errors:
    thrusters: Mapping[str, ThrusterError] = field(default_factory=dict)
    orbit_noise: float = 1.0
    """In units of the satellite file's accuracy."""
    burn_noise: float = 1.0
    """In units of each thruster's own scatter."""
    srp_factor: float = 1.0


class Command(Protocol):
    """What the satellite needs in order to fire. A planned `Burn` has all of it."""

    @property
    def id(self) -> str: ...
    @property
    def thruster(self) -> str: ...
    @property
    def ignition(self) -> datetime: ...
    @property
    def duration_s(self) -> float: ...
    @property
    def yaw_deg(self) -> float: ...
    @property
    def roll_deg(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class Order:
    """A `Command` with nothing else, as a command file gives it."""

    id: str
    thruster: str
    ignition: datetime
    duration_s: float
    yaw_deg: float = 0.0
    roll_deg: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Firing:
    command: Command
    duration_s: float
    delta_v_rtn_m_s: Vector3


def true_direction_rtn(thruster: Thruster, error: ThrusterError, array_angle_rad: float) -> Array:
    """With no scatter, and not normalised."""
    direction: Array = sheet_direction_rtn(thruster, math.degrees(array_angle_rad)) + error.offset_rtn
    waves = (wave(turns * array_angle_rad) for turns in (1, 2) for wave in (math.cos, math.sin))
    direction[1] += sum(share * wave for share, wave in zip(error.plume, waves, strict=True))
    return direction


def state_with_mean_elements(
    earth: Earth,
    epoch: datetime,
    *,
    longitude_deg: float,
    drift_deg_day: float = 0.0,
    eccentricity: Vector2 = (0.0, 0.0),
    inclination_deg: Vector2 = (0.0, 0.0),
    srp_m2_kg: float = 0.0,
) -> Array:
    """The GCRF state whose mean elements are these."""
    tt_s = earth.tt_s(epoch)
    from_tod = to_gcrf(earth, "TOD", tt_s)
    greenwich = from_tod[:3, :3].T @ to_gcrf(earth, "ITRF", tt_s)[:3, 0]
    ascension_rad = math.atan2(greenwich[1], greenwich[0]) + math.radians(longitude_deg)
    elements = np.array([SYNCHRONOUS_RADIUS_M, *eccentricity, *np.radians(inclination_deg), ascension_rad])
    for _ in range(3):
        mean = mean_elements(earth, tt_s, from_tod @ state_of(elements), srp_m2_kg=srp_m2_kg)
        elements += [
            math.radians(drift_deg_day - mean.drift_deg_day) / 86400 / DRIFT_RAD_S_PER_M,
            *np.subtract(eccentricity, mean.eccentricity),
            *np.radians(np.subtract(inclination_deg, mean.inclination_deg)),
            math.radians((longitude_deg - mean.longitude_deg + 180) % 360 - 180),
        ]
    return from_tod @ state_of(elements)


class TrueSatellite:
    """Put commands in `queue`, `fly`, and ask for an `orbit`. A share in `faults` cuts that command's burn short."""

    def __init__(
        self, earth: Earth, satellite: Satellite, epoch: datetime, state_gcrf: Array, errors: Errors, seed: int = 0
    ) -> None:
        self.earth, self.satellite, self.errors = earth, satellite, errors
        self.start = self.now = epoch
        self.state_gcrf, self.mass_kg = state_gcrf, satellite.spacecraft.mass_kg
        self.queue: dict[str, Command] = {}
        self.faults: dict[str, float] = {}
        self.firings: list[Firing] = []
        self._orbit_rng, self._burn_rng = np.random.default_rng(seed).spawn(2)
        self._thrusts: list[ThrustArc] = []
        self._samples: list[Array] = []

    def load(self, commands: Iterable[Command], deletes: Iterable[str] = ()) -> None:
        for target in deletes:
            del self.queue[target]
        for command in commands:
            if command.ignition <= self.now or command.id in self.queue:
                raise ValueError(f"command {command.id} is tagged in the past, or is on board already")
            self.queue[command.id] = command

    def fly(self, until: datetime) -> None:
        for burn in outside_burns(self.satellite, self.now, until):
            noise = self.errors.burn_noise * np.sqrt(np.diag(burn.covariance_rtn)) * self._burn_rng.standard_normal(3)
            self._thrusts.append(
                thrust_arcs_of(self.earth, [burn])[0]._replace(delta_v_rtn_m_s=vector3(burn.delta_v_rtn_m_s + noise))
            )
        for command in sorted(self.queue.values(), key=lambda command: command.ignition):
            if command.ignition < until:
                self._fire(self.queue.pop(command.id), self._coast(command.ignition))
        self._coast(until)

    @property
    def burning(self) -> bool:
        return any(f.command.ignition + timedelta(seconds=f.duration_s) > self.now for f in self.firings[-1:])

    def orbit(self) -> Orbit:
        """What orbit determination would deliver now."""
        sigmas = element_sigmas(self.satellite.accuracy) * self.errors.orbit_noise
        elements = elements_of(self.state_gcrf) + sigmas * self._orbit_rng.standard_normal(6)
        state, root = state_of(elements), state_jacobian(elements) * sigmas
        body, error = self.satellite.spacecraft, 0.01 * self.errors.orbit_noise * self._orbit_rng.standard_normal()
        return Orbit(
            epoch=self.now,
            position_gcrf_m=vector3(state[:3]),
            velocity_gcrf_m_s=vector3(state[3:]),
            covariance_gcrf=matrix(root @ root.T),
            srp_area_m2=body.srp_area_m2,
            srp_coefficient=body.srp_coefficient * self.errors.srp_factor * (1 + error),
        )

    def track(self) -> Trajectory:
        """The true path so far, every half hour from the start."""
        samples = np.concatenate(self._samples)
        return Trajectory(self.earth, np.ascontiguousarray(samples[:, 0]), np.ascontiguousarray(samples[:, 1:]))

    def _coast(self, until: datetime) -> Trajectory:
        origin_s, from_s, to_s = map(self.earth.tt_s, (self.start, self.now, until))
        counts = np.arange(math.ceil((from_s - origin_s) / STEP_S), math.ceil((to_s - origin_s) / STEP_S))
        body = self.satellite.spacecraft
        flight = propagate_through(
            self.earth,
            np.concatenate([[from_s], origin_s + STEP_S * counts, [to_s]]),
            self.state_gcrf,
            srp_m2_kg=body.srp_area_m2 * body.srp_coefficient * self.errors.srp_factor / self.mass_kg,
            mass_kg=self.mass_kg,
            thrusts=self._thrusts,
        )
        self._samples.append(np.column_stack([flight.tt_s, flight.rows])[1:-1])
        self._thrusts = [thrust for thrust in self._thrusts if thrust.end_tt_s > to_s]
        self.now, self.state_gcrf, self.mass_kg = until, flight.final_gcrf, float(flight.mass_kg[-1])
        return Trajectory(self.earth, flight.tt_s[-1:], flight.rows[-1:])

    def _fire(self, command: Command, here: Trajectory) -> None:
        thruster = self.satellite.thruster(command.thruster)
        error = self.errors.thrusters.get(thruster.name, ThrusterError())
        duration_s = command.duration_s * self.faults.get(command.id, 1.0)
        sheet = delivery(self.satellite.spacecraft, thruster, mass_kg=self.mass_kg, duration_s=duration_s)
        angle_rad = float(here.sun_ascension_rad[0] - here.ascension_rad[0]) - math.radians(sheet.centroid_s / 240)
        size_noise, *direction_noise = self.errors.burn_noise * self._burn_rng.standard_normal(4)
        direction = true_direction_rtn(thruster, error, angle_rad) + thruster.direction_noise * np.array(
            direction_noise
        )
        years = (self.now - self.start).total_seconds() / JULIAN_YEAR_S
        efficiency = (error.efficiency + error.efficiency_per_year * years) * (1 + thruster.thrust_noise * size_noise)
        turned = attitude_matrix(command.yaw_deg, command.roll_deg) @ direction / np.linalg.norm(direction)
        delta_v = vector3(sheet.delta_v_m_s * efficiency * turned)
        self.firings.append(Firing(command=command, duration_s=duration_s, delta_v_rtn_m_s=delta_v))
        if duration_s:
            start_s = float(here.tt_s[0]) + max(sheet.centroid_s - duration_s / 2, 0.0)
            self._thrusts.append(ThrustArc(start_s, start_s + duration_s, delta_v, sheet.propellant_kg))
