"""The complete MILP: every unit and every arc. It proves small instances, and bounds middling ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto import limits
from pareto.errors import InputError
from pareto.frontier.milp.problem import Milp
from pareto.rebalancing.formulations.convex import ConvexUnits, is_convex
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.incremental import IncrementalStatus, UnitByUnit, by_component
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.change_columns import ChangeColumns
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import COST, Totals, by_total
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder, Program, Term
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

FEASIBILITY = Request(nodes=100, light=False)
CHANGE_WEIGHT = 1e-3
"""What a stock change counts for against a move between regions, so that none is made for no reason."""


@dataclass(frozen=True)
class CompleteModel:
    """The program has no limits and no objective: each goal brings its own."""

    instance: Instance
    program: Program
    totals: Ints
    """A column for each total, divided by the network's scale."""
    held: Ints
    arcs: Arcs
    flow: Ints
    changes: ChangeColumns
    """By unit and component."""

    @classmethod
    def of(cls, network: Network, *, as_in_the_paper: bool) -> "CompleteModel":
        instance = network.instance
        if network.size**2 * network.components > limits.COLUMNS:
            raise InputError(
                f"a model with every arc between {network.size:,} units is over the limit of {limits.COLUMNS:,} "
                'variables; use `formulation="pooled"`, and in a sweep `method="epsilon"`'
            )
        if as_in_the_paper:
            paper = PaperFormulation(replace(instance, shipping_limit=None), flows=True)
            builder = Builder.extending(paper.model.program)
            origin, destination, component = np.indices(paper.flow.shape).reshape(3, -1)
            totals = _add_totals(builder, paper.model.terms, paper.model.constants, network.scale)
            arcs = Arcs(component, origin, destination)
            return cls(instance, builder.build(), totals, paper.held, arcs, paper.flow.ravel(), paper.changes)

        builder = Builder()
        units = ConvexUnits(builder, instance) if is_convex(instance) else UnitByUnit(builder, instance)
        arcs = network.every_arc()
        flow, changes = _add_flows(builder, units, arcs)
        prices = arcs.prices(instance) * instance.column_measure[arcs.component]
        units.terms["cost"] += changes.cost
        terms: dict[str, list[Term]] = {**units.terms, "shipping": [(prices, flow)], "hires": changes.hires}
        totals = _add_totals(builder, terms, units.constants, network.scale)
        return cls(instance, builder.build(), totals, units.held, arcs, flow, changes)

    def solve(
        self, goal: Goal, start: CandidatePlan | None, request: Request, choice: Choice, clock: Clock, easing: float
    ) -> Result[CandidatePlan]:
        """Solve with each limit eased by the part `easing` of its slack, so the plan may need cleaning.

        At a limit that is only just attainable, solvers cut off true solutions.
        """
        program = self.within(goal, goal.limit_values + easing * self._harmless_slack(goal))
        objective = self.objective(goal)
        with Session(program, choice) as session:
            columns = None if start is None else self.columns_of(start, session, objective, clock)
            outcome = session.solve(objective, clock, request, start=columns)
        plan = None if outcome.x is None else self.plan(outcome.x)
        return Result(plan, outcome.bound * goal.objective_scale, (outcome.doubt,) if outcome.doubt else ())

    def any_plan(self, goal: Goal, choice: Choice, clock: Clock) -> Result[CandidatePlan]:
        """Look briefly for a plan within the goal's limits. The bound says only whether there is none."""
        with Session(self.within(goal, goal.limit_values + goal.slack / 2), choice) as session:
            outcome = session.solve(np.zeros(self.program.size), clock, FEASIBILITY)
        return Result(None if outcome.x is None else self.plan(outcome.x), inf if outcome.bound == inf else -inf)

    def with_fewest_crossings(
        self, goal: Goal, plan: CandidatePlan, request: Request, choice: Choice, clock: Clock
    ) -> CandidatePlan | None:
        """Return a plan within the goal's limits that moves the least from one region to another."""
        instance, arcs = self.instance, self.arcs
        crosses = instance.region[arcs.origin] != instance.region[arcs.destination]
        per_share = instance.column_measure / instance.full
        crossing = crosses * per_share[arcs.component], self.flow
        objective = self.program.vector(crossing, self.changes.each(CHANGE_WEIGHT * per_share))
        with Session(self.within(goal, goal.room_for(plan)), choice) as session:
            x = session.solve(objective, clock, request, start=self.columns_of(plan, session, objective, clock)).x
        return None if x is None else self.plan(x)

    def as_milp(self, first: str, goal: Goal, start: CandidatePlan | None) -> Milp:
        """Return efficiency against the total named `first`, within the goal's limits."""
        program = self.within(goal, goal.limit_values)
        column, scale = by_total(self.totals), goal.scale._asdict()
        is_count = program.vector((1, column["closures"])) > 0
        whole = self.instance.whole
        whole_flows = program.vector((whole[self.arcs.component], self.flow), self.changes.each(whole)) > 0
        return Milp(
            replace(program, integer=program.integer | is_count),
            objectives=np.array([program.vector((scale[total], column[total])) for total in (first, "efficiency")]),
            constants=(0.0, 0.0),
            axes=axes_of(first),
            implied=whole_flows if whole_flows.any() else None,
            hint=None if start is None else (self.held.ravel(), self._held_in(start).ravel()),
            in_users_terms=self._packed,
        )

    def within(self, goal: Goal, most: Floats) -> Program:
        """Return the program with the goal's limits, at the values `most`."""
        builder = Builder.extending(self.program)
        goal.add_limits(builder, self.totals, most)
        return builder.build()

    def objective(self, goal: Goal) -> Floats:
        return self.program.vector((goal.scaled_objective, self.totals))

    def columns_of(self, plan: CandidatePlan, session: Session, objective: Floats, clock: Clock) -> Floats | None:
        """Return a solution in which units hold what they do in a plan."""
        held = self._held_in(plan)
        return session.solve(objective, clock, Request(gap=0.1, nodes=100), bounds=[(self.held, held, held)]).x

    def plan(self, x: Floats) -> CandidatePlan:
        return CandidatePlan.of(self.instance, self._moves(x).used())

    def _harmless_slack(self, goal: Goal) -> Floats:
        """Return the goal's slack, with so little in cost that it buys next to nothing even of the cheapest item."""
        stock = self.instance.stock
        prices = (stock.cost_each * self.instance.full)[stock.can_change]
        share = prices[prices > 0].min(initial=goal.scale.cost) / goal.scale.cost
        return goal.slack * np.where(goal.limit_weights @ COST, share, 1)

    def _held_in(self, plan: CandidatePlan) -> Floats:
        return plan.after.amounts / self.instance.column_measure

    def _moves(self, x: Floats) -> Moves:
        instance, measure = self.instance, self.instance.column_measure
        transfers = Moves.solved(instance, self.arcs, x[self.flow] * measure[self.arcs.component])
        return transfers.with_changes(StockChanges.solved(instance, self.changes.net(x, self.held.shape) * measure))

    def _packed(self, x: Floats) -> Floats:
        """Keep the arcs that carry nothing too, so that two solutions of one slice can be interpolated."""
        return self._moves(x).pack()


def _add_totals(builder: Builder, terms: Mapping[str, list[Term]], constants: Totals, scale: Totals) -> Ints:
    totals = builder.columns(len(scale), -inf)
    for name, column, constant, divisor in zip(Totals._fields, totals, constants, scale, strict=True):
        row = builder.rows((), (-1, column), lower=-constant / divisor, upper=-constant / divisor)
        for coefficients, columns in terms[name]:
            builder.add(row, np.divide(coefficients, divisor), columns)
    return totals


def _add_flows(builder: Builder, units: UnitByUnit | ConvexUnits, arcs: Arcs) -> tuple[Ints, ChangeColumns]:
    """Unlike `FlowBalance`, this has columns for all that leaves each unit and arrives, which keep the cuts sparse."""
    instance = units.instance
    today = instance.amounts / instance.column_measure
    flow = builder.columns(len(arcs))
    sent = builder.columns(today.shape, upper=instance.sendable / instance.column_measure)
    unit, kind = np.nonzero(instance.protected * ~instance.must_stay_open[:, None])
    protected = instance.protected[unit, kind] / instance.column_measure[kind]
    builder.rows(len(unit), (1, sent[unit, kind]), (protected, units.open[unit]), upper=today[unit, kind])
    received = builder.columns(today.shape)
    builder.rows(today.shape, (1, units.held), (1, sent), (-1, received), lower=today, upper=today)
    leaving, arriving = (builder.rows(today.shape, (-1, total), lower=0, upper=0) for total in (sent, received))
    builder.add(leaving[arcs.origin, arcs.component], 1, flow)
    builder.add(arriving[arcs.destination, arcs.component], 1, flow)
    changes = ChangeColumns.of_units(builder, instance, np.arange(len(today)))
    changes.add_to(builder, leaving, released=1)
    changes.add_to(builder, arriving, added=1)
    for low, high in units.statuses:
        _add_transfer_cuts(builder, instance, low, high, sent[low.units], received[low.units])
        # Branching on how many units reach a band settles more than branching on any one unit.
        for status in (low, high):
            running = builder.columns(len(status.bands), upper=len(status.units), integer=True)
            builder.rows(len(running), (1, status.entered.T), (-1, running), lower=0, upper=0)
    return flow, changes


def _add_transfer_cuts(
    builder: Builder, instance: Instance, low: IncrementalStatus, high: IncrementalStatus, sent: Ints, received: Ints
) -> None:
    """A mixture of bands can leave a unit as it is when every one of them needs a transfer. Charge for those."""
    holdings = instance.holdings[low.units]
    today = by_component(instance, instance.amounts[low.units, None])
    lacking_at_start = by_component(instance, holdings.amounts_at(low.start)) - today
    lacking_at_stop = by_component(instance, holdings.amounts_at(low.stop)) - today
    lacking_on_entering = by_component(instance, holdings.needed(low.start)) - today
    for start, stop in _lines_under(lacking_at_start, lacking_at_stop, lacking_on_entering):
        builder.rows(received.shape, (-1, received), *low.terms(start, stop), upper=0)

    over_at_start = today - by_component(instance, holdings.room_at(high.start, high.bands.start))
    over_at_stop = today - by_component(instance, holdings.room_at(high.stop, high.bands.start))
    all_if_closed = -today[..., 0], low.entered[:, :1]
    for start, stop in _lines_under(over_at_start, over_at_stop, 0 * today):
        builder.rows(sent.shape, (-1, sent), *high.terms(start, stop), all_if_closed, upper=-today[..., 0])


def _lines_under(at_start: Floats, at_stop: Floats, floor: Floats) -> list[tuple[Floats, Floats]]:
    """Return two functions, linear in each band, whose larger is max(floor, 0, the given one)."""
    floor = np.maximum(floor, 0)
    wholly_above = np.minimum(at_start, at_stop) >= floor
    partly_above = np.maximum(at_start, at_stop) > floor
    return [(np.where(use, at_start, floor), np.where(use, at_stop, floor)) for use in (wholly_above, partly_above)]
