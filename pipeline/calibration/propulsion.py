"""`Propulsion`: the calibrated thrusters, which turn on-times into delta-v and back."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from pipeline.arrays import Array, matrix, series, vector3
from pipeline.calibration import parameters
from pipeline.calibration.model import Calibration
from pipeline.orbit.constants import DAY_S, JULIAN_YEAR_S
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.performance import attitude_matrix, delivery, on_time_s, sheet_direction_rtn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster
from pipeline.spacecraft.thruster_set import MemberFiring


class Propulsion:
    """One parameter vector for all thrusters, since burns that share a pair of orbits tie their errors together."""

    def __init__(self, satellite: Satellite, calibration: Calibration) -> None:
        self.satellite, self.epoch = satellite, calibration.epoch
        self.thrusters = {thruster.name: thruster for thruster in satellite.commandable}
        sizes = [parameters.count(thruster) for thruster in self.thrusters.values()]
        self.spans = _spans(self.thrusters, sizes)
        self.burns_used = dict.fromkeys(self.thrusters, 0)
        self.gated_in_a_row = dict.fromkeys(self.thrusters, 0)
        self.noise_scale = dict.fromkeys(self.thrusters, 1.0)

        stored_spans = _spans(calibration.thrusters, calibration.sizes)
        here: list[int] = []
        stored: list[int] = []
        for index, name in enumerate(calibration.thrusters):
            if name in self.thrusters and calibration.sheets[index] == parameters.sheet_mark(self.thrusters[name]):
                here += range(self.spans[name].start, self.spans[name].stop)
                stored += range(stored_spans[name].start, stored_spans[name].stop)
                self.burns_used[name] = calibration.burns_used[index]
                self.gated_in_a_row[name] = calibration.gated_in_a_row[index]
                self.noise_scale[name] = calibration.noise_scale[index]
        self.kept = here, stored
        """The places of the parameters that were carried over: in `mean`, and in the stored calibration."""
        self.mean: Array = np.array(calibration.mean)
        self.covariance: Array = np.array(calibration.covariance)
        if here != stored or not len(here) == len(self.mean) == sum(sizes):
            # The thrusters are not those that were calibrated. What is new starts from its data sheet.
            mean, covariance = self.mean, self.covariance
            priors = [parameters.prior_sigmas(thruster) for thruster in self.thrusters.values()]
            self.covariance = np.diag(np.concatenate(priors) ** 2)
            self.mean = np.zeros(len(self.covariance))
            if here:
                self.mean[here] = mean[stored]
                self.covariance[np.ix_(here, here)] = covariance[np.ix_(stored, stored)]

    def calibration(self) -> Calibration:
        return Calibration(
            epoch=self.epoch,
            thrusters=tuple(self.thrusters),
            sheets=tuple(map(parameters.sheet_mark, self.thrusters.values())),
            sizes=tuple(span.stop - span.start for span in self.spans.values()),
            mean=series(self.mean),
            covariance=matrix(self.covariance),
            burns_used=tuple(self.burns_used.values()),
            gated_in_a_row=tuple(self.gated_in_a_row.values()),
            noise_scale=tuple(self.noise_scale.values()),
        )

    def years_to(self, moment: datetime) -> float:
        return (moment - self.epoch).total_seconds() / JULIAN_YEAR_S if self.epoch else 0.0

    def basis(self, thruster: Thruster, at: datetime, array_angle_deg: float, duration_s: float = np.inf) -> Array:
        years = self.years_to(at)
        return parameters.basis(thruster, years=years, array_angle_deg=array_angle_deg, duration_s=duration_s)

    def yield_rtn(self, thruster: Thruster, at: datetime, array_angle_deg: float, duration_s: float = np.inf) -> Array:
        """The delta-v expected for each m/s that the data sheet promises, at no yaw or roll."""
        learned = self.basis(thruster, at, array_angle_deg, duration_s) @ self._own(thruster)[0]
        return sheet_direction_rtn(thruster, array_angle_deg) + learned

    def along_track_sigma(self, thruster: Thruster, at: datetime, array_angle_deg: float) -> float:
        """1σ of a long burn's push along track, for each m/s that the data sheet promises."""
        along = self.basis(thruster, at, array_angle_deg, thruster.longest_s)[1]
        return math.sqrt(along @ self._own(thruster)[1] @ along + self._scatter(thruster)[1, 1])

    def on_time_s(
        self, thruster: Thruster, at: datetime, *, delta_v_m_s: float, mass_kg: float, array_angle_deg: float
    ) -> float:
        """For a delta-v of this size, before rounding to the thruster's step."""
        duration_s = np.inf
        for _ in range(3 if thruster.pulses else 1):
            nominal_m_s = delta_v_m_s / float(np.linalg.norm(self.yield_rtn(thruster, at, array_angle_deg, duration_s)))
            duration_s = on_time_s(self.satellite.spacecraft, thruster, mass_kg=mass_kg, delta_v_m_s=nominal_m_s)
        return duration_s

    def burn(
        self,
        thruster: Thruster,
        ignition: datetime,
        duration_s: float,
        *,
        mass_kg: float,
        array_angle_deg: float,
        yaw_deg: float = 0.0,
        roll_deg: float = 0.0,
        role: Role = "regular",
        id: str = "",
    ) -> Burn:
        sheet = delivery(self.satellite.spacecraft, thruster, mass_kg=mass_kg, duration_s=duration_s)
        turn = sheet.delta_v_m_s * attitude_matrix(yaw_deg, roll_deg)
        basis, (mean, covariance) = self.basis(thruster, ignition, array_angle_deg, duration_s), self._own(thruster)
        spread = basis @ covariance @ basis.T + self._scatter(thruster)
        return Burn(
            id=id,
            role=role,
            thruster=thruster.name,
            north_south=thruster.north_south,
            ignition=ignition,
            duration_s=duration_s,
            yaw_deg=yaw_deg,
            roll_deg=roll_deg,
            delta_v_rtn_m_s=vector3(turn @ (sheet_direction_rtn(thruster, array_angle_deg) + basis @ mean)),
            covariance_rtn=matrix(turn @ spread @ turn.T),
            nominal_m_s=sheet.delta_v_m_s,
            propellant_kg=sheet.propellant_kg,
            centroid_s=sheet.centroid_s,
            array_angle_deg=array_angle_deg,
        )

    def as_flown(self, burns: Iterable[Burn], mass_kg: float) -> list[Burn]:
        """The same burns, given in order, at their reported times and as today's calibration expects them."""
        flown = []
        for burn in burns:
            share, late_s = burn.flown_share, (burn.start - burn.ignition).total_seconds()
            if self.knows(burn):
                again = self.burn(
                    self.thrusters[burn.thruster],
                    burn.start,
                    burn.duration_s * share,
                    mass_kg=mass_kg,
                    array_angle_deg=burn.array_angle_deg - 360 * late_s / DAY_S,
                    yaw_deg=burn.yaw_deg,
                    roll_deg=burn.roll_deg,
                    role=burn.role,
                    id=burn.id,
                )
                if burn.report and burn.report.members:
                    again = self._with_members(again, burn.report.members, mass_kg)
            else:
                scaled = ("duration_s", "nominal_m_s", "propellant_kg", "centroid_s")
                again = burn.model_copy(
                    update={key: getattr(burn, key) * share for key in scaled}
                    | {"delta_v_rtn_m_s": vector3(share * np.array(burn.delta_v_rtn_m_s))}
                    | {"ignition": burn.start, "report": None}
                )
            flown.append(again)
            mass_kg -= again.propellant_kg
        return flown

    def by_member(self, burn: Burn, mass_kg: float) -> dict[str, Array]:
        """The delta-v that each member gives to a set's burn. For a single thruster it is empty."""
        parts, craft = {}, self.satellite.spacecraft
        for member, share in self.satellite.members(burn.thruster):
            size_m_s = delivery(craft, member, mass_kg=mass_kg, duration_s=share * burn.duration_s).delta_v_m_s
            direction = attitude_matrix(burn.yaw_deg, burn.roll_deg) @ sheet_direction_rtn(member, burn.array_angle_deg)
            parts[member.name] = size_m_s * direction
        efficiency = math.hypot(*burn.delta_v_rtn_m_s) / burn.nominal_m_s if burn.nominal_m_s else 0.0
        return {name: efficiency * part for name, part in parts.items()}

    def _with_members(self, burn: Burn, reported: Sequence[MemberFiring], mass_kg: float) -> Burn:
        """Members that did not keep to their shares turn the set's thrust."""
        parts, delta_v = self.by_member(burn, mass_kg), np.array(burn.delta_v_rtn_m_s)
        due_s = {member.name: share * burn.duration_s for member, share in self.satellite.members(burn.thruster)}
        for firing in reported:
            if due_s.get(firing.thruster):
                delta_v += (firing.duration_s / due_s[firing.thruster] - 1) * parts[firing.thruster]
        return burn.model_copy(update={"delta_v_rtn_m_s": vector3(delta_v)})

    def knows(self, burn: Burn) -> bool:
        """False for outside delta-v, and for a thruster that has left the satellite file or fires only in sets."""
        return burn.role != "outside" and burn.thruster in self.thrusters

    def linearised(self, burns: Sequence[Burn]) -> tuple[Array, Array]:
        """For the burns' delta-v end to end: the derivative by the parameters, and the covariance of the scatter."""
        derivative, scatter = np.zeros((3 * len(burns), len(self.mean))), np.zeros((3 * len(burns), 3 * len(burns)))
        for index, burn in enumerate(burns):
            rows = slice(3 * index, 3 * index + 3)
            if not self.knows(burn):
                scatter[rows, rows] = burn.covariance_rtn
                continue
            thruster = self.thrusters[burn.thruster]
            turn = burn.nominal_m_s * attitude_matrix(burn.yaw_deg, burn.roll_deg)
            basis = self.basis(thruster, burn.ignition, burn.array_angle_deg, burn.duration_s)
            derivative[rows, self.spans[thruster.name]] = turn @ basis
            scatter[rows, rows] = turn @ self._scatter(thruster) @ turn.T
        return derivative, scatter

    def joint_covariance(self, burns: Sequence[Burn]) -> Array:
        """Of the burns' delta-v end to end. A thruster's calibration error is common to all its burns."""
        derivative, scatter = self.linearised(burns)
        return derivative @ self.covariance @ derivative.T + scatter

    def _own(self, thruster: Thruster) -> tuple[Array, Array]:
        """Its parameters and their covariance. A set's member has only its data sheet."""
        if span := self.spans.get(thruster.name):
            return self.mean[span], self.covariance[span, span]
        sigmas = parameters.prior_sigmas(thruster)
        return np.zeros(len(sigmas)), np.diag(sigmas**2)

    def _scatter(self, thruster: Thruster) -> Array:
        return self.noise_scale.get(thruster.name, 1.0) * parameters.scatter(thruster)


def _spans(names: Iterable[str], sizes: Iterable[int]) -> dict[str, slice]:
    spans, start = {}, 0
    for name, size in zip(names, sizes, strict=True):
        spans[name] = slice(start, start + size)
        start += size
    return spans
