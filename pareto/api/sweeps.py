"""`sweep`: the frontier of an instance or of a model file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pareto.api.common import read_budget
from pareto.api.model_problem import ModelProblem
from pareto.api.running import Run
from pareto.api.sweep_options import read_options
from pareto.api.sweep_result import Sweep
from pareto.choices import DEFAULT_STEPS, Budget, Changes, Folder, Formulation, Method, Over, Progress, SolverName
from pareto.errors import InputError
from pareto.files.instances.loading import Source, load, load_for_run
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.models import is_model_file
from pareto.files.models.libraries import refuse_library_model
from pareto.files.runs import journal
from pareto.files.runs.resuming import changes_to_resume
from pareto.frontier.listener import OnPoint
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import start_clock
from pareto.solvers.choice import Choice

WRITING_SECONDS = 0.7


def sweep(
    instance: Source = None,
    *,
    over: Over = "budget",
    steps: int = DEFAULT_STEPS,
    method: Method = "epsilon",
    budget: Budget | None = None,
    budget_min: Budget | None = None,
    budget_max: Budget | None = None,
    budgets: Sequence[Budget] | str | None = None,
    tolerance: float | str | None = None,
    objectives: Sequence[str] | None = None,
    formulation: Formulation = "pooled",
    changes: Changes | None = None,
    shipping_limit: float | None = None,
    max_closures: int | None = None,
    max_loss: float | str | None = None,
    solver: SolverName = "auto",
    solver_options: Mapping[str, Any] | None = None,
    gap: float = 1e-6,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
    on_point: OnPoint | None = None,
) -> Sweep:
    """Trace the highest efficiency that each budget, amount of shipping or number of closures buys.

    Parameters
    ----------
    instance
        Anything that `load` takes, or the path of an LP or MPS file. By default, the bundled demo75.
    over
        What the steps limit: "budget", or at one budget, "shipping" or "closures".
    steps
        How many limits or weights. With "adaptive" it is the most rows, and over closures too.
    method
        "epsilon" (evenly spaced limits), "weighted" (evenly spaced α), "exact" (every segment) or "adaptive" (each next
        point where the curve is least certain). The last three are for curves over budgets.
    budget
        Over shipping or closures: a number, or a share of today's cost such as "90%". By default, today's cost.
    budget_min, budget_max
        Over budgets: the range, likewise. By default, the frontier's own ends. For a model file, a share is of the
        first objective's best value.
    budgets
        In place of steps and a range: one row for each of these, such as ``["100%", "102%", "110%"]``.
    tolerance
        With "adaptive": the `Sweep.curve_error` at which to stop, such as "0.1%" or 0.001. Unless `steps` is given
        too, it takes as many points as that needs.
    objectives
        For a model file: its objectives, variables or rows to trade off, or linear expressions of those, such as
        ``["min:cost", "max:v - v_reverse"]``. One alone is the second, after the file's own objective. By default, the
        file's two objectives.
    formulation
        "pooled" takes the fastest model that fits the instance. "paper" is the literal one, for cross-checks.
    changes
        Values by their dotted keys in instance.toml, such as ``{"limits.closures": 0}``, as in `load`.
        The run records them, so that `resume` and `load_run` need not be given them again.
    shipping_limit, max_closures, max_loss
        Short for changes to "shipping.limit", "limits.closures" and "limits.loss".
    solver
        "gurobi", "highs", "cplex" or "xpress". "auto" is Gurobi where its licence allows, and else HiGHS.
    solver_options
        The solver's own parameters by name, such as ``{"Threads": 1}``. An unknown name is an error.
    gap
        The relative gap within which a point counts as proven.
    effort, seed
        Where points are searched for, as under a shipping limit: how long, with 1 the usual; and the seed.
    time_limit
        Seconds for the whole call. Points that it cuts short show their gaps.
    jobs, scheduler
        The number of worker processes; or the address of a Dask scheduler.
    out, resume
        A folder in which each point is kept as it is found; and whether to go on from what it holds.
    progress
        Called with the share of the work that is done, from 0 to 1.
    on_point
        Called in this process as ``on_point(point, solution)`` with each new point, where the solution is that of
        `Sweep.solution`. If it returns True, the sweep stops, and returns and saves what it has.

    Returns
    -------
    Sweep
        The curve, with its proofs and solutions.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the curve so far as `partial`, after writing it to `out`.

    Examples
    --------
    >>> instance = pareto.generate(5, 1)
    >>> curve = pareto.sweep(instance, steps=3)
    >>> curve.table.status.tolist()
    ['optimal', 'optimal', 'optimal']
    >>> pareto.sweep(instance, over="closures", budget="100%").cheapest.closures
    0.0
    """
    clock = start_clock(time_limit, WRITING_SECONDS if out is not None else 0)
    run = Run(Choice(solver, options=solver_options or {}), clock, jobs, scheduler, out, resume, progress, on_point)
    refuse_library_model(instance)
    if is_model_file(instance):
        _refuse_for_a_model(
            over=over != "budget",
            budget=budget is not None,
            formulation=formulation != "pooled",
            changes=bool(changes),
            shipping_limit=shipping_limit is not None,
            max_closures=max_closures is not None,
            max_loss=max_loss is not None,
        )
        options = read_options(method, steps, budget_min, budget_max, gap, None, budgets, tolerance)
        return run.of_model(ModelProblem.read(Path(str(instance)), objectives), options)
    if objectives:
        raise InputError("`objectives` are for an LP or MPS file; for units, choose the curve with `over`")
    parameters = Parameters(formulation, effort, seed)
    changes = with_shorthand(changes, shipping_limit, max_closures, max_loss)
    if resume and out is not None:
        changes = changes_to_resume(Path(out), changes)
        loaded = load_for_run(instance, changes, (journal.header(Path(out)) or {}).get("digest"))
    else:
        loaded = load(instance, changes=changes)
    today = evaluate(loaded).cost
    options = read_options(method, steps, budget_min, budget_max, gap, today, budgets, tolerance)
    axis = SweepAxis.asked(over, read_budget(budget, today, "`budget`"), today, options)
    return run.of_instance(loaded, changes, options, parameters, axis)


def _refuse_for_a_model(**given: bool) -> None:
    problems = [f"`{name}` is about units, and this is a model file; leave it out" for name in given if given[name]]
    if problems:
        raise InputError(*problems)
