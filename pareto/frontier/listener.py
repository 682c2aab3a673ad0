"""Hands each new point to the user's function, which may stop the run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pareto.errors import InputError
from pareto.frontier.point import Point
from pareto.runtime.clock import Clock

OnPoint = Callable[[Point, Any], object]
"""Takes a point and its solution, and returns True to stop."""


@dataclass
class Listener:
    """Calls `on_point`, and interrupts the clock if that asks to stop."""

    on_point: OnPoint | None
    clock: Clock
    stopped: bool = False
    """True if the run ended at the user's wish, which is no interruption."""

    def __post_init__(self) -> None:
        if self.on_point is not None and not callable(self.on_point):
            raise InputError("`on_point` is not a function; give one that takes a point and its solution")

    def notify(self, point: Point, solution: Any) -> None:
        if self.on_point is None or self.stopped:
            return
        try:
            answer = self.on_point(point, solution)
        except StopIteration:
            answer = True
        # Only a real True stops, so that a function may end in a call such as `file.write`.
        if isinstance(answer, bool | np.bool_) and answer and not self.clock.interrupted:
            self.stopped = True
            self.clock.interrupt()
