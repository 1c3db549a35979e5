"""The burns that count as flown, or as on board."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from pipeline.evaluation.model import StateEstimate
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite
from scheduler.site import Site
from scheduler.store.tables import BurnRow


def flying(session: Session, name: str, start: datetime | None) -> list[BurnRow]:
    """Those that start at `start` or later, in order."""
    query = select(BurnRow).where(BurnRow.satellite == name, BurnRow.state == "flies")
    if start is not None:
        query = query.where(BurnRow.start >= start)
    return list(session.exec(query.order_by(col(BurnRow.start), col(BurnRow.id))))


def end_of(row: BurnRow) -> datetime:
    return row.start + timedelta(seconds=row.duration_s)


def as_burn(site: Site, satellite: Satellite, estimate: StateEstimate, row: BurnRow) -> Burn:
    """What is expected of a firing that nobody commanded follows from the estimate before it."""
    if row.burn is not None:
        return row.burn.model_copy(update={"report": row.report})
    from pipeline.planning.prediction.reported_burn import burn_of_report

    assert row.report is not None
    burn = burn_of_report(site.earth(), satellite, estimate, row.thruster, row.report)
    return burn.model_copy(update={"id": row.id})
