"""A fit's residuals: a panel for each kind of measurement, and a marker for each station."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.figure import Figure

from adapters.plots import panels, style
from pipeline.determination.model import FitSummary, Residuals
from pipeline.determination.stations import KINDS


def residuals_figure(name: str, epoch: datetime, summary: FitSummary, residuals: Sequence[Residuals]) -> Figure:
    """The scale is that of the measurements used. A rejected one beyond it is drawn at its edge."""
    kinds = [kind for kind in KINDS if any(one.kind == kind for one in residuals)]
    stations = list(dict.fromkeys(one.station for one in residuals))
    figure, axes = style.new_figure([[kind] for kind in kinds], size_in=(9.0, 1.2 + 2.4 * len(kinds)))
    for kind, panel in axes.items():
        own = [one for one in residuals if one.kind == kind]
        noise = max(one.sigma for one in summary.series if one.kind == kind)
        edge = 1.15 * max(3 * noise, *(np.abs(np.array(one.values)[list(one.used)]).max(initial=0) for one in own))
        for one in own:
            dates, values, used = (
                panels.dates(epoch, np.array(one.seconds) / 86400),
                np.array(one.values),
                np.array(one.used),
            )
            look = style.marker(stations.index(one.station))
            panel.plot(dates[used], values[used], **look, markersize=3, label=style.literal(one.station))
            if not used.all():
                look |= {"marker": "x", "clip_on": False}
                panel.plot(dates[~used], np.clip(values[~used], -edge, edge), **look, markersize=6)
                panel.plot([], [], "x", color=style.INK, label="rejected")
        for burn in summary.found_burns:
            panel.axvline(float(panels.dates(burn.time, 0.0)), color=style.LIMIT, linestyle=":", label="burn found")
        panel.axhline(0, color=style.MUTED, linewidth=0.6)
        panel.set_ylim(-edge, edge)
        style.date_axis(panel)
        style.name_axes(panel, x="", y=f"{kind.replace('_', ' ').capitalize()} ({'m' if kind == 'range' else '°'})")
    verdict = "consistent" if summary.consistent else "INCONSISTENT"
    figure.suptitle(style.literal(f"{name}: observed less computed, UTC. The fit is {verdict}"), fontsize=11)
    style.legend(figure, columns=9)
    return figure
