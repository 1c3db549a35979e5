"""From the planner's result to a stored plan with its commands, and who is to approve it."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import select

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Request
from pipeline.cycle.owed import Owed
from pipeline.cycle.routine import Concern, basis_of
from pipeline.planning.model import NOT_HELD, Check, Plan, PlanningProblem
from pipeline.spacecraft.names import ascii_name
from pipeline.values import GeokeepError, listed, stamp
from scheduler.cycle import plans
from scheduler.cycle.reminding import alert_of_plan
from scheduler.loads import Delete, Fire
from scheduler.requests import SYSTEM
from scheduler.store.tables import ApprovalRow, BurnRow, PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork


def draft(
    work: SatelliteWork,
    cycle_state: CycleState,
    problem: PlanningProblem,
    result: Plan,
    *,
    plan_id: str,
    due: Owed,
    request: Request | None,
    concerns: Sequence[Concern],
    remarks: Sequence[Check],
) -> PlanRow:
    """The plan with its commands, not yet stored."""
    row = work.row
    assert row.orbit_id is not None
    commands = _commands(work, plan_id, result)
    lead = timedelta(minutes=work.satellite.cycle.upload_lead_minutes)
    latest = [(command.target if isinstance(command, Delete) else command).time - lead for command in commands]
    cancel = None if request else _approved_cancel(work, cycle_state, due)
    if cancel and cancel.request:
        request = Request(by=cancel.request.by, cancel=result.deletes)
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
        basis=basis_of(cycle_state),
        owed=due,
        not_routine=tuple(concern.message for concern in concerns),
        reason=_reason(result, due),
        commands=commands,
        checks=(*result.checks, *_checks(concerns, result), *_too_near(request, result), *remarks),
        content_hash="",
        approvers_needed=max(work.satellite.approval.approvers, cancel.approvers_needed if cancel else 1),
        version=work.site.version,
        planner=plans.PLANNER_VERSION,
    )
    if plan.deadline and plan.deadline < problem.now:
        raise GeokeepError(f"the plan's first command cannot be uploaded in time; it was due by {stamp(plan.deadline)}")
    plan.content_hash = plans.content_hash(plan)
    return plan


def propose(
    work: SatelliteWork,
    cycle_state: CycleState,
    problem: PlanningProblem,
    result: Plan,
    *,
    due: Owed,
    request: Request | None,
    concerns: Sequence[Concern],
    remarks: Sequence[Check],
) -> PlanRow:
    work.row.last_sequence += 1
    plan_id = f"{ascii_name(work.name)}-{work.row.last_sequence:04d}"
    plan = draft(
        work,
        cycle_state,
        problem,
        result,
        plan_id=plan_id,
        due=due,
        request=request,
        concerns=concerns,
        remarks=remarks,
    )
    cancel = None if request else _approved_cancel(work, cycle_state, due)
    work.session.add(plan)
    work.session.flush()
    work.session.add(PlanRecordRow(plan_id=plan_id, problem=problem, result=result))
    work.record("PlanProposed", plan_id, f"{plan_id} proposed: {plan.reason}", content_hash=plan.content_hash)
    if not (cancel and plan.commands and _carry_approvals(work, cancel, plan)):
        _announce(work, plan)
    if not due.deletes_only:
        _watch_box_checks(work, plan)
    return plan


def _reason(result: Plan, due: Owed) -> str:
    by_cause: dict[str, list[str]] = {}
    for name, why in due.take_back.items():
        if name in result.deletes:
            by_cause.setdefault(why.rstrip("."), []).append(name)
    deletes = [f"{'Each of ' * (len(names) > 1)}{listed(names)} is deleted: {why}." for why, names in by_cause.items()]
    if result.burns:
        return " ".join([*deletes, result.reason])
    if others := [name for name in result.deletes if name not in due.take_back]:
        return " ".join([*deletes, f"It deletes {listed(others)}.", result.reason])
    return " ".join(deletes) or result.reason


def _checks(concerns: Sequence[Concern], result: Plan) -> list[Check]:
    shown = {check.name for check in result.checks}
    return [
        Check(name=name, status="fail" if needs_override else "warn", message=message)
        for name, message, needs_override in concerns
        if name not in shown
    ]


def _too_near(request: Request | None, result: Plan) -> list[Check]:
    kept = [name for name in request.cancel if name not in result.deletes] if request else []
    message = f"It does not delete {listed(kept)}: gone already, or too near ignition for a delete to be uploaded."
    return [Check(name="not-cancelled", status="warn", message=message)] if kept else []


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
                members=work.satellite.member_firings(planned.thruster, planned.duration_s),
                duration_s=planned.duration_s,
                yaw_deg=planned.yaw_deg,
                roll_deg=planned.roll_deg,
                expected_delta_v_rtn_m_s=planned.delta_v_rtn_m_s,
                contingency=planned.role == "contingency",
                serial=serial,
            )
        )
    return tuple(commands)


def _approved_cancel(work: SatelliteWork, cycle_state: CycleState, due: Owed) -> PlanRow | None:
    """The plan with which a person has already cancelled these burns, though its deletes never took effect."""
    by = [cycle_state.ledger.entries[name].cancelled_by for name in due.take_back] if due.deletes_only else []
    return work.session.get(PlanRow, by[0]) if by and all(by) else None


def _carry_approvals(work: SatelliteWork, cancel: PlanRow, plan: PlanRow) -> bool:
    """Returns whether they are enough."""
    given = work.session.exec(select(ApprovalRow).where(ApprovalRow.plan_id == cancel.id)).all()
    for one in given:
        work.session.add(
            ApprovalRow.model_validate(one, update={"plan_id": plan.id, "content_hash": plan.content_hash})
        )
    if len(given) < plan.approvers_needed:
        return False
    plan.status = "approved"
    summary = f"{plan.id} approved: it deletes again what {cancel.id} was approved to delete"
    work.record("PlanApproved", plan.id, summary, content_hash=plan.content_hash)
    return True


def _announce(work: SatelliteWork, plan: PlanRow) -> None:
    failed = " ".join(f"Check {check.name} fails: {check.message}" for check in plan.failed_checks)
    shortfall, auto = plan.shortfall, work.satellite.approval.mode == "auto"
    if shortfall or (failed and plan.deadline is None):
        what = "leaves out a burn that is needed" if shortfall else "makes no burn"
        # A queue in doubt has had an alert of its own.
        told = not shortfall and all(check.name == "on-board-queue" for check in plan.failed_checks)
        work.alert(
            "check-failed", plan.id, " ".join(filter(None, (f"{plan.id} {what}.", shortfall, failed))), told=told
        )
    elif plan.deadline is None and (edit := next((c.message for c in plan.checks if c.name == "edited"), "")):
        # No approval will show the edit to a person, and the other doubts have alerts of their own.
        work.alert(
            "check-failed", plan.id, f"{plan.id} makes no burn, and may lack one if an edit was a mistake. {edit}"
        )
    if plan.deadline is None:
        plans.decide(work, plan, "no-burn")
    elif auto and not (failed or plan.not_routine or (plan.request and plan.request.by_hand)):
        plan.status = "approved"
        work.session.add(ApprovalRow(plan_id=plan.id, approver=SYSTEM, time=work.now, content_hash=plan.content_hash))
        summary = f"{plan.id} approved in auto mode: it is routine, and no check fails"
        work.record("PlanApproved", plan.id, summary, content_hash=plan.content_hash)
    else:
        what = "Recovery plan" if plan.recovery else "Plan"
        unusual = " ".join(why for why in plan.not_routine if why not in failed)
        parts = (f"{what} {plan.id} awaits approval until {stamp(plan.deadline)}.", plan.reason, failed)
        message = " ".join(filter(None, (*parts, unusual and f"It is not routine: {unusual}")))
        alert_of_plan(work, "plan-waiting", plan, message)


def _watch_box_checks(work: SatelliteWork, plan: PlanRow) -> None:
    """In auto mode nobody reads a plan's warnings, so this one is an alert until a plan is free of it."""
    kept = ("longitude-box", "latitude-box") if work.satellite.cycle.north_south_days else ("longitude-box",)
    lost = (check for check in plan.checks if check.name in kept and check.message.startswith(NOT_HELD))
    work.keep_alerts("box-not-held", {check.name: f"{plan.id}: {check.message}" for check in lost})
