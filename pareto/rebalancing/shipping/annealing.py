"""Simulated annealing over layouts, with an LP as the judge. Work is counted in LPs, so a seed repeats."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from pareto.rebalancing.shipping.flows import Flows, Trial
from pareto.rebalancing.shipping.goal import Candidate, Goal
from pareto.rebalancing.shipping.layouts import Catalogue
from pareto.rebalancing.shipping.moves import Arcs
from pareto.rebalancing.shipping.network import Network
from pareto.rebalancing.shipping.proposals import Proposals
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Ints

ROUND, SHORTEST_ROUND = 300, 40
"""LPs between one pricing of the arcs and the next."""
# A move shifts a unit's worth of stock. With too few arcs the LP turns good moves down.
NEAR_ARCS, PRICED_ARCS = 6, 12
HOT, COLD = 0.8, 0.08
PENALTY = 100
SMALLEST_TRANSFER = 1e-5


class Annealing:
    def __init__(self, network: Network, catalogue: Catalogue, goal: Goal, choice: Choice) -> None:
        self.network, self.catalogue, self.goal, self.choice = network, catalogue, goal, choice
        self.best: Candidate | None = None
        self._instance = instance = network.instance
        # Each pricing solves a new LP from cold, which takes seconds at thousands of units.
        self._pricings = int(np.clip(9_000 // instance.shares.size, 1, 8))
        self._near = network.nearest(NEAR_ARCS)
        hauls = network.haul[:200][np.isfinite(network.haul[:200])]
        typical = float(hauls.mean() * instance.rates.mean()) if hauls.size else 0.0
        sizes = np.array([instance.cost[-1], instance.efficiency[-1], typical]) + 1e-9
        self._size = float(np.abs(goal.weights) @ sizes)
        self._penalties = np.array([PENALTY * self._size / (np.abs(weights) @ sizes) for weights, _ in goal.limits])

    def settle(self, layout: Ints, arcs: Arcs, clock: Clock) -> Trial | None:
        """Return a layout's best flows, pricing in arcs until none would help."""
        trial, arcs = None, arcs.union(self._near)
        for _ in range(self._pricings):
            with closing(self._flows(arcs)) as flows:
                found = flows.solve(layout, clock, strict=True) or flows.solve(layout, clock)
            if found is None:
                break
            trial = self._kept(found)
            arcs, saving = self._priced(trial, PRICED_ARCS // 3)
            if saving < 1e-7 * max(self._size, abs(trial.value)):
                break
        return trial

    def run(
        self, trial: Trial, trials: int, rng: np.random.Generator, clock: Clock, tick: Callable[[int], bool]
    ) -> Trial:
        """Anneal from `trial`, and return where that ends. `tick` hears of LPs done, and may say stop."""
        length = min(ROUND, max(SHORTEST_ROUND, trials // 6))
        for first in range(0, trials, length):
            if not trial.within_limits:
                self._penalties = np.minimum(4 * self._penalties, 1e9)
            shipping = trial.prices.shipping * trial.moves.shipping(self._instance) / self.network.size
            scale = float(np.clip(shipping, 1e-3 * self._size, self._size))
            with closing(self._flows(self._priced(trial, PRICED_ARCS)[0])) as flows:
                trial = self._kept(flows.solve(trial.layout, clock) or trial)
                layouts: Iterator[Ints] = iter(())
                for done in range(first, min(first + length, trials)):
                    if clock.expired or tick(1):
                        return trial
                    if (layout := next(layouts, None)) is None:
                        proposals = Proposals(self.network, self.catalogue, trial, scale)
                        layouts, crossed = proposals.draw(rng), proposals.across_edges()
                        found = (
                            flows.solve(crossed, clock, trial.value - 1e-6 * scale)
                            if (crossed != trial.layout).any()
                            else None
                        )
                    else:
                        heat = scale * HOT * (COLD / HOT) ** (done / trials)
                        found = flows.solve(layout, clock, trial.value + heat * rng.exponential())
                    if found:
                        trial, layouts = self._kept(found), iter(())
        return trial

    def polish(self, clock: Clock) -> None:
        """Give the best plan every arc that helps, then take away those that carry next to nothing."""
        if self.best is None:
            return
        layout = self.catalogue.layout(self.best.moves.replay(self._instance).shares)
        self.settle(layout, self.best.moves.arcs, clock)
        moves, value = self.best.moves, self.goal.value(self.best)
        arcs = moves.arcs.union(self._near)
        for _ in range(3):
            if not (tiny := moves.share < SMALLEST_TRANSFER).any():
                break
            arcs = arcs.without(moves.arcs[tiny])
            with closing(self._flows(arcs)) as flows:
                trial = flows.solve(layout, clock)
            cleaner = Candidate.of(self._instance, trial.moves) if trial else None
            if cleaner is None or self.goal.value(cleaner) > value + 1e-7 * self._size + 5e-7 * abs(value):
                break
            self.best, moves = cleaner, cleaner.moves

    def _flows(self, arcs: Arcs) -> Flows:
        return Flows(self.catalogue, arcs, self.goal, self._penalties, self.choice)

    def _priced(self, trial: Trial, count: int) -> tuple[Arcs, float]:
        prices = trial.prices
        arcs, saving = self.network.promising(prices.leaving, prices.arriving, prices.shipping, count)
        return arcs.union(self._near, trial.moves.arcs), saving

    def _kept(self, trial: Trial) -> Trial:
        # The LP may overstate cost, so a plan can keep a limit that its LP passes.
        if trial.value < self.goal.value(self.best) - 1e-10 * self._size:
            self.best = self.goal.best(self.best, Candidate.of(self._instance, trial.moves))
        return trial
