"""The satellites of one slot, and the least distance of each pair: as foreseen, or as flown in a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY, IX, IY
from pipeline.planning.checks.separation import approach, staleness
from pipeline.planning.model import Neighbour, PlanningProblem
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.separation.least_distance import least_distance, relative_rtn_m
from pipeline.planning.separation.uncertain_trajectory import neighbour_trajectory
from pipeline.propagator.mean_elements import ROWS_PER_DAY, daily_mean, element_rows, lunar_eccentricity
from pipeline.propagator.propagation import STEP_S, Trajectory
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import Utc, Value

if TYPE_CHECKING:
    from pipeline.simulation.flight import Flight


class Member(Value):
    name: str
    ours: bool
    orbit_epoch: Utc
    stale: str | None = None
    """Why its orbit cannot be relied on."""


class Pair(Value):
    names: tuple[str, str]
    least_km: float
    three_sigma_km: float | None
    """None for true tracks, which have no uncertainty."""
    radial_normal_km: float
    """The least distance across the track: what is left if nothing is known along it."""
    time: Utc
    """Of the least distance at 3σ, or else of the least distance."""
    limit_km: float

    @property
    def too_close(self) -> bool:
        return (self.least_km if self.three_sigma_km is None else self.three_sigma_km) < self.limit_km


@dataclass(frozen=True, eq=False, kw_only=True)
class Cluster:
    start: datetime
    until: datetime
    members: Sequence[Member]
    pairs: Sequence[Pair]
    eccentricity: Sequence[Array]
    inclination_deg: Sequence[Array]
    """For each member: rows of mean elements, twice a day."""
    relative_rtn_km: Sequence[Array]
    """For each pair: the second from the first, every half hour from the start."""


def foresee_cluster(earth: Earth, neighbours: Sequence[Neighbour], now: datetime, days: float) -> Cluster:
    """At least one is of this site. Pairs of two that are not are left out."""
    start, ours = now.replace(minute=0, second=0, microsecond=0), [n.satellite for n in neighbours if n.satellite]
    tt_s = earth.tt_s(start) - DAY_S + STEP_S * np.arange(round((days + 1) * ROWS_PER_DAY) + 1)
    paths = [neighbour_trajectory(earth, neighbour, now, tt_s) for neighbour in neighbours]
    pairs, relative, rows = [], [], slice(ROWS_PER_DAY, None)
    for (one, own), (two, other) in combinations(zip(neighbours, paths, strict=True), 2):
        if one.satellite or two.satellite:
            nearest = approach(own, other, rows)
            relative.append(relative_rtn_m(own.flight, other.flight)[rows])
            pairs.append(
                Pair(
                    names=(one.name, two.name),
                    least_km=nearest.nominal_km,
                    three_sigma_km=nearest.three_sigma_km,
                    radial_normal_km=_radial_normal_km(relative[-1]),
                    time=nearest.time,
                    limit_km=_limit_km(one.satellite, two.satellite),
                )
            )
    members = [
        Member(
            name=each.name,
            ours=each.satellite is not None,
            orbit_epoch=each.estimate.orbit.epoch,
            stale=staleness(each, each.satellite or ours[0], now) or None,
        )
        for each in neighbours
    ]
    means = [
        _planned_means(earth, each, now, start + days * DAY) if each.satellite else _means(path.flight)
        for each, path in zip(neighbours, paths, strict=True)
    ]
    return _cluster(start, start + days * DAY, members, pairs, means, relative)


def _planned_means(earth: Earth, own: Neighbour, now: datetime, until: datetime) -> Array:
    """As a plan's prediction has them: on the burns on board and those of the plan that waits."""
    assert own.satellite
    flying = tuple(burn for burn in own.burns if burn.id not in own.dropped)
    predictor = Predictor(earth, PlanningProblem(satellite=own.satellite, estimate=own.estimate, now=now, burns=flying))
    return ReferenceTrajectory(predictor, predictor.released, until, until).mean


def _means(track: Trajectory) -> Array:
    mean = daily_mean(element_rows(track))
    if len(mean):
        mean[:, EX : EY + 1] -= lunar_eccentricity(track.earth, track.tt_s[ROWS_PER_DAY:-ROWS_PER_DAY])
    return mean


def flown_cluster(flights: Sequence["Flight"]) -> Cluster:
    """Of flights that began together, for as long as all of them lasted."""
    start, count = flights[0].track.start, min(len(flight.track.days) for flight in flights)
    satellites = [flight.scenario.satellite for flight in flights]
    tracks = [flight.track.trajectory for flight in flights]
    tracks = [Trajectory(track.earth, track.tt_s[:count], track.rows[:count]) for track in tracks]
    pairs, relative = [], []
    for (one, own), (two, other) in combinations(zip(satellites, tracks, strict=True), 2):
        if count < 4:
            break
        relative.append(relative_rtn_m(own, other))
        least = least_distance(relative[-1])
        pairs.append(
            Pair(
                names=(one.name, two.name),
                least_km=least.distance_m / 1000,
                three_sigma_km=None,
                radial_normal_km=_radial_normal_km(relative[-1]),
                time=(start + least.row / ROWS_PER_DAY * DAY).replace(microsecond=0),
                limit_km=_limit_km(one, two),
            )
        )
    members = [Member(name=satellite.name, ours=True, orbit_epoch=start) for satellite in satellites]
    return _cluster(start, start + count / ROWS_PER_DAY * DAY, members, pairs, list(map(_means, tracks)), relative)


def _cluster(
    start: datetime,
    until: datetime,
    members: list[Member],
    pairs: list[Pair],
    means: list[Array],
    relative_m: list[Array],
) -> Cluster:
    means = [mean[:: ROWS_PER_DAY // 2] for mean in means]
    return Cluster(
        start=start,
        until=until,
        members=members,
        pairs=pairs,
        eccentricity=[mean[:, EX : EY + 1] for mean in means],
        inclination_deg=[np.degrees(mean[:, IX : IY + 1]) for mean in means],
        relative_rtn_km=[each / 1000 for each in relative_m],
    )


def _radial_normal_km(relative_m: Array) -> float:
    return least_distance(relative_m * (1, 0, 1)).distance_m / 1000


def _limit_km(*satellites: Satellite | None) -> float:
    return max(satellite.limits.min_separation_km for satellite in satellites if satellite)
