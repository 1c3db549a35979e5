"""The Kalman filter that learns the thrusters from one arc after another."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime

import numpy as np

from pipeline.arrays import Array
from pipeline.calibration import parameters
from pipeline.calibration.model import Calibration, Verdict
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.model import Arc, Evaluation
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite

# Distances in sigmas over one burn's three axes. Noise alone passes the gate once in 20,000 burns, and the surprise
# once in 100. A data sheet may be further off than it claims, so a thruster's first burn has a wider gate.
GATE, FIRST_GATE, SURPRISE = 4.8, 8.0, 3.4
# After this many gated burns in a row it is the thruster that has changed, and it is learned again.
REOPEN_AFTER = 3
UNKNOWN_SHARE = 100.0


def calibrate(
    satellite: Satellite, calibration: Calibration, arc: Arc, *, mass_kg: float, excluded: Collection[str] = ()
) -> tuple[Calibration, dict[str, Verdict]]:
    """`mass_kg` is the mass at the start of the arc."""
    propulsion = Propulsion(satellite, calibration)
    flown = propulsion.as_flown(arc.burns, mass_kg)
    verdicts = [
        "excluded" if burn.id in excluded or not propulsion.knows(burn) else _verdict(arc, burn, evaluation)
        for burn, evaluation in zip(arc.burns, arc.evaluations, strict=True)
    ]
    if {"used", "gated"} & set(verdicts):
        _wander(propulsion, flown[-1].ignition)
        verdicts = _learn(propulsion, arc, flown, verdicts)
        calibration = propulsion.calibration()
    by_id = zip(arc.evaluations, verdicts, strict=True)
    return calibration, {e.command_id: "anomalous" if e.anomaly and v == "gated" else v for e, v in by_id}


def _verdict(arc: Arc, burn: Burn, evaluation: Evaluation) -> Verdict:
    if not arc.agrees:
        return "anomalous"
    if evaluation.anomaly is None:
        return "used"
    achieved, expected = np.array(evaluation.delta_v_rtn_m_s), np.array(evaluation.expected_delta_v_rtn_m_s)
    failed = abs(burn.flown_share - 1) > 0.01 or achieved @ expected < 0.5 * expected @ expected
    # A weak or strong burn of the full on-time may be the first sign of a thruster that has changed for good.
    return "anomalous" if failed or evaluation.anomaly == "never-commanded" else "gated"


def _learn(propulsion: Propulsion, arc: Arc, flown: Sequence[Burn], verdicts: list[Verdict]) -> list[Verdict]:
    design = np.array(arc.design)
    residual = np.array(arc.observed) - design @ np.ravel([burn.delta_v_rtn_m_s for burn in flown])
    # Of the six elements, only the part that burns can move says anything about thrusters.
    seen = np.linalg.svd(design, full_matrices=False)[0]
    design, residual = seen.T @ design, seen.T @ residual

    def innovation() -> tuple[Array, Array, float]:
        derivative, scatter = propulsion.linearised(flown)
        for index, burn in enumerate(flown):
            if verdicts[index] != "used":
                rows = slice(3 * index, 3 * index + 3)
                derivative[rows] = 0
                scatter[rows, rows] = (UNKNOWN_SHARE * max(burn.nominal_m_s, 0.01)) ** 2 * np.eye(3)
        sensitivity, noise = design @ derivative, design @ scatter @ design.T + np.eye(len(design))
        spread = sensitivity @ propulsion.covariance @ sensitivity.T + noise
        return sensitivity, noise, math.sqrt(residual @ np.linalg.solve(spread, residual))

    def thrusters(verdict: Verdict) -> list[str]:
        return list(dict.fromkeys(burn.thruster for burn, v in zip(flown, verdicts, strict=True) if v == verdict))

    allowance = 0.6 if len(design) > 3 else 0.0
    distance = innovation()[2] - allowance
    if distance > (GATE if all(propulsion.burns_used[name] for name in thrusters("used")) else FIRST_GATE):
        verdicts = ["gated" if verdict == "used" else verdict for verdict in verdicts]
    for name in thrusters("used"):
        scale = propulsion.noise_scale[name]
        propulsion.noise_scale[name] = min(1.5 * scale, 100.0) if distance > SURPRISE else max(0.97 * scale, 1.0)
    for name in thrusters("gated"):
        propulsion.gated_in_a_row[name] += 1
        if propulsion.gated_in_a_row[name] >= REOPEN_AFTER:
            span = propulsion.spans[name]
            propulsion.covariance[span, span] += np.diag(parameters.prior_sigmas(propulsion.thrusters[name]) ** 2)
            propulsion.noise_scale[name] = min(2 * propulsion.noise_scale[name], 100.0)
            pairs = zip(flown, verdicts, strict=True)
            verdicts = ["used" if (burn.thruster, v) == (name, "gated") else v for burn, v in pairs]

    sensitivity, noise, _ = innovation()
    covariance = propulsion.covariance
    gain = np.linalg.solve(sensitivity @ covariance @ sensitivity.T + noise, sensitivity @ covariance).T
    kept = np.eye(len(covariance)) - gain @ sensitivity
    propulsion.mean = propulsion.mean + gain @ residual
    propulsion.covariance = kept @ covariance @ kept.T + gain @ noise @ gain.T
    for burn, verdict in zip(flown, verdicts, strict=True):
        if verdict == "used":
            propulsion.burns_used[burn.thruster] += 1
            propulsion.gated_in_a_row[burn.thruster] = 0
    return verdicts


def _wander(propulsion: Propulsion, to: datetime) -> None:
    """Carry the state to a later time. A thruster that has not been seen to fire stays at its data sheet."""
    years = max(propulsion.years_to(to), 0.0)
    step, walk = np.eye(len(propulsion.mean)), np.zeros(len(propulsion.mean))
    for name, span in propulsion.spans.items():
        if propulsion.burns_used[name]:
            step[span.start + parameters.EFFICIENCY, span.start + parameters.RATE] = years
            walk[span] = parameters.yearly_walk(propulsion.thrusters[name])
    propulsion.mean = step @ propulsion.mean
    propulsion.covariance = step @ propulsion.covariance @ step.T + np.diag(years * walk**2)
    propulsion.epoch = to
