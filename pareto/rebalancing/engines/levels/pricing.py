"""Column generation on levels and arcs. Its bound holds over every whole amount and every permitted pair."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from pareto.rebalancing.engines.levels.choices import Levels, Nodes
from pareto.rebalancing.engines.levels.master import LevelMaster
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import EFFICIENCY, Totals
from pareto.rebalancing.parameters import LevelParameters
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import PLAN_SLACK, SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Outcome


@dataclass(frozen=True, eq=False)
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

    @cached_property
    def rounded_down(self) -> Levels:
        """What each unit reaches with the amounts of its mixture of levels. They need no more than the LP sends."""
        instance = self.master.instance
        return Levels.reached_with(instance, self.master.levels.mean_amounts(instance, self.taken))

    @property
    def has_fractional_totals(self) -> bool:
        return self.master.most_fractional_total(self.x) is not None

    def price_of_limit(self, weights: Totals) -> float:
        """Return what the goal's objective gains for one more of a limit."""
        goal = self.master.goal
        at = [limited for limited, _ in goal.limits].index(weights)
        return max(float(-self.duals[self.master.limit_rows[at]] * goal.objective_scale / goal.limit_scales[at]), 0.0)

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
        self.choice = choice
        self.tuning = tuning
        self.all_levels = Levels.at_kinks(kinks)
        is_first = np.diff(kinks.way, prepend=-1) != 0
        at_breakpoints = is_first | (kinks.status % 1 == 0) | (np.diff(kinks.way, append=-1) != 0)
        self._coarse = Levels.at_kinks(kinks, at_breakpoints)
        self.highest = self.all_levels[_best_of_each(self.all_levels.unit, -self.all_levels.efficiency, 1, inf)]
        """Each unit's most efficient level."""
        self._frozen_efficiency = Coupling.of(self._instance).fixed_totals.efficiency
        self._kept: tuple[Levels, Arcs] = self.all_levels[np.empty(0, np.int64)], Moves.none().arcs

    def solve(
        self, goal: Goal, nodes: Nodes, plan: CandidatePlan | None, gap: float, clock: Clock
    ) -> tuple[float, PricedMaster | None]:
        """Return a bound on the goal, and the LP behind it. `plan` is valid, if there is one."""
        levels, arcs = self._coarse.union(self._kept[0]), self._kept[1]
        levels = levels[~self._is_ruled_out(levels, goal)]
        if not nodes.is_pooled.all():
            arcs = arcs.union(self._network.nearest(self.tuning.near_arcs))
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
        levels, arcs = self._best_columns(priced, self.tuning.kept_levels, inf)
        self._kept = levels, (self._kept[1] if nodes.is_pooled.all() else arcs)
        return priced.bound * goal.objective_scale, priced

    def _is_ruled_out(self, levels: Levels, goal: Goal) -> Flags:
        """Where a goal asks for all the efficiency that there is, mark the levels under a unit's highest.

        Without this, the most efficient end of a curve of 5,000 units takes 29 s more.
        """
        most = self._frozen_efficiency + self.highest.efficiency.sum()
        if most + goal.limit_on(EFFICIENCY) > PLAN_SLACK * most:
            return np.zeros(len(levels), bool)
        highest = self.highest.efficiency[np.searchsorted(self.highest.unit, levels.unit)]
        return levels.efficiency < highest - 2 * PLAN_SLACK * most

    def _best_columns(self, priced: PricedMaster, count: int, most: float) -> tuple[Levels, Arcs]:
        """Return the columns in use, and each unit's best few whose reduced cost is under `most`."""
        levels = self.all_levels[_best_of_each(self.all_levels.unit, priced.of_levels, count, most)]
        return priced.levels_used.union(levels), priced.arcs_used.union(priced.arcs[priced.of_arcs < most])

    def core(self, priced: PricedMaster, count: int) -> tuple[Levels, Arcs, float]:
        """Return the columns in use with so many more levels, and some arcs; and the least reduced cost of the rest."""
        levels = _best_of_each(self.all_levels.unit, priced.of_levels, self.tuning.core_levels_of_a_unit, inf)
        levels = levels[np.argsort(priced.of_levels[levels], kind="stable")[: len(priced.levels_used) + count]]
        arcs = priced.arcs.union(priced.master.arcs)
        of_arcs = priced.master.reduced_costs_of_arcs(arcs, priced.duals)
        best = np.argsort(of_arcs, kind="stable")[: len(priced.arcs_used) + self._instance.amounts.size + count]

        # An arc that was not listed is no better than the worst in its destination's list, which is then full.
        lists = priced.arcs.destination * len(self._instance.components) + priced.arcs.component
        worst = _best_of_each(lists, -priced.of_arcs, 1, inf)
        of_unlisted = priced.of_arcs[worst][np.bincount(lists)[lists[worst]] == self.tuning.new_arcs]
        rest = np.concatenate([np.delete(priced.of_levels, levels), np.delete(of_arcs, best), of_unlisted])
        left_out = max(float(rest.min(initial=inf)), 0.0)
        return priced.levels_used.union(self.all_levels[levels]), priced.arcs_used.union(arcs[best]), left_out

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
        last = None
        arcs = arcs[~nodes.is_pooled[arcs.component]]
        for _ in range(self.tuning.most_rounds):
            master = LevelMaster(self._instance, nodes, goal, most, levels, arcs, elastic=elastic)
            objective = master.program.vector(
                (1, master.violations) if elastic else (goal.scaled_objective, master.totals)
            )
            with master.session(self.choice) as session:
                priced = self.priced(master, master.solve(session, objective, master.root, clock))
            if priced is None:
                break
            last = priced
            new_levels, new_arcs = self.new_columns(priced)
            levels, arcs = levels.union(new_levels), arcs.union(new_arcs)
            is_settled = elastic and (priced.value <= PLAN_SLACK or priced.bound > PLAN_SLACK)
            has_grown = len(levels) + len(arcs) > len(master.levels) + len(master.arcs)
            if is_settled or not has_grown or priced.value - priced.bound <= gap * abs(priced.value):
                break
        return last

    def new_columns(self, priced: PricedMaster) -> tuple[Levels, Arcs]:
        return self._best_columns(priced, self.tuning.new_levels, -SCALED_LP_FEASIBILITY)

    def priced(self, master: LevelMaster, outcome: Outcome) -> PricedMaster | None:
        instance = self._instance
        if outcome.x is None or outcome.duals is None:
            return None
        of_levels = master.reduced_costs_of_levels(self.all_levels, outcome.duals)
        of_levels[self._is_ruled_out(self.all_levels, master.goal)] = inf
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
        origins, freight = self._network.cheapest(*master.prices_at_origins(duals), self.tuning.new_arcs)
        arcs = self._network.arcs_from(origins)[np.isfinite(freight.ravel())]
        return self._network.usable(arcs[~master.nodes.is_pooled[arcs.component]])


def _best_of_each(owner: Ints, values: Floats, count: int, most: float) -> Ints:
    """Return the places of each owner's lowest values, of those under `most`. Owners are in rising order."""
    places = np.flatnonzero(values < most)
    owner, values = owner[places], values[places]
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    sizes = np.diff(starts, append=len(owner))
    # A few passes for the minima take a sixth of the time of one sort.
    is_taken = np.zeros(len(places), bool)
    for _ in range(count if len(places) else 0):
        lowest = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, starts), sizes))
        first = lowest[np.searchsorted(lowest, starts)]
        is_taken[first] = True
        values[first] = inf
    return places[is_taken]
