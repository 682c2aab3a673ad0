"""LP branch and bound with pseudo-cost branching, for models that are asked often and need few nodes.

A solver begins each MILP from nothing, and on such a model the first LP and the setting up are nearly all the time.
Here the basis is kept from one question to the next, and so is what has been learnt about where to branch. Every
bound is still that of the solver's LPs. A question that needs many nodes goes to the solver's own search.

Without it, a sweep of the pooled model takes 3 to 5 times as long.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.branch_and_bound import BranchAndBound, Node
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Solver, Status

LEAST_GAIN, LEAST_STEP = 1e-9, 0.01
PRIOR = 0.3
"""How many branchings on a column the average gain of all columns counts for."""


@dataclass(frozen=True)
class LpBranchingParameters:
    """When to leave a question to the solver's own search."""

    nodes: int = 120
    """About as many warm LPs as take the time of a few easy solves by the solver itself."""
    credit: int = 8
    fine: int = 4
    """Each success adds one to the credit, and each failure takes the fine. With none left, there are no more tries."""


class LpBranching:
    """Takes the calls of a `Solver`, and passes on those that it cannot answer."""

    def __init__(self, solver: Solver, program: Program, parameters: LpBranchingParameters | None = None) -> None:
        self._solver = solver
        self._parameters = parameters or LpBranchingParameters()
        self._pseudo_costs = _PseudoCosts(program)
        self._integer = self._passed_on = program.integer
        self._bounds = np.array([program.lower, program.upper])
        self._credit = self._parameters.credit
        self._stopping = False

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._solver.set_objective(columns, costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._bounds[:, columns] = lower, upper
        self._solver.set_bounds(columns, lower, upper)

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._solver.set_sides(rows, lower, upper)

    def set_integer(self, integer: Flags) -> None:
        self._integer = integer

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        self._stopping = False
        if self._integer.any() and self._credit > 0 and request.cutoff == inf:
            root = self._bounds.copy()
            self._pass_on(np.zeros_like(self._integer))
            search = BranchAndBound(
                solve_lp=partial(self._solve_lp, request.seconds),
                branch=partial(self._pseudo_costs.branch, self._integer),
                request=replace(request, nodes=self._parameters.nodes),
            )
            outcome = search.run(Node(root))
            self._narrow_to(root)
            if outcome.status is Status.OPTIMAL or self._stopping:
                self._credit += 1
                return outcome
            self._credit -= self._parameters.fine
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

    def _solve_lp(self, seconds: float, node: Node, incumbent: float) -> Outcome:
        if self._stopping:
            return Outcome(Status.STOPPED)
        self._narrow_to(node.bounds)
        outcome = self._solver.solve(Request(seconds=seconds, cutoff=incumbent), None)
        if outcome.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._pseudo_costs.learn(node, incumbent if outcome.x is None else outcome.bound)
        return outcome


class _PseudoCosts:
    """Chooses the column to branch on by how much earlier branchings raised the bound."""

    def __init__(self, program: Program) -> None:
        self._tolerance = program.tolerance
        self._leading = np.isin(np.arange(program.size), program.leading)
        self._gains, self._counts = np.zeros((2, 2, program.size))

    def learn(self, node: Node, reached: float) -> None:
        if node.branch and reached < inf:
            side, column, step = node.branch
            self._gains[side, column] += max(reached - node.bound, 0) / max(step, LEAST_STEP)
            self._counts[side, column] += 1

    def branch(self, integer: Flags, node: Node, x: Floats) -> tuple[Node, Node] | None:
        x = np.clip(x, *node.bounds)
        fractional = np.flatnonzero(integer & (np.abs(x - np.rint(x)) > self._tolerance))
        if not fractional.size:
            return None
        if self._leading[fractional].any():
            fractional = fractional[self._leading[fractional]]
        steps = np.array([x[fractional] % 1, -x[fractional] % 1])
        usual = self._gains.sum() / max(self._counts.sum(), 1) or 1.0
        rates = (self._gains[:, fractional] + PRIOR * usual) / (self._counts[:, fractional] + PRIOR)
        expected = np.maximum(rates * steps, LEAST_GAIN)
        at = int(expected.prod(axis=0).argmax())
        column = int(fractional[at])
        down = Node(node.bounds.copy(), node.bound, (0, column, steps[0, at]))
        down.bounds[1, column] = np.floor(x[column])
        up = Node(node.bounds.copy(), node.bound, (1, column, steps[1, at]))
        up.bounds[0, column] = np.ceil(x[column])
        return (down, up) if expected[0, at] <= expected[1, at] else (up, down)
