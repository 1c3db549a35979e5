"""The propagator beside Orekit, heyoka and satkit, on the same forces and within 20 m of the same truth.

python -m benchmarks.propagation

For each flight, each peer gets the quickest of its set-ups that stays within 20 m. Then all take turns, and the least
CPU time of each counts.
"""

import math
import os
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import peers_heyoka, peers_orekit, peers_satkit
from benchmarks.propagation_flights import Flight, flight_named
from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth, installed_earth
from pipeline.orbit.elements import elements_of, state_of
from pipeline.orbit.sky_tables import SkyTables
from pipeline.propagator.ensemble import propagate_many
from pipeline.propagator.propagation import ThrustArc, propagate, propagate_through

WITHIN_M = 20.0
ROUNDS, TURN_S = 12, 0.03
DISPERSED = 1000
# 1σ of the elements, and of Cr·A/m and each axis of a burn as shares.
ELEMENT_SIGMAS, SRP_SIGMA, BURN_SIGMA = (10.0, 1e-5, 1e-5, 5e-5, 5e-5, 5e-5), 0.05, 0.01
PEERS = {
    "Orekit": peers_orekit.set_ups,
    "Orekit, tuned": peers_orekit.tuned_set_ups,
    "heyoka": peers_heyoka.set_ups,
    "satkit": peers_satkit.set_ups,
}
Run = Callable[..., Array]


def least_s(run: Callable[[], object], clock: Callable[[], float] = time.thread_time, turn_s: float = TURN_S) -> float:
    """Of as many runs as begin within a turn. The thread's clock leaves out Java's collector, in Orekit's favour."""
    least, turn_began = math.inf, clock()
    while (began := clock()) - turn_began < turn_s or least == math.inf:
        run()
        least = min(least, clock() - began)
    return least


def quickest(flight: Flight, set_ups: Iterable[tuple[str, Run]]) -> tuple[str, Run]:
    accurate = [(name, run) for name, run in set_ups if flight.miss_m(run()) <= WITHIN_M]
    if not accurate:
        sys.exit(f"a peer has no set-up within {WITHIN_M:g} m on the flight {flight.name}")
    return min(accurate, key=lambda set_up: min(least_s(set_up[1]), least_s(set_up[1])))


def own_runs(flight: Flight) -> dict[str, Run]:
    earth, other = installed_earth(), Earth()
    start_s = earth.tt_s(flight.epoch)
    times_s, srp = (start_s, start_s + flight.seconds), flight.srp_m2_kg

    def cold() -> Array:
        other.tables = SkyTables(other.orientation)
        return propagate_through(other, times_s, flight.start_gcrf, srp_m2_kg=srp).final_gcrf

    return {
        "cold": cold,
        "warm": lambda: propagate_through(earth, times_s, flight.start_gcrf, srp_m2_kg=srp).final_gcrf,
        "warm, 673 rows": lambda: propagate(earth, start_s, flight.start_gcrf, times_s[1], srp_m2_kg=srp).final_gcrf,
    }


def dispersed_runs(flight: Flight) -> tuple[Callable[..., object], Callable[[], object], float]:
    """The flight with two burns added: dispersed, and alone. Last, how far the worst of many is from itself alone."""
    earth, random = installed_earth(), np.random.default_rng(1)
    start_s = earth.tt_s(flight.epoch)
    times_s = start_s, start_s + flight.seconds
    thrusts = [
        ThrustArc(start_s + 0.6 * DAY_S, start_s + 0.6 * DAY_S + 200, (0.0, 0.0, -2.0), 0.7),
        ThrustArc(start_s + 2.6 * DAY_S, start_s + 2.6 * DAY_S + 8, (0.0, -0.04, 0.0), 0.015),
    ]
    states = state_of(elements_of(flight.start_gcrf) + random.normal(size=(DISPERSED, 6)) * ELEMENT_SIGMAS)
    srp = flight.srp_m2_kg * random.normal(1, SRP_SIGMA, DISPERSED)
    sizes_m_s = np.linalg.norm([thrust.delta_v_rtn_m_s for thrust in thrusts], axis=1, keepdims=True)
    errors = random.normal(0, BURN_SIGMA, (DISPERSED, len(thrusts), 3)) * sizes_m_s
    run = partial(propagate_many, earth, times_s, states, srp_m2_kg=srp, thrusts=thrusts, delta_v_errors_rtn_m_s=errors)
    worst_m = 0.0
    for state, own_srp, own_errors, end in zip(states, srp, errors, run().final_gcrf, strict=True):
        flown = [
            thrust._replace(delta_v_rtn_m_s=thrust.delta_v_rtn_m_s + error)
            for thrust, error in zip(thrusts, own_errors, strict=True)
        ]
        alone = propagate_through(earth, times_s, state, srp_m2_kg=own_srp, thrusts=flown).final_gcrf
        worst_m = max(worst_m, float(np.linalg.norm(alone[:3] - end[:3])))
    return run, partial(propagate_through, earth, times_s, states[0], srp_m2_kg=srp[0], thrusts=thrusts), worst_m


def verdict(what: str, ratio: float, target: float | None = None) -> bool:
    met = target is None or ratio >= target
    print(f"  {what:48} {ratio:8.1f}×" + (f"   target {target:g}×: {'met' if met else 'MISSED'}" if target else ""))
    return met


def fortnight(flight: Flight, peers: dict[str, tuple[str, Run]]) -> bool:
    own = own_runs(flight)
    dispersed, alone, apart_m = dispersed_runs(flight)
    runs = {name: run for name, (_, run) in peers.items()} | own
    timed = runs | {"dispersed": dispersed, "alone": alone}
    turns = [{name: least_s(run) for name, run in timed.items()} for _ in range(ROUNDS)]
    best_s = {name: min(turn[name] for turn in turns) for name in turns[0]}
    cores = os.cpu_count() or 1
    one_s, all_s = (least_s(partial(dispersed, workers=count), time.perf_counter, 1.0) for count in (1, cores))
    misses_m = {name: flight.miss_m(run()) for name, run in runs.items()}

    print(f"\n14 days, {flight.name}")
    for name in runs:
        label, set_up = (name, peers[name][0]) if name in peers else (f"geokeep, {name}", "")
        print(f"  {label:28} {best_s[name] * 1e3:9.4f} ms {misses_m[name]:6.1f} m   {set_up}")
    each_s = best_s["dispersed"] / DISPERSED
    print(f"  {'geokeep, with two burns':28} {best_s['alone'] * 1e3:9.4f} ms")
    print(f"  {f'geokeep, each of {DISPERSED:,}':28} {each_s * 1e3:9.4f} ms {apart_m:6.1f} m   from itself flown alone")
    fastest = min(peers, key=best_s.__getitem__)
    accurate = max(misses_m[name] for name in own) + apart_m <= WITHIN_M
    if not accurate:
        print(f"  MISSED: geokeep is not within {WITHIN_M:g} m")
    verdicts = [
        verdict("cold, against Orekit", best_s["Orekit"] / best_s["cold"], 30),
        verdict("cold, against Orekit, tuned", best_s["Orekit, tuned"] / best_s["cold"]),
        verdict("warm, against Orekit, tuned", best_s["Orekit, tuned"] / best_s["warm"], 150),
        verdict(f"warm, against the fastest peer, {fastest}", best_s[fastest] / best_s["warm"], 15),
        verdict("dispersed, against one with the same burns", best_s["alone"] / each_s, 3),
        verdict(f"dispersed on {cores} cores, against one (wall time)", one_s / all_s),
    ]
    return accurate and all(verdicts)


def main() -> bool:
    met = []
    for flight in map(flight_named, ("solstice", "eclipses")):
        peers = {name: quickest(flight, set_ups(flight)) for name, set_ups in PEERS.items()}
        met.append(fortnight(flight, peers))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
