"""Improves a plan's amounts and flows by LPs over all units, each of which stays near its statuses."""

from contextlib import closing
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.model.goal import COST, EFFICIENCY, SHIPPING, Candidate, Goal
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.shipping.cells import Catalogue, Cells
from pareto.rebalancing.shipping.flows import Flows, Margins, Rest
from pareto.rebalancing.shipping.network import NEIGHBOURS, Network
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

NEAR_ARCS, PRICED_ARCS = 3, 4
SAVING = 1e-7
"""An arc that saves less than this for a full complement, in units' parts of the objective, is left out."""
WORTH_A_ROUND = 1e-4
"""Rounds go on while one gains this share of the objective."""
FINE_ITEMS = 20
"""Where full strength is this many items, rounding an LP's amounts loses little."""
SMALL_TRANSFER = 1e-5
"""A share of full strength that is not worth an order."""
CLEANING = 5e-6
"""The share of the objective that a plan may lose by keeping its limits exactly."""
TIDY_SLACK = 1e-9, 5e-7
"""The share by which shipping may rise for the sake of fewer transfers: as a rule, and to be rid of small ones."""


@dataclass
class Router:
    network: Network
    catalogue: Catalogue
    goal: Goal
    choice: Choice
    rng: np.random.Generator

    def route(self, plan: Candidate, arcs: Arcs, rounds: int, clock: Clock) -> Candidate:
        """Return a plan that ranks no lower. Each round prices in arcs, and lets units cross the edges they are on."""
        network, goal, has_whole = self.network, self.goal, bool(self.network.instance.whole.any())
        arcs = arcs.union(network.nearest(NEAR_ARCS if plan.shipping < inf else NEIGHBOURS))
        idle = 0
        for turn in range(rounds + 2 * has_whole):
            if clock.expired or not len(network.movable):
                break
            arcs = network.usable(arcs.union(plan.moves.arcs))
            found, margins = self._once(plan, arcs, turn, clock)
            (_, before), (_, after) = goal.rank(plan), goal.rank(found)
            plan = min(found or plan, plan, key=goal.rank)
            if margins is not None and turn + 1 < rounds + 2 * has_whole:
                arcs = arcs.union(self._promising(margins))
            idle = 0 if before - after > WORTH_A_ROUND * abs(after) else idle + 1
            if idle > 1 + has_whole:
                break
        return plan

    def cleaned(self, plan: Candidate, clock: Clock) -> Candidate | None:
        """Return a MILP's plan without the solver's rounding, and without the slack that its limits were given."""
        instance, amounts = self.network.instance, plan.after.amounts
        amounts = np.where(instance.whole, np.rint(amounts), amounts)
        amounts *= (amounts / instance.holdings.least_holding).sum(axis=1, keepdims=True) > 0.5
        cells = self._cells(amounts, True).narrowed(amounts[self.network.movable], np.array(True), np.array(True))
        arcs = self.network.usable(plan.moves.arcs.union(self.network.nearest(NEIGHBOURS)))
        with closing(self._flows(self.goal, self.goal.limit_values, cells, arcs, plan)) as flows:
            solved = flows.solve(clock, strict=False)
        found = None if solved is None else Candidate.of(instance, solved[0])
        slightly_worse = self.goal.value(found) <= self.goal.value(plan) + CLEANING * max(
            abs(self.goal.value(plan)), self.goal.part
        )
        return found if self.goal.value(found) < inf and slightly_worse else plan

    def tidied(self, plan: Candidate, clock: Clock) -> Candidate:
        """Return a plan that is as good in every total, with fewer transfers if LPs can find one.

        Each LP charges an item by how little its arc carried before, so that small transfers merge into large ones.
        """
        instance, goal = self.network.instance, self.goal
        if len(plan.moves) < 2:
            return plan
        full, (cost, efficiency, shipping, _) = instance.full, plan.totals
        has_small = (plan.moves.amount < SMALL_TRANSFER * full[plan.moves.arcs.component]).any()
        as_good = replace(goal, limits=((COST, cost), (EFFICIENCY, -efficiency)))
        as_good = as_good.keeping(
            SHIPPING, min(shipping * (1 + TIDY_SLACK[int(has_small)]), max(shipping, goal.limit_on(SHIPPING)))
        )
        arcs = plan.moves.arcs.union(self.network.nearest(NEAR_ARCS), self._shortcuts(plan.moves.arcs))
        cells = self._cells(plan.after.amounts, True).narrowed(
            plan.after.amounts[self.network.movable], *np.ones((2, 1, 1), bool)
        )
        with closing(self._flows(as_good, as_good.limit_values, cells, arcs, plan)) as flows:
            while not clock.expired:
                carried = np.zeros(len(arcs))
                carried[np.searchsorted(arcs.keys, plan.moves.arcs.keys)] = plan.moves.amount
                moves = flows.cheapest(1 / (carried + 100 * SMALL_TRANSFER * full[arcs.component]), clock)
                found = None if moves is None else Candidate.of(instance, moves)
                if (
                    found is None
                    or len(found.moves) >= len(plan.moves)
                    or inf in (goal.value(found), as_good.value(found))
                ):
                    break
                plan = found
        return plan

    def _once(self, plan: Candidate, arcs: Arcs, turn: int, clock: Clock) -> tuple[Candidate | None, Margins | None]:
        """Solve one LP. Whole amounts keep their ranges on the first turn, and later are freed and then rounded."""
        instance, movable, amounts = self.network.instance, self.network.movable, plan.after.amounts
        upward = self.goal.value(plan) < inf or self.goal.weights != EFFICIENCY
        cells = self._cells(amounts, self.rng.random(len(amounts)) < 0.5 if turn else upward)
        from_below = (cells.ways.full < FINE_ITEMS) | (turn % 2 == 1 or turn == 0)
        found, margins = self._solved(
            cells.narrowed(amounts[movable], from_below, np.array(turn == 0)), arcs, plan, clock
        )
        if found is not None and found.moves.fractional(instance):
            found = self._rounded(found, arcs, clock)
        return found, margins

    def _rounded(self, plan: Candidate, arcs: Arcs, clock: Clock) -> Candidate | None:
        """Round each whole amount up or down. That is a flow problem with whole bounds, so its solution is whole."""
        instance, movable = self.network.instance, self.network.movable
        held = plan.after.amounts[movable]
        least, most = (np.where(instance.whole, to_whole(held.round(6)), held) for to_whole in (np.floor, np.ceil))
        boxes = self._cells(plan.after.amounts, True).boxed(least, most)
        with closing(self._flows(Goal(SHIPPING, self.goal.parts), np.empty(0), boxes, arcs, plan)) as flows:
            solved = flows.solve(clock, strict=True)
        if solved is None:
            return None
        rounded = Candidate.of(instance, solved[0])
        amounts = rounded.after.amounts
        cells = self._cells(amounts, True).narrowed(amounts[movable], np.array(True), np.array(True))
        return min(self._solved(cells, arcs, rounded, clock)[0], rounded, key=self.goal.rank)

    def _solved(
        self, cells: Cells, arcs: Arcs, plan: Candidate, clock: Clock
    ) -> tuple[Candidate | None, Margins | None]:
        is_valid = self.goal.value(plan) < inf
        with closing(self._flows(self.goal, self.goal.room_for(plan), cells, arcs, plan)) as flows:
            solved = flows.solve(clock, strict=is_valid)
        return (None, None) if solved is None else (Candidate.of(self.network.instance, solved[0]), solved[1])

    def _cells(self, amounts: Floats, upward: Flags | bool) -> Cells:
        return self.catalogue.cells[self.catalogue.around(self.network.movable, amounts, upward)]

    def _flows(self, goal: Goal, most: Floats, cells: Cells, arcs: Arcs, plan: Candidate) -> Flows:
        return Flows(goal, most, cells, arcs, Rest(plan.after, Moves.none()), self.choice)

    def _promising(self, margins: Margins) -> Arcs:
        """Return each unit's few best arcs, of those that would improve the LP."""
        origins, hauls = self.network.cheapest(margins.leaving, margins.shipping, PRICED_ARCS)
        arcs, rates = self.network.arcs_from(origins), self.network.instance.rates
        real = np.isfinite(hauls.ravel())
        arcs, freight = arcs[real], margins.shipping * hauls.ravel()[real] * rates[arcs.component[real]]
        gain = margins.arriving[arcs.destination, arcs.component] - margins.leaving[arcs.origin, arcs.component]
        return arcs[gain - freight > SAVING]

    def _shortcuts(self, arcs: Arcs) -> Arcs:
        """Return the arcs that skip a unit which passes stock on."""
        size = self.network.size
        onward = np.full((self.network.components, size), -1)
        onward[arcs.component, arcs.origin] = arcs.destination
        skipping = Arcs(arcs.component, arcs.origin, onward[arcs.component, arcs.destination])
        return self.network.usable(skipping[skipping.destination >= 0])
