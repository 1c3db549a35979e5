"""The programme's cost. Its unit is the propellant of 1 m/s along track.

Three prices are keys of the satellite file's `[strategy]`. The others follow from what a correction would cost.
"""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, JULIAN_YEAR_S, SUN_RATE_RAD_S
from pipeline.orbit.linear import E_PER_M_S
from pipeline.spacecraft.satellite import Satellite

# The dearest way to make room is to hold the eccentricity down with pairs of burns: 0.23 m/s a day for each degree.
ROOM_PRICE_PER_DEG_DAY = math.radians(1) / 2 * SUN_RATE_RAD_S * DAY_S / E_PER_M_S
# In multiples of that: each third of the 3σ margin, and then outside the box. The first is just worth such pairs. Each
# sigma nearer the edge is then some five times dearer, as the chance of crossing it grows.
MARGIN_PRICES, OUTSIDE_PRICE = (1.5, 8.0, 40.0), 200.0
# The most for later cycles, and for a later season: enough to prepare for them, but never to leave the box now.
LATER_PRICE, SEASON_PRICE = 50.0, 10.0
# Where thrusters that serve both boxes cannot keep both, the latitude gives way: the neighbours lie in longitude.
ELECTRIC_LATITUDE_SHARE = 0.25
# The margin is 3σ, but within these shares of the half-width.
MARGIN_SHARES = 0.2, 0.3
# Just after a burn whose coupling is not calibrated, 3σ may be the whole box, and the margin grows to this share.
UNCALIBRATED_SHARE = 0.4
# A target that is missed costs this many times the delta-v that would have met it.
MISS_PRICE = 3.0
# Where the box is left whatever is done, a disturbance must also mend this share of the exit. Otherwise each orbit
# would bring another recovery, for a sliver of gain.
WORTHWHILE_SHARE = 0.1
# A trim that is fired before any orbit has shown the north-south burn may well need a second one.
BLIND_TRIM_DAYS = 2


def kept_clear_deg(three_sigma_deg: Array | float, halfwidth_deg: float) -> Array:
    least, most = MARGIN_SHARES
    return np.asarray(np.minimum(np.maximum(three_sigma_deg, least * halfwidth_deg), most * halfwidth_deg))


def tier_prices(margin_deg: Array, three_sigma_deg: Array) -> Array:
    """A row for each margin: of a degree for a day inside it, in each third of it, and outside the box.

    Where the 3σ is known to be wider than the margin, each third costs the outside's price by its chance of an exit.
    """
    tiers = np.array([(0.0, *MARGIN_PRICES, OUTSIDE_PRICE)]).repeat(len(margin_deg), axis=0)
    for row in three_sigma_deg.nonzero()[0]:
        sigmas = margin_deg[row] / max(three_sigma_deg[row], 1e-9) * np.array([2.5, 1.5, 0.5])
        chances = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in sigmas])
        tiers[row, 1:-1] = np.maximum(MARGIN_PRICES, OUTSIDE_PRICE * chances)
    return np.asarray(ROOM_PRICE_PER_DEG_DAY * tiers)


def margin_price_per_deg_day(satellite: Satellite, halfwidth_deg: float) -> float:
    """What the operator would pay for room anywhere in the box."""
    return satellite.strategy.margin_worth_m_s / (halfwidth_deg / 10) * DAY_S / JULIAN_YEAR_S
