"""A satellite's record: how it kept its box, what that cost against the least possible, and how long it can go on."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from types import UnionType

import numpy as np

from pipeline.arrays import Array, series
from pipeline.calibration.model import ThrusterSummary
from pipeline.evaluation.model import Arc, Evaluation, StateEstimate
from pipeline.orbit.constants import DAY_S, JULIAN_YEAR_S, STANDARD_GRAVITY_M_S2
from pipeline.orbit.earth import Earth
from pipeline.planning.windows import Axis
from pipeline.propagator.integrator.kernel import STEP_S
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.reporting.burn_figures import best_size_m_s
from pipeline.spacecraft.keeping_costs import LIFE_STEP_S, least_fired_m_s, minimum_m_s
from pipeline.spacecraft.move_costs import disposal_m_s, relocation_cost, reserve_kg
from pipeline.spacecraft.moves import Disposal, Move, east_of_deg, name_of
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.station_offsets import before_disposal, station_offsets_deg
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of
from pipeline.values import Series, Utc, Value, stamp

MOST_POINTS = 720
# Over fewer cycles, what the box lends and takes back swamps the comparison with the minimum.
LEAST_CYCLES = 4
LONGEST_LIFE_YEARS = 50


class AxisKept(Value):
    halfwidth_deg: float
    controlled: bool
    peak_deg: float
    """The farthest from the centre, with its sign."""
    peak_time: Utc
    hours_outside: float
    low_deg: Series
    high_deg: Series
    """The range within each of the track's intervals."""
    off_station: tuple[tuple[Utc, Utc], ...] = ()
    """The spans in which a move let this box not bind."""


class BoxKeeping(Value):
    start: Utc
    end: Utc
    interval_hours: float
    longitude: AxisKept
    latitude: AxisKept
    moves: tuple[str, ...] = ()
    """A sentence for each span off station. An offset from a box that did not bind then is given as zero."""


class Spending(Value):
    axis: Axis
    start: Utc
    end: Utc
    burns: int
    planned_m_s: float
    achieved_m_s: float
    sigma_m_s: float
    minimum_m_s: float
    propellant_kg: float
    long_enough: bool
    """Whether the span holds enough cycles to be compared with the minimum."""


class Lifetime(Value):
    """A date is None where it is over fifty years away."""

    epoch: Utc
    propellant_kg: float
    measured: bool
    """False where an axis has too short a record, and is taken to cost its minimum."""
    m_s_per_year: float
    """In the coming year."""
    disposal_m_s: float
    disposal_kg: float = 0.0
    """The reserve for it."""
    disposal_due: Utc | None
    """When only the delta-v to reach the graveyard orbit is left."""
    disposal_start: Utc | None = None
    """The satellite file's, if that is sooner."""
    dry: Utc | None


def box_keeping(
    earth: Earth,
    satellite: Satellite,
    chain: Sequence[tuple[StateEstimate, Arc | None]],
    start: datetime,
    end: datetime,
) -> BoxKeeping | None:
    """`chain` is successive accepted orbits, each with the arc that leads to it. Nothing beyond them is predicted."""
    if len(chain) < 2:
        return None
    start, end = max(start, chain[0][0].orbit.epoch), min(end, chain[-1][0].orbit.epoch)
    if start >= end:
        return None
    tt_s = np.arange(earth.tt_s(start), earth.tt_s(end), STEP_S)
    angles_rad = np.hstack(
        [_between(earth, satellite, before, after, arc, tt_s) for (before, _), (after, arc) in pairwise(chain)]
    )
    rows = 1 if len(tt_s) <= 3 * MOST_POINTS else round(DAY_S / STEP_S) * math.ceil(len(tt_s) / 48 / MOST_POINTS)
    cuts, station = np.arange(0, len(tt_s), rows), satellite.station

    away = satellite.off_station(start, end)

    def kept(offset_rad: Array, halfwidth_deg: float, freed_by: type | UnionType, *, controlled: bool) -> AxisKept:
        offset_deg = np.degrees(offset_rad)
        peak = int(np.abs(offset_deg).argmax())
        return AxisKept(
            halfwidth_deg=halfwidth_deg,
            controlled=controlled,
            peak_deg=offset_deg[peak],
            peak_time=earth.utc(tt_s[peak]),
            hours_outside=(np.abs(offset_deg) > halfwidth_deg).sum() * STEP_S / 3600,
            low_deg=series(np.minimum.reduceat(offset_deg, cuts).round(6)),
            high_deg=series(np.maximum.reduceat(offset_deg, cuts).round(6)),
            off_station=tuple((first, last) for move, first, last in away if isinstance(move, freed_by)),
        )

    east_rad = np.radians(station_offsets_deg(earth, satellite, tt_s, angles_rad[0]))
    north_rad = angles_rad[1] * before_disposal(earth, satellite, tt_s)
    return BoxKeeping(
        start=start,
        end=end,
        interval_hours=rows * STEP_S / 3600,
        longitude=kept(east_rad, station.longitude_halfwidth_deg, Move, controlled=True),
        latitude=kept(
            north_rad, station.latitude_halfwidth_deg, Disposal, controlled=satellite.cycle.north_south_days > 0
        ),
        moves=tuple(
            f"From {stamp(first)} to {stamp(last)} it was off station for {name_of(move)}."
            for move, first, last in away
        ),
    )


def _between(
    earth: Earth, satellite: Satellite, before: StateEstimate, after: StateEstimate, arc: Arc | None, tt_s: Array
) -> Array:
    """Longitude and latitude, 2×n: forward from one orbit until the last burn, and from there back from the next."""
    first_s, last_s = earth.tt_s(before.orbit.epoch), earth.tt_s(after.orbit.epoch)
    tt_s = tt_s[(tt_s >= first_s) & (tt_s < last_s)]
    outside = thrust_arcs_of(earth, outside_burns(satellite, before.orbit.epoch, after.orbit.epoch))
    burns = _as_seen(earth, arc) if arc else []
    turn_s = max((burn.end_tt_s for burn in burns), default=(first_s + last_s) / 2)
    if arc and arc.unexplained and not arc.agrees:
        turn_s = max([earth.tt_s(arc.unexplained.time), *(burn.end_tt_s for burn in burns)])

    def flown(known: StateEstimate, times_s: Array, thrusts: list[ThrustArc]) -> Array:
        if not len(times_s):
            return np.zeros((2, 0))
        flight = propagate_through(
            earth,
            [earth.tt_s(known.orbit.epoch), *times_s],
            known.orbit.state_gcrf,
            srp_m2_kg=known.srp_m2_kg,
            mass_kg=known.mass_kg,
            thrusts=thrusts,
        )
        return np.array([flight.longitude_rad, flight.latitude_rad])[:, 1:]

    forward, back = (
        flown(before, tt_s[tt_s < turn_s], burns + outside),
        flown(after, tt_s[tt_s >= turn_s][::-1], outside),
    )
    return np.hstack([forward, back[:, ::-1]])


def _as_seen(earth: Earth, arc: Arc) -> list[ThrustArc]:
    """Each burn at its reported time, and scaled to its size as that is best known."""
    sizes = {evaluation.command_id: best_size_m_s(evaluation) for evaluation in arc.evaluations}
    thrusts = []
    for burn in arc.burns:
        if (size := sizes.get(burn.id)) and size.planned and burn.end > burn.start:
            radial, along, normal = (part * size.value / size.planned for part in burn.delta_v_rtn_m_s)
            thrusts.append(ThrustArc(earth.tt_s(burn.start), earth.tt_s(burn.end), (radial, along, normal)))
    return thrusts


def spending(
    earth: Earth, satellite: Satellite, evaluations: Sequence[Evaluation], start: datetime, end: datetime
) -> tuple[Spending, Spending]:
    """Of the whole cycles whose burn days lie in the span: a burn pays for the cycle that follows it.

    A move is no station keeping, so its burns and its days are left out.
    """

    def of(axis: Axis, cycle_days: int, days_from: Callable[[datetime, int], list[datetime]]) -> Spending:
        first, last = start, end
        if cycle_days:
            first = days_from(start + timedelta(days=1, microseconds=-1), 1)[0]
            last = max(days_from(end, 1)[0], first)
        burns = [e for e in evaluations if first <= e.time < last and e.north_south == (axis == "north-south")]
        away = [
            (begin, stop)
            for move, begin, stop in satellite.off_station(first, last)
            if axis == "east-west" or satellite.electric or isinstance(move, Disposal)
        ]
        burns = [burn for burn in burns if not any(begin <= burn.time < stop for begin, stop in away)]
        sizes = [best_size_m_s(burn) for burn in burns]
        kept = list(zip([first, *(stop for _, stop in away)], [*(begin for begin, _ in away), last], strict=True))
        return Spending(
            axis=axis,
            start=first,
            end=last,
            burns=len(burns),
            planned_m_s=sum(size.planned for size in sizes),
            achieved_m_s=sum(size.value for size in sizes),
            # What is taken as planned shares the calibration's error, so its doubt adds up in full.
            sigma_m_s=math.hypot(
                sum(size.sigma for size in sizes if size.reading == "too-noisy"),
                *(size.sigma for size in sizes if size.reading != "too-noisy"),
            ),
            minimum_m_s=sum(minimum_m_s(satellite, axis, *map(earth.tt_s, span)) for span in kept),
            propellant_kg=sum(burn.propellant_kg for burn in burns),
            long_enough=sum((stop - begin for begin, stop in kept), timedelta())
            >= timedelta(days=LEAST_CYCLES * cycle_days),
        )

    cycle = satellite.cycle
    return (
        of("east-west", cycle.east_west_days, cycle.east_west_days_from),
        of("north-south", cycle.north_south_days, cycle.north_south_days_from),
    )


def lifetime(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    thrusters: Sequence[ThrusterSummary],
    spent: tuple[Spending, Spending],
) -> Lifetime:
    """Each axis goes on costing what it has; north-south in step with its minimum, which follows the Moon's node."""
    epoch, now_s = estimate.orbit.epoch, earth.tt_s(estimate.orbit.epoch)
    exhaust_m_s = [_exhaust_m_s(satellite, thrusters, north_south=north_south) for north_south in (False, True)]

    def cost_m_s(past: Spending, from_s: float, to_s: float) -> float:
        if not past.long_enough:
            return 0.0
        if past.axis == "north-south" and satellite.cycle.north_south_days:
            return minimum_m_s(satellite, past.axis, from_s, to_s) * past.achieved_m_s / past.minimum_m_s
        # With the inclination free, canted thrusters still fire, to keep the longitude.
        if past.axis == "east-west" or (satellite.electric and spent[0].long_enough):
            return past.achieved_m_s * (to_s - from_s) / (past.end - past.start).total_seconds()
        return 0.0

    edges_s = now_s + LIFE_STEP_S * np.arange(round(LONGEST_LIFE_YEARS * JULIAN_YEAR_S / LIFE_STEP_S) + 1)
    costs_m_s = np.array([[cost_m_s(past, *step) for past in spent] for step in pairwise(edges_s)])
    # The budget never counts on beating the minimum, which only the room in the box allows, and only once.
    costs_m_s = np.maximum(costs_m_s, [least_fired_m_s(satellite, *step) for step in pairwise(edges_s)])
    # By the rocket equation, what adds up is the logarithm of the mass.
    used = np.append(0.0, np.cumsum(costs_m_s @ (1 / np.array(exhaust_m_s))))
    for move in (move for move in satellite.relocations if move.start >= epoch):
        distance_deg, days = east_of_deg(move.longitude_deg, satellite.origin_deg(move)), (move.end - move.start).days
        if cost := relocation_cost(satellite, distance_deg, days, estimate.mass_kg):
            used[edges_s > earth.tt_s(move.start)] -= math.log1p(-cost.propellant_kg / estimate.mass_kg)
    dry_kg, reserved_kg = satellite.spacecraft.dry_mass_kg, reserve_kg(satellite)
    left = math.log(estimate.mass_kg / dry_kg)

    def when(allowance: float) -> datetime | None:
        if allowance > used[-1]:
            return None
        return epoch + timedelta(seconds=round(np.interp(allowance, used, edges_s) - now_s))

    due, start = when(left - math.log1p(reserved_kg / dry_kg)), satellite.disposal and satellite.disposal.start
    return Lifetime(
        epoch=epoch,
        propellant_kg=estimate.mass_kg - satellite.spacecraft.dry_mass_kg,
        measured=all(past.long_enough for past in spent),
        m_s_per_year=costs_m_s[: round(JULIAN_YEAR_S / LIFE_STEP_S)].sum(),
        disposal_m_s=disposal_m_s(satellite),
        disposal_kg=reserved_kg,
        disposal_due=due,
        disposal_start=start if start and (due is None or start < due) else None,
        dry=when(left),
    )


def _exhaust_m_s(satellite: Satellite, thrusters: Sequence[ThrusterSummary], *, north_south: bool) -> float:
    """Of the axis's most used thruster. Propellant is book-kept by on-time, so a weak thruster spends more of it."""
    usual = max(thrusters, key=lambda thruster: (thruster.north_south == north_south, thruster.burns_used))
    return usual.efficiency * satellite.thruster(usual.thruster).isp_s * STANDARD_GRAVITY_M_S2
