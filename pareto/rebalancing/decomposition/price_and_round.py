"""Price and round: column generation gives a bound, and its fractional solution is rounded to an allocation.

Rounding fixes most units at their choice in the LP and solves a core problem for the rest, by beam searches of
growing width. Where those find nothing, a small MILP takes over.
"""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.decomposition.beam_search import BeamSearch
from pareto.rebalancing.decomposition.column_generation import ColumnGeneration, Relaxation
from pareto.rebalancing.decomposition.core_problem import CoreProblem, CoreSelector
from pareto.rebalancing.decomposition.resources import Knapsack, Lots, ScaledGoal
from pareto.rebalancing.decomposition.restricted_master import RestrictedMaster
from pareto.rebalancing.model.candidate import Allocation
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

FINEST_DUAL_GAP = 1e-6
"""Duals are not refined beyond this, which is well under the gap that fractional units leave."""
NARROWEST_BEAM = 8


class PriceAndRound:
    """Solves goals about one instance by decomposition."""

    def __init__(self, instance: Instance, choice: Choice, parameters: Parameters) -> None:
        self._knapsack = Knapsack(instance, parameters.decomposition.listed_amounts)
        self._columns = ColumnGeneration(self._knapsack, choice, parameters.decomposition)
        self._choice = choice
        self._parameters = parameters

    def solve(self, goal: Goal, incumbent: Allocation | None, gap: float, clock: Clock) -> tuple[Floats | None, float]:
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
        rounding = _Rounding(knapsack, of_units, scaled_bound, relaxation, self._choice, self._parameters)
        lots = rounding.run(of_units.scaled(goal.value(incumbent)), gap, clock)
        return (None if lots is None else knapsack.pack(lots)), bound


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


class _Rounding:
    """One search for whole choices near an LP solution. Values are in the scale of the goal."""

    def __init__(
        self,
        knapsack: Knapsack,
        goal: ScaledGoal,
        bound: float,
        relaxation: Relaxation,
        choice: Choice,
        parameters: Parameters,
    ) -> None:
        self._knapsack = knapsack
        self._goal = goal
        self._bound = bound
        self._duals = relaxation.duals
        self._choice = choice
        self._effort = parameters.effort
        self._tuning = parameters.decomposition
        self._rng = np.random.default_rng(parameters.seed)
        self._selector = CoreSelector(knapsack, goal, relaxation, self._tuning.core_choices, self._rng)
        self._expected_loss = self._tuning.expected_loss / len(knapsack.classes.units)
        self._best: Lots | None = None
        self._value = np.inf

    def run(self, to_beat: float, gap: float, clock: Clock) -> Lots | None:
        """Return the best choices found that beat a value."""
        tuning = self._tuning
        self._value = to_beat
        close_enough = max(gap, tuning.close_enough / max(self._effort, 0.1)) * abs(self._bound)
        widths = [max(NARROWEST_BEAM, round(width * self._effort)) for width in tuning.beam_widths]
        retries = tuning.retries
        learnt_duals: list[Floats] = []
        while widths and not clock.expired and self._loss > close_enough:
            core = self._selector.select(tuning.core_units, self._loss)
            beam = BeamSearch(core.values, core.uses, core.limits, self._duals, learnt_duals)
            expected_loss = min(self._loss, self._expected_loss)
            self._keep(core, beam.search(self._value - core.fixed_value, expected_loss, widths[0], self._rng, clock))
            if retries and self._is_poor:
                retries -= 1
            else:
                widths.pop(0)
            if widths and self._loss > close_enough:
                learnt_duals += beam.duals_along_best_path(self._choice, clock)

        if self._best is None and self._is_poor and self._loss > close_enough:
            core = self._selector.select(tuning.milp_core_units, self._loss)
            request = Request(absolute_gap=self._expected_loss, nodes=tuning.milp_nodes, light=False)
            master = RestrictedMaster.of_units(core.values, core.uses)
            self._keep(core, master.solve_milp(core.limits, request, self._choice, clock))
        return self._best

    @property
    def _loss(self) -> float:
        """How far the incumbent is from the bound. No choice with a higher reduced cost can improve on it."""
        return self._value - self._bound

    @property
    def _is_poor(self) -> bool:
        return self._loss > self._tuning.poor_loss * self._expected_loss

    def _keep(self, core: CoreProblem, picked: Ints | None) -> None:
        if picked is None:
            return
        lots = core.solution(picked)
        value = float(self._goal.objective @ self._knapsack.total_usage(lots))
        if value < self._value:
            self._best, self._value = lots, value
