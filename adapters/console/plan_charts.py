"""The charts of what is to come: of a plan, and of a cluster."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from adapters.reports.chart import Chart, Point
from adapters.reports.charts import Side, box_chart
from pipeline.planning.model import Track
from pipeline.reporting.cluster import Cluster
from scheduler.queries.plans import PlanDetail
from scheduler.queries.review import Review

E_SCALE = 1e4
E_AXES, I_AXES = ("e sin ϖ (10⁻⁴)", "e cos ϖ (10⁻⁴)"), ("i sin Ω (°)", "i cos Ω (°)")
SQUARE = (400, 280)
# Past this many half-widths, the track without the plan runs off the chart, so that the box stays large.
WITHOUT_SHOWN = 1.5


def track_chart(review: Review, side: Side) -> Chart:
    detail = review.detail
    satellite, prediction = detail.problem.satellite, detail.result.prediction
    track: Track = getattr(prediction, side)
    halfwidth_deg = getattr(satellite.station, f"{side}_halfwidth_deg")
    chart = box_chart(side, halfwidth_deg, (820, 270 if side == "longitude" else 180))
    times = [(prediction.start + timedelta(hours=hour)).timestamp() for hour in range(len(track.offset_deg))]
    rows = list(zip(times, track.offset_deg, track.three_sigma_deg, strict=True))
    chart.band([(time, offset - margin, offset + margin) for time, offset, margin in rows], "s0", "3σ envelope")
    others = [(track.without_deg, "s1 dotted", "without it")]
    if review.no_burn:
        others = [
            (track.without_deg, "s2 dash-dotted", "without it, on the burns now on board"),
            (getattr(review.no_burn, f"{side}_deg"), "s1 dotted", "with no burn"),
        ]
    for offsets_deg, style, label in others:
        if points := list(zip(times, offsets_deg, strict=False)):
            chart.include(point for point in points if abs(point[1]) < WITHOUT_SHOWN * halfwidth_deg)
            chart.line(points, style, label, scales=False)
    # Both axes get the same times, so that one chart can be read above the other.
    hours = max(len(prediction.longitude.offset_deg), len(prediction.latitude.offset_deg)) - 1
    chart.include([(times[0] + 3600 * hours, 0.0)])
    chart.line([(time, offset) for time, offset, _ in rows], "s0", "with this plan")
    for burn in detail.burns:
        if burn.role != "contingency":
            chart.moment(burn.ignition.timestamp(), f"burn {burn.thruster}")
    for burn in detail.result.foreseen:
        chart.moment(burn.ignition.timestamp(), f"{burn.thruster}, foreseen")
    return chart


def _scaled(point: Point) -> Point:
    return E_SCALE * point[0], E_SCALE * point[1]


def _days(chart: Chart, points: Sequence[Point], centre: Point) -> Chart:
    chart.mark(centre, "faint", "centre", shape="plus")
    if points:
        chart.line(points, "s0")
        chart.mark(points[0], "s0 hollow", "at the start")
        chart.mark(points[-1], "s0", f"{len(points) - 1} days on", shape="square")
    return chart


def eccentricity_chart(detail: PlanDetail) -> Chart:
    strategy = detail.problem.satellite.strategy
    chart, centre = Chart("Mean e-vector", *E_AXES, SQUARE, equal_scales=True), _scaled(strategy.eccentricity_centre)
    if strategy.eccentricity_radius:
        chart.circle(centre, E_SCALE * strategy.eccentricity_radius, "faint dashed", "control circle")
    return _days(chart, [_scaled(point) for point in detail.result.prediction.eccentricity], centre)


def inclination_chart(detail: PlanDetail) -> Chart:
    satellite = detail.problem.satellite
    chart = Chart("Mean i-vector", *I_AXES, SQUARE, equal_scales=True)
    if satellite.cycle.north_south_days:
        chart.circle((0.0, 0.0), satellite.station.latitude_halfwidth_deg, "bad dashed", "box")
    return _days(chart, detail.result.prediction.inclination_deg, satellite.strategy.inclination_centre_deg)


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
