"""The console's pages on 15 years of history, and on one. `python -m benchmarks.console [FOLDER]`

With a folder, the sites are kept there for the next run; `benchmarks.history` uses the same ones.
"""

import secrets
import shutil
import sys
import threading
import time
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from adapters.console import serving
from adapters.console.context import Console
from adapters.monitoring.logs import configure_logs
from adapters.site.settings import read_settings
from adapters.wiring import open_site
from benchmarks.history import OLD, YOUNG
from benchmarks.sites import aged_sites
from scheduler.accounts.credentials import open_session
from scheduler.accounts.roles import add_account
from scheduler.queries.history import list_evaluations
from scheduler.queries.plans import list_plans
from scheduler.site import Site
from scheduler.tick import tick

ROUNDS = 9
LIMIT_MS = 300.0


def paths_of(site: Site) -> dict[str, str]:
    plan, burn = list_plans(site, limit=1)[0], list_evaluations(site, limit=1)[0]
    lists = ("plans", "evaluations", "calibration", "agenda", "alerts", "files", "audit", "account")
    return {
        "fleet": "/",
        "satellite": f"/satellites/{plan.satellite}",
        "cluster": f"/satellites/{plan.satellite}/cluster",
        "plan": f"/plans/{plan.id}",
        **{name: f"/{name}" for name in lists},
        "oldest plans": "/plans?to=2010-12-01",
        "oldest audit": "/audit?before=100",
        "burn report": f"/api/v1/report?format=html&burn={burn.command_id}",
        "cycle report": "/api/v1/report?format=html",
    }


def measure(folder: Path, now: datetime) -> dict[str, tuple[float, float]]:
    """For each page, the median of the whole request over loopback in ms, and of the CPU time that it takes."""
    with open_site(folder, clock=lambda: now) as site, serving.listen(serving.LOOPBACK, 0) as listener:
        tick(site)
        account = add_account(site, "admin-1", "admin", secrets.token_urlsafe(), None)
        cookies = {Console(site, read_settings(folder)).cookie: open_session(site, account, timedelta(hours=1), "here")}
        server = serving.server_of(site)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        with httpx.Client(base_url=serving.url_of(listener), cookies=cookies, timeout=60, trust_env=False) as client:
            found = {name: _median_ms(client, path) for name, path in paths_of(site).items()}
        server.should_exit = True
        thread.join()
    return found


def _median_ms(client: httpx.Client, path: str) -> tuple[float, float]:
    walls_s, cpus_s = [], []
    for _ in range(ROUNDS):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        client.get(path).raise_for_status()
        walls_s.append(time.perf_counter() - wall_s)
        cpus_s.append(time.process_time() - cpu_s)
    return 1000 * sorted(walls_s)[ROUNDS // 2], 1000 * sorted(cpus_s)[ROUNDS // 2]


def main(arguments: list[str]) -> bool:
    configure_logs("error")
    with TemporaryDirectory() as scratch:
        sites = aged_sites(Path(arguments[0] if arguments else scratch), [YOUNG, OLD])
        young, old = (
            measure(shutil.copytree(path, Path(scratch, f"copy-{age}")), now) for age, (path, now) in sites.items()
        )
    print(f"{'Page':<14}{'Answer ms':>10}{'CPU ms':>8}  CPU over that of {YOUNG} year")
    for name, (wall_ms, cpu_ms) in old.items():
        print(f"{name:<14}{wall_ms:10.0f}{cpu_ms:8.0f}{cpu_ms / young[name][1]:8.2f}")
    slowest_ms = max(wall_ms for wall_ms, _ in old.values())
    print(f"On {OLD} years, the slowest answers in {slowest_ms:.0f} ms; the limit is {LIMIT_MS:g}")
    return slowest_ms <= LIMIT_MS


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
