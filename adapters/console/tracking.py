"""The tracking page, and its forms."""

from collections.abc import Iterator
from urllib.parse import urlencode

from fastapi import APIRouter, BackgroundTasks, Request, Response

from adapters.console.api import tracking as api
from adapters.console.api.acting import Reason
from adapters.console.context import Operator, TheSite
from adapters.console.forms import Fields, done
from adapters.console.pages import Frame, _choice
from adapters.console.rendering import html
from adapters.reports.chart import Chart
from scheduler.queries.tracking import TrackingView, tracking_of

router = APIRouter(include_in_schema=False)


@router.get("/tracking")
def tracking_page(frame: Frame, site: TheSite, satellite: str = "") -> Response:
    names, name = _choice(site, satellite)
    view = tracking_of(site, name) if name else None
    made = list(_residual_charts(view)) if view else []
    return html("tracking.html", frame, names=names, satellite=name, view=view, residual_charts=made)


@router.post("/tracking/exclusions")
def exclude_span(request: Request, site: TheSite, by: Operator, later: BackgroundTasks, fields: Fields) -> Response:
    made = api.exclude_tracking(site, by, later, api.NewExclusion.model_validate(fields))
    return done(request, f"You excluded {made.what}.", _page_of(made.satellite))


@router.post("/tracking/exclusions/{exclusion_id}/lift")
def lift(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, exclusion_id: int, fields: Fields
) -> Response:
    lifted = api.include_tracking(site, by, later, exclusion_id, Reason.model_validate(fields))
    return done(request, f"You let {lifted.what} back in.", _page_of(lifted.satellite))


def _page_of(satellite: str | None) -> str:
    return f"/tracking?{urlencode({'satellite': satellite})}" if satellite else "/tracking"


def _residual_charts(view: TrackingView) -> Iterator[Chart]:
    if view.fit is None or view.epoch is None:
        return
    for one, fit in zip(view.residuals, view.fit.series, strict=False):
        chart = Chart(f"{one.station}: {one.kind.replace('_', ' ')}", "metres" if one.kind == "range" else "degrees")
        chart.include([(view.fit.start.timestamp(), 0.0), (view.epoch.timestamp(), 0.0)])
        for side in (-3, 3):
            chart.level(side * fit.sigma, "faint dashed", "3σ of the stated noise")
        for seconds, value, used in zip(one.seconds, one.values, one.used, strict=True):
            point = view.epoch.timestamp() + seconds, value
            if used:
                chart.mark(point, "s0", "used")
            else:
                chart.mark(point, "bad", "rejected", shape="cross", scales=False)
        yield chart
