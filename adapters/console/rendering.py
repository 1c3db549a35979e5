"""Pages and refusals."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from adapters.console.charts import plans, satellites
from adapters.console.context import API, console_of, visitor_of
from adapters.console.sentences import sentence
from adapters.reports.templating import environment, prose, stylesheet
from scheduler.queries.events import count_events
from scheduler.queries.review import count_open_alerts
from scheduler.queries.status import health

TEMPLATES = environment("adapters.console")
TEMPLATES.filters["sentence"] = sentence
TEMPLATES.globals |= {"plan_charts": plans, "satellite_charts": satellites}


def html(template: str, frame: Mapping[str, object] = {}, *, status: int = 200, **values: object) -> HTMLResponse:
    text = TEMPLATES.get_template(template).render(frame, **values)
    return HTMLResponse(text.encode(errors="backslashreplace"), status)


def frame_of(request: Request) -> dict[str, object]:
    """What every page shows. Take it before the page's own content, so that no change can fall between the two."""
    console, visitor = console_of(request), visitor_of(request)
    site = console.site
    return {
        "changes": count_events(site),
        "me": visitor.account,
        "csrf": visitor.csrf,
        "path": request.url.path,
        "now": site.clock(),
        "site_name": site.folder.name,
        "rehearsal": site.rehearsal,
        "health": health(site, max_age_s=console.settings.service.healthy_seconds),
        "open_alerts": count_open_alerts(site),
        "critical_alerts": count_open_alerts(site, "critical"),
    }


def is_program(request: Request) -> bool:
    """Whether it calls the API, and is no person who has followed a page's link there."""
    visitor = getattr(request.state, "visitor", None)
    browsing = visitor and visitor.session and request.headers.get("accept", "").startswith("text/html")
    return request.scope["path"].startswith(f"{API}/") and not browsing


def wants_json(request: Request) -> bool:
    return is_program(request) or request.headers.get("accept") == "application/json"


def refusal(request: Request, status: int, message: str) -> Response:
    message = message if is_program(request) else prose(sentence(message))
    if wants_json(request):
        return JSONResponse({"detail": message.encode(errors="backslashreplace").decode()}, status)
    heading = "Not found" if status == 404 else "Failed" if status >= 500 else "Refused"
    return html("message.html", status=status, heading=heading, message=message, location=None, secret=None)


@cache
def asset(name: str) -> str:
    own = (files("adapters.console") / "static" / name).read_text(encoding="utf-8")
    return stylesheet("base.css") + own if name.endswith(".css") else own
