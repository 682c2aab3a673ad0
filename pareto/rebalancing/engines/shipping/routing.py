"""Successive linear programming with column generation on arcs, over all units at once.

Each LP keeps every unit in one cell, and so near its statuses. Between LPs, arcs with a negative reduced cost come in,
and a unit on the edge of its cell may cross into the next.
"""

from contextlib import closing
from math import inf

import numpy as np

from pareto.rebalancing.engines.shipping.cells import Cells
from pareto.rebalancing.engines.shipping.flow_model import FlowDuals, FlowModel
from pareto.rebalancing.engines.shipping.penalty import by_rank, rank
from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import NEIGHBOURS
from pareto.rebalancing.model.totals import COST, EFFICIENCY, HIRES, SHIPPING
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import ARC_SAVING, CLEANING_LOSS, SMALL_TRANSFER, TIDYING_LOSS, TIDYING_LOSS_IF_SMALL

NEAR_ARCS, PRICED_ARCS = 3, 4
"""For each unit and component: how many arcs an LP starts with, and how many a round may add."""
WORTH_A_ROUND = 1e-4
"""Rounds go on while one gains this share of the objective."""
FINE_ITEMS = 20
"""Where full strength is this many items, rounding an LP's amounts loses little."""


class Router:
    """Improves the amounts and flows of plans for one goal."""

    def __init__(self, workspace: Workspace, goal: Goal) -> None:
        self._instance = workspace.instance
        self._network = workspace.network
        self._workspace = workspace
        self._goal = goal

    def route(
        self, plan: CandidatePlan, arcs: Arcs, rounds: int, rng: np.random.Generator, clock: Clock
    ) -> CandidatePlan:
        """Return a plan that ranks no lower."""
        network, goal = self._network, self._goal
        patience = 1
        if self._instance.whole.any():
            rounds, patience = rounds + 2, 2
        arcs = arcs.union(network.nearest(NEAR_ARCS if plan.shipping < inf else NEIGHBOURS))
        idle = 0
        for done in range(rounds):
            if clock.expired or not len(network.movable) or idle > patience:
                break
            arcs = network.usable(arcs.union(plan.moves.arcs))
            found, duals = self._one_round(plan, arcs, done, rng, clock)
            before, after = rank(goal, plan).value, rank(goal, found).value
            idle = 0 if before - after > WORTH_A_ROUND * abs(after) else idle + 1
            plan = by_rank(goal, found, plan)[0]
            if duals is not None and done + 1 < rounds:
                arcs = arcs.union(self._improving_arcs(duals))
        return plan

    def cleaned(self, plan: CandidatePlan, clock: Clock) -> CandidatePlan:
        """Return a MILP's plan without the solver's rounding, and without the slack that its limits were given."""
        instance, goal = self._instance, self._goal
        amounts = np.where(instance.whole, np.rint(plan.after.amounts), plan.after.amounts)
        is_open = (amounts / instance.holdings.least_holding).sum(axis=1, keepdims=True) > 0.5
        cells = self._whole_cells(amounts * is_open)
        arcs = self._network.usable(plan.moves.arcs.union(self._network.nearest(NEIGHBOURS)))
        found, _ = self._solve(goal, goal.limit_values, cells, arcs, plan, clock, strict=False)
        allowed = goal.value(plan) + CLEANING_LOSS * max(abs(goal.value(plan)), goal.objective_scale)
        return found if found and goal.value(found) < inf and goal.value(found) <= allowed else plan

    def tidied(self, plan: CandidatePlan, clock: Clock) -> CandidatePlan:
        """Return a plan that is as good in every total, with fewer transfers if LPs can find one.

        This is reweighted L1 minimisation: each LP charges an item by how little its arc carried before, so that small
        transfers merge into large ones. For 40 units in four towns, it leaves 101 transfers of 124.
        """
        instance, goal, totals = self._instance, self._goal, plan.totals
        if len(plan.moves) < 2:
            return plan
        has_small = (plan.moves.amount < SMALL_TRANSFER * instance.full[plan.moves.arcs.component]).any()
        shipping = totals.shipping * (1 + (TIDYING_LOSS_IF_SMALL if has_small else TIDYING_LOSS))
        shipping = min(shipping, max(totals.shipping, goal.limit_on(SHIPPING)))
        limits = (COST, totals.cost), (EFFICIENCY, -totals.efficiency), (SHIPPING, shipping)
        as_good = Goal(goal.objective, limits, goal.scale).keeping(HIRES, goal.limit_on(HIRES))

        arcs = plan.moves.arcs.union(self._network.nearest(NEAR_ARCS), self._arcs_past_relays(plan.moves.arcs))
        cells = self._whole_cells(plan.after.amounts)
        with closing(self._model(as_good, as_good.limit_values, cells, arcs, plan)) as model:
            while not clock.expired:
                carried = np.zeros(len(arcs))
                carried[np.searchsorted(arcs.keys, plan.moves.arcs.keys)] = plan.moves.amount
                least = 100 * SMALL_TRANSFER * instance.full
                changed = np.abs(plan.moves.changes.table(instance))
                moves = model.cheapest(1 / (carried + least[arcs.component]), 1 / (changed + least), clock)
                if moves is None or len(moves) + len(moves.changes) >= len(plan.moves) + len(plan.moves.changes):
                    break
                found = CandidatePlan.of(instance, moves)
                if inf in (goal.value(found), as_good.value(found)):
                    break
                plan = found
        return plan

    def _one_round(
        self, plan: CandidatePlan, arcs: Arcs, done: int, rng: np.random.Generator, clock: Clock
    ) -> tuple[CandidatePlan | None, FlowDuals | None]:
        """Solve one LP. Whole amounts keep their ranges in the first round, and later are freed and then rounded."""
        amounts, is_first = plan.after.amounts, done == 0
        if is_first:
            cells = self._cells(amounts, upward=self._goal.value(plan) < inf or self._goal.objective != EFFICIENCY)
        else:
            cells = self._cells(amounts, upward=rng.random(len(amounts)) < 0.5)
        from_below = (cells.ways.full < FINE_ITEMS) | (is_first or done % 2 == 1)
        cells = cells.narrowed(amounts[self._network.movable], from_below, from_above=is_first)
        found, duals = self._improved(cells, arcs, plan, clock)
        if found is not None and found.moves.fractional(self._instance):
            found = self._rounded(found, arcs, clock)
        return found, duals

    def _rounded(self, plan: CandidatePlan, arcs: Arcs, clock: Clock) -> CandidatePlan | None:
        """Round each whole amount up or down. That is a flow problem with whole bounds, so its solution is whole."""
        held, whole = plan.after.amounts[self._network.movable], self._instance.whole
        least = np.where(whole, np.floor(held.round(6)), held)
        most = np.where(whole, np.ceil(held.round(6)), held)
        boxes = self._cells(plan.after.amounts).boxed(least, most)
        least_shipping = Goal(SHIPPING, scale=self._goal.scale)
        with closing(self._model(least_shipping, np.empty(0), boxes, arcs, plan)) as model:
            solved = model.solve(clock, strict=True, totals_of=plan.moves)
        if solved is None:
            return None
        rounded = CandidatePlan.of(self._instance, solved[0])
        improved, _ = self._improved(self._whole_cells(rounded.after.amounts), arcs, rounded, clock)
        return by_rank(self._goal, improved, rounded)[0]

    def _improved(
        self, cells: Cells, arcs: Arcs, plan: CandidatePlan, clock: Clock
    ) -> tuple[CandidatePlan | None, FlowDuals | None]:
        goal = self._goal
        return self._solve(goal, goal.room_for(plan), cells, arcs, plan, clock, strict=goal.value(plan) < inf)

    def _solve(
        self, goal: Goal, most: Floats, cells: Cells, arcs: Arcs, plan: CandidatePlan, clock: Clock, *, strict: bool
    ) -> tuple[CandidatePlan | None, FlowDuals | None]:
        with closing(self._model(goal, most, cells, arcs, plan)) as model:
            solved = model.solve(clock, strict=strict)
        if solved is None:
            return None, None
        moves, duals = solved
        return CandidatePlan.of(self._instance, moves), duals

    def _model(self, goal: Goal, most: Floats, cells: Cells, arcs: Arcs, plan: CandidatePlan) -> FlowModel:
        return FlowModel(goal, most, cells, arcs, plan.after, Moves.none(), self._workspace.choice)

    def _cells(self, amounts: Floats, upward: Flags | bool = True) -> Cells:
        catalogue = self._workspace.catalogue
        return catalogue.cells[catalogue.around(self._network.movable, amounts, upward)]

    def _whole_cells(self, amounts: Floats) -> Cells:
        """Return the cells of these amounts, with ranges in which an LP keeps whole things whole."""
        return self._cells(amounts).narrowed(amounts[self._network.movable], from_below=True, from_above=True)

    def _improving_arcs(self, duals: FlowDuals) -> Arcs:
        """Return each unit's few best arcs, of those whose reduced cost is negative."""
        origins, freight = self._network.cheapest(duals.leaving, duals.shipping, PRICED_ARCS)
        exists = np.isfinite(freight.ravel())
        arcs = self._network.arcs_from(origins)[exists]
        gain = duals.arriving[arcs.destination, arcs.component] - duals.leaving[arcs.origin, arcs.component]
        return arcs[gain - duals.shipping * freight.ravel()[exists] > ARC_SAVING]

    def _arcs_past_relays(self, arcs: Arcs) -> Arcs:
        """Return the arcs that skip a unit which passes stock on."""
        onward = np.full((self._network.components, self._network.size), -1)
        onward[arcs.component, arcs.origin] = arcs.destination
        skipping = Arcs(arcs.component, arcs.origin, onward[arcs.component, arcs.destination])
        return self._network.usable(skipping[skipping.destination >= 0])
