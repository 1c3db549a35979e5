"""The headings by which a table's columns are known."""

import re

from adapters.inbox.clock import is_scale
from adapters.text.table import Table, find_table
from adapters.text.units import is_unit
from pipeline.orbit.frames import frame_named
from pipeline.values import GeokeepError

# Each column's name, then its other spellings. Case, spaces and underscores do not count.
TEXTS = {
    "satellite": "object_name object name spacecraft sat satellite_name",
    "object_id": "international_designator cospar cospar_id",
    "frame": "ref_frame reference_frame coordinate_system",
    "time_system": "time_scale",
    "center": "centre center_name central_body",
    "command_id": "command cmd_id",
    "thruster": "thruster_name",
}
TIMES = {
    "epoch": "time utc datetime timestamp t",
    "date": "",
    "mjd": "",
    "jd": "",
    "creation_date": "created",
    "start": "start_time ignition ignition_time",
}
NUMBERS = {
    **{axis: f"r{axis} p{axis} pos_{axis} {axis}_pos position_{axis} {axis}_position" for axis in "xyz"},
    **{f"v{axis}": f"{axis}_dot vel_{axis} {axis}_vel velocity_{axis} {axis}_velocity" for axis in "xyz"},
    "semi_major_axis": "a sma",
    "eccentricity": "e ecc",
    "inclination": "i inc incl",
    "ra_of_asc_node": "raan node",
    "arg_of_pericenter": "argp aop w arg_of_perigee arg_perigee argument_of_perigee argument_of_periapsis",
    "true_anomaly": "ta nu",
    "mean_anomaly": "m ma",
    "mean_motion": "",
    "duration": "on_time burn_duration",
}


def known_table(text: str) -> Table | None:
    return find_table(text, TEXTS | TIMES | NUMBERS, _fits)


def frame_and_unit(qualifier: str) -> tuple[str | None, str]:
    """`gcrf_km_s` as its two parts, either of which may be absent."""
    words = re.split(r"[ _,]+", qualifier)
    for frame, rest in ((words[0], words[1:]), (words[-1], words[:-1])):
        try:
            frame_named(frame)
        except GeokeepError:
            continue
        return frame.upper(), "_".join(rest)
    return None, qualifier


def _fits(name: str, qualifier: str) -> bool:
    if name in NUMBERS:
        return is_unit(frame_and_unit(qualifier)[1])
    return not qualifier or (name in TIMES and (is_scale(qualifier) or qualifier in ("iso", "mjd", "jd")))
