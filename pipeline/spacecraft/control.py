"""Which of a satellite's thrusters a plan can use."""

import math
from collections.abc import Sequence

from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

# A burn is asked for at no more than this share of its limit, so that it passes its check once rounded.
LIMIT_SHARE = 0.98
# Two thrusters are alike within this angle, and this share of their Isp and their least impulse.
ALIKE_DEG, ALIKE_SHARE = 1.0, 0.1
# A push under this share of the thrust is a misalignment, and no means of control.
LEAST_SHARE = 0.02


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


def lacking_sides(satellite: Satellite, thrusters: Sequence[Thruster]) -> list[str]:
    """The ways along track in which none of these can be used to push."""
    along = [each.direction_rtn[1] for each in thrusters if satellite.electric or not each.north_south]
    return [side for side, sign in (("east", 1), ("west", -1)) if not any(sign * each > LEAST_SHARE for each in along)]


def needs_whole_orbit(satellite: Satellite) -> bool:
    """Whether north-south thrusters must also fire far from their nodes, to keep the longitude and the e-vector."""
    if not satellite.electric:
        return False
    sides = {thruster.side for thruster in satellite.serving}
    in_plane = {"east", "west"} <= sides
    one_node = satellite.constraints.staffed or satellite.constraints.forbidden_local_hours
    return not in_plane and not ({"north", "south"} <= sides and satellite.cycle.north_south_days and not one_node)
