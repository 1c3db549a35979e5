"""What the estimator is given, and what it says of a fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from pipeline.arrays import Array
from pipeline.determination.stations import GroundStation, Kind, Measurement
from pipeline.orbit.earth import Earth
from pipeline.orbit.frames import to_gcrf
from pipeline.orbit.secular import SYNCHRONOUS_RADIUS_M
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit, orbit_at
from pipeline.propagator.propagation import ThrustArc
from pipeline.values import Series, Utc, Value, Vector3


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackingProblem:
    stations: Sequence[GroundStation]
    measurements: Sequence[Measurement]
    """In any order. Each names one of the stations exactly."""
    initial: Orbit
    initial_covariance: Array | None = None
    """In elements. With it the initial orbit is evidence, and must not rest on these measurements; else a guess."""
    mass_kg: float = 1000.0
    srp_m2_kg: float = USUAL_SRP_M2_KG
    """Both at the initial orbit."""
    thrusts: Sequence[ThrustArc] = ()
    """The known burns, as they are expected."""
    thrust_covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """Of their RTN delta-v, end to end."""
    transponder_delay_s: float = 0.0


def orbit_over(earth: Earth, epoch: datetime, longitude_deg: float) -> Orbit:
    """At rest over the equator: a guess from which the estimator can start."""
    east_rad = math.radians(longitude_deg)
    fixed = SYNCHRONOUS_RADIUS_M * np.array([math.cos(east_rad), math.sin(east_rad), 0, 0, 0, 0])
    return orbit_at(epoch, to_gcrf(earth, "ITRF", earth.tt_s(epoch)) @ fixed)


class SeriesFit(Value):
    """One station's measurements of one kind. Ranges are in metres, one way, and angles in degrees."""

    station: str
    kind: Kind
    used: int
    rejected: int
    rms: float | None
    """Of the residuals of those used."""
    sigma: float
    """The noise that `stations.toml` states."""
    bias: float
    bias_sigma: float
    last: Utc


class Residuals(Value):
    """Observed less computed, for one series, in its units."""

    station: str
    kind: Kind
    seconds: Series
    """From the orbit's epoch."""
    values: Series
    used: tuple[bool, ...]


class FoundBurn(Value):
    """A burn that the measurements show, and that nobody announced."""

    time: Utc
    time_sigma_s: float
    delta_v_rtn_m_s: Vector3
    sigma_rtn_m_s: Vector3


class FitSummary(Value):
    start: Utc
    """The first measurement of the arc."""
    faults: tuple[str, ...] = ()
    """Why the fit does not explain its data, a sentence each."""
    notes: tuple[str, ...] = ()
    srp_m2_kg: float
    srp_sigma_m2_kg: float
    force_noise: float
    """How much unmodelled force the arc shows: 0 is none, 1 is usual for a real satellite."""
    series: tuple[SeriesFit, ...]
    found_burns: tuple[FoundBurn, ...] = ()

    @property
    def consistent(self) -> bool:
        return not self.faults


class StationFit(Value):
    name: str
    used: int
    rejected: int
    range_rms_m: float | None
    range_bias_m: float | None
    range_bias_sigma_m: float | None
    last: Utc
    series: tuple[SeriesFit, ...]


def by_station(summary: FitSummary) -> list[StationFit]:
    stations = []
    for name in dict.fromkeys(one.station for one in summary.series):
        own = tuple(one for one in summary.series if one.station == name)
        ranging = next((one for one in own if one.kind == "range" and one.used), None)
        stations.append(
            StationFit(
                name=name,
                used=sum(one.used for one in own),
                rejected=sum(one.rejected for one in own),
                range_rms_m=ranging.rms if ranging else None,
                range_bias_m=ranging.bias if ranging else None,
                range_bias_sigma_m=ranging.bias_sigma if ranging else None,
                last=max(one.last for one in own),
                series=own,
            )
        )
    return stations
