"""From one accepted orbit to the next: calibration, propellant and radiation pressure."""

import math
from collections.abc import Collection
from statistics import fmean, median

from pipeline.calibration.model import Calibration, Verdict
from pipeline.evaluation.calibration_filter import calibrate
from pipeline.evaluation.model import Arc, StateEstimate
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import Series

# 1σ of Cr·A, as a share of it: from the satellite file, and from one orbit file.
SHEET_SRP_SHARE, ESTIMATE_SRP_SHARE = 0.1, 0.02
# Real coefficients change with the season, so only the latest estimates count.
SRP_ESTIMATES_KEPT = 6


def first_estimate(satellite: Satellite, orbit: Orbit) -> StateEstimate:
    return _estimate(satellite, orbit, satellite.spacecraft.mass_kg, (), Calibration(), None)


def advance(
    satellite: Satellite, estimate: StateEstimate, orbit: Orbit, arc: Arc, excluded: Collection[str] = ()
) -> tuple[StateEstimate, dict[str, Verdict]]:
    """Accept `orbit`, and say what calibration made of each burn. `excluded` holds command ids."""
    calibration, verdicts = estimate.calibration, dict[str, Verdict]()
    if arc.burns:
        calibration, verdicts = calibrate(satellite, calibration, arc, mass_kg=estimate.mass_kg, excluded=excluded)
    mass_kg = estimate.mass_kg - sum(evaluation.propellant_kg for evaluation in arc.evaluations)
    return _estimate(satellite, orbit, mass_kg, estimate.srp_estimates_m2, calibration, arc), verdicts


def _estimate(
    satellite: Satellite, orbit: Orbit, mass_kg: float, estimates_m2: Series, calibration: Calibration, arc: Arc | None
) -> StateEstimate:
    body = satellite.spacecraft
    area_m2 = body.srp_area_m2 * body.srp_coefficient
    sigma_m2 = SHEET_SRP_SHARE * area_m2
    if orbit.srp_coefficient:
        # What an orbit solution estimates is Cr·A/m, so its own mass is taken out again.
        own_m2 = orbit.srp_coefficient * (orbit.srp_area_m2 or body.srp_area_m2) * mass_kg / (orbit.mass_kg or mass_kg)
        if 0 < own_m2 < 0.5 * mass_kg:
            estimates_m2 = (*estimates_m2, own_m2)[-SRP_ESTIMATES_KEPT:]
    if estimates_m2:
        middle_m2 = median(estimates_m2)
        usual = [estimate for estimate in estimates_m2 if abs(estimate / middle_m2 - 1) < 0.3] or list(estimates_m2)
        area_m2 = fmean(usual)
        squares = (ESTIMATE_SRP_SHARE * area_m2) ** 2 + sum((estimate - area_m2) ** 2 for estimate in usual)
        sigma_m2 = math.sqrt(squares) / len(usual)
    return StateEstimate(
        orbit=orbit,
        mass_kg=mass_kg,
        srp_area_m2=area_m2,
        srp_sigma_m2=sigma_m2,
        srp_estimates_m2=estimates_m2,
        model_noise=arc.model_noise if arc else 0.0,
        orbit_filter=arc.orbit_filter if arc else None,
        calibration=calibration,
    )
