"""Improves a plan by small MILPs: a few near units may change their cells, or all may take another plan's."""

from contextlib import closing
from math import inf

import numpy as np

from pareto.rebalancing.model.goal import Candidate, Goal
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.shipping.branching import best_cells
from pareto.rebalancing.shipping.cells import Catalogue
from pareto.rebalancing.shipping.flows import Flows, Rest
from pareto.rebalancing.shipping.network import Network
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

RING = 12
"""How many more units keep their cells but may change their amounts and flows."""
REGRET = 0.25
"""A cell is offered if prices rate it within this much of the unit's best, in short hauls of all that it holds."""
MOST_CELLS = 5
ARCS = 4
NODES_FOR_EACH = 9
"""The nodes that a search gets for each unit that it frees."""
COMBINING_ARCS, COMBINING_NODES = 3, 80
SETTING_UP = 10
"""Building a neighbourhood's model takes as long as this many of its LPs."""
TWO_CENTRES = 0.25
"""The share of neighbourhoods that lie in two places, so that a status can be traded across the map."""


class Regions:
    def __init__(
        self,
        network: Network,
        catalogue: Catalogue,
        goal: Goal,
        regrets: Floats,
        arcs: Arcs,
        choice: Choice,
        rng: np.random.Generator,
    ) -> None:
        """`regrets` rates the catalogue's cells, and `arcs` are those that prices favour."""
        self._network, self._catalogue, self._goal = network, catalogue, goal
        self._regrets, self._arcs, self._choice, self._rng = regrets, arcs, choice, rng
        self._visits = np.where(network.instance.frozen, inf, 0.0)
        self.work = 0.0
        """So far, in LPs of a usual size."""

    def improve(self, plan: Candidate, size: int, clock: Clock) -> Candidate:
        """Return a plan that ranks no lower, after a search among `size` units that were not looked at lately."""
        free = self._neighbourhood(plan, size)
        units = self._with_ring(free, plan)
        rows, now = self._offered(free, units, plan, REGRET if self._goal.value(plan) < inf else inf)
        return self._search(plan, rows, now, self._arcs_among(units), NODES_FOR_EACH * size, clock)

    def combine(self, plan: Candidate, others: list[Candidate], clock: Clock) -> Candidate:
        """Return a plan that ranks no lower, in which each unit may take the cell that it has in another plan."""
        network = self._network
        now, *theirs = (self._catalogue.around(network.movable, each.after.amounts) for each in (plan, *others))
        rows = np.unique([now, *theirs])
        arcs = network.nearest(COMBINING_ARCS).union(*(other.moves.arcs for other in others))
        return self._search(plan, rows, np.isin(rows, now), arcs, COMBINING_NODES, clock)

    def _search(self, plan: Candidate, rows: Ints, now: Flags, arcs: Arcs, nodes: int, clock: Clock) -> Candidate:
        """Choose among some of the catalogue's cells, while the other units and their transfers stay."""
        goal, cells = self._goal, self._catalogue.cells[rows]
        stays = (np.bincount(cells.unit)[cells.unit] == 1)[:, None]
        cells = cells.narrowed(plan.after.amounts[cells.unit], stays, stays)
        inside = np.isin(plan.moves.arcs.origin, cells.unit) & np.isin(plan.moves.arcs.destination, cells.unit)
        arcs, rest = arcs.union(plan.moves.arcs[inside]), Rest(plan.after, plan.moves[~inside])
        with closing(Flows(goal, goal.room_for(plan), cells, arcs, rest, self._choice)) as flows:
            moves, solved = best_cells(flows, now, nodes, clock, strict=goal.value(plan) < inf)
        self.work += (SETTING_UP + solved) * len(flows.units) / (2 * RING)
        return plan if moves is None else min(plan, Candidate.of(plan.after.instance, moves), key=goal.rank)

    def _neighbourhood(self, plan: Candidate, size: int) -> Ints:
        instance, rng = self._network.instance, self._rng
        broken = np.flatnonzero(plan.breaches)
        chosen = np.empty(0, np.int64)
        if broken.size:
            members = (instance.region == instance.rule_regions[rng.choice(broken)]) & ~instance.frozen
            chosen = rng.permutation(np.flatnonzero(members))[: size // 2]
        centres = 2 if rng.random() < TWO_CENTRES else 1
        for centre in range(centres):
            turn = self._visits + rng.random(len(self._visits))
            turn[chosen] = inf
            first = chosen[0] if chosen.size and not centre else turn.argmin()
            near = self._nearest_to(int(first))
            near = near[~np.isin(near, chosen)][: (size - len(chosen)) // (centres - centre)]
            self._visits[near] += np.linspace(1, 0.25, len(near))
            chosen = np.append(chosen, near)
        return chosen[~instance.frozen[chosen]]

    def _nearest_to(self, unit: int) -> Ints:
        others, hauls = (table[unit] for table in self._network.neighbours)
        return np.append(unit, others[np.isfinite(hauls)])

    def _with_ring(self, free: Ints, plan: Candidate) -> Ints:
        """Add the units that the free ones deal with most, and then their nearest."""
        network, arcs = self._network, plan.moves.arcs
        others, hauls = (table[free, :RING] for table in network.neighbours)
        ties = np.bincount(
            others.ravel(), (np.isfinite(hauls) / np.arange(2, 2 + hauls.shape[1])).ravel(), network.size
        )
        shares = plan.moves.amount / network.instance.full[arcs.component]
        for here, there in ((arcs.origin, arcs.destination), (arcs.destination, arcs.origin)):
            theirs = np.isin(here, free)
            ties += np.bincount(there[theirs], 0.3 + shares[theirs], network.size)
        ties[free] = 0
        closest = np.argsort(-ties, kind="stable")[:RING]
        return np.union1d(free, closest[ties[closest] > 0])

    def _offered(self, free: Ints, units: Ints, plan: Candidate, most_regret: float) -> tuple[Ints, Flags]:
        """Return the catalogue's rows for these units, and which of those they are in now."""
        catalogue, cells, amounts = self._catalogue, self._catalogue.cells, plan.after.amounts
        now = catalogue.around(units, amounts, self._rng.random(len(amounts)) < 0.5)
        rows = catalogue.rows_of(np.sort(free))
        unit, band = cells.unit[rows], np.where(cells.open[rows], cells.low[rows, 0], -1)

        # Odd statuses that the totals need are offered to all, so that they can move to where they cost least.
        in_use = np.isin(band, np.where(cells.open[now], cells.low[now, 0], -1))
        regrets = self._regrets[rows] + 0.1 * REGRET * self._rng.random(len(rows))
        wanted = regrets < most_regret + in_use * (REGRET + self._regrets[now].max())

        # Of the cells with one weakest band only the best is offered, and of those the best few.
        order = np.lexsort((regrets, band, unit))
        leads = order[(np.diff(unit[order], prepend=-1) != 0) | (np.diff(band[order], prepend=-2) != 0)]
        leads = leads[wanted[leads]]
        leads = leads[np.lexsort((regrets[leads] - REGRET * in_use[leads], unit[leads]))]
        place = np.arange(len(leads)) - np.searchsorted(unit[leads], unit[leads])
        offered = np.union1d(now, rows[leads[(place < MOST_CELLS) | (most_regret == inf)]])
        return offered, np.isin(offered, now)

    def _arcs_among(self, units: Ints) -> Arcs:
        network, favoured = self._network, self._arcs
        nearest = units[np.argsort(network.hauls(units, units), axis=1, kind="stable")[:, :ARCS]]
        component, destination, origin = np.broadcast_arrays(
            np.arange(network.components)[:, None, None], units[:, None], nearest
        )
        inward = Arcs(component.ravel(), origin.ravel(), destination.ravel())
        outward = Arcs(inward.component, inward.destination, inward.origin)
        favoured = favoured[np.isin(favoured.origin, units) & np.isin(favoured.destination, units)]
        return network.usable(inward.union(outward, favoured))
