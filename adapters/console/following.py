"""What follows an operator's decision is the service's work. Where none runs, the console does it."""

import structlog

from adapters.site.settings import read_settings
from adapters.wiring import open_site
from scheduler.failures import describe
from scheduler.queries.status import health
from scheduler.site import Site
from scheduler.tick import notice_edits, run_cycle, satellite_names


def follow_up(site: Site, satellite: str | None = None) -> None:
    """It is no whole tick, so health goes on telling whether the service runs. What fails in it raises an alert."""
    try:
        # By a rehearsal's clock, which may stand still, the last tick can seem recent for ever.
        if not site.rehearsal and health(site, max_age_s=read_settings(site.folder).service.healthy_seconds).healthy:
            return
        # Opened anew, so that commands go where site.toml says now, and not where it said when the console started.
        with open_site(site.folder, clock=site.clock if site.rehearsal else None) as current:
            notice_edits(current)
            for name in [satellite] if satellite else satellite_names(current):
                run_cycle(current, name)
    except Exception as error:
        structlog.get_logger().error("TickFailed", cause=describe(error))
