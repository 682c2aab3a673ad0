"""Where jobs run: in this process, on its threads, or in a pool of processes or of Dask workers."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from pareto import limits
from pareto.errors import InputError, Interrupted, WorkersLostError
from pareto.runtime import environments
from pareto.runtime.clock import Clock
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.pool import Job, JobResults, JobSource, WorkerPool
from pareto.runtime.processes import ProcessPool
from pareto.runtime.solver_thread import POLL_SECONDS

MOST_THREADS = 4
"""The most threads that a sweep takes unasked."""


def in_this_process(source: JobSource, state: Any, clock: Clock) -> JobResults:
    while not clock.expired and (job := source(0, 1)):
        yield job.key, job.work(state, clock.allot(job.seconds))


def on_threads(
    source: JobSource, state: Any, open_state: Callable[[], Any], clock: Clock, *, slots: int, after_seconds: float
) -> JobResults:
    """Like `in_this_process`, but on several threads once that has taken `after_seconds`. Solvers release the GIL."""
    started = clock.elapsed
    for result in in_this_process(source, state, clock):
        yield result
        if clock.elapsed - started > after_seconds:
            break
    else:
        return
    running: dict[Future[Any], tuple[int, Job]] = {}
    threads_clock = Clock(clock.remaining)  # stops the threads without interrupting the caller
    shared = environments.current()
    with ExitStack() as stack:
        states = [state, *(stack.enter_context(closing(open_state())) for _ in range(1, slots))]
        threads = stack.enter_context(ThreadPoolExecutor(slots))
        stack.callback(threads_clock.interrupt)
        while True:
            for slot in set(range(slots)) - {slot for slot, _ in running.values()}:
                if not clock.expired and (job := source(slot, slots)):
                    run = shared.for_thread(slot).run if slot else shared.run
                    future = threads.submit(run, job.work, states[slot], threads_clock.allot(job.seconds))
                    running[future] = slot, job
            if not running:
                return
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                _, done = running.pop(future)
                yield done.key, future.result()
            if clock.interrupted:
                threads_clock.interrupt()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def pool_for(
    jobs: int | None,
    scheduler: str | None,
    clock: Clock,
    warm: tuple[str, ...] = (),
    *,
    resumable: bool = False,
    parameters: PoolParameters | None = None,
) -> Iterator[WorkerPool | None]:
    """Start workers that import `warm` while the caller goes on. None stands for this process.

    Workers that cannot go on interrupt the clock. The caller's `Interrupted` then becomes a `WorkersLostError`.
    """
    if jobs is not None and not 1 <= jobs <= limits.JOBS:
        raise InputError(f"`jobs` is {jobs}; give a number from 1 to {limits.JOBS}")
    parameters = parameters or PoolParameters()
    pool: WorkerPool
    if scheduler is not None:
        from pareto.runtime.cluster import ClusterPool

        pool = ClusterPool(scheduler, jobs, clock, parameters)
    elif jobs is not None and jobs > 1:
        pool = ProcessPool(jobs, warm, clock, parameters)
    else:
        yield None
        return
    with closing(pool):
        try:
            yield pool
        except Interrupted as stop:
            if pool.failure is None:
                raise
            if resumable:
                kept = "What was finished is saved; run again with `resume=True` to go on."
            else:
                kept = "With `out`, what is finished is saved, and `resume=True` goes on from it."
            raise WorkersLostError(f"{pool.failure} {kept}", partial=stop.partial) from None
