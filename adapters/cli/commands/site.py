"""`init` and `run`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Options
from adapters.cli.output import say, warn
from adapters.cli.session import open_site


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    rehearsal: Annotated[bool, typer.Option("--rehearsal", help="Make a site whose clock --now can set.")] = False,
) -> None:
    """Make a site with no satellite."""
    from adapters.wiring import init_site

    init_site(folder, rehearsal=rehearsal)
    say(f"Made {'a rehearsal' if rehearsal else 'a'} site in {folder}.")
    say("Put a satellite file in satellites/ (there is an example) and orbit files in inbox/, then run `geokeep run`.")


def run(
    context: typer.Context,
    once: Annotated[bool, typer.Option("--once", help="Do what is due now, and stop.")] = False,
    speed: Annotated[
        float | None, typer.Option(min=1, max=1e7, metavar="X", help="Run a rehearsal's clock X times as fast.")
    ] = None,
) -> None:
    """Ingest, evaluate, calibrate, plan and release, until stopped."""
    if once and speed:
        raise typer.BadParameter("the clock stands still in a single pass; leave out --once", param_hint="--speed")
    if once:
        _run_once(context)
    else:
        _run_unattended(context.obj, speed)


def _run_once(context: typer.Context) -> None:
    from scheduler.queries.events import count_events, list_events
    from scheduler.tick import tick

    with open_site(context) as site:
        site.ground()
        before = count_events(site)
        failures = tick(site)
        events = [event for event in list_events(site, limit=count_events(site) - before) if event.number > before]
    for event in events:
        where = f"{event.satellite}: " if event.satellite else ""
        if event.kind == "AlertRaised":
            if not any(failure.removeprefix(where) in event.summary for failure in failures):
                warn(f"{where}{event.data['alert']}: {event.summary}")
        elif event.kind not in ("FileRefused", "OrbitHeld", "DayMissed"):
            say(where + event.summary)
    if not events and not failures:
        say("Nothing to do.")
    for failure in failures:
        warn(f"geokeep: {failure}")
    if failures:
        raise typer.Exit(1)


def _run_unattended(options: Options, speed: float | None) -> None:
    from adapters import wiring
    from adapters.logs import configure_logs
    from adapters.running import run_service
    from adapters.site.settings import read_settings
    from scheduler.service import running_clock
    from scheduler.tick import tick

    configure_logs("info")
    clock = running_clock(options.now or wiring.real_clock(), speed or 1.0) if options.now or speed else None
    with wiring.open_site(options.site, clock=clock, unattended=True) as site:
        site.ground()
        interval_s = max(read_settings(site.folder).service.interval_seconds / (speed or 1.0), 0.02)
        run_service(site, lambda site, stopping: tick(site, stopping=stopping), interval_s=interval_s)


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(run)
