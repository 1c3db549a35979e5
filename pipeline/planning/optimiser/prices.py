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
# In multiples of that: the least for entering the margin, which is just worth such pairs, and for leaving the box.
LEAST_MARGIN_PRICE, OUTSIDE_PRICE = 1.5, 200.0
# The margin has three tiers. These are their middles, in sigmas from the edge.
TIER_SIGMAS = 2.5, 1.5, 0.5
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
# A burn day of the calendar is there to be used, so its first burn has this share of a burn's price. At the full
# price, small burns are skipped and the path swings wide, which then costs delta-v as well.
BURN_DAY_SHARE = 0.25


def kept_clear_deg(three_sigma_deg: Array | float, halfwidth_deg: float) -> Array:
    least, most = MARGIN_SHARES
    return np.asarray(np.minimum(np.maximum(three_sigma_deg, least * halfwidth_deg), most * halfwidth_deg))


def tier_prices(margin_deg: Array, three_sigma_deg: Array) -> Array:
    """A row for each margin: of a degree for a day inside it, in each third of it, and outside the box.

    Each third costs the outside's price by its chance of an exit. The margin counts as 3σ, unless that is known to be
    wider.
    """
    shares = margin_deg / np.maximum(three_sigma_deg, margin_deg)
    return np.asarray(ROOM_PRICE_PER_DEG_DAY * np.array([_tiers(share) for share in shares.tolist()]))


def _tiers(share: float) -> tuple[float, ...]:
    chances = (math.erfc(share * sigmas / math.sqrt(2)) / 2 for sigmas in TIER_SIGMAS)
    return 0.0, *(max(OUTSIDE_PRICE * chance, LEAST_MARGIN_PRICE) for chance in chances), OUTSIDE_PRICE


def margin_price_per_deg_day(satellite: Satellite, halfwidth_deg: float) -> float:
    """What the operator would pay for room anywhere in the box."""
    return satellite.strategy.margin_worth_m_s / (halfwidth_deg / 10) * DAY_S / JULIAN_YEAR_S
