"""A beam search that picks one choice for each unit, so that together they keep the limits.

Units are decided from the largest down. Any prices bound what the undecided ones can still achieve, so a partial
plan is judged by the worst of its bounds at a cloud of prices around the best. That foresees what it will cost to
bring the totals back to their limits, which the best prices alone are blind to. Those bounds are hopeful, so a third
of the beam goes to the plans that do best when finished in one of a few set ways.
"""

from collections.abc import Iterator

import numpy as np

from pareto.rebalancing.decomposition.dual_samples import price_cloud
from pareto.rebalancing.decomposition.restricted_master import Options
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

MOST_UNITS_IN_A_LESSON = 40
COMPLETIONS = 16
WALL = 300.0
"""The price of passing a limit, against the best prices."""
DIGITS = 13
"""Sums of scaled totals are good to this many decimals."""


class Beam:
    """Minimises the sum of `values`, by unit and choice, while the sum of `uses` keeps `limits`."""

    def __init__(
        self, values: list[Floats], uses: list[Floats], limits: Floats, prices: Floats, lessons: list[Floats]
    ) -> None:
        """`lessons` are prices that earlier searches found wanting in their clouds."""
        sizes = [np.ptp(use, axis=0) @ prices + np.ptp(value) for value, use in zip(values, uses, strict=True)]
        self._order = np.argsort(sizes)[::-1]
        self._can_bind = can_bind = np.sum([use.max(axis=0) for use in uses], axis=0) > limits
        self._units = [(values[unit], uses[unit][:, can_bind]) for unit in self._order]
        self._limits, self._prices = limits[can_bind], prices[can_bind]
        self._penalty = WALL * (1 + self._prices.max(initial=0))
        self._lessons = np.reshape(lessons, (-1, len(limits)))[:, can_bind]
        self._trail: list[tuple[Ints, Ints]] = []

    def search(self, to_beat: float, regret: float, width: int, rng: np.random.Generator, clock: Clock) -> Ints | None:
        """Return each unit's choice, or None if no sum under `to_beat` is found. `regret` is the expected gap."""
        least_uses = _after_each(np.array([use.min(axis=0) for _, use in self._units]))
        rooms = self._limits + 10.0**-DIGITS - least_uses
        fingerprint = rng.random(len(self._limits))
        total, used = np.zeros(1), np.zeros((1, len(self._limits)))
        self._trail = []
        for stage in self._stages():
            cloud = price_cloud(self._units[stage.start + 1 :], self._limits - used, self._prices, regret, rng)
            if not stage.start:
                completions = self._completions(cloud[:: max(1, len(cloud) // COMPLETIONS)])
            cloud = np.vstack([cloud, self._lessons])
            priced = [value[:, None] + use @ cloud.T for value, use in self._units[stage.start :]]
            bounds = total[:, None] + (used - self._limits) @ cloud.T + sum(each.min(axis=0) for each in priced)
            # As differences from the first, single precision holds the bounds well enough for ranking.
            base = bounds[0, 0]
            bounds = (bounds - base).astype(np.float32)
            for unit, its_priced in zip(stage, priced, strict=False):
                value, use = self._units[unit]
                regrets = (its_priced - its_priced.min(axis=0)).astype(np.float32)
                plan, choice = np.nonzero(bounds[:, :1] + regrets[:, 0] < to_beat - base)
                total, used = total[plan] + value[choice], used[plan] + use[choice]
                # Like units reach the same totals in many orders.
                distinct = np.unique(np.round(used @ fingerprint + total, DIGITS), return_index=True)[1]
                kept = distinct[(used[distinct] <= rooms[unit]).all(axis=1)]
                if not len(kept) or clock.expired:
                    return None
                if unit == len(self._units) - 1:
                    kept = kept[total[kept].argmin()][None]
                else:
                    at_best = bounds[plan[kept]]
                    at_best += regrets[choice[kept]]
                    at_worst = total[kept] + self._completed(used[kept], *(each[unit] for each in completions))
                    kept = kept[_best_of_both(at_best.max(axis=1), at_worst, width)]
                bounds, total, used = bounds[plan[kept]] + regrets[choice[kept]], total[kept], used[kept]
                self._trail.append((plan[kept], choice[kept]))
        if total[0] >= to_beat:
            return None
        return np.array(self._best_path())[np.argsort(self._order)]

    def _completions(self, cloud: Floats) -> tuple[Floats, Floats]:
        """Return, after each unit, the value and uses of some ways to finish: by first choices, and by each price's."""
        values, uses = [], []
        for value, use in self._units:
            taken = np.append(0, (value[:, None] + use @ cloud.T).argmin(axis=0))
            values.append(value[taken])
            uses.append(use[taken])
        return _after_each(np.array(values)), _after_each(np.array(uses))

    def _completed(self, used: Floats, values: Floats, uses: Floats) -> Floats:
        """Return what the best of some completions adds to each plan, with a penalty for passing limits."""
        added = np.tile(values[:, None].astype(np.float32), len(used))
        over = ((used - used[0]).T * self._penalty).astype(np.float32)
        room = ((self._limits - used[0] - uses).T * self._penalty).astype(np.float32)
        for its_over, its_room in zip(over, room, strict=True):
            added += np.maximum(its_over - its_room[:, None], 0)
        return added.min(axis=0)

    def learn(self, choice: Choice, clock: Clock) -> list[Floats]:
        """Return the true prices at some points on the last search's best path.

        Where the last units have no slack, the bound rises like a wall, in a direction too narrow to meet by chance.
        """
        path, lessons = self._best_path(), []
        for stage in self._stages():
            undecided = self._units[stage.start :]
            if len(undecided) <= MOST_UNITS_IN_A_LESSON and stage.start <= len(path) and len(self._limits):
                used = sum(use[taken] for (_, use), taken in zip(self._units[: stage.start], path, strict=False))
                options = Options.of_units(*zip(*undecided, strict=True))
                if blend := options.blend(self._limits - used, self._penalty, choice, clock):
                    lessons.append(np.zeros(len(self._can_bind)))
                    lessons[-1][self._can_bind] = blend.prices
        return lessons

    def _stages(self) -> Iterator[range]:
        """Yield half of the undecided units at a time. Fewer and smaller ones need a wider cloud."""
        start, count = 0, len(self._units)
        while start < count:
            stop = start + max((count - start) // 2, min(count - start, 2))
            yield range(start, stop)
            start = stop

    def _best_path(self) -> list[int]:
        """Return the choices of the best plan, as far as the search came."""
        path, at = [], 0
        for plan, choice in reversed(self._trail):
            path.append(int(choice[at]))
            at = plan[at]
        return path[::-1]


def _after_each(by_unit: Floats) -> Floats:
    """Return, for each unit, the sum over those that follow it."""
    return by_unit.sum(axis=0) - np.cumsum(by_unit, axis=0)


def _best_of_both(at_best: Floats, at_worst: Floats, width: int) -> Ints:
    """Return the places of the plans with the best outlooks, best first, and half as many with the safest."""
    hopeful = np.argsort(at_best)[:width]
    at_worst[hopeful] = np.inf
    safe = np.argsort(at_worst)[: min(width // 2, len(at_worst) - len(hopeful))]
    return np.concatenate([hopeful, safe])
