"""A relocation's programme: the new box from the arrival on, a drift orbit clear of the ring, and a stop in steps."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M
from pipeline.orbit.elements import wrapped
from pipeline.planning.moves.drift_orbit import DriftOrbit, mean_height_km
from pipeline.planning.moves.open_days import add_capacity_rows
from pipeline.planning.optimiser.columns import COSINE, DRIFT, INCLINATION_X, SINE, Columns
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.programme import Programme
from pipeline.planning.optimiser.rows.box import Numbers
from pipeline.planning.optimiser.rows.longitude import LongitudeRows
from pipeline.planning.optimiser.solver import Solver
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.move_costs import DEG_DAY_PER_M_S, KM_PER_M_S, firing_s_per_day, lacking_sides
from pipeline.spacecraft.moves import PASSING_DEG, Relocation, east_of_deg
from pipeline.spacecraft.satellite import DAY

# The last day's burns change the drift by this many half-widths a day at most, and each day before by this many times
# as much as the next. So what a burn gets wrong is small beside those that are planned on the orbit after it.
LAST_STEP_HALFWIDTHS, STEP_RATIO, STEPS = 1.0, 4.0, 4
# By this time after the start, an orbit has shown its first burns and a plan has followed.
SHOWN_AFTER, MOST_HELD_SHARE = 2 * DAY, 0.1
# This share of the new box is kept clear beside the usual margin, for what the stop gets wrong.
CAPTURE_SHARE = 0.4
# Later loads of an electric satellite are counted on for this share of its firing hours, and its last days for this.
LATER_SHARE, GENTLE_SHARE, GENTLE_DAYS = 0.9, 0.6, 3
# The clearance is planned with this much to spare, and from this much nearer to each slot than it counts.
# The first plan keeps more, so that the errors of its burns need no trim.
SPARE_KM, FIRST_SPARE_KM, SPARE_DEG = 4.0, 9.0, 0.1
# What the usual eccentricity takes of a drift orbit's height. A slow move cannot have more clearance than the rest.
SWING_KM = 15.0
# Of each km that a day falls short, in m/s: about what it would take to raise both sides of the orbit by that much.
CLEARANCE_PRICE = 0.05
KM_PER_DEG_DAY = KM_PER_M_S / DEG_DAY_PER_M_S
KM_PER_SWING_DEG = math.radians(GEO_RADIUS_M / 1000) / 2


class RelocationProgramme(Programme):
    def __init__(self, source: Opportunities, opportunities: Sequence[Opportunity], *, wary: bool = False) -> None:
        """A `wary` one holds back a part of the start."""
        super().__init__(source, opportunities)
        if wary:
            _hold_back(self._solver, self.columns, source)

    def _add_rows(self, source: Opportunities) -> None:
        super()._add_rows(source)
        reference, transfer, box = source.reference, source.problem.transfer, self.boxes["east-west"]
        assert transfer and transfer.arrival and isinstance(box, LongitudeRows)
        halfwidth_deg = reference.satellite.station.longitude_halfwidth_deg
        box.open_until(reference.earth.tt_s(transfer.arrival), narrower_deg=CAPTURE_SHARE * halfwidth_deg)
        add_capacity_rows(self._solver, self.columns)
        _add_steps(self._solver, self.columns, reference, transfer.arrival)
        if len(lacking := lacking_sides(reference.satellite)) == 1:
            _only_stop(self._solver, self.columns, source, 1 if lacking == ["west"] else -1)
        self._limits.append(ClearanceRows(self._solver, self.columns, source))


def _east_west(columns: Columns) -> NDArray[np.bool]:
    return np.asarray(np.array([each.axis == "east-west" for each in columns.thrusters], dtype=bool)[columns.thruster])


def _only_stop(solver: Solver, columns: Columns, source: Opportunities, sign: int) -> None:
    """With thrusters that push only this way, the drift may be stopped, and none begun that nothing could stop."""
    reference, arrival = source.reference, source.problem.transfer and source.problem.transfer.arrival
    assert arrival
    last = min(reference.row(arrival), len(reference.tt_s) - ROWS_PER_DAY - 1)
    # A push east slows a drift to the east.
    drift_deg_day = np.diff(reference.mean_longitude_deg[[last, last + ROWS_PER_DAY]])[0]
    table = solver.table(1)
    table[0, : columns.count] = _east_west(columns) & (columns.tt_s < reference.tt_s[last])
    solver.add_rows(table, -np.inf, [max(sign * drift_deg_day, 0.0) / DEG_DAY_PER_M_S])


def _hold_back(solver: Solver, columns: Columns, source: Opportunities) -> None:
    """Leave 1σ of the start until an orbit has shown the rest: what a strong thruster adds is paid for twice."""
    reference, start = source.reference, source.task.start
    assert isinstance(reference, DriftOrbit)
    sign, predictor = math.copysign(1.0, reference.mean_longitude_deg[reference.row(start)]), reference.predictor
    starters = [each.thruster for each in columns.thrusters if each.axis == "east-west"]
    starters = [thruster for thruster in starters if sign * thruster.direction_rtn[1] > 0]
    if not starters:
        return
    burn = predictor.propulsion.burn(
        starters[0], start, starters[0].longest_s, mass_kg=predictor.estimate.mass_kg, array_angle_deg=0.0
    )
    share = min(math.sqrt(burn.covariance_rtn[1][1]) / burn.nominal_m_s, MOST_HELD_SHARE)
    whole_m_s = sum(max(sign * each.delta_v_rtn_m_s[1], 0.0) for each in reference.stand_ins)
    (excess,) = solver.add_columns([float(columns.price.min())])
    table = solver.table(1)
    early = columns.tt_s < reference.earth.tt_s(start + SHOWN_AFTER)
    table[0, : columns.count], table[0, excess] = np.maximum(sign * columns.directions_rtn[:, 1], 0.0) * early, -1.0
    solver.add_rows(table, -np.inf, [(1 - share) * whole_m_s])


def _step(days_left: Array | float) -> Array:
    """Whole days before the arrival. The week after it is the last step, -1, or the stop would be put off to it."""
    return np.where(np.asarray(days_left) > -7, np.maximum(np.floor(days_left), -1), -2)


def _add_steps(solver: Solver, columns: Columns, reference: ReferenceTrajectory, arrival: datetime) -> None:
    """Keep thrust in hand toward the end. It may be used, at three times the price, to make up for an error."""
    satellite, arrival_s = reference.satellite, reference.earth.tt_s(arrival)
    last_m_s = LAST_STEP_HALFWIDTHS * satellite.station.longitude_halfwidth_deg / DEG_DAY_PER_M_S
    days_left, rows = (arrival_s - columns.tt_s) / DAY_S, []
    east_west = _east_west(columns)
    for step in range(-1, STEPS):
        fixed = (b for b in reference.burns if not b.north_south and _step((arrival - b.start) / DAY) == step)
        left_m_s = last_m_s * STEP_RATIO**step + abs(reference.cycle_delta_v_m_s)
        left_m_s -= sum(abs(burn.delta_v_rtn_m_s[1]) for burn in fixed)
        rows.append((1.0 * (east_west & (_step(days_left) == step)), max(left_m_s, 0.0)))
    for index, each in enumerate(columns.opportunities):
        gentle = each.to_s > arrival_s - GENTLE_DAYS * DAY_S
        canted = satellite.electric and each.axis == "north-south" and each.runs
        if canted and each.from_s < arrival_s and (gentle or not each.commanded):
            entries = np.zeros(columns.count)
            entries[columns.of(index)] = 1.0
            most_m_s = firing_s_per_day(satellite) * each.repeats * each.runs[0].thruster.acceleration_m_s2
            rows.append((entries, most_m_s * (GENTLE_SHARE if gentle else LATER_SHARE)))
    excess = solver.add_columns([2 * float(columns.price[entries > 0].max(initial=1.0)) for entries, _ in rows])
    table = solver.table(len(rows))
    table[:, : columns.count], table[np.arange(len(rows)), excess] = [entries for entries, _ in rows], -1.0
    solver.add_rows(table, -np.inf, [most for _, most in rows])


class ClearanceRows:
    """While it passes other slots, the satellite keeps to one side of the ring. Rows are added where it does not."""

    def __init__(self, solver: Solver, columns: Columns, source: Opportunities) -> None:
        reference, transfer, task = source.reference, source.problem.transfer, source.task
        assert transfer and transfer.arrival and isinstance(transfer.move, Relocation)
        move = transfer.move
        rows = slice(reference.row(task.start), reference.row(transfer.arrival) + 1, 2)
        self.solver, self._columns, self._tt_s = solver, columns, reference.tt_s[rows]
        away_deg, origin_deg = reference.mean_longitude_deg[rows.start], east_of_deg(*transfer.slots_deg)
        cruise_deg_day = max(
            abs(origin_deg) / max((transfer.arrival - move.start) / DAY, 1.0),
            abs(away_deg) / max((transfer.arrival - task.start) / DAY, 3.0),
        )
        self._wanted_km = min(move.clearance_km + SPARE_KM, KM_PER_DEG_DAY * cruise_deg_day - SWING_KM)
        self._wanted_km += (FIRST_SPARE_KM - SPARE_KM) * (transfer.approved_m_s is None)
        # When it passes is taken from the drift orbit of the answer before, so the first answer has no clearance.
        assert isinstance(reference, DriftOrbit)
        flown_rad = reference.flight.mean_longitude_rad[ROWS_PER_DAY:][rows]
        slots_rad = np.radians(transfer.slots_deg)[:, None]
        self._passing = np.degrees(np.abs(wrapped(flown_rad - slots_rad))).min(axis=0) > PASSING_DEG - SPARE_DEG
        self._passing &= bool(reference.stand_ins and move.clearance_km and self._wanted_km > 0)
        # A satellite that has to go west flies above the ring.
        side, angle_rad = math.copysign(1.0, away_deg), reference.ascension_rad[rows]
        cosine, sine, (ex, ey) = np.cos(angle_rad), np.sin(angle_rad), reference.eccentricity[rows].T
        self._base_km = side * (mean_height_km(reference)[rows] - GEO_RADIUS_M / 1000 * (ex * cosine + ey * sine))
        self._weights = np.zeros((len(self._tt_s), INCLINATION_X))
        self._weights[:, DRIFT] = -side * KM_PER_DEG_DAY
        self._weights[:, SINE] = -side * KM_PER_SWING_DEG * cosine
        self._weights[:, COSINE] = side * KM_PER_SWING_DEG * sine
        self._day = ((self._tt_s - self._tt_s[0]) // DAY_S).astype(int)
        self._short = solver.add_columns(np.full(self._day[-1] + 1, CLEARANCE_PRICE))

    def violated(self, values: Array, fired: Numbers) -> tuple[Array, Array] | None:
        steps, column_s = self._columns.steps[:, :INCLINATION_X], self._columns.tt_s
        sums = np.cumsum(np.vstack([np.zeros(INCLINATION_X), steps[fired] * values[fired, None]]), axis=0)
        change = sums[column_s[fired].searchsorted(self._tt_s)]
        short_km = self._wanted_km - self._base_km - (change * self._weights).sum(axis=1)
        short_km = np.where(self._passing, short_km - values[self._short][self._day], 0.0)
        worst = [max(own, key=short_km.__getitem__) for own in _by_day(self._day, np.flatnonzero(short_km > 0.5))]
        if not worst:
            return None
        # The days between are much alike, so a few of them settle the rest.
        samples = np.array(worst if len(worst) < 6 else [*worst[:2], worst[len(worst) // 2], *worst[-2:]])
        table = self.solver.table(len(samples))
        table[:, : len(steps)] = -(self._weights[samples] @ steps.T) * (column_s < self._tt_s[samples, None])
        table[np.arange(len(samples)), self._short[self._day[samples]]] = -1.0
        return table, self._base_km[samples] - self._wanted_km


def _by_day(day: Numbers, samples: Numbers) -> list[Numbers]:
    return np.split(samples, np.flatnonzero(np.diff(day[samples])) + 1) if len(samples) else []
