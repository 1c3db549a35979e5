"""Two successive orbits: does the later agree with the prediction, and what did each burn between them do?"""

import math
from collections.abc import Iterable

import numpy as np

from pipeline.arrays import Array, matrix, series
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.comparison import Comparison, OrbitPair, distance_sigmas, whitener
from pipeline.evaluation.failures import explain, possible_faults
from pipeline.evaluation.figures import evaluation_of, from_orbits, sums_of
from pipeline.evaluation.findings import DETECTED, findings_of
from pipeline.evaluation.impulse import fit_impulse
from pipeline.evaluation.model import Arc, PairErrors, StateEstimate
from pipeline.evaluation.orbit_filter import filter_after
from pipeline.evaluation.radiation import guess_sigma_m2
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, SMA
from pipeline.orbit.solution import Accuracy, Orbit
from pipeline.propagator.uncertainty import element_sigmas, model_covariance, unmodelled_response
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import centroid_tt_s, outside_burns, thrust_arcs_of

# Over six elements, noise alone passes the first once in five million orbits, and the second once in a thousand.
HOLD_SIGMAS, MODEL_SIGMAS = 6.5, 4.75
# The force model's error rises by these steps when orbits disagree, and then falls by a tenth with each orbit.
MODEL_NOISE_LADDER = (0.03, 0.1, 0.3, 1.0, 2.0)
MODEL_NOISE_MEMORY = 0.9
# Forces that no one pair of orbits shows add up over the many that the calibration filter remembers.
LEAST_FILTER_MODEL_NOISE = 0.3
# Screening allows this share of each burn on every axis.
POINTING_ALLOWANCE = 0.02
# Cr·A may be this many times as far off as its sigma says, before a burn or the force model is blamed.
SRP_ALLOWANCE = 3.0
# What screening adds to the orbits' stated covariance.
LENIENCY = np.diag(element_sigmas(Accuracy()) ** 2 / 4)


def evaluate_arc(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    orbit: Orbit,
    burns: Iterable[Burn],
    fit: Comparison | None = None,
) -> Arc:
    """`burns` are those between the two orbits. Declared outside delta-v is added here.

    `fit` is their comparison, if that has been made already.
    """
    commanded = sorted(burns, key=lambda burn: burn.start)
    propulsion = Propulsion(satellite, estimate.calibration)
    flown = propulsion.as_flown(commanded, estimate.mass_kg)
    outside = outside_burns(satellite, estimate.orbit.epoch, orbit.epoch)
    pair = OrbitPair.from_estimate(earth, estimate, orbit, satellite.accuracy)
    fit = fit or pair.compare(thrust_arcs_of(earth, flown), thrust_arcs_of(earth, outside))
    residual, design, from_outside = fit.residual, fit.by_delta_v, np.zeros((6, 6))
    for burn in outside:
        response = fit.impulse_response(pair.end_tt_s - centroid_tt_s(earth, burn))
        from_outside += response @ np.array(burn.covariance_rtn) @ response.T

    least, forces = from_outside + model_covariance(pair.elapsed_s, 0.0), unmodelled_response(pair.elapsed_s)
    unit = forces @ forces.T

    def model(level: float) -> Array:
        return least + level**2 * unit

    prior, faults = propulsion.joint_covariance(flown), possible_faults(propulsion, commanded, flown, estimate.mass_kg)
    sound = fit.covariance + (SRP_ALLOWANCE**2 - 1) * fit.srp_covariance + design @ prior @ design.T
    # Screening is more lenient than evaluation: stated covariances tend to be hopeful, and a quarantine stops work.
    lenient = model(max(1.0, 2 * estimate.model_noise)) + LENIENCY
    seen = explain(faults, design, residual, sound + lenient)
    detected, left = seen.any_failed > DETECTED, residual - design @ seen.change
    pointing = design * [POINTING_ALLOWANCE * burn.nominal_m_s for burn in flown for _ in range(3)]
    of_faults = design @ seen.covariance @ design.T
    explained = sound + of_faults + pointing @ pointing.T
    wrong_srp = fit.by_srp * guess_sigma_m2(estimate.srp_area_m2, estimate.mass_kg) / estimate.mass_kg
    screening = explained + lenient + wrong_srp[:, None] * wrong_srp
    mismatch = distance_sigmas(residual, screening - of_faults)
    if flown:
        mismatch = min(mismatch, math.sqrt(distance_sigmas(left, screening) ** 2 + seen.coincidence))
    agrees = mismatch <= HOLD_SIGMAS

    level, unexplained, orbit_filter = MODEL_NOISE_MEMORY * estimate.model_noise, None, None
    if agrees:
        for higher in MODEL_NOISE_LADDER:
            if distance_sigmas(left, explained + model(level)) <= MODEL_SIGMAS:
                break
            level = max(level, higher)
        # Whether a burn failed is judged leniently; which one, by all that the orbits are good for.
        closer = explain(faults, design, residual, sound + model(level)) if flown else seen
        seen = closer if closer.distance_sigmas <= MODEL_SIGMAS else seen
        growth = design @ (prior + seen.second_moment) @ design.T + model(max(level, 1.0))
        orbit_filter = filter_after(estimate.orbit_filter, fit, growth)
    elif pair.elapsed_s > 0:
        unexplained = fit_impulse(pair, thrust_arcs_of(earth, flown + outside), screening - fit.covariance)
    # Where the orbit does not agree, something else moved it, by an amount that could as well have been these burns'.
    noise = fit.covariance + model(level) + (0 if agrees else np.diag(residual**2))

    widened = prior + seen.second_moment
    findings = findings_of(commanded, seen if agrees and detected else None)
    shown = [
        from_orbits(commanded[k], flown[k], design[:, 3 * k : 3 * k + 3], residual, noise + others)
        for k, others in enumerate(_of_others(design, widened, k) for k in range(len(flown)))
    ]
    white = whitener(noise)
    errors = PairErrors(
        by_srp=series(white @ fit.by_srp / estimate.mass_kg),
        by_before=matrix(white @ fit.by_elements),
        by_after=matrix(-white),
        forces=matrix(white @ model(max(level, LEAST_FILTER_MODEL_NOISE)) @ white.T),
    )
    sums = sums_of(commanded, flown, design, residual, noise, widened)
    evaluations = [
        evaluation_of(burn, flown[k], propulsion.thrusters.get(burn.thruster), shown[k], findings[k]).model_copy(
            update={"joint_with": tuple(other.id for other in commanded if other is not burn)} | sums[burn.thruster]
        )
        for k, burn in enumerate(commanded)
    ]
    return Arc(
        before=estimate.orbit.epoch,
        after=orbit.epoch,
        agrees=agrees,
        mismatch_sigmas=mismatch,
        reason=_reason(fit.residual, mismatch, len(commanded)),
        burns=tuple(commanded),
        evaluations=tuple(evaluations),
        unexplained=unexplained,
        model_noise=level,
        orbit_filter=orbit_filter,
        design=matrix(white @ design) if flown else (),
        observed=series(white @ (residual + design @ np.ravel([burn.delta_v_rtn_m_s for burn in flown]))),
        pair=errors,
    )


def _of_others(design: Array, covariance: Array, place: int) -> Array:
    """What the errors of all burns but this one add to the residual's covariance."""
    others = design.copy()
    others[:, 3 * place : 3 * place + 3] = 0
    return others @ covariance @ others.T


def _reason(residual: Array, mismatch: float, burns: int) -> str:
    allowed = {0: "noise", 1: "noise and the known burn"}.get(burns, f"noise and the {burns} known burns")
    return (
        f"it differs from the prediction by {residual[SMA]:+.0f} m in semi-major axis, "
        f"{math.degrees(residual[LONGITUDE]):+.4f}° in longitude, {math.hypot(residual[EX], residual[EY]):.1e} in the "
        f"e-vector and {math.degrees(math.hypot(residual[IX], residual[IY])):.4f}° in the i-vector: "
        f"{mismatch:.1f}σ after {allowed}, where the limit is {HOLD_SIGMAS}σ"
    )
