"""The checks on a plan of a relocation or of the disposal."""

import numpy as np

from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.planning.checks.box import check_box
from pipeline.planning.model import NOT_HELD, Check, Transfer
from pipeline.planning.prediction.graveyard import year_ahead
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.move_costs import disposal_height_km
from pipeline.spacecraft.moves import PASSING_DEG, Relocation, east_of_deg
from pipeline.values import stamp


def check_move(trajectory: PredictedTrajectory, transfer: Transfer) -> list[Check]:
    """These take the place of the checks on the box."""
    if not isinstance(move := transfer.move, Relocation):
        return [_check_disposal(trajectory)]
    return [
        _check_arrival(trajectory, transfer, move),
        check_box(trajectory, "north-south", ()),
        _check_clearance(trajectory, transfer, move),
    ]


def _check_arrival(trajectory: PredictedTrajectory, transfer: Transfer, move: Relocation) -> Check:
    arrival, where = transfer.arrival, f"{move.longitude_deg:g}°E"
    if arrival and transfer.filed and arrival > move.end:
        message = (
            f"{NOT_HELD} from {stamp(move.end)}: the thrusters cannot bring the satellite to {where} by then. It "
            f"arrives at {stamp(arrival)}; set the relocation's end to that."
        )
        return Check(name="longitude-box", status="warn", message=message)
    if arrival and arrival < trajectory.until["east-west"]:
        return check_box(trajectory, "east-west", ())
    since = f"from {stamp(arrival)}" if arrival else "once it has arrived"
    return Check(
        name="longitude-box", status="pass", message=f"The satellite is moving; the box at {where} binds {since}."
    )


def _check_clearance(trajectory: PredictedTrajectory, transfer: Transfer, move: Relocation) -> Check:
    offset_deg, until = trajectory.offset_deg["east-west"], stamp(trajectory.until["east-west"])
    from_origin_deg = (offset_deg - east_of_deg(*transfer.slots_deg) + 180) % 360 - 180
    passing = np.minimum(np.abs(offset_deg), np.abs(from_origin_deg)) > PASSING_DEG
    position_m = trajectory.flight.states_gcrf[ROWS_PER_DAY:, :3][: len(offset_deg)]
    heights_km = np.abs(np.linalg.norm(position_m, axis=1) - GEO_RADIUS_M)[passing] / 1000
    if not passing.any():
        message = f"Until {until} it stays within {PASSING_DEG:g}° of its old slot or its new one."
        return Check(name="ring-clearance", status="pass", limit=move.clearance_km, unit="km", message=message)
    least_km = float(heights_km.min())
    message = f"Until {until} it passes other slots at least {least_km:.0f} km from the ring."
    if least_km < move.clearance_km:
        message += " Give neighbours' files for those slots, or move faster: each degree a day gives 78 km."
    return Check(
        name="ring-clearance",
        status="pass" if least_km >= move.clearance_km else "warn",
        value=least_km,
        limit=move.clearance_km,
        unit="km",
        message=message,
    )


def _check_disposal(trajectory: PredictedTrajectory) -> Check:
    predictor, transfer = trajectory.predictor, trajectory.predictor.problem.transfer
    ahead = year_ahead(predictor, trajectory.burns)
    needed_km = disposal_height_km(predictor.satellite, predictor.estimate.srp_m2_kg)
    return Check(
        name="disposal",
        status="warn" if transfer and transfer.complete and ahead.perigee_km < needed_km else "pass",
        value=ahead.perigee_km,
        limit=needed_km,
        unit="km",
        message=f"In the year after this plan the perigee is at least {ahead.perigee_km:.0f} km above the ring, and "
        f"the eccentricity at most {ahead.eccentricity:.4f}.",
    )
