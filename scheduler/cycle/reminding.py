"""A plan that nobody answers is made again and again. Its successors are one matter, and are not each notified."""

from datetime import timedelta
from itertools import takewhile

from sqlmodel import col, select

from scheduler.states import AlertKind
from scheduler.store.tables import AlertRow, ApprovalRow, PlanRow
from scheduler.work import SatelliteWork

REMIND_AFTER: dict[AlertKind, timedelta] = {
    "plan-waiting": timedelta(hours=24),
    "plan-expired": timedelta(hours=24),
    "deadline-near": timedelta(hours=6),
}
PLANS_RECALLED = 100


def alert_of_plan(work: SatelliteWork, kind: AlertKind, plan: PlanRow, message: str) -> None:
    """It is listed and not sent, if the same was lately sent of an unanswered plan that asked for as much."""
    if work.standing(kind, plan.id):
        return
    alike = [one.id for one in _unanswered_before(work, plan) if _asks(plan) <= _asks(one)]
    lately = select(AlertRow).where(
        AlertRow.satellite == work.name,
        AlertRow.kind == kind,
        col(AlertRow.subject).in_(alike),
        col(AlertRow.raised).between(work.now - REMIND_AFTER[kind], work.now),
    )
    told = bool(alike) and any(one.sent_to and one.next_attempt is None for one in work.session.exec(lately))
    work.alert(kind, plan.id, message, told=told)


def _unanswered_before(work: SatelliteWork, plan: PlanRow) -> list[PlanRow]:
    """Newest first. Whoever has approved one must hear that the approval has lapsed, so that ends the run."""
    approved = select(ApprovalRow.plan_id).where(ApprovalRow.plan_id == PlanRow.id).exists()
    before = select(PlanRow, approved).where(PlanRow.satellite == work.name, PlanRow.sequence < plan.sequence)
    with work.session.exec(before.order_by(col(PlanRow.sequence).desc()).limit(PLANS_RECALLED)) as rows:
        run = takewhile(lambda row: row[0].status in ("superseded", "expired") and not row[1], rows)
        return [one for one, _ in run]


def _asks(plan: PlanRow) -> set[object]:
    """What a person is asked to decide: why there is a plan, and what speaks against it."""
    against = (check.name for check in plan.checks if check.status == "fail" or check.message in plan.not_routine)
    causes = {
        "east-west": plan.east_west_day,
        "north-south": plan.north_south_day,
        "recovery": plan.recovery,
        "trim": plan.owed.trim,
        "move": plan.owed.move,
        "request": plan.request,
    }
    standing = plan.basis.concerns if plan.basis else ()
    return {*against, *standing, *plan.owed.take_back, *(item for item in causes.items() if item[1])}
