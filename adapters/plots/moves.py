"""Plots of a relocation and of the disposal."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adapters.plots import panels
from adapters.plots.style import COLOURS, MUTED, date_axis, legend, limit_line, line, name_axes, one_panel
from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.reporting.disposal import Decades, DisposalReport
from pipeline.simulation.figures import TrueTrack
from pipeline.spacecraft.moves import PROTECTED_KM


def draw_way(track: TrueTrack, station_deg: float, longitude: Axes, height: Axes) -> None:
    """The longitude itself, counted on from the station without a jump, and the height above the ring."""
    flight = track.trajectory
    east_deg = np.degrees(np.unwrap(flight.longitude_rad))
    east_deg -= 360 * round((east_deg[0] - station_deg) / 360)
    height_km = (np.linalg.norm(flight.states_gcrf[:, :3], axis=1) - GEO_RADIUS_M) / 1000
    for axes, values in ((longitude, east_deg), (height, height_km)):
        axes.plot(panels.dates(track.start, track.days), values, **line(0, linewidth=0.8))
        date_axis(axes)
    height.axhline(0, color=MUTED, linewidth=0.8)
    name_axes(longitude, x="", y="longitude (°E)", title="The way")
    name_axes(height, x="", y="above the ring (km)", title="Height")


def graveyard_figure(report: DisposalReport, ahead: Decades) -> Figure:
    figure, axes = one_panel((8.0, 3.6))
    when = panels.dates(report.epoch, ahead.interval_days * (np.arange(len(ahead.low_km)) + 0.5))
    axes.fill_between(when, ahead.low_km, ahead.high_km, color=COLOURS[0], linewidth=0, label="perigee")
    axes.axhline(report.rule_km, label="rule, at disposal", color=MUTED, linestyle=":")
    axes.axhline(PROTECTED_KM, label="protected region's top", **limit_line())
    date_axis(axes)
    title = f"{report.satellite}: the perigee is never under {np.floor(ahead.lowest_perigee_km):.0f} km"
    name_axes(axes, x="", y="above the ring (km)", title=title)
    legend(figure)
    return figure
