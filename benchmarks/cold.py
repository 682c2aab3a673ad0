"""The baseline for warm starts: the `pareto` command, with the model rebuilt and solved cold at each step."""

import runpy
from contextlib import closing
from dataclasses import dataclass
from unittest.mock import patch

from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice


@dataclass(frozen=True)
class Cold:
    """An oracle whose settings and questions are those of the real sweep."""

    milp: Milp
    choice: Choice
    gap: float

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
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

    def _rebuilt(self) -> closing[MilpOracle]:
        return closing(MilpOracle(self.milp, self.choice, self.gap))


if __name__ == "__main__":
    with patch.object(Milp, "open", lambda milp, choice, gap: Cold(milp, choice, gap)):
        runpy.run_module("pareto", run_name="__main__")
