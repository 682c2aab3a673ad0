"""First transfers for given amounts, which routing then improves.

Where all units of a group may send to each other, that is the north-west corner rule along a tour. Where some may not,
it is a transshipment problem.
"""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.formulations.flow_balance import FlowBalance
from pareto.rebalancing.formulations.incremental import add_holdings, add_ranges
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.network import NEIGHBOURS, Network
from pareto.rebalancing.model.pairing import Pairing, tour
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import AMOUNT_ROUNDING
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

SHIPPING_WEIGHT = 1e-3
"""What the longest haul counts for, against missing an amount by as much as it carries."""
LEAST_SECONDS = 0.5
EVERY_ARC_UNITS = 1_000
"""Largest number of units for which the transshipment problem is solved again on all arcs, if near arcs fall short."""
DENSE_UNITS = 200
"""Largest number of units for which `shortest_transfers_to` uses all arcs, and not only those to near neighbours."""
CHOOSING = Request(gap=0.05, nodes=100)
"""For the choice of which units stay open, which need only be a fair start."""


def transfers_to(amounts: Floats, network: Network, choice: Choice, clock: Clock) -> Moves:
    """Return moves that reach `amounts`. Where those are out of reach, they come as near as they can."""
    instance = network.instance
    toured = _along_tour(instance, amounts)
    may_be_unbalanced = instance.stock.is_grouped or instance.stock.may_change
    is_unbalanced = may_be_unbalanced and not evaluate(instance, amounts).keeps_stock
    if np.isfinite(toured.shipping(instance)) and not is_unbalanced:
        return toured
    near = network.nearest(NEIGHBOURS)
    moves = _on_arcs(instance, near, amounts, choice, clock.at_least(LEAST_SECONDS))
    if not instance.protected.any() or network.size > EVERY_ARC_UNITS or leads_to(moves, instance, amounts):
        return moves
    # Protected units do not pass stock on, so it may have to come from beyond the nearest senders.
    if len(every := network.every_arc()) == len(near):
        return moves
    return _on_arcs(instance, every, amounts, choice, clock.at_least(LEAST_SECONDS))


def shortest_transfers_to(amounts: Floats, network: Network, choice: Choice, clock: Clock) -> Moves:
    """Return moves that reach `amounts` with little shipping. Unlike `transfers_to`, this always solves an LP."""
    arcs = network.every_arc() if network.size <= DENSE_UNITS else network.nearest(NEIGHBOURS)
    moves = _on_arcs(network.instance, arcs, amounts, choice, clock)
    return moves if leads_to(moves, network.instance, amounts) else transfers_to(amounts, network, choice, clock)


def leads_to(moves: Moves, instance: Instance, amounts: Floats) -> bool:
    """Tell whether the moves turn today's amounts into `amounts`, apart from rounding."""
    return bool((np.abs(moves.replay(instance).amounts - amounts) <= AMOUNT_ROUNDING * instance.holdings.size).all())


def _along_tour(instance: Instance, amounts: Floats) -> Moves:
    """Pair surpluses with needs in the order of a tour through all units. That is quick, and ships far."""
    pairing = Pairing(instance, spare=instance.amounts - amounts, lacking=amounts - instance.amounts)
    for component, members in pairing.groups(tour(instance)):
        pairing.pair(component, members)
    stock = instance.stock
    return pairing.moves(pairing.lacking * (stock.most_added > 0) - pairing.spare * (stock.most_released > 0))


def _on_arcs(instance: Instance, arcs: Arcs, amounts: Floats, choice: Choice, clock: Clock) -> Moves:
    """Solve a transshipment problem that misses the amounts by least, with each unit closed or within its range."""
    builder = Builder()
    held, is_open = add_holdings(builder, instance)
    add_ranges(builder, instance, held, is_open)
    coupling = Coupling.of(instance)
    coupling.add_closures_limit(builder, is_open[coupling.may_close])
    wanted = amounts / instance.column_measure
    under, over = builder.columns((2, *held.shape))
    builder.rows(held.shape, (1, held), (1, under), (-1, over), lower=wanted, upper=wanted)
    units = np.arange(len(held))
    flows = FlowBalance.add(builder, instance, units, held, arcs, Moves.none())
    flows.protect(builder, units, is_open)
    program = builder.build()

    hauls = instance.haul(arcs.origin, arcs.destination)
    per_share = instance.column_measure / instance.full
    shipping = SHIPPING_WEIGHT * hauls / (hauls.max(initial=0) or 1) * per_share[arcs.component]
    changing = flows.changes.each(2 * SHIPPING_WEIGHT * per_share)
    objective = program.vector((per_share, under), (per_share, over), (shipping, flows.flow), changing)
    # With `is_open` fixed this is a flow problem, in which whole things stay whole.
    continuous = np.zeros(program.size, bool)
    with Session(replace(program, integer=continuous), choice, program.integer) as session:
        chosen = session.solve(objective, clock, CHOOSING, integer=program.vector((1, is_open)) > 0).x
        fixed = [] if chosen is None else [(is_open, chosen[is_open], chosen[is_open])]
        found = session.solve(objective, clock.at_least(LEAST_SECONDS), bounds=fixed).x
    return Moves.none() if found is None else flows.moves(found)
