"""Simulated flights and clusters, as tables and as JSON."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from adapters.cli.output import figure, plain, print_fields, print_table, say

if TYPE_CHECKING:
    from pipeline.reporting.cluster import Cluster
    from pipeline.simulation.figures import Figures
    from pipeline.simulation.flight import Flight
    from pipeline.simulation.hindsight import Least
    from pipeline.simulation.monte_carlo import Chance, Summary
    from pipeline.simulation.move_figures import MoveFigures
    from pipeline.simulation.scenario import Scenario

COLUMNS: dict[str, Callable[["Figures"], object]] = {
    "longitude °": lambda f: figure(f.longitude_deg, 4),
    "settled °": lambda f: figure(f.settled_longitude_deg, 4),
    "latitude °": lambda f: figure(f.latitude_deg, 4),
    "outside h": lambda f: figure(f.hours_outside, 1),
    "E-W m/s": lambda f: figure(f.east_west_m_s, 3),
    "E-W burns": lambda f: f.east_west_burns,
    "N-S m/s": lambda f: figure(f.north_south_m_s, 2),
    "N-S burns": lambda f: f.north_south_burns,
    "circle %": lambda f: figure(f.circle_error_pct, 1),
    "phase °": lambda f: figure(f.circle_phase_deg, 0),
    "years": lambda f: figure(f.propellant_years, 2),
}
SPREADS = {
    "longitude_deg": ("longitude °", 4),
    "settled_longitude_deg": ("settled longitude °", 4),
    "latitude_deg": ("latitude °", 4),
    "east_west_m_s": ("east-west m/s", 3),
    "north_south_m_s": ("north-south m/s", 2),
    "east_west_burns": ("east-west burns", 0),
    "propellant_kg": ("propellant kg", 2),
    "propellant_years": ("years of propellant", 2),
    "orbit_error_m": ("orbit error m", 0),
    "direction_error_deg": ("direction error °", 2),
}
INCIDENTS = {
    "hours_outside": "hours outside the box",
    "runs_outside": "runs that left the box",
    "failed_plans": "plans with a failed check",
    "expired_plans": "expired plans",
    "missed_days": "missed burn days",
    "recoveries": "recoveries",
    "held_orbits": "quarantined orbits",
    "failed_burns": "failed burns",
}


def strategy_name(scenario: "Scenario") -> str:
    strategy = scenario.satellite.strategy
    classical = strategy.longitude in ("symmetry", "drift-longitude")
    return f"{strategy.longitude}/{strategy.eccentricity}" if classical else strategy.longitude


def scenario_json(scenario: "Scenario") -> dict[str, Any]:
    return {
        "satellite": scenario.satellite.name,
        "strategy": strategy_name(scenario),
        "start": scenario.begins,
        "seed": scenario.seed,
        "errors": scenario.errors,
        "stations": [station.name for station in scenario.stations],
        "settle_days": scenario.settles_after_days,
    }


def flight_json(flight: "Flight") -> dict[str, Any]:
    burns = [
        {
            "time": firing.command.ignition,
            "thruster": firing.command.thruster,
            "duration_s": firing.duration_s,
            "delta_v_rtn_m_s": firing.delta_v_rtn_m_s,
        }
        for firing in flight.firings
    ]
    return scenario_json(flight.scenario) | flight.figures.model_dump() | _least(flight).model_dump() | {"burns": burns}


def _least(flight: "Flight") -> "Least":
    from pipeline.simulation.hindsight import least_delta_v

    return least_delta_v(flight)


def _move(move: "MoveFigures") -> str:
    text = f"{move.delta_v_m_s:.2f} m/s in {move.burns} burns"
    if move.ring_clearance_km is not None:
        text += f", {move.ring_clearance_km:.0f} km clear of the ring"
    if move.perigee_km is not None:
        text += f", perigee {move.perigee_km:.0f} km up"
    return text + ("" if move.complete else "; not yet over")


def _beside(least_m_s: float | None, digits: int) -> str:
    return "" if least_m_s is None else f"; {least_m_s:.{digits}f} with hindsight"


def print_flight(flight: "Flight") -> None:
    scenario, figures, station = flight.scenario, flight.figures, flight.scenario.satellite.station
    settled = f"after day {scenario.settles_after_days:.0f}"
    circle, least = "", _least(flight)
    if figures.circle_error_pct is not None:
        circle = f"; at most {figures.circle_error_pct:.1f}% from its circle"
        circle += f", and {figures.circle_phase_deg:.0f}° from the Sun"
    years = f"; it lasts {figures.propellant_years:.1f} years at this rate" if figures.propellant_years else ""
    box = f"of ±{station.latitude_halfwidth_deg:g}°" if scenario.satellite.cycle.north_south_days else "(left free)"
    _print_heading(scenario, f"{figures.days:.0f} days")
    print_fields(
        [
            (
                "longitude",
                f"{figures.longitude_deg:.4f}° of ±{station.longitude_halfwidth_deg:g}°; "
                f"{figures.settled_longitude_deg:.4f}° {settled}",
            ),
            ("latitude", f"{figures.latitude_deg:.4f}° {box}"),
            ("outside the box", f"{figures.hours_outside:g} hours" if figures.hours_outside else "never"),
            ("eccentricity", f"up to {figures.eccentricity:.2e} {settled}{circle}"),
            (
                "east-west",
                f"{figures.east_west_m_s:.3f} m/s in {figures.east_west_burns} burns"
                + _beside(least.least_east_west_m_s, 3),
            ),
            (
                "north-south",
                f"{figures.north_south_m_s:.2f} m/s in {figures.north_south_burns} burns"
                + _beside(least.least_north_south_m_s, 2),
            ),
            *((move.name.removeprefix("the "), _move(move)) for move in figures.moves),
            ("propellant", f"{figures.propellant_kg:.2f} kg{years}"),
            ("known to, RMS", _knowledge(figures)),
            ("plans", figures.plans),
            ("incidents", _incidents(dict(figures)) or "none"),
            *([("ended early", figures.ended_early)] if figures.ended_early else []),
        ]
    )


def _knowledge(figures: "Figures") -> str:
    orbits = f"{figure(figures.orbit_error_m, 0)} m"
    if figures.direction_error_deg is None:
        return orbits
    sma, eccentricity = (
        figure(figures.efficiency_sma_error_pct, 2),
        figure(figures.efficiency_eccentricity_error_pct, 2),
    )
    return f"{orbits}; east-west burns to {sma}% in ζa, {eccentricity}% in ζe and {figures.direction_error_deg:.2f}°"


def print_flights(heading: str, flights: Mapping[str, "Flight"]) -> None:
    """A row for each."""
    rows = []
    for name, flight in flights.items():
        least, cells = _least(flight), {title: cell(flight.figures) for title, cell in COLUMNS.items()}
        cells["E-W m/s"] = f"{cells['E-W m/s']} ({figure(least.least_east_west_m_s, 3)})"
        cells["N-S m/s"] = f"{cells['N-S m/s']} ({figure(least.least_north_south_m_s, 2)})"
        rows.append([name, *cells.values()])
    print_table([heading, *(title.replace("m/s", "m/s (least)") for title in COLUMNS)], rows)
    for name, flight in flights.items():
        figures = flight.figures
        ended = f"ended on day {figures.days:.0f}, since {figures.ended_early}" if figures.ended_early else ""
        if remarks := "; ".join(filter(None, [ended, _incidents(dict(figures))])):
            say(f"{name}: {remarks}")


def print_summary(scenario: "Scenario", summary: "Summary") -> None:
    _print_heading(scenario, f"{summary.runs} runs of {summary.days:g} days")
    shares = [
        (f"{axis} in its 3σ envelope", f"{share.inside:.2%} of {share.hours:,} hours")
        for axis, share in summary.envelope.items()
    ]
    print_fields(
        [
            ("leaves the box", _chance(summary.leaves_box)),
            (f"leaves it after day {summary.settle_days:.0f}", _chance(summary.leaves_box_once_settled)),
            *shares,
            ("incidents in all", _incidents(summary.totals | {"runs_outside": summary.leaves_box.count}) or "none"),
        ]
    )
    say()
    rows = [
        [SPREADS[name][0], *(figure(value, SPREADS[name][1]) for value in values.values())]
        for name, values in summary.percentiles.items()
    ]
    print_table(["", *summary.percentiles["longitude_deg"]], rows)


def cluster_json(cluster: "Cluster") -> dict[str, Any]:
    return {"start": cluster.start, "until": cluster.until, "members": cluster.members, "pairs": cluster.pairs}


def print_cluster(cluster: "Cluster") -> None:
    say(f"From {plain(cluster.start)} to {plain(cluster.until)}")
    rows = [
        [member.name, "ours" if member.ours else "outside", member.orbit_epoch, member.stale or ""]
        for member in cluster.members
    ]
    print_table(["satellite", "whose", "orbit of", ""], rows)
    say()
    print_pairs(cluster)


def print_pairs(cluster: "Cluster") -> None:
    rows = [
        [
            *pair.names,
            *(figure(km, 1) for km in (pair.least_km, pair.three_sigma_km, pair.radial_normal_km, pair.limit_km)),
            pair.time,
            "too close" if pair.too_close else "",
        ]
        for pair in cluster.pairs
    ]
    headings = ["from", "to", "least km", "at 3σ km", "radial-normal km", "limit km", "near", ""]
    print_table(headings, rows, empty="It has no neighbour.")


def _print_heading(scenario: "Scenario", what: str) -> None:
    name = scenario.satellite.name
    say(f"{name}, {strategy_name(scenario)}: {what} from {plain(scenario.begins)}, seed {scenario.seed}")


def _incidents(counts: Mapping[str, Any]) -> str:
    return ", ".join(f"{label}: {counts[name]:.10g}" for name, label in INCIDENTS.items() if counts.get(name))


def _chance(chance: "Chance") -> str:
    low, high = chance.interval
    return f"{chance.probability:.1%} of runs (95% confidence: {low:.1%} to {high:.1%})"
