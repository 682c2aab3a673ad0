"""The engine for goals with shipping. It decides which searches a stage gets, and with how much effort."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

from pareto import limits
from pareto.errors import InputError
from pareto.frontier.budgets import nothing_found, require_budget
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.lexicographic import Purpose, Stage
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import CLOSURES, COST, EFFICIENCY, HIRES, SHIPPING, Totals
from pareto.rebalancing.parameters import DEFAULTS, Parameters
from pareto.rebalancing.shipping.incumbent import Incumbent
from pareto.rebalancing.shipping.levels.easing import eases_first, without_last_digits
from pareto.rebalancing.shipping.no_plan import why_no_plan
from pareto.rebalancing.shipping.pairing import within_regions_first
from pareto.rebalancing.shipping.routing import Router
from pareto.rebalancing.shipping.search import PlanSearch, Starts
from pareto.rebalancing.shipping.workspace import Workspace
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import LIMIT_SPENT
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

FEASIBILITY_EFFORT = 0.3
"""For the search that aims at shipping alone, where no plan within the limit has been found."""
TIDYING_SECONDS = 0.2
"""What a plan still gets for fewer transfers when the time is up."""
CROSSINGS = Request(gap=1e-4, nodes=2_000)
"""For the MILP that keeps moves within regions, among plans that move as much."""


def require_plan_size(instance: Instance) -> None:
    if len(instance.units) > limits.PLAN_UNITS:
        raise InputError(
            f"{len(instance.units):,} units are over the limit of {limits.PLAN_UNITS:,} for plans, and for limits "
            "on shipping or moves; split the instance, or sweep it without those limits"
        )


class Planner:
    """Efforts here are shares of the user's."""

    repairs_starts = True

    def __init__(
        self,
        instance: Instance,
        choice: Choice,
        gap: float = 1e-6,
        parameters: Parameters = DEFAULTS,
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        require_plan_size(instance)
        self.instance = instance
        self.choice = choice
        self.gap = gap
        self.parameters = parameters
        self.workspace = Workspace(instance, choice, gap, parameters)
        self._progress = progress
        self._is_unhindered = False
        """Whether the last first stage did as well as it would with shipping left out."""
        self._has_cut_shipping = False
        """Whether it searched for less shipping on the way."""

    def close(self) -> None:
        self.workspace.allocator.close()

    def require_room_for_every_arc(self) -> None:
        _ = self.workspace.complete

    @property
    def name(self) -> str:
        """How plans are found, as a summary names it."""
        if self.parameters.is_paper:
            return "paper"
        name = "every unit and arc" if self.workspace.is_small else "priced arcs"
        if self.workspace.level_search is not None:
            name = "priced levels"
        return f"{self.workspace.allocator.name}; shipping by {name}" if self._is_unhindered else name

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
        return CandidatePlan.of(self.instance, Moves.unpack(packed))

    def pack(self, plan: CandidatePlan) -> Floats:
        return plan.moves.pack()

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
        search = self.workspace.level_search
        effort = tuning.plan_tie_effort if purpose is Purpose.PLAN else tuning.point_tie_effort
        new = Starts.NONE
        is_large_hires_stage = goal.objective == HIRES and not self.workspace.is_small
        if purpose.is_step:
            # This stage's bound counts only once the first is proven. Short of that, an LP saves what is left over.
            if not (previous.is_proven(self.gap) or self.workspace.is_small):
                is_spent = goal.objective.dot(plan.totals) >= goal.limit_on(goal.objective) * (1 - LIMIT_SPENT)
                if is_spent or search is not None:  # the search by levels ends with such an LP
                    return None
                effort = 0
        elif is_large_hires_stage and self._cost_decides_hires and not previous.is_proven(self.gap):
            return Result(plan)  # minimising cost has settled the hires, and they cannot be proven before cost is
        elif search is not None:
            effort = 1.0
        elif is_large_hires_stage:
            effort = 0  # an LP replaces hires by moves, and other allocations seldom tie in both efficiency and cost
        elif goal.objective == SHIPPING and self._is_unhindered and not self._has_cut_shipping:
            effort, new = 1.0, Starts.REASSIGNED
        may_ease = purpose is Purpose.PLAN and goal.objective == SHIPPING
        is_exact = earlier[0].is_proven(self.gap)  # as when the budget fills every post
        if search is not None and may_ease and eases_first(self.instance, self.parameters) and not is_exact:
            eased = without_last_digits(search, goal, earlier, Result(plan), self.parameters, clock)
            if eased.bound > -inf:
                return eased
        found = self._search(goal, [plan], effort, clock, new).result()
        found = replace(found, best=found.best or plan)
        if search is not None and may_ease:
            return without_last_digits(search, goal, earlier, found, self.parameters, clock)
        return found

    @property
    def _cost_decides_hires(self) -> bool:
        """Whether the cheapest way to reach an allocation also has the fewest hires."""
        stock = self.instance.stock
        return not ((stock.most_added > 0) & ((stock.most_released > 0) | (stock.cost_each == 0))).any()

    def tidied(self, goal: Goal, best: CandidatePlan, purpose: Purpose, clock: Clock) -> CandidatePlan:
        search = self.workspace.level_search
        if search and goal.objective == SHIPPING and goal.limit_on(HIRES) < inf and best.hires:
            return search.without_needless_hires(goal, best, clock)
        if goal.objective != SHIPPING or self.workspace.is_vast or search:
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
        search = PlanSearch(self.workspace, goal, effort * self.parameters.effort, clock, self._progress, give_up_above)
        search.incumbent.offer(fallback)
        search.run([plan for plan in known if plan], new)
        return search.incumbent
