"""The `symmetry` strategy (GMV §2.4): in each cycle the true longitude goes as far east of the station as west of it.

That law has no memory: a cycle that begins too far out is answered by one as far out on the other side, for ever. So
where it would end the cycle far from the repeating parabola, as after a bad initial orbit, the burn aims for that.
"""

from collections.abc import Sequence

from pipeline.arrays import vector3
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.planning.prediction.reference import Impulse, Proposal, ReferenceTrajectory
from pipeline.planning.sizing import direction_rtn
from pipeline.planning.strategies.classical import choice, single
from pipeline.planning.strategies.classical.parabola import Aim, Parabola
from pipeline.planning.windows import Window
from pipeline.propagator.propagation import ThrustArc

# How far from the reference point a cycle may end, as a share of that point's distance from the station.
START_UP_SHARE = 0.6


def plan(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    parabola = Parabola(reference, windows)
    purpose = "The east-west burn makes this cycle symmetric about the station, or starts up toward one that is."
    return choice.plan(parabola, choice.circle_of(parabola), law, purpose)


def symmetric_m_s(parabola: Parabola, aim: Aim, impulse: Impulse) -> float:
    """The size that takes the true longitude as far east of the station as west of it, up to the aim."""
    reference = parabola.reference
    size_m_s = single.to_reference(parabola, aim, impulse)
    unit = ThrustArc(impulse.tt_s, impulse.tt_s + 1, vector3(direction_rtn(reference, impulse)))
    unit_deg = reference.longitude_of(reference.effect([unit]))
    # From half a day on, the burn moves every point of the path the same way.
    rows = parabola.rows(impulse.tt_s + DAY_S / 2, aim.tt_s)
    free_deg, unit_deg = aim.longitude_deg[rows], unit_deg[rows]
    for _ in range(20):
        path_deg = free_deg + size_m_s * unit_deg
        extremes = [path_deg.argmax(), path_deg.argmin()]
        if abs(path_deg[extremes].sum()) < 1e-6:
            break
        size_m_s -= float(path_deg[extremes].sum() / unit_deg[extremes].sum())
    return size_m_s


def law(parabola: Parabola, aim: Aim, impulse: Impulse) -> float:
    size_m_s, start_up_m_s = symmetric_m_s(parabola, aim, impulse), single.to_reference(parabola, aim, impulse)
    miss_deg = abs((size_m_s - start_up_m_s) * DRIFT_DEG_DAY_PER_M_S) * (aim.tt_s - impulse.tt_s) / DAY_S
    allowed_deg = max(START_UP_SHARE * parabola.half_depth_deg, parabola.reference.satellite.accuracy.longitude_deg)
    return size_m_s if miss_deg <= allowed_deg else start_up_m_s
