"""Double and triple manoeuvres (GMV §3.4.1, §4): burns that meet the longitude's targets and the e-vector's at once.

Half a sidereal day apart, the sum of two burns sets the drift and their difference the e-vector. A third, a day after
the first, sets the longitude too. Every permitted pair of times is tried, with every choice of thrusters, so a ban or a
missing thruster moves the burns, and they are sized for where they fly.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, SIDEREAL_DAY_S
from pipeline.orbit.elements import EX, EY
from pipeline.orbit.linear import E_PER_M_S, impulse_response
from pipeline.planning.prediction.reference import CLEARANCE_S, Impulse, ReferenceTrajectory
from pipeline.planning.sizing import arc_loss, direction_rtn, largest_m_s, room_s, smallest_m_s, train_s
from pipeline.planning.strategies.classical.circle import vectors_of
from pipeline.planning.strategies.classical.parabola import Aim, Parabola, shift_deg
from pipeline.planning.windows import Window
from pipeline.spacecraft.satellite import DAY
from pipeline.spacecraft.thruster import Thruster

SPACING_S = 1200.0
# In m/s: for each m/s by which the e-vector is missed, for each day off the half-day rhythm, and for each day's wait.
MISS_PRICE, RHYTHM_PRICE, WAIT_PRICE = 3.0, 0.2, 0.001
# In m/s: for ending after the burn day, and for each degree off the parabola beyond a share of the half-width.
OVERRUN_PRICE, DISPLACEMENT_PRICE, HARMLESS_SHARE = 0.05, 1.5, 0.3


def east_west_thrusters(reference: ReferenceTrajectory) -> list[Thruster]:
    return [t for t in (reference.satellite.thruster_for("east"), reference.satellite.thruster_for("west")) if t]


def slots_s(reference: ReferenceTrajectory, window: Window, impulse: Impulse, spacing_s: float) -> Array:
    """The permitted times for a burn like this one, the edges of each ban among them."""
    spans = reference.permitted(window, room_s(reference, impulse))
    return np.array([t for a, b in spans for t in np.linspace(a, b, math.ceil((b - a) / spacing_s) + 1)])


def unit_steps(reference: ReferenceTrajectory, impulse: Impulse, times_s: Array) -> Array:
    """The change of the elements for each m/s of a burn like this one, at each of these times."""
    samples_s = times_s.tolist() if impulse.thruster.coupling_table else [impulse.tt_s]
    directions = np.array([direction_rtn(reference, impulse._replace(tt_s=tt_s)) for tt_s in samples_s])
    steps = (impulse_response(reference.ascension_at(times_s)) @ directions[:, :, None])[:, :, 0]
    steps[:, EX : EY + 1] *= arc_loss(train_s(reference, impulse))
    return np.asarray(steps)


def solve(parabola: Parabola, aim: Aim, wanted: complex, count: int) -> list[Impulse]:
    """Two or three burns that reach the aim and make a wanted change of the e-vector; none if they cannot fly.

    Three also join the repeating parabola at once. Two displace the longitude, east or west by their order.
    """
    reference, window = parabola.reference, parabola.windows[0]
    thrusters, start_s = east_west_thrusters(reference), reference.earth.tt_s(window.start)
    # The room that a burn needs depends on its size: if the first guess is too small, solve again.
    size_m_s, impulses = abs(parabola.usual_m_s) / 2 + abs(wanted) / E_PER_M_S / 2, list[Impulse]()
    for _ in range(2 if thrusters else 0):
        samples = [Impulse(start_s, thruster, min(1.1 * size_m_s, largest_m_s(reference))) for thruster in thrusters]
        impulses = _best(parabola, aim, wanted, samples, count)
        found_m_s = max((impulse.delta_v_m_s for impulse in impulses), default=0.0)
        if found_m_s <= 1.1 * size_m_s:
            break
        size_m_s = found_m_s
    return impulses


def _best(parabola: Parabola, aim: Aim, wanted: complex, samples: Sequence[Impulse], count: int) -> list[Impulse]:
    reference, window = parabola.reference, parabola.windows[0]
    start_s, end_s = map(reference.earth.tt_s, window)
    slowest = max(samples, key=lambda impulse: room_s(reference, impulse))
    times_s = slots_s(reference, Window(window.start, window.end + DAY), slowest, SPACING_S)
    gap_s = 60 * reference.satellite.constraints.min_gap_minutes + room_s(reference, slowest) + 2 * CLEARANCE_S
    sets = _time_sets(times_s, end_s, count, gap_s)
    if not len(sets):
        return []
    at_s = times_s[sets]
    price_m_s = RHYTHM_PRICE * np.abs(np.diff(at_s) - SIDEREAL_DAY_S / 2).sum(axis=1) / DAY_S
    price_m_s += WAIT_PRICE * (at_s[:, 0] - start_s) / DAY_S + OVERRUN_PRICE * (at_s[:, -1] > end_s)
    marks_s = np.array([aim.tt_s, aim.cycle_from_s])
    missing_deg = np.array([parabola.missing_deg(aim, mark_s) for mark_s in marks_s])
    harmless_deg = HARMLESS_SHARE * reference.satellite.station.longitude_halfwidth_deg
    tables = [unit_steps(reference, impulse, times_s) for impulse in samples]
    least_m_s = np.array([smallest_m_s(reference, impulse.thruster, start_s) for impulse in samples])
    lowest_m_s, impulses = math.inf, []
    for choice in map(list, product(range(len(samples)), repeat=count)):
        steps = np.stack([tables[index][sets[:, place]] for place, index in enumerate(choice)], axis=1)
        shifts_deg = np.stack([shift_deg(steps, mark_s - at_s) for mark_s in marks_s], axis=1)
        bounds_m_s = least_m_s[choice], largest_m_s(reference)
        sizes, cost = _sizes(shifts_deg[:, : count - 1], missing_deg[: count - 1], steps, wanted, bounds_m_s)
        displaced_deg = np.abs((shifts_deg[:, 1] * sizes).sum(axis=1) - missing_deg[1])
        cost += price_m_s + DISPLACEMENT_PRICE * np.maximum(displaced_deg - harmless_deg, 0.0)
        row = int(cost.argmin())
        if cost[row] < lowest_m_s:
            burns = zip(at_s[row].tolist(), choice, sizes[row].tolist(), strict=True)
            lowest_m_s, impulses = (
                cost[row],
                [Impulse(tt_s, samples[index].thruster, size) for tt_s, index, size in burns],
            )
    return impulses


def _time_sets(times_s: Array, end_s: float, count: int, gap_s: float) -> NDArray[np.intp]:
    """Rows of indices: every pair of times that begins on the burn day, and a third a day after the first."""
    apart_s = times_s[None, :] - times_s[:, None]
    sets = np.argwhere((apart_s >= gap_s) & (apart_s <= max(DAY_S, gap_s + SPACING_S)) & (times_s[:, None] <= end_s))
    if count == 3 and len(sets):
        due_s = np.maximum(times_s[sets[:, 0]] + SIDEREAL_DAY_S - SPACING_S / 2, times_s[sets[:, 1]] + gap_s)
        third = np.minimum(np.searchsorted(times_s, due_s), len(times_s) - 1)
        sets = np.column_stack([sets, third])[times_s[third] - times_s[sets[:, 1]] >= gap_s]
    return sets


def _sizes(
    shifts_deg: Array, missing_deg: Array, steps: Array, wanted: complex, bounds_m_s: tuple[Array, float]
) -> tuple[Array, Array]:
    """For each set of burns, the sizes and their cost, which is infinite where the longitude cannot be met.

    The longitude's targets leave the last burn's size free. It serves the e-vector, as far as the bounds let it.
    """
    sides = np.stack([np.broadcast_to(missing_deg, shifts_deg.shape[:2]), -shifts_deg[:, :, -1]], axis=2)
    solved = np.linalg.solve(shifts_deg[:, :, :-1], sides)
    base, slope = (np.pad(solved[:, :, k], ((0, 0), (0, 1)), constant_values=k) for k in (0, 1))
    changes = vectors_of(steps)
    rest, turn = wanted - (base * changes).sum(axis=1), (slope * changes).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = np.array([(bound - base) / slope for bound in bounds_m_s])
        lowest, highest = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
        last = np.clip((rest / turn).real, lowest, highest)
        sizes = base + slope * last[:, None]
        cost = sizes.sum(axis=1) + MISS_PRICE * np.abs(rest - turn * last) / E_PER_M_S
    possible = (lowest <= highest) & np.isfinite(cost)
    return np.where(possible[:, None], sizes, 0.0), np.where(possible, cost, np.inf)
