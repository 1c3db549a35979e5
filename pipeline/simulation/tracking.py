"""A simulated satellite's orbits from simulated tracking, by the estimator that a site runs."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from pipeline.determination.stations import GroundStation, Measurement, Network
from pipeline.evaluation.model import Evaluation, StateEstimate
from pipeline.evaluation.tracking.fitting import OLDEST_ANCHOR, Anchor, arc_start, track
from pipeline.evaluation.tracking.model import OrbitFit
from pipeline.orbit.solution import Orbit
from pipeline.simulation.stations import TrueStations
from pipeline.simulation.true_satellite import TrueSatellite
from pipeline.spacecraft.burn import Burn
from pipeline.values import GeokeepError, Value

OUTLIERS = 0.005


class Passes:
    """Every station measures once an hour."""

    def __init__(self, truth: TrueSatellite, stations: Sequence[GroundStation], seed: int = 0) -> None:
        rng, noise = np.random.default_rng([seed, len(stations)]), truth.errors.orbit_noise
        self._truth, self._taken = truth, 0
        self._stations = TrueStations(truth.earth, stations, rng, noise=noise, outliers=OUTLIERS)

    def since_last(self) -> list[Measurement]:
        """Those that were made since it was last asked."""
        if self._truth.now == self._truth.start:
            return []
        flown = self._truth.track()
        hourly = np.arange(1, len(flown.tt_s), 2)[self._taken :]
        self._taken += len(hourly)
        return self._stations.measure(flown.tt_s[hourly], flown.states_gcrf[hourly])


class SimulatedTracking:
    """It keeps what a site would store: the measurements, state estimates and burns of the last weeks."""

    def __init__(self, truth: TrueSatellite, stations: Sequence[GroundStation], seed: int) -> None:
        self._truth, self._network = truth, Network(stations=tuple(stations))
        self._passes, self._measurements = Passes(truth, stations, seed), list[Measurement]()
        self._estimates: list[StateEstimate] = []
        self._burns: dict[str, Burn] = {}

    def orbit(self, estimate: StateEstimate, burns: Iterable[Burn]) -> tuple[Orbit, OrbitFit] | None:
        """`estimate` is the newest, and `burns` are those that have flown since it, or will. None with nothing new."""
        earth, satellite, now = self._truth.earth, self._truth.satellite, self._truth.now
        self._remember(estimate, [burn for burn in burns if burn.start < now])
        end = earth.utc(self._measurements[-1].tt_s) if self._measurements else estimate.orbit.epoch
        end = next((burn.start for burn in self._burns.values() if burn.start < end < burn.end), end)
        still_open = dict(estimate.open_burns)
        opened = [b for b in self._burns.values() if b.id in still_open or estimate.orbit.epoch <= b.start < end]
        start = arc_start(end, (burn.start for burn in opened))
        anchor = next((one for one in reversed(self._estimates) if one.orbit.epoch <= start), self._estimates[0])
        from_s, to_s = earth.tt_s(max(start, anchor.orbit.epoch)) + 1e-3, earth.tt_s(end) + 1e-3
        arc = [one for one in self._measurements if from_s < one.tt_s < to_s]
        if not self._measurements and now > self._truth.start:
            raise GeokeepError(f"no station sees {satellite.name}; check their places, and its longitude")
        if not arc or arc[-1].tt_s < earth.tt_s(estimate.orbit.epoch) + 1:
            return None
        flown = [burn for burn in self._burns.values() if anchor.orbit.epoch <= burn.start < end]
        evidence = Anchor(estimate=anchor, is_evidence=True)
        orbit, tracked, _ = track(earth, satellite, self._network, arc, evidence, flown, [b.id for b in opened])
        return (orbit, tracked) if orbit.epoch > estimate.orbit.epoch else None

    def _remember(self, estimate: StateEstimate, burns: Sequence[Burn]) -> None:
        kept_from = estimate.orbit.epoch - OLDEST_ANCHOR
        self._estimates = [e for e in self._estimates if kept_from < e.orbit.epoch < estimate.orbit.epoch] + [estimate]
        first: datetime = self._estimates[0].orbit.epoch
        known = sorted((self._burns | {burn.id: burn for burn in burns}).values(), key=lambda burn: burn.start)
        self._burns = {burn.id: burn for burn in known if burn.start >= first}
        first_s = self._truth.earth.tt_s(first)
        self._measurements = [one for one in self._measurements if one.tt_s >= first_s] + self._passes.since_last()


class EstimationErrors(Value):
    """RMS errors of what the loop knew, against the truth. None where there is nothing to judge."""

    orbit_error_m: float | None = None
    """Of its orbits' positions."""
    efficiency_sma_error_pct: float | None = None
    efficiency_eccentricity_error_pct: float | None = None
    direction_error_deg: float | None = None
    """These three are of its evaluations."""


def estimation_errors(
    truth: TrueSatellite, orbits: Sequence[Orbit], evaluations: Iterable[Evaluation]
) -> EstimationErrors:
    true_m_s = {firing.command.id: firing.delta_v_rtn_m_s for firing in truth.firings}
    sma, eccentricity, direction = [], [], []
    for seen in evaluations:
        real, planned = true_m_s.get(seen.command_id), seen.expected_delta_v_rtn_m_s
        if real is None or seen.anomaly or seen.efficiency_sma is None or seen.direction_error_deg is None:
            continue
        ratio = complex(*real[:2]) / complex(*planned[:2])
        sma.append(100 * (seen.efficiency_sma - real[1] / planned[1]))
        eccentricity.append(100 * ((seen.efficiency_eccentricity or 0.0) - abs(ratio)))
        direction.append((seen.direction_error_deg - math.degrees(np.angle(ratio)) + 180) % 360 - 180)
    return EstimationErrors(
        orbit_error_m=_rms(_misses_m(truth, orbits)),
        efficiency_sma_error_pct=_rms(sma),
        efficiency_eccentricity_error_pct=_rms(eccentricity),
        direction_error_deg=_rms(direction),
    )


def _misses_m(truth: TrueSatellite, orbits: Sequence[Orbit]) -> list[float]:
    """Of those whose epoch is one of the true track's."""
    flown, epochs_s = truth.track(), np.array([truth.earth.tt_s(orbit.epoch) for orbit in orbits])
    rows = np.minimum(np.searchsorted(flown.tt_s, epochs_s - 1e-4), len(flown.tt_s) - 1)
    return [
        math.dist(orbit.position_gcrf_m, flown.states_gcrf[row, :3])
        for orbit, row, epoch_s in zip(orbits, rows, epochs_s, strict=True)
        if abs(flown.tt_s[row] - epoch_s) < 1e-4
    ]


def _rms(values: Sequence[float]) -> float | None:
    return math.sqrt(sum(value**2 for value in values) / len(values)) if values else None
