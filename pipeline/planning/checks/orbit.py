"""Is the orbit fit to plan from?"""

from pipeline.planning.checks.verdict import Status
from pipeline.planning.model import Check
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.spacecraft.satellite import DAY

# An orbit further from the station than both of these is more likely another satellite's, or a wrong station.
PLAUSIBLE_DEG, PLAUSIBLE_HALFWIDTHS = 1.0, 5.0


def check_orbit_age(predictor: Predictor) -> Check:
    limits, age_h = predictor.satellite.limits, (predictor.problem.now - predictor.estimate.orbit.epoch) / DAY * 24
    status: Status = "pass"
    limit_h, message = limits.orbit_overdue_hours, f"The orbit is {age_h:.1f} h old."
    if age_h > 24 * limits.max_orbit_age_days:
        status, limit_h = "fail", 24 * limits.max_orbit_age_days
        message += " That is too old to plan from; supply a newer one."
    elif age_h > limit_h:
        status, message = "warn", f"{message} A newer one is overdue, and the envelope has grown accordingly."
    return Check(name="orbit-age", status=status, value=age_h, limit=limit_h, unit="h", message=message)


def check_orbit_plausible(trajectory: PredictedTrajectory) -> Check:
    away_deg = abs(float(trajectory.offset_deg["east-west"][0]))
    limit_deg = max(PLAUSIBLE_DEG, PLAUSIBLE_HALFWIDTHS * trajectory.halfwidth_deg("east-west"))
    status: Status = "pass" if away_deg <= limit_deg else "fail"
    message = f"The satellite is {away_deg:.4f}° from its station."
    if status == "fail":
        message += " Check that the orbit is this satellite's, and station.longitude_deg."
    return Check(name="orbit-plausible", status=status, value=away_deg, limit=limit_deg, unit="°", message=message)
