"""Changes to a layout that are worth an LP: likelier the nearer the units, and the better the duals rate them."""

from collections.abc import Iterator

import numpy as np

from pareto.rebalancing.shipping.flows import Trial
from pareto.rebalancing.shipping.layouts import Catalogue
from pareto.rebalancing.shipping.network import Network
from pareto.solvers.program import Floats, Ints

BATCH = 100
SINGLE_SHARE = 0.15
# Duals flatter a swap between far units, whose prices would not hold for a whole unit's worth of stock.
TRUST, NEARNESS = 0.4, 2.5


class Proposals:
    def __init__(self, network: Network, catalogue: Catalogue, trial: Trial, scale: float) -> None:
        """`scale` is the objective's typical part for one unit."""
        self._network, self._catalogue, self._trial = network, catalogue, trial
        self._units = np.arange(network.size)
        self._hauls = np.take_along_axis(network.haul, network.neighbours, axis=1)
        prices, others = trial.prices, network.neighbours
        freight = self._hauls[..., None] * np.maximum(prices.shipping * network.instance.rates, 1e-300)
        buy = np.minimum((prices.leaving[others] + freight).min(axis=1), 1e6 * scale)
        sell = np.maximum((prices.arriving[others] - freight).max(axis=1), -1e6 * scale)
        self._estimates = catalogue.estimates(buy, sell, prices.cost, prices.efficiency) / scale + 1e-7 * catalogue.top
        self._holding = catalogue.holding(trial.shares)

    def across_edges(self) -> Ints:
        """Return the layout with each unit in the best-rated cell that holds it now, which cannot do harm."""
        layout, units = self._trial.layout, self._units
        holding = np.where(self._holding, self._estimates, np.inf)
        best = holding.argmin(axis=1)
        crossed = np.where(holding[units, best] < holding[units, layout] - 1e-4, best, layout)
        return crossed if self._catalogue.keeps_rules(crossed) else layout

    def draw(self, rng: np.random.Generator) -> Iterator[Ints]:
        """Yield layouts that keep the rules, with one unit changed or two swapped."""
        catalogue, layout, others = self._catalogue, self.across_edges(), self._network.neighbours
        tier_cell, tier_change = self._choices(catalogue.tiers, layout)
        rank_cell, rank_change = self._choices(catalogue.ranks, layout)
        rank = catalogue.rank[layout]
        swap_change = rank_change[self._units[:, None], rank[others]] + rank_change[others, rank[:, None]]
        reach = np.median(self._hauls[np.isfinite(self._hauls)]) + 1e-9 if np.isfinite(self._hauls).any() else 1.0
        singles = _ranked(TRUST * tier_change, rng)
        swaps = _ranked(TRUST * swap_change + NEARNESS * np.log(self._hauls / reach + 0.1), rng)
        for _ in range(BATCH):
            changed = layout.copy()
            if singles and (not swaps or rng.random() < SINGLE_SHARE):
                unit, tier = singles.pop()
                changed[unit] = tier_cell[unit, tier]
            elif swaps:
                unit, place = swaps.pop()
                other = others[unit, place]
                changed[unit], changed[other] = rank_cell[unit, rank[other]], rank_cell[other, rank[unit]]
            else:
                return
            if catalogue.keeps_rules(changed):
                yield changed

    def _choices(self, sets: list[Ints], layout: Ints) -> tuple[Ints, Floats]:
        """Return, by unit and set of cells, the best cell and its estimated change; infinite if it is no change."""
        cells = np.column_stack([cells[self._estimates[:, cells].argmin(axis=1)] for cells in sets])
        change = np.take_along_axis(self._estimates, cells, axis=1) - self._estimates[self._units, layout][:, None]
        already = np.column_stack([self._holding[:, cells].any(axis=1) for cells in sets])
        return cells, np.where(already, np.inf, change)


def _ranked(scores: Floats, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Sample entries without replacement, with odds exp(−score). The first drawn comes last."""
    rows, columns = np.nonzero(np.isfinite(scores))
    order = np.argsort(scores[rows, columns] - rng.gumbel(size=len(rows)))[:BATCH][::-1]
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))
