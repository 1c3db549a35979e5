"""Makes orekit_tracking.json, by Orekit's measurement models: `python -m tests.reference.make_orekit_tracking`."""

import json
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from benchmarks import orekit_peer, orekit_tracking
from pipeline.determination.stations import GroundStation
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.true_satellite import state_with_mean_elements

# The time, the satellite's longitude, e-vector and i-vector, and the station's latitude, longitude and height.
CASES = [
    ("2024-03-20T03:17:00", 117.0, (1e-4, 0.0), (0.0, 0.01), (36.0, 140.0, 60.0)),
    ("2019-07-01T18:00:30", -37.5, (0.0, -3e-4), (0.05, 0.0), (57.7, 12.9, 225.0)),
    ("2016-12-31T23:59:59", 180.0, (0.01, 0.01), (10.0, -10.0), (-43.5, -176.5, 2500.0)),
    ("2022-10-05T11:00:00", 0.0, (0.0, 0.0), (-3.0, 1.0), (-25.9, 0.01, 1500.0)),
]


def made(epoch, longitude_deg, eccentricity, inclination_deg, place):
    moment = datetime.fromisoformat(epoch).replace(tzinfo=UTC)
    state = state_with_mean_elements(
        installed_earth(),
        moment,
        longitude_deg=longitude_deg,
        eccentricity=eccentricity,
        inclination_deg=inclination_deg,
    ).tolist()
    station = dict(zip(("latitude_deg", "longitude_deg", "height_m"), place, strict=True))
    values = orekit_tracking.measured(GroundStation(name="A", **station), orekit_peer.tt_s(epoch), state)
    return {"epoch": epoch, "state_gcrf": state, "station": station, "values": values}


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(made(*case)) for case in CASES)
    Path(__file__).with_name("orekit_tracking.json").write_text(
        f'{{"made_with": "orekit-jpype {version("orekit-jpype")}", "cases": [\n{lines}\n]}}\n'
    )
