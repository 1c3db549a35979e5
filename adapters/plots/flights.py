"""Figures of simulated flights."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adapters.plots import panels
from adapters.plots.moves import draw_way
from adapters.plots.style import COLOURS, INK, legend, limit_line, line, literal, name_axes, new_figure
from pipeline.orbit.constants import DAY_S
from pipeline.simulation.flight import Flight
from pipeline.simulation.monte_carlo import Run, bin_days
from pipeline.simulation.scenario import Scenario
from pipeline.spacecraft.station_offsets import on_station


def flight_figure(flight: Flight) -> Figure:
    layout = [["longitude"] * 3, ["drift", "e", "i"]]
    scenario, moved = flight.scenario, bool(flight.figures.moves)
    if moved:
        layout = [["way"] * 3 + ["height"] * 3, *([name for name in row for _ in range(2)] for row in layout)]
    figure, axes = new_figure(layout, size_in=(11, 9 if moved else 7))
    _draw(flight, *(axes[name] for name in ("longitude", "drift", "e", "i")))
    if moved:
        draw_way(
            flight.track, scenario.satellite.station_at(scenario.begins).longitude_deg, axes["way"], axes["height"]
        )
    title = f"{scenario.satellite.name}: {scenario.satellite.strategy.longitude}, seed {scenario.seed}"
    figure.suptitle(literal(title), fontsize=11)
    legend(figure, columns=6)
    return figure


def comparison_figure(flights: Mapping[str, Flight]) -> Figure:
    """A row for each strategy, on common scales."""
    layout = [[f"{row} {panel}" for panel in "lldei"] for row in range(len(flights))]
    figure, axes = new_figure(layout, size_in=(14, 0.5 + 2.6 * len(flights)))
    for row, (name, flight) in enumerate(flights.items()):
        own = [axes[f"{row} {panel}"] for panel in "ldei"]
        _draw(flight, *own)
        name_axes(own[0], x="", y=own[0].get_ylabel(), title=name)
    for panel in "ldei":
        column = [axes[f"{row} {panel}"] for row in range(len(flights))]
        corners = np.concatenate([each.dataLim.get_points() for each in column])
        for each in column:
            each.update_datalim(corners[np.isfinite(corners).all(axis=1)])
            each.autoscale_view()
    legend(figure, columns=6)
    return figure


def spread_figure(scenario: Scenario, runs: Sequence[Run]) -> Figure:
    layout = [["spread"] * 4, ["longitude_deg", "east_west_m_s", "north_south_m_s", "propellant_years"]]
    figure, axes = new_figure(layout, size_in=(11, 6.5))
    halfwidth_deg, bins = scenario.satellite.station.longitude_halfwidth_deg, max(len(run.west_deg) for run in runs)
    west, east = np.full((2, len(runs), bins), np.nan)
    for row, run in enumerate(runs):
        west[row, : len(run.west_deg)], east[row, : len(run.east_deg)] = run.west_deg, run.east_deg
    when = panels.dates(scenario.begins, bin_days(scenario) * np.arange(bins + 1))
    for share, alpha, label in (100, 0.15, "all runs"), (95, 0.35, "95% of runs, on each side"), (50, 0.8, "median"):
        low, high = np.nanpercentile(west, 100 - share, axis=0), np.nanpercentile(east, share, axis=0)
        axes["spread"].stairs(high, when, baseline=low, fill=True, color=COLOURS[0], alpha=alpha, label=label)
    axes["spread"].use_sticky_edges = False
    panels.box_axes(axes["spread"], halfwidth_deg)
    for name, label in (
        ("longitude_deg", "farthest longitude (°)"),
        ("east_west_m_s", "east-west delta-v (m/s)"),
        ("north_south_m_s", "north-south delta-v (m/s)"),
        ("propellant_years", "years of propellant"),
    ):
        values = [value for run in runs if (value := getattr(run.figures, name)) is not None]
        if values:
            axes[name].ecdf(values, **line(0))
        axes[name].locator_params(axis="x", nbins=4)
        axes[name].ticklabel_format(useOffset=False)
        name_axes(axes[name], x=label, y="share of runs at or below" if name == "longitude_deg" else "")
    axes["longitude_deg"].axvline(halfwidth_deg, **limit_line())
    figure.suptitle(literal(f"{scenario.satellite.name}: {len(runs)} runs, seed {scenario.seed}"), fontsize=11)
    legend(figure)
    return figure


def _draw(flight: Flight, longitude: Axes, drift: Axes, e: Axes, i: Axes) -> None:
    track, satellite = flight.track, flight.scenario.satellite
    station, strategy = satellite.station, satellite.strategy
    earth, tt_s = track.trajectory.earth, track.trajectory.tt_s
    # The time off station is left blank, and so are the means that reach into it.
    blank = np.where(on_station(earth, satellite, tt_s), 0.0, np.nan)
    around = [on_station(earth, satellite, tt_s[0] + DAY_S * (track.mean_days + days)) for days in (-1, 0, 1)]
    mean_blank = np.where(np.all(around, axis=0), 0.0, np.nan)
    mean_offset_deg = track.mean_longitude_offset_deg + mean_blank
    panels.offsets(longitude, track.start, track.days, track.longitude_offset_deg + blank, label="true longitude")
    when = panels.dates(track.start, track.mean_days)
    longitude.plot(when, mean_offset_deg, color=INK, linewidth=0.7, label="mean longitude")
    panels.box_axes(longitude, station.longitude_halfwidth_deg)
    longitude.margins(y=0.1)
    for index, label in enumerate(("east-west burn", "north-south burn")):
        commands = [f.command for f in flight.firings if satellite.thruster(f.command.thruster).north_south == index]
        panels.burn_marks(longitude, [command.ignition for command in commands], label=label, index=index)
    panels.drift_against_longitude(
        drift, mean_offset_deg, track.drift_deg_day, halfwidth_deg=station.longitude_halfwidth_deg
    )
    panels.e_vector(e, track.eccentricity, centre=strategy.eccentricity_centre, radius=strategy.eccentricity_radius)
    limit_deg = station.latitude_halfwidth_deg if satellite.cycle.north_south_days else None
    panels.i_vector(i, track.inclination_deg, limit_deg=limit_deg)
