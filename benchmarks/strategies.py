"""`optimal` against the other east-west strategies, for a year on the same cases and errors.

It fails where another holds the box, and the circle as well, on over 2% and 0.02 m/s less delta-v.

python -m benchmarks.strategies
"""

import sys
from datetime import UTC, datetime

from benchmarks.cases import print_table, satellite
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import ErrorModel, Scenario

OTHERS = "symmetry/sun-pointing", "drift-longitude/sun-pointing", "drift-longitude/fixed-time", "sun-synchronised"
RECENT = {"start": datetime(2024, 1, 3, tzinfo=UTC), "srp_m2_kg": 0.03, "halfwidth_deg": 0.05}
CASES = {
    "30°E": (30, {}),
    "30°E, circle": (30, {"radius": 2.5e-4}),
    "30°E, circle, 5% coupling": (30, {"radius": 2.5e-4, "north_south_days": 14, "coupling": (0.025, 0.05)}),
    "135°E, 21 days": (135, {"days": 21, "srp_m2_kg": 0.02}),
    "117°E, ±0.05°, 7 days, north-south": (117, RECENT | {"days": 7, "north_south_days": 14}),
    "117°E, ±0.05°": (117, RECENT),
    "75.1°E, ±0.05°": (75.1, {"halfwidth_deg": 0.05}),
    "11.5°W, ±0.05°": (-11.5, {"halfwidth_deg": 0.05}),
    "105.3°W, circle": (-105.3, {"radius": 2.5e-4}),
    "60°E, circle, 7 days, 0.045 m²/kg": (60, {"radius": 2.5e-4, "days": 7, "srp_m2_kg": 0.045}),
}
SHARE, NOISE_M_S, CIRCLE_PCT = 0.02, 0.02, 5.0


def cell(figures):
    circle = f", {figures.circle_error_pct:.0f}%" if figures.circle_error_pct else ""
    return f"{figures.east_west_m_s:.2f} ({figures.east_west_burns}), {figures.settled_longitude_deg:.3f}°{circle}"


def beats(other, optimal):
    on_circle = (other.circle_error_pct or 0) <= max(optimal.circle_error_pct or 0, CIRCLE_PCT)
    cheaper = other.east_west_m_s < optimal.east_west_m_s - max(SHARE * optimal.east_west_m_s, NOISE_M_S)
    return on_circle and not other.settled_hours_outside and (cheaper or optimal.settled_hours_outside > 0)


def main():
    earth, errors, rows, losses = installed_earth(), ErrorModel(coupling=0.3), [], []
    for case, (longitude_deg, given) in CASES.items():
        optimal, *others = (
            simulate(
                earth, Scenario(satellite=satellite(longitude_deg, name, **given), days=364, errors=errors)
            ).figures
            for name in ("optimal", *OTHERS)
        )
        rows.append((case, *map(cell, (optimal, *others))))
        losses += [f"{name} at {case}" for name, other in zip(OTHERS, others, strict=True) if beats(other, optimal)]
    print_table(("Case", *(f"`{name}`" for name in ("optimal", *OTHERS))), rows)
    return f"`optimal` loses to {'; '.join(losses)}" if losses else None


if __name__ == "__main__":
    sys.exit(main())
