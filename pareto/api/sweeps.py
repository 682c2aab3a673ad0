"""`sweep` and `sweep_model`: the frontier of an instance, or of any MILP with two objectives."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

from pareto.api.common import (
    Budget,
    Folder,
    Progress,
    explaining,
    import_meanwhile,
    prepared,
    provenance,
    read_budget,
    start_clock,
)
from pareto.api.plans import warn_if_endless
from pareto.api.subjects import InstanceSubject, ModelSubject, Subject
from pareto.api.sweep_result import Sweep
from pareto.errors import InputError, Interrupted
from pareto.files import journal
from pareto.files.instance_file import Source
from pareto.files.models import from_gurobi, is_model_file, read_model
from pareto.files.output import OutputFolder
from pareto.files.runs import SWEEP_FILES, read_run
from pareto.frontier.search import Options, Search
from pareto.frontier.workers import pool_for
from pareto.rebalancing.evaluation import evaluate
from pareto.rebalancing.instance import Instance
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock

log = logging.getLogger("pareto")

WRITING_SECONDS = 0.7


def sweep(
    instance: Source = None,
    *,
    steps: int = 51,
    method: str = "epsilon",
    budget_min: Budget | None = None,
    budget_max: Budget | None = None,
    formulation: str = "pooled",
    shipping_limit: float | None = None,
    solver: str = "auto",
    gap: float = 1e-6,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Trace the cost–efficiency frontier.

    Parameters
    ----------
    instance
        Anything that `load` takes, or the path of an .lp or .mps file with two objectives.
    method
        "epsilon" (evenly spaced budgets), "weighted" (evenly spaced α) or "exact" (every segment).
    budget_min, budget_max
        Numbers, or shares of today's cost such as "90%". By default, the frontier's own ends.
    effort, seed
        Steer the search for each point under a shipping limit; see `solve`.
    jobs, scheduler
        The number of worker processes; or the address of a Dask scheduler.
    out, resume
        A folder in which each point is kept as it is found; and whether to go on from what it holds.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the curve so far as `partial`, after writing it to `out`.
    """
    run = Run(
        Choice(solver),
        start_clock(time_limit, WRITING_SECONDS if out is not None else 0),
        jobs,
        scheduler,
        out,
        resume,
        progress,
    )
    if is_model_file(instance):
        if formulation != "pooled" or shipping_limit is not None:
            raise InputError(
                "--formulation and --shipping-limit are about units, and this is a model file; leave them out"
            )
        subject = _model_file(Path(str(instance)))
        return run.of(lambda: subject, _options(method, steps, budget_min, budget_max, gap, None), {})
    loaded = prepared(instance, formulation, shipping_limit, effort, seed)
    options = _options(method, steps, budget_min, budget_max, gap, evaluate(loaded).cost)
    return run.of_instance(loaded, options, formulation, effort, seed)


def sweep_model(
    model: Any,
    first: Any = None,
    second: Any = None,
    *,
    senses: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    steps: int = 51,
    method: str = "epsilon",
    budget_min: float | None = None,
    budget_max: float | None = None,
    solver: str = "auto",
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Trace the frontier of a gurobipy model, which is copied and left as it is.

    Parameters
    ----------
    model
        A linear gurobipy Model, with or without integers.
    first, second
        Two linear expressions; the first is the one that budgets bound. By default, the model's own two.
    senses
        "min" or "max" for each expression.
    names
        The objectives' names in tables and figures; by default f1 and f2.

    The other parameters are those of `sweep`.
    """
    run = Run(
        Choice(solver),
        start_clock(time_limit, WRITING_SECONDS if out is not None else 0),
        jobs,
        scheduler,
        out,
        resume,
        progress,
    )
    if not hasattr(model, "getVars"):
        raise InputError("`sweep_model` takes a gurobipy Model; give an instance or a model file to `sweep`")
    if (first is None) != (second is None):
        raise InputError("only one objective was given; give two expressions")
    milp, variables = from_gurobi(model, "the model", None if first is None else (first, second), senses, names)
    subject = ModelSubject(model.ModelName or "Model", milp, variables)
    return run.of(lambda: subject, _options(method, steps, budget_min, budget_max, gap, None), {})


def load_run(folder: Folder, instance: Source = None) -> Sweep:
    """Open a saved sweep without solving. Given its instance or model file too, its solutions come with it."""
    folder = Path(folder)
    frontier, record, open_units = read_run(folder)
    if instance is None:
        return Sweep(**vars(frontier), record=record, stored_open_units=open_units)
    stored, choice, no_time = record["options"], Choice(), Clock(0)
    subject: Subject
    if is_model_file(instance):
        subject = _model_file(Path(str(instance)))
    else:
        formulation, limit = stored.get("formulation", "pooled"), stored.get("shipping_limit")
        loaded = prepared(instance, formulation, inf if limit is None else limit, 1, 0)
        subject = InstanceSubject.of(loaded, formulation, stored["method"], 1, 0, choice, no_time)
    if subject.digest != record["digest"]:
        raise InputError(
            f"{folder}: this run was made from other input than {subject.name!r}; name the instance that it used"
        )
    kept = journal.SweepJournal(folder, journal.identity(record), resume=True)
    if kept.ends is None:
        raise InputError(f"{folder}: it holds no solutions in {journal.NAME}; run its sweep again with --resume")
    options = Options(**{name: stored[name] for name in asdict(Options())})
    _, findings = Search(subject.problem, subject.axes, options, choice, no_time, subject.recompute, kept).run()
    return Sweep(**vars(replace(frontier, findings=findings)), record=record, subject=subject)


def _model_file(path: Path) -> ModelSubject:
    return ModelSubject(path.stem, *read_model(path), sources=(path,))


def _options(
    method: str, steps: int, low: Budget | None, high: Budget | None, gap: float, today: float | None
) -> Options:
    return Options(
        method, steps, read_budget(low, today, "--budget-min"), read_budget(high, today, "--budget-max"), gap
    )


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

    def of_instance(self, instance: Instance, options: Options, formulation: str, effort: float, seed: int) -> Sweep:
        if formulation == "paper":
            warn_if_endless(len(instance.units), self.clock)
        extra = {"formulation": formulation, "shipping_limit": instance.shipping_limit, "effort": effort, "seed": seed}
        subject = partial(
            InstanceSubject.of, instance, formulation, options.method, effort, seed, self.choice, self.clock
        )
        with explaining(instance, self.choice, self.clock):
            return self.of(subject, options, extra)

    def of(self, make_subject: Callable[[], Subject], options: Options, extra: dict[str, Any]) -> Sweep:
        choice, clock = self.choice, self.clock
        if self.resume and self.out is None:
            raise InputError("`resume` goes on from a folder; give `out` too")
        warm = "pareto.frontier.search", f"pareto.solvers.{choice.requested.replace('auto', 'gurobi')}"
        with clock.catching_interrupt(), pool_for(self.jobs, self.scheduler, warm) as pool:
            subject = make_subject()
            record: dict[str, Any] = {
                "name": subject.name,
                "digest": subject.digest,
                "input": [source.name for source in subject.sources],
                "options": {**asdict(options), "steps": int(options.steps), **extra, "solver": choice.requested},
            }
            folder = kept = drawing = None
            if self.out is not None:
                folder = OutputFolder(self.out, SWEEP_FILES, subject.sources)
                kept = journal.SweepJournal(folder.path, journal.identity(record), resume=self.resume)
                if self.resume and kept.ends is None:
                    log.warning("%s holds nothing to resume, so the sweep starts from the beginning.", folder.path)
                folder.retire(keep=journal.NAME if kept.ends else "")
                choice.used |= kept.solvers
                kept.solvers = choice.used
                drawing = import_meanwhile("pareto.report.curve")
            search = Search(
                subject.problem, subject.axes, options, choice, clock, subject.recompute, kept, self.progress
            )
            ends, findings = search.run(pool)
            today = subject.today
            record |= {
                "objectives": subject.axes.names,
                "maximise": subject.axes.maximise,
                "today": today and dict(zip(subject.axes.names, today, strict=True)),
                "ends_proven": ends.proven(options.gap),
                "whole_range": search.covers(ends),
                "tolerance": findings.tolerance,
                "noise": findings.curve.noise,
                "unexplored": len(findings.unexplored),
                **provenance(choice, clock),
            }
            result = Sweep(
                subject.axes, options.method, findings, record["ends_proven"], record["whole_range"], record, subject
            )
            if folder and drawing:
                drawing.join()
                result.write(folder)
        if clock.interrupted:
            raise Interrupted(result)
        return result
