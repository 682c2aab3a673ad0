"""What an option comes to for people and things: what moves and how far, what is added, and who ends weaker."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pareto.advice.results import Option
from pareto.rebalancing.effects import weaker, weakest_shares
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.moves import Moves
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.tolerances import AMOUNT_ROUNDING


@dataclass(frozen=True, eq=False)
class Impact:
    """Amounts are by component. An option whose transfers are not worked out counts as moving nothing."""

    option: Option
    today: Evaluation

    @cached_property
    def _moves(self) -> Moves:
        return self.option.orders.moves if self.option.orders else Moves.none()

    @property
    def moved(self) -> Floats:
        return self._moves.sent(self.today.instance).sum(axis=0)

    @property
    def added(self) -> Floats:
        return self._moves.changes.added(self.today.instance)

    @property
    def released(self) -> Floats:
        return self._moves.changes.released(self.today.instance)

    @property
    def changes(self) -> Floats:
        """By unit and component, what is added less what is released."""
        return self._moves.changes.table(self.today.instance)

    @property
    def sizes(self) -> Floats:
        """Each transfer against the mean full strength, so that one engine can outrank five crew.

        Shipping would not do, since it grows with distance and so makes a long move of one item look large.
        """
        return self._moves.amount / self.today.instance.full[self._moves.arcs.component]

    @cached_property
    def lengths(self) -> Floats:
        """Each transfer's distance, before any region factor."""
        arcs = self._moves.arcs
        return self.today.instance.routes.distance(arcs.origin, arcs.destination)

    @property
    def distances(self) -> tuple[float, float] | None:
        """The distance within which half of all items stay, and the longest. None if there are no distances."""
        if not (self.option.transfers and self.today.instance.has_distances):
            return None
        median = np.quantile(self.lengths, 0.5, weights=self._moves.amount, method="inverted_cdf")
        return float(median), float(self.lengths.max())

    @property
    def leaving_region(self) -> float:
        """The share of the items moved that go to another region."""
        region, arcs, amount = self.today.instance.region, self._moves.arcs, self._moves.amount
        return float(amount[region[arcs.origin] != region[arcs.destination]].sum() / (amount.sum() or 1))

    @cached_property
    def weaker(self) -> Flags:
        return weaker(self.today, self.option.after)

    @property
    def weaker_and_short(self) -> Flags:
        """The units that end weaker although they are under full strength today."""
        return self.weaker & (weakest_shares(self.today) < 1 - AMOUNT_ROUNDING)
