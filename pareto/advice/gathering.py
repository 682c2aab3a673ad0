"""Decides which curves and plans a briefing or an explorer needs, and has them solved."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol, get_args

from pareto.advice import sampling_plan
from pareto.advice.facts import Facts
from pareto.advice.options import choose
from pareto.advice.results import Curve, Option, Results
from pareto.advice.sensitivity import best_without_rules, try_tables
from pareto.advice.stages import Stages
from pareto.choices import Over
from pareto.errors import InfeasibleError, SolverError
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")


class Optimiser(Protocol):
    """Solves what is asked of it. Each call may use all of its `stage`, and `effort` is a share of the user's."""

    choice: Choice
    gap: float
    seed: int

    def curve(self, instance: Instance, over: Over, steps: int, effort: float, stage: Stages) -> Curve: ...

    def plan_at(self, instance: Instance, budget: float, effort: float, stage: Stages) -> Option: ...

    def plan_for(self, curve: Curve, row: int, effort: float, stage: Stages) -> Option: ...

    def record(self, clock: Clock) -> dict[str, Any]: ...


@dataclass
class Gatherer:
    """Works through the sampling plan, and notes in `omissions` what had to be left out."""

    instance: Instance
    optimiser: Optimiser
    sampling: sampling_plan.SamplingPlan
    omissions: list[str] = field(default_factory=list)

    def results(self, stages: Stages, budgets: Mapping[str, float], known: Curve | None = None) -> Results:
        """Trace the curves that are not `known` yet, plan their notable points and `budgets`, and choose options."""
        instance, today = self.instance, evaluate(self.instance)
        traced = {known.over: known} if known else {}
        if "budget" not in traced:
            traced["budget"] = self._curve(instance, "budget", stages, self.sampling.budget_share)
        frontier = traced["budget"].frontier
        asked = sampling_plan.budgets_to_plan(budgets.values(), frontier)
        # These come early, so that a budget that is too low is refused before the long work.
        found = [self._at_budget(budget, stages.part(1 / (8 + len(asked) - at))) for at, budget in enumerate(asked)]

        overs, reason = sampling_plan.further_curves(instance, today, frontier)
        self.omissions += [reason] if reason else []
        for over, share in overs.items():
            work = partial(self._curve, instance, over, stages, share)
            if over not in traced and (curve := self._optional(f"The curve over {over}", work, stages)):
                traced[over] = curve
        curves = {over: traced[over] for over in get_args(Over) if over in traced}

        found += [option for curve in curves.values() for option in curve.options.values() if option.orders]
        wanted = [(curve, row) for curve in curves.values() for row in sampling_plan.rows_to_plan(curve, curves, today)]
        for at, (curve, row) in enumerate(wanted):
            found.append(self._plan(curve, row, stages, 1 / (len(wanted) - at)))
        options, suggested, rule = choose(found, today, frontier.knee, budgets)
        record = self.optimiser.record(stages.clock)
        return Results(today, curves, found, options, suggested, rule, self.omissions, record)

    def facts(self, stages: Stages, budgets: Mapping[str, float]) -> Facts:
        """Add to the results what a briefing needs: the cost of the rules, and each option under other tables."""
        instance, optimiser = self.instance, self.optimiser
        results = self.results(stages.part(0.75), budgets)
        unruled, without_rules = None, {}
        if instance.rules:
            work = partial(self._curve, replace(instance, rules=()), "budget", stages, 0.3)
            curve = self._optional("What the rules cost", work, stages)
            unruled = curve.frontier if curve else None
        with stages.clock.catching_interrupt():
            if unruled:
                clock, _ = stages.next(0.1)
                # The other options give up efficiency for less upheaval, which is not the rules' doing.
                without_rules = {
                    option: best_without_rules(option.after, unruled, optimiser.choice, optimiser.gap, clock)
                    for option in results.proposals
                    if option.over == "budget"
                }
            states = [option.after for option in results.proposals]
            clock, progress = stages.next(1)
            variations = self.sampling.variations
            trials = try_tables(instance, states, variations, optimiser.seed, optimiser.choice, clock, progress)
        tried = dict(zip(results.proposals, trials, strict=True))
        return Facts(**vars(results), trials=tried, unruled=unruled, without_rules=without_rules)

    def _curve(self, instance: Instance, over: Over, stages: Stages, share: float) -> Curve:
        is_searched = over == "shipping" or instance.shipping_limit is not None
        effort = self.sampling.curve_effort if is_searched else 1
        return self.optimiser.curve(instance, over, self.sampling.steps[over], effort, stages.part(share))

    def _optional(self, what: str, work: Callable[[], Curve], stages: Stages) -> Curve | None:
        """Trace a curve that the page can do without, and note why if it has to."""
        try:
            if not stages.clock.expired:
                return work()
            reason = "The time limit ran out."
        except (InfeasibleError, SolverError) as error:
            reason = str(error)
        log.warning("%s is left out. %s", what, reason)
        self.omissions.append(f"{what} is left out. {reason.replace('`', '')}")
        return None

    def _at_budget(self, budget: float, stage: Stages) -> Option:
        return self.optimiser.plan_at(self.instance, budget, self.sampling.plan_effort, stage)

    def _plan(self, curve: Curve, row: int, stages: Stages, share: float) -> Option:
        if not sampling_plan.can_plan(self.instance):
            return curve.options[row]
        return self.optimiser.plan_for(curve, row, self.sampling.plan_effort, stages.part(share))
