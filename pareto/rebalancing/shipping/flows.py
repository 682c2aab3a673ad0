"""The best amounts and flows for some units, while the rest of a plan stays as it is.

With one cell for each unit this is an LP. Units that are given several choose among them, which makes it a MILP.
Limits and rules may be passed at a penalty, so that a search can find its way back to them.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.goal import PENALTY, SHIPPING, Goal, rule_ranges
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.shipping.cells import Cells
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Outcome, Request
from pareto.solvers.session import Bounds, Session

TOLERANCE = 1e-9
THRIFT = 1e-6
"""Shipping always counts this much, in units' parts, so that nothing is sent for no reason."""


@dataclass(frozen=True)
class Rest:
    """The part of a plan that stays: the other units' state, and the transfers that are not planned anew."""

    state: Evaluation
    moves: Moves


@dataclass(frozen=True)
class Margins:
    """What an LP pays for a full complement that leaves each unit or arrives at it, and for shipping."""

    leaving: Floats
    arriving: Floats
    shipping: float


class Flows:
    def __init__(self, goal: Goal, most: Floats, cells: Cells, arcs: Arcs, rest: Rest, choice: Choice) -> None:
        """`most` has the values of the goal's limits. The arcs join units of the cells."""
        self.instance = instance = rest.state.instance
        self.goal, self.cells, self.arcs, self._rest = goal, cells, arcs, rest
        self.units, self._owner, choices = np.unique(cells.unit, return_inverse=True, return_counts=True)
        self._chooses = choices > 1
        self._outside = ~np.isin(np.arange(len(instance.units)), self.units)
        self.held_now = rest.state.amounts[self.units] / instance.column_measure
        self._builder = builder = Builder()

        others = self._outside
        state = rest.state
        closures = (instance.open_today & ~state.open)[others].sum()
        settled = state.unit_cost[others].sum(), state.unit_efficiency[others].sum(), rest.moves.shipping(instance)
        self._totals = builder.columns(len(goal.parts), -inf)
        sides = -np.array([*settled, closures]) / goal.parts
        self._total_rows = builder.rows(len(sides), (-1, self._totals), lower=sides, upper=sides)
        self._add_cells()
        self._add_flows()
        over = builder.columns(len(most))
        builder.add(goal.add_limits(builder, self._totals, most), -1, over)
        self._over = np.append(over, self._add_rules())

        self.program = builder.build(TOLERANCE)
        weights = np.multiply(goal.weights, goal.parts) / goal.part + THRIFT * np.array(SHIPPING)
        self._objective = self.program.vector((weights, self._totals), (PENALTY, self._over))
        self._session = Session(replace(self.program, integer=np.zeros(self.program.size, bool)), choice)

    def close(self) -> None:
        self._session.close()

    def solve(self, clock: Clock, *, strict: bool) -> tuple[Moves, Margins] | None:
        """Solve the LP. Without `strict`, limits are passed only if they cannot be kept."""
        outcome = self._priced(clock, strict=strict)
        if outcome.x is not None and outcome.x[self._over].any():
            kept = self._priced(clock, strict=True)
            outcome = outcome if kept.x is None else kept
        if outcome.x is None or outcome.duals is None:
            return None
        leaving, arriving = np.zeros((2, *self.instance.amounts.shape))
        arriving[self.units] = -outcome.duals[self._balance] * self.instance.full / self.instance.column_measure
        leaving[self.units] = -outcome.duals[self._sending] * self.instance.full / self.instance.column_measure
        shipping = -float(outcome.duals[self._total_rows] @ np.divide(SHIPPING, self.goal.parts))
        return self.moves(outcome.x), Margins(arriving + leaving, arriving, shipping)

    def relaxed(self, narrower: list[Bounds], clock: Clock, *, strict: bool, cutoff: float = inf) -> Outcome:
        """Solve the LP in which units may blend cells, within bounds that each narrow those before."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        for columns, low, high in [*self._keeping(strict), *narrower]:
            at = np.asarray(columns)
            lower[at], upper[at] = np.maximum(lower[at], low), np.minimum(upper[at], high)
        bounds = [(np.arange(self.program.size), lower, upper)]
        return self._session.solve(self._objective, clock, Request(cutoff=cutoff), bounds=bounds)

    def cheapest(self, charges: Floats, clock: Clock) -> Moves | None:
        """Keep the limits, and minimise these charges for one item on each arc in place of the goal."""
        objective = self.program.vector((charges * self.instance.column_measure[self.arcs.component], self._flow))
        found = self._session.solve(objective, clock, bounds=self._keeping(True)).x
        return None if found is None else self.moves(found)

    def _keeping(self, strict: bool) -> list[Bounds]:
        return [(self._over, 0, 0)] if strict else []

    def _priced(self, clock: Clock, *, strict: bool) -> Outcome:
        return self._session.solve(self._objective, clock, Request(duals=True), bounds=self._keeping(strict))

    def moves(self, x: Floats) -> Moves:
        amounts = x[self._flow] * self.instance.column_measure[self.arcs.component]
        return Moves.solved(self.instance, self.arcs, amounts).used().joined(self._rest.moves)

    def _add_cells(self) -> None:
        builder, cells, owner, measure = self._builder, self.cells, self._owner, self.instance.column_measure
        ways, optional = cells.ways, self._chooses[owner]
        self.in_cell = in_cell = builder.columns(len(cells), ~optional, 1, integer=optional)
        self._climbed = low, high = builder.columns((2, len(cells)), upper=cells.open)
        builder.add(self._rows_for(self._chooses, lower=1, upper=1)[owner[optional]], 1, in_cell[optional])
        for climbed in (low, high):
            builder.rows(int(optional.sum()), (1, climbed[optional]), (-1, in_cell[optional]), upper=0)

        # A unit that has one cell may pass its strongest band, at a price that never understates the cost.
        sole = np.searchsorted(owner, np.arange(len(self.units)))
        fixed = ~self._chooses[:, None]
        least = np.where(fixed, cells.least[sole], 0)
        most = np.where(fixed, ways.most[sole], self.instance.holdings.most[self.units])
        whole = self.instance.whole & ~fixed
        self.held = held = builder.columns(
            least.shape, np.minimum(least, most) / measure, most / measure, integer=whole
        )
        beyond = builder.columns(len(sole), upper=np.where(self._chooses, 0, inf))

        self._floors, self._roofs = ways.amounts_at(cells.low) / measure, cells.roofs / measure
        self._add_line(builder.rows(held.shape, (1, held), lower=0), self._floors, low)
        room = cells.room_beyond()[sole] / measure
        self._add_line(builder.rows(held.shape, (1, held), (-room, beyond[:, None]), upper=0), self._roofs, high)
        for sign, amounts, line in (
            (1, cells.least / measure, self._floors[:, 0]),
            (-1, cells.most / measure, self._roofs[:, 1]),
        ):
            # Minimum amounts, rounding and the caps of rules can be tighter than the lines.
            tighter = np.zeros(held.shape, bool)
            np.logical_or.at(tighter, owner, (amounts != line) & optional[:, None])
            rows = self._rows_for(tighter, lower=0)
            builder.add(rows[tighter], sign, held[tighter])
            cell, component = np.nonzero(tighter[owner])
            builder.add(rows[owner[cell], component], -sign * amounts[cell, component], in_cell[cell])

        cost_row, efficiency_row, _, closures_row = self._total_rows
        cost_part, efficiency_part, _, _ = self.goal.parts
        for row, edges, climbed in (
            (cost_row, ways.cost(cells.high) / cost_part, high),
            (efficiency_row, ways.efficiency(cells.low) / efficiency_part, low),
        ):
            builder.add(row, edges[:, 0], in_cell)
            builder.add(row, edges[:, 1] - edges[:, 0], climbed)
        builder.add(cost_row, ways.weight[sole] * self.instance.cost[-1] / cost_part, beyond)
        builder.add(closures_row, ~cells.open & self.instance.open_today[cells.unit], in_cell)

    def _add_line(self, rows: Ints, edges: Floats, climbed: Ints, among: Flags | slice = slice(None)) -> None:
        """Take from each unit's rows an amount that is linear in its cell, from its values at the two edges."""
        its_rows, edges = rows[self._owner[among]], edges[among]
        self._builder.add(its_rows, -edges[:, 0], self.in_cell[among, None])
        self._builder.add(its_rows, edges[:, 0] - edges[:, 1], climbed[among, None])

    def _add_flows(self) -> None:
        builder, instance, arcs, measure = self._builder, self.instance, self.arcs, self.instance.column_measure
        moves = self._rest.moves
        today, sent, received = (
            a[self.units] / measure for a in (instance.amounts, moves.sent(instance), moves.received(instance))
        )
        self._flow = flow = builder.columns(len(arcs))
        leaving = np.searchsorted(self.units, arcs.origin), arcs.component
        arriving = np.searchsorted(self.units, arcs.destination), arcs.component
        prices = arcs.prices(instance) * measure[arcs.component]
        builder.add(self._total_rows[2], prices / self.goal.parts[2], flow)
        otherwise = today - sent + received
        self._balance = builder.rows(today.shape, (1, self.held), lower=otherwise, upper=otherwise)
        builder.add(self._balance[leaving], 1, flow)
        builder.add(self._balance[arriving], -1, flow)
        self._sending = builder.rows(today.shape, upper=np.maximum(today - sent, 0))
        builder.add(self._sending[leaving], 1, flow)

        # A blend of cells can leave a unit as it is when every one of them needs a transfer. These rows charge
        # for those transfers, by a line under what must arrive, and under what must leave.
        own, optional = today[self._owner, None], self._chooses[self._owner]
        lacking = np.maximum(self._floors, self.cells.least[:, None] / measure) - own
        lacking[:, 1] = np.where(
            (self._floors[:, 0] - own[:, 0] >= np.maximum(lacking[:, 0], 0)), lacking[:, 1], lacking[:, 0]
        )
        too_much = own - self._roofs
        for ends, already, edges, climbed in (
            (arriving, received, np.maximum(lacking, 0), self._climbed[0]),
            (leaving, sent, too_much * (too_much[:, 1:] >= 0), self._climbed[1]),
        ):
            rows = self._rows_for(
                np.broadcast_to(self._chooses[:, None], today.shape), lower=-already[self._chooses].ravel()
            )
            its = self._chooses[ends[0]]
            builder.add(rows[ends][its], 1, flow[its])
            self._add_line(rows, edges, climbed, optional)

    def _add_rules(self) -> Ints:
        """Add the rules that a choice of cell bears on, and return the columns by which they are broken."""
        builder, instance = self._builder, self.instance
        rules = np.flatnonzero(np.isin(instance.rule_regions, instance.region[self.units[self._chooses]]))
        others = self._rest.state.rule_counts(among=self._outside)[rules]
        at_least, at_most = (ends[rules] - others for ends in rule_ranges(instance))
        too_few, too_many = broken = builder.columns((2, len(rules)))
        counted = self.cells.counted(rules).T, self.in_cell[None]
        builder.rows(len(rules), counted, (1, too_few), (-1, too_many), lower=at_least, upper=at_most)
        return broken.ravel()

    def _rows_for(self, which: Flags, lower: Floats | float, upper: float = inf) -> Ints:
        """Add a row for each flag that is set, and return them in the flags' shape."""
        rows = np.zeros(which.shape, np.int64)
        rows[which] = self._builder.rows(int(which.sum()), lower=lower, upper=upper)
        return rows
