"""`simulate` and `compare`: a satellite file flown in closed loop, with no site."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import flight_text
from adapters.cli.fleet import fly_on_fleet
from adapters.cli.options import Json, parse_time
from adapters.cli.output import plain, print_json, say, warn
from adapters.cli.plotting import Plot, require_plot_path, write_plot
from adapters.cli.progress import progress

if TYPE_CHECKING:
    from pipeline.simulation.flight import Flight
    from pipeline.simulation.scenario import Scenario
    from pipeline.spacecraft.satellite import Satellite

Days = Annotated[int, typer.Option(min=2, max=30 * 366, metavar="N", help="How long to fly.")]
Seed = Annotated[int, typer.Option(min=0, max=2**63, metavar="N", help="The same seed gives the same errors.")]
Start = Annotated[str | None, typer.Option(metavar="TIME", help="The default is when the first plan is due.")]
FirstOrbit = Annotated[Path | None, typer.Option("--orbit", metavar="FILE", help="Start from this orbit file.")]
Stations = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Determine the orbits from these stations' simulated tracking.")
]
Errors = Annotated[
    list[str] | None,
    typer.Option(
        "--error",
        metavar="NAME=X",
        help="Scale orbit-noise, thruster-bias, coupling, thruster-noise or radiation-pressure (1 is as the file "
        "states); or set the chance of failed-burns or late-approvals, or late-hours. May be repeated.",
    ),
]
NoErrors = Annotated[bool, typer.Option("--no-errors", help="Fly with no errors but those that --error names.")]
Override = Annotated[bool, typer.Option("--override", help="Release plans that fail a check, as an operator may.")]
# Rare events are left out of a single flight, where they would only blur a comparison.
MONTE_CARLO_CHANCES = {"failed_burns": 0.002, "late_approvals": 0.02}
MAX_TOGETHER = 12


def register(app: typer.Typer) -> None:
    app.command()(simulate)
    app.command()(compare)


def simulate(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="SATELLITE.toml...", help="Several are flown together, as neighbours.")
    ],
    days: Days = 365,
    seed: Seed = 1,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Fly this, and not the file's own.")] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, max=100_000, metavar="N", help="Fly N times with other errors: a Monte Carlo.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Processes for --runs. The default is every core.")
    ] = None,
    fleet: Annotated[bool, typer.Option("--fleet", help="Give --runs to the workers of the site.")] = False,
    start: Start = None,
    orbit: FirstOrbit = None,
    stations: Stations = None,
    errors: Errors = None,
    no_errors: NoErrors = False,
    override: Override = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fly a satellite file in closed loop, with seeded orbit and thruster errors."""
    require_plot_path(plot)
    if len(files) > MAX_TOGETHER:
        raise typer.BadParameter(f"give at most {MAX_TOGETHER} satellite files")
    if len(files) > 1 and (runs or orbit):
        raise typer.BadParameter("--runs and --orbit take one satellite file")
    if workers and not runs:
        raise typer.BadParameter("it needs --runs", param_hint="--workers")
    if fleet and (workers or not runs):
        raise typer.BadParameter("it needs --runs, and takes no --workers", param_hint="--fleet")
    from adapters.cli.scenarios import read_satellites, strategy_word, with_strategy

    word = strategy and strategy_word(strategy)
    setting = Setting(days, seed, start, orbit, errors or [], no_errors, override, stations)
    satellites = [with_strategy(each, word) if word else each for each in read_satellites(files)]
    scenarios = setting.scenarios(satellites, MONTE_CARLO_CHANCES if runs else {})
    if runs:
        _fly_many_times(scenarios[0], runs, workers, context if fleet else None, plot, as_json)
    elif len(scenarios) > 1:
        _fly_together(scenarios, plot, as_json)
    else:
        _fly_once(scenarios[0], plot, as_json)


def compare(
    file: Annotated[Path, typer.Argument(metavar="SATELLITE.toml", help="A satellite file.")],
    days: Days = 365,
    seed: Seed = 1,
    strategies: Annotated[
        list[str] | None,
        typer.Option("--strategy", metavar="NAME", help="Only these, such as symmetry/fixed-time. May be repeated."),
    ] = None,
    start: Start = None,
    orbit: FirstOrbit = None,
    stations: Stations = None,
    errors: Errors = None,
    no_errors: NoErrors = False,
    override: Override = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fly each strategy on one satellite file, with the same errors, and set them side by side."""
    require_plot_path(plot)
    from adapters.cli.scenarios import STRATEGY_NAMES, read_satellites, strategy_word, with_strategy
    from pipeline.orbit.earth import installed_earth
    from pipeline.simulation import flight as simulation
    from pipeline.values import GeokeepError

    words = list(map(strategy_word, strategies or STRATEGY_NAMES))
    names = [name for name in STRATEGY_NAMES if name in words or name.partition("/")[0] in words]
    (scenario,) = Setting(days, seed, start, orbit, errors or [], no_errors, override, stations).scenarios(
        read_satellites([file]), {}
    )
    if not strategies and not scenario.satellite.electric:
        names.remove("electric")
    flights: dict[str, Flight] = {}
    refusals: dict[str, str] = {}
    for name in names:
        try:
            variant = scenario.model_copy(update={"satellite": with_strategy(scenario.satellite, name)})
            with progress(f"{name} ({names.index(name) + 1} of {len(names)})") as tell:
                flights[name] = simulation.simulate(installed_earth(), variant, progress=tell)
        except GeokeepError as error:
            refusals[name] = str(error)
    if not flights:
        raise GeokeepError("; ".join(f"{name} cannot be flown: {why}" for name, why in refusals.items()))
    if as_json:
        flown = {name: flight_text.flight_json(flight) | {"refused": None} for name, flight in flights.items()}
        print_json([flown.get(name) or {"strategy": name, "refused": refusals[name]} for name in names])
    else:
        say(f"{scenario.satellite.name}: {days} days from {plain(scenario.begins)}, seed {seed}")
        flight_text.print_flights("strategy", flights)
        for name, why in refusals.items():
            say(f"{name}: not flown, since {why}")
    if plot:
        from adapters.plots.flights import comparison_figure

        write_plot(plot, comparison_figure(flights))


@dataclass(frozen=True)
class Setting:
    """The options that both commands share."""

    days: int
    seed: int
    start: str | None
    orbit: Path | None
    errors: list[str]
    no_errors: bool
    override: bool
    stations: Path | None

    def scenarios(self, satellites: list["Satellite"], chances: dict[str, float]) -> list["Scenario"]:
        """They begin together."""
        from adapters.cli.scenarios import error_model, first_orbit
        from adapters.tracking.stations import read_stations
        from pipeline.orbit.earth import installed_earth
        from pipeline.simulation.scenario import Scenario

        if self.start and self.orbit:
            raise typer.BadParameter("an orbit file has its own epoch; give --start or --orbit")
        earth, model = installed_earth(), error_model(self.errors, none=self.no_errors, usual=chances)
        start, initial = min(Scenario(satellite=each).begins for each in satellites), None
        if self.start:
            start = parse_time(self.start, "--start")
        if self.orbit:
            start, initial = first_orbit(earth, satellites[0], self.orbit)
        for each in satellites:
            if (early := (each.cycle.start - start).days) > max(each.cycle.east_west_days, each.cycle.north_south_days):
                warn(f"note: cycle.start of {each.name} is {early} days away; until then only recoveries are flown.")
        stations = read_stations(self.stations) if self.stations else ()
        shared = {"days": self.days, "seed": self.seed, "errors": model, "override": self.override}
        return [
            Scenario(satellite=each, start=start, initial=initial, stations=stations, **shared) for each in satellites
        ]


def _fly_once(scenario: "Scenario", plot: Path | None, as_json: bool) -> None:
    from pipeline.orbit.earth import installed_earth
    from pipeline.simulation import flight as simulation

    with progress(f"flying {scenario.satellite.name}") as tell:
        flight = simulation.simulate(installed_earth(), scenario, progress=tell)
    if as_json:
        print_json(flight_text.flight_json(flight))
    else:
        flight_text.print_flight(flight)
    if plot:
        from adapters.plots.flights import flight_figure

        write_plot(plot, flight_figure(flight))


def _fly_together(scenarios: list["Scenario"], plot: Path | None, as_json: bool) -> None:
    from pipeline.orbit.earth import installed_earth
    from pipeline.reporting.cluster import flown_cluster
    from pipeline.simulation.flight import simulate_cluster

    with progress(f"flying {len(scenarios)} satellites") as tell:
        flights = simulate_cluster(installed_earth(), scenarios, progress=tell)
    cluster = flown_cluster(flights)
    if as_json:
        print_json({"satellites": [flight_text.flight_json(flight) for flight in flights], "pairs": cluster.pairs})
    else:
        say(f"{scenarios[0].days:g} days from {plain(cluster.start)}, seed {scenarios[0].seed}")
        flight_text.print_flights("satellite", {flight.scenario.satellite.name: flight for flight in flights})
        say()
        flight_text.print_pairs(cluster)
    if plot:
        from adapters.plots.cluster import cluster_figure

        write_plot(plot, cluster_figure(cluster))


def _fly_many_times(
    scenario: "Scenario", count: int, workers: int | None, fleet: typer.Context | None, plot: Path | None, as_json: bool
) -> None:
    from adapters.processes.batches import fly_chunks, usable_cores
    from pipeline.simulation.monte_carlo import chunks, gather, summarise

    results = []
    with progress(f"flying {count} runs") as tell:
        work = chunks(scenario, count)
        for result in fly_on_fleet(fleet, work) if fleet else fly_chunks(work, workers or usable_cores()):
            results.append(result)
            tell(len(results) / count)
    runs = gather(results)
    summary = summarise(scenario, runs)
    if as_json:
        each = [{"seed": run.seed} | run.figures.model_dump() for run in runs]
        print_json(flight_text.scenario_json(scenario) | summary.model_dump() | {"flights": each})
    else:
        flight_text.print_summary(scenario, summary)
        model = scenario.errors
        chances = f"--error failed-burns={model.failed_burns:g} --error late-approvals={model.late_approvals:g}"
        say(f"\nTo fly the farthest run again, replace --runs by: --seed {summary.worst_seed} {chances}")
    if plot:
        from adapters.plots.flights import spread_figure

        write_plot(plot, spread_figure(scenario, runs))
