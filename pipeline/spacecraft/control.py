"""Which of a satellite's thrusters a plan can use."""

import math

from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

# A burn is asked for at no more than this share of its limit, so that it passes its check once rounded.
LIMIT_SHARE = 0.98
# Two thrusters are alike within this angle, and this share of their Isp and their least impulse.
ALIKE_DEG, ALIKE_SHARE = 1.0, 0.1


def usable_thrusters(satellite: Satellite) -> list[Thruster]:
    """Those in service, less the backups that wait, and less any that is just like one before it in the file."""
    usable: list[Thruster] = []
    for thruster in satellite.serving:
        if not any(alike(thruster, other) for other in usable):
            usable.append(thruster)
    return usable


def alike(one: Thruster, other: Thruster) -> bool:
    return math.dist(one.direction_rtn, other.direction_rtn) < math.radians(ALIKE_DEG) and all(
        math.isclose(a, b, rel_tol=ALIKE_SHARE)
        for a, b in ((one.isp_s, other.isp_s), (one.thrust_n * one.shortest_s, other.thrust_n * other.shortest_s))
    )


def needs_whole_orbit(satellite: Satellite) -> bool:
    """Whether north-south thrusters must also fire far from their nodes, to keep the longitude and the e-vector."""
    if not satellite.electric:
        return False
    sides = {thruster.side for thruster in satellite.serving}
    in_plane = {"east", "west"} <= sides
    return not in_plane and not ({"north", "south"} <= sides and satellite.cycle.north_south_days)
