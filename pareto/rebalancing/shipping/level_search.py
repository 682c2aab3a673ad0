"""Price and branch, for units of which only the weakest status counts, as in the usual staffing instance.

Column generation gives the bound, and leaves few units between levels. Rounding those down is often enough. Otherwise
branch and bound picks among the columns with the least reduced costs. A flow problem routes each result.
"""

from math import ceil, inf

import numpy as np

from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import COST, EFFICIENCY, SHIPPING, Totals
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.shipping.level_branching import best_levels
from pareto.rebalancing.shipping.level_master import LevelMaster
from pareto.rebalancing.shipping.level_pricing import LevelPricing, PricedMaster
from pareto.rebalancing.shipping.levels import Levels, Nodes
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import SOLVER_GAP_SHARE
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

TIE_WEIGHT = 1e-6
"""What routing gives to shipping that the goal ignores, and to each full complement that is sent, added or released."""
ROUTING_GAP = 1e-6
ROUTING_SECONDS = 1.0
"""Routing saves what is found, so it gets this long even when the time is up."""
PRICING_SHARE = 0.1
"""Of the gap at which a search ends: what column generation may leave."""


class LevelSearch:
    """Solves goals about one instance."""

    def __init__(self, network: Network, kinks: Kinks, choice: Choice, parameters: Parameters) -> None:
        self._instance = instance = network.instance
        self._pricing = LevelPricing(network, kinks, choice, parameters.levels)
        self._choice = choice
        self._tuning = parameters.levels
        self._effort = parameters.effort
        self._lists_every_choice = kinks.complete and bool(instance.whole.all())

    def solve(self, goal: Goal, plan: CandidatePlan | None, gap: float, clock: Clock) -> Result[CandidatePlan]:
        """Return a plan that is at least as good as a valid one, if there is one."""
        if self._instance.amounts.size > self._tuning.proven_amounts * self._effort:
            gap = max(
                gap,
                (self._tuning.shipping_gap if goal.objective == SHIPPING else self._tuning.gap) / max(self._effort, 1),
            )
        nodes = self._nodes(goal)
        if goal.objective == EFFICIENCY and goal.limit_on(COST) == inf:
            # With money no object, every unit may well reach its highest level, and that LP is slow to show it.
            highest = self._pricing.highest.rounded_up(self._instance)
            at_highest = self._routed(goal, nodes, highest, Moves.none().arcs, plan, clock)
            if goal.value(at_highest) < inf:
                return Result(at_highest, goal.value(at_highest))
        bound, priced = self._pricing.solve(goal, nodes, plan, PRICING_SHARE * gap, clock.share(0.6))
        if priced is None:
            return Result(plan, bound)
        return self._improved(goal, priced, Result(plan, bound), gap * abs(bound), clock)

    def eased(
        self, goal: Goal, held: Totals, aim: float, most: float, plan: CandidatePlan, clock: Clock
    ) -> Result[CandidatePlan]:
        """Minimise shipping with the limit on `held` eased to about `aim`, and to `most` at the worst.

        The limit is priced and not enforced, since a limit that is only just met is what makes the search hard. The
        bound is for plans that are as good in `held` as the one returned.
        """
        gap = self._tuning.shipping_gap / max(self._effort, 1)
        aimed = goal.without(held).keeping(held, aim)
        bound, priced = self._pricing.solve(aimed, self._nodes(goal), plan, PRICING_SHARE * gap, clock.share(0.6))
        if priced is None:
            return Result(plan)
        price = priced.price_of_limit(held)
        weighted = (
            goal.without(held).keeping(held, most).minimising(Totals(*np.add(SHIPPING, np.multiply(price, held))))
        )
        tangent = Result(plan, bound + price * aim)
        found = self._improved(weighted, priced, tangent, gap * bound, clock).best
        assert found is not None
        return Result(found, tangent.bound - price * held.dot(found.totals))

    def _nodes(self, goal: Goal) -> Nodes:
        return Nodes.of(self._instance, shipping_counts=bool(goal.objective.shipping) or goal.limit_on(SHIPPING) < inf)

    def _improved(
        self, goal: Goal, priced: PricedMaster, result: Result[CandidatePlan], enough: float, clock: Clock
    ) -> Result[CandidatePlan]:
        """Search near an LP solution, until the plan is within `enough` of the bound."""
        instance, nodes = self._instance, priced.master.nodes
        plan, bound = result.best, result.bound
        rounded_down = Levels.reached_with(instance, priced.master.levels.mean_amounts(instance, priced.taken))
        plan = goal.best(plan, self._routed(goal, nodes, rounded_down, priced.master.arcs, plan, clock))
        request = Request(
            absolute_gap=SOLVER_GAP_SHARE * enough / goal.objective_scale,
            nodes=ceil(self._tuning.nodes * max(self._effort, 0.2)),
        )
        for count in self._tuning.core_levels:
            if clock.expired or goal.value(plan) - bound <= enough or (plan and not self._effort):
                break
            levels, arcs, left_out = self._pricing.core(priced, count)
            levels = levels.union(rounded_down).rounded_up(instance)
            master = self._master(goal, nodes, levels, arcs, plan)
            objective = master.program.vector((goal.scaled_objective, master.totals))
            to_beat = goal.value(plan) / goal.objective_scale
            found = best_levels(master, objective, to_beat, request, self._choice, clock)
            if found.x is not None:
                chosen = levels[found.x[master.taken] > 0.5]
                plan = goal.best(plan, self._routed(goal, nodes, chosen, arcs.union(priced.master.arcs), plan, clock))
            if self._lists_every_choice:
                # Whatever uses a column that was left out is worse than the LP by its reduced cost.
                beyond_core = result.bound + left_out * priced.master.goal.objective_scale
                bound = max(bound, min(found.bound * goal.objective_scale, beyond_core))
        return Result(plan, bound)

    def _routed(
        self, goal: Goal, nodes: Nodes, levels: Levels, arcs: Arcs, plan: CandidatePlan | None, clock: Clock
    ) -> CandidatePlan | None:
        """Return the best plan that brings each unit to its one level, if any keeps the limits."""
        instance = self._instance
        master = self._master(goal, nodes, levels, arcs, plan)
        weights = np.multiply(goal.objective._replace(efficiency=0), goal.scale)
        weights = weights / weights.sum() if weights.any() else np.array(COST)
        each = TIE_WEIGHT * instance.column_measure / instance.full
        objective = master.program.vector(
            (weights + TIE_WEIGHT * np.array(SHIPPING), master.totals),
            (each[arcs.component], master.flow),
            master.changes.each(each),
        )
        request = Request(gap=ROUTING_GAP, nodes=self._tuning.nodes)
        x = best_levels(master, objective, inf, request, self._choice, clock.at_least(ROUTING_SECONDS)).x
        return None if x is None else CandidatePlan.of(instance, master.moves(x))

    def _master(self, goal: Goal, nodes: Nodes, levels: Levels, arcs: Arcs, plan: CandidatePlan | None) -> LevelMaster:
        most = goal.limit_values if plan is None else goal.room_for(plan)
        return LevelMaster(self._instance, nodes, goal, most, levels, arcs)
