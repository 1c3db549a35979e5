"""The `geokeep` command: its global options, and the one place where an error becomes an exit status."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import commands
from adapters.cli.help import TaskGroup
from adapters.cli.options import Options, parse_time


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"geokeep {version('geokeep')}")
        raise typer.Exit


def _global_options(
    context: typer.Context,
    site: Annotated[Path, typer.Option(envvar="GEOKEEP_SITE", metavar="DIR", help="The site's folder.")] = Path(),
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Set the clock. Only a rehearsal site accepts it.")
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Station keeping for geostationary satellites: orbit in, burn evaluated, next burn planned and released."""
    context.obj = Options(site=site, now=None if now is None else parse_time(now, "--now"))


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=TaskGroup,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 120},
    )
    app.callback()(_global_options)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _message(error: Exception) -> str:
    if isinstance(error, ImportError) and error.name == "fcntl":
        return "a site needs the file locks of a POSIX system, such as Linux or macOS; on Windows, use WSL or Docker"
    from scheduler.failures import describe, is_foreseen

    hint = "" if is_foreseen(error) else ". Please report it; GEOKEEP_TRACEBACK=1 shows where it happened."
    return describe(error) + hint


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 1 when refused or failed, and 2 for wrong usage."""
    # The matrices are small, so that a pool of BLAS threads costs more to start than it ever saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects that all stay. Looking them over for garbage, again and again and once more at
    # the exit, would take a quarter of a short command's time.
    gc.set_threshold(50_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(args=arguments, prog_name="geokeep")
    except Exception as error:
        if os.environ.get("GEOKEEP_TRACEBACK"):
            raise
        from adapters.cli.output import warn

        warn(f"geokeep: {_message(error)}")
        sys.exit(1)
