"""`band`: how a satellite file's longitude box is spent, with no site."""

import math
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import Json
from adapters.cli.output import figure, print_json, print_table, say


def register(app: typer.Typer) -> None:
    app.command()(band)


def band(
    file: Annotated[Path, typer.Argument(metavar="SATELLITE.toml", help="A satellite file.")],
    cycle_days: Annotated[
        int | None, typer.Option(min=1, max=60, metavar="N", help="Budget this cycle, and not the file's own.")
    ] = None,
    eccentricity: Annotated[
        float | None, typer.Option(min=0, max=0.01, metavar="E", help="The largest eccentricity to allow for.")
    ] = None,
    burn_error_pct: Annotated[
        float | None, typer.Option(min=0, max=100, metavar="X", help="The largest error of a burn, in per cent.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how the longitude box is spent on drift, eccentricity and errors, and the longest cycle that fits."""
    if any(math.isnan(value or 0) for value in (eccentricity, burn_error_pct)):
        raise typer.BadParameter("--eccentricity and --burn-error-pct take a number")
    from adapters.text.toml import load_toml
    from pipeline.spacecraft.satellite import Satellite
    from pipeline.studies import band as budgets

    burn_error = None if burn_error_pct is None else burn_error_pct / 100
    found = budgets.band(
        load_toml(file, Satellite), cycle_days=cycle_days, eccentricity=eccentricity, burn_error=burn_error
    )
    if as_json:
        print_json(found)
        return
    parts = {
        "drift": found.drift_deg,
        f"eccentricity of {found.eccentricity:.2e}": found.eccentricity_deg,
        "orbit error": found.orbit_error_deg,
        "burn error": found.burn_error_deg,
        "spare": found.spare_deg,
    }
    say(
        f"{found.satellite}: ±{found.halfwidth_deg:g}° at {found.longitude_deg:g}°, "
        f"{found.burn_m_s:+.4f} m/s every {found.cycle_days} days"
    )
    print_table(
        ("part", "degrees", "% of half-width"),
        [(name, figure(part, 4), figure(100 * part / found.halfwidth_deg, 0)) for name, part in parts.items()],
    )
    say(f"The drift needs {2 * found.drift_deg:.4f}° of an operational band of {found.operational_band_deg:.4f}°.")
    verdict = f"The {found.cycle_days}-day cycle {'fits' if found.fits else 'does not fit'}"
    if found.longest_cycle_days:
        say(f"{verdict}; the longest that fits is {found.longest_cycle_days} days.")
    else:
        say(f"{verdict}, nor does any other: hold a smaller eccentricity with a control circle, or widen the box.")
