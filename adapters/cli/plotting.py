"""The `--plot` option."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Draw the plots into a .svg or .png file.")]


def require_plot_path(path: Path | None) -> None:
    """Before the work, which may be long."""
    if path and path.suffix.lower() not in (".svg", ".png"):
        raise typer.BadParameter(f"{path} must end in .svg or .png", param_hint="--plot")
    if path and not path.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {path.parent}; make it first", param_hint="--plot")


def write_plot(path: Path, figure: "Figure") -> None:
    from adapters.plots.style import render

    path.write_bytes(render(figure, "png" if path.suffix.lower() == ".png" else "svg"))
