"""Opening the site for a command, and knowing who gives it."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Options

if TYPE_CHECKING:
    from adapters.site.settings import ServiceSettings
    from scheduler.requests import Actor
    from scheduler.site import Site

Speed = Annotated[
    float | None, typer.Option("--speed", min=1, max=1e7, metavar="X", help="Run a rehearsal's clock X times as fast.")
]
SHORTEST_INTERVAL_S = 0.02


@contextmanager
def open_site(context: typer.Context, *, log_level: str = "error", notice: bool = False) -> Iterator["Site"]:
    """With `notice`, a satellite file that no tick has seen yet is taken in first."""
    from adapters import wiring
    from adapters.monitoring.logs import configure_logs

    options: Options = context.obj
    now = options.now
    configure_logs(log_level)
    with wiring.open_site(options.site, clock=(lambda: now) if now else None) as site:
        if notice:
            from scheduler.tick import notice_satellite_files

            notice_satellite_files(site)
        yield site


@contextmanager
def ending_on_sigterm() -> Iterator[None]:
    """For the seconds of starting up, before a service has handlers of its own."""
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def open_unattended(
    context: typer.Context, speed: float | None, *, once: bool
) -> Iterator[tuple["Site", "ServiceSettings"]]:
    """For a process that keeps running, in which a rehearsal's clock runs on from `--now`."""
    from adapters import wiring
    from adapters.monitoring.logs import configure_logs
    from adapters.site.settings import read_settings
    from scheduler.service import running_clock

    if once and speed:
        raise typer.BadParameter("the clock stands still in a single tick; leave out --once", param_hint="--speed")
    options: Options = context.obj
    configure_logs("info")
    start = options.now or wiring.real_clock()
    clock = running_clock(start, 0.0 if once else speed or 1.0) if options.now or speed else None
    with wiring.open_site(options.site, clock=clock, unattended=not once) as site:
        site.ground()
        settings = read_settings(site.folder).service
        interval_s = max(settings.interval_seconds / (speed or 1.0), SHORTEST_INTERVAL_S)
        yield site, settings.model_copy(update={"interval_seconds": interval_s})


def operator(site: "Site", name: str) -> "Actor":
    """Every command that acts in a person's name gets its actor here. With accounts, that takes credentials."""
    from adapters.cli.credentials import signed_in
    from scheduler.accounts.roles import list_accounts
    from scheduler.requests import actor

    return signed_in(site, name).acting("operator") if list_accounts(site) else actor(name)
