"""The best posts that today's stock can reach, with nothing hired or released.

The sets of posts that the supply can fill form a matroid, so filling posts in order of priority is optimal. Where all
units of a group can send to each other, that is a sort. Otherwise it is Groenevelt's decomposition algorithm: try the
sorted solution by a maximum flow, and if it is out of reach, split the units at the minimum cut and try each part.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pareto.errors import InputError
from pareto.rebalancing.engines.staffing.arcs import ArcCosts, PriorityLevels, renumbered
from pareto.rebalancing.engines.staffing.posts import Posts
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Ints
from pareto.runtime.tolerances import SAME_PRIORITY

ARCS_PER_DONOR = 30
"""How many arcs each donor gets at a time. More are added only where they could improve the solution."""
LARGEST_FLOW = 2**31 - 1
"""SciPy's maximum flow counts in 32 bits."""


@dataclass(frozen=True, eq=False)
class PostMatching:
    filled: Ints
    levels: PriorityLevels
    arcs: Ints
    """For the components whose moves are limited by distance, the keys of arcs that are enough to reach `filled`."""


def best_matching(instance: Instance, posts: Posts) -> PostMatching:
    group = instance.stock.group[posts.unit, posts.component]
    filled, level = posts.fill(np.zeros_like(posts.room), posts.room, group, np.bincount(group, posts.supply))
    of_supply, of_posts, arcs = level[group], level[group], [np.empty(0, np.int64)]
    for component in np.flatnonzero(instance.routed):
        cells = np.flatnonzero(posts.component == component)
        if posts.room[cells].max(initial=0) >= LARGEST_FLOW:
            raise InputError(f"{instance.component_names[component]} comes to too many steps; give it a larger `step`")
        found = _within_reach(instance, posts[cells])
        filled[cells], of_supply[cells], of_posts[cells] = found.filled, found.levels.of_supply, found.levels.of_posts
        arcs.append(renumbered(found.arcs, cells, len(posts)))
    return PostMatching(filled, PriorityLevels(of_supply, of_posts), np.concatenate(arcs))


def _within_reach(instance: Instance, posts: Posts) -> PostMatching:
    """Solve for one component on a sample of its arcs, and add more until no other arc could help."""
    costs = ArcCosts(instance.routes, posts, np.flatnonzero(posts.supply), np.flatnonzero(posts.may_receive))
    rng, nothing = np.random.default_rng(0), np.zeros(len(posts))
    staying = costs.donors * (len(posts) + 1)
    keys = np.union1d(staying, costs.some_uphill(PriorityLevels(nothing, nothing + 1), ARCS_PER_DONOR, rng))
    while True:
        found = _decomposed(posts, *np.divmod(keys, len(posts)))
        levels = PriorityLevels(np.maximum(found.levels.of_supply, 0) + SAME_PRIORITY, found.levels.of_posts)
        uphill = costs.some_uphill(levels, ARCS_PER_DONOR, rng)
        if not uphill.size:
            return found
        keys = np.union1d(keys, uphill)


def _decomposed(posts: Posts, donor: Ints, receiver: Ints) -> PostMatching:
    """Run the decomposition algorithm on the given arcs.

    Each cell has one node for its supply and one for its posts. In each round, one maximum flow tests all blocks.
    """
    cells = len(posts)
    block = np.zeros((2, cells), np.int64)
    lowest, is_split = np.full(1, -np.inf), np.ones(1, bool)
    used = [np.empty(0, np.int64)]
    while True:
        supply = np.bincount(block[0], posts.supply, len(lowest))
        filled, level = posts.fill(np.zeros_like(posts.room), posts.room, block[1], supply)
        level = np.maximum(level, lowest)
        carries, is_reached = _maximum_flow(posts.supply * is_split[block[0]], filled, donor, receiver)
        is_split = np.bincount(block[0], is_reached[0], len(lowest)) > 0
        is_done = ~is_split[block[0, donor]]
        used.append((donor * cells + receiver)[carries & is_done])
        if not is_split.any():
            return PostMatching(filled, PriorityLevels(*level[block]), np.concatenate(used))
        # The part that spare supply cannot reach becomes a new block, whose level is at least that of the whole.
        block = np.where(is_split[block] & ~is_reached, (len(lowest) + np.cumsum(is_split) - 1)[block], block)
        lowest, is_split = np.append(lowest, level[is_split]), np.append(is_split, is_split[is_split])
        is_open = ~is_done & (block[0, donor] == block[1, receiver])
        donor, receiver = donor[is_open], receiver[is_open]


def _maximum_flow(supply: Ints, demand: Ints, donor: Ints, receiver: Ints) -> tuple[Flags, Flags]:
    """Return which arcs carry a flow, and which nodes can be reached from spare supply in the residual network."""
    cells = len(supply)
    everyone, source, sink = np.arange(cells), 2 * cells, 2 * cells + 1
    tails = np.concatenate([donor, np.full(cells, source), cells + everyone])
    heads = np.concatenate([cells + receiver, everyone, np.full(cells, sink)])
    capacities = np.concatenate([np.full(len(donor), LARGEST_FLOW), supply, demand])
    network = sparse.csr_array(
        (capacities.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)
    )
    flow = sparse.csr_array(maximum_flow(network, source, sink).flow)
    reached = breadth_first_order(network > flow, source, return_predecessors=False)
    carries = flow[donor, cells + receiver] > 0 if len(donor) else np.zeros(0, bool)
    return carries, np.isin(np.arange(2 * cells), reached).reshape(2, cells)
