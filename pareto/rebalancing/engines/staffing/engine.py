"""Answers goals about an instance in which each component is scored separately."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from pareto.errors import InputError
from pareto.frontier.budgets import nothing_found, require_budget
from pareto.rebalancing.engines.interface import Engine, Purpose, Stage
from pareto.rebalancing.engines.no_plan import why_no_plan
from pareto.rebalancing.engines.staffing.flows import NO_LIMITS, Bounds, FlowProblem, Sums
from pareto.rebalancing.engines.staffing.hiring import HiringCurve, Staffing
from pareto.rebalancing.engines.staffing.transfers import Transfers
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.gains import most_valuable_first
from pareto.rebalancing.model.candidate import Candidate, CandidatePlan
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.pairing import within_regions_first
from pareto.rebalancing.model.shortfalls import FULL_SCORE, loss_at
from pareto.rebalancing.model.totals import COST, EFFICIENCY, HIRES, SHIPPING, Totals
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import PLAN_SLACK_OF_SUM, SHIPPING_GAP

SMALL_CELLS = 60
"""Largest problem (units times components) for which a MILP tries to close the gap of the greedy solution."""
SAMPLED_UNITS = 50
"""How many units are used to estimate a typical distance."""


class _OrderedSolution(NamedTuple):
    """The result of filling posts in order for a goal, with a bound for each later objective."""

    goal: Goal
    result: Result[Candidate]
    bounds: dict[Totals, float]


class StaffingEngine(Engine[Candidate]):
    """Fills posts in order of priority, and then routes the result.

    One such pass answers every stage of a lexicographic solve, so the engine keeps its result for the later stages. A
    goal that limits or minimises shipping is solved as one flow problem for all components instead.
    """

    _last: _OrderedSolution | None = None
    """Also reused across a curve over shipping, where every step starts from the same goal without its limit."""

    @property
    def name(self) -> str:
        return "posts in order of need" + ("; shipping by network flows" if self.ships else "")

    @cached_property
    def _curve(self) -> HiringCurve:
        return HiringCurve(self.instance)

    @cached_property
    def _transfers(self) -> Transfers:
        return Transfers(self._curve, self.choice, self.parameters)

    def goal(self, objective: Totals, budget: float, clock: Clock, known: Candidate | None = None) -> Goal:
        instance, curve = self.instance, self._curve
        if objective.cost and objective.efficiency and instance.shipping_limit is not None:
            raise InputError(
                'with scoring = "each", `shipping_limit` goes with budgets, and not with `alpha` or '
                '`method="weighted"`; leave out one of them'
            )
        if not curve.is_feasible:
            raise nothing_found(inf, clock)
        least = curve.cost(curve.lowest)
        goal = Goal(objective, scale=self._scale, whole_hires=bool(instance.whole[curve.most_hires > 0].all()))
        goal = goal.keeping(COST, require_budget(budget, least, least, axes_of("cost")))
        return goal.keeping(SHIPPING, instance.shipping_limit)

    @cached_property
    def _scale(self) -> Totals:
        instance = self.instance
        some = np.arange(min(len(instance.units), SAMPLED_UNITS))
        hauls = instance.haul(some[:, None], some)
        shipping = hauls[np.isfinite(hauls)].mean() * instance.rates.sum()
        return Totals(
            float(instance.full @ instance.stock.cost_each), FULL_SCORE, shipping or 1.0, 1.0, instance.full.sum()
        )

    def pack(self, found: Candidate) -> Floats:
        if isinstance(found, CandidatePlan) and self.ships:
            return found.moves.pack()
        return self._packer.pack(found.after.amounts)

    def unpack(self, packed: Floats) -> Candidate:
        if self.ships:
            return CandidatePlan.of(self.instance, Moves.unpack(packed))
        return Candidate(evaluate(self.instance, self._packer.unpack(packed)), 0.0, 0.0)

    def allocate(self, goal: Goal, start: Floats | None, clock: Clock, *, roughly: bool = False) -> Result[Candidate]:
        curve = self._curve
        if not curve.is_feasible or goal.limit_on(COST) < curve.cost(curve.lowest):
            return Result(None, inf)
        if goal.objective.efficiency:
            return self.first_stage(replace(goal, scale=self._scale), None, None, Purpose.END, clock)
        filled, bound = curve.cheapest_for(loss_at(max(-goal.limit_on(EFFICIENCY), 0), curve.worst_loss))
        found = None if filled is None else Candidate(evaluate(self.instance, curve.amounts(filled)), 0.0, 0.0)
        return Result(found, bound if goal.objective == COST or found is None else 0.0)

    def start_for(self, amounts: Floats, clock: Clock) -> Candidate | None:
        return self.reaching(amounts, clock) if self._is_small_knapsack else None

    def reaching(self, amounts: Floats, clock: Clock) -> CandidatePlan | None:
        """Return the plan that leads to these amounts with the fewest hires and then the least shipping, if any."""
        if not len(posts := self._curve.posts):
            return CandidatePlan.of(self.instance, Moves.none())
        filled = posts.supply + np.rint((amounts - self.instance.amounts)[posts.unit, posts.component] / posts.size)
        problem = self._flow_problem(filled.astype(np.int64), filled.astype(np.int64))
        flow, _ = problem.solve(Sums(0, 0, 1, 0), NO_LIMITS, self.gap, clock.at_least(1))
        if not flow:
            return None
        limits = NO_LIMITS._replace(hires=self._transfers.moves_of(flow).changes.hires)
        shortest, _ = problem.solve(Sums(0, 0, 0, 1), limits, self.gap, clock.at_least(1))
        return CandidatePlan.of(self.instance, self._transfers.moves_of(shortest or flow))

    def first_stage(
        self, goal: Goal, start: Candidate | None, fallback: Candidate | None, purpose: Purpose, clock: Clock
    ) -> Result[Candidate]:
        result: Result[Candidate] = Result()
        if goal.objective != SHIPPING:
            result = self._in_order(goal.without(SHIPPING), clock)
            may_improve = goal.objective == EFFICIENCY and not result.is_proven(goal, self.gap)
            if goal.value(result.best) < inf and not (may_improve and self._is_small_knapsack):
                return replace(result, best=goal.best(result.best, start if self.ships else None))
        result = self._by_flows(goal, Result(goal.best(result.best, start, fallback), result.bound), clock)
        if result.best is None and purpose is Purpose.PLAN:
            least = self._by_flows(goal.without(SHIPPING).minimising(SHIPPING), Result(), clock.at_least(1))
            if goal.value(least.best) == inf:
                raise why_no_plan(goal, result.bound, least, clock)
            return replace(result, best=least.best)
        return result

    def next_stage(
        self, goal: Goal, earlier: Sequence[Stage[Candidate]], purpose: Purpose, clock: Clock
    ) -> Result[Candidate] | None:
        best = earlier[-1].result.best
        are_proven = all(stage.is_proven(self.gap) for stage in earlier)
        is_weighted = earlier[0].goal.objective not in (COST, EFFICIENCY, SHIPPING)
        if self._last and best is self._last.result.best:
            result = Result(best, self._last.bounds[goal.objective])
            is_open = not (is_weighted or result.is_proven(goal, max(self.gap, SHIPPING_GAP)))
            return self._by_flows(goal, result, clock) if is_open and are_proven and self._is_small else result
        result = Result(best, {COST: self._curve.cost(self._curve.lowest), HIRES: 0.0}.get(goal.objective, -inf))
        if is_weighted or result.is_proven(goal, self.gap) or (purpose.is_step and not are_proven):
            return result
        return self._by_flows(goal, result, clock)

    def tidied(self, goal: Goal, best: Candidate, purpose: Purpose, clock: Clock) -> Candidate:
        has_more_stages = purpose is Purpose.PLAN and goal.objective != SHIPPING
        if has_more_stages or not (self.ships and isinstance(best, CandidatePlan)):
            return best
        moves = within_regions_first(self.instance, best.moves) if self.instance.has_equal_hauls else best.moves
        return replace(best, moves=most_valuable_first(self.instance, moves))

    @property
    def _is_small(self) -> bool:
        return len(self._curve.posts) <= SMALL_CELLS * min(self.parameters.effort, 10)

    @property
    def _is_small_knapsack(self) -> bool:
        """Releasing one component to hire another is a knapsack problem, in which a few posts can matter much."""
        return bool(self._curve.most_releases.any()) and self._is_small

    def _in_order(self, goal: Goal, clock: Clock) -> Result[Candidate]:
        """Answer a goal that has no limit on shipping."""
        if self._last is None or self._last.goal != goal:
            curve, objective, bound = self._curve, goal.objective, None
            budget = goal.limit_on(COST) if objective == EFFICIENCY else curve.cost(curve.lowest)
            if objective.cost and objective.efficiency:
                filled, bound = curve.best_weighted(objective.cost, -objective.efficiency, self.gap / 10)
                budget = curve.cost(filled)
            staffing = curve.within(budget)
            found, bounds = self._with_bounds(staffing, clock)
            self._last = _OrderedSolution(goal, Result(found, bounds[objective] if bound is None else bound), bounds)
        return self._last.result

    def _with_bounds(self, staffing: Staffing, clock: Clock) -> tuple[Candidate, dict[Totals, float]]:
        """Return a solution and a bound for each objective, valid when the earlier objectives are held."""
        curve = self._curve
        bounds = {
            EFFICIENCY: -curve.efficiency(staffing.least_loss),
            COST: curve.cost(staffing.filled) - staffing.excess / (staffing.threshold or inf),
        }
        if not self.ships:
            return Candidate(evaluate(self.instance, curve.amounts(staffing.filled)), 0.0, 0.0), bounds
        moves, shipping = self._transfers.least_shipping(staffing, self.gap, clock, self.progress)
        bounds |= {HIRES: self._transfers.least_hires(staffing), SHIPPING: shipping}
        return CandidatePlan.of(self.instance, moves), bounds

    @cached_property
    def _flows(self) -> FlowProblem:
        return self._flow_problem(self._curve.posts.required, self._curve.posts.room)

    def _flow_problem(self, low: Ints, high: Ints) -> FlowProblem:
        curve, posts = self._curve, self._curve.posts
        hires, releases = (np.array([0 * most, most]) for most in (curve.most_hires, curve.most_releases))
        bounds = Bounds(low, high, hires[1, posts.component] > 0, releases[1, posts.component] > 0, hires, releases)
        return FlowProblem(self.instance, posts, bounds, self._transfers.first_arcs, self.choice, self.parameters)

    def _by_flows(self, goal: Goal, known: Result[Candidate], clock: Clock) -> Result[Candidate]:
        """Improve on a solution and its bound by the flow problem of all components."""
        curve, objective = self._curve, goal.objective
        if not len(curve.posts):  # nothing can change
            staying = CandidatePlan.of(self.instance, Moves.none())
            return Result(staying, goal.value(staying))
        today, fixed_loss = curve.cost(curve.posts.supply), curve.loss(curve.posts.room)
        limits = NO_LIMITS._replace(
            cost=goal.limit_on(COST) * (1 + PLAN_SLACK_OF_SUM) - today,
            hires=goal.limit_on(HIRES),
            shipping=goal.limit_on(SHIPPING),
        )
        if goal.limit_on(EFFICIENCY) < inf:
            limits = limits._replace(
                loss=loss_at(-goal.limit_on(EFFICIENCY) - FULL_SCORE * PLAN_SLACK_OF_SUM, curve.worst_loss) - fixed_loss
            )
        if isinstance(known.best, CandidatePlan):
            self._flows.admit(self._transfers.flow_of(known.best.moves))
        weights = Sums(-objective.efficiency, objective.cost, objective.hires, objective.shipping)
        flow, bound = self._flows.solve(weights, limits, self.gap, clock)
        if objective == EFFICIENCY and abs(bound) < inf:
            bound = -curve.efficiency(bound + fixed_loss - 2 * float(curve.posts.price @ curve.posts.rounded_off))
        elif objective == COST:
            bound += today
        found = CandidatePlan.of(self.instance, self._transfers.moves_of(flow)) if flow else None
        best = goal.best(known.best, found)
        bound = max(known.bound, goal.rounded_bound(bound), 0 if objective in (HIRES, SHIPPING) else -inf)
        return Result(best, bound if bound < inf or best is None else known.bound)
