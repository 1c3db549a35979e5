"""A small lasting acceleration along track, such as a leak's, told apart from the thrusters.

It shows as a steady change of the semi-major axis between orbits that have no burn between them.
"""

import math
from collections.abc import Sequence
from datetime import datetime

from pipeline.evaluation.comparison import Comparison, OrbitPair
from pipeline.evaluation.model import Coast, StateEstimate
from pipeline.orbit.constants import GEO_RADIUS_M, GEO_SPEED_M_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import SMA
from pipeline.orbit.solution import Accuracy, Orbit
from pipeline.propagator.uncertainty import element_sigmas, model_covariance
from pipeline.spacecraft.restrictions import OutsideDeltaV
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.spacecraft.thrust_arcs import outside_burns, thrust_arcs_of

M_S_PER_M = GEO_SPEED_M_S / (2 * GEO_RADIUS_M)
# Shorter arcs are joined until they span this long, or show a force plainly. The inner orbits' errors cancel.
SHORTEST_DAYS = 0.75
SIGNIFICANT_SIGMAS = 4.0
# Above this it is a firing, and no leak.
LARGEST_M_S_PER_DAY = 0.02
# Two spans show one force if their rates are within this factor.
ALIKE = 2.5
# The 1σ of the force as it is allowed for, as a share of it: wide enough for it to have stopped.
ALLOWANCE = 0.5


def compare_coast(earth: Earth, satellite: Satellite, estimate: StateEstimate, orbit: Orbit) -> Comparison:
    """`orbit` against the prediction with no burn."""
    pair = OrbitPair.from_estimate(earth, estimate, orbit, satellite.accuracy)
    return pair.compare([], thrust_arcs_of(earth, outside_burns(satellite, estimate.orbit.epoch, orbit.epoch)))


def coasts_after(
    satellite: Satellite, estimate: StateEstimate, orbit: Orbit, fit: Comparison | None
) -> tuple[Coast, ...]:
    """The latest spans without a burn, once `orbit` is accepted. There is a `fit` only if no burn came before it."""
    coasts = list(estimate.coasts)
    unfinished = coasts.pop() if coasts and not _is_whole(coasts[-1]) else None
    if fit is None:
        return tuple(coasts)
    outside = outside_burns(satellite, estimate.orbit.epoch, orbit.epoch)
    days = (orbit.epoch - estimate.orbit.epoch) / DAY + (unfinished.days if unfinished else 0.0)
    # Stated covariances tend to be hopeful, so that of one ground station is the least that is believed.
    orbits_m2 = max(fit.covariance[SMA, SMA], 2 * element_sigmas(Accuracy())[SMA] ** 2)
    variance_m2 = orbits_m2 + model_covariance(days * DAY.total_seconds(), 1.0)[SMA, SMA]
    variance = variance_m2 * M_S_PER_M**2 + sum(burn.covariance_rtn[1][1] for burn in outside)
    sigma_m_s = max(math.sqrt(variance), unfinished.sigma_m_s if unfinished else 0.0)
    along_m_s = float(fit.residual[SMA]) * M_S_PER_M + (unfinished.along_track_m_s if unfinished else 0.0)
    return (*coasts[-2:], Coast(days=days, along_track_m_s=along_m_s, sigma_m_s=sigma_m_s))


def _is_whole(coast: Coast) -> bool:
    return coast.days >= SHORTEST_DAYS or abs(coast.along_track_m_s) > 1.5 * SIGNIFICANT_SIGMAS * coast.sigma_m_s


def _rates_m_s_per_day(coasts: Sequence[Coast]) -> list[float]:
    """Of the latest whole spans that show a force, the newest first."""
    rates = []
    for coast in reversed([coast for coast in coasts if _is_whole(coast)]):
        rate = coast.along_track_m_s / coast.days
        if abs(coast.along_track_m_s) < SIGNIFICANT_SIGMAS * coast.sigma_m_s or abs(rate) > LARGEST_M_S_PER_DAY:
            break
        rates.append(rate)
    return rates


def steady_force_m_s_per_day(coasts: Sequence[Coast]) -> float | None:
    """Eastward. It takes two successive spans: one could be a single push, or a poor orbit."""
    rates = _rates_m_s_per_day(coasts)[:2]
    return sum(rates) / 2 if len(rates) == 2 and 1 / ALIKE < rates[0] / rates[1] < ALIKE else None


def is_suspected(coasts: Sequence[Coast]) -> bool:
    """While it is, burns say nothing sure of their thrusters."""
    return bool(_rates_m_s_per_day(coasts))


def allowing_for_force(
    satellite: Satellite, estimate: StateEstimate, end: datetime, coasts: Sequence[Coast], *, on_suspicion: bool
) -> Satellite:
    """The satellite, with the force as outside delta-v from the estimate's orbit until `end`, where `coasts` end."""
    rates, start = _rates_m_s_per_day(coasts), estimate.orbit.epoch
    known = steady_force_m_s_per_day(coasts) or steady_force_m_s_per_day(estimate.coasts)
    rate = known or (rates[0] if rates and on_suspicion else None)
    if rate is None:
        return satellite
    # Two pushes half a day apart leave the e-vector alone, as a steady one does.
    span, half_m_s = end - start, rate * (end - start) / DAY / 2
    pushes = tuple(
        OutsideDeltaV(
            name="steady force",
            time=start + span / 2 + side * min(DAY, span) / 4,
            delta_v_rtn_m_s=(0.0, half_m_s, 0.0),
            sigma_m_s=min(ALLOWANCE * abs(half_m_s), 10.0),
        )
        for side in (-1, 1)
    )
    return satellite.model_copy(update={"outside_delta_v": satellite.outside_delta_v + pushes})
