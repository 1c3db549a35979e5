"""Orekit's set-ups for the propagation benchmark."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import orekit_peer
from benchmarks.propagation_flights import Flight
from pipeline.arrays import Array

TOLERANCES_M = (1.0, 0.1, 1e-2, 3e-3, 1e-3)
SELDOM_S = 1200.0
WARM_UP_FLIGHTS = 5


def fly(flight: Flight, tolerance_m: float, eclipse_search_s: float | None, seconds: float | None = None) -> Array:
    end, _ = orekit_peer.propagate(
        flight.epoch.replace(tzinfo=None).isoformat(),
        list(flight.start_gcrf),
        seconds or flight.seconds,
        srp_m2_kg=flight.srp_m2_kg,
        tolerance_m=tolerance_m,
        eclipse_search_s=eclipse_search_s,
    )
    return np.array(end)


def set_ups(flight: Flight, eclipse_search_s: float | None = None) -> Iterator[tuple[str, Callable[..., Array]]]:
    """Each tolerance, once Java has compiled what it runs."""
    for _ in range(WARM_UP_FLIGHTS):
        fly(flight, TOLERANCES_M[-1], eclipse_search_s)
    for tolerance_m in TOLERANCES_M:
        yield f"{tolerance_m:g} m", partial(fly, flight, tolerance_m, eclipse_search_s)


def tuned_set_ups(flight: Flight) -> Iterator[tuple[str, Callable[..., Array]]]:
    """It looks for eclipses every 20 minutes, and so can miss the short ones at the ends of a season."""
    return set_ups(flight, SELDOM_S)
