"""The transfers with the least shipping that fill the posts which a budget buys, and a bound on that shipping.

Where posts tie, many solutions are equally good. Complementary slackness describes them all, so that shipping chooses
among them in one transportation problem for each component.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pareto.errors import SolverError
from pareto.rebalancing.engines.staffing.arcs import PriorityLevels, renumbered
from pareto.rebalancing.engines.staffing.flows import (
    LEAST_SHIPPING,
    NO_LIMITS,
    SHORTEST_SEGMENT,
    Bounds,
    Flow,
    FlowProblem,
)
from pareto.rebalancing.engines.staffing.hiring import HiringCurve, Staffing
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges
from pareto.rebalancing.model.pairing import Pairing, tour
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING, SAME_PRIORITY
from pareto.solvers.choice import Choice

TIE = 3 * SAME_PRIORITY
"""A tolerance on priorities, wide enough for every pair of posts that `Posts.fill` treats as equal."""


class Transfers:
    def __init__(self, curve: HiringCurve, choice: Choice, parameters: Parameters) -> None:
        self._curve, self._choice, self._parameters = curve, choice, parameters
        self._instance, self._posts = curve.instance, curve.posts

    def least_shipping(
        self, staffing: Staffing, gap: float, clock: Clock, progress: Callable[[float], None]
    ) -> tuple[Moves, float]:
        """Return the moves, and a bound on the shipping of any plan that is as good in efficiency, cost and hires."""
        instance, posts = self._instance, self._posts
        rivals = None if self._is_unique(staffing) else self._as_good(staffing)
        if instance.has_equal_hauls:  # shipping counts the items moved, and posts that need no move were filled first
            moves = self.moves_of(self._paired(staffing.filled))
            return moves, moves.shipping(instance) if rivals is None else self._fewest_moves(rivals)

        ties, flows, bound = self._ties(staffing.filled), [], 0.0
        components = np.unique(posts.component)
        for done, component in enumerate(components):
            cells = np.flatnonzero(posts.component == component)
            its_clock = clock.share(1 / (len(components) - done))
            flow, least = self._solve(cells, ties, self.first_arcs, gap, its_clock.share(0.5 if rivals else 1))
            if rivals:
                bounds = replace(rivals, tolerance=self._tolerance(staffing)[component])
                _, least = self._solve(cells, bounds, flow.keys, gap, its_clock)
            flows.append(flow)
            bound += max(least, 0)
            progress((done + 1) / len(components))
        parts = zip(*(vars(flow).values() for flow in flows), strict=True)
        return self.moves_of(Flow(*map(np.concatenate, parts))) if flows else Moves.none(), bound

    def least_hires(self, staffing: Staffing) -> float:
        """Return a bound on the hires of any plan that is as good in efficiency and cost."""
        posts, matched = self._posts, self._curve.matching.filled
        sure, possible = self._range(staffing)
        is_fixed = not staffing.excess and np.unique(posts.price[possible > sure]).size <= 1
        return float(((staffing.filled if is_fixed else sure) - matched).clip(0) @ posts.size)

    @cached_property
    def first_arcs(self) -> Ints:
        """The keys of arcs that realise the best matching. With hires and releases, they suffice at every budget."""
        matching = self._curve.matching
        is_routed = self._instance.routed[self._posts.component]
        return np.union1d(matching.arcs, self._paired(np.where(is_routed, self._posts.supply, matching.filled)).keys)

    def moves_of(self, flow: Flow) -> Moves:
        posts, instance = self._posts, self._instance
        donor, receiver = np.divmod(flow.keys, len(posts))
        carried, changed = posts[donor].amount(flow.carried), posts.amount(np.rint(flow.hired) - np.rint(flow.released))
        # A continuous need that is not a whole number of posts takes a little less than its last post.
        after = instance.amounts[posts.unit, posts.component] + changed
        after += np.bincount(receiver, carried, len(posts)) - np.bincount(donor, carried, len(posts))
        over = (after - instance.holdings.most[posts.unit, posts.component]).clip(0) * (posts.step == 0)
        cells, first = np.unique(receiver, return_index=True)
        carried[first] -= (over * (changed <= 0))[cells]
        changed -= over * (changed > 0)
        arcs = Arcs(posts.component[donor], posts.unit[donor], posts.unit[receiver])
        return Moves(arcs, carried, StockChanges(posts.component, posts.unit, changed)).used()

    def flow_of(self, moves: Moves) -> Flow:
        posts, arcs = self._posts, moves.arcs
        cell = np.zeros(self._instance.amounts.shape, np.int64)
        cell[posts.unit, posts.component] = np.arange(len(posts))
        donor, receiver = cell[arcs.origin, arcs.component], cell[arcs.destination, arcs.component]
        carried = np.rint(moves.amount / posts.size[donor])
        changed = np.rint(moves.changes.table(self._instance)[posts.unit, posts.component] / posts.size)
        moved = np.bincount(receiver, carried, len(posts)) - np.bincount(donor, carried, len(posts))
        filled = posts.supply + moved + changed
        return Flow(donor * len(posts) + receiver, carried, changed.clip(0), (-changed).clip(0), filled)

    def _paired(self, filled: Ints) -> Flow:
        """Pair donors with receivers in each group, within regions first. What is left over is hired or released."""
        instance, posts = self._instance, self._posts
        change = np.zeros(instance.amounts.shape)
        change[posts.unit, posts.component] = (filled - posts.supply) * posts.size
        pairing = Pairing(instance, spare=-change, lacking=change)
        pair = pairing.pair_regions_first if instance.has_equal_hauls else pairing.pair
        for component, members in pairing.groups(tour(instance)):
            pair(component, members)
        return self.flow_of(pairing.moves(pairing.lacking - pairing.spare))

    def _solve(self, cells: Ints, bounds: Bounds, arcs: Ints, gap: float, clock: Clock) -> tuple[Flow, float]:
        """Minimise shipping for one component, whose `cells` are consecutive. Arcs are keyed among all cells."""
        everyone, first = len(self._posts), cells[0]
        donor, receiver = np.divmod(arcs[np.isin(arcs // everyone, cells)] - first * (everyone + 1), everyone)
        assert bounds.levels
        its_own = replace(
            bounds,
            **{name: getattr(bounds, name)[cells] for name in ("low", "high", "may_hire", "may_release")},
            levels=PriorityLevels(bounds.levels.of_supply[cells], bounds.levels.of_posts[cells]),
        )
        keys = donor * len(cells) + receiver
        problem = FlowProblem(self._instance, self._posts[cells], its_own, keys, self._choice, self._parameters)
        flow, bound = problem.solve(LEAST_SHIPPING, NO_LIMITS, gap, clock)
        if flow is None:
            raise SolverError("The solver failed on a transportation problem; try another `solver`.")
        return replace(flow, keys=renumbered(flow.keys, cells, everyone)), bound

    def _ties(self, filled: Ints) -> Bounds:
        """Describe the solutions that have the same loss, hires and releases as `filled` in each component."""
        curve, posts = self._curve, self._posts
        hires, releases = curve.changes(filled)
        empty = np.where(filled < posts.room, posts.priority(filled), 0).clip(0)
        hiring, releasing = np.zeros((2, len(hires)))
        np.maximum.at(hiring, posts.component, empty)
        np.maximum.at(releasing, posts.component, empty * (filled < curve.matching.filled))
        return self._bounds(
            filled, releasing, hiring, np.full(len(hires), TIE), np.array([hires] * 2), np.array([releases] * 2)
        )

    def _as_good(self, staffing: Staffing) -> Bounds:
        """Describe a superset of the plans that are as good as `staffing` in efficiency, cost and hires.

        In such a plan, the reduced costs at the budget's dual price add up to at most `staffing.excess`.
        """
        curve = self._curve
        sure_hires, possible_releases = curve.changes(self._range(staffing)[0])
        hires, _ = curve.changes(staffing.filled)
        spare_hires = (hires - sure_hires) @ curve.size
        most_hires = np.minimum(curve.most_hires, sure_hires + np.floor(spare_hires / curve.size + COUNT_ROUNDING))
        most_releases = np.minimum(curve.most_releases, possible_releases + most_hires - sure_hires)
        hiring = np.maximum(curve.hiring_level, staffing.threshold)
        releasing = curve.release_level.clip(0, staffing.threshold)
        limits = np.array([0 * hires, most_hires]), np.array([0 * hires, most_releases])
        return self._bounds(staffing.filled, releasing, hiring, self._tolerance(staffing), *limits)

    def _bounds(
        self, filled: Ints, releasing: Floats, hiring: Floats, tolerance: Floats, hires: Floats, releases: Floats
    ) -> Bounds:
        """Return the bounds that complementary slackness gives, within a tolerance.

        `releasing` and `hiring` are the dual prices of releases and hires. `filled` is by cell, and the other arguments
        are by component.
        """
        posts, matched = self._posts, self._curve.matching.levels
        lowest, highest, near = (each[posts.component] for each in (releasing, hiring, tolerance))
        levels = PriorityLevels(matched.of_supply.clip(lowest, highest), matched.of_posts.clip(lowest, highest))
        low = posts.above(levels.of_posts + near).clip(posts.required)
        high = np.where(levels.of_posts > near, posts.above(levels.of_posts - near), posts.room)
        is_settled = (posts.step == 0) & (high - low < SHORTEST_SEGMENT)  # a continuous loss has no ties but at 0
        return Bounds(
            low=np.where(is_settled, filled, low),
            high=np.where(is_settled, filled, high),
            may_hire=(levels.of_posts >= highest - near) & (hires[1] > 0)[posts.component],
            may_release=(levels.of_supply <= lowest + near) & (releases[1] > 0)[posts.component],
            hires=hires,
            releases=releases,
            levels=levels,
            tolerance=TIE,
        )

    def _tolerance(self, staffing: Staffing) -> Floats:
        """Return, by component, how far from its dual price a post's priority can be in a plan that is as good."""
        return TIE + staffing.excess / (self._instance.stock.cost_each * self._curve.size)

    def _range(self, staffing: Staffing) -> tuple[Ints, Ints]:
        """Return the least and the most posts that each cell fills in any plan that is as good as `staffing`."""
        near = self._tolerance(staffing)[self._posts.component]
        return self._curve.at_priority(staffing.threshold + near), self._curve.at_priority(staffing.threshold - near)

    def _is_unique(self, staffing: Staffing) -> bool:
        """Tell whether every plan that is as good hires and releases as many of each component."""
        sure, possible = self._range(staffing)
        in_doubt = np.unique(self._posts.component[possible > sure])
        return not staffing.excess and (len(in_doubt) <= 1 or np.array_equal(staffing.filled, sure))

    def _fewest_moves(self, bounds: Bounds) -> float:
        """Return a bound on shipping where every move of a component costs the same."""
        posts, components = self._posts, len(self._instance.components)
        arriving = posts.by_component((bounds.low - posts.supply).clip(0), components) - bounds.hires[1]
        leaving = posts.by_component((posts.supply - bounds.high).clip(0), components) - bounds.releases[1]
        return float(np.maximum(arriving, leaving).clip(0) * self._curve.size @ self._instance.item_rates)
