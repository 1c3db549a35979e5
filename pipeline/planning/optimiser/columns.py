"""The programme's columns: 1 m/s on one thruster at one time, and what that does to the six elements."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, GEO_SPEED_M_S, SUN_RATE_RAD_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.orbit.secular import mean_sun_longitude_rad
from pipeline.planning.optimiser.opportunities import SEASON, Opportunities, Opportunity
from pipeline.planning.optimiser.thrusters import RatedThruster
from pipeline.spacecraft.control import needs_whole_orbit

# What a column's row of `steps` holds, in degrees. The first four, times 1, the days since the reference began, and
# the sine and cosine of the right ascension, add up to the change of the longitude.
OFFSET, DRIFT, SINE, COSINE, INCLINATION_X, INCLINATION_Y = range(6)
DEG_PER_M_S = math.degrees(1 / GEO_SPEED_M_S)
# Where the burns past the horizon may lie: degrees from the node, or from 18:00 local time for an east-west thruster.
TAIL_DEG: dict[str, tuple[float, ...]] = {
    "north-south": (0, 2, -2, 5, -5, 10, -10, 20, -20, 40, -40, 65, -65),
    "east-west": (0, 12, -12, 35, -35, 90, -90, 145, -145, 168, -168, 180),
}
STAGE_DAYS = 60.0
FAR_SIDE_DEG = (90, -90, 135, -135, 180)


def steps_deg(ascension_rad: Array, days: Array, directions_rtn: Array) -> Array:
    """What 1 m/s does in each direction, at each place and time: n×6."""
    radial, along, normal = DEG_PER_M_S * directions_rtn.T
    sine, cosine, drift = np.sin(ascension_rad), np.cos(ascension_rad), DRIFT_DEG_DAY_PER_M_S * directions_rtn[:, 1]
    swing = 2 * radial * sine + 4 * along * cosine, 2 * radial * cosine - 4 * along * sine
    return np.array([-2 * radial - drift * days, drift, *swing, normal * cosine, normal * sine]).T.copy()


def season_stages(source: Opportunities) -> int:
    """How many of the tail's stages have a season's own north-south days, and so need no others."""
    return round(SEASON.days / STAGE_DAYS) if source.season else 0


class Columns:
    """In the order of the opportunities and their runs. The last ones, with no time, are the burns past the horizon."""

    def __init__(self, source: Opportunities, opportunities: Sequence[Opportunity], stages: int) -> None:
        self.opportunities, self.thrusters = list(opportunities), source.thrusters
        reference, number = source.reference, {id(thruster): k for k, thruster in enumerate(source.thrusters)}
        runs = [(index, run) for index, each in enumerate(opportunities) for run in each.runs]
        times_s = [at_s for _, run in runs for at_s in run.times_s]
        self.timed = len(times_s)
        """How many have a time."""
        tail = [
            (k, at_s, stage)
            for stage in range(stages)
            for k, thruster in enumerate(self.thrusters)
            if thruster.axis == "east-west" or stage >= season_stages(source)
            for at_s in _tail_times_s(source, thruster, stage, last=stage == stages - 1)
        ]
        self.stages, self.stage = stages, np.array([0] * self.timed + [stage for *_, stage in tail])
        """Of the tail, from which on a column counts."""
        counts = np.array([len(run.times_s) for _, run in runs], dtype=int)
        at_s = np.array([*times_s, *(at_s for _, at_s, _ in tail)], dtype=float)
        self.run = np.repeat(np.arange(len(runs)), counts)
        self.opportunity = np.array([index for index, _ in runs], dtype=int)[self.run]
        self.starts = self.opportunity.searchsorted(np.arange(len(opportunities) + 1)).tolist()
        """Each opportunity's first column."""
        own = np.array([number[id(run.thruster)] for _, run in runs], dtype=int)[self.run]
        self.thruster = np.concatenate([own, np.array([k for k, *_ in tail], dtype=int)])
        self.tt_s = np.concatenate([at_s[: self.timed], np.full(len(tail), np.inf)])

        figures = [(t.price, t.acceleration_m_s2, t.limit_m_s, t.thruster.longest_s, t.gap_s) for t in self.thrusters]
        self.price, self.acceleration_m_s2, limit_m_s, longest_s, gap_s = np.reshape(figures, (-1, 5))[self.thruster].T
        # A column holds as much firing as the time nearer to it than to its neighbours, less the gaps between parts.
        timed, last = slice(self.timed), np.cumsum(counts) - 1
        insets_s, first = np.array([run.inset_s for _, run in runs]), last - counts + 1
        before_s, after_s, ends = np.zeros(self.timed), np.zeros(self.timed), np.zeros(self.timed)
        before_s[1:] = after_s[:-1] = np.diff(at_s[timed]) / 2
        before_s[first], after_s[last] = insets_s, insets_s
        ends[first] += 0.5
        ends[last] += 0.5
        width_s, duty = before_s + after_s, (longest_s / (longest_s + gap_s))[timed]
        firing_s = np.minimum(width_s, (width_s + ends * gap_s[timed]) * duty)
        repeats = np.array([each.repeats for each in opportunities])[self.opportunity]
        self.upper_m_s = np.full(len(at_s), np.inf)
        self.upper_m_s[timed] = repeats * np.minimum(firing_s * self.acceleration_m_s2[timed], limit_m_s[timed])

        inside_s = np.minimum(at_s, reference.tt_s[-1])
        ascension_rad = reference.ascension_at(inside_s) + EARTH_RATE_RAD_S * (at_s - inside_s)
        sun_rad = np.interp(at_s, reference.tt_s, reference.sun_ascension_rad) + SUN_RATE_RAD_S * (at_s - inside_s)
        # The coupling changes with the time of year, so the tail's is that of each stage's middle.
        sun_rad[self.timed :] += SUN_RATE_RAD_S * DAY_S * STAGE_DAYS * (self.stage[self.timed :] + 0.5)
        self.directions_rtn = np.empty((len(at_s), 3))
        for k, thruster in enumerate(self.thrusters):
            mine = self.thruster == k
            self.directions_rtn[mine] = thruster.directions_rtn((sun_rad - ascension_rad)[mine])
            if abs(thruster.thruster.direction_rtn[2]) < 0.1:
                # A misalignment is no means of moving the i-vector.
                self.directions_rtn[mine, 2] = 0.0
        self.steps = steps_deg(ascension_rad, (at_s - reference.tt_s[0]) / DAY_S, self.directions_rtn)
        self.count = len(at_s)

    def of(self, opportunity: int) -> slice:
        return slice(self.starts[opportunity], self.starts[opportunity + 1])


def _tail_times_s(source: Opportunities, thruster: RatedThruster, stage: int, *, last: bool) -> list[float]:
    """Times on the horizon's last day, which give the places in the orbit that the burns past it may have."""
    reference, angles_deg = source.reference, list(TAIL_DEG[thruster.axis])
    end_s = reference.earth.tt_s(source.task.end)
    if thruster.axis == "east-west":
        from_s = end_s
        sun_rad = mean_sun_longitude_rad(end_s + (stage + (0.0 if last else 0.5)) * STAGE_DAYS * DAY_S)
        origin_rad = float(sun_rad + math.pi / 2 - reference.ascension_at(end_s))
        angles_deg = _nearest_open_deg(source, thruster, angles_deg, 90.0)
    else:
        from_s, origin_rad = source.times.node_s, 0.0 if thruster.thruster.side == "north" else math.pi
        angles_deg = [0, 10, -10] if stage > season_stages(source) else angles_deg
        angles_deg += FAR_SIDE_DEG if needs_whole_orbit(reference.satellite) else ()
        if reference.satellite.electric:
            sun_rad = mean_sun_longitude_rad(end_s + STAGE_DAYS / 2 * DAY_S)
            node_deg = math.degrees(reference.ascension_at(from_s) + origin_rad - sun_rad)
            angles_deg = _nearest_open_deg(source, thruster, angles_deg, node_deg)
    turned_rad = origin_rad + (from_s - end_s) * EARTH_RATE_RAD_S
    return [end_s + (turned_rad + math.radians(angle)) % -math.tau / EARTH_RATE_RAD_S for angle in angles_deg]


def _nearest_open_deg(
    source: Opportunities, thruster: RatedThruster, angles_deg: list[float], origin_deg: float
) -> list[float]:
    """Staffed and forbidden hours lie at fixed local times, so the tail has only those that the horizon had.

    The angles are counted from `origin_deg` ahead of the Sun.
    """
    reference, rules = source.reference, source.reference.satellite.constraints
    if not (rules.staffed or rules.forbidden_local_hours):
        return angles_deg
    runs = (run for each in source.regular for run in each.runs if run.thruster.axis == thruster.axis)
    if not (times_s := [at_s for run in runs for at_s in run.times_s]):
        return angles_deg
    local_rad = np.interp(times_s, reference.tt_s, reference.ascension_rad - reference.sun_ascension_rad)
    moves_deg = (np.degrees(local_rad) - origin_deg - np.array(angles_deg)[:, None] + 180) % 360 - 180
    nearest_deg = angles_deg + np.take_along_axis(moves_deg, np.abs(moves_deg).argmin(axis=1)[:, None], 1)[:, 0]
    return sorted(set(nearest_deg.round().tolist()))
