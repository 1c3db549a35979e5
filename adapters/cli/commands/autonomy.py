"""`autonomy`: how long the box would hold if the ground were lost now."""

from typing import Annotated

import typer

from adapters.cli.options import Json, TheSatellite
from adapters.cli.output import figure, plain, print_json, print_table, say
from adapters.cli.plotting import Plot, require_plot_path, write_plot
from adapters.cli.progress import progress
from adapters.cli.session import open_site

Sweep = Annotated[bool, typer.Option("--sweep", help="Fly the 384 cases of Woo and Buckwalter instead. Needs no site.")]


def register(app: typer.Typer) -> None:
    app.command()(autonomy)


def autonomy(
    context: typer.Context,
    satellite: TheSatellite = None,
    sweep: Sweep = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Tell for how many days the box would hold, at 3σ, if the ground were lost now."""
    require_plot_path(plot)
    if sweep:
        if satellite or plot:
            raise typer.BadParameter("it takes no satellite and draws no plot", param_hint="--sweep")
        _sweep(as_json)
        return
    from pipeline.planning.prediction.autonomy import autonomy as days_of_autonomy
    from pipeline.values import GeokeepError
    from scheduler.queries.plans import current_problem

    with open_site(context) as site:
        problem = current_problem(site, satellite)
        if problem.transfer and problem.transfer.kind == "disposal":
            raise GeokeepError(f"{problem.satellite.name} has no box since its disposal began; see `geokeep disposal`")
        result = days_of_autonomy(site.earth(), problem)
    name, on_board = problem.satellite.name, sum(burn.start > problem.now for burn in problem.burns)
    if as_json:
        known = {"satellite": name, "time": problem.now, "orbit_epoch": problem.estimate.orbit.epoch}
        print_json(known | {"burns_on_board": on_board} | result.model_dump(exclude={"prediction"}))
    else:
        held = f"{result.days:.1f} days" + (" or more" if result.days >= result.horizon_days else "")
        say(f"{name}: the box holds for {held} from {plain(problem.now)}, at 3σ. Burns on board: {on_board}.")
        if problem.transfer:
            say(f"In {problem.transfer.name} the longitude's box binds only from the arrival on.")
        edges = result.days_by_edge.items()
        print_table(
            ["edge", "days"], [(e, f"over {result.horizon_days:g}" if d is None else f"{d:.1f}") for e, d in edges]
        )
    if plot:
        from adapters.plots.autonomy import autonomy_figure

        write_plot(plot, autonomy_figure(problem.satellite, problem.now, result, problem.burns))


def _sweep(as_json: bool) -> None:
    from pipeline.orbit.earth import installed_earth
    from pipeline.studies import autonomy_study

    with progress("flying the cases") as tell:
        results = autonomy_study.sweep(installed_earth(), tell)
    if as_json:
        print_json(results)
        return
    print_table(
        ["case", *(f"±{width:g}° {edge}" for width in autonomy_study.HALFWIDTHS_DEG for edge in ("west", "east"))],
        [(r.case, *(figure(days, 1) for box in r.boxes for days in (box.west_days, box.east_days))) for r in results],
        title=f"Days until the 3σ envelope crosses each edge; a dash is not within {autonomy_study.HORIZON_DAYS}.",
    )
