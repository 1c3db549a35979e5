"""What a site would make of a file. Nothing is stored."""

from collections import defaultdict

from pipeline.values import Utc, Value
from scheduler.inputs import BurnReading, Contact, OrbitReading, Reading
from scheduler.site import Site
from scheduler.steps.evaluation import fold_from
from scheduler.steps.ingest import Fleet, contacts_by_satellite, is_repeat, new_orbit_row
from scheduler.steps.measurements import take_measurements
from scheduler.steps.reports import take_reports
from scheduler.store.tables import OrbitRow
from scheduler.work import on_satellite

_UNSTORED_IDS = 10**9


class Finding(Value):
    satellite: str | None
    time: Utc
    outcome: str
    """An orbit's status, or `duplicate`, `reported`, `measured`, `refused` or `unknown-satellite`."""
    reason: str = ""


def preview(site: Site, file_name: str, reading: Reading) -> list[Finding]:
    """One finding for each orbit, burn and contact. Raises `UnusableFileError` for a file that is refused whole."""
    fleet, findings = Fleet(site), []
    orbits: dict[str | None, list[OrbitReading]] = defaultdict(list)
    for orbit in reading.orbits:
        orbits[fleet.of_orbit(file_name, orbit)].append(orbit)
    for name, readings in orbits.items():
        findings += _of_orbits(site, name, file_name, readings)
    for name, contacts in contacts_by_satellite(site, fleet, reading).items():
        findings += [_of_contact(site, name, file_name, contact) for contact in contacts]
    return findings + [_of_report(site, fleet.of_report(report), file_name, report) for report in reading.burns]


def _of_orbits(site: Site, name: str | None, file_name: str, readings: list[OrbitReading]) -> list[Finding]:
    if name is None:
        return [Finding(satellite=None, time=one.orbit.epoch, outcome="unknown-satellite") for one in readings]
    findings, trial = [], list[OrbitRow]()
    with on_satellite(site, name) as work:
        for number, one in enumerate(readings, _UNSTORED_IDS):
            row = new_orbit_row(work, file_name, "", one)
            row.id = number
            if is_repeat(work, row):
                findings.append(Finding(satellite=name, time=row.epoch, outcome="duplicate"))
            elif row.status == "monitoring":
                findings.append(Finding(satellite=name, time=row.epoch, outcome=row.status, reason=row.reason))
            else:
                trial.append(row)
        links = fold_from(work, min(row.epoch for row in trial), trial)[1] if trial else []
        return findings + [
            Finding(satellite=name, time=link.row.epoch, outcome=link.status, reason=link.reason)
            for link in links
            if link.row.id >= _UNSTORED_IDS
        ]


def _of_contact(site: Site, name: str | None, file_name: str, contact: Contact) -> Finding:
    time = site.earth().utc(max(one.tt_s for one in contact.measurements))
    if name is None:
        return Finding(satellite=None, time=time, outcome="unknown-satellite")
    with on_satellite(site, name) as work:
        news, faults = take_measurements(work, file_name, "", [contact])
        work.rollback()
    outcome = "refused" if faults else "measured" if news else "duplicate"
    return Finding(
        satellite=name, time=time, outcome=outcome, reason="".join(faults) or f"{contact.station}: {news} new."
    )


def _of_report(site: Site, name: str | None, file_name: str, report: BurnReading) -> Finding:
    if name is None:
        return Finding(satellite=None, time=report.start, outcome="unknown-satellite")
    with on_satellite(site, name) as work:
        faults = take_reports(work, file_name, [report])
        work.rollback()
    return Finding(
        satellite=name, time=report.start, outcome="refused" if faults else "reported", reason="".join(faults)
    )
