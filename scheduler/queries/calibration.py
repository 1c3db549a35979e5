"""The thrusters as they are known now. Unlike the other queries, it needs the numerical stack."""

from pipeline.calibration.model import Calibration, ThrusterSummary
from pipeline.calibration.summary import summarise
from scheduler.queries.history import list_estimates, list_satellites
from scheduler.site import Site


class ThrusterView(ThrusterSummary):
    satellite: str


def thruster_summaries(site: Site, satellite: str | None = None) -> list[ThrusterView]:
    """At each satellite's newest orbit. With no orbit, they are the data sheets."""
    views = []
    for definition in list_satellites(site, satellite):
        newest = list_estimates(site, definition.name, limit=1)
        calibration, at = (newest[0].estimate.calibration, newest[0].epoch) if newest else (Calibration(), site.clock())
        views += [
            ThrusterView(**dict(one), satellite=definition.name) for one in summarise(definition, calibration, at)
        ]
    return views
