"""From what is owed to a planning problem, and from a plan's answer to the fact of it."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Basis, BelievedBurn, Command, Decided, Request
from pipeline.cycle.moving import before_move, transfer_after
from pipeline.cycle.owed import Owed
from pipeline.planning.model import BoxExit, Plan, PlanningProblem
from pipeline.spacecraft.satellite import DAY, Approval, Contingency, Satellite

EARLIER = 2 * DAY
"""How long before the orbit's epoch a burn still counts toward the firing hours and the least gap."""
SHORT_SHARE = 0.8
"""A burn that is reported with under this share of its on-time has failed, if the report is true."""


def for_forecast(problem: PlanningProblem, due: Owed) -> PlanningProblem:
    """A day that is owed counts as the next regular one."""
    return _with_days(before_move(problem) if due.old_box else problem, due)


def _with_days(problem: PlanningProblem, due: Owed) -> PlanningProblem:
    return problem.model_copy(update={"east_west_day": due.east_west_day, "north_south_day": due.north_south_day})


def pose(problem: PlanningProblem, due: Owed, request: Request | None = None) -> PlanningProblem:
    """`problem` says how things stand, and asks for nothing."""
    if due.deletes_only:
        return _deleting(problem, due.replace)
    asked = {
        "recovery": due.recovery,
        "move_due": bool(due.move),
        "manoeuvre": request.manoeuvre if request else None,
        "manual": request.manual if request else (),
        "replace": due.replace + (request.cancel if request else ()),
    }
    return (_with_days if due.move else for_forecast)(problem, due).model_copy(update=asked)


def _deleting(problem: PlanningProblem, names: tuple[str, ...]) -> PlanningProblem:
    """Other contingency burns stay. No time is kept for approval, so a delete is possible until the upload lead."""
    satellite = problem.satellite
    hasty = {
        "contingency": Contingency(),
        "approval": Approval(mode="manual"),
        "cycle": satellite.cycle.model_copy(update={"approval_minutes": 0.0}),
    }
    burns = tuple(
        burn.model_copy(update={"role": "regular"}) if burn.role == "contingency" and burn.id not in names else burn
        for burn in problem.burns
    )
    changes = {"satellite": satellite.model_copy(update=hasty), "burns": burns, "replace": names, "trim": None}
    return problem.model_copy(update=changes)


def with_time_to_approve(problem: PlanningProblem, minutes: float = 0.0) -> PlanningProblem:
    """No burn comes sooner than the satellite file's time for approval, nor than `minutes`."""
    satellite, cycle = problem.satellite, problem.satellite.cycle
    slower = {
        "approval": satellite.approval.model_copy(update={"mode": "manual"}),
        "cycle": cycle.model_copy(update={"approval_minutes": max(cycle.approval_minutes, minutes)}),
    }
    return problem.model_copy(update={"satellite": satellite.model_copy(update=slower)})


def unconfirmed_failures(problem: PlanningProblem) -> tuple[str, ...]:
    """A problem's burns come after its orbit, so nothing but a report says that one of them failed."""
    return tuple(burn.id for burn in problem.burns if burn.flown_share < SHORT_SHARE)


def exit_share(satellite: Satellite, exits: Sequence[BoxExit]) -> float:
    """How far from the box's centre the worst exit leads, in half-widths."""
    station = satellite.station
    return max(
        (
            abs(one.offset_deg)
            / (station.longitude_halfwidth_deg if one.edge in ("east", "west") else station.latitude_halfwidth_deg)
            for one in exits
        ),
        default=0.0,
    )


def decided(
    cycle_state: CycleState,
    outcome: Literal["released", "no-burn", "rejected"],
    *,
    plan_id: str,
    problem: PlanningProblem,
    plan: Plan,
    due: Owed,
    basis: Basis,
    delete_ids: Sequence[str] = (),
    by_hand: bool = False,
    exits: Sequence[BoxExit] = (),
) -> Decided:
    """The plan's burns have their ids, and `delete_ids` are those of its deletes."""
    released, epoch = outcome == "released", problem.estimate.orbit.epoch
    fires = tuple(Command.of(burn) for burn in plan.burns) if released else ()
    deleted = plan.deletes if released else ()
    kept = [firing for firing in cycle_state.ledger.flying(epoch) if firing.id not in deleted]
    return Decided(
        time=cycle_state.now,
        plan_id=plan_id,
        outcome=outcome,
        basis=basis,
        orbit_epoch=epoch,
        east_west_day=problem.east_west_day,
        north_south_day=problem.north_south_day,
        recovery=problem.recovery,
        deletes_only=due.deletes_only,
        by_hand=by_hand,
        fires=fires,
        deletes=tuple(zip(delete_ids, deleted, strict=True)) if released else (),
        counted_on=(*kept, *(BelievedBurn(fire.id, fire.ignition, fire.duration_s) for fire in fires)),
        left=tuple(name for name in due.take_back if name not in deleted),
        overdue=problem.now - epoch > timedelta(hours=problem.satellite.limits.orbit_overdue_hours),
        unconfirmed=unconfirmed_failures(problem),
        fell_short=outcome != "rejected" and any(check.name == "burn-possible" for check in plan.checks),
        exit_share=exit_share(problem.satellite, exits) if problem.recovery else 0.0,
        trim=plan.trim,
        arrived=problem.transfer is not None and plan.transfer is None,
        # A move that is held up stays on record, or it would be taken as made once its dates had passed.
        transfer=cycle_state.transfer if due.old_box and not due.move else transfer_after(plan, outcome, epoch),
    )
