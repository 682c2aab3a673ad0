"""`explore`: a page on which a reader moves along the curves."""

import html
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pareto.advice.results import Curve, Results
from pareto.api.explorer_plans import plan_at
from pareto.api.model_problem import ModelProblem
from pareto.api.optimiser import PublicOptimiser, as_one_command, curve_of
from pareto.api.plan_result import Plan
from pareto.api.sweep_result import Sweep
from pareto.api.sweeps import sweep
from pareto.choices import Changes, Folder, Method, Progress, SolverName
from pareto.errors import InputError
from pareto.files.instances.changes import shareable
from pareto.files.instances.loading import Source, load
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.models import is_model_file
from pareto.files.output.folder import OutputFolder
from pareto.frontier.options import require_gap
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import recorded_limits
from pareto.rebalancing.parameters import Parameters
from pareto.report.explorer.commands import Commands, sweep_command
from pareto.report.explorer.data import Details, Json
from pareto.report.explorer.of_model import of_model
from pareto.report.explorer.of_units import of_units
from pareto.report.explorer.page import data_in, page, summary
from pareto.runtime.clock import Clock, start_clock
from pareto.solvers.choice import Choice

FILE = "explorer.html"
WRITING_SECONDS = 2
INLINE_HEIGHT = 900


@dataclass(frozen=True, repr=False)
class Explorer:
    """A page for exploring a frontier. In a notebook it shows inline.

    Attributes
    ----------
    html
        The path of explorer.html, or None if no folder was given.
    text
        The page itself.
    """

    html: Path | None
    text: str
    _instance: Instance | None = field(compare=False)

    def summary(self) -> str:
        """Say what the page holds.

        Returns
        -------
        str
            Its curves, and how many of their points have a plan.

        Examples
        --------
        >>> "3 points" in pareto.sweep(steps=3).explore().summary()
        True
        """
        return summary(data_in(self.text))

    def plan(self, point: str) -> Plan:
        """Return the plan that the page shows at a point.

        Parameters
        ----------
        point
            The point's code, which the page gives in its command.

        Returns
        -------
        Plan
            The transfers that are shown. Where the page has only an allocation, transfers that lead to it.

        Examples
        --------
        >>> explorer = pareto.sweep(pareto.generate(5, 1), steps=3).explore()
        >>> code = explorer.text.partition('"id":"')[2][:8]
        >>> explorer.plan(code).formulation
        'as shown in the explorer'
        """
        if self._instance is None:
            raise InputError("only an explorer of units has plans; a sweep's `solution` gives a model's variables")
        return plan_at(data_in(self.text), point, self._instance)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        frame = f'title="Explorer" sandbox="allow-scripts allow-downloads" width="100%" height="{INLINE_HEIGHT}"'
        return f'<iframe {frame} style="border: 0" srcdoc="{html.escape(self.text)}"></iframe>'


def explore(
    instance: Source = None,
    *,
    out: Folder | None = None,
    steps: int | None = None,
    method: Method = "epsilon",
    objectives: Sequence[str] | None = None,
    budget_min: float | None = None,
    budget_max: float | None = None,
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
    progress: Progress | None = None,
) -> Explorer:
    """Make one page, which works offline, for moving along the curves and seeing what lies behind each point.

    Parameters
    ----------
    instance
        Anything that `load` takes, or the path of a model file. By default, the bundled demo75.
    out
        A folder for explorer.html.
    steps
        How many budgets. By default 51, and fewer where points are dear.
    method
        For a model file: "epsilon", "weighted", "exact" or "adaptive", as in `sweep`.
    objectives
        For a model file: its two objectives, such as ["min:cost", "max:output"], as in `sweep`.
    budget_min, budget_max
        For a model file: the range of its first objective. By default, the frontier's own ends.
    changes
        Values by their dotted keys in instance.toml, such as ``{"limits.closures": 0}``, as in `load`.
    shipping_limit, max_closures, max_loss
        Short for changes to "shipping.limit", "limits.closures" and "limits.loss".
    solver
        "auto" is Gurobi where its licence allows, and else HiGHS.
    solver_options
        The solver's own parameters by name, as in `sweep`.
    gap
        The relative gap within which a result counts as proven.
    effort
        How long to search for transfers: 2 is twice as long, and 0 takes the first valid plans.
    seed
        The same seed gives the same plans.
    time_limit
        Seconds for the whole call. What does not fit is left out, and the page says so.
    progress
        Is called with the share of the work that is done.

    Returns
    -------
    Explorer
        The page, which shows inline in a notebook, and its path `html`.

    Raises
    ------
    Interrupted
        On Ctrl-C. Nothing is written.

    Examples
    --------
    >>> pareto.explore(pareto.generate(2), out="explorer", effort=0).html.name
    'explorer.html'
    """
    clock = start_clock(time_limit, WRITING_SECONDS)
    of_models: dict[str, Any] = {"objectives": objectives, "budget_min": budget_min, "budget_max": budget_max}
    if is_model_file(instance):
        settings: dict[str, Any] = {"method": method, "solver": solver, "solver_options": solver_options}
        # `sweep` refuses these by name.
        settings |= {
            "changes": changes,
            "shipping_limit": shipping_limit,
            "max_closures": max_closures,
            "max_loss": max_loss,
        }
        settings |= {} if steps is None else {"steps": steps}
        with _folder(out, [Path(str(instance))]) as folder:
            with as_one_command():
                curve = sweep(instance, **settings, **of_models, gap=gap, time_limit=time_limit, progress=progress)
            return _of_sweep(curve, folder, sweep_command(instance, settings | of_models | {"gap": gap}))

    given = [name for name, value in of_models.items() if value is not None] + ["method"] * (method != "epsilon")
    if given:
        raise InputError(f"`{given[0]}` is for exploring a model file, and this is an instance; leave it out")
    require_gap(gap)
    parameters = Parameters(effort=effort, seed=seed)
    changes = with_shorthand(changes, shipping_limit, max_closures, max_loss)
    loaded = load(instance, changes=changes)
    choice = Choice(solver, options=solver_options or {})
    optimiser = PublicOptimiser(choice, gap, parameters.effort, parameters.seed)
    with _folder(out, loaded.sources) as folder:
        with as_one_command(), optimiser.gatherer(loaded, clock, progress, steps) as gatherer:
            results = gatherer.results({})
        return _of_results(results, Commands(instance, shareable(changes), _path(folder)), folder)


def explore_sweep(
    curve: Sweep, out: Folder | None = None, *, complete: bool = False, progress: Progress | None = None
) -> Explorer:
    """Explore a sweep as it is; or `complete`, with the other curves and the plans that `explore` would add."""
    problem = curve.problem
    if problem is None:
        raise InputError("this run was loaded without its solutions; give `load_run` the instance or model file too")
    if isinstance(problem, ModelProblem) or not complete:
        with _folder(out, problem.sources) as folder:
            return _of_sweep(curve, folder)
    options = curve.record["options"]
    choice = Choice(options["solver"], options=options.get("solver_options") or {})
    optimiser = PublicOptimiser(choice, options["gap"], options.get("effort", 1.0), options.get("seed", 0))
    own = curve_of(curve)
    # Options need the whole range and today's cost. Any other curve is shown, but they are not chosen from it.
    is_usual = curve.whole_range and own.budget in (None, evaluate(problem.instance).cost)
    with _folder(out, problem.sources) as folder:
        with as_one_command(), optimiser.gatherer(problem.instance, Clock(), progress) as gatherer:
            results = gatherer.results({}, own if is_usual else None)
        return _of_results(results, _in_python(curve, problem.instance), folder, own)


def _of_sweep(curve: Sweep, folder: OutputFolder | None, command: str | None = None) -> Explorer:
    problem = curve.problem
    assert problem
    if isinstance(problem, ModelProblem):
        return _written(*of_model(curve.name, curve, problem.variables, problem.variables.columns, command), folder)
    note = "This page has one curve. In Python, explore(complete=True) adds the others, and plans for the main points."
    shown = of_units(evaluate(problem.instance), [curve_of(curve)], _in_python(curve, problem.instance), None, [note])
    return _written(*shown, folder, problem.instance)


def _of_results(
    results: Results, commands: Commands, folder: OutputFolder | None, own: Curve | None = None
) -> Explorer:
    curves = results.curves | ({own.over: own} if own else {})
    shown = of_units(results.today, list(curves.values()), commands, results, results.omissions)
    return _written(*shown, folder, results.instance)


def _in_python(curve: Sweep, instance: Instance) -> Commands:
    options = curve.record["options"]
    limits = {key: value for key, value in recorded_limits(options).items() if value is not None}
    return Commands(instance, options.get("changes", {}) | limits, None)


def _path(folder: OutputFolder | None) -> Path | None:
    return folder.path / FILE if folder else None


@contextmanager
def _folder(out: Folder | None, inputs: Sequence[Path]) -> Iterator[OutputFolder | None]:
    with nullcontext() if out is None else OutputFolder(out, [FILE], inputs) as folder:
        if folder:
            folder.retire([FILE])
        yield folder


def _written(data: Json, details: Details, folder: OutputFolder | None, instance: Instance | None = None) -> Explorer:
    explorer = Explorer(_path(folder), page(data, details), instance)
    if folder:
        folder.write(FILE, explorer.text.encode())
    return explorer
