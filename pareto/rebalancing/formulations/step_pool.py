"""The pool of a class that has whole amounts.

The class's statuses climb from kink to kink. The integers are the units whose weakest status has reached each step,
and those whose strongest has. The pool holds anything from the summed needs to the summed room, since whole ranges
add without holes, and each weakest step asks for a strongest step with room for it.
"""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.formulations.pool import Pool
from pareto.rebalancing.model.allocation import Groups
from pareto.rebalancing.model.bands import Bands
from pareto.rebalancing.model.kinks import Kinks
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import KINK_ROUNDING
from pareto.solvers.program import Builder, Term


@dataclass(frozen=True)
class Steps:
    """The steps of one status, each anchored at a kink.

    Continuous amounts let a weakest status slide down from its kink, and a strongest one slide up.
    """

    reached: Ints
    """Columns of the units at each step or above."""
    sliding: Ints
    """The steps from which a status can slide."""
    slid: Ints
    """Columns of how far those steps' units slide, in all."""
    amounts: Floats
    far_amounts: Floats
    """What is needed, or allowed, at the kink and at the far end of the slide."""

    def terms(self, at_kink: Floats, far: Floats) -> list[Term]:
        """Return the pool's total of a function, from its values by step, which are on the last axis."""
        return [(np.diff(at_kink, prepend=0), self.reached), ((far - at_kink)[..., self.sliding], self.slid)]

    def of_each_unit(self, columns: Floats) -> tuple[Ints, Floats]:
        """Return the number of units at each step or above, and the amounts for one unit at each step."""
        reached = np.rint(columns[self.reached]).astype(np.int64)
        counts = -np.diff(reached, append=0)
        share = np.zeros(len(reached))
        share[self.sliding] = np.clip(columns[self.slid] / np.maximum(counts[self.sliding], 1), 0, 1)
        return reached, self.amounts + share[:, None] * (self.far_amounts - self.amounts)


class StepPool(Pool):
    """Counts the units that have reached each kink. Without it, a sweep of whole amounts takes 15 times as long."""

    def __init__(self, builder: Builder, kinks: Kinks, bands: Bands, kept: int, size: int) -> None:
        """`kinks` are those of any one of the `size` units. `kept` of them must stay open."""
        assert kinks.complete, "a pool is exact only if every whole amount has its kink"
        self.bands, self._builder, self._kinks, self._size = bands, builder, kinks, size
        self.cost, self.efficiency, self.by_band, self.implied = [], [], [], np.empty(0, np.int64)
        self._ways = [self._add_way(way) for way in range(len(kinks.ways))]
        self.open = np.array([low.reached[0] for low, _, _ in self._ways], np.int64)
        builder.rows((), (1, self.open), lower=kept, upper=size, name="open_units")

        measure = kinks.instance.column_measure
        self.held = builder.columns(
            len(measure), upper=size * kinks.ways.most.max(axis=0, initial=0) / measure, name="held_in_pool"
        )
        for side, sign, name in ((0, 1, "needed"), (1, -1, "allowed")):
            rows = builder.rows(len(measure), (sign, self.held), lower=0, name=name)
            for steps in (way[:2][side] for way in self._ways):
                for amounts, columns in steps.terms((steps.amounts / measure).T, (steps.far_amounts / measure).T):
                    builder.add(rows[:, None], -sign * np.asarray(amounts), columns)

    def groups(self, columns: Floats) -> tuple[Groups, Ints, Ints]:
        parts, sizes, bands = [], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for low, high, band in self._ways:
            (weak_enough, needed), (strong_enough, allowed) = low.of_each_unit(columns), high.of_each_unit(columns)
            # Pair the highest weakest status with the highest strongest, and so on down.
            edges = np.unique(np.concatenate([[0], weak_enough, strong_enough]))
            weakest, strongest = (
                (counts >= edges[1:, None]).sum(axis=1) - 1 for counts in (weak_enough, strong_enough)
            )
            least = needed[weakest]
            parts.append(Groups(least, np.maximum(allowed[strongest], least), np.full(least.shape, np.nan)))
            sizes.append(np.diff(edges))
            bands.append(band[weakest])
        return Groups.joined(parts, len(self.held)), np.concatenate(sizes), np.concatenate(bands)

    def _add_way(self, way: int) -> tuple[Steps, Steps, Ints]:
        kinks, builder = self._kinks, self._builder
        holdings, own = kinks.ways[[way]], np.flatnonzero(kinks.way == way)
        is_continuous = holdings.used[0] & ~holdings.whole[0]

        weakest = own[kinks.can_be_weakest[own]]
        lower = np.maximum(weakest - 1, own[0]) if is_continuous.any() else weakest
        # A unit that slides down from a band's start leaves the band, so staying there is a step of its own.
        crosses = np.flatnonzero(self._band(lower) != self._band(weakest))
        lower = np.insert(lower, crosses + 1, weakest[crosses])
        weakest = np.insert(weakest, crosses + 1, weakest[crosses])
        needed = kinks.needed[weakest]
        low = self._add_steps(needed, np.where(is_continuous, kinks.needed[lower], needed), lower != weakest, "weakest")

        higher = np.minimum(own + 1, own[-1]) if is_continuous.any() else own
        allowed = kinks.allowed[own]
        short_of_surplus = np.minimum(kinks.allowed[higher], np.maximum(holdings.full, allowed))
        high = self._add_steps(allowed, np.where(is_continuous, short_of_surplus, allowed), higher != own, "strongest")

        with_room, asks = np.unique(kinks.first_strongest[weakest] - own[0], return_index=True)
        builder.rows(
            len(asks), (1, high.reached[with_room]), (-1, low.reached[asks]), lower=0, name="strongest_has_room"
        )
        builder.rows((), (1, high.reached[0]), (-1, low.reached[0]), lower=0, upper=0, name="same_units")
        self.cost += high.terms(kinks.cost[own], kinks.cost[higher])
        self.efficiency += low.terms(kinks.efficiency[weakest], kinks.efficiency[lower])
        band = self._band(lower)
        self.by_band += [(band, 1.0, low.reached), (band[:-1], -1.0, low.reached[1:])]
        return low, high, band

    def _add_steps(self, amounts: Floats, far_amounts: Floats, slides: np.ndarray, name: str) -> Steps:
        builder, sliding = self._builder, np.flatnonzero(slides)
        reached = builder.columns(len(amounts), upper=self._size, integer=True, name=f"{name}_reached")
        slid = builder.columns(len(sliding), upper=self._size, name=f"{name}_slid")
        # The units at a step are those that reach it and not the next. No more than those can slide from it.
        at_step = builder.rows(len(reached), (1, reached), lower=0, name=f"{name}_steps_in_order")
        builder.add(at_step[:-1], -1, reached[1:])
        builder.add(at_step[sliding], -1, slid)
        return Steps(reached, sliding, slid, amounts, far_amounts)

    def _band(self, kinks: Ints) -> Ints:
        return np.searchsorted(self.bands.start, self._kinks.status[kinks] + KINK_ROUNDING, side="right") - 1
