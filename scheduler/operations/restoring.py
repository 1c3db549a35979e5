"""A restored site knows nothing of what was released after its backup, and must not act as if it did."""

from datetime import datetime, timedelta

from sqlmodel import col, select

from pipeline.values import stamp
from scheduler.cycle.on_board import doubt
from scheduler.site import Site
from scheduler.steps.delivery import UNFINISHED
from scheduler.store.tables import DeliveryRow, PlanRow
from scheduler.tick import satellite_names
from scheduler.work import on_satellite, on_site

# Numbers skipped, and one more for each hour since the backup, so that none that was used since is used again.
NUMBERS_SKIPPED = 100
# On-board counts that are made from serials wrap round, and must not land on those of the burns still on board.
MOST_SERIALS_SKIPPED = 500


def mark_restored(site: Site, backed_up: datetime) -> None:
    with on_site(site) as site_work:
        site_work.record("SiteRestored", stamp(backed_up), f"restored from the backup of {stamp(backed_up)}")
    skipped = NUMBERS_SKIPPED + max((site.clock() - backed_up) // timedelta(hours=1), 0)
    for name in satellite_names(site):
        with on_satellite(site, name) as work:
            work.row.last_sequence += skipped
            work.row.next_serial += min(skipped, MOST_SERIALS_SKIPPED)
            work.row.revise("the site was restored from a backup")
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
                "Plans need an override until the on-board queue has been compared with `geokeep agenda` and this "
                "alert is acknowledged."
            )
            work.alert("site-restored", stamp(work.now), message)
