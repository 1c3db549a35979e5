"""The inbox into the store. A file leaves the inbox only when it is both archived and recorded."""

from collections import defaultdict
from collections.abc import Callable

from sqlmodel import col, select

from pipeline.spacecraft.names import id_key, ids_differ, name_key
from pipeline.values import GeokeepError, stamp
from scheduler.failures import describe
from scheduler.inputs import BurnReading, Contact, OrbitReading, Reading, UnusableFileError
from scheduler.ports import InboxFile
from scheduler.site import Site
from scheduler.steps.measurements import take_measurements
from scheduler.steps.reports import take_reports
from scheduler.store.database import StoreError
from scheduler.store.tables import FileRow, OrbitRow, SatelliteRow
from scheduler.work import SatelliteWork, on_satellite, on_site

NAMES_SHOWN = 5


class Fleet:
    """Finds the satellite that a file speaks of, whatever the case and the spacing."""

    def __init__(self, site: Site, *, also: SatelliteRow | None = None) -> None:
        """`also` is a satellite as it is not stored yet."""
        with site.database.session() as session:
            rows = session.exec(select(SatelliteRow).where(col(SatelliteRow.active))).all()
        if also:
            rows = [*(row for row in rows if row.name != also.name), also]
        self._rows = {row.name: row.definition for row in rows}
        former = {name_key(name): row.name for row in rows for name in row.former_names}
        aliases = [(alias, row.name) for row in rows for alias in row.definition.aliases]
        self.names = former | {name_key(alias): name for alias, name in aliases}
        self.names |= {name_key(row.name): row.name for row in rows}
        self.ids = {id_key(alias): name for alias, name in aliases}
        self.ids |= {id_key(row.definition.object_id): row.name for row in rows}
        for keys in (self.names, self.ids):
            keys.pop("", None)

    def of_orbit(self, file: str, reading: OrbitReading) -> str | None:
        by_id = self.ids.get(id_key(reading.object_id)) or self.ids.get(id_key(reading.catalogue_number))
        by_name = self._named(reading.object_name)
        if by_id and by_name and by_id != by_name:
            raise UnusableFileError(
                f"{file}: its OBJECT_ID is that of {by_id} but its OBJECT_NAME that of {by_name}; correct one of them"
            )
        if by_name and not by_id:
            own = self._rows[by_name]
            given = reading.object_id, reading.catalogue_number
            if any(ids_differ(one, other) for one in given for other in (own.object_id, *own.aliases)):
                return None
        return by_id or by_name

    def of_report(self, reading: BurnReading | Contact) -> str | None:
        return self._named(reading.satellite) or self.ids.get(id_key(reading.satellite))

    def _named(self, name: str | None) -> str | None:
        return name if name in self._rows else self.names.get(name_key(name))


def contacts_by_satellite(site: Site, fleet: Fleet, reading: Reading) -> dict[str | None, list[Contact]]:
    contacts: dict[str | None, list[Contact]] = defaultdict(list)
    network = site.network() if reading.contacts else None
    for contact in (one.facing(network) for one in reading.contacts if network):
        contacts[fleet.of_report(contact)].append(contact)
    return contacts


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more


def ingest(site: Site, *, keep_unknown: bool, stopping: Callable[[], bool]) -> list[str]:
    """Returns what failed. `keep_unknown` leaves the files of unknown objects where they are."""
    fleet, failures = None, {}
    for file in site.inbox.waiting():
        if stopping():
            return []
        fleet = fleet or Fleet(site)
        try:
            _ingest_file(site, fleet, file, keep_unknown)
        except StoreError:
            raise
        except Exception as error:
            failures[file.name] = f"{file.name} stays in the inbox, to be tried again: {describe(error)}"
    with on_site(site) as work:
        for alert in work.standing("step-failed"):
            if alert.subject.startswith("inbox ") and alert.subject.removeprefix("inbox ") not in failures:
                alert.cleared = work.now
        for name, message in failures.items():
            work.alert("step-failed", f"inbox {name}", message)
    return list(failures.values())


def _ingest_file(site: Site, fleet: Fleet, file: InboxFile, keep_unknown: bool) -> None:
    with site.database.session() as session:
        known = session.get(FileRow, file.sha256)
    if known and not known.refused and not known.read_again:
        file.remove()
        return
    orbits: dict[str | None, list[OrbitReading]] = defaultdict(list)
    reports: dict[str | None, list[BurnReading]] = defaultdict(list)
    try:
        reading = _read(file)
        for orbit in reading.orbits:
            orbits[fleet.of_orbit(file.name, orbit)].append(orbit)
        for report in reading.burns:
            reports[fleet.of_report(report)].append(report)
    except UnusableFileError as error:
        if not file.may_grow:
            _refuse(site, file, str(error))
        return
    contacts = contacts_by_satellite(site, fleet, reading)
    unknown = sorted(
        {" ".join(filter(None, (o.object_name, o.object_id))) or "an unnamed object" for o in orbits.pop(None, [])}
        | {report.satellite for report in reports.pop(None, [])}
        | {contact.satellite or "an unnamed object" for contact in contacts.pop(None, [])}
    )
    if unknown and not orbits and not reports and not contacts:
        if not keep_unknown:
            known_names = _listed(sorted(set(fleet.names.values()))) or "none"
            reason = (
                f"{file.name}: it is about {_listed(unknown)}, which is no satellite of this site (it has "
                f"{known_names}); correct the name and id, or add the satellite file and drop this file again"
            )
            _refuse(site, file, reason)
        return
    kept_at, faults, taken = file.archive(), [f"{file.name}, {fault}" for fault in reading.faults], 0
    for name in sorted(str(name) for name in orbits.keys() | reports.keys() | contacts.keys()):
        with on_satellite(site, name) as work:
            for orbit in orbits.get(name, []):
                _take_orbit(work, new_orbit_row(work, file.name, file.sha256, orbit))
            refused = take_reports(work, file.name, reports.get(name, []))
            faults, taken = faults + refused, taken + len(reports.get(name, [])) - len(refused)
            measured, refused = take_measurements(work, file.name, file.sha256, contacts.get(name, []))
            faults, taken = faults + refused, taken + measured
    if faults:
        rest = f"\nIts other rows ({taken}) were taken, and may be sent again with the corrected ones." if taken else ""
        _refuse(site, file, "\n".join(faults[:NAMES_SHOWN]) + rest)
        return
    notes = [*reading.notes, *([f"Not of this site, and left out: {_listed(unknown)}."] if unknown else [])]
    _accept(site, file, reading, kept_at, " ".join(notes), again=bool(unknown and orbits) or bool(reports or contacts))


def _read(file: InboxFile) -> Reading:
    try:
        return file.read()
    except (UnusableFileError, OSError, MemoryError):
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, GeokeepError) else f"it could not be read: {describe(error)}"
        raise UnusableFileError(f"{file.name}: {cause}") from error


def new_orbit_row(work: SatelliteWork, file_name: str, sha256: str, reading: OrbitReading) -> OrbitRow:
    coarse = reading.orbit.coarse
    return OrbitRow(
        satellite=work.name,
        epoch=reading.orbit.epoch,
        created=reading.created,
        received=work.now,
        file_name=file_name,
        file_sha256=sha256,
        orbit=reading.orbit,
        status="monitoring" if coarse else "new",
        reason="It is a TLE or OMM, too coarse to evaluate or plan from." if coarse else "",
    )


def is_repeat(work: SatelliteWork, new: OrbitRow) -> bool:
    """The same solution again. An earlier one sent anew, to take back its re-issue, is not a repeat."""
    rows = work.session.exec(select(OrbitRow).where(OrbitRow.satellite == work.name, OrbitRow.epoch == new.epoch)).all()
    newest = max(rows, key=OrbitRow.issue, default=None)
    return any(row.orbit == new.orbit and (row is newest or row.file_sha256 == new.file_sha256) for row in rows)


def _take_orbit(work: SatelliteWork, row: OrbitRow) -> None:
    if is_repeat(work, row):
        return
    work.session.add(row)
    work.session.flush()
    summary = f"orbit {row.id} of {stamp(row.epoch)} from {row.file_name}"
    if row.status == "monitoring":
        summary += ", for monitoring only"
    else:
        work.row.refold(row.epoch)
    work.record("OrbitIngested", str(row.id), summary)


def _accept(site: Site, file: InboxFile, reading: Reading, kept_at: str, notes: str, *, again: bool) -> None:
    with on_site(site) as work:
        row = FileRow(
            sha256=file.sha256,
            name=file.name,
            received=work.now,
            refused=False,
            format=reading.format,
            remark=notes,
            kept_at=kept_at,
            read_again=again,
        )
        work.session.merge(row)
        work.clear("file-refused", file.sha256)
        work.record("FileIngested", file.sha256, f"{file.name} read as {reading.format}. {notes}".strip())
    file.remove()


def _refuse(site: Site, file: InboxFile, reason: str) -> None:
    kept_at = file.set_aside(reason)
    with on_site(site) as work:
        work.session.merge(
            FileRow(sha256=file.sha256, name=file.name, received=work.now, refused=True, remark=reason, kept_at=kept_at)
        )
        work.record("FileRefused", file.sha256, reason, kept_at=kept_at)
        work.alert("file-refused", file.sha256, f"{reason.rstrip('.')}. The file is set aside as {kept_at}.")
    file.remove()
