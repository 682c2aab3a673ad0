"""Each component's stock: what an item costs, how many may be added or released, and among which units it moves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.model.parts import Component
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import WHOLE_AMOUNT_ROUNDING


@dataclass(frozen=True, eq=False)
class Stock:
    """A component moves only inside a group of units. Arrays are by component unless they say otherwise.

    Without `within`, all units are one group. A component that cannot move but may be added or released has a group for
    each unit. One that can do none of these needs no groups, since each unit's least and most are what it holds today.
    """

    today: Floats
    cost_each: Floats
    most_added: Floats
    most_released: Floats
    """Both are finite: without a limit, they are all that units have room for, and all that they hold."""
    group: Ints
    """By unit and component. Groups are numbered on from one component to the next."""
    component: Ints
    """By group."""

    @classmethod
    def of(
        cls, components: Sequence[Component], amounts: Floats, room: Floats, within: Sequence[Ints | None]
    ) -> "Stock":
        """`within` numbers the units' groups from 0, for each component that has any."""
        today, units = amounts.sum(axis=0), np.arange(len(amounts))
        added = [_allowance(each.add, held, each) for each, held in zip(components, today, strict=True)]
        released = [_allowance(each.release, held, each) for each, held in zip(components, today, strict=True)]
        most_added, most_released = np.minimum(added, np.ceil(room.sum(axis=0))), np.minimum(released, today)

        group = np.zeros(amounts.shape, np.int64)
        for at, (component, groups) in enumerate(zip(components, within, strict=True)):
            if component.movable and groups is not None:
                group[:, at] = groups
            elif not component.movable and most_added[at] + most_released[at] > 0:
                group[:, at] = units
        counts = group.max(axis=0) + 1
        return cls(
            today=today,
            cost_each=np.array([each.cost_each for each in components], float),
            most_added=most_added,
            most_released=most_released,
            group=group + np.cumsum(counts) - counts,
            component=np.repeat(np.arange(len(counts)), counts),
        )

    @property
    def can_change(self) -> Flags:
        return self.most_added + self.most_released > 0

    @property
    def may_change(self) -> bool:
        return bool(self.can_change.any())

    @property
    def is_grouped(self) -> bool:
        return len(self.component) > len(self.today)

    def by_group(self, amounts: Floats, units: Flags | Ints | slice = slice(None)) -> Floats:
        """Add up the amounts of some units, which have a row each."""
        if not self.is_grouped:
            return amounts.sum(axis=0)
        return np.bincount(self.group[units].ravel(), amounts.ravel(), len(self.component)).astype(float)

    def by_component(self, of_groups: Floats) -> Floats:
        return np.bincount(self.component, of_groups, len(self.today)).astype(float)

    def cheapest_changes(self, least: Floats, most: Floats, whole: Flags) -> Floats:
        """Return by how much each group's stock changes, given a range for that: as little as it must.

        What has a price is then released as far as the range and the limit allow.
        """
        added = self._within(np.maximum(least, 0), self.most_added, whole)
        released = self._within(np.maximum(-most, 0), self.most_released, whole)
        spare = np.maximum(-least - released, 0) * (self.cost_each > 0)[self.component]
        return added - released - self._within(spare, self.most_released - self.by_component(released), whole)

    def _within(self, of_groups: Floats, limits: Floats, whole: Flags) -> Floats:
        """Scale each component's amounts down to its limit, if they pass it."""
        result = of_groups.copy()
        for component in np.flatnonzero(self.by_component(of_groups) > limits):
            own = self.component == component
            running = np.cumsum(of_groups[own]) * max(limits[component], 0) / (of_groups[own].sum() or 1)
            result[own] = np.diff(np.rint(running) if whole[component] else running, prepend=0)
        return result


def _allowance(given: float | str | bool | None, stock: float, component: Component) -> float:
    """Return `add` or `release` as an amount."""
    if given is True:
        return np.inf
    amount = stock * float(given.removesuffix("%")) / 100 if isinstance(given, str) else float(given or 0)
    step = component.increment
    return float(np.floor(amount / step * (1 + WHOLE_AMOUNT_ROUNDING)) * step) if step else amount
