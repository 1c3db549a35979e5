"""The evaluations of burns that were unknowns of a fit."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.calibration import parameters
from pipeline.calibration.propulsion import Propulsion
from pipeline.determination.estimator import Determination
from pipeline.evaluation.failures import STRONG, explain, possible_faults
from pipeline.evaluation.figures import NONE, Shown, evaluation_of, from_measurement, sums_of
from pipeline.evaluation.findings import DETECTED, findings_of
from pipeline.evaluation.model import Evaluation
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.thruster import Thruster

# Past this many sigmas, a measurement overrules what is assumed.
PLAIN_SIGMAS = 4.0
# How far beside its direction a thruster may push, as a share of the burn, before it is no longer that thruster's.
ASTRAY_SHARE = 0.2


def measured_evaluations(
    result: Determination,
    propulsion: Propulsion,
    burns: Sequence[Burn],
    as_flown: Sequence[Burn],
    places: Sequence[int],
    mass_kg: float,
) -> tuple[Evaluation, ...]:
    """Of the burns at these places among the fit's known ones. `mass_kg` is that before the first of them."""
    if not places:
        return ()
    commanded, flown = [burns[k] for k in places], [as_flown[k] for k in places]
    delta_v, noise = result.measured_together(places, among=len(burns))
    design, prior = np.eye(len(delta_v)), propulsion.joint_covariance(flown)
    residual = delta_v - np.ravel([burn.delta_v_rtn_m_s for burn in flown])
    seen = explain(possible_faults(propulsion, commanded, flown, mass_kg), design, residual, noise + prior)
    findings = findings_of(commanded, seen if seen.any_failed > DETECTED else None)
    sums = sums_of(commanded, flown, design, residual, noise, prior + seen.second_moment)
    evaluations = []
    for place, burn, fired, finding in zip(places, commanded, flown, findings, strict=True):
        thruster = propulsion.thrusters.get(burn.thruster)
        evaluation = evaluation_of(burn, fired, thruster, _shown(result, place, burn, fired, thruster), finding)
        evaluations.append(evaluation.model_copy(update=sums[burn.thruster]))
    return tuple(evaluations)


def _shown(result: Determination, place: int, burn: Burn, flown: Burn, thruster: Thruster | None) -> Shown:
    size_m_s = math.hypot(*burn.delta_v_rtn_m_s)
    values, covariance = result.measured(place, size_m_s)
    achieved, spread = values[:3], covariance[:3, :3]
    shown = from_measurement(burn, achieved, spread)
    if thruster and shown.inclination == NONE:
        # One station sees a radial and a normal push nearly alike. The in-plane figures therefore hold the normal
        # part to the data sheet's uncertainty of direction, unless it is plainly beyond that.
        sigma_m_s = size_m_s * parameters.prior_sigmas(thruster)[parameters.TILTS].max()
        in_plane = from_measurement(burn, *_with_normal(achieved, spread, flown.delta_v_rtn_m_s[2], sigma_m_s))
        shown = shown._replace(eccentricity=in_plane.eccentricity, direction_rad=in_plane.direction_rad)
    timed, timed_covariance = result.measured(place, size_m_s, timed=True)
    return shown._replace(centroid_s=(timed[3], math.sqrt(timed_covariance[3, 3])))


def _with_normal(achieved: Array, covariance: Array, normal_m_s: float, sigma_m_s: float) -> tuple[Array, Array]:
    miss, variance = normal_m_s - achieved[2], covariance[2, 2] + sigma_m_s**2
    if miss**2 > PLAIN_SIGMAS**2 * variance:
        return achieved, covariance
    gain = covariance[2] / variance
    return achieved + gain * miss, covariance - np.outer(gain, covariance[2])


def is_plausible(evaluation: Evaluation) -> bool:
    """Whether its thruster could have given that, by firing for less time or somewhat more."""
    expected, achieved = np.array(evaluation.expected_delta_v_rtn_m_s), np.array(evaluation.delta_v_rtn_m_s)
    share = np.clip(achieved @ expected / max(expected @ expected, 1e-18), 0, STRONG.high)
    allowed = PLAIN_SIGMAS * np.array(evaluation.sigma_rtn_m_s) + ASTRAY_SHARE * math.hypot(*expected)
    return bool(np.all(np.abs(achieved - share * expected) <= allowed))
