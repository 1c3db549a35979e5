"""One step of the fold: from a state estimate to the next, by an orbit from a file or from tracking."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pipeline.calibration.model import Calibration, Verdict
from pipeline.evaluation.arc import evaluate_arc
from pipeline.evaluation.calibration_filter import calibrate
from pipeline.evaluation.estimate import advance, first_estimate
from pipeline.evaluation.joint_state import JointState
from pipeline.evaluation.model import Arc, StateEstimate
from pipeline.evaluation.steady_force import allowing_for_force, coasts_after, compare_coast, is_suspected
from pipeline.evaluation.tracking.fitting import LONGEST_ARC
from pipeline.evaluation.tracking.measured import is_plausible
from pipeline.evaluation.tracking.model import OrbitFit
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite

# A week's Cr·A holds for the next to this share, at best. The planner's envelope knows no more force than the second.
SRP_SHARE, MOST_MODEL_NOISE = 0.005, 2.0


class Step(NamedTuple):
    arc: Arc
    estimate: StateEstimate
    """What is known if the orbit is accepted."""
    verdicts: dict[str, Verdict]
    """An open burn has none."""


def first_step(satellite: Satellite, orbit: Orbit, tracked: OrbitFit | None = None) -> StateEstimate:
    estimate = first_estimate(satellite, orbit)
    return _with_forces(estimate, tracked) if tracked else estimate


def step(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    orbit: Orbit,
    burns: Sequence[Burn],
    tracked: OrbitFit | None = None,
    excluded: Collection[str] = (),
    *,
    pushed: bool = False,
) -> Step:
    """`burns` are those between the two orbits. `excluded` holds command ids.

    `pushed` says that a later orbit has shown this one to be the first under a steady force.
    """
    coast = None if burns else compare_coast(earth, satellite, estimate, orbit)
    coasts = coasts_after(satellite, estimate, orbit, coast)
    with_force = allowing_for_force(satellite, estimate, orbit.epoch, coasts, on_suspicion=bool(burns) or pushed)
    arc = evaluate_arc(earth, with_force, estimate, orbit, burns, coast if with_force is satellite else None)
    if is_suspected(estimate.coasts):
        excluded = {*(burn.id for burn in burns), *dict(estimate.open_burns)}
    if tracked is None:
        after, verdicts = advance(satellite, estimate, orbit, arc, excluded)
        still_open = estimate.open_burns if orbit.epoch - estimate.orbit.epoch < LONGEST_ARC else ()
        return Step(arc, after.model_copy(update={"open_burns": still_open, "coasts": coasts}), verdicts)

    arc, booked = _as_tracked(arc, estimate, tracked), dict(estimate.open_burns)
    measured, evaluations = {e.command_id: e for e in tracked.evaluations}, (*arc.revised, *arc.evaluations)
    mass_kg = estimate.mass_kg - sum(e.propellant_kg - booked.get(e.command_id, 0.0) for e in evaluations)
    # A burn that the fit does not reach keeps the evaluation that it has, and teaches nothing.
    opened = {e.command_id: e.propellant_kg for e in evaluations if e.command_id in measured}
    verdicts = {name: "excluded" for name in opened if name in excluded}
    after = estimate
    if group := tracked.group:
        evidence = {"burns": group.burns, "design": group.design, "observed": group.observed, "agrees": True}
        whole = arc.model_copy(update=evidence | {"evaluations": tuple(measured[burn.id] for burn in group.burns)})
        # An earlier orbit may have closed some of them already.
        kept_out = {*excluded, *(burn.id for burn in group.burns if burn.id not in opened)}
        calibration, closed = _calibrated(satellite, estimate, whole, group.mass_kg, kept_out)
        after = estimate.model_copy(update={"calibration": calibration})
        verdicts |= {name: verdict for name, verdict in closed.items() if name in opened}
        opened = {name: kg for name, kg in opened.items() if name not in closed}
    known = {"orbit": orbit, "mass_kg": mass_kg, "open_burns": tuple(opened.items()), "coasts": coasts}
    after = after.model_copy(update=known)
    return Step(arc, _with_forces(after, tracked), verdicts)


def _calibrated(
    satellite: Satellite, estimate: StateEstimate, arc: Arc, mass_kg: float, excluded: Collection[str]
) -> tuple[Calibration, dict[str, Verdict]]:
    before = estimate.model_copy(update={"mass_kg": mass_kg})
    state = JointState(satellite, before)
    verdicts = calibrate(state, before, estimate.orbit, arc, excluded)
    propulsion = state.thrusters()
    return propulsion.calibration() if propulsion.epoch else estimate.calibration, verdicts


def _as_tracked(arc: Arc, before: StateEstimate, tracked: OrbitFit) -> Arc:
    measured, summary = {e.command_id: e for e in tracked.evaluations}, tracked.summary
    changes: dict[str, object] = {
        "evaluations": tuple(measured.get(e.command_id, e) for e in arc.evaluations),
        "revised": tuple(measured[name] for name, _ in before.open_burns if name in measured),
        "orbit_filter": None,
        "pair": None,
        "design": (),
        "observed": (),
    }
    # A fit through both orbits knows better than the earlier one, which may have come too soon to see a burn fail.
    joins_them = summary.start <= before.orbit.epoch and summary.consistent and not summary.found_burns
    if joins_them and all(map(is_plausible, tracked.evaluations)):
        changes |= {"agrees": True, "unexplained": None}
    return arc.model_copy(update=changes)


def _with_forces(estimate: StateEstimate, tracked: OrbitFit) -> StateEstimate:
    """The fit has filtered the orbit already, and its Cr·A/m replaces the last one's, whose measurements it shares."""
    summary = tracked.summary
    changes = {"orbit_filter": None, "orbit_error": None, "model_noise": min(summary.force_noise, MOST_MODEL_NOISE)}
    area_m2, sigma_m2 = summary.srp_m2_kg * estimate.mass_kg, summary.srp_sigma_m2_kg * estimate.mass_kg
    if area_m2 > 0 and sigma_m2 < max(estimate.srp_sigma_m2, 0.05 * area_m2):
        changes |= {"srp_area_m2": area_m2, "srp_sigma_m2": math.hypot(sigma_m2, SRP_SHARE * area_m2)}
    return estimate.model_copy(update=changes)
