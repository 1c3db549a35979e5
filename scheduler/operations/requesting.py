"""Ask for a plan out of turn. It goes through the same checks and approval as any other."""

from typing import Literal

from pipeline.planning.model import ManualBurn
from pipeline.values import GeokeepError
from scheduler.cycle import burn_days
from scheduler.lookup import find_burn, find_satellite
from scheduler.requests import Actor, Request
from scheduler.site import Site
from scheduler.steps.delivery import deliver
from scheduler.steps.evaluation import evaluate
from scheduler.steps.planning import keep_calendar, make, retire_stale_plan
from scheduler.steps.watch import watch_box
from scheduler.tick import take_in
from scheduler.work import SatelliteWork, on_satellite


def request_plan(
    site: Site,
    satellite: str | None,
    by: Actor,
    *,
    manoeuvre: Literal["double", "triple"] | None = None,
    manual: tuple[ManualBurn, ...] = (),
    cancel: tuple[str, ...] = (),
) -> str:
    """Returns the new plan's id. It is made from all that has arrived, and supersedes a plan that waits."""
    take_in(site)
    with site.database.session() as session:
        name = find_satellite(session, satellite).name
    with on_satellite(site, name) as work:
        if not work.row.active:
            raise GeokeepError(f"{name} has no satellite file any longer; put it back in satellites/")
        for step in (deliver, evaluate, retire_stale_plan, keep_calendar, watch_box):
            step(work)
            work.commit()
        targets = tuple(dict.fromkeys(_on_board(work, command_id) for command_id in cancel))
        request = Request(by=by.name, manoeuvre=manoeuvre, manual=manual, cancel=targets)
        work.record("PlanRequested", name, f"{by.name} asked for a plan", actor=by.name, request=request)
        return make(work, burn_days.due(work, request), request).id


def _on_board(work: SatelliteWork, command_id: str) -> str:
    burn = find_burn(work.session, command_id)
    if burn.satellite != work.name or burn.fire is None or burn.state != "flies" or burn.start <= work.now:
        raise GeokeepError(f"{burn.id} is not in the on-board queue of {work.name}; `geokeep agenda` shows what is")
    return burn.id
