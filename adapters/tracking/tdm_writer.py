"""Ranges, azimuths and elevations as a CCSDS Tracking Data Message, as a rehearsal's stations send them."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from adapters.exports.kvn import kvn_text, kvn_time
from pipeline.determination.stations import Measurement
from pipeline.orbit.earth import Earth

KEYWORDS = {
    "range": ("RANGE", 1e-3),
    "azimuth": ("ANGLE_1", math.degrees(1)),
    "elevation": ("ANGLE_2", math.degrees(1)),
}


def tdm_text(earth: Earth, satellite: str, measurements: Sequence[Measurement], created: datetime) -> str:
    lines = ["CCSDS_TDM_VERS = 2.0", f"CREATION_DATE = {kvn_time(created)}", "ORIGINATOR = GEOKEEP"]
    for station, own in groupby(sorted(measurements, key=attrgetter("station", "tt_s")), attrgetter("station")):
        lines += ["META_START", "TIME_SYSTEM = UTC", f"PARTICIPANT_1 = {kvn_text(station)}"]
        lines += [f"PARTICIPANT_2 = {kvn_text(satellite)}", "MODE = SEQUENTIAL", "PATH = 1,2,1"]
        lines += ["TIMETAG_REF = RECEIVE", "RANGE_UNITS = km", "ANGLE_TYPE = AZEL", "META_STOP", "DATA_START"]
        for one in own:
            keyword, unit = KEYWORDS[one.kind]
            lines.append(f"{keyword} = {kvn_time(earth.utc(one.tt_s))} {one.value * unit:.7f}")
        lines.append("DATA_STOP")
    return "\n".join(lines) + "\n"
