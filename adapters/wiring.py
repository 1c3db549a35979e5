"""The one place where the scheduler is given its adapters."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from adapters.exports.follower import EXPORTS
from adapters.inbox.folder import InboxFolder
from adapters.monitoring.alerts import AppriseNotifier
from adapters.reports.follower import REPORTS
from adapters.site.folder import SatelliteFolder, SiteEarth, make_folders, write_new_site
from adapters.site.neighbours import NeighbourFolder
from adapters.site.settings import SETTINGS_FILE, SiteSettings, read_settings
from adapters.tracking.stations import site_network
from pipeline.values import GeokeepError
from scheduler.ground import GroundAdapter
from scheduler.site import Clock, Follower, Site
from scheduler.stalls import alert_of
from scheduler.store.database import Database, StoreError, database_url

FOLLOWERS: tuple[Follower, ...] = (EXPORTS, REPORTS)
"""Each imports what it needs only when it is handed an event."""


def real_clock() -> datetime:
    return datetime.now(UTC)


def database_of(folder: Path, settings: SiteSettings) -> Database:
    try:
        url = database_url(settings.database, folder)
    except GeokeepError as error:
        raise GeokeepError(f"{folder / SETTINGS_FILE}: {error}") from None
    if settings.database_password:
        url = url.set(password=settings.database_password.read(folder))
    return Database(url, settings.service.stalled_seconds)


def init_site(folder: Path, *, rehearsal: bool) -> None:
    """A folder that has only its `site.toml` gets the rest, and its tables in the database that is named there."""
    folder = folder.absolute()
    if not (folder / SETTINGS_FILE).exists():
        if (folder / SiteSettings().database).exists():
            raise GeokeepError(f"{folder} holds the database of a site; put its {SETTINGS_FILE} back")
        write_new_site(folder, rehearsal=rehearsal)
    settings = read_settings(folder)
    database = database_of(folder, settings)
    try:
        if database.revision() is not None:
            raise GeokeepError(f"{folder} is already a site, and has been left as it is; choose another folder")
        if rehearsal and not settings.rehearsal:
            raise GeokeepError(f"{folder / SETTINGS_FILE} does not say rehearsal = true; edit it, or drop --rehearsal")
        _require_no_history(folder, database)
        make_folders(folder)
        database.prepare()
    finally:
        database.close()


def _require_no_history(folder: Path, database: Database) -> None:
    """An empty database would number its commands from 1 again, and know nothing of those on board."""
    if (folder / "archive").exists():
        raise StoreError(
            f"the database {database} is missing or empty, but {folder} has been in use. Correct `database` in "
            f"{SETTINGS_FILE}, or restore a backup"
        )


@contextmanager
def open_site(folder: Path, *, clock: Clock | None = None, unattended: bool = False) -> Iterator[Site]:
    """Only a rehearsal site takes a clock. The site may be shared between threads."""
    folder = folder.absolute()
    settings = read_settings(folder)
    if clock and not settings.rehearsal:
        raise GeokeepError(
            f"{folder} is not a rehearsal site, so its clock cannot be set; leave out --now, or make a site with "
            "`geokeep init DIR --rehearsal`"
        )
    earth, database = SiteEarth(folder), database_of(folder, settings)

    @cache
    def ground() -> Sequence[GroundAdapter]:
        from adapters.ground.registry import build_adapters

        return build_adapters(folder, settings.ground, earth())

    try:
        if database.revision() is None:
            _require_no_history(folder, database)
            make_folders(folder)
        database.prepare()
        site = Site(
            folder=folder,
            rehearsal=settings.rehearsal,
            version=version("geokeep"),
            clock=clock or real_clock,
            database=database,
            earth=earth,
            satellite_files=SatelliteFolder(folder, patient=unattended),
            inbox=InboxFolder(folder, earth, settle_s=settings.service.settle_seconds if unattended else 0.0),
            ground=ground,
            neighbour_files=NeighbourFolder(folder, earth),
            network=lambda: site_network(folder),
            notifiers=[AppriseNotifier(url, folder) for url in dict.fromkeys(settings.alerts.urls)],
            followers=FOLLOWERS,
            unattended=unattended,
        )
        database.on_stall = partial(alert_of, site)
        yield site
    finally:
        database.close()
