"""Is the orbit fit to plan from?"""

from pipeline.planning.checks.verdict import Status
from pipeline.planning.model import Check
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.spacecraft.moves import TAKE_OVER_DEG, Relocation, off_the_way_deg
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
    message = f"The satellite is {away_deg:.4f}° from its station."
    if transfer := trajectory.predictor.problem.transfer:
        if not (isinstance(move := transfer.move, Relocation) and transfer.filed and transfer.approved_m_s is None):
            return Check(name="orbit-plausible", status="pass", message=f"It is off station for {transfer.name}.")
        longitude_deg = move.longitude_deg + float(trajectory.offset_deg["east-west"][0])
        away_deg, limit_deg = off_the_way_deg(longitude_deg, transfer.from_deg, move.longitude_deg), TAKE_OVER_DEG
        message = f"The satellite is {away_deg:.4f}° from the way between its old slot and its new one."
    status: Status = "pass" if away_deg <= limit_deg else "fail"
    if status == "fail":
        message += " Check that the orbit is this satellite's, and station.longitude_deg."
        problem = trajectory.predictor.problem
        if not transfer and isinstance(over := problem.satellite.latest_move(problem.now), Relocation):
            message += f" The station is that of the relocation that ended on {over.end:%Y-%m-%d}; check its dates."
        message += "" if transfer else " To bring it to its station, add a relocation that starts now."
    return Check(name="orbit-plausible", status=status, value=away_deg, limit=limit_deg, unit="°", message=message)
