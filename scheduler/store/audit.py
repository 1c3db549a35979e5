"""The audit trail: each event's hash covers its content and the hash of the event before it."""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC

from sqlalchemy import update
from sqlmodel import Session, col, select

from pipeline.values import GeokeepError, Value
from scheduler.ports import Event
from scheduler.store.tables import EventRow, SiteRow


class BrokenChainError(GeokeepError):
    pass


class ChainEnd(Value):
    events: int
    last_hash: str


def event_hash(previous: str, event: EventRow) -> str:
    time = event.time.astimezone(UTC).isoformat(timespec="microseconds")
    fields = [event.number, time, event.kind, event.actor, event.satellite, event.subject, event.summary, event.data]
    return hashlib.sha256(json.dumps([previous, *fields]).encode()).hexdigest()


def append(session: Session, events: Sequence[EventRow]) -> None:
    """The first update locks the chain's end until the commit, in either database."""
    claim = update(SiteRow).values(events=SiteRow.events + len(events))
    count, last_hash = session.connection().execute(claim.returning(col(SiteRow.events), col(SiteRow.last_hash))).one()
    for number, event in enumerate(events, count - len(events) + 1):
        event.number = number
        event.hash = last_hash = event_hash(last_hash, event)
    session.add_all(events)
    session.connection().execute(update(SiteRow).values(last_hash=last_hash))


def verify(session: Session, *, through: str | None = None) -> ChainEnd:
    """`through` is a hash noted earlier and elsewhere. It exposes a chain that was rewritten to its end."""
    end = session.exec(select(SiteRow)).one()
    count, previous, passed = 0, "", through is None
    for event in session.exec(select(EventRow).order_by(col(EventRow.number)).execution_options(yield_per=1000)):
        if event.number > end.events:
            # Written while this was reading, or else forged.
            session.refresh(end)
        count += 1
        if event.number != count:
            raise BrokenChainError(f"the audit trail is broken: event {count} is missing")
        if event.hash != event_hash(previous, event):
            raise BrokenChainError(f"the audit trail is broken: event {count} ({event.kind}) has been changed")
        previous, passed = event.hash, passed or event.hash == through
        if count == end.events:
            if previous != end.last_hash:
                raise BrokenChainError("the audit trail is broken: it does not end in the recorded hash")
        elif count > end.events:
            raise BrokenChainError(f"the audit trail is broken: event {count} lies past its recorded end")
    if count < end.events:
        raise BrokenChainError(f"the audit trail is broken: it ends at event {count}, and should have {end.events}")
    if not passed:
        raise BrokenChainError(f"no event has the hash {through}: the audit trail has been rewritten, or cut back")
    return ChainEnd(events=count, last_hash=previous)


def event_of(row: EventRow) -> Event:
    return Event.model_validate(row.model_dump() | {"data": json.loads(row.data)})
