"""Answers one goal with shipping: a matheuristic that also keeps a proven bound.

The relaxation without shipping comes first, and often settles the goal. A small instance then goes to the complete
MILP. For any other, the Lagrangian dual gives the bound and first plans, which a local search improves.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from enum import Enum, auto
from functools import partial
from math import ceil, inf

import numpy as np

from pareto.errors import ModelTooLargeError
from pareto.rebalancing.engines.shipping import fix_and_optimise, starts
from pareto.rebalancing.engines.shipping.diving import Target, dive
from pareto.rebalancing.engines.shipping.dual_ascent import DualSolution, ascend
from pareto.rebalancing.engines.shipping.incumbent import Incumbent
from pareto.rebalancing.engines.shipping.lagrangian import LagrangianDual
from pareto.rebalancing.engines.shipping.local_search import LocalSearch
from pareto.rebalancing.engines.shipping.neighbourhoods import Neighbourhoods
from pareto.rebalancing.engines.shipping.routing import Router
from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.model.totals import EFFICIENCY, HIRES, SHIPPING
from pareto.runtime import environments
from pareto.runtime.clock import Clock
from pareto.solvers.protocol import Request

COMPLETE_NODES = 200_000
COMPLETE_PART_OF_GAP = 0.1
"""What the complete MILP is given. The slack in its limits can take up the rest."""
EASING, LEAST_EASING = 0.5, 0.05
"""The part of that slack which it gets: at first, and again if the proof misses by at most `NEAR_MISS` gaps."""
NEAR_MISS = 10
LEAST_EFFORT = 0.05
"""For a search that has to find some plan."""


class Starts(Enum):
    """Where a search gets new plans from, besides those that it is given."""

    ROUNDED = auto()
    """By rounding what a dive ends with."""
    REASSIGNED = auto()
    """By swapping allocations among like units, for a goal that holds efficiency or cost at its very best."""
    NONE = auto()


class PlanSearch:
    """One search for one goal. With no effort it returns the first valid plan."""

    def __init__(
        self,
        workspace: Workspace,
        goal: Goal,
        effort: float,
        clock: Clock,
        progress: Callable[[float], None],
        give_up_above: float = inf,
    ) -> None:
        self.incumbent = Incumbent(workspace, goal, clock, give_up_above)
        self._workspace = workspace
        self._instance = workspace.instance
        self._network = workspace.network
        self._parameters = workspace.parameters
        self._goal = goal
        self._effort = effort
        self._clock = clock
        self._progress = progress
        self._router = Router(workspace, goal)
        self._rng = np.random.default_rng(workspace.parameters.seed)
        self._allocation: Evaluation | None = None
        """The best with shipping left out."""

    def run(self, known: Sequence[CandidatePlan], new: Starts) -> None:
        """Search from the `known` plans, even those that pass a limit."""
        incumbent, is_paper = self.incumbent, self._parameters.is_paper
        incumbent.offer(*known)
        has_free_moves = self._goal.limit_on(SHIPPING) > 0 or self._network.has_free_arcs
        if not (has_free_moves or self._instance.stock.may_change or is_paper):
            incumbent.raise_bound(incumbent.value)  # leaving all as it is is the only plan
            return
        if self._is_settled_at_once():
            return

        amounts = self._instance.amounts.size
        has_few_arcs = amounts <= self._parameters.search.bounded_amounts
        if (is_paper or self._workspace.is_small) and (self._effort > 0 or incumbent.plan is None):
            self._solve_complete_to_its_end()
        elif incumbent.plan is None and self._workspace.needs_transfers and has_few_arcs:
            # Limits on moves often leave no plan at all, which only a solver can show.
            self._adopt(self._workspace.complete.any_plan(self._goal, self._workspace.choice, self._clock.share(0.5)))
        if incumbent.is_final or (is_paper and self._effort > 0):
            return

        if self._effort == 0 and incumbent.plan is not None:
            for plan in dict.fromkeys([incumbent.plan, *known]):
                self._route(plan, plan.moves.arcs, rounds=2)
            return
        self._effort = self._effort or LEAST_EFFORT
        self._search(known, new)

        if incumbent.plan is None and not incumbent.is_final and has_few_arcs:
            self._adopt(self._solve_complete(ceil(3e6 * self._effort / amounts**2), self._clock))

    def _is_settled_at_once(self) -> bool:
        """Take the quick first steps, and tell whether the search can end with them."""
        self._solve_without_shipping()
        return self.incumbent.is_final

    def _solve_without_shipping(self) -> None:
        """Take the best allocation as a plan, if its shipping allows, and its bound."""
        incumbent = self.incumbent
        if self._goal.objective in (HIRES, SHIPPING) and incumbent.plan is not None:
            return
        only_for_a_start = self._goal.objective == SHIPPING
        goal = self._goal.minimising(EFFICIENCY) if only_for_a_start else self._goal
        found = self._workspace.allocate(goal.admitting(incumbent.plan), incumbent.plan, self._clock.share(0.5))
        if found.doubts and goal.limit_on(EFFICIENCY) < inf:
            return  # a barely attainable limit on efficiency causes numerical trouble; later searches relax it
        # The paper's formulation is a cross-check, so it borrows a start but no bound.
        if found.bound == inf or not (only_for_a_start or self._parameters.is_paper):
            incumbent.raise_bound(found.bound, found.doubts)
        if found.best is not None:
            self._allocation = found.best.after
            if not only_for_a_start:
                incumbent.relaxed_value = goal.objective.dot(found.best.totals)
            incumbent.offer(self._workspace.reaching(found.best.after.amounts, self._clock))

    def _solve_complete_to_its_end(self) -> None:
        incumbent = self.incumbent
        nodes = inf if self._parameters.is_paper else COMPLETE_NODES * max(1, self._effort)
        self._adopt(self._solve_complete(nodes, self._clock))
        is_near_miss = incumbent.value - incumbent.bound <= NEAR_MISS * incumbent.gap * abs(incumbent.value) < inf
        if is_near_miss and not incumbent.is_final:
            self._adopt(self._solve_complete(nodes, self._clock, LEAST_EASING))

    def _search(self, known: Sequence[CandidatePlan], new: Starts) -> None:
        workspace, incumbent = self._workspace, self.incumbent

        def is_enough(bound: float) -> bool:
            incumbent.raise_bound(bound)
            return incumbent.is_final

        dual = LagrangianDual(self._network, workspace.kinks, self._goal)
        tuning = self._parameters.dual
        if self._goal.objective != SHIPPING:  # with fewer steps, a bound on shipping fell from within 6% to 22%
            tuning = tuning.at(self._parameters.effort)
        solved = ascend(dual, tuning, self._clock.share(0.4), is_enough)
        if is_enough(solved.bound):
            return

        local_search = self._local_search(dual, solved)
        with self._bounding_meanwhile():
            plans = [] if new is Starts.REASSIGNED else [self._route(plan, solved.arcs, rounds=2) for plan in known]
            if new is not Starts.NONE:
                for target in self._dives(dual, solved):
                    plans += self._first_plans(target, new, local_search)
            if plans := [plan for plan in dict.fromkeys([incumbent.plan, *plans]) if plan]:
                local_search.improve(plans, self._effort)
            self._fix_and_optimise()

    def _local_search(self, dual: LagrangianDual, solved: DualSolution) -> LocalSearch:
        catalogue = self._workspace.catalogue
        _, short_haul = dual.temperatures(1.0)
        reduced_costs = catalogue.reduced_costs(self._workspace.kinks, solved.prices) / short_haul[catalogue.cells.unit]
        return LocalSearch(
            Neighbourhoods(self._workspace, self._goal, reduced_costs, solved.arcs, self._rng),
            self.incumbent,
            reroute=partial(self._route, arcs=solved.arcs, rounds=1),
            units=len(self._network.movable),
            tuning=self._parameters.search,
            progress=self._progress,
            clock=self._clock,
        )

    def _dives(self, dual: LagrangianDual, solved: DualSolution) -> Iterator[Target]:
        tuning = self._parameters.search
        rounds = ceil(np.clip(100 * self._effort, 10, 40))
        for done in range(ceil(self._effort * min(tuning.dives, tuning.diving_units / len(self._network.movable)))):
            if self.incumbent.is_final:
                return
            noise = tuning.noise if done else 0.0
            yield dive(dual, solved.for_diving, rounds, noise, self._parameters.dual, self._rng, self._clock.share(0.3))

    def _first_plans(self, target: Target, new: Starts, local_search: LocalSearch) -> Iterator[CandidatePlan]:
        workspace, incumbent, goal = self._workspace, self.incumbent, self._goal
        if new is Starts.ROUNDED:
            plan = workspace.reaching(starts.rounded(workspace.catalogue, target), self._clock)
            plan = local_search.repair(self._route(plan, target.arcs, rounds=2))
            yield plan
            shipping_may_not_bind = incumbent.bound <= incumbent.relaxed_value + goal.objective_scale / 100
            if shipping_may_not_bind:
                goal = goal.then(SHIPPING, incumbent.relaxed_value)
            elif goal.value(plan) < inf:
                return

        state = self._allocation or (incumbent.plan.after if incumbent.plan else None)
        if state is None or incumbent.is_final:
            return
        if workspace.pooled is not None:
            state = starts.recounted(workspace.pooled, goal, state, target, workspace.choice, self._clock.share(0.2))
        amounts = starts.reassigned(state, target.amounts, workspace.choice, self._clock.share(0.2))
        yield self._route(self._workspace.reaching(amounts, self._clock), target.arcs, rounds=3)

    def _fix_and_optimise(self) -> None:
        plan = self.incumbent.plan
        if plan is None or self.incumbent.is_final or not fix_and_optimise.suits(self._network, self._goal):
            return
        with suppress(ModelTooLargeError):  # the plan in hand will do
            self._adopt(Result(fix_and_optimise.improved(self._workspace, self._goal, plan, self._effort, self._clock)))

    def _route(self, plan: CandidatePlan, arcs: Arcs, rounds: int) -> CandidatePlan:
        routed = self._router.route(plan, arcs, 1 if self._workspace.is_vast else rounds, self._rng, self._clock)
        self.incumbent.offer(routed)
        return routed

    def _solve_complete(
        self, nodes: float, clock: Clock, easing: float = EASING, *, bound_only: bool = False
    ) -> Result[CandidatePlan]:
        workspace = self._workspace
        request = Request(gap=COMPLETE_PART_OF_GAP * self.incumbent.gap, nodes=nodes, bound_only=bound_only)
        return workspace.complete.solve(self._goal, self.incumbent.plan, request, workspace.choice, clock, easing)

    def _adopt(self, found: Result[CandidatePlan]) -> None:
        """Take in what a MILP found. Cleaning its plan is quick, and worth a moment past the deadline."""
        self.incumbent.raise_bound(found.bound, found.doubts)
        if found.best is not None:
            self.incumbent.offer(self._router.cleaned(found.best, self._clock.at_least(0.3)))

    @contextmanager
    def _bounding_meanwhile(self) -> Iterator[None]:
        """Let the complete MILP raise the bound on a second core. Its plans are left, since its pace is uneven.

        It narrows the gap of shipping from 19% to 10% on random30, and from 1.1% to 0.03% on demo75.
        """
        if self._effort < 0.5 or self._instance.amounts.size > self._parameters.search.bounded_amounts:
            yield
            return
        its_clock = self._clock.share(1)
        solve = partial(self._solve_complete, inf, its_clock, bound_only=True)
        with ThreadPoolExecutor(1) as beside:
            solving = beside.submit(environments.current().for_thread(1).run, solve)
            try:
                yield
            finally:
                its_clock.end()
            with suppress(ModelTooLargeError):  # the Lagrangian bound will do
                self.incumbent.raise_bound(solving.result().bound)
