"""The console as a process."""

import secrets
import signal
import socket
import ssl
import threading
from collections.abc import Callable
from pathlib import Path

import uvicorn

from adapters import wiring
from adapters.console.app import build_app
from adapters.processes.service import watching
from pipeline.values import GeokeepError
from scheduler.accounts.roles import add_account
from scheduler.service import Service
from scheduler.site import Clock, Site
from scheduler.tick import tick

LOOPBACK = "127.0.0.1"
DEMO_ACCOUNT = "operator-1"


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise GeokeepError(f"cannot listen on {host} port {port}: {cause}; choose another --port or --host") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, *, tls: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    return f"http{'s' if tls else ''}://{f'[{host}]' if ':' in host else host}:{port}"


def server_of(site: Site, *, certificate: Path | None = None, key: Path | None = None) -> uvicorn.Server:
    config = uvicorn.Config(
        build_app(site),
        lifespan="off",
        ws="none",
        log_level="critical",
        access_log=False,
        server_header=False,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    try:
        config.load()
    except (ssl.SSLError, OSError) as error:
        raise GeokeepError(f"{certificate} and its key cannot be used: {error}; give both as PEM files") from None
    return uvicorn.Server(config)


def run_until_stopped(server: uvicorn.Server, listener: socket.socket) -> None:
    """Returns after SIGTERM or SIGINT, once the requests in hand are answered."""

    def stop(*_: object) -> None:
        server.should_exit = True

    # Having shut down, uvicorn raises the signal again for whoever handled it before.
    before = {number: signal.signal(number, stop) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        server.run([listener])
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def serve_demo(folder: Path, clock: Clock | None, listener: socket.socket, say: Callable[[str], None]) -> None:
    """With the service running beside it, and one account whose password is made up here."""
    with wiring.open_site(folder, clock=clock) as site, wiring.open_site(folder, clock=clock, unattended=True) as cycle:
        password = secrets.token_urlsafe(12)
        add_account(site, DEMO_ACCOUNT, "admin", password, None)
        server = server_of(site)
        service = Service(cycle, lambda site, stopping: tick(site, stopping=stopping), interval_s=30.0)
        thread = threading.Thread(target=service.run)
        say(f"\nThe console is at {url_of(listener)} until you press Ctrl-C.")
        say("The site now has an account, so the commands above that take --by ask for its password.")
        say(f"Log in as {DEMO_ACCOUNT} with the password {password}")
        with watching(cycle, service.wake):
            thread.start()
            try:
                run_until_stopped(server, listener)
            finally:
                service.stop()
                thread.join()
