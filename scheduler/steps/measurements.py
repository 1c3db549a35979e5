"""Tracking into the store."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import col, delete, insert, select, tuple_

from pipeline.determination.stations import Kind
from pipeline.values import stamp
from scheduler.inputs import Contact
from scheduler.store.tracking_tables import MeasurementRow, TrackingRow
from scheduler.work import SatelliteWork

# What comes longer than this before its time tag has not been measured. A rehearsal gets its files early.
EARLY = timedelta(hours=1)
ROWS_AT_ONCE = 200
KEY = (col(MeasurementRow.time), col(MeasurementRow.station), col(MeasurementRow.kind))
FACTS = (col(MeasurementRow.value), col(MeasurementRow.tagged_at_transmit), col(MeasurementRow.transponder_removed))
NAMES = ("time", "station", "kind", "value", "tagged_at_transmit", "transponder_removed")


def take_measurements(
    work: SatelliteWork, file_name: str, sha256: str, contacts: Sequence[Contact]
) -> tuple[int, list[str]]:
    """How many are new or corrected, and what is wrong with those that cannot be taken."""
    if not contacts:
        return 0, []
    earth, network, faults = work.site.earth(), work.site.network(), []
    given: dict[tuple[datetime, str, Kind], tuple[float, bool, bool]] = {}
    for contact in contacts:
        station = network.station(contact.station)
        if station is None:
            known = ", ".join(one.name for one in network.stations) or "none"
            faults.append(
                f"{file_name}: the station {contact.station[:64]} is not in stations.toml (it has {known}); "
                "add it or correct the name, and drop this file again"
            )
            continue
        own = {(earth.utc(one.tt_s), station.name, one.kind): one[3:] for one in contact.measurements}
        if not work.site.rehearsal and (last := max(own)[0]) > work.now + EARLY:
            faults.append(f"{file_name}: {station.name} has a time tag in the future, {stamp(last)}; check its clock")
            continue
        given |= own
    if not given:
        return 0, faults
    mine = col(MeasurementRow.satellite) == work.name
    span = KEY[0].between(min(given)[0], max(given)[0])
    stored = {
        row[:3]: row[3:]
        for row in work.session.connection().execute(select(*KEY).add_columns(*FACTS).where(mine, span))
    }
    news = {key: facts for key, facts in given.items() if stored.get(key) != facts}
    if not news:
        return 0, faults
    corrected = [key for key in news if key in stored]
    for first in range(0, len(corrected), ROWS_AT_ONCE):
        work.session.exec(delete(MeasurementRow).where(mine, tuple_(*KEY).in_(corrected[first : first + ROWS_AT_ONCE])))
    rows = [dict(zip(NAMES, (*key, *facts), strict=True), satellite=work.name) for key, facts in news.items()]
    work.session.connection().execute(insert(MeasurementRow), rows)

    state = work.session.get(TrackingRow, work.name) or TrackingRow(satellite=work.name, file_name="", file_sha256="")
    first_time, last_time = min(news)[0], max(news)[0]
    state.due, state.file_name, state.file_sha256 = min(first_time, state.due or first_time), file_name, sha256
    work.session.add(state)
    summary = f"{len(news)} measurements from {file_name}, of {stamp(first_time)} to {stamp(last_time)}"
    work.record("TrackingIngested", sha256, summary + f"; {len(corrected)} replace others" * bool(corrected))
    return len(news), faults
