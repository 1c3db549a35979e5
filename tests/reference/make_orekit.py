"""Makes orekit.json, the outside truth of the orbit tests: `python -m tests.reference.make_orekit`."""

import json
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks import orekit_peer as orekit
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.elements import state_of
from pipeline.orbit.frames import from_gcrf

DAY_S = 86400.0
WEST = {"after_s": 1.3 * DAY_S, "duration_s": 8.0, "thrust_rtn_n": [0.7, -10.0, 0.0], "isp_s": 280.0}
SOUTH = {"after_s": 0.6 * DAY_S, "duration_s": 200.0, "thrust_rtn_n": [0.2, 0.1, -20.0], "isp_s": 290.0}
LONG = {"after_s": 0.4 * DAY_S, "duration_s": 5000.0, "thrust_rtn_n": [0.0, 0.02, 8.0], "isp_s": 290.0}
# Name, epoch, longitude, semi-major axis, e-vector, i-vector in degrees, days, burns.
FLIGHTS = [
    ("solstice", "2024-01-01T00:00:00", 117.0, 42165900.0, (2e-5, -1.3e-4), (0.0, 0.015), 14, []),
    ("eclipses", "2024-03-13T07:10:00", 30.0, 42164500.0, (2.5e-4, 0.0), (0.02, 0.0), 14, []),
    ("first-eclipses", "2012-08-26T12:00:00", -11.5, 42165000.0, (-1e-4, 1e-4), (0.0, -0.03), 14, []),
    ("leap-second", "2016-12-25T18:00:00", 180.0, 42165000.0, (0.0, 0.0), (0.0, 0.0), 14, []),
    ("inclined", "2019-09-15T00:00:00", 160.0, 42170000.0, (6e-4, -5e-4), (5.0, 8.0), 14, []),
    ("drifting", "2021-03-15T00:00:00", 75.0, 42500000.0, (3e-3, 2e-3), (0.5, 0.1), 14, []),
    ("backward", "2022-10-01T00:00:00", -105.0, 42164800.0, (1e-4, 1e-4), (0.0, 0.0), -14, []),
    ("burns", "2024-06-03T18:00:00", 117.0, 42166500.0, (0.0, 1.3e-4), (0.0, 0.02), 14, [SOUTH, WEST]),
    ("west", "2024-02-01T18:00:00", 117.0, 42166500.0, (1e-4, -1e-4), (0.0, 0.0), 3, [WEST]),
    ("south", "2024-02-01T18:00:00", 117.0, 42165500.0, (1e-4, -1e-4), (0.0, 0.02), 2, [SOUTH]),
    ("long-burn", "2020-05-01T00:00:00", 160.0, 42165000.0, (0.0, 1e-4), (0.3, 0.3), 2, [LONG]),
]
READINGS = ["1999-03-01T05:06:07.25", "2016-12-31T23:59:59.5", "2017-01-01T00:00:00.5", "2024-04-10T12:00:00"]


def flight(name, epoch, longitude_deg, sma_m, e, i_deg, days, burns):
    earth = installed_earth()
    greenwich = from_gcrf(earth, "ITRF", earth.tt_s(datetime.fromisoformat(epoch + "Z")))[0]
    ascension = np.arctan2(greenwich[1], greenwich[0]) + np.radians(longitude_deg)
    start = state_of(np.array([sma_m, *e, *np.radians(i_deg), ascension])).tolist()
    end, mass_kg = orekit.propagate(epoch, start, days * DAY_S, srp_m2_kg=0.03, burns=burns, tolerance_m=1e-6)
    given = {"name": name, "epoch": epoch, "days": days, "srp_m2_kg": 0.03, "mass_kg": 2000.0, "burns": burns}
    frames = {frame: orekit.from_gcrf(frame, epoch, start) for frame in orekit.FRAMES}
    return given | {"start": frames, "end_gcrf": end, "end_mass_kg": mass_kg}


if __name__ == "__main__":
    times = [(text, scale) for text in READINGS for scale in orekit.SCALES] + [("2016-12-31T23:59:60.5", "UTC")]
    truth = {
        "made_with": f"orekit-jpype {version('orekit-jpype')}; EIGEN-6S 8x8, DE440, conical shadow; m, s and kg",
        "times": [{"reading": text, "scale": scale, "tt_s": orekit.tt_s(text, scale)} for text, scale in times],
        "flights": [flight(*case) for case in FLIGHTS],
    }
    Path(__file__).with_name("orekit.json").write_text(json.dumps(truth, indent=1) + "\n")
