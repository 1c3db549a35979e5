"""Monte Carlo chunks as jobs. They travel as JSON text, since PostgreSQL's own JSON rewrites numbers."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import Any
from uuid import uuid4

from procrastinate import App
from procrastinate.jobs import Job, Status

from adapters.fleet.queue import CHUNKS, open_queue, queue_faults
from adapters.processes.batches import Json, fly_here
from pipeline.values import GeokeepError
from scheduler.failures import describe
from scheduler.store.database import Database

TASK = "chunk"
# Below that of a satellite's cycle, which so waits for one chunk at most.
PRIORITY = -1
MAX_ATTEMPTS = 3
POLL_S = 0.2


def fly_on_workers(database: Database, chunks: Sequence[Json], *, stalled_s: float) -> Iterator[list[Json]]:
    """Each chunk's result, as it comes. Those not yet begun are withdrawn if the caller stops."""
    app, batch = open_queue(database), uuid4().hex
    jobs: list[Any] = [{"batch": batch, "number": n, "chunk": json.dumps(chunk)} for n, chunk in enumerate(chunks)]
    owed = set(range(len(chunks)))

    async def begin() -> None:
        await app.open_async()
        await app.configure_task(TASK, queue=CHUNKS, priority=PRIORITY).batch_defer_async(*jobs)

    with queue_faults(database), asyncio.Runner() as runner:
        try:
            runner.run(begin())
            seen_alive = time.monotonic()
            while owed:
                for row in runner.run(_collect(app, batch)):
                    if row["error"]:
                        raise GeokeepError(row["error"])
                    if row["number"] in owed:
                        owed.remove(row["number"])
                        yield json.loads(row["runs"])
                if runner.run(_any_worker(app, stalled_s)):
                    seen_alive = time.monotonic()
                elif owed and time.monotonic() - seen_alive > stalled_s / 6:
                    raise GeokeepError(f"no worker is running on {database}; start `geokeep worker`, or drop --fleet")
        finally:
            runner.run(_withdraw(app, batch))


async def _collect(app: App, batch: str) -> list[dict[str, Any]]:
    await asyncio.sleep(POLL_S)
    query = "DELETE FROM chunk_results WHERE batch = %(batch)s RETURNING number, runs, error"
    return await app.connector.execute_query_all_async(query, batch=batch)


async def _any_worker(app: App, stalled_s: float) -> bool:
    query = "SELECT id FROM procrastinate_workers WHERE last_heartbeat > now() - %(seconds)s * interval '1 second'"
    return bool(await app.connector.execute_query_all_async(query, seconds=stalled_s))


async def _withdraw(app: App, batch: str) -> None:
    try:
        query = "DELETE FROM procrastinate_jobs WHERE status = 'todo' AND args ->> 'batch' = %(batch)s"
        await app.connector.execute_query_async(query, batch=batch)
    finally:
        await app.connector.close_async()


def chunk_job(app: App) -> Callable[[str, int, str], Awaitable[None]]:
    async def fly(batch: str, number: int, chunk: str) -> None:
        try:
            runs = await asyncio.to_thread(fly_here, json.loads(chunk))
        except Exception as error:
            await _store(app, batch, number, error=describe(error))
        else:
            await _store(app, batch, number, runs=json.dumps(runs))

    return fly


async def _store(app: App, batch: str, number: int, *, runs: str | None = None, error: str | None = None) -> None:
    query = (
        "INSERT INTO chunk_results (batch, number, runs, error) VALUES (%(batch)s, %(number)s, %(runs)s, %(error)s) "
        "ON CONFLICT DO NOTHING"
    )
    await app.connector.execute_query_async(query, batch=batch, number=number, runs=runs, error=error)


async def revive(app: App, job: Job) -> None:
    """The chunk of a dead worker goes to another, unless it seems to be what kills them."""
    if job.attempts + 1 < MAX_ATTEMPTS:
        await app.job_manager.retry_job(job)
        return
    error = f"{MAX_ATTEMPTS} workers died on the same run, perhaps for want of memory; try fewer --days"
    await _store(app, str(job.task_kwargs["batch"]), int(str(job.task_kwargs["number"])), error=error)
    await app.job_manager.finish_job(job, Status.FAILED, delete_job=True)


async def forget_uncollected(app: App) -> None:
    await app.connector.execute_query_async("DELETE FROM chunk_results WHERE flown < now() - interval '1 day'")
