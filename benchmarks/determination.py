"""The estimator beside Orekit's batch least squares, on four days of two stations' hourly ranges; and how it scales.

python -m benchmarks.determination

Orekit flies the truth and computes the ranges. Both start 5 km off, with Cr·A/m 20% off. Orekit has the loosest of
its tolerances that fits exact ranges to within 20 m of the truth, and stops at a step of 100 m. The target is set
against its own search for eclipses, every minute. Tuned, it looks every 20 minutes, and can miss a short one.
"""

import math
import os
import sys
import time
import tracemalloc
from dataclasses import replace
from datetime import UTC, datetime

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import orekit_peer, orekit_tracking
from pipeline.determination.estimator import determine
from pipeline.determination.problem import TrackingProblem
from pipeline.determination.stations import GroundStation, Measurement
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.elements import elements_of, state_of
from pipeline.orbit.solution import orbit_at
from pipeline.propagator.propagation import propagate_through
from pipeline.simulation.stations import TrueStations
from pipeline.simulation.true_satellite import state_with_mean_elements

START, SRP_M2_KG, HOURS, DRAWS = datetime(2024, 2, 1, tzinfo=UTC), 0.03, 96, 24
NOISE = {"range_sigma_m": 2.0, "range_bias_sigma_m": 5.0, "ranges_include_troposphere": False}
STATIONS = (
    GroundStation(name="A", latitude_deg=43.0, longitude_deg=155.0, height_m=100.0, **NOISE),
    GroundStation(name="B", latitude_deg=-35.0, longitude_deg=107.0, height_m=50.0, **NOISE),
)
GUESS_ERROR = np.array([100.0, 3e-5, -3e-5, 5e-5, 5e-5, 8e-5])
TOLERANCES_M, WITHIN_M = (0.1, 0.01, 0.001), 20.0
LEAST_SPEED_RATIO, MOST_ERROR_RATIO, MOST_GROWTH = 100, 1.05, 13


def least_s(run, times):
    """Of the thread's clock, which leaves out Java's collector and compiler, in Orekit's favour."""
    spent = []
    for _ in range(times):
        began = time.thread_time()
        run()
        spent.append(time.thread_time() - began)
    return min(spent)


def against_orekit(earth, problem, state):
    start_s, truth, exact = earth.tt_s(START), list(state), []
    for hour in range(HOURS):
        if hour:
            epoch = earth.utc(start_s + 3600 * (hour - 1)).replace(tzinfo=None).isoformat()
            truth = orekit_peer.propagate(epoch, truth, 3600.0, srp_m2_kg=SRP_M2_KG, eclipse_search_s=1200.0)[0]
        tt_s = start_s + 3600 * hour
        exact += [Measurement(s.name, "range", tt_s, orekit_tracking.measured(s, tt_s, truth)[0]) for s in STATIONS]

    def theirs(ranges, tolerance_m, **options):
        guess = problem.initial.state_gcrf
        return orekit_tracking.fit(
            STATIONS, ranges, start_s, guess, problem.srp_m2_kg, tolerance_m=tolerance_m, **options
        )[0]

    def ours(ranges):
        return determine(earth, replace(problem, measurements=ranges)).orbit.state_gcrf

    def miss_m(found):
        return math.dist(found[:3], truth[:3])

    tolerance_m = next(each for each in TOLERANCES_M if miss_m(theirs(exact, each)) < WITHIN_M)
    misses = []
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        biases = {station.name: rng.normal(0, station.range_bias_sigma_m) for station in STATIONS}
        ranges = [one._replace(value=one.value + biases[one.station] + rng.normal(0, 2.0)) for one in exact]
        misses.append((miss_m(ours(ranges)), miss_m(theirs(ranges, tolerance_m))))
    own_m, their_m = np.sqrt(np.mean(np.square(misses), axis=0))
    turns = [(least_s(lambda: ours(ranges), 20), least_s(lambda: theirs(ranges, tolerance_m), 1)) for _ in range(8)]
    own_s, their_s = np.min(turns, axis=0)
    print(f"RMS miss over {DRAWS} draws: geokeep {own_m:.1f} m, Orekit {their_m:.1f} m (tolerance {tolerance_m:g} m)")
    plain_s = least_s(lambda: theirs(ranges, tolerance_m, eclipse_search_s=60.0), 3)
    print(f"A fit: geokeep {1000 * own_s:.2f} ms, Orekit {1000 * plain_s:.0f} ms; {plain_s / own_s:.0f} times as fast")
    print(f"Orekit, tuned: {1000 * their_s:.0f} ms; {their_s / own_s:.0f} times as fast")
    return own_m <= MOST_ERROR_RATIO * their_m and plain_s / own_s >= LEAST_SPEED_RATIO


def scales(earth, problem, state):
    def cost(days, every_s):
        times_s = earth.tt_s(START) + np.arange(0, days * 86400, every_s)
        states = propagate_through(earth, times_s, state, srp_m2_kg=SRP_M2_KG).states_gcrf
        ranges = TrueStations(earth, STATIONS, np.random.default_rng(1)).measure(times_s, states)
        posed = replace(problem, measurements=ranges)
        spent_s = least_s(lambda: determine(earth, posed), 5)
        tracemalloc.start()
        determine(earth, posed)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{days:3} days, {len(ranges):6} ranges: {1000 * spent_s:6.1f} ms, {peak / 2**20:5.1f} MiB")
        return np.array([spent_s, peak])

    first, denser, densest, longer = cost(4, 3600), cost(4, 360), cost(4, 36), cost(40, 3600)
    growth = np.max([denser / first, densest / denser, longer / first], axis=0)
    print(f"Ten times the ranges take at most {growth[0]:.1f} times the time, and {growth[1]:.1f} times the memory")
    return growth.max() <= MOST_GROWTH


def main():
    earth = installed_earth()
    state = state_with_mean_elements(earth, START, longitude_deg=125.0, eccentricity=(1e-4, -1e-4), srp_m2_kg=SRP_M2_KG)
    guess = orbit_at(START, state_of(elements_of(state) + GUESS_ERROR))
    problem = TrackingProblem(stations=STATIONS, measurements=(), initial=guess, srp_m2_kg=0.8 * SRP_M2_KG)
    held = [against_orekit(earth, problem, state), scales(earth, problem, state)]
    return None if all(held) else "A target is missed."


if __name__ == "__main__":
    sys.exit(main())
