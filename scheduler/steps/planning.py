"""Plan what is owed. A satellite has at most one unreleased plan, and it always stands on the present inputs."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import timedelta

from sqlmodel import select

from pipeline.cycle.calendar import axes_of, day_length, day_of
from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Request, Requested
from pipeline.cycle.ledger import CLOCK_SKEW
from pipeline.cycle.owed import Owed, deletes_of, owed
from pipeline.cycle.problems import exit_share, pose, unconfirmed_failures, with_time_to_approve
from pipeline.cycle.routine import Concern, Proposal, basis_of, concerns_of
from pipeline.planning.model import NOT_HELD, Plan, PlanningProblem
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, stamp
from scheduler.cycle import plans
from scheduler.cycle.neighbours import file_checks, neighbours_of, watch_separation
from scheduler.cycle.problems import problem_of, slot_mates
from scheduler.cycle.proposing import propose
from scheduler.cycle.record import add_fact, cycle_state_of, earlier_releases
from scheduler.cycle.reminding import alert_of_plan
from scheduler.store.database import StoreError
from scheduler.store.locks import BusyError
from scheduler.store.tables import PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork

ORBIT_WAITS_H = (24, 8)
FURTHER_SHARE = 0.05
"""Of the half-width."""


def retire_stale_plan(work: SatelliteWork) -> None:
    if (plan := plans.unreleased(work)) is None:
        return
    cycle_state = cycle_state_of(work)
    if plan.deadline and plan.deadline < cycle_state.now:
        reason = f"it was not {'released' if plan.status == 'approved' else 'approved'} by {stamp(plan.deadline)}"
        plans.close(work, plan, "expired", reason)
        alert_of_plan(work, "plan-expired", plan, f"Plan {plan.id} has expired: {reason}.")
    elif plan.created > cycle_state.now + CLOCK_SKEW:
        plans.close(work, plan, "superseded", "the clock has been set back")
    elif cause := plans.out_of_date(work, plan, cycle_state) or plans.other_concerns(work, plan, cycle_state):
        if _survives(work, plan, cycle_state):
            plan.basis = basis_of(cycle_state)
            summary = f"{plan.id} still passes its checks on orbit {cycle_state.orbit_id}, and would hardly differ"
            work.record("PlanConfirmed", plan.id, summary, orbit_id=cycle_state.orbit_id)
        else:
            plans.close(work, plan, "superseded", cause)


def _survives(work: SatelliteWork, plan: PlanRow, cycle_state: CycleState) -> bool:
    """Whether nothing has come but a newer orbit or calibration, on which the plan stands as it is."""
    then, now, epoch = plans.basis_at_planning(work, plan), basis_of(cycle_state), cycle_state.orbit_epoch
    if (
        (then.orbit == now.orbit and then.burns != now.burns)
        or epoch is None
        or epoch < plan.orbit_epoch
        or plan.is_cancel
    ):
        return False
    if then.concerns != now.concerns or plans.out_of_date(work, plan, cycle_state, newer_inputs=False):
        return False
    if plan.created - plan.orbit_epoch > timedelta(hours=work.satellite.limits.orbit_overdue_hours):
        return False
    record = work.session.get_one(PlanRecordRow, plan.id)
    ahead = {burn.id for burn in record.problem.burns if burn.start > cycle_state.now}
    if ahead != {command.id for command in cycle_state.ledger.on_board(cycle_state.now)}:
        return False
    from pipeline.cycle.rechecking import still_stands

    problem = _problem(work, cycle_state, plan.owed, plan.request, slot_mates(work.session, work.row))
    return still_stands(work.site.earth(), problem, record.result)


def owed_now(work: SatelliteWork, cycle_state: CycleState, request: Request | None) -> Owed:
    return owed(cycle_state, box_is_left=bool(work.row.outlook and work.row.outlook.exits), request=request)


def plan_what_is_due(work: SatelliteWork) -> PlanRow | None:
    """Returns the plan, if it made one."""
    if work.row.orbit_id is None:
        return None
    cycle_state = cycle_state_of(work)
    request = cycle_state.ledger.request
    due = owed_now(work, cycle_state, request)
    if waiting := plans.unreleased(work):
        if not (cause := _outgrown(cycle_state, waiting, due)):
            return None
        plans.close(work, waiting, "superseded", cause)
        work.commit()
    if _can_wait(cycle_state, request, due):
        request = None
    if not (due or request):
        return None
    try:
        return make(work, cycle_state, due, request)
    except (StoreError, BusyError):
        raise
    except GeokeepError as error:
        work.rollback()
        if request is None:
            raise
        # A request that has become impossible must not stand in the way of the regular cycle.
        message = f"The request of {request.by} is dropped: {error}"
        work.record("RequestDropped", work.name, message)
        work.alert("plan-expired", f"request {stamp(work.now)}", message)
        add_fact(work, Requested(time=work.now, request=None))
        work.commit()
        return plan_what_is_due(work)


def _can_wait(cycle_state: CycleState, request: Request | None, due: Owed) -> bool:
    """A burn by hand or a cancel for a later day does not hold up what is due now. It is planned again after that."""
    if request is None:
        return False
    if due.deletes_only and (due or not request.only_cancels):
        return True
    over = max(filter(None, (cycle_state.now, due.east_west_day, due.north_south_day))) + DAY
    times = [manual.ignition for manual in request.manual]
    times += [one.ignition for one in cycle_state.ledger.on_board(cycle_state.now) if one.id in request.cancel]
    return bool(due and times and not request.manoeuvre and min(times) >= over)


def _outgrown(cycle_state: CycleState, plan: PlanRow, due: Owed) -> str | None:
    """Why a plan that waits no longer covers what is owed. One whose day is too far gone to plan again stands."""
    satellite = cycle_state.satellite
    if plan.is_cancel:
        unheeded = plan.created + timedelta(minutes=satellite.cycle.approval_minutes) < cycle_state.now
        waits = (
            plan.status == "awaiting-approval" and not due.deletes_only and _can_wait(cycle_state, plan.request, due)
        )
        return "what is due now comes first" if unheeded and waits else None
    days = plan.east_west_day, plan.north_south_day
    if any(day and day + day_length(satellite) <= cycle_state.earliest for day in days):
        return None
    if due.recovery and not plan.recovery:
        return "the box would be left before the next regular burn"
    if due.move and not plan.owed.move:
        return "a move's plan has come due"
    if due and due.old_box and not due.move and plan.owed.move and plan.status == "awaiting-approval":
        return "station keeping goes on until the move is approved"
    if due.trim and not plan.owed.trim:
        return "a trim has come due"
    if name := next((name for name in due.take_back if name not in plan.owed.take_back), None):
        return None if name in {delete.target.id for delete in plan.deletes} else f"{name} is to be deleted"
    for axis in axes_of(satellite):
        if (day := day_of(due, axis)) and not day_of(plan, axis):
            return f"the {axis} day of {stamp(day)} has come due"
    return None


def _problem(
    work: SatelliteWork, cycle_state: CycleState, due: Owed, request: Request | None, mates: list[str]
) -> PlanningProblem:
    problem = problem_of(work, cycle_state.now).model_copy(update={"neighbours": neighbours_of(work, mates)})
    return pose(problem, due, request)


def make(work: SatelliteWork, cycle_state: CycleState, due: Owed, request: Request | None) -> PlanRow:
    """Plan and propose. If the planner refuses, a plan that waits is left as it was."""
    if request and request.only_cancels:
        on_board = {command.id for command in cycle_state.ledger.on_board(cycle_state.earliest_delete)}
        if not (names := [name for name in request.cancel if name in on_board]):
            raise GeokeepError(f"{request.cancel[0]} is gone, or too near its ignition for a delete to be uploaded")
        due = deletes_of(dict.fromkeys(names, f"{request.by} cancels it"))
    mates = slot_mates(work.session, work.row)
    with work.site.database.lock("the satellites that share a slot") if mates else nullcontext():
        earlier = earlier_releases(work)
        share = exit_share(work.satellite, work.row.outlook.exits if work.row.outlook else ())

        def concerns(problem: PlanningProblem, plan: Plan) -> list[Concern]:
            return concerns_of(
                Proposal(
                    cycle_state=cycle_state,
                    problem=problem,
                    plan=plan,
                    earlier=earlier,
                    exit_share=share,
                    asked=request is not None,
                )
            )

        posed = _problem(work, cycle_state, due, request, mates)
        if due.move and not request and posed.transfer and not posed.transfer.begun and _last_move_expired(work):
            # Or else a move that nobody is there to approve would be planned again every hour.
            posed = with_time_to_approve(posed, 60 * work.satellite.cycle.plan_lead_hours)
        needs_person = bool(request and request.by_hand) or _last_load_lost(work)
        problem, result = _solve(work, posed, lambda plan: needs_person or bool(concerns(posed, plan)))
        if request and not due.deletes_only and (kept := set(request.cancel) - set(result.deletes)):
            raise GeokeepError(f"{min(kept)} is too near its ignition for a delete to be uploaded in time")
        if request and (waiting := plans.unreleased(work)):
            plans.close(work, waiting, "superseded", f"{request.by} asked for a new plan", actor=request.by)
        if request and request != cycle_state.ledger.request:
            add_fact(work, Requested(time=cycle_state.now, request=request))
        plan = propose(
            work,
            cycle_state,
            problem,
            result,
            due=due,
            request=request,
            concerns=concerns(problem, result),
            remarks=file_checks(work.site),
        )
        watch_separation(work, problem, result)
        work.commit()
    return plan


def _solve(
    work: SatelliteWork, problem: PlanningProblem, needs_person: Callable[[Plan], bool]
) -> tuple[PlanningProblem, Plan]:
    """In auto mode, a plan that must wait for a person is made so as to leave that person time.

    A recovery that rests on a report alone leaves time for an orbit to decide, where the box can wait.
    """
    from pipeline.planning.planner import make_plan

    satellite = problem.satellite
    result = make_plan(work.site.earth(), problem)
    if problem.recovery and result.burns and unconfirmed_failures(problem):
        for patient in (with_time_to_approve(problem, 60 * hours) for hours in ORBIT_WAITS_H):
            if _is_as_good(later := make_plan(work.site.earth(), patient), result):
                return patient, later
    hurried = result.deadline and result.deadline < problem.now + timedelta(minutes=satellite.cycle.approval_minutes)
    failed = any(check.status == "fail" for check in result.checks)
    if satellite.approval.mode == "auto" and hurried and (failed or needs_person(result)):
        slower = with_time_to_approve(problem)
        second = make_plan(work.site.earth(), slower)
        if second.burns and set(problem.replace) & set(result.deletes) <= set(second.deletes):
            return slower, second
    return problem, result


def _is_as_good(later: Plan, sooner: Plan) -> bool:
    def faults(plan: Plan) -> set[tuple[str, str]]:
        found = {(check.name, check.status) for check in plan.checks if check.status != "pass"}
        return found | {(check.name, NOT_HELD) for check in plan.checks if check.message.startswith(NOT_HELD)}

    # Where neither holds the box, the later must not leave it further.
    reach_deg = {check.name: check.value or 0.0 for check in sooner.checks}
    lost = (check for check in later.checks if check.message.startswith(NOT_HELD))
    if any(
        (check.value or 0.0) > reach_deg.get(check.name, 0.0) + FURTHER_SHARE * (check.limit or 0.0) for check in lost
    ):
        return False
    recovers = any(burn.role != "contingency" for burn in later.burns)
    return recovers and set(sooner.deletes) <= set(later.deletes) and faults(later) <= faults(sooner)


def _last_move_expired(work: SatelliteWork) -> bool:
    before = select(PlanRow).where(PlanRow.satellite == work.name, PlanRow.sequence == work.row.last_sequence)
    plan = work.session.exec(before).first()
    return plan is not None and plan.status == "expired" and bool(plan.owed.move)


def _last_load_lost(work: SatelliteWork) -> bool:
    """With the link down, plans whose deadline is a minute away would be lost one after another."""
    before = select(PlanRow.outcome).where(PlanRow.satellite == work.name, PlanRow.sequence == work.row.last_sequence)
    return work.session.exec(before).first() == "undelivered"
