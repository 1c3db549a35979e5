"""Plan what is due. A satellite has at most one unreleased plan, and it is always made from the present inputs."""

from contextlib import nullcontext
from datetime import timedelta

from sqlmodel import select

from pipeline.planning.model import Plan, PlanningProblem
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, stamp
from scheduler.cycle import burn_days, plans
from scheduler.cycle.burn_days import Owed
from scheduler.cycle.cautions import against_cancellation, doubtful_queue, unlikely_reports
from scheduler.cycle.neighbours import file_checks, neighbours_of, watch_separation
from scheduler.cycle.problems import problem_of, slot_mates
from scheduler.requests import Request
from scheduler.store.database import StoreError
from scheduler.store.locks import BusyError
from scheduler.store.tables import PlanRow
from scheduler.work import SatelliteWork


def retire_stale_plan(work: SatelliteWork) -> None:
    plan = plans.unreleased(work)
    if plan and plan.deadline and plan.deadline < work.now:
        reason = f"it was not {'released' if plan.status == 'approved' else 'approved'} by {stamp(plan.deadline)}"
        plans.close(work, plan, "expired", reason)
        work.alert("plan-expired", plan.id, f"Plan {plan.id} has expired: {reason}.")
        work.row.watched = False
    elif plan and plan.revision != work.row.revision:
        plans.close(work, plan, "superseded", work.row.revised_for)
    elif plan and plan.created > work.now + DAY:
        plans.close(work, plan, "superseded", "the clock has been set back")
        work.row.watched = False


def keep_calendar(work: SatelliteWork) -> None:
    burn_days.open_due_days(work)
    burn_days.close_missed_days(work, plans.unreleased(work))


def plan_what_is_due(work: SatelliteWork) -> PlanRow | None:
    """Returns the plan, if it made one."""
    row = work.row
    if row.orbit_id is None:
        return None
    due, waiting = burn_days.due(work, row.request), plans.unreleased(work)
    if waiting:
        if not (cause := _outgrown(work, waiting, due)):
            return None
        plans.close(work, waiting, "superseded", cause)
        work.commit()
    request = None if _can_wait(work, row.request, due) else row.request
    if not (due or request):
        return None
    try:
        return make(work, due, request)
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
        row.request = None
        work.commit()
        return plan_what_is_due(work)


def _can_wait(work: SatelliteWork, request: Request | None, due: Owed) -> bool:
    """A burn by hand for a later day does not hold up what is due now. It is planned again after that."""
    over = max(filter(None, (work.now, due.east_west_day, due.north_south_day))) + DAY
    return bool(due and request and request.manual and all(manual.ignition >= over for manual in request.manual))


def _outgrown(work: SatelliteWork, plan: PlanRow, due: Owed) -> str | None:
    """Why a plan that waits no longer covers what is due. One whose day is too far gone to plan again stands."""
    first_act = burn_days.earliest(work.satellite, work.now)
    if any(day and day + DAY <= first_act for day in (plan.east_west_day, plan.north_south_day)):
        return None
    if work.row.recovery_needed and not plan.recovery:
        return "the box would be left before the next regular burn"
    for axis in burn_days.AXES:
        if (day := burn_days.day_of(due, axis)) and not burn_days.day_of(plan, axis):
            return f"the {axis} day of {stamp(day)} has come due"
    return None


def make(work: SatelliteWork, due: Owed, request: Request | None) -> PlanRow:
    """Plan and propose. If the planner refuses, a plan that waits is left as it was."""
    mates = slot_mates(work.session, work.row)
    with work.site.database.lock("the satellites that share a slot") if mates else nullcontext():
        problem = problem_of(work.site, work.session, work.row, work.calendar_time).model_copy(
            update={
                "east_west_day": due.east_west_day,
                "north_south_day": due.north_south_day,
                "recovery": due.recovery,
                "manoeuvre": request.manoeuvre if request else None,
                "manual": request.manual if request else (),
                "replace": due.replace + (request.cancel if request else ()),
                "neighbours": neighbours_of(work, mates),
            }
        )
        cautions, by_hand = [*doubtful_queue(work), *unlikely_reports(problem)], bool(request and request.by_hand)
        needs_person = by_hand or bool(cautions) or _last_load_lost(work)
        problem, result = _solve(work, problem, needs_person=needs_person)
        if request is None and against_cancellation(work, result):
            problem, result = _solve(work, problem, needs_person=True)
            cautions += against_cancellation(work, result)
        if request and (kept := [name for name in request.cancel if name not in result.deletes]):
            raise GeokeepError(f"{kept[0]} is too near its ignition for a delete to be uploaded in time")
        if request and (waiting := plans.unreleased(work)):
            plans.close(work, waiting, "superseded", f"{request.by} asked for a new plan", actor=request.by)
        work.row.request = request or work.row.request
        burn_days.let_fly(work, set(due.unwanted) - set(result.deletes))
        plan = plans.propose(work, problem, result, cautions + file_checks(work.site), request)
        watch_separation(work, problem, result)
        work.commit()
    return plan


def _solve(work: SatelliteWork, problem: PlanningProblem, *, needs_person: bool) -> tuple[PlanningProblem, Plan]:
    """In auto mode, a plan that must wait for a person is made so as to leave that person time."""
    from pipeline.planning.planner import make_plan

    satellite = problem.satellite
    result = make_plan(work.site.earth(), problem)
    hurried = result.deadline and result.deadline < problem.now + timedelta(minutes=satellite.cycle.approval_minutes)
    failed = any(check.status == "fail" for check in result.checks)
    if satellite.approval.mode == "auto" and hurried and (needs_person or failed):
        manual = satellite.model_copy(update={"approval": satellite.approval.model_copy(update={"mode": "manual"})})
        slower = problem.model_copy(update={"satellite": manual})
        if (second := make_plan(work.site.earth(), slower)).burns:
            return slower, second
    return problem, result


def _last_load_lost(work: SatelliteWork) -> bool:
    """With the link down, plans whose deadline is a minute away would be lost one after another."""
    before = select(PlanRow.outcome).where(PlanRow.satellite == work.name, PlanRow.sequence == work.row.last_sequence)
    return work.session.exec(before).first() == "undelivered"
