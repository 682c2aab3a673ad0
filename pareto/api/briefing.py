"""`brief`: from an instance to a finished briefing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

import numpy as np

from pareto.api.common import Budget, Folder, Progress, prepared, provenance, read_budget, start_clock
from pareto.api.plans import make_plan
from pareto.api.running import Run
from pareto.api.subjects import InstanceSubject
from pareto.api.sweep_result import Sweep
from pareto.errors import InputError, Interrupted
from pareto.files.instance_file import Source
from pareto.files.output import OutputFolder
from pareto.frontier.result import Point
from pareto.frontier.search import Options, require_budget
from pareto.rebalancing.bands import AXES
from pareto.rebalancing.evaluation import evaluate
from pareto.rebalancing.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.rebalancing.shipping.moves import Moves
from pareto.rebalancing.shipping.planner import Planner, require_plan_size
from pareto.report.briefing import sentences
from pareto.report.briefing.facts import Facts, Option
from pareto.report.briefing.page import page
from pareto.report.briefing.workbook import workbook
from pareto.report.words import printable, same
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock

FILES = ("briefing.html", "briefing.xlsx")
MOST_OPTIONS = 12
STEPS, LIMITED_STEPS = 51, 16
PLAN_EFFORT = 0.7
WRITING_SECONDS = 5


@dataclass(frozen=True, repr=False)
class Briefing:
    html: Path
    xlsx: Path
    facts: Facts

    def summary(self) -> str:
        return printable("\n".join([sentences.headline(self.facts), *sentences.finding(self.facts)[1:]]))

    __repr__ = summary


def brief(
    instance: Source = None,
    *,
    out: Folder,
    options: Sequence[Budget] = (),
    shipping_limit: float | None = None,
    solver: str = "auto",
    gap: float = 1e-6,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Briefing:
    """Write briefing.html and briefing.xlsx to `out`.

    `options` are budgets to show beside today, the cheapest plan, the knee and the most efficient. The other
    parameters are those of `solve`.
    """
    clock, choice = start_clock(time_limit, WRITING_SECONDS), Choice(solver)
    loaded = prepared(instance, "pooled", shipping_limit, effort, seed)
    require_plan_size(loaded)
    options = [options] if isinstance(options, str | int | float) else options
    if len(options) > MOST_OPTIONS:
        raise InputError(f"{len(options)} options are over the limit of {MOST_OPTIONS}; give fewer")
    budgets = {
        f"Budget {str(given).strip()}": read_budget(given, evaluate(loaded).cost, "--option") or 0.0
        for given in options
    }
    sampling = Options(steps=STEPS if loaded.shipping_limit is None else LIMITED_STEPS, gap=gap)
    folder = OutputFolder(out, FILES, loaded.sources)
    folder.retire()
    try:
        facts = _Work(loaded, sampling, choice, clock, effort, seed, progress or (lambda share: None)).facts(budgets)
    except Interrupted:
        raise Interrupted from None  # a part of a briefing is no briefing
    for name, data in zip(FILES, (page(facts), workbook(facts)), strict=True):
        folder.write(name, data)
    return Briefing(folder.path / FILES[0], folder.path / FILES[1], facts)


@dataclass
class _Work:
    instance: Instance
    sampling: Options
    choice: Choice
    clock: Clock
    effort: float
    seed: int
    progress: Progress

    def facts(self, budgets: dict[str, float]) -> Facts:
        instance, today = self.instance, evaluate(self.instance)
        limited = instance.shipping_limit is not None
        sweeping = 0.25 if limited else 0.04
        curve = self._sweep(instance, self.sampling, 0.3, 0, sweeping)
        points = {"Cheapest": curve.cheapest, "Knee": curve.knee, "Most efficient": curve.most_efficient}
        least = curve.cheapest.cost
        for name, budget in budgets.items():
            points[name] = self._best_at(
                curve, require_budget(budget, least if curve.ends_proven else -inf, least, AXES)
            )
        within = self._best_at(curve, today.cost) if today.cost >= least or same(today.cost, least) else None
        unruled = (
            self._sweep(replace(instance, rules=()), self.sampling, 0.3, sweeping, 2 * sweeping)
            if instance.rules
            else None
        )

        merged: list[tuple[list[str], Point]] = []
        for name, point in sorted(points.items(), key=lambda item: item[1].cost):
            if merged and all(map(same, merged[-1][1], point)):
                merged[-1][0].append(name)
            else:
                merged.append(([name], point))
        still = Orders(instance, Moves.unpack(np.empty(0)), today.cost, None, today.efficiency, 0.0, self.sampling.gap)
        options = [Option(("Today",), still)]
        for at, (names, point) in enumerate(merged):
            start, stop = np.interp([at, at + 1], [0, len(merged)], [2 * sweeping, 0.95])
            plan = self._plan(curve, point, 1 / (len(merged) - at), start, stop)
            free = max(plan.efficiency, self._best_at(unruled, plan.cost).efficiency) if unruled else None
            if len(plan.moves.share):
                options.append(Option(tuple(names), plan, free))
            else:
                options[0] = Option((*options[0].names, *names), plan, free)
        record = {"gap": self.sampling.gap, **provenance(self.choice, self.clock)}
        return Facts(today, curve, options, within, unruled, record)

    def _part(self, start: float, stop: float) -> Progress:
        return lambda share: self.progress(start + share * (stop - start))

    def _sweep(self, instance: Instance, options: Options, time_share: float, start: float, stop: float) -> Sweep:
        clock = self.clock.share(time_share)
        return Run(self.choice, clock, progress=self._part(start, stop)).of_instance(
            instance, options, "pooled", self.effort, self.seed
        )

    def _best_at(self, curve: Sweep, budget: float) -> Point:
        """Return the curve's point at any budget: solved afresh where that is quick, and else the best sample."""
        budget = max(budget, curve.cheapest.cost)
        sampled = curve.best_at(budget)
        assert isinstance(curve.subject, InstanceSubject)
        if (
            curve.subject.moves
            or sampled == curve.most_efficient
            or same(sampled.cost, budget)
            or self.clock.remaining < 2
        ):
            return sampled
        one = replace(self.sampling, budget_min=budget, budget_max=budget)
        solved = Run(self.choice, self.clock.share(0.3)).of_instance(curve.subject.instance, one, "pooled", 1, 0)
        return max(sampled, solved.most_efficient, key=lambda point: point.efficiency)

    def _plan(self, curve: Sweep, point: Point, time_share: float, start: float, stop: float) -> Orders:
        assert isinstance(curve.subject, InstanceSubject)
        planner = Planner(self.instance, self.choice, self.sampling.gap, self.seed, progress=self._part(start, stop))
        seed = curve.subject.moves(point.x) if curve.subject.moves else None
        # Under a limit the curve has already done most of the search.
        effort = self.effort * (PLAN_EFFORT / 4 if seed else PLAN_EFFORT)
        return make_plan(planner, point.cost, None, seed, effort, self.clock.share(time_share).at_least(1), None)
