"""What an operator may do."""

from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, BackgroundTasks, UploadFile
from pydantic import Field, model_validator

from adapters.console.api import shapes
from adapters.console.api.shapes import gives
from adapters.console.context import Given, Operator, TheSite, Time
from adapters.console.following import follow_up
from adapters.console.upload import Uploaded, take_upload
from adapters.ground.command_file import fires_in
from adapters.json_views import plan_json, status_json
from pipeline.planning.model import ManualBurn
from scheduler.operations import approval, controls, corrections
from scheduler.operations.requesting import request_plan
from scheduler.queries.history import OrbitView, get_orbit
from scheduler.queries.plans import get_plan
from scheduler.queries.status import fleet_status

router = APIRouter()
Size = Annotated[float, Field(gt=0, lt=1e6)]
Angle = Annotated[float, Field(ge=-180, le=180)]


class Approval(Given):
    content_hash: str
    """Of the plan as it was shown. Its first eight characters will do."""
    override: str | None = None
    """Why it is approved though a check fails."""


class Reason(Given):
    reason: str


class Settlement(Reason):
    arrived: list[str]
    """The ids of the load's commands that are on board."""


class PlanRequest(Given):
    manoeuvre: Literal["double", "triple"] | None = None
    cancel: list[str] = Field(default_factory=list)
    """Ids of burns to delete from the on-board queue, or `all`."""
    reason: str | None = None
    """For the audit trail."""


class Declaration(Reason):
    holds: list[str]
    """The ids of the burns that are on board now."""
    command_files: list[str] = []  # noqa: RUF012
    """After a restore: the text of each command file that has a burn which the site does not know."""


class NewName(Given):
    name: str


class BurnByHand(Given):
    thruster: str
    ignition: Time
    duration_s: Size | None = None
    delta_v_m_s: Size | None = None
    yaw_deg: Angle = 0.0
    roll_deg: Angle = 0.0

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.duration_s is None) == (self.delta_v_m_s is None):
            raise ValueError("give either the on-time or the delta-v")
        return self


@router.post("/plans/{plan_id}/approve", **gives(shapes.Plan))
def approve(site: TheSite, by: Operator, later: BackgroundTasks, plan_id: str, given: Approval) -> dict[str, Any]:
    """Approve a plan. Once it has all its approvers it is released. One that has changed answers 409."""
    complete = approval.approve(site, plan_id, by, override=given.override, expected_hash=given.content_hash)
    plan = get_plan(site, plan_id)
    if complete:
        later.add_task(follow_up, site, plan.satellite)
    return plan_json(plan)


@router.post("/plans/{plan_id}/reject", **gives(shapes.Plan))
def reject(site: TheSite, by: Operator, plan_id: str, given: Reason) -> dict[str, Any]:
    """Reject a plan. Its day waits for a newer orbit, or for a request."""
    approval.reject(site, plan_id, by, given.reason)
    return plan_json(get_plan(site, plan_id))


@router.post("/plans/{plan_id}/settle", **gives(shapes.Plan))
def settle(site: TheSite, by: Operator, later: BackgroundTasks, plan_id: str, given: Settlement) -> dict[str, Any]:
    """Say which commands of a released load reached the satellite."""
    approval.settle(site, plan_id, by, given.reason, arrived=given.arrived)
    plan = get_plan(site, plan_id)
    later.add_task(follow_up, site, plan.satellite)
    return plan_json(plan)


@router.post("/satellites/{satellite}/plans", **gives(shapes.Plan, status=201))
def ask_for_plan(
    site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: PlanRequest
) -> dict[str, Any]:
    """Ask for a new plan now. It supersedes one that waits."""
    made = request_plan(site, satellite, by, manoeuvre=given.manoeuvre, cancel=tuple(given.cancel), reason=given.reason)
    plan = get_plan(site, made)
    later.add_task(follow_up, site, plan.satellite)
    return plan_json(plan)


@router.post("/satellites/{satellite}/burns", **gives(shapes.Plan, status=201))
def enter_burn(site: TheSite, by: Operator, satellite: str, given: BurnByHand) -> dict[str, Any]:
    """Enter a burn by hand. It becomes a plan, which is checked and needs another person's approval."""
    return plan_json(get_plan(site, request_plan(site, satellite, by, manual=(ManualBurn(**dict(given)),))))


@router.post("/satellites/{satellite}/pause", **gives(shapes.Status))
def pause(site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: Reason) -> dict[str, Any]:
    """Release nothing but deletes until it is resumed. What is on board still flies."""
    return _status_after(site, later, controls.pause(site, satellite, by, given.reason))


@router.post("/satellites/{satellite}/resume", **gives(shapes.Status))
def resume(site: TheSite, by: Operator, later: BackgroundTasks, satellite: str) -> dict[str, Any]:
    """End a pause."""
    return _status_after(site, later, controls.resume(site, satellite, by))


@router.post("/satellites/{satellite}/queue", **gives(shapes.Status))
def declare_queue(
    site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: Declaration
) -> dict[str, Any]:
    """Say which burns are on board now. The others are gone, need no delete, and are planned again."""
    released = [fire for text in given.command_files for fire in fires_in("the text", text)]
    name = controls.declare_queue(site, satellite, by, given.reason, holds=given.holds, released=released)
    return _status_after(site, later, name)


@router.post("/satellites/{satellite}/rename", **gives(shapes.Status))
def rename(site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: NewName) -> dict[str, Any]:
    """Change the name in its satellite file. It keeps its history, its queue and its numbering."""
    return _status_after(site, later, controls.rename(site, satellite, given.name, by))


def _status_after(site: TheSite, later: BackgroundTasks, name: str) -> dict[str, Any]:
    later.add_task(follow_up, site, name)
    return status_json(fleet_status(site, name)[0])


@router.post("/burns/{command_id:path}/withdraw-report", status_code=204)
def withdraw_report(site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, given: Reason) -> None:
    """Take back a burn's report. The burn counts as commanded again or, if it never was, as not flown."""
    corrections.withdraw_report(site, command_id, by, given.reason)
    later.add_task(follow_up, site)


@router.post("/evaluations/{command_id:path}/exclude", status_code=204)
def exclude(site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, given: Reason) -> None:
    """Keep a burn's evaluation out of the calibration."""
    corrections.set_excluded(site, command_id, by, given.reason, excluded=True)
    later.add_task(follow_up, site)


@router.post("/evaluations/{command_id:path}/include", status_code=204)
def include(site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, given: Reason) -> None:
    """Let an excluded evaluation back in."""
    corrections.set_excluded(site, command_id, by, given.reason, excluded=False)
    later.add_task(follow_up, site)


@router.post("/orbits/{orbit_id}/accept")
def accept(site: TheSite, by: Operator, later: BackgroundTasks, orbit_id: int, given: Reason) -> OrbitView:
    """Accept an orbit that is quarantined."""
    corrections.accept_orbit(site, orbit_id, by, given.reason)
    orbit = get_orbit(site, orbit_id)
    later.add_task(follow_up, site, orbit.satellite)
    return orbit


@router.post("/orbits/{orbit_id}/discard")
def discard(site: TheSite, by: Operator, later: BackgroundTasks, orbit_id: int, given: Reason) -> OrbitView:
    """Discard an orbit, quarantined or accepted."""
    corrections.discard_orbit(site, orbit_id, by, given.reason)
    orbit = get_orbit(site, orbit_id)
    later.add_task(follow_up, site, orbit.satellite)
    return orbit


@router.post("/alerts/{alert_id}/acknowledge", status_code=204)
def acknowledge(site: TheSite, by: Operator, alert_id: int) -> None:
    """Acknowledge an alert."""
    corrections.acknowledge(site, alert_id, by)


@router.post("/files", status_code=201)
def upload(site: TheSite, by: Operator, later: BackgroundTasks, file: UploadFile) -> Uploaded:
    """Upload a file, and learn what became of its orbits. One that cannot be used is set aside, and answers 422."""
    taken = take_upload(site, by, file.filename or "", file.file.read())
    later.add_task(follow_up, site)
    return taken
