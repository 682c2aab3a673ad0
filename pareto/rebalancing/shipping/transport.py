"""First transfers for given amounts, which routing then improves.

Where every pair has a distance, that is the north-west corner rule of the transportation problem, along a tour. Where
pairs are missing, it is a transshipment problem.
"""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.formulations.incremental import add_holdings, add_ranges
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.shipping.flow_balance import FlowBalance
from pareto.rebalancing.shipping.network import NEIGHBOURS, Network
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

SHIPPING_WEIGHT = 1e-3
"""What the longest haul counts for, against missing an amount by as much as it carries."""
LEAST_SECONDS = 0.5
CHOOSING = Request(gap=0.05, nodes=100)
"""For the choice of which units stay open, which need only be a fair start."""


def transfers_to(amounts: Floats, network: Network, choice: Choice, clock: Clock) -> Moves:
    """Return transfers that reach `amounts`. Where pairs have no distance, they come as near as the others allow."""
    toured = _along_tour(network.instance, amounts)
    if np.isfinite(toured.shipping(network.instance)):
        return toured
    return _on_listed_pairs(network, amounts, choice, clock.at_least(LEAST_SECONDS))


def _along_tour(instance: Instance, amounts: Floats) -> Moves:
    """Pair surpluses with needs in the order of a tour through all units. That is quick, and ships far."""
    moves = Moves.none()
    position = np.nan_to_num(instance.position)
    strip = np.argsort(np.argsort(position[:, 0], kind="stable")) // int(np.sqrt(2 * len(amounts)) + 1)
    tour = np.lexsort((np.where(strip % 2, -1, 1) * position[:, 1], strip))
    for component, change in enumerate((amounts - instance.amounts)[tour].T):
        givers, takers = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
        if not (givers.size and takers.size):
            continue
        given, taken = np.cumsum(-change[givers]), np.cumsum(change[takers])
        marks = np.unique(np.minimum(np.concatenate([[0], given, taken]), min(given[-1], taken[-1])))
        origin = tour[givers[np.searchsorted(given, marks[:-1], "right")]]
        destination = tour[takers[np.searchsorted(taken, marks[:-1], "right")]]
        arcs = Arcs(np.full(len(origin), component), origin, destination)
        moves = moves.joined(Moves.solved(instance, arcs, np.diff(marks)).used())
    return moves


def _on_listed_pairs(network: Network, amounts: Floats, choice: Choice, clock: Clock) -> Moves:
    """Solve a transshipment problem that misses the amounts by least, with each unit closed or within its range."""
    instance = network.instance
    builder = Builder()
    held, is_open = add_holdings(builder, instance)
    add_ranges(builder, instance, held, is_open)
    coupling = Coupling.of(instance)
    coupling.add_closures_limit(builder, is_open[coupling.may_close])
    wanted = amounts / instance.column_measure
    under, over = builder.columns((2, *held.shape))
    builder.rows(held.shape, (1, held), (1, under), (-1, over), lower=wanted, upper=wanted)
    arcs = network.nearest(NEIGHBOURS)
    flows = FlowBalance.add(builder, instance, np.arange(network.size), held, arcs, Moves.none())
    program = builder.build()

    hauls = instance.haul(arcs.origin, arcs.destination)
    per_share = instance.column_measure / instance.full
    shipping = SHIPPING_WEIGHT * hauls / (hauls.max(initial=0) or 1) * per_share[arcs.component]
    objective = program.vector((per_share, under), (per_share, over), (shipping, flows.flow))
    # With `is_open` fixed this is a flow problem, in which whole things stay whole.
    continuous = np.zeros(program.size, bool)
    with Session(replace(program, integer=continuous), choice, program.integer) as session:
        chosen = session.solve(objective, clock, CHOOSING, integer=program.vector((1, is_open)) > 0).x
        fixed = [] if chosen is None else [(is_open, chosen[is_open], chosen[is_open])]
        found = session.solve(objective, clock.at_least(LEAST_SECONDS), bounds=fixed).x
    return Moves.none() if found is None else flows.moves(found)
