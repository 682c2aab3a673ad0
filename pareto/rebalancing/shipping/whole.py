"""The whole problem as one MILP with every arc. It proves small instances, and bounds middling ones."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pareto import limits
from pareto.errors import InputError
from pareto.frontier.milp import Milp
from pareto.rebalancing.bands import AXES
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.literal import Literal
from pareto.rebalancing.shipping.goal import SHIPPING, Candidate, Goal
from pareto.rebalancing.shipping.moves import Arcs, Moves
from pareto.rebalancing.shipping.network import Network
from pareto.rebalancing.shipping.unit_model import UnitModel
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Builder, Floats, Ints, Program
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session


@dataclass(frozen=True)
class Proof:
    bound: float = -inf
    moves: Moves | None = None


@dataclass(frozen=True)
class Whole:
    instance: Instance
    program: Program
    totals: Ints
    held: Ints
    arcs: Arcs
    flow: Ints

    @classmethod
    def of(cls, instance: Instance, formulation: str) -> "Whole":
        units, components = instance.shares.shape
        if units**2 * components > limits.COLUMNS:
            raise InputError(
                f"a model with every arc between {units:,} units is over the limit of {limits.COLUMNS:,} variables; "
                "use the pooled formulation, and with a shipping limit the epsilon method"
            )
        if formulation == "pooled":
            model = UnitModel(instance, Network(instance).nearest(units), search=True)
            return cls(instance, model.builder.build(), model.totals, model.held, model.arcs, model.flow)
        literal = Literal(instance, flows=True)
        builder = Builder.extending(literal.milp.program)
        sums = builder.columns(2)
        builder.rows(2, (literal.milp.objectives, np.arange(literal.milp.program.size)), (-1, sums), lower=0, upper=0)
        origin, destination, component = np.indices(literal.flow.shape).reshape(3, -1)
        arcs = Arcs(component, origin, destination)
        return cls(
            instance, builder.build(), np.append(sums, literal.shipping), literal.held, arcs, literal.flow.ravel()
        )

    def moves(self, x: Floats) -> Moves:
        return Moves.along(self.arcs, x[self.flow])

    def as_milp(self, start: Floats | None) -> Milp:
        """Return cost against efficiency under the instance's shipping limit."""
        program = self._within(Goal(SHIPPING).keeping(SHIPPING, self.instance.shipping_limit))
        objectives = np.array([program.vector((1, total)) for total in self.totals[:2]])
        hint = None if start is None else (self.held.ravel(), start.ravel())
        return Milp(program, objectives, (0.0, 0.0), AXES, hint=hint)

    def prove(self, goal: Goal, known: Candidate | None, request: Request, choice: Choice, clock: Clock) -> Proof:
        program = self._within(goal)
        objective = program.vector((goal.weights, self.totals))
        with Session(program, choice) as session:
            start = None
            if known is not None:
                shares = known.moves.replay(self.instance).shares
                start = session.solve(
                    objective, clock, Request(gap=0.1, nodes=100), bounds=[(self.held, shares, shares)]
                ).x
            outcome = session.solve(objective, clock, request, start=start)
        return Proof(outcome.bound, None if outcome.x is None else self.moves(outcome.x))

    def _within(self, goal: Goal) -> Program:
        builder = Builder.extending(self.program)
        goal.add_limits(builder, self.totals, loosened=True)
        return builder.build()
