"""Which posts each budget adds to the best matching, or gives up.

Releasing empties the matching's posts of lowest priority, and hiring fills the empty posts of highest priority. Both
keep the solution optimal, so one matching gives the whole curve.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import inf

import numpy as np

from pareto.rebalancing.engines.staffing.matching import best_matching
from pareto.rebalancing.engines.staffing.posts import Posts
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.shortfalls import score
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import ALLOCATION_SLACK, SAME_PRIORITY, STEP_ROUNDING


@dataclass(frozen=True, eq=False)
class Staffing:
    """The posts that a budget fills, with what is proven about them."""

    filled: Ints
    least_loss: float
    """A lower bound on the loss within the budget."""
    threshold: float
    """The priority of the first post that did not fit, which is the budget's dual price."""
    excess: float
    """An upper bound on how far loss + threshold * cost is above its minimum. It is 0 unless posts were passed over."""


class HiringCurve:
    """The best loss at each cost, with shipping left out."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.posts = posts = Posts.of(instance)
        self.matching = best_matching(instance, posts)
        self._components = components = len(instance.components)
        self._today = evaluate(instance)
        self.worst_loss = float(instance.worst_losses.sum())
        self._fixed_loss = float(instance.losses(instance.amounts)[instance.frozen].sum())

        self.size = np.ones(components)
        """The amount in one post, by component."""
        self.size[posts.component] = posts.size
        stock, matched = instance.stock, self.matching.filled
        self.most_hires, self.most_releases = np.floor(
            np.array([stock.most_added, stock.most_released]) / self.size * (1 + STEP_ROUNDING)
        )
        """The limits on hires and releases, in posts by component."""
        highest, self.hiring_level = posts.fill(matched, posts.room, posts.component, self.most_hires)
        kept = posts.by_component(matched, components) - self.most_releases
        lowest, self.release_level = posts.fill(0 * matched, matched, posts.component, kept.clip(0))
        self.is_feasible = bool((posts.required <= highest).all())
        self.lowest = np.maximum(lowest, posts.required)
        self.highest = np.maximum(self.lowest, np.minimum(highest, posts.above(SAME_PRIORITY)))
        """The posts that are filled at the cheapest end and at the most efficient."""

    def cost(self, filled: Ints) -> float:
        return self._today.cost + float(self.posts.price @ ((filled - self.posts.supply) * self.posts.size))

    def loss(self, filled: Ints) -> float:
        return self._fixed_loss + float(self.posts.loss(filled).sum())

    def efficiency(self, loss: float) -> float:
        return float(score(loss, self.worst_loss))

    def amounts(self, filled: Ints) -> Floats:
        amounts = self.instance.amounts.copy()
        amounts[self.posts.unit, self.posts.component] += (filled - self.posts.supply) * self.posts.size
        return amounts.clip(0, self.instance.holdings.most)

    def changes(self, filled: Ints) -> tuple[Floats, Floats]:
        """Return how many posts of each component are hired for, and how many released."""
        change = filled - self.matching.filled
        hires, releases = (self.posts.by_component(each.clip(0), self._components) for each in (change, -change))
        return hires, releases

    def at_priority(self, threshold: Floats | float) -> Ints:
        """Return the solution that minimises loss + threshold * cost."""
        return self.posts.above(threshold).clip(self.lowest, self.highest)

    def within(self, budget: float) -> Staffing:
        """Fill posts in order of priority, passing over any that no longer fit. The budget must be feasible."""
        posts = self.posts
        prefix, threshold = self._prefix(self.lowest, self.highest, budget)
        filled = self._passing_over(prefix, budget)
        # The prefix may release staff to pay for a hire that then does not fit. So also try releasing nobody.
        unreleased = np.maximum(self.lowest, np.minimum(self.matching.filled, self.highest))
        if (prefix < unreleased).any() and self._spare(unreleased, budget) >= 0:
            filled = min(filled, self._passing_over(unreleased, budget), key=self.loss)

        last = np.where(filled > prefix, filled - 1, filled)
        excess = float((posts.cost * np.abs(filled - prefix)) @ np.abs(threshold - posts.priority(last)))
        spare = self._spare(prefix, budget) if threshold else 0.0
        if self._grain:
            spare -= spare % self._grain
        price = np.where(self.hiring_level > -inf, self.hiring_level, 0).clip(threshold)[posts.component]
        rounding = float(posts.price * posts.rounded_off @ np.minimum(price, 2))
        return Staffing(filled, self.loss(prefix) - threshold * spare - rounding, threshold, excess)

    def cheapest_for(self, most_loss: float) -> tuple[Ints | None, float]:
        """Return a solution with no more loss and a lower bound on its cost, or None and infinity if there is none."""
        most_loss += ALLOCATION_SLACK**2 * self.worst_loss + STEP_ROUNDING * most_loss
        if self.loss(self.highest) > most_loss:
            return None, inf
        # Newton's method: the tangent to the convex curve at each solution gives a bound, and that the next solution.
        filled, bound = self.lowest, self.cost(self.lowest)
        while (missing := self.loss(filled) - most_loss) > 0:
            priorities = np.where(filled < self.highest, self.posts.priority(filled), 0)
            best = priorities.argmax()
            bound = max(bound, self.cost(filled) + missing / priorities[best])
            further = self._prefix(filled, self.highest, bound)[0]
            filled = further if (further > filled).any() else filled + (np.arange(len(filled)) == best)
        return filled, min(bound, self.cost(filled))

    def best_weighted(self, of_cost: float, of_efficiency: float, gap: float) -> tuple[Ints, float]:
        """Minimise `of_cost * cost - of_efficiency * efficiency`, and return the solution and a lower bound.

        The objective is concave in cost and loss, so its minimum is at a vertex of the convex cost-loss curve.
        Between two vertices the curve lies above both tangents, so the point where the tangents cross gives a bound.
        """

        def value(cost: float, loss: float) -> float:
            return of_cost * cost - of_efficiency * self.efficiency(loss)

        def corner(slope: float) -> tuple[float, float, float]:
            filled = self.at_priority(slope)
            return self.cost(filled), self.loss(filled), slope

        best = min(corners := (corner(2.0), corner(0.0)), key=lambda each: value(*each[:2]))
        queue = [(-inf, 0, *corners)]
        numbers = count(1)
        while queue and value(*best[:2]) - queue[0][0] > gap * abs(value(*best[:2])):
            _, _, left, right = heapq.heappop(queue)
            middle = corner((left[1] - right[1]) / (right[0] - left[0])) if right[0] > left[0] else left
            if left[0] < middle[0] < right[0]:
                best = min(best, middle, key=lambda each: value(*each[:2]))
                for (cost, loss, slope), other in ((left, middle), (middle, right)):
                    width = other[0] - cost
                    across = np.clip((loss - other[1] - other[2] * width) / (slope - other[2] or inf), 0, width)
                    bound = value(cost + across, other[1] + other[2] * (width - across))
                    heapq.heappush(queue, (bound, next(numbers), (cost, loss, slope), other))
        return self.at_priority(best[2]), min([value(*best[:2]), *(each[0] for each in queue[:1])])

    def _spare(self, filled: Ints, budget: float) -> float:
        """Return what is left of a budget, with a little more for rounding."""
        return budget - self.cost(filled) + STEP_ROUNDING * max(self._today.cost, self.cost(filled))

    def _prefix(self, low: Ints, high: Ints, budget: float) -> tuple[Ints, float]:
        """Fill posts until the next does not fit, and return its priority too. Keeping an item comes before a hire."""
        spare, one_block = np.array([max(self._spare(low, budget), 0)]), np.zeros(len(low), np.int64)
        filled, level = self.posts.fill(low, high, one_block, spare, self.posts.cost, self.matching.filled)
        return filled, max(float(level[0]), 0.0)

    def _passing_over(self, filled: Ints, budget: float) -> Ints:
        while (fits := (self.posts.cost <= self._spare(filled, budget)) & (filled < self.highest)).any():
            further = self._prefix(filled, np.where(fits, self.highest, filled), budget)[0]
            if (further == filled).all():
                break
            filled = further
        return filled

    @cached_property
    def _grain(self) -> float:
        """The amount of money of which every change in cost is a multiple, or 0."""
        changing = self.posts[self.instance.stock.can_change[self.posts.component]]
        costs = np.unique(changing.cost)
        if not changing.step.all() or not costs.size:
            return 0.0
        return float(costs[0] if len(costs) == 1 else 0 if (costs % 1).any() else np.gcd.reduce(costs.astype(np.int64)))
