"""The pictures of a satellite's page, and of a simulation."""

from collections.abc import Iterator
from datetime import datetime

from adapters.console.charts.plans import SQUARE, hourly, scaled, vector_chart
from adapters.processes.simulations import Simulation
from adapters.reports.chart import Chart, Point
from adapters.reports.charts import Side, box_chart
from pipeline.orbit.constants import DAY_S
from pipeline.planning.model import Track
from pipeline.reporting.record import AxisKept
from pipeline.spacecraft.satellite import Satellite
from scheduler.queries.overview import SatelliteOverview
from scheduler.queries.plans import PlanDetail


def track_chart(
    satellite: Satellite, seen: SatelliteOverview, waiting: PlanDetail | None, side: Side, now: datetime
) -> Chart:
    halfwidth_deg = getattr(satellite.station, f"{side}_halfwidth_deg")
    chart = box_chart(side, halfwidth_deg, (640, 250), east_of_deg=seen.station_deg if satellite.moves else None)
    for start, end in seen.eclipses:
        chart.shade(start.timestamp(), end.timestamp(), "s3 solid", "eclipse", foot=True)
    if seen.past:
        kept: AxisKept = getattr(seen.past, side)
        start_s, step_s = seen.past.start.timestamp(), 3600 * seen.past.interval_hours
        chart.line([(start_s + row * step_s, offset) for row, offset in enumerate(kept.low_deg)], "s0", "as flown")
    track: Track = getattr(seen.prediction, side)
    points = hourly(seen.prediction.start, track.offset_deg)
    rows = zip(points, track.three_sigma_deg, strict=True)
    chart.band([(time, offset - margin, offset + margin) for (time, offset), margin in rows], "s1", "3σ envelope")
    chart.line(points, "s1", "predicted, on the commands on board")
    if waiting:
        prediction = waiting.result.prediction
        planned = hourly(prediction.start, getattr(prediction, side).offset_deg)
        chart.line([one for one in planned if one[0] <= points[-1][0]], "s2 dotted", f"with {waiting.plan.id}")
    for burn in seen.burns:
        chart.moment(burn.start.timestamp(), burn.thruster)
    chart.include([(now.timestamp(), 0.0)] if now.timestamp() < points[-1][0] else [])
    chart.moment(now.timestamp(), "now", "now")
    return chart


def drift_chart(satellite: Satellite, seen: SatelliteOverview) -> Chart:
    station = satellite.station
    chart = Chart("Drift against longitude", "drift east (°/day)", "mean longitude, ° east of the station", SQUARE)
    for edge_deg in (-station.longitude_halfwidth_deg, station.longitude_halfwidth_deg):
        chart.upright(edge_deg, "bad dashed", "box")
    chart.level(0.0, "faint thin")
    past = [((o.longitude_deg - seen.station_deg + 180) % 360 - 180, o.drift_deg_day) for o in seen.orbits]
    return _past_and_predicted(chart, past, list(seen.drift))


def vector_charts(satellite: Satellite, seen: SatelliteOverview) -> Iterator[Chart]:
    past, coming = [scaled(orbit.eccentricity) for orbit in seen.orbits], map(scaled, seen.prediction.eccentricity)
    yield _past_and_predicted(vector_chart(satellite, "e"), past, list(coming))
    past = [orbit.inclination_deg for orbit in seen.orbits]
    yield _past_and_predicted(vector_chart(satellite, "i"), past, list(seen.prediction.inclination_deg))


def _past_and_predicted(chart: Chart, past: list[Point], predicted: list[Point]) -> Chart:
    chart.line(past, "s0 thin")
    for point in past[:-1]:
        chart.mark(point, "s0 hollow", "earlier orbits")
    chart.line(predicted, "s1", "predicted")
    chart.mark(past[-1], "s0", "newest orbit", shape="square")
    return chart


def simulation_charts(simulation: Simulation) -> Iterator[Chart]:
    flown = [flight for flight in simulation.flights if flight.figures]
    sides: tuple[Side, ...] = ("longitude", "latitude") if len(simulation.strategies) == 1 else ("longitude",)
    for flight in flown:
        for side in sides:
            chart = box_chart(side, getattr(simulation.station, f"{side}_halfwidth_deg"), (640, 200))
            chart.title += f", {flight.strategy}"
            start_s, step_s = simulation.start.timestamp(), DAY_S * flight.interval_days
            ranges = enumerate(zip(*getattr(flight, f"{side}_deg"), strict=True))
            rows = [(start_s + (row + 0.5) * step_s, low, high) for row, (low, high) in ranges]
            chart.band(rows, "s0 strong", f"range within each {24 * flight.interval_days} h")
            yield chart
