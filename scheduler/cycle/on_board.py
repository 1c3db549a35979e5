"""Where a load did not simply arrive: saying so, and seeing that nothing more of it can."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import select

from pipeline.cycle.facts import Doubted, Settled
from pipeline.cycle.routine import loads_in_doubt
from pipeline.values import GeokeepError, listed
from scheduler.cycle.plans import load_of
from scheduler.cycle.record import add_fact, ledger_of, restate
from scheduler.ports import Withdrawing
from scheduler.states import UNFINISHED
from scheduler.store.tables import DeliveryRow, FactRow, PlanRow
from scheduler.work import SatelliteWork

_UNCERTAIN = select(PlanRow).where(PlanRow.satellite == bindparam("satellite"), PlanRow.outcome == "uncertain")


def burns_of(plan: PlanRow) -> list[str]:
    """Those that it fires or deletes."""
    return [fire.id for fire in (*plan.fires, *(delete.target for delete in plan.deletes))]


def _until(work: SatelliteWork, plan: PlanRow) -> datetime:
    """What is said of a load must be read for as long as its release is."""
    last = max(fire.time for fire in (*plan.fires, *(delete.target for delete in plan.deletes)))
    others = select(FactRow.until).where(FactRow.satellite == work.name, FactRow.until >= last)
    return max([last, *work.session.exec(others.where(FactRow.kind == "decided"))])


def doubt(work: SatelliteWork, plan: PlanRow, why: str = "") -> None:
    plan.outcome = "uncertain"
    add_fact(work, Doubted(time=work.now, plan_id=plan.id), until=_until(work, plan))
    message = (
        f"{why} It is not known how much of {plan.id} arrived. Its burns are not planned again, and new plans need an "
        "override, until orbits cover them or a person reads the on-board queue and settles the load."
    )
    work.alert("load-uncertain", plan.id, message.strip())


def set_on_board(work: SatelliteWork, plan: PlanRow, *, arrived: Collection[str]) -> None:
    """These commands of the load arrived, and no others."""
    missing = tuple(command.id for command in plan.commands if command.id not in arrived)
    plan.outcome = "settled" if arrived else "undelivered"
    add_fact(work, Settled(time=work.now, plan_id=plan.id, missing=missing), until=_until(work, plan))
    restate(work, burns_of(plan))
    entries = ledger_of(work).entries
    # Where a whole load is lost the old burns rightly stand, but for those that an operator cancelled.
    targets = (entries.get(delete.target.id) for delete in plan.deletes if delete.id in missing)
    if left := [one.id for one in targets if one and one.state == "flies" and (arrived or one.cancelled_by)]:
        message = (
            f"The deletes of {listed(left)} in {plan.id} did not arrive, so these fly"
            f"{' beside the burns that were to replace them' if plan.fires and arrived else ''}. A plan deletes them "
            "again where there is time to upload it; take any other off through the ground system, or report it."
        )
        work.alert("load-lost", f"{plan.id} deletes", message)


def stop_sending(work: SatelliteWork, plan: PlanRow, why: str, *, withdraw: bool) -> None:
    """A person has said what is on board, so nothing more of the load may get there.

    With `withdraw` its file is taken out of any folder in which it still lies. It always is where files are collected.
    """
    load = load_of(plan)
    adapters = {adapter.name: adapter for adapter in work.site.ground()}
    for row in work.session.exec(select(DeliveryRow).where(DeliveryRow.plan_id == plan.id)).all():
        adapter = adapters.get(row.adapter)
        if row.staged and (withdraw or row.uncollected) and isinstance(adapter, Withdrawing):
            try:
                was_there = adapter.withdraw(load) and row.state == "delivered"
            except GeokeepError as error:
                # What was never seen to leave is not sent from here again, so a dead link need not stand in the way.
                if row.state == "delivered":
                    raise GeokeepError(
                        f"the file of {plan.id} may still lie where {row.adapter} put it, and would double the burns "
                        f"that replace it; mend the link, and try again: {error}"
                    ) from None
                was_there = False
            if was_there:
                work.record("LoadWithdrawn", plan.id, f"The file of {plan.id} was taken back from {row.adapter}")
        row.uncollected = False
        if row.state in UNFINISHED:
            row.state, row.error = "failed", why
    for kind in ("delivery-failed", "load-uncertain", "load-lost", "load-uncollected"):
        for alert in work.standing(kind):
            if f"{alert.subject} ".startswith(f"{plan.id} "):
                alert.cleared = work.now


def settle_by_orbit(work: SatelliteWork) -> None:
    """Once an accepted orbit lies after all that an uncertain load could have fired or deleted, the doubt is over."""
    for plan in work.session.exec(_UNCERTAIN, params={"satellite": work.name}).all():
        if plan.id not in loads_in_doubt(ledger_of(work), work.row.orbit_epoch):
            plan.outcome = "settled"
            work.clear("load-uncertain", plan.id)
            work.clear("load-uncollected", plan.id)
            work.record("LoadSettled", plan.id, f"it is now known what is on board, and what flew, of {plan.id}")
