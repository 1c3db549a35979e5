"""A scenario flown many times, each with other errors. A run depends on its number alone, wherever it is flown."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import Field
from scipy.special import betaincinv

from pipeline.arrays import Array, series
from pipeline.orbit.earth import Earth
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.simulation.figures import Coverage, Figures
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import Scenario
from pipeline.values import GeokeepError, Series, Value

MAX_RUNS = 100_000
MAX_BINS = 200
CONFIDENCE = 0.95
PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
SPREAD_FIGURES = (
    "longitude_deg",
    "settled_longitude_deg",
    "latitude_deg",
    "east_west_m_s",
    "north_south_m_s",
    "east_west_burns",
    "propellant_kg",
    "propellant_years",
    "orbit_error_m",
    "direction_error_deg",
)
COUNTED = ("plans", "failed_plans", "expired_plans", "missed_days", "recoveries", "held_orbits", "failed_burns")


class Chunk(Value):
    """The runs numbered from `first`."""

    scenario: Scenario
    first: int = Field(ge=0, lt=MAX_RUNS)
    count: int = Field(ge=1, le=MAX_RUNS)


class Run(Value):
    number: int
    seed: int
    """A single simulation with this seed is this run."""
    figures: Figures
    west_deg: Series
    east_deg: Series
    """The least and the greatest longitude offset in each span of `bin_days`."""


class Chance(Value):
    """With Clopper and Pearson's exact 95% interval."""

    count: int
    probability: float
    interval: tuple[float, float]


class EnvelopeShare(Value):
    hours: int
    inside: float
    """The share of hourly samples inside a plan's 3σ envelope; 0.9973 is honest."""
    inside_sigma: float | None
    """Its standard error, from the scatter between runs, since a run's hours are not independent."""
    rms_sigmas: float


class Summary(Value):
    runs: int
    seed: int
    days: float
    leaves_box: Chance
    leaves_box_once_settled: Chance
    """A run that ends early counts as leaving."""
    settle_days: float
    percentiles: dict[str, dict[str, float]]
    totals: dict[str, int]
    envelope: dict[str, EnvelopeShare]
    worst_seed: int
    """Of the run whose longitude strayed farthest."""


def bin_days(scenario: Scenario) -> int:
    return math.ceil(scenario.days / MAX_BINS)


def chunks(scenario: Scenario, runs: int, size: int = 1) -> list[dict[str, Any]]:
    """The work, as JSON values for `fly_chunk`."""
    if not 1 <= runs <= MAX_RUNS:
        raise GeokeepError(f"{runs} runs are asked for; give 1 to {MAX_RUNS}")
    plain = scenario.model_dump(mode="json")
    return [{"scenario": plain, "first": first, "count": min(size, runs - first)} for first in range(0, runs, size)]


def fly_chunk(earth: Earth, chunk: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A `Chunk` in and its `Run`s out, as JSON values. It has no effects, so it is safe to repeat."""
    work = Chunk.model_validate(chunk)
    return [fly_run(earth, work.scenario, work.first + k).model_dump(mode="json") for k in range(work.count)]


def fly_run(earth: Earth, scenario: Scenario, number: int) -> Run:
    seed = scenario.seed * MAX_RUNS + number
    try:
        flight = simulate(earth, scenario.model_copy(update={"seed": seed}))
    except GeokeepError as error:
        raise GeokeepError(f"the run with seed {seed}: {error}") from error
    offset_deg = flight.track.longitude_offset_deg.round(5)
    cuts = np.arange(0, len(offset_deg), bin_days(scenario) * ROWS_PER_DAY)
    west_deg, east_deg = (series(extreme.reduceat(offset_deg, cuts)) for extreme in (np.minimum, np.maximum))
    return Run(number=number, seed=seed, figures=flight.figures, west_deg=west_deg, east_deg=east_deg)


def gather(results: Iterable[Sequence[Mapping[str, Any]]]) -> list[Run]:
    """The runs of chunks that came back in any order, and perhaps twice."""
    runs = {run.number: run for result in results for run in map(Run.model_validate, result)}
    return [runs[number] for number in sorted(runs)]


def summarise(scenario: Scenario, runs: Sequence[Run]) -> Summary:
    figures = [run.figures for run in runs]
    columns = {name: [value for f in figures if (value := getattr(f, name)) is not None] for name in SPREAD_FIGURES}
    covered = {"longitude": [f.longitude_envelope for f in figures], "latitude": [f.latitude_envelope for f in figures]}
    return Summary(
        runs=len(runs),
        seed=scenario.seed,
        days=scenario.days,
        leaves_box=chance(sum(bool(f.hours_outside or f.ended_early) for f in figures), len(runs)),
        leaves_box_once_settled=chance(sum(bool(f.settled_hours_outside or f.ended_early) for f in figures), len(runs)),
        settle_days=scenario.settles_after_days,
        percentiles={
            name: dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values())).tolist(), strict=True))
            for name, values in columns.items()
            if values
        },
        totals={name: sum(getattr(f, name) for f in figures) for name in COUNTED},
        envelope={axis: _share(parts) for axis, parts in covered.items() if any(part.hours for part in parts)},
        worst_seed=max(runs, key=lambda run: run.figures.longitude_deg).seed,
    )


def chance(count: int, trials: int) -> Chance:
    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(count, trials - count + 1, tail)) if count else 0.0
    high = float(betaincinv(count + 1, trials - count, 1 - tail)) if count < trials else 1.0
    return Chance(count=count, probability=count / trials, interval=(low, high))


def _share(parts: Sequence[Coverage]) -> EnvelopeShare:
    whole = sum(parts, Coverage())
    share = whole.inside / whole.hours
    misses: Array = np.array([part.inside - share * part.hours for part in parts])
    return EnvelopeShare(
        hours=whole.hours,
        inside=share,
        inside_sigma=math.sqrt(misses @ misses * len(parts) / (len(parts) - 1)) / whole.hours if parts[1:] else None,
        rms_sigmas=math.sqrt(whole.squares / whole.hours),
    )
