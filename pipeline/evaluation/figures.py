"""One burn's figures of merit (Utashima et al., East-West Station-Keeping Manoeuvre, §5)."""

import math

import numpy as np

from pipeline.arrays import Array, vector3
from pipeline.evaluation.comparison import least_squares
from pipeline.evaluation.model import Anomaly, Evaluation
from pipeline.orbit.constants import EARTH_RATE_RAD_S
from pipeline.orbit.elements import EX, EY, IX, IY, SMA
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.spacecraft.burn import Burn

Figure = tuple[float, float] | tuple[None, None]
NONE: Figure = (None, None)
# A figure applies to a burn with at least this share of its delta-v along the figure's axis.
MEANINGFUL_SHARE = 0.5
E_VECTOR, I_VECTOR = slice(EX, EY + 1), slice(IX, IY + 1)


def time_response(change: Array) -> Array:
    """How a burn's change of the elements moves for each second that the burn is late."""
    turned = EARTH_RATE_RAD_S * np.array([-change[EY], change[EX], -change[IY], change[IX]])
    return np.array([0.0, *turned, -DRIFT_RAD_S_PER_M * change[SMA]])


def evaluation_of(
    commanded: Burn, flown: Burn, *, design: Array, residual: Array, covariance: Array, anomaly: Anomaly | None
) -> Evaluation:
    """`residual` is what is left after flying `flown`, and `covariance` holds every error but this burn's own."""
    expected, assumed = np.array(commanded.delta_v_rtn_m_s), np.array(flown.delta_v_rtn_m_s)
    correction, spread = least_squares(design, residual, covariance)
    achieved, sigma = assumed + correction, np.sqrt(np.diag(spread))
    applies = np.abs(expected) > MEANINGFUL_SHARE * np.linalg.norm(expected)
    change = residual + design @ assumed

    sma: Figure = (achieved[1] / expected[1], sigma[1] / abs(expected[1])) if applies[1] else NONE
    eccentricity = direction = inclination = centroid = NONE
    if applies[:2].any():
        seen, seen_spread = least_squares(design[E_VECTOR, :2], change[E_VECTOR], covariance[E_VECTOR, E_VECTOR])
        eccentricity, turn_rad = _ratio(seen, seen_spread, expected[:2])
        direction = math.degrees(turn_rad[0]), math.degrees(turn_rad[1])
    if applies[2]:
        wanted = design[I_VECTOR] @ expected
        inclination, turn_rad = _ratio(change[I_VECTOR], covariance[I_VECTOR, I_VECTOR], wanted)
        centroid = turn_rad[0] / EARTH_RATE_RAD_S, turn_rad[1] / EARTH_RATE_RAD_S
    elif applies[1]:
        timed, timed_spread = least_squares(
            np.column_stack([design, time_response(design @ expected)]), residual, covariance
        )
        centroid = timed[3], math.sqrt(timed_spread[3, 3])
    if anomaly == "did-not-fire":
        direction = centroid = NONE
    if centroid[0] is not None:
        reported_late_s = (
            (flown.ignition - commanded.ignition).total_seconds() + flown.centroid_s - commanded.centroid_s
        )
        centroid = centroid[0] + reported_late_s, centroid[1]

    propellant_kg = flown.propellant_kg
    if anomaly in ("did-not-fire", "cut-short") and commanded.report is None:
        share = 0.0 if anomaly == "did-not-fire" else float(achieved @ assumed / (assumed @ assumed))
        propellant_kg *= min(max(share, 0.0), 1.0)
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
        anomaly=anomaly,
    )


def _ratio(seen: Array, spread: Array, wanted: Array) -> tuple[tuple[float, float], tuple[float, float]]:
    """The length of a plane vector over the wanted one's, and the angle from that one to it, each with its sigma."""
    ratio, length = complex(*seen) / complex(*wanted), math.hypot(*wanted)
    along = seen / math.hypot(*seen) if seen.any() else wanted / length
    across = np.array([-along[1], along[0]])
    angle_sigma = math.atan2(math.sqrt(across @ spread @ across), math.hypot(*seen))
    return (abs(ratio), math.sqrt(along @ spread @ along) / length), (math.atan2(ratio.imag, ratio.real), angle_sigma)
