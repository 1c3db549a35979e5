"""An operator's word on an orbit, a report, an evaluation or an alert. What follows from it is worked out at once."""

from pipeline.cycle.facts import Reported
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.record import add_fact, restate
from scheduler.lookup import find_alert, find_burn, find_orbit
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.steps.evaluation import evaluate
from scheduler.steps.planning import retire_stale_plan
from scheduler.store.tables import AlertRow, BurnRow, EstimateRow, EvaluationRow, OrbitRow
from scheduler.work import SatelliteWork, on_satellite, on_site


def _apply(work: SatelliteWork) -> None:
    work.commit()
    evaluate(work)
    retire_stale_plan(work)


def accept_orbit(site: Site, orbit_id: int, by: Actor, reason: str) -> None:
    with site.database.session() as session:
        name = find_orbit(session, orbit_id).satellite
    with on_satellite(site, name) as work:
        orbit = work.session.get_one(OrbitRow, orbit_id)
        doubted = (estimate := work.session.get(EstimateRow, orbit_id)) and estimate.doubt
        if orbit.status not in ("held", "passed-over", "future", "discarded") and not doubted:
            raise GeokeepError(f"orbit {orbit.id} is {orbit.status}, so it cannot be accepted. {orbit.reason}".strip())
        if orbit.epoch > work.now:
            raise GeokeepError(f"orbit {orbit.id} cannot be accepted before its epoch, {stamp(orbit.epoch)}")
        summary = f"orbit {orbit.id} accepted by {by.name}: {require_reason(reason)}"
        orbit.accepted_by, orbit.discarded_by = by.name, None
        work.row.refold(orbit.epoch)
        work.record("OrbitVouchedFor", str(orbit.id), summary, actor=by.name)
        _apply(work)


def discard_orbit(site: Site, orbit_id: int, by: Actor, reason: str) -> None:
    """An accepted one too. Its file stays in the archive, and accepting it takes it back."""
    with site.database.session() as session:
        name = find_orbit(session, orbit_id).satellite
    with on_satellite(site, name) as work:
        orbit = work.session.get_one(OrbitRow, orbit_id)
        if orbit.status in ("discarded", "monitoring"):
            raise GeokeepError(f"orbit {orbit.id} is not used as it is. {orbit.reason}")
        summary = f"orbit {orbit.id} discarded by {by.name}: {require_reason(reason)}"
        orbit.accepted_by, orbit.discarded_by = None, by.name
        work.row.refold(orbit.epoch)
        work.record("OrbitDiscarded", str(orbit.id), summary, actor=by.name)
        _apply(work)


def withdraw_report(site: Site, command_id: str, by: Actor, reason: str) -> None:
    """The burn counts as commanded again, or, if it was never commanded, as not flown."""
    with site.database.session() as session:
        found = find_burn(session, command_id)
    with on_satellite(site, found.satellite) as work:
        burn, reason = work.session.get_one(BurnRow, found.id), require_reason(reason)
        if burn.report is None:
            raise GeokeepError(f"{burn.id} has no report to take back")
        add_fact(
            work, Reported(time=work.now, burn_id=burn.id, report=None), until=burn.fire.time if burn.fire else None
        )
        restate(work, [burn.id])
        work.clear("burn-anomaly", burn.id)
        work.record("ReportWithdrawn", burn.id, f"the report of {burn.id} is taken back: {reason}", actor=by.name)
        _apply(work)


def set_excluded(site: Site, command_id: str, by: Actor, reason: str, *, excluded: bool) -> None:
    """Keep a burn's evaluation out of the calibration, or let it back in."""
    with site.database.session() as session:
        found = find_burn(session, command_id)
    with on_satellite(site, found.satellite) as work:
        burn, reason = work.session.get_one(BurnRow, found.id), require_reason(reason)
        if work.session.get(EvaluationRow, burn.id) is None and excluded:
            raise GeokeepError(f"{burn.id} has not been evaluated; that takes an orbit on each side of it")
        if bool(burn.excluded) == excluded:
            raise GeokeepError(f"{burn.id} is {'already' if excluded else 'not'} excluded")
        burn.excluded = f"by {by.name}: {reason}" if excluded else None
        work.row.refold(burn.start)
        deed = "excluded" if excluded else "included"
        work.record(f"Evaluation{deed.capitalize()}", burn.id, f"{burn.id} {deed}: {reason}", actor=by.name)
        _apply(work)


def acknowledge(site: Site, alert_id: int, by: Actor) -> None:
    with site.database.session() as session:
        name = find_alert(session, alert_id).satellite
    with on_satellite(site, name) if name else on_site(site) as work:
        alert = work.session.get_one(AlertRow, alert_id)
        if alert.acknowledged:
            raise GeokeepError(f"alert {alert_id} was already acknowledged, by {alert.acknowledged_by}")
        alert.acknowledged, alert.acknowledged_by = work.now, by.name
        work.record("AlertAcknowledged", str(alert_id), f"alert {alert_id} ({alert.kind}) acknowledged", actor=by.name)
