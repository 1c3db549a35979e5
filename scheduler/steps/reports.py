"""Burn reports: what telemetry says was fired, set against what was commanded."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import select

from pipeline.cycle.facts import Reported
from pipeline.cycle.ledger import CLOCK_SKEW, UPSET, differs
from pipeline.spacecraft.burn import Report, report_of_members
from pipeline.spacecraft.names import ascii_name
from pipeline.spacecraft.thruster_set import MemberFiring
from pipeline.values import GeokeepError, stamp
from scheduler.cycle.record import add_fact, restate
from scheduler.inputs import BurnReading
from scheduler.store.tables import BurnRow
from scheduler.work import SatelliteWork

# A row with no known id is that of a command with its thruster and this near a start.
SAME_COMMAND = timedelta(seconds=60)
SAME_FIRING = timedelta(seconds=1)

MemberRows = dict[str, dict[str, Report]]
"""By the id of a set's burn, then by the member that a row names."""


def take_reports(work: SatelliteWork, file: str, readings: Sequence[BurnReading]) -> list[str]:
    """Returns the reasons of the rows that could not be taken. A later report of a burn corrects an earlier one."""
    faults = []
    seen: dict[str, Report] = {}
    by_member: MemberRows = {}
    for reading in readings:
        try:
            _take(work, reading, seen, by_member)
        except GeokeepError as error:
            faults.append(f"{file}, line {reading.line}: {error}")
    for burn_id, rows in by_member.items():
        row = work.session.get_one(BurnRow, burn_id)
        seen[burn_id] = _of_members(work, row, rows)
        if row.report != seen[burn_id]:
            _apply(work, row, seen[burn_id])
    restate(work, seen)
    return faults


def _take(work: SatelliteWork, reading: BurnReading, seen: dict[str, Report], by_member: MemberRows) -> None:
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
            id=_outside_id(work.name, reading, thruster),
            satellite=work.name,
            state="deleted",
            thruster=thruster,
            start=report.start,
            duration_s=0.0,
        )
        work.session.add(row)
    member = _member(row, reading)
    if not member and row.thruster.casefold() != reading.thruster.casefold():
        raise GeokeepError(
            f"{reading.command_id} is a burn of thruster {row.thruster}, not {reading.thruster}; correct the row, or "
            f"report the command with no duration and the firing of {reading.thruster} with no command_id"
        )
    _require_its_own(work, row, reading)
    if row.id in (seen if member else by_member):
        raise GeokeepError(f"{row.id} is reported both as set {row.thruster} and by its members; keep one of the two")
    if member:
        if by_member.setdefault(row.id, {}).setdefault(member, report) != report:
            raise GeokeepError(f"{member} is reported twice in {row.id}; give it one row with its whole on-time")
        return
    if seen.get(row.id, report) != report:
        raise GeokeepError(f"{row.id} is reported twice, and differently; give it one row with its whole on-time")
    if row.id not in seen and row.report != report:
        _apply(work, row, report)
    seen[row.id] = report


def _member(row: BurnRow, reading: BurnReading) -> str | None:
    """The member of the burn's set that the reading names."""
    names = (member.thruster for member in (row.fire.members if row.fire else ()))
    return next((name for name in names if name.casefold() == reading.thruster.casefold()), None)


def _of_members(work: SatelliteWork, row: BurnRow, rows: dict[str, Report]) -> Report:
    """A member with no row stays as it was reported before, or else as commanded."""
    assert row.fire is not None
    earlier, firings = row.report, row.fire.members
    if earlier:
        firings = earlier.members or work.satellite.member_firings(row.thruster, earlier.duration_s)
    starts = [report.start for report in rows.values() if report.duration_s]
    if not starts or any(firing.duration_s and firing.thruster not in rows for firing in firings):
        starts.append(row.start)
    on_s = {one.thruster: one.duration_s for one in firings} | {name: one.duration_s for name, one in rows.items()}
    flown = [MemberFiring(thruster=name, duration_s=duration_s) for name, duration_s in on_s.items()]
    return report_of_members(work.satellite.members(row.thruster), min(starts), flown)


def _require_its_own(work: SatelliteWork, row: BurnRow, reading: BurnReading) -> None:
    """A row with another command's id would take that command out of the queue, while it is still on board."""
    if row.fire is None:
        return
    if row.fire.time > work.now + CLOCK_SKEW:
        raise GeokeepError(
            f"{row.id} is not to fire until {stamp(row.fire.time)}, so it cannot be reported yet; correct command_id"
        )
    if abs(reading.start - row.fire.time) > SAME_COMMAND:
        other = _find(work, reading.model_copy(update={"command_id": None}))
        if other and other.fire and other.id != row.id and other.state == "flies":
            raise GeokeepError(f"its start is that of {other.id}, and not that of {row.id}; correct one of the two")


def _outside_id(satellite: str, reading: BurnReading, thruster: str) -> str:
    """The id of a burn that was never commanded. Its `-U-` keeps it apart from every command id, past or coming."""
    return f"{ascii_name(satellite)}-U-{reading.command_id or f'{reading.start:%Y%m%dT%H%M%S}-{thruster}'}"


def _find(work: SatelliteWork, reading: BurnReading) -> BurnRow | None:
    if reading.command_id:
        outside = (_outside_id(name, reading, reading.thruster) for name in (work.name, *work.row.former_names))
        for key in (reading.command_id, reading.command_id.upper(), *outside):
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
        if (row.thruster.casefold() == reading.thruster.casefold() or _member(row, reading))
        and (row.fire or abs(row.start - reading.start) <= SAME_FIRING)
    ]
    return min(rows, key=lambda row: (row.state != "flies", abs(row.start - reading.start)), default=None)


def _apply(work: SatelliteWork, row: BurnRow, report: Report) -> None:
    add_fact(work, Reported(time=work.now, burn_id=row.id, report=report), until=row.fire.time if row.fire else None)
    summary = f"{row.id}: {row.thruster} fired for {report.duration_s:g} s at {stamp(report.start)}"
    work.record("BurnReported", row.id, summary, report=report)
    remarks = [f"{row.id} {anomaly}."] if (anomaly := _anomaly(row, report)) else []
    if row.report and differs(report, row.report, UPSET):
        work.clear("burn-anomaly", row.id)
        remarks.append(f"A report of {report.duration_s:g} s for {row.id} corrects one of {row.report.duration_s:g} s.")
    if remarks:
        work.alert("burn-anomaly", row.id, " ".join(remarks))


def _anomaly(row: BurnRow, report: Report) -> str | None:
    flown = f"{report.duration_s:g} s of {row.thruster} at {stamp(report.start)}"
    if row.fire is None:
        return f"is reported, but was never commanded from here: {flown}" if report.duration_s else None
    if row.state != "flies":
        return f"is reported as flown, though it was {row.state}: {flown}" if report.duration_s else None
    if report.duration_s == 0:
        return "did not fire, by its report"
    if differs(report, Report(start=row.fire.time, duration_s=row.fire.duration_s), UPSET):
        how = "was cut short" if report.duration_s < 0.95 * row.fire.duration_s else "did not fly as commanded"
        return f"{how}: {flown}, for {row.fire.duration_s:g} s at {stamp(row.fire.time)}"
    return None
