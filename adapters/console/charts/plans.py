"""The charts of what is to come: of a plan, of a what-if beside it, and of a cluster."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

from adapters.reports.chart import Chart, Point
from adapters.reports.charts import Side, box_chart
from pipeline.planning.model import Track
from pipeline.reporting.cluster import Cluster
from pipeline.spacecraft.satellite import Satellite
from scheduler.queries.plans import PlanDetail
from scheduler.queries.review import Review

E_SCALE = 1e4
E_AXES, I_AXES = ("e sin ϖ (10⁻⁴)", "e cos ϖ (10⁻⁴)"), ("i sin Ω (°)", "i cos Ω (°)")
SQUARE = (400, 280)
# Past this many times the box, or the plan's own track, the one without the plan runs off the chart.
WITHOUT_SHOWN = 1.5


def hourly(start: datetime, offsets_deg: Sequence[float]) -> list[Point]:
    return [(start.timestamp() + 3600 * hour, offset_deg) for hour, offset_deg in enumerate(offsets_deg)]


def track_chart(review: Review, side: Side) -> Chart:
    prediction = review.detail.result.prediction
    without = hourly(prediction.start, getattr(prediction, side).without_deg)
    others = [(without, "s1 dotted", "without it")]
    if review.no_burn:
        others = [
            (without, "s2 dash-dotted", "without it, on the burns now on board"),
            (hourly(prediction.start, getattr(review.no_burn, f"{side}_deg")), "s1 dotted", "with no burn"),
        ]
    return _track_chart(review.detail, side, "with this plan", others)


def what_if_chart(tried: PlanDetail, waiting: PlanDetail | None, side: Side) -> Chart:
    prediction = tried.result.prediction
    others = [(hourly(prediction.start, getattr(prediction, side).without_deg), "s1 dotted", "with nothing sent")]
    if waiting:
        theirs = waiting.result.prediction
        others.append(
            (hourly(theirs.start, getattr(theirs, side).offset_deg), "s2 dash-dotted", f"with {waiting.plan.id}")
        )
    return _track_chart(tried, side, "as tried", others)


def _track_chart(detail: PlanDetail, side: Side, label: str, others: list[tuple[list[Point], str, str]]) -> Chart:
    satellite, prediction = detail.problem.satellite, detail.result.prediction
    track: Track = getattr(prediction, side)
    halfwidth_deg = getattr(satellite.station, f"{side}_halfwidth_deg")
    station_deg = satellite.aim_at(detail.problem.now).longitude_deg if detail.result.transfer else None
    chart = box_chart(side, halfwidth_deg, (820, 250 if side == "longitude" else 180), east_of_deg=station_deg)
    own = hourly(prediction.start, track.offset_deg)
    rows = zip(own, track.three_sigma_deg, strict=True)
    chart.band([(time, offset - margin, offset + margin) for (time, offset), margin in rows], "s0", "3σ envelope")
    shown_deg = WITHOUT_SHOWN * max(halfwidth_deg, *map(abs, track.offset_deg))
    for points, style, other in others:
        if points:
            chart.include(point for point in points if station_deg is not None or abs(point[1]) < shown_deg)
            chart.line(points, style, other, scales=False)
    # Both axes get the same times, so that one chart can be read above the other.
    hours = max(len(prediction.longitude.offset_deg), len(prediction.latitude.offset_deg)) - 1
    chart.include([(own[0][0] + 3600 * hours, 0.0)])
    chart.line(own, "s0", label)
    for burn in detail.burns:
        if burn.role != "contingency":
            chart.moment(burn.ignition.timestamp(), burn.thruster)
    for burn in detail.result.foreseen:
        chart.moment(burn.ignition.timestamp(), f"{burn.thruster} (later plan)", "dotted")
    return chart


def scaled(point: Point) -> Point:
    return E_SCALE * point[0], E_SCALE * point[1]


def vector_chart(satellite: Satellite, vector: Literal["e", "i"]) -> Chart:
    """With the centre, and the control circle or the box."""
    strategy = satellite.strategy
    chart = Chart(f"Mean {vector}-vector", *(E_AXES if vector == "e" else I_AXES), SQUARE, equal_scales=True)
    centre = scaled(strategy.eccentricity_centre) if vector == "e" else strategy.inclination_centre_deg
    if vector == "e" and strategy.eccentricity_radius:
        chart.circle(centre, E_SCALE * strategy.eccentricity_radius, "faint dashed", "control circle")
    if vector == "i" and satellite.cycle.north_south_days:
        chart.circle((0.0, 0.0), satellite.station.latitude_halfwidth_deg, "bad dashed", "box")
    chart.mark(centre, "faint", "centre", shape="plus")
    return chart


def vector_charts(detail: PlanDetail, beside: PlanDetail | None = None) -> Iterator[Chart]:
    def days(plan: PlanDetail, vector: str) -> list[Point]:
        prediction = plan.result.prediction
        return list(map(scaled, prediction.eccentricity) if vector == "e" else prediction.inclination_deg)

    for vector in ("e", "i"):
        chart = vector_chart(detail.problem.satellite, vector)
        if beside:
            chart.line(days(beside, vector), "s2 dash-dotted", f"with {beside.plan.id}")
        if points := days(detail, vector):
            chart.line(points, "s0")
            chart.mark(points[0], "s0 hollow", "at the start")
            chart.mark(points[-1], "s0", f"{len(points) - 1} days on", shape="square")
        yield chart


def cluster_charts(cluster: Cluster) -> Iterator[Chart]:
    shapes = ("dot", "square", "diamond", "above", "cross", "below", "plus")
    for chart, tracks in (
        (Chart("Mean e-vectors", *E_AXES, (560, 320), equal_scales=True), [E_SCALE * e for e in cluster.eccentricity]),
        (Chart("Mean i-vectors", *I_AXES, (560, 320), equal_scales=True), cluster.inclination_deg),
    ):
        for index, (member, track) in enumerate(zip(cluster.members, tracks, strict=True)):
            if points := [(x, y) for x, y in track]:
                chart.line(points, f"s{index % 4}")
                chart.mark(points[0], f"s{index % 4}", member.name, shape=shapes[index % len(shapes)])
        yield chart


def approach_charts(cluster: Cluster, satellite: str) -> Iterator[Chart]:
    for pair, relative_km in zip(cluster.pairs, cluster.relative_rtn_km, strict=True):
        if satellite in pair.names:
            chart = Chart(
                f"{pair.names[1]} from {pair.names[0]}", "normal (km)", "radial (km)", SQUARE, equal_scales=True
            )
            chart.line([(radial, normal) for radial, _, normal in relative_km], "s0 thin", "across the track")
            chart.circle((0.0, 0.0), pair.limit_km, "bad dashed", "limit")
            yield chart
