"""The stored Orekit flights that the propagation benchmarks fly."""

import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "orekit.json"


@dataclass(frozen=True, eq=False)
class Flight:
    name: str
    epoch: datetime
    seconds: float
    srp_m2_kg: float
    start_gcrf: Array
    end_gcrf: Array

    def miss_m(self, end_gcrf: Array) -> float:
        return float(np.linalg.norm(end_gcrf[:3] - self.end_gcrf[:3]))


def flight_named(name: str) -> Flight:
    [stored] = [each for each in json.loads(REFERENCE.read_text(encoding="utf-8"))["flights"] if each["name"] == name]
    return Flight(
        name=name,
        epoch=datetime.fromisoformat(stored["epoch"] + "Z"),
        seconds=stored["days"] * DAY_S,
        srp_m2_kg=stored["srp_m2_kg"],
        start_gcrf=np.array(stored["start"]["GCRF"]),
        end_gcrf=np.array(stored["end_gcrf"]),
    )
