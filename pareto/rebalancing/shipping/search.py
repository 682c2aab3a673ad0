"""Answers one goal with the best plan found and a proven bound.

A small instance goes to the complete MILP. For any other, prices give the bound and first plans, LPs route those,
and small MILPs improve and combine them. Work is counted in steps, so a seed repeats.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from math import ceil, inf

import numpy as np

from pareto.errors import ModelTooLargeError
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.goal import (
    CLOSURES,
    EFFICIENCY,
    FINEST_GAP,
    SHIPPING,
    SHIPPING_GAP,
    SLACK,
    Candidate,
    Goal,
)
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.shipping import fix_and_optimise, starts
from pareto.rebalancing.shipping.complete import Proof
from pareto.rebalancing.shipping.dual_ascent import Leaning, Pricing
from pareto.rebalancing.shipping.lagrangian import Market
from pareto.rebalancing.shipping.neighbourhood_search import Regions
from pareto.rebalancing.shipping.planner import Planner
from pareto.rebalancing.shipping.routing import Router
from pareto.rebalancing.shipping.transport import transfers_to
from pareto.runtime import environments
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.protocol import Request

REFUTED = 1e-5
"""A bound that a plan beats by this share is no rounding, but a sign of numerical trouble."""
OF_THE_GAP = 0.1
"""The part of the gap that the complete MILP is given. The slack in its limits can take up the rest."""
EASING, LEAST_EASING = 0.5, 0.05
NEARLY = 10
"""A proof that misses by at most this many gaps has been spoilt by its easing, and is tried with the least."""
SMALL_NODES = 200_000
BOUNDED_AMOUNTS = 360
"""Up to this many amounts, the complete MILP runs beside a long search, only to raise the bound."""
LEAST_EFFORT = 0.05
"""For a search that has to find some plan."""
MENDING_TRIES = 4
DIVES, DIVING_UNITS = 3, 300
"""How many first plans a search makes: fewer where together they would have more units than this."""
NOISE = 0.25
"""The random pull on each unit in every dive but the first, in short hauls. Unlike plans combine best."""
RIVALS_SHARE = 0.6
"""The part of the work that may go into improving several first plans, before they are combined."""
SMALL_SIZE, LARGER_SIZES = 6, (9, 12)
"""How many units a neighbourhood frees. A larger one frees at most a third of all."""
VAST_UNITS = 5_000
"""Beyond this, an LP over all units takes minutes, so each first plan gets just one, and tidying none."""
SMALL_GAIN = 2e-3
"""A pass that gains less than this for each unit, in units' parts, has stalled."""


class Fresh(Enum):
    """Where a search gets new plans from, besides those that it is given."""

    ROUNDED = auto()
    DEALT = auto()
    """The goal holds efficiency or cost at its very best, which only like units' swaps can keep."""
    NOWHERE = auto()


@dataclass(frozen=True)
class Result:
    plan: Candidate | None
    bound: float
    """The highest that any means has proven, as it came."""
    doubts: tuple[str, ...] = ()
    """Why the bound is not to be trusted."""
    unhindered: bool = False
    """The plan is as good as the best found with shipping left out."""


def reach(
    planner: Planner,
    goal: Goal,
    known: Sequence[Candidate | None],
    share: float,
    clock: Clock,
    fresh: Fresh = Fresh.ROUNDED,
    give_up_above: float = inf,
    fallback: Candidate | None = None,
) -> Result:
    """Work on a goal with a share of the planner's effort. With none, return the first valid plan.

    The search starts from the `known` plans, even those that pass a limit. It only compares with `fallback`.
    """
    search = _Search(planner, goal, share * planner.effort, clock, give_up_above)
    search.offer(fallback)
    search.run([plan for plan in known if plan], fresh)
    return search.result()


class _Search:
    def __init__(self, planner: Planner, goal: Goal, effort: float, clock: Clock, give_up_above: float) -> None:
        self.planner, self.goal, self.effort, self.clock = planner, goal, effort, clock
        self.instance, self.network, self.give_up_above = planner.instance, planner.network, give_up_above
        self.rng = np.random.default_rng(planner.seed)
        self.gap = max(planner.gap, SHIPPING_GAP if goal.weights == SHIPPING else FINEST_GAP)
        self.best = goal.best(Candidate.of(self.instance, Moves.none()))
        self.bound = 0.0 if min(goal.weights) >= 0 else -inf
        self.doubts: tuple[str, ...] = ()
        self.allocation: Evaluation | None = None
        self.target = -inf
        """The value of the best allocation with shipping left out."""

    def run(self, known: list[Candidate], fresh: Fresh) -> None:
        planner = self.planner
        self.offer(*known)
        if self.goal.limit_on(SHIPPING) == 0 and not self.network.has_free_arcs and not planner.is_literal:
            self.learn(self.goal.value(self.best))  # leaving all as it is is the only plan
            return
        if self.goal.weights != SHIPPING or self.best is None:
            self.leave_shipping_out()
        if self.settled:
            return
        if (planner.is_literal or planner.is_small) and (self.effort > 0 or self.best is None):
            nodes = inf if planner.is_literal else SMALL_NODES * max(1, self.effort)
            self.adopt(self.prove(nodes, self.clock))
            value = self.goal.value(self.best)
            if not self.settled and value - self.bound <= NEARLY * self.gap * abs(value) < inf:
                self.adopt(self.prove(nodes, self.clock, LEAST_EASING))
        if self.settled or (planner.is_literal and self.effort > 0):
            return
        if self.effort > 0 or self.best is None:
            self.effort = self.effort or LEAST_EFFORT
            self.search(known, fresh)
        else:
            for plan in dict.fromkeys([self.best, *known]):
                self.route(plan, plan.moves.arcs, 2)
        if self.best is None and not self.settled and self.instance.amounts.size <= BOUNDED_AMOUNTS:
            self.adopt(self.prove(ceil(3e6 * self.effort / self.instance.amounts.size**2), self.clock))

    def result(self) -> Result:
        value, doubts = self.goal.value(self.best), self.doubts
        if self.best is not None and self.goal.uses_slack(self.best):
            # A bound is about plans that keep the limits exactly, so this one may beat it fairly.
            self.bound = min(self.bound, value)
        if self.bound - value > REFUTED * max(abs(value), self.goal.part):
            doubts += (
                "A plan in hand is better than a bound that was worked out for it, which points to numerical trouble. "
                "The plan is valid but not proven; try another `solver`.",
            )
        return Result(self.best, self.bound, doubts, self.is_unhindered)

    @property
    def is_unhindered(self) -> bool:
        return self.goal.value(self.best) <= self.target + SLACK * self.goal.part

    @property
    def settled(self) -> bool:
        if self.clock.expired or self.bound == inf or self.bound > self.give_up_above:
            return True
        value = self.goal.value(self.best)
        if self.is_unhindered and not self.planner.is_literal:
            return True
        return value < inf and value - self.bound <= self.gap * abs(value) + SLACK * self.goal.part / 100

    def offer(self, *plans: Candidate | None) -> None:
        self.best = self.goal.best(self.best, *plans)

    def learn(self, bound: float) -> None:
        if self.goal.weights == CLOSURES and abs(bound) < inf:
            bound = ceil(bound - REFUTED)
        self.bound = max(self.bound, bound)

    def is_enough(self, bound: float) -> bool:
        self.learn(bound)
        return self.settled

    def leave_shipping_out(self) -> None:
        """Take the best allocation as a plan, if its shipping allows, and its bound."""
        has_own_aim = self.goal.weights != SHIPPING
        goal = (self.goal if has_own_aim else self.goal.aiming_at(EFFICIENCY)).admitting(self.best)
        found = self.planner.allocate(goal, self.best.after.amounts if self.best else None, self.clock.share(0.5))
        # The literal formulation is a cross-check, so it borrows a start but no bound.
        if found.bound == inf or (has_own_aim and not self.planner.is_literal):
            self.learn(found.bound)
            self.doubts += found.doubts
        if found.state is not None:
            plan = self.plan_for(found.state.amounts)
            self.allocation = found.state
            if has_own_aim:
                self.target = float(
                    np.dot(goal.weights, (found.state.cost, found.state.efficiency, 0, found.state.closures))
                )
            self.offer(plan)

    def plan_for(self, amounts: Floats) -> Candidate:
        return Candidate.of(self.instance, transfers_to(amounts, self.network, self.planner.choice, self.clock))

    def route(self, plan: Candidate, arcs: Arcs, rounds: int, clock: Clock | None = None) -> Candidate:
        router = Router(self.network, self.planner.catalogue, self.goal, self.planner.choice, self.rng)
        routed = router.route(plan, arcs, 1 if self.network.size > VAST_UNITS else rounds, clock or self.clock)
        self.offer(routed)
        return routed

    def prove(self, nodes: float, clock: Clock, easing: float = EASING, *, bound_only: bool = False) -> Proof:
        request = Request(gap=OF_THE_GAP * self.gap, nodes=nodes, bound_only=bound_only)
        return self.planner.complete.prove(self.goal, self.best, request, self.planner.choice, clock, easing)

    def adopt(self, proof: Proof) -> None:
        self.learn(proof.bound)
        self.doubts += proof.doubts
        if proof.moves is not None:
            # An LP takes the MILP's rounding out of the plan. That is quick, and worth a moment past the deadline.
            plan, clock = Candidate.of(self.instance, proof.moves), self.clock.at_least(0.3)
            router = Router(self.network, self.planner.catalogue, self.goal, self.planner.choice, self.rng)
            self.offer(router.cleaned(plan, clock))

    def search(self, known: list[Candidate], fresh: Fresh) -> None:
        planner, goal = self.planner, self.goal
        market = Market(self.network, planner.kinks, goal)
        pricing = Pricing(market, self.clock.share(0.4), self.is_enough)
        self.learn(pricing.bound)
        if self.settled:
            return
        scale = market.heats(1.0)[1][planner.catalogue.cells.unit]
        regrets = planner.catalogue.regrets(planner.kinks, pricing.prices) / scale
        regions = Regions(self.network, planner.catalogue, goal, regrets, pricing.arcs, planner.choice, self.rng)
        with self.bounding_meanwhile():
            plans = [] if fresh is Fresh.DEALT else [self.route(plan, pricing.arcs, 2) for plan in known]
            for dive in range(0 if fresh is Fresh.NOWHERE else _dives(self.effort, len(self.network.movable))):
                if not self.settled:
                    leaning = pricing.dive(
                        ceil(np.clip(100 * self.effort, 10, 40)), NOISE * bool(dive), self.rng, self.clock.share(0.3)
                    )
                    plans += self.first_plans(leaning, fresh, regions)
            if plans := [plan for plan in dict.fromkeys([self.best, *plans]) if plan]:
                self.improve(plans, regions, pricing.arcs)
            if goal.weights != SHIPPING:
                self.fix_and_optimise()

    def fix_and_optimise(self) -> None:
        planner, size = self.planner, self.instance.amounts.size
        if self.best is None or self.settled or size > fix_and_optimise.MOST_AMOUNTS:
            return
        if self.instance.has_positions or not self.network.lacks_pairs:
            return
        with suppress(ModelTooLargeError):  # the plan in hand will do
            moves = fix_and_optimise.improved(
                planner.complete, self.network, self.goal, self.best, self.effort, planner.choice, self.clock
            )
            self.adopt(Proof(moves=moves))

    def first_plans(self, leaning: Leaning, fresh: Fresh, regions: Regions) -> Iterator[Candidate]:
        planner, goal, state = self.planner, self.goal, self.allocation
        if fresh is Fresh.ROUNDED:
            plan = self.route(self.plan_for(starts.rounded(planner.catalogue, leaning)), leaning.arcs, 2)
            yield (plan := self.mended(plan, regions))
            limit_may_be_slack = self.bound <= self.target + goal.part / 100
            if limit_may_be_slack:
                goal = goal.then(SHIPPING, self.target)
            elif goal.value(plan) < inf:
                return
        if state is None and self.best is not None:
            state = self.best.after
        if state is None or self.settled:
            return
        if planner.pooled is not None:
            state = starts.recounted(planner.pooled, goal, state, leaning, planner.choice, self.clock.share(0.2))
        amounts = starts.dealt(state, leaning.amounts, planner.choice, self.clock.share(0.2))
        yield self.route(self.plan_for(amounts), leaning.arcs, 3)

    def mended(self, plan: Candidate, regions: Regions) -> Candidate:
        """Bring a plan that passes a limit or breaks a rule back within them, while that gets anywhere."""
        failures = 0
        while self.goal.rank(plan)[0] == 1 and failures < MENDING_TRIES and not self.clock.expired:
            before, plan = self.goal.shortfall(plan), regions.improve(plan, SMALL_SIZE, self.clock)
            failures = (
                0
                if self.goal.shortfall(plan) < 0.9 * before or self.goal.shortfall(plan) <= before - 1
                else failures + 1
            )
        self.offer(plan)
        return plan

    def improve(self, plans: list[Candidate], regions: Regions, arcs: Arcs) -> None:
        """Descend from the best plan, and from the next while work is left. Combine them, then widen the steps."""
        goal, units = self.goal, len(self.network.movable)
        work = _work(self.effort, units)
        budget, first = regions.work + work, regions.work
        plan, *others = sorted(plans, key=goal.rank)
        plan = self.descend(plan, regions, arcs, SMALL_SIZE, budget)
        one_descent, rivals = regions.work - first, []
        while others and regions.work + one_descent < first + RIVALS_SHARE * work and not self.settled:
            rivals.append(self.descend(others.pop(0), regions, arcs, SMALL_SIZE, budget))
        if (rivals or others) and regions.work < budget and not self.settled:
            plan, *others = sorted([plan, *rivals, *others], key=goal.rank)
            plan = regions.combine(plan, others, self.clock)
            self.offer(plan)
        for size in LARGER_SIZES:
            plan = self.descend(plan, regions, arcs, min(size, max(SMALL_SIZE, units // 3)), budget)

    def descend(self, plan: Candidate, regions: Regions, arcs: Arcs, size: int, budget: float) -> Candidate:
        """Pass over all units in neighbourhoods of one size, while a pass gains enough and there is work left."""
        goal, units = self.goal, len(self.network.movable)
        while regions.work < budget and not self.settled:
            before = goal.rank(plan)
            for _ in range(max(4, ceil(units / size))):
                if regions.work < budget and not self.settled:
                    plan = regions.improve(plan, size, self.clock)
                    self.offer(plan)
                    self.planner.progress(min(1, regions.work / budget))
            if goal.rank(plan) < before and units <= VAST_UNITS:
                plan = self.route(plan, arcs, 1)
            is_mended = goal.rank(plan)[0] < before[0]
            if not is_mended and not before[1] - goal.rank(plan)[1] >= SMALL_GAIN * units * goal.part:
                break
        return plan

    @contextmanager
    def bounding_meanwhile(self) -> Iterator[None]:
        """Let the complete MILP raise the bound on a second core. Its plans are left, since its pace is uneven."""
        if self.effort < 0.5 or self.instance.amounts.size > BOUNDED_AMOUNTS:
            yield
            return
        its_clock = self.clock.share(1)
        prove = partial(self.prove, inf, its_clock, bound_only=True)
        with ThreadPoolExecutor(1) as beside:
            proving = beside.submit(environments.current().for_thread(1).run, prove)
            try:
                yield
            finally:
                its_clock.end()
            with suppress(ModelTooLargeError):  # the bound from prices will do
                self.learn(proving.result().bound)


def _dives(effort: float, units: int) -> int:
    return ceil(effort * min(DIVES, DIVING_UNITS / units))


def _work(effort: float, units: int) -> float:
    """Return the LPs that a search may take: some for each unit, within a floor and a slowly rising ceiling.

    Each neighbourhood ends in a replay of the whole plan, so past 3,000 units the ceiling falls again.
    """
    return effort * min(max(3_500, 35 * units), 900 * units**0.5, 1.5e8 / units)
