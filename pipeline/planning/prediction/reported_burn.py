"""A firing that telemetry reports and that nobody commanded from here."""

import math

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
    times_s = earth.tt_s(estimate.orbit.epoch), earth.tt_s(report.start) + report.duration_s / 2
    flight = propagate_through(earth, times_s[:1], estimate.orbit.state_gcrf, srp_m2_kg=estimate.srp_m2_kg)
    # On station, the solar arrays turn once in a solar day.
    turned_deg = (times_s[1] - times_s[0]) / 240
    return Propulsion(satellite, estimate.calibration).burn(
        satellite.thruster(thruster),
        report.start,
        report.duration_s,
        mass_kg=estimate.mass_kg,
        array_angle_deg=(math.degrees(flight.sun_ascension_rad[0] - flight.ascension_rad[0]) - turned_deg) % 360,
        role="uncommanded",
    )
