"""Ask for a plan out of turn. It goes through the same checks and approval as any other."""

from typing import Literal

from pipeline.cycle.facts import Request, Requested
from pipeline.planning.model import ManualBurn
from pipeline.values import GeokeepError, listed
from scheduler.cycle import plans
from scheduler.cycle.record import add_fact, cycle_state_of, ledger_of
from scheduler.lookup import find_burn, find_satellite
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.steps.box_forecast import look_ahead
from scheduler.steps.planning import make, owed_now, plan_what_is_due
from scheduler.tick import Cycle, take_in
from scheduler.work import SatelliteWork, on_satellite

EVERY_BURN = "all"


def request_plan(
    site: Site,
    satellite: str | None,
    by: Actor,
    *,
    manoeuvre: Literal["double", "triple"] | None = None,
    manual: tuple[ManualBurn, ...] = (),
    cancel: tuple[str, ...] = (),
    reason: str | None = None,
) -> str:
    """Returns the new plan's id. It is made from all that has arrived, and supersedes a plan that waits."""
    reason = "" if reason is None else require_reason(reason)
    take_in(site)
    with site.database.session() as session:
        name = find_satellite(session, satellite).name
    with on_satellite(site, name) as work:
        if not work.row.active:
            raise GeokeepError(f"{name} has no satellite file any longer; put it back in satellites/")
        _catch_up(work)
        cycle_state = cycle_state_of(work)
        targets = cancel_targets(work, cancel)
        request = Request(by=by.name, manoeuvre=manoeuvre, manual=manual, cancel=targets, reason=reason)
        if cycle_state.ledger.paused and not request.only_cancels:
            raise GeokeepError(f"{name} is paused, so only a cancel can be planned; `geokeep resume` ends the pause")
        summary = f"{by.name} asked for a plan" + (f": {reason}" if reason else "")
        work.record("PlanRequested", name, summary, actor=by.name, request=request)
        due = owed_now(work, cycle_state, request)
        if not due.deletes_only or request.only_cancels:
            return make(work, cycle_state, due, request).id
        # A delete that cannot wait comes first, and the request is planned after it.
        add_fact(work, Requested(time=work.now, request=request))
        plan = plan_what_is_due(work) or plans.unreleased(work)
        assert plan
        return plan.id


def _catch_up(work: SatelliteWork) -> None:
    """A cancel that has been approved goes out first: a new plan must not take its place."""
    cycle = Cycle(work)
    if not cycle.catch_up():
        raise GeokeepError(" ".join(cycle.failures.values()))
    look_ahead(work)
    work.commit()
    if not _cancelled(work):
        return
    plan_what_is_due(work)
    cycle.release()
    if names := _cancelled(work):
        raise GeokeepError(
            f"the approved cancel of {listed(names)} has not been released yet, and a new plan would take its "
            "place; see what it waits for in `geokeep alerts`, or reject it"
        )
    look_ahead(work)
    work.commit()


def _cancelled(work: SatelliteWork) -> list[str]:
    ledger = ledger_of(work)
    return [
        one.id for one in ledger.on_board(cycle_state_of(work).earliest_delete) if ledger.entries[one.id].cancelled_by
    ]


def cancel_targets(work: SatelliteWork, cancel: tuple[str, ...]) -> tuple[str, ...]:
    on_board = [command.id for command in ledger_of(work).on_board(work.now)]
    if any(word.strip().lower() == EVERY_BURN for word in cancel):
        if not on_board:
            raise GeokeepError(f"no burn is on board {work.name}, so there is nothing to cancel")
        return tuple(on_board)
    names = tuple(dict.fromkeys(find_burn(work.session, word).id for word in cancel))
    if absent := [name for name in names if name not in on_board]:
        raise GeokeepError(f"{absent[0]} is not in the on-board queue of {work.name}; `geokeep queue` shows what is")
    return names
