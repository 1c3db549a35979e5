"""Stands before every route. It is closed by default, so that a new route cannot be left open by oversight."""

from fastapi import HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.console.context import API, Visitor, console_of
from adapters.console.login import login_page
from adapters.console.rendering import refusal, wants_json
from scheduler.accounts.credentials import holder_of
from scheduler.store.database import StoreError

OPEN = ("/healthz", "/login", "/login/style.css")
UPLOADS = ("/files", f"{API}/files", "/satellites", f"{API}/satellites")
MAX_UPLOAD_BYTES, MAX_BODY_BYTES = 64 * 2**20, 64 * 2**10
READING = ("GET", "HEAD")
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request, received = Request(scope), 0
        limit = MAX_UPLOAD_BYTES if scope["path"] in UPLOADS else MAX_BODY_BYTES

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _too_large(limit))
            return message

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        turned_away = await run_in_threadpool(_admit, request, limit)
        await (turned_away or self._app)(scope, limited, guarded)


def _too_large(limit: int) -> str:
    remedy = "; put a larger file into the inbox folder" if limit == MAX_UPLOAD_BYTES else ""
    return f"the request is over the limit of {limit:,} bytes{remedy}"


def _admit(request: Request, limit: int) -> Response | None:
    """None lets it through. Nothing of the body has been read yet."""
    if request.scope["path"] not in OPEN:
        try:
            visitor = _identify(request)
        except StoreError:
            return refusal(request, 503, "the site's database cannot be used; `geokeep health` says why")
        if visitor is None:
            return _challenge(request)
        request.state.visitor = visitor
    if request.method not in READING and _is_cross_site(request):
        return refusal(request, 403, "the request comes from another site's page")
    if int(request.headers.get("content-length", 0)) > limit:
        return refusal(request, 413, _too_large(limit))
    return None


def _identify(request: Request) -> Visitor | None:
    """A token opens the API. A session opens the pages, and may read the API but not act through it."""
    console, is_api = console_of(request), request.scope["path"].startswith(f"{API}/")
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if is_api and scheme.lower() == "bearer":
        account = holder_of(console.site, token.strip(), "token")
        return Visitor(account, None) if account else None
    session = request.cookies.get(console.cookie)
    if session and (request.method in READING or not is_api):
        account = holder_of(console.site, session, "session")
        return Visitor(account, session) if account else None
    return None


def _challenge(request: Request) -> Response:
    if request.scope["path"].startswith(f"{API}/"):
        response = refusal(request, 401, "send the header `Authorization: Bearer TOKEN` with a valid token")
    elif wants_json(request):
        response = refusal(request, 401, "nothing was done, since your session has ended; log in again in another tab")
    else:
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        response = login_page(request, wanted if request.method in READING else "/", status=401)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _is_cross_site(request: Request) -> bool:
    """Browsers say so themselves, but over plain HTTP only to localhost; elsewhere their Origin tells."""
    if fetched_from := request.headers.get("sec-fetch-site"):
        return fetched_from not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
