"""What is to be simulated: a satellite, its first orbit, and the errors to draw for it."""

import math
from datetime import datetime, timedelta

import numpy as np
from pydantic import Field

from pipeline.arrays import Array, vector2, vector3
from pipeline.calibration import parameters
from pipeline.determination.stations import GroundStation
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.orbit.secular import (
    free_circle_radius,
    half_yearly_inclination_rad,
    inclination_drift_rad_s,
    longitude_acceleration_deg_day2,
    mean_sun_longitude_rad,
)
from pipeline.planning.strategies.integrated import nominal_eccentricity
from pipeline.simulation.true_satellite import Errors, ThrusterError, state_with_mean_elements
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import Utc, Value, Vector2

MAX_DAYS = 30 * 366
SETTLE_DAYS = 60.0
# 1σ of a thruster's loss or gain of efficiency in a year, and of Cr·A about the satellite file's.
AGEING_PER_YEAR, SRP_SHARE = 0.005, 0.05


class ErrorModel(Value):
    """The first five scale what the satellite file states: 1 is as stated, and 0 is none."""

    orbit_noise: float = Field(default=1.0, ge=0, le=100)
    thruster_bias: float = Field(default=1.0, ge=0, le=5)
    """Efficiency and its ageing, and the direction of all but north-south thrusters."""
    coupling: float = Field(default=1.0, ge=0, le=5)
    """The direction of north-south thrusters, and its change with the solar-array angle."""
    thruster_noise: float = Field(default=1.0, ge=0, le=10)
    radiation_pressure: float = Field(default=1.0, ge=0, le=5)
    failed_burns: float = Field(default=0.0, ge=0, le=1)
    """The chance that a burn fails unreported. Half of those never fire, and half are cut short anywhere."""
    late_approvals: float = Field(default=0.0, ge=0, le=1)
    """The chance that a plan finds the operator away, for anything up to `late_hours`."""
    late_hours: float = Field(default=24.0, gt=0, le=720)


NO_ERRORS = ErrorModel(orbit_noise=0, thruster_bias=0, coupling=0, thruster_noise=0, radiation_pressure=0)


class MeanOrbit(Value):
    """True of date."""

    longitude_deg: float
    drift_deg_day: float = 0.0
    eccentricity: Vector2 = (0.0, 0.0)
    inclination_deg: Vector2 = (0.0, 0.0)


class Scenario(Value):
    satellite: Satellite
    days: float = Field(default=365.0, ge=1, le=MAX_DAYS)
    seed: int = Field(default=1, ge=0)
    errors: ErrorModel = ErrorModel()
    stations: tuple[GroundStation, ...] = ()
    """With any, all orbits but the first are determined from their tracking."""
    start: Utc | None = None
    """By default, when the first plan is due."""
    initial: MeanOrbit | None = None
    """By default, `steady_orbit`."""
    settle_days: float | None = Field(default=None, ge=0)
    """What the settled figures leave out: by default 60 days, or a third of a shorter flight."""
    override: bool = False
    """Whether the operator approves a plan that fails a check."""

    @property
    def begins(self) -> datetime:
        cycle = self.satellite.cycle
        ahead = cycle.north_south_days and cycle.north_south_lead_days <= cycle.east_west_days
        first_day = cycle.start - (cycle.north_south_lead_days if ahead else 0) * DAY
        return self.start or first_day - timedelta(hours=cycle.plan_lead_hours)

    @property
    def ends(self) -> datetime:
        return self.begins + self.days * DAY

    @property
    def settles_after_days(self) -> float:
        return min(SETTLE_DAYS, self.days / 3) if self.settle_days is None else self.settle_days


def first_state_gcrf(earth: Earth, scenario: Scenario) -> Array:
    orbit = scenario.initial or steady_orbit(earth, scenario.satellite, scenario.begins)
    return state_with_mean_elements(earth, scenario.begins, **dict(orbit), srp_m2_kg=_srp_m2_kg(scenario.satellite))


def steady_orbit(earth: Earth, satellite: Satellite, moment: datetime) -> MeanOrbit:
    """Where a satellite that has long been kept would be: on its drift parabola, its circle and its i-vector's path."""
    cycle, station, strategy = satellite.cycle, satellite.station_at(moment - timedelta.resolution), satellite.strategy
    tt_s, acceleration = earth.tt_s(moment), longitude_acceleration_deg_day2(station.longitude_deg)
    days, burn_day = cycle.east_west_days, cycle.east_west_days_from(moment, 1)[0]
    if strategy.longitude == "integrated":
        days, burn_day = cycle.north_south_days, cycle.north_south_days_from(moment, 1)[0]
    from_apex_days, reach_deg = _past_middle_days(moment, burn_day, days), acceleration * days**2 / 16

    radius = strategy.eccentricity_radius
    if radius is None:
        # The burns against gravity shrink the natural circle for nothing; the box may ask for more.
        free = free_circle_radius(_srp_m2_kg(satellite), acceleration * days / DRIFT_DEG_DAY_PER_M_S, days * DAY_S)
        room_deg = station.longitude_halfwidth_deg - abs(reach_deg) - 2 * satellite.accuracy.longitude_deg
        radius = max(min(free, math.radians(room_deg) / 2), 0.0)
    sun_rad = float(mean_sun_longitude_rad(tt_s))

    eccentricity = radius * complex(math.cos(sun_rad), math.sin(sun_rad))
    if strategy.longitude == "integrated":
        eccentricity = complex(nominal_eccentricity(np.array([tt_s]), acceleration, _srp_m2_kg(satellite))[0])
    eccentricity += complex(*strategy.eccentricity_centre)

    inclination_rad = np.zeros(2)
    if node_days := cycle.north_south_days_from(moment, 1):
        drift, periodic = inclination_drift_rad_s(tt_s), half_yearly_inclination_rad(np.array([tt_s]))[0]
        across = periodic - drift * (periodic @ drift) / (drift @ drift)
        inclination_rad = across + drift * DAY_S * _past_middle_days(moment, node_days[0], cycle.north_south_days)
    return MeanOrbit(
        longitude_deg=station.longitude_deg + acceleration * from_apex_days**2 / 2 - reach_deg,
        drift_deg_day=acceleration * from_apex_days,
        eccentricity=(eccentricity.real, eccentricity.imag),
        inclination_deg=vector2(np.degrees(inclination_rad) + strategy.inclination_centre_deg),
    )


def draw_errors(satellite: Satellite, model: ErrorModel, rng: np.random.Generator) -> Errors:
    """One satellite of those that its file could describe. The same numbers are drawn whatever the scales."""
    thrusters = {}
    for thruster in satellite.commandable:
        efficiency, ageing, *tilts = rng.standard_normal(4)
        plume = model.coupling * thruster.north_south * rng.standard_normal(4) * parameters.HARMONIC_SIGMAS
        scale = model.coupling if thruster.north_south else model.thruster_bias
        tilts_rad = scale * parameters.prior_sigmas(thruster)[parameters.TILTS] * tilts
        thrusters[thruster.name] = ThrusterError(
            efficiency=math.exp(model.thruster_bias * thruster.efficiency_sigma * efficiency),
            efficiency_per_year=model.thruster_bias * AGEING_PER_YEAR * ageing,
            offset_rtn=vector3(parameters.axes(thruster)[:, 1:] @ tilts_rad),
            plume=(plume[0], plume[1], plume[2], plume[3]),
        )
    return Errors(
        thrusters=thrusters,
        orbit_noise=model.orbit_noise,
        burn_noise=model.thruster_noise,
        srp_factor=math.exp(model.radiation_pressure * SRP_SHARE * rng.standard_normal()),
    )


def _past_middle_days(moment: datetime, burn_day: datetime, cycle_days: int) -> float:
    """How long ago the middle of the cycle was that ends at noon of this burn day."""
    return cycle_days / 2 - min((burn_day + DAY / 2 - moment) / DAY, cycle_days)


def _srp_m2_kg(satellite: Satellite) -> float:
    body = satellite.spacecraft
    return body.srp_area_m2 * body.srp_coefficient / body.mass_kg
