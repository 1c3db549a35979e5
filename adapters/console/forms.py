"""The pages' forms. Each hands its fields to the API's function, and says in a sentence what came of it."""

from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, BackgroundTasks, Depends, HTTPException, Request, Response, UploadFile
from fastapi.responses import JSONResponse

from adapters.console.api import accounts, acting
from adapters.console.context import Admin, Me, Operator, TheSite, console_of, visitor_of
from adapters.console.login import same_secret
from adapters.console.rendering import html, wants_json
from adapters.console.upload import FATES, outcome_of
from pipeline.values import GeokeepError
from scheduler.accounts.credentials import close_session

LISTS = ("cancel", "arrived", "holds", "strategies")


async def checked_fields(request: Request) -> dict[str, object]:
    """Of a form that carries its session's CSRF token. A field left blank counts as left out."""
    form = await request.form()
    if not same_secret(form.get("csrf", ""), visitor_of(request).csrf):
        raise HTTPException(403, "the form is not from this session; load the page again")
    return {key: form.getlist(key) if key in LISTS else value for key, value in form.items() if value and key != "csrf"}


router = APIRouter(include_in_schema=False, dependencies=[Depends(checked_fields)])
Fields = Annotated[dict[str, object], Depends(checked_fields)]


def done(request: Request, message: str, location: str | None = None, secret: str | None = None) -> Response:
    """The page's script asks for JSON. Without scripts, the answer is a page of its own."""
    if wants_json(request):
        return JSONResponse({"detail": message, "location": location, "secret": secret})
    return html("message.html", heading="Done", message=message, location=location or "/", secret=secret)


def page_of(plan: dict[str, object]) -> str:
    return f"/plans/{quote(str(plan['id']))}"


@router.post("/plans/{plan_id}/approve")
def approve(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, plan_id: str, fields: Fields
) -> Response:
    plan = acting.approve(site, by, later, plan_id, acting.Approval.model_validate(fields))
    if plan["status"] == "awaiting-approval":
        return done(request, f"Your approval of {plan['id']} is recorded. It needs another approver.", page_of(plan))
    return done(request, f"You approved {plan['id']}.", page_of(plan))


@router.post("/plans/{plan_id}/reject")
def reject(request: Request, site: TheSite, by: Operator, plan_id: str, fields: Fields) -> Response:
    plan = acting.reject(site, by, plan_id, acting.Reason.model_validate(fields))
    return done(request, f"You rejected {plan['id']}.", page_of(plan))


@router.post("/plans/{plan_id}/settle")
def settle(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, plan_id: str, fields: Fields
) -> Response:
    plan = acting.settle(site, by, later, plan_id, acting.Settlement.model_validate({"arrived": []} | fields))
    return done(request, f"{plan['id']} is settled.", page_of(plan))


@router.post("/satellites/{satellite}/plans")
def ask_for_plan(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    if "cancel" in fields and "reason" not in fields:
        raise HTTPException(422, "a delete needs a reason, for the audit trail")
    plan = acting.ask_for_plan(site, by, later, satellite, acting.PlanRequest.model_validate(fields))
    return done(request, f"This is the new plan, {plan['id']}.", page_of(plan))


@router.post("/satellites/{satellite}/burns")
def enter_burn(request: Request, site: TheSite, by: Operator, satellite: str, fields: Fields) -> Response:
    plan = acting.enter_burn(site, by, satellite, acting.BurnByHand.model_validate(fields))
    return done(request, f"Your burn is plan {plan['id']}. Another person must approve it.", page_of(plan))


def _satellite_page(status: dict[str, object]) -> str:
    return f"/satellites/{quote(str(status['satellite']))}"


@router.post("/satellites/{satellite}/pause")
def pause(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    status = acting.pause(site, by, later, satellite, acting.Reason.model_validate(fields))
    return done(request, f"{status['satellite']} is paused. What is on board still flies.", _satellite_page(status))


@router.post("/satellites/{satellite}/resume")
def resume(request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str) -> Response:
    status = acting.resume(site, by, later, satellite)
    return done(request, f"{status['satellite']} is resumed.", _satellite_page(status))


@router.post("/satellites/{satellite}/queue")
def declare_queue(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    unlisted, pasted = str(fields.pop("unlisted", "")), str(fields.pop("command_file", "")).strip()
    if pasted and not unlisted.strip():
        raise GeokeepError("give the ids of those burns of the command file that are on board")
    given = acting.Declaration.model_validate({"holds": [], "command_files": [pasted] if pasted else []} | fields)
    given.holds += [word for word in unlisted.split(",") if word.strip()]
    status = acting.declare_queue(site, by, later, satellite, given)
    return done(request, f"The queue of {status['satellite']} is declared.", _satellite_page(status))


@router.post("/satellites/{satellite}/rename")
def rename(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    status = acting.rename(site, by, later, satellite, acting.NewName.model_validate(fields))
    return done(request, f"{satellite} is now called {status['satellite']}.", _satellite_page(status))


@router.post("/burns/{command_id:path}/withdraw-report")
def withdraw_report(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, fields: Fields
) -> Response:
    acting.withdraw_report(site, by, later, command_id, acting.Reason.model_validate(fields))
    return done(request, f"The report of {command_id} is taken back.")


@router.post("/evaluations/{command_id:path}/exclude")
def exclude(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, fields: Fields
) -> Response:
    acting.exclude(site, by, later, command_id, acting.Reason.model_validate(fields))
    return done(request, f"{command_id} is excluded, and the calibration has been worked out again.")


@router.post("/evaluations/{command_id:path}/include")
def include(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, command_id: str, fields: Fields
) -> Response:
    acting.include(site, by, later, command_id, acting.Reason.model_validate(fields))
    return done(request, f"{command_id} is included, and the calibration has been worked out again.")


@router.post("/orbits/{orbit_id}/accept")
def accept(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, orbit_id: int, fields: Fields
) -> Response:
    orbit = acting.accept(site, by, later, orbit_id, acting.Reason.model_validate(fields))
    return done(request, f"Orbit {orbit.id} {FATES[orbit.status]}. {orbit.reason}", "/files")


@router.post("/orbits/{orbit_id}/discard")
def discard(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, orbit_id: int, fields: Fields
) -> Response:
    acting.discard(site, by, later, orbit_id, acting.Reason.model_validate(fields))
    return done(request, f"Orbit {orbit_id} is discarded.", "/files")


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge(request: Request, site: TheSite, by: Operator, alert_id: int) -> Response:
    acting.acknowledge(site, by, alert_id)
    return done(request, f"Alert {alert_id} is acknowledged.")


@router.post("/files")
def upload(request: Request, site: TheSite, by: Operator, later: BackgroundTasks, file: UploadFile) -> Response:
    taken = acting.upload(site, by, later, file)
    return done(request, outcome_of(taken), "/files")


@router.post("/accounts")
def add_account(request: Request, site: TheSite, admin: Admin, fields: Fields) -> Response:
    account = accounts.add_account(site, admin, accounts.NewAccount.model_validate(fields))
    return done(request, f"{account.name} is added as {account.role}.", "/account")


@router.post("/accounts/change")
def change_account(request: Request, site: TheSite, admin: Admin, fields: Fields) -> Response:
    name = str(fields.pop("name", ""))
    account = accounts.change_account(site, admin, name, accounts.AccountChange.model_validate(fields))
    return done(request, f"{account.name}: {account.role}, {'enabled' if account.enabled else 'disabled'}.", "/account")


@router.post("/account/password")
def change_password(request: Request, site: TheSite, account: Me, fields: Fields) -> Response:
    if fields.pop("again", None) != fields.get("new_password"):
        raise HTTPException(422, "the two new passwords differ")
    accounts.change_password(request, site, account, accounts.PasswordChange.model_validate(fields))
    return done(request, "Your password is changed. Log in with the new one.", "/login")


@router.post("/tokens")
def add_token(request: Request, site: TheSite, account: Me, fields: Fields) -> Response:
    token = accounts.add_token(request, site, account, accounts.TokenRequest.model_validate(fields))
    return done(request, "Copy the token now. It is not shown again:", "/account", token.secret)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(request: Request, site: TheSite, account: Me, token_id: str) -> Response:
    accounts.revoke_token(site, account, token_id)
    return done(request, f"Token {token_id} is revoked.", "/account")


@router.post("/logout")
def log_out(request: Request, site: TheSite) -> Response:
    close_session(site, visitor_of(request).session or "")
    response = done(request, "You are logged out.", "/login")
    response.delete_cookie(console_of(request).cookie)
    return response
