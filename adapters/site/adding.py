"""A new satellite from any orbit file: its satellite file, with a box that its orbit fits, and its first orbit."""

import hashlib
import json
import math
import re
import unicodedata
from datetime import datetime, timedelta
from pathlib import PurePath
from string import Template

from adapters.ground.files import LocalFiles
from adapters.inbox.folder import is_left_alone
from adapters.inbox.reading import read_bytes
from adapters.site.folder import template
from adapters.text.toml import parse_toml
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit
from pipeline.propagator.forecast import forecast
from pipeline.propagator.mean_elements import MeanElements
from pipeline.spacecraft.names import MAX_NAME_CHARACTERS, PUNCTUATION, ascii_name, id_key, name_key
from pipeline.spacecraft.satellite import DAY, Limits, Satellite
from pipeline.values import GeokeepError, Value, stamp
from scheduler.inputs import OrbitReading
from scheduler.requests import Actor
from scheduler.site import Site
from scheduler.steps.ingest import Fleet
from scheduler.tick import notice_satellite_files, take_in
from scheduler.work import on_site

OBJECTS_SHOWN = 8
HALFWIDTHS_DEG = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
# Past these, nobody is keeping the satellite's inclination, or its longitude.
INCLINED_DEG, DRIFTING_DEG_DAY = 0.3, 0.05
# The first burn may come at the end of its day, and one burn may not be enough.
STOPPING_DAYS = 3
EXAMPLE_MASS_KG, EXAMPLE_AREA_M2, EXAMPLE_COEFFICIENT = 2000.0, 46.0, 1.3


class Added(Value):
    name: str
    object_id: str
    file: str
    """Relative to the site."""
    longitude_deg: float
    cycle_start: datetime
    notes: tuple[str, ...]


def add_satellite(
    site: Site,
    file_name: str,
    data: bytes,
    *,
    wanted: str | None = None,
    name: str | None = None,
    longitude_deg: float | None = None,
    by: Actor | None = None,
) -> Added:
    """`wanted` is the name or id of one of the file's objects. The orbit file goes through the inbox like any other."""
    notice_satellite_files(site)
    reading = read_bytes(file_name, data, site.earth())
    newest = _chosen(site, file_name, reading.orbits, wanted)
    notes: list[str] = []
    start = site.clock().replace(hour=0, minute=0, second=0, microsecond=0) + DAY
    values = _identity(newest, name) | _spacecraft(newest.orbit) | {"start": stamp(start)}
    values |= _station(site, newest.orbit, longitude_deg, notes)
    file = f"satellites/{ascii_name(json.loads(values['name'])).replace(' ', '-')}.toml"
    content = Template(template("added.toml")).substitute(values).encode()
    satellite = parse_toml(file, content, Satellite)
    _require_new(site, satellite, file)
    LocalFiles().replace(site.folder / file, content)
    if by:
        with on_site(site, satellite.name) as work:
            work.record("SatelliteFileWritten", satellite.name, f"{by.name} added {file}", actor=by.name)
    if satellite.name == newest.catalogue_number and name is None:
        notes.append("The file gives no name, so its number stands for one; `geokeep rename` changes that.")
    if (age := site.clock() - newest.orbit.epoch) > satellite.limits.max_orbit_age_days * DAY:
        notes.append(
            f"Its orbit is {age.days} days old. That will do for a preview as of its epoch, but supply a fresh one "
            "before you run the cycle."
        )
    if newest.not_tracking:
        notes.append(f"Its orbit is {newest.not_tracking}, which a site does not take; supply a determined one.")
    else:
        LocalFiles().replace(site.folder / "inbox" / _inbox_name(site, file_name, data), data)
    notes += take_in(site)
    return Added(
        name=satellite.name,
        object_id=satellite.object_id,
        file=file,
        longitude_deg=satellite.station.longitude_deg,
        cycle_start=start,
        notes=tuple(notes),
    )


def _label(one: OrbitReading) -> str:
    number = one.catalogue_number or one.object_id
    return f"{one.object_name} ({number})" if one.object_name and number else one.object_name or number or ""


def _chosen(site: Site, file_name: str, orbits: tuple[OrbitReading, ...], wanted: str | None) -> OrbitReading:
    """The object's newest orbit that is not still to come."""
    if not orbits:
        raise GeokeepError(f"{file_name}: it holds no orbit; give an orbit file, such as an OPM, an OEM or a TLE")
    now, objects = site.clock(), dict[str, OrbitReading]()
    for one in sorted(orbits, key=lambda one: (one.orbit.epoch <= now, one.orbit.epoch)):
        objects[id_key(one.catalogue_number) or id_key(one.object_id) or name_key(one.object_name)] = one
    if not (found := [one for key, one in objects.items() if key]):
        raise GeokeepError(f"{file_name}: it does not say whose orbit it is; add the object's name to it")
    if wanted is not None:
        keys = {id_key(wanted), name_key(wanted)} - {""}
        matches = [
            o for o in found if keys & {name_key(o.object_name), id_key(o.object_id), id_key(o.catalogue_number)}
        ]
        if not matches:
            raise GeokeepError(f"{file_name}: it has no object {wanted}; choose one of {_listed(found)}")
        found = matches
    fleet = Fleet(site)
    new = [one for one in found if fleet.of_orbit(file_name, one) is None]
    if not new:
        known = fleet.of_orbit(file_name, found[0])
        raise GeokeepError(f"{file_name}: {known} is a satellite of this site already; put its orbits into the inbox")
    if len(new) > 1:
        raise GeokeepError(f"{file_name}: it holds {len(new)} objects; choose one with --object: {_listed(new)}")
    return new[0]


def _listed(objects: list[OrbitReading]) -> str:
    more = f" and {len(objects) - OBJECTS_SHOWN} more" if len(objects) > OBJECTS_SHOWN else ""
    return ", ".join(sorted(map(_label, objects))[:OBJECTS_SHOWN]) + more


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _identity(one: OrbitReading, name: str | None) -> dict[str, str]:
    """A name that cannot be a satellite's as it stands, such as `GOES 16 (GOES-R)`, stays as an alias."""
    ids = [given for given in (one.object_id, one.catalogue_number) if given and id_key(given)]
    if name is None:
        given = unicodedata.normalize("NFC", one.object_name or ids[0])
        kept = "".join(c if c in PUNCTUATION or unicodedata.category(c)[0] in "LMN" else " " for c in given)
        name = " ".join(kept.split())[:MAX_NAME_CHARACTERS].strip(PUNCTUATION) or "SATELLITE"
    object_id = (ids[0] if ids else name)[:MAX_NAME_CHARACTERS]
    aliases = [one for one in ids[1:] if one != name]
    if one.object_name and name_key(one.object_name) not in map(name_key, (name, *ids)):
        aliases.append(one.object_name)
    return {"name": _quoted(name), "object_id": _quoted(object_id), "aliases": _quoted(aliases)}


def _spacecraft(orbit: Orbit) -> dict[str, str]:
    mass_kg = orbit.mass_kg or EXAMPLE_MASS_KG
    area_m2 = orbit.srp_area_m2 or EXAMPLE_AREA_M2 * mass_kg / EXAMPLE_MASS_KG
    return {
        "mass_kg": f"{mass_kg:.1f}",
        "dry_mass_kg": f"{0.75 * mass_kg:.1f}",
        "srp_area_m2": f"{area_m2:.1f}",
        "srp_coefficient": f"{orbit.srp_coefficient or EXAMPLE_COEFFICIENT:.2f}",
    }


def _halfwidth_deg(needed_deg: float) -> float:
    return next((one for one in HALFWIDTHS_DEG if one >= needed_deg), HALFWIDTHS_DEG[-1])


def _station(site: Site, orbit: Orbit, longitude_deg: float | None, notes: list[str]) -> dict[str, str]:
    def mean_at(moment: datetime) -> MeanElements:
        return forecast(site.earth(), orbit, moment, srp_m2_kg=USUAL_SRP_M2_KG).mean

    mean, age = mean_at(orbit.epoch), site.clock() - orbit.epoch
    # An orbit that is too old to plan from is previewed as of its own epoch.
    first_day = orbit.epoch + DAY + (age if timedelta(0) < age <= Limits().max_orbit_age_days * DAY else timedelta(0))
    then = mean_at(first_day)
    drifting = abs(mean.drift_deg_day) > DRIFTING_DEG_DAY
    slot_deg = round((then if drifting else mean).longitude_deg, 1) + 0.0
    off_deg = abs((then.longitude_deg - slot_deg + 180) % 360 - 180)
    if drifting:
        way = "east" if mean.drift_deg_day > 0 else "west"
        where = "; the slot is where it gets to by its first burn day" if longitude_deg is None else ""
        notes.append(f"It drifts {abs(mean.drift_deg_day):.2f}° a day to the {way}{where}.")
        notes.append(
            "Station keeping stops only a slow drift; to bring it to a slot, add a relocation that starts now."
        )
        off_deg += STOPPING_DAYS * abs(mean.drift_deg_day)
    inclination_deg = math.hypot(*then.inclination_deg)
    inclined = inclination_deg > INCLINED_DEG
    if inclined:
        notes.append(
            f"It is inclined by {inclination_deg:.2f}°, so the inclination is left free, and the longitude box binds "
            "where it crosses the equator."
        )
    swing_deg = math.degrees(2 * math.hypot(*then.eccentricity))
    return {
        "longitude_deg": repr(slot_deg if longitude_deg is None else longitude_deg),
        "longitude_halfwidth_deg": repr(_halfwidth_deg(swing_deg + off_deg + 0.01)),
        # A free inclination grows by up to 0.9° a year, and a kept one by 0.035° until its first north-south day.
        "latitude_halfwidth_deg": repr(
            min(math.ceil(inclination_deg) + 1.0, 20.0) if inclined else _halfwidth_deg(inclination_deg + 0.035)
        ),
        "box_at": _quoted("nodes" if inclined else "always"),
        "north_south_days": "0" if inclined else "14",
    }


def _require_new(site: Site, satellite: Satellite, file: str) -> None:
    for other in site.satellite_files():
        same = other.satellite and name_key(ascii_name(other.satellite.name)) == name_key(ascii_name(satellite.name))
        if same or other.name.casefold() == file.casefold():
            raise GeokeepError(f"{other.name} has the name {satellite.name} already; give another with --name")


def _inbox_name(site: Site, file_name: str, data: bytes) -> str:
    """Its own if it can be, since some formats name their satellite in no other way."""
    name = re.sub(r"[\x00-\x1f\\]", "_", PurePath(file_name).name)[-100:] or "orbit"
    if is_left_alone(name) or (site.folder / "inbox" / name).exists():
        return f"{hashlib.sha256(data).hexdigest()[:8]}-{name}.txt"
    return name
