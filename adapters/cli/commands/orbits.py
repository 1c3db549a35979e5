"""`propagate`, `evaluate` and `history`: flight dynamics on files, with no site."""

import math
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import Json, parse_time
from adapters.cli.output import figure, print_fields, print_json, print_table, warn

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth

Srp = Annotated[
    float | None,
    typer.Option("--srp-m2-kg", metavar="X", help="Radiation pressure, as Cr·A/m. The default is the file's own."),
]
Object = Annotated[str | None, typer.Option("--object", metavar="NAME", help="Which object, in a file of several.")]
MAX_SRP_M2_KG = 1.0
MAX_DAYS = 36525.0
DOUBT_SIGMAS = 5.0


def register(app: typer.Typer) -> None:
    for command in (propagate, evaluate, history):
        app.command()(command)


def _require_srp(srp_m2_kg: float | None) -> None:
    if srp_m2_kg is not None and not 0 <= srp_m2_kg <= MAX_SRP_M2_KG:
        raise typer.BadParameter(f"give 0 to {MAX_SRP_M2_KG:g}; 0.02 to 0.05 is usual", param_hint="--srp-m2-kg")


def _earth(context: typer.Context) -> "Earth":
    """With the site's own IERS files, where the command is given in a site or with --site."""
    from adapters.site.folder import SiteEarth
    from adapters.site.settings import SETTINGS_FILE
    from pipeline.orbit.earth import installed_earth

    folder = context.obj.site
    return SiteEarth(folder)() if (folder / SETTINGS_FILE).exists() else installed_earth()


def _warned(notes: list[str | None]) -> list[str]:
    told = [note for note in dict.fromkeys(notes) if note]
    for note in told:
        warn(f"note: {note}")
    return told


def _vector(values: tuple[float, ...] | list[float], spec: str) -> str:
    return "  ".join(format(value, spec) for value in values)


def propagate(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An orbit file.")],
    days: Annotated[float | None, typer.Option(metavar="N", help="Days from its epoch; may be negative.")] = None,
    to: Annotated[str | None, typer.Option(metavar="TIME", help="The time to reach, in UTC.")] = None,
    srp_m2_kg: Srp = None,
    wanted: Object = None,
    no_manoeuvres: Annotated[bool, typer.Option("--no-manoeuvres", help="Do not fly the file's manoeuvres.")] = False,
    as_json: Json = False,
) -> None:
    """Predict an orbit file's state, in GCRF, with its uncertainty and mean elements."""
    if (days is None) == (to is None):
        raise typer.BadParameter("give one of --days and --to")
    if days is not None and not abs(days) <= MAX_DAYS:
        raise typer.BadParameter(f"give a number of days within ±{MAX_DAYS:.0f}", param_hint="--days")
    _require_srp(srp_m2_kg)
    end = None if to is None else parse_time(to, "--to")

    from adapters.inbox.manoeuvres import manoeuvres_until, thrusts_until
    from adapters.inbox.reading import naming
    from adapters.inbox.series import latest_solution
    from adapters.inbox.solution import own_srp_m2_kg
    from pipeline.orbit.solution import USUAL_SRP_M2_KG
    from pipeline.propagator.forecast import forecast

    earth = _earth(context)
    solution = latest_solution(file, earth, wanted)
    orbit, notes = solution.orbit, list[str | None](solution.notes)
    end = end or orbit.epoch + timedelta(days=days or 0.0)
    srp_m2_kg = own_srp_m2_kg(orbit) if srp_m2_kg is None else srp_m2_kg
    if srp_m2_kg is None:
        srp_m2_kg = USUAL_SRP_M2_KG
        notes.append(f"The file lacks a mass, area or coefficient, so Cr·A/m is {srp_m2_kg} m²/kg; see --srp-m2-kg.")
    flown = [] if no_manoeuvres else manoeuvres_until(solution, earth.tt_s(end))
    with naming(str(file)):
        thrusts = thrusts_until(earth, solution, earth.tt_s(end), srp_m2_kg=srp_m2_kg) if flown else []
    if flown:
        notes.append(f"{len(flown)} of the file's manoeuvres are flown, as exact; --no-manoeuvres leaves them out.")
    result = forecast(earth, orbit, end, srp_m2_kg=srp_m2_kg, thrusts=thrusts)
    told = _warned([*notes, earth.orientation_warning(max(end, orbit.epoch))])
    position_km, velocity_km_s, sigma_km = (
        [value / 1000 for value in vector]
        for vector in (result.position_gcrf_m, result.velocity_gcrf_m_s, result.sigma_rtn_m)
    )
    mean = result.mean
    if as_json:
        print_json(
            {
                "epoch": end,
                "frame": "GCRF",
                "position_km": position_km,
                "velocity_km_s": velocity_km_s,
                "longitude_deg": result.longitude_deg,
                "latitude_deg": result.latitude_deg,
                "sigma_rtn_km": sigma_km,
                "covariance_km_km_s": [[term / 1e6 for term in row] for row in result.covariance_gcrf],
                "mean_elements": {"sma_km": mean.sma_m / 1000} | mean.model_dump(exclude={"sma_m"}),
                "object": solution.pick.track.known_as or solution.pick.track.object_id,
                "from_epoch": orbit.epoch,
                "srp_m2_kg": srp_m2_kg,
                "manoeuvres_flown": len(flown),
                "coarse": orbit.coarse,
                "notes": told,
            }
        )
        return
    print_fields(
        [
            ("Object", solution.pick.track.label + (" (coarse)" if orbit.coarse else "")),
            ("From", orbit.epoch),
            ("Epoch", end),
            ("Position, GCRF (km)", _vector(position_km, ".6f")),
            ("Velocity, GCRF (km/s)", _vector(velocity_km_s, ".9f")),
            ("1σ in R, T, N (km)", _vector(sigma_km, ".3f")),
            ("Longitude (°E)", figure(result.longitude_deg, 5)),
            ("Latitude (°N)", figure(result.latitude_deg, 5)),
            ("Mean semi-major axis (km)", figure(mean.sma_m / 1000, 3)),
            ("Mean longitude (°E)", figure(mean.longitude_deg, 5)),
            ("Mean drift (°/day)", f"{mean.drift_deg_day:+.5f}"),
            ("Mean e-vector", _vector(mean.eccentricity, "+.3e")),
            ("Mean i-vector (°)", _vector(mean.inclination_deg, "+.5f")),
            ("Cr·A/m (m²/kg)", figure(srp_m2_kg, 4)),
        ]
    )


def evaluate(
    context: typer.Context,
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="The orbit file from before the burn.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The one from after it.")],
    srp_m2_kg: Srp = None,
    wanted: Object = None,
    as_json: Json = False,
) -> None:
    """Find the one burn that explains two orbit files."""
    _require_srp(srp_m2_kg)

    from adapters.inbox.manoeuvres import manoeuvres_until
    from adapters.inbox.series import arc_start, latest_solution, require_same_object
    from adapters.inbox.solution import own_srp_m2_kg
    from pipeline.evaluation.history import find_impulse_before_arc
    from pipeline.values import stamp

    earth = _earth(context)
    first, second = latest_solution(before, earth, wanted), latest_solution(after, earth, wanted)
    require_same_object((before, first.pick.track), (after, second.pick.track))
    srp_m2_kg = own_srp_m2_kg(first.orbit) or own_srp_m2_kg(second.orbit) if srp_m2_kg is None else srp_m2_kg
    start = arc_start(earth, second, first.pick.tt_s)
    impulse = find_impulse_before_arc(earth, first.orbit, start, second.orbit, srp_m2_kg=srp_m2_kg)
    notes: list[str | None] = [*first.notes, *second.notes, earth.orientation_warning(second.orbit.epoch)]
    notes += [
        f"{before} announces a manoeuvre at {stamp(earth.utc(manoeuvre.tt_s))}. The result is the whole burn, not "
        "its difference from that."
        for manoeuvre in manoeuvres_until(first, second.pick.tt_s)
    ]
    if impulse.significance_sigmas < DOUBT_SIGMAS:
        notes.append("The two orbits agree within their noise; there may have been no burn.")
    if impulse.residual_sigmas > DOUBT_SIGMAS:
        notes.append(f"One impulse leaves {impulse.residual_sigmas:.0f}σ unexplained: a long burn, or more than one.")
    if abs(impulse.delta_v_rtn_m_s[2]) > max(abs(impulse.delta_v_rtn_m_s[1]), DOUBT_SIGMAS * impulse.sigma_rtn_m_s[2]):
        notes.append("A normal burn may fit nearly as well whole days away, or half a day away with the other sign.")
    coarse = first.orbit.coarse or second.orbit.coarse
    told, size_m_s = _warned(notes), math.hypot(*impulse.delta_v_rtn_m_s)
    if as_json:
        epochs = {"after": first.orbit.epoch, "before": second.orbit.epoch}
        print_json(impulse.model_dump() | {"delta_v_m_s": size_m_s} | epochs | {"coarse": coarse, "notes": told})
        return
    axes = zip(("Radial", "Along-track", "Normal"), impulse.delta_v_rtn_m_s, impulse.sigma_rtn_m_s, strict=True)
    print_fields(
        [
            ("Between", f"{stamp(first.orbit.epoch)} and {stamp(second.orbit.epoch)}" + " (coarse)" * coarse),
            ("Time", f"{stamp(impulse.time)} ± {impulse.time_sigma_s:.0f} s"),
            *((f"{axis} (m/s)", figure(value, 4, sigma)) for axis, value, sigma in axes),
            ("Size (m/s)", figure(size_m_s, 4)),
            ("Significance (σ)", figure(impulse.significance_sigmas, 1)),
            ("Left unexplained (σ)", figure(impulse.residual_sigmas, 1)),
        ]
    )


def history(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One satellite's orbit files, in any order.")],
    srp_m2_kg: Annotated[
        float | None, typer.Option("--srp-m2-kg", metavar="X", help="Cr·A/m. The default is fitted to the series.")
    ] = None,
    wanted: Object = None,
    as_json: Json = False,
) -> None:
    """Find the burns in a series of orbits."""
    _require_srp(srp_m2_kg)

    from adapters.inbox.series import orbit_series
    from pipeline.evaluation.history import find_burns
    from pipeline.values import stamp

    earth = _earth(context)
    orbits, passed_over = orbit_series(files, earth, wanted)
    found = find_burns(earth, orbits, srp_m2_kg=srp_m2_kg)
    notes: list[str | None] = [*passed_over, *found.notes, earth.orientation_warning(orbits[-1].epoch)]
    if any(burn.coarse for burn in found.burns):
        notes.append("Coarse orbits give no radial part and no sign of the normal one, and show coupling as east-west.")
    _warned(notes)
    if as_json:
        print_json(found.burns)
        return
    span = f"{len(orbits)} orbits from {stamp(orbits[0].epoch)} to {stamp(orbits[-1].epoch)}"
    rows = []
    for burn in found.burns:
        parts = zip(burn.delta_v_rtn_m_s, burn.sigma_rtn_m_s, strict=True)
        figures = ("-" if sigma is None else figure(value, 4, sigma) for value, sigma in parts)
        rows.append((burn.after, burn.before, burn.kind, burn.time, *figures))
    headings = ("After", "Before", "Kind", "Likely time", "R (m/s)", "T (m/s)", "N (m/s)")
    print_table(headings, rows, title=f"Burns in {span}", empty=f"No burn in {span}.")
