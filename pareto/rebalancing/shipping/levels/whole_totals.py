"""Branch and price on how much is added and released in all.

An LP spends a budget to the last on parts of posts, and that is most of its gap. Without this, three of four plans for
60 clinics had a gap of 3% to 5% in shipping, in place of under 1%.
"""

from dataclasses import replace
from math import inf

import numpy as np

from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.shipping.levels.master import LevelMaster
from pareto.rebalancing.shipping.levels.pricing import LevelPricing, PricedMaster
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.branch_and_bound import BranchAndBound, Node
from pareto.solvers.protocol import Outcome, Status

PENALTY = 1e5
"""For passing a row by 1, in the goal's scale. Any penalty keeps the bound valid."""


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
