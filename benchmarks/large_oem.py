"""Is a 100 MB OEM read in time and memory proportional to a 10 MB one? `python -m benchmarks.large_oem`

Each size is read in a process of its own. The peer is a bare loop that only splits each line into numbers.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from adapters.exports.kvn import header_lines, kvn_time, metadata_lines, state_cells
from adapters.inbox.reading import read_file
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.elements import state_of
from pipeline.propagator.propagation import propagate_through

START = datetime(2024, 1, 1, tzinfo=UTC)
STEP_S, BYTES_PER_STATE, REPEATS = 10.0, 125, 3
MAX_RATIO = 13.0


def write_oem(path: Path, size_bytes: int) -> None:
    earth, elapsed_s = installed_earth(), np.arange(size_bytes // BYTES_PER_STATE) * STEP_S
    state = state_of(np.array([42165000.0, 1e-4, 0.0, 5e-4, 0.0, 1.0]))
    states = propagate_through(earth, earth.tt_s(START) + elapsed_s, state, srp_m2_kg=0.03).states_gcrf
    head = [*header_lines("OEM", START + timedelta(days=999), ()), "META_START", *metadata_lines("SAT", "2020-001A")]
    with path.open("w", encoding="ascii") as file:
        print(*head, "META_STOP", sep="\n", file=file)
        for seconds, row in zip(elapsed_s, states, strict=True):
            print(kvn_time(START + timedelta(seconds=seconds)), *state_cells(row), file=file)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(small: Path, path: Path) -> tuple[float, float, float]:
    """The best CPU time of the reader and of the peer, and the reader's added memory."""
    earth = installed_earth()
    read_file(small, earth)
    before_mb, own_s, peer_s = peak_mb(), [], []
    for _ in range(REPEATS):
        began = time.process_time()
        read_file(path, earth)
        own_s.append(time.process_time() - began)
        began = time.process_time()
        with path.open(encoding="ascii") as file:
            sum(len([float(cell) for cell in line.split()[1:]]) for line in file if line[0].isdigit())
        peer_s.append(time.process_time() - began)
    return min(own_s), min(peer_s), peak_mb() - before_mb


def main() -> None:
    results = []
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh,
    ):
        small, path = Path(folder, "small.oem"), Path(folder, "large.oem")
        fresh.submit(write_oem, small, 10_000).result()
        for size_mb in (10, 100):
            fresh.submit(write_oem, path, size_mb * 10**6).result()
            own_s, peer_s, memory_mb = fresh.submit(measure, small, path).result()
            results.append((own_s, memory_mb))
            print(f"{size_mb:3} MB: {own_s:.2f} s ({own_s / peer_s:.1f} × the peer), {memory_mb:.0f} MB")
    time_ratio, memory_ratio = np.divide(results[1], results[0])
    print(f"Ten times the size takes {time_ratio:.1f} times the time and {memory_ratio:.1f} times the memory.")
    sys.exit(int(max(time_ratio, memory_ratio) > MAX_RATIO))


if __name__ == "__main__":
    main()
