"""A restored site knows nothing of what was released after its backup, and must not act as if it did."""

from datetime import datetime, timedelta

from sqlmodel import col, select, update

from pipeline.cycle.facts import Restored
from pipeline.values import stamp
from scheduler.cycle import plans
from scheduler.cycle.on_board import doubt
from scheduler.cycle.record import add_fact
from scheduler.site import Site
from scheduler.states import UNFINISHED
from scheduler.store.tables import DeliveryRow, PlanRow
from scheduler.tick import satellite_names
from scheduler.work import on_satellite, on_site

# Numbers skipped, and one more for each hour since the backup, so that none that was used since is used again.
NUMBERS_SKIPPED = 100
# Packet counts are serials modulo a small number. Skipping more could give a new burn the count of one on board.
MOST_SERIALS_SKIPPED = 500


def mark_restored(site: Site, backed_up: datetime) -> None:
    with on_site(site) as site_work:
        site_work.record("SiteRestored", stamp(backed_up), f"restored from the backup of {stamp(backed_up)}")
    skipped = NUMBERS_SKIPPED + max((site.clock() - backed_up) // timedelta(hours=1), 0)
    for name in satellite_names(site):
        with on_satellite(site, name) as work:
            work.row.last_sequence += skipped
            work.row.next_serial += min(skipped, MOST_SERIALS_SKIPPED)
            add_fact(work, Restored(time=work.now))
            if waiting := plans.unreleased(work):
                plans.close(work, waiting, "superseded", "the site was restored from a backup")
            # A restored folder is empty, whether or not its files were collected.
            work.session.exec(update(DeliveryRow).where(col(DeliveryRow.satellite) == name).values(uncollected=False))
            unfinished = select(DeliveryRow).where(
                DeliveryRow.satellite == name, col(DeliveryRow.state).in_(UNFINISHED)
            )
            for delivery in work.session.exec(unfinished).all():
                delivery.state, delivery.error = "failed", "unfinished when the backup was made"
            pending = select(PlanRow).where(PlanRow.satellite == name, PlanRow.outcome == "pending")
            for plan in work.session.exec(pending).all():
                doubt(work, plan)
            message = (
                f"The site was restored from a backup of {stamp(backed_up)}, and knows of no command released since. "
                "Plans need an override until the on-board queue has been declared, and an orbit from after that is in."
            )
            work.alert("site-restored", stamp(work.now), message)
