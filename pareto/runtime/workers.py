"""Where work runs: in this process, on its threads, in worker processes, or on a Dask cluster.

Each slot keeps to one worker. Work is sent a small job at a time and each result comes back at once, so a
lost worker loses only the job it held, which is sent again.
"""

import logging
import os
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from importlib import import_module
from math import inf
from typing import Any

from pareto import limits
from pareto.errors import InputError, Interrupted, WorkersLostError
from pareto.runtime import environments
from pareto.runtime.clock import Clock
from pareto.runtime.environments import SharedEnvironment
from pareto.runtime.solver_thread import OVERRUN_SECONDS, POLL_SECONDS

log = logging.getLogger("pareto")

ATTEMPTS = 3
ALONE_SECONDS = 0.3
MOST_THREADS = 4


@dataclass(frozen=True)
class Job:
    key: Any
    work: Callable[[Any, Clock], Any]
    """Takes the slot's lasting state and a clock. Can be pickled."""
    seconds: float = inf


JobSource = Callable[[int, int], Job | None]
"""Given a slot and the number of slots, returns its next job, or None if it has none for now."""
JobResults = Generator[tuple[Any, Any], None, None]
"""Each job's key and result, as it ends."""


@dataclass(frozen=True)
class _Task:
    slot: int
    job: Job
    attempt: int = 1
    open_state: Callable[[], Any] | None = None
    """Sent only to a worker that does not have the slot's state yet, since a model may be large."""


class WorkerPool(ABC):
    slots: int

    def __init__(self, clock: Clock) -> None:
        self.token = uuid.uuid4().hex
        self.failure: str | None = None
        """Why the workers cannot go on."""
        self._clock = clock

    @abstractmethod
    def submit(self, slot: int, *arguments: Any) -> Future[Any] | None:
        """Start `run_in_slot` on the slot's worker, or return None if there is no worker for now."""

    @abstractmethod
    def lost(self, future: Future[Any]) -> bool:
        """Tell whether the worker that held this job has gone without answering."""

    @abstractmethod
    def close(self) -> None: ...

    def give_up(self, reason: str) -> None:
        """Wind the run up as Ctrl-C does, so that what is finished gets written."""
        if not self._clock.interrupted:
            self.failure = reason
            self._clock.interrupt()

    def results(self, source: JobSource, open_state: Callable[[], Any], clock: Clock) -> JobResults:
        """Yield each job's key and result as it ends. `open_state` makes a slot's state, once in each worker."""
        unsent: list[_Task] = []
        running: dict[Future[Any], _Task] = {}
        overdue = 0.0
        while not clock.interrupted and overdue <= OVERRUN_SECONDS:
            busy = {task.slot for task in (*unsent, *running.values())}
            for slot in range(self.slots):
                if slot not in busy and not clock.expired and (job := source(slot, self.slots)):
                    unsent.append(_Task(slot, job))
            while unsent and (sent := self._send(unsent[0], clock)):
                running[sent] = unsent.pop(0)
            if running:
                wait(running, POLL_SECONDS, FIRST_COMPLETED)
            elif unsent:
                time.sleep(POLL_SECONDS)
            else:
                return
            if clock.expired:
                overdue += POLL_SECONDS

            for future, task in list(running.items()):
                ended = future.done()  # read first, or a job that fails between the two tests would pass as answered
                if self.lost(future):
                    del running[future]
                    unsent.append(replace(task, attempt=task.attempt + 1, open_state=open_state))
                    if task.attempt == ATTEMPTS:
                        self.give_up(
                            f"Workers were lost {ATTEMPTS} times on one step, perhaps for lack of memory; "
                            "fewer `jobs` need less."
                        )
                elif ended:
                    del running[future]
                    if isinstance(future.exception(), _NoStateError):
                        unsent.append(replace(task, open_state=open_state))
                    else:
                        yield task.job.key, future.result()

    def _send(self, task: _Task, clock: Clock) -> Future[Any] | None:
        seconds = min(task.job.seconds, clock.remaining), clock.available
        sent = self.submit(task.slot, self.token, task.slot, task.open_state, task.job.work, seconds)
        if sent and task.attempt > 1:
            log.warning("A worker was lost; its step goes to another.")
        return sent


def in_this_process(source: JobSource, state: Any, clock: Clock) -> JobResults:
    while not clock.expired and (job := source(0, 1)):
        yield job.key, job.work(state, clock.allot(job.seconds))


def on_threads(source: JobSource, state: Any, open_state: Callable[[], Any], slots: int, clock: Clock) -> JobResults:
    """Like `in_this_process`, with more slots if the work turns out long. Solvers let go of Python's lock."""
    started = clock.elapsed
    for result in in_this_process(source, state, clock):
        yield result
        if clock.elapsed - started > ALONE_SECONDS:
            break
    else:
        return
    running: dict[Future[Any], tuple[int, Job]] = {}
    own, shared = Clock(clock.remaining), environments.current()
    with ExitStack() as stack:
        states = [state, *(stack.enter_context(closing(open_state())) for _ in range(1, slots))]
        threads = stack.enter_context(ThreadPoolExecutor(slots))
        stack.callback(own.interrupt)
        while True:
            for slot in set(range(slots)) - {slot for slot, _ in running.values()}:
                if not clock.expired and (job := source(slot, slots)):
                    run = shared.for_thread(slot).run if slot else shared.run
                    running[threads.submit(run, job.work, states[slot], own.allot(job.seconds))] = slot, job
            if not running:
                return
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future)[1].key, future.result()
            if clock.interrupted:
                own.interrupt()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def pool_for(
    jobs: int | None, scheduler: str | None, clock: Clock, warm: tuple[str, ...] = (), *, resumable: bool = False
) -> Iterator[WorkerPool | None]:
    """Start workers that import `warm` while the caller goes on. None stands for this process.

    Workers that cannot go on interrupt the clock. The caller's `Interrupted` then becomes a `WorkersLostError`.
    """
    if jobs is not None and not 1 <= jobs <= limits.JOBS:
        raise InputError(f"`jobs` is {jobs}; give a number from 1 to {limits.JOBS}")
    pool: WorkerPool
    if scheduler is not None:
        from pareto.runtime.cluster import ClusterPool

        pool = ClusterPool(scheduler, jobs, clock)
    elif jobs is not None and jobs > 1:
        pool = ProcessPool(jobs, warm, clock)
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


class ProcessPool(WorkerPool):
    """loky starts clean interpreters that never import `__main__`, so notebooks and bare scripts work."""

    def __init__(self, slots: int, warm: tuple[str, ...], clock: Clock) -> None:
        super().__init__(clock)
        self.slots, self._warm = slots, warm
        self._executors = [self._start() for _ in range(slots)]

    def submit(self, slot: int, *arguments: Any) -> Future[Any]:
        try:
            return self._executors[slot].submit(run_in_slot, *arguments)
        except BrokenExecutor:
            self._executors[slot] = self._start()
            return self._executors[slot].submit(run_in_slot, *arguments)

    def lost(self, future: Future[Any]) -> bool:
        return future.done() and isinstance(future.exception(), BrokenExecutor)

    def close(self) -> None:
        for executor in self._executors:
            executor.shutdown(kill_workers=True)

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        executor = ProcessPoolExecutor(1, initializer=_prepare, initargs=(os.getpid(), self._warm))
        with _ctrl_c_held():
            executor.submit(int)
        return executor


class _NoStateError(Exception):
    """The worker has not met this slot yet, and needs `open_state`."""


@dataclass(frozen=True)
class _Slot:
    """What a worker keeps from one job of a slot to the next."""

    state: Any
    environment: SharedEnvironment

    def close(self) -> None:
        self.state.close()
        self.environment.close()


_idle: dict[tuple[str, int], _Slot] = {}
_stops: dict[str, threading.Event] = {}


def run_in_slot(
    token: str, slot: int, open_state: Callable[[], Any] | None, work: Callable[..., Any], seconds: tuple[float, float]
) -> Any:
    """Do a job in a worker. `seconds` are its share of the time, and all that is available."""
    stop, (share, available) = _stops.setdefault(token, threading.Event()), seconds
    clock = Clock(share, stop, available)
    kept = _idle.pop((token, slot), None)
    if kept is None:
        if open_state is None:
            raise _NoStateError
        kept = _Slot(open_state(), SharedEnvironment())
    try:
        return kept.environment.run(work, kept.state, clock)
    finally:
        if stop.is_set():
            kept.close()
        else:
            _idle[token, slot] = kept


def release(token: str) -> None:
    """Stop a run's solves and free its models, since a cluster's workers outlive the run."""
    _stops.pop(token, threading.Event()).set()
    for key in [key for key in list(_idle) if key[0] == token]:
        _idle.pop(key).close()


def _prepare(parent: int, warm: tuple[str, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=die_with_parent, daemon=True).start()
    for module in warm:
        with suppress(ImportError, OSError):
            import_module(module)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Children inherit the signal mask, which keeps Ctrl-C from them before they can ignore it."""
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
