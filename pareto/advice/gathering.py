"""Decides which curves and plans a briefing or an explorer needs, and has them solved."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Protocol, TypeVar, get_args

from pareto.advice import hiring, sampling_plan, sensitivity
from pareto.advice.options import choose
from pareto.advice.results import Curve, Facts, Option, Results
from pareto.advice.sampling_plan import WEIGHTS
from pareto.advice.tasks import Task, TaskQueue, Work
from pareto.choices import Over, Progress
from pareto.errors import InfeasibleError, SolverError
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import AVERAGE
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import at_most
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

T = TypeVar("T")


class Optimiser(Protocol):
    """Makes the work that solves what is asked of it. `effort` is a share of the user's."""

    choice: Choice
    gap: float
    seed: int

    def curve(self, instance: Instance, steps: int, effort: float = 1, **asked: Any) -> Work[Curve]:
        """`asked` has further keywords of `sweep`."""

    def shipping_ends(self, instance: Instance, steps: int, effort: float) -> Work[Any]:
        """The curve over shipping takes longest, so it comes in parts. The next two take what this work returns."""

    def shipping_steps(self, started: Any) -> list[Work[Any]]: ...

    def shipping_curve(self, started: Any, parts: list[Any]) -> Curve: ...

    def plan_at(self, instance: Instance, budget: float, effort: float) -> Work[Option]: ...

    def plan_for(self, curve: Curve, row: int, effort: float) -> Work[Option]: ...

    def record(self, clock: Clock) -> dict[str, Any]: ...


@dataclass
class Gatherer:
    """Adds each task as soon as it is known to be needed, and notes in `omissions` what had to be left out."""

    instance: Instance
    optimiser: Optimiser
    sampling: sampling_plan.SamplingPlan
    tasks: TaskQueue
    omissions: list[str] = field(default_factory=list)
    _after_results: float = 0.0
    """The weight of the tasks that only a briefing has."""

    @cached_property
    def _today(self) -> Evaluation:
        return evaluate(self.instance)

    def results(self, budgets: Mapping[str, float], known: Curve | None = None) -> Results:
        """Trace the curves that are not `known` yet, plan their notable points and `budgets`, and choose options."""
        today = self._today
        self._expect(2 * WEIGHTS["steps"] + 3 * WEIGHTS["plan"])
        traced = {known.over: known} if known else {}
        over_budgets = None if "budget" in traced else self._add_curve(self.instance, "budget")
        further = self._add_further_curves(traced)
        if over_budgets:
            traced["budget"] = over_budgets.result()
        frontier = traced["budget"].frontier
        is_affordable = at_most(frontier.cheapest.cost, today.cost)
        if not is_affordable:
            further = {}
            self.omissions.append(sampling_plan.NONE_AFFORDABLE)

        increases = sampling_plan.increases(today, frontier, budgets.values())
        landmarks = sampling_plan.landmarks_to_plan(frontier, today, has_increases=bool(increases))
        asked_for = self._add_plans_at(budgets.values(), frontier)
        plans = self._add_plans_at(increases.values(), frontier) + self._add_plans(traced["budget"], landmarks)
        with_moves, alone = self._add_hiring_curves(frontier, [*budgets.values(), *increases.values()])
        what_if = self._add_what_if() if is_affordable else []
        self._expect(2 * WEIGHTS["steps"])
        # These are read first, so that a budget that is too low is refused before the long work.
        found = [task.result() for task in asked_for]

        if "closures" in further and (curve := self._optional("The curve over closures", further["closures"])):
            traced["closures"] = curve
        if "closures" in traced:
            plans += self._add_plans(traced["closures"], sampling_plan.closures_to_plan(traced, today))
        if "shipping" in further and (curve := self._finish_over_shipping(further["shipping"])):
            traced["shipping"] = curve
        self._expect(0)
        curves = {over: traced[over] for over in get_args(Over) if over in traced}
        on_curves = [option for curve in curves.values() for option in curve.options.values() if option.orders]
        # A point of the curve over shipping may dismiss and hire the same staff, only to save a move.
        is_priced = self.instance.stock.cost_each > 0
        passed_over = [each for each in on_curves if each.over == "shipping" and (each.replaced & is_priced).any()]
        is_wanted = increases or self.instance.scores_each
        if is_affordable and (passed_over or (is_wanted and sampling_plan.lacks_todays_best(curves, today))):
            plans += self._add_plans_at([today.cost], frontier)
        found += [option for option in on_curves if option not in passed_over]
        found = [_with_best_bound(each, curves) for each in (*found, *self._plans_found(plans, found))]

        other = self._all_found("The plan with another protection", what_if)
        options, suggested, reason = choose(found, today, frontier.knee, budgets, increases, *other)
        matching = self._add_matches(options)
        return Results(
            today=today,
            curves=curves,
            found=found,
            options=options,
            suggested=suggested,
            reason=reason,
            omissions=self.omissions,
            with_moves=[curves["budget"], *self._all_found("A finer curve over budgets", with_moves)],
            alone=self._all_found("A curve without moves", alone),
            matches={option: task.result() for option, task in matching.items()},
            record=self.optimiser.record(self.tasks.clock),
        )

    def facts(self, budgets: Mapping[str, float]) -> Facts:
        """Add to the results what a briefing needs: the cost of the rules, and each option under other tables."""
        instance, optimiser, tasks = self.instance, self.optimiser, self.tasks
        self._after_results = WEIGHTS["tables"] + bool(instance.rules) * self.sampling.budget_weight
        results = self.results(budgets)
        tasks.still_to_come = 0
        over_budgets = self._add_curve(replace(instance, rules=()), "budget", optional=True) if instance.rules else None
        tried = [] if instance.scores_each else results.proposals  # that scoring has no status tables
        states = [option.after for option in tried]
        tables = sensitivity.other_tables(instance, self.sampling.variations, optimiser.seed) if states else {}
        allocations = [state.amounts for state in states]
        rivals = [
            tasks.add(WEIGHTS["tables"] / len(tables), partial(sensitivity.rivals, each, allocations, optimiser.choice))
            for each in tables.values()
        ]

        curve = self._optional("What the rules cost", over_budgets) if over_budgets else None
        unruled = curve.frontier if curve else None
        without_rules = self._add_best_without_rules(results, unruled) if unruled else {}
        trials = sensitivity.trials_of(states, tables, [task.result() for task in rivals])
        return Facts(
            **vars(results),
            trials=dict(zip(tried, trials, strict=True)),
            unruled=unruled,
            without_rules={option: task.result() for option, task in without_rules.items()},
        )

    def _expect(self, weight: float) -> None:
        """Keep time back for tasks of this weight, which cannot be added yet."""
        self.tasks.still_to_come = weight + self._after_results

    def _add_curve(self, instance: Instance, over: Over, *, optional: bool = False) -> Task[Curve]:
        effort = 1 if instance.shipping_limit is None else self.sampling.curve_effort
        work = self.optimiser.curve(instance, self.sampling.steps[over], effort, over=over)
        weight = self.sampling.budget_weight if over == "budget" else WEIGHTS[over]
        return self.tasks.add(weight, partial(_if_time_is_left, work) if optional else work)

    def _add_further_curves(self, traced: Mapping[str, Curve]) -> dict[Over, Task[Any]]:
        """Add the ends of the curve over shipping and the curve over closures, where they are wanted."""
        wanted = set(sampling_plan.further_curves(self.instance)) - set(traced)
        further: dict[Over, Task[Any]] = {}
        if "shipping" in wanted:
            work = self.optimiser.shipping_ends(
                self.instance, self.sampling.steps["shipping"], self.sampling.curve_effort
            )
            further["shipping"] = self.tasks.add(WEIGHTS["ends"], partial(_if_time_is_left, work))
        if "closures" in wanted:
            further["closures"] = self._add_curve(self.instance, "closures", optional=True)
        return further

    def _finish_over_shipping(self, ends: Task[Any]) -> Curve | None:
        started = self._optional("The curve over shipping", ends)
        if started is None:
            return None
        parts = [self.tasks.add(WEIGHTS["steps"], work) for work in self.optimiser.shipping_steps(started)]
        self._expect(0)
        return self.optimiser.shipping_curve(started, self._all_found("A part of the curve over shipping", parts))

    def _add_hiring_curves(self, frontier: Frontier, asked: list[float]) -> tuple[list[Task[Curve]], list[Task[Curve]]]:
        """Add more points near today's budget to the curve with moves, and add the curves of hiring alone."""

        def add(instance: Instance, most: float | None) -> Task[Curve]:
            gap = max(self.optimiser.gap, hiring.GAP)
            work = self.optimiser.curve(instance, self.sampling.steps["hiring"], budget_max=most, gap=gap)
            return self.tasks.add(WEIGHTS["hiring"], partial(_if_time_is_left, work))

        instance = self.instance
        if not instance.stock.most_added.any():
            return [], []
        near = sampling_plan.near_budget(self._today, frontier, asked)
        with_moves = [add(instance, near)] if near and instance.shipping_limit is None else []
        if not instance.routes.movable.any():
            return with_moves, []
        alone = hiring.without_moves(instance)
        return with_moves, [add(alone, most) for most in dict.fromkeys([None, near])]

    def _add_what_if(self) -> list[Task[Option]]:
        """Add the plan that levels if the instance moves only surpluses, and otherwise the plan that does not level."""
        instance = self.instance
        protect = AVERAGE if (instance.protected_shares == 1).all() else 1.0
        if not (instance.scores_each and sampling_plan.can_plan(instance)) or protect == instance.protect:
            return []
        work = self.optimiser.plan_at(replace(instance, protect=protect), self._today.cost, self.sampling.plan_effort)
        return [self.tasks.add(WEIGHTS["plan"], partial(_if_time_is_left, work))]

    def _add_matches(self, options: list[Option]) -> dict[Option, Task[hiring.Match]]:
        if not self.instance.stock.most_added.any():
            return {}
        alone, choice, gap = hiring.without_moves(self.instance), self.optimiser.choice, self.optimiser.gap
        return {
            option: self.tasks.add(WEIGHTS["match"], partial(hiring.match, alone, option.efficiency, choice, gap))
            for option in options
            if len(option.moves) and not at_most(option.efficiency, self._today.efficiency)
        }

    def _add_best_without_rules(self, results: Results, unruled: Frontier) -> dict[Option, Task[float]]:
        """The options from other curves give up efficiency for less upheaval, which is not the rules' doing."""
        best = partial(sensitivity.best_without_rules, unruled, self.optimiser.choice, self.optimiser.gap)
        options = [option for option in results.proposals if option.over == "budget"]
        return {option: self.tasks.add(WEIGHTS["match"], partial(best, option.after)) for option in options}

    def _add_plans_at(self, budgets: Iterable[float], frontier: Frontier) -> list[Task[Option]]:
        return [
            self.tasks.add(WEIGHTS["plan"], self.optimiser.plan_at(self.instance, budget, self.sampling.plan_effort))
            for budget in sampling_plan.budgets_to_plan(budgets, frontier)
        ]

    def _add_plans(self, curve: Curve, rows: list[int]) -> list[Task[Option]]:
        return [
            self.tasks.add(WEIGHTS["plan"], self.optimiser.plan_for(curve, row, self.sampling.plan_effort))
            for row in dict.fromkeys(rows)
            if curve.options[row].orders is None
        ]

    def _plans_found(self, plans: list[Task[Option]], others: list[Option]) -> list[Option]:
        """A plan that fails is left out. If no other gains, its error stands, or the advice would be to do nothing."""
        today, found = self._today, self._all_found("A plan", plans)
        affordable = [each for each in (*found, *others) if at_most(each.cost, today.cost)]
        if all(at_most(each.efficiency, today.efficiency) for each in affordable):
            return [task.result() for task in plans]
        return found

    def _all_found(self, what: str, tasks: list[Task[T]]) -> list[T]:
        results = [self._optional(what, task) for task in tasks]
        return [result for result in results if result is not None]

    def _optional(self, what: str, task: Task[T]) -> T | None:
        """Return a result that the page can do without, and note why if it has to."""
        try:
            return task.result()
        except (InfeasibleError, SolverError) as error:
            log.warning("%s is left out. %s", what, error)
            omission = f"{what} is left out. {str(error).replace('`', '')}"
            self.omissions += [] if omission in self.omissions else [omission]
            return None


def _with_best_bound(option: Option, curves: Mapping[str, Curve]) -> Option:
    """Give a plan the bound of the same point on the curve over budgets or on its own curve, if that is tighter."""
    points = [point for over in {"budget", option.over} for point in curves[over].options.values()]
    return replace(option, bound=min(each.bound for each in (option, *filter(option.coincides, points))))


def _if_time_is_left(work: Work[T], clock: Clock, progress: Progress) -> T:
    if clock.expired:
        raise SolverError("The time limit ran out.")
    return work(clock, progress)
