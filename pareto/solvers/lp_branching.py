"""Plain branch and bound on a solver's warm LPs, for models that are asked often and need few nodes.

A solver begins each MILP from nothing, and on such a model the first LP and the setting up are nearly all the time.
Here the basis is kept from one question to the next, and so is what has been learnt about where to branch. Every
bound is still that of the solver's LPs. A question that needs many nodes goes to the solver's own search.
"""

import heapq
from dataclasses import dataclass, field
from math import inf

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Solver, Status

NODES = 120
"""About as many warm LPs as take the time of a few easy solves by the solver itself."""
CREDIT, FINE = 8, 4
"""Each success adds one to the credit, and each failure takes the fine. With none left, there are no more tries."""
LEAST_GAIN, LEAST_STEP = 1e-9, 0.01
PRIOR = 0.3
"""How many splits of a column the average gain of all columns counts for."""


class LpBranching:
    """Takes the calls of a `Solver`, and passes on those that it cannot answer."""

    def __init__(self, solver: Solver, program: Program) -> None:
        self._solver, self._splitter = solver, _Splitter(program)
        self._integer = self._passed_on = program.integer
        self._bounds = np.array([program.lower, program.upper])
        self._credit, self._stopping = CREDIT, False

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._solver.set_objective(columns, costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._bounds[:, columns] = lower, upper
        self._solver.set_bounds(columns, lower, upper)

    def set_integer(self, integer: Flags) -> None:
        self._integer = integer

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        self._stopping = False
        if self._integer.any() and self._credit > 0 and request.cutoff == inf:
            root = self._bounds.copy()
            self._pass_on(np.zeros_like(self._integer))
            outcome = self._branch(_Node(-inf, root), request)
            self._narrow_to(root)
            if outcome.status is Status.OPTIMAL or self._stopping:
                self._credit += 1
                return outcome
            self._credit -= FINE
        self._pass_on(self._integer)
        return self._solver.solve(request, start)

    def interrupt(self) -> None:
        self._stopping = True
        self._solver.interrupt()

    def close(self) -> None:
        self._solver.close()

    def _pass_on(self, integer: Flags) -> None:
        if (integer != self._passed_on).any():
            self._solver.set_integer(integer)
            self._passed_on = integer

    def _narrow_to(self, bounds: Floats) -> None:
        if (changed := np.flatnonzero((bounds != self._bounds).any(axis=0))).size:
            self.set_bounds(changed, *bounds[:, changed])

    def _branch(self, root: "_Node", request: Request) -> Outcome:
        """Follow the more hopeful side of each split down, then go on from the open node with the lowest bound."""
        best, value, good_enough = None, inf, inf
        waiting: list[_Node] = []
        node: _Node | None = root
        for _ in range(NODES):
            if self._stopping or (node is None and (not waiting or waiting[0].bound >= good_enough)):
                break
            node = node or heapq.heappop(waiting)
            self._narrow_to(node.bounds)
            outcome = self._solver.solve(Request(seconds=request.seconds, cutoff=value), None)
            if outcome.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                break
            reached = value if outcome.x is None else outcome.bound
            self._splitter.learn(node, reached)
            if outcome.x is None:
                node = None
            elif reached >= good_enough:
                heapq.heappush(waiting, _Node(reached, node.bounds))  # it is never opened, but its bound counts
                node = None
            elif sides := self._splitter.split(_Node(reached, node.bounds), outcome.x, self._integer):
                node = sides[0]
                heapq.heappush(waiting, sides[1])
            else:
                best, value, node = outcome.x, reached, None
                good_enough = value - max(request.absolute_gap, request.gap * abs(value))
        bound = min([value, *(each.bound for each in (*waiting, node) if each)])
        if best is None:
            return Outcome(Status.STOPPED)  # that there is no solution at all is left to the solver to say
        return Outcome(Status.OPTIMAL if bound >= good_enough else Status.STOPPED, best, bound)


@dataclass(order=True)
class _Node:
    bound: float
    bounds: Floats = field(compare=False)
    """A row of the columns' lower bounds, and a row of their upper bounds."""
    split: tuple[int, int, float] | None = field(default=None, compare=False)
    """What made it: the side (0 for down), the column, and how far that had to move."""


class _Splitter:
    """Chooses the column to branch on by how much earlier splits raised the bound (pseudo-costs)."""

    def __init__(self, program: Program) -> None:
        self._tolerance = program.tolerance
        self._leading = np.isin(np.arange(program.size), program.leading)
        self._gains, self._splits = np.zeros((2, 2, program.size))

    def learn(self, node: _Node, reached: float) -> None:
        if node.split and reached < inf:
            side, column, step = node.split
            self._gains[side, column] += max(reached - node.bound, 0) / max(step, LEAST_STEP)
            self._splits[side, column] += 1

    def split(self, node: _Node, x: Floats, integer: Flags) -> tuple[_Node, _Node] | None:
        """Return two nodes that both shut out `x`, the more hopeful first; or None if it is whole."""
        x = np.clip(x, *node.bounds)
        torn = np.flatnonzero(integer & (np.abs(x - np.rint(x)) > self._tolerance))
        if not torn.size:
            return None
        if self._leading[torn].any():
            torn = torn[self._leading[torn]]
        steps = np.array([x[torn] % 1, -x[torn] % 1])
        usual = self._gains.sum() / max(self._splits.sum(), 1) or 1.0
        rates = (self._gains[:, torn] + PRIOR * usual) / (self._splits[:, torn] + PRIOR)
        expected = np.maximum(rates * steps, LEAST_GAIN)
        at = int(expected.prod(axis=0).argmax())
        column = int(torn[at])
        down, up = (_Node(node.bound, node.bounds.copy(), (side, column, steps[side, at])) for side in (0, 1))
        down.bounds[1, column], up.bounds[0, column] = np.floor(x[column]), np.ceil(x[column])
        return (down, up) if expected[0, at] <= expected[1, at] else (up, down)
