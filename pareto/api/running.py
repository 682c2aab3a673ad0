"""Joins a search to its workers, its journal and its folder."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from pareto.api.common import explaining
from pareto.api.model_problem import ModelProblem
from pareto.api.plans import warn_if_endless
from pareto.api.problems import InstanceProblem, SweptProblem, point_of, search_for
from pareto.api.sweep_result import Sweep, write_sweep
from pareto.choices import Changes, Folder, Progress
from pareto.errors import Interrupted
from pareto.files.instances.changes import shareable
from pareto.files.output.folder import OutputFolder
from pareto.files.runs.forbidden_moves import options_on_moves
from pareto.files.runs.provenance import provenance
from pareto.files.runs.resuming import journal_for_run, require_folder
from pareto.files.runs.run_folder import SWEEP_FILES, findings_record
from pareto.frontier.counts import without_repeats
from pareto.frontier.listener import Listener, OnPoint
from pareto.frontier.options import SweepOptions
from pareto.frontier.search import Journal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import limits_record
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.runtime.environments import one_environment
from pareto.runtime.workers import MOST_THREADS, cores, pool_for
from pareto.solvers.choice import Choice


@dataclass
class Run:
    """How a sweep is run, as against what it is about."""

    choice: Choice
    clock: Clock
    jobs: int | None = None
    scheduler: str | None = None
    out: Folder | None = None
    resume: bool = False
    progress: Progress | None = None
    on_point: OnPoint | None = None
    journal: Journal | None = None
    """Takes the ends and the answers where there is no folder."""

    @one_environment()
    def of_instance(
        self, instance: Instance, changes: Changes, options: SweepOptions, parameters: Parameters, axis: SweepAxis
    ) -> Sweep:
        if parameters.is_paper:
            warn_if_endless(len(instance.units), self.clock)
        extra = {
            "formulation": parameters.formulation,
            "changes": shareable(changes),
            **limits_record(instance),
            "effort": parameters.effort,
            "seed": parameters.seed,
            **asdict(axis),
            **options_on_moves(instance, axis.over),
        }
        problem = partial(InstanceProblem.of, instance, axis, options.method, parameters, self.choice, self.clock)
        with explaining(instance, self.choice, self.clock, axis.budget):
            return self._of(problem, options, extra, changes)

    @one_environment()
    def of_model(self, problem: ModelProblem, options: SweepOptions) -> Sweep:
        problem.require_method(options.method)
        return self._of(lambda: problem, options, {"objectives": list(problem.objectives) or None}, {})

    def _of(
        self, make_problem: Callable[[], SweptProblem], options: SweepOptions, extra: dict[str, Any], changes: Changes
    ) -> Sweep:
        choice, clock, listener = self.choice, self.clock, Listener(self.on_point, self.clock)
        require_folder(self.resume, self.out)
        warm = "pareto.frontier.search", f"pareto.solvers.backends.{choice.requested.replace('auto', 'gurobi')}"
        workers = pool_for(self.jobs, self.scheduler, clock, warm, resumable=self.out is not None)
        with clock.catching_interrupt(), workers as pool, ExitStack() as stack:
            problem = make_problem()
            record = self._question(problem, options, extra)
            search = search_for(problem, options, choice, clock)
            search.progress, search.threads = self.progress, self.jobs or min(cores(), MOST_THREADS)
            if self.on_point:
                search.on_solution = lambda found: listener.notify(point_of(problem, found), problem.solution(found.x))

            folder, search.journal = None, self.journal
            if self.out is not None:
                folder = stack.enter_context(OutputFolder(self.out, SWEEP_FILES, problem.sources))
                search.journal = kept = journal_for_run(
                    folder,
                    record,
                    changes,
                    problem.biobjective,
                    problem.from_format_1,
                    problem.is_reachable,
                    resume=self.resume,
                )
                choice.used |= kept.solvers
                kept.solvers = choice.used

            ends, findings = search.run(pool)
            if search.whole_budgets:
                findings = without_repeats(findings)
            proven, whole_range = ends.proven(options.gap), search.covers(ends)
            record |= findings_record(findings, problem.axes, proven, whole_range) | provenance(choice, clock)
            result = Sweep(problem.axes, options.method, findings, proven, whole_range, record, problem)
            if folder:
                write_sweep(result, folder)
            if clock.interrupted and not listener.stopped:
                raise Interrupted(result)
        return result

    def _question(self, problem: SweptProblem, options: SweepOptions, extra: dict[str, Any]) -> dict[str, Any]:
        """Return the part of run.json that says what was asked."""
        solver = {"solver": self.choice.requested, "solver_options": dict(self.choice.options) or None}
        record = {
            "name": problem.name,
            "digest": problem.digest,
            "input": [source.name for source in problem.sources],
            "options": {**asdict(options), "steps": int(options.steps), **extra, **solver},
            "objectives": problem.axes.names,
            "maximise": problem.axes.maximise,
            "today": None,
        }
        return record | problem.description if isinstance(problem, InstanceProblem) else record
