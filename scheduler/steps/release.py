"""Release an approved plan. From this commit on its burns count as on board, and delivery owes the ground its load."""

from sqlmodel import select

from pipeline.values import GeokeepError
from scheduler.cycle import burn_days, plans
from scheduler.cycle.burns import flying
from scheduler.store.tables import ApprovalRow, BurnRow, PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork


def release(work: SatelliteWork) -> bool:
    """Returns whether it released one."""
    plan, now = plans.unreleased(work), work.now
    if plan is None or plan.status != "approved" or plan.deadline is None:
        return False
    if now > plan.deadline or plan.revision != work.row.revision or work.row.refold_from:
        return False
    # It was planned on the load before it, so it waits to see that one arrive.
    if work.session.exec(
        select(PlanRow.id).where(PlanRow.satellite == work.name, PlanRow.outcome == "pending")
    ).first():
        return False
    approvals = work.session.exec(select(ApprovalRow).where(ApprovalRow.plan_id == plan.id)).all()
    if {approval.content_hash for approval in approvals} != {plans.content_hash(plan)}:
        plans.close(work, plan, "superseded", "its stored content is not what was approved")
        work.commit()
        raise GeokeepError(f"{plan.id} is not released: the database no longer holds the content that was approved")

    for delete in plan.deletes:
        work.session.get_one(BurnRow, delete.target.id).state = "deleted"
    burns = plans.commanded_burns(plan, work.session.get_one(PlanRecordRow, plan.id).result)
    for fire, burn in zip(plan.fires, burns, strict=True):
        work.session.add(
            BurnRow(
                id=fire.id,
                satellite=work.name,
                plan_id=plan.id,
                thruster=fire.thruster,
                start=fire.time,
                duration_s=fire.duration_s,
                fire=fire,
                burn=burn,
            )
        )
    plan.status, plan.released, plan.outcome = "released", now, "pending"
    work.row.next_serial += len(burns)
    burn_days.decide(work, plan, "served" if any(not fire.contingency for fire in plan.fires) else "no-burn")
    plans.conclude(work, plan)
    plans.stop_waiting(work, plan)
    if all(burn.plan_id == plan.id for burn in flying(work.session, work.name, now)):
        work.clear("satellite-file", "on board")
    summary = f"{plan.id} released, with {len(burns)} to fire and {len(plan.deletes)} to delete"
    work.record("CommandsReleased", plan.id, summary, content_hash=plan.content_hash, sequence=plan.sequence)
    return True
