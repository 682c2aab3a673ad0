"""Where work runs: in this process, in worker processes, or on a Dask cluster.

Each lane keeps to one worker. Work is sent a small job at a time and each result comes back at once, so a
lost worker loses only the job it held, which is sent again.
"""

import logging
import os
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from math import inf
from typing import Any

from pareto import limits
from pareto.errors import InputError, SolverError
from pareto.solvers.clock import Clock
from pareto.solvers.session import OVERRUN_SECONDS, POLL_SECONDS

log = logging.getLogger("pareto")

ATTEMPTS = 3
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Job:
    key: Any
    work: Callable[[Any, Clock], Any]
    """Takes the lane's lasting state and a clock. Can be pickled."""
    seconds: float = inf


Source = Callable[[int, int], Job | None]
"""Given a lane and the number of lanes, returns its next job, or None if it has none for now."""


class Pool(ABC):
    lanes: int
    lost: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self) -> None:
        self.token = uuid.uuid4().hex

    @abstractmethod
    def submit(self, lane: int, *arguments: Any) -> Future[Any]: ...

    @abstractmethod
    def close(self) -> None: ...

    def results(self, source: Source, opener: Callable[[], Any], clock: Clock) -> Iterator[tuple[Any, Any]]:
        """Yield each job's key and result as it ends. `opener` makes a lane's state, once in each worker."""
        running: dict[Future[Any], tuple[int, Job, int]] = {}
        overdue = 0.0

        def send(lane: int, job: Job, attempt: int, make: Callable[[], Any] | None = None) -> None:
            seconds = min(job.seconds, clock.remaining)
            running[self.submit(lane, self.token, lane, make, job.work, seconds)] = lane, job, attempt

        while True:
            busy = {lane for lane, _, _ in running.values()}
            for lane in range(self.lanes):
                if lane not in busy and not clock.expired and (job := source(lane, self.lanes)):
                    send(lane, job, 1)
            if not running or clock.interrupted or overdue > OVERRUN_SECONDS:
                return
            overdue += POLL_SECONDS * clock.expired
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                lane, job, attempt = running.pop(future)
                try:
                    result = future.result()
                except _NoStateError:
                    send(lane, job, attempt, opener)
                except self.lost as error:
                    if clock.interrupted:
                        continue
                    if attempt == ATTEMPTS:
                        raise SolverError(
                            f"Workers were lost {ATTEMPTS} times on one step, perhaps for lack of memory. "
                            "What is finished is kept; go on with --resume and fewer --jobs."
                        ) from error
                    log.warning("A worker was lost; its step goes to a new one.")
                    send(lane, job, attempt + 1, opener)
                else:
                    yield job.key, result


def in_this_process(source: Source, state: Any, clock: Clock) -> Iterator[tuple[Any, Any]]:
    while not clock.expired and (job := source(0, 1)):
        yield job.key, job.work(state, clock.within(job.seconds))


@contextmanager
def pool_for(jobs: int | None, scheduler: str | None, warm: tuple[str, ...] = ()) -> Iterator[Pool | None]:
    """Start workers that import `warm` while the caller goes on. None stands for this process."""
    if jobs is not None and not 1 <= jobs <= limits.JOBS:
        raise InputError(f"--jobs is {jobs}; give a number from 1 to {limits.JOBS}")
    if scheduler is None and (jobs or 1) == 1:
        yield None
    else:
        with closing(Cluster(scheduler, jobs) if scheduler is not None else Processes(jobs or 1, warm)) as pool:
            yield pool


class Processes(Pool):
    """loky starts clean interpreters that never import `__main__`, so notebooks and bare scripts work."""

    def __init__(self, lanes: int, warm: tuple[str, ...]) -> None:
        super().__init__()
        self.lanes, self._warm = lanes, warm
        self._executors = [self._start() for _ in range(lanes)]

    def submit(self, lane: int, *arguments: Any) -> Future[Any]:
        try:
            return self._executors[lane].submit(_work, *arguments)
        except BrokenExecutor:
            self._executors[lane] = self._start()
            return self._executors[lane].submit(_work, *arguments)

    def close(self) -> None:
        for executor in self._executors:
            executor.shutdown(kill_workers=True)

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        executor = ProcessPoolExecutor(1, initializer=_prepare, initargs=(os.getpid(), self._warm))
        with _ctrl_c_held():
            executor.submit(int)
        return executor


class Cluster(Pool):
    def __init__(self, address: str, lanes: int | None) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError as error:
            raise InputError("--scheduler needs Dask; install it with `pip install distributed`") from error
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address}; give the address that `dask scheduler` prints"
            ) from error
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError as error:
            self._client.close()
            raise InputError(f"the cluster has no workers; start one with `dask worker {address}`") from error
        threads = self._client.nthreads()
        slots = [name for turn in range(max(threads.values())) for name in threads if turn < threads[name]]
        self.lanes = min(lanes or len(slots), limits.JOBS)
        self.lost = (distributed.KilledWorker,)
        self._executors = [
            self._client.get_executor(workers=[slots[lane % len(slots)]], allow_other_workers=True, pure=False)
            for lane in range(self.lanes)
        ]

    def submit(self, lane: int, *arguments: Any) -> Future[Any]:
        return self._executors[lane].submit(_work, *arguments)

    def close(self) -> None:
        for executor in self._executors:
            executor.shutdown(wait=False)
        with suppress(OSError):
            self._client.run(_release, self.token, on_error="ignore")
        self._client.close()


class _NoStateError(Exception):
    """The worker has not met this lane yet, and needs its opener."""


_idle: dict[tuple[str, int], Any] = {}
_stops: dict[str, threading.Event] = {}


def _work(token: str, lane: int, opener: Callable[[], Any] | None, work: Callable[..., Any], seconds: float) -> Any:
    stop = _stops.setdefault(token, threading.Event())
    clock = Clock(seconds, stop)
    state = _idle.pop((token, lane), None)
    if state is None:
        if opener is None:
            raise _NoStateError
        state = opener()
    try:
        return work(state, clock)
    finally:
        if stop.is_set():
            state.close()
        else:
            _idle[token, lane] = state


def _release(token: str) -> None:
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
