"""The `symmetry` strategy (GMV §2.4): in each cycle the true longitude goes as far east of the station as west of it.

That law has no memory: a cycle that begins too far out is answered by one as far out on the other side, for ever. So
where it would end the cycle far from the repeating parabola, as after a bad initial orbit, the burn aims for that.
"""

from collections.abc import Sequence

from pipeline.orbit.constants import DAY_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S
from pipeline.planning import classical
from pipeline.planning.parabola import Aim, Parabola
from pipeline.planning.situation import Kick, Proposal, Situation
from pipeline.planning.windows import Window

# How far from the reference point a cycle may end, as a share of that point's distance from the station.
START_UP_SHARE = 0.6


def plan(situation: Situation, windows: Sequence[Window]) -> Proposal:
    parabola = Parabola(situation, windows)
    purpose = "The east-west burn makes this cycle symmetric about the station, or starts up toward one that is."
    return classical.plan(parabola, classical.circle_of(parabola), law, purpose)


def law(parabola: Parabola, aim: Aim, kick: Kick) -> float:
    symmetric_m_s, start_up_m_s = classical.centring(parabola, aim, kick), classical.to_reference(parabola, aim, kick)
    miss_deg = abs((symmetric_m_s - start_up_m_s) * DRIFT_DEG_DAY_PER_M_S) * (aim.tt_s - kick.tt_s) / DAY_S
    allowed_deg = max(START_UP_SHARE * parabola.half_depth_deg, parabola.situation.satellite.accuracy.longitude_deg)
    return symmetric_m_s if miss_deg <= allowed_deg else start_up_m_s
