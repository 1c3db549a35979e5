"""Thrusters that are fired together, and the one thruster that they amount to."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

from pydantic import Field, model_validator

from pipeline.spacecraft.thruster import Name, Pulses, Thruster
from pipeline.values import Value, Vector3

# Members that leave less than this share of their thrust give a torque, not a delta-v that could be predicted.
LEAST_NET_SHARE = 0.1


class Member(Value):
    thruster: Name
    share: float = Field(default=1.0, ge=0.01, le=1)
    """Of the set's on-time. A shorter on-time is taken as spread over the whole burn."""


class MemberFiring(Value):
    """One member's part of a set's burn."""

    thruster: str
    duration_s: float


class ThrusterSet(Value):
    name: Name
    members: tuple[Member, ...] = Field(min_length=2, max_length=16)
    in_service: bool = True
    backup: Name | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({member.thruster.casefold() for member in self.members}) < len(self.members):
            raise ValueError(f"set {self.name} names a thruster twice; give each member once")
        if max(member.share for member in self.members) != 1:
            raise ValueError(f"the on-time of set {self.name} is its longest member's; give that one share = 1")
        return self


Shares = Sequence[tuple[Thruster, float]]


def members_of(group: ThrusterSet, thrusters: Sequence[Thruster]) -> Shares:
    by_name = {thruster.name: thruster for thruster in thrusters}
    for member in group.members:
        if member.thruster not in by_name:
            known = ", ".join(by_name)
            raise ValueError(f"member {member.thruster} of set {group.name} is no thruster; the file has {known}")
    return [(by_name[member.thruster], member.share) for member in group.members]


@lru_cache(maxsize=1024)
def commandable(thrusters: tuple[Thruster, ...], sets: tuple[ThrusterSet, ...]) -> tuple[Thruster, ...]:
    """Each set as one thruster, then the thrusters that fire alone."""
    in_sets = {member.thruster for group in sets for member in group.members}
    alone = (thruster for thruster in thrusters if thruster.fires_alone or thruster.name not in in_sets)
    return *(_as_one(group, members_of(group, thrusters)) for group in sets), *alone


def _as_one(group: ThrusterSet, members: Shares) -> Thruster:
    force_n = [sum(share * one.thrust_n * one.direction_rtn[axis] for one, share in members) for axis in range(3)]
    thrust_n = math.hypot(*force_n)
    if thrust_n < LEAST_NET_SHARE * sum(share * one.thrust_n for one, share in members):
        raise ValueError(f"the members of set {group.name} nearly cancel; check their direction_rtn")
    direction = force_n[0] / thrust_n, force_n[1] / thrust_n, force_n[2] / thrust_n
    weights = [share * one.thrust_n / thrust_n for one, share in members]
    cosines = [_cosine(one, direction) for one, _ in members]

    def spread(errors: list[tuple[float, float]]) -> tuple[float, float]:
        """Along and across the set's thrust, from each member's own 1σ along and across its thrust."""
        along = across = 0.0
        for weight, cosine, (own_along, own_across) in zip(weights, cosines, errors, strict=True):
            sine = math.sqrt(max(1 - cosine**2, 0.0))
            along += weight**2 * ((cosine * own_along) ** 2 + (sine * own_across) ** 2)
            across += weight**2 * ((sine * own_along) ** 2 + own_across**2)
        return math.sqrt(along), math.sqrt(across)

    sheet_along, sheet_across = spread([(one.efficiency_sigma, one.direction_sigma_rad) for one, _ in members])
    thrust_noise, direction_noise = spread([(one.thrust_noise, one.direction_noise) for one, _ in members])
    step_s = max(one.step_s for one, _ in members)
    shortest_s = max(one.shortest_s / share for one, share in members)
    longest_s = min(one.longest_s / share for one, share in members)
    if math.ceil(shortest_s / step_s - 1e-9) > math.floor(longest_s / step_s + 1e-9):
        raise ValueError(f"no on-time of set {group.name} suits all its members; check their shares and on-times")
    # Each figure follows from checked ones, and may lie outside the range that a single thruster's must keep to.
    return Thruster.model_construct(
        name=group.name,
        direction_rtn=direction,
        thrust_n=thrust_n,
        isp_s=thrust_n / sum(share * one.thrust_n / one.isp_s for one, share in members),
        min_on_time_s=shortest_s,
        max_on_time_s=longest_s,
        on_time_step_s=step_s,
        in_service=group.in_service and all(one.in_service for one, _ in members),
        backup=group.backup,
        pressure_table=_pressure_table(members, cosines),
        pulses=_pulses(group, members, cosines),
        coupling_table=_coupling_table(members, weights),
        # Members share a tank and a maker, so their sheets' errors do not average out.
        efficiency_sigma=max(sheet_along, min(one.efficiency_sigma for one, _ in members)),
        direction_sigma_deg=math.degrees(max(sheet_across, min(one.direction_sigma_rad for one, _ in members))),
        thrust_noise=thrust_noise,
        direction_noise=direction_noise,
    )


def _cosine(thruster: Thruster, direction: Vector3) -> float:
    return sum(own * other for own, other in zip(thruster.direction_rtn, direction, strict=True))


def _pressure_table(members: Shares, cosines: list[float]) -> tuple[Vector3, ...]:
    import numpy as np

    bars = sorted({row[0] for one, _ in members for row in one.pressure_table})
    net_n, flow_n_per_s = np.zeros(len(bars)), np.zeros(len(bars))
    for (one, share), cosine in zip(members, cosines, strict=True):
        table_bar, table_n, table_s = np.transpose(one.pressure_table or [(0.0, one.thrust_n, one.isp_s)])
        thrust_n = share * np.interp(bars, table_bar, table_n)
        net_n, flow_n_per_s = net_n + cosine * thrust_n, flow_n_per_s + thrust_n / np.interp(bars, table_bar, table_s)
    return tuple(zip(bars, net_n.tolist(), (net_n / flow_n_per_s).tolist(), strict=True))


def _coupling_table(members: Shares, weights: list[float]) -> tuple[Vector3, ...]:
    import numpy as np

    angles_deg = sorted({row[0] % 360 for one, _ in members for row in one.coupling_table})
    added = np.zeros((2, len(angles_deg)))
    for (one, _), weight in zip(members, weights, strict=True):
        if one.coupling_table:
            table_deg, *shares = np.transpose(one.coupling_table)
            added += [weight * np.interp(angles_deg, table_deg, share, period=360) for share in shares]
    return tuple(zip(angles_deg, added[0].tolist(), added[1].tolist(), strict=True))


def _pulses(group: ThrusterSet, members: Shares, cosines: list[float]) -> Pulses | None:
    trains = [one.pulses for one, _ in members if one.pulses]
    if not trains:
        return None
    shapes = {(train.period_s, train.spin_axis, *(row[0] for row in train.table)) for train in trains}
    if len(trains) < len(members) or len(shapes) > 1 or any(share != 1 for _, share in members):
        raise ValueError(
            f"set {group.name} has a pulsed member, so its members pulse together; give each share = 1, and pulses "
            "with the same period, spin axis and pulse counts"
        )
    table = []
    for rows in zip(*(train.table for train in trains), strict=True):
        impulses_n_s = [cosine * row[1] for cosine, row in zip(cosines, rows, strict=True)]
        moment = sum(impulse_n_s * row[2] for impulse_n_s, row in zip(impulses_n_s, rows, strict=True))
        table.append((rows[0][0], sum(impulses_n_s), moment / sum(impulses_n_s)))
    return trains[0].model_copy(update={"table": tuple(table)})
