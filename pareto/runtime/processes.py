"""Worker slots as processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from pareto.runtime.clock import Clock
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.pool import WorkerPool, run_in_slot


class ProcessPool(WorkerPool):
    """One process for each slot. loky's never import `__main__`, so notebooks and bare scripts work."""

    def __init__(self, slots: int, warm: tuple[str, ...], clock: Clock, parameters: PoolParameters) -> None:
        super().__init__(clock, parameters)
        self.slots = slots
        self._warm = warm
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
            executor.submit(int)  # loky starts a process only when it has work
        return executor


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
    # Starting one of these lifts the mask, which loky would otherwise do just before it starts the first worker.
    for tracker in ("loky.backend.resource_tracker", "multiprocessing.resource_tracker"):
        import_module(tracker).ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
