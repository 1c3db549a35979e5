"""The strategies by name."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pipeline.planning.prediction.reference import Proposal, ReferenceTrajectory
from pipeline.planning.strategies import drift_longitude, integrated, north_south, optimal, sun_synchronised, symmetry
from pipeline.planning.strategies.classical import choice
from pipeline.planning.windows import Window
from pipeline.spacecraft.satellite import LongitudeStrategy, Satellite

Method = Callable[[ReferenceTrajectory, Sequence[Window]], Proposal]
"""It burns in the first window. The others are the burn days that follow, and the reference reaches the last."""


class Strategy(NamedTuple):
    east_west: Method
    north_south: Method = north_south.plan
    recovery: Method = optimal.recover
    """East-west, out of cycle."""
    request: Method = choice.requested
    """An operator's double or triple manoeuvre."""
    joint: bool = False
    """Whether the north-south burns keep the longitude. Their days are then the ones that both axes look ahead to."""


STRATEGIES: dict[LongitudeStrategy, Strategy] = {
    "optimal": Strategy(optimal.plan),
    "electric": Strategy(optimal.plan),
    "symmetry": Strategy(symmetry.plan),
    "drift-longitude": Strategy(drift_longitude.plan),
    "sun-synchronised": Strategy(
        sun_synchronised.plan, request=partial(choice.requested, wanted=sun_synchronised.wanted_change)
    ),
    "integrated": Strategy(integrated.rescue, integrated.plan, integrated.rescue, integrated.requested, joint=True),
}


def strategy_of(satellite: Satellite) -> Strategy:
    return STRATEGIES[satellite.strategy.longitude]
