"""The single east-west burn: a longitude law sizes it, and an eccentricity rule times it."""

from collections.abc import Callable

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.planning.circle import Circle, vectors_of
from pipeline.planning.firing import largest_m_s
from pipeline.planning.manoeuvres import east_west_thrusters, slots_s, unit_steps
from pipeline.planning.parabola import Aim, Parabola, shift_deg
from pipeline.planning.situation import Kick

Law = Callable[[Parabola, Aim, Kick], float]
"""The size for a burn at this kick's time on its thruster; negative where the opposite thruster is wanted."""
SPACING_S = 300.0


def to_reference(parabola: Parabola, aim: Aim, kick: Kick) -> float:
    """The law that brings the mean longitude to the reference point."""
    steps = unit_steps(parabola.situation, kick, np.array([kick.tt_s]))
    return parabola.missing_deg(aim) / float(shift_deg(steps[0], aim.tt_s - kick.tt_s))


def sized(parabola: Parabola, aim: Aim, law: Law, tt_s: float) -> Kick:
    """Its size is negative only where the thruster that is wanted is missing."""
    thrusters = east_west_thrusters(parabola.situation)
    for thruster in thrusters if parabola.usual_m_s > 0 else reversed(thrusters):
        size_m_s = law(parabola, aim, Kick(tt_s, thruster, 0.0))
        if size_m_s >= 0:
            break
    return Kick(tt_s, thruster, min(size_m_s, largest_m_s(parabola.situation)))


def timed(parabola: Parabola, circle: Circle, law: Law) -> Kick | None:
    """None where no time is permitted. Size and time depend on each other, but only a little."""
    situation, window = parabola.situation, parabola.windows[0]
    tt_s = sum(map(situation.earth.tt_s, window)) / 2
    for _ in range(2):
        kick = sized(parabola, parabola.aim(tt_s), law, tt_s)
        longest = kick._replace(delta_v_m_s=1.15 * abs(kick.delta_v_m_s))
        times_s = _in_time(parabola, slots_s(situation, window, longest, SPACING_S))
        if not len(times_s):
            return None
        changes = abs(kick.delta_v_m_s) * vectors_of(unit_steps(situation, longest, times_s))
        tt_s = float(times_s[circle.cost(changes).argmin()])
    return sized(parabola, parabola.aim(tt_s), law, tt_s)


def _in_time(parabola: Parabola, times_s: Array) -> Array:
    """Those that come before the satellite drifts out of its box, unless it is out already."""
    situation = parabola.situation
    if not len(times_s):
        return times_s
    rows = parabola.rows(times_s[0], times_s[-1] + DAY_S / 4)
    outside = np.abs(situation.longitude_deg[rows]) > situation.satellite.station.longitude_halfwidth_deg
    if not outside.any() or outside[0]:
        return times_s
    latest_s = float(situation.tt_s[rows][outside.argmax()]) - DAY_S / 4
    return times_s[: max(int(np.searchsorted(times_s, latest_s)), 1)]
