"""A sweep as the user gets it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pareto.api.model_problem import ModelProblem
from pareto.api.plan_result import Plan
from pareto.api.plans import WRITING_SECONDS, make_plan
from pareto.api.problems import InstanceProblem, SweptProblem, point_of
from pareto.choices import Folder, Landmark, Over, Progress, SolverName
from pareto.errors import InputError
from pareto.files.output.folder import OutputFolder
from pareto.files.runs.resuming import make_room
from pareto.files.runs.run_folder import SWEEP_FILES, StoredColumns, units_frontier_table
from pareto.frontier.point import Point, point_at
from pareto.frontier.problem import Pair, Solution
from pareto.frontier.result import Frontier
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.model.parts import Label
from pareto.rebalancing.parameters import Parameters
from pareto.report.figures.render_worker import start_figures
from pareto.report.summaries.sweep import sweep_summary
from pareto.report.summaries.upheaval import heading, upheaval_summary
from pareto.report.words import as_html
from pareto.runtime.clock import start_clock
from pareto.runtime.environments import one_environment
from pareto.solvers.choice import Choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pareto.api.explore import Explorer

CHEAPEST_NAMES = {"shipping": "least_shipping", "closures": "fewest_closures"}
"""What summaries call the cheapest end, by the first objective."""


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Frontier):
    """A frontier with its proofs, from `sweep`, `sweep_model` or `load_run`.

    On a curve over shipping or closures, the point "cheapest" is also called "least_shipping" or "fewest_closures".

    Attributes
    ----------
    method
        "epsilon", "weighted", "exact" or "adaptive".
    ends_proven
        Whether the two ends are proven, and not just the best found.
    whole_range
        False if the budgets asked for stop short of an end, so that `cheapest` or `most_efficient` is only theirs.
    record
        What run.json holds.
    axes, findings, problem, stored
        Internal.

    Examples
    --------
    >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
    >>> curve.proven, len(curve.table)
    (True, 3)
    """

    record: dict[str, Any] = field(default_factory=dict)
    problem: SweptProblem | None = None
    stored: StoredColumns | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """What frontier.csv holds: one row for each step or vertex, by rising budget or limit."""
        points = self.points
        if isinstance(self.problem, InstanceProblem):
            open_units = [self.problem.totals(point.x).open_units if point else None for point in points]
        elif self.stored is not None:
            open_units = self.stored.open_units
        else:
            return super().table
        return units_frontier_table(self._table(), [point.cost if point else None for point in points], open_units)

    @property
    def name(self) -> str:
        """The name of the instance or model."""
        return self.record["name"]

    @property
    def over(self) -> Over:
        """What the steps limit: "budget", "shipping" or "closures"."""
        return self.record["options"].get("over", "budget")

    @property
    def budget(self) -> float | None:
        """The budget that holds along a curve over shipping or closures; None for a curve over budgets."""
        return self.record["options"].get("budget")

    @property
    def today(self) -> Pair | None:
        """Today's cost and efficiency; None for a user's model."""
        today = self.record["today"]
        return today and (today["cost"], today["efficiency"])

    def point(self, which: Point | int | Landmark) -> Point:  # type: ignore[override]
        # Only the type differs, so that an editor completes the names that curves of units have.
        return super().point(which)

    def solution(self, which: Point | int | Landmark, variable: str | None = None) -> pd.DataFrame | pd.Series | float:
        """Show what lies behind a point.

        Parameters
        ----------
        which
            A point, or anything that `point` takes.
        variable
            For a model: the name of one variable, without its index.

        Returns
        -------
        pandas.DataFrame or pandas.Series
            The units with the amounts that reach the point; or a model's variables by name. One `variable` comes under
            the model's own index, or as a number if it has none.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> len(curve.solution("knee"))
        5
        """
        problem, x = self._problem(), self.point(which).x
        if variable is None:
            return problem.solution(x)
        if not isinstance(problem, ModelProblem):
            raise InputError("only a model has variables; leave `variable` out for the table of units")
        return problem.variable(x, variable)

    def plan(
        self,
        which: Point | int | Landmark,
        *,
        effort: float = 1.0,
        seed: int = 0,
        solver: SolverName | None = None,
        solver_options: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        out: Folder | None = None,
        progress: Progress | None = None,
    ) -> Plan:
        """Find the transfers that reach a point with the least shipping, under the sweep's own limits.

        On a curve over shipping or closures, the plan keeps within the point's, as well as within its cost.

        Parameters
        ----------
        which
            A point, or anything that `point` takes.
        effort, seed
            How long to search, where 1 is the usual and 0 takes the first valid plan; and the search's seed.
        solver, solver_options
            The solver and its own parameters. If neither is given, the sweep's.
        time_limit
            Seconds for the whole call.
        out
            A folder for the files of `pareto solve`.
        progress
            Called with the share of the work that is done, from 0 to 1.

        Returns
        -------
        Plan
            Who ships what to whom.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> plan = curve.plan("knee", effort=0)
        >>> round(plan.efficiency, 4) == round(curve.knee.efficiency, 4)
        True
        """
        clock = start_clock(time_limit, WRITING_SECONDS if out is not None else 0)
        problem, point, options = self._problem(), self.point(which), self.record["options"]
        if not isinstance(problem, InstanceProblem):
            raise InputError("only a sweep of units has plans; `solution` gives a model's variables")
        if solver is None and solver_options is None:
            solver_options = options.get("solver_options")
        choice = Choice(solver or options["solver"], options=solver_options or {})
        instance = problem.axis.held_to(problem.instance, point)
        parameters = Parameters(effort=effort, seed=seed)
        engine = choose_engine(instance, choice, options["gap"], parameters, ships=True, progress=progress)
        start = problem.moves(point.x) if problem.moves else None
        if start is None:
            with one_environment():
                reaching = engine.start_for(problem.state(point.x).amounts, clock.share(0.2))
            start = reaching and reaching.moves
        return make_plan(engine, options.get("changes", {}), point.cost, None, start, clock, out)

    def summary(self) -> str:
        """Describe the ends, the knee and how much is proven.

        Returns
        -------
        str
            What `pareto sweep` prints.

        Examples
        --------
        >>> "Most efficient" in pareto.sweep(pareto.generate(5, 1), steps=3).summary()
        True
        """
        if self.today is None or self.over == "budget":
            return sweep_summary(self, heading(self.record), self.today, self._labels)
        return upheaval_summary(self, heading(self.record), self.today, self._labels)

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, others: "dict[str, Sweep] | None" = None
    ) -> "Axes":
        """Draw the curve, alone or with others.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.
        label
            The title; or in an overlay, this curve's name in the legend. By default, `name`.
        others
            Sweeps with the same objectives to overlay, by their labels.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> free, kept = (pareto.sweep(pareto.generate(5, 1), steps=3, max_closures=most) for most in (None, 0))
        >>> free.plot(label="As it is", others={"No closures": kept}).figure.savefig("both.png")
        """
        from pareto.report.figures.curve import plot_curve, plot_overlay

        if not others:
            return plot_curve(self, label or self.name, self._today_on_the_curve, ax, labels=self._labels)
        runs = [(label or self.name, self), *others.items()]
        if different := [name for name, run in runs if run.axes != self.axes]:
            raise InputError(f"{different[0]} has other objectives than {runs[0][0]}; plot them apart")
        curves = [(name, run, run._today_on_the_curve) for name, run in runs]
        return plot_overlay(curves, "Scenarios compared", ax, labels=self._labels)

    def explore(
        self, out: Folder | None = None, *, complete: bool = False, progress: Progress | None = None
    ) -> "Explorer":
        """Make a page for moving along this curve. In a notebook it shows inline.

        Parameters
        ----------
        out
            A folder for explorer.html.
        complete
            For a sweep of units: also work out the other curves and the main points' plans, as `pareto.explore` does.
        progress
            Called with the share of that work that is done, from 0 to 1.

        Returns
        -------
        Explorer
            The page, and its path `html`.

        Examples
        --------
        >>> pareto.sweep(pareto.generate(5, 1), steps=3).explore("page").html.name
        'explorer.html'
        """
        from pareto.api.explore import explore_sweep

        return explore_sweep(self, out, complete=complete, progress=progress)

    def save(self, out: Folder) -> None:
        """Write the files of `pareto sweep`. Only a sweep that was given `out` keeps a journal, with its solutions.

        Parameters
        ----------
        out
            The folder. An earlier run's results move to previous/, and any other file in the way gets a new name.

        Examples
        --------
        >>> pareto.sweep(pareto.generate(5, 1), steps=3).save("run")
        >>> len(pareto.load_run("run").table)
        3
        """
        with OutputFolder(out, SWEEP_FILES, self.problem.sources if self.problem else ()) as folder:
            make_room(folder, self.record)
            write_sweep(self, folder)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self.summary(), self.table.to_html(max_rows=20))

    @property
    def _labels(self) -> dict[str, Label]:
        return {total: Label(**parts) for total, parts in self.record.get("labels", {}).items()}

    @property
    def _name_of_cheapest(self) -> str:
        return CHEAPEST_NAMES.get(self.axes.names[0], "cheapest")

    @property
    def _today_on_the_curve(self) -> Pair | None:
        today = self.today
        return today if today is None or self.over == "budget" else (0.0, today[1])

    def _point(self, solution: Solution) -> Point:
        if self.problem is not None:
            return point_of(self.problem, solution)
        return point_at(self.axes, solution, self.stored.costs.get(solution.z[0]) if self.stored else None)

    def _problem(self) -> SweptProblem:
        if self.problem is None:
            raise InputError(
                "this run was loaded without its solutions; give `load_run` the instance or model file too"
            )
        return self.problem


def write_sweep(curve: Sweep, folder: OutputFolder) -> None:
    figures = start_figures(replace(curve, problem=None))
    folder.write_table("frontier.csv", curve.table)
    if curve.segments is not None:
        folder.write_table("segments.csv", curve.segments)
    if curve.band is not None:
        folder.write_table("band.csv", curve.band)
    if len(curve.unexplored):
        folder.write_table("unexplored.csv", curve.unexplored)
    if isinstance(curve.problem, ModelProblem):
        variables = curve.problem.variables
        rows = (point.x[variables.columns].tolist() if point else [""] * len(variables) for point in curve.points)
        folder.write_rows("solutions.csv", variables, rows)

    for kind, figure in figures().items():
        folder.write(f"frontier.{kind}", figure)
    folder.write_json("run.json", curve.record)
