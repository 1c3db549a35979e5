"""Who is near a satellite: the site's own that share its slot, and the objects in the neighbours' files."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sqlmodel import Session, col, select

from pipeline.planning.model import Check, Neighbour, Plan, PlanningProblem
from pipeline.spacecraft.names import id_key
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import GeokeepError
from scheduler.cycle.problems import neighbour, slot_mates
from scheduler.lookup import find_satellite
from scheduler.ports import Outsider
from scheduler.site import Site
from scheduler.store.tables import SatelliteRow
from scheduler.work import SatelliteWork

if TYPE_CHECKING:
    from pipeline.reporting.cluster import Cluster

# For this long, an operator's own orbit of an object is believed before a newer TLE of it.
PRECISE_FOR = 7 * DAY


def neighbours_of(work: SatelliteWork, mates: Sequence[str]) -> tuple[Neighbour, ...]:
    own = [neighbour(work.site, work.session, name) for name in mates]
    return (*own, *_outsiders(work.site, work.session, [work.satellite], 2 * work.satellite.cycle.east_west_days + 2))


def file_checks(site: Site) -> list[Check]:
    """A file that cannot be read never stops a plan, but the plan says so."""
    errors = [f"{file.error.rstrip('.')}." for file in site.neighbour_files(site.clock()) if file.error]
    message = f"Separation is not checked against the objects of these files. {' '.join(errors)}"
    return [Check(name="neighbour-files", status="warn", message=message)] if errors else []


def watch_separation(work: SatelliteWork, problem: PlanningProblem, plan: Plan) -> None:
    """In auto mode nobody reads a plan's warnings, so these are alerts until a plan is free of them."""
    from pipeline.planning.checks.separation import staleness

    found = {f"stale {n.name}": staleness(n, problem.satellite, problem.now) for n in problem.neighbours}
    found |= {file.name: file.error for file in work.site.neighbour_files(work.now)}
    for check in plan.checks:
        if check.name == "separation" and check.value is not None and check.value < (check.limit or 0):
            found["distance"] = check.message
    work.keep_alerts("separation", {subject: message for subject, message in found.items() if message})


def clusters(site: Site, satellite: str | None = None, *, days: float | None = None) -> list["Cluster"]:
    """Each slot with more than one object in it, or the slot of one satellite, whatever it holds.

    The default look-ahead is the slot's longest east-west cycle.
    """
    from pipeline.reporting.cluster import foresee_cluster

    found, seen = [], set[str]()
    with site.database.session() as session:
        flying = select(SatelliteRow).where(col(SatelliteRow.active), col(SatelliteRow.orbit_id).is_not(None))
        rows = [find_satellite(session, satellite)] if satellite else session.exec(flying).all()
        for row in sorted(rows, key=lambda row: row.name):
            if row.orbit_id is None:
                raise GeokeepError(
                    f"{row.name} has no accepted orbit; drop an orbit file into the inbox and run `geokeep run --once`"
                )
            if row.name in seen:
                continue
            names = {row.name, *slot_mates(session, row)}
            # With no satellite named, boxes that overlap in a chain make one cluster.
            while not satellite and (more := _mates_of(session, names) - names):
                names |= more
            seen |= names
            definitions = [session.get_one(SatelliteRow, name).definition for name in names]
            ahead = days or max(each.cycle.east_west_days for each in definitions)
            outsiders = _outsiders(site, session, definitions, ahead)
            if satellite or outsiders or len(names) > 1:
                members = [*(neighbour(site, session, name) for name in sorted(names)), *outsiders]
                found.append(foresee_cluster(site.earth(), members, site.clock(), ahead))
    return found


def _mates_of(session: Session, names: set[str]) -> set[str]:
    return {mate for name in names for mate in slot_mates(session, session.get_one(SatelliteRow, name))}


def _outsiders(site: Site, session: Session, satellites: Sequence[Satellite], days: float) -> list[Neighbour]:
    now = site.clock()
    files = site.neighbour_files(now)
    if not any(file.objects for file in files):
        return []
    from pipeline.planning.separation.outsiders import comes_near

    def merit(found: Outsider) -> tuple[bool, float]:
        orbit, ends = found.neighbour.estimate.orbit, found.neighbour.ephemeris_ends
        fresh = now - orbit.epoch < PRECISE_FOR and (ends is None or ends > now)
        return fresh and not orbit.coarse, -abs((now - orbit.epoch).total_seconds())

    # A catalogue holds the site's own satellites too, and two files may hold one object.
    own = [row.definition for row in session.exec(select(SatelliteRow).where(col(SatelliteRow.active)))]
    own_names = {id_key(key) for each in own for key in (each.name, each.object_id, *each.aliases)} - {""}
    rows = (session.get_one(SatelliteRow, each.name) for each in satellites)
    taken, near, spans = set(own_names), [], [(row.longitude_deg, row.halfwidth_deg) for row in rows]
    for found in sorted((found for file in files for found in file.objects), key=merit, reverse=True):
        name, object_id = id_key(found.neighbour.name), id_key(found.object_id)
        # Fragments share a name, so only an object with no id is told by its name.
        if (object_id or name) in taken or name in own_names:
            continue
        taken |= {name, object_id} - {""}
        if any(comes_near(site.earth(), found.neighbour, span, now, days) for span in spans):
            near.append(found.neighbour)
    return sorted(near, key=lambda each: each.name)
