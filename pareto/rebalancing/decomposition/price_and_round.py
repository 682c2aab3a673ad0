"""Price and round: column generation gives a bound, and its fractional solution is rounded to an allocation.

Rounding fixes most units at their choice in the LP and solves a core problem for the rest, as a small MILP.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from pareto.rebalancing.decomposition.column_generation import ColumnGeneration, Relaxation
from pareto.rebalancing.decomposition.core_problem import CoreSelector
from pareto.rebalancing.decomposition.resources import Knapsack, ScaledGoal
from pareto.rebalancing.decomposition.restricted_master import RestrictedMaster
from pareto.rebalancing.model.candidate import Allocation
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

FINEST_DUAL_GAP = 1e-6
"""Duals are not refined beyond this, which is well under the gap that fractional units leave."""


class PriceAndRound:
    """Solves goals about one instance by decomposition."""

    def __init__(self, instance: Instance, choice: Choice, parameters: Parameters) -> None:
        self._knapsack = Knapsack(instance, parameters.decomposition.listed_amounts)
        self._columns = ColumnGeneration(self._knapsack, choice, parameters.decomposition)
        self._choice = choice
        self._parameters = parameters

    def solve(
        self, goal: Goal, incumbent: Allocation | None, gap: float, clock: Clock, quickly: bool = False
    ) -> tuple[Floats | None, float]:
        """Return a packed allocation that beats the incumbent, if one is found, and a bound on the goal."""
        knapsack = self._knapsack
        dual_gap = max(gap / 10, FINEST_DUAL_GAP)
        scaled = knapsack.scaled(goal)
        scaled_bound, relaxation = self._columns.solve(scaled, dual_gap, clock.share(0.5))
        bound = scaled.unscaled(scaled_bound)
        if relaxation is None or goal.value(incumbent) - bound <= gap * abs(bound):
            return None, bound

        # A total that has no price would be wasted by the rounding.
        prices = knapsack.prices(scaled, relaxation.duals)
        only_closures = goal.objective.closures and not goal.objective.efficiency
        if not prices.cost or not prices.efficiency or only_closures:
            goal = with_ties_broken(goal, knapsack.instance, self._parameters.decomposition.tie_weight)
            scaled = knapsack.scaled(goal)
            scaled_bound, relaxation = self._columns.solve(scaled, dual_gap, clock.share(0.5))
            if relaxation is None:
                return None, bound

        of_units = knapsack.without_changes(scaled, relaxation.usage, relaxation.changes)
        scaled_bound += of_units.scaled(scaled.constant)
        relaxation = replace(relaxation, duals=np.pad(relaxation.duals, (0, len(of_units.limits) - len(scaled.limits))))
        to_beat = of_units.scaled(goal.value(incumbent))
        return self._rounded(of_units, relaxation, scaled_bound, to_beat, gap, clock, quickly), bound

    def _rounded(
        self,
        goal: ScaledGoal,
        relaxation: Relaxation,
        bound: float,
        to_beat: float,
        gap: float,
        clock: Clock,
        quickly: bool,
    ) -> Floats | None:
        """Return a packed allocation near the LP's solution that beats a value, if one is found. Values are scaled."""
        knapsack, tuning, effort = self._knapsack, self._parameters.decomposition, max(self._parameters.effort, 0.1)
        rng = np.random.default_rng(self._parameters.seed)
        selector = CoreSelector(knapsack, goal, relaxation, tuning.core_choices, rng)
        allowed_loss = tuning.allowed_loss / len(knapsack.classes.units)
        request = Request(absolute_gap=allowed_loss, nodes=ceil(tuning.core_nodes * effort), light=False)
        best, enough = None, max(gap, tuning.close_enough / effort) * abs(bound)
        for units in tuning.core_units[: 1 if quickly else None]:
            if clock.expired or to_beat - bound <= enough:
                break
            core = selector.select(units, to_beat - bound)  # a choice with a higher reduced cost cannot improve
            master = RestrictedMaster.of_units(core.values, core.uses)
            if (picked := master.solve_milp(core.limits, request, self._choice, clock)) is not None:
                lots = core.solution(picked)
                if (value := float(goal.objective @ knapsack.total_usage(lots))) < to_beat:
                    best, to_beat = knapsack.pack(lots), value
        return best


def with_ties_broken(goal: Goal, instance: Instance, tie_weight: float) -> Goal:
    """Return the goal with a little weight on cost and on efficiency, where it has none."""
    weight = float(instance.weights.sum())
    size = Totals(
        cost=instance.cost_at_full_strength or 1.0, efficiency=weight * instance.efficiency[-1] or 1.0, closures=1
    )
    little = tie_weight * (goal.objective.absolute().dot(size) or 1.0)
    cost = goal.objective.cost or little / size.cost
    efficiency = goal.objective.efficiency or -little / size.efficiency
    return goal.minimising(goal.objective._replace(cost=cost, efficiency=efficiency))
