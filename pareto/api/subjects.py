"""What a sweep is about: an instance in one of its formulations, or a user's model."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pareto.errors import SolverError
from pareto.files.models import model_digest, read_model
from pareto.frontier.milp import Milp
from pareto.frontier.problem import Axes, Pair, Problem
from pareto.frontier.search import nothing_found
from pareto.rebalancing.bands import AXES
from pareto.rebalancing.conflicts import any_allocation
from pareto.rebalancing.evaluation import Evaluation, evaluate
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.literal import Literal
from pareto.rebalancing.orders import units_table
from pareto.rebalancing.pooled import Pooled
from pareto.rebalancing.shipping.limited import Limited
from pareto.rebalancing.shipping.moves import Moves
from pareto.rebalancing.shipping.plan import first_plan
from pareto.rebalancing.shipping.planner import Planner, require_plan_size
from pareto.rebalancing.shipping.whole import Whole
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Floats


@dataclass
class ModelSubject:
    name: str
    problem: Milp
    variables: list[str]
    sources: tuple[Path, ...] = ()
    today = None

    @classmethod
    def read(cls, path: Path) -> "ModelSubject":
        return cls(path.stem, *read_model(path), sources=(path,))

    @property
    def axes(self) -> Axes:
        return self.problem.axes

    @property
    def digest(self) -> str:
        return model_digest(self.problem)

    def recompute(self, x: Floats) -> Pair:
        return self.axes.flip(self.problem.solution(x).z)

    def solution(self, x: Floats) -> pd.Series:
        return pd.Series(x, self.variables, name="value")


@dataclass
class InstanceSubject:
    instance: Instance
    problem: Problem
    state: Callable[[Floats], Evaluation]
    moves: Callable[[Floats], Moves] | None = None
    axes = AXES
    _open_units: dict[bytes, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, instance: Instance, formulation: str, method: str, effort: float, seed: int, choice: Choice, clock: Clock
    ) -> "InstanceSubject":
        if instance.shipping_limit is None and formulation == "pooled":
            pooled = Pooled(instance)
            return cls(instance, pooled.milp, lambda x: evaluate(instance, pooled.shares(x)))
        if instance.shipping_limit is None:
            literal = Literal(instance)
            start, infeasible = any_allocation(instance, choice, clock)
            if infeasible:
                raise nothing_found(float("inf"), clock)
            milp = literal.milp if start is None else literal.starting_from(start)
            return cls(instance, milp, lambda x: evaluate(instance, literal.shares(x)))
        require_plan_size(instance)
        if formulation == "pooled" and method != "exact":
            return cls(
                instance, Limited(instance, effort, seed), lambda x: Moves.unpack(x).replay(instance), Moves.unpack
            )
        whole = Whole.of(instance, formulation)
        milp = whole.as_milp(first_plan(Planner(instance, choice, seed=seed), clock.share(0.2)))
        return cls(instance, milp, lambda x: whole.moves(x).replay(instance), whole.moves)

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.instance.sources

    @property
    def digest(self) -> str:
        return self.instance.digest

    @property
    def today(self) -> Pair:
        today = evaluate(self.instance)
        return today.cost, today.efficiency

    def recompute(self, x: Floats) -> Pair:
        state = self.state(x)
        if faults := state.faults():
            raise SolverError(f"A solution failed the plain evaluation ({'; '.join(faults)}); try another --solver.")
        self._open_units[x.tobytes()] = int(state.open.sum())
        return state.cost, state.efficiency

    def open_units(self, x: Floats) -> int:
        if x.tobytes() not in self._open_units:
            self.recompute(x)
        return self._open_units[x.tobytes()]

    def solution(self, x: Floats) -> pd.DataFrame:
        return units_table(self.state(x))


Subject = ModelSubject | InstanceSubject
