"""Three months of a satellite whose thrusters differ from their data sheet, through the real cycle."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import numpy as np

from adapters.demo.flight import Flight
from adapters.site.folder import template
from adapters.text.toml import load_toml
from adapters.tracking.stations import STATIONS_FILE
from adapters.wiring import init_site, open_site
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.true_satellite import Errors, ThrusterError
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import GeokeepError, stamp
from scheduler.operations.approval import approve
from scheduler.queries.calibration import ThrusterView, thruster_summaries
from scheduler.queries.history import list_evaluations
from scheduler.queries.plans import PlanView, list_plans
from scheduler.requests import actor
from scheduler.site import Site
from scheduler.tick import tick

WEEKS = 13
# Long enough for the plan that is left waiting to be looked at, and approved, the next day.
PLAN_LEAD = timedelta(hours=24)
# Counted from the first plan, which is for a north-south day two days before an east-west one.
TRACKING_DAYS_OF_FORTNIGHT = (0, 2, 4, 9, 11)
EAST_WEST_PLAN_DAY = 2
ERRORS = Errors(
    thrusters={
        "E": ThrusterError(efficiency=1.05, offset_rtn=(-0.04, 0.0, 0.0)),
        "W": ThrusterError(efficiency=0.92, offset_rtn=(0.06, 0.0, 0.0)),
        "S": ThrusterError(efficiency=0.95, offset_rtn=(0.008, 0.005, 0.0), plume=(0.0, 0.004, 0.0015, 0.0)),
    },
    srp_factor=1.03,
)


@dataclass(frozen=True)
class Week:
    number: int
    thrusters: dict[str, ThrusterView]
    along_track_miss_m_s: float | None
    """The largest of the week's burns: true less expected delta-v."""
    longitude_deg: float
    latitude_deg: float
    """The true satellite's farthest from the centre of its box."""


@dataclass(frozen=True)
class Ending:
    folder: Path
    satellite: Satellite
    burns: int
    waiting: PlanView | None


def fresh_folder(wanted: Path | None) -> Path:
    """Nothing is ever overwritten: with no folder named, the first free of geokeep-demo, geokeep-demo-2, ..."""
    if wanted is None:
        names = (Path("geokeep-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
        return next(name for name in names if not name.exists())
    if wanted.exists() and (not wanted.is_dir() or any(wanted.iterdir())):
        raise GeokeepError(f"{wanted} is not an empty folder; name a new one for the demo's site")
    return wanted


def fly_demo(folder: Path, end: datetime, on_week: Callable[[Week], None] = lambda _: None) -> Ending:
    """Leaves a rehearsal site that is tracked up to `end`, with a plan that awaits approval."""
    end = end.replace(minute=0, second=0, microsecond=0)
    days = 7 * WEEKS + EAST_WEST_PLAN_DAY
    start = end - days * DAY
    init_site(folder, rehearsal=True)
    satellite = _write_satellite(folder, start + PLAN_LEAD + EAST_WEST_PLAN_DAY * DAY)
    (folder / STATIONS_FILE).write_text(template(STATIONS_FILE), encoding="utf-8")
    flight = Flight(folder, installed_earth(), satellite, start, ERRORS)
    flight.send_orbit()
    with open_site(folder, clock=lambda: flight.truth.now) as site:
        for day in range(days + 1):
            flight.truth.fly(start + day * DAY)
            if day % 14 in TRACKING_DAYS_OF_FORTNIGHT:
                flight.send_report()
                flight.send_tracking()
                _operate(site, flight, approving=day < days)
            if day > EAST_WEST_PLAN_DAY and day % 7 == EAST_WEST_PLAN_DAY:
                on_week(_week(site, flight, day // 7))
        waiting = list_plans(site, statuses=["awaiting-approval"])
    return Ending(folder, satellite, len(flight.truth.firings), waiting[0] if waiting else None)


def _write_satellite(folder: Path, first_day: datetime) -> Satellite:
    path = folder / "satellites" / "DEMO-1.toml"
    text = template("satellite.toml").partition("\n")[2].replace("2024-01-03T00:00:00Z", stamp(first_day))
    text = text.replace("plan_lead_hours = 6 ", f"plan_lead_hours = {PLAN_LEAD / timedelta(hours=1):g}")
    text = text.replace("srp_area_m2 = 46.0", "srp_area_m2 = 30.0").replace('preload = "none"', 'preload = "east-west"')
    path.write_text(text + "\n[limits]\norbit_overdue_hours = 144\n", encoding="utf-8")
    return load_toml(path, Satellite)


def _operate(site: Site, flight: Flight, *, approving: bool) -> None:
    failures = tick(site)
    if approving:
        for plan in list_plans(site, statuses=["awaiting-approval"]):
            approve(site, plan.id, actor("operator-1"), expected_hash=plan.content_hash)
            failures += tick(site)
    if failures:
        raise GeokeepError(f"the demo stopped at {stamp(site.clock())}: {failures[0]}")
    flight.uplink()


def _week(site: Site, flight: Flight, number: int) -> Week:
    truth, since = flight.truth, flight.truth.now - 7 * DAY
    flown = {firing.command.id: firing.delta_v_rtn_m_s[1] for firing in truth.firings}
    misses = [flown[e.command_id] - e.expected_delta_v_rtn_m_s[1] for e in list_evaluations(site, start=since)]
    track = truth.track()
    recent = track.tt_s >= truth.earth.tt_s(since)
    east_deg = (np.degrees(track.longitude_rad[recent]) - flight.satellite.station.longitude_deg + 180) % 360 - 180
    return Week(
        number=number,
        thrusters={thruster.thruster: thruster for thruster in thruster_summaries(site)},
        along_track_miss_m_s=max(misses, key=abs, default=None),
        longitude_deg=float(np.abs(east_deg).max()),
        latitude_deg=float(np.degrees(np.abs(track.latitude_rad[recent])).max()),
    )
