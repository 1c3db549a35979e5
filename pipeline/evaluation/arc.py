"""Two successive orbits: does the later agree with the prediction, and what did each burn between them do?"""

import math
from collections.abc import Iterable

import numpy as np

from pipeline.arrays import Array, matrix, series
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.comparison import OrbitPair, distance_sigmas, least_squares, whitener
from pipeline.evaluation.figures import evaluation_of
from pipeline.evaluation.impulse import fit_impulse
from pipeline.evaluation.model import Anomaly, Arc, StateEstimate
from pipeline.evaluation.orbit_filter import filter_after
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, SMA
from pipeline.orbit.solution import Accuracy, Orbit
from pipeline.propagator.uncertainty import element_sigmas, model_covariance
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import centroid_tt_s, outside_burns, thrust_arcs_of

# Over six elements, noise alone passes the first once in five million orbits, and the second once in a thousand.
HOLD_SIGMAS, MODEL_SIGMAS = 6.5, 4.75
MODEL_NOISE_LADDER = (0.03, 0.1, 0.3, 1.0, 2.0)
MODEL_NOISE_MEMORY = 0.9
# A burn whose size is off by more than this is taken as of unknown size; past both, it is an anomaly.
SIZE_SIGMAS, ANOMALY_SHARE = 4.0, 0.1
LARGEST_SHARE = 1.5
POINTING_ALLOWANCE = 0.02


def evaluate_arc(
    earth: Earth, satellite: Satellite, estimate: StateEstimate, orbit: Orbit, burns: Iterable[Burn]
) -> Arc:
    """`burns` are those between the two orbits. Declared outside delta-v is added here."""
    commanded = sorted(burns, key=lambda burn: burn.start)
    propulsion = Propulsion(satellite, estimate.calibration)
    flown = propulsion.as_flown(commanded, estimate.mass_kg)
    outside = outside_burns(satellite, estimate.orbit.epoch, orbit.epoch)
    pair = OrbitPair(
        earth=earth,
        before=estimate.orbit,
        after=orbit,
        accuracy=satellite.accuracy,
        mass_kg=estimate.mass_kg,
        srp_m2_kg=estimate.srp_m2_kg,
        srp_sigma_m2_kg=estimate.srp_sigma_m2 / estimate.mass_kg,
    )
    fit = pair.compare(thrust_arcs_of(earth, flown), thrust_arcs_of(earth, outside))
    residual, design, from_outside = fit.residual, fit.by_delta_v, np.zeros((6, 6))
    for burn in outside:
        response = fit.impulse_response(pair.end_tt_s - centroid_tt_s(earth, burn))
        from_outside += response @ np.array(burn.covariance_rtn) @ response.T
    noise = fit.covariance + from_outside

    def model(level: float) -> Array:
        return model_covariance(pair.elapsed_s, level)

    # Screening is more lenient than evaluation: stated covariances tend to be hopeful, and a quarantine stops work.
    lenient = model(max(1.0, 2 * estimate.model_noise)) + np.diag(element_sigmas(Accuracy()) ** 2 / 4)
    prior = propulsion.joint_covariance(flown)
    prior, shares = _free_sizes(commanded, flown, design, residual, noise + lenient, prior)
    pointing = np.diag(np.repeat([(POINTING_ALLOWANCE * burn.nominal_m_s) ** 2 for burn in flown], 3))
    screening = noise + lenient + design @ (prior + pointing) @ design.T
    mismatch = distance_sigmas(residual, screening)
    agrees = mismatch <= HOLD_SIGMAS

    level, unexplained, orbit_filter = MODEL_NOISE_MEMORY * estimate.model_noise, None, None
    if agrees:
        explained = noise + design @ (prior + pointing) @ design.T
        for higher in MODEL_NOISE_LADDER:
            if distance_sigmas(residual, explained + model(level)) <= MODEL_SIGMAS:
                break
            level = max(level, higher)
        growth = from_outside + design @ prior @ design.T + model(max(level, 1.0))
        orbit_filter = filter_after(estimate.orbit_filter, fit, growth)
    elif pair.elapsed_s > 0:
        unexplained = fit_impulse(pair, thrust_arcs_of(earth, flown + outside), screening - fit.covariance)
    noise = noise + model(level)
    if not agrees:
        # Something else moved the orbit, by an amount that could as well have been these burns'.
        noise = noise + np.diag(residual**2)

    evaluations = []
    for index, (burn, as_flown) in enumerate(zip(commanded, flown, strict=True)):
        own = np.arange(design.shape[1]) // 3 == index
        others = design[:, ~own] @ prior[np.ix_(~own, ~own)] @ design[:, ~own].T
        anomaly = _anomaly(burn, shares.get(index) if agrees else None)
        evaluation = evaluation_of(
            burn, as_flown, design=design[:, own], residual=residual, covariance=noise + others, anomaly=anomaly
        )
        joint = tuple(other.id for other in commanded if other is not burn)
        evaluations.append(evaluation.model_copy(update={"joint_with": joint}))
    white = whitener(noise)
    return Arc(
        before=estimate.orbit.epoch,
        after=orbit.epoch,
        agrees=agrees,
        mismatch_sigmas=mismatch,
        reason=_reason(residual, mismatch, len(commanded)),
        burns=tuple(commanded),
        evaluations=tuple(evaluations),
        unexplained=unexplained,
        model_noise=level,
        orbit_filter=orbit_filter,
        design=matrix(white @ design) if flown else (),
        observed=series(white @ (residual + design @ np.ravel([b.delta_v_rtn_m_s for b in flown]))) if flown else (),
    )


def _free_sizes(
    commanded: list[Burn], flown: list[Burn], design: Array, residual: Array, noise: Array, prior: Array
) -> tuple[Array, dict[int, tuple[float, float]]]:
    """Let go of the size of each burn that plainly was not as expected, the plainest first.

    Gives the widened prior and, for those burns, the share of the commanded burn that was flown, with its sigma.
    """
    shares: dict[int, tuple[float, float]] = {}
    while True:
        covariance, suspects = noise + design @ prior @ design.T, []
        for index, burn in enumerate(commanded):
            if index in shares or not burn.nominal_m_s:
                continue
            whole = np.zeros(len(prior))
            as_now = np.array(flown[index].delta_v_rtn_m_s) / burn.flown_share if burn.flown_share else None
            whole[3 * index : 3 * index + 3] = burn.delta_v_rtn_m_s if as_now is None else as_now
            excess, variance = least_squares((design @ whole)[:, None], residual, covariance)
            share, sigma = burn.flown_share + excess[0], math.sqrt(variance[0, 0])
            if abs(excess[0]) > SIZE_SIGMAS * sigma and -0.02 - 4 * sigma < share < LARGEST_SHARE + 4 * sigma:
                suspects.append((abs(excess[0]) / sigma, index, share, sigma, whole))
        if not suspects:
            return prior, shares
        _, index, share, sigma, whole = max(suspects, key=lambda suspect: suspect[0])
        shares[index], prior = (share, sigma), prior + np.outer(whole, whole)


def _anomaly(burn: Burn, seen: tuple[float, float] | None) -> Anomaly | None:
    if burn.role == "uncommanded":
        return "never-commanded"
    share, tolerance = (burn.flown_share, 0.02) if seen is None else (seen[0], ANOMALY_SHARE)
    # A calibration error scales a burn, so it does not blur a missing one: the sigma counts only up to a point.
    if share < (0.01 if seen is None else min(max(3 * seen[1], 0.02), 0.2)):
        return "did-not-fire"
    if abs(share - 1) <= tolerance:
        return None
    return "cut-short" if share < 1 else "overperformed"


def _reason(residual: Array, mismatch: float, burns: int) -> str:
    allowed = {0: "noise", 1: "noise and the known burn"}.get(burns, f"noise and the {burns} known burns")
    return (
        f"it differs from the prediction by {residual[SMA]:+.0f} m in semi-major axis, "
        f"{math.degrees(residual[LONGITUDE]):+.4f}° in longitude, {math.hypot(residual[EX], residual[EY]):.1e} in the "
        f"e-vector and {math.degrees(math.hypot(residual[IX], residual[IY])):.4f}° in the i-vector: "
        f"{mismatch:.1f}σ after {allowed}, where the limit is {HOLD_SIGMAS}σ"
    )
