"""Keeping a station or a span of tracking out of the fits. The next tick fits again."""

from datetime import datetime
from typing import Any

from pipeline.values import GeokeepError
from scheduler.lookup import find_satellite
from scheduler.queries.tracking import ExclusionView, exclusion_view
from scheduler.requests import Actor, require_reason
from scheduler.site import Site
from scheduler.store.tracking_tables import ExclusionRow
from scheduler.work import NotFoundError, on_site

_LARGEST_ID = 2**31 - 1


def exclude_tracking(
    site: Site,
    by: Actor,
    reason: str,
    *,
    station: str | None = None,
    satellite: str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> ExclusionView:
    """With no end, it holds for measurements still to come too, until it is lifted."""
    if station is None and (start is None or end is None):
        raise GeokeepError("name a station, or give both the start and the end of a span")
    if start and end and end < start:
        raise GeokeepError("the span ends before it starts; exchange the two times")
    if station is not None:
        network = site.network()
        if (known := network.station(station)) is None:
            names = ", ".join(one.name for one in network.stations) or "none"
            raise NotFoundError(f"there is no station {station}; stations.toml has {names}")
        station = known.name
    if satellite is not None:
        with site.database.session() as session:
            satellite = find_satellite(session, satellite).name
    with on_site(site, satellite or "") as work:
        span: dict[str, Any] = {"station": station, "satellite": satellite, "start": start, "end": end}
        row = ExclusionRow(**span, reason=require_reason(reason), excluded_by=by.name, time=work.now)
        work.session.add(row)
        work.session.flush()
        view = exclusion_view(row)
        work.record("TrackingExcluded", str(row.id), f"{view.what} excluded: {row.reason}", actor=by.name, **span)
        return view


def include_tracking(site: Site, exclusion_id: int, by: Actor, reason: str) -> ExclusionView:
    """Lift an exclusion."""
    with on_site(site) as work:
        row = work.session.get(ExclusionRow, exclusion_id) if 0 < exclusion_id <= _LARGEST_ID else None
        if row is None:
            raise NotFoundError(f"there is no exclusion {exclusion_id}; `geokeep tracking` lists them")
        if row.lifted:
            raise GeokeepError(f"exclusion {row.id} is already lifted")
        work.name, row.lifted, view = row.satellite or "", work.now, exclusion_view(row)
        work.record("TrackingIncluded", str(row.id), f"{view.what} included: {require_reason(reason)}", actor=by.name)
        return view
