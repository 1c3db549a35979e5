"""A plan's life: proposed, then closed or released."""

import hashlib
import json
from datetime import timedelta

from sqlmodel import col, select

from pipeline.planning.model import Check, Plan, PlanningProblem
from pipeline.spacecraft.burn import Burn
from pipeline.values import GeokeepError, stamp
from scheduler.cycle import burn_days
from scheduler.loads import Delete, Fire, Load
from scheduler.requests import SYSTEM, Request
from scheduler.states import UNRELEASED, PlanStatus
from scheduler.store.tables import ApprovalRow, BurnRow, PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork

# Half of the 24 hours in which a recovery looks for a permitted time.
RECOVERY_RETRY = timedelta(hours=12)


def unreleased(work: SatelliteWork) -> PlanRow | None:
    query = select(PlanRow).where(PlanRow.satellite == work.name, col(PlanRow.status).in_(UNRELEASED))
    return work.session.exec(query).first()


def content_hash(plan: PlanRow) -> str:
    """Of all that an approver approves: the commands, their deadline, and the checks that were shown with them."""
    content = {
        "id": plan.id,
        "orbit": plan.orbit_id,
        "deadline": plan.deadline.timestamp() if plan.deadline else None,
        "commands": [command.model_dump(mode="json") for command in plan.commands],
        "checks": [[check.name, check.status, check.value, check.limit] for check in plan.checks],
    }
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def commanded_burns(plan: PlanRow, result: Plan) -> list[Burn]:
    """The planner's burns, with the ids of their commands."""
    return [burn.model_copy(update={"id": fire.id}) for fire, burn in zip(plan.fires, result.burns, strict=True)]


def load_of(plan: PlanRow) -> Load:
    assert plan.released and plan.deadline
    return Load(
        satellite=plan.satellite,
        sequence=plan.sequence,
        plan_id=plan.id,
        released=plan.released,
        deadline=plan.deadline,
        commands=plan.commands,
    )


def propose(
    work: SatelliteWork, problem: PlanningProblem, result: Plan, cautions: list[Check], request: Request | None
) -> PlanRow:
    row = work.row
    assert row.orbit_id is not None
    row.last_sequence += 1
    plan_id = f"{work.name}-{row.last_sequence:04d}"
    commands = _commands(work, plan_id, result)
    lead = timedelta(minutes=work.satellite.cycle.upload_lead_minutes)
    latest = [(command.target if isinstance(command, Delete) else command).time - lead for command in commands]
    plan = PlanRow(
        id=plan_id,
        satellite=work.name,
        sequence=row.last_sequence,
        status="awaiting-approval" if commands else "no-burn",
        created=problem.now,
        deadline=min(*latest, result.deadline or latest[0]) if commands else None,
        east_west_day=problem.east_west_day,
        north_south_day=problem.north_south_day,
        recovery=problem.recovery,
        request=request,
        orbit_id=row.orbit_id,
        orbit_epoch=problem.estimate.orbit.epoch,
        revision=row.revision,
        reason=result.reason,
        commands=commands,
        checks=(*result.checks, *cautions),
        content_hash="",
        approvers_needed=work.satellite.approval.approvers,
        version=work.site.version,
    )
    if plan.deadline and plan.deadline < problem.now:
        raise GeokeepError(f"the plan's first command cannot be uploaded in time; it was due by {stamp(plan.deadline)}")
    plan.content_hash = content_hash(plan)
    work.session.add(plan)
    work.session.flush()
    work.session.add(PlanRecordRow(plan_id=plan_id, problem=problem, result=result))
    work.record("PlanProposed", plan_id, f"{plan_id} proposed: {plan.reason}", content_hash=plan.content_hash)
    _announce(work, plan)
    return plan


def _commands(work: SatelliteWork, plan_id: str, result: Plan) -> tuple[Delete | Fire, ...]:
    commands: list[Delete | Fire] = []
    for target in result.deletes:
        burn = work.session.get(BurnRow, target)
        if burn is None or burn.fire is None or burn.state != "flies" or burn.satellite != work.name:
            raise GeokeepError(f"{target} is not in the on-board queue of {work.name}, so it cannot be deleted")
        commands.append(Delete(id=f"{plan_id}-{len(commands) + 1}", target=burn.fire))
    for serial, planned in enumerate(result.burns, work.row.next_serial):
        commands.append(
            Fire(
                id=f"{plan_id}-{len(commands) + 1}",
                time=planned.ignition,
                thruster=planned.thruster,
                duration_s=planned.duration_s,
                yaw_deg=planned.yaw_deg,
                roll_deg=planned.roll_deg,
                expected_delta_v_rtn_m_s=planned.delta_v_rtn_m_s,
                contingency=planned.role == "contingency",
                serial=serial,
            )
        )
    return tuple(commands)


def _announce(work: SatelliteWork, plan: PlanRow) -> None:
    failed = " ".join(f"Check {check.name} fails: {check.message}" for check in plan.failed_checks)
    shortfall = plan.shortfall
    if shortfall or (failed and plan.deadline is None):
        what = "leaves out a burn that is needed" if shortfall else "makes no burn"
        work.alert("check-failed", plan.id, " ".join(filter(None, (f"{plan.id} {what}.", shortfall, failed))))
    if plan.deadline is None:
        burn_days.decide(work, plan, "no-burn")
        conclude(work, plan)
    elif work.satellite.approval.mode == "auto" and not failed and not (plan.request and plan.request.by_hand):
        plan.status = "approved"
        work.session.add(ApprovalRow(plan_id=plan.id, approver=SYSTEM, time=work.now, content_hash=plan.content_hash))
        summary = f"{plan.id} approved in auto mode: no check fails"
        work.record("PlanApproved", plan.id, summary, content_hash=plan.content_hash)
    else:
        what = "Recovery plan" if plan.recovery else "Plan"
        message = f"{what} {plan.id} awaits approval until {stamp(plan.deadline)}. {plan.reason} {failed}"
        work.alert("plan-waiting", plan.id, message.strip())


def conclude(work: SatelliteWork, plan: PlanRow) -> None:
    """The plan has had its answer. No recovery goes over its head from the same orbit, unless it fell short."""
    row, fell_short = work.row, bool(plan.shortfall) and plan.status != "rejected"
    if plan.request:
        row.request = None
    row.watched = row.recovery_needed = False
    row.recovered_orbit_id = None if fell_short and not plan.recovery else plan.orbit_id
    if plan.recovery:
        row.retry_recovery = work.now + RECOVERY_RETRY if fell_short else None


def close(work: SatelliteWork, plan: PlanRow, status: PlanStatus, reason: str, *, actor: str = SYSTEM) -> None:
    plan.status, plan.status_reason = status, reason
    stop_waiting(work, plan)
    work.record(f"Plan{status.capitalize()}", plan.id, f"{plan.id} {status}: {reason}", actor=actor)
    work.session.flush()


def stop_waiting(work: SatelliteWork, plan: PlanRow) -> None:
    work.clear("plan-waiting", plan.id)
    work.clear("deadline-near", plan.id)
