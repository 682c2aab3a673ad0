"""The baseline for warm starts: the `pareto` command, with the model rebuilt and solved cold at each step."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any
from unittest.mock import patch

from pareto.api.subjects import InstanceSubject
from pareto.cli import main
from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.pooled import Pooled
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock


@dataclass(frozen=True)
class Cold:
    """A problem that is its own oracle. Settings and questions are those of the real sweep."""

    instance: Instance
    choice: Choice | None = None
    gap: float = 0.0

    def open(self, choice: Choice, gap: float) -> Oracle:
        return replace(self, choice=choice, gap=gap)

    def end(self, axis: int, start: Solution | None, clock: Clock) -> tuple[Answer, float]:
        with self._rebuilt() as oracle:
            return oracle.end(axis, None, clock)

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        with self._rebuilt() as oracle:
            return oracle.within(budget, ends, None, clock)

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        with self._rebuilt() as oracle:
            return oracle.weighted(weights, ends, None, clock)

    def close(self) -> None:
        pass

    def _rebuilt(self) -> closing[Oracle]:
        return closing(Pooled(self.instance).milp.open(self.choice or Choice(), self.gap))


if __name__ == "__main__":
    warm = InstanceSubject.of

    def cold(instance: Instance, *settings: Any) -> InstanceSubject:
        return replace(warm(instance, *settings), problem=Cold(instance))

    with patch.object(InstanceSubject, "of", cold):
        main()
