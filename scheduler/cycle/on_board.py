"""The book of the on-board queue, where a load did not simply arrive."""

from collections.abc import Collection

from sqlmodel import col, select

from scheduler.cycle import burn_days
from scheduler.store.tables import BurnRow, PlanRow
from scheduler.work import SatelliteWork


def doubt(work: SatelliteWork, plan: PlanRow) -> None:
    plan.outcome = "uncertain"
    work.row.revise(f"it is not known what arrived of {plan.id}")
    message = (
        f"It is not known how much of {plan.id} arrived. Its burns are not planned again, and new plans need an "
        "override, until orbits cover them or a person reads the on-board queue and settles the load."
    )
    work.alert("load-uncertain", plan.id, message)


def set_on_board(work: SatelliteWork, plan: PlanRow, *, arrived: Collection[str]) -> None:
    """Make the book say that these commands of the load arrived, and no others."""
    found = [fire for fire in plan.fires if fire.id in plan.missing and fire.id in arrived]
    plan.missing = tuple(command.id for command in plan.commands if command.id not in arrived)
    plan.outcome = "settled" if arrived else "undelivered"
    for fire in (*plan.fires, *(delete.target for delete in plan.deletes)):
        _restate(work, work.session.get_one(BurnRow, fire.id))
    _owe_deletes(work, plan, partial=bool(arrived))
    if found and _released_after(work, plan):
        # Later plans have made up for these.
        burn_days.reconsider(work, but=plan.id)
        for fire in found:
            work.session.get_one(BurnRow, fire.id).unwanted = fire.contingency
    if not arrived or any(not fire.contingency and fire.id in plan.missing for fire in plan.fires):
        burn_days.reopen(work, plan)
    work.row.revise(f"what is on board of {plan.id} is not what was assumed")
    work.row.recovered_orbit_id = None


def _released_after(work: SatelliteWork, plan: PlanRow) -> list[PlanRow]:
    later = select(PlanRow).where(PlanRow.satellite == work.name, PlanRow.sequence > plan.sequence)
    return list(work.session.exec(later.where(col(PlanRow.released).is_not(None))))


def _restate(work: SatelliteWork, burn: BurnRow) -> None:
    """From what arrived of every load since its own, so that the order of settling them makes no difference."""
    if burn.report and burn.report.duration_s > 0:
        return
    own = work.session.get_one(PlanRow, burn.plan_id)
    deleted = any(
        delete.target.id == burn.id and delete.id not in later.missing
        for later in _released_after(work, own)
        for delete in later.deletes
    )
    burn.state = "undelivered" if burn.id in own.missing else "deleted" if deleted else "flies"
    work.row.refold(burn.start)


def _owe_deletes(work: SatelliteWork, plan: PlanRow, *, partial: bool) -> None:
    """Where a whole load is lost the old burns rightly stand, but for those that an operator cancelled."""
    cancelled, owed = plan.request.cancel if plan.request else (), []
    for delete in plan.deletes:
        burn = work.session.get_one(BurnRow, delete.target.id)
        burn.unwanted = delete.id in plan.missing and (partial or burn.id in cancelled)
        if burn.unwanted and burn.state == "flies":
            owed.append(burn.id)
    if owed:
        message = (
            f"The deletes of {', '.join(owed)} in {plan.id} did not arrive, so these fly"
            f"{' beside the burns that were to replace them' if plan.fires and partial else ''}. A plan deletes them "
            "again where there is time to upload it; take any other off through the ground system, or report it."
        )
        work.alert("load-lost", f"{plan.id} deletes", message)


def settle_by_orbit(work: SatelliteWork) -> None:
    """Once an accepted orbit lies after all that an uncertain load could have fired or deleted, the doubt is over."""
    uncertain = select(PlanRow).where(PlanRow.satellite == work.name, PlanRow.outcome == "uncertain")
    for plan in work.session.exec(uncertain).all():
        last = max(fire.time for fire in (*plan.fires, *(delete.target for delete in plan.deletes)))
        if work.row.orbit_epoch and work.row.orbit_epoch > last:
            plan.outcome = "settled"
            work.row.revise(f"the orbits have shown what flew of {plan.id}")
            work.clear("load-uncertain", plan.id)
            work.record("LoadSettled", plan.id, work.row.revised_for)
