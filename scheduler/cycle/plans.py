"""A plan's life once it is proposed: whether it still stands, and its end."""

import hashlib
import json
from typing import Literal

from sqlalchemy import bindparam
from sqlmodel import col, or_, select

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Basis, BelievedBurn, Requested, mark
from pipeline.cycle.ledger import EVER, burns_mark
from pipeline.cycle.problems import decided
from pipeline.cycle.routine import basis_of
from pipeline.planning.model import Plan
from pipeline.spacecraft.burn import Burn
from pipeline.values import stamp
from scheduler.cycle.record import add_fact, cycle_state_of
from scheduler.loads import Load
from scheduler.requests import SYSTEM
from scheduler.states import UNRELEASED, PlanStatus
from scheduler.store.tables import PlanRecordRow, PlanRow
from scheduler.work import SatelliteWork

PLANNER_VERSION = 2
"""Stored with each plan. It rises with each release whose planner or checks answer a stored problem otherwise."""
_UNRELEASED = select(PlanRow).where(
    PlanRow.satellite == bindparam("satellite"), or_(*(col(PlanRow.status) == status for status in UNRELEASED))
)


def unreleased(work: SatelliteWork) -> PlanRow | None:
    return work.session.exec(_UNRELEASED, params={"satellite": work.name}).first()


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
        satellite=plan.released_as or plan.satellite,
        sequence=plan.sequence,
        plan_id=plan.id,
        released=plan.released,
        deadline=plan.deadline,
        commands=plan.commands,
    )


def basis_at_planning(work: SatelliteWork, plan: PlanRow) -> Basis:
    if plan.basis:
        return plan.basis
    problem = work.session.get_one(PlanRecordRow, plan.id).problem
    commanded = (
        BelievedBurn(b.id, *((EVER, 0.0) if b.role == "uncommanded" else (b.ignition, b.duration_s)))
        for b in problem.burns
    )
    flown = (BelievedBurn(b.id, b.start, b.duration_s * b.flown_share) for b in problem.burns)
    return Basis(
        # The problem of a plan that waits in auto mode may say manual. The gate has its own rule for approvals.
        satellite=mark(problem.satellite.model_copy(update={"approval": work.satellite.approval})),
        orbit=plan.orbit_id,
        burns=burns_mark(zip(commanded, flown, strict=True)),
        concerns=("newer-orbit",) if problem.newer_orbit_held else (),
    )


def out_of_date(
    work: SatelliteWork, plan: PlanRow, cycle_state: CycleState, *, newer_inputs: bool = True
) -> str | None:
    """Why the plan no longer stands, if so. A cancel does for as long as its burns are on board."""
    if newer_inputs:
        on_board = {command.id for command in cycle_state.ledger.on_board(cycle_state.now)}
        if gone := [delete.target.id for delete in plan.deletes if delete.target.id not in on_board]:
            return f"{gone[0]} is no longer on board"
    if plan.is_cancel:
        return None
    if plan.fires and (pause := cycle_state.ledger.paused):
        return f"{pause.by} has paused {work.name}"
    then, now = basis_at_planning(work, plan), basis_of(cycle_state)
    if then.satellite != now.satellite:
        return "the satellite file has changed"
    if not newer_inputs:
        return None
    if then.orbit != now.orbit:
        epoch = cycle_state.orbit_epoch
        return f"the newest orbit is now that of {stamp(epoch)}" if epoch else "no orbit is accepted"
    if then.burns != now.burns:
        return "the burns on board, or as flown, are not what was assumed"
    return "the calibration has changed" if then.calibration != now.calibration else None


def other_concerns(work: SatelliteWork, plan: PlanRow, cycle_state: CycleState) -> str | None:
    """A plan shows why it is not routine, so it is made again when such a reason comes or goes."""
    if plan.is_cancel:
        return None
    then, now = set(basis_at_planning(work, plan).concerns), set(basis_of(cycle_state).concerns)
    if now - then:
        return f"it was made before the doubt that the check {min(now - then)} tells of"
    return f"the doubt that its check {min(then - now)} tells of is over" if then - now else None


def decide(work: SatelliteWork, plan: PlanRow, outcome: Literal["released", "no-burn", "rejected"]) -> None:
    """Add the fact that the plan has had its answer."""
    cycle_state, record = cycle_state_of(work), work.session.get_one(PlanRecordRow, plan.id)
    fact = decided(
        cycle_state,
        outcome,
        plan_id=plan.id,
        problem=record.problem,
        plan=record.result.model_copy(update={"burns": tuple(commanded_burns(plan, record.result))}),
        due=plan.owed,
        basis=basis_at_planning(work, plan),
        delete_ids=[delete.id for delete in plan.deletes],
        by_hand=bool(plan.request and plan.request.by_hand),
        exits=work.row.outlook.exits if work.row.outlook else (),
    )
    add_fact(work, fact, until=max([fact.until(work.satellite), *(delete.target.time for delete in plan.deletes)]))
    end_request(work, plan)


def end_request(work: SatelliteWork, plan: PlanRow) -> None:
    if plan.request and plan.request == cycle_state_of(work).ledger.request:
        add_fact(work, Requested(time=work.now, request=None))


def close(work: SatelliteWork, plan: PlanRow, status: PlanStatus, reason: str, *, actor: str = SYSTEM) -> None:
    plan.status, plan.status_reason = status, reason
    stop_waiting(work, plan)
    work.record(f"Plan{status.capitalize()}", plan.id, f"{plan.id} {status}: {reason}", actor=actor)
    work.session.flush()


def stop_waiting(work: SatelliteWork, plan: PlanRow) -> None:
    work.clear("plan-waiting", plan.id)
    work.clear("deadline-near", plan.id)
