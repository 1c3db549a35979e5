"""The `optimal` strategy: least delta-v for the box over several cycles, of which only the first is flown."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.elements import EX, EY, SMA
from pipeline.planning.optimiser.east_west_programme import FIRST_SPACING_S, SIDES, EastWestProgramme
from pipeline.planning.prediction.reference import Impulse, Proposal, ReferenceTrajectory
from pipeline.planning.sizing import smallest_m_s
from pipeline.planning.windows import Window

# What a burn costs in attention and risk: a second burn in a day, or any at all, has to save this much.
BURN_PRICE_M_S = 0.008
# Each orbit offers a recovery a new day. With cheap pairs, each would undo the last for a sliver of margin.
RECOVERY_PAIR_PRICE_M_S = 0.03
TRACE_M_S = 1e-5


def recover(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    return plan(reference, windows, pair_price_m_s=RECOVERY_PAIR_PRICE_M_S)


def plan(
    reference: ReferenceTrajectory, windows: Sequence[Window], *, pair_price_m_s: float = 2 * BURN_PRICE_M_S
) -> Proposal:
    model = EastWestProgramme(reference, windows)
    first = np.flatnonzero(model.cycles == 0)
    if not len(first):
        problem = "No east-west thruster is in service, or the constraints leave it no time on this day."
        return Proposal((), "No east-west burn can be made.", problem)
    delta_v, _ = model.solve()
    groups = _groups(model, first, delta_v)
    least_m_s = {impulse.thruster.name: 0.0 for impulse in model.impulses}
    for name in least_m_s:
        least_m_s[name] = smallest_m_s(reference, reference.satellite.thruster(name), model.times_s[0])
    impulses = [_merged(model, group, delta_v) for group in groups]
    plain = (
        len(impulses) == 1 and max(least_m_s[impulses[0].thruster.name], 2 * BURN_PRICE_M_S) < impulses[0].delta_v_m_s
    )
    if impulses and not (plain and impulses[0].delta_v_m_s <= model.largest_m_s):
        delta_v = _best_of_few(model, first, groups, delta_v, least_m_s, (0.0, BURN_PRICE_M_S, pair_price_m_s))
        impulses = [_merged(model, [column], delta_v) for column in first[delta_v[first] > TRACE_M_S]]

    path_deg = model.longitude_deg(delta_v)[reference.row(windows[0].end) : reference.row(windows[-1].start) + 1]
    peak_deg, satellite = float(np.abs(path_deg).max()), reference.satellite
    held = f"within {peak_deg:.4f}° of the station for {len(windows) - 1} cycles after this burn day"
    reason = f"This is the first step of the least delta-v that keeps the longitude {held}."
    if not impulses:
        reason = f"No east-west burn is worth making now: with later ones the longitude stays {held}."
    lacking = [side for side in SIDES if satellite.thruster_for(side) is None]
    if lacking and peak_deg > satellite.station.longitude_halfwidth_deg:
        return Proposal(impulses, reason, f"No thruster that pushes {lacking[0]} is in service.")
    return Proposal(impulses, reason)


def _groups(model: EastWestProgramme, first: np.ndarray, delta_v: Array) -> list[list[int]]:
    """The first day's candidates that fire, neighbours on one thruster together; the largest group first."""
    groups: list[list[int]] = []
    for column in first[delta_v[first] > TRACE_M_S].tolist():
        impulse = model.impulses[column]
        for group in groups:
            last = model.impulses[group[-1]]
            if last.thruster is impulse.thruster and impulse.tt_s - last.tt_s < 1.01 * FIRST_SPACING_S:
                group.append(column)
                break
        else:
            groups.append([column])
    return sorted(groups, key=lambda group: -delta_v[group].sum())


def _merged(model: EastWestProgramme, group: list[int], delta_v: Array) -> Impulse:
    middle_s = model.times_s[group[0]] + np.average(
        model.times_s[group] - model.times_s[group[0]], weights=delta_v[group]
    )
    return model.impulses[group[0]]._replace(tt_s=float(middle_s), delta_v_m_s=float(delta_v[group].sum()))


def _best_of_few(
    model: EastWestProgramme,
    first: np.ndarray,
    groups: list[list[int]],
    delta_v: Array,
    least_m_s: dict[str, float],
    prices_m_s: Sequence[float],
) -> Array:
    """Try no burn, single burns and pairs near the free solution, each with the later cycles solved anew.

    `prices_m_s` are those of no burn, one and two.
    """
    seeds = [max(group, key=lambda column: delta_v[column]) for group in groups[:3]]
    net = delta_v[first] @ model.steps[first]
    same_way = first[model.steps[first, SMA] * net[SMA] > 0]
    ranked = same_way[np.argsort(-model.steps[same_way, EX : EY + 1] @ net[EX : EY + 1])].tolist()
    # Where the day's burns all push one way, one burn at quite another time may do as well for the same delta-v.
    aligned = ranked if len(seeds) > 1 and set(seeds) <= set(ranked) else ranked[:1]
    gap_s = 60 * model.reference.satellite.constraints.min_gap_minutes
    pairs = [pair for pair in combinations(seeds, 2) if abs(model.times_s[pair[0]] - model.times_s[pair[1]]) > gap_s]
    options: list[tuple[int, ...]] = [(), *((column,) for column in dict.fromkeys(aligned + seeds)), *pairs]

    best, lowest = delta_v, math.inf
    for option in options:
        lower, upper = np.zeros(len(first)), np.zeros(len(first))
        for column in option:
            lower[column] = least_m_s[model.impulses[column].thruster.name]
            upper[column] = max(model.largest_m_s, lower[column])
        model.programme.set_bounds(model.burn_columns[first], lower, upper)
        trial, cost = model.solve()
        if cost + prices_m_s[len(option)] < lowest:
            best, lowest = trial, cost + prices_m_s[len(option)]
    return best
