"""What any account may see. Lists hold the newest `last`, oldest first."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import PlainTextResponse

from adapters.console.api import shapes
from adapters.console.api.shapes import gives
from adapters.console.context import TheSite, Time, console_of
from adapters.exports.plan import export_plan
from adapters.exports.settings import ExportSettings, Format
from adapters.ground.command_file import entry, file_name, render, stem
from adapters.json_views import plan_detail_json, plan_json, status_json
from adapters.monitoring.icalendar import calendar_text
from adapters.monitoring.metrics import metrics_text
from adapters.reports import formats
from pipeline.spacecraft.satellite import Satellite
from scheduler.cycle.neighbours import clusters
from scheduler.ports import Event
from scheduler.queries import events, history, status, trends
from scheduler.queries.agenda import AgendaItem, agenda
from scheduler.queries.calibration import ThrusterView, thruster_summaries
from scheduler.queries.overview import SatelliteOverview, satellite_overview
from scheduler.queries.plans import list_plans
from scheduler.queries.report import EvaluationReport, make_report
from scheduler.queries.review import released_load, review_plan
from scheduler.states import OrbitStatus, PlanStatus
from scheduler.store.audit import ChainEnd

router = APIRouter()
Last = Annotated[int, Query(ge=1, le=100_000, description="Only the newest so many.")]
Days = Annotated[float, Query(gt=0, le=366)]
EventNumber = Annotated[int | None, Query(ge=1, lt=2**31, description="Only events with a lower number.")]
Start = Annotated[Time | None, Query(alias="from")]
End = Annotated[Time | None, Query(alias="to", description="Not included.")]
MEDIA_TYPES = {"html": "text/html", "csv": "text/csv", "json": "application/json"}


@router.get("/status", **gives(shapes.Status, many=True))
def fleet_status(site: TheSite, satellite: str | None = None) -> list[dict[str, Any]]:
    """Each satellite's place in its box, orbit age, autonomy, propellant, burns on board and waiting plan."""
    return [status_json(one) for one in status.fleet_status(site, satellite)]


@router.get("/satellites/{satellite}")
def satellite_file(site: TheSite, satellite: str) -> Satellite:
    """The content in force of a satellite file."""
    return history.list_satellites(site, satellite)[0]


@router.get("/satellites/{satellite}/overview")
def overview(site: TheSite, satellite: str) -> SatelliteOverview | None:
    """The recent track and the predicted one, with burns, eclipses, mean elements and the end of life."""
    return satellite_overview(site, satellite)


@router.get("/satellites/{satellite}/queue", **gives(shapes.FireCommand, many=True))
def queue(site: TheSite, satellite: str) -> list[dict[str, object]]:
    """The burns that are believed to be on board and still to come, as in the command file."""
    return [entry(fire) for fire in status.fleet_status(site, satellite)[0].on_board]


@router.get("/satellites/{satellite}/cluster")
def cluster(site: TheSite, satellite: str) -> shapes.Slot:
    """Those that share a satellite's slot: each pair's least distance, and each one's mean e- and i-vectors."""
    return shapes.Slot.model_validate(clusters(site, satellite)[0], from_attributes=True)


@router.get("/plans", **gives(shapes.Plan, many=True))
def plans(
    site: TheSite,
    satellite: str | None = None,
    statuses: Annotated[list[PlanStatus] | None, Query(alias="status")] = None,
    start: Start = None,
    end: End = None,
    last: Last = 100,
) -> list[dict[str, Any]]:
    """Plans, by the time at which they were made."""
    found = list_plans(site, satellite=satellite, statuses=statuses or (), start=start, end=end, limit=last)
    return [plan_json(one) for one in found]


@router.get("/plans/{plan_id}", **gives(shapes.PlanReview))
def plan(site: TheSite, plan_id: str) -> dict[str, Any]:
    """A plan with its prediction, and the change from the plan before."""
    review = review_plan(site, plan_id)
    return plan_detail_json(review.detail) | review.model_dump(mode="json", exclude={"detail"})


@router.get(
    "/plans/{plan_id}/command-file", response_class=Response, responses={200: {"content": {"application/json": {}}}}
)
def command_file(site: TheSite, plan_id: str) -> Response:
    """A released plan's command file, `geokeep-commands/1`."""
    load = released_load(site, plan_id)
    return _download(f"{stem(load)}.commands.json", render(load), "application/json")


@router.get("/plans/{plan_id}/export", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def export(site: TheSite, plan_id: str, kind: Annotated[Format, Query(alias="format")] = "oem") -> Response:
    """A plan as an OEM, OPM or OCM, with the default settings of `geokeep export`."""
    with TemporaryDirectory() as folder:
        path = export_plan(site, plan_id, Path(folder), ExportSettings(formats=(kind,)))[kind]
        return _download(file_name(path.name), path.read_bytes(), "text/plain")


def _download(name: str, content: bytes, media_type: str) -> Response:
    return Response(content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type)


@router.get("/evaluations")
def evaluations(
    site: TheSite, satellite: str | None = None, start: Start = None, end: End = None, last: Last = 100
) -> list[history.EvaluationView]:
    """Each burn as the orbits on either side show it."""
    return history.list_evaluations(site, satellite=satellite, start=start, end=end, limit=last)


@router.get("/calibration")
def calibration(site: TheSite, satellite: str | None = None) -> list[ThrusterView]:
    """How each thruster differs from its data sheet now, with the fitted coupling."""
    return thruster_summaries(site, satellite)


@router.get("/satellites/{satellite}/trends")
def calibration_trends(site: TheSite, satellite: str, end: End = None, last: Last = 100) -> trends.Trends:
    """The burns' figures with what each can be said to show, and the calibration as it followed them."""
    return trends.trends(site, satellite, end=end, limit=last)


@router.get("/report", response_model=EvaluationReport, responses={200: {"content": {"text/html": {}, "text/csv": {}}}})
def report(
    site: TheSite,
    satellite: str | None = None,
    burn: str | None = None,
    cycle: Time | None = None,
    start: Start = None,
    end: End = None,
    kind: Annotated[formats.Format, Query(alias="format")] = "json",
) -> Response:
    """The evaluation report of a burn, a cycle or a range."""
    made = make_report(site, satellite, burn=burn, cycle=cycle, start=start, end=end)
    name = f"{formats.stem(made)}.{kind}"
    headers = {
        "Content-Disposition": f'{"inline" if kind == "html" else "attachment"}; filename="{name}"',
        "Content-Security-Policy": f"{formats.policy()}; frame-ancestors 'none'",
    }
    return Response(formats.render(made, kind), headers=headers, media_type=MEDIA_TYPES[kind])


@router.get("/orbits")
def orbits(
    site: TheSite,
    satellite: str | None = None,
    statuses: Annotated[list[OrbitStatus] | None, Query(alias="status")] = None,
    last: Last = 100,
) -> list[history.OrbitView]:
    """Orbits, and why any is quarantined or not used."""
    return history.list_orbits(site, satellite=satellite, statuses=statuses or (), limit=last)


@router.get("/files")
def files(site: TheSite, refused: bool = False, last: Last = 100) -> list[history.FileView]:
    """The files that came through the inbox, or only those refused."""
    return history.list_files(site, refused_only=refused, limit=last)


@router.get("/agenda")
def coming(site: TheSite, satellite: str | None = None, days: Days = 14) -> list[AgendaItem]:
    """Plans falling due, burn days, deadlines and the burns on board."""
    return agenda(site, days=days, satellite=satellite)


@router.get("/agenda.ics", response_class=Response, responses={200: {"content": {"text/calendar": {}}}})
def calendar(site: TheSite, satellite: str | None = None, days: Days = 14) -> Response:
    """The agenda as iCalendar."""
    return Response(calendar_text(coming(site, satellite, days), site.clock()), media_type="text/calendar")


@router.get("/alerts")
def alerts(
    site: TheSite, satellite: str | None = None, closed: Annotated[bool, Query(alias="all")] = False, last: Last = 100
) -> list[events.AlertView]:
    """The open alerts, or all."""
    return events.list_alerts(site, satellite=satellite, open_only=not closed, limit=last)


@router.get("/audit")
def audit(
    site: TheSite,
    satellite: str | None = None,
    subject: str | None = None,
    before: EventNumber = None,
    last: Last = 100,
) -> list[Event]:
    """The audit trail."""
    return events.list_events(site, satellite=satellite, subject=subject, before_number=before, limit=last)


@router.get("/audit/verification")
def verify_audit(site: TheSite) -> ChainEnd:
    """Check the audit trail's chain of hashes from its first event. A broken one answers 409."""
    return events.verify_audit_trail(site)


@router.get("/health")
def health(request: Request, site: TheSite) -> status.Health:
    """Whether ticks are completing."""
    return status.health(site, max_age_s=console_of(request).settings.service.healthy_seconds)


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(site: TheSite) -> str:
    """Metrics for Prometheus."""
    return metrics_text(site)
