"""The strategies by name."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pipeline.planning.prediction.reference import Proposal, ReferenceTrajectory
from pipeline.planning.strategies import drift_longitude, integrated, north_south, sun_synchronised, symmetry
from pipeline.planning.strategies.classical import choice
from pipeline.planning.windows import Window
from pipeline.spacecraft.satellite import LongitudeStrategy, Satellite

Method = Callable[[ReferenceTrajectory, Sequence[Window]], Proposal]
"""Proposes burns for the first window. The other windows are the burn days that follow, which it may look ahead to."""


class Strategy(NamedTuple):
    """Where it has no method, the optimiser plans: see `optimal.py`."""

    east_west: Method | None = None
    north_south: Method = north_south.plan
    """Used unless the optimiser plans both axes together."""
    recovery: Method | None = None
    """East-west, out of cycle."""
    request: Method = choice.requested
    """An operator's double or triple manoeuvre."""
    joint: bool = False
    """Whether the north-south burns keep the longitude. Their days are then the ones that both axes look ahead to."""


STRATEGIES: dict[LongitudeStrategy, Strategy] = {
    "optimal": Strategy(),
    "electric": Strategy(),
    "symmetry": Strategy(symmetry.plan),
    "drift-longitude": Strategy(drift_longitude.plan),
    "sun-synchronised": Strategy(
        sun_synchronised.plan, request=partial(choice.requested, wanted=sun_synchronised.wanted_change)
    ),
    "integrated": Strategy(integrated.recover, integrated.plan, integrated.recover, integrated.requested, joint=True),
}


def strategy_of(satellite: Satellite) -> Strategy:
    return STRATEGIES[satellite.strategy.longitude]


def optimises_both_axes(satellite: Satellite) -> bool:
    """Not where an east or a west thruster is lost: the latitude would be given up for the coupling's small push."""
    if satellite.strategy.longitude != "optimal":
        return satellite.electric
    return {"east", "west"} <= {thruster.side for thruster in satellite.serving}
