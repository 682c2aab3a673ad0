"""What a sweep is about: an instance in one of its formulations, or a user's model."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pareto.api.model_problem import ModelProblem
from pareto.errors import SolverError
from pareto.files.runs import format1
from pareto.frontier.options import SweepOptions
from pareto.frontier.point import Point, point_at
from pareto.frontier.problem import Axes, Pair, Problem, Solution
from pareto.frontier.search import Search
from pareto.rebalancing.engines.shipping.transport import leads_to, transfers_to
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.parts import Label
from pareto.rebalancing.orders import units_table
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.problems import formulate
from pareto.rebalancing.sweep_axis import OVER_BUDGETS, SweepAxis
from pareto.report.measures import labels
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice


class PointTotals(NamedTuple):
    first: float
    cost: float
    efficiency: float
    open_units: int


@dataclass
class InstanceProblem:
    instance: Instance
    axis: SweepAxis
    formulation: str
    biobjective: Problem
    axes: Axes
    state: Callable[[Floats], Evaluation]
    unchanged: Floats
    from_format_1: Callable[[Floats], Floats]
    moves: Callable[[Floats], Moves] | None = None
    _totals: dict[bytes, PointTotals] = field(default_factory=dict)

    @classmethod
    def of(
        cls, instance: Instance, axis: SweepAxis, method: str, parameters: Parameters, choice: Choice, clock: Clock
    ) -> "InstanceProblem":
        made = formulate(instance, axis, method, parameters, choice, clock)
        migrate = format1.migration(instance, parameters.formulation, method)
        return cls(instance, axis, made.name, made.problem, made.axes, made.state, made.unchanged, migrate, made.moves)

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
    def description(self) -> dict[str, Any]:
        """What run.json keeps so that the run can be summarised and drawn without the instance."""
        return {
            "today": {"cost": self._today.cost, "efficiency": self._today.efficiency},
            "formulation": self.formulation,
            "labels": {total: asdict(label) for total, label in labels(self.instance).items() if label != Label(total)},
        }

    @property
    def known(self) -> tuple[Solution, ...]:
        """Today's table, if it is valid and within the budget. No claim of a solver's may contradict it."""
        today = self._today
        if today.faults() or (self.axis.budget is not None and today.cost > self.axis.budget):
            return ()
        first = self.axis.price(self.instance, today, Moves.none())
        return (Solution(self.axes.flip((first, today.efficiency)), self.unchanged),)

    @cached_property
    def _today(self) -> Evaluation:
        return evaluate(self.instance)

    def totals(self, x: Floats) -> PointTotals:
        """Evaluate a solution with no solver, and refuse it if it breaks anything."""
        key = x.tobytes()
        if key not in self._totals:
            state, moves = self.state(x), self.moves(x) if self.moves else None
            if faults := [*state.faults(), *self.axis.faults(state)]:
                raise SolverError(
                    f"A solution failed the plain evaluation ({'; '.join(faults)}); try another `solver`."
                )
            first = self.axis.price(self.instance, state, moves)
            self._totals[key] = PointTotals(first, state.cost, state.efficiency, int(state.open.sum()))
        return self._totals[key]

    def is_reachable(self, x: Floats) -> bool:
        """Tell whether permitted moves lead to a stored solution. Without its transfers, that takes an LP."""
        if self.moves:
            return not self.moves(x).faults(self.instance)
        amounts = self.state(x).amounts
        return leads_to(transfers_to(amounts, self._network, Choice("highs"), Clock()), self.instance, amounts)

    @cached_property
    def _network(self) -> Network:
        return Network(self.instance)

    def recompute(self, x: Floats) -> Pair:
        totals = self.totals(x)
        return totals.first, totals.efficiency

    def solution(self, x: Floats) -> pd.DataFrame:
        return units_table(self.state(x))


SweptProblem = ModelProblem | InstanceProblem


def search_for(problem: SweptProblem, options: SweepOptions, choice: Choice, clock: Clock) -> Search:
    search = Search(problem.biobjective, problem.axes, options, choice, clock, problem.recompute)
    if isinstance(problem, InstanceProblem):
        search.whole_budgets, search.known = problem.axis.counted, problem.known
    return search


def point_of(problem: SweptProblem, found: Solution) -> Point:
    if isinstance(problem, InstanceProblem) and problem.axis != OVER_BUDGETS:
        return point_at(problem.axes, found, problem.totals(found.x).cost)
    return point_at(problem.axes, found)
