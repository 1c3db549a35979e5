"""`determine`: an orbit from tracking files, with no site."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Json, parse_time
from adapters.cli.output import figure, print_fields, print_json, print_table, say, warn
from adapters.cli.plotting import Plot, require_plot_path, write_plot

if TYPE_CHECKING:
    from pipeline.determination.model import FitSummary


def register(app: typer.Typer) -> None:
    app.command()(determine)


def determine(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tracking: TDMs or tables, in any order.")],
    stations: Annotated[Path, typer.Option(metavar="FILE", help="The stations, as in a site's stations.toml.")],
    initial: Annotated[
        Path | None, typer.Option(metavar="ORBIT", help="An orbit file or TLE to start from, with any known burns.")
    ] = None,
    longitude_deg: Annotated[float | None, typer.Option(metavar="X", help="Or just the longitude, in °E.")] = None,
    wanted: Annotated[str | None, typer.Option("--object", metavar="NAME", help="Which, if several.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Leave out what is earlier.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Leave out what is later.")] = None,
    shift_days: Annotated[
        int | None, typer.Option(metavar="N", min=-366, max=366, help="Add this many days to every time tag.")
    ] = None,
    opm: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the orbit as an OPM.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fit an orbit, Cr·A/m, station biases and burns to tracking."""
    if (initial is None) == (longitude_deg is None):
        raise typer.BadParameter("give one of --initial and --longitude-deg")
    if longitude_deg is not None and not -180 <= longitude_deg <= 360:
        raise typer.BadParameter("give −180 to 360", param_hint="--longitude-deg")
    if opm and (opm.is_dir() or not opm.parent.is_dir()):
        raise typer.BadParameter(f"{opm} cannot be written; name a file in a folder that exists", param_hint="--opm")
    require_plot_path(plot)
    span = [parse_time(text, option) if text else None for text, option in ((start, "--from"), (end, "--to"))]

    from adapters.tracking.fitting import fit_files
    from pipeline.determination.model import by_station
    from pipeline.orbit.earth import installed_earth
    from pipeline.propagator.forecast import forecast

    earth = installed_earth()
    fitted = fit_files(earth, files, stations, initial or longitude_deg or 0.0, wanted, span[0], span[1], shift_days)
    orbit, summary, notes = fitted.result.orbit, fitted.result.summary, fitted.notes
    place = forecast(earth, orbit, orbit.epoch, srp_m2_kg=summary.srp_m2_kg)
    longitude_sigma_deg = fitted.longitude_sigma_deg()
    for note in notes:
        warn(f"note: {note}")
    if opm:
        opm.write_text(fitted.opm_text(), encoding="ascii")
    if plot:
        from adapters.plots.residuals import residuals_figure

        title = fitted.name + f", time tags moved by {fitted.shift_days:+} days" * bool(fitted.shift_days)
        write_plot(plot, residuals_figure(title, orbit.epoch, summary, fitted.result.residuals(2000)))
    position_km, velocity_km_s = [x / 1000 for x in orbit.position_gcrf_m], [v / 1000 for v in orbit.velocity_gcrf_m_s]
    if as_json:
        print_json(
            {
                "object": fitted.name,
                "epoch": orbit.epoch,
                "frame": "GCRF",
                "position_km": position_km,
                "velocity_km_s": velocity_km_s,
                "covariance_km_km_s": [[term / 1e6 for term in row] for row in orbit.covariance_gcrf or ()],
                "sigma_rtn_km": [sigma_m / 1000 for sigma_m in place.sigma_rtn_m],
                "longitude_deg": place.longitude_deg,
                "longitude_sigma_deg": longitude_sigma_deg,
                "latitude_deg": place.latitude_deg,
                "consistent": summary.consistent,
                "shift_days": fitted.shift_days,
                "stations": by_station(summary),
                "known_burns": fitted.known_burns(),
            }
            | summary.model_dump(exclude={"series", "notes"})
            | {"notes": notes}
        )
        return
    print_fields(
        [
            ("Object", fitted.name),
            ("Arc from", summary.start),
            ("Epoch", orbit.epoch),
            ("Position, GCRF (km)", "  ".join(f"{value:.6f}" for value in position_km)),
            ("Velocity, GCRF (km/s)", "  ".join(f"{value:.9f}" for value in velocity_km_s)),
            ("1σ in R, T, N (km)", "  ".join(f"{sigma_m / 1000:.3f}" for sigma_m in place.sigma_rtn_m)),
            ("Longitude (°E)", figure(place.longitude_deg, 5, longitude_sigma_deg)),
            ("Latitude (°N)", figure(place.latitude_deg, 5)),
        ]
    )
    print_fit(summary)
    if known := fitted.known_burns():
        rows = [(b.time, *map(figure, b.delta_v_rtn_m_s, (5, 5, 5), b.sigma_rtn_m_s)) for b in known]
        print_table(("Time", "R (m/s)", "T (m/s)", "N (m/s)"), rows, title="\nThe initial orbit's burns, as measured")


def print_fit(summary: "FitSummary") -> None:
    print_fields(
        [
            ("Cr·A/m (m²/kg)".ljust(21), figure(summary.srp_m2_kg, 5, summary.srp_sigma_m2_kg)),
            ("Unmodelled force", f"{summary.force_noise:.2g} of the usual"),
            ("Fit", "consistent" if summary.consistent else " ".join(["INCONSISTENT.", *summary.faults])),
        ]
    )
    if summary.steady_force_m_s_per_day:
        say(f"The arc shows a steady push of {1000 * summary.steady_force_m_s_per_day:+.2f} mm/s a day along track.")
    rows = []
    for one in summary.series:
        digits, unit = (2, "m") if one.kind == "range" else (5, "°")
        figures = figure(one.rms, digits), figure(one.bias, digits, one.bias_sigma)
        rows.append((one.station, f"{one.kind.replace('_', ' ')} ({unit})", one.used, one.rejected, *figures, one.last))
    say()
    print_table(("Station", "Measures", "Used", "Rejected", "RMS", "Bias", "Last"), rows)
    if summary.found_burns:
        found = [
            (b.time, figure(b.time_sigma_s, 0), *map(figure, b.delta_v_rtn_m_s, (4, 4, 4), b.sigma_rtn_m_s))
            for b in summary.found_burns
        ]
        print_table(("Time", "1σ (s)", "R (m/s)", "T (m/s)", "N (m/s)"), found, title="\nBurns that nobody announced")
