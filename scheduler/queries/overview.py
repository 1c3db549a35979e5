"""What the pictures of a satellite's page show, and the orbits on each side of evaluated burns."""

from collections.abc import Sequence
from datetime import timedelta

from pipeline.calibration.summary import summarise
from pipeline.planning.model import PlanningProblem, Trim
from pipeline.reporting.overview import MeanOrbitAt, Overview, mean_orbit, overview
from pipeline.reporting.record import Lifetime, lifetime, spending
from pipeline.spacecraft.satellite import DAY
from pipeline.values import Utc, Value
from scheduler.queries.history import BurnView, list_burns, list_estimates, list_evaluations
from scheduler.queries.plans import current_problem
from scheduler.queries.trends import FlownBurn, accepted_epochs
from scheduler.site import Site

YEAR = timedelta(days=365.25)
CYCLES_BACK, MOST_DAYS_BACK = 2, 28


class SatelliteOverview(Overview):
    burns: tuple[BurnView, ...]
    """Those that have flown or will fly in its span."""
    trim: Trim | None
    """What the newest decided plan announced."""
    lifetime: Lifetime


class OrbitChange(Value):
    """The mean elements on each side of the burns between two orbits.

    For a single burn both orbits are carried to its ignition, so that they differ by the burn alone.
    """

    orbit_before: Utc
    before: MeanOrbitAt
    after: MeanOrbitAt


def satellite_overview(site: Site, satellite: str, coarse: PlanningProblem | None = None) -> SatelliteOverview | None:
    """Until an orbit is accepted, it is of `coarse`, the satellite at its newest TLE; or else None."""
    epochs = accepted_epochs(site, satellite)
    if not (problem := current_problem(site, satellite) if epochs else coarse):
        return None
    earth = site.earth()
    definition, newest = problem.satellite, problem.estimate
    last = newest.orbit.epoch
    back = min(CYCLES_BACK * definition.cycle.east_west_days, MOST_DAYS_BACK) * DAY
    chain = [(link.estimate, link.arc) for link in list_estimates(site, satellite, start=last - back, end=last)]
    year_start = max(last - YEAR, epochs[0] if epochs else last)
    evaluations = list_evaluations(site, satellite=satellite, start=year_start, end=last)
    spent = spending(earth, definition, evaluations, year_start, last)
    return SatelliteOverview(
        **dict(overview(earth, problem, chain or [(newest, None)])),
        burns=tuple(burn for burn in list_burns(site, satellite, start=last - back) if burn.state == "flies"),
        trim=problem.trim,
        lifetime=lifetime(earth, definition, newest, summarise(definition, newest.calibration, last), spent),
    )


def orbit_changes(site: Site, satellite: str, burns: Sequence[FlownBurn]) -> list[OrbitChange]:
    """One for each pair of orbits that these burns lie between."""
    earth, found = site.earth(), []
    for burn in {burn.orbit_before: burn for burn in burns}.values():
        pair = list_estimates(site, satellite, start=burn.orbit_before, end=burn.orbit_after)
        if len(pair) > 1:
            before, after = (
                mean_orbit(
                    earth, one.estimate.orbit, one.estimate.srp_m2_kg, one.epoch if burn.joint_with else burn.time
                )
                for one in (pair[0], pair[-1])
            )
            found.append(OrbitChange(orbit_before=burn.orbit_before, before=before, after=after))
    return found
