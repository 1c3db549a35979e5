"""An electric satellite with errors and one burn in fifty failing, on 50 seeds.

python -m benchmarks.electric [SEEDS [DAYS]]

It fails if a run leaves its box once settled, or if the plans' 3σ envelopes hold less than 99% of the hours.
"""

import sys
from functools import partial
from pathlib import Path

from adapters.cli.flight_text import print_summary
from adapters.text.toml import load_toml
from benchmarks.cases import in_processes
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.monte_carlo import fly_run, summarise
from pipeline.simulation.scenario import ErrorModel, Scenario
from pipeline.spacecraft.satellite import Satellite

SEEDS, DAYS, LEAST_INSIDE = 50, 365, 0.99
ELECTRIC_FILE = Path(__file__).parents[1] / "docs" / "examples" / "electric.toml"
SATELLITE = load_toml(ELECTRIC_FILE, Satellite)


def fly(scenario, number):
    return fly_run(installed_earth(), scenario, number)


def main(seeds=SEEDS, days=DAYS):
    scenario = Scenario(satellite=SATELLITE, days=days, errors=ErrorModel(failed_burns=0.02))
    runs = [run for _, run in in_processes(partial(fly, scenario), range(seeds))]
    if errors := [repr(run) for run in runs if isinstance(run, Exception)]:
        return "\n".join(errors)
    summary = summarise(scenario, runs)
    print_summary(scenario, summary)
    if summary.leaves_box_once_settled.count:
        return "a run left its box once settled"
    return "an envelope does not hold" if min(e.inside for e in summary.envelope.values()) < LEAST_INSIDE else None


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
