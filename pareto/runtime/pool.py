"""A pool of worker slots: handing out jobs, and running them in the workers.

A slot runs one job at a time, always on the same worker, which keeps the slot's state (a solver's model) between jobs.
Each result comes back at once, so a lost worker loses only the job it held, which is sent again.
"""

import logging
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from pareto.runtime.clock import Clock
from pareto.runtime.environments import SharedEnvironment
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.solver_thread import OVERRUN_SECONDS, POLL_SECONDS

log = logging.getLogger("pareto")


@dataclass(frozen=True)
class Job:
    """A piece of work for any slot. Its result comes back under its `key`."""

    key: Any
    work: Callable[[Any, Clock], Any]
    """Takes the slot's lasting state and a clock. Can be pickled."""
    seconds: float = inf
    """Its share of the time."""


JobSource = Callable[[int, int], Job | None]
"""Given a slot and the number of slots, returns its next job, or None if it has none for now."""
JobResults = Generator[tuple[Any, Any], None, None]
"""Each job's key and result, as it ends."""


@dataclass(frozen=True)
class _Task:
    """One attempt at a job, in a given slot."""

    slot: int
    job: Job
    attempt: int = 1
    open_state: Callable[[], Any] | None = None
    """Sent only to a worker that does not have the slot's state yet, since a model may be large."""


class WorkerPool(ABC):
    """Keeps its slots busy, and sends again the jobs of workers that are lost."""

    slots: int

    def __init__(self, clock: Clock, parameters: PoolParameters) -> None:
        self.token = uuid.uuid4().hex
        """Names this run, in workers that serve several."""
        self.failure: str | None = None
        """Why the workers cannot go on."""
        self._clock = clock
        self._parameters = parameters

    @abstractmethod
    def submit(self, slot: int, *arguments: Any) -> Future[Any] | None:
        """Start `run_in_slot` on the slot's worker, or return None if there is no worker for now."""

    @abstractmethod
    def lost(self, future: Future[Any]) -> bool:
        """Tell whether the worker that held this job has gone without answering."""

    @abstractmethod
    def close(self) -> None: ...

    def give_up(self, reason: str) -> None:
        """Stop the run as Ctrl-C does, so that what is finished gets written."""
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
                    if task.attempt == self._parameters.attempts:
                        self.give_up(
                            f"Workers were lost {task.attempt} times on one step, perhaps for lack of memory; "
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
    share, available = seconds
    stop = _stops.setdefault(token, threading.Event())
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
