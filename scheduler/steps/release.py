"""Release an approved plan. From this commit on its burns count as on board, and delivery owes the ground its load."""

from sqlmodel import func, select

from pipeline.cycle.facts import Vouched
from pipeline.values import GeokeepError
from scheduler.cycle import gate, plans
from scheduler.cycle.record import add_fact, restate
from scheduler.requests import SYSTEM
from scheduler.store.tables import ApprovalRow, BurnRow, EstimateRow, PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork


def release(work: SatelliteWork) -> bool:
    """Returns whether the approved plan has gone: released, or else closed by the gate."""
    plan = plans.unreleased(work)
    if plan is None or plan.status != "approved":
        return False
    if refusal := gate.refusal(work, plan):
        if refusal.lasting:
            plans.close(work, plan, "superseded", refusal.reason)
        if refusal.reason == gate.ALTERED:
            work.commit()
            raise GeokeepError(f"{plan.id} is not released: the database no longer holds what was approved")
        return refusal.lasting

    burns = plans.commanded_burns(plan, work.session.get_one(PlanRecordRow, plan.id).result)
    for fire, burn in zip(plan.fires, burns, strict=True):
        work.session.add(BurnRow.commanded(work.name, fire, burn, plan.id))
    plan.status, plan.released, plan.released_as, plan.outcome = "released", work.now, work.name, "pending"
    work.row.next_serial += len(burns)
    plans.decide(work, plan, "released")
    # The deleted burns are still to come, so no orbit has to be judged again.
    unjudged_from = work.row.refold_from
    restate(work, [delete.target.id for delete in plan.deletes])
    work.row.refold_from = unjudged_from
    if plan.fires and _by_a_person(work, plan):
        accepted = select(func.max(EstimateRow.orbit_id)).where(EstimateRow.satellite == work.name)
        last_id, epoch = work.session.exec(accepted).one() or plan.orbit_id, work.row.orbit_epoch or plan.orbit_epoch
        add_fact(work, Vouched(time=work.now, orbit_epoch=epoch, last_orbit_id=last_id))
        work.orbit_doubts = None
    plans.stop_waiting(work, plan)
    summary = (
        f"{'Recovery ' if plan.recovery and plan.fires else ''}{plan.id} released, with {len(burns)} to fire and "
        f"{len(plan.deletes)} to delete"
    )
    work.record("CommandsReleased", plan.id, summary, content_hash=plan.content_hash, sequence=plan.sequence)
    return True


def _by_a_person(work: SatelliteWork, plan: PlanRow) -> bool:
    return SYSTEM not in work.session.exec(select(ApprovalRow.approver).where(ApprovalRow.plan_id == plan.id)).all()
