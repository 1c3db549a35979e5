"""Try a plan beside the one that waits: the next one, a burn by hand, a cancel, another strategy or a later day.

Nothing is stored. Satellite files and the inbox's orbits count as they are on disk, though no tick has read them.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from pipeline.cycle.ledger import EVER
from pipeline.cycle.problems import exit_share
from pipeline.cycle.routine import Proposal, concerns_of
from pipeline.cycle.trial import Trial, Tried, try_plan
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.solution import COARSE_ACCURACY, Orbit
from pipeline.planning.model import PlanningProblem
from pipeline.spacecraft.names import name_key
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.spacecraft.strategy_names import with_strategy
from pipeline.spacecraft.thruster import examples_among
from pipeline.values import GeokeepError, Value, stamp
from scheduler.cycle import plans
from scheduler.cycle.neighbours import file_checks, neighbours_of
from scheduler.cycle.problems import problem_of, slot_mates
from scheduler.cycle.proposing import draft
from scheduler.cycle.record import cycle_state_of, earlier_releases
from scheduler.lookup import find_satellite
from scheduler.operations.requesting import cancel_targets
from scheduler.queries.plans import PlanDetail, plan_detail, views_of
from scheduler.site import Site
from scheduler.steps.definitions import EVALUATION_TABLES
from scheduler.steps.evaluation import fold_from
from scheduler.steps.ingest import Fleet, is_repeat, new_orbit_row
from scheduler.store.tables import OrbitRow, SatelliteRow
from scheduler.work import NotFoundError, SatelliteWork, satellite_lock

PLAN_ID = "preview"
_UNSTORED_IDS = 10**9


class WhatIf(Value):
    trial: Trial
    detail: PlanDetail
    """The plan that was tried. Its id is `preview`, and its status the one that it would have."""
    waiting: PlanDetail | None
    notes: tuple[str, ...]
    """What it rests on, and what it is worth."""
    coarse: bool
    """It is made from a TLE or the like."""
    proposable: bool
    """Whether `request_plan`, with the trial's burns, cancels and manoeuvre, would propose it."""
    to_adopt: str
    """If not, how it comes to be flown."""


def what_if(site: Site, satellite: str | None, trial: Trial | None = None) -> WhatIf:
    trial, notes = trial or Trial(), list[str]()
    with site.database.session() as session:
        name = _name_of(site, session, satellite)
    with site.database.session() as session:
        with site.database.lock(satellite_lock(name)):
            work = SatelliteWork(site, session, _copy_of_row(site, session, name, notes))
            estimate = _estimate(work, notes)
            waiting = plans.unreleased(work)
            beside = plan_detail(site, waiting.id) if waiting else None
            if trial.strategy:
                work.row.definition = with_strategy(work.satellite, trial.strategy)
            _set_clock(work, estimate.orbit, notes)
            trial = trial.model_copy(update={"cancel": cancel_targets(work, trial.cancel)})
            cycle_state, neighbours = cycle_state_of(work), neighbours_of(work, slot_mates(session, work.row))
            problem = problem_of(work, cycle_state.now, estimate).model_copy(update={"neighbours": neighbours})
        try:
            tried = try_plan(site.earth(), cycle_state, problem, trial, waiting=bool(waiting))
        except GeokeepError as error:
            raise GeokeepError(" ".join([f"{str(error).rstrip('.')}.", *notes])) from error
        detail = _detail(work, tried, max(site.clock(), problem.now))
    notes += tried.notes
    if tried.problem.now > max(problem.now, site.clock()):
        notes.append(f"It falls due at {stamp(tried.problem.now)}, and is then made from the newest orbit.")
    paused = cycle_state.ledger.paused and not tried.due.deletes_only
    to_adopt = _to_adopt(work, trial, paused=bool(paused))
    return WhatIf(
        trial=trial,
        detail=detail,
        waiting=beside,
        notes=tuple(notes),
        coarse=estimate.orbit.coarse,
        proposable=not to_adopt,
        to_adopt=to_adopt,
    )


def present_problem(site: Site, satellite: str | None) -> PlanningProblem:
    """The satellite at its newest orbit, a TLE if need be, with the burns on board and nothing due."""
    with site.database.session() as session:
        work = SatelliteWork(site, session, _copy_of_row(site, session, _name_of(site, session, satellite), []))
        estimate = _estimate(work, [])
        return problem_of(work, estimate.orbit.epoch, estimate)


def _name_of(site: Site, session: Session, wanted: str | None) -> str:
    try:
        row = find_satellite(session, wanted)
    except NotFoundError:
        files = site.satellite_files()
        names = [file.satellite.name for file in files if file.satellite]
        if len(matches := [name for name in names if wanted is None or name_key(name) == name_key(wanted)]) == 1:
            return matches[0]
        if matches:
            raise GeokeepError(f"this site has several satellites; name one of {', '.join(names)}") from None
        if errors := [file.error for file in files if file.error]:
            raise GeokeepError("\n".join(errors)) from None
        raise
    if not row.active:
        raise GeokeepError(f"{row.name} has no satellite file any longer; put it back in satellites/")
    return row.name


def _copy_of_row(site: Site, session: Session, name: str, notes: list[str]) -> SatelliteRow:
    """It belongs to no session, so nothing that is done to it is stored."""
    stored, files = session.get(SatelliteRow, name), site.satellite_files()
    file = next((file for file in files if file.satellite and file.satellite.name == name), None)
    if stored:
        row = SatelliteRow(**{key: getattr(stored, key) for key in SatelliteRow.model_fields})
    elif file and file.satellite:
        row = SatelliteRow(
            name=name,
            file=file.name,
            definition=file.satellite,
            longitude_deg=0,
            halfwidth_deg=0,
            calendar_from=site.clock(),
        )
    else:
        raise NotFoundError(f"{name} has just been renamed; try again under its new name")
    if file and file.satellite:
        if any(getattr(row.definition, key) != getattr(file.satellite, key) for key in EVALUATION_TABLES):
            row.refold(EVER)
        row.definition = file.satellite
    else:
        cause = next((one.error for one in files if one.name == row.file and one.error), f"{row.file} has changed")
        notes.append(f"{cause.rstrip('.')}. This rests on the file's last good content.")
    if not row.definition.move_at(site.clock()):
        station = row.definition.station_at(site.clock())
        row.longitude_deg, row.halfwidth_deg = station.longitude_deg, station.longitude_halfwidth_deg
    return row


def _inbox_orbits(work: SatelliteWork, notes: list[str]) -> Iterator[OrbitRow]:
    fleet, number = Fleet(work.site, also=work.row), _UNSTORED_IDS
    for file in work.site.inbox.waiting():
        try:
            reading = file.read()
            orbits = [one for one in reading.orbits if fleet.of_orbit(file.name, one) == work.name]
        except (GeokeepError, OSError) as error:
            notes.append(f"A file in the inbox is left out: {str(error).rstrip('.')}.")
            continue
        if reading.burns or reading.contacts:
            notes.append(f"{file.name} waits in the inbox, and counts only after `geokeep run --once`.")
        for one in orbits:
            if not is_repeat(work, row := new_orbit_row(work, file.name, file.sha256, one)):
                row.id = number = number + 1
                yield row


def _estimate(work: SatelliteWork, notes: list[str]) -> StateEstimate:
    """At the newest orbit that would be accepted. With none, at the newest of any kind."""
    from pipeline.evaluation.estimate import first_estimate

    row, arrived = work.row, list(_inbox_orbits(work, notes))
    precise = [orbit for orbit in arrived if orbit.status != "monitoring"]
    start = min([row.refold_from or work.now + DAY, *(orbit.epoch for orbit in precise)])
    anchor, links = fold_from(work, start, precise)
    row.orbit_held = any(link.status == "held" for link in links)
    accepted = [(link.row.id, link.estimate) for link in links if link.status == "accepted" and link.estimate]
    if accepted or anchor:
        row.orbit_id, estimate = accepted[-1] if accepted or not anchor else (anchor.orbit_id, anchor.estimate)
        row.orbit_epoch = estimate.orbit.epoch
        return estimate
    mine = select(OrbitRow).where(OrbitRow.satellite == row.name, col(OrbitRow.discarded_by).is_(None))
    stored = work.session.exec(mine.order_by(col(OrbitRow.epoch).desc()).limit(1)).all()
    past = work.session.exec(mine.where(OrbitRow.epoch <= work.now).order_by(col(OrbitRow.epoch).desc()).limit(1)).all()
    orbits = sorted([*past, *stored, *arrived], key=lambda orbit: orbit.epoch)
    if not orbits:
        raise GeokeepError(f"{row.name} has no orbit; put an orbit file or a TLE into the inbox")
    newest = ([orbit for orbit in orbits if orbit.epoch <= work.now] or orbits)[-1]
    row.orbit_id, row.orbit_epoch, row.orbit_held = newest.id, newest.epoch, False
    if newest.orbit.coarse:
        notes.append(_worth_of_a_tle(work.satellite))
    else:
        reason = next((link.reason for link in links if link.row.id == newest.id), newest.reason)
        notes.append(f"Its orbit, from {newest.file_name}, is not accepted, so no real plan is made from it. {reason}")
    return first_estimate(work.satellite, newest.orbit)


def _worth_of_a_tle(satellite: Satellite) -> str:
    from pipeline.orbit.constants import EARTH_RATE_RAD_S

    return (
        f"It is made from a TLE or a like coarse orbit, good to some {COARSE_ACCURACY.longitude_deg:g}° in a box of "
        f"±{satellite.station.longitude_halfwidth_deg:g}°, and blind to any burn since. An east-west burn may be wrong "
        f"by {EARTH_RATE_RAD_S * COARSE_ACCURACY.sma_m / 2:.2f} m/s or more. It shows what a plan looks like, and is "
        "not fit to fly."
    )


def _set_clock(work: SatelliteWork, orbit: Orbit, notes: list[str]) -> None:
    """A satellite that was never commanded from here has been kept by others, so an old orbit says nothing of today."""
    satellite, age = work.satellite, work.now - orbit.epoch
    too_old = age > timedelta(days=satellite.limits.max_orbit_age_days) and not work.row.next_serial
    if too_old or age < timedelta(0):
        then = orbit.epoch.replace(microsecond=0) + timedelta(seconds=1)
        days = (work.now.date() - then.date()).days * DAY
        cycle = satellite.cycle.model_copy(update={"start": satellite.cycle.start - days})
        if too_old and satellite.cycle.start > then:
            work.row.definition = satellite.model_copy(update={"cycle": cycle})
        work.site = replace(work.site, clock=lambda: then)
    if too_old:
        notes.append(f"The orbit is {age.days} days old, so this is the plan as of its epoch, {stamp(orbit.epoch)}.")


def _detail(work: SatelliteWork, tried: Tried, now: datetime) -> PlanDetail:
    """The orbit's age is checked as it is now, since a plan that is due later will have a newer orbit."""
    from pipeline.planning.checks.orbit import check_orbit_age
    from pipeline.planning.prediction.predictor import Predictor

    problem: PlanningProblem = tried.problem
    predictor = Predictor(work.site.earth(), problem)
    predictor.problem = problem.model_copy(update={"now": now})
    age = check_orbit_age(predictor)
    checks = tuple(age if check.name == age.name else check for check in tried.plan.checks)
    result = tried.plan.model_copy(update={"checks": checks})
    proposal = Proposal(
        cycle_state=tried.cycle_state,
        problem=problem,
        plan=result,
        earlier=earlier_releases(work),
        exit_share=exit_share(work.satellite, tried.exits),
        asked=tried.request is not None,
    )
    row = draft(
        work,
        tried.cycle_state,
        problem,
        result,
        plan_id=PLAN_ID,
        due=tried.due,
        request=tried.request,
        concerns=concerns_of(proposal),
        remarks=file_checks(work.site),
    )
    burns = [*(burn for burn in problem.burns if burn.id not in result.deletes), *plans.commanded_burns(row, result)]
    return PlanDetail(
        plan=views_of(work.session, [row])[0],
        problem=problem,
        result=result,
        burns=tuple(sorted(burns, key=lambda burn: burn.start)),
        previous_id=None,
    )


def _to_adopt(work: SatelliteWork, trial: Trial, *, paused: bool) -> str:
    stored = work.session.get(SatelliteRow, work.name)
    if examples_among(work.satellite.thrusters):
        return f"Put the real thrusters into {work.row.file}; nothing is released until then."
    if stored is None or stored.orbit_id is None:
        return "A real plan needs an accepted orbit: put a determined one into the inbox, and run `geokeep run --once`."
    if paused:
        return f"{work.name} is paused; `geokeep resume` ends the pause."
    if trial.strategy:
        words = zip(("longitude", "eccentricity"), trial.strategy.split("/"), strict=False)
        keys = " and ".join(f'{key} = "{word}"' for key, word in words)
        return f"To fly it, set {keys} under [strategy] in {work.row.file}."
    if trial.day:
        return "To fly it, reject the plan for the regular day, and then enter these burns by hand."
    if trial.manual and (trial.cancel or trial.manoeuvre):
        return "To fly it, propose the burn by hand and the rest one after the other."
    return "" if trial.request else "The cycle makes it when it is due."
