"""The whole problem as one MILP with every arc. It proves small instances, and bounds middling ones."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto import limits
from pareto.errors import InputError
from pareto.frontier.milp.problem import Milp
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.incremental import IncrementalStatus, UnitByUnit
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.model.goal import Candidate, Goal, Weights
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.shipping.network import Network
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder, Program, Term
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

TOTALS = "cost", "efficiency", "shipping", "closures"


@dataclass(frozen=True)
class Proof:
    bound: float = -inf
    moves: Moves | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Complete:
    instance: Instance
    program: Program
    parts: Weights
    totals: Ints
    """Columns of the four totals, measured in `parts`."""
    held: Ints
    arcs: Arcs
    flow: Ints

    @classmethod
    def of(cls, network: Network, formulation: str) -> "Complete":
        instance = network.instance
        if network.size**2 * network.components > limits.COLUMNS:
            raise InputError(
                f"a model with every arc between {network.size:,} units is over the limit of {limits.COLUMNS:,} "
                'variables; use `formulation="pooled"`, and in a sweep `method="epsilon"`'
            )
        terms: tuple[list[Term], ...]
        if formulation == "paper":
            literal = PaperFormulation(replace(instance, shipping_limit=None), flows=True)
            builder, held, flow = Builder.extending(literal.model.program), literal.held, literal.flow.ravel()
            origin, destination, component = np.indices(literal.flow.shape).reshape(3, -1)
            arcs, constants = Arcs(component, origin, destination), literal.model.constants
            terms = tuple([(total, np.arange(len(total)))] for total in literal.model.totals)
            shipping: Term = (1, literal.shipping)
        else:
            builder, arcs = Builder(), network.every_arc()
            units = UnitByUnit(builder, instance)
            held, flow, terms, constants = units.held, _add_flows(builder, units, arcs), units.totals, units.constants
            shipping = arcs.prices(instance) * instance.column_measure[arcs.component], flow

        totals = builder.columns(len(TOTALS), -inf)
        sums = terms[0], terms[1], [shipping], terms[2]
        for total, part, its_terms, constant in zip(
            totals, network.parts, sums, np.insert(constants, 2, 0), strict=True
        ):
            row = builder.rows((), (-1, total), lower=-constant / part, upper=-constant / part)
            for coefficients, columns in its_terms:
                builder.add(row, np.divide(coefficients, part), columns)
        return cls(instance, builder.build(), network.parts, totals, held, arcs, flow)

    def moves(self, x: Floats) -> Moves:
        """Return a solution's flows on all arcs, so that two solutions of one slice blend."""
        return Moves.solved(self.instance, self.arcs, x[self.flow] * self.instance.column_measure[self.arcs.component])

    def packed(self, x: Floats) -> Floats:
        return self.moves(x).pack()

    def as_milp(self, first: str, goal: Goal, start: Candidate | None) -> Milp:
        """Return efficiency against the total named `first`, within the goal's limits."""
        program = self.within(goal, goal.limit_values)
        whole_flows = program.vector((self.instance.whole[self.arcs.component], self.flow)) > 0
        chosen = TOTALS.index(first), TOTALS.index("efficiency")
        objectives = np.array([program.vector((self.parts[at], self.totals[at])) for at in chosen])
        program = replace(program, integer=program.integer | program.vector((1, self.totals[-1])).astype(bool))
        hint = (
            None if start is None else (self.held.ravel(), (start.after.amounts / self.instance.column_measure).ravel())
        )
        milp = Milp(program, objectives, (0.0, 0.0), axes_of(first), hint=hint, in_users_terms=self.packed)
        return replace(milp, implied=whole_flows) if whole_flows.any() else milp

    def prove(
        self, goal: Goal, known: Candidate | None, request: Request, choice: Choice, clock: Clock, easing: float
    ) -> Proof:
        """At a limit that is only just attainable, solvers cut off true solutions. So each limit is eased, by
        the part `easing` of its slack."""
        program, objective = self.within(goal, goal.limit_values + easing * goal.slack), self.objective(goal)
        with Session(program, choice) as session:
            start = None if known is None else self.columns_of(known, session, objective, clock)
            outcome = session.solve(objective, clock, request, start=start)
        moves = None if outcome.x is None else self.moves(outcome.x).used()
        return Proof(outcome.bound * goal.part, moves, (outcome.doubt,) if outcome.doubt else ())

    def columns_of(self, plan: Candidate, session: Session, objective: Floats, clock: Clock) -> Floats | None:
        """Return a solution in which units hold what they do in a plan."""
        held = plan.after.amounts / self.instance.column_measure
        return session.solve(objective, clock, Request(gap=0.1, nodes=100), bounds=[(self.held, held, held)]).x

    def objective(self, goal: Goal) -> Floats:
        return self.program.vector((np.multiply(goal.weights, goal.parts) / goal.part, self.totals))

    def within(self, goal: Goal, most: Floats) -> Program:
        """Return the program with the goal's limits, at the values `most`."""
        builder = Builder.extending(self.program)
        goal.add_limits(builder, self.totals, most)
        return builder.build()


def _add_flows(builder: Builder, units: UnitByUnit, arcs: Arcs) -> Ints:
    instance = units.instance
    today = instance.amounts / instance.column_measure
    flow = builder.columns(len(arcs))
    sent, received = builder.columns(today.shape, upper=today), builder.columns(today.shape)
    builder.rows(today.shape, (1, units.held), (1, sent), (-1, received), lower=today, upper=today)
    for total, end in ((sent, arcs.origin), (received, arcs.destination)):
        builder.add(builder.rows(today.shape, (-1, total), lower=0, upper=0)[end, arcs.component], 1, flow)
    for low, high in units.stairs:
        _charge_for_blends(builder, instance, low, high, sent[low.units], received[low.units])
        # Branching on how many units reach a band settles more than branching on any one unit.
        for stair in (low, high):
            running = builder.columns(len(stair.bands), upper=len(stair.units), integer=True)
            builder.rows(len(running), (1, stair.entered.T), (-1, running), lower=0, upper=0)
    return flow


def _charge_for_blends(
    builder: Builder, instance: Instance, low: IncrementalStatus, high: IncrementalStatus, sent: Ints, received: Ints
) -> None:
    """A blend of bands can leave a unit as it is when every one of them needs a transfer. Charge for those."""
    holdings = instance.holdings[low.units]

    def by_component(amounts: Floats) -> Floats:
        return (amounts / instance.column_measure).transpose(0, 2, 1)

    today = by_component(instance.amounts[low.units, None])
    floor, floor_top = (by_component(holdings.amounts_at(edge)) - today for edge in (low.start, low.stop))
    for start, stop in _under_kink(floor, floor_top, by_component(holdings.needed(low.start)) - today):
        builder.rows(received.shape, (-1, received), *low.terms(start, stop), upper=0)
    roof, roof_top = (today - by_component(edge) for edge in high.bands.roofs(holdings, high.start, high.stop))
    closing = -today[..., 0], low.entered[:, :1]
    for start, stop in _under_kink(roof, roof_top, 0 * today):
        builder.rows(sent.shape, (-1, sent), *high.terms(start, stop), closing, upper=-today[..., 0])


def _under_kink(at_start: Floats, at_stop: Floats, floor: Floats) -> list[tuple[Floats, Floats]]:
    """Return two functions, linear in each band, whose larger is max(floor, 0, the given one)."""
    floor = np.maximum(floor, 0)
    above = (np.minimum(at_start, at_stop) >= floor, np.maximum(at_start, at_stop) > floor)
    return [(np.where(use, at_start, floor), np.where(use, at_stop, floor)) for use in above]
