"""The service with 100 satellites against 10: CPU time and memory, week by week. `python -m benchmarks.fleet [WEEKS]`

The service is a process of its own, with exports and reports on. It needs Linux's /proc.
"""

import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from ctypes import c_double
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

FEW, MANY = 10, 100
LIMIT, LIMIT_MB = 12.0, 500.0
QUIET_S = 2.5


def serve(folder: Path, seconds: c_double) -> None:
    from adapters.monitoring.logs import configure_logs
    from adapters.processes.service import run_service
    from adapters.wiring import open_site

    configure_logs("error")
    with open_site(folder, clock=lambda: datetime.fromtimestamp(seconds.value, UTC), unattended=True) as site:
        run_service(site, interval_s=3600)


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mb(pid: int, key: str) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{key}:")[2].split()[0]) * 1024 / 1e6


def wait_until_idle(pid: int) -> None:
    before_s = -1.0
    while (now_s := cpu_s(pid)) > before_s + 0.05:
        before_s = now_s
        time.sleep(QUIET_S)


def fly(folder: Path, count: int, weeks: int) -> Iterator[tuple[float, float, float]]:
    """For each week, the service's CPU seconds, and its resident and peak memory at the end."""
    # Imported here so that the service, which is spawned from this module, does not carry the simulated satellites.
    from adapters.wiring import init_site, open_site
    from benchmarks.sites import DAY, START, add_satellite, orbit_days
    from scheduler.queries.plans import list_plans
    from scheduler.queries.status import health
    from scheduler.tick import INBOX_LOCK

    init_site(folder, rehearsal=True)
    (folder / "site.toml").write_text("rehearsal = true\n[service]\nsettle_seconds = 0\n")
    flights = [add_satellite(folder, f"SAT-{n:03d}", n * 360 / count, seed=n) for n in range(count)]
    context = multiprocessing.get_context("spawn")
    seconds = context.RawValue("d", START.timestamp())
    service = context.Process(target=serve, args=(folder, seconds))
    service.start()
    assert service.pid
    spent_s = 0.0
    try:
        with open_site(folder) as site:
            for week in range(weeks):
                for day in orbit_days(7 * week, 7 * week + 6):
                    now = START + day * DAY
                    for flight in flights:
                        flight.uplink()
                        flight.truth.fly(now)
                    # The day's files arrive all at once.
                    with site.database.lock(INBOX_LOCK):
                        seconds.value = now.timestamp()
                        for flight in flights:
                            flight.send_report()
                            flight.send_orbit()
                    while any((folder / "inbox").iterdir()) or health(site, max_age_s=0).last_tick != now:
                        if not service.is_alive():
                            raise RuntimeError("the service ended")
                        time.sleep(0.5)
                    wait_until_idle(service.pid)
                total_s = cpu_s(service.pid)
                yield total_s - spent_s, memory_mb(service.pid, "VmRSS"), memory_mb(service.pid, "VmHWM")
                spent_s = total_s
            decided = list_plans(site, statuses=["released", "no-burn"])
            if len({(plan.satellite, plan.east_west_day) for plan in decided if plan.east_west_day}) != count * weeks:
                raise RuntimeError("an east-west day was not served")
    finally:
        service.terminate()
        service.join()


def main(weeks: int) -> bool:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with TemporaryDirectory() as scratch:
        # Week and week about, so that both meet the same load on the machine.
        rows = list(zip(*(fly(Path(scratch, str(count)), count, weeks) for count in (FEW, MANY)), strict=True))
    few, many = zip(*rows, strict=True)
    print(f"Week  CPU s, {FEW}  CPU s, {MANY}  Ratio  Resident MB, {MANY}")
    for week, (small, large) in enumerate(rows, 1):
        print(f"{week:4}  {small[0]:9.1f}  {large[0]:10.1f}  {large[0] / small[0]:5.1f}  {large[1]:16.0f}")
    # The first week holds the start-up, which would flatter the ratio.
    ratio = sum(row[0] for row in many[1:]) / sum(row[0] for row in few[1:])
    print(f"After the first week: {ratio:.1f}× (limit {LIMIT:g}). Peak {many[-1][2]:.0f} MB (limit {LIMIT_MB:g}).")
    return ratio <= LIMIT and many[-1][2] <= LIMIT_MB


if __name__ == "__main__":
    sys.exit(not main(max(int(sys.argv[1]), 2) if sys.argv[1:] else 4))
