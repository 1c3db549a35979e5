"""One look for every plot. Series differ in dashes and markers as well as colour, so that a grey print still reads."""

import io
import threading
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

Format = Literal["svg", "png"]
INK, MUTED, GRID, LIMIT = "#1b1f24", "#6a737d", "#e3e6ea", "#b3261e"
# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3)))
MARKERS = "os^DvPX"
# matplotlib shares its fonts and settings between threads.
_RENDERING = threading.Lock()


def new_figure(layout: Sequence[Sequence[str]], *, size_in: tuple[float, float]) -> tuple[Figure, dict[str, Axes]]:
    """`layout` names each cell of a grid; a name that is repeated spans its cells."""
    figure = Figure(figsize=size_in, layout="constrained", facecolor="white")
    panels: dict[str, Axes] = figure.subplot_mosaic([list(row) for row in layout])
    for axes in panels.values():
        axes.grid(color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8.5, color=MUTED)
    return figure, panels


def one_panel(size_in: tuple[float, float] = (8.0, 3.2)) -> tuple[Figure, Axes]:
    figure, panels = new_figure([["only"]], size_in=size_in)
    return figure, panels["only"]


def line(index: int = 0, **changes: Any) -> dict[str, Any]:
    """Keywords for the line of the series with this number."""
    colour, dashes = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.2} | changes


def marker(index: int = 0) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)], "linestyle": "none"}


def limit_line() -> dict[str, Any]:
    """Keywords for an edge that must not be crossed."""
    return {"color": LIMIT, "linewidth": 1.0, "linestyle": (0, (5, 2))}


def literal(text: str) -> str:
    """A user's text, which matplotlib must take neither for mathematics nor for a hidden label."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def name_axes(axes: Axes, *, x: str, y: str, title: str = "") -> None:
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)
    if title:
        axes.set_title(literal(title), loc="left", fontsize=10, fontweight="bold")


def date_axis(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=9, tz="UTC")  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz="UTC"))  # type: ignore[no-untyped-call]
    axes.xaxis.get_offset_text().set_fontsize(8.5)
    axes.margins(x=0.005)


def legend(figure: Figure, *, columns: int = 5) -> None:
    """One for the whole figure, under it, where it can hide nothing. A label stands once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=8.5)


def render(figure: Figure, kind: Format = "svg") -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    with _RENDERING, matplotlib.rc_context({"svg.hashsalt": "geokeep"}):
        figure.savefig(buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()
