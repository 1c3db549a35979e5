"""Random mishaps, with the promises checked after each. `python -m benchmarks.mishaps [--steps N] [--seed N]`

Each site lives for 100 steps, and has a seed of its own, so `--seed N --steps 100` plays a broken promise again and
runs with other seeds add up. With `--without-gate` it succeeds only if a promise breaks.
"""

import argparse
import gc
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
SITES_A_LINE = 10
MEMORY = Path("/dev/shm")


def play(seed: int) -> tuple[int, int, bool]:
    """The steps taken, the loads seen, and whether a promise broke."""
    with TemporaryDirectory(dir=MEMORY if MEMORY.is_dir() else None) as scratch, ExitStack() as stack:
        world = World(Path(scratch, "site"), stack, seed)
        try:
            for _ in range(STEPS_A_SITE):
                world.step()
            world.finish()
        except Exception as error:
            what = error if isinstance(error, AssertionError) else traceback.format_exc(-3)
            print(f"Seed {seed}, step {len(world.history)}: {what}\n  {'; '.join(world.history[-10:])}", flush=True)
            return len(world.history), len(world.seen), True
    return len(world.history), len(world.seen), False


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
    began, seed = time.process_time(), options.seed
    while steps < options.steps and not (broken and options.without_gate):
        more_steps, more_loads, broke = play(seed)
        if seed == options.seed:
            gc.freeze()  # Or else every full collection goes through all that has been imported.
        steps, loads, broken, seed = steps + more_steps, loads + more_loads, broken + broke, seed + 1
        if seed % SITES_A_LINE == 0 or steps >= options.steps or broke:
            cost_ms = 1000 * (time.process_time() - began) / steps
            figures = f"{steps} steps, {loads} loads, {broken} broken promises; {cost_ms:.0f} CPU ms a step"
            print(f"Seeds {options.seed} to {seed - 1}: {figures}", flush=True)
    return bool(broken) == options.without_gate


if __name__ == "__main__":
    sys.exit(not main())
