"""The strategies by name."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pipeline.planning import north_south, optimal
from pipeline.planning.situation import Proposal, Situation
from pipeline.planning.windows import Window
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError

Method = Callable[[Situation, Sequence[Window]], Proposal]
"""It burns in the first window. The others are the burn days that follow, and the situation reaches the last."""


class Strategy(NamedTuple):
    east_west: Method
    north_south: Method = north_south.plan
    recovery: Method = optimal.plan
    """East-west, out of cycle."""


STRATEGIES = {"optimal": Strategy(optimal.plan)}


def strategy_of(satellite: Satellite) -> Strategy:
    if satellite.strategy.longitude not in STRATEGIES:
        raise GeokeepError(f"{satellite.name}: no strategy {satellite.strategy.longitude}; use {', '.join(STRATEGIES)}")
    return STRATEGIES[satellite.strategy.longitude]
