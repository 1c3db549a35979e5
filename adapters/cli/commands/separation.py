"""`separation`: the satellites that share a slot, and how near they come."""

from typing import Annotated

import typer

from adapters.cli.options import Json
from adapters.cli.output import print_json, say, warn
from adapters.cli.plotting import Plot, require_plot_path, write_plot
from adapters.cli.session import open_site


def register(app: typer.Typer) -> None:
    app.command()(separation)


def separation(
    context: typer.Context,
    satellite: Annotated[str | None, typer.Argument(metavar="[SATELLITE]", help="Only the slot of this one.")] = None,
    days: Annotated[
        int | None, typer.Option(min=2, max=60, metavar="N", help="How far ahead. The default is an east-west cycle.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show each cluster of neighbours, and the least distance of each pair."""
    require_plot_path(plot)
    from adapters.cli.flight_text import cluster_json, print_cluster
    from pipeline.values import GeokeepError
    from scheduler.cycle.neighbours import clusters, file_checks

    with open_site(context) as site:
        found = clusters(site, satellite, days=days)
        for check in file_checks(site):
            warn(f"note: {check.message}")
    if as_json:
        print_json([cluster_json(cluster) for cluster in found])
    elif not found:
        say("No satellite of this site has a neighbour.")
    else:
        for cluster in found:
            print_cluster(cluster)
    if plot:
        from adapters.plots.cluster import cluster_figure

        if len(found) != 1:
            raise GeokeepError(f"a plot is of one cluster, and there are {len(found)}; name a satellite")
        write_plot(plot, cluster_figure(found[0]))
