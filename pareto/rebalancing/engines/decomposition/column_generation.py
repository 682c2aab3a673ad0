"""Column generation for the Dantzig–Wolfe master, whose LP value is the best Lagrangian bound.

In each round the restricted master gives duals, and at those every unit makes its best choice, which needs no solver.
The sum of those choices is a bound, and the choices are the new columns. They are added up in a few blocks of units,
so the master stays small however many units there are.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.engines.decomposition.resources import Knapsack, Lots, ScaledGoal
from pareto.rebalancing.engines.decomposition.restricted_master import MasterSolution, RestrictedMaster
from pareto.rebalancing.model.kinks import Choices, Kinks
from pareto.rebalancing.parameters import DecompositionParameters
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING, SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice


@dataclass(frozen=True)
class Relaxation:
    """The master's LP solution, in terms of units."""

    duals: Floats
    """Those that gave the best bound, for each of the goal's rows."""
    integral: Lots
    fractional: Lots
    """The few units that the LP splits between choices, each at the one that it takes most of."""
    usage: Floats
    """Of all units, with those split as in the LP."""
    changes: Floats
    """How much it takes of each of the knapsack's stock changes, from 0 to 1."""


@dataclass(eq=False)
class _Round:
    """The columns that one round of pricing gave."""

    choices: Choices
    usage: Floats
    """By block and resource."""
    last_used: int


class ColumnGeneration:
    """Keeps its columns from one goal to the next, which is its warm start."""

    def __init__(self, knapsack: Knapsack, choice: Choice, parameters: DecompositionParameters) -> None:
        self._knapsack = knapsack
        self._choice = choice
        self._parameters = parameters
        self._sizes = knapsack.classes.sizes
        self._peers = np.arange(len(self._sizes))
        self._block = self._peers * min(parameters.blocks, len(self._peers)) // len(self._peers)
        self._rounds: list[_Round] = []
        self._round_count = 0
        self._hash_weights = np.random.default_rng(0).random(len(knapsack.sizes)) / knapsack.sizes

    def solve(self, goal: ScaledGoal, gap: float, clock: Clock) -> tuple[float, Relaxation | None]:
        """Return a scaled bound within the relative `gap` of the best that any duals give, and the LP's solution.

        An infinite bound proves that no allocation exists.
        """
        best_duals = np.zeros(len(goal.limits))
        best_bound = self._add_columns(goal, best_duals)
        penalties = list(self._parameters.penalties)
        last_solved = None
        for _ in range(self._parameters.most_rounds if best_bound < inf else 0):
            rounds = list(self._rounds)
            master = self._solve_master(goal, penalties[0], clock)
            if master is None:
                break
            last_solved = rounds, master
            bound = self._add_columns(goal, master.duals)
            if bound > best_bound:
                best_bound, best_duals = bound, master.duals
            # No objective is over 1 in this scale, so a bound that is leaves no allocation.
            if (
                best_bound > 1 + SCALED_LP_FEASIBILITY
                and self._valid_bound(goal, best_duals) > 1 + SCALED_LP_FEASIBILITY
            ):
                return inf, None
            if master.value - best_bound <= gap * abs(best_bound) or not _has_new_column(self._rounds[-1], rounds):
                if master.infeasibility <= SCALED_LP_FEASIBILITY or len(penalties) == 1:
                    break
                penalties.pop(0)

        if not self._knapsack.kinks.complete:
            # The listed choices may not fit together though the true ones do, and their duals are then wild.
            best_bound = max(self._valid_bound(goal, best_duals), self._valid_bound(goal, 0 * best_duals))
        if last_solved is None:
            return best_bound, None
        return best_bound, self._in_units(goal, best_duals, *last_solved, penalties[0], clock)

    def _price(self, kinks: Kinks, goal: ScaledGoal, duals: Floats) -> tuple[Choices, float]:
        """Return each class's best choice, and the Lagrangian bound."""
        choices = kinks.best_choice(self._knapsack.prices(goal, duals))
        of_changes = np.minimum(self._knapsack.changes @ (goal.objective + duals @ goal.rows), 0).sum()
        return choices, float(self._sizes @ choices.value + of_changes - duals @ goal.limits)

    def _valid_bound(self, goal: ScaledGoal, duals: Floats) -> float:
        return self._price(self._knapsack.bounding_kinks, goal, duals)[1]

    def _add_columns(self, goal: ScaledGoal, duals: Floats) -> float:
        """Add a column for each block, drop the round that has been unused longest, and return the bound."""
        choices, bound = self._price(self._knapsack.kinks, goal, duals)
        by_class = self._sizes[:, None] * self._knapsack.usage(self._peers, choices.weakest, choices.strongest)
        block_starts = np.flatnonzero(np.diff(self._block, prepend=-1))
        self._round_count += 1
        self._rounds.append(_Round(choices, np.add.reduceat(by_class, block_starts), self._round_count))
        oldest = min(self._rounds, key=lambda each: each.last_used)
        if len(self._rounds) > self._parameters.kept_rounds and oldest.last_used < self._round_count - 1:
            self._rounds.remove(oldest)
        return bound

    def _solve_master(self, goal: ScaledGoal, penalty: float, clock: Clock) -> MasterSolution | None:
        """Solve the master without repeated columns. The solution's `taken` is by round and block."""
        usage = np.array([each.usage for each in self._rounds])
        hashes = usage @ self._hash_weights
        is_same = (hashes[:, None] == hashes).transpose(2, 0, 1)
        repeats_earlier_round = np.tril(is_same, -1).any(axis=2)
        block, its_round = np.nonzero(~repeats_earlier_round)

        master = self._master(goal, usage[its_round, block], block, np.ones(usage.shape[1]))
        solution = master.solve_lp(goal.limits, penalty, self._choice, clock)
        if solution is None:
            return None
        shares = np.zeros(usage.shape[:2])
        shares[its_round, block] = solution.taken
        for used in np.flatnonzero(shares.max(axis=1) > SCALED_LP_FEASIBILITY):
            self._rounds[used].last_used = self._round_count
        return replace(solution, taken=shares)

    def _in_units(
        self,
        goal: ScaledGoal,
        duals: Floats,
        rounds: list[_Round],
        mixture: MasterSolution,
        penalty: float,
        clock: Clock,
    ) -> Relaxation:
        """Turn a mixture of blocks into whole numbers of units, and the units that are left over."""
        shares, changes = mixture.taken, mixture.changes
        its_round, peers = np.nonzero(shares[:, self._block] > SCALED_LP_FEASIBILITY)
        weakest = np.array([each.choices.weakest for each in rounds])[its_round, peers]
        strongest = np.array([each.choices.strongest for each in rounds])[its_round, peers]
        distinct, same = np.unique(np.array([peers, weakest, strongest]), axis=1, return_inverse=True)
        counts = np.bincount(same, shares[its_round, self._block[peers]] * self._sizes[peers])
        peers, weakest, strongest = distinct

        # A mixed block splits all of its units. A basic solution over those classes splits only one for each row.
        is_split = np.bincount(peers)[peers] > 1
        counts[~is_split] = self._sizes[peers[~is_split]]
        usage = self._knapsack.usage(peers, weakest, strongest)
        if is_split.any():
            limits = goal.limits - goal.rows @ (counts[~is_split] @ usage[~is_split])
            classes, block = np.unique(peers[is_split], return_inverse=True)
            master = self._master(goal, usage[is_split], block, self._sizes[classes].astype(float))
            if solution := master.solve_lp(limits, penalty, self._choice, clock):
                counts[is_split], changes = solution.taken, solution.changes

        whole = np.floor(counts + COUNT_ROUNDING).astype(np.int64)
        left_over = self._sizes - np.bincount(peers, whole).astype(np.int64)
        largest_fraction = np.lexsort((whole - counts, peers))[np.searchsorted(peers, self._peers)]
        integral = Lots(peers, weakest, strongest, whole)
        fractional = integral[largest_fraction].recounted(left_over)
        return Relaxation(duals, integral[whole > 0], fractional, counts @ usage, changes)

    def _master(self, goal: ScaledGoal, usage: Floats, block: Ints, sizes: Floats) -> RestrictedMaster:
        usage = np.vstack([usage, self._knapsack.changes])
        return RestrictedMaster(usage @ goal.objective, usage @ goal.rows.T, block, sizes)


def _has_new_column(latest: _Round, earlier: list[_Round]) -> bool:
    """If no block has one, the LP's tolerance is reached."""
    was_seen = (np.array([each.usage for each in earlier]) == latest.usage).all(axis=2).any(axis=0)
    return not was_seen.all()
