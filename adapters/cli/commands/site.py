"""`init` and `run`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json
from adapters.cli.output import print_json, say, warn
from adapters.cli.session import Speed, ending_on_sigterm, open_site, open_unattended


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
    speed: Speed = None,
    as_json: Json = False,
) -> None:
    """Ingest, evaluate, calibrate, plan and release, until stopped."""
    if once and not speed:
        _run_once(context, as_json)
        return
    if as_json:
        raise typer.BadParameter("it needs --once; for the service's log, set GEOKEEP_LOG=json", param_hint="--json")
    with ending_on_sigterm(), open_unattended(context, speed, once=once) as (site, settings):
        from adapters.processes.service import run_service

        run_service(site, interval_s=settings.interval_seconds)


def _run_once(context: typer.Context, as_json: bool) -> None:
    from scheduler.queries.events import count_events, list_events
    from scheduler.tick import tick

    with open_site(context) as site:
        site.ground()
        before = count_events(site)
        failures = tick(site)
        events = [event for event in list_events(site, limit=count_events(site) - before) if event.number > before]
    if as_json:
        print_json({"events": events, "failures": failures})
    for event in events:
        where = f"{event.satellite}: " if event.satellite else ""
        if event.kind == "AlertRaised":
            if not any(failure.removeprefix(where) in event.summary for failure in failures):
                warn(f"{where}{event.data['alert']}: {event.summary}")
        elif not as_json and event.kind not in ("FileRefused", "OrbitHeld", "DayMissed"):
            say(where + event.summary)
    if not (events or failures or as_json):
        say("Nothing to do.")
    for failure in failures:
        warn(f"geokeep: {failure}")
    if failures:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(run)
