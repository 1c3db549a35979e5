"""The Kalman filter that learns the thrusters and the radiation pressure from one arc after another.

Burns that share a pair of orbits tie their thrusters' errors together, so separate filters would count the same
evidence twice. Radiation pressure is in it too, since a radial error of thrust looks much the same.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.calibration import parameters
from pipeline.calibration.model import Verdict
from pipeline.evaluation import radiation
from pipeline.evaluation.comparison import distance_sigmas
from pipeline.evaluation.failures import GOOD_FIT_SIGMAS, Explanation, Faults, explain, possible_faults
from pipeline.evaluation.joint_state import ORBIT, SRP, JointState
from pipeline.evaluation.model import Arc, Evaluation, StateEstimate
from pipeline.evaluation.orbit_filter import RESTART_SIGMAS
from pipeline.orbit.elements import LONGITUDE, SMA
from pipeline.orbit.solution import Orbit
from pipeline.propagator.uncertainty import element_covariance
from pipeline.spacecraft.burn import Burn

# Distances in sigmas over one burn's three axes. Noise alone passes the gate once in 20,000 burns, and the surprise
# once in 100. A data sheet may be further off than it claims, so a thruster's first burn has a wider gate.
GATE, FIRST_GATE, SURPRISE = 4.8, 8.0, 3.4
# After this many arcs in a row with an outlier of its own, it is the thruster that has changed, and is learned again.
REOPEN_AFTER = 3
# 1σ on each axis, as a share of a burn that teaches nothing: in general, and where a report says how it was cut short.
UNKNOWN_SHARE, REPORTED_SHARE = 10.0, 0.2
# In metres of semi-major axis and radians of longitude.
ANY_PUSH = (1e3, 1e-3)


class _Innovation(NamedTuple):
    by_state: Array
    residual: Array
    noise: Array
    """All but the state's errors and the later orbit's."""
    covariance: Array
    faults: Explanation

    @property
    def distance_sigmas(self) -> float:
        return self.faults.distance_sigmas


def calibrate(
    state: JointState, before: StateEstimate, orbit: Orbit, arc: Arc, excluded: Collection[str] = ()
) -> dict[str, Verdict]:
    """Carry `state` to `orbit`, and give each burn's verdict."""
    step = _Step(state, before, orbit, arc, excluded)
    if arc.agrees and arc.observed:
        step.learn()
    else:
        state.forget(ORBIT, step.next_covariance)
    by_id = zip(arc.evaluations, step.verdicts, strict=True)
    return {e.command_id: "anomalous" if e.anomaly and v == "gated" else v for e, v in by_id}


def _verdict(arc: Arc, burn: Burn, evaluation: Evaluation) -> Verdict:
    if not arc.agrees:
        return "anomalous"
    if evaluation.anomaly is None and (evaluation.suspected or evaluation.failure_probability is None):
        return "used"
    failed = abs(burn.flown_share - 1) > 0.01 or evaluation.flown_share is None or evaluation.flown_share < 0.5
    # A weak or strong burn of the full on-time may be the first sign of a thruster that has changed for good.
    return "anomalous" if failed or evaluation.anomaly == "never-commanded" else "gated"


class _Step:
    def __init__(
        self, state: JointState, before: StateEstimate, orbit: Orbit, arc: Arc, excluded: Collection[str]
    ) -> None:
        self.state, self.before, self.arc, self.propulsion = state, before, arc, state.propulsion
        self.next_covariance = element_covariance(orbit, self.propulsion.satellite.accuracy)
        self.flown = self.propulsion.as_flown(arc.burns, before.mass_kg)
        self.verdicts: list[Verdict] = [
            "excluded" if burn.id in excluded or not self.propulsion.knows(burn) else _verdict(arc, burn, evaluation)
            for burn, evaluation in zip(arc.burns, arc.evaluations, strict=True)
        ]
        self.design = np.array(arc.design).reshape(len(arc.observed), 3 * len(self.flown))
        self.by_next = np.array(arc.pair.by_after) if arc.pair else np.zeros((len(arc.observed), 6))
        # A burn is expected to give its data sheet's delta-v, plus the derivative times the parameters.
        expected = np.array([burn.delta_v_rtn_m_s for burn in self.flown]).ravel()
        sheet = expected - self.propulsion.linearised(self.flown)[0] @ self.propulsion.mean
        self.beyond_sheet = np.array(arc.observed) - self.design @ sheet
        self.faults = self._faults(self._places("used"))

    def learn(self) -> None:
        state, propulsion = self.state, self.propulsion
        if {"used", "gated"} & set(self.verdicts):
            state.age_thrusters(self.flown[-1].ignition)
        found = self._innovation()
        if self.arc.pair and found.distance_sigmas > RESTART_SIGMAS:
            found = self._with_less_memory()
        verdicts_before = list(self.verdicts)
        self._gate(found)
        blamed = self._blamed(found)
        if self._reopen(blamed) or self.verdicts != verdicts_before:
            found = self._innovation()

        noise, shift = found.noise, self.design @ found.faults.change
        if found.distance_sigmas > RESTART_SIGMAS and (rest := self._beyond_burns_sigmas()) > RESTART_SIGMAS:
            # The orbits are noisier than they are said to be, and the arc counts for that much less.
            noise = noise + ((rest / GOOD_FIT_SIGMAS) ** 2 - 1) * found.covariance
        doubt = self.design @ found.faults.covariance @ self.design.T
        state.update_to_orbit(found.by_state, self.by_next, self.next_covariance, found.residual - shift, noise, doubt)
        for k in self._places("used"):
            if self.arc.evaluations[k].suspected:
                self.verdicts[k] = "gated"
            else:
                propulsion.burns_used[self.flown[k].thruster] += 1

    def _places(self, verdict: Verdict) -> list[int]:
        return [k for k, own in enumerate(self.verdicts) if own == verdict]

    def _thrusters(self, verdict: Verdict) -> set[str]:
        return {self.flown[k].thruster for k in self._places(verdict)}

    def _faults(self, places: list[int]) -> Faults:
        return possible_faults(
            self.propulsion, self.arc.burns, self.flown, self.before.mass_kg, only=places, slight=False
        )

    def _innovation(self, *, burns_unknown: bool = False) -> _Innovation:
        """A failure that cannot be pinned on one burn, or is too small to be sure of, counts by its probability."""
        state, pair, design = self.state, self.arc.pair, self.design
        derivative, scatter = self.propulsion.linearised(self.flown)
        residual = self.beyond_sheet - design @ derivative @ state.mean[:SRP]
        for k, (burn, evaluation) in enumerate(zip(self.flown, self.arc.evaluations, strict=True)):
            if burns_unknown or self.verdicts[k] != "used":
                rows, sigma_m_s = slice(3 * k, 3 * k + 3), UNKNOWN_SHARE * max(burn.nominal_m_s, 0.01)
                cut_short = evaluation.anomaly in ("did-not-fire", "cut-short") and self.verdicts[k] == "anomalous"
                if cut_short and evaluation.failure_probability is None:
                    sigma_m_s = REPORTED_SHARE * burn.nominal_m_s
                derivative[rows], scatter[rows, rows] = 0, sigma_m_s**2 * np.eye(3)
        by_state, noise = np.zeros((len(design), len(state.mean))), design @ scatter @ design.T
        by_state[:, :SRP] = design @ derivative
        if pair:
            by_state[:, SRP], by_state[:, ORBIT] = pair.by_srp, pair.by_before
            residual -= by_state[:, SRP] * (state.mean[SRP] - self.before.srp_area_m2)
            residual -= by_state[:, ORBIT] @ state.mean[ORBIT]
        noise += pair.forces if pair else np.eye(len(noise))
        covariance = by_state @ state.covariance @ by_state.T + noise
        covariance += self.by_next @ self.next_covariance @ self.by_next.T
        return _Innovation(by_state, residual, noise, covariance, explain(self.faults, design, residual, covariance))

    def _beyond_burns_sigmas(self) -> float:
        return self._innovation(burns_unknown=True).distance_sigmas

    def _with_less_memory(self) -> _Innovation:
        """What earlier orbits said of this arc's first is dropped; so is Cr·A, if that alone explains the rest."""
        state, sigma_m2 = self.state, self.state.srp_sigma_m2
        state.forget(ORBIT, element_covariance(self.before.orbit, self.propulsion.satellite.accuracy))
        found, guess_m2 = self._innovation(), radiation.guess_sigma_m2(state.srp_area_m2, self.before.mass_kg)
        # A burn that went astray can look like radiation pressure, so only a coast overturns a measured value.
        may_overturn = not self.flown or sigma_m2 > guess_m2 / 2
        # So can a push along track, in the semi-major axis and the longitude, so the other elements must ask for it.
        pushed = self.by_next[:, [SMA, LONGITUDE]] * ANY_PUSH
        others_sigmas = distance_sigmas(found.residual, found.covariance + pushed @ pushed.T)
        if may_overturn and min(found.distance_sigmas, others_sigmas) > RESTART_SIGMAS:
            state.covariance[SRP, SRP] += max(guess_m2, 5 * sigma_m2) ** 2
            if (widened := self._innovation()).distance_sigmas < RESTART_SIGMAS:
                return widened
            state.covariance[SRP, SRP] = sigma_m2**2
        return found

    def _gate(self, found: _Innovation) -> None:
        """On the part of the distance that the burns could account for."""
        propulsion, used, distance = self.propulsion, self._thrusters("used"), found.distance_sigmas
        if used and distance > SURPRISE:
            rest, axes = self._beyond_burns_sigmas(), min(self.design.shape)
            distance = math.sqrt(max(distance**2 - rest**2, 0.0)) - 0.85 * (math.sqrt(axes) - math.sqrt(3))
        if distance > (GATE if all(propulsion.burns_used[name] for name in used) else FIRST_GATE):
            self.verdicts = ["gated" if verdict == "used" else verdict for verdict in self.verdicts]
            return
        for name in used:
            scale = propulsion.noise_scale[name]
            propulsion.noise_scale[name] = min(1.5 * scale, 100.0) if distance > SURPRISE else max(0.97 * scale, 1.0)

    def _blamed(self, found: _Innovation) -> set[str]:
        """A thruster that has weakened a little looks, in each arc, as if one of its many burns had failed."""
        chances = dict.fromkeys(self._thrusters("used"), 0.0)
        for k in self._places("used"):
            chances[self.flown[k].thruster] += found.faults.failed[k]
        return self._thrusters("gated") | {name for name, chance in chances.items() if chance > 0.5}

    def _reopen(self, blamed: set[str]) -> bool:
        propulsion, reopened = self.propulsion, set()
        for name in self._thrusters("used") | blamed:
            propulsion.gated_in_a_row[name] = propulsion.gated_in_a_row[name] + 1 if name in blamed else 0
            if propulsion.gated_in_a_row[name] >= REOPEN_AFTER:
                span, sigmas = propulsion.spans[name], parameters.prior_sigmas(propulsion.thrusters[name])
                self.state.covariance[span, span] += np.diag(sigmas**2)
                propulsion.noise_scale[name] = min(2 * propulsion.noise_scale[name], 100.0)
                propulsion.gated_in_a_row[name] = 0
                reopened.add(name)
        again = [k for k in self._places("gated") if self.flown[k].thruster in reopened]
        if again:
            self.faults = self._faults(self._places("used"))
            self.verdicts = ["used" if k in again else verdict for k, verdict in enumerate(self.verdicts)]
        return bool(reopened)
