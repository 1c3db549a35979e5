"""Logging in and out, and all else that is open without credentials."""

import hmac
import re
import secrets
from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from adapters.console.context import TheSite, address_of, console_of
from adapters.console.rendering import asset, html
from scheduler.accounts.credentials import CredentialsError, check_password, close_session, open_session
from scheduler.accounts.passwords import ThrottledError
from scheduler.accounts.roles import list_accounts
from scheduler.queries.events import count_events
from scheduler.store.database import StoreError

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]
_OWN_PAGE = re.compile(r"/(?!login|static/|changes|favicon)[a-z][\w/ .%+=&?:-]*", re.ASCII)
_NONCE = re.compile(r"[\w-]{43}", re.ASCII)


def same_secret(given: object, wanted: str) -> bool:
    return bool(wanted) and hmac.compare_digest(str(given).encode(errors="replace"), wanted.encode(errors="replace"))


def _set_cookie(request: Request, response: Response, name: str, value: str, lifetime: timedelta | None) -> None:
    seconds = None if lifetime is None else max(round(lifetime.total_seconds()), 1)
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")


def login_page(request: Request, then: str, *, status: int = 200, error: str = "", name: str = "") -> Response:
    console = console_of(request)
    cookie = f"{console.cookie}-login"
    nonce = kept if _NONCE.fullmatch(kept := request.cookies.get(cookie, "")) else secrets.token_urlsafe(32)
    response = html(
        "login.html",
        status=status,
        csrf=nonce,
        then=then,
        error=error,
        name=name,
        rehearsal=console.site.rehearsal,
        has_accounts=bool(list_accounts(console.site)),
    )
    _set_cookie(request, response, cookie, nonce, None)
    return response


@router.get("/healthz")
def healthz(site: TheSite) -> Response:
    """Whether the console can serve. It tells a stranger nothing more."""
    try:
        count_events(site)
    except StoreError:
        return JSONResponse({"status": "unavailable"}, 503)
    return JSONResponse({"status": "ok"})


@router.get("/login/style.css")
def style() -> Response:
    return Response(asset("console.css"), media_type="text/css")


@router.get("/login")
def show_login(request: Request) -> Response:
    return login_page(request, "/")


@router.post("/login")
def log_in(request: Request, name: Field = "", password: Field = "", csrf: Field = "", then: Field = "/") -> Response:
    console, address = console_of(request), address_of(request)
    then = then if _OWN_PAGE.fullmatch(then) else "/"
    if not same_secret(csrf, request.cookies.get(f"{console.cookie}-login", "")):
        return login_page(request, then, status=403, error="the form was out of date, or cookies are off; try again")
    try:
        account = check_password(console.site, name, password, address)
    except CredentialsError as error:
        return login_page(request, then, status=401, error=str(error), name=name)
    except ThrottledError as error:
        response = login_page(request, then, status=429, error=str(error), name=name)
        response.headers["Retry-After"] = str(error.wait_s)
        return response
    if earlier := request.cookies.get(console.cookie):
        close_session(console.site, earlier)
    lifetime, response = timedelta(hours=console.settings.console.session_hours), RedirectResponse(then, 303)
    _set_cookie(request, response, console.cookie, open_session(console.site, account, lifetime, address), lifetime)
    return response
