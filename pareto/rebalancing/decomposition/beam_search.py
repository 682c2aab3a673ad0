"""Beam search for the core problem: units are decided from the largest down, and the best partial solutions go on.

A partial solution is ranked by its greatest Lagrangian bound over many dual vectors around the best. That foresees
what it will cost to bring the usage back within the limits, which the best duals alone cannot show. Bounds are
optimistic, so a third of the beam goes to those that do best when completed greedily.

With the MILP alone in its place, the median gap on 380 hospitals is four times as wide and the largest thirteen times,
and a sweep of 300 units that all differ takes 1.8 times as long.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.decomposition.dual_samples import sample_duals
from pareto.rebalancing.decomposition.restricted_master import RestrictedMaster
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

COMPLETIONS = 16
"""How many of the sampled duals give a greedy completion."""
PENALTY = 300.0
"""For passing a limit, as a multiple of the greatest dual."""
MOST_UNITS_IN_AN_LP = 40
DIGITS = 13
"""Sums of scaled values and uses are good to this many decimals."""


@dataclass(frozen=True)
class _Partials:
    """Partial solutions, each with its value and its use of each limit so far."""

    value: Floats
    used: Floats

    def __getitem__(self, which: Ints) -> "_Partials":
        return _Partials(self.value[which], self.used[which])


class BeamSearch:
    """Minimises the sum of `values`, by unit and choice, while the sum of `uses` keeps `limits`."""

    def __init__(
        self, values: list[Floats], uses: list[Floats], limits: Floats, duals: Floats, learnt_duals: list[Floats]
    ) -> None:
        """`learnt_duals` are from `duals_along_best_path` of earlier searches."""
        sizes = [np.ptp(use, axis=0) @ duals + np.ptp(value) for value, use in zip(values, uses, strict=True)]
        self._order = np.argsort(sizes)[::-1]
        self._can_bind = can_bind = np.sum([use.max(axis=0) for use in uses], axis=0) > limits
        self._units = [(values[unit], uses[unit][:, can_bind]) for unit in self._order]
        self._limits = limits[can_bind]
        self._duals = duals[can_bind]
        self._learnt_duals = np.reshape(learnt_duals, (-1, len(limits)))[:, can_bind]
        self._penalty = PENALTY * (1 + self._duals.max(initial=0))
        self._history: list[tuple[Ints, Ints]] = []
        """For each unit decided: the parent and the choice of each partial solution that was kept."""

    def search(
        self, to_beat: float, expected_loss: float, width: int, rng: np.random.Generator, clock: Clock
    ) -> Ints | None:
        """Return each unit's choice, or None if no sum under `to_beat` is found."""
        least_still_used = _sums_after_each(np.array([use.min(axis=0) for _, use in self._units]))
        room = self._limits + 10.0**-DIGITS - least_still_used
        hash_weights = rng.random(len(self._limits))
        beam = _Partials(np.zeros(1), np.zeros((1, len(self._limits))))
        self._history = []
        for phase in self._phases():
            undecided = self._units[phase.start :]
            duals = sample_duals(undecided[1:], self._limits - beam.used, self._duals, expected_loss, rng)
            if phase.start == 0:
                rest_values, rest_uses = self._greedy_completions(duals[:: max(1, len(duals) // COMPLETIONS)])
            duals = np.vstack([duals, self._learnt_duals])

            # By partial solution and dual vector. As differences from the first, single precision does for ranking.
            priced = [value[:, None] + use @ duals.T for value, use in undecided]
            bounds = (
                beam.value[:, None] + (beam.used - self._limits) @ duals.T + sum(each.min(axis=0) for each in priced)
            )
            offset = bounds[0, 0]
            bounds = (bounds - offset).astype(np.float32)

            for unit, its_priced in zip(phase, priced, strict=False):
                reduced_costs = (its_priced - its_priced.min(axis=0)).astype(np.float32)
                parent, choice = np.nonzero(bounds[:, :1] + reduced_costs[:, 0] < to_beat - offset)
                value, use = self._units[unit]
                children = _Partials(beam.value[parent] + value[choice], beam.used[parent] + use[choice])
                kept = _distinct(children, hash_weights)
                kept = kept[(children.used[kept] <= room[unit]).all(axis=1)]
                if not len(kept) or clock.expired:
                    return None

                if unit == len(self._units) - 1:
                    kept = kept[children.value[kept].argmin()][None]
                else:
                    their_bounds = bounds[parent[kept]]
                    their_bounds += reduced_costs[choice[kept]]
                    completed = self._completed_values(children[kept], rest_values[unit], rest_uses[unit])
                    kept = kept[_best_by_either(their_bounds.max(axis=1), completed, width)]
                beam = children[kept]
                bounds = bounds[parent[kept]] + reduced_costs[choice[kept]]
                self._history.append((parent[kept], choice[kept]))
        if beam.value[0] >= to_beat:
            return None
        return np.array(self._best_path())[np.argsort(self._order)]

    def duals_along_best_path(self, choice: Choice, clock: Clock) -> list[Floats]:
        """Return the LP's duals for the units that were undecided at some points on the last search's best path.

        Where the last units have no slack, the bound rises steeply in a direction that sampling is unlikely to hit.
        Without these duals, the median gap for 1,000 units that all differ is three times as wide.
        """
        path = self._best_path()
        learnt = []
        for phase in self._phases():
            decided, undecided = self._units[: phase.start], self._units[phase.start :]
            if len(undecided) > MOST_UNITS_IN_AN_LP or len(decided) > len(path) or not len(self._limits):
                continue
            used = sum(use[taken] for (_, use), taken in zip(decided, path, strict=False))
            master = RestrictedMaster.of_units(*zip(*undecided, strict=True))
            if solution := master.solve_lp(self._limits - used, self._penalty, choice, clock):
                duals = np.zeros(len(self._can_bind))
                duals[self._can_bind] = solution.duals
                learnt.append(duals)
        return learnt

    def _phases(self) -> Iterator[range]:
        """Yield half of the undecided units at a time. Fewer and smaller ones need duals that are spread wider."""
        start, count = 0, len(self._units)
        while start < count:
            stop = start + max((count - start) // 2, min(count - start, 2))
            yield range(start, stop)
            start = stop

    def _greedy_completions(self, duals: Floats) -> tuple[Floats, Floats]:
        """Return the value and the uses of the units after each, if all take their first choice or a dual's best."""
        values, uses = [], []
        for value, use in self._units:
            taken = np.append(0, (value[:, None] + use @ duals.T).argmin(axis=0))
            values.append(value[taken])
            uses.append(use[taken])
        return _sums_after_each(np.array(values)), _sums_after_each(np.array(uses))

    def _completed_values(self, partials: _Partials, rest_values: Floats, rest_uses: Floats) -> Floats:
        """Return each partial solution's value with the best of some completions, and a penalty for passing limits."""
        first = partials.used[0]
        added = np.tile(rest_values[:, None].astype(np.float32), len(partials.used))
        beyond_first = ((partials.used - first).T * self._penalty).astype(np.float32)
        room_of_first = ((self._limits - first - rest_uses).T * self._penalty).astype(np.float32)
        for beyond, room in zip(beyond_first, room_of_first, strict=True):
            added += np.maximum(beyond - room[:, None], 0)
        return partials.value + added.min(axis=0)

    def _best_path(self) -> list[int]:
        """Return the choices of the best partial solution, as far as the search came."""
        path, at = [], 0
        for parent, choice in reversed(self._history):
            path.append(int(choice[at]))
            at = parent[at]
        return path[::-1]


def _distinct(partials: _Partials, hash_weights: Floats) -> Ints:
    """Like units reach the same sums in many orders. Return the place of one of each."""
    hashes = np.round(partials.used @ hash_weights + partials.value, DIGITS)
    return np.unique(hashes, return_index=True)[1]


def _sums_after_each(by_unit: Floats) -> Floats:
    return by_unit.sum(axis=0) - np.cumsum(by_unit, axis=0)


def _best_by_either(bounds: Floats, completed: Floats, width: int) -> Ints:
    """Return the places of the lowest bounds, best first, and of half as many others that complete best."""
    by_bound = np.argsort(bounds)[:width]
    completed[by_bound] = np.inf
    by_completion = np.argsort(completed)[: min(width // 2, len(completed) - len(by_bound))]
    return np.concatenate([by_bound, by_completion])
