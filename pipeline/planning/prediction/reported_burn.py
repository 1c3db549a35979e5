"""A firing that nobody commanded from here: telemetry reports it, or an operator finds it on board."""

import math
from datetime import datetime

from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.propagator.propagation import propagate_through
from pipeline.spacecraft.burn import Burn, Report
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError


def burn_of_report(earth: Earth, satellite: Satellite, estimate: StateEstimate, thruster: str, report: Report) -> Burn:
    if report.duration_s <= 0:
        raise GeokeepError("a firing that was not commanded needs an on-time above zero")
    return burn_at(earth, satellite, estimate, thruster, report.start, report.duration_s)


def burn_at(
    earth: Earth,
    satellite: Satellite,
    estimate: StateEstimate,
    thruster: str,
    start: datetime,
    duration_s: float,
    *,
    yaw_deg: float = 0.0,
    roll_deg: float = 0.0,
) -> Burn:
    times_s = earth.tt_s(estimate.orbit.epoch), earth.tt_s(start) + duration_s / 2
    flight = propagate_through(earth, times_s[:1], estimate.orbit.state_gcrf, srp_m2_kg=estimate.srp_m2_kg)
    # On station, the solar arrays turn once in a solar day.
    turned_deg = (times_s[1] - times_s[0]) / 240
    return Propulsion(satellite, estimate.calibration).burn(
        satellite.thruster(thruster),
        start,
        duration_s,
        mass_kg=estimate.mass_kg,
        array_angle_deg=(math.degrees(flight.sun_ascension_rad[0] - flight.ascension_rad[0]) - turned_deg) % 360,
        yaw_deg=yaw_deg,
        roll_deg=roll_deg,
        role="uncommanded",
    )
