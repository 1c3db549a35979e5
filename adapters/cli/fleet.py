"""What the commands that use a site's workers share."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import typer

from adapters.cli.session import open_site

if TYPE_CHECKING:
    from scheduler.site import Site


def require_fleet(site: "Site") -> None:
    from pipeline.values import GeokeepError

    if site.database.file:
        raise GeokeepError("workers need a PostgreSQL URL as `database` in site.toml; this site is on SQLite")
    if not find_spec("procrastinate"):
        raise GeokeepError("workers need the fleet extra: pip install 'geokeep[fleet]'")


def fly_on_fleet(context: typer.Context, chunks: Sequence[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
    with open_site(context) as site:
        require_fleet(site)
        from adapters.fleet.chunks import fly_on_workers
        from adapters.site.settings import read_settings

        yield from fly_on_workers(site.database, chunks, stalled_s=read_settings(site.folder).service.stalled_seconds)
