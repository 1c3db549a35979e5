"""What the site makes of a process that keeps others waiting: an alert, and a mark against its health."""

from datetime import timedelta

from sqlmodel import col, select

from scheduler.site import Site
from scheduler.store.locks import Stall
from scheduler.store.tables import AlertRow, SatelliteRow
from scheduler.work import on_site, satellite_lock

TELL_AGAIN_AFTER = timedelta(hours=6)


def alert_of(site: Site, stall: Stall) -> None:
    """For each satellite that it held, or else for the site. The locks of a frozen process have been taken."""
    with site.database.session() as session:
        names = [name for name in session.exec(select(SatelliteRow.name)) if stall.holds(satellite_lock(name))]
    for name in names or [""]:
        what = name or "the site"
        if stall.frozen:
            cause = f"froze at work on {what}. Others have taken over, and that work cannot be committed or sent"
        else:
            cause = f"is alive, but has been at work on {what} for too long. Nobody can take over until it ends"
        with on_site(site, name) as work:
            for earlier in work.standing("process-stalled", stall.process):
                # Every process finds the same live holder, and a later process may have its id.
                if stall.frozen or work.now - earlier.raised > TELL_AGAIN_AFTER:
                    earlier.cleared = work.now
            work.alert("process-stalled", stall.process, f"geokeep's {stall.process} {cause}. Look at it, and end it.")


def stalled_processes(site: Site, within_s: float) -> tuple[str, ...]:
    """Those that stall now, and those whose alert is open and at most `within_s` old, so that no monitor misses one."""
    with site.database.session() as session:
        recent = select(AlertRow.subject).where(
            AlertRow.kind == "process-stalled",
            col(AlertRow.cleared).is_(None),
            col(AlertRow.acknowledged).is_(None),
            AlertRow.raised >= site.clock() - timedelta(seconds=within_s),
        )
        told = session.exec(recent).all()
    return tuple(sorted({*told, *(stall.process for stall in site.database.stalls())}))
