"""All that goes into a manoeuvre-evaluation report."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from pipeline.calibration.summary import summarise
from pipeline.planning.model import Check
from pipeline.reporting.record import BoxKeeping, Lifetime, Spending, box_keeping, lifetime, spending
from pipeline.spacecraft.satellite import DAY, Satellite, Station
from pipeline.values import GeokeepError, Utc, Value, stamp
from scheduler.lookup import find_burn, find_satellite
from scheduler.queries.events import list_events
from scheduler.queries.history import EstimateView, list_burns, list_estimates, list_evaluations, list_satellites
from scheduler.queries.overview import OrbitChange, orbit_changes
from scheduler.queries.plans import ApprovalView, PlanView, get_plan, list_plans
from scheduler.queries.trends import CalibrationAt, FlownBurn, accepted_epochs, calibration_trend, flown_burns
from scheduler.site import Site
from scheduler.states import LoadOutcome, PlanStatus
from scheduler.steps.evaluation import ANOMALIES

Scope = Literal["burn", "cycle", "range"]
YEAR = timedelta(days=365.25)
# The first two are routine, and the third is told by the evaluations, at the burn's own time.
UNREPORTED_ALERTS = ("plan-waiting", "deadline-near", "burn-anomaly")
DECISIONS = (
    "OrbitVouchedFor",
    "OrbitDiscarded",
    "EvaluationExcluded",
    "EvaluationIncluded",
    "LoadSettled",
    "SatelliteChanged",
    "SatelliteEdited",
)


class Finding(Value):
    time: Utc
    kind: str
    text: str


class Decision(Value):
    time: Utc
    actor: str
    text: str


class Approver(ApprovalView):
    authenticated: bool


class PlanEntry(Value):
    id: str
    purpose: str
    created: Utc
    requested_by: str | None
    status: PlanStatus
    status_reason: str
    checks_not_passed: tuple[Check, ...]
    approvals: tuple[Approver, ...]
    released: Utc | None
    outcome: LoadOutcome | None
    content_hash: str


class EvaluationReport(Value):
    format: Literal["geokeep-report/1"] = "geokeep-report/1"
    satellite: str
    object_id: str
    station: Station
    scope: Scope
    start: Utc
    end: Utc
    made: Utc
    version: str
    rehearsal: bool
    audit_events: int
    audit_hash: str
    """Where the audit trail ended when the report was made."""
    burns: tuple[FlownBurn, ...]
    calibration: tuple[CalibrationAt, ...]
    """The first is from before the burns, and the last from after them."""
    box: BoxKeeping | None
    spending: tuple[Spending, ...]
    """In the period, as far as orbits cover it. A single burn has none."""
    spending_year: tuple[Spending, ...]
    """In the year up to the report's last orbit, or since the first orbit."""
    lifetime: Lifetime | None
    anomalies: tuple[Finding, ...]
    plans: tuple[PlanEntry, ...]
    decisions: tuple[Decision, ...]
    orbits: tuple[OrbitChange, ...] = ()


def make_report(
    site: Site,
    satellite: str | None,
    *,
    burn: str | None = None,
    cycle: datetime | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> EvaluationReport:
    """Of one burn, of the east-west cycle that holds a time, or of a range. With none, of the newest burn's cycle."""
    if (burn is not None) + (cycle is not None) + (start is not None or end is not None) > 1:
        raise GeokeepError("a report is of a burn, a cycle or a range; give only one of them")
    if burn is not None:
        return _of_burn(site, burn)
    with site.database.session() as session:
        definition = find_satellite(session, satellite).definition
    epochs = accepted_epochs(site, definition.name)
    if not epochs:
        raise GeokeepError(f"{definition.name} has no accepted orbit, so there is nothing to report yet")
    scope: Scope = "range" if start or end else "cycle"
    if scope == "cycle":
        newest = list_evaluations(site, satellite=definition.name, limit=1)
        period, first = definition.cycle.east_west_days * DAY, definition.cycle.start
        start = first + ((cycle or (newest[0].time if newest else epochs[-1])) - first) // period * period
        end = start + period
    start, end = start or epochs[0], end or max(site.clock(), epochs[-1])
    if start >= end:
        raise GeokeepError(f"the range must end after it begins, but it is {stamp(start)} to {stamp(end)}")
    if end <= epochs[0] or start > max(site.clock(), epochs[-1]):
        known = f"its orbits run from {stamp(epochs[0])} to {stamp(epochs[-1])}"
        raise GeokeepError(f"nothing is known of {definition.name} from {stamp(start)} to {stamp(end)}; {known}")
    return _report(
        site, definition, scope, start, end, flown_burns(site, definition.name, start=start, end=end), epochs
    )


def _of_burn(site: Site, command_id: str) -> EvaluationReport:
    with site.database.session() as session:
        row = find_burn(session, command_id)
    burns = flown_burns(site, row.satellite, command_id=row.id)
    if not burns:
        why = "that takes an orbit on each side of it" if row.state == "flies" else f"it is {row.state}"
        raise GeokeepError(f"{row.id} has not been evaluated; {why}")
    definition, epochs = list_satellites(site, row.satellite)[0], accepted_epochs(site, row.satellite)
    return _report(site, definition, "burn", burns[0].orbit_before, burns[0].orbit_after, burns, epochs)


def _report(
    site: Site,
    satellite: Satellite,
    scope: Scope,
    start: datetime,
    end: datetime,
    burns: list[FlownBurn],
    epochs: list[datetime],
) -> EvaluationReport:
    earth, name = site.earth(), satellite.name
    first, last = (
        epochs[max(bisect_right(epochs, start) - 1, 0)],
        epochs[min(bisect_left(epochs, end), len(epochs) - 1)],
    )
    chain = list_estimates(site, name, start=first, end=last)
    newest = chain[-1].estimate
    thrusters = summarise(satellite, newest.calibration, last)
    year_start = max(last - YEAR, epochs[0])
    evaluations = list_evaluations(site, satellite=name, start=min(start, year_start), end=last)
    year = spending(earth, satellite, evaluations, year_start, last)
    covered = max(start, first), min(end, last)
    head = list_events(site, limit=1)[0]
    return EvaluationReport(
        satellite=name,
        object_id=satellite.object_id,
        station=satellite.station_at(min(end, last)),
        scope=scope,
        start=start,
        end=end,
        made=site.clock(),
        version=site.version,
        rehearsal=site.rehearsal,
        audit_events=head.number,
        audit_hash=head.hash,
        burns=tuple(burns),
        orbits=tuple(orbit_changes(site, name, burns)),
        calibration=tuple(calibration_trend(site, name, burns)) or (CalibrationAt(epoch=last, thrusters=thrusters),),
        box=box_keeping(earth, satellite, [(link.estimate, link.arc) for link in chain], start, end),
        spending=spending(earth, satellite, evaluations, *covered)
        if scope != "burn" and covered[0] < covered[1]
        else (),
        spending_year=year if year_start < last else (),
        lifetime=lifetime(earth, satellite, newest, thrusters, year) if year_start < last else None,
        anomalies=tuple(sorted(_anomalies(site, name, scope, start, end, burns, chain), key=lambda one: one.time)),
        plans=_plans(
            site, name, [] if scope == "burn" else list_plans(site, satellite=name, start=start, end=end), burns
        ),
        decisions=tuple(
            Decision(time=event.time, actor=event.actor, text=event.summary)
            for event in list_events(site, satellite=name, kinds=DECISIONS, start=start)
            if event.time < end or any(event.subject == burn.command_id for burn in burns)
        ),
    )


def _anomalies(
    site: Site,
    satellite: str,
    scope: Scope,
    start: datetime,
    end: datetime,
    burns: list[FlownBurn],
    chain: list[EstimateView],
) -> Iterator[Finding]:
    for burn in burns:
        name, size = burn.command_id, burn.figures.delta_v_m_s
        sizes = f"the orbits show {size.value:.4f} ± {size.sigma:.4f} m/s for {size.planned:.4f} planned"
        if burn.anomaly:
            yield Finding(time=burn.time, kind=burn.anomaly, text=f"{name} {ANOMALIES[burn.anomaly]}: {sizes}.")
        elif burn.one_of:
            if name == burn.one_of[0]:
                text = f"One or more of these failed, and the orbits cannot tell which: {', '.join(burn.one_of)}."
                yield Finding(time=burn.time, kind="suspected", text=text)
        elif burn.verdict == "gated":
            yield Finding(time=burn.time, kind="gated", text=f"{name} was too far out to calibrate on: {sizes}.")
        if burn.contingency:
            yield Finding(time=burn.time, kind="contingency-burn", text=f"{name} flew as no plan replaced it in time.")
    for link in chain[1:]:
        if link.arc and not link.arc.agrees:
            text = f"No known burn explains the orbit of {stamp(link.epoch)}: {link.arc.reason}"
            yield Finding(time=link.epoch, kind="unexplained-orbit", text=text)
    if scope != "burn":
        evaluated = {burn.command_id for burn in burns}
        for row in list_burns(site, satellite, start=start, end=min(end, site.clock())):
            if row.state == "flies" and row.id not in evaluated:
                text = f"{row.id} is not in this report's figures: it does not lie between two accepted orbits."
                yield Finding(time=row.start, kind="not-evaluated", text=text)
    for event in list_events(site, satellite=satellite, kinds=["AlertRaised"], start=start, end=end):
        if event.data["alert"] not in UNREPORTED_ALERTS:
            yield Finding(time=event.time, kind=event.data["alert"], text=event.summary)


def _plans(site: Site, satellite: str, made: list[PlanView], burns: list[FlownBurn]) -> tuple[PlanEntry, ...]:
    """Those made in the period, and those that commanded its burns."""
    earlier = {burn.plan_id for burn in burns if burn.plan_id} - {plan.id for plan in made}
    plans = sorted([*made, *(get_plan(site, plan_id) for plan_id in earlier)], key=lambda plan: plan.sequence)
    if not plans:
        return ()
    given = list_events(site, satellite=satellite, kinds=["PlanApproved", "ApprovalGiven"], start=plans[0].created)
    vouched = {(event.subject, event.actor) for event in given if event.data.get("verified")}
    copied = PlanEntry.model_fields.keys() - {"requested_by", "checks_not_passed", "approvals"}
    return tuple(
        PlanEntry(
            **{name: getattr(plan, name) for name in copied},
            requested_by=plan.request.by if plan.request else None,
            checks_not_passed=tuple(check for check in plan.checks if check.status != "pass"),
            approvals=tuple(
                Approver(**dict(approval), authenticated=(plan.id, approval.approver) in vouched)
                for approval in plan.approvals
            ),
        )
        for plan in plans
    )
