"""The pages."""

import json
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from adapters.console.api.reading import Days, End, EventNumber
from adapters.console.context import API, Me, TheSite
from adapters.console.rendering import asset, frame_of, html
from adapters.ground.command_file import entry
from adapters.reports.templating import utc
from adapters.wording import batches
from scheduler.accounts.credentials import list_tokens
from scheduler.accounts.roles import ROLES, list_accounts
from scheduler.alerts import SEVERITIES
from scheduler.cycle.neighbours import clusters
from scheduler.queries.agenda import agenda
from scheduler.queries.calibration import thruster_summaries
from scheduler.queries.events import AlertView, count_events, list_alerts, list_events, verify_audit_trail
from scheduler.queries.history import list_files, list_orbits, list_satellites
from scheduler.queries.overview import orbit_changes
from scheduler.queries.plans import list_plans
from scheduler.queries.review import evaluations_of, review_plan
from scheduler.queries.status import fleet_status
from scheduler.queries.trends import flown_burns, trends
from scheduler.site import Site

router = APIRouter(include_in_schema=False)
Frame = Annotated[dict[str, object], Depends(frame_of)]
ROWS, BURNS_CHARTED, ALERTS_ON_FLEET = 50, 100, 5
MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def _names(site: Site) -> list[str]:
    return [satellite.name for satellite in list_satellites(site)]


def _choice(site: Site, satellite: str | None) -> tuple[list[str], str | None]:
    """For a page that shows one satellite at a time."""
    names = _names(site)
    return names, list_satellites(site, satellite)[0].name if satellite else next(iter(names), None)


def _gravest_first(alerts: list[AlertView]) -> list[AlertView]:
    return sorted(alerts, key=lambda alert: (SEVERITIES.index(alert.severity), -alert.id))


@router.get("/")
def fleet(frame: Frame, site: TheSite) -> Response:
    alerts = [
        alert for alert in list_alerts(site, limit=10 * ROWS) if alert.kind not in ("plan-waiting", "deadline-near")
    ]
    auto = {satellite.name for satellite in list_satellites(site) if satellite.approval.mode == "auto"}
    return html(
        "fleet.html", frame, fleet=fleet_status(site), alerts=_gravest_first(alerts), cut=ALERTS_ON_FLEET, auto=auto
    )


@router.get("/satellites/{satellite}/cluster")
def cluster(frame: Frame, site: TheSite, satellite: str) -> Response:
    return html(
        "cluster.html", frame, name=list_satellites(site, satellite)[0].name, cluster=clusters(site, satellite)[0]
    )


@router.get("/plans")
def plans(frame: Frame, site: TheSite, satellite: str = "", end: End = None) -> Response:
    found = list_plans(site, satellite=satellite or None, end=end, limit=ROWS)
    if more := len(found) == ROWS:
        # Plans made at one instant stay on one page, or the next page would skip some.
        found = list_plans(site, satellite=satellite or None, start=found[0].created, end=end)
    return html("plans.html", frame, plans=found[::-1], names=_names(site), satellite=satellite, more=more)


@router.get("/plans/{plan_id}")
def plan(frame: Frame, site: TheSite, plan_id: str) -> Response:
    review = review_plan(site, plan_id)
    view = review.detail.plan
    entries = json.dumps([entry(command) for command in view.commands], indent=2)
    events = list_events(site, subject=view.id)
    flown = evaluations_of(site, view)
    paused = fleet_status(site, view.satellite)[0].paused
    shown = {"entries": entries, "events": events, "flown": flown, "paused": paused}
    return html("plan.html", frame | shown, review=review, detail=review.detail, plan=view)


@router.get("/evaluations")
def evaluations(frame: Frame, site: TheSite, satellite: str | None = None, end: End = None) -> Response:
    names, name = _choice(site, satellite)
    burns = flown_burns(site, name, end=end, limit=ROWS) if name else []
    more = len(burns) == ROWS
    if name and more:
        # Burns between the same two orbits stay on one page, or their sums would be of a part.
        burns = flown_burns(site, name, start=min(burns[0].orbit_before, burns[0].time), end=end)
        # Nor is the end of a load shown without its beginning.
        burns = burns[len(groups[0]) :] if len(groups := batches(burns)) > 1 else burns
    changes = orbit_changes(site, name, burns) if name else []
    return html("evaluations.html", frame, names=names, satellite=name, burns=burns, orbits=changes, more=more)


@router.get("/calibration")
def calibration(frame: Frame, site: TheSite, satellite: str | None = None, end: End = None) -> Response:
    names, name = _choice(site, satellite)
    trend = trends(site, name, end=end, limit=BURNS_CHARTED) if name else None
    thrusters = thruster_summaries(site, name) if name else []
    more = trend and len(trend.burns) == BURNS_CHARTED
    return html("calibration.html", frame, names=names, satellite=name, trend=trend, thrusters=thrusters, more=more)


@router.get("/report")
def report(request: Request) -> Response:
    """A form sends its blank fields too."""
    return RedirectResponse(f"{API}/report?{urlencode({k: v for k, v in request.query_params.items() if v})}", 303)


@router.get("/agenda")
def coming(frame: Frame, site: TheSite, satellite: str = "", days: Days = 14) -> Response:
    items = agenda(site, days=days, satellite=satellite or None)
    return html("agenda.html", frame, items=items, names=_names(site), satellite=satellite, days=days)


@router.get("/alerts")
def alerts(frame: Frame, site: TheSite) -> Response:
    recent = list_alerts(site, open_only=False, limit=2 * ROWS)
    closed = [one for one in recent if one.acknowledged or (one.cleared and one.kind != "plan-waiting")]
    return html("alerts.html", frame, alerts=_gravest_first(list_alerts(site, limit=4 * ROWS)), closed=closed[::-1])


@router.get("/files")
def files(frame: Frame, site: TheSite) -> Response:
    return html(
        "files.html",
        frame,
        held=list_orbits(site, statuses=["held"], limit=ROWS)[::-1],
        refused=list_files(site, refused_only=True, limit=ROWS)[::-1],
        orbits=[orbit for orbit in list_orbits(site, limit=ROWS) if orbit.status != "held"][::-1],
    )


@router.get("/audit")
def audit(frame: Frame, site: TheSite, satellite: str = "", subject: str = "", before: EventNumber = None) -> Response:
    events = list_events(site, satellite=satellite or None, subject=subject or None, before_number=before, limit=ROWS)
    more = len(events) == ROWS
    return html(
        "audit.html", frame, events=events[::-1], names=_names(site), satellite=satellite, subject=subject, more=more
    )


@router.get("/audit/verification")
def verification(site: TheSite) -> Response:
    end = verify_audit_trail(site)
    message = f"All {end.events} events are as they were written. The last one's hash is:"
    values = {"heading": "The audit trail is intact", "message": message, "location": "/audit", "secret": end.last_hash}
    return html("message.html", values)


@router.get("/account")
def account(frame: Frame, site: TheSite, me: Me) -> Response:
    accounts = list_accounts(site) if me.may("admin") else []
    return html("account.html", frame, tokens=list_tokens(site, me), accounts=accounts, roles=ROLES)


@router.get("/changes")
def changes(site: TheSite) -> dict[str, object]:
    """Polled by every open page, to learn whether it is worth fetching itself again."""
    return {"changes": count_events(site), "now": utc(site.clock(), seconds=True)}


@router.get("/static/{name}")
def static(name: Literal["console.css", "console.js", "icon.svg"]) -> Response:
    return Response(asset(name), media_type=MEDIA_TYPES[name.rpartition(".")[2]])
