"""The application, and the one place where an error becomes a status."""

from typing import Any

import structlog
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from adapters.console import forms, login, pages, satellites, tracking
from adapters.console.api import accounts, acting, editing, reading, trying
from adapters.console.api import tracking as tracking_api
from adapters.console.api.shapes import Refusal
from adapters.console.context import API, Console
from adapters.console.gate import HEADERS, Gate
from adapters.console.rendering import TEMPLATES, is_program, refusal
from adapters.console.sentences import fault_sentence
from adapters.site.settings import read_settings
from pipeline.values import GeokeepError
from scheduler.accounts.credentials import CredentialsError
from scheduler.accounts.passwords import ThrottledError
from scheduler.accounts.roles import ForbiddenError
from scheduler.failures import describe
from scheduler.operations.approval import StalePlanError
from scheduler.ports import FileChangedError
from scheduler.site import Site
from scheduler.store.audit import BrokenChainError
from scheduler.store.database import StoreError
from scheduler.store.locks import BusyError
from scheduler.work import NotFoundError

STATUSES: dict[type[Exception], int] = {
    CredentialsError: 403,
    ForbiddenError: 403,
    NotFoundError: 404,
    StalePlanError: 409,
    FileChangedError: 409,
    BrokenChainError: 409,
    ThrottledError: 429,
    StoreError: 503,
    BusyError: 503,
    OSError: 503,
    GeokeepError: 422,
}


def build_app(site: Site) -> FastAPI:
    app = FastAPI(
        title="geokeep",
        version=site.version,
        description="Times are UTC. Lists hold the newest `last` entries, oldest first.",
        openapi_url=f"{API}/openapi.json",
        # Both would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.console = Console(site, read_settings(site.folder))
    refusals: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal, "description": "Refused; it says why."}}
    # The gate checks the token. This only tells the OpenAPI document of it.
    api = APIRouter(prefix=API, dependencies=[Depends(HTTPBearer(auto_error=False))], responses=refusals)
    for module in (reading, acting, editing, trying, tracking_api, accounts):
        api.include_router(module.router, tags=[module.__name__.rpartition(".")[2]])
    for router in (api, login.router, pages.router, forms.router, satellites.router, tracking.router):
        app.include_router(router)
    for kind in (*STATUSES, HTTPException, RequestValidationError, ValidationError):
        app.add_exception_handler(kind, _refuse)
    app.add_exception_handler(Exception, _fail)
    app.add_middleware(Gate)
    for name in TEMPLATES.list_templates(extensions=["html"]):
        TEMPLATES.get_template(name)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(request, error.status_code, error.detail)
    if isinstance(error, RequestValidationError | ValidationError):
        if not is_program(request):
            return refusal(request, 422, " ".join(map(fault_sentence, error.errors()[:5])))
        return refusal(request, 422, "; ".join(_fault(one["loc"], one["msg"]) for one in error.errors()[:5]))
    response = refusal(request, next(STATUSES[kind] for kind in STATUSES if isinstance(error, kind)), describe(error))
    if isinstance(error, ThrottledError):
        response.headers["Retry-After"] = str(error.wait_s)
    return response


def _fault(place: tuple[int | str, ...], message: str) -> str:
    """It never repeats the value given, which may be a password."""
    field = ".".join(str(part) for part in place if part not in ("body", "query", "path"))
    return (f"{field}: " if field else "") + message.removeprefix("Value error, ")


def _fail(request: Request, error: Exception) -> Response:
    structlog.get_logger().error("RequestFailed", path=request.url.path, cause=describe(error))
    response = refusal(request, 500, "internal error; the console's log has the cause. Please report it")
    response.headers.update(HEADERS)
    return response
