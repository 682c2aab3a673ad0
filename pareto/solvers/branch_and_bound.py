"""LP-based branch and bound with plunging, for small models on which a solver's own search spends its time on cuts.

It follows one child of each node down, and then goes on from the open node with the lowest bound. The caller solves
the LPs and chooses the branches.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.protocol import Outcome, Request, Status


@dataclass(frozen=True)
class Node:
    """A part of the search space."""

    bounds: Floats
    """A row of the columns' lower bounds, and a row of their upper bounds."""
    bound: float = -inf
    """On the objective: its parent's LP value, or its own once that is solved."""
    branch: tuple[int, int, float] | None = None
    """What made it, for a rule that learns: the side (0 for down), the column, and how far that had to move."""

    def split_at(self, column: int, x: Floats) -> tuple["Node", "Node"]:
        """Branch on a column that is fractional in `x`. The child on the nearer side comes first."""
        down, up = self._children()
        down.bounds[1, column] = np.floor(x[column])
        up.bounds[0, column] = np.ceil(x[column])
        return (down, up) if x[column] % 1 < 0.5 else (up, down)

    def split_set(
        self, columns: Ints, owner: Ints, step: Floats, x: Floats, rounding: float
    ) -> tuple["Node", "Node"] | None:
        """Branch on the special ordered set that is most mixed, if any is.

        Each set's columns add up to 1, and `owner` numbers the sets from 0. `step` weighs a cut after each column.
        """
        share_under = np.cumsum(x[columns]) - owner
        fraction = np.minimum(share_under, 1 - share_under)
        if fraction.max() < rounding:
            return None
        at = int(np.where(fraction < rounding, 0, fraction * step).argmax())
        own = np.flatnonzero(owner == owner[at])
        under, over = self._children()
        under.bounds[1, columns[own[own > at]]] = 0
        over.bounds[1, columns[own[own <= at]]] = 0
        return (under, over) if share_under[at] >= 0.5 else (over, under)

    def _children(self) -> tuple["Node", "Node"]:
        return Node(self.bounds.copy(), self.bound), Node(self.bounds.copy(), self.bound)


@dataclass
class BranchAndBound:
    """One search. `request` gives its gaps, and the most LPs as `nodes`."""

    solve_lp: Callable[[Node, float], Outcome]
    """Takes a node and the incumbent's value, above which it may give up. An LP that stops or fails ends the search."""
    branch: Callable[[Node, Floats], tuple[Node, Node] | None]
    """Returns two children that cut off an LP solution, the likelier first; or None if it is integral."""
    request: Request
    polish: Callable[[Floats, float], Outcome] | None = None
    """Turns an integral LP solution into a true one, given the incumbent's value."""
    solved: int = 0
    _incumbent: Floats | None = None
    _value: float = inf
    _open: list[tuple[float, int, Node]] = field(default_factory=list)
    """A heap by bound, and then by age."""

    def offer(self, found: Outcome) -> None:
        if found.x is not None and found.bound < self._value:
            self._incumbent, self._value = found.x, found.bound

    def run(self, root: Node) -> Outcome:
        """Return the incumbent with a bound. That there is no solution at all is left to a solver to say."""
        node: Node | None = root
        while self.solved < self.request.nodes and (node := node or self._best_open_node()):
            outcome = self.solve_lp(node, self._value)
            if outcome.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                break
            self.solved += 1
            node = self._expand(node, outcome)
        if self._incumbent is None:
            return Outcome(Status.STOPPED)
        bound = min([self._value, node.bound if node else inf, *(bound for bound, _, _ in self._open)])
        return Outcome(Status.OPTIMAL if bound >= self._cutoff else Status.STOPPED, self._incumbent, bound)

    def _expand(self, node: Node, outcome: Outcome) -> Node | None:
        """Take in a node's LP, and return the child to follow."""
        if outcome.x is None:
            return None
        node = Node(node.bounds, outcome.bound)
        if outcome.bound >= self._cutoff:
            self._leave_open(node)  # it is never taken up again, but its bound counts
            return None
        if children := self.branch(node, outcome.x):
            self._leave_open(children[1])
            return children[0]
        self.offer(self.polish(outcome.x, self._value) if self.polish else outcome)
        return None

    def _leave_open(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, self.solved, node))

    def _best_open_node(self) -> Node | None:
        return heapq.heappop(self._open)[2] if self._open and self._open[0][0] < self._cutoff else None

    @property
    def _cutoff(self) -> float:
        """A node whose bound is this high cannot beat the incumbent by more than the gap."""
        if self._incumbent is None:
            return inf
        return self._value - max(self.request.absolute_gap, self.request.gap * abs(self._value))
