"""Simulated ground stations, with the noise and the biases that their file describes."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Array
from pipeline.determination.geometry import Geometry
from pipeline.determination.stations import GroundStation, Kind, Measurement
from pipeline.orbit.earth import Earth

LOWEST_RAD = math.radians(3.0)
# An outlier is off by between these multiples of the noise.
OUTLIER_SIGMAS = (30.0, 3e4)


class TrueStations:
    """Each ranges, and gives azimuth and elevation if it has an `angle_sigma_deg`. Its biases are drawn once."""

    def __init__(
        self,
        earth: Earth,
        stations: Sequence[GroundStation],
        rng: np.random.Generator,
        *,
        noise: float = 1.0,
        outliers: float = 0.0,
    ) -> None:
        """`noise` scales the noise and the biases, and `outliers` is their share of the measurements."""
        self._earth, self._stations, self._rng, self._outliers = earth, stations, rng, outliers
        self._errors: dict[tuple[str, Kind], tuple[float, float]] = {}
        for station in stations:
            ranging, *angles = noise * rng.standard_normal(3)
            bias_m = station.range_bias_m + ranging * station.range_bias_sigma_m
            self._errors[station.name, "range"] = bias_m, noise * station.range_sigma_m
            if station.angle_sigma_deg:
                sigma_rad, bias_rad = math.radians(station.angle_sigma_deg), math.radians(station.angle_bias_sigma_deg)
                self._errors[station.name, "azimuth"] = angles[0] * bias_rad, noise * sigma_rad
                self._errors[station.name, "elevation"] = angles[1] * bias_rad, noise * sigma_rad

    def measure(self, tt_s: Array, states_gcrf: Array) -> list[Measurement]:
        """By every station that sees the satellite, at each of these times."""
        blank = [Measurement(name, kind, time_s, 0.0) for time_s in tt_s.tolist() for name, kind in self._errors]
        if not blank:
            return []
        geometry, states = Geometry(self._earth, self._stations, blank), np.repeat(states_gcrf, len(self._errors), 0)
        biases, sigmas = np.tile(list(self._errors.values()), (len(tt_s), 1)).T
        rng, count, (low, high) = self._rng, len(blank), map(math.log, OUTLIER_SIGMAS)
        wild = rng.choice((-1, 1), count) * np.exp(rng.uniform(low, high, count))
        errors = rng.standard_normal(count) + wild * (rng.random(count) < self._outliers) * (geometry.kind == 0)
        values = geometry.computed(states)[0] + biases + sigmas * errors
        seen = geometry.elevation_rad(states[:, :3]) > LOWEST_RAD
        return [one._replace(value=v) for one, v, visible in zip(blank, values.tolist(), seen, strict=True) if visible]
