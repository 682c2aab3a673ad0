"""Gathers the curves and plans that `brief` and `explore` show."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, TypeVar, get_args

from pareto.advice import sampling_plan
from pareto.advice.options import choose
from pareto.advice.results import Curve, Option, Results
from pareto.api.plans import solve
from pareto.api.problems import InstanceProblem
from pareto.api.sweep_result import Sweep
from pareto.api.sweeps import sweep
from pareto.choices import Over, Progress
from pareto.errors import InfeasibleError, Interrupted, SolverError
from pareto.files.runs.provenance import provenance
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.clock import Clock
from pareto.runtime.environments import one_environment
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

Result = TypeVar("Result")
LEAST_SECONDS = 1.0
"""What a step that cannot be left out still gets when the time is up."""


@dataclass
class Stages:
    """Deals out the time limit and the progress bar among steps, each of which takes a share of what is left."""

    clock: Clock
    progress: Progress | None
    done: float = 0.0

    def next(self, share: float) -> tuple[Clock, Progress]:
        if self.clock.interrupted:
            raise Interrupted
        start, width = self.done, share * (1 - self.done)
        self.done += width
        reached = 0.0

        def progress(part: float) -> None:
            nonlocal reached
            reached = max(reached, min(part, 1))
            if self.progress:
                self.progress(start + width * reached)

        progress(0)
        return self.clock.share(share), progress

    def part(self, share: float) -> "Stages":
        return Stages(*self.next(share))


@dataclass
class Gatherer:
    instance: Instance
    choice: Choice
    gap: float
    parameters: Parameters
    sampling: sampling_plan.SamplingPlan
    omissions: list[str] = field(default_factory=list)

    def results(self, stages: Stages, budgets: Mapping[str, float], known: Sweep | None = None) -> Results:
        """Trace the curves that are not `known` yet, plan their notable points and `budgets`, and choose options."""
        instance, today = self.instance, evaluate(self.instance)
        sweeps: dict[str, Sweep] = {known.over: known} if known else {}
        if "budget" not in sweeps:
            sweeps["budget"] = self.sweep(instance, "budget", stages, self.sampling.budget_share)
        asked = sampling_plan.budgets_to_plan(budgets.values(), sweeps["budget"])
        # These come early, so that a budget that is too low is refused before the long work.
        found = [self._at_budget(budget, stages, 1 / (8 + len(asked) - at)) for at, budget in enumerate(asked)]

        overs, reason = sampling_plan.further_curves(instance, today, sweeps["budget"])
        self.omissions += [reason] if reason else []
        for over, share in overs.items():
            work = partial(self.sweep, instance, over, stages, share)
            if over not in sweeps and (traced := self.optional(f"The curve over {over}", work, stages)):
                sweeps[over] = traced
        curves = {over: curve_of(sweeps[over]) for over in get_args(Over) if over in sweeps}

        found += [option for curve in curves.values() for option in curve.options.values() if option.orders]
        wanted = [
            (over, row) for over, curve in curves.items() for row in sampling_plan.rows_to_plan(curve, curves, today)
        ]
        for at, (over, row) in enumerate(wanted):
            found.append(self._plan(sweeps[over], row, curves[over].options[row], stages, 1 / (len(wanted) - at)))
        options, suggested, rule = choose(found, today, sweeps["budget"].knee, budgets)
        record = {"gap": self.gap, **provenance(self.choice, stages.clock)}
        return Results(today, curves, found, options, suggested, rule, self.omissions, record)

    def sweep(self, instance: Instance, over: Over, stages: Stages, share: float) -> Sweep:
        searched = over == "shipping" or instance.shipping_limit is not None
        effort = self.parameters.effort * (self.sampling.curve_effort if searched else 1)
        work = partial(sweep, instance, over=over, steps=self.sampling.steps[over], gap=self.gap, effort=effort)
        return self._run(work, stages, share)

    def optional(self, what: str, work: Callable[[], Result], stages: Stages) -> Result | None:
        """Do a step that the page can do without, and note why if it has to."""
        try:
            if not stages.clock.expired:
                return work()
            reason = "The time limit ran out."
        except (InfeasibleError, SolverError) as error:
            reason = str(error)
        log.warning("%s is left out. %s", what, reason)
        self.omissions.append(f"{what} is left out. {reason.replace('`', '')}")
        return None

    def _at_budget(self, budget: float, stages: Stages, share: float) -> Option:
        if sampling_plan.can_plan(self.instance):
            effort = self.parameters.effort * self.sampling.plan_effort
            plan = self._run(partial(solve, self.instance, budget=budget, gap=self.gap, effort=effort), stages, share)
            return Option(plan.after, plan, "budget", plan.efficiency_bound, plan.efficiency_proven)
        work = partial(sweep, self.instance, budget_min=budget, budget_max=budget, gap=self.gap)
        return next(iter(curve_of(self._run(work, stages, share)).options.values()))

    def _plan(self, curve: Sweep, row: int, solved: Option, stages: Stages, share: float) -> Option:
        if not sampling_plan.can_plan(self.instance):
            return solved
        plan = self._run(
            partial(curve.plan, row, effort=self.parameters.effort * self.sampling.plan_effort), stages, share
        )
        return replace(
            solved, after=plan.after, orders=plan, bound=plan.efficiency_bound, proven=plan.efficiency_proven
        )

    def _run(self, work: Callable[..., Any], stages: Stages, share: float) -> Any:
        clock, progress = stages.next(share)
        seconds = None if clock.remaining == inf else max(clock.remaining, LEAST_SECONDS)
        solver = {"solver": self.choice.requested, "solver_options": self.choice.options}
        result = work(**solver, seed=self.parameters.seed, time_limit=seconds, progress=progress)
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
