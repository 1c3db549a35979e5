"""One burn's figures of merit (Utashima et al., East-West Station-Keeping Manoeuvre, §5)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.evaluation.comparison import least_squares
from pipeline.evaluation.findings import Finding
from pipeline.evaluation.model import Evaluation
from pipeline.orbit.constants import EARTH_RATE_RAD_S
from pipeline.orbit.elements import EX, EY, IX, IY, SMA
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.thruster import Thruster

Figure = tuple[float, float] | tuple[None, None]
NONE: Figure = (None, None)
# A figure applies to a burn with at least this share of its delta-v along the figure's axis.
MEANINGFUL_SHARE = 0.5
E_VECTOR, I_VECTOR = slice(EX, EY + 1), slice(IX, IY + 1)


def time_response(change: Array) -> Array:
    """How a burn's change of the elements moves for each second that the burn is late."""
    turned = EARTH_RATE_RAD_S * np.array([-change[EY], change[EX], -change[IY], change[IX]])
    return np.array([0.0, *turned, -DRIFT_RAD_S_PER_M * change[SMA]])


class Shown(NamedTuple):
    """What the evidence shows of one burn."""

    delta_v_rtn_m_s: Array
    sigma_rtn_m_s: Array
    eccentricity: Figure
    direction_rad: Figure
    inclination: Figure
    centroid_s: Figure


def _applies(commanded: Burn) -> list[bool]:
    return [abs(part) > MEANINGFUL_SHARE * math.hypot(*commanded.delta_v_rtn_m_s) for part in commanded.delta_v_rtn_m_s]


def from_orbits(commanded: Burn, flown: Burn, design: Array, residual: Array, covariance: Array) -> Shown:
    """`residual` is what is left after flying `flown`, and `covariance` holds every error but this burn's own."""
    expected, assumed = np.array(commanded.delta_v_rtn_m_s), np.array(flown.delta_v_rtn_m_s)
    correction, spread = least_squares(design, residual, covariance)
    applies, change = _applies(commanded), residual + design @ assumed
    eccentricity = direction = inclination = centroid = NONE
    if any(applies[:2]):
        seen, seen_spread = least_squares(design[E_VECTOR, :2], change[E_VECTOR], covariance[E_VECTOR, E_VECTOR])
        eccentricity, direction = _ratio(seen, seen_spread, expected[:2])
    if applies[2]:
        wanted = design[I_VECTOR] @ expected
        inclination, turn_rad = _ratio(change[I_VECTOR], covariance[I_VECTOR, I_VECTOR], wanted)
        centroid = turn_rad[0] / EARTH_RATE_RAD_S, turn_rad[1] / EARTH_RATE_RAD_S
    elif applies[1]:
        timed, timed_spread = least_squares(
            np.column_stack([design, time_response(design @ expected)]), residual, covariance
        )
        centroid = timed[3], math.sqrt(timed_spread[3, 3])
    return Shown(assumed + correction, np.sqrt(np.diag(spread)), eccentricity, direction, inclination, centroid)


def from_measurement(commanded: Burn, achieved: Array, covariance: Array) -> Shown:
    """Of a delta-v that was measured at the burn's known time."""
    expected, sigma, applies = np.array(commanded.delta_v_rtn_m_s), np.sqrt(np.diag(covariance)), _applies(commanded)
    in_plane = _ratio(achieved[:2], covariance[:2, :2], expected[:2]) if any(applies[:2]) else (NONE, NONE)
    inclination: Figure = (achieved[2] / expected[2], sigma[2] / abs(expected[2])) if applies[2] else NONE
    return Shown(achieved, sigma, in_plane[0], in_plane[1], inclination, NONE)


def sum_efficiency(
    commanded: Sequence[Burn],
    flown: Sequence[Burn],
    own: list[int],
    design: Array,
    residual: Array,
    noise: Array,
    prior: Array,
) -> tuple[float, float] | None:
    """One factor on the burns at the places `own`. Their directions, and the other burns, are known as `prior` says."""
    expected, assumed = np.zeros((2, len(flown), 3))
    expected[own], assumed[own] = [commanded[k].delta_v_rtn_m_s for k in own], [flown[k].delta_v_rtn_m_s for k in own]
    effect = design @ expected.ravel()
    if not effect.any():
        return None
    seen = residual + design @ assumed.ravel()
    # Errors common to these burns' sizes are what is being measured, so they are no part of the noise.
    sizes = np.linalg.norm(expected, axis=1)
    mean_size = (expected / np.maximum(sizes, 1e-12)[:, None]).ravel() / sizes.sum()
    rest = design - np.outer(effect, mean_size)
    unflown = rest @ (assumed - expected).ravel()
    factor, variance = least_squares(effect[:, None], seen - unflown, noise + rest @ prior @ rest.T)
    return float(factor[0]), math.sqrt(variance[0, 0])


def sums_of(
    commanded: Sequence[Burn], flown: Sequence[Burn], design: Array, residual: Array, noise: Array, prior: Array
) -> dict[str, dict[str, float]]:
    """For each thruster, the fields of an evaluation that tell of its burns together. One burn is no sum."""
    sums: dict[str, dict[str, float]] = {}
    for name in {burn.thruster for burn in commanded}:
        own, sums[name] = [k for k, burn in enumerate(commanded) if burn.thruster == name], {}
        if len(own) > 1 and (found := sum_efficiency(commanded, flown, own, design, residual, noise, prior)):
            sums[name] = {"efficiency_sum": found[0], "efficiency_sum_sigma": found[1]}
    return sums


def evaluation_of(
    commanded: Burn, flown: Burn, thruster: Thruster | None, shown: Shown, finding: Finding
) -> Evaluation:
    achieved, sigma, eccentricity, turn_rad, inclination, centroid = shown
    along_m_s = commanded.delta_v_rtn_m_s[1]
    sma: Figure = (achieved[1] / along_m_s, sigma[1] / abs(along_m_s)) if _applies(commanded)[1] else NONE
    direction = pulse = NONE
    if finding.anomaly == "did-not-fire":
        turn_rad = centroid = NONE
    if turn_rad[0] is not None:
        direction = math.degrees(turn_rad[0]), math.degrees(turn_rad[1])
        if thruster and thruster.spin_rad_s:
            pulse = turn_rad[0] / thruster.spin_rad_s, turn_rad[1] / abs(thruster.spin_rad_s)
    if centroid[0] is not None:
        reported_late_s = (
            (flown.ignition - commanded.ignition).total_seconds() + flown.centroid_s - commanded.centroid_s
        )
        centroid = centroid[0] + reported_late_s, centroid[1]
    propellant_kg = flown.propellant_kg * (1.0 if commanded.report else min(finding.share, 1.0))
    return Evaluation(
        command_id=commanded.id,
        thruster=commanded.thruster,
        north_south=commanded.north_south,
        time=flown.ignition,
        array_angle_deg=flown.array_angle_deg % 360,
        expected_delta_v_rtn_m_s=commanded.delta_v_rtn_m_s,
        nominal_m_s=flown.nominal_m_s,
        propellant_kg=propellant_kg,
        delta_v_rtn_m_s=vector3(achieved),
        sigma_rtn_m_s=vector3(sigma),
        efficiency_sma=sma[0],
        efficiency_sma_sigma=sma[1],
        efficiency_eccentricity=eccentricity[0],
        efficiency_eccentricity_sigma=eccentricity[1],
        efficiency_inclination=inclination[0],
        efficiency_inclination_sigma=inclination[1],
        direction_error_deg=direction[0],
        direction_error_sigma_deg=direction[1],
        centroid_error_s=centroid[0],
        centroid_error_sigma_s=centroid[1],
        anomaly=finding.anomaly,
        suspected=finding.suspected,
        one_of=finding.one_of,
        failure_probability=finding.failure_probability,
        flown_share=finding.share,
        pulse_centroid_error_s=pulse[0],
        pulse_centroid_error_sigma_s=pulse[1],
    )


def _ratio(seen: Array, spread: Array, wanted: Array) -> tuple[tuple[float, float], tuple[float, float]]:
    """The length of a plane vector over the wanted one's, and the angle from that one to it, each with its sigma."""
    ratio, length = complex(*seen) / complex(*wanted), math.hypot(*wanted)
    along = seen / math.hypot(*seen) if seen.any() else wanted / length
    across = np.array([-along[1], along[0]])
    angle_sigma = math.atan2(math.sqrt(across @ spread @ across), math.hypot(*seen))
    return (abs(ratio), math.sqrt(along @ spread @ along) / length), (math.atan2(ratio.imag, ratio.real), angle_sigma)
