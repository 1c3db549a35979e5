"""The compiled integrator: collocation on equinoctial elements, for one trajectory or many.

The elements change so slowly that a step of hours converges in two sweeps over its nodes. The first trajectory is the
guide: the others start each step from its solution and its field, and need one sweep while they stay near it.
"""

import math
from typing import NamedTuple

from pipeline.arrays import Array
from pipeline.compilation.decorators import compiled, inner
from pipeline.compilation.lane_maths import Six, load, plus, store_rows, within_turn
from pipeline.compilation.lanes import WIDTH, Lanes, spread, total
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.orbit.elements import LONGITUDE, SMA, cartesian_of
from pipeline.orbit.gravity import DEGREE
from pipeline.orbit.sky_tables import is_covered
from pipeline.propagator.integrator.field import Expansion, expansion_about, no_expansion
from pipeline.propagator.integrator.forces import Surroundings, rates, surroundings
from pipeline.propagator.integrator.gauss_legendre import change_since_start, gain_at, gain_at_end, gain_at_nodes, nodes
from pipeline.propagator.integrator.shadow import NIGHT_S, midnight_s, sunlight
from pipeline.propagator.integrator.sky import sky_at, sun_position
from pipeline.propagator.integrator.steps import firing_at, step_end_s, thrust_m_s2
from pipeline.values import Vector3

STEP_S = 1800.0
"""Between the rows of a trajectory."""
# A sweep that moves the nodes by less than this, in radians, is the last. Thrust slows the convergence.
COAST_TOLERANCE, THRUST_TOLERANCE = 3e-7, 1e-10
MAX_SWEEPS = 30
# A first sweep, which only places the nodes for the next, needs no more of the field than this.
ROUGH_DEGREE = 3
# The mean longitude runs ahead of the mean motion by this share, mostly because of J2.
LEAD = 7.0e-5
# A guess from the guide is corrected for this much of a difference in longitude, at most.
GUESS_REACH_RAD = 0.3
DONE, NOT_COVERED, LOST = range(3)
MASS = 6


class Step(NamedTuple):
    """What all trajectories share in a step."""

    middle_s: float
    half_s: float
    around: Surroundings
    sun_m: Vector3
    tolerance: float


class Solution(NamedTuple):
    """Of a step, at its nodes. Slopes and gains leave out the mean motion of the step's start."""

    slopes: Six
    gains: Six
    edges_s: Lanes
    position_itrf_m: Vector3
    converged: bool


@inner
def _motion_rad_s(sma_m: Lanes) -> Lanes:
    return math.sqrt(EARTH_MU_M3_S2 / (sma_m * sma_m * sma_m))


@inner
def _elements_at(start: Array, half_s: float, phases: Lanes, gains: Six) -> Six:
    return (
        start[0] + half_s * gains[0],
        start[1] + half_s * gains[1],
        start[2] + half_s * gains[2],
        start[3] + half_s * gains[3],
        start[4] + half_s * gains[4],
        start[5] + half_s * (gains[5] + _motion_rad_s(start[SMA]) * (phases + 1.0)),
    )


@inner
def _solve(
    daily: Array,
    step: Step,
    start: Array,
    srp_m2_kg: Lanes,
    thrust: Vector3,
    gains: Six,
    edges_s: Lanes,
    near: Expansion,
    degree: int,
) -> Solution:
    """Sweep from a guess at the gains and the shadow's edges; `degree` is that of the field in the first sweep."""
    half_s, motion_rad_s = step.half_s, _motion_rad_s(start[SMA])
    night_s = midnight_s(start[3], start[4], start[LONGITUDE] + motion_rad_s * half_s, step.sun_m)
    sweeps = 0
    while True:
        elements, light = _elements_at(start, half_s, nodes(), gains), spread(1.0)
        if half_s and abs(night_s) < abs(half_s) + NIGHT_S:
            light, edges_s = sunlight(daily, step.middle_s, half_s, night_s, elements, edges_s)
        (sma, ex, ey, ix, iy, ahead), position_m = rates(elements, step.around, degree, near, light * srp_m2_kg, thrust)
        raised = gain_at_nodes(sma)
        ahead += _motion_rad_s(start[SMA] + half_s * raised) - motion_rad_s
        new = raised, gain_at_nodes(ex), gain_at_nodes(ey), gain_at_nodes(ix), gain_at_nodes(iy), gain_at_nodes(ahead)
        in_plane = abs(new[1] - gains[1]) + abs(new[2] - gains[2]) + abs(new[5] - gains[5])
        moved = total(in_plane + abs(new[3] - gains[3]) + abs(new[4] - gains[4])) * abs(half_s) / WIDTH
        converged, sweeps = degree == DEGREE and moved < step.tolerance, sweeps + 1
        if converged or sweeps == MAX_SWEEPS:
            return Solution((sma, ex, ey, ix, iy, ahead), new, edges_s, position_m, converged)
        gains, degree = new, DEGREE


@inner
def _gains_per_radian(slopes: Six, half_s: float, sma_m: float) -> Six:
    """How the gains differ for a satellite further east: it meets the same forces a little sooner."""
    motion_rad_s = _motion_rad_s(sma_m)
    phase = 1 / (motion_rad_s * half_s) if half_s else 0.0
    raising = change_since_start(slopes[0])
    # It begins with a semi-major axis of its own, and so lacks the drift from what the guide gains in the meantime.
    drift = 1.5 * motion_rad_s / sma_m * half_s * (slopes[0] - raising) * (nodes() + 1.0)
    return (
        phase * raising,
        phase * change_since_start(slopes[1]),
        phase * change_since_start(slopes[2]),
        phase * change_since_start(slopes[3]),
        phase * change_since_start(slopes[4]),
        phase * (change_since_start(slopes[5]) + drift),
    )


@inner
def _write_states(rows: Array, times_s: Array, step: Step, start: Array, slopes: Six) -> None:
    for first in range(0, len(rows), WIDTH):
        count = min(WIDTH, len(rows) - first)
        phases = (load(times_s, first, count) - step.middle_s) * (1 / step.half_s if step.half_s else 0.0)
        gains = (
            gain_at(slopes[0], phases),
            gain_at(slopes[1], phases),
            gain_at(slopes[2], phases),
            gain_at(slopes[3], phases),
            gain_at(slopes[4], phases),
            gain_at(slopes[5], phases),
        )
        store_rows(rows, first, count, 0, cartesian_of(_elements_at(start, step.half_s, phases, gains)))


@inner
def _advance(elements: Array, half_s: float, slopes: Six) -> None:
    longitude_rad = elements[LONGITUDE] + half_s * (2 * _motion_rad_s(elements[SMA]) + gain_at_end(slopes[5]))
    elements[LONGITUDE] = longitude_rad - math.tau * math.floor(longitude_rad * (1 / math.tau))
    for column in range(LONGITUDE):
        elements[column] += half_s * gain_at_end(slopes[column])


@compiled
def integrate(
    daily: Array,
    moon: Array,
    filled: Array,
    times_s: Array,
    elements: Array,
    srp_area_m2: Array,
    mass_kg: float,
    burns: Array,
    delta_v_m_s: Array,
    rows: Array,
) -> int:
    """Fill `rows`, trajectories × times × 7, with GCRF states and the mass, and say how it went.

    `elements` and `srp_area_m2` have a row for each trajectory, and the elements are moved on.
    `delta_v_m_s` is trajectories × burns × RTN.
    """
    if not is_covered(filled, times_s):
        return NOT_COVERED
    now_s, first, zero = times_s[0], 0, spread(0.0)
    while first < len(times_s):
        end_s, last = step_end_s(daily, times_s, first, now_s, elements[0], burns), first
        while last < len(times_s) and min(now_s, end_s) <= times_s[last] <= max(now_s, end_s):
            last += 1
        half_s = (end_s - now_s) / 2
        middle_s, offsets_s = now_s + half_s, half_s * nodes()
        firing, flow_kg_s = firing_at(burns, middle_s)
        around = surroundings(sky_at(daily, moon, middle_s, offsets_s))
        tolerance = THRUST_TOLERANCE if firing else COAST_TOLERANCE
        step = Step(middle_s, half_s, around, sun_position(daily, middle_s), tolerance)
        per_kg, thrust = 1.0 / (mass_kg - flow_kg_s * (offsets_s + half_s)), (zero, zero, zero)
        gains = zero, zero, zero, zero, zero, LEAD * _motion_rad_s(elements[0, SMA]) * (nodes() + 1.0)
        per_radian, guide_rad = (zero, zero, zero, zero, zero, zero), elements[0, LONGITUDE]
        edges_s, near, degree = zero, no_expansion(), ROUGH_DEGREE
        for each in range(len(elements)):
            start = elements[each]
            if firing:
                thrust = thrust_m_s2(burns, delta_v_m_s[each], middle_s, offsets_s, per_kg)
            east_rad = min(max(within_turn(spread(start[LONGITUDE] - guide_rad)), -GUESS_REACH_RAD), GUESS_REACH_RAD)
            guess = plus(gains[:3], east_rad, per_radian[:3]) + plus(gains[3:], east_rad, per_radian[3:])
            solution = _solve(daily, step, start, srp_area_m2[each] * per_kg, thrust, guess, edges_s, near, degree)
            if not solution.converged:
                return LOST
            if each == 0 and len(elements) > 1:
                gains, edges_s, degree = solution.gains, solution.edges_s, DEGREE
                per_radian = _gains_per_radian(solution.slopes, half_s, start[SMA])
                near = expansion_about(solution.position_itrf_m)
            if last > first:
                _write_states(rows[each, first:last], times_s[first:last], step, start, solution.slopes)
            for row in range(first, last):
                rows[each, row, MASS] = mass_kg - flow_kg_s * (times_s[row] - now_s)
            _advance(start, half_s, solution.slopes)
        now_s, first, mass_kg = end_s, last, mass_kg - flow_kg_s * (end_s - now_s)
    return DONE
