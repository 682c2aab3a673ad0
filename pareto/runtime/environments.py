"""One Gurobi environment for each thread of work, kept for the length of a command.

On a token server or a Compute Server, every environment that starts takes a licence or a job. Any number of models
can share one, but two threads cannot.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")


class SharedEnvironment:
    """Starts its environment when a model first needs it, so other solvers never take a Gurobi licence."""

    def __init__(self) -> None:
        self._environment: Any = None
        self._of_other_threads: dict[int, SharedEnvironment] = {}

    def get(self, start: Callable[[], Any]) -> Any:
        if self._environment is None:
            self._environment = start()
        return self._environment

    def run(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do work whose models use this environment."""
        with _using(self):
            return work(*arguments)

    def for_thread(self, number: int) -> "SharedEnvironment":
        """Return the one for a further thread, which is the same each time and ends with this one."""
        return self._of_other_threads.setdefault(number, SharedEnvironment())

    def abandon(self) -> None:
        """Leave the environment to a solve that did not stop. It ends with that solve's model."""
        self._environment = None

    def close(self) -> None:
        for other in self._of_other_threads.values():
            other.close()
        if self._environment is not None:
            self._environment.dispose()
        self._environment = None


_current: ContextVar[SharedEnvironment | None] = ContextVar("environment", default=None)


def current() -> SharedEnvironment:
    """Return the command's. Outside any, return a new one, whose environment ends with its last model."""
    return _current.get() or SharedEnvironment()


@contextmanager
def one_environment() -> Iterator[None]:
    """Let all models inside share an environment, that of an enclosing command if there is one. Also a decorator."""
    if _current.get():
        yield
        return
    with closing(SharedEnvironment()) as shared, _using(shared):
        yield


@contextmanager
def _using(shared: SharedEnvironment) -> Iterator[None]:
    before = _current.set(shared)
    try:
        yield
    finally:
        _current.reset(before)
