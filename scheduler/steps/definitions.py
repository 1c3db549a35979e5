"""Satellite files into the store. A broken edit leaves the last good content in force."""

import hashlib
from collections.abc import Mapping

from sqlalchemy import update
from sqlmodel import SQLModel, col, func, select

from pipeline.cycle.facts import Edited, Requested, mark
from pipeline.cycle.routine import figures
from pipeline.spacecraft.names import ascii_name, id_key
from pipeline.spacecraft.satellite import Satellite
from scheduler.cycle import plans
from scheduler.cycle.gate import file_mark
from scheduler.cycle.record import add_fact, ledger_of
from scheduler.ports import SatelliteFile
from scheduler.requests import SYSTEM
from scheduler.site import Site
from scheduler.store.tables import BurnRow, EventRow, OrbitRow, SatelliteRow
from scheduler.work import SatelliteWork, Work, on_satellite, on_site, satellite_lock

EVALUATION_TABLES = {"spacecraft", "thrusters", "thruster_sets", "accuracy", "outside_delta_v"}


def read_satellite_files(site: Site, *, only_new: bool = False, actor: str = SYSTEM) -> list[str]:
    """Returns the errors of the broken files that have no good content to fall back on. `actor` is of a rename."""
    with site.database.session() as session:
        rows = {row.name: row for row in session.exec(select(SatelliteRow))}
    in_force = {row.file: row for row in rows.values() if row.active}
    on_disk = list(site.satellite_files())
    known = _identify(on_disk, rows)
    files = [_with_its_thrusters(site, file, known.get(file.name)) for file in _without_twins(on_disk, rows, known)]
    broken = {file.name: file.error for file in files if not file.satellite}
    read = {known[file.name].name for file in files if file.satellite and file.name in known}
    for file, as_it_is in zip(files, on_disk, strict=True):
        row = known.get(file.name)
        if row is None:
            # A new satellite in a known file is a change, which takes the old one away.
            if file.satellite and not (only_new and file.name in in_force):
                _add(site, file.name, file.satellite)
        elif only_new:
            continue
        elif file.satellite:
            if (row.active, row.file, row.definition, row.unusable_file) != (True, file.name, file.satellite, ""):
                _take_in(site, row.name, file.name, file.satellite, actor)
        elif row.active and row.name not in read and (row.file, row.unusable_file) != (file.name, file_mark(as_it_is)):
            with on_satellite(site, row.name) as work:
                work.row.file, work.row.unusable_file = file.name, file_mark(as_it_is)
    for row in in_force.values():
        if all(row is not other for other in known.values()) and not only_new:
            with on_satellite(site, row.name) as work:
                _retire(work)
    with on_site(site) as site_work:
        messages = {
            f"{name} {hashlib.sha256(ascii(error).encode()).hexdigest()[:8]}": (
                f"{error}. The last good content stays in force, and plans need a person." if name in known else error
            )
            for name, error in broken.items()
        }
        site_work.keep_alerts("satellite-file", messages)
    return [error for name, error in broken.items() if name not in known]


def _identify(files: list[SatelliteFile], rows: Mapping[str, SatelliteRow]) -> dict[str, SatelliteRow]:
    """Which known satellite each file is of. A satellite stays itself while it keeps its name or its object's id."""
    by_file = {row.file: row for row in rows.values() if row.active}
    by_name = {_name_claim(row.name): row for row in sorted(rows.values(), key=lambda row: row.active)}
    by_id = {id_key(row.definition.object_id): row for row in sorted(rows.values(), key=lambda row: row.active)}
    by_id.pop("", None)
    known: dict[str, SatelliteRow] = {}
    taken: set[str] = set()

    def claim(file: SatelliteFile, row: SatelliteRow | None) -> None:
        if row and file.name not in known and row.name not in taken:
            known[file.name] = row
            taken.add(row.name)

    good = [(file, file.satellite) for file in files if file.satellite]
    for file, satellite in good:
        if (row := by_file.get(file.name)) and satellite.object_id == row.definition.object_id:
            claim(file, row if id_key(satellite.object_id) or satellite.name == row.name else None)
    for file in files:
        if (row := by_file.get(file.name)) and (file.satellite is None or file.satellite.name == row.name):
            claim(file, row)
    for file, satellite in good:
        claim(file, by_id.get(id_key(satellite.object_id)))
    for file, satellite in good:
        claim(file, by_name.get(_name_claim(satellite.name)))
    for file in files:
        if (row := by_file.get(file.name)) and row.last_sequence:
            claim(file, row)
    return known


def _without_twins(
    files: list[SatelliteFile], rows: Mapping[str, SatelliteRow], known: Mapping[str, SatelliteRow]
) -> list[SatelliteFile]:
    """Of two files that claim one name or object, the one that had it first keeps it."""
    owners = {("name", _name_claim(row.name)): row.file for row in rows.values()}
    for name, row in known.items():
        owners |= dict.fromkeys(_claims(row.definition), name)
    checked = []
    for file in files:
        new, old = file.satellite, known[file.name].definition if file.name in known else None
        claims = _claims(new) if new else []
        if taken := next((claim for claim in claims if owners.get(claim, file.name) != file.name), None):
            error = f"{file.name}: its {taken[0]} is already that of {owners[taken]}; give each satellite its own"
            checked.append(SatelliteFile(file.name, None, error))
        elif new and old and claims[0] != _claims(old)[0] and id_key(new.object_id) != id_key(old.object_id):
            error = (
                f"{file.name}: name and object_id cannot both change from those of {old.name}, whose history and "
                "commands on board would be forgotten; change one at a time, or give a new satellite a new file"
            )
            checked.append(SatelliteFile(file.name, None, error))
        else:
            owners |= dict.fromkeys(claims, file.name)
            checked.append(file)
    return checked


def _with_its_thrusters(site: Site, file: SatelliteFile, row: SatelliteRow | None) -> SatelliteFile:
    """A burn cannot be evaluated, nor flown in a prediction, without its thruster."""
    if file.satellite is None or row is None:
        return file
    old, new = _makeups(row.definition), _makeups(file.satellite)
    if gone := [name for name, members in old.items() if new.get(name) != members]:
        with site.database.session() as session:
            used = select(BurnRow.thruster).where(BurnRow.satellite == row.name, col(BurnRow.thruster).in_(gone))
            if name := session.exec(used.limit(1)).first():
                error = f"{file.name}: thruster {name} has burns on record; keep it, with in_service = false"
                if old[name]:
                    error = (
                        f"{file.name}: set {name} has burns on record; keep its members and shares as they were, "
                        "with in_service = false, and add a set of another name"
                    )
                return SatelliteFile(file.name, None, error)
    return file


def _makeups(satellite: Satellite) -> dict[str, dict[str, float]]:
    """For each set its members' shares; for each single thruster, nothing."""
    sets = {group.name: {one.thruster: one.share for one in group.members} for group in satellite.thruster_sets}
    return {thruster.name: {} for thruster in satellite.thrusters} | sets


def _claims(satellite: Satellite) -> list[tuple[str, str]]:
    others = [("object_id or alias", name.casefold()) for name in (satellite.object_id, *satellite.aliases)]
    return [("name", _name_claim(satellite.name)), *others]


def _name_claim(name: str) -> str:
    """Two names that would give the same ids are one."""
    return ascii_name(name).casefold()


def _numbers_used(work: Work, name: str) -> int:
    """Ids are made of the name and a number, so a name that another satellite once bore goes on from its numbers."""
    rows = work.session.exec(select(SatelliteRow.former_names, SatelliteRow.last_sequence))
    return max((last for former, last in rows if _name_claim(name) in map(_name_claim, former)), default=0)


def _add(site: Site, file: str, satellite: Satellite) -> None:
    with on_site(site, satellite.name) as work:
        work.session.add(
            SatelliteRow(
                name=satellite.name,
                file=file,
                definition=satellite,
                longitude_deg=satellite.station_at(work.now).longitude_deg,
                halfwidth_deg=satellite.station.longitude_halfwidth_deg,
                calendar_from=work.now,
                last_sequence=_numbers_used(work, satellite.name),
            )
        )
        work.record("SatelliteAdded", satellite.name, f"{satellite.name} added from {file}", definition=satellite)
        _watch_layout(work, satellite)


def _watch_layout(work: Work, satellite: Satellite) -> None:
    from pipeline.spacecraft.shortcomings import shortcomings

    message = " ".join(shortcomings(satellite))
    work.keep_alerts("thruster-layout", {mark(message): message} if message else {})


def _take_in(site: Site, name: str, file: str, satellite: Satellite, actor: str) -> None:
    if satellite.name == name:
        with on_satellite(site, name) as work:
            _change(work, file, satellite)
        return
    with site.database.lock(satellite_lock(satellite.name)), on_satellite(site, name) as work:
        _rename(work, satellite.name, actor)
        _change(work, file, satellite)


def _rename(work: SatelliteWork, name: str, actor: str) -> None:
    """Every row follows the name, but for the events, whose hashes cover it."""
    old, session = work.row, work.session
    former = tuple(dict.fromkeys((*old.former_names, old.name)))
    sequence = max(old.last_sequence, _numbers_used(work, name))
    new = SatelliteRow(**{key: getattr(old, key) for key in SatelliteRow.model_fields})
    new.name, new.former_names, new.last_sequence = name, former, sequence
    session.add(new)
    session.flush()
    for table in SQLModel.metadata.sorted_tables:
        if "satellite" in table.columns and table.name != EventRow.__tablename__:
            session.connection().execute(update(table).where(table.c.satellite == old.name).values(satellite=name))
    session.delete(old)
    work.row, work.name = new, name
    work.record("SatelliteRenamed", name, f"{old.name} is now called {name}", actor=actor, former=old.name)


def _change(work: SatelliteWork, file: str, satellite: Satellite) -> None:
    row, old = work.row, work.satellite
    changed = [key for key in Satellite.model_fields if getattr(old, key) != getattr(satellite, key)]
    if not row.active or _days(old) != _days(satellite):
        row.calendar_from = work.now
    if changed:
        first = work.session.exec(select(func.min(OrbitRow.epoch)).where(OrbitRow.satellite == row.name)).one()
        row.refold(first if first and EVALUATION_TABLES & set(changed) else work.now)
    # Until its first orbit is accepted, a satellite is still being set up.
    if figures(old, work.now) != figures(satellite, work.now) and (row.orbit_id or row.last_sequence):
        earlier = ledger_of(work).edited
        add_fact(work, Edited(time=work.now, trusted=figures(old, work.now) | (earlier.trusted if earlier else {})))
    summary = f"{file} changed in {', '.join(changed)}" if changed else f"{row.name} is now read from {file}"
    work.record("SatelliteChanged", row.name, summary, definition=satellite)
    work.clear("satellite-file")
    _watch_layout(work, satellite)
    row.active, row.file, row.definition, row.unusable_file = True, file, satellite, ""
    if changed:
        station = satellite.station_at(work.now)
        row.longitude_deg, row.halfwidth_deg = station.longitude_deg, station.longitude_halfwidth_deg


def _days(satellite: Satellite) -> tuple[object, ...]:
    cycle = satellite.cycle
    return cycle.start, cycle.east_west_days, cycle.north_south_days, cycle.north_south_lead_days, satellite.electric


def _retire(work: SatelliteWork) -> None:
    work.row.active = False
    add_fact(work, Requested(time=work.now, request=None))
    if plan := plans.unreleased(work):
        plans.close(work, plan, "superseded", "the satellite file was removed")
    message = f"{work.row.file} is gone, so nothing more is planned for {work.name}. Its commands on board still fly."
    work.record("SatelliteRemoved", work.name, f"{work.name} removed")
    work.alert("satellite-file", "removed", message)
