"""`relocation` and `disposal`: what a move costs beforehand, and whether the graveyard has been reached."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Json
from adapters.cli.output import figure, plain, print_fields, print_json, print_table, say
from adapters.cli.plotting import Plot, require_plot_path, write_plot
from adapters.cli.session import open_site

if TYPE_CHECKING:
    from pipeline.reporting.disposal import DisposalReport
    from pipeline.reporting.relocation_costs import RelocationCosts


def register(app: typer.Typer) -> None:
    app.command()(relocation)
    app.command()(disposal)


def relocation(
    context: typer.Context,
    satellite: Annotated[
        str | None, typer.Argument(metavar="[SATELLITE]", help="One of the site's, or a satellite file.")
    ] = None,
    to_deg: Annotated[
        float | None,
        typer.Option("--to", min=-180, max=360, metavar="DEG", help="The new slot. The default is the file's next."),
    ] = None,
    from_deg: Annotated[
        float | None, typer.Option("--from", min=-180, max=360, metavar="DEG", help="The default is the station.")
    ] = None,
    days: Annotated[
        list[float] | None, typer.Option(min=1, max=730, metavar="N", help="A duration to cost. May be repeated.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show what a move to another slot costs against its duration."""
    if any(math.isnan(value or 0) for value in (to_deg, from_deg, *(days or ()))):
        raise typer.BadParameter("--to, --from and --days take a number")
    from adapters.text.toml import load_toml
    from pipeline.reporting.relocation_costs import relocation_costs
    from pipeline.spacecraft.satellite import DAY, Satellite
    from pipeline.values import GeokeepError

    if satellite and Path(satellite).suffix.lower() == ".toml":
        definition = load_toml(Path(satellite), Satellite)
        now, mass_kg = definition.cycle.start, definition.spacecraft.mass_kg
        coming = list(definition.relocations)
    else:
        from scheduler.operations.what_if import present_problem

        with open_site(context) as site:
            problem = present_problem(site, satellite)
        definition, now, mass_kg = problem.satellite, problem.now, problem.estimate.mass_kg
        coming = [move for move in definition.relocations if move.end > now]
    here_deg, filed_days = definition.station_at(now).longitude_deg, []
    if to_deg is None:
        if not coming:
            raise GeokeepError(f"{definition.name} has no relocation to come; give the new slot with --to")
        move = coming[0]
        now, here_deg, to_deg = move.start, definition.origin_deg(move), move.longitude_deg
        filed_days = [round((move.end - move.start) / DAY, 2)]
    from_deg = here_deg if from_deg is None else from_deg
    costs = relocation_costs(
        definition, from_deg, to_deg, start=now, mass_kg=mass_kg, days=days or (), also_days=filed_days
    )
    print_json(costs) if as_json else _print_costs(costs)


def _print_costs(costs: "RelocationCosts") -> None:
    way = f"{abs(costs.distance_deg):g}° {'east' if costs.distance_deg > 0 else 'west'}"
    say(f"{costs.satellite}: {way}, from {costs.from_deg:g}°E to {costs.to_deg:g}°E, at {costs.mass_kg:.0f} kg")
    rows = (
        (
            f"{each.days:g}",
            *(figure(each.drift_deg_day, 2), figure(each.height_km, 0), figure(each.delta_v_m_s, 2)),
            *(figure(each.propellant_kg, 2), figure(each.months_of_life, 1)),
        )
        for each in costs.durations
    )
    print_table(("Days", "Drift °/day", "Height km", "Delta-v m/s", "Propellant kg", "Months of life"), rows)
    say(f"These thrusters and limits need at least {costs.least_days:.1f} days.")
    dear = [each for each in costs.durations if each.propellant_kg is not None and not each.affordable]
    short = f", too little for {dear[-1].days:g} days or fewer" if dear else ""
    say(f"{max(costs.spare_kg, 0.0):.1f} kg of propellant is left above the reserve for disposal{short}.")


def disposal(
    context: typer.Context,
    satellite: Annotated[str | None, typer.Argument(metavar="[SATELLITE]", help="One of the site's.")] = None,
    years: Annotated[int, typer.Option(min=1, max=100, metavar="N", help="How far ahead to look.")] = 50,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show what disposal takes, whether its rule is met, and the perigee to come."""
    require_plot_path(plot)
    from pipeline.reporting.disposal import disposal_report
    from pipeline.values import GeokeepError
    from scheduler.operations.what_if import present_problem

    with open_site(context) as site:
        report = disposal_report(site.earth(), present_problem(site, satellite), years=years)
    print_json(report) if as_json else _print_disposal(report)
    if plot:
        from adapters.plots.moves import graveyard_figure

        if report.decades is None:
            raise GeokeepError(f"{report.satellite} is not above the protected region, so there is nothing to plot")
        write_plot(plot, graveyard_figure(report, report.decades))


def _print_disposal(report: "DisposalReport") -> None:
    from pipeline.spacecraft.moves import MAX_DISPOSAL_ECCENTRICITY, PROTECTED_KM

    say(f"{report.satellite}: the rule is {'met' if report.rule_met else 'not met'} at {plain(report.epoch)}")
    rule = f"{report.rule_km:.1f} km above the ring, for a Cr·A/m of {report.srp_m2_kg:.4f} m²/kg"
    fields = [
        ("rule", f"perigee {rule}"),
        ("perigee", f"{report.perigee_km:.1f} km at its lowest in the coming month"),
        ("eccentricity", f"{report.eccentricity:.5f} at most, of {MAX_DISPOSAL_ECCENTRICITY:g}"),
        ("perigee from the Sun", f"{abs(report.perigee_from_sun_deg):.0f}°"),
        ("propellant", f"{report.propellant_kg:.2f} kg"),
    ]
    if ahead := report.decades:
        where = f"{'above' if ahead.clear else 'INSIDE'} the protected {PROTECTED_KM:g} km"
        lowest = f"{ahead.lowest_perigee_km:.1f} km, in {ahead.lowest_time:%Y}: {where}"
        fields.append((f"lowest in {ahead.years:.0f} years", lowest))
    elif report.days is None:
        fields.append(("disposal takes", "a thruster that pushes east, and none is in service"))
    else:
        takes = (
            f"{report.delta_v_m_s:.1f} m/s, about {report.days:.0f} days, and a reserve of {report.reserve_kg:.2f} kg"
        )
        fields += [("disposal takes", takes), ("it starts", plain(report.start or "when the satellite file says so"))]
    print_fields(fields)
    if report.burns_to_come and report.start and report.start <= report.epoch:
        say(f"Burns since that orbit, or still on board, are not counted: {report.burns_to_come}.")
