"""The charts of burns, calibration and box keeping."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Literal

from adapters.reports.chart import Chart, Point
from adapters.reports.summaries import Firing, is_measured, listed_singly
from pipeline.calibration.model import ThrusterSummary
from pipeline.reporting.burn_figures import Measured
from pipeline.reporting.record import BoxKeeping
from scheduler.queries.trends import CalibrationAt, FlownBurn

Side = Literal["longitude", "latitude"]
WIDE = (880, 250)
TRENDS = {
    "efficiency_sma": ("ζa, from the semi-major axis", "achieved ÷ planned"),
    "efficiency_inclination": ("ζi, from the i-vector", "achieved ÷ planned"),
    "efficiency_eccentricity": ("ζe, from the e-vector", "achieved ÷ planned"),
    "direction_error_deg": ("Direction error Δα", "degrees"),
}


def _burn(chart: Chart, burn: FlownBurn, point: Point, sigma: float, figure: Measured) -> None:
    if figure.reading == "too-noisy":
        return
    if burn.verdict not in ("used", None):
        chart.mark(point, "bad", "not calibrated on", shape="cross", sigma=sigma, scales=False)
    else:
        chart.mark(point, "s0", "burn, ±1σ", sigma=sigma)


def trend_charts(burns: Sequence[FlownBurn]) -> Iterator[Chart]:
    singles = listed_singly(burns)
    for name, (title, unit) in TRENDS.items():
        found = [(burn, figure) for burn in singles if is_measured(figure := getattr(burn.figures, name))]
        if len(found) > 1:
            chart = Chart(title, unit)
            chart.level(found[0][1].planned, "faint dashed", "planned")
            for burn, figure in found:
                _burn(chart, burn, (burn.time.timestamp(), figure.value), figure.sigma, figure)
            yield chart


def timeline(firings: Sequence[Firing]) -> Chart:
    """A lane for each thruster, with a bar for each burn."""
    names = sorted({firing.thruster for firing in firings})
    chart = Chart("Timeline", "thruster", size=(820, 80 + 22 * len(names)), lanes=names)
    looks = {"burn": "s0 solid", "contingency burn": "s0", "failed": "bad solid", "suspected": "s1 solid"}
    for firing in firings:
        start_s = firing.time.timestamp()
        chart.include([(start_s, 0.0), (start_s + firing.duration_s, 0.0)])
        lane = names.index(firing.thruster)
        chart.shade(start_s, start_s + firing.duration_s, looks[firing.kind], firing.kind, lane=lane)
    return chart


def efficiency_charts(trend: Sequence[CalibrationAt], burns: Sequence[FlownBurn]) -> Iterator[Chart]:
    for column, thruster in enumerate(trend[-1].thrusters if trend else ()):
        own = [
            (burn, seen)
            for burn in burns
            if burn.thruster == thruster.thruster
            if (seen := burn.figures.sheet_efficiency)
        ]
        if len(own) < 2:
            continue
        # Before its first burn a thruster is known so loosely that the band would flatten all the rest.
        known = [(at.epoch.timestamp(), at.thrusters[column]) for at in trend if at.thrusters[column].burns_used]
        chart = Chart(f"Thruster {thruster.thruster}: efficiency", "achieved ÷ data sheet")
        if known:
            rows = [(x, t.efficiency - t.efficiency_sigma, t.efficiency + t.efficiency_sigma) for x, t in known]
            chart.band(rows, "s1", "±1σ")
            chart.line([(x, t.efficiency) for x, t in known], "s1", "calibration")
        for burn, seen in own:
            _burn(chart, burn, (burn.time.timestamp(), seen.value), seen.sigma, seen)
        yield chart


def coupling_charts(thrusters: Sequence[ThrusterSummary], burns: Sequence[FlownBurn]) -> Iterator[Chart]:
    for thruster in thrusters:
        own = [(burn, seen) for burn in burns if burn.thruster == thruster.thruster if (seen := burn.figures.coupling)]
        for axis in ("along_track", "radial") if own and thruster.coupling else ():
            title = f"Thruster {thruster.thruster}: {axis.replace('_', '-')} coupling"
            chart = Chart(title, "% of the burn", "solar-array angle (°)", x_step=90)
            fit = [
                (point.array_angle_deg, 100 * getattr(point, axis), 100 * getattr(point, f"{axis}_sigma"))
                for point in thruster.coupling
            ]
            fit.append((360.0, *fit[0][1:]))
            chart.band([(x, y - sigma, y + sigma) for x, y, sigma in fit], "s1", "±1σ")
            chart.line([(x, y) for x, y, _ in fit], "s1", "fit")
            for burn, seen in own:
                figure: Measured = getattr(seen, axis)
                _burn(chart, burn, (seen.array_angle_deg, 100 * figure.value), 100 * figure.sigma, figure)
            yield chart


def box_chart(
    side: Side, halfwidth_deg: float | None, size: tuple[int, int] = WIDE, *, east_of_deg: float | None = None
) -> Chart:
    """`east_of_deg` names the station of a satellite that has more than one."""
    station = "the station" if east_of_deg is None else f"{east_of_deg:g}°E"
    chart = Chart(side.capitalize(), f"° east of {station}" if side == "longitude" else "° north", size=size)
    for edge_deg in (-halfwidth_deg, halfwidth_deg) if halfwidth_deg else ():
        chart.level(edge_deg, "bad dashed", "box")
    return chart


def box_keeping_charts(box: BoxKeeping, burns: Sequence[FlownBurn]) -> Iterator[Chart]:
    sides: tuple[Side, Side] = ("longitude", "latitude")
    for side, kept in zip(sides, (box.longitude, box.latitude), strict=True):
        chart = box_chart(side, kept.halfwidth_deg if kept.controlled else None, (880, 200))
        step_s, is_range = 3600 * box.interval_hours, box.interval_hours >= 24
        times = [box.start.timestamp() + (row + is_range / 2) * step_s for row in range(len(kept.low_deg))]
        away_s = [(first.timestamp(), last.timestamp()) for first, last in kept.off_station]
        for first_s, last_s in away_s:
            chart.shade(first_s, last_s, "faint", "off station")
            chart.include([(first_s, 0.0), (last_s, 0.0)])
        aways = [any(first_s < time <= last_s for first_s, last_s in away_s) for time in times]
        for away, run in groupby(zip(aways, times, kept.low_deg, kept.high_deg, strict=True), itemgetter(0)):
            if not away and is_range:
                chart.band([row[1:] for row in run], "s0 strong", f"range within each {box.interval_hours:g} h")
            elif not away:
                chart.line([(time, offset) for _, time, offset, _ in run], "s0", "as flown")
        for burn in () if is_range else burns:
            chart.moment(burn.time.timestamp(), burn.thruster)
        yield chart
