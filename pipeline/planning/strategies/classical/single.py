"""The single east-west burn: a longitude law sizes it, and an eccentricity rule times it."""

from collections.abc import Callable

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.planning.prediction.reference import Impulse
from pipeline.planning.sizing import largest_m_s
from pipeline.planning.strategies.classical.circle import Circle, vectors_of
from pipeline.planning.strategies.classical.manoeuvres import east_west_thrusters, slots_s, unit_steps
from pipeline.planning.strategies.classical.parabola import Aim, Parabola, shift_deg

Law = Callable[[Parabola, Aim, Impulse], float]
"""The size for a burn at this impulse's time on its thruster; negative where the opposite thruster is wanted."""
SPACING_S = 300.0


def to_reference(parabola: Parabola, aim: Aim, impulse: Impulse) -> float:
    """The law that brings the mean longitude to the reference point."""
    steps = unit_steps(parabola.reference, impulse, np.array([impulse.tt_s]))
    return parabola.missing_deg(aim) / float(shift_deg(steps[0], aim.tt_s - impulse.tt_s))


def sized(parabola: Parabola, aim: Aim, law: Law, tt_s: float) -> Impulse:
    """Its size is negative only where the thruster that is wanted is missing."""
    thrusters = east_west_thrusters(parabola.reference)
    for thruster in thrusters if parabola.usual_m_s > 0 else reversed(thrusters):
        size_m_s = law(parabola, aim, Impulse(tt_s, thruster, 0.0))
        if size_m_s >= 0:
            break
    return Impulse(tt_s, thruster, min(size_m_s, largest_m_s(parabola.reference)))


def timed(parabola: Parabola, circle: Circle, law: Law) -> Impulse | None:
    """None where no time is permitted. Size and time depend on each other, but only a little."""
    reference, window = parabola.reference, parabola.windows[0]
    tt_s = sum(map(reference.earth.tt_s, window)) / 2
    for _ in range(2):
        impulse = sized(parabola, parabola.aim(tt_s), law, tt_s)
        longest = impulse._replace(delta_v_m_s=1.15 * abs(impulse.delta_v_m_s))
        times_s = _in_time(parabola, slots_s(reference, window, longest, SPACING_S))
        if not len(times_s):
            return None
        changes = abs(impulse.delta_v_m_s) * vectors_of(unit_steps(reference, longest, times_s))
        tt_s = float(times_s[circle.cost(changes).argmin()])
    return sized(parabola, parabola.aim(tt_s), law, tt_s)


def _in_time(parabola: Parabola, times_s: Array) -> Array:
    """The times that come before the satellite drifts out of its box, unless it is out already."""
    reference = parabola.reference
    if not len(times_s):
        return times_s
    rows = parabola.rows(times_s[0], times_s[-1] + DAY_S / 4)
    outside = np.abs(reference.longitude_deg[rows]) > reference.satellite.station.longitude_halfwidth_deg
    if not outside.any() or outside[0]:
        return times_s
    latest_s = float(reference.tt_s[rows][outside.argmax()]) - DAY_S / 4
    return times_s[: max(int(np.searchsorted(times_s, latest_s)), 1)]
