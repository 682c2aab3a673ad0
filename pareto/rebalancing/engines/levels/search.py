"""Price and branch, for units of which only the weakest status counts.

Column generation gives the bound, and leaves few units between levels. Rounding those down is often enough. Otherwise
branch and bound picks among the columns with the least reduced costs. A flow problem routes each result.
"""

from math import inf

import numpy as np

from pareto.rebalancing.engines.levels.branching import best_levels, with_whole_totals
from pareto.rebalancing.engines.levels.choices import Levels, Nodes
from pareto.rebalancing.engines.levels.master import LevelMaster
from pareto.rebalancing.engines.levels.pricing import LevelPricing, PricedMaster
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import COST, EFFICIENCY, HIRES, SHIPPING, Totals
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import PLAN_REFUTATION, SOLVER_GAP_SHARE
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

TIE_WEIGHT = 1e-6
"""What routing gives to shipping that the goal ignores, and to each full complement that is sent, added or released."""
ROUTING_GAP = 1e-6
ROUTING_SECONDS = 1.0
"""Routing saves what is found, so it gets this long even when the time is up."""
ROUGH_GAP = 0.02
"""For an effort of 0."""
PRICING_SHARE = 0.1
"""Of the gap at which a search ends: what column generation may leave."""


class LevelSearch:
    """Solves goals about one instance."""

    def __init__(self, network: Network, kinks: Kinks, choice: Choice, parameters: Parameters) -> None:
        self._instance = instance = network.instance
        self._pricing = LevelPricing(network, kinks, choice, parameters.levels)
        self._network = network
        self._choice = choice
        self._tuning = parameters.levels
        self._effort = parameters.effort
        self._lists_every_choice = kinks.complete and bool(instance.whole.all())
        self._is_provable = instance.amounts.size <= self._tuning.proven_amounts * self._effort

    def gap_for(self, goal: Goal, asked: float, share_of_effort: float) -> float:
        """Return the gap at which to stop: the one asked for where that comes cheaply, or else a small one."""
        tuning, effort = self._tuning, self._effort
        if not effort:
            return ROUGH_GAP
        is_quick = len(self._pricing.all_levels) <= tuning.proven_levels * effort
        matters_most = share_of_effort >= tuning.proving_effort
        if (is_quick or matters_most) and self._is_provable:
            return asked
        if goal.objective == SHIPPING:
            return max(asked, tuning.shipping_gap_at(effort))
        return max(asked, (tuning.gap if matters_most else tuning.step_gap) / max(effort, 1))

    def solve(self, goal: Goal, plan: CandidatePlan | None, gap: float, clock: Clock) -> Result[CandidatePlan]:
        """Return a plan within `gap` of its bound if it can. `plan` is a valid start, if there is one."""
        nodes = self._nodes(goal)
        if goal.objective == EFFICIENCY and goal.limit_on(COST) == inf:
            # With money no object, every unit may well reach its highest level, and that LP is slow to show it.
            highest = self._pricing.highest.rounded_up(self._instance)
            at_highest = self._routed(goal, nodes, highest, Moves.none().arcs, plan, clock)
            if goal.value(at_highest) < inf:
                return Result(at_highest, goal.value(at_highest))
        if not _counts_shipping(goal) and self._instance.routed.any():
            found = self._ignoring_distances(goal, plan, gap, clock)
            if found.is_proven(goal, gap):
                return found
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
        gap = self._tuning.shipping_gap_at(self._effort)
        aimed = goal.without(held).keeping(held, aim)
        bound, priced = self._pricing.solve(aimed, self._nodes(goal), plan, PRICING_SHARE * gap, clock.share(0.6))
        if priced is None:
            return Result(plan)
        price = priced.price_of_limit(held)
        objective = Totals(*np.add(SHIPPING, np.multiply(price, held)))
        weighted = goal.without(held).keeping(held, most).minimising(objective)
        found = self._improved(weighted, priced, Result(plan, bound + price * aim), gap * bound, clock)
        assert found.best is not None
        return Result(found.best, found.bound - price * held.dot(found.best.totals))

    def without_needless_hires(self, goal: Goal, plan: CandidatePlan, clock: Clock) -> CandidatePlan:
        """Return a plan that reaches the same levels with the least cost, then hires, then shipping.

        The shipping stage may choose cheaper levels than the earlier stages did. It could then spend the saving on
        hires that a transfer would make unnecessary.
        """
        goal = Goal(COST, scale=goal.scale).keeping(SHIPPING, goal.limit_on(SHIPPING))
        arcs, best = self._network.nearest(self._tuning.routing_arcs).union(plan.moves.arcs), plan
        for following in (HIRES, SHIPPING):
            found = self._rerouted(goal, best, arcs, clock)
            if goal.value(found) < goal.value(best) - PLAN_REFUTATION * goal.objective_scale:
                best = found
            goal = goal.then(following, goal.value(best))
        return plan if best is plan else self._rerouted(goal, best, arcs, clock)

    def _rerouted(self, goal: Goal, plan: CandidatePlan, arcs: Arcs, clock: Clock) -> CandidatePlan:
        """Return the better of a plan and the best routing to its own levels, on its arcs and the given ones."""
        nodes, levels = self._nodes(goal), Levels.reached_with(self._instance, plan.after.amounts)
        arcs = arcs.union(plan.moves.arcs)
        routed = self._routed(goal, nodes, levels, arcs[~nodes.is_pooled[arcs.component]], plan, clock)
        return goal.best(plan, routed) or plan

    def _ignoring_distances(
        self, goal: Goal, plan: CandidatePlan | None, gap: float, clock: Clock
    ) -> Result[CandidatePlan]:
        """Solve as if all units of a group could send to each other, and see whether near arcs reach that.

        Without this, a curve of 200 units whose limit on distance seldom binds takes 2.5 times as long.
        """
        instance = self._instance
        groups = Nodes.of(instance, pooled=True)
        bound, priced = self._pricing.solve(goal, groups, plan, PRICING_SHARE * gap, clock.share(0.2))
        if priced is None:
            return Result(plan, bound)
        arcs = self._network.nearest(self._tuning.routing_arcs)
        routed = self._routed(goal, self._nodes(goal), priced.rounded_down, arcs, plan, clock)
        return Result(goal.best(plan, routed), bound)

    def _nodes(self, goal: Goal) -> Nodes:
        instance = self._instance
        return Nodes.of(instance, pooled=~instance.routed & (instance.has_equal_hauls or not _counts_shipping(goal)))

    def _improved(
        self, goal: Goal, root: PricedMaster, result: Result[CandidatePlan], enough: float, clock: Clock
    ) -> Result[CandidatePlan]:
        """Search near an LP solution, until the plan is within `enough` of the bound."""
        plan, bound, scale = self._rounded_down(goal, root, result.best, clock), result.bound, goal.objective_scale
        if plan is not None and plan is result.best and not goal.objective.efficiency:
            # Rounding down fails where the limits are tight, but the plan's own levels can still be routed better.
            plan = self._rerouted(goal, plan, root.master.arcs, clock)
        # Two choices of levels seldom tie in efficiency and cost, so only small instances are searched for fewer hires.
        searches = self._effort and (goal.objective != HIRES or self._is_provable)

        def goes_on() -> bool:
            is_open = goal.value(plan) - goal.rounded_bound(bound) > enough
            return not clock.expired and is_open and bool(searches or plan is None)

        near = root
        if goes_on() and root.has_fractional_totals:
            most, cutoff = _limits_for(goal, plan), goal.value(plan) / scale
            found, leaf = with_whole_totals(
                self._pricing, goal, most, root, cutoff, enough / scale / 4, clock.share(0.5)
            )
            bound, near = max(bound, found * scale), leaf or root
            plan = self._rounded_down(goal, near, plan, clock)

        for priced in dict.fromkeys([near, root]):
            for count in self._tuning.core_levels:
                if not goes_on():
                    break
                levels, arcs, left_out = self._pricing.core(priced, count)
                plan, of_core = self._best_of_core(goal, priced, levels, arcs, plan, enough, clock)
                if self._lists_every_choice and priced is root:
                    # Whatever uses a column that was left out is worse than the LP by its reduced cost.
                    bound = max(bound, min(of_core, result.bound + left_out * root.master.goal.objective_scale))
        return Result(plan, bound)

    def _rounded_down(
        self, goal: Goal, priced: PricedMaster, plan: CandidatePlan | None, clock: Clock
    ) -> CandidatePlan | None:
        """Return the better of a plan and the LP's solution with its amounts rounded down."""
        master = priced.master
        return goal.best(plan, self._routed(goal, master.nodes, priced.rounded_down, master.arcs, plan, clock))

    def _best_of_core(
        self,
        goal: Goal,
        priced: PricedMaster,
        levels: Levels,
        arcs: Arcs,
        plan: CandidatePlan | None,
        enough: float,
        clock: Clock,
    ) -> tuple[CandidatePlan | None, float]:
        """Return the better of a plan and the best found with these columns, and a bound on all such plans."""
        instance, nodes, scale = self._instance, priced.master.nodes, goal.objective_scale
        levels = levels.union(priced.rounded_down).rounded_up(instance)
        master = LevelMaster(instance, nodes, goal, _limits_for(goal, plan), levels, arcs)
        objective = master.program.vector((goal.scaled_objective, master.totals))
        request = master.request(SOLVER_GAP_SHARE * enough / scale, self._tuning.nodes * max(self._effort, 0.2))
        found = best_levels(master, objective, goal.value(plan) / scale, request, self._choice, clock)
        if found.x is not None:
            chosen = levels[found.x[master.taken] > 0.5]
            plan = goal.best(plan, self._routed(goal, nodes, chosen, arcs.union(priced.master.arcs), plan, clock))
        return plan, found.bound * scale

    def _routed(
        self, goal: Goal, nodes: Nodes, levels: Levels, arcs: Arcs, plan: CandidatePlan | None, clock: Clock
    ) -> CandidatePlan | None:
        """Return the best plan that brings each unit to its one level, if any keeps the limits."""
        instance = self._instance
        master = LevelMaster(instance, nodes, goal, _limits_for(goal, plan), levels, arcs)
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


def _limits_for(goal: Goal, plan: CandidatePlan | None) -> Floats:
    return goal.limit_values if plan is None else goal.room_for(plan)


def _counts_shipping(goal: Goal) -> bool:
    return bool(goal.objective.shipping) or goal.limit_on(SHIPPING) < inf
