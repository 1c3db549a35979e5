"""The thrusters as they are known now. Unlike the other queries, it needs the numerical stack."""

from pipeline.calibration.model import Calibration, ThrusterSummary
from pipeline.calibration.summary import summarise
from pipeline.evaluation.radiation import guess_sigma_m2, sheet_area_m2
from scheduler.queries.history import list_estimates, list_satellites
from scheduler.site import Site


class ThrusterView(ThrusterSummary):
    satellite: str
    srp_m2_kg: float
    """The satellite's Cr·A/m as it has been learned; the same for all its thrusters."""
    srp_sigma_m2_kg: float
    file_srp_m2_kg: float


def thruster_summaries(site: Site, satellite: str | None = None) -> list[ThrusterView]:
    """At each satellite's newest orbit. With no orbit, they are the data sheets."""
    views = []
    for definition in list_satellites(site, satellite):
        newest = list_estimates(site, definition.name, limit=1)
        calibration, at = (newest[0].estimate.calibration, newest[0].epoch) if newest else (Calibration(), site.clock())
        mass_kg = newest[0].estimate.mass_kg if newest else definition.spacecraft.mass_kg
        sheet_m2 = sheet_area_m2(definition)
        area_m2, sigma_m2 = sheet_m2, guess_sigma_m2(sheet_m2, mass_kg)
        if newest:
            area_m2, sigma_m2 = newest[0].estimate.srp_area_m2, newest[0].estimate.srp_sigma_m2
        views += [
            ThrusterView(
                **dict(one),
                satellite=definition.name,
                srp_m2_kg=area_m2 / mass_kg,
                srp_sigma_m2_kg=sigma_m2 / mass_kg,
                file_srp_m2_kg=sheet_m2 / mass_kg,
            )
            for one in summarise(definition, calibration, at)
        ]
    return views
