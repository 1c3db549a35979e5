"""North-south control: undo the secular drift of the i-vector, and leave its periodic terms to the box.

Along the drift, each cycle's path is centred in the box, which costs nothing: the same delta-v is only shared out
differently. Across it, the Sun's half-yearly term is let be for as long as the box has room.
"""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S
from pipeline.orbit.secular import half_yearly_inclination_rad, inclination_drift_rad_s
from pipeline.planning.prediction.reference import Impulse, Proposal, ReferenceTrajectory
from pipeline.planning.sizing import arc_loss, direction_rtn, nearest, smallest_m_s, train_s
from pipeline.planning.windows import Window
from pipeline.spacecraft.satellite import DAY

# An offset across the drift is worked off over this long, so that orbit noise is not chased.
CROSS_TRACK_DAYS = 45.0
# Unless the box asks for more, a burn is at most this many times the cycle's drift: along it, and across it.
ALONG_LIMIT, ACROSS_LIMIT = 1.6, 0.3
NEGLIGIBLE_SHARE = 0.1
# A burn of over twice the wanted size would leave the path further out than it was.
MOST_ROUNDING = 2.0
# A burn further than this from its best time does too little good to be worth its propellant.
WORST_PHASE_RAD = math.radians(65)


def plan(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    """Burn in the first window for the time until the second."""
    change_deg = wanted_change_deg(reference, windows)
    size_deg = math.hypot(*change_deg)
    if not size_deg:
        return Proposal((), "The inclination needs no burn in this cycle.")
    impulse = best_impulse(reference, windows[0], change_deg)
    if impulse is None:
        problem = "No north-south thruster is in service, or none may burn near enough to its node in the time left."
        return Proposal((), f"The i-vector should move by {size_deg:.4f}°.", problem)
    least_m_s = smallest_m_s(reference, impulse.thruster, impulse.tt_s)
    if impulse.delta_v_m_s < least_m_s and _leaves_box(reference, windows):
        if least_m_s > reference.satellite.max_north_south_m_s or least_m_s > MOST_ROUNDING * impulse.delta_v_m_s:
            problem = f"The latitude needs {impulse.delta_v_m_s:.3f} m/s, but the least burn gives {least_m_s:.3f} m/s."
            return Proposal((), f"The i-vector should move by {size_deg:.4f}°.", problem)
        return Proposal([impulse._replace(delta_v_m_s=least_m_s)], "The box needs the least north-south burn there is.")
    return Proposal([impulse], f"The north-south burn moves the i-vector by {size_deg:.4f}° against its drift.")


def _cycle_rows(reference: ReferenceTrajectory, windows: Sequence[Window]) -> slice:
    return slice(reference.row(windows[0].end - DAY / 2), reference.row(windows[1].start + DAY / 2) + 1)


def _leaves_box(reference: ReferenceTrajectory, windows: Sequence[Window]) -> bool:
    satellite, path_deg = reference.satellite, reference.inclination_deg[_cycle_rows(reference, windows)]
    return bool(
        np.hypot(*path_deg.T).max() > satellite.station.latitude_halfwidth_deg - satellite.accuracy.inclination_deg
    )


def wanted_change_deg(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Array:
    satellite = reference.satellite
    rows = _cycle_rows(reference, windows)
    tt_s, centre_deg = reference.tt_s[rows], np.array(satellite.strategy.inclination_centre_deg)
    drift = inclination_drift_rad_s(float(tt_s.mean()))
    along = drift / math.hypot(*drift)
    axes = np.array([along, [along[1], -along[0]]])
    path_deg = (reference.inclination_deg[rows] - centre_deg) @ axes.T
    middle_deg, reach_deg = (path_deg.max(axis=0) + path_deg.min(axis=0)) / 2, np.ptp(path_deg, axis=0) / 2

    days = satellite.cycle.north_south_days
    cycle_deg = math.degrees(math.hypot(*drift) * days * DAY_S)
    secular_deg = float(np.mean(path_deg[:, 1] - np.degrees(half_yearly_inclination_rad(tt_s)) @ axes[1]))
    across_deg = -secular_deg * min(days / CROSS_TRACK_DAYS, 1.0)
    change_deg = np.clip(
        [-middle_deg[0], across_deg], cycle_deg * np.array([-ALONG_LIMIT, -ACROSS_LIMIT]), [0, ACROSS_LIMIT * cycle_deg]
    )
    if math.hypot(*change_deg) < NEGLIGIBLE_SHARE * cycle_deg:
        change_deg = np.zeros(2)

    # Where the box is too small for that, move toward the burn that centres the path on both axes.
    room_deg = satellite.station.latitude_halfwidth_deg - satellite.accuracy.inclination_deg - 0.05 * cycle_deg
    room_deg = max(room_deg - math.hypot(*centre_deg), math.hypot(*reach_deg))
    for share in np.linspace(0, 1, 21):
        trial_deg = (1 - share) * change_deg - share * middle_deg
        if np.hypot(*(path_deg[::6] + trial_deg).T).max() <= room_deg:
            break
    return np.asarray(trial_deg @ axes)


def best_impulse(reference: ReferenceTrajectory, window: Window, change_deg: Array) -> Impulse | None:
    """The permitted burn that does most of this change of the i-vector, up to the largest burn allowed."""
    satellite, options = reference.satellite, []
    whole_m_s = math.radians(math.hypot(*change_deg)) * GEO_SPEED_M_S
    largest_m_s = 0.98 * satellite.max_north_south_m_s
    for sign in (-1, 1):
        thruster = satellite.thruster_for("north" if sign > 0 else "south")
        if thruster is None:
            continue
        node_rad = math.atan2(sign * change_deg[1], sign * change_deg[0])
        nodes_s = reference.times_at_ascension(node_rad, window)
        sample = Impulse(nodes_s[0], thruster, 1.1 * min(whole_m_s, largest_m_s))
        length_s = train_s(reference, sample)
        gain = abs(direction_rtn(reference, sample)[2]) * arc_loss(length_s / 1.1)
        spans = reference.permitted(window, length_s)
        for tt_s in (nearest(spans, node_s) for node_s in nodes_s if spans):
            phase_rad = abs(math.remainder(float(reference.ascension_at(tt_s)) - node_rad, math.tau))
            impulse = Impulse(tt_s, thruster, min(whole_m_s * math.cos(phase_rad) / gain, largest_m_s))
            options.append((round(phase_rad, 2), satellite.commandable.index(thruster), tt_s, impulse))
    best = min(options, key=lambda option: option[:3], default=None)
    return best[3] if best and best[0] < WORST_PHASE_RAD else None
