"""The engine for goals with shipping. It decides which searches a stage gets, and with how much effort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf

from pareto.frontier.budgets import nothing_found, require_budget
from pareto.rebalancing.engines.interface import Engine, Purpose, Stage
from pareto.rebalancing.engines.no_plan import why_no_plan
from pareto.rebalancing.engines.shipping.incumbent import Incumbent
from pareto.rebalancing.engines.shipping.routing import Router
from pareto.rebalancing.engines.shipping.search import PlanSearch, Starts
from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.pairing import within_regions_first
from pareto.rebalancing.model.totals import CLOSURES, COST, EFFICIENCY, HIRES, SHIPPING, Totals
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import LIMIT_SPENT
from pareto.solvers.protocol import Request

KEPT_PLANS = 8
FEASIBILITY_EFFORT = 0.3
"""For the search that aims at shipping alone, where no plan within the limit has been found."""
TIDYING_SECONDS = 0.2
"""What a plan still gets for fewer transfers when the time is up."""
CROSSINGS = Request(gap=1e-4, nodes=2_000)
"""For the MILP that keeps moves within regions, among plans that move as much."""


class Planner(Engine[CandidatePlan]):
    """Efforts here are shares of the user's."""

    repairs_starts = True
    _is_unhindered = False
    """Whether the last first stage did as well as it would with shipping left out."""
    _has_cut_shipping = False
    """Whether it searched for less shipping on the way."""

    @cached_property
    def workspace(self) -> Workspace:
        return Workspace(self.instance, self.choice, self.gap, self.parameters)

    def close(self) -> None:
        self.workspace.allocator.close()

    @property
    def name(self) -> str:
        if self.parameters.is_paper:
            return "paper"
        return f"{self.workspace.allocator.name}; shipping by {self._method}" if self._is_unhindered else self._method

    @property
    def _method(self) -> str:
        return "every unit and arc" if self.workspace.is_small else "priced arcs"

    def goal(self, objective: Totals, budget: float, clock: Clock, known: CandidatePlan | None = None) -> Goal:
        """Refuse a budget that is proven too low, and read one that is a hair too low as the least."""
        workspace = self.workspace
        whole_hires = bool(self.instance.whole[self.instance.stock.most_added > 0].all())
        goal = Goal(objective, scale=workspace.network.scale, whole_hires=whole_hires)
        goal = goal.keeping(SHIPPING, self.instance.shipping_limit).keeping(CLOSURES, self.instance.max_closures)
        if budget == inf:
            return goal
        roomy = goal.without(SHIPPING)
        if workspace.allocate(roomy.minimising(EFFICIENCY).keeping(COST, budget), known, clock.share(0.4)).best:
            return goal.keeping(COST, budget)
        cheapest = workspace.allocate(roomy.minimising(COST), None, clock.share(0.5))
        if cheapest.best is None:
            raise nothing_found(cheapest.bound, clock)
        return goal.keeping(COST, require_budget(budget, cheapest.bound, cheapest.best.totals.cost, axes_of("cost")))

    def unpack(self, packed: Floats) -> CandidatePlan:
        if self.ships:
            return CandidatePlan.of(self.instance, Moves.unpack(packed))
        plan = self._recent.get(packed.tobytes()) or self.workspace.reaching(self._packer.unpack(packed), Clock())
        self._remember(packed, plan)
        return plan

    def pack(self, plan: CandidatePlan) -> Floats:
        if self.ships:
            return plan.moves.pack()
        packed = self._packer.pack(plan.after.amounts)
        self._remember(packed, plan)
        return packed

    @cached_property
    def _recent(self) -> dict[bytes, CandidatePlan]:
        """The plans last used, by their packed allocations, since finding transfers again takes longer than a step."""
        return {}

    def _remember(self, packed: Floats, plan: CandidatePlan) -> None:
        self._recent.pop(packed.tobytes(), None)
        self._recent[packed.tobytes()] = plan
        if len(self._recent) > KEPT_PLANS:
            del self._recent[next(iter(self._recent))]

    def allocate(
        self, goal: Goal, start: Floats | None, clock: Clock, *, roughly: bool = False
    ) -> Result[CandidatePlan]:
        its_own = self.goal(goal.objective if any(goal.objective) else COST, inf, clock)
        for weights, most in goal.limits:
            its_own = its_own.keeping(weights, most)
        known = None if start is None else self.workspace.reaching(start, clock)
        if not any(goal.objective):  # any allocation will do
            return self._search(its_own, [known], 0, clock).result()
        return self.first_stage(its_own, known, None, Purpose.BUDGET_STEP if roughly else Purpose.LIMIT_STEP, clock)

    def start_for(self, amounts: Floats, clock: Clock) -> CandidatePlan | None:
        return self.workspace.reaching(amounts, clock) if self.workspace.needs_transfers else None

    def first_stage(
        self, goal: Goal, start: CandidatePlan | None, fallback: CandidatePlan | None, purpose: Purpose, clock: Clock
    ) -> Result[CandidatePlan]:
        tuning = self.parameters.search
        if purpose.is_step:
            effort = tuning.budget_step_effort if purpose is Purpose.BUDGET_STEP else tuning.step_effort
            return self._search(goal, [start], effort, clock, fallback=fallback).result()
        effort = tuning.end_effort if purpose is Purpose.END else 1.0
        if goal.objective != SHIPPING:
            return self.find_plan(goal, start, effort, clock)
        found = self._search(goal, [start], effort, clock)
        if found.plan is None:
            any_plan = self.find_plan(goal.minimising(EFFICIENCY), None, 0, clock).best
            found = self._search(goal, [any_plan], effort, clock)
        return found.result()

    def next_stage(
        self, goal: Goal, earlier: Sequence[Stage[CandidatePlan]], purpose: Purpose, clock: Clock
    ) -> Result[CandidatePlan] | None:
        tuning, previous = self.parameters.search, earlier[-1]
        plan = previous.result.best
        assert plan is not None
        effort = tuning.plan_tie_effort if purpose is Purpose.PLAN else tuning.point_tie_effort
        new = Starts.NONE
        if purpose.is_step:
            # This stage's bound counts only once the first is proven. Short of that, an LP saves what is left over.
            if not (previous.is_proven(self.gap) or self.workspace.is_small):
                if goal.objective.dot(plan.totals) >= goal.limit_on(goal.objective) * (1 - LIMIT_SPENT):
                    return None
                effort = 0
        elif goal.objective == HIRES and not self.workspace.is_small:
            if self._hires_are_settled(previous):
                return Result(plan)
            effort = 0  # an LP replaces hires by moves, and other allocations seldom tie in both efficiency and cost
        elif goal.objective == SHIPPING and self._is_unhindered and not self._has_cut_shipping:
            effort, new = 1.0, Starts.REASSIGNED
        return self._improved(goal, plan, effort, clock, new)

    def _improved(
        self, goal: Goal, plan: CandidatePlan, effort: float, clock: Clock, new: Starts = Starts.NONE
    ) -> Result[CandidatePlan]:
        found = self._search(goal, [plan], effort, clock, new).result()
        return replace(found, best=found.best or plan)

    def _hires_are_settled(self, cost_stage: Stage[CandidatePlan]) -> bool:
        """Tell whether minimising cost has also minimised the hires, which cannot be proven before cost is."""
        stock = self.instance.stock
        can_differ = ((stock.most_added > 0) & ((stock.most_released > 0) | (stock.cost_each == 0))).any()
        return not (can_differ or cost_stage.is_proven(self.gap))

    def tidied(self, goal: Goal, best: CandidatePlan, purpose: Purpose, clock: Clock) -> CandidatePlan:
        if goal.objective != SHIPPING or self.workspace.is_vast:
            return best
        clock = clock.at_least(TIDYING_SECONDS if purpose is Purpose.PLAN else 0)
        if self.instance.has_equal_hauls:
            return self._within_regions(goal.keeping(SHIPPING, best.shipping), best, clock)
        return Router(self.workspace, goal).tidied(best, clock)

    def _within_regions(self, as_good: Goal, best: CandidatePlan, clock: Clock) -> CandidatePlan:
        """Among plans that move as many items, prefer moves within a region."""
        found = None
        if self.workspace.is_small and len(self.instance.regions) > 1:
            found = self.workspace.complete.with_fewest_crossings(as_good, best, CROSSINGS, self.choice, clock)
        paired = (within_regions_first(self.instance, plan.moves) for plan in (found, best) if plan)
        plans = (CandidatePlan.of(self.instance, moves) for moves in paired)
        return next((plan for plan in plans if as_good.value(plan) < inf), best)

    def find_plan(self, goal: Goal, start: CandidatePlan | None, effort: float, clock: Clock) -> Result[CandidatePlan]:
        """Solve a goal whose objective is not shipping. The result has a plan, or else an error says why not."""
        reduced = self._best_allocation_with_less_shipping(goal, start, effort, clock)
        if reduced is not None:
            effort *= 0.5
        found = self._search(goal, [start, reduced], effort, clock.share(0.8))
        if found.plan is None:
            found = self._search(goal, [self._any_plan(goal, found.result().bound, clock)], effort, clock)
        self._is_unhindered = found.is_unhindered
        self._has_cut_shipping = reduced is not None
        return found.result()

    def _best_allocation_with_less_shipping(
        self, goal: Goal, start: CandidatePlan | None, effort: float, clock: Clock
    ) -> CandidatePlan | None:
        """A limit on shipping may be no obstacle, and shipping is best cut by aiming at it.

        Return None where there is no need to try, or where the limit is proven to be an obstacle. Without this, two of
        three plans under a limit that only just allows the best efficiency fell 0.3% short of it.
        """
        limit = goal.limit_on(SHIPPING)
        if limit == inf or not effort * self.parameters.effort or self.workspace.is_small or self.parameters.is_paper:
            return None
        roomy = goal.without(SHIPPING)
        best = self._search(roomy, [start], 0, clock.share(0.3)).plan
        if best is None or best.shipping <= limit:
            return None
        least = roomy.then(SHIPPING, roomy.value(best))
        search = self._search(least, [best], 0.7 * effort, clock.share(0.5), Starts.REASSIGNED, give_up_above=limit)
        reduced = search.result()
        return reduced.best if reduced.bound <= limit else None

    def _any_plan(self, goal: Goal, bound: float, clock: Clock) -> CandidatePlan:
        """Return a plan within the shipping limit, found by aiming at shipping alone; or say what would be enough."""
        if bound == inf:
            clock = clock.at_least(1)
        roomy = goal.without(SHIPPING).minimising(SHIPPING)
        least = self._search(roomy, [], FEASIBILITY_EFFORT, clock.share(0.7)).result()
        if least.best is not None and goal.value(least.best) < inf:
            return least.best
        raise why_no_plan(goal, bound, least, clock)

    def _search(
        self,
        goal: Goal,
        known: Sequence[CandidatePlan | None],
        effort: float,
        clock: Clock,
        new: Starts = Starts.ROUNDED,
        *,
        fallback: CandidatePlan | None = None,
        give_up_above: float = inf,
    ) -> Incumbent:
        """The search starts from the `known` plans, and only compares with `fallback`."""
        search = self._new_search(goal, effort * self.parameters.effort, clock, give_up_above)
        search.incumbent.offer(fallback)
        search.run([plan for plan in known if plan], new)
        return search.incumbent

    def _new_search(self, goal: Goal, effort: float, clock: Clock, give_up_above: float) -> PlanSearch:
        return PlanSearch(self.workspace, goal, effort, clock, self.progress, give_up_above)
