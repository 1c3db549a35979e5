"""Cr·A: the satellite file's first guess, orbit files' own estimates of it, and when the guess is plainly wrong."""

import math
from statistics import median

import numpy as np

from pipeline.evaluation.joint_state import SRP, JointState
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.constants import JULIAN_YEAR_S
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Series

# 1σ as shares of Cr·A: of the satellite file's value, of one orbit file's estimate, and of its change in a year.
SHEET_SHARE, ESTIMATE_SHARE, YEARLY_WALK = 0.35, 0.02, 0.06
# The shares are of no less than this Cr·A/m, so that a first guess of nothing can be corrected.
LEAST_M2_KG = 0.005
ESTIMATES_KEPT, OUTLIER_SIGMAS = 6, 4.0
# The file's value is plainly wrong when it is off by both of the first two, and until it is within the third.
WRONG_SIGMAS, WRONG_SHARE, RIGHT_SHARE = 3.0, 0.2, 0.15


def sheet_area_m2(satellite: Satellite) -> float:
    return satellite.spacecraft.srp_area_m2 * satellite.spacecraft.srp_coefficient


def guess_sigma_m2(area_m2: float, mass_kg: float) -> float:
    return SHEET_SHARE * max(area_m2, LEAST_M2_KG * mass_kg)


def own_estimate_m2(satellite: Satellite, orbit: Orbit, mass_kg: float) -> float | None:
    """What an orbit solution estimates is Cr·A/m, so its own mass is taken out again."""
    area_m2 = (orbit.srp_coefficient or 0.0) * (orbit.srp_area_m2 or satellite.spacecraft.srp_area_m2)
    own_m2 = area_m2 * mass_kg / (orbit.mass_kg or mass_kg)
    return own_m2 if 0 < own_m2 < 0.5 * mass_kg else None


def age(state: JointState, before: StateEstimate, orbit: Orbit) -> None:
    years = max((orbit.epoch - before.orbit.epoch).total_seconds(), 0.0) / JULIAN_YEAR_S
    state.covariance[SRP, SRP] += years * (YEARLY_WALK * max(state.srp_area_m2, LEAST_M2_KG * before.mass_kg)) ** 2


def take_own_estimate(state: JointState, satellite: Satellite, before: StateEstimate, orbit: Orbit) -> Series:
    """Gives the latest estimates, this orbit's among them."""
    latest, own_m2 = before.srp_estimates_m2, own_estimate_m2(satellite, orbit, before.mass_kg)
    if own_m2 is None:
        return latest
    if (orbit.srp_coefficient, orbit.srp_area_m2) == (before.orbit.srp_coefficient, before.orbit.srp_area_m2):
        # A figure that is repeated is no new evidence. One that has never varied is a setting, and only a guess.
        if len(latest) != 1:
            return latest
        state.covariance[SRP, SRP] += guess_sigma_m2(state.srp_area_m2, before.mass_kg) ** 2
        return *latest, own_m2
    latest = (*latest, own_m2)[-ESTIMATES_KEPT:]
    middle_m2 = median(latest)
    # Estimates that scatter more than they should count for less; 1.48 makes a sigma of a median deviation.
    sigma_m2 = max(ESTIMATE_SHARE * middle_m2, 1.48 * median(abs(one - middle_m2) for one in latest))
    if abs(middle_m2 - state.srp_area_m2) > OUTLIER_SIGMAS * math.hypot(sigma_m2, state.srp_sigma_m2):
        state.covariance[SRP, SRP] += (middle_m2 - state.srp_area_m2) ** 2
    if abs(own_m2 - middle_m2) <= OUTLIER_SIGMAS * sigma_m2:
        state.update(np.eye(len(state.mean))[[SRP]], own_m2 - state.mean[[SRP]], np.array([[sigma_m2**2]]))
    return latest


def sheet_is_wrong(satellite: Satellite, estimate: StateEstimate, *, was_wrong: bool = False) -> bool:
    off_m2 = abs(estimate.srp_area_m2 - sheet_area_m2(satellite))
    if was_wrong:
        return off_m2 > RIGHT_SHARE * estimate.srp_area_m2
    return off_m2 > max(WRONG_SIGMAS * estimate.srp_sigma_m2, WRONG_SHARE * estimate.srp_area_m2)
