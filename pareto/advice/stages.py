"""Shares out a command's time and its progress bar."""

from dataclasses import dataclass

from pareto.choices import Progress
from pareto.errors import Interrupted
from pareto.runtime.clock import Clock


@dataclass
class Stages:
    """Deals out the time limit and the progress bar among steps, each of which takes a share of what is left."""

    clock: Clock
    progress: Progress | None
    done: float = 0.0

    def next(self, share: float) -> tuple[Clock, Progress]:
        if self.clock.interrupted:
            raise Interrupted
        start, width = self.done, share * (1 - self.done)
        self.done += width
        reached = 0.0

        def progress(part: float) -> None:
            nonlocal reached
            reached = max(reached, min(part, 1))
            if self.progress:
                self.progress(start + width * reached)

        progress(0)
        return self.clock.share(share), progress

    def part(self, share: float) -> "Stages":
        return Stages(*self.next(share))
