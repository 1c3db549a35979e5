"""The `drift-longitude` strategy (GMV §2.5): each burn ends its cycle at the point from which the next one repeats.

That is its start-up too: from any longitude and drift, one burn reaches that point, and the next sets the drift.
"""

from collections.abc import Sequence

from pipeline.planning.prediction.reference import Proposal, ReferenceTrajectory
from pipeline.planning.strategies.classical import choice, single
from pipeline.planning.strategies.classical.parabola import Parabola
from pipeline.planning.windows import Window


def plan(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    parabola = Parabola(reference, windows)
    purpose = "The east-west burn ends this cycle at the mean longitude from which the next one repeats."
    return choice.plan(parabola, choice.circle_of(parabola), single.to_reference, purpose)
