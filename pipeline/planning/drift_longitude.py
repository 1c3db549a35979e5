"""The `drift-longitude` strategy (GMV §2.5): each burn ends its cycle at the point from which the next one repeats.

That is its start-up too: from any longitude and drift, one burn reaches that point, and the next sets the drift.
"""

from collections.abc import Sequence

from pipeline.planning import classical, single
from pipeline.planning.parabola import Parabola
from pipeline.planning.situation import Proposal, Situation
from pipeline.planning.windows import Window


def plan(situation: Situation, windows: Sequence[Window]) -> Proposal:
    parabola = Parabola(situation, windows)
    purpose = "The east-west burn ends this cycle at the mean longitude from which the next one repeats."
    return classical.plan(parabola, classical.circle_of(parabola), single.to_reference, purpose)
