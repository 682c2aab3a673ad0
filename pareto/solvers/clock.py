"""The deadline of a whole command, which Ctrl-C brings forward to now."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf


class Clock:
    def __init__(self, seconds: float | None = None, stop: threading.Event | None = None) -> None:
        self.started = time.monotonic()
        self._deadline = inf if seconds is None else self.started + seconds
        self._stop = stop or threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def interrupt(self) -> None:
        self._stop.set()

    def end(self) -> None:
        self._deadline = -inf

    def at_least(self, seconds: float) -> "Clock":
        """Return a clock for a short step that saves what is found, even when time is up."""
        if self.remaining >= seconds:
            return self
        return Clock(seconds, None if self.interrupted else self._stop)

    def within(self, seconds: float) -> "Clock":
        """Return a clock for a part of the work, which never outlasts this one."""
        return Clock(min(seconds, self.remaining), self._stop)

    def share(self, fraction: float) -> "Clock":
        return self.within(self.remaining * fraction)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C end the time, so that work winds up in order. A second Ctrl-C raises as usual."""
        before = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(before):
            yield
            return

        def handle(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
