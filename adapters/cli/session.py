"""Opening the site for a command, and knowing who gives it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from adapters.cli.options import Options

if TYPE_CHECKING:
    from scheduler.requests import Actor
    from scheduler.site import Site


@contextmanager
def open_site(context: typer.Context, *, log_level: str = "error") -> Iterator["Site"]:
    from adapters import wiring
    from adapters.logs import configure_logs

    options: Options = context.obj
    now = options.now
    configure_logs(log_level)
    with wiring.open_site(options.site, clock=(lambda: now) if now else None) as site:
        yield site


def operator(site: "Site", name: str) -> "Actor":
    """Every command that acts in a person's name gets its actor here."""
    from scheduler.requests import actor

    return actor(name)
