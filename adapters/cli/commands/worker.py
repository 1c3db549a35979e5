"""`worker`."""

from typing import Annotated

import typer

from adapters.cli.fleet import require_fleet
from adapters.cli.output import warn
from adapters.cli.session import Speed, ending_on_sigterm, open_unattended


def worker(
    context: typer.Context,
    once: Annotated[bool, typer.Option("--once", help="Queue one tick, and stop when no job is left.")] = False,
    speed: Speed = None,
) -> None:
    """Run a share of the site's work, on any number of hosts. It needs PostgreSQL."""
    with ending_on_sigterm(), open_unattended(context, speed, once=once) as (site, settings):
        require_fleet(site)
        from adapters.fleet.worker import FleetWorker

        fleet_worker = FleetWorker(site, stalled_s=settings.stalled_seconds)
        if not once:
            fleet_worker.run(interval_s=settings.interval_seconds)
        elif failures := fleet_worker.run_once():
            warn("\n".join(f"geokeep: {failure}" for failure in failures))
            raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(worker)
