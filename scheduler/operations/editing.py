"""Edits of a satellite file on an operator's word, each with its reason in the audit trail."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.strategy_names import with_strategy
from pipeline.spacecraft.thruster import Thruster
from pipeline.spacecraft.thruster_set import ThrusterSet
from pipeline.values import GeokeepError, Value
from scheduler.lookup import find_satellite
from scheduler.ports import FileChangedError, Key
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.steps.definitions import read_satellite_files
from scheduler.store.tables import SatelliteRow
from scheduler.tick import INBOX_LOCK
from scheduler.work import on_site

Changes = Mapping[Key, str | bool]


class FileVersion(Value):
    satellite: str
    file: str
    sha256: str | None
    """Of its bytes now; None where it cannot be read. An edit names the version that it was meant for."""


def file_version(site: Site, satellite: str) -> FileVersion:
    with site.database.session() as session:
        row = find_satellite(session, satellite)
    try:
        sha256 = hashlib.sha256(site.satellite_files.content(row.file)).hexdigest()
    except OSError:
        sha256 = None
    return FileVersion(satellite=row.name, file=row.file, sha256=sha256)


def set_in_service(
    site: Site, satellite: str, by: Actor, reason: str, sha256: str, *, thruster: str, in_service: bool
) -> FileVersion:
    """Of a thruster or a set. Its burns on board are then forbidden, and owed a delete."""

    def changes(now: Satellite) -> tuple[Changes, str]:
        name = now.thruster(thruster).name
        lists: dict[str, Sequence[Thruster | ThrusterSet]] = {
            "thrusters": now.thrusters,
            "thruster_sets": now.thruster_sets,
        }
        key, place, found = next(
            (key, place, one) for key, listed in lists.items() for place, one in enumerate(listed) if one.name == name
        )
        state = "in service" if in_service else "out of service"
        if found.in_service == in_service:
            raise GeokeepError(f"thruster {name} is already {state}")
        return {(key, place, "in_service"): in_service}, f"thruster {name} is {state}"

    return _edit(site, satellite, by, reason, sha256, changes)


def set_mode(
    site: Site, satellite: str, by: Actor, reason: str, sha256: str, *, mode: Literal["manual", "auto"]
) -> FileVersion:
    def changes(now: Satellite) -> tuple[Changes, str]:
        if now.approval.mode == mode:
            raise GeokeepError(f"{now.name} is already in {mode} mode")
        return {("approval", "mode"): mode}, f"approval is in {mode} mode"

    return _edit(site, satellite, by, reason, sha256, changes)


def set_strategy(site: Site, satellite: str, by: Actor, reason: str, sha256: str, *, strategy: str) -> FileVersion:
    def changes(now: Satellite) -> tuple[Changes, str]:
        old, new = dict(now.strategy), dict(with_strategy(now, strategy).strategy)
        if old == new:
            raise GeokeepError(f"{now.name} already flies the {strategy} strategy")
        return {
            ("strategy", key): value for key, value in new.items() if value != old[key]
        }, f"the strategy is {strategy}"

    return _edit(site, satellite, by, reason, sha256, changes)


def editable_row(site: Site, satellite: str | None) -> SatelliteRow:
    """The satellite as its file now has it. The caller holds the inbox's lock."""
    read_satellite_files(site)
    with site.database.session() as session:
        row = find_satellite(session, satellite)
    if not row.active or row.unusable_file:
        raise GeokeepError(f"{row.file} is gone or cannot be used; mend it first")
    return row


def _edit(
    site: Site, satellite: str, by: Actor, reason: str, sha256: str, change: Callable[[Satellite], tuple[Changes, str]]
) -> FileVersion:
    reason = require_reason(reason)
    with site.database.lock(INBOX_LOCK):
        row = editable_row(site, satellite)
        content = site.satellite_files.content(row.file)
        if hashlib.sha256(content).hexdigest() != sha256.strip().lower():
            raise FileChangedError(row.file)
        changes, outcome = change(row.definition)
        site.satellite_files.edit(row.file, content, changes)
        with on_site(site, row.name) as work:
            summary = f"{row.file} edited by {by.name}, so that {outcome}: {reason}"
            work.record("SatelliteEdited", row.name, summary, actor=by.name, reason=reason, sha256_before=sha256)
        read_satellite_files(site)
    return file_version(site, row.name)
