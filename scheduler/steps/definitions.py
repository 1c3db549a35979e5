"""Satellite files into the store. A broken edit leaves the last good content in force."""

import hashlib

from sqlmodel import col, delete, func, select

from pipeline.spacecraft.satellite import Satellite
from scheduler.cycle import plans
from scheduler.cycle.burns import flying
from scheduler.ports import SatelliteFile
from scheduler.site import Site
from scheduler.store.tables import BurnDayRow, BurnRow, OrbitRow, SatelliteRow
from scheduler.work import SatelliteWork, on_satellite, on_site

EVALUATION_TABLES = {"spacecraft", "thrusters", "accuracy", "outside_delta_v"}
BURN_TABLES = {"station", "thrusters", "constraints"}


def read_satellite_files(site: Site, *, only_new: bool = False) -> list[str]:
    """Returns the errors of the broken files that have no good content to fall back on."""
    with site.database.session() as session:
        rows = {row.name: row for row in session.exec(select(SatelliteRow))}
    in_force = {row.file: row for row in rows.values() if row.active}
    files = [_with_its_thrusters(site, file, rows) for file in _without_twins(list(site.satellite_files()), in_force)]
    good = {file.satellite.name: file.satellite for file in files if file.satellite}
    broken = {file.name: file.error for file in files if not file.satellite}
    for file in files:
        if file.satellite is None:
            continue
        row = rows.get(file.satellite.name)
        if row is None:
            # A new name in a known file is a change, which takes the old satellite away.
            if not (only_new and file.name in in_force):
                _add(site, file.name, file.satellite)
        elif not only_new and (row.active, row.file, row.definition) != (True, file.name, file.satellite):
            with on_satellite(site, row.name) as work:
                _change(work, file.name, file.satellite)
    for row in in_force.values():
        if row.name not in good and row.file not in broken and not only_new:
            with on_satellite(site, row.name) as work:
                _retire(work)
    with on_site(site) as site_work:
        messages = {
            f"{name} {hashlib.sha256(ascii(error).encode()).hexdigest()[:8]}": (
                f"{error}. The last good content stays in force." if name in in_force else error
            )
            for name, error in broken.items()
        }
        for alert in site_work.standing("satellite-file"):
            if alert.subject not in messages:
                alert.cleared = site_work.now
        for subject, message in messages.items():
            site_work.alert("satellite-file", subject, message)
    return [error for name, error in broken.items() if name not in in_force]


def _without_twins(files: list[SatelliteFile], in_force: dict[str, SatelliteRow]) -> list[SatelliteFile]:
    """Of two files that claim one name or object, the one that had it first keeps it."""
    owners: dict[tuple[str, str], str] = {}
    for file in files:
        row = in_force.get(file.name)
        if row and (file.satellite is None or file.satellite.name == row.name):
            owners |= dict.fromkeys(_claims(row.definition), file.name)
    checked = []
    for file in files:
        claims = _claims(file.satellite) if file.satellite else []
        taken = next((claim for claim in claims if owners.get(claim, file.name) != file.name), None)
        row = in_force.get(file.name)
        if taken:
            error = f"{file.name}: its {taken[0]} is already that of {owners[taken]}; give each satellite its own"
            checked.append(SatelliteFile(file.name, None, error))
        elif file.satellite and row and row.name != file.satellite.name and row.last_sequence:
            error = (
                f"{file.name}: name cannot change from {row.name}, whose history and commands on board would be "
                "forgotten; change it back, or give a new satellite a new file"
            )
            checked.append(SatelliteFile(file.name, None, error))
        else:
            owners |= dict.fromkeys(claims, file.name)
            checked.append(file)
    return checked


def _with_its_thrusters(site: Site, file: SatelliteFile, rows: dict[str, SatelliteRow]) -> SatelliteFile:
    """A burn cannot be evaluated, nor flown in a prediction, without its thruster."""
    if file.satellite is None or (row := rows.get(file.satellite.name)) is None:
        return file
    names = {thruster.name for thruster in file.satellite.thrusters}
    if gone := [thruster.name for thruster in row.definition.thrusters if thruster.name not in names]:
        with site.database.session() as session:
            used = select(BurnRow.thruster).where(BurnRow.satellite == row.name, col(BurnRow.thruster).in_(gone))
            if name := session.exec(used.limit(1)).first():
                error = f"{file.name}: thruster {name} has burns on record; keep it, with in_service = false"
                return SatelliteFile(file.name, None, error)
    return file


def _claims(satellite: Satellite) -> list[tuple[str, str]]:
    others = [("object_id or alias", name.casefold()) for name in (satellite.object_id, *satellite.aliases)]
    return [("name", satellite.name.casefold()), *others]


def _add(site: Site, file: str, satellite: Satellite) -> None:
    with on_site(site, satellite.name) as work:
        work.session.add(
            SatelliteRow(
                name=satellite.name,
                file=file,
                definition=satellite,
                longitude_deg=satellite.station.longitude_deg,
                halfwidth_deg=satellite.station.longitude_halfwidth_deg,
                calendar_from=work.now,
            )
        )
        work.record("SatelliteAdded", satellite.name, f"{satellite.name} added from {file}", definition=satellite)


def _change(work: SatelliteWork, file: str, satellite: Satellite) -> None:
    row, old = work.row, work.satellite
    changed = [key for key in Satellite.model_fields if getattr(old, key) != getattr(satellite, key)]
    if not row.active or _days(old) != _days(satellite):
        row.calendar_from = work.now
        work.session.exec(
            delete(BurnDayRow).where(col(BurnDayRow.satellite) == row.name, col(BurnDayRow.state) == "open")
        )
    if changed:
        first = work.session.exec(select(func.min(OrbitRow.epoch)).where(OrbitRow.satellite == row.name)).one()
        row.refold(first if first and EVALUATION_TABLES & set(changed) else work.now)
        row.revise("the satellite file has changed")
    summary = f"{file} changed in {', '.join(changed)}" if changed else f"{row.name} is now read from {file}"
    work.record("SatelliteChanged", row.name, summary, definition=satellite)
    work.clear("satellite-file", "removed")
    if BURN_TABLES & set(changed) and (on_board := flying(work.session, row.name, work.now)):
        message = (
            f"{file} has changed in {', '.join(changed)}, but these burns on board were planned before that, and still "
            f"fly: {', '.join(burn.id for burn in on_board)}. Ask for a new plan, or cancel them, if they must not."
        )
        work.alert("satellite-file", "on board", message)
    row.active, row.file, row.definition = True, file, satellite
    row.longitude_deg, row.halfwidth_deg = satellite.station.longitude_deg, satellite.station.longitude_halfwidth_deg


def _days(satellite: Satellite) -> tuple[object, ...]:
    cycle = satellite.cycle
    return cycle.start, cycle.east_west_days, cycle.north_south_days, cycle.north_south_lead_days


def _retire(work: SatelliteWork) -> None:
    work.row.active, work.row.request = False, None
    work.row.revise("the satellite file was removed")
    if plan := plans.unreleased(work):
        plans.close(work, plan, "superseded", work.row.revised_for)
    message = f"{work.row.file} is gone, so nothing more is planned for {work.name}. Its commands on board still fly."
    work.record("SatelliteRemoved", work.name, f"{work.name} removed")
    work.alert("satellite-file", "removed", message)
