"""The compiled integrator: classical Runge-Kutta on modified equinoctial elements."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.compiled import compiled, inner
from pipeline.orbit.elements import Six, cartesian_of, modified_of, plain_of, six, store
from pipeline.orbit.forces import rates, sunlight_weights
from pipeline.orbit.sky import dot, mix, onto, sky_at, true_of_date_axes
from pipeline.values import Vector3

STEP_S = 1800.0
# Columns of `describe`, after the six true-of-date elements.
ASCENSION, EARTH_LONGITUDE, LATITUDE, SUN_ASCENSION, SUN_DECLINATION = range(6, 11)


@inner
def _moved(y: Six, by: float, rate: Six) -> Six:
    return mix(1.0, y[:3], by, rate[:3]) + mix(1.0, y[3:], by, rate[3:])


@inner
def _thrust(thrusts: Array, from_s: float, to_s: float, mass_kg: float) -> tuple[float, Vector3, Vector3, float]:
    """Cut a step short at the next ignition or cut-off.

    Gives the step's end, the acceleration in its middle, that acceleration's rate as the mass falls, and the flow.
    """
    for row in range(len(thrusts)):
        for edge_s in (thrusts[row, 0], thrusts[row, 1]):
            if min(from_s, to_s) < edge_s < max(from_s, to_s):
                to_s = edge_s
    middle_s = (from_s + to_s) / 2
    level, slope, flow_kg_s = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
    for row in range(len(thrusts)):
        start_s, end_s, radial, along, normal, propellant_kg = six(thrusts[row])
        if start_s < middle_s < end_s:
            per_s = 1 / (end_s - start_s)
            growth = propellant_kg * per_s / mass_kg
            level = mix(1.0, level, per_s * (1 + growth * (middle_s - (start_s + end_s) / 2)), (radial, along, normal))
            slope = mix(1.0, slope, per_s * growth, (radial, along, normal))
            flow_kg_s += propellant_kg * per_s
    return to_s, level, slope, flow_kg_s


@compiled
def integrate(
    daily: Array, moon: Array, state: Array, times_s: Array, mass_kg: float, srp_area_m2: float, thrusts: Array
) -> Array:
    """A row of GCRF state and mass for each of `times_s`, the first of which is the state's own."""
    rows = np.empty((len(times_s), 7))
    given = six(state)
    y, now_s = modified_of(given[:3], given[3:]), times_s[0]
    first = sky_at(daily, moon, now_s)
    for index in range(len(times_s)):
        goal_s = times_s[index]
        while now_s != goal_s:
            end_s = goal_s if abs(goal_s - now_s) < STEP_S + 1e-3 else now_s + math.copysign(STEP_S, goal_s - now_s)
            end_s, thrust, slope, flow_kg_s = _thrust(thrusts, now_s, end_s, mass_kg)
            step_s = end_s - now_s
            skies = first, sky_at(daily, moon, now_s + step_s / 2), sky_at(daily, moon, end_s)
            light = sunlight_weights(y, skies[1][0], step_s)
            srp_m2_kg = srp_area_m2 / (mass_kg - flow_kg_s * step_s / 2)
            rate = total = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            for node, weight in ((0, 1.0), (1, 2.0), (1, 2.0), (2, 1.0)):
                push = mix(1.0, thrust, (node - 1) * step_s / 2, slope)
                rate = rates(_moved(y, node * step_s / 2, rate), skies[node], light[node] * srp_m2_kg, push)
                total = _moved(total, weight, rate)
            y = _moved(y, step_s / 6, total)
            now_s, first, mass_kg = end_s, skies[2], mass_kg - flow_kg_s * step_s
        position, velocity = cartesian_of(y)
        store(rows[index], position + velocity)
        rows[index, 6] = mass_kg
    return rows


@compiled
def describe(daily: Array, moon: Array, times_s: Array, rows: Array) -> Array:
    """For each of the integrator's rows: the true-of-date elements, then the angles named above, in radians."""
    result = np.empty((len(times_s), 11))
    for index in range(len(times_s)):
        state = six(rows[index])
        sun, _, itrf = sky_at(daily, moon, times_s[index])
        axes = true_of_date_axes(daily, times_s[index])
        position, sun, fixed = onto(axes, state[:3]), onto(axes, sun), onto(itrf, state[:3])
        store(result[index], plain_of(modified_of(position, onto(axes, state[3:]))))
        result[index, ASCENSION] = math.atan2(position[1], position[0])
        result[index, EARTH_LONGITUDE] = math.atan2(fixed[1], fixed[0])
        result[index, LATITUDE] = math.asin(fixed[2] / math.sqrt(dot(fixed, fixed)))
        result[index, SUN_ASCENSION] = math.atan2(sun[1], sun[0])
        result[index, SUN_DECLINATION] = math.asin(sun[2] / math.sqrt(dot(sun, sun)))
    return result
