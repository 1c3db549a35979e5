"""The gate. Every load passes it at release and before each attempt to send it, whoever calls.

To add a rule, write a function and name it in `RULES`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sqlmodel import col, select

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import mark
from pipeline.cycle.ledger import CLOCK_SKEW
from pipeline.cycle.owed import to_take_back
from pipeline.cycle.routine import example_warning, standing_concerns
from pipeline.values import stamp
from scheduler.cycle import plans
from scheduler.cycle.record import cycle_state_of
from scheduler.ports import SatelliteFile
from scheduler.requests import SYSTEM
from scheduler.store.tables import ApprovalRow, DeliveryRow, PlanRow
from scheduler.work import SatelliteWork

ALTERED = "its stored content is not what was approved"


class Refusal(NamedTuple):
    reason: str
    lasting: bool = True
    """If not, the plan or load only waits."""


@dataclass(frozen=True)
class Passage:
    work: SatelliteWork
    plan: PlanRow
    cycle_state: CycleState

    @property
    def sending(self) -> bool:
        return self.plan.released is not None


def file_mark(file: SatelliteFile) -> str:
    return mark(file.satellite or file.error)


def _file_has_been_read(passage: Passage) -> Refusal | None:
    """The other rules go by the content in force, so that must be what is on disk at this moment."""
    row = passage.work.row
    if not row.active:
        return None if passage.plan.is_cancel else Refusal("the satellite file was removed")
    on_disk = passage.work.site.satellite_files.one(row.file)
    if on_disk is None or file_mark(on_disk) != (row.unusable_file or passage.cycle_state.satellite_mark):
        return Refusal(f"{row.file} has changed since it was last read", lasting=False)
    return None


def _real_thrusters(passage: Passage) -> Refusal | None:
    """A delete rests on no thruster's figures."""
    reason = example_warning(passage.cycle_state.satellite) if passage.plan.fires else ""
    return Refusal(reason.rstrip(".")) if reason else None


def _in_time(passage: Passage) -> Refusal | None:
    plan, now = passage.plan, passage.cycle_state.now
    if plan.deadline is None or now > plan.deadline:
        return Refusal("its deadline has passed", lasting=False)
    if (plan.released or plan.created) > now + CLOCK_SKEW:
        return Refusal(f"the clock has been set back since {stamp(plan.released or plan.created)}")
    return None


def _approved(passage: Passage) -> Refusal | None:
    plan, wanted = passage.plan, passage.cycle_state.satellite.approval
    given = passage.work.session.exec(select(ApprovalRow).where(ApprovalRow.plan_id == plan.id)).all()
    if {approval.content_hash for approval in given} != {plans.content_hash(plan)}:
        return Refusal(ALTERED)
    people = sum(approval.approver != SYSTEM for approval in given)
    if not people and wanted.mode != "auto":
        return Refusal("the satellite file no longer allows auto mode")
    if people and people < (needed := max(wanted.approvers, plan.approvers_needed)):
        return Refusal(f"it has {people} of the {needed} approvals that it now needs")
    return None


def _up_to_date(passage: Passage) -> Refusal | None:
    """A newer orbit stops a release. It does not stop a load on its way, which a later plan can still replace."""
    reason = plans.out_of_date(passage.work, passage.plan, passage.cycle_state, newer_inputs=not passage.sending)
    return Refusal(reason) if reason else None


def _no_new_concern(passage: Passage) -> Refusal | None:
    if not passage.plan.is_cancel:
        known = plans.basis_at_planning(passage.work, passage.plan).concerns
        for concern in standing_concerns(passage.cycle_state):
            if concern.name not in known:
                return Refusal(f"it is no longer routine. {concern.message.rstrip('.')}")
    return None


def _still_wanted(passage: Passage) -> Refusal | None:
    if not passage.sending:
        return None
    ledger = passage.cycle_state.ledger
    entries = [ledger.entries[fire.id] for fire in passage.plan.fires]
    for entry in entries:
        if entry.cancelled_by or entry.declared_gone:
            return Refusal(f"an operator has taken {entry.id} off")
    back = to_take_back(passage.cycle_state, (entry.command for entry in entries if entry.command))
    return next((Refusal(f"{name} is not wanted: {why}") for name, why in back.items()), None)


def _in_turn(passage: Passage) -> Refusal | None:
    """It was planned on the load before it, so it waits to see that one arrive.

    A delete does not wait for a file to be collected, since it has to be there when that one goes up.
    """
    if passage.sending:
        return None
    work = passage.work
    if work.row.refold_from and not passage.plan.is_cancel:
        return Refusal("new inputs are still to be evaluated", lasting=False)
    pending = select(PlanRow.id).where(PlanRow.satellite == work.name, PlanRow.outcome == "pending")
    lying = select(DeliveryRow.plan_id).where(DeliveryRow.satellite == work.name, col(DeliveryRow.uncollected))
    deletes = passage.plan.is_cancel or passage.plan.owed.take_back
    before = work.session.exec(pending).first() or (not deletes and work.session.exec(lying).first())
    return Refusal(f"{before} has not gone up yet", lasting=False) if before else None


RULES: tuple[Callable[[Passage], Refusal | None], ...] = (
    _file_has_been_read,
    _real_thrusters,
    _in_time,
    _approved,
    _up_to_date,
    _no_new_concern,
    _still_wanted,
    _in_turn,
)


def refusal(work: SatelliteWork, plan: PlanRow) -> Refusal | None:
    """The first that any rule gives."""
    passage = Passage(work, plan, cycle_state_of(work))
    return next(filter(None, (rule(passage) for rule in RULES)), None)
