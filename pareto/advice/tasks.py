"""A queue of the solves behind a page, which shares out the cores, the time limit and the progress bar.

No task reads another's state, so results are the same in whatever order and process they are worked out.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from io import BytesIO
from typing import Any, Generic, TypeVar

from pareto.choices import Progress
from pareto.errors import Interrupted, ParetoError, WorkersLostError
from pareto.runtime.clock import Clock
from pareto.runtime.notices import keep_notices
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.pool import Job, JobResults, WorkerPool
from pareto.runtime.processes import ProcessPool
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

T = TypeVar("T")
Work = Callable[[Clock, Progress], T]


@dataclass
class _Outcome:
    value: Any = None
    error: ParetoError | None = None
    solvers: set[str] = field(default_factory=set)
    warnings: list[logging.LogRecord] = field(default_factory=list)


@dataclass(eq=False)
class Task(Generic[T]):
    queue: "TaskQueue"
    work: Work[T]
    weight: float
    """How long it is expected to take, against the other tasks."""
    is_started: bool = False
    outcome: _Outcome | None = None

    def result(self) -> T:
        """Wait for the work, and return its value or raise its error."""
        outcome = self.queue.outcome_of(self)
        if outcome.error:
            raise outcome.error
        return outcome.value


class TaskQueue:
    """Workers take the tasks in the order in which they were added. With none, a task runs when it is waited for."""

    def __init__(self, clock: Clock, progress: Progress | None, choice: Choice, pool: WorkerPool | None) -> None:
        self.clock = clock
        self.still_to_come = 0.0
        """The weight of the tasks that cannot be added yet, for which time is kept back."""
        self._progress = progress or _ignore
        self._choice = choice
        self._pool = pool
        self._tasks: list[Task[Any]] = []
        self._answers: JobResults | None = None
        self._reached = 0.0

    def add(self, weight: float, work: Work[T]) -> Task[T]:
        task = Task(self, work, weight)
        self._tasks.append(task)
        return task

    def outcome_of(self, task: Task[Any]) -> _Outcome:
        while task.outcome is None:
            if self._pool is None:
                task.outcome = _attempt(task.work, self._start(task, 1), partial(self._report, task))
            else:
                self._wait_for_a_worker(self._pool)
            if self.clock.interrupted:
                raise Interrupted
            self._report(task, 0)
        return task.outcome

    def _wait_for_a_worker(self, pool: WorkerPool) -> None:
        # Tasks keep to the time limit themselves, and some must run even when it has passed.
        self._answers = self._answers or pool.results(self._next_job, BytesIO, self.clock.without_deadline())
        try:
            task, outcome = next(self._answers)
        except StopIteration:
            self._answers = None
            return
        task.outcome = outcome
        self._choice.used |= outcome.solvers
        for warning in outcome.warnings:
            log.handle(warning)

    def _next_job(self, slot: int, slots: int) -> Job | None:
        task = next((task for task in self._tasks if not task.is_started), None)
        if task is None:
            return None
        clock = self._start(task, slots)
        return Job(task, partial(_in_a_worker, task.work, self._choice, clock.remaining, clock.available))

    def _start(self, task: Task[Any], slots: int) -> Clock:
        """Return the task's share of the time that is left."""
        task.is_started = True
        others = self.still_to_come + sum(other.weight for other in self._tasks if not other.is_started)
        return self.clock.share(slots * task.weight / (slots * task.weight + others))

    def _report(self, running: Task[Any], share: float) -> None:
        done = sum(task.weight for task in self._tasks if task.outcome) + min(share, 1) * running.weight
        everything = self.still_to_come + sum(task.weight for task in self._tasks)
        self._reached = max(self._reached, done / everything)
        self._progress(self._reached)


@contextmanager
def task_queue(clock: Clock, progress: Progress | None, choice: Choice, workers: int) -> Iterator[TaskQueue]:
    """Start the workers, unless there is to be just one. `choice` learns which solvers they have used."""
    with clock.catching_interrupt():
        if workers < 2:
            yield TaskQueue(clock, progress, choice, None)
            return
        with closing(ProcessPool(workers, ("pareto.api.optimiser",), clock, PoolParameters())) as pool:
            try:
                yield TaskQueue(clock, progress, choice, pool)
            except Interrupted:
                if pool.failure:
                    raise WorkersLostError(
                        "The workers were lost again and again, perhaps for lack of memory."
                    ) from None
                raise


def _attempt(work: Work[Any], clock: Clock, progress: Progress) -> _Outcome:
    try:
        return _Outcome(work(clock, progress))
    except ParetoError as error:
        return _Outcome(error=error)


def _in_a_worker(work: Work[Any], choice: Choice, seconds: float, available: float, *_: object) -> _Outcome:
    """`choice` is pickled with the work, so it is the one that the work uses."""
    notices = keep_notices()
    outcome = _attempt(work, Clock(seconds, available=available), _ignore)
    return replace(outcome, solvers=choice.used, warnings=notices)


def _ignore(share: float) -> None:
    pass
