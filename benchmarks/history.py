"""A tick on 15 years of history against one on a single year. `python -m benchmarks.history [FOLDER]`

With a folder, the sites are kept there for the next run.
"""

import shutil
import sys
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.monitoring.logs import configure_logs
from adapters.wiring import open_site
from benchmarks.sites import aged_sites
from scheduler.queries.events import count_events
from scheduler.queries.plans import list_plans
from scheduler.tick import tick

YOUNG, OLD = 1, 15
ROUNDS = 7
LIMIT = 2.0


def measure(source: Path, now: datetime, scratch: Path) -> tuple[float, float, int]:
    """CPU seconds of a tick that ingests, evaluates, plans and releases, and of one with nothing to do."""
    shutil.copytree(source, scratch)
    with open_site(scratch, clock=lambda: now) as site:
        times_s = []
        for _ in range(6):
            began = time.process_time()
            failures = tick(site)
            times_s.append(time.process_time() - began)
            if failures:
                raise RuntimeError(failures[0])
        if list_plans(site, limit=1)[0].created != now:
            raise RuntimeError("the tick made no plan")
        events = count_events(site)
    shutil.rmtree(scratch)
    return times_s[0], min(times_s[1:]), events


def main(arguments: list[str]) -> bool:
    configure_logs("error")
    with TemporaryDirectory() as scratch:
        sites = aged_sites(Path(arguments[0] if arguments else scratch), [YOUNG, OLD])
        rounds = [{age: measure(*sites[age], Path(scratch, "copy")) for age in sites} for _ in range(ROUNDS)]
        best = {age: [min(one[age][column] for one in rounds) for column in range(3)] for age in sites}
        print("Years  Events  Database MB  Working tick ms  Idle tick ms")
        for age, (working_s, idle_s, events) in best.items():
            size_mb = (sites[age][0] / "geokeep.db").stat().st_size / 1e6
            print(f"{age:5}  {events:6}  {size_mb:11.1f}  {working_s * 1000:15.0f}  {idle_s * 1000:12.1f}")
    ratios = [best[OLD][column] / best[YOUNG][column] for column in range(2)]
    print(f"Ratio  {'':19}  {ratios[0]:15.2f}  {ratios[1]:12.2f}   limit {LIMIT:g}")
    return max(ratios) <= LIMIT


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
