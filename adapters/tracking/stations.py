"""`stations.toml`, and the tracking files of the commands that need no site."""

from collections.abc import Sequence
from pathlib import Path

from adapters.text.errors import printable
from adapters.text.toml import load_toml
from pipeline.determination.stations import GroundStation, Measurement, Network
from pipeline.orbit.earth import Earth
from pipeline.spacecraft.names import name_key
from pipeline.values import GeokeepError

STATIONS_FILE = "stations.toml"


def site_network(folder: Path) -> Network:
    """A site that has no such file has no stations."""
    path = folder / STATIONS_FILE
    return load_toml(path, Network) if path.exists() else Network()


def read_stations(path: Path) -> tuple[GroundStation, ...]:
    if stations := load_toml(path, Network).stations:
        return stations
    raise GeokeepError(f"{path} lists no station; add a [[stations]] table")


def read_tracking(
    paths: Sequence[Path], earth: Earth, stations_path: Path, network: Network, wanted: str | None
) -> tuple[str, list[Measurement], list[str]]:
    """One satellite's name, its measurements under the stations' own names, and the notes."""
    from adapters.inbox.reading import read_contents

    notes, contacts = [], []
    for path in dict.fromkeys(paths):
        contents = read_contents(path, earth)
        if not contents.contacts:
            raise GeokeepError(
                f"{path}: it is in the format {contents.format}, and holds no tracking; name a TDM or a table"
            )
        notes += [f"{path}: {note}" for note in contents.notes]
        contacts += [(path, contact.facing(network)) for contact in contents.contacts]
    names = {name_key(contact.satellite): contact.satellite for _, contact in contacts if contact.satellite}
    listed = printable(", ".join(names.values()), 200)
    if wanted is None and len(names) > 1:
        raise GeokeepError(f"the files track several objects ({listed}); choose one with --object")
    if wanted is not None and names and name_key(wanted) not in names:
        raise GeokeepError(f"the files do not track {printable(wanted)}, but {listed}; choose one of those")
    key = name_key(wanted) if wanted else next(iter(names), "")
    measurements, unknown = [], {}
    for path, contact in contacts:
        if name_key(contact.satellite) not in (key, ""):
            continue
        if station := network.station(contact.station):
            measurements += [one._replace(station=station.name) for one in contact.measurements]
        else:
            unknown[contact.station] = f"{path}: the station {printable(contact.station)} is not in {stations_path}"
    if not measurements:
        raise GeokeepError(f"{'; '.join(list(unknown.values())[:10])}; add it there, or correct the name")
    notes += [f"{cause}, so its measurements are left out." for cause in unknown.values()]
    return names.get(key, wanted or "UNKNOWN"), measurements, notes
