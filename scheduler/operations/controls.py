"""An operator's hold on a satellite: pausing it, saying what is on board, and renaming it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from pydantic import TypeAdapter, ValidationError

from pipeline.cycle.facts import Declared, Paused
from pipeline.cycle.ledger import Ledger
from pipeline.spacecraft.names import SatelliteName, name_key
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.adopting import adopt
from scheduler.cycle.on_board import settle_by_orbit, stop_sending
from scheduler.cycle.record import FOREVER, add_fact, ledger_of, restate
from scheduler.loads import Fire
from scheduler.lookup import find_burn, find_satellite
from scheduler.operations.editing import editable_row
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.steps.definitions import read_satellite_files
from scheduler.steps.evaluation import evaluate
from scheduler.steps.planning import retire_stale_plan
from scheduler.steps.watch import watch_clock
from scheduler.store.tables import BurnRow, PlanRow
from scheduler.tick import INBOX_LOCK, notice_edits, satellite_names
from scheduler.work import NotFoundError, SatelliteWork, on_satellite


@contextmanager
def _on(site: Site, satellite: str | None) -> Iterator[SatelliteWork]:
    notice_edits(site)
    with site.database.session() as session:
        name = find_satellite(session, satellite).name
    with on_satellite(site, name) as work:
        watch_clock(work)
        yield work


def pause(site: Site, satellite: str | None, by: Actor, reason: str) -> str:
    """Until it is resumed, only deletes are released. What is on board still flies. Returns the satellite's name."""
    with _on(site, satellite) as work:
        if earlier := ledger_of(work).paused:
            raise GeokeepError(f"{work.name} is already paused, by {earlier.by} since {stamp(earlier.time)}")
        add_fact(work, Paused(time=work.now, by=by.name, reason=(reason := require_reason(reason))))
        work.record("SatellitePaused", work.name, f"{work.name} paused: {reason}", actor=by.name)
        work.commit()
        retire_stale_plan(work)
        return work.name


def resume(site: Site, satellite: str | None, by: Actor) -> str:
    with _on(site, satellite) as work:
        if not ledger_of(work).paused:
            raise GeokeepError(f"{work.name} is not paused")
        add_fact(work, Paused(time=work.now, by=by.name, stands=False))
        work.record("SatelliteResumed", work.name, f"{work.name} resumed", actor=by.name)
        return work.name


def declare_queue(
    site: Site,
    satellite: str | None,
    by: Actor,
    reason: str,
    *,
    holds: Collection[str],
    released: Collection[Fire] = (),
) -> str:
    """These burns are on board now. The others are gone, need no delete, and are planned again.

    `released` are the fires of command files, from which a burn is taken that this site does not know.
    """
    with _on(site, satellite) as work:
        reason, ledger, now = require_reason(reason), ledger_of(work), work.now
        coming = [one.id for one in ledger.entries.values() if one.commanded.start > now and not one.report]
        named = {word.strip().casefold() for word in holds}
        unknown = {
            one.id: one for one in released if one.id.casefold() in named and not work.session.get(BurnRow, one.id)
        }
        adopted = adopt(work, list(unknown.values()))
        words = [word for word in holds if word.strip().casefold() not in map(str.casefold, unknown)]
        held = tuple(dict.fromkeys([*(_coming_burn(work, word, coming) for word in words), *unknown]))
        for plan in _contradicted_loads(work, ledger, held, coming):
            arrived = any(fire.id in held for fire in plan.fires)
            stop_sending(work, plan, f"{by.name} declared the queue", withdraw=not arrived)
            if plan.outcome == "pending":
                plan.outcome = "settled"
        gone = tuple(name for name in coming if name not in held)
        add_fact(work, Declared(time=now, holds=held, gone=gone, adopted=adopted), until=FOREVER)
        restate(work, coming)
        summary = f"on board {work.name} are {', '.join(held) or 'no burns'}: {reason}"
        work.record("QueueDeclared", work.name, summary, actor=by.name, holds=held)
        work.commit()
        if work.row.active:
            for step in (evaluate, settle_by_orbit, retire_stale_plan):
                step(work)
        return work.name


def _coming_burn(work: SatelliteWork, word: str, coming: list[str]) -> str:
    try:
        burn = find_burn(work.session, word)
    except NotFoundError:
        raise GeokeepError(
            f"this site has not released {word}, or it was restored from a backup made before that. Give its command "
            "file too (`--from`), or else delete it through the ground system"
        ) from None
    if burn.id not in coming:
        raise GeokeepError(f"{burn.id} is no burn of {work.name} that is still to come; leave it out")
    return burn.id


def _contradicted_loads(work: SatelliteWork, ledger: Ledger, held: Collection[str], coming: list[str]) -> list[PlanRow]:
    """Those that would change the declared queue if they got on board after all, and those still being sent."""
    believed = {command.id for command in ledger.on_board(work.now)}
    found = []
    for decision in ledger.decisions.values():
        if decision.outcome == "released":
            plan = work.session.get_one(PlanRow, decision.plan_id)
            adds = any(fire.id in believed and fire.id not in held for fire in decision.fires)
            takes = any(target in held for _, target in decision.deletes)
            doubtful = plan.outcome == "uncertain" and any(fire.id in coming for fire in decision.fires)
            if adds or takes or doubtful or plan.outcome == "pending":
                found.append(plan)
    return found


def rename(site: Site, satellite: str | None, new_name: str, by: Actor) -> str:
    """Change the name in its satellite file. It keeps its history, its queue and its numbering."""
    try:
        new_name = TypeAdapter(SatelliteName).validate_python(new_name.strip())
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise GeokeepError(f"{new_name[:80]!r} cannot be a satellite's name: {cause}") from None
    with site.database.lock(INBOX_LOCK):
        row = editable_row(site, satellite)
        others = {name_key(name) for name in satellite_names(site) if name != row.name}
        if new_name == row.name or name_key(new_name) in others:
            raise GeokeepError(f"this site already has a satellite {new_name}; choose another name")
        if deaf := [one.name for one in site.ground() if one.serves(row.name) and not one.serves(new_name)]:
            raise GeokeepError(
                f"{deaf[0]} would no longer serve it; first add {new_name} to its satellites in site.toml"
            )
        site.satellite_files.rename(row.file, new_name)
        read_satellite_files(site, actor=by.name)
        if new_name not in satellite_names(site):
            site.satellite_files.rename(row.file, row.name)
            read_satellite_files(site)
            raise GeokeepError(f"{new_name} would give the ids of another satellite; choose another name")
    return new_name
