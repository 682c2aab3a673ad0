"""Branch and bound on the levels of a core problem, with warm LPs.

The totals of stock changes are branched on first, and then each unit's levels as a special ordered set.
"""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.shipping.levels.master import LevelMaster
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import CELL_ROUNDING
from pareto.solvers.branch_and_bound import BranchAndBound, Node
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Outcome, Request, Status

LEAST_STEP = 1e-6
"""Levels of equal efficiency count as this far apart, in the goal's scale, so that they are branched on too."""


def best_levels(
    master: LevelMaster, objective: Floats, to_beat: float, request: Request, choice: Choice, clock: Clock
) -> Outcome:
    """Return a solution that has one level for each unit and beats a value, if one is found; and the master's bound.

    With HiGHS's own search in its place, a plan for 60 clinics took up to eight times as long.
    """
    program = master.program
    owner = np.unique(master.levels.unit, return_inverse=True)[1]
    step = np.abs(np.diff(master.levels.efficiency, append=0)) / master.goal.scale.efficiency + LEAST_STEP

    def branch(node: Node, x: Floats) -> tuple[Node, Node] | None:
        return master.branch_on_totals(node, x) or node.split_set(master.taken, owner, step, x, CELL_ROUNDING)

    with master.session(choice) as session:

        def solve_lp(node: Node, incumbent: float) -> Outcome:
            return master.solve(session, objective, node, clock)

        def with_whole_totals(x: Floats, incumbent: float) -> Outcome:
            """With the totals fixed, the flows of whole things come out whole."""
            fixed = np.append(master.taken, np.flatnonzero(program.integer))
            return session.solve(objective, clock, bounds=[(fixed, np.rint(x[fixed]), np.rint(x[fixed]))])

        search = BranchAndBound(solve_lp, branch, request, polish=with_whole_totals)
        search.offer(Outcome(Status.OPTIMAL, np.empty(0), to_beat))
        found = search.run(master.root)
    return found if found.x is not None and found.x.size else replace(found, x=None)
