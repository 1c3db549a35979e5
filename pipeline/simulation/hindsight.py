"""The least delta-v that hindsight allows for a flight: the yardstick for any strategy.

It is one linear programme over the whole flight, between the same first and last orbits. It knows each thruster's true
direction, and has no noise, no least on-time and no control circle. It keeps as near the station as the flight did, or
within four fifths of the box if that is wider. A chemical satellite may burn on its burn days and on those that it
did, and each axis is solved with the other's burns as they were flown.
"""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SIDEREAL_DAY_S
from pipeline.planning.optimiser.columns import INCLINATION_X, SINE, steps_deg
from pipeline.planning.optimiser.prices import MARGIN_SHARES
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.prediction.bans import free_spans, standing_bans
from pipeline.planning.prediction.predictor import where_box_binds
from pipeline.planning.windows import Window
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.simulation.flight import Flight
from pipeline.simulation.true_satellite import ThrusterError, true_direction_rtn
from pipeline.spacecraft.control import usable_thrusters
from pipeline.spacecraft.thruster import Thruster
from pipeline.values import Value

# A longer flight is solved a year at a time. Each week's rows stand on the sums of the steps before it.
YEAR_ROWS, WEEK_ROWS = 367 * ROWS_PER_DAY, 7 * ROWS_PER_DAY
SPACING_ROWS, TOLERANCE_SHARE, MOST_ROUNDS = 2, 0.01, 60
# Only the places in the orbit from which a north-south burn does this much against the flight's drift are offered.
USEFUL_SHARE = 0.5


class Least(Value):
    """None for thrusters that made no burn, and for a flight with a move in it."""

    least_east_west_m_s: float | None
    least_north_south_m_s: float | None


class _Impulses(NamedTuple):
    tt_s: Array
    steps: Array
    north_south: Array
    price: Array
    size_m_s: Array
    """As flown, or the most that a candidate can give."""

    def where(self, chosen: NDArray[np.bool]) -> "_Impulses":
        return _Impulses(*(part[chosen] for part in self))


def least_delta_v(flight: Flight) -> Least:
    if flight.figures.moves:
        return Least(least_east_west_m_s=None, least_north_south_m_s=None)
    satellite, tt_s = flight.scenario.satellite, flight.track.trajectory.tt_s
    flown, totals_m_s = _flown(flight), np.zeros(2)
    candidates = _candidates(flight, flown)
    groups = [[False, True]] if satellite.electric else [[False], [True]]
    for first in range(0, len(tt_s) - 1, YEAR_ROWS):
        rows = slice(first, min(first + YEAR_ROWS, len(tt_s) - 1) + 1)
        for group in groups:
            own, offered = (
                each.where(np.isin(each.north_south, group) & (each.tt_s >= tt_s[first]) & (each.tt_s < tt_s[rows][-1]))
                for each in (flown, candidates)
            )
            if len(own.tt_s):
                columns = _Impulses(*map(np.concatenate, zip(own, offered, strict=True)))
                axes = [axis for axis in group if not axis or satellite.cycle.north_south_days]
                sizes_m_s = _solve(flight, rows, columns, len(own.tt_s), axes)
                totals_m_s += np.bincount(columns.north_south.astype(int), sizes_m_s, 2)
    east_west, north_south = (float(totals_m_s[k]) if (flown.north_south == k).any() else None for k in (0, 1))
    return Least(least_east_west_m_s=east_west, least_north_south_m_s=north_south)


def _solve(flight: Flight, rows: slice, columns: _Impulses, flown: int, axes: Sequence[bool]) -> Array:
    """The first `flown` columns are the burns that flew. The unknowns are the changes of each column's size."""
    station, track, solver = flight.scenario.satellite.station, flight.track, Solver()
    tt_s, trajectory = track.trajectory.tt_s[rows], track.trajectory
    sine, cosine = np.sin(trajectory.ascension_rad), np.cos(trajectory.ascension_rad)
    paths = []
    for north_south in axes:
        waves = np.zeros((len(tt_s), 6))
        if north_south:
            waves[:, INCLINATION_X:] = np.column_stack([sine, -cosine])[rows]
        else:
            swing = [where_box_binds(station, trajectory, wave)[rows] for wave in (sine, cosine)]
            waves[:, :INCLINATION_X] = np.column_stack([np.ones(len(tt_s)), track.days[rows], *swing])
        path_deg = (track.latitude_deg if north_south else track.longitude_offset_deg)[rows]
        halfwidth_deg = station.latitude_halfwidth_deg if north_south else station.longitude_halfwidth_deg
        paths.append((waves, path_deg, max((1 - MARGIN_SHARES[0]) * halfwidth_deg, float(np.abs(path_deg).max()))))
    used = np.flatnonzero(np.any([waves.any(axis=0) for waves, *_ in paths], axis=0))

    was_m_s = np.where(np.arange(len(columns.tt_s)) < flown, columns.size_m_s, 0.0)
    burns = solver.add_columns(columns.price, -was_m_s, columns.size_m_s - was_m_s)
    weeks, week = math.ceil(len(tt_s) / WEEK_ROWS), (tt_s.searchsorted(columns.tt_s, "right") - 1) // WEEK_ROWS
    free = np.repeat([0.0, *[np.inf] * (weeks - 1), 0.0], len(used))
    sums = solver.add_columns(np.zeros(len(free)), -free, free).reshape(weeks + 1, -1)
    for number in range(weeks):
        table = solver.table(len(used))
        table[:, burns[week == number]] = columns.steps[week == number][:, used].T
        table[:, sums[number]], table[:, sums[number + 1]] = np.eye(len(used)), -np.eye(len(used))
        solver.add_rows(table, 0.0, 0.0)

    order = np.argsort(columns.tt_s)
    fired = columns.tt_s[order].searchsorted(tt_s)
    spans = np.minimum(np.arange(2 * weeks * WEEK_ROWS // 2).reshape(-1, WEEK_ROWS // 2), len(tt_s) - 1)
    for _ in range(MOST_ROUNDS):
        change_m_s, rows_before = solver.solve().values[burns], solver.rows
        change = np.cumsum(np.vstack([np.zeros(6), (columns.steps * change_m_s[:, None])[order]]), axis=0)[fired]
        for waves, path_deg, box_deg in paths:
            offset_deg = path_deg + (change * waves).sum(axis=1)
            worst = [spans[np.arange(len(spans)), (sign * offset_deg[spans]).argmax(axis=1)] for sign in (1, -1)]
            samples = np.unique(worst)
            samples = samples[np.abs(offset_deg[samples]) > (1 + TOLERANCE_SHARE) * box_deg]
            table = solver.table(len(samples))
            for row, sample in enumerate(samples.tolist()):
                own = (week == sample // WEEK_ROWS) & (columns.tt_s < tt_s[sample])
                table[row, burns[own]] = columns.steps[own] @ waves[sample]
                table[row, sums[sample // WEEK_ROWS]] = waves[sample, used]
            solver.add_rows(table, -box_deg - path_deg[samples], box_deg - path_deg[samples])
        if solver.rows == rows_before:
            break
    return np.asarray(was_m_s + change_m_s)


def _impulses(flight: Flight, thrusters: Sequence[Thruster], tt_s: Array, directions: Array, sizes: Array) -> _Impulses:
    trajectory = flight.track.trajectory
    ascension_rad = np.interp(tt_s, trajectory.tt_s, np.unwrap(trajectory.ascension_rad))
    steps = steps_deg(ascension_rad, (tt_s - trajectory.tt_s[0]) / DAY_S, directions)
    north_south, price = np.reshape([(each.north_south, 1000 / each.isp_s) for each in thrusters], (-1, 2)).T
    return _Impulses(tt_s, steps, north_south, price, sizes)


def _flown(flight: Flight) -> _Impulses:
    satellite, earth = flight.scenario.satellite, flight.track.trajectory.earth
    firings = [firing for firing in flight.firings if firing.duration_s]
    delta_v = np.reshape([firing.delta_v_rtn_m_s for firing in firings], (-1, 3))
    sizes_m_s, durations_s = np.linalg.norm(delta_v, axis=1), np.array([firing.duration_s for firing in firings])
    tt_s = np.array([earth.tt_s(firing.command.ignition) for firing in firings]) + durations_s / 2
    thrusters = [satellite.thruster(firing.command.thruster) for firing in firings]
    flown = _impulses(flight, thrusters, tt_s, delta_v / sizes_m_s[:, None], sizes_m_s)
    flown.steps[:, SINE:] *= np.sinc(durations_s / SIDEREAL_DAY_S)[:, None]
    return flown


def _candidates(flight: Flight, flown: _Impulses) -> _Impulses:
    """Each thruster at each permitted hour of its days."""
    satellite, trajectory, cycle = flight.scenario.satellite, flight.track.trajectory, flight.scenario.satellite.cycle
    earth, rows = trajectory.earth, slice(1, None, SPACING_ROWS)
    tt_s, angle_rad = trajectory.tt_s[rows], (trajectory.sun_ascension_rad - trajectory.ascension_rad)[rows]
    whole = Window(flight.track.start, flight.track.start + timedelta(days=float(flight.track.days[-1])))
    spans = free_spans(standing_bans(earth, satellite.constraints, trajectory, whole), trajectory.tt_s[0], np.inf)
    permitted = np.ravel(spans).searchsorted(tt_s) % 2 == 1
    day, flown_day = (np.floor((each - earth.tt_s(cycle.start)) / DAY_S) for each in (tt_s, flown.tt_s))
    tilt = flown.size_m_s @ flown.steps[:, INCLINATION_X:]
    parts = [flown.where(np.zeros(len(flown.tt_s), dtype=bool))]
    for thruster in usable_thrusters(satellite):
        days = day % cycle.east_west_days
        if thruster.north_south:
            days = (day + cycle.north_south_lead_days) % (cycle.north_south_days or np.inf)
        used = np.isin(day, flown_day[flown.north_south == thruster.north_south])
        chosen = permitted & (satellite.electric | (days == 0) | used)
        error = flight.errors.thrusters.get(thruster.name, ThrusterError())
        directions = np.reshape([true_direction_rtn(thruster, error, angle) for angle in angle_rad[chosen]], (-1, 3))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        hour_m_s = np.full(len(directions), 3600 * thruster.thrust_n / satellite.spacecraft.mass_kg)
        part = _impulses(flight, [thruster] * len(directions), tt_s[chosen], directions, hour_m_s)
        if thruster.north_south and cycle.north_south_days:
            pushes = part.steps[:, INCLINATION_X:]
            part = part.where(pushes @ tilt >= USEFUL_SHARE * np.hypot(*pushes.T) * np.hypot(*tilt))
        parts.append(part)
    return _Impulses(*map(np.concatenate, zip(*parts, strict=True)))
