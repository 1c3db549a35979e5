"""A year in closed loop: a chemical one against tuned Orekit's propagation alone, and an electric one against that.

python -m benchmarks.year

All take turns in one process, and the least CPU time of each counts. geokeep begins each year with empty tables.
"""

import os
import sys
import tomllib
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from adapters.site.folder import template
from benchmarks import electric, peers_orekit
from benchmarks.propagation import least_s, quickest, verdict
from benchmarks.propagation_flights import flight_named
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import Scenario
from pipeline.spacecraft.satellite import Satellite

DAYS, TURNS, ELECTRIC_TIMES = 365, 8, 10


def closed_loop(satellite):
    return lambda: simulate(Earth(), Scenario(satellite=satellite, days=DAYS))


def main():
    """Orekit is set up for an eclipse season, of which a year has two."""
    flight = flight_named("eclipses")
    runs = {
        "Orekit, tuned": partial(quickest(flight, peers_orekit.tuned_set_ups(flight))[1], seconds=DAYS * DAY_S),
        "geokeep, chemical": closed_loop(Satellite.model_validate(tomllib.loads(template("satellite.toml")))),
    }
    turns = [{name: least_s(run) for name, run in runs.items()} for _ in range(TURNS)]
    best_s = {name: min(turn[name] for turn in turns) for name in runs}
    best_s["geokeep, electric"] = least_s(closed_loop(electric.SATELLITE))
    for name, seconds in best_s.items():
        print(f"  {name:28} {seconds:9.2f} s")
    orekit_s, chemical_s, electric_s = best_s.values()
    verdicts = [
        verdict("chemical, against Orekit, tuned", orekit_s / chemical_s, 1),
        verdict(f"electric, against {ELECTRIC_TIMES} chemical years", ELECTRIC_TIMES * chemical_s / electric_s, 1),
    ]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main())
