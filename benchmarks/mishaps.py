"""Random mishaps, with the promises checked after each. `python -m benchmarks.mishaps [--steps N] [--seed N]`

Each site lives for 100 steps, and has a seed of its own. With `--without-gate` it succeeds only if a promise breaks.
"""

import argparse
import sys
import time
import traceback
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.monitoring.logs import configure_logs
from scheduler.cycle import gate
from scheduler.steps import box_forecast
from tests.scheduler.mishaps.world import World

STEPS_A_SITE = 100


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first site")
    parser.add_argument("--without-gate", action="store_true")
    options = parser.parse_args()
    configure_logs("error")
    # The days of autonomy are only shown, and take a propagation of three months after every change.
    box_forecast.forecast = lambda work: None
    if options.without_gate:
        gate.RULES = ()
    steps = loads = broken = 0
    began = time.process_time()
    for seed in range(options.seed, options.seed + options.steps // STEPS_A_SITE):
        with TemporaryDirectory() as scratch, ExitStack() as stack:
            world = World(Path(scratch, "site"), stack, seed)
            try:
                for _ in range(STEPS_A_SITE):
                    world.step()
                world.finish()
            except Exception as error:
                broken += 1
                what = error if isinstance(error, AssertionError) else traceback.format_exc(-3)
                print(f"Seed {seed}, step {len(world.history)}: {what}\n  {'; '.join(world.history[-10:])}", flush=True)
            steps, loads = steps + len(world.history), loads + len(world.seen)
        if broken and options.without_gate:
            break
    cost_ms = 1000 * (time.process_time() - began) / max(steps, 1)
    print(f"{steps} steps, {loads} loads, {broken} broken promises; {cost_ms:.0f} CPU ms a step")
    return bool(broken) == options.without_gate


if __name__ == "__main__":
    sys.exit(not main())
