"""The unit of work: changes, the events that tell of them and the alerts that they raise are committed as one."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta

import structlog
from pydantic_core import to_jsonable_python
from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from pipeline.cycle.ledger import Ledger
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError
from scheduler.requests import SYSTEM
from scheduler.site import Site
from scheduler.states import AlertKind
from scheduler.store import audit
from scheduler.store.columns import storable
from scheduler.store.tables import AlertRow, EventRow, SatelliteRow

FIRST_RETRY = timedelta(seconds=15)
LONGEST_RETRY = timedelta(minutes=10)
_STANDING = select(AlertRow).where(
    AlertRow.satellite == bindparam("satellite"), AlertRow.kind == bindparam("kind"), col(AlertRow.cleared).is_(None)
)
_KINDS = select(AlertRow.kind).where(AlertRow.satellite == bindparam("satellite"), col(AlertRow.cleared).is_(None))
_STANDING_KINDS = _KINDS.distinct()


class NotFoundError(GeokeepError):
    pass


class Work:
    """On the site as a whole, or on the satellite that is named."""

    def __init__(self, site: Site, session: Session, name: str = "") -> None:
        self.site, self.session, self.name = site, session, name
        self._events: list[EventRow] = []
        self.committed: list[EventRow] = []
        self._kinds: set[str] | None = None
        """Those of which an alert may stand. Most steps ask after one that does not."""

    @property
    def now(self) -> datetime:
        return self.site.clock()

    def record(self, kind: str, subject: str, summary: str, *, actor: str = SYSTEM, **data: object) -> None:
        self._events.append(
            EventRow(
                number=0,
                time=self.now,
                kind=kind,
                actor=storable(actor),
                satellite=self.name or None,
                subject=storable(subject),
                summary=storable(summary),
                data=json.dumps(to_jsonable_python(data, inf_nan_mode="null"), sort_keys=True),
                hash="",
            )
        )

    def standing(self, kind: AlertKind, subject: str | None = None) -> list[AlertRow]:
        """The alerts that have not been cleared, acknowledged or not."""
        if self._kinds is None:
            self._kinds = set(self.session.exec(_STANDING_KINDS, params={"satellite": self.name}))
        if kind not in self._kinds:
            return []
        alerts = self.session.exec(_STANDING, params={"satellite": self.name, "kind": kind})
        return [alert for alert in alerts if subject is None or alert.subject == storable(subject)]

    def alert(self, kind: AlertKind, subject: str, message: str, *, told: bool = False) -> None:
        """Raised once, however often it is called, until it is cleared. With `told`, it is stored and not sent."""
        if self.standing(kind, subject):
            return
        now, self._kinds = self.now, None
        due = None if told else now
        self.session.add(
            AlertRow(satellite=self.name, kind=kind, subject=subject, message=message, raised=now, next_attempt=due)
        )
        self.record("AlertRaised", subject, message, alert=kind)

    def clear(self, kind: AlertKind, subject: str | None = None) -> None:
        for alert in self.standing(kind, subject):
            alert.cleared = self.now

    def keep_alerts(self, kind: AlertKind, messages: Mapping[str, str], *, told: bool = False) -> None:
        """Of this kind, let the alerts with these subjects stand, and clear the others."""
        for alert in self.standing(kind):
            if alert.subject not in messages:
                alert.cleared = self.now
        for subject, message in messages.items():
            self.alert(kind, subject, message, told=told)

    def commit(self) -> None:
        events, self._events = self._events, []
        if events:
            self.session.flush()
            audit.append(self.session, events)
        self.session.commit()
        self.committed += events
        for event in events:
            log = structlog.get_logger()
            write = log.warning if event.kind == "AlertRaised" else log.info
            write(event.kind, satellite=event.satellite, actor=event.actor, summary=event.summary)

    def rollback(self) -> None:
        self._events, self._kinds = [], None
        self.session.rollback()


class SatelliteWork(Work):
    def __init__(self, site: Site, session: Session, row: SatelliteRow) -> None:
        super().__init__(site, session, row.name)
        self.row = row
        self.ledger: Ledger | None = None
        self.orbit_doubts: tuple[str, ...] | None = None
        """These two as they were last read, to spare each step the queries."""

    def rollback(self) -> None:
        super().rollback()
        self.ledger = self.orbit_doubts = None

    @property
    def satellite(self) -> Satellite:
        return self.row.definition


@contextmanager
def on_site(site: Site, name: str = "") -> Iterator[Work]:
    """Commits at the end, unless there was an error."""
    with site.database.session() as session:
        work = Work(site, session, name)
        yield work
        work.commit()


@contextmanager
def on_satellite(site: Site, name: str) -> Iterator[SatelliteWork]:
    """The same, holding the satellite's lock."""
    with site.database.lock(satellite_lock(name)), site.database.session() as session:
        if (row := session.get(SatelliteRow, name)) is None:
            raise NotFoundError(f"{name} has just been renamed; try again under its new name")
        work = SatelliteWork(site, session, row)
        yield work
        work.commit()


def satellite_lock(name: str) -> str:
    return f"satellite {name}"


def retry_delay(attempts: int) -> timedelta:
    return min(FIRST_RETRY * (1 << min(max(attempts - 1, 0), 10)), LONGEST_RETRY)
