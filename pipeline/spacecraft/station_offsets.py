"""Where a flight lies from the station of each of its times."""

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import wrapped
from pipeline.spacecraft.satellite import Satellite


def station_offsets_deg(earth: Earth, satellite: Satellite, tt_s: Array, longitude_rad: Array) -> Array:
    """East of the station; zero while the satellite is off station for a move."""
    starts_s = np.array([earth.tt_s(move.start) for move in satellite.relocations])
    slots_deg = np.array([satellite.station.longitude_deg, *(move.longitude_deg for move in satellite.relocations)])
    offset_deg = np.degrees(wrapped(longitude_rad - np.radians(slots_deg[starts_s.searchsorted(tt_s)])))
    return np.where(on_station(earth, satellite, tt_s), offset_deg, 0.0)


def on_station(earth: Earth, satellite: Satellite, tt_s: Array) -> NDArray[np.bool]:
    """Whether the longitude's box binds, by the file's dates."""
    binds = before_disposal(earth, satellite, tt_s)
    for move in satellite.relocations:
        binds &= (tt_s <= earth.tt_s(move.start)) | (tt_s >= earth.tt_s(move.end))
    return binds


def before_disposal(earth: Earth, satellite: Satellite, tt_s: Array) -> NDArray[np.bool]:
    """Whether the latitude's box binds."""
    return np.asarray(tt_s <= (earth.tt_s(satellite.disposal.start) if satellite.disposal else np.inf))
