"""The ε-constraint method: the best second objective at evenly spaced budgets for the first.

It reaches every kind of frontier point, and says nothing between its samples. Steps run from the highest
budget down, because a solution that leaves money unspent also answers the lower budgets that it fits.
"""

from collections.abc import Callable
from functools import partial
from itertools import accumulate
from math import inf

from pareto.frontier.problem import Answer, Ends, Oracle, Pair, Solution
from pareto.frontier.steps import Steps
from pareto.solvers.clock import Clock


class Epsilon(Steps):
    def __init__(self, budgets: list[float], ends: Ends, gap: float, measure: Callable[[Solution], Solution]) -> None:
        super().__init__(budgets, ends, gap, measure)
        for step, budget in enumerate(budgets):
            if budget >= ends.right.z[0] - ends.noise(0):
                seconds = ends.seconds[1] if step == len(budgets) - 1 else 0.0
                self.answers[step] = Answer((ends.right,), ends.ideal[1], ends.finished, seconds)
            elif abs(budget - ends.left.z[0]) <= ends.noise(0):
                self.answers[step] = Answer((ends.left,), ends.left_bound, ends.finished, ends.seconds[0])
            elif budget < ends.ideal[0] - ends.noise(0):
                self.answers[step] = Answer((), inf, True)

    def weights(self, step: int) -> Pair:
        return 0.0, 1.0

    def best(self, step: int) -> Solution | None:
        known = self.curve.best_within(self.settings[step])
        # A step's own solution may be over its budget by the solver's tolerance.
        for own in self.answers.get(step, Answer()).solutions[:1]:
            if known is None or own.z[1] < known.z[1] - self.ends.noise(1):
                return own
        return known

    def bounds(self) -> list[float]:
        """Less money never buys more, so a bound holds at every lower budget."""
        falling = (self.own_bound(step) for step in reversed(range(len(self.settings))))
        return list(accumulate(falling, max, initial=self.ends.ideal[1]))[:0:-1]

    def implied(self, step: int) -> Answer | None:
        above = self.answers.get(step + 1, Answer())
        if above.finished and above.solutions and above.solutions[0].z[0] <= self.settings[step]:
            return Answer(above.solutions, above.bound, True)
        return None

    def question(self, step: int, start: Solution | None) -> Callable[[Oracle, Clock], Answer]:
        return partial(_ask, self.settings[step], self.ends, start)


def _ask(budget: float, ends: Ends, start: Solution | None, oracle: Oracle, clock: Clock) -> Answer:
    return oracle.within(budget, ends, start, clock)
