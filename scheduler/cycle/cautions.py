"""The checks that rest on the record, and not on flight dynamics. Each fails, so that a person must look."""

from sqlmodel import col, select

from pipeline.planning.model import Check, Plan, PlanningProblem
from pipeline.spacecraft.satellite import DAY
from scheduler.store.tables import BurnRow, PlanRow
from scheduler.work import SatelliteWork

CREDIBLE_SHARE = 1.5
# A cancellation is looked for among this many of the latest requests.
REQUESTS_RECALLED = 20


def unlikely_reports(problem: PlanningProblem) -> list[Check]:
    """A slipped decimal point must not be answered with a real burn."""
    longest = max(problem.burns, key=lambda burn: burn.flown_share, default=None)
    if longest is None or longest.flown_share <= CREDIBLE_SHARE:
        return []
    message = (
        f"{longest.id} is reported to have fired {longest.flown_share:.1f} times as long as it was commanded to, and "
        "no orbit has confirmed that. Check the report, or supply an orbit."
    )
    return [Check(name="burn-report", status="fail", value=longest.flown_share, limit=CREDIBLE_SHARE, message=message)]


def doubtful_queue(work: SatelliteWork) -> list[Check]:
    """Where the on-board queue is in doubt a new burn could double one on board, so a person must look."""
    doubtful = select(PlanRow.id).where(PlanRow.satellite == work.name, PlanRow.outcome == "uncertain")
    doubts = [f"It is not known what arrived of {plan_id}; settle it." for plan_id in work.session.exec(doubtful)]
    if any(not alert.acknowledged for alert in work.standing("site-restored")):
        doubts.append("Commands released since the restored backup are not known; see the site-restored alert.")
    return [Check(name="on-board-queue", status="fail", message=" ".join(doubts))] if doubts else []


def against_cancellation(work: SatelliteWork, result: Plan) -> list[Check]:
    """Auto mode must not put back, unasked, a burn that an operator has taken off."""
    if work.satellite.approval.mode != "auto":
        return []
    asked = select(PlanRow).where(
        PlanRow.satellite == work.name, PlanRow.status == "released", col(PlanRow.request).is_not(None)
    )
    for plan in work.session.exec(asked.order_by(col(PlanRow.sequence).desc()).limit(REQUESTS_RECALLED)).all():
        for name in plan.request.cancel if plan.request else ():
            gone = work.session.get_one(BurnRow, name)
            if any(
                burn.role != "contingency"
                and burn.thruster == gone.thruster
                and abs(burn.ignition - gone.start) < DAY / 2
                for burn in result.burns
            ) and not (gone.fire and gone.fire.contingency):
                message = f"It fires {gone.thruster} within 12 hours of {name}, which an operator cancelled."
                return [Check(name="cancelled-burn", status="fail", message=message)]
    return []
