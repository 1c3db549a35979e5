"""Approve, reject, and say what arrived of a load."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from sqlmodel import select

from pipeline.cycle.facts import Cancelled
from pipeline.cycle.routine import example_warning
from pipeline.values import GeokeepError, stamp
from scheduler.cycle import plans
from scheduler.cycle.on_board import set_on_board, stop_sending
from scheduler.cycle.record import add_fact, cycle_state_of
from scheduler.lookup import find_plan
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.states import UNRELEASED
from scheduler.store.tables import ApprovalRow, PlanRow
from scheduler.tick import notice_edits
from scheduler.work import SatelliteWork, on_satellite

SHORTEST_HASH = 8


class StalePlanError(GeokeepError):
    """The plan is not, or is no longer, the one that the operator has in mind."""


class OverrideNeededError(GeokeepError):
    pass


@contextmanager
def _on_plan(site: Site, plan_id: str) -> Iterator[tuple[SatelliteWork, PlanRow]]:
    with site.database.session() as session:
        found = find_plan(session, plan_id)
    with on_satellite(site, found.satellite) as work:
        yield work, work.session.get_one(PlanRow, found.id)


def _require_unreleased(plan: PlanRow, deed: str) -> None:
    if plan.status not in UNRELEASED:
        why = f" ({plan.status_reason})" if plan.status_reason else ""
        hint = "`geokeep plan --cancel` deletes a burn" if plan.status == "released" else "`geokeep plans` lists them"
        raise StalePlanError(f"{plan.id} is {plan.status}{why}, so it cannot be {deed}; {hint}")


def approve(
    site: Site, plan_id: str, by: Actor, *, override: str | None = None, expected_hash: str | None = None
) -> bool:
    """Returns whether the plan is now approved, or else needs another approver. The next tick releases it."""
    notice_edits(site)
    with _on_plan(site, plan_id) as (work, plan):
        _require_approvable(work, plan, expected_hash)
        override = None if override is None else require_reason(override)
        if plan.failed_checks and override is None:
            failed = " ".join(f"{check.name}: {check.message}" for check in plan.failed_checks)
            raise OverrideNeededError(f"{plan.id} fails a check. {failed} To approve it anyway, give --override REASON")
        earlier = work.session.exec(select(ApprovalRow.approver).where(ApprovalRow.plan_id == plan.id))
        approvers = {name.casefold() for name in earlier}
        if by.name.casefold() in approvers:
            raise GeokeepError(f"{by.name} has already approved {plan.id}; it needs a different approver")
        approvers.add(by.name.casefold())
        work.session.add(
            ApprovalRow(
                plan_id=plan.id, approver=by.name, time=work.now, content_hash=plan.content_hash, override=override
            )
        )
        # Where names are merely typed in, asking for a second one would protect nothing.
        if by.verified and plan.request and plan.request.by_hand and approvers == {plan.request.by.casefold()}:
            plan.approvers_needed = 2
        plan.approvers_needed = max(plan.approvers_needed, work.satellite.approval.approvers)
        complete = len(approvers) >= plan.approvers_needed
        if complete:
            plan.status = "approved"
            plans.stop_waiting(work, plan)
            _record_cancel(work, plan, stands=True)
        summary = f"{plan.id} approved by {by.name}" + ("" if complete else ", and needs another approver")
        work.record(
            "PlanApproved" if complete else "ApprovalGiven",
            plan.id,
            summary + (f"; override: {override}" if override else ""),
            actor=by.name,
            verified=by.verified,
            override=override,
            content_hash=plan.content_hash,
        )
        return complete


def _record_cancel(work: SatelliteWork, plan: PlanRow, *, stands: bool) -> None:
    """An approved cancel outlives its plan: its burns are owed a delete for as long as they are on board."""
    targets = [delete.target for delete in plan.deletes if plan.request and delete.target.id in plan.request.cancel]
    if targets:
        fact = Cancelled(time=work.now, plan_id=plan.id, burn_ids=tuple(one.id for one in targets), stands=stands)
        add_fact(work, fact, until=max(one.time for one in targets))
    if plan.is_cancel:
        plans.end_request(work, plan)


def _require_approvable(work: SatelliteWork, plan: PlanRow, expected_hash: str | None) -> None:
    _require_unreleased(plan, "approved")
    if plan.deadline and work.now > plan.deadline:
        raise StalePlanError(f"{plan.id} expired at {stamp(plan.deadline)}; the next tick plans again if there is room")
    if plan.status == "approved":
        raise StalePlanError(f"{plan.id} is already approved; the next tick releases it")
    if plan.fires and (warning := example_warning(work.satellite)):
        raise GeokeepError(f"{plan.id} cannot be approved, with or without an override. {warning}")
    cycle_state = cycle_state_of(work)
    if cause := plans.out_of_date(work, plan, cycle_state) or plans.other_concerns(work, plan, cycle_state):
        raise StalePlanError(f"{plan.id} is out of date: {cause}; the next tick makes a new plan")
    content = plans.content_hash(plan)
    shown = content if expected_hash is None else expected_hash.strip().lower()
    if content != plan.content_hash or len(shown) < SHORTEST_HASH or not content.startswith(shown):
        raise StalePlanError(f"the content of {plan.id} is not what was shown; look at it again")


def reject(site: Site, plan_id: str, by: Actor, reason: str) -> None:
    """Its days are not planned again until a newer orbit arrives or somebody asks."""
    with _on_plan(site, plan_id) as (work, plan):
        _require_unreleased(plan, "rejected")
        plans.close(work, plan, "rejected", f"by {by.name}: {require_reason(reason)}", actor=by.name)
        if plan.request and plan.request.by_hand:
            _record_cancel(work, plan, stands=False)
            plans.end_request(work, plan)
        else:
            plans.decide(work, plan, "rejected")


def settle(site: Site, plan_id: str, by: Actor, reason: str, *, arrived: Collection[str] | None) -> None:
    """Say which commands of a released load are on board; None means all. Nothing more of it gets there."""
    with _on_plan(site, plan_id) as (work, plan):
        reason = require_reason(reason)
        if plan.released is None:
            raise GeokeepError(f"{plan.id} was never released, so nothing of it can be on board")
        ids = [command.id for command in plan.commands]
        if unknown := sorted(set(arrived or ()) - set(ids)):
            raise GeokeepError(f"{plan.id} has no command {unknown[0]}; its commands are {', '.join(ids)}")
        on_board = [name for name in ids if arrived is None or name in arrived]
        stop_sending(work, plan, f"settled by {by.name}", withdraw=not on_board)
        set_on_board(work, plan, arrived=on_board)
        plan.status = "released" if on_board else "expired"
        plan.status_reason = f"settled by {by.name}: {reason}"
        summary = f"{plan.id}: on board are {', '.join(on_board) or 'none of its commands'}; {reason}"
        work.record("LoadSettled", plan.id, summary, actor=by.name, arrived=on_board)
