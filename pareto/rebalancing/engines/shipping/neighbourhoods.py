"""The moves of a large neighbourhood search, each solved as a small MILP.

`improve` frees a few near units to change their cells. `combine` is a crossover, in which any unit may take the cell
that it has in another plan.
"""

from contextlib import closing
from math import inf

import numpy as np

from pareto.rebalancing.engines.shipping.branching import best_cells
from pareto.rebalancing.engines.shipping.flow_model import FlowModel
from pareto.rebalancing.engines.shipping.penalty import by_rank
from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.moves import Arcs
from pareto.runtime.arrays import Flags, Floats, Ints, places_among_equals
from pareto.runtime.clock import Clock

NEAR_ARCS = 4
"""For each unit of a neighbourhood, besides those that the plan uses or the prices favour."""
COMBINING_ARCS, COMBINING_NODES = 3, 80
SETTING_UP = 10
"""Building a neighbourhood's model takes as long as this many of its LPs."""
USUAL_UNITS = 24
"""Work is counted in LPs over this many units."""


class Neighbourhoods:
    """Remembers which units have been freed, so that the others come next."""

    def __init__(
        self, workspace: Workspace, goal: Goal, reduced_costs: Floats, arcs: Arcs, rng: np.random.Generator
    ) -> None:
        """`reduced_costs` are those of the catalogue's cells, in short hauls. `arcs` are those that prices favour."""
        self._network = workspace.network
        self._catalogue = workspace.catalogue
        self._choice = workspace.choice
        self._tuning = workspace.parameters.search
        self._goal = goal
        self._reduced_costs = reduced_costs
        self._arcs = arcs
        self._rng = rng
        self._visits = np.where(workspace.instance.frozen, inf, 0.0)
        self.work = 0.0
        """So far, in LPs of a usual size."""

    def improve(self, plan: CandidatePlan, size: int, clock: Clock) -> CandidatePlan:
        """Return a plan that ranks no lower, after freeing `size` units."""
        free = self._units_to_free(plan, size)
        units = self._with_ring(free, plan)
        rows, now = self._offered_cells(free, units, plan)
        return self._solve(plan, rows, now, self._arcs_among(units), self._tuning.nodes_per_unit * size, clock)

    def combine(self, plan: CandidatePlan, others: list[CandidatePlan], clock: Clock) -> CandidatePlan:
        """Return a plan that ranks no lower than the first. Without this, two of eight plans shipped 2% more."""
        network = self._network
        now, *theirs = (self._catalogue.around(network.movable, each.after.amounts) for each in (plan, *others))
        rows = np.unique([now, *theirs])
        arcs = network.nearest(COMBINING_ARCS).union(*(other.moves.arcs for other in others))
        return self._solve(plan, rows, np.isin(rows, now), arcs, COMBINING_NODES, clock)

    def _solve(
        self, plan: CandidatePlan, rows: Ints, now: Flags, arcs: Arcs, nodes: int, clock: Clock
    ) -> CandidatePlan:
        """Choose among some of the catalogue's cells, while the other units and their transfers stay."""
        goal = self._goal
        cells = self._catalogue.cells[rows]
        has_one_cell = (np.bincount(cells.unit)[cells.unit] == 1)[:, None]
        cells = cells.narrowed(plan.after.amounts[cells.unit], has_one_cell, has_one_cell)
        inside = np.isin(plan.moves.arcs.origin, cells.unit) & np.isin(plan.moves.arcs.destination, cells.unit)
        arcs = arcs.union(plan.moves.arcs[inside])
        model = FlowModel(goal, goal.room_for(plan), cells, arcs, plan.after, plan.moves[~inside], self._choice)
        with closing(model):
            moves, solved = best_cells(model, plan.moves, now, nodes, clock, strict=goal.value(plan) < inf)
        self.work += (SETTING_UP + solved) * len(model.units) / USUAL_UNITS
        return plan if moves is None else by_rank(goal, plan, CandidatePlan.of(plan.after.instance, moves))[0]

    def _units_to_free(self, plan: CandidatePlan, size: int) -> Ints:
        """Take some from the region of a broken rule, if there is one, and the rest around one or two centres."""
        instance, rng = self._network.instance, self._rng
        chosen = np.empty(0, np.int64)
        if (broken := np.flatnonzero(plan.breaches)).size:
            members = (instance.region == instance.rule_regions[rng.choice(broken)]) & ~instance.frozen
            chosen = rng.permutation(np.flatnonzero(members))[: size // 2]
        centres = 2 if rng.random() < self._tuning.two_centres else 1
        for done in range(centres):
            visits = self._visits + rng.random(len(self._visits))
            visits[chosen] = inf
            centre = chosen[0] if chosen.size and not done else visits.argmin()
            near = self._nearest_to(int(centre))
            near = near[~np.isin(near, chosen)][: (size - len(chosen)) // (centres - done)]
            # Units at the edge can change less, so their visit counts for less.
            self._visits[near] += np.linspace(1, 0.25, len(near))
            chosen = np.append(chosen, near)
        return chosen[~instance.frozen[chosen]]

    def _nearest_to(self, unit: int) -> Ints:
        others, hauls = self._network.neighbours
        return np.append(unit, others[unit][np.isfinite(hauls[unit])])

    def _with_ring(self, free: Ints, plan: CandidatePlan) -> Ints:
        """Add the units that are nearest to the free ones, or exchange most with them."""
        network, ring, arcs = self._network, self._tuning.ring, plan.moves.arcs
        others, hauls = (table[free, :ring] for table in network.neighbours)
        nearness = np.isfinite(hauls) / np.arange(2, 2 + hauls.shape[1])
        score = np.bincount(others.ravel(), nearness.ravel(), network.size)
        shares = plan.moves.amount / network.instance.full[arcs.component]
        for here, there in ((arcs.origin, arcs.destination), (arcs.destination, arcs.origin)):
            of_free = np.isin(here, free)
            score += np.bincount(there[of_free], 0.3 + shares[of_free], network.size)
        score[free] = 0
        closest = np.argsort(-score, kind="stable")[:ring]
        return np.union1d(free, closest[score[closest] > 0])

    def _offered_cells(self, free: Ints, units: Ints, plan: CandidatePlan) -> tuple[Ints, Flags]:
        """Return the catalogue's rows for these units, and which of those they are in now."""
        catalogue, amounts, allowance = self._catalogue, plan.after.amounts, self._tuning.reduced_cost
        cells = catalogue.cells
        now = catalogue.around(units, amounts, upward=self._rng.random(len(amounts)) < 0.5)
        rows = catalogue.rows_of(np.sort(free))
        unit = cells.unit[rows]
        band = np.where(cells.open[rows], cells.low[rows, 0], -1)
        reduced_cost = self._reduced_costs[rows] + 0.1 * allowance * self._rng.random(len(rows))

        # Of a unit's cells with one weakest band, only the best is offered.
        order = np.lexsort((reduced_cost, band, unit))
        starts_band = (np.diff(unit[order], prepend=-1) != 0) | (np.diff(band[order], prepend=-2) != 0)
        offered = order[starts_band]

        # A plan that needs repair gets all of those, and a valid one the best few. Bands that are in use go first, even
        # odd ones that the totals need, so that they can move to where they cost least.
        if self._goal.value(plan) < inf:
            in_use = np.isin(band, np.where(cells.open[now], cells.low[now, 0], -1))
            is_cheap = reduced_cost < allowance + in_use * (allowance + self._reduced_costs[now].max())
            offered = offered[is_cheap[offered]]
            offered = offered[np.lexsort((reduced_cost[offered] - allowance * in_use[offered], unit[offered]))]
            offered = offered[places_among_equals(unit[offered]) < self._tuning.cells_per_unit]
        rows = np.union1d(now, rows[offered])
        return rows, np.isin(rows, now)

    def _arcs_among(self, units: Ints) -> Arcs:
        network = self._network
        nearest = units[np.argsort(network.hauls(units, units), axis=1, kind="stable")[:, :NEAR_ARCS]]
        components = np.arange(network.components)[:, None, None]
        component, destination, origin = np.broadcast_arrays(components, units[:, None], nearest)
        inward = Arcs(component.ravel(), origin.ravel(), destination.ravel())
        favoured = self._arcs[np.isin(self._arcs.origin, units) & np.isin(self._arcs.destination, units)]
        return network.usable(inward.union(inward.reversed(), favoured))
