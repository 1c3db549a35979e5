"""Edits of the satellite files. An operator may do what makes geokeep more careful; the rest takes an admin."""

from typing import Annotated, Literal

from fastapi import APIRouter, BackgroundTasks, Form, UploadFile

from adapters.console.api.acting import Reason
from adapters.console.context import Admin, Me, Operator, StrategyName, TheSite
from adapters.console.following import follow_up
from adapters.site.adding import Added, add_satellite
from scheduler.operations import editing
from scheduler.operations.editing import FileVersion

router = APIRouter()


class Edit(Reason):
    sha256: str
    """Of the file as it was seen. One that has changed since answers 409."""


class ServiceEdit(Edit):
    thruster: str
    in_service: bool


class ModeEdit(Edit):
    mode: Literal["manual", "auto"]


class StrategyEdit(Edit):
    strategy: StrategyName


@router.get("/satellites/{satellite}/file")
def file_version(site: TheSite, satellite: str) -> FileVersion:
    """The satellite file's name, and the hash that an edit must give."""
    return editing.file_version(site, satellite)


@router.post("/satellites", status_code=201)
def add(
    site: TheSite,
    admin: Admin,
    later: BackgroundTasks,
    file: UploadFile,
    name: Annotated[str | None, Form()] = None,
    wanted: Annotated[str | None, Form(alias="object")] = None,
    longitude_deg: Annotated[float | None, Form(ge=-180, le=360)] = None,
) -> Added:
    """Write a satellite file from an orbit file, with example thrusters, as `geokeep add` does. Admins only."""
    by, file_name, content = admin.acting("admin"), file.filename or "orbit", file.file.read()
    added = add_satellite(site, file_name, content, wanted=wanted, name=name, longitude_deg=longitude_deg, by=by)
    later.add_task(follow_up, site)
    return added


@router.post("/satellites/{satellite}/service")
def set_service(site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: ServiceEdit) -> FileVersion:
    """Take a thruster or a set out of service, or put it back."""
    return _followed(site, later, editing.set_in_service(site, satellite, by, **dict(given)))


@router.post("/satellites/{satellite}/mode")
def set_mode(
    site: TheSite, me: Me, _: Operator, later: BackgroundTasks, satellite: str, given: ModeEdit
) -> FileVersion:
    """Switch auto mode. An operator may switch it off; switching it on takes an admin."""
    by = me.acting("admin" if given.mode == "auto" else "operator")
    return _followed(site, later, editing.set_mode(site, satellite, by, **dict(given)))


@router.post("/satellites/{satellite}/strategy")
def set_strategy(
    site: TheSite, admin: Admin, later: BackgroundTasks, satellite: str, given: StrategyEdit
) -> FileVersion:
    """Change the strategy. Admins only."""
    return _followed(site, later, editing.set_strategy(site, satellite, admin.acting("admin"), **dict(given)))


def _followed(site: TheSite, later: BackgroundTasks, version: FileVersion) -> FileVersion:
    later.add_task(follow_up, site, version.satellite)
    return version
