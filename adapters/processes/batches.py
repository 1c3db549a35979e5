"""Monte Carlo chunks on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from pipeline.orbit.earth import installed_earth
from pipeline.simulation.monte_carlo import fly_chunk
from pipeline.values import GeokeepError

Json = dict[str, Any]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fly_chunks(chunks: Sequence[Json], workers: int) -> Iterator[list[Json]]:
    """Each chunk's result, as it comes."""
    if min(workers, len(chunks)) == 1:
        yield from map(fly_here, chunks)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(chunks)), mp_context=context, initializer=serve_the_parent)
    try:
        for future in as_completed([pool.submit(fly_here, chunk) for chunk in chunks]):
            yield future.result()
    except BrokenProcessPool:
        raise GeokeepError("a worker was killed, perhaps for want of memory; try fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def fly_here(chunk: Json) -> list[Json]:
    return fly_chunk(installed_earth(), chunk)


def serve_the_parent() -> None:
    """A worker ends at once with Ctrl-C, and with its parent."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
