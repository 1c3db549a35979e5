"""Four satellites in one ±0.1° box for a year, with errors: never closer than 3 km, never outside.

python -m benchmarks.collocation [SEED ...]
"""

import os
import sys
import time
import tomllib
from itertools import pairwise

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from adapters.site.folder import template
from pipeline.orbit.earth import installed_earth
from pipeline.reporting.cluster import flown_cluster
from pipeline.simulation.flight import simulate_cluster
from pipeline.simulation.scenario import Scenario
from pipeline.spacecraft.satellite import Satellite

LIMIT_KM = 3.0


def four_satellites():
    """Their e- and i-vector centres lie at the corners of two squares with parallel sides. Their sizes differ."""
    plain = tomllib.loads(template("satellite.toml"))
    plain["station"] = {"longitude_deg": 19.2, "longitude_halfwidth_deg": 0.1, "latitude_halfwidth_deg": 0.1}
    return [
        Satellite.model_validate(
            plain
            | {
                "name": f"SAT-{number}",
                "object_id": f"2020-00{number}A",
                "spacecraft": plain["spacecraft"] | {"srp_area_m2": 30.0 + 3 * number},
                "strategy": {
                    "eccentricity_radius": 1.5e-4,
                    "eccentricity_centre": (2e-4 * x, 2e-4 * y),
                    "inclination_centre_deg": (0.04 * x, 0.04 * y),
                },
            }
        )
        for number, (x, y) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1)], 1)
    ]


def fly(earth, *, days, seed):
    return simulate_cluster(earth, [Scenario(satellite=each, days=days, seed=seed) for each in four_satellites()])


def least_gap_minutes(flights):
    """From the end of one burn in the slot to the beginning of the next."""
    burns = sorted((firing.command for flight in flights for firing in flight.firings), key=lambda burn: burn.start)
    return min((later.start - earlier.end).total_seconds() for earlier, later in pairwise(burns)) / 60


def main():
    held = True
    print("seed  least km  radial-normal km  longitude °  latitude °  gap min  plans  warned  failed  CPU s")
    for seed in map(int, sys.argv[1:] or ["1"]):
        began = time.process_time()
        flights = fly(installed_earth(), days=365, seed=seed)
        pairs, figures = flown_cluster(flights).pairs, [flight.figures for flight in flights]
        checks = [c for flight in flights for made in flight.decisions for c in made.plan.checks]
        verdicts = [check.status for check in checks if check.name == "separation"]
        least_km, gap = min(pair.least_km for pair in pairs), least_gap_minutes(flights)
        print(
            f"{seed:4}  {least_km:8.1f}  {min(pair.radial_normal_km for pair in pairs):16.1f}"
            f"  {max(f.longitude_deg for f in figures):11.4f}  {max(f.latitude_deg for f in figures):10.4f}  {gap:7.0f}"
            f"  {len(verdicts):5}  {verdicts.count('warn'):6}  {verdicts.count('fail'):6}"
            f"  {time.process_time() - began:5.0f}",
            flush=True,
        )
        held &= least_km >= LIMIT_KM and gap > 0 and not any(f.hours_outside or f.ended_early for f in figures)
    if not held:
        sys.exit("too close, outside the box, or two burns at once")


if __name__ == "__main__":
    main()
