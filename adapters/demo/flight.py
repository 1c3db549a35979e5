"""The satellite's side of a rehearsal. It meets the site only through the inbox and the outbox."""

import json
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from adapters.exports.burn_report import burn_report_text
from adapters.exports.opm import opm_text
from adapters.tracking.stations import site_network
from adapters.tracking.tdm_writer import tdm_text
from pipeline.determination.stations import Measurement
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.simulation.tracking import Passes
from pipeline.simulation.true_satellite import Errors, Order, TrueSatellite, state_with_mean_elements
from pipeline.spacecraft.satellite import Satellite

YEAR = timedelta(days=365.2422)
# A fair start: an e-vector towards the Sun, and an i-vector that a north-south burn is about to take back.
START_ECCENTRICITY, START_INCLINATION_DEG = 1.3e-4, (0.0, 0.015)


class Flight:
    def __init__(
        self, folder: Path, earth: Earth, satellite: Satellite, start: datetime, errors: Errors, *, seed: int = 0
    ) -> None:
        sun_rad = math.tau * ((start - start.replace(month=3, day=20)) / YEAR)
        body = satellite.spacecraft
        state_gcrf = state_with_mean_elements(
            earth,
            start,
            longitude_deg=satellite.station_at(start).longitude_deg,
            eccentricity=(START_ECCENTRICITY * math.cos(sun_rad), START_ECCENTRICITY * math.sin(sun_rad)),
            inclination_deg=START_INCLINATION_DEG,
            srp_m2_kg=body.srp_area_m2 * body.srp_coefficient / body.mass_kg,
        )
        self.folder, self.satellite = folder, satellite
        self.truth = TrueSatellite(earth, satellite, start, state_gcrf, errors, seed)
        self._uplinked: set[Path] = set()
        self._reported = self._dropped = 0

    def uplink(self) -> None:
        """Take the outbox's new command files on board, in sequence."""
        fresh = set((self.folder / "outbox").rglob("*.commands.json")) - self._uplinked
        self._uplinked |= fresh
        for load in sorted((json.loads(path.read_bytes()) for path in fresh), key=lambda load: load["sequence"]):
            if load["satellite"] != self.satellite.name:
                continue
            fires = [
                Order(
                    ignition=datetime.fromisoformat(command["time"]),
                    **{key: command[key] for key in ("id", "thruster", "duration_s", "yaw_deg", "roll_deg")},
                )
                for command in load["commands"]
                if command["action"] == "fire"
            ]
            self.truth.load(fires, [command["target"] for command in load["commands"] if command["action"] == "delete"])

    def send_orbit(self, orbit: Orbit | None = None, *, created: datetime | None = None) -> Orbit:
        """By default, what orbit determination would deliver now."""
        orbit = orbit or self.truth.orbit()
        self._drop("opm", opm_text(self.satellite.name, self.satellite.object_id, orbit, created=created))
        return orbit

    @cached_property
    def passes(self) -> Passes:
        """Of the stations that the site has when they are first asked for."""
        return Passes(self.truth, site_network(self.folder).stations)

    def send_tracking(self, measurements: Sequence[Measurement] | None = None) -> None:
        """By default, all that the stations have measured since the last time."""
        if measurements := self.passes.since_last() if measurements is None else measurements:
            self._drop("tdm", tdm_text(self.truth.earth, self.satellite.name, measurements, self.truth.now))

    def send_report(self) -> None:
        """Of the burns fired since the last one, if there are any."""
        firings, self._reported = self.truth.firings[self._reported :], len(self.truth.firings)
        if firings:
            rows = [(f.command.id, f.command.thruster, f.command.ignition, f.duration_s) for f in firings]
            self._drop("csv", burn_report_text(self.satellite.name, rows))

    def _drop(self, suffix: str, text: str) -> None:
        self._dropped += 1
        name = f"{self.satellite.name}-{self.truth.now:%Y%m%dT%H%M}-{self._dropped:04d}.{suffix}"
        draft = self.folder / "inbox" / f".{name}"
        draft.write_text(text, encoding="utf-8")
        draft.rename(draft.with_name(name))
