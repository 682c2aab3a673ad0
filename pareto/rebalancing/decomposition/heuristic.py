"""Answers an aim by pricing: a bound from the market, then an allocation from searches near its prices."""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.decomposition.column_generation import Market
from pareto.rebalancing.decomposition.coupling import Ledger
from pareto.rebalancing.decomposition.rounding import Rounding
from pareto.rebalancing.model.aim import Aim
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

PRICE_GAP = 1e-6
"""Prices are not refined beyond this, which is well under the gap that undecided units leave."""
TIE_WEIGHT = 2e-3
"""What a total that an aim ignores still counts for, against one that it weighs, so that none is wasted."""


class Pricing:
    def __init__(self, instance: Instance, choice: Choice, seed: int) -> None:
        self._ledger, self._choice, self._seed = Ledger(instance), choice, seed
        self._market = Market(self._ledger, choice)

    def best(
        self, aim: Aim, known: Evaluation | None, gap: float, effort: float, clock: Clock
    ) -> tuple[Floats | None, float]:
        """Return a packed allocation that beats `known`, if one is found, and a bound on the aim."""
        ledger, price_gap = self._ledger, max(gap / 10, PRICE_GAP)
        terms = ledger.terms(aim)
        clearing = self._market.clear(terms, price_gap, clock.share(0.5))
        bound = terms.in_users_measure(clearing.bound)
        if clearing.prices is None or aim.value(known) - bound <= gap * abs(bound):
            return None, bound
        on_totals = terms.objective + clearing.prices @ terms.rows
        if not on_totals[:2].all() or (aim.closures and not aim.efficiency):
            aim = with_ties_broken(aim, ledger.instance)
            terms = ledger.terms(aim)
            clearing = self._market.clear(terms, price_gap, clock.share(0.5))
        if clearing.prices is None:
            return None, bound
        to_beat = (aim.value(known) - terms.constant) / terms.scale
        lots = Rounding(ledger, terms, clearing, to_beat, self._choice, self._seed).run(gap, effort, clock)
        return (None if lots is None else ledger.pack(lots)), bound


def with_ties_broken(aim: Aim, instance: Instance) -> Aim:
    """Return the aim with a little weight on cost and on efficiency, where it has none."""
    weight = float(instance.weights.sum())
    sizes = [size or 1.0 for size in (weight * instance.cost[-1], weight * instance.efficiency[-1])]
    little = TIE_WEIGHT * (float(np.abs(aim.weights) @ [*sizes, 1]) or 1.0)
    return replace(aim, cost=aim.cost or little / sizes[0], efficiency=aim.efficiency or -little / sizes[1])
