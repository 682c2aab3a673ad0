"""Solves the curves and plans that `brief` and `explore` ask for."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from pareto.advice.gathering import Gatherer
from pareto.advice.results import Curve, Option
from pareto.advice.sampling_plan import can_plan, sampling, workers
from pareto.advice.tasks import Work, task_queue
from pareto.api.curve_parts import Answers, StartedCurve
from pareto.api.plan_result import Plan
from pareto.api.plans import solve
from pareto.api.problems import InstanceProblem
from pareto.api.sweep_result import Sweep
from pareto.api.sweeps import sweep
from pareto.choices import Progress
from pareto.errors import Interrupted
from pareto.files.runs.provenance import provenance
from pareto.frontier.options import SweepOptions
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.rebalancing.parameters import Parameters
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

    def curve(self, instance: Instance, steps: int, effort: float = 1, **asked: Any) -> Work[Curve]:
        asked = {"gap": self.gap, "effort": effort * self.effort, **asked}
        return partial(self._curve, partial(sweep, instance, steps=steps, **asked))

    def shipping_ends(self, instance: Instance, steps: int, effort: float) -> Work[StartedCurve]:
        options, parameters = (
            SweepOptions(steps=steps, gap=self.gap),
            Parameters(effort=effort * self.effort, seed=self.seed),
        )
        return partial(StartedCurve.of, instance, options, parameters, self.choice)

    def shipping_steps(self, started: StartedCurve) -> list[Work[Answers]]:
        return [partial(started.solve, steps, self.choice) for steps in started.parts]

    def shipping_curve(self, started: StartedCurve, parts: list[Answers]) -> Curve:
        return curve_of(started.finished(parts, self.choice))

    def plan_at(self, instance: Instance, budget: float, effort: float) -> Work[Option]:
        planning = partial(solve, instance, budget=budget, gap=self.gap, effort=effort * self.effort)
        return partial(self._option, planning, "budget")

    def plan_for(self, curve: Curve, row: int, effort: float) -> Work[Option]:
        assert isinstance(curve.frontier, Sweep)
        option = curve.options[row]
        if not can_plan(option.after.instance):
            return lambda clock, progress: option
        return partial(self._option, partial(curve.frontier.plan, row, effort=effort * self.effort), curve.over)

    def record(self, clock: Clock) -> dict[str, Any]:
        return {"gap": self.gap, **provenance(self.choice, clock)}

    @contextmanager
    def gatherer(
        self, instance: Instance, clock: Clock, progress: Progress | None, steps: int | None = None
    ) -> Iterator[Gatherer]:
        """Start the workers for a page, whose curve over budgets has so many `steps`."""
        with task_queue(clock, progress, self.choice, workers(instance, self.effort)) as tasks:
            yield Gatherer(instance, self, sampling(instance, steps), tasks)

    def _curve(self, sweeping: Callable[..., Sweep], clock: Clock, progress: Progress) -> Curve:
        return curve_of(self._run(sweeping, clock, progress))

    def _option(self, planning: Callable[..., Plan], over: str, clock: Clock, progress: Progress) -> Option:
        plan = self._run(planning, clock, progress)
        return Option(plan.after, plan, over, plan.efficiency_bound)

    def _run(self, solving: Callable[..., Any], clock: Clock, progress: Progress) -> Any:
        seconds = None if clock.remaining == inf else max(clock.remaining, LEAST_SECONDS)
        solver = {"solver": self.choice.requested, "solver_options": self.choice.options}
        result = solving(**solver, seed=self.seed, time_limit=seconds, progress=progress)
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
        bound = inf if curve.method == "weighted" else float(table.bound.iloc[row])
        orders = None
        if problem.moves:
            orders = Orders(problem.instance, problem.moves(point.x), point.cost, None, bound, 0.0, curve.findings.gap)
        options[row] = Option(problem.state(point.x), orders, curve.over, bound)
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
