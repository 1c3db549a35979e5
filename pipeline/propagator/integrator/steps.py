"""Where a step of the integrator ends, and what the thrusters do in it.

`burns` has a row for each thrust: its start, its end and its propellant.
"""

import math

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.compilation.lanes import Lanes, spread
from pipeline.orbit.elements import IX, IY, LONGITUDE
from pipeline.propagator.integrator.shadow import midnight_s
from pipeline.propagator.integrator.sky import REACH_S, sun_position
from pipeline.values import Vector3

START, END, PROPELLANT = range(3)
# A step is far more exact at its end than inside. So one with rows inside it is shorter, and an eclipse gets its own.
LONG_STEP_S, SHORT_STEP_S = 2 * REACH_S, REACH_S
DUSK_S, TWILIGHT_S = 2400.0, 200.0


@inner
def _cut(now_s: float, end_s: float, edge_s: float) -> float:
    return edge_s if min(now_s, end_s) < edge_s < max(now_s, end_s) else end_s


@inner
def step_end_s(daily: Array, times_s: Array, index: int, now_s: float, elements: Array, burns: Array) -> float:
    """For a step from `now_s` towards the rows from `index` on."""
    while index + 1 < len(times_s) and times_s[index] == now_s:
        index += 1
    sense, first_s = math.copysign(1.0, times_s[index] - now_s), times_s[index]
    while abs(times_s[index] - now_s) < SHORT_STEP_S and index + 1 < len(times_s):
        if sense * (times_s[index + 1] - times_s[index]) < 0:
            break
        index += 1
    longest_s = LONG_STEP_S if times_s[index] == first_s else SHORT_STEP_S
    end_s: float = times_s[index] if abs(times_s[index] - now_s) <= longest_s else now_s + sense * longest_s
    if sense * (end_s - first_s) > 0:
        night_s = midnight_s(elements[IX], elements[IY], elements[LONGITUDE], sun_position(daily, now_s))
        for edge_s in (night_s - DUSK_S, night_s + DUSK_S):
            if abs(edge_s) > TWILIGHT_S:
                end_s = _cut(now_s, end_s, now_s + edge_s)
    for burn in range(len(burns)):
        end_s = _cut(now_s, _cut(now_s, end_s, burns[burn, START]), burns[burn, END])
    return end_s


@inner
def firing_at(burns: Array, tt_s: float) -> tuple[bool, float]:
    """Whether a thruster fires, and the flow in kg/s."""
    firing, flow_kg_s = False, 0.0
    for burn in range(len(burns)):
        if burns[burn, START] < tt_s < burns[burn, END]:
            firing, flow_kg_s = True, flow_kg_s + burns[burn, PROPELLANT] / (burns[burn, END] - burns[burn, START])
    return firing, flow_kg_s


@inner
def thrust_m_s2(burns: Array, delta_v_m_s: Array, middle_s: float, offsets_s: Lanes, per_kg: Lanes) -> Vector3:
    """In RTN. The force is steady, so the acceleration grows as the mass falls, and adds up to the delta-v."""
    radial = along = normal = spread(0.0)
    for burn in range(len(burns)):
        start_s, end_s = burns[burn, START], burns[burn, END]
        if start_s < middle_s < end_s:
            per_s = 1 / (end_s - start_s)
            used_kg = burns[burn, PROPELLANT] * per_s * (offsets_s + (middle_s - (start_s + end_s) / 2))
            growth = 1.0 + used_kg * per_kg  # the mass in the middle of the burn, over the mass now
            half_used = 0.5 * burns[burn, PROPELLANT] * per_kg / growth
            share = per_s * growth / (1.0 + half_used * half_used * (1 / 3 + half_used * half_used * 0.2))
            radial += share * delta_v_m_s[burn, 0]
            along += share * delta_v_m_s[burn, 1]
            normal += share * delta_v_m_s[burn, 2]
    return radial, along, normal
