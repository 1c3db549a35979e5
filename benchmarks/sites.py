"""Sites for the benchmarks, flown through the real cycle."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from adapters.demo.flight import Flight
from adapters.demo.story import ERRORS
from adapters.monitoring.logs import configure_logs
from adapters.site.folder import template
from adapters.text.toml import load_toml
from adapters.wiring import init_site, open_site
from pipeline.orbit.earth import installed_earth
from pipeline.spacecraft.satellite import DAY, Satellite
from scheduler.operations.approval import approve
from scheduler.queries.plans import list_plans
from scheduler.requests import actor
from scheduler.tick import tick

FIRST_DAY = datetime(2010, 1, 6, tzinfo=UTC)
START = FIRST_DAY - timedelta(days=2, hours=6)
"""When the first north-south plan falls due."""
# An east-west plan is due, and the north-south burn of the day before awaits its evaluation.
BUSY_DAY = 16
FORTNIGHTS_A_YEAR = 26
ORBIT_DAYS_OF_FORTNIGHT = (0, 2, 4, 9, 11)


def add_satellite(folder: Path, name: str = "DEMO-1", longitude_deg: float = 117.0, seed: int = 0) -> Flight:
    """The example satellite in auto mode, with propellant for twenty years."""
    text = template("satellite.toml").replace("DEMO-1", name).replace("2020-001A", f"id of {name}")
    text = text.replace("2024-01-03", f"{FIRST_DAY:%F}").replace("117.0", str(longitude_deg))
    text = text.replace('mode = "manual"', 'mode = "auto"').replace("1500.0", "1200.0").replace("46.0", "25.0")
    path = folder / "satellites" / f"{name}.toml"
    path.write_text(text + "\n[limits]\norbit_overdue_hours = 144\n", encoding="utf-8")
    return Flight(folder, installed_earth(), load_toml(path, Satellite), START, ERRORS, seed=seed)


def orbit_days(first: int, last: int) -> Iterator[int]:
    """Counted from `START`, both included."""
    return (day for day in range(first, last + 1) if day % 14 in ORBIT_DAYS_OF_FORTNIGHT)


def aged_sites(folder: Path, years: list[int]) -> dict[int, tuple[Path, datetime]]:
    """For each age, a site and its time. An orbit and a report wait in its inbox, and a plan is due.

    One satellite is flown to the greatest age, which takes minutes. Sites already in `folder` are used again.
    """
    last_days = {14 * FORTNIGHTS_A_YEAR * age + BUSY_DAY: age for age in years}
    sites = {age: (folder / f"{age}-years", START + day * DAY) for day, age in last_days.items()}
    if all(path.exists() for path, _ in sites.values()):
        return sites
    configure_logs("error")
    live = folder / "flying"
    shutil.rmtree(live, ignore_errors=True)
    init_site(live, rehearsal=True)
    flight = add_satellite(live)
    with open_site(live, clock=lambda: flight.truth.now) as opened:
        # Exports and reports are left out, but the followers' place in the events is kept as it would be.
        site = replace(opened, followers=[replace(one, handle=lambda *_: None) for one in opened.followers])
        for day in orbit_days(0, max(last_days)):
            flight.truth.fly(START + day * DAY)
            flight.send_report()
            flight.send_orbit()
            if day in last_days and not (copy := sites[last_days[day]][0]).exists():
                site.database.close()
                shutil.copytree(live, copy)
            failures = tick(site)
            for plan in list_plans(site, statuses=["awaiting-approval"]):
                approve(site, plan.id, actor("operator-1"), override="a benchmark goes on")
                failures += tick(site)
            if failures:
                raise RuntimeError(f"day {day}: {failures[0]}")
            flight.uplink()
    shutil.rmtree(live)
    return sites
