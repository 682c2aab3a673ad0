"""Worker slots as threads of this process. Solvers release the GIL, so their solves run side by side."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from pareto.runtime import environments
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job, JobResults, JobSource
from pareto.runtime.solver_thread import POLL_SECONDS

T = TypeVar("T")


class ThreadSlots:
    """Slot 0 has the caller's state, and runs on the caller's thread for as long as it is the only one.

    `are_wanted` says when the other slots join in. Each then opens a state of its own, and keeps it until `close`.
    """

    def __init__(
        self, state: Any, open_state: Callable[[], Any], clock: Clock, slots: int, are_wanted: Callable[[], bool]
    ) -> None:
        self._states = {0: state}
        self._open_state = open_state
        self._clock = clock
        self._slots = slots
        self._are_wanted = are_wanted
        self._threads = ThreadPoolExecutor(slots)
        self._threads_clock = Clock(clock.remaining)  # stops the threads without interrupting the caller
        self._environment = environments.current()

    def close(self) -> None:
        self._threads_clock.interrupt()
        self._threads.shutdown()
        for slot, state in self._states.items():
            if slot:
                state.close()

    def results(self, source: JobSource) -> JobResults:
        """Yield each job's key and result as it ends."""
        clock = self._clock
        while not self._are_wanted():
            if clock.expired or not (job := source(0, 1)):
                return
            yield job.key, job.work(self._states[0], clock.allot(job.seconds))
        running: dict[Future[Any], tuple[int, Job]] = {}
        while True:
            for slot in sorted(set(range(self._slots)) - {slot for slot, _ in running.values()}):
                if not clock.expired and (job := source(slot, self._slots)):
                    running[self._threads.submit(self._run, slot, job.work, job.seconds)] = slot, job
            if not running:
                return
            for future in self._ended(list(running)):
                _, done = running.pop(future)
                yield done.key, future.result()

    @contextmanager
    def meanwhile(self, work: Callable[[Any, Clock], T], seconds: float) -> Iterator[Callable[[], T | None]]:
        """Start work in slot 1 if that is wanted before the caller asks for the result, which is None otherwise."""
        asked = threading.Event()

        def once_wanted() -> T | None:
            while not asked.wait(POLL_SECONDS):
                if self._are_wanted():
                    return self._run(1, work, seconds)
            return None

        def result() -> T | None:
            asked.set()
            self._ended([future])
            return future.result()

        future = self._threads.submit(once_wanted)
        try:
            yield result
        finally:
            asked.set()

    def _run(self, slot: int, work: Callable[[Any, Clock], T], seconds: float) -> T:
        if slot not in self._states:
            self._states[slot] = self._open_state()
        environment = self._environment.for_thread(slot) if slot else self._environment
        return environment.run(work, self._states[slot], self._threads_clock.allot(seconds))

    def _ended(self, futures: list[Future[Any]]) -> set[Future[Any]]:
        """Wait for the first to end, and pass on an interrupt meanwhile."""
        while True:
            if self._clock.interrupted:
                self._threads_clock.interrupt()
            if done := wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                return done
