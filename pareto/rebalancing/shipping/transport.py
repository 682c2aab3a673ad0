"""First transfers for given amounts, which routing then improves."""

import numpy as np

from pareto.rebalancing.instance import Instance
from pareto.rebalancing.shipping.moves import Arcs, Moves
from pareto.rebalancing.shipping.network import NEIGHBOURS, Network
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Builder, Floats
from pareto.solvers.session import Session

THRIFT = 1e-3
"""What the longest haul counts for, against missing an amount by as much as it carries."""
LEAST_SECONDS = 0.5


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
    """Solve a transshipment LP in which amounts may be missed. Its bounds are whole, so whole things stay whole."""
    instance, arcs, builder = network.instance, network.nearest(NEIGHBOURS), Builder()
    today, wanted, most = (
        each / instance.column_measure for each in (instance.amounts, amounts, instance.holdings.most)
    )
    flow = builder.columns(len(arcs))
    under, over = builder.columns(today.shape, upper=wanted), builder.columns(today.shape, upper=most - wanted)
    leaving, arriving = (arcs.origin, arcs.component), (arcs.destination, arcs.component)
    balance = builder.rows(today.shape, (1, under), (-1, over), lower=wanted - today, upper=wanted - today)
    builder.add(balance[arriving], 1, flow)
    builder.add(balance[leaving], -1, flow)
    builder.add(builder.rows(today.shape, upper=today)[leaving], 1, flow)

    program, hauls = builder.build(), instance.haul(arcs.origin, arcs.destination)
    objective = program.vector((1, under), (1, over), (THRIFT * hauls / (hauls.max(initial=0) or 1), flow))
    with Session(program, choice) as session:
        found = session.solve(objective, clock).x
    if found is None:
        return Moves.none()
    return Moves.solved(instance, arcs, found[flow] * instance.column_measure[arcs.component]).used()
