"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import plain, say
from adapters.cli.session import open_site


def backup(
    context: typer.Context, file: Annotated[Path, typer.Argument(metavar="FILE", help="A new ZIP file.")]
) -> None:
    """Back a site up into one file, while it runs or not."""
    from adapters.site.backup import back_up

    with open_site(context) as site:
        back_up(site, file)
    say(f"Backed up to {file} ({file.stat().st_size / 1e6:.1f} MB).")


def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the site.")],
    database: Annotated[
        str | None, typer.Option(metavar="URL", help="An empty database, in place of the one that site.toml names.")
    ] = None,
) -> None:
    """Make a site from a backup."""
    from adapters.monitoring.logs import configure_logs
    from adapters.site import backup

    now = context.obj.now
    configure_logs("error")
    made = backup.restore(file, folder, database=database, clock=(lambda: now) if now else None)
    say(
        f"Restored {folder} as it was at {plain(made)}. It knows of no command released since then: "
        f"read each on-board queue, declare it with `geokeep queue --holds`, and then supply an orbit."
    )


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)
