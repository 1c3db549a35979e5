"""Burn reports: what telemetry says was fired, set against what was commanded."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import select

from pipeline.spacecraft.burn import Report
from pipeline.values import GeokeepError, stamp
from scheduler.cycle import burn_days
from scheduler.inputs import BurnReading
from scheduler.store.tables import BurnRow
from scheduler.work import SatelliteWork

CLOCK_SKEW = timedelta(minutes=10)
# A row with no known id is that of a command with its thruster and this near a start.
SAME_COMMAND = timedelta(seconds=60)
SAME_FIRING = timedelta(seconds=1)
# Within these, a report tells nothing new to a plan; beyond ten times as much, it is an anomaly.
START_TOLERANCE = timedelta(seconds=6)
ON_TIME_TOLERANCE = 0.005


def take_reports(work: SatelliteWork, file: str, readings: Sequence[BurnReading]) -> list[str]:
    """Returns the reasons of the rows that could not be taken. A later report of a burn corrects an earlier one."""
    faults = []
    seen: dict[str, Report] = {}
    for reading in readings:
        try:
            _take(work, reading, seen)
        except GeokeepError as error:
            faults.append(f"{file}, line {reading.line}: {error}")
    return faults


def _take(work: SatelliteWork, reading: BurnReading, seen: dict[str, Report]) -> None:
    report = Report(start=reading.start, duration_s=reading.duration_s)
    if reading.start > work.now + CLOCK_SKEW:
        raise GeokeepError(f"the burn starts at {stamp(reading.start)}, in the future; report it once it has flown")
    row = _find(work, reading)
    if row is None and report.duration_s == 0:
        raise GeokeepError(
            f"it reports that {reading.command_id or 'a burn'} did not fire, but no such command was released for "
            f"{work.name}; correct command_id"
        )
    if row is None:
        thruster = work.satellite.thruster(reading.thruster).name
        row = BurnRow(
            id=_outside_id(work, reading, thruster),
            satellite=work.name,
            state="deleted",
            thruster=thruster,
            start=report.start,
            duration_s=0.0,
        )
        work.session.add(row)
    if row.thruster.casefold() != reading.thruster.casefold():
        raise GeokeepError(
            f"{reading.command_id} is a burn of thruster {row.thruster}, not {reading.thruster}; correct the row, or "
            f"report the command with no duration and the firing of {reading.thruster} with no command_id"
        )
    if seen.setdefault(row.id, report) != report:
        raise GeokeepError(f"{row.id} is reported twice, and differently; give it one row with its whole on-time")
    if row.report != report:
        _apply(work, row, report)


def _outside_id(work: SatelliteWork, reading: BurnReading, thruster: str) -> str:
    """Cannot be the id of a command of ours, past or coming."""
    return f"{work.name}-U-{reading.command_id or f'{reading.start:%Y%m%dT%H%M%S}-{thruster}'}"


def _find(work: SatelliteWork, reading: BurnReading) -> BurnRow | None:
    if reading.command_id:
        for key in (reading.command_id, reading.command_id.upper(), _outside_id(work, reading, reading.thruster)):
            row = work.session.get(BurnRow, key)
            if row and row.satellite == work.name:
                return row
    near = select(BurnRow).where(
        BurnRow.satellite == work.name,
        BurnRow.start >= reading.start - SAME_COMMAND,
        BurnRow.start <= reading.start + SAME_COMMAND,
    )
    rows = [
        row
        for row in work.session.exec(near)
        if row.thruster.casefold() == reading.thruster.casefold()
        and (row.fire or abs(row.start - reading.start) <= SAME_FIRING)
    ]
    return min(rows, key=lambda row: (row.state != "flies", abs(row.start - reading.start)), default=None)


def _apply(work: SatelliteWork, row: BurnRow, report: Report) -> None:
    fired = report.duration_s > 0
    anomaly = _anomaly(row, report)
    assumed = Report(start=row.start, duration_s=row.duration_s)
    news, upset = (_differs(report, assumed, tolerances) if row.state == "flies" else fired for tolerances in (1, 10))
    # Of a firing that the newest orbit already shows, a report upsets nothing that was planned since.
    upset = upset and (work.row.orbit_epoch is None or report.start >= work.row.orbit_epoch)
    work.row.refold(min(row.start, report.start))
    row.report, row.start, row.duration_s = report, report.start, report.duration_s
    if fired:
        row.state = "flies"
    elif row.fire is None:
        row.state = "deleted"
    if news:
        work.row.revise(f"{row.id} was reported otherwise than assumed")
        work.row.recovered_orbit_id = None
    if upset:
        burn_days.reconsider(work)
    summary = f"{row.id}: {row.thruster} fired for {report.duration_s:g} s at {stamp(report.start)}"
    work.record("BurnReported", row.id, summary, report=report)
    if anomaly:
        work.alert("burn-anomaly", row.id, f"{row.id} {anomaly}.")


def _differs(report: Report, other: Report, tolerances: int) -> bool:
    return (
        abs(report.start - other.start) > tolerances * START_TOLERANCE
        or abs(report.duration_s - other.duration_s) > tolerances * ON_TIME_TOLERANCE * other.duration_s
    )


def _anomaly(row: BurnRow, report: Report) -> str | None:
    flown = f"{report.duration_s:g} s of {row.thruster} at {stamp(report.start)}"
    if row.fire is None:
        return f"is reported, but was never commanded from here: {flown}" if report.duration_s else None
    if row.state != "flies":
        return f"is reported as flown, though it was {row.state}: {flown}" if report.duration_s else None
    if report.duration_s == 0:
        return "did not fire, by its report"
    if _differs(report, Report(start=row.fire.time, duration_s=row.fire.duration_s), 10):
        how = "was cut short" if report.duration_s < 0.95 * row.fire.duration_s else "did not fly as commanded"
        return f"{how}: {flown}, for {row.fire.duration_s:g} s at {stamp(row.fire.time)}"
    return None
