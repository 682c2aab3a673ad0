"""`sweep_model`: the frontier of a gurobipy, Pyomo or linopy model."""

from collections.abc import Mapping, Sequence
from typing import Any

from pareto.api.model_problem import ModelProblem
from pareto.api.running import Run
from pareto.api.sweep_options import read_options
from pareto.api.sweep_result import Sweep
from pareto.api.sweeps import WRITING_SECONDS
from pareto.choices import DEFAULT_STEPS, Budget, Folder, Method, Progress, Sense, SolverName
from pareto.frontier.listener import OnPoint
from pareto.runtime.clock import start_clock
from pareto.solvers.choice import Choice


def sweep_model(
    model: Any,
    first: Any = None,
    second: Any = None,
    *,
    senses: Sequence[Sense] | None = None,
    names: Sequence[str] | None = None,
    objectives: Sequence[str] | None = None,
    steps: int = DEFAULT_STEPS,
    method: Method = "epsilon",
    budget_min: Budget | None = None,
    budget_max: Budget | None = None,
    budgets: Sequence[Budget] | str | None = None,
    tolerance: float | str | None = None,
    solver: SolverName = "auto",
    solver_options: Mapping[str, Any] | None = None,
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
    on_point: OnPoint | None = None,
) -> Sweep:
    """Trace the frontier of a gurobipy, Pyomo or linopy model, which is copied and left as it is.

    Parameters
    ----------
    model
        A gurobipy Model, a concrete Pyomo model, or a linopy Model such as PyPSA's.
    first, second
        Two expressions, variables or Pyomo objectives, each with no index left; the first is the one that budgets
        bound. By default, the model's own two objectives.
    senses
        "min" or "max" for each. It must be given with expressions, which have no direction of their own.
    names
        The objectives' names in points, tables and figures. By default the model's own, or else f1 and f2.
    objectives
        In place of expressions: objectives, variables, rows or named expressions by name, or linear expressions of
        those, such as ``["min:cost", "min:co2 + 25 ch4"]``. One alone is the second, after the model's own objective.
    steps
        How many budgets or weights. With "adaptive" it is the most rows.
    method
        "epsilon" (evenly spaced budgets), "weighted" (evenly spaced α), "exact" (every segment) or "adaptive" (each
        next point where the curve is least certain).
    budget_min, budget_max
        The range of the first objective: numbers, or shares of its best value such as "110%". By default, the
        frontier's own ends.
    budgets
        In place of steps and a range: one row for each of these, such as ``["100%", "102%", "110%"]``.
    tolerance
        With "adaptive": the `Sweep.curve_error` at which to stop, such as "0.1%" or 0.001. Unless `steps` is given
        too, it takes as many points as that needs.
    solver
        "gurobi", "highs", "cplex" or "xpress". "auto" is Gurobi where its licence allows, and else HiGHS.
    solver_options
        The solver's own parameters by name, such as ``{"Threads": 1}``. An unknown name is an error.
    gap
        The relative gap within which a point counts as proven.
    time_limit
        Seconds for the whole call. Points that it cuts short show their gaps.
    jobs, scheduler
        The number of worker processes; or the address of a Dask scheduler.
    out, resume
        A folder in which each point is kept as it is found; and whether to go on from what it holds.
    progress
        Called with the share of the work that is done, from 0 to 1.
    on_point
        Called in this process as ``on_point(point, solution)`` with each new point and its variables by name. If it
        returns True, the sweep stops, and returns and saves what it has.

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
    >>> import gurobipy as gp
    >>> model = gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    >>> trucks = model.addVar(ub=4, vtype="I", name="trucks")
    >>> curve = pareto.sweep_model(
    ...     model, 3 * trucks, 20 * trucks, senses=("min", "max"), names=("hours", "tonnes"), steps=5
    ... )
    >>> curve.best_at(10).tonnes
    60.0
    """
    clock = start_clock(time_limit, WRITING_SECONDS if out is not None else 0)
    run = Run(Choice(solver, options=solver_options or {}), clock, jobs, scheduler, out, resume, progress, on_point)
    options = read_options(method, steps, budget_min, budget_max, gap, None, budgets, tolerance)
    return run.of_model(ModelProblem.from_library(model, first, second, senses, names, objectives), options)
