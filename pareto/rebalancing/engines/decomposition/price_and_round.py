"""Price and round: column generation gives a bound, and its fractional solution is rounded to an allocation.

A choice's reduced cost is how much worse it is, at the LP's duals, than the unit's best. An allocation is worse than
the bound by at least the sum of its reduced costs. So rounding fixes most units at their choice in the LP, and solves a
core problem, a small MILP, for the units and choices whose reduced costs are small.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from pareto.rebalancing.engines.decomposition.column_generation import ColumnGeneration, Relaxation
from pareto.rebalancing.engines.decomposition.resources import Knapsack, Lots, ScaledGoal
from pareto.rebalancing.engines.decomposition.restricted_master import RestrictedMaster
from pareto.rebalancing.model.allocation import CLOSED
from pareto.rebalancing.model.candidate import Allocation
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats, Ints, places_among_equals, places_in_runs
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

BINS_PER_LEVEL = 3
"""Choices are drawn evenly from bins of status, or all would be the neighbours of the best."""
KIND_SPACING = 4
"""Each kind of choice sends a unit to the core for every this many that are sent on merit."""
KINKS_TRIED = 20
"""A unit's choices are drawn from the pairs of this many weakest and strongest kinks."""
FINEST_DUAL_GAP = 1e-6
"""Duals are not refined beyond this, which is well under the gap that fractional units leave."""


@dataclass(frozen=True)
class CoreProblem:
    """Pick one choice for each free unit, with the least sum of `values` whose `uses` keep the `limits`."""

    fixed: Lots
    limits: Floats
    """What the fixed units leave."""
    choices: list[Lots]
    values: list[Floats]
    uses: list[Floats]
    """All three by free unit and choice. A unit's first choice is the one that it has in the LP."""

    def solution(self, picked: Ints) -> Lots:
        return sum((choices[at[None]] for choices, at in zip(self.choices, picked, strict=True)), self.fixed)


class CoreSelector:
    """Draws core problems around one LP solution. Each is different, since ties are broken at random."""

    def __init__(
        self, knapsack: Knapsack, goal: ScaledGoal, relaxation: Relaxation, choices: int, rng: np.random.Generator
    ) -> None:
        self._knapsack = knapsack
        self._kinks = kinks = knapsack.kinks
        self._goal = goal
        self._relaxation = relaxation
        self._choices_per_unit = choices
        self._rng = rng
        self._bins = BINS_PER_LEVEL * knapsack.instance.levels + 1

        prices = knapsack.prices(goal, relaxation.duals)
        self._as_weakest, self._as_strongest = kinks.values(prices)
        value, self._best_strongest = kinks.best_for_each_weakest(self._as_weakest, self._as_strongest)
        closing = kinks.closing(prices)
        self._best_value = np.minimum(kinks.least_by_unit(value), closing)
        self._reduced_cost = value - self._best_value[kinks.owner]
        """By kink as the weakest, with its best strongest."""
        self._reduced_cost_of_closing = closing - self._best_value

    def select(self, units: int, most_reduced_cost: float) -> CoreProblem:
        """Free the fractional units and so many others, each with choices under a reduced cost."""
        goal, integral = self._goal, self._relaxation.integral
        freed = self._numbers_to_free(integral, units)
        fixed = integral.recounted(integral.count - freed)
        free = integral.recounted(freed) + self._relaxation.fractional

        choices, values, uses = [], [], []
        for peers, weakest, strongest, count in zip(free.peers, free.weakest, free.strongest, free.count, strict=True):
            its_choices = self._choices(peers, weakest, strongest, most_reduced_cost)
            usage = self._knapsack.usage(its_choices.peers, its_choices.weakest, its_choices.strongest)
            choices += [its_choices] * count
            values += [usage @ goal.objective] * count
            uses += [usage @ goal.rows.T] * count
        limits = goal.limits - goal.rows @ self._knapsack.total_usage(fixed)
        return CoreProblem(fixed, limits, choices, values, uses)

    def _numbers_to_free(self, lots: Lots, units: int) -> Ints:
        """Return how many units to free from each lot."""
        weight = self._knapsack.instance.weights[self._kinks.units[lots.peers]]
        weight = np.where(weight > 0, weight, 1.0)
        reduced_cost = self._reduced_cost_of_change(lots) * self._rng.uniform(0.5, 1, len(weight))
        # Most are freed for changing cheaply for their size, and some for being small, which fills the last room.
        rank = np.minimum(self._ranks(reduced_cost / weight), 2 * self._ranks(reduced_cost * weight))

        # Others stand for each kind of choice, or all might be unable to move in the direction needed.
        is_open = lots.weakest != CLOSED
        kind = np.zeros(len(weight), np.int64)
        kind[is_open] = 1 + self._pair_bin(lots.weakest[is_open], lots.strongest[is_open])
        rank = np.minimum(rank, KIND_SPACING * _rank_in_bin(kind, rank))

        # Take one from each lot in turn, so that a few large lots all give some.
        offered = np.minimum(lots.count, units)
        lot = np.repeat(np.arange(len(offered)), offered)
        turn = places_in_runs(offered)
        taken = lot[np.lexsort((rank[lot], turn))[:units]]
        return np.bincount(taken, minlength=len(offered))

    def _choices(self, peers: int, weakest: int, strongest: int, most: float) -> Lots:
        """Return a class's given choice, followed by a spread of those whose reduced cost is under `most`."""
        kinks = self._kinks
        own = np.arange(kinks.start[peers], kinks.start[peers + 1])
        lows = self._spread(own, self._reduced_cost[own], most)
        with_best_low = self._pair_reduced_cost(lows[:, None], own, peers).min(axis=0, initial=np.inf)
        highs = self._spread(own, with_best_low, most)

        # Pair each low with each high, with its own best, and with the lowest that has room for it.
        low = np.concatenate([np.repeat(lows, len(highs)), lows, lows])
        high = np.concatenate([np.tile(highs, len(lows)), self._best_strongest[lows], kinks.first_strongest[lows]])
        low, high = np.divmod(np.unique(low * len(kinks) + high), max(len(kinks), 1))
        reduced_cost = self._pair_reduced_cost(low, high, peers)
        chosen = self._best_of_each_bin(self._pair_bin(low, high), reduced_cost, most, self._choices_per_unit)

        closing = [CLOSED] if self._reduced_cost_of_closing[peers] < most else []
        low = np.array([weakest, *closing, *low[chosen]])
        high = np.array([strongest, *closing, *high[chosen]])
        return Lots(np.full(len(low), peers), low, high, np.ones(len(low), np.int64))

    def _reduced_cost_of_change(self, lots: Lots) -> Floats:
        """Return each lot's least reduced cost for one level's change, of either status or by closing or opening."""
        kinks = self._kinks
        weakest, strongest = np.full((2, len(kinks.units)), CLOSED)
        weakest[lots.peers] = lots.weakest
        strongest[lots.peers] = lots.strongest
        weakest, strongest = weakest[kinks.owner], strongest[kinks.owner]
        is_open = weakest != CLOSED

        weakest_moves_by = np.where(is_open, np.abs(kinks.status - kinks.status[weakest]), kinks.status)
        of_weakest = _per_level(self._reduced_cost, weakest_moves_by)
        strongest_moves_by = np.abs(kinks.status - kinks.status[strongest]) * is_open
        of_strongest = _per_level(
            self._pair_reduced_cost(weakest, np.arange(len(kinks)), kinks.owner), strongest_moves_by
        )
        of_status = kinks.least_by_unit(np.minimum(of_weakest, of_strongest))[lots.peers]
        of_closing = self._reduced_cost_of_closing[lots.peers] / kinks.instance.levels
        return np.where(lots.weakest == CLOSED, of_status, np.minimum(of_status, of_closing))

    def _pair_reduced_cost(self, weakest: Ints, strongest: Ints, peers: Ints | int) -> Floats:
        kinks = self._kinks
        has_room = (kinks.way[weakest] == kinks.way[strongest]) & (strongest >= kinks.first_strongest[weakest])
        value = self._as_weakest[weakest] + self._as_strongest[strongest]
        return np.where(has_room, value - self._best_value[peers], np.inf)

    def _spread(self, kinks: Ints, reduced_cost: Floats, most: float) -> Ints:
        bins = self._kinks.way[kinks] * self._bins + self._bin(kinks)
        return kinks[self._best_of_each_bin(bins, reduced_cost, most, KINKS_TRIED)]

    def _best_of_each_bin(self, bins: Ints, reduced_cost: Floats, most: float, how_many: int) -> Ints:
        """Return the places of the best in each bin, then of the next best, and so on."""
        places = self._rng.permutation(np.flatnonzero(reduced_cost < most))
        if len(places) <= how_many:
            return places
        rank = _rank_in_bin(bins[places], reduced_cost[places])
        return places[np.lexsort((reduced_cost[places], rank))[:how_many]]

    def _ranks(self, values: Floats) -> Ints:
        return np.argsort(np.lexsort((self._rng.random(len(values)), values)))

    def _pair_bin(self, weakest: Ints, strongest: Ints) -> Ints:
        return self._bin(weakest) * self._bins + self._bin(strongest)

    def _bin(self, kinks: Ints) -> Ints:
        return np.rint(self._kinks.status[kinks] * BINS_PER_LEVEL).astype(np.int64)


def _per_level(reduced_cost: Floats, levels: Floats) -> Floats:
    return np.divide(reduced_cost, levels, out=np.full(len(levels), np.inf), where=levels > 0)


def _rank_in_bin(bins: Ints, values: Floats | Ints) -> Ints:
    order = np.lexsort((values, bins))
    rank = np.empty(len(bins), np.int64)
    rank[order] = places_among_equals(bins[order])
    return rank


class PriceAndRound:
    """Solves goals about one instance by decomposition."""

    def __init__(self, instance: Instance, choice: Choice, parameters: Parameters) -> None:
        self._knapsack = Knapsack(instance, parameters.decomposition.listed_amounts)
        self._columns = ColumnGeneration(self._knapsack, choice, parameters.decomposition)
        self._choice = choice
        self._parameters = parameters

    def solve(
        self, goal: Goal, incumbent: Allocation | None, gap: float, clock: Clock, *, thorough: bool = True
    ) -> tuple[Floats | None, float]:
        """Return a packed allocation that beats the incumbent, if one is found, and a bound on the goal."""
        knapsack = self._knapsack
        dual_gap = max(gap / 10, FINEST_DUAL_GAP)
        scaled = knapsack.scaled(goal)
        scaled_bound, relaxation = self._columns.solve(scaled, dual_gap, clock.share(0.5))
        bound = scaled.unscaled(scaled_bound)
        if relaxation is None or goal.value(incumbent) - bound <= gap * abs(bound):
            return None, bound

        # A total that has no price would be wasted by the rounding.
        prices = knapsack.prices(scaled, relaxation.duals)
        only_closures = goal.objective.closures and not goal.objective.efficiency
        if not prices.cost or not prices.efficiency or only_closures:
            goal = with_ties_broken(goal, knapsack.instance, self._parameters.decomposition.tie_weight)
            scaled = knapsack.scaled(goal)
            scaled_bound, relaxation = self._columns.solve(scaled, dual_gap, clock.share(0.5))
            if relaxation is None:
                return None, bound

        of_units = knapsack.without_changes(scaled, relaxation.usage, relaxation.changes)
        scaled_bound += of_units.scaled(scaled.constant)
        relaxation = replace(relaxation, duals=np.pad(relaxation.duals, (0, len(of_units.limits) - len(scaled.limits))))
        to_beat = of_units.scaled(goal.value(incumbent))
        return self._rounded(of_units, relaxation, scaled_bound, to_beat, gap, clock, thorough), bound

    def _rounded(
        self,
        goal: ScaledGoal,
        relaxation: Relaxation,
        bound: float,
        to_beat: float,
        gap: float,
        clock: Clock,
        thorough: bool,
    ) -> Floats | None:
        """Return a packed allocation near the LP's solution that beats a value, if one is found. Values are scaled."""
        knapsack, tuning, effort = self._knapsack, self._parameters.decomposition, max(self._parameters.effort, 0.1)
        rng = np.random.default_rng(self._parameters.seed)
        selector = CoreSelector(knapsack, goal, relaxation, tuning.core_choices, rng)
        allowed_loss = tuning.allowed_loss / len(knapsack.classes.units)
        request = Request(absolute_gap=allowed_loss, nodes=ceil(tuning.core_nodes * effort), light=False)
        best, enough = None, max(gap, tuning.close_enough / effort) * abs(bound)
        for units in tuning.core_units if thorough else tuning.core_units[:1]:
            if clock.expired or to_beat - bound <= enough:
                break
            core = selector.select(units, to_beat - bound)  # a choice with a higher reduced cost cannot improve
            master = RestrictedMaster.of_units(core.values, core.uses)
            if (picked := master.solve_milp(core.limits, request, self._choice, clock)) is not None:
                lots = core.solution(picked)
                if (value := float(goal.objective @ knapsack.total_usage(lots))) < to_beat:
                    best, to_beat = knapsack.pack(lots), value
        return best


def with_ties_broken(goal: Goal, instance: Instance, tie_weight: float) -> Goal:
    """Return the goal with a little weight on cost and on efficiency, where it has none."""
    weight = float(instance.weights.sum())
    size = Totals(
        cost=instance.cost_at_full_strength or 1.0, efficiency=weight * instance.efficiency[-1] or 1.0, closures=1
    )
    little = tie_weight * (goal.objective.absolute().dot(size) or 1.0)
    cost = goal.objective.cost or little / size.cost
    efficiency = goal.objective.efficiency or -little / size.efficiency
    return goal.minimising(goal.objective._replace(cost=cost, efficiency=efficiency))
