"""Branch and bound on the master, with warm LPs: first on the totals of stock changes, then on the units' levels.

An LP spends the last of a budget on fractions of posts, which causes most of its gap. Branch and price on the totals
removes that gap. In a core problem, each unit's levels are then branched on as a special ordered set.
"""

from dataclasses import replace
from math import inf

import numpy as np

from pareto.rebalancing.engines.levels.master import LevelMaster
from pareto.rebalancing.engines.levels.pricing import LevelPricing, PricedMaster
from pareto.rebalancing.model.goal import Goal
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import CELL_ROUNDING
from pareto.solvers.branch_and_bound import BranchAndBound, Node
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Outcome, Request, Status

PENALTY = 1e5
"""For passing a row by 1, in the goal's scale. Any penalty keeps the bound valid."""
LEAST_STEP = 1e-6
"""Levels of equal efficiency count as this far apart, in the goal's scale, so that they are branched on too."""


def with_whole_totals(
    pricing: LevelPricing, goal: Goal, most: Floats, root: PricedMaster, cutoff: float, enough: float, clock: Clock
) -> tuple[float, PricedMaster | None]:
    """Return the bound, and the best LP that has whole totals.

    `cutoff` is a plan's value and `enough` a gap, both scaled.
    """
    levels, arcs = root.master.levels, root.master.arcs
    bound, best = -inf, None
    for _ in range(pricing.tuning.branching_rounds):
        # With columns left out a node may only seem infeasible, so its rows can be passed at a penalty.
        master = LevelMaster(root.master.instance, root.master.nodes, goal, most, levels, arcs, elastic=True)
        found, solved = _branched(pricing, master, cutoff, enough, clock)
        bound = max(bound, found)
        whole = [each for each in solved if not each.has_fractional_totals]
        best = min(whole, key=lambda each: each.value, default=best)
        unsettled = [each for each in solved if each.value - each.bound > enough and each.bound < cutoff - enough]
        if not unsettled:
            break
        for new_levels, new_arcs in map(pricing.new_columns, unsettled):
            levels, arcs = levels.union(new_levels), arcs.union(new_arcs)
    return bound, best


def _branched(
    pricing: LevelPricing, master: LevelMaster, cutoff: float, enough: float, clock: Clock
) -> tuple[float, list[PricedMaster]]:
    """Return the bound, and the LPs that were solved."""
    program = master.program
    solved: list[PricedMaster] = []
    objective = program.vector((master.goal.scaled_objective, master.totals), (PENALTY, master.violations))

    def solve_lp(node: Node, incumbent: float) -> Outcome:
        outcome = master.solve(session, objective, node, clock)
        if (priced := pricing.priced(master, outcome)) is None:
            return outcome
        solved.append(priced)
        return replace(outcome, bound=max(priced.bound, node.bound))

    search = BranchAndBound(solve_lp, master.branch_on_totals, master.request(enough, pricing.tuning.total_nodes))
    search.offer(Outcome(Status.OPTIMAL, np.empty(0), cutoff))
    with master.session(pricing.choice) as session:
        return search.run(master.root).bound, solved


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

        def with_whole_flows(x: Floats, incumbent: float) -> Outcome:
            """With the totals fixed, the flows of whole things come out whole."""
            fixed = np.append(master.taken, np.flatnonzero(program.integer))
            return session.solve(objective, clock, bounds=[(fixed, np.rint(x[fixed]), np.rint(x[fixed]))])

        search = BranchAndBound(solve_lp, branch, request, polish=with_whole_flows)
        search.offer(Outcome(Status.OPTIMAL, np.empty(0), to_beat))
        found = search.run(master.root)
    return found if found.x is not None and found.x.size else replace(found, x=None)
