"""Where the satellite would go if the ground were lost now."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from matplotlib.figure import Figure

from adapters.plots import panels, style
from pipeline.planning.model import Autonomy
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import Satellite


def autonomy_figure(satellite: Satellite, now: datetime, result: Autonomy, on_board: Sequence[Burn]) -> Figure:
    """It runs a little past the time at which each axis has left its box."""
    figure, axes = style.new_figure([["longitude"], ["latitude"]], size_in=(9.0, 6.0))
    prediction, station, days = result.prediction, satellite.station, result.days_by_edge
    for name, track, halfwidth_deg, exits in (
        ("longitude", prediction.longitude, station.longitude_halfwidth_deg, {k: days[k] for k in ("east", "west")}),
        ("latitude", prediction.latitude, station.latitude_halfwidth_deg, {k: days[k] for k in ("north", "south")}),
    ):
        panel, left = axes[name], {edge: day for edge, day in exits.items() if day is not None}
        hours = min(
            24 * round(1.3 * min(left.values(), default=result.horizon_days) + 3), len(track.offset_deg) // 24 * 24
        )
        panels.box_axes(panel, halfwidth_deg, "longitude" if name == "longitude" else "latitude")
        offset_deg, margin_deg = track.offset_deg[:hours], track.three_sigma_deg[:hours]
        panels.offsets(
            panel, prediction.start, np.arange(hours) / 24, offset_deg, three_sigma_deg=margin_deg, label="expected"
        )
        end = prediction.start + timedelta(hours=hours)
        burns = [b.ignition for b in on_board if b.north_south == (name == "latitude") and now < b.ignition < end]
        panels.burn_marks(panel, burns, label="burn on board", index=1)
        for day in left.values():
            if 24 * day < hours:
                panel.axvline(float(panels.dates(now, day)), color=style.INK, linestyle=":", label="3σ leaves the box")
        said = ", ".join(f"{edge} after {day:.1f} days" for edge, day in left.items())
        title = f"{name.capitalize()}: " + (
            f"out to the {said}" if said else f"inside for {result.horizon_days:g} days"
        )
        panel.set_title(title, loc="left", fontsize=10, fontweight="bold")
    figure.suptitle(style.literal(f"{satellite.name}, with the ground lost at {now:%Y-%m-%d %H:%M} UTC"), fontsize=11)
    style.legend(figure)
    return figure
