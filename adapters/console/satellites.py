"""A satellite's own pages, with their forms: its pictures, edits of its file, what-if and simulation."""

from datetime import timedelta
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, BackgroundTasks, Depends, Form, Request, Response, UploadFile
from pydantic import ValidationError

from adapters.console.api import editing, trying
from adapters.console.context import Admin, Me, Operator, TheSite, console_of
from adapters.console.forms import LISTS, Fields, checked_fields, done, page_of
from adapters.console.pages import Frame
from adapters.console.rendering import html
from adapters.console.sentences import fault_sentence, sentence
from pipeline.spacecraft.strategy_names import STRATEGY_NAMES
from pipeline.values import GeokeepError
from scheduler.operations.editing import FileVersion, file_version
from scheduler.operations.what_if import present_problem, what_if
from scheduler.queries.events import list_alerts
from scheduler.queries.history import list_burns, list_satellites
from scheduler.queries.overview import satellite_overview
from scheduler.queries.plans import plan_detail
from scheduler.queries.status import fleet_status

router = APIRouter(include_in_schema=False)
REPORTS_SHOWN = timedelta(days=14)
CHECKED = [Depends(checked_fields)]


@router.get("/satellites/{satellite}")
def satellite_page(frame: Frame, site: TheSite, satellite: str) -> Response:
    status, now = fleet_status(site, satellite)[0], site.clock()
    burns, seen, trouble = list_burns(site, satellite, start=now - REPORTS_SHOWN), None, ""
    try:
        coarse = present_problem(site, status.satellite) if status.orbit_coarse else None
        seen = satellite_overview(site, status.satellite, coarse)
    except GeokeepError as error:
        # The controls are needed most when the orbit cannot be followed.
        trouble = sentence(str(error))
    return html(
        "satellite.html",
        frame,
        s=status,
        file=list_satellites(site, satellite)[0],
        version=file_version(site, satellite),
        seen=seen,
        trouble=trouble,
        waiting=plan_detail(site, status.plan.id) if status.plan else None,
        critical=[alert for alert in list_alerts(site, satellite=satellite) if alert.severity == "critical"],
        coming=[burn for burn in burns if burn.burn and burn.start > now],
        reported=[burn for burn in burns if burn.report][::-1],
    )


@router.get("/satellites/{satellite}/what-if")
def what_if_page(request: Request, frame: Frame, site: TheSite, satellite: str) -> Response:
    """A question that cannot be answered keeps its form. With none asked, nothing is planned."""
    status, query = fleet_status(site, satellite)[0], request.query_params
    asked = {key: query.getlist(key) if key in LISTS else value for key, value in query.items() if value.strip()}
    tried, refused = None, ""
    try:
        tried = what_if(site, status.satellite, trying.Question.model_validate(asked).trial()) if query else None
    except ValidationError as error:
        refused = " ".join(map(fault_sentence, error.errors()[:5]))
    except GeokeepError as error:
        refused = sentence(str(error))
    return html(
        "what_if.html",
        frame,
        s=status,
        file=list_satellites(site, satellite)[0],
        version=file_version(site, satellite),
        strategies=STRATEGY_NAMES,
        asked=asked,
        tried=tried,
        refused=refused,
    )


@router.post("/satellites/{satellite}/what-if")
def propose(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    plan = trying.propose(site, by, later, satellite, trying.Proposal.model_validate(fields))
    return done(request, f"You proposed it, as plan {plan['id']}.", page_of(plan))


def _edited(request: Request, version: FileVersion, outcome: str) -> Response:
    return done(request, f"{outcome} {version.file} is rewritten.", f"/satellites/{quote(version.satellite)}")


@router.post("/satellites", dependencies=CHECKED)
def add(
    request: Request,
    site: TheSite,
    admin: Admin,
    later: BackgroundTasks,
    file: UploadFile,
    name: Annotated[str | None, Form()] = None,
    wanted: Annotated[str | None, Form(alias="object")] = None,
    longitude_deg: Annotated[float | None, Form(ge=-180, le=360)] = None,
) -> Response:
    added = editing.add(site, admin, later, file, name, wanted, longitude_deg)
    message = " ".join((f"{added.name} is added, as {added.file}.", *added.notes))
    return done(request, message, f"/satellites/{quote(added.name)}")


@router.post("/satellites/{satellite}/service")
def set_service(
    request: Request, site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    given = editing.ServiceEdit.model_validate(fields)
    outcome = f"Thruster {given.thruster} is {'in' if given.in_service else 'out of'} service."
    return _edited(request, editing.set_service(site, by, later, satellite, given), outcome)


@router.post("/satellites/{satellite}/mode")
def set_mode(
    request: Request, site: TheSite, me: Me, by: Operator, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    given = editing.ModeEdit.model_validate(fields)
    outcome = f"Auto mode is {'on' if given.mode == 'auto' else 'off'}."
    return _edited(request, editing.set_mode(site, me, by, later, satellite, given), outcome)


@router.post("/satellites/{satellite}/strategy")
def set_strategy(
    request: Request, site: TheSite, admin: Admin, later: BackgroundTasks, satellite: str, fields: Fields
) -> Response:
    given = editing.StrategyEdit.model_validate(fields)
    outcome = f"The strategy is {given.strategy}."
    return _edited(request, editing.set_strategy(site, admin, later, satellite, given), outcome)


@router.get("/satellites/{satellite}/simulations")
def simulations_page(request: Request, frame: Frame, site: TheSite, satellite: str) -> Response:
    file, listed = list_satellites(site, satellite)[0], console_of(request).simulations.listed()
    shown = [one for one in listed if one.satellite == file.name or one.state == "running"]
    names = [name for name in STRATEGY_NAMES if name != "electric" or file.electric]
    return html("simulations.html", frame, file=file, simulations=shown[::-1], strategies=names)


@router.post("/satellites/{satellite}/simulations")
def simulate(request: Request, site: TheSite, by: Operator, satellite: str, fields: Fields) -> Response:
    begun = trying.simulate(request, site, by, satellite, trying.SimulationRequest.model_validate(fields))
    return done(request, f"Simulation {begun.id} has begun.", f"/satellites/{quote(begun.satellite)}/simulations")


@router.post("/simulations/{number}/stop", dependencies=CHECKED)
def stop_simulation(request: Request, by: Operator, number: int) -> Response:
    trying.stop_simulation(request, by, number)
    return done(request, f"Simulation {number} is stopped.")
