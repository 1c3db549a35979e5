"""A worker. All are alike: each takes in the inbox, queues every satellite's cycle, sweeps, and runs jobs."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress

import structlog
from procrastinate.exceptions import AlreadyEnqueued, ProcrastinateException
from procrastinate.jobs import Status

from adapters.fleet import chunks
from adapters.fleet.queue import CHUNKS, CYCLES, open_queue, queue_faults
from adapters.processes.service import watching
from pipeline.values import GeokeepError
from scheduler import tick
from scheduler.failures import describe
from scheduler.service import Service
from scheduler.site import Site


class FleetWorker:
    def __init__(self, site: Site, *, stalled_s: float) -> None:
        self._site, self._stalled_s = site, stalled_s
        self._app = open_queue(site.database)
        self._app.task(name="cycle", queue=CYCLES)(self._run_cycle)
        self._app.task(name="finish", queue=CYCLES)(self._run_finish)
        self._app.task(name=chunks.TASK, queue=CHUNKS)(chunks.chunk_job(self._app))
        self._failures: dict[str, list[str]] = {}

    def run_once(self) -> list[str]:
        """Queue a tick, and work until no job is free to take. Returns what failed in this worker."""

        async def drain() -> None:
            async with self._app.open_async():
                self._failures["inbox"] = await asyncio.to_thread(tick.take_in, self._site)
                await self._queue_tick()
                await self._work(wait=False)

        self._run(drain())
        return [failure for failures in self._failures.values() for failure in failures]

    def run(self, *, interval_s: float) -> None:
        """Returns after SIGTERM or SIGINT, once the job in hand is done."""
        self._run(self._serve(interval_s))

    def _run(self, main: Coroutine[None, None, None]) -> None:
        with queue_faults(self._site.database):
            asyncio.run(main)

    async def _serve(self, interval_s: float) -> None:
        loop, signalled = asyncio.get_running_loop(), asyncio.Event()

        def one_tick(site: Site, stopping: Callable[[], bool]) -> list[str]:
            failures = tick.take_in(site, stopping=stopping)
            asyncio.run_coroutine_threadsafe(self._queue_tick(), loop).result()
            return failures

        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, signalled.set)
        service = Service(self._site, one_tick, interval_s=interval_s)
        async with self._app.open_async():
            with watching(self._site, service.wake):
                working = asyncio.create_task(self._work(wait=True))
                queueing = asyncio.create_task(asyncio.to_thread(service.run))
                stopping = asyncio.create_task(signalled.wait())
                await asyncio.wait([working, queueing, stopping], return_when=asyncio.FIRST_COMPLETED)
                service.stop()
                working.cancel()
                await queueing
                with suppress(asyncio.CancelledError):
                    await working
        if not signalled.is_set():
            raise GeokeepError(f"the worker lost the job queue in {self._site.database}; start it again")

    async def _work(self, *, wait: bool) -> None:
        await self._app.run_worker_async(
            wait=wait,
            delete_jobs="always",
            install_signal_handlers=False,
            update_heartbeat_interval=self._stalled_s / 6,
            stalled_worker_timeout=self._stalled_s,
        )

    async def _queue_tick(self) -> None:
        await self._sweep()
        waiting = {
            job.queueing_lock for job in await self._app.job_manager.list_jobs_async(queue=CYCLES, status="todo")
        }
        jobs = [("cycle", f"cycle {name}", {"name": name}) for name in tick.satellite_names(self._site)]
        for task, key, arguments in [*jobs, ("finish", "finish", {})]:
            if key not in waiting:
                with suppress(AlreadyEnqueued):
                    await self._app.configure_task(task, lock=key, queueing_lock=key).defer_async(**arguments)

    async def _sweep(self) -> None:
        """A dead worker's job would block its satellite for ever. The cycle that is queued next does its work."""
        manager = self._app.job_manager
        for job in await manager.get_stalled_jobs(seconds_since_heartbeat=self._stalled_s):
            structlog.get_logger().warning("JobStalled", job=job.lock or job.task_name)
            # Another worker may have swept it a moment ago.
            with suppress(ProcrastinateException):
                if job.queue == CHUNKS:
                    await chunks.revive(self._app, job)
                else:
                    await manager.finish_job(job, Status.FAILED, delete_job=True)
        await chunks.forget_uncollected(self._app)

    def _run_cycle(self, name: str) -> None:
        self._guarded(f"cycle {name}", lambda: tick.run_cycle(self._site, name))

    def _run_finish(self) -> None:
        self._guarded("finish", lambda: tick.finish(self._site))

    def _guarded(self, key: str, job: Callable[[], list[str]]) -> None:
        try:
            failures = job()
        except Exception as error:
            failures = [describe(error)]
        for failure in set(failures) - set(self._failures.get(key, ())):
            structlog.get_logger().error("JobFailed", job=key, cause=failure)
        self._failures[key] = failures
