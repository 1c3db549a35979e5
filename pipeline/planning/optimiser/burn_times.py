"""The times at which the programme may put the middle of a thruster's burn."""

import math
from bisect import bisect_left, bisect_right
from datetime import datetime
from typing import NamedTuple

from pipeline.orbit.constants import EARTH_RATE_RAD_S, SIDEREAL_DAY_S
from pipeline.orbit.secular import inclination_drift_rad_s
from pipeline.planning.optimiser.task import Task
from pipeline.planning.optimiser.thrusters import RatedThruster
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.windows import Window
from pipeline.spacecraft.control import needs_whole_orbit

# A burn further than this from its node does too little for the i-vector to be worth its propellant.
WORST_PHASE_RAD = math.radians(65)
# An i-vector that has used this share of its room may also be pushed straight back, to within this angle.
FAR_OUT_SHARE, BACK_PHASE_RAD = 0.6, math.radians(45)
# A burn that lasts longer than this fills whole slots of an hour.
LONG_BURN_S, SLOT_S = 1200.0, 3600.0
# Candidates further apart than this are not neighbours.
NEIGHBOURS_S = 4.1 * 3600


def _round_the_orbit(*angles_deg: float) -> list[float]:
    """Seconds after a node, rising."""
    return sorted({math.radians(angle % 360) / EARTH_RATE_RAD_S for each in angles_deg for angle in (each, -each)})


HOURLY, TWO_HOURLY, THREE_HOURLY = (_round_the_orbit(*range(0, 181, step)) for step in (15, 30, 45))
# The cost of a north-south burn grows with the square of its angle from the node, so the candidates crowd there.
NEAR_NODE = _round_the_orbit(0, 1.5, 4, 8, *range(15, 181, 12))
LATER_NEAR_NODE = _round_the_orbit(0, 4, 15, 35, *range(60, 181, 30))


class Run(NamedTuple):
    """One thruster's candidates in one stretch of permitted time."""

    thruster: RatedThruster
    times_s: list[float]
    inset_s: float
    """How far the permitted time reaches before the first and after the last."""


class BurnTimes:
    def __init__(self, reference: ReferenceTrajectory, task: Task, until: datetime) -> None:
        self._spans = reference.permitted(Window(task.start, until), 0.0)
        self._ends_s = [end_s for _, end_s in self._spans]
        satellite, start_s = reference.satellite, reference.earth.tt_s(task.start)
        drift_x, drift_y = inclination_drift_rad_s(start_s)
        node_rad = math.atan2(-drift_y, -drift_x)
        self.node_s = start_s + (node_rad - float(reference.ascension_at(start_s))) % math.tau / EARTH_RATE_RAD_S
        """When a northward burn would work straight against the i-vector's drift."""
        centre_deg = satellite.strategy.inclination_centre_deg
        back_x, back_y = centre_deg - reference.inclination_deg[reference.row(task.start)]
        room_deg = satellite.station.latitude_halfwidth_deg - math.hypot(*centre_deg)
        self._useful = [(0.0, math.pi if needs_whole_orbit(satellite) else WORST_PHASE_RAD)]
        if math.hypot(back_x, back_y) > FAR_OUT_SHARE * room_deg:
            self._useful.append((math.atan2(back_y, back_x) - node_rad, BACK_PHASE_RAD))

    def runs(self, thruster: RatedThruster, from_s: float, to_s: float, *, fine: bool, extra: bool) -> list[Run]:
        """`fine` is for burns that will be commanded, and `extra` for days that are seldom used."""
        length_s, north_south = thruster.train_s(thruster.usual_m_s), thruster.axis == "north-south"
        if length_s > LONG_BURN_S:
            offsets_s = HOURLY
        elif north_south:
            offsets_s = NEAR_NODE if fine and not extra else LATER_NEAR_NODE
        else:
            offsets_s = (HOURLY, TWO_HOURLY, THREE_HOURLY)[extra + (not fine)]
        node_s = self.node_s + (SIDEREAL_DAY_S / 2 if north_south and thruster.thruster.side == "south" else 0.0)
        orbits = range(math.floor((from_s - node_s) / SIDEREAL_DAY_S), math.ceil((to_s - node_s) / SIDEREAL_DAY_S))
        grid_s = [node_s + orbit * SIDEREAL_DAY_S + offset_s for orbit in orbits for offset_s in offsets_s]
        shortest_s, runs = thruster.thruster.shortest_s, []
        for start_s, end_s in self._spans[bisect_right(self._ends_s, from_s) :]:
            if start_s >= to_s:
                break
            start_s, end_s = max(start_s, from_s), min(end_s, to_s)
            if end_s - start_s < shortest_s:
                continue
            inset_s = min(max(min(length_s, SLOT_S), shortest_s), end_s - start_s) / 2
            first_s, last_s = start_s + inset_s, end_s - inset_s
            times_s = [first_s, *grid_s[bisect_right(grid_s, first_s + 1) : bisect_left(grid_s, last_s - 1)]]
            times_s += [last_s] if last_s > first_s + 1 else []
            if not north_south:
                runs.append(Run(thruster, times_s, inset_s))
                continue
            before_s = -math.inf
            for at_s in times_s:
                if self._is_useful((at_s - node_s) * EARTH_RATE_RAD_S):
                    if at_s - before_s > NEIGHBOURS_S:
                        runs.append(Run(thruster, [], inset_s))
                    runs[-1].times_s.append(before_s := at_s)
        return runs

    def _is_useful(self, angle_rad: float) -> bool:
        for aim_rad, reach_rad in self._useful:
            if abs(math.remainder(angle_rad - aim_rad, math.tau)) <= reach_rad:
                return True
        return False
