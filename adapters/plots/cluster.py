"""The figure of a cluster."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import LogFormatter

from adapters.plots import panels
from adapters.plots.style import date_axis, legend, limit_line, line, literal, name_axes, new_figure
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.reporting.cluster import Cluster

PAIRS_SHOWN = 7


def cluster_figure(cluster: Cluster) -> Figure:
    """The members' e- and i-vectors; and the nearest pairs, across the track and by each day's least distance."""
    figure, axes = new_figure([["e", "i", "across"], ["distance"] * 3], size_in=(11, 7))
    for index, member in enumerate(cluster.members):
        panels.e_vector(axes["e"], cluster.eccentricity[index], label=member.name, index=index)
        panels.i_vector(axes["i"], cluster.inclination_deg[index], index=index)
    legend(figure, columns=6)

    across, distance = axes["across"], axes["distance"]
    nearest = sorted(zip(cluster.pairs, cluster.relative_rtn_km, strict=True), key=lambda both: both[0].least_km)
    for index, (pair, relative_km) in enumerate(nearest[:PAIRS_SHOWN]):
        row = round((pair.time - cluster.start).total_seconds() / 86400 * ROWS_PER_DAY)
        first = max(min(row - ROWS_PER_DAY // 2, len(relative_km) - ROWS_PER_DAY - 1), 0)
        day = relative_km[first : first + ROWS_PER_DAY + 1]
        across.plot(day[:, 2], day[:, 0], **line(index))
        days, apart_km = np.arange(len(relative_km)) / ROWS_PER_DAY, np.linalg.norm(relative_km, axis=1)
        if days[-1] > panels.BAND_AFTER_DAYS:
            cuts = np.arange(0, len(days), ROWS_PER_DAY)
            days, apart_km = days[cuts], np.minimum.reduceat(apart_km, cuts)
        label = literal(f"{pair.names[0]} to {pair.names[1]}: {pair.least_km:.1f} km")
        distance.plot(panels.dates(cluster.start, days), apart_km, label=label, **line(index, linewidth=0.9))
    if cluster.pairs:
        limit_km = max(pair.limit_km for pair in cluster.pairs)
        across.add_patch(Circle((0, 0), limit_km, fill=False, **limit_line()))
        distance.axhline(limit_km, label=f"limit: {limit_km:g} km", **limit_line())
        distance.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8.5)
        distance.set_yscale("log")
        distance.yaxis.set_major_formatter("{x:g}")
        distance.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.4)))
        distance.tick_params(which="minor", labelsize=8.5)
        date_axis(distance)
    name_axes(across, x="normal (km)", y="radial (km)", title="Each pair on its nearest day")
    daily = (cluster.until - cluster.start).days > panels.BAND_AFTER_DAYS
    name_axes(distance, x="", y="km", title="Each day's least distance" if daily else "Distance")
    return figure
