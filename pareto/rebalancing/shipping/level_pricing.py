"""Column generation on levels and arcs. Its bound holds over every whole amount and every permitted pair."""

import os
import time
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.parameters import LevelParameters
from pareto.rebalancing.shipping.level_master import LevelMaster
from pareto.rebalancing.shipping.levels import Levels, Nodes
from pareto.runtime.arrays import Floats, Ints, places_among_equals
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import PLAN_SLACK, SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

DEBUG = os.environ.get("DBG")


@dataclass(frozen=True)
class PricedMaster:
    """The last master with its LP solution, and what that says of all levels and of the best arcs."""

    master: LevelMaster
    x: Floats
    duals: Floats
    value: float
    bound: float
    """Both in the goal's scale."""
    of_levels: Floats
    arcs: Arcs
    of_arcs: Floats
    """The reduced costs."""

    @property
    def taken(self) -> Floats:
        return self.x[self.master.taken]

    @property
    def levels_used(self) -> Levels:
        return self.master.levels[self.taken > SCALED_LP_FEASIBILITY]

    @property
    def arcs_used(self) -> Arcs:
        return self.master.arcs[self.x[self.master.flow] > SCALED_LP_FEASIBILITY]


class LevelPricing:
    """Keeps its best columns from one goal to the next, which is its warm start."""

    def __init__(self, network: Network, kinks: Kinks, choice: Choice, tuning: LevelParameters) -> None:
        self._network = network
        self._instance = network.instance
        self._choice = choice
        self._tuning = tuning
        self.all_levels = Levels.at_kinks(kinks)
        is_first = np.diff(kinks.way, prepend=-1) != 0
        at_breakpoints = is_first | (kinks.status % 1 == 0) | (np.diff(kinks.way, append=-1) != 0)
        self._coarse = Levels.at_kinks(kinks, at_breakpoints)
        self._kept: tuple[Levels, Arcs] = self.all_levels[np.empty(0, np.int64)], Moves.none().arcs

    def solve(
        self, goal: Goal, nodes: Nodes, plan: CandidatePlan | None, gap: float, clock: Clock
    ) -> tuple[float, PricedMaster | None]:
        """Return a bound on the goal, and the LP behind it. `plan` is valid, if there is one."""
        levels, arcs = self._coarse.union(self._kept[0]), self._kept[1]
        if not nodes.is_pooled.all():
            arcs = arcs.union(self._network.nearest(self._tuning.near_arcs))
        if plan is None:
            most = goal.limit_values + goal.slack / 2
            nearest = self._generate(goal, most, nodes, levels, arcs, gap, clock, elastic=True)
            if nearest is None or nearest.value > PLAN_SLACK:
                return (inf if nearest and nearest.bound > PLAN_SLACK else -inf), None
            levels, arcs = levels.union(nearest.levels_used), arcs.union(nearest.arcs_used)
        else:
            most = goal.room_for(plan)
            levels = levels.union(Levels.reached_with(self._instance, plan.after.amounts))
            arcs = arcs.union(plan.moves.arcs)
        priced = self._generate(goal, most, nodes, levels, arcs, gap, clock, elastic=False)
        if priced is None:
            return -inf, None
        self._kept = self.best_columns(priced, self._tuning.kept_levels, inf)
        return priced.bound * goal.objective_scale, priced

    def best_columns(self, priced: PricedMaster, count: int, most: float) -> tuple[Levels, Arcs]:
        """Return the columns in use, and each unit's best few whose reduced cost is under `most`."""
        levels = self.all_levels[best_of_each(self.all_levels.unit, priced.of_levels, count, most)]
        return priced.levels_used.union(levels), priced.arcs_used.union(priced.arcs[priced.of_arcs < most])

    def core(self, priced: PricedMaster, level_count: int, arc_count: int) -> tuple[Levels, Arcs]:
        """Return the columns in use, and so many more with the least reduced costs."""
        best = best_of_each(self.all_levels.unit, priced.of_levels, int(os.environ.get("PU",4)), inf)
        best = best[np.argsort(priced.of_levels[best], kind="stable")[: len(priced.levels_used) + level_count]]
        arcs = priced.arcs.union(priced.master.arcs)
        of_arcs = priced.master.reduced_costs_of_arcs(arcs, priced.duals)
        used = priced.arcs_used
        return priced.levels_used.union(self.all_levels[best]), used.union(arcs[np.argsort(of_arcs, kind="stable")[: len(used) + arc_count]])

    def _generate(
        self,
        goal: Goal,
        most: Floats,
        nodes: Nodes,
        levels: Levels,
        arcs: Arcs,
        gap: float,
        clock: Clock,
        *,
        elastic: bool,
    ) -> PricedMaster | None:
        """If `elastic`, minimise how far the rows are passed in place of the goal."""
        best = None
        arcs = arcs[~nodes.is_pooled[arcs.component]]
        for _ in range(self._tuning.most_rounds):
            t = time.process_time()
            priced = self._priced(LevelMaster(self._instance, nodes, goal, most, levels, arcs, elastic=elastic), clock)
            if priced is None:
                break
            if DEBUG:
                print(
                    "round",
                    elastic,
                    len(levels),
                    len(arcs),
                    priced.value,
                    priced.bound,
                    round(time.process_time() - t, 3),
                )
            best = priced if best is None else replace(priced, bound=max(priced.bound, best.bound))
            if elastic and (best.value <= PLAN_SLACK or best.bound > PLAN_SLACK):
                break
            new_levels, new_arcs = self.best_columns(priced, self._tuning.new_levels, -SCALED_LP_FEASIBILITY)
            size = len(levels) + len(arcs)
            levels, arcs = levels.union(new_levels), arcs.union(new_arcs)
            if best.value - best.bound <= gap * abs(best.value) or len(levels) + len(arcs) == size:
                break
        return best

    def _priced(self, master: LevelMaster, clock: Clock) -> PricedMaster | None:
        program, instance = master.program, self._instance
        terms = (1, master.violations) if master.violations.size else (master.goal.scaled_objective, master.totals)
        with master.session(self._choice) as session:
            outcome = session.solve(program.vector(terms), clock, Request(duals=True))
        if outcome.x is None or outcome.duals is None:
            return None
        of_levels = master.reduced_costs_of_levels(self.all_levels, outcome.duals)
        arcs = self._cheapest_arcs(master, outcome.duals)
        of_arcs = master.reduced_costs_of_arcs(arcs, outcome.duals)

        # A unit takes one level, and receives no more than it can hold.
        by_unit, by_destination = np.zeros(len(instance.units)), np.zeros(instance.amounts.shape)
        np.minimum.at(by_unit, self.all_levels.unit, of_levels)
        np.minimum.at(by_destination, (arcs.destination, arcs.component), of_arcs)
        saving = by_unit.sum() + (by_destination * instance.holdings.most / instance.column_measure).sum()
        bound = outcome.bound + float(saving)
        return PricedMaster(master, outcome.x, outcome.duals, outcome.bound, bound, of_levels, arcs, of_arcs)

    def _cheapest_arcs(self, master: LevelMaster, duals: Floats) -> Arcs:
        if master.nodes.is_pooled.all():
            return Moves.none().arcs
        origins, hauls = self._network.cheapest(*master.prices_at_origins(duals), self._tuning.new_arcs)
        arcs = self._network.arcs_from(origins)[np.isfinite(hauls.ravel())]
        return self._network.usable(arcs[~master.nodes.is_pooled[arcs.component]])


def best_of_each(owner: Ints, values: Floats, count: int, most: float) -> Ints:
    """Return the places of each owner's lowest values, of those under `most`."""
    places = np.flatnonzero(values < most)
    places = places[np.lexsort((values[places], owner[places]))]
    return places[places_among_equals(owner[places]) < count]
