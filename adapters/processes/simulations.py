"""Simulations that run behind the console, each in a process of its own so that the pages stay quick."""

import multiprocessing
import os
import threading
from collections.abc import Sequence
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Literal

import numpy as np

from adapters.processes.batches import serve_the_parent
from pipeline.arrays import series
from pipeline.orbit.earth import installed_earth
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.simulation.figures import Figures
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import Scenario
from pipeline.spacecraft.satellite import Station
from pipeline.spacecraft.strategy_names import with_strategy
from pipeline.values import GeokeepError, Series, Utc, Value
from scheduler.failures import describe

KEPT = 10
MOST_POINTS = 400


class Flown(Value):
    """One strategy's flight, or why there is none."""

    strategy: str
    refused: str | None = None
    figures: Figures | None = None
    interval_days: int = 1
    longitude_deg: tuple[Series, Series] = ((), ())
    latitude_deg: tuple[Series, Series] = ((), ())
    """The least and the greatest within each interval."""


class Simulation(Value):
    id: int
    satellite: str
    station: Station
    by: str
    start: Utc
    days: float
    seed: int
    strategies: tuple[str, ...]
    state: Literal["running", "done", "stopped", "failed"] = "running"
    progress: float = 0.0
    """From 0 to 1."""
    flights: tuple[Flown, ...] = ()


class Simulations:
    """One runs at a time. The newest few are kept, in memory only."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: dict[int, Simulation] = {}
        self._running: tuple[int, BaseProcess] | None = None

    def listed(self) -> list[Simulation]:
        with self._lock:
            return list(self._all.values())

    def start(self, scenario: Scenario, strategies: Sequence[str], by: str) -> Simulation:
        with self._lock:
            if self._running:
                other = self._all[self._running[0]]
                raise GeokeepError(
                    f"a simulation of {other.satellite} by {other.by} is running; wait for it, or stop it"
                )
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=_fly, args=(theirs, scenario, strategies), daemon=True)
            process.start()
            theirs.close()
            made = Simulation(
                id=max(self._all, default=0) + 1,
                satellite=scenario.satellite.name,
                station=scenario.satellite.station,
                by=by,
                start=scenario.begins,
                days=scenario.days,
                seed=scenario.seed,
                strategies=tuple(strategies),
            )
            self._all = dict([*self._all.items(), (made.id, made)][-KEPT:])
            self._running = made.id, process
        threading.Thread(target=self._follow, args=(made.id, ours, process), daemon=True).start()
        return made

    def stop(self, number: int) -> None:
        with self._lock:
            if not self._running or self._running[0] != number:
                raise GeokeepError(f"simulation {number} is not running")
            self._running[1].kill()
            self._running = None
            self._change(number, state="stopped")

    def _change(self, number: int, **values: object) -> None:
        if number in self._all:
            self._all[number] = self._all[number].model_copy(update=values)

    def _follow(self, number: int, pipe: Connection, process: BaseProcess) -> None:
        flights: list[Flown] = []
        with pipe:
            while True:
                try:
                    news = pipe.recv()
                except (EOFError, OSError):
                    break
                with self._lock:
                    if isinstance(news, Flown):
                        flights.append(news)
                        self._change(number, flights=tuple(flights))
                    else:
                        self._change(number, progress=news)
        process.join()
        with self._lock:
            if self._running and self._running[0] == number:
                self._running = None
                whole = len(flights) == len(self._all[number].strategies)
                self._change(number, **({"state": "done", "progress": 1.0} if whole else {"state": "failed"}))


def _fly(pipe: Connection, scenario: Scenario, strategies: Sequence[str]) -> None:
    serve_the_parent()
    os.nice(10)
    for done, name in enumerate(strategies):

        def tell(share: float, done: int = done) -> None:
            pipe.send((done + min(share, 1.0)) / len(strategies))

        try:
            variant = scenario.model_copy(update={"satellite": with_strategy(scenario.satellite, name)})
            flight = simulate(installed_earth(), variant, progress=tell)
        except Exception as error:
            pipe.send(Flown(strategy=name, refused=describe(error)))
            continue
        track, days = flight.track, int(scenario.days // MOST_POINTS) + 1
        cuts = np.arange(0, max(len(track.days) - ROWS_PER_DAY // 2, 1), days * ROWS_PER_DAY)
        east, north = (
            (series(np.minimum.reduceat(angle, cuts).round(5)), series(np.maximum.reduceat(angle, cuts).round(5)))
            for angle in (track.longitude_offset_deg, track.latitude_deg)
        )
        pipe.send(
            Flown(strategy=name, figures=flight.figures, interval_days=days, longitude_deg=east, latitude_deg=north)
        )
