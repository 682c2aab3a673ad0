"""Solves the curves and plans that `brief` and `explore` ask for."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from pareto.advice.results import Curve, Option
from pareto.advice.stages import Stages
from pareto.api.plans import solve
from pareto.api.problems import InstanceProblem
from pareto.api.sweep_result import Sweep
from pareto.api.sweeps import sweep
from pareto.choices import Over
from pareto.errors import Interrupted
from pareto.files.runs.provenance import provenance
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.runtime.clock import Clock
from pareto.runtime.environments import one_environment
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

LEAST_SECONDS = 1.0
"""What a step that cannot be left out still gets when the time is up."""


@dataclass
class PublicOptimiser:
    """The `Optimiser` that calls `sweep` and `solve` with the user's options."""

    choice: Choice
    gap: float
    effort: float
    seed: int

    def curve(self, instance: Instance, over: Over, steps: int, effort: float, stage: Stages) -> Curve:
        work = partial(sweep, instance, over=over, steps=steps, gap=self.gap, effort=effort * self.effort)
        return curve_of(self._run(work, stage))

    def plan_at(self, instance: Instance, budget: float, effort: float, stage: Stages) -> Option:
        plan = self._run(partial(solve, instance, budget=budget, gap=self.gap, effort=effort * self.effort), stage)
        return Option(plan.after, plan, "budget", plan.efficiency_bound, plan.efficiency_proven)

    def plan_for(self, curve: Curve, row: int, effort: float, stage: Stages) -> Option:
        assert isinstance(curve.frontier, Sweep)
        plan = self._run(partial(curve.frontier.plan, row, effort=effort * self.effort), stage)
        return Option(plan.after, plan, curve.over, plan.efficiency_bound, plan.efficiency_proven)

    def record(self, clock: Clock) -> dict[str, Any]:
        return {"gap": self.gap, **provenance(self.choice, clock)}

    def _run(self, work: Callable[..., Any], stage: Stages) -> Any:
        remaining = stage.clock.remaining
        seconds = None if remaining == inf else max(remaining, LEAST_SECONDS)
        solver = {"solver": self.choice.requested, "solver_options": self.choice.options}
        result = work(**solver, seed=self.seed, time_limit=seconds, progress=stage.progress)
        self.choice.used.update(result.record["solvers"])
        return result


def curve_of(curve: Sweep) -> Curve:
    """Return a sweep of units with what lies behind each of its rows."""
    problem, table, options = curve.problem, curve.table, {}
    assert isinstance(problem, InstanceProblem)
    for row, point in enumerate(curve.points):
        if point is None:
            continue
        # The bound of a weighted sweep is on the weighted value, and so is no limit on efficiency.
        bound, proven = float(table.bound.iloc[row]), table.status.iloc[row] == "optimal"
        if curve.method == "weighted":
            bound, proven = inf, False
        orders = None
        if problem.moves:
            orders = Orders(problem.instance, problem.moves(point.x), point.cost, None, bound, 0.0, curve.findings.gap)
        options[row] = Option(problem.state(point.x), orders, curve.over, bound, proven)
    return Curve(curve.over, curve, options, None if curve.over == "budget" else curve.budget)


@contextmanager
def as_one_command() -> Iterator[None]:
    """Let many sweeps and plans act as one: one licence, each notice once, and no part of a page after Ctrl-C."""
    seen: set[Any] = set()

    def is_new(record: logging.LogRecord) -> bool:
        kind = record.msg if "carrying on" in str(record.msg) else record.getMessage()
        new = kind not in seen
        seen.add(kind)
        return new

    log.addFilter(is_new)
    try:
        with one_environment():
            yield
    except KeyboardInterrupt:
        raise Interrupted from None
    finally:
        log.removeFilter(is_new)
