"""The `sun-synchronised` strategy (Utashima §4): one burn reverses the drift and undoes the Sun's push on the e-vector.

A retrograde burn at 18:00 local time, or a prograde one at 06:00, moves the e-vector straight against radiation
pressure. It then goes round a circle of radius R - B: toward the Sun, or away from it where the burns are the stronger.
That is the smallest circle that a fixed time holds. Until it is acquired the time of the burn varies.
"""

from collections.abc import Sequence

from pipeline.planning.prediction.reference import Proposal, ReferenceTrajectory
from pipeline.planning.strategies.classical import choice, single
from pipeline.planning.strategies.classical.parabola import Parabola
from pipeline.planning.windows import Window


def plan(reference: ReferenceTrajectory, windows: Sequence[Window]) -> Proposal:
    parabola = Parabola(reference, windows)
    purpose = "The east-west burn reverses the drift at the edge of the operational band, and holds the e-vector."
    return choice.plan(parabola, choice.circle_of(parabola, fixed_time=True), single.to_reference, purpose)


def wanted_change(parabola: Parabola) -> complex:
    return choice.circle_of(parabola, fixed_time=True).wanted_change()
