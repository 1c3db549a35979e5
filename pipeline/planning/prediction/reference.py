"""The reference trajectory that a strategy is given, and the linear model with which it tries burns out on it."""

import copy
import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, SMA
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, DRIFT_RAD_S_PER_M, impulse_response
from pipeline.orbit.secular import longitude_acceleration_deg_day2
from pipeline.planning.prediction.bans import bans, free_spans
from pipeline.planning.prediction.predictor import Predictor, where_box_binds
from pipeline.planning.windows import Window
from pipeline.propagator.mean_elements import ROWS_PER_DAY, continuous, daily_mean, element_rows, lunar_eccentricity
from pipeline.propagator.propagation import ThrustArc, Trajectory
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.move_costs import reserve_kg
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of
from pipeline.spacecraft.thruster import Thruster

# The longitude acceleration changes by up to 3.5% for each degree, so the flight that is linearised stays this near.
STRAY_DEG = 0.2
# Kept clear on each side of a burn, for the rounding of its ignition and for the orbit's own change.
CLEARANCE_S = 5.0


class Impulse(NamedTuple):
    """A burn as a strategy asks for it: a thruster, the centroid's time, and the size of the delta-v."""

    tt_s: float
    thruster: Thruster
    delta_v_m_s: float
    yaw_deg: float = 0.0
    roll_deg: float = 0.0


class Proposal(NamedTuple):
    impulses: Sequence[Impulse]
    reason: str
    """A sentence or two for the operator: why these burns, or why none."""
    shortfall: str = ""
    """Set where a burn is needed that cannot be made."""


class ReferenceTrajectory:
    """The path from the predictor's start to `until`, every half hour, if `burns` fly and no others.

    It is one propagation, in which stand-in burns from `control_from` on hold the satellite near its station, less
    the linear effect of those stand-ins. So it is accurate where it matters: near the path that a good plan gives.
    """

    def __init__(self, predictor: Predictor, burns: Sequence[Burn], until: datetime, control_from: datetime) -> None:
        self.predictor, self.satellite, self.earth = predictor, predictor.satellite, predictor.earth
        self.burns, self.until = list(burns), until
        self.acceleration_deg_day2 = longitude_acceleration_deg_day2(predictor.station.longitude_deg)
        stand_ins = self._fly_near_station(self.earth.tt_s(control_from))
        inside = slice(ROWS_PER_DAY, -ROWS_PER_DAY)
        self.tt_s = self.flight.tt_s[inside]
        self.ascension_rad = self._ascension_rad[inside]
        """The satellite's right ascension, continuous."""
        self.sun_ascension_rad = continuous(self.flight.sun_ascension_rad[inside])
        station = self.satellite.station
        self.sine, self.cosine = (
            where_box_binds(station, self.flight, wave(self._ascension_rad))[inside] for wave in (np.sin, np.cos)
        )
        """Of the right ascension, where the box binds."""

        # Burns are taken out before the mean and put back after it, so that they stay sharp steps.
        flown = thrust_arcs_of(self.earth, predictor.with_outside(self.burns, until + DAY))
        real, unreal = (self._effect(thrusts, self.flight.tt_s) for thrusts in (flown, stand_ins))
        correction = self._filter_correction()
        self.mean = daily_mean(element_rows(self.flight) - real - unreal) + real[inside] + correction
        """Mean elements, true of date; the last column is the mean longitude east of the station, in radians."""
        self.mean[:, EX : EY + 1] -= lunar_eccentricity(self.earth, self.tt_s)
        east_rad = math.radians(predictor.station.longitude_deg)
        self.mean[:, LONGITUDE] -= east_rad + math.tau * round((self.mean[0, LONGITUDE] - east_rad) / math.tau)
        offset_deg = predictor.offset_deg(self.flight.longitude_rad) - predictor.excess_figure_eight_deg(self.flight)
        self.longitude_deg = where_box_binds(station, self.flight, offset_deg)[inside]
        self.longitude_deg += self.longitude_of(correction - unreal[inside])
        """The true longitude east of the station, with its daily swing."""

    @property
    def mean_longitude_deg(self) -> Array:
        return np.degrees(self.mean[:, LONGITUDE])

    @property
    def eccentricity(self) -> Array:
        return self.mean[:, EX : EY + 1]

    @property
    def inclination_deg(self) -> Array:
        return np.degrees(self.mean[:, IX : IY + 1])

    @property
    def cycle_delta_v_m_s(self) -> float:
        """The along-track delta-v that gravity asks for in one east-west cycle."""
        return -self.acceleration_deg_day2 * self.satellite.cycle.east_west_days / DRIFT_DEG_DAY_PER_M_S

    def row(self, moment: datetime) -> int:
        """The first row at or after a time, or else the last."""
        return min(int(self.tt_s.searchsorted(self.earth.tt_s(moment) - 2)), len(self.tt_s) - 1)

    def ascension_at(self, tt_s: Array | float) -> Array:
        return np.asarray(np.interp(tt_s, self.flight.tt_s, self._ascension_rad))

    def array_angle_deg(self, tt_s: float) -> float:
        return math.degrees(np.interp(tt_s, self.tt_s, self.sun_ascension_rad - self.ascension_rad)) % 360

    def times_at_ascension(self, ascension_rad: float, window: Window) -> list[float]:
        """When the satellite passes a right ascension, from half a day before the window to half a day after."""
        from_s, to_s = self.earth.tt_s(window.start) - DAY_S / 2, self.earth.tt_s(window.end) + DAY_S / 2
        first_s = from_s + (ascension_rad - float(self.ascension_at(from_s))) % math.tau / EARTH_RATE_RAD_S
        return list(map(float, np.arange(first_s, to_s, math.tau / EARTH_RATE_RAD_S)))

    def permitted(self, window: Window, duration_s: float, others: Sequence[Burn] = ()) -> list[tuple[float, float]]:
        """The spans in which the middle of a burn of this length may lie."""
        found = bans(self.predictor, self.flight, window, [*self.burns, *others], roughly=True)
        spans = free_spans(found, self.earth.tt_s(window.start), self.earth.tt_s(window.end))
        half_s = duration_s / 2 + CLEARANCE_S
        return [(start_s + half_s, end_s - half_s) for start_s, end_s in spans if end_s - start_s >= 2 * half_s]

    def can_pay_for(self, burns: Sequence[Burn]) -> bool:
        """Whether there is propellant for these as well, beside what is held for a disposal that the file has."""
        held_kg = reserve_kg(self.satellite) if self.satellite.disposal else 0.0
        left_kg = self.predictor.mass_kg([*self.burns, *burns], self.until) - self.satellite.spacecraft.dry_mass_kg
        return left_kg >= held_kg

    def effect(self, thrusts: Sequence[ThrustArc]) -> Array:
        """The change of `mean` that these would make."""
        return self._effect(thrusts, self.tt_s)

    def longitude_of(self, effect: Array) -> Array:
        """The change of `longitude_deg` that goes with an effect."""
        return np.degrees(effect[:, LONGITUDE] + 2 * (effect[:, EX] * self.sine - effect[:, EY] * self.cosine))

    def with_burns(self, burns: Sequence[Burn]) -> Self:
        """The reference once these fly too, by the linear model."""
        if not burns:
            return self
        return self._changed([*self.burns, *burns], self.effect(thrust_arcs_of(self.earth, burns)))

    def without_burns(self, burns: Sequence[Burn]) -> Self:
        staying = [burn for burn in self.burns if burn not in burns]
        return self._changed(staying, -self.effect(thrust_arcs_of(self.earth, burns)))

    def _changed(self, burns: list[Burn], effect: Array) -> Self:
        later = copy.copy(self)
        later.burns = burns
        later.mean, later.longitude_deg = self.mean + effect, self.longitude_deg + self.longitude_of(effect)
        return later

    def _effect(self, thrusts: Sequence[ThrustArc], tt_s: Array) -> Array:
        thrusts = sorted(
            (t for t in thrusts if t.end_tt_s > self.flight.tt_s[0]), key=lambda t: t.start_tt_s + t.end_tt_s
        )
        if not thrusts:
            return np.zeros((len(tt_s), 6))
        start_s, end_s = np.array([thrust[:2] for thrust in thrusts]).T
        middle_s = (start_s + end_s) / 2
        delta_v = np.array([thrust.delta_v_rtn_m_s for thrust in thrusts])
        steps = np.einsum("kij,kj->ki", impulse_response(self.ascension_at(middle_s)), delta_v)
        steps[:, EX : IY + 1] *= np.sinc((end_s - start_s) * EARTH_RATE_RAD_S / math.tau)[:, None]
        steps[:, LONGITUDE] -= DRIFT_RAD_S_PER_M * steps[:, SMA] * (middle_s - tt_s[0])
        sums = np.zeros((len(steps) + 1, 6))
        steps.cumsum(axis=0, out=sums[1:])
        effect: Array = sums.take(middle_s.searchsorted(tt_s), axis=0)
        effect[:, LONGITUDE] += DRIFT_RAD_S_PER_M * effect[:, SMA] * (tt_s - tt_s[0])
        return effect

    def _filter_correction(self) -> Array:
        """What earlier orbits add to the newest one's elements, carried along the path."""
        orbit_filter = self.predictor.estimate.orbit_filter
        rows = np.array([orbit_filter.correction if orbit_filter else (0.0,) * 6]).repeat(len(self.tt_s), axis=0)
        rows[:, LONGITUDE] += DRIFT_RAD_S_PER_M * rows[:, SMA] * (self.tt_s - self.predictor.epoch_tt_s)
        return rows

    def _fly_near_station(self, from_s: float) -> list[ThrustArc]:
        to_s, period_s = self.earth.tt_s(self.until), 7 * DAY_S
        weekly_m_s = -7 * self.acceleration_deg_day2 / DRIFT_DEG_DAY_PER_M_S
        stand_ins = [
            ThrustArc(at_s, at_s + 1, (0, weekly_m_s, 0)) for at_s in map(float, np.arange(from_s, to_s, period_s))
        ]
        self._fly(stand_ins)
        stray_deg = float(self.predictor.offset_deg(self.flight.mean_longitude_rad[-1:])[0])
        if stand_ins and abs(stray_deg) > STRAY_DEG:
            days = (self.flight.tt_s[-1] - from_s) / DAY_S
            stand_ins.append(ThrustArc(from_s, from_s + 1, (0, -stray_deg / days / DRIFT_DEG_DAY_PER_M_S, 0)))
            self._fly(stand_ins)
        return stand_ins

    def _fly(self, stand_ins: Sequence[ThrustArc]) -> None:
        self.flight: Trajectory = self.predictor.fly(self.burns, self.until + DAY, stand_ins)
        self._ascension_rad = continuous(self.flight.ascension_rad)
