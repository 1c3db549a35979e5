"""Evaluate and calibrate: bring the stored estimate up to date, from the earliest thing that changed."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import hypot
from typing import TYPE_CHECKING

from sqlalchemy import bindparam
from sqlmodel import col, delete, select

from pipeline.cycle.facts import mark
from pipeline.cycle.ledger import CLOCK_SKEW
from pipeline.cycle.orbit_doubts import doubt_of, is_about
from pipeline.evaluation.model import Arc, Evaluation
from pipeline.values import listed, stamp
from scheduler.cycle.burns import flying
from scheduler.store.tables import BurnRow, EstimateRow, EvaluationRow, OrbitRow, PlanRow
from scheduler.store.tracking_tables import FitRow
from scheduler.work import SatelliteWork

if TYPE_CHECKING:
    from scheduler.cycle.orbit_chain import Link

ANOMALIES = {
    "did-not-fire": "did not fire",
    "cut-short": "was cut short",
    "overperformed": "gave more than was commanded",
    "never-commanded": "was never commanded",
}
CONTRARY = "report against the orbit of"
_COME_DUE = select(OrbitRow).where(
    OrbitRow.satellite == bindparam("satellite"), OrbitRow.status == "future", OrbitRow.epoch <= bindparam("now")
)


def evaluate(work: SatelliteWork) -> None:
    row = work.row
    _wake_future_orbits(work)
    if row.refold_from is None:
        return
    anchor, links = fold_from(work, row.refold_from)
    since = anchor.epoch if anchor else None
    newest = _store_estimate(work, links, since) or anchor
    _store_evaluations(work, links, since)
    for link in links:
        _store_status(work, link)
    row.orbit_id, row.orbit_epoch = (newest.orbit_id, newest.epoch) if newest else (None, None)
    row.mass_kg = newest.mass_kg if newest else None
    row.calibration_mark = mark(f"{mark(newest.estimate.calibration)} {newest.mass_kg:.3f}") if newest else ""
    row.orbit_held, row.refold_from = any(link.status == "held" for link in links), None
    work.orbit_doubts = None
    _watch_steady_force(work, newest)
    _watch_radiation_pressure(work, newest)


def _watch_radiation_pressure(work: SatelliteWork, newest: EstimateRow | None) -> None:
    from pipeline.evaluation.radiation import sheet_area_m2, sheet_is_wrong

    was_wrong = bool(work.standing("radiation-pressure"))
    if newest and sheet_is_wrong(work.satellite, newest.estimate, was_wrong=was_wrong):
        message = (
            f"The orbits show srp_area_m2 times srp_coefficient to be {newest.estimate.srp_area_m2:.1f} ± "
            f"{newest.estimate.srp_sigma_m2:.1f} m², where {work.row.file} has {sheet_area_m2(work.satellite):.1f} m². "
            "Plans use the orbits' value. A wrong mass_kg would look the same."
        )
        work.alert("radiation-pressure", "spacecraft", message)
    else:
        work.clear("radiation-pressure")


def _watch_steady_force(work: SatelliteWork, newest: EstimateRow | None) -> None:
    from pipeline.evaluation.steady_force import is_suspected, steady_force_m_s_per_day

    coasts = newest.estimate.coasts if newest else ()
    if rate := steady_force_m_s_per_day(coasts):
        message = (
            f"Successive orbits with no burn between them show a steady push of {1000 * rate:+.1f} mm/s a day along "
            "track, such as a leak gives. While it lasts, no burn calibrates its thruster."
        )
        work.alert("steady-force", "along track", message)
    elif not is_suspected(coasts):
        work.clear("steady-force")


def fold_from(
    work: SatelliteWork, start: datetime, unstored: Sequence[OrbitRow] = ()
) -> tuple[EstimateRow | None, list["Link"]]:
    """The last estimate that stands, and what becomes of each orbit after it. It only reads."""
    from scheduler.cycle.orbit_chain import Chain

    session, mine = work.session, select(OrbitRow).where(OrbitRow.satellite == work.name)
    # A quarantined re-issue stands beside the newest accepted orbit, and the next orbit may decide between the two.
    start = min([start, *(orbit.epoch for orbit in session.exec(mine.where(OrbitRow.status == "held")))])
    before = select(EstimateRow).where(EstimateRow.satellite == work.name, EstimateRow.epoch < start)
    anchor = session.exec(before.order_by(col(EstimateRow.epoch).desc()).limit(1)).first()
    later = mine.where(OrbitRow.epoch > anchor.epoch) if anchor else mine
    orbits = sorted([*session.exec(later.where(OrbitRow.status != "monitoring")), *unstored], key=lambda o: o.epoch)
    tracked = col(FitRow.orbit_id).in_(later.with_only_columns(col(OrbitRow.id)))
    fits = dict(session.exec(select(col(FitRow.orbit_id), col(FitRow.tracked)).where(tracked)).all())
    still_open = (session.get(BurnRow, name) for name, _ in anchor.estimate.open_burns) if anchor else ()
    burns = [*filter(None, still_open), *flying(session, work.name, anchor.epoch if anchor else None)]
    chain = Chain(work.site, work.satellite, burns, fits, commanded=work.row.next_serial > 0)
    return anchor, chain.fold(anchor.estimate if anchor else None, orbits)


def _wake_future_orbits(work: SatelliteWork) -> None:
    for orbit in work.session.exec(_COME_DUE, params={"satellite": work.name, "now": work.now}).all():
        if not orbit.is_prediction(rehearsal=work.site.rehearsal):
            work.row.refold(orbit.epoch)
            work.commit()


def _store_estimate(work: SatelliteWork, links: list["Link"], since: datetime | None) -> EstimateRow | None:
    stale = delete(EstimateRow).where(col(EstimateRow.satellite) == work.name)
    work.session.exec(stale if since is None else stale.where(col(EstimateRow.epoch) > since))
    rows = [
        EstimateRow(
            orbit_id=link.row.id,
            satellite=work.name,
            epoch=link.row.epoch,
            mass_kg=link.estimate.mass_kg,
            estimate=link.estimate,
            arc=link.arc,
            doubt=None if link.row.accepted_by else doubt_of(link.arc) or _doubt_of_revised(work, link.arc),
        )
        for link in links
        if link.status == "accepted" and link.estimate
    ]
    work.session.add_all(rows)
    _watch_contradictions(work, rows, since)
    return rows[-1] if rows else None


def _watch_contradictions(work: SatelliteWork, rows: list[EstimateRow], since: datetime | None) -> None:
    """An orbit that contradicts a report ends routine, perhaps days before a plan is there to say so."""
    doubts = {f"{CONTRARY} {stamp(row.epoch)}": row.doubt for row in rows if row.doubt and row.arc and row.arc.agrees}
    for alert in work.standing("burn-anomaly"):
        judged_again = alert.subject > f"{CONTRARY} {stamp(since) if since else ''}"
        if alert.subject.startswith(CONTRARY) and judged_again and alert.subject not in doubts:
            alert.cleared = work.now
    for subject, doubt in doubts.items():
        remedy = (
            "Plans need a person until the report is corrected or withdrawn, or the orbit is accepted or discarded."
        )
        work.alert("burn-anomaly", subject, f"{doubt} {remedy}")


def _store_evaluations(work: SatelliteWork, links: list["Link"], since: datetime | None) -> None:
    query = select(EvaluationRow).where(EvaluationRow.satellite == work.name)
    stored = work.session.exec(query if since is None else query.where(EvaluationRow.after > since))
    old = {row.command_id: row for row in stored}
    for name, new in _newest_evaluations(work, links).items():
        row = old.pop(name, None) or work.session.get(EvaluationRow, name)
        if row and (row.evaluation, row.verdict) == (new.evaluation, new.verdict):
            continue
        # Tracking revises an open burn with every tick, which is news only if its anomaly changes.
        if not row or new.verdict or _finding(row.evaluation) != _finding(new.evaluation):
            _announce(work, new.evaluation, new.verdict)
        work.session.merge(new)
    for row in old.values():
        work.session.delete(row)
        work.record("EvaluationWithdrawn", row.command_id, f"{row.command_id} no longer lies between two orbits")


def _finding(evaluation: Evaluation) -> tuple[str | None, str | None]:
    return evaluation.anomaly, evaluation.suspected


def _newest_evaluations(work: SatelliteWork, links: list["Link"]) -> dict[str, EvaluationRow]:
    """A revised one keeps the epochs of the orbits on either side of its burn."""
    rows: dict[str, EvaluationRow] = {}
    for link in links:
        if link.status != "accepted" or link.arc is None:
            continue
        for evaluation in (*link.arc.revised, *link.arc.evaluations):
            name, around = evaluation.command_id, (link.arc.before, link.arc.after)
            if evaluation in link.arc.revised and (first := rows.get(name) or work.session.get(EvaluationRow, name)):
                around = first.before, first.after
            rows[name] = EvaluationRow(
                command_id=name,
                satellite=work.name,
                time=evaluation.time,
                before=around[0],
                after=around[1],
                verdict=link.verdicts.get(name),
                evaluation=evaluation,
            )
    return rows


def _doubt_of_revised(work: SatelliteWork, arc: Arc | None) -> str | None:
    """Tracking may contradict a report only some fits after the burn. The first orbit to do so bears the doubt."""
    for evaluation in (one for one in (arc.revised if arc else ()) if one.anomaly):
        row = work.session.get_one(BurnRow, evaluation.command_id)
        doubts = select(EstimateRow.doubt).where(EstimateRow.satellite == work.name, EstimateRow.epoch > row.start)
        if arc and row.burn and not any(is_about(said or "", row.id) for said in work.session.exec(doubts)):
            burn = row.burn.model_copy(update={"report": row.report})
            if doubt := doubt_of(arc.model_copy(update={"burns": (burn,), "evaluations": (evaluation,)})):
                return doubt
    return None


def _announce(work: SatelliteWork, evaluation: Evaluation, verdict: str | None) -> None:
    name = evaluation.command_id
    achieved, expected = hypot(*evaluation.delta_v_rtn_m_s), hypot(*evaluation.expected_delta_v_rtn_m_s)
    axis = 2 if evaluation.north_south else 1
    figures = (
        f"{evaluation.delta_v_rtn_m_s[axis]:+.4f} m/s {'normal' if evaluation.north_south else 'along track'}, "
        f"for {evaluation.expected_delta_v_rtn_m_s[axis]:+.4f} expected"
    )
    work.record("BurnEvaluated", name, f"{name}: {figures}", achieved_m_s=achieved, expected_m_s=expected)
    if verdict == "used":
        work.record("ThrusterCalibrated", evaluation.thruster, f"thruster {evaluation.thruster} calibrated on {name}")
    if evaluation.anomaly:
        work.alert("burn-anomaly", name, f"{name} {ANOMALIES[evaluation.anomaly]}: the orbits show {figures}.")
    elif evaluation.suspected and name == evaluation.one_of[0]:
        burns = listed(evaluation.one_of)
        message = f"One or more of these burns failed, and the orbits cannot tell which; a burn report can: {burns}."
        work.alert("burn-anomaly", f"one of {name}", message)


def _store_status(work: SatelliteWork, link: "Link") -> None:
    row, was, subject = link.row, link.row.status, str(link.row.id)
    row.status, row.reason = link.status, link.reason
    if link.status == was:
        return
    name = f"Orbit {row.id} of {stamp(row.epoch)} ({row.file_name})"
    work.clear("orbit-held", subject)
    work.clear("orbit-unused", subject)
    kind = {"accepted": "OrbitAccepted", "held": "OrbitHeld"}.get(link.status, "OrbitSetAside")
    work.record(kind, subject, f"{name} is {link.status}. {link.reason}".strip(), status=link.status)
    if was == "accepted" and link.status != "replaced":
        _warn_of_its_burns(work, row, name)
    if link.status == "held":
        advice = "It is not planned from. A later orbit may settle the doubt, or an operator can accept it."
        work.alert("orbit-held", subject, f"{name} is quarantined. {link.reason} {advice}", told=work.row.orbit_held)
    elif link.status == "future" and timedelta(0) < row.epoch - work.now < CLOCK_SKEW:
        return
    elif link.status in ("future", "during-burn") or (link.status == "passed-over" and was != "held"):
        work.alert("orbit-unused", subject, f"{name} is not used. {link.reason}")
    elif link.status == "accepted" and link.arc and not link.arc.agrees and not _fit_has_told(work, row):
        work.alert("burn-anomaly", f"orbit {row.id}", f"{name} {_unexplained(link)}")


def _fit_has_told(work: SatelliteWork, row: OrbitRow) -> bool:
    """A consistent fit raises its own alert of each burn that it finds."""
    fit = work.session.get(FitRow, row.id)
    return bool(fit and fit.tracked.summary.consistent and fit.tracked.summary.found_burns)


def _warn_of_its_burns(work: SatelliteWork, row: OrbitRow, name: str) -> None:
    on_board = (burn for burn in flying(work.session, work.name, work.now) if burn.plan_id)
    if ids := [burn.id for burn in on_board if work.session.get_one(PlanRow, burn.plan_id).orbit_id == row.id]:
        message = (
            f"{name} is no longer used, but these burns on board were planned from it: "
            f"{listed(ids)}. They fly unless a new plan deletes them."
        )
        work.alert("orbit-unused", f"{row.id} on board", message)


def _unexplained(link: "Link") -> str:
    assert link.arc is not None
    impulse = link.arc.unexplained
    if impulse is None:
        return f"is accepted, though no known burn explains it. {link.reason}"
    sizes = ", ".join(f"{part:+.4f}" for part in impulse.delta_v_rtn_m_s)
    minutes = impulse.time_sigma_s / 60
    return f"shows a burn that was never commanded: ({sizes}) m/s in RTN, at {stamp(impulse.time)} ± {minutes:.0f} min."
