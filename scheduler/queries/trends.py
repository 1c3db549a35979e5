"""Burns and calibration over time. Like `calibration`, these need the numerical stack."""

from datetime import datetime

from sqlmodel import col, select

from pipeline.calibration.model import ThrusterSummary, Verdict
from pipeline.calibration.summary import summarise
from pipeline.evaluation.model import Anomaly
from pipeline.reporting.burn_figures import BurnFigures, burn_figures
from pipeline.spacecraft.thruster_set import MemberFiring
from pipeline.values import Utc, Value
from scheduler.lookup import find_satellite
from scheduler.queries.history import list_evaluations
from scheduler.site import Site
from scheduler.store.tables import BurnRow, EstimateRow, EvaluationRow

TREND_POINTS = 12


class FlownBurn(Value):
    command_id: str
    plan_id: str | None
    thruster: str
    north_south: bool
    contingency: bool
    time: Utc
    commanded_s: float | None
    reported_s: float | None
    propellant_kg: float
    orbit_before: Utc
    orbit_after: Utc
    joint_with: tuple[str, ...]
    anomaly: Anomaly | None
    one_of: tuple[str, ...] = ()
    verdict: Verdict | None
    excluded: str | None
    figures: BurnFigures
    suspected: Anomaly | None = None
    failure_probability: float | None = None
    members: tuple[MemberFiring, ...] = ()
    """Of a thruster set, as commanded."""


class CalibrationAt(Value):
    epoch: Utc
    thrusters: tuple[ThrusterSummary, ...]


def flown_burns(
    site: Site,
    satellite: str,
    *,
    command_id: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
) -> list[FlownBurn]:
    """The newest `limit` of those evaluated, oldest first."""
    found = list_evaluations(site, satellite=satellite, command_id=command_id, start=start, end=end, limit=limit)
    if not found:
        return []
    query = select(col(BurnRow.id), col(BurnRow.fire), col(BurnRow.report)).where(
        col(BurnRow.id) == EvaluationRow.command_id,
        EvaluationRow.satellite == found[0].satellite,
        col(EvaluationRow.time).between(found[0].time, found[-1].time),
    )
    with site.database.session() as session:
        commands = {name: (fire, report) for name, fire, report in session.exec(query)}
        thrusters = {one.name: one for one in find_satellite(session, satellite).definition.commandable}
    copied = FlownBurn.model_fields.keys() - {"contingency", "commanded_s", "reported_s", "figures", "members"}
    burns = []
    for evaluation in found:
        fire, report = commands.get(evaluation.command_id, (None, None))
        yaw_deg, roll_deg = (fire.yaw_deg, fire.roll_deg) if fire else (0.0, 0.0)
        burns.append(
            FlownBurn(
                **{name: getattr(evaluation, name) for name in copied},
                contingency=bool(fire and fire.contingency),
                commanded_s=fire.duration_s if fire else None,
                members=fire.members if fire else (),
                reported_s=report.duration_s if report else None,
                figures=burn_figures(
                    evaluation, thrusters.get(evaluation.thruster), yaw_deg=yaw_deg, roll_deg=roll_deg
                ),
            )
        )
    return burns


def accepted_epochs(site: Site, satellite: str) -> list[datetime]:
    with site.database.session() as session:
        query = select(EstimateRow.epoch).where(EstimateRow.satellite == find_satellite(session, satellite).name)
        return list(session.exec(query.order_by(col(EstimateRow.epoch))))


def _taken_in(site: Site, satellite: str, after: datetime, burns: set[str]) -> datetime:
    """The first orbit by which the calibration has seen these burns. With tracking, that is some days after them."""
    with site.database.session() as session:
        name = find_satellite(session, satellite).name
        query = select(col(EstimateRow.epoch), col(EstimateRow.estimate)).order_by(col(EstimateRow.epoch))
        later = query.where(EstimateRow.satellite == name, EstimateRow.epoch >= after)
        with session.exec(later.execution_options(yield_per=1)) as found:
            for epoch, estimate in found:
                after = epoch
                if burns.isdisjoint(dict(estimate.open_burns)):
                    break
    return after


def calibration_trend(site: Site, satellite: str, burns: list[FlownBurn]) -> list[CalibrationAt]:
    """Before the first of these burns, after the last, and at steps between."""
    if not burns:
        return []
    epochs = [burns[0].orbit_before, *sorted({burn.orbit_after for burn in burns})]
    epochs[-1] = _taken_in(site, satellite, epochs[-1], {burn.command_id for burn in burns})
    picked = {epochs[round(step * (len(epochs) - 1) / TREND_POINTS)] for step in range(TREND_POINTS + 1)}
    with site.database.session() as session:
        row = find_satellite(session, satellite)
        query = select(col(EstimateRow.epoch), col(EstimateRow.estimate)).order_by(col(EstimateRow.epoch))
        found = session.exec(query.where(EstimateRow.satellite == row.name, col(EstimateRow.epoch).in_(picked)))
        return [
            CalibrationAt(epoch=epoch, thrusters=summarise(row.definition, estimate.calibration, epoch))
            for epoch, estimate in found
        ]


class Trends(Value):
    burns: tuple[FlownBurn, ...]
    calibration: tuple[CalibrationAt, ...]


def trends(site: Site, satellite: str, *, end: datetime | None = None, limit: int) -> Trends:
    burns = flown_burns(site, satellite, end=end, limit=limit)
    return Trends(burns=tuple(burns), calibration=tuple(calibration_trend(site, satellite, burns)))
