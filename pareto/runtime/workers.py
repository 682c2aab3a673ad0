"""Where jobs run: in this process, or in a pool of processes or of Dask workers."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from pareto import limits
from pareto.errors import InputError, Interrupted, WorkersLostError
from pareto.runtime.clock import Clock
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.pool import JobResults, JobSource, WorkerPool
from pareto.runtime.processes import ProcessPool

MOST_THREADS = 4
"""The most threads that a sweep takes unasked."""


def in_this_process(source: JobSource, state: Any, clock: Clock) -> JobResults:
    while not clock.expired and (job := source(0, 1)):
        yield job.key, job.work(state, clock.allot(job.seconds))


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
