"""The field's plots, each drawn into one panel from plain numbers. Call one again to add a series."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from adapters.plots.style import MUTED, date_axis, limit_line, line, literal, marker, name_axes
from pipeline.arrays import Array
from pipeline.values import Vector2

# Past this many days the daily swing is finer than a pixel, and is drawn as a band.
BAND_AFTER_DAYS = 45
E_SCALE = 1e4


def dates(start: datetime, days: ArrayLike) -> Array:
    """What a time axis takes."""
    origin = float(date2num(start.astimezone(UTC)))  # type: ignore[no-untyped-call]
    return np.asarray(origin + np.asarray(days, dtype=float))


def box_axes(axes: Axes, halfwidth_deg: float, axis: Literal["longitude", "latitude"] = "longitude") -> None:
    """An offset against time, with the edges of the box."""
    for edge_deg in (-halfwidth_deg, halfwidth_deg):
        axes.axhline(edge_deg, label="box", **limit_line())
    date_axis(axes)
    name_axes(axes, x="", y="east of station (°)" if axis == "longitude" else "north (°)", title=axis.capitalize())


def offsets(
    axes: Axes,
    start: datetime,
    days: ArrayLike,
    offset_deg: ArrayLike,
    *,
    three_sigma_deg: ArrayLike | None = None,
    label: str = "",
    index: int = 0,
) -> None:
    """A longitude or latitude, `days` after `start`. A long one is drawn as each day's range."""
    elapsed, values = np.asarray(days, dtype=float), np.asarray(offset_deg, dtype=float)
    margin = 0.0 if three_sigma_deg is None else np.asarray(three_sigma_deg, dtype=float)
    colour, long = line(index)["color"], len(elapsed) > 0 and np.ptp(elapsed) > BAND_AFTER_DAYS

    def band(low: Array, high: Array, alpha: float, name: str) -> None:
        cuts = np.flatnonzero(np.diff(np.floor(elapsed), prepend=-np.inf)) if long else np.arange(len(elapsed))
        middles = np.add.reduceat(elapsed, cuts) / np.diff(cuts, append=len(elapsed))
        lows, highs = np.minimum.reduceat(low, cuts), np.maximum.reduceat(high, cuts)
        axes.fill_between(dates(start, middles), lows, highs, color=colour, alpha=alpha, linewidth=0, label=name)

    if three_sigma_deg is not None and len(elapsed):
        band(values - margin, values + margin, 0.18, "3σ")
    if long:
        band(values, values, 0.35, literal(label))
    else:
        axes.plot(dates(start, elapsed), values, label=literal(label), **line(index, linewidth=0.9))


def burn_marks(axes: Axes, times: Sequence[datetime], *, label: str, index: int = 0) -> None:
    """Along the foot of a time axis."""
    if times:
        where = [float(dates(moment, 0.0)) for moment in times]
        heights, foot = [0.02 + 0.03 * index] * len(where), axes.get_xaxis_transform()
        axes.plot(where, heights, transform=foot, markersize=3.5, label=literal(label), **marker(index))


def drift_against_longitude(
    axes: Axes, mean_offset_deg: ArrayLike, drift_deg_day: ArrayLike, *, halfwidth_deg: float, index: int = 0
) -> None:
    axes.plot(mean_offset_deg, drift_deg_day, **line(index, linewidth=0.6, linestyle="-"))
    for edge_deg in (-halfwidth_deg, halfwidth_deg):
        axes.axvline(edge_deg, **limit_line())
    axes.locator_params(nbins=4)
    name_axes(axes, x="mean longitude east of station (°)", y="drift (°/day)", title="Drift")


def e_vector(
    axes: Axes,
    eccentricity: ArrayLike,
    *,
    centre: Vector2 = (0.0, 0.0),
    radius: float | None = None,
    label: str = "",
    index: int = 0,
) -> None:
    """Rows of (ex, ey), with the control circle if there is one."""
    if radius:
        middle = centre[0] * E_SCALE, centre[1] * E_SCALE
        axes.add_patch(Circle(middle, radius * E_SCALE, fill=False, color=MUTED, linestyle=":", label="control circle"))
    _vector_path(axes, E_SCALE * np.reshape(eccentricity, (-1, 2)), label, index)
    name_axes(axes, x="e cos ϖ (10⁻⁴)", y="e sin ϖ (10⁻⁴)", title="e-vector")


def i_vector(
    axes: Axes, inclination_deg: ArrayLike, *, limit_deg: float | None = None, label: str = "", index: int = 0
) -> None:
    """Rows of (ix, iy). Inside the circle of `limit_deg` the latitude stays in its box."""
    if limit_deg:
        axes.add_patch(Circle((0, 0), limit_deg, fill=False, **limit_line()))
    _vector_path(axes, np.reshape(inclination_deg, (-1, 2)), label, index)
    name_axes(axes, x="i cos Ω (°)", y="i sin Ω (°)", title="i-vector")


def _vector_path(axes: Axes, points: Array, label: str, index: int) -> None:
    """The hollow marker is where it begins, and the full one where it ends."""
    axes.plot(*points.T, **line(index, linewidth=0.9))
    axes.plot(*points[:1].T, **marker(index), markerfacecolor="white", markersize=5)
    axes.plot(*points[-1:].T, **marker(index), markersize=5, label=literal(label))
    axes.plot(0, 0, marker="+", color=MUTED)
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=4)
