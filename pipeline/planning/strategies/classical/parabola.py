"""The parabola that the mean longitude draws between burns, and the point from which it repeats.

Under a steady acceleration a, a cycle of length T closes on itself, centred in the box, if it begins aT²/16 from the
station. Here that point is found on the predicted path, so north-south coupling and outside delta-v move it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M, GEO_SPEED_M_S
from pipeline.orbit.elements import LONGITUDE, SMA
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import nearest
from pipeline.planning.windows import Window
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.propagator.propagation import ThrustArc

# A burn aims at least this far ahead. Any nearer, and it would chase the orbit's noise.
AIM_DAYS = 5
# The share of the box's half-width that is kept free for orbit and burn errors.
MARGIN_SHARE = 0.15


class Aim(NamedTuple):
    """The later burn at which the mean longitude should be at its reference point."""

    tt_s: float
    reference_deg: float
    mean_deg: Array
    longitude_deg: Array
    """The reference's two paths, with the usual burn on each day that comes before `tt_s`."""
    cycle_from_s: float
    """When the cycle that ends there begins."""


class Parabola:
    def __init__(self, reference: ReferenceTrajectory, windows: Sequence[Window]) -> None:
        self.reference, self.windows = reference, windows
        self.cycle_s = (windows[-1].end - windows[-2].end).total_seconds()
        self.limit_deg = (1 - MARGIN_SHARE) * reference.satellite.station.longitude_halfwidth_deg
        first, last = reference.row(windows[0].end), reference.row(windows[-1].end)
        sma_m_s = (reference.mean[last, SMA] - reference.mean[first, SMA]) / np.ptp(reference.tt_s[[first, last]])
        self.usual_m_s = float(-sma_m_s * self.cycle_s * GEO_SPEED_M_S / (2 * GEO_RADIUS_M))
        """The along-track delta-v of a cycle in the long run: what gravity asks for, less what other burns give."""
        self.later_days = [
            (reference.earth.tt_s(day.end) - DAY_S, reference.permitted(day, 0.0)) for day in windows[1:]
        ]
        """The start of each later burn day, and its permitted spans."""

    @property
    def half_depth_deg(self) -> float:
        return abs(self.reference.acceleration_deg_day2) * (self.cycle_s / DAY_S) ** 2 / 16

    def aim(self, tt_s: float) -> Aim:
        """For a burn at this time, if the later ones keep its time of day as nearly as the constraints let them."""
        reference = self.reference
        same = [(start_s + (tt_s - start_s) % DAY_S, spans) for start_s, spans in self.later_days]
        later = [nearest(spans, at_s) for at_s, spans in same if spans] or [at_s for at_s, _ in same]
        index = min(int(np.searchsorted(later, tt_s + (AIM_DAYS - 0.5) * DAY_S)), len(later) - 1)
        effect = reference.effect([ThrustArc(at_s, at_s + 1, (0, self.usual_m_s, 0)) for at_s in later[:index]])
        reference_deg = np.sign(reference.acceleration_deg_day2) * self.half_depth_deg
        if index + 1 < len(later):
            path_deg = reference.mean_longitude_deg[self.rows(later[index], later[index + 1])]
            closed_deg = path_deg - np.linspace(path_deg[0], path_deg[-1], len(path_deg))
            reference_deg = -(closed_deg.max() + closed_deg.min()) / 2
        return Aim(
            later[index],
            float(reference_deg),
            reference.mean_longitude_deg + np.degrees(effect[:, LONGITUDE]),
            reference.longitude_deg + reference.longitude_of(effect),
            later[index - 1] if index else later[0] - self.cycle_s,
        )

    def rows(self, from_s: float, to_s: float) -> slice:
        first, last = np.minimum(np.searchsorted(self.reference.tt_s, [from_s, to_s]), len(self.reference.tt_s) - 1)
        return slice(int(min(first, last)), int(last) + 1)

    def missing_deg(self, aim: Aim, tt_s: float | None = None) -> float:
        """How far east the path must move to pass the reference point at the aim, or at another time.

        Before the burn day the path is carried back as a free parabola, whatever was flown then.
        """
        reference, tt_s = self.reference, aim.tt_s if tt_s is None else tt_s
        row = reference.row(self.windows[0].end)
        days = (tt_s - reference.tt_s[row]) / DAY_S
        if days >= 0:
            return aim.reference_deg - float(np.interp(tt_s, reference.tt_s, aim.mean_deg))
        drift_deg_day = (aim.mean_deg[row] - aim.mean_deg[row - 1]) * ROWS_PER_DAY
        back_deg = aim.mean_deg[row] + drift_deg_day * days + reference.acceleration_deg_day2 * days**2 / 2
        return aim.reference_deg - float(back_deg)

    def peak_deg(self, aim: Aim, thrusts: Sequence[ThrustArc]) -> float:
        """The largest true distance from the station with these burns, from the end of their day to the aim."""
        return float(np.abs(self._path(aim, thrusts)[1]).max())

    def eased(self, aim: Aim, thrusts: Sequence[ThrustArc]) -> Aim:
        """The aim moved from where these burns lead, by the least that keeps the margin or else comes nearest to it."""
        reference, (tt_s, path_deg) = self.reference, self._path(aim, thrusts)
        ramp = np.interp(tt_s, [reference.earth.tt_s(self.windows[0].end) - DAY_S / 2, aim.tt_s], [0, 1])
        moves_deg = np.linspace(-2, 2, 401) * np.abs(path_deg).max()
        peaks_deg = np.abs(path_deg + moves_deg[:, None] * ramp).max(axis=1)
        move_deg = min(moves_deg[peaks_deg <= max(0.97 * self.limit_deg, peaks_deg.min())], key=abs)
        mean_deg = aim.mean_deg + np.degrees(reference.effect(thrusts)[:, LONGITUDE])
        return aim._replace(reference_deg=float(np.interp(aim.tt_s, reference.tt_s, mean_deg) + move_deg))

    def _path(self, aim: Aim, thrusts: Sequence[ThrustArc]) -> tuple[Array, Array]:
        reference = self.reference
        from_s = max([reference.earth.tt_s(self.windows[0].end), *(thrust.end_tt_s for thrust in thrusts)])
        rows, path_deg = (
            self.rows(from_s, aim.tt_s),
            aim.longitude_deg + reference.longitude_of(reference.effect(thrusts)),
        )
        return reference.tt_s[rows], path_deg[rows]


def shift_deg(steps: Array, elapsed_s: Array | float) -> Array:
    """The change of the mean longitude, this long after burns that change the elements by `steps`."""
    return np.asarray(np.degrees(steps[..., LONGITUDE] + DRIFT_RAD_S_PER_M * steps[..., SMA] * elapsed_s))
