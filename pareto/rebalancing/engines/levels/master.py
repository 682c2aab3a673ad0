"""The restricted master for units of which only the weakest status counts: some levels for each, and some arcs.

A level asks that enough arrives for what the unit lacks, and lets the rest of what it holds go. A mixture of levels
is charged for each one's own lack, so the LP is the convex hull of every unit's whole amounts.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from math import ceil, inf

import numpy as np

from pareto.rebalancing.engines.levels.choices import Levels, Nodes
from pareto.rebalancing.model.change_columns import ChangeColumns
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.pairing import Pairing
from pareto.rebalancing.model.totals import by_total
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING, SCALED_LP_FEASIBILITY
from pareto.solvers.branch_and_bound import Node
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Outcome, Request
from pareto.solvers.session import Session

SIMPLEX_ROWS = 1_000
"""A larger master is first solved by an interior-point method. At 5,000 units the simplex takes three times as long."""
USUAL_ROWS = 2_000
"""A search of a larger master gets fewer LPs, in proportion."""


class LevelMaster:
    """Amounts are in `instance.column_measure`, and totals in the goal's scale."""

    def __init__(
        self,
        instance: Instance,
        nodes: Nodes,
        goal: Goal,
        most: Floats,
        levels: Levels,
        arcs: Arcs,
        *,
        elastic: bool = False,
    ) -> None:
        """`most` has the values of the goal's limits. If `elastic`, columns of `violations` let it pass any."""
        self.instance, self.nodes, self.goal, self.levels, self.arcs = instance, nodes, goal, levels, arcs
        builder = Builder()
        constants = np.divide(Coupling.of(instance).fixed_totals, goal.scale)
        self.totals = builder.columns(len(constants), -inf)
        self._total_rows = by_total(builder.rows(len(constants), (-1, self.totals), lower=-constants, upper=-constants))
        self.limit_rows = goal.add_limits(builder, self.totals, most)

        sendable = nodes.sendable / instance.column_measure[nodes.component]
        self._one_level = builder.rows(len(instance.units), lower=~instance.frozen, upper=~instance.frozen)
        self._arriving, self._balance = builder.rows((2, len(sendable)), lower=0)
        self._leaving = builder.rows(len(sendable), upper=sendable)

        self.taken = builder.columns(len(levels))
        for rows, coefficients in self._level_entries(levels):
            builder.add(rows, coefficients, self.taken)
        self.flow = builder.columns(len(arcs))
        for rows, coefficients in self._arc_entries(arcs):
            builder.add(rows, coefficients, self.flow)
        self._add_moves_inside_nodes(builder)
        self._add_changes(builder, sendable)

        short = np.concatenate([self._arriving, self._balance, self.limit_rows]) if elastic else np.empty(0, np.int64)
        self.violations = builder.columns(len(short))
        builder.add(short, np.where(np.isin(short, self.limit_rows), -1, 1), self.violations)
        self.program = builder.build(SCALED_LP_FEASIBILITY)

    def session(self, choice: Choice) -> Session:
        """Return a session of the LP."""
        return Session(replace(self.program, integer=np.zeros(self.program.size, bool)), choice)

    @property
    def root(self) -> Node:
        return Node(np.array([self.program.lower, self.program.upper]))

    def solve(self, session: Session, objective: Floats, node: Node, clock: Clock) -> Outcome:
        """Solve the LP within a node's bounds. Any node but the root starts from the last basis."""
        is_mostly_flows = len(self.levels) <= 2 * len(self.instance.units)  # on which the simplex does well
        is_large = len(self.program.row_lower) > SIMPLEX_ROWS and not is_mostly_flows
        request = Request(duals=True, interior_point=is_large and node.bound == -inf)
        lower, upper = node.bounds
        return session.solve(objective, clock, request, bounds=[(np.arange(self.program.size), lower, upper)])

    def request(self, absolute_gap: float, lps: float) -> Request:
        """Return the limits for a search that would get so many LPs of a usual size."""
        return Request(absolute_gap=absolute_gap, nodes=ceil(lps * min(1, USUAL_ROWS / len(self.program.row_lower))))

    def most_fractional_total(self, x: Floats) -> int | None:
        """Return the column of the total of stock changes that is furthest from whole, if any should be and is not."""
        fraction = np.abs(x - np.rint(x)) * self.program.integer
        return int(fraction.argmax()) if fraction.max() > COUNT_ROUNDING else None

    def branch_on_totals(self, node: Node, x: Floats) -> tuple[Node, Node] | None:
        column = self.most_fractional_total(x)
        return None if column is None else node.split_at(column, x)

    def reduced_costs_of_levels(self, levels: Levels, duals: Floats) -> Floats:
        return _reduced_costs(self._level_entries(levels), duals)

    def reduced_costs_of_arcs(self, arcs: Arcs, duals: Floats) -> Floats:
        return _reduced_costs(self._arc_entries(arcs), duals)

    def prices_at_origins(self, duals: Floats) -> tuple[Floats, float]:
        """Return what a full complement that leaves each unit costs, and the price of shipping."""
        instance = self.instance
        of_stock = (duals[self._balance] - duals[self._leaving])[self.nodes.of_unit]
        of_shipping = -duals[self._total_rows["shipping"]] / self.goal.scale.shipping
        return of_stock * instance.full / instance.column_measure, max(float(of_shipping), 0.0)

    def moves(self, x: Floats) -> Moves:
        """Return the moves of a solution that has one level for each unit."""
        instance, nodes = self.instance, self.nodes
        measure = instance.column_measure
        net = self.changes.net(x, nodes.sendable.shape) * measure[nodes.component]
        added = np.zeros(len(net))
        added[self.changes.places] = x[self.changes.added] * measure[self.changes.component]
        added, net = (np.where(instance.whole[nodes.component], np.rint(each), each) for each in (added, net))

        lacking = self.levels.mean_amounts(instance, np.rint(x[self.taken])) - instance.amounts
        lacking *= nodes.is_pooled & ~instance.frozen[:, None]
        pairing = Pairing(instance, spare=-lacking, lacking=lacking)
        changes = np.where(nodes.is_pooled, 0.0, net[nodes.of_unit])
        best_stocked_first = np.argsort(-np.nan_to_num(instance.shares, nan=inf), axis=0, kind="stable")
        for component, members in pairing.groups(best_stocked_first):
            if nodes.is_pooled[component]:
                node = nodes.of_unit[members[0], component]
                pairing.pair_regions_first(component, members, pairing.lacking[members, component].sum() - added[node])
                hired, spare = pairing.lacking[members, component], pairing.spare[members, component]
                to_release = hired.sum() - net[node] if instance.stock.most_released[component] else 0.0
                released = np.clip(to_release - (np.cumsum(spare) - spare), 0, spare)
                changes[members, component] = hired - released
        on_arcs = Moves.solved(instance, self.arcs, x[self.flow] * measure[self.arcs.component]).used()
        return pairing.moves(changes).joined(on_arcs)

    def _level_entries(self, levels: Levels) -> Iterator[tuple[Ints, Floats]]:
        """Yield rows and coefficients, one of each for every level."""
        instance, scale = self.instance, self.goal.scale
        yield self._one_level[levels.unit], np.ones(len(levels))
        yield self._total_rows["cost"], levels.cost / scale.cost
        yield self._total_rows["efficiency"], levels.efficiency / scale.efficiency
        for component, measure in enumerate(instance.column_measure):
            node = self.nodes.of_unit[levels.unit, component]
            lacking = (levels.needed[:, component] - instance.amounts[levels.unit, component]) / measure
            yield self._arriving[node], -np.maximum(lacking, 0)
            yield self._balance[node], -lacking

    def _arc_entries(self, arcs: Arcs) -> Iterator[tuple[Ints, Floats]]:
        instance, ones = self.instance, np.ones(len(arcs))
        origin, destination = (self.nodes.of_unit[end, arcs.component] for end in (arcs.origin, arcs.destination))
        shipping = arcs.prices(instance) * instance.column_measure[arcs.component]
        yield self._total_rows["shipping"], shipping / self.goal.scale.shipping
        yield from ((self._arriving[destination], ones), (self._balance[destination], ones))
        yield from ((self._leaving[origin], ones), (self._balance[origin], -ones))

    def _add_moves_inside_nodes(self, builder: Builder) -> None:
        instance, nodes = self.instance, self.nodes
        is_movable = instance.routes.movable
        pooled = np.flatnonzero((nodes.is_pooled & is_movable)[nodes.component])
        moved = builder.columns(len(pooled))
        builder.add(self._arriving[pooled], 1, moved)
        rates = instance.item_rates * instance.column_measure * instance.has_equal_hauls
        builder.add(self._total_rows["shipping"], rates[nodes.component[pooled]] / self.goal.scale.shipping, moved)

    def _add_changes(self, builder: Builder, sendable: Floats) -> None:
        self.changes = changes = ChangeColumns.add(builder, self.instance, self.nodes.component, sendable)
        changes.add_to(builder, self._arriving, added=1)
        changes.add_to(builder, self._balance, added=1, released=-1)
        changes.add_to(builder, self._leaving, released=1)
        changes.add_to_totals(builder, self._total_rows, self.goal.scale)


def _reduced_costs(entries: Iterator[tuple[Ints, Floats]], duals: Floats) -> Floats:
    return -reduce(np.add, (duals[rows] * coefficients for rows, coefficients in entries))
