"""East-west station keeping over several cycles, as a linear programme whose cost is in m/s."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.elements import EX, EY, LONGITUDE, SMA
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, DRIFT_RAD_S_PER_M, E_PER_M_S, impulse_response
from pipeline.orbit.secular import free_circle_radius, mean_sun_longitude_rad
from pipeline.planning.optimiser.programme import Programme
from pipeline.planning.prediction.reference import Impulse, ReferenceTrajectory
from pipeline.planning.sizing import direction_rtn, train_s
from pipeline.planning.windows import Window
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thruster import Side

# Shrinking the daily swing with a pair of burns costs 13.4 m/s for each degree. The first two prices, in m/s for each
# degree of excursion, stay under that: they steer the burns that gravity asks for anyway, and buy no others.
PEAK_PRICE, STRETCH_PRICE_PER_DAY = 1.0, 0.03
# Near an equilibrium point there are no such burns to steer, and those two prices fall with the acceleration.
STEERING_DEG_DAY2, LEAST_STEERING = 5e-4, 0.5
# Each third of the margin is worth more propellant than the one before, and leaving the box is worth nearly any.
MARGIN_PRICES, OUTSIDE_PRICE_PER_DAY = (8.0, 20.0, 50.0), 30.0
MAX_MARGIN_SHARE = 0.3
# Prices of the e-vector's error, as shares of what correcting it outright would cost.
TERMINAL_PRICE, RADIUS_PRICE, PHASE_PRICE = 0.15, 3.0, 0.07
# A circle smaller than the free one is cheapest to hold toward the Sun, which shows only over months.
SHRUNK_PHASE_PRICE = 0.5
CIRCLE_DEADBAND, CIRCLE_TURNS = 0.01, 8
SMALLEST_CIRCLE = 3e-5
SIDES: tuple[Side, Side] = ("east", "west")
STRETCH_DAYS = 7
TOLERANCE_DEG = 2e-4
FIRST_SPACING_S, LATER_SPACING_S = 3600.0, 7200.0


class EastWestProgramme:
    """A column for each thruster at each candidate time. The last window only marks the horizon.

    The box is a row for each half hour and side, but only those that are found violated are ever added.
    """

    def __init__(self, reference: ReferenceTrajectory, windows: Sequence[Window]) -> None:
        self.reference, self.windows, self.programme = reference, windows, Programme()
        self.impulses, directions, self.cycles = _candidates(reference, windows[:-1])
        self.times_s = np.array([impulse.tt_s for impulse in self.impulses])
        self.largest_m_s = 0.98 * reference.satellite.limits.max_east_west_m_s
        self.burn_columns = self.programme.add_columns(np.ones(len(self.impulses)), upper=self.largest_m_s)
        self.steps = np.einsum("kij,kj->ki", impulse_response(reference.ascension_at(self.times_s)), directions)
        """Each candidate's change of the elements, for each m/s."""

        # A burn moves the longitude by a line in time plus a daily sine: four numbers against four functions of time.
        drift = DRIFT_RAD_S_PER_M * DAY_S * self.steps[:, SMA]
        origin_s, angle = reference.tt_s[0], reference.ascension_rad
        offset = self.steps[:, LONGITUDE] - drift * (self.times_s - origin_s) / DAY_S
        self._shapes = np.degrees([offset, drift, 2 * self.steps[:, EX], -2 * self.steps[:, EY]]).T
        self._waves = np.column_stack(
            [np.ones(len(angle)), (reference.tt_s - origin_s) / DAY_S, np.sin(angle), np.cos(angle)]
        )
        self._fired = np.searchsorted(self.times_s, reference.tt_s)

        self._price_excursions()
        self._price_final_drift()
        self._price_eccentricity()
        self._present: set[tuple[int, int]] = set()

    def solve(self) -> tuple[Array, float]:
        """The delta-v of each candidate, and the cost."""
        for _ in range(60):
            values, cost = self.programme.solve()
            turned = self._follow_circle(values)
            if not self._add_violated(values) and not turned:
                break
        return values[self.burn_columns], cost

    def longitude_deg(self, delta_v_m_s: Array) -> Array:
        sums = np.vstack([np.zeros(4), np.cumsum(self._shapes * delta_v_m_s[:, None], axis=0)])
        return np.asarray(self.reference.longitude_deg + np.einsum("ij,ij->i", sums[self._fired], self._waves))

    def _price_excursions(self) -> None:
        """Cut the horizon into stretches, each with a peak in tiers: inside, in the margin, and outside."""
        reference, halfwidth_deg = self.reference, self.reference.satellite.station.longitude_halfwidth_deg
        starts = [reference.row(window.start) for window in self.windows]
        settled, end = reference.row(self.windows[0].end), reference.row(self.windows[-1].start + DAY / 4)
        cuts = [starts[0], settled]
        for first, last in pairwise([settled, *(row for row in starts[1:-1] if row > settled), end]):
            parts = math.ceil((last - first) / (STRETCH_DAYS * ROWS_PER_DAY + 24))
            cuts += [first + (last - first) * (part + 1) // parts for part in range(parts)]
        self._stretches = [slice(first, last + 1) for first, last in pairwise(cuts)]
        days = np.diff(cuts) / ROWS_PER_DAY
        since = [
            (cut - max(row for row in starts[:-1] if row < cut or row == starts[0])) / ROWS_PER_DAY for cut in cuts[1:]
        ]
        margin_deg = np.minimum(_margin_deg(reference, np.array(since)), MAX_MARGIN_SHARE * halfwidth_deg)

        # A satellite that is far from its box gets a cycle to come back, and a week at least.
        away_deg = max(abs(reference.mean_longitude_deg[starts[0]]) - halfwidth_deg, 0.0)
        back = next((row for row in starts[1:] if row - starts[0] >= 6 * ROWS_PER_DAY), end) + ROWS_PER_DAY
        rows = np.arange(len(reference.tt_s))
        self._allowance_deg = np.interp(rows, [settled, back], [away_deg + min(away_deg, halfwidth_deg), 0.0])

        add = self.programme.add_columns
        steering = min(max(abs(reference.acceleration_deg_day2) / STEERING_DEG_DAY2, LEAST_STEERING), 1.0)
        self._peaks = np.column_stack(
            [
                add(steering * STRETCH_PRICE_PER_DAY * days, upper=halfwidth_deg - margin_deg),
                *(add(np.full(len(days), price), upper=margin_deg / len(MARGIN_PRICES)) for price in MARGIN_PRICES),
                add(MARGIN_PRICES[-1] + OUTSIDE_PRICE_PER_DAY * days),
            ]
        )
        (highest,) = add([steering * PEAK_PRICE])
        table = np.zeros((len(days) - 1, self.programme.columns))
        np.put_along_axis(table, self._peaks[1:], 1.0, axis=1)
        table[:, highest] = -1
        self.programme.add_rows(table, -np.inf, 0.0)

    def _price_final_drift(self) -> None:
        """Charge the burn that would come next, so that nothing is gained by leaving it past the horizon."""
        reference, end = self.reference, self._stretches[-1].stop - 1
        mean_deg, span = reference.mean_longitude_deg, ROWS_PER_DAY // 4
        drift_deg_day = (mean_deg[end] - mean_deg[end - span]) * ROWS_PER_DAY / span
        slack = self.programme.add_columns([1.0, 1.0])
        table = np.zeros((1, self.programme.columns))
        table[0, self.burn_columns], table[0, slack] = self._shapes[:, 1] / DRIFT_DEG_DAY_PER_M_S, (1, -1)
        wanted_m_s = reference.cycle_delta_v_m_s / 2 - drift_deg_day / DRIFT_DEG_DAY_PER_M_S
        self.programme.add_rows(table, wanted_m_s, wanted_m_s)

    def _price_eccentricity(self) -> None:
        """Hold each cycle's mean e-vector on the control circle or, with none, steer the last one to the best one.

        It follows the Sun only where that is cheap, since against a coupling that can take a quarter more delta-v.
        In a shared slot it always points at the Sun, which keeps the e-vectors of all a fixed distance apart.
        """
        reference, strategy = self.reference, self.reference.satellite.strategy
        marks = [reference.row(window.start + DAY / 2) for window in self.windows]
        spans = list(pairwise(marks))
        cycle_s = DAY_S * reference.satellite.cycle.east_west_days
        free_radius = free_circle_radius(reference.predictor.estimate.srp_m2_kg, reference.cycle_delta_v_m_s, cycle_s)
        radius = strategy.eccentricity_radius
        if radius is None:
            spans, prices, deadband = spans[-1:], (TERMINAL_PRICE, TERMINAL_PRICE), 0.0
            radius = free_radius
        else:
            shared = any(neighbour.satellite for neighbour in reference.predictor.problem.neighbours)
            phase_price = SHRUNK_PHASE_PRICE if radius < free_radius else PHASE_PRICE
            prices = RADIUS_PRICE, RADIUS_PRICE if shared or radius < SMALLEST_CIRCLE else phase_price
            deadband = CIRCLE_DEADBAND * radius / E_PER_M_S
        self._circle: list[tuple[int, Sequence[int], Array]] = []
        self._turns = CIRCLE_TURNS if prices[0] != prices[1] else 0
        lying = reference.eccentricity[marks[0]] - strategy.eccentricity_centre
        on_circle = self._turns and math.hypot(*lying) > radius / 2
        for first, last in spans:
            from_s, to_s = reference.tt_s[[first, max(last, first + 1)]]
            sun_rad = float(mean_sun_longitude_rad((from_s + to_s) / 2))
            sunward = np.array([math.cos(sun_rad), math.sin(sun_rad)])
            free = (reference.eccentricity[first : last + 1].mean(axis=0) - strategy.eccentricity_centre) / E_PER_M_S
            vector = self.programme.add_columns([0.0, 0.0], lower=-np.inf)
            slack = self.programme.add_columns(np.repeat(prices, 2))
            (within,) = self.programme.add_columns([0.0], -deadband, deadband)
            table = np.zeros((4, self.programme.columns))
            share = np.clip((to_s - self.times_s) / (to_s - from_s), 0, 1)
            table[:2, self.burn_columns], table[:2, vector] = (
                -share * self.steps[:, EX : EY + 1].T / E_PER_M_S,
                np.eye(2),
            )
            outward = lying / math.hypot(*lying) if on_circle else sunward.copy()
            table[2, [*vector, *slack[:2], within]] = *outward, 1, -1, 1
            table[3, [*vector, *slack[2:]]] = -sunward[1], sunward[0], 1, -1
            levels = [*free, radius / E_PER_M_S, 0.0]
            self._circle.append((self.programme.add_rows(table, levels, levels)[2], list(vector), outward))

    def _follow_circle(self, values: Array) -> bool:
        """The radius is measured along a fixed direction; turn that to where the e-vector has come to lie."""
        turned = False
        for row, columns, direction in self._circle if self._turns and self._present else ():
            lying = values[columns] / math.hypot(*values[columns]) if values[columns].any() else direction
            if lying @ direction < 0.998:
                direction[:] = lying
                self.programme.set_entries(row, columns, lying.tolist())
                turned = True
        self._turns -= turned
        return turned

    def _add_violated(self, values: Array) -> bool:
        longitude_deg, peaks_deg = self.longitude_deg(values[self.burn_columns]), values[self._peaks].sum(axis=1)
        found = []
        for side in (1, -1):
            reach_deg = side * longitude_deg - self._allowance_deg
            for index, stretch in enumerate(self._stretches):
                row = stretch.start + int(reach_deg[stretch].argmax())
                if reach_deg[row] > peaks_deg[index] + TOLERANCE_DEG and (side * row, index) not in self._present:
                    self._present.add((side * row, index))
                    found.append((row, side, index))
        if not found:
            return False
        rows, sides, stretches = np.transpose(found)
        table = np.zeros((len(found), self.programme.columns))
        flown = np.arange(len(self.impulses)) < self._fired[rows, None]
        table[:, self.burn_columns] = sides[:, None] * flown * (self._waves[rows] @ self._shapes.T)
        np.put_along_axis(table, self._peaks[stretches], -1.0, axis=1)
        self.programme.add_rows(table, -np.inf, self._allowance_deg[rows] - sides * self.reference.longitude_deg[rows])
        return True


def _margin_deg(reference: ReferenceTrajectory, days: Array) -> Array:
    """3σ of the longitude this long after a burn day begins, once the thrusters are calibrated."""
    satellite = reference.satellite
    accuracy, scatter = satellite.accuracy, max(thruster.thrust_noise for thruster in satellite.thrusters)
    orbit_deg_day = math.degrees(DRIFT_RAD_S_PER_M * DAY_S * accuracy.sma_m)
    burn_deg_day = 3 * 1.5 * scatter * reference.cycle_delta_v_m_s * DRIFT_DEG_DAY_PER_M_S
    steady_deg = math.hypot(accuracy.longitude_deg, math.degrees(2 * accuracy.eccentricity))
    return np.asarray(np.hypot(steady_deg, math.hypot(orbit_deg_day, burn_deg_day) * days))


def _candidates(reference: ReferenceTrajectory, windows: Sequence[Window]) -> tuple[list[Impulse], Array, np.ndarray]:
    """In order of time: a unit impulse for each, its direction in RTN, and the number of its window."""
    thrusters = [thruster for side in SIDES if (thruster := reference.satellite.thruster_for(side))]
    usual_m_s, found = 2 * max(abs(reference.cycle_delta_v_m_s), 0.02), []
    length_s = 0.0
    for cycle, window in enumerate(windows):
        spacing_s, start_s = LATER_SPACING_S if cycle else FIRST_SPACING_S, reference.earth.tt_s(window.start)
        samples = [Impulse(start_s, thruster, usual_m_s) for thruster in thrusters]
        length_s = length_s or max((train_s(reference, impulse) for impulse in samples), default=0.0)
        spans = reference.permitted(window, length_s)
        times_s = [t for a, b in spans for t in np.linspace(a, b, math.ceil((b - a) / spacing_s) + 1).tolist()]
        for sample in samples:
            if sample.thruster.coupling_table:
                directions = [direction_rtn(reference, sample._replace(tt_s=tt_s)) for tt_s in times_s]
            else:
                directions = [direction_rtn(reference, sample)] * len(times_s)
            found += [(Impulse(t, sample.thruster, 1.0), d, cycle) for t, d in zip(times_s, directions, strict=True)]
    found.sort(key=lambda candidate: candidate[0].tt_s)
    directions_rtn = np.array([direction for _, direction, _ in found]).reshape(-1, 3)
    return [impulse for impulse, _, _ in found], directions_rtn, np.array([cycle for _, _, cycle in found])
