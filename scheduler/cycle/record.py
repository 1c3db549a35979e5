"""A satellite's facts in the store: adding one, and reading those that still count."""

from collections.abc import Iterable
from datetime import UTC, datetime

from sqlalchemy import bindparam, union
from sqlmodel import Session, col, func, select

from pipeline.cycle.calendar import day_length
from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import LASTING, Decided, Fact
from pipeline.cycle.ledger import Ledger
from pipeline.spacecraft.satellite import DAY
from scheduler.store.tables import BurnRow, EstimateRow, FactRow
from scheduler.work import SatelliteWork

FOREVER = datetime(9000, 1, 1, tzinfo=UTC)
# Facts are read from this long before the newest orbit, the first open day and the present.
MARGIN = 3 * DAY
PLANS_RECALLED = 40

_MINE = col(FactRow.satellite) == bindparam("satellite")
_COUNTING = union(
    select(FactRow.id).where(_MINE, FactRow.until >= bindparam("since")),
    *(select(func.max(FactRow.id)).where(_MINE, FactRow.kind == kind) for kind in LASTING),
)
_FACTS = select(col(FactRow.fact)).where(col(FactRow.id).in_(_COUNTING)).order_by(col(FactRow.id))
_DOUBTS = select(EstimateRow.epoch, EstimateRow.orbit_id, EstimateRow.doubt).where(
    EstimateRow.satellite == bindparam("satellite"), col(EstimateRow.doubt) > ""
)


def read_ledger(session: Session, name: str, since: datetime) -> Ledger:
    return Ledger(session.exec(_FACTS, params={"satellite": name, "since": since}), since)


def ledger_of(work: SatelliteWork) -> Ledger:
    row = work.row
    since = min(work.now, row.calendar_from - day_length(work.satellite), row.orbit_epoch or FOREVER) - MARGIN
    if work.ledger is None or since < work.ledger.since:
        work.ledger = read_ledger(work.session, work.name, since)
    return work.ledger


def add_fact(work: SatelliteWork, fact: Fact, *, until: datetime | None = None) -> None:
    """`until` is the time of the last burn or day that it bears on, if that may be still to come."""
    work.session.add(FactRow(satellite=work.name, kind=fact.kind, until=max(fact.time, until or fact.time), fact=fact))
    if work.ledger:
        work.ledger.add(fact)


def restate(work: SatelliteWork, burn_ids: Iterable[str]) -> None:
    """Copy the ledger's word on these burns into their rows, and have the orbits after a change judged again."""
    rows = [work.session.get_one(BurnRow, name) for name in burn_ids]
    if not rows:
        return
    first, ledger = min(row.fire.time if row.fire else row.start for row in rows), ledger_of(work)
    if first < ledger.since:
        ledger = read_ledger(work.session, work.name, first)
    for row in rows:
        entry = ledger.entries[row.id]
        if (row.state, row.report) == (entry.state, entry.report):
            continue
        start = entry.firing.start if entry.command or entry.report else row.start
        work.row.refold(min(row.start, start))
        row.state, row.report, row.start, row.duration_s = entry.state, entry.report, start, entry.firing.duration_s


def cycle_state_of(work: SatelliteWork) -> CycleState:
    row, ledger = work.row, ledger_of(work)
    if work.orbit_doubts is None:
        found = sorted(work.session.exec(_DOUBTS, params={"satellite": work.name}))
        work.orbit_doubts = tuple(
            doubt for epoch, id_, doubt in found if doubt and not ledger.is_vouched_for(id_, epoch)
        )
    return CycleState(
        satellite=work.satellite,
        now=work.now,
        ledger=ledger,
        orbit_id=row.orbit_id,
        orbit_epoch=row.orbit_epoch,
        calibration=row.calibration_mark,
        orbit_held=row.orbit_held,
        orbit_doubts=work.orbit_doubts[-3:],
        unusable_file=row.unusable_file,
        forbidden=row.outlook.forbidden if row.outlook else {},
        at_old_station=bool(row.outlook and row.outlook.at_old_station),
    )


def earlier_releases(work: SatelliteWork) -> list[Decided]:
    """Of the latest decisions, those that released burns, oldest first."""
    decisions = select(col(FactRow.fact)).where(FactRow.satellite == work.name, FactRow.kind == "decided")
    found = work.session.exec(decisions.order_by(col(FactRow.id).desc()).limit(PLANS_RECALLED)).all()
    return [one for one in reversed(found) if isinstance(one, Decided) and one.fires]
