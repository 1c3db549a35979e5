"""What `geokeep check` says of a file."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from adapters.inbox.formats import Contents
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import SMA
from pipeline.orbit.solution import Accuracy
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance
from pipeline.spacecraft.names import name_key
from pipeline.values import Utc, Value
from scheduler.inputs import BurnReading, OrbitReading, Reading

if TYPE_CHECKING:
    from scheduler.operations.preview import Finding
    from scheduler.site import Site


class ObjectSummary(Value):
    """The figures are those of its latest solution."""

    object_name: str | None
    object_id: str | None
    catalogue_number: str | None
    frames: tuple[str, ...]
    states: int
    solutions: int
    manoeuvres: int
    epoch: Utc
    longitude_deg: float
    latitude_deg: float
    sma_sigma_m: float | None
    """1σ, where it has a covariance."""
    coarse: bool


def summaries(earth: Earth, contents: Contents, reading: Reading) -> list[ObjectSummary]:
    latest: dict[tuple[str | None, str | None], OrbitReading] = {
        (o.object_name, o.object_id): o for o in reading.orbits
    }
    solutions = Counter((one.object_name, one.object_id) for one in reading.orbits)
    states, manoeuvres = Counter[tuple[str | None, str | None]](), Counter[tuple[str | None, str | None]]()
    frames: dict[tuple[str | None, str | None], set[str]] = {}
    for track in contents.tracks:
        states[track.known_as, track.object_id] += sum(len(segment.tt_s) for segment in track.segments)
        manoeuvres[track.known_as, track.object_id] += len(track.manoeuvres)
        frames.setdefault((track.known_as, track.object_id), set()).update(s.frame.name for s in track.segments)
    found = []
    for names, one in latest.items():
        orbit = one.orbit
        here = propagate_through(earth, [earth.tt_s(orbit.epoch)], orbit.state_gcrf, srp_m2_kg=0.0)
        sigma_m = np.sqrt(element_covariance(orbit, Accuracy())[SMA, SMA]) if orbit.covariance_gcrf else None
        found.append(
            ObjectSummary(
                object_name=one.object_name,
                object_id=one.object_id,
                catalogue_number=one.catalogue_number,
                frames=tuple(sorted(frames[names])),
                states=states[names],
                solutions=solutions[names],
                manoeuvres=manoeuvres[names],
                epoch=orbit.epoch,
                longitude_deg=np.degrees(here.longitude_rad[0]),
                latitude_deg=np.degrees(here.latitude_rad[0]),
                sma_sigma_m=sigma_m,
                coarse=orbit.coarse,
            )
        )
    return found


def site_findings(site: "Site", name: str, reading: Reading) -> list["Finding"]:
    """A site knows its satellites as of its last tick, so a satellite file that is newer is looked at here."""
    from scheduler.operations.preview import Finding, preview

    findings = preview(site, name, reading)
    if any(finding.outcome != "unknown-satellite" for finding in findings):
        return findings
    by_key = {
        name_key(key): satellite.name
        for file in site.satellite_files()
        if (satellite := file.satellite)
        for key in (satellite.name, satellite.object_id, *satellite.aliases)
    }
    items: list[OrbitReading | BurnReading] = [*reading.orbits, *reading.burns]
    new = []
    for item in items:
        keys = (
            (item.object_id, item.catalogue_number, item.object_name)
            if isinstance(item, OrbitReading)
            else (item.satellite,)
        )
        if match := next((by_key[name_key(key)] for key in keys if key and name_key(key) in by_key), None):
            time = item.orbit.epoch if isinstance(item, OrbitReading) else item.start
            new.append(
                Finding(satellite=match, time=time, outcome="new", reason="No tick has read its satellite file.")
            )
    for contact in reading.contacts:
        if match := by_key.get(name_key(contact.satellite)):
            time = site.earth().utc(contact.measurements[-1].tt_s)
            new.append(
                Finding(satellite=match, time=time, outcome="new", reason="No tick has read its satellite file.")
            )
    return new or findings


def site_refusal(name: str, findings: list["Finding"]) -> str | None:
    """Why the site would set the file aside."""
    if reasons := [finding.reason for finding in findings if finding.outcome == "refused"]:
        return reasons[0]
    if findings and all(finding.outcome == "unknown-satellite" for finding in findings):
        return f"{name}: it is about no satellite of this site; correct its name, or add a satellite file or an alias"
    return None
