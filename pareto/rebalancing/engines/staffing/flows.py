"""The LP over arcs and posts, solved by column generation, and the MILP that makes its solution whole.

Each cell's supply stays, goes along an arc or is released, and what arrives or is hired fills the cell's posts. The
loss is convex in the posts filled, so it is modelled by segments between breakpoints. Arcs and breakpoints are added as
their reduced costs call for them, and those reduced costs also give the bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from pareto.rebalancing.engines.staffing.arcs import ArcCosts, PriorityLevels
from pareto.rebalancing.engines.staffing.posts import Posts
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Flags, Floats, Ints, places_in_runs
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING, SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder, Term
from pareto.solvers.protocol import Outcome, Request, Status
from pareto.solvers.session import Session

LISTED_COLUMNS = 3_000
"""Largest number of arcs, and of posts, for which the LP has every column from the start."""
KEPT_ARCS = 4
"""How many arcs for each cell stay in the LP from one round to the next, besides those in use."""
CLOSE_GAP, COLUMN_BUDGET = 0.008, 150_000
"""Column generation stops early once its gap is under `CLOSE_GAP` and its LPs total `COLUMN_BUDGET` columns."""
MOST_ROUNDS, STALL = 60, 1e-4
"""The limit on rounds of column generation, and the relative improvement below which a round drops no arcs."""
FIRST_SEGMENTS, SHORTEST_SEGMENT = 100, 1_000
"""For a continuous loss: how many segments it starts with, and how few posts one may span. Much shorter segments are
within the solvers' tolerances, and upset them."""
INTERIOR_POINT_COLUMNS = 15_000
FREE_ARCS, NODES = 1_000, 2_000
"""Largest number of arcs for which the MILP fixes no variables, and the node limit of that MILP."""
CORE_COLUMNS, CORE_NODES, CORE_GAP = 300, 50, 1e-4
"""For a larger MILP: how many integer variables are not fixed at their LP values, its node limit and its gap."""
TIE_WEIGHT = 1e-8
"""A small extra cost for each item, relative to a typical arc's cost. It breaks ties in favour of fewer moves and the
fullest donors."""


class Sums(NamedTuple):
    """A weight or an upper limit for each total. Loss is that of the cells, and cost is the change from today."""

    loss: float
    cost: float
    hires: float
    shipping: float


NO_LIMITS = Sums(inf, inf, inf, inf)
LEAST_SHIPPING = Sums(0, 0, 0, 1)


@dataclass(frozen=True, eq=False)
class Bounds:
    """The solutions that a flow problem may choose among."""

    low: Ints
    high: Ints
    may_hire: Flags
    may_release: Flags
    """The four arrays above are by cell. `low` and `high` bound the number of filled posts."""
    hires: Floats
    releases: Floats
    """`hires` and `releases` each have a row of lower and a row of upper limits, in posts by component."""
    levels: PriorityLevels | None = None
    tolerance: float = 0.0
    """`levels` and `tolerance` restrict the arcs, as in `ArcCosts`."""


@dataclass(frozen=True, eq=False)
class Flow:
    """A solution, in posts."""

    keys: Ints
    carried: Floats
    """`keys` and `carried` are by arc."""
    hired: Floats
    released: Floats
    filled: Floats
    """`hired`, `released` and `filled` are by cell."""


class FlowProblem:
    """Solves by column generation, and reuses its columns from one solve to the next. `arcs` are never dropped."""

    def __init__(
        self, instance: Instance, posts: Posts, bounds: Bounds, arcs: Ints, choice: Choice, parameters: Parameters
    ) -> None:
        self.instance, self.posts, self.bounds = instance, posts, bounds
        self._choice, self._effort, self._rng = choice, parameters.effort, np.random.default_rng(parameters.seed)
        may_give, may_take = posts.supply > 0, posts.may_receive & (bounds.high > 0)
        self._costs = []
        for component in np.unique(posts.component):
            is_its = posts.component == component
            if instance.routes.is_metric and not instance.routed[component]:  # a relay would never be shorter
                giving, taking = may_give & (bounds.low < posts.supply), may_take & (bounds.high > posts.supply)
            else:
                giving, taking = may_give, may_take
            cells = np.flatnonzero(is_its & giving), np.flatnonzero(is_its & taking)
            self._costs.append(ArcCosts(instance.routes, posts, *cells, bounds.levels, bounds.tolerance))
        self._given = self._keys = arcs[arcs // len(posts) != arcs % len(posts)]
        self._has_every_arc = False
        widths = bounds.high - bounds.low
        pieces = np.where(posts.step, widths, np.minimum(widths // SHORTEST_SEGMENT, FIRST_SEGMENTS))
        if pieces.sum() > LISTED_COLUMNS:
            pieces = np.minimum(pieces, LISTED_COLUMNS // len(posts))
        self._has_every_post = np.array_equal(pieces, widths)
        self._cells = np.arange(len(posts))
        cell = np.repeat(self._cells, pieces)
        self._breakpoints = np.array([cell, bounds.low[cell] + places_in_runs(pieces) * widths[cell] // pieces[cell]])
        self._add_breakpoints(bounds.low, bounds.high, posts.above(0.0))

    def admit(self, flow: Flow) -> None:
        """Add the columns of a solution, so that the next LP is at least as good."""
        self._keys = np.union1d(self._keys, flow.keys)
        self._add_breakpoints(np.floor(flow.filled).astype(np.int64), np.ceil(flow.filled).astype(np.int64))

    def solve(self, weights: Sums, limits: Sums, gap: float, clock: Clock) -> tuple[Flow | None, float]:
        """Return the best solution found in whole steps, and a lower bound. With no `limits` there always is one."""
        if not (self._has_every_arc or clock.expired) and self._pairs <= 100 * LISTED_COLUMNS:
            self._has_every_arc = sum(costs.count for costs in self._costs) <= LISTED_COLUMNS
            if self._has_every_arc:
                self._keys = np.concatenate([costs.every() for costs in self._costs])
        master, bound = self._generate_columns(weights, limits, gap, clock)
        if master is None and limits.shipping < inf and not clock.expired:
            # The arcs so far may ship too much. Aiming at shipping finds better ones, or proves that there are none.
            least, bound = self._generate_columns(LEAST_SHIPPING, limits._replace(shipping=inf), gap, clock)
            if least is None or bound > limits.shipping * (1 + COUNT_ROUNDING):
                return None, inf if bound > -inf else bound
            master, bound = self._generate_columns(weights, limits, gap, clock)
        if master is None:
            return None, bound
        flow, proven = master.in_whole_steps(gap / 10, self._effort, clock)
        is_complete = self._has_every_arc and (self._has_every_post or not master.counts_loss)
        return flow, max(bound, proven) if is_complete else bound

    @property
    def _pairs(self) -> int:
        return sum(len(costs.donors) * len(costs.receivers) for costs in self._costs)

    def _generate_columns(
        self, weights: Sums, limits: Sums, gap: float, clock: Clock
    ) -> tuple["_Master | None", float]:
        solved, bound, columns = None, -inf, 0
        is_network = weights == LEAST_SHIPPING and limits == NO_LIMITS
        for done in range(MOST_ROUNDS):
            master = _Master(self, self._keys, self._breakpoints, weights, limits, self._choice)
            # The first LP is small, and its solution is the plan if there is no time for more.
            if not master.solve(clock if done or not is_network else Clock()):
                break
            # Dropping arcs while the objective stands still could go round in circles.
            may_drop = solved is None or solved.value - master.value > STALL * abs(master.value)
            solved, columns = master, columns + master.program.size
            if clock.expired:
                break
            new_arcs, of_arcs = self._price_arcs(master)
            new_breakpoints, of_posts = master.price_posts()
            bound = max(bound, master.bound + of_arcs + of_posts)
            missing = (master.value - bound) / (abs(master.value) or 1)
            if missing <= gap / 10 or (missing <= CLOSE_GAP and columns > COLUMN_BUDGET * self._effort):
                break
            if not done and is_network and new_arcs.size:
                new_arcs = np.concatenate([new_arcs, self._likely_arcs(master.flow(master.x))])
            before = self._breakpoints.size
            self._add_breakpoints(*new_breakpoints)
            if np.isin(new_arcs, self._keys).all() and self._breakpoints.size == before:
                break
            if not self._has_every_arc:
                kept = np.append(self._given, master.best_arcs()) if may_drop else self._keys
                self._keys = np.union1d(kept, new_arcs)
        return solved, bound

    def _price_arcs(self, master: "_Master") -> tuple[Ints, float]:
        """Return arcs with negative reduced costs, and the most that all such arcs could lower the objective."""
        keys, saving = [np.empty(0, np.int64)], 0.0
        # Where shipping is free, a tiny price for it still ranks arcs, and keeps the infinite costs infinite.
        price = max(master.shipping_price, TIE_WEIGHT * np.abs(master.cell_duals).max() / master.typical_cost) or 1
        for costs in () if self._has_every_arc else self._costs:
            found, least = costs.priced(master.cell_duals / price, self._rng)
            keys.append(found)
            saving += price * float(least @ (self.posts.supply * self.posts.size)[costs.donors])
        return np.concatenate(keys), saving

    def _likely_arcs(self, flow: Flow) -> Ints:
        posts, component = self.posts, self.posts.component
        hires = np.bincount(component, flow.hired)[component] * self.bounds.may_hire
        spare, wanted = posts.supply - self.bounds.low, flow.filled - posts.supply
        spare, wanted, hires = np.array([spare, wanted, hires]) / max(wanted.max(), 1)
        return np.concatenate([costs.likely(spare, wanted, hires, self._rng) for costs in self._costs])

    def _add_breakpoints(self, *by_cell: Ints) -> None:
        new = [np.array([self._cells, posts.clip(self.bounds.low, self.bounds.high)]) for posts in by_cell]
        cell, posts = every = np.hstack([self._breakpoints, *new])
        every = every[:, np.lexsort((posts, cell))]
        cell, posts = every = every[:, np.diff(every, prepend=-1).any(axis=0)]
        low, high = self.bounds.low[cell], self.bounds.high[cell]
        is_apart = np.minimum(np.diff(posts, prepend=0), high - posts) > SHORTEST_SEGMENT / 2
        self._breakpoints = every[:, (self.posts.step[cell] > 0) | is_apart | (posts == low) | (posts == high)]


class _Master:
    """The restricted master LP. Variables are measured in steps, or in mean needs for a continuous component."""

    def __init__(
        self, problem: FlowProblem, keys: Ints, breakpoints: Ints, weights: Sums, limits: Sums, choice: Choice
    ) -> None:
        posts, bounds, instance = problem.posts, problem.bounds, problem.instance
        self._posts, self._bounds, self._keys, self._choice, self._weights = posts, bounds, keys, choice, weights
        self._breakpoints = breakpoints
        self._amount = amount = np.where(posts.step, posts.step, instance.full[posts.component])
        self._posts_each = each = amount / posts.size
        self._donor, self._receiver = donor, receiver = np.divmod(keys, len(posts))
        self._arc_costs = instance.routes.cost(posts.component[donor], posts.unit[donor], posts.unit[receiver])
        self.typical_cost = float(self._arc_costs.mean()) if self._arc_costs.any() else 1.0
        follows = breakpoints[0, 1:] == breakpoints[0, :-1]
        cell, start, stop = breakpoints[0, 1:][follows], breakpoints[1, :-1][follows], breakpoints[1, 1:][follows]
        widths = (stop - start) / each[cell]

        builder, supply = Builder(), posts.supply / each
        self._flow = flow = builder.columns(len(keys))
        self._hired = hired = builder.columns(len(posts), upper=bounds.may_hire * bounds.high / each)
        self._released = released = builder.columns(len(posts), upper=bounds.may_release * supply)
        staying, segments = builder.columns(len(posts), upper=supply), builder.columns(len(cell), upper=widths)
        leaving = builder.rows(len(posts), (1, staying), (1, released), lower=supply, upper=supply)
        low = bounds.low / each
        arriving = builder.rows(len(posts), (1, staying), (1, hired), lower=low, upper=low)
        builder.add(leaving[donor], 1, flow)
        builder.add(arriving[receiver], 1, flow)
        builder.add(arriving[cell], -1, segments)
        self._cell_rows = np.array([leaving, arriving])
        components, first, its_component = np.unique(posts.component, return_index=True, return_inverse=True)
        # Branching on each component's total hires and releases settles the budget far sooner than on single cells.
        least, most = np.stack([bounds.hires, bounds.releases], axis=1)[..., components] / each[first]
        self._totals = totals = builder.columns(least.shape, least, most)
        builder.add(builder.rows(least.shape, (-1, totals), lower=0, upper=0)[:, its_component], 1, [hired, released])

        self._loss_at_low = float(posts.loss(bounds.low).sum())
        terms: Sequence[list[Term]] = (  # in the order of `Sums`
            [((posts[cell].loss(stop) - posts[cell].loss(start)) / widths, segments)],
            [(np.outer([1, -1], (posts.price * amount)[first]), totals)],
            [(amount[first], totals[0])],
            [(self._arc_costs * amount[donor], flow)],
        )
        most = limits._replace(loss=limits.loss - self._loss_at_low)
        self._limit_rows = {
            total: builder.rows((), *its_terms, upper=limit)
            for total, its_terms, limit in zip(Sums._fields, terms, most, strict=True)
            if limit < inf
        }
        self.counts_loss = bool(weights.loss) or limits.loss < inf
        self.program = program = builder.build(SCALED_LP_FEASIBILITY)
        self._objective = np.array(weights) @ [program.vector(*its_terms) for its_terms in terms]
        # Keeping an item costs slightly more the fuller it leaves its cell, so the fullest donors give first.
        share = (1 - (posts.lacking[cell] - stop * posts.size[cell]) / posts.need[cell]).clip(0)
        ties = program.vector((amount[donor], flow), (amount[cell] * share / (1 + share), segments))
        self._ties = ties * (TIE_WEIGHT * self.typical_cost * weights.shipping)
        steps = program.vector((posts.step[donor], flow), (posts.step, [hired, released]), (posts.step[first], totals))
        self._integer = steps > 0

    def solve(self, clock: Clock) -> bool:
        request = Request(duals=True, interior_point=self.program.size > INTERIOR_POINT_COLUMNS)
        with Session(self.program, self._choice) as session:
            outcome = session.solve(self._objective + self._ties, clock, request)
        if outcome.status is not Status.OPTIMAL or outcome.x is None or outcome.duals is None:
            return False
        self.x, self._duals = outcome.x, outcome.duals
        self.value = self._weights.loss * self._loss_at_low + float(self._objective @ self.x)
        self.bound = self._bound_from(outcome)
        self.cell_duals = self._duals[self._cell_rows] / self._amount
        """The dual prices for one item: a row for each cell's supply, and a row for arrivals at each cell."""
        self.shipping_price = self._price("shipping")
        self._reduced_costs = self._objective - self._duals @ self.program.matrix
        return True

    def _bound_from(self, outcome: Outcome) -> float:
        """Return the solver's bound without the tie-breaking costs, which are as small as its tolerance."""
        ties = 0.0 if outcome.x is None else float(self._ties @ outcome.x)
        return self._weights.loss * self._loss_at_low + outcome.bound - ties

    def _price(self, total: str) -> float:
        of_limit = -float(self._duals[self._limit_rows[total]]) if total in self._limit_rows else 0.0
        return getattr(self._weights, total) + max(of_limit, 0.0)

    def price_posts(self) -> tuple[list[Ints], float]:
        """Return new breakpoints for each cell, and the most that all breakpoints could lower the objective."""
        posts, price = self._posts, self._price("loss")
        if not price:
            return [], 0.0
        of_post = self.cell_duals[1] * posts.size
        wanted = (of_post / (price * posts.cost)).clip(max=2)
        best = np.where(wanted < 0, posts.room, posts.above(wanted)).clip(self._bounds.low, self._bounds.high)
        cell, listed = self._breakpoints
        of_listed = np.full(len(posts), inf)
        np.minimum.at(of_listed, cell, price * posts[cell].loss(listed) + of_post[cell] * listed)
        saving = np.minimum(price * posts.loss(best) + of_post * best - of_listed, 0)
        spacing = np.where(posts.step, 1, SHORTEST_SEGMENT)
        best, filled = np.rint(np.array([best, self.flow(self.x).filled]) / spacing).astype(np.int64) * spacing
        return [best, filled, filled - spacing, filled + spacing], float(saving.sum())

    def best_arcs(self) -> Ints:
        reduced = np.where(self.x[self._flow] > 0, -inf, self._reduced_costs[self._flow] / self._amount[self._donor])
        return self._keys[np.argsort(reduced, kind="stable")[: KEPT_ARCS * len(self._posts)]]

    def in_whole_steps(self, gap: float, effort: float, clock: Clock) -> tuple[Flow | None, float]:
        """Return the LP's solution if it is whole, or else a MILP's; and a bound on solutions with these columns."""
        x, integer = self.x, self._integer
        is_fractional = integer & (np.abs(x - np.rint(x)) > COUNT_ROUNDING)
        if not is_fractional.any():
            return self.flow(x), -inf
        fixed, leading, nodes = np.empty(0, np.int64), self._totals[integer[self._totals]], NODES
        if len(self._keys) > FREE_ARCS * min(effort, 1) and integer.sum() > CORE_COLUMNS:
            columns = np.flatnonzero(integer)
            order = np.lexsort((np.abs(self._reduced_costs[columns]), ~is_fractional[columns]))
            fixed, leading = columns[order[max(CORE_COLUMNS, is_fractional.sum()) :]], leading[:0]
            nodes, gap = CORE_NODES, max(gap, CORE_GAP)
        request = Request(absolute_gap=gap * abs(self.value), nodes=max(1, round(nodes * effort)))
        with Session(replace(self.program, integer=integer, leading=leading), self._choice) as session:
            bounds = [(fixed, np.rint(x[fixed]), np.rint(x[fixed]))]
            outcome = session.solve(self._objective + self._ties, clock.at_least(1), request, bounds=bounds)
        return None if outcome.x is None else self.flow(outcome.x), -inf if fixed.size else self._bound_from(outcome)

    def flow(self, x: Floats) -> Flow:
        x = np.where(np.abs(x - np.rint(x)) > COUNT_ROUNDING * self._integer, x, np.rint(x))
        each, cells = self._posts_each, len(self._posts)
        carried, hired, released = x[self._flow] * each[self._donor], x[self._hired] * each, x[self._released] * each
        moved = np.bincount(self._receiver, carried, cells) - np.bincount(self._donor, carried, cells)
        is_used = carried > 0.5
        filled = self._posts.supply + moved + hired - released
        return Flow(self._keys[is_used], carried[is_used], hired, released, filled)
