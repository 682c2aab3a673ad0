"""The thread on which solvers run, so that the main one stays free to catch Ctrl-C and to keep the time.

Gurobi takes over the handler for Ctrl-C whenever the main thread calls it, which is a second reason.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from pareto.runtime.clock import CTRL_C, Clock

T = TypeVar("T")

THREAD_NAME = "pareto-solve"
POLL_SECONDS = 0.05
INTERRUPT_SECONDS = 0.3
"""How long a solver gets to hand over its best solution after Ctrl-C. At any other time it is waited for."""
OVERRUN_SECONDS = 2.0
"""How far from its time limit a solver may stop, and still have stopped for that limit."""


class SolverThread:
    """Runs one solver's calls, one at a time, while the caller's thread watches the clock."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1, THREAD_NAME)
        self.busy = False
        """True while work is running, and so for good once it has been left behind."""

    def close(self) -> None:
        self._executor.shutdown(wait=not self.busy)

    def call(self, work: Callable[[], T]) -> T:
        """Do work that cannot be stopped."""
        return self._executor.submit(copy_context().run, work).result()

    def watch(self, work: Callable[[], T], stop: Callable[[], None], clock: Clock) -> T | None:
        """Do the work, and ask it to `stop` when time is up. Return None if it does not heed Ctrl-C."""
        self.busy = True
        overdue = 0.0
        running = self._executor.submit(work)
        try:
            while overdue <= INTERRUPT_SECONDS:
                try:
                    return running.result(POLL_SECONDS)
                except TimeoutError:
                    if not clock.available:
                        stop()
                        if CTRL_C.is_set():
                            overdue += POLL_SECONDS
            return None
        finally:
            self.busy = not running.done()
            if self.busy:
                stop()


def on_solver_thread() -> bool:
    return threading.current_thread().name.startswith(THREAD_NAME)
