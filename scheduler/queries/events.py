"""The audit trail and the alerts."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import col, func, select

from pipeline.values import Utc, Value
from scheduler.alerts import Severity, advice
from scheduler.lookup import find_satellite
from scheduler.ports import Event
from scheduler.site import Site
from scheduler.states import AlertKind
from scheduler.store import audit
from scheduler.store.audit import event_of
from scheduler.store.tables import AlertRow, CursorRow, EventRow, SiteRow


class AlertView(Value):
    id: int
    satellite: str | None
    kind: AlertKind
    subject: str
    severity: Severity
    message: str
    done: str
    """What geokeep did about it in the tick that raised it."""
    next_action: str
    raised: Utc
    cleared: Utc | None
    acknowledged: Utc | None
    acknowledged_by: str | None
    sent_to: tuple[str, ...]
    unsent: bool


def list_events(
    site: Site,
    *,
    satellite: str | None = None,
    subject: str | None = None,
    kinds: Sequence[str] = (),
    start: datetime | None = None,
    end: datetime | None = None,
    before_number: int | None = None,
    limit: int | None = None,
) -> list[Event]:
    """The newest `limit`, oldest first."""
    with site.database.session() as session:
        query = select(EventRow).order_by(col(EventRow.number).desc()).limit(limit)
        if satellite is not None:
            found = find_satellite(session, satellite)
            query = query.where(col(EventRow.satellite).in_((found.name, *found.former_names)))
        if subject is not None:
            query = query.where(EventRow.subject == subject)
        if kinds:
            query = query.where(col(EventRow.kind).in_(kinds))
        if start:
            query = query.where(EventRow.time >= start)
        if end:
            query = query.where(EventRow.time < end)
        if before_number is not None:
            query = query.where(EventRow.number < before_number)
        return [event_of(row) for row in session.exec(query)][::-1]


def count_events(site: Site) -> int:
    """It changes whenever anything happens."""
    with site.database.session() as session:
        return session.exec(select(SiteRow.events)).one()


def activity(site: Site) -> tuple[int, int | None]:
    """It changes whenever there may be more for a tick to do: an event, or a follower that is catching up."""
    with site.database.session() as session:
        return session.exec(select(SiteRow.events)).one(), session.exec(select(func.sum(CursorRow.number))).one()


def verify_audit_trail(site: Site, *, through: str | None = None) -> audit.ChainEnd:
    with site.database.session() as session:
        return audit.verify(session, through=through)


def list_alerts(
    site: Site, *, satellite: str | None = None, open_only: bool = True, limit: int | None = None
) -> list[AlertView]:
    """The newest `limit`, oldest first. An alert is open until it has cleared or been acknowledged."""
    with site.database.session() as session:
        query = select(AlertRow).order_by(col(AlertRow.id).desc()).limit(limit)
        if satellite is not None:
            query = query.where(AlertRow.satellite == find_satellite(session, satellite).name)
        if open_only:
            query = query.where(col(AlertRow.cleared).is_(None), col(AlertRow.acknowledged).is_(None))
        return [
            AlertView.model_validate(
                row.model_dump(exclude={"attempts", "next_attempt"})
                | {"satellite": row.satellite or None, "unsent": row.next_attempt is not None, "done": row.done or ""}
                | advice(row.kind)._asdict()
            )
            for row in session.exec(query)
        ][::-1]


def count_unsent_alerts(site: Site) -> int:
    with site.database.session() as session:
        return session.exec(select(func.count()).where(col(AlertRow.next_attempt).is_not(None))).one()
