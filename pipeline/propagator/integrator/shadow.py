"""The Earth's shadow, penumbra and flattening included.

The Sun's disc is cut into four strips along the Earth's limb. Each sets and rises at an instant, so there are
eight edges, one in each lane.
"""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.compilation.lane_maths import Six, load, onto
from pipeline.compilation.lanes import WIDTH, Lanes, lane, spread, total
from pipeline.orbit.constants import EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S, SUN_RADIUS_M, SUN_RATE_RAD_S
from pipeline.orbit.elements import place_in_plane, plane_axes
from pipeline.propagator.integrator.gauss_legendre import NODES, staircase_at_nodes
from pipeline.propagator.integrator.sky import sun_at
from pipeline.values import Vector3

EARTH_FLATTENING = 1 / 298.257223563
# Gauss's rule for a disc: each strip's height, in solar radii, and its share of the light.
_ANGLES = np.tile(np.arange(1, WIDTH // 2 + 1), 2) * np.pi / (WIDTH // 2 + 1)
HEIGHTS, SHARES = np.cos(_ANGLES), np.sin(_ANGLES) ** 2 * 2 / (WIDTH // 2 + 1)
SIDES = np.repeat([-1.0, 1.0], WIDTH // 2)
# An iteration leaves a hundredth of its correction.
EDGE_TOLERANCE_S, MAX_EDGE_ITERATIONS = 10.0, 4
# The shadow's radius at the lowest perigee allowed, 9.5°, and a margin.
SEASON_RAD = 0.175
# How far from mean midnight the shadow can reach: that radius, and twice the greatest eccentricity.
NIGHT_S = (SEASON_RAD + 0.065) / EARTH_RATE_RAD_S


@inner
def midnight_s(ix: float, iy: float, mean_rad: float, sun: Vector3) -> float:
    """The time to the nearest mean midnight, before or after; infinite outside the eclipse seasons."""
    x, y, z = onto(plane_axes(ix, iy), sun)
    if z * z > SEASON_RAD**2 * (x * x + y * y):
        return math.inf
    angle_rad = math.atan2(-y, -x) - mean_rad
    return (angle_rad - math.tau * math.floor(angle_rad / math.tau + 0.5)) / EARTH_RATE_RAD_S


@inner
def _arcsine(sine: Lanes) -> Lanes:
    square = sine * sine
    return sine + sine * square * (1 / 6 + square * (3 / 40))


@inner
def sunlight(
    daily: Array, middle_tt_s: float, half_s: float, night_s: float, elements: Six, edges_s: Lanes
) -> tuple[Lanes, Lanes]:
    """The share of the Sun to use at each node of a step, whose midnight is about `night_s` after its middle.

    `edges_s`, counted from that midnight, are a guess, and come back corrected. They are found on the osculating orbit
    of the node nearest to midnight.
    """
    node = 0
    while node < WIDTH - 1 and night_s / half_s > (NODES[node] + NODES[node + 1]) / 2:
        node += 1
    sma, mean = lane(elements[0], node), lane(elements[5], node)
    ex, ey = spread(lane(elements[1], node)), spread(lane(elements[2], node))
    axes = plane_axes(spread(lane(elements[3], node)), spread(lane(elements[4], node)))
    motion_rad_s = math.sqrt(EARTH_MU_M3_S2 / sma) / sma
    sides = load(SIDES, 0, WIDTH)
    edges_s += night_s
    for _ in range(MAX_EDGE_ITERATIONS):
        cosine, sine, radius = place_in_plane(ex, ey, mean + motion_rad_s * (edges_s - NODES[node] * half_s))
        x, y, z = onto(axes, sun_at(daily, middle_tt_s, edges_s))
        # Seen from the satellite: how far the Sun is past the Earth's centre, and half its path behind the disc.
        behind, past = radius * sma - x * cosine - y * sine, y * cosine - x * sine
        inverse_distance = 1.0 / math.sqrt(behind * behind + past * past + z * z)
        past, z = past * inverse_distance, z * inverse_distance
        earth = (EARTH_RADIUS_M / sma) / radius
        limb = earth + load(HEIGHTS, 0, WIDTH) * SUN_RADIUS_M * inverse_distance * (1.0 - 0.5 * earth * earth)
        chord = math.sqrt(max(limb * limb - z * z * (1 + 2 * EARTH_FLATTENING), 0.0))
        correction_s = (sides * _arcsine(chord) - _arcsine(past)) * radius * radius / (motion_rad_s - SUN_RATE_RAD_S)
        edges_s += correction_s
        if total(abs(correction_s)) < WIDTH * EDGE_TOLERANCE_S:
            break
    phases = min(max(edges_s * (1 / half_s), -1.0), 1.0)
    hidden = staircase_at_nodes(phases, sides * load(SHARES, 0, WIDTH) * math.copysign(1.0, half_s))
    return 1.0 - hidden, edges_s - night_s
