"""The deadline of a whole command, which Ctrl-C brings forward to now, and the shares of its time."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from pareto.errors import InputError

CTRL_C = threading.Event()
"""Set from Ctrl-C until the command that caught it has ended."""


class Clock:
    """Two deadlines: one for this part of the work, and a later one for the whole.

    Work starts only while time is `remaining`. A solve that would lose everything if it were cut off then may go on
    for what is `available`, which lasts until the second deadline.
    """

    def __init__(self, seconds: float | None = None, stop: threading.Event | None = None, available: float = 0) -> None:
        self.started = time.monotonic()
        self._deadline = inf if seconds is None else self.started + seconds
        self._last_deadline = max(self._deadline, self.started + available)
        self._stop = stop or threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self._until(self._deadline)

    @property
    def available(self) -> float:
        return self._until(self._last_deadline)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def is_share(self) -> bool:
        return self._deadline < self._last_deadline

    def interrupt(self) -> None:
        self._stop.set()

    def end(self) -> None:
        self._deadline = self._last_deadline = -inf

    def at_least(self, seconds: float) -> "Clock":
        """Return a clock for a short step that saves what is found, even when time is up."""
        if self.remaining >= seconds:
            return self
        return Clock(seconds, None if self.interrupted else self._stop, self.available)

    def without_deadline(self) -> "Clock":
        """Return a clock that only an interruption ends."""
        return Clock(None, self._stop)

    def within(self, seconds: float) -> "Clock":
        """Return a clock for a part of the work, which takes these seconds at most."""
        return Clock(min(seconds, self.remaining), self._stop)

    def allot(self, seconds: float) -> "Clock":
        """Return a clock for a part of the work, whose last solve may outlast these seconds."""
        available = self.available
        return Clock(min(seconds, self.remaining), self._stop, available)

    def share(self, fraction: float) -> "Clock":
        return self.allot(self.remaining * fraction)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C end the time, so that work stops in order. A second Ctrl-C raises as usual."""
        before = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(before):
            yield
            return

        def handle(*_: object) -> None:
            CTRL_C.set()
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
            CTRL_C.clear()

    def _until(self, deadline: float) -> float:
        return 0.0 if self.interrupted else max(0.0, deadline - time.monotonic())


def start_clock(time_limit: float | None, reserve: float = 0.0) -> Clock:
    """Start the clock, keeping `reserve` seconds of the limit back for writing the results."""
    if time_limit is None:
        return Clock()
    if not time_limit > 0:
        raise InputError(f"`time_limit` is {time_limit:g}; give a number of seconds above 0")
    return Clock(max(time_limit - reserve, time_limit / 2))
