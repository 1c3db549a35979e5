"""The true track of a simulated flight, and the figures by which a strategy is judged."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, JULIAN_YEAR_S, SIDEREAL_MONTH_S
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, wrapped
from pipeline.orbit.secular import mean_sun_longitude_rad
from pipeline.planning.model import Plan
from pipeline.planning.prediction.predictor import where_box_binds
from pipeline.planning.windows import AXES, Axis
from pipeline.propagator.mean_elements import ROWS_PER_DAY, daily_mean, element_rows, lunar_eccentricity
from pipeline.propagator.propagation import STEP_S, Trajectory
from pipeline.simulation.closed_loop import Loop
from pipeline.simulation.move_figures import MoveFigures, move_figures
from pipeline.simulation.tracking import EstimationErrors, estimation_errors
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.station_offsets import before_disposal, on_station, station_offsets_deg
from pipeline.values import Value

MEAN_EVERY_ROWS = ROWS_PER_DAY // 4


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueTrack:
    """Offsets are east of the station, and zero during a move.

    Mean values are a quarter of a day apart, and lack a day at each end.
    """

    start: datetime
    trajectory: Trajectory
    days: Array
    longitude_offset_deg: Array
    """Where the box binds: for a box at the nodes, straight lines between the equator crossings."""
    latitude_deg: Array
    mean_days: Array
    mean_longitude_offset_deg: Array
    drift_deg_day: Array
    eccentricity: Array
    inclination_deg: Array


class Coverage(Value):
    """How the true track lay in the plans' envelopes, hour by hour."""

    hours: int = 0
    inside: int = 0
    squares: float = 0.0
    """The sum of the squared errors, each in its own sigmas."""

    def __add__(self, other: "Coverage") -> "Coverage":
        return Coverage(**{name: value + getattr(other, name) for name, value in self})


class Figures(EstimationErrors):
    """Of the true satellite. Angles are the farthest that it got from the centre of its box."""

    days: float
    ended_early: str | None
    """Why fewer days were flown than were asked for."""
    longitude_deg: float
    settled_longitude_deg: float
    latitude_deg: float
    hours_outside: float
    """Of the box, whose latitude counts only where the inclination is controlled."""
    settled_hours_outside: float
    eccentricity: float
    """The largest osculating value, once settled."""
    circle_error_pct: float | None
    """The largest radial distance of the e-vector's monthly mean from its circle, once settled, over the radius."""
    circle_phase_deg: float | None = None
    """That mean's largest angle from the Sun."""
    east_west_m_s: float
    north_south_m_s: float
    east_west_burns: int
    north_south_burns: int
    propellant_kg: float
    propellant_years: float | None
    """From the start, at this flight's delta-v a year. None where none was used."""
    plans: int
    failed_plans: int
    expired_plans: int
    missed_days: int
    recoveries: int
    held_orbits: int
    failed_burns: int
    longitude_envelope: Coverage
    latitude_envelope: Coverage
    moves: tuple[MoveFigures, ...] = ()


def track_of(loop: Loop) -> TrueTrack:
    flight, station = loop.truth.track(), loop.satellite.station
    offsets_deg = partial(station_offsets_deg, loop.earth, loop.satellite)
    days = (flight.tt_s - flight.tt_s[0]) / DAY_S
    rows = np.arange(ROWS_PER_DAY, len(days) - ROWS_PER_DAY, MEAN_EVERY_ROWS)
    mean, drift_deg_day = np.zeros((0, 6)), np.zeros(0)
    if len(rows) > 1:
        mean = daily_mean(element_rows(flight))[::MEAN_EVERY_ROWS]
        mean[:, EX : EY + 1] -= lunar_eccentricity(loop.earth, flight.tt_s[rows])
        drift_deg_day = np.gradient(np.degrees(mean[:, LONGITUDE]), days[rows])
    return TrueTrack(
        start=loop.scenario.begins,
        trajectory=flight,
        days=days,
        longitude_offset_deg=where_box_binds(station, flight, offsets_deg(flight.tt_s, flight.longitude_rad)),
        latitude_deg=np.degrees(flight.latitude_rad),
        mean_days=days[rows[: len(mean)]],
        mean_longitude_offset_deg=offsets_deg(flight.tt_s[rows[: len(mean)]], mean[:, LONGITUDE]),
        drift_deg_day=drift_deg_day,
        eccentricity=mean[:, EX : EY + 1],
        inclination_deg=np.degrees(mean[:, IX : IY + 1]),
    )


def figures_of(loop: Loop, track: TrueTrack) -> Figures:
    satellite, truth, body = loop.satellite, loop.truth, loop.satellite.spacecraft
    settled = slice(min(round(loop.scenario.settles_after_days * ROWS_PER_DAY), len(track.days) - 1), None)
    east_deg, north_deg = np.abs(track.longitude_offset_deg), np.abs(track.latitude_deg)
    north_deg *= before_disposal(loop.earth, satellite, track.trajectory.tt_s)
    stationed = on_station(loop.earth, satellite, track.trajectory.tt_s[settled])
    outside = east_deg > satellite.station.longitude_halfwidth_deg
    if satellite.cycle.north_south_days:
        outside |= north_deg > satellite.station.latitude_halfwidth_deg
    sizes_m_s: dict[bool, list[float]] = {False: [], True: []}
    for firing in truth.firings:
        if firing.duration_s:
            sizes_m_s[satellite.thruster(firing.command.thruster).north_south].append(
                math.hypot(*firing.delta_v_rtn_m_s)
            )
    eccentricity = track.trajectory.elements_tod[settled, EX : EY + 1]
    flown_s, spent = (loop.now - track.start).total_seconds(), math.log(body.mass_kg / truth.mass_kg)
    longitude_envelope, latitude_envelope = _coverage(loop, track)
    circle_error_pct, circle_phase_deg = _circle_errors(
        track.trajectory.tt_s[settled],
        eccentricity - satellite.strategy.eccentricity_centre,
        satellite.strategy.eccentricity_radius if stationed.all() else None,
    )
    stationed_throughout = not satellite.off_station(loop.scenario.begins, loop.now)
    return Figures(
        days=flown_s / DAY_S,
        ended_early=loop.ended_early or None,
        longitude_deg=east_deg.max(),
        settled_longitude_deg=east_deg[settled].max(),
        latitude_deg=north_deg.max(),
        hours_outside=outside.sum() * STEP_S / 3600,
        settled_hours_outside=outside[settled].sum() * STEP_S / 3600,
        eccentricity=np.hypot(*eccentricity[stationed].T).max(initial=0.0),
        circle_error_pct=circle_error_pct,
        circle_phase_deg=circle_phase_deg,
        east_west_m_s=sum(sizes_m_s[False]),
        north_south_m_s=sum(sizes_m_s[True]),
        east_west_burns=len(sizes_m_s[False]),
        north_south_burns=len(sizes_m_s[True]),
        propellant_kg=body.mass_kg - truth.mass_kg,
        propellant_years=math.log(body.mass_kg / body.dry_mass_kg) / spent * flown_s / JULIAN_YEAR_S
        if spent > 0 and stationed_throughout
        else None,
        failed_burns=sum(firing.command.id in truth.faults for firing in truth.firings),
        longitude_envelope=longitude_envelope,
        latitude_envelope=latitude_envelope,
        moves=move_figures(loop, track.trajectory),
        **dict(estimation_errors(truth, loop.accepted, loop.evaluations.values())),
        **{
            name: loop.counts[name]
            for name in ("plans", "failed_plans", "expired_plans", "missed_days", "recoveries", "held_orbits")
        },
    )


def _circle_errors(tt_s: Array, from_centre: Array, radius: float | None) -> tuple[float, float] | tuple[None, None]:
    month = round(SIDEREAL_MONTH_S / STEP_S)
    if not radius or len(from_centre) <= month:
        return None, None
    sums = np.cumsum(from_centre, axis=0)
    # A month's mean of a point that goes round the circle in a year lies a little inside it.
    x, y = (sums[month:] - sums[:-month]).T / month / np.sinc(SIDEREAL_MONTH_S / JULIAN_YEAR_S)
    phase_rad = wrapped(np.arctan2(y, x) - mean_sun_longitude_rad((tt_s[month:] + tt_s[:-month]) / 2))
    return float(100 * np.abs(np.hypot(x, y) / radius - 1).max()), math.degrees(np.abs(phase_rad).max())


def _coverage(loop: Loop, track: TrueTrack) -> list[Coverage]:
    """A prediction counts until a burn flies that it could not know of, or fails: no envelope claims to hold that."""
    earth, tt_s, totals = loop.earth, track.trajectory.tt_s, [Coverage(), Coverage()]
    flown = {firing.command.id for firing in loop.truth.firings}
    burns = [(index, b) for index, made in enumerate(loop.decisions) for b in made.plan.burns if b.id in flown]
    burns.sort(key=lambda numbered: numbered[1].ignition)
    ignitions = [burn.ignition for _, burn in burns]
    for index, (made, orbit_epoch, plan, status) in enumerate(loop.decisions):
        if status not in ("released", "no-burn") or plan.transfer:
            continue
        since = burns[bisect_left(ignitions, orbit_epoch) : bisect_left(ignitions, made + _span(plan))]
        tracks = plan.prediction.longitude, plan.prediction.latitude
        for column, true_deg in enumerate((track.longitude_offset_deg, track.latitude_deg)):
            ends = [
                earth.tt_s(burn.ignition)
                for source, burn in since
                if burn.id in loop.truth.faults
                or (source == index and burn.role == "contingency")
                or (source > index and _moves(burn, AXES[column], plan))
            ]
            hours_s = earth.tt_s(plan.prediction.start) + 3600.0 * np.arange(len(tracks[column].offset_deg))
            rows = (hours_s >= tt_s[0]) & (hours_s <= min([tt_s[-1], *ends]))
            rows &= on_station(earth, loop.satellite, hours_s) if loop.satellite.moves else True
            error_deg = np.interp(hours_s[rows], tt_s, true_deg) - np.array(tracks[column].offset_deg)[rows]
            sigmas = 3 * error_deg / np.maximum(np.array(tracks[column].three_sigma_deg)[rows], 1e-5)
            inside = int((np.abs(sigmas) <= 3).sum())
            totals[column] += Coverage(hours=len(sigmas), inside=inside, squares=float(sigmas @ sigmas))
    return totals


def _span(plan: Plan) -> timedelta:
    return timedelta(hours=max(len(plan.prediction.longitude.offset_deg), len(plan.prediction.latitude.offset_deg)))


def _moves(burn: Burn, axis: Axis, plan: Plan) -> bool:
    """Whether a later plan's burn moves this axis in a way that `plan` did not allow for."""
    if not burn.north_south:
        return axis == "east-west"
    foreseen = any(
        other.thruster == burn.thruster
        and abs(burn.ignition - other.ignition) < DAY / 24
        and math.isclose(burn.duration_s, other.duration_s, rel_tol=0.1)
        for other in plan.foreseen
    )
    return axis == "north-south" or not foreseen
