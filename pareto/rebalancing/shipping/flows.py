"""The LP that gives the best amounts and flows for a layout."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pareto.rebalancing.shipping.goal import Goal, slack
from pareto.rebalancing.shipping.layouts import Catalogue
from pareto.rebalancing.shipping.moves import Arcs, Moves
from pareto.rebalancing.shipping.unit_model import Prices, UnitModel
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Floats, Ints
from pareto.solvers.protocol import Request
from pareto.solvers.session import Bounds, Session

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Trial:
    layout: Ints
    value: float
    """The goal's objective, plus the penalty for any limit that is passed."""
    within_limits: bool
    shares: Floats
    moves: Moves
    prices: Prices


class Flows:
    """Limits are elastic, at `penalties` for each unit over, so that a search can find its way back to them."""

    def __init__(self, catalogue: Catalogue, arcs: Arcs, goal: Goal, penalties: Floats, choice: Choice) -> None:
        self._catalogue = catalogue
        self._model = model = UnitModel(catalogue.instance, arcs, search=False)
        self._over = model.builder.columns(len(goal.limits))
        model.builder.add(goal.add_limits(model.builder, model.totals), -1, self._over)
        program = model.builder.build(TOLERANCE)
        self._objective = program.vector((goal.weights, model.totals), (penalties, self._over))
        self._slack = [slack(most) for _, most in goal.limits]
        self._session = Session(program, choice)

    def close(self) -> None:
        self._session.close()

    def solve(self, layout: Ints, clock: Clock, cutoff: float = inf, *, strict: bool = False) -> Trial | None:
        """Return the layout's best flows, or None if none are under `cutoff`. `strict` keeps the limits."""
        model, catalogue = self._model, self._catalogue
        bounds: list[Bounds] = [(self._over, 0, 0)] if strict else []
        for low, high in model.groups:
            cells = layout[low.units]
            bounds.append((model.held[low.units], catalogue.least[cells], catalogue.most[cells]))
            bounds.append(
                (model.beyond[low.units], 0, np.where(np.arange(len(high.bands)) == catalogue.top[cells, None], inf, 0))
            )
            for stair, band in ((low, catalogue.band[cells, None]), (high, catalogue.top[cells, None])):
                steps = np.arange(len(stair.bands))
                bounds += [(stair.entered, steps <= band, steps <= band), (stair.climbed, steps < band, steps <= band)]
        outcome = self._session.solve(self._objective, clock, Request(cutoff=cutoff, duals=True), bounds=bounds)
        if outcome.x is None or outcome.duals is None or outcome.bound >= cutoff:
            return None
        within = bool((outcome.x[self._over] <= self._slack).all())
        moves = Moves.along(model.arcs, outcome.x[model.flow])
        return Trial(layout, outcome.bound, within, outcome.x[model.held], moves, model.prices(outcome.duals))
