"""Turns the market's blend into a real allocation, by deciding a shortlist of units afresh."""

from dataclasses import dataclass

import numpy as np

from pareto.rebalancing.decomposition.beam_search import Beam
from pareto.rebalancing.decomposition.column_generation import Clearing
from pareto.rebalancing.decomposition.core_problem import Menu, Shortlist
from pareto.rebalancing.decomposition.coupling import Ledger, Lots, Terms
from pareto.rebalancing.decomposition.restricted_master import Options
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

FREE_IN_A_BEAM, FREE_IN_A_MILP = 64, 32
WIDTHS, NARROWEST = (16, 48, 96), 8
"""The beam's, in turn, at an effort of 1. A narrow search shows how much regret is worth allowing in the next."""
EXPECTED_REGRET = 0.03
"""The share of a mean unit's worth that an allocation is expected to lose against the bound."""
POOR = 10.0
"""Times the expected regret. A search that ends so far off may have met a wall, which the next one learns of."""
RETRIES = 2
NODES = 200
"""For the MILP that takes over where the beam is lost. It is slower, but never blind to a wall."""
CLOSE_ENOUGH = 2e-5
"""At an effort of 1, no wider search is made once an allocation is this close to the bound."""


@dataclass(frozen=True)
class _Draw:
    """A shortlist in the scale of the terms: what the fixed units leave, and what the others choose from."""

    fixed: Lots
    fixed_value: float
    limits: Floats
    menus: list[Menu]
    values: list[Floats]
    uses: list[Floats]


class Rounding:
    def __init__(
        self, ledger: Ledger, terms: Terms, clearing: Clearing, to_beat: float, choice: Choice, seed: int
    ) -> None:
        assert clearing.prices is not None and clearing.settled is not None and clearing.undecided is not None
        self._ledger, self._terms, self._choice, self._rng = ledger, terms, choice, np.random.default_rng(seed)
        self._bound, self._prices = clearing.bound, clearing.prices
        self._settled, self._undecided = clearing.settled, clearing.undecided
        self._shortlist = Shortlist(ledger, ledger.prices(terms.objective + self._prices @ terms.rows), self._rng)
        self._expected = EXPECTED_REGRET / len(ledger.classes.units)
        self._value = to_beat
        self._best: Lots | None = None

    def run(self, gap: float, effort: float, clock: Clock) -> Lots | None:
        """Return the best choices found that beat the value `to_beat`."""
        close_enough = max(gap, CLOSE_ENOUGH / max(effort, 0.1)) * abs(self._bound)
        widths, retries = [max(NARROWEST, round(width * effort)) for width in WIDTHS], RETRIES
        lessons: list[Floats] = []
        while widths and not clock.expired and self._regret > close_enough:
            draw = self._draw(FREE_IN_A_BEAM)
            beam = Beam(draw.values, draw.uses, draw.limits, self._prices, lessons)
            regret = min(self._regret, self._expected)
            self._keep(draw, beam.search(self._value - draw.fixed_value, regret, widths[0], self._rng, clock))
            if retries and self._is_poor:
                retries -= 1
            else:
                widths.pop(0)
            if widths and self._regret > close_enough:
                lessons += beam.learn(self._choice, clock)
        if self._best is None and self._is_poor and self._regret > close_enough:
            draw = self._draw(FREE_IN_A_MILP)
            request = Request(absolute_gap=self._expected, nodes=NODES, light=False)
            self._keep(draw, Options.of_units(draw.values, draw.uses).pick(draw.limits, request, self._choice, clock))
        return self._best

    @property
    def _regret(self) -> float:
        return self._value - self._bound

    @property
    def _is_poor(self) -> bool:
        return self._regret > POOR * self._expected

    def _draw(self, how_many: int) -> _Draw:
        terms = self._terms
        fixed, free = self._shortlist.set_free(self._settled, how_many)
        menus = self._shortlist.menus(free + self._undecided, self._regret)
        totals = self._ledger.total(fixed)
        values, uses = [menu.totals @ terms.objective for menu in menus], [menu.totals @ terms.rows.T for menu in menus]
        return _Draw(fixed, float(terms.objective @ totals), terms.limits - terms.rows @ totals, menus, values, uses)

    def _keep(self, draw: _Draw, choices: Ints | None) -> None:
        if choices is None:
            return
        lots = sum((menu.lots[choice[None]] for menu, choice in zip(draw.menus, choices, strict=True)), draw.fixed)
        value = float(self._terms.objective @ self._ledger.total(lots))
        if value < self._value:
            self._best, self._value = lots, value
