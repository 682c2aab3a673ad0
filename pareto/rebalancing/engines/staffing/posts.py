"""The posts of each unit and component, and how to fill them in order of priority."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.shortfalls import loss
from pareto.runtime.arrays import Flags, Floats, Ints, places_in_runs
from pareto.runtime.tolerances import SAME_PRIORITY, STEP_ROUNDING

DIGITS = 9
"""A continuous component is divided into posts so small that its largest amount has this many digits."""
REQUIRED = 4.0
"""Posts that a limit requires get priorities from `REQUIRED` to `REQUIRED + 1`. All other priorities are at most 2."""


@dataclass(frozen=True, eq=False)
class Posts:
    """Each array has an entry for each cell, which is one component of one unit that may change.

    A cell keeps a base amount whatever happens, and its posts are counted from there, one for each step. A post's
    priority is the loss that it removes for each unit of money, so priorities fall from post to post. Posts beyond the
    need remove no loss. Their priorities go on falling below 0, so that the fullest units give first.
    """

    unit: Ints
    component: Ints
    size: Floats
    """The amount in one post."""
    step: Floats
    """The same as `size`, but 0 for a continuous component."""
    price: Floats
    need: Floats
    lacking: Floats
    """The need less the base amount."""
    supply: Ints
    """The posts that are filled today, all of whose holders may be sent or released."""
    required: Ints
    """The posts that `minimum_amount` and the limit on loss require."""
    room: Ints
    rounded_off: Floats
    """How much of a continuous amount's freedom is lost by dividing it into posts."""

    @classmethod
    def of(cls, instance: Instance) -> "Posts":
        component, unit = np.nonzero(((instance.full_strengths > 0) & ~instance.frozen[:, None]).T)
        held, need = instance.amounts[unit, component], instance.full_strengths[unit, component]
        largest = np.maximum(instance.amounts, instance.full_strengths).max(axis=0)
        finest = 10.0 ** (np.ceil(np.log10(np.where(largest > 0, largest, 1))) - DIGITS)
        step = instance.steps[component]
        size = np.where(step, step, finest[component])

        def posts_in(amount: Floats) -> Ints:
            return np.floor((amount + STEP_ROUNDING * np.maximum(held, need)) / size).astype(np.int64)

        may_leave = (instance.routes.movable | (instance.stock.most_released > 0))[component]
        sendable = instance.sendable[unit, component] * may_leave
        may_lose = held - instance.holdings.least[unit, component]
        supply, lost = posts_in(sendable), posts_in(np.minimum(may_lose, sendable))
        rounded_off = (sendable - supply * size + (may_lose - lost * size) * (lost < supply)).clip(0) * (step == 0)
        return cls(
            unit=unit,
            component=component,
            size=size,
            step=step,
            price=instance.stock.cost_each[component],
            need=need,
            lacking=need - held + supply * size,
            supply=supply,
            required=(supply - lost).clip(0),
            room=supply - posts_in(np.minimum(held - need, 0)),
            rounded_off=rounded_off,
        )

    def __len__(self) -> int:
        return len(self.unit)

    def __getitem__(self, cells: Any) -> "Posts":
        return Posts(*(getattr(self, each.name)[cells] for each in fields(self)))

    @property
    def cost(self) -> Floats:
        """What one post costs."""
        return self.price * self.size

    @property
    def may_receive(self) -> Flags:
        """Marks the cells that would be short, or would break a limit, if they gave up all their supply."""
        return (self.lacking > 0) | (self.required > 0)

    def amount(self, count: Floats) -> Floats:
        """Return the amount in so many posts. Dividing by a power of ten gives decimals as they would be typed."""
        is_decimal = (self.step == 0) & (self.size < 1)
        return np.where(is_decimal, np.rint(count) / np.rint(1 / self.size).clip(1), np.rint(count) * self.size)

    def loss(self, filled: Ints) -> Floats:
        return loss(self.lacking - filled * self.size, self.need, self.step, self.price)

    def priority(self, filled: Ints) -> Floats:
        """Return the priority of the post that follows so many filled ones."""
        short = self.lacking - filled * self.size
        is_last = (short > 0) & (short < self.size)
        worth = np.where(is_last, short * (short + self.size) / self.size, 2 * short)
        return np.where(filled < self.required, REQUIRED + 1 - filled / self.required.clip(1), worth / self.need)

    def above(self, priority: Floats | float) -> Ints:
        """Count the posts that have a higher priority."""
        short = priority * self.need / 2
        # Under one step of shortfall, the priority is quadratic in it.
        of_last = (np.sqrt(self.size**2 + 8 * self.size * np.maximum(short, 0)) - self.size) / 2
        short = np.where((short > 0) & (short < self.size), of_last, short)
        required = np.ceil(self.required * np.clip(REQUIRED + 1 - priority, 0, 1))
        return np.ceil((self.lacking - short) / self.size).clip(required, self.room).astype(np.int64)

    def fill(
        self,
        low: Ints,
        high: Ints,
        block: Ints,
        available: Floats | Ints,
        weight: Floats | None = None,
        preferred: Ints | None = None,
    ) -> tuple[Ints, Floats]:
        """Fill posts from `low` towards `high`, in order of priority, until the next would pass what is available.

        Each block of cells has its own `available`, of which a post uses its `weight`, by default 1. Among posts of
        equal priority, a cell's first `preferred` posts go first, then heavier ones, then those that need no move.

        Return the posts filled in each cell, and for each block the priority of the first post left empty, if any.
        """
        blocks, weight = len(available), np.ones(len(self)) if weight is None else weight
        # Bisect on the priority until few enough posts are in doubt to list them.
        top, bottom = np.full(blocks, REQUIRED + 3), np.full(blocks, self.priority(high).min(initial=0) - 1)
        sure, unsure = low, high
        while (unsure - sure).sum() > 4 * len(self) + 1000 and (top - bottom > SAME_PRIORITY * (1 + abs(top))).any():
            middle = (top + bottom) / 2
            count = self.above(middle[block]).clip(low, high)
            fits = np.bincount(block, (count - low) * weight, blocks) <= available
            top, bottom = np.where(fits, middle, top), np.where(fits, bottom, middle)
            sure, unsure = np.where(fits[block], count, sure), np.where(fits[block], unsure, count)
        sure = self.above(top[block] + SAME_PRIORITY).clip(low, high)
        counts = self.above(bottom[block] - SAME_PRIORITY).clip(low, high) - sure

        cell = np.repeat(np.arange(len(self)), counts)
        post = sure[cell] + places_in_runs(counts)
        priority = self[cell].priority(post)
        is_later = post >= (low if preferred is None else preferred)[cell]
        ranks = post >= self.supply[cell], -weight[cell], is_later, -np.rint(priority / SAME_PRIORITY), block[cell]
        order = np.lexsort(ranks)
        cell, priority, its_block = cell[order], priority[order], block[cell[order]]
        used = np.cumsum(weight[cell])
        used -= (used - weight[cell])[np.searchsorted(its_block, its_block)]
        is_filled = used <= (available - np.bincount(block, (sure - low) * weight, blocks))[its_block]
        first_empty = np.full(blocks, -np.inf)
        np.maximum.at(first_empty, its_block[~is_filled], priority[~is_filled])
        return sure + np.bincount(cell[is_filled], minlength=len(self)), first_empty

    def by_component(self, values: Floats | Ints, components: int) -> Floats:
        return np.bincount(self.component, values, components).astype(float)
