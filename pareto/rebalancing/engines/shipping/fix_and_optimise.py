"""Fix-and-optimise on the complete MILP: some linked units may hold anything, and the rest only pass stock on.

It is for networks with missing or forbidden pairs, where few arcs keep that MILP small. On six chains of 40 units with
whole amounts, the search alone ended up to 6% under the best efficiency known, and with this under 1%.
"""

from collections.abc import Iterator
from math import ceil

import numpy as np
from scipy import sparse

from pareto.rebalancing.engines.shipping.workspace import Workspace
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import SHIPPING
from pareto.runtime.arrays import Flags
from pareto.runtime.clock import Clock
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

MOST_AMOUNTS = 1_500
"""Beyond this many, presolving the whole model for each few units takes longer than solving for them."""
FREE_UNITS = 18
VISITS, MOST_SOLVES = 4, 40
"""At an effort of 1, how often each unit is set free on average; and the most solves that this may take."""
SOLVE = Request(absolute_gap=1e-3, nodes=1_000, light=True)
"""The gap is in the goal's scale."""


def suits(network: Network, goal: Goal) -> bool:
    instance = network.instance
    if goal.objective == SHIPPING or instance.amounts.size > MOST_AMOUNTS:
        return False
    return bool(instance.routed.any()) or instance.stock.is_grouped


def improved(
    workspace: Workspace, goal: Goal, plan: CandidatePlan, effort: float, clock: Clock
) -> CandidatePlan | None:
    """Return a plan that is at least as good, but for the solver's rounding."""
    complete, network = workspace.complete, workspace.network
    solves = ceil(effort * min(MOST_SOLVES, VISITS * len(network.movable) / FREE_UNITS))
    objective = complete.objective(goal)
    with Session(complete.within(goal, goal.room_for(plan)), workspace.choice) as session:
        x = complete.columns_of(plan, session, objective, clock)
        if x is None:
            return None
        for free in _linked_units(network, solves):
            fixed = complete.held[~free]
            found = session.solve(objective, clock, SOLVE, bounds=[(fixed, x[fixed], x[fixed])], start=x).x
            if found is not None and objective @ found <= objective @ x:
                x = found
    return complete.plan(x)


def _linked_units(network: Network, times: int) -> Iterator[Flags]:
    """Yield the units that are fewest pairs away from the one that has been free least."""
    from scipy.sparse.csgraph import dijkstra  # slow to import, and plain sweeps do without it

    origins, hauls = network.neighbours
    unit, place = np.nonzero(np.isfinite(hauls))
    links = sparse.csr_array((np.ones(len(unit)), (unit, origins[unit, place])), shape=(network.size, network.size))
    visits = np.where(links.sum(axis=1) > 0, 0.0, np.inf)
    for _ in range(times):
        steps = dijkstra(links, directed=False, indices=visits.argmin())
        nearest = np.argsort(steps, kind="stable")[:FREE_UNITS]
        nearest = nearest[np.isfinite(steps[nearest])]
        # Units at the edge of the set can change less, so their visit counts for less.
        visits[nearest] += np.linspace(1, 0.25, len(nearest))
        yield np.isin(np.arange(network.size), nearest)
