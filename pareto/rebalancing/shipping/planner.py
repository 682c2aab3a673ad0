"""Answers one goal with the best plan found and a proven bound, by every means that its size allows."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import inf

import numpy as np

from pareto import limits
from pareto.errors import InputError
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.pooled import Pooled
from pareto.rebalancing.shipping.annealing import Annealing
from pareto.rebalancing.shipping.bounds import Relaxed, market_bound, relaxation
from pareto.rebalancing.shipping.flows import Trial
from pareto.rebalancing.shipping.goal import SHIPPING, Candidate, Goal
from pareto.rebalancing.shipping.layouts import Catalogue
from pareto.rebalancing.shipping.moves import Arcs, Moves
from pareto.rebalancing.shipping.network import Network
from pareto.rebalancing.shipping.starts import Starts, dealt
from pareto.rebalancing.shipping.whole import Proof, Whole
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Floats
from pareto.solvers.protocol import Request

# Sizes are counted in units times components, and work is scaled so that effort 1 takes about as long at any size.
SMALL = 30
"""Up to here the MILP runs to its end."""
BRANCHING = 60
"""Up to here it branches for a fixed number of nodes, and may improve the plan."""
BOUNDING = 360
"""Up to here it runs beside the search, only to raise the bound: its time is too uneven to wait for."""
RELAXED = 600
"""Up to here its LP relaxation is solved."""
BOUNDING_SECONDS = 16
TRIALS = 5_000
TRIALS_SIZE = 225
SHIPPING_GAP = 1e-5
"""Shipping is so sensitive to the last digits of efficiency that a finer gap cannot be proven."""


@dataclass(frozen=True)
class Result:
    plan: Candidate | None
    bound: float


def require_plan_size(instance: Instance) -> None:
    if len(instance.units) > limits.PLAN_UNITS:
        raise InputError(
            f"{len(instance.units):,} units are over the limit of {limits.PLAN_UNITS:,} for plans and shipping limits; "
            "split the instance, or sweep it without shipping"
        )


@dataclass
class Planner:
    instance: Instance
    choice: Choice
    gap: float = 1e-6
    seed: int = 0
    formulation: str = "pooled"
    progress: Callable[[float], None] = field(default=lambda share: None)

    @cached_property
    def pooled(self) -> Pooled:
        return Pooled(self.instance)

    @cached_property
    def network(self) -> Network:
        return Network(self.instance)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.instance)

    @cached_property
    def whole(self) -> Whole:
        return Whole.of(self.instance, self.formulation)

    @property
    def small(self) -> bool:
        return self.instance.shares.size <= SMALL

    def reach(self, goal: Goal, known: Sequence[Candidate | Floats | None], effort: float, clock: Clock) -> Result:
        """Work on a goal, starting from `known` plans and allocations. With no effort, return the first plan."""
        return _Attempt(self, goal, effort, clock).run(known)


class _Attempt:
    def __init__(self, planner: Planner, goal: Goal, effort: float, clock: Clock) -> None:
        self.planner, self.goal, self.effort, self.clock = planner, goal, effort, clock
        self.instance, self.network = planner.instance, planner.network
        self.size = self.instance.shares.size
        self.annealing = Annealing(self.network, planner.catalogue, goal, planner.choice)
        self.starts = Starts(planner.pooled, goal, planner.choice, planner.gap)
        self.gap = max(planner.gap, SHIPPING_GAP) if goal.weights == SHIPPING else planner.gap
        self.bounds: list[float] = [0.0 if goal.weights == SHIPPING else -inf]
        self.trials: list[Trial] = []

    def run(self, known: Sequence[Candidate | Floats | None]) -> Result:
        instance, literal = self.instance, self.planner.formulation == "paper"
        plans = [Candidate.of(instance, Moves.unpack(np.empty(0))), *(k for k in known if isinstance(k, Candidate))]
        self.annealing.best = self.goal.best(*plans)
        pooled = next((k for k in known if isinstance(k, np.ndarray)), None)
        if self.goal.weights != SHIPPING:
            pooled, bound = self.starts.best(self.clock)
            # The literal formulation is a cross-check, so it borrows a start from the pooled one but no bound.
            self.bounds += [bound] if not literal or bound == inf else []
        if not self.settled:
            for plan in filter(None, plans[1:]):
                self.start_from(plan.moves.replay(instance).shares, plan.moves.arcs)
            if pooled is not None:
                self.start_from(dealt(instance, pooled, instance.shares))
        if self.effort > 0 and not self.settled:
            if literal or self.planner.small:
                self.adopt(self.prover(inf if literal else 30_000 * max(1, self.effort), self.clock)())
            if not literal and not self.settled:
                self.search(pooled)
            self.annealing.polish(self.clock)
        return Result(self.annealing.best, self.bound)

    @property
    def bound(self) -> float:
        """The best bound that the plan in hand does not refute."""
        value = self.goal.value(self.annealing.best)
        return min(value, max(bound for bound in self.bounds if bound <= value + 1e-5 * max(1, abs(value))))

    @property
    def settled(self) -> bool:
        value = self.goal.value(self.annealing.best)
        return (
            self.clock.expired
            or self.bound == inf
            or (value < inf and value - self.bound <= self.gap * abs(value) + 1e-9)
        )

    def start_from(self, shares: Floats, arcs: Arcs | None = None) -> None:
        layout, cover = self.planner.catalogue.layout(shares), self.network.covering(shares)
        if self.planner.catalogue.keeps_rules(layout):
            trial = self.annealing.settle(layout, cover.union(arcs) if arcs else cover, self.clock)
            self.trials += [trial] if trial else []

    def prover(self, nodes: float, clock: Clock) -> Callable[[], Proof]:
        request = Request(gap=self.gap / 2, nodes=nodes, light=nodes == 1)
        return partial(self.planner.whole.prove, self.goal, self.annealing.best, request, self.planner.choice, clock)

    def adopt(self, proof: Proof) -> None:
        self.bounds.append(proof.bound)
        if proof.moves is not None:
            # The LP takes the MILP's rounding out of the plan. That is quick, and worth a moment past the deadline.
            deadline, self.clock = self.clock, self.clock.at_least(0.3)
            self.start_from(proof.moves.replay(self.instance).shares, proof.moves.arcs)
            self.clock = deadline

    def search(self, pooled: Floats | None) -> None:
        instance, relaxed = self.instance, Relaxed()
        if self.size <= RELAXED * min(1, 0.6 + self.effort):
            arcs = self.network.nearest(1).union(*(trial.moves.arcs for trial in self.trials))
            relaxed = relaxation(self.network, self.goal, arcs, self.planner.choice, self.clock.share(0.5))
        self.bounds.append(relaxed.bound)
        if relaxed.shares is None:
            self.bounds.append(market_bound(self.network, self.goal, self.clock.share(0.2)))
        if self.settled:
            return
        wanted = instance.shares if relaxed.shares is None else relaxed.shares
        allocations = [] if pooled is None else [pooled]
        if self.goal.weights != SHIPPING:
            self.start_from(wanted, relaxed.arcs)
            self.start_from(instance.shares)
        elif self.size <= RELAXED:
            allocations = self.starts.varied(6, self.clock) or allocations
        for shares in allocations if self.size <= RELAXED else ():
            self.start_from(dealt(instance, shares, wanted), relaxed.arcs)

        if self.effort >= 0.5 and BRANCHING < self.size <= BOUNDING:
            self.anneal_while_bounding()
        else:
            self.anneal()
        needed = self.annealing.best is None and self.size <= BOUNDING
        if (needed or (self.effort >= 0.25 and self.size <= BRANCHING)) and not self.settled:
            self.adopt(self.prover(max(2, round(self.effort * 3e6 / self.size**2)), self.clock)())

    def anneal_while_bounding(self) -> None:
        its_clock = self.clock.within(BOUNDING_SECONDS * self.effort)
        with ThreadPoolExecutor(1) as beside:
            proving = beside.submit(self.prover(1 if self.size > 2 * BRANCHING else 1e9, its_clock))
            try:
                self.anneal()
                if not self.settled:
                    proving.result()
            finally:
                its_clock.end()
            self.bounds.append(proving.result().bound)

    def anneal(self) -> None:
        """Try the best few starts briefly, then spend the rest on whichever did best."""
        total = round(self.effort * TRIALS * min(1, (TRIALS_SIZE / self.size) ** 1.25, self.size / 60))
        rng, done = np.random.default_rng(self.planner.seed), 0

        def tick(count: int) -> bool:
            nonlocal done
            done += count
            if done % 20:
                return False
            self.planner.progress(done / total)
            return self.settled

        distinct = {round(trial.value, 6): trial for trial in self.trials}
        trials = [distinct[value] for value in sorted(distinct)][: max(1, min(4, total // 1000))]
        if len(trials) > 1:
            trials = [self.annealing.run(trial, total // 12, rng, self.clock, tick) for trial in trials]
        if trials:
            self.annealing.run(min(trials, key=lambda trial: trial.value), total - done, rng, self.clock, tick)
