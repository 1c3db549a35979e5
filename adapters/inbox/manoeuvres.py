"""A file's manoeuvre blocks, as what the propagator flies."""

import math
from itertools import pairwise

import numpy as np

from adapters.inbox.solution import SAME_EPOCH_S, Solution, offset_to_gcrf
from adapters.inbox.track import Manoeuvre
from adapters.text.errors import TextError, at_line
from pipeline.arrays import vector3
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import rtn_from_gcrf
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.spacecraft.thrust_arcs import SHORTEST_THRUST_S

# A thrust that is fixed in another frame than RTN is flown in pieces, in each of which RTN turns by a quarter degree.
PIECE_S, MAX_PIECES = 60.0, 200
MAX_DELTA_V_M_S, MAX_DURATION_S = 300.0, 30 * DAY_S


def span_tt_s(solution: Solution, manoeuvre: Manoeuvre) -> tuple[float, float]:
    """An impulse at the solution's own epoch is still to come, unless the state is the second of that epoch."""
    pick, duration_s = solution.pick, max(manoeuvre.duration_s, SHORTEST_THRUST_S)
    if manoeuvre.duration_s == 0 and abs(manoeuvre.tt_s - pick.tt_s) < SAME_EPOCH_S:
        states = sum(int(np.sum(np.abs(s.times - pick.tt_s) < SAME_EPOCH_S)) for s in pick.track.segments)
        if states > 1:
            return pick.tt_s - duration_s, pick.tt_s
    return manoeuvre.tt_s, manoeuvre.tt_s + duration_s


def manoeuvres_until(solution: Solution, to_tt_s: float) -> list[Manoeuvre]:
    """Those that act between the solution's epoch and another time, earlier or later, the nearest first."""
    low_s, high_s = sorted((solution.pick.tt_s, to_tt_s))
    spans = [(span_tt_s(solution, manoeuvre), manoeuvre) for manoeuvre in solution.pick.track.manoeuvres]
    acting = [m for (start_s, end_s), m in spans if min(end_s, high_s) - max(start_s, low_s) > SAME_EPOCH_S]
    return sorted(acting, key=lambda manoeuvre: manoeuvre.tt_s, reverse=to_tt_s < solution.pick.tt_s)


def thrusts_until(earth: Earth, solution: Solution, to_tt_s: float, *, srp_m2_kg: float) -> list[ThrustArc]:
    thrusts: list[ThrustArc] = []
    tt_s, state = earth.tt_s(solution.orbit.epoch), np.array(solution.orbit.state_gcrf)
    for manoeuvre in manoeuvres_until(solution, to_tt_s):
        delta_v = manoeuvre.delta_v_m_s
        if delta_v is None or math.hypot(*delta_v) > MAX_DELTA_V_M_S or manoeuvre.duration_s > MAX_DURATION_S:
            cause = "does not give its delta-v" if delta_v is None else "is too large or too long for station keeping"
            raise TextError(
                f"the manoeuvre {cause}; correct it, or coast through it with --no-manoeuvres", manoeuvre.line
            )
        start_s, end_s = span_tt_s(solution, manoeuvre)
        pieces = min(math.ceil((end_s - start_s) / PIECE_S), MAX_PIECES)
        edges_s = np.linspace(start_s, end_s, pieces + 1)
        with at_line(manoeuvre.line):
            state = propagate_through(earth, (tt_s, start_s), state, srp_m2_kg=srp_m2_kg, thrusts=thrusts).states_gcrf[
                -1
            ]
            tt_s, middles_s = start_s, (edges_s[:-1] + edges_s[1:]) / 2
            middles = propagate_through(earth, (tt_s, *middles_s), state, srp_m2_kg=srp_m2_kg).states_gcrf[1:]
            for (from_s, until_s), middle_s, middle in zip(pairwise(edges_s), middles_s, middles, strict=True):
                to_rtn = rtn_from_gcrf(middle) @ offset_to_gcrf(earth, manoeuvre.frame, middle_s, middle)[3:, 3:]
                thrusts.append(ThrustArc(from_s, until_s, vector3(to_rtn @ np.array(delta_v) / pieces)))
    return thrusts
