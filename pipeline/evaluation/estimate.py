"""From one accepted orbit to the next: calibration, propellant and radiation pressure."""

from collections.abc import Collection

from pipeline.calibration.model import Verdict
from pipeline.evaluation import radiation
from pipeline.evaluation.calibration_filter import calibrate
from pipeline.evaluation.joint_state import JointState
from pipeline.evaluation.model import Arc, StateEstimate
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.satellite import Satellite


def first_estimate(satellite: Satellite, orbit: Orbit) -> StateEstimate:
    mass_kg, sheet_m2 = satellite.spacecraft.mass_kg, radiation.sheet_area_m2(satellite)
    own_m2 = radiation.own_estimate_m2(satellite, orbit, mass_kg)
    return StateEstimate(
        orbit=orbit,
        mass_kg=mass_kg,
        srp_area_m2=own_m2 or sheet_m2,
        srp_sigma_m2=radiation.ESTIMATE_SHARE * own_m2 if own_m2 else radiation.guess_sigma_m2(sheet_m2, mass_kg),
        srp_estimates_m2=(own_m2,) if own_m2 else (),
    )


def advance(
    satellite: Satellite, estimate: StateEstimate, orbit: Orbit, arc: Arc, excluded: Collection[str] = ()
) -> tuple[StateEstimate, dict[str, Verdict]]:
    """Accept `orbit`, and say what calibration made of each burn. `excluded` holds command ids."""
    state = JointState(satellite, estimate)
    mass_kg = estimate.mass_kg - sum(evaluation.propellant_kg for evaluation in arc.evaluations)
    radiation.age(state, estimate, orbit)
    estimates_m2 = radiation.take_own_estimate(state, satellite, estimate, orbit)
    verdicts = calibrate(state, estimate, orbit, arc, excluded)
    propulsion = state.thrusters()
    calibration = propulsion.calibration() if propulsion.epoch else estimate.calibration
    after = StateEstimate(
        orbit=orbit,
        mass_kg=mass_kg,
        srp_area_m2=state.srp_area_m2,
        srp_sigma_m2=state.srp_sigma_m2,
        srp_estimates_m2=estimates_m2,
        model_noise=arc.model_noise,
        orbit_filter=arc.orbit_filter,
        calibration=calibration,
        orbit_error=state.orbit_error(orbit.epoch, with_thrusters=bool(calibration.mean)),
    )
    return after, verdicts
