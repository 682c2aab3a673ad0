"""The paper's section 4.1 as a tool: solvers × formulations × sizes × seeds, under a time limit."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from functools import cached_property, partial
from importlib.util import find_spec
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from pareto import limits
from pareto.choices import FORMULATIONS, Folder, Formulation, Progress
from pareto.errors import InputError, Interrupted, SolverError, require_choice
from pareto.files.output.folder import OutputFolder
from pareto.files.runs.journal import Lines
from pareto.files.runs.provenance import provenance
from pareto.frontier.options import require_gap
from pareto.report.words import aligned, as_html, percent
from pareto.runtime.clock import start_clock
from pareto.runtime.environments import one_environment
from pareto.runtime.pool import Job
from pareto.runtime.workers import in_this_process, pool_for
from pareto.solvers.choice import PACKAGES, Choice
from pareto.study.trials import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger("pareto")

JOURNAL = "compare.jsonl"
FILES = ("compare.json", "compare.csv", "totals.csv", "compare.png", "compare.svg", JOURNAL)
SIZES = (5, 10, 15, 20)
MOST_TRIALS = 100_000


@dataclass(frozen=True, repr=False)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    table
        One row for each solve.
    solve_limit
        The seconds that each solve was allowed.
    """

    table: pd.DataFrame
    solve_limit: float

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Time and remaining gap, summed for each solver and formulation over the solves that ran."""
        status = self.table.status
        flags = {
            "proven": status == "optimal",
            "no_solution": status == "no_solution",
            "not_run": self.table.seconds.isna(),
        }
        summed = [*flags, "seconds", *(name for name in ("gap", "shipping_gap") if name in self.table)]
        return (
            self.table.assign(runs=1, **flags)
            .groupby(["solver", "formulation"], as_index=False)[["runs", *summed]]
            .sum()
        )

    def summary(self) -> str:
        """Lay out the totals.

        Returns
        -------
        str
            What `pareto compare` prints.

        Examples
        --------
        >>> study = pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[5], seeds=1)
        >>> study.summary().splitlines()[0]
        'Totals, with at most 5 s for each solve'
        """
        shown = self.totals.round({"seconds": 2})
        for name in [name for name in shown.columns if name.endswith("gap")]:
            shown[name] = shown[name].round(6).map(percent)
        lines = aligned([[name.replace("_", " ") for name in shown.columns], *shown.astype(str).to_numpy().tolist()])
        skipped = self.table[self.table.seconds.isna()].status.value_counts()
        notes = [
            f"Not run, {status.replace('_', ' ')}: {count}. Their time is not in the totals."
            for status, count in skipped.items()
        ]
        return "\n".join([f"Totals, with at most {self.solve_limit:g} s for each solve", "", *lines, *notes])

    __repr__ = summary

    def _repr_html_(self) -> str:
        return as_html(self.summary(), self.table.to_html(max_rows=20))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the time of a solve against the number of units.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> study = pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[5], seeds=1)
        >>> study.plot().figure.savefig("times.png")
        """
        from pareto.report.figures.times import plot_times

        return plot_times(self.table, self.solve_limit, ax)


class _Stateless:
    def close(self) -> None:
        pass


def compare(
    *,
    solvers: Sequence[str] | None = None,
    formulations: Sequence[Formulation] = FORMULATIONS,
    sizes: Sequence[int] = SIZES,
    seeds: int = 2,
    shipping: bool = False,
    solve_limit: float = 5.0,
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Time every installed solver, or those named, on `seeds` random instances of each size.

    Parameters
    ----------
    solvers
        Any of "gurobi", "highs", "cplex" and "xpress". By default, all that are installed.
    formulations
        "pooled", "paper" or both.
    sizes
        The numbers of units.
    seeds
        How many instances of each size.
    shipping
        Whether to find the least shipping too, as the paper does.
    solve_limit
        Seconds for each solve.
    gap
        The relative gap within which a solve counts as proven.
    time_limit
        Seconds for all the solves. Those that it leaves can be done with `resume`.
    jobs, scheduler
        The number of worker processes; or the address of a Dask scheduler.
    out, resume
        A folder in which each solve is kept as it ends; and whether to go on from what it holds.
    progress
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    Comparison
        Its `table` has each solve, `totals` their sums, and `plot()` draws the times.

    Examples
    --------
    >>> study = pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[5], seeds=1)
    >>> study.table.status.tolist()
    ['optimal']
    """
    clock = start_clock(time_limit, 1.0)
    solvers = list(dict.fromkeys(solvers or [name for name, package in PACKAGES.items() if find_spec(package)]))
    formulations, sizes = list(dict.fromkeys(formulations)), sorted(set(sizes))
    _check(solvers, formulations, sizes, seeds, solve_limit, shipping)
    require_gap(gap)
    design = {
        "solvers": solvers,
        "formulations": formulations,
        "sizes": sizes,
        "seeds": seeds,
        "shipping": shipping,
        "solve_limit": solve_limit,
        "gap": gap,
    }
    trials = [
        Trial(solver, formulation, units, seed)
        for units, seed, formulation, solver in product(sizes, range(seeds), formulations, solvers)
    ]

    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(OutputFolder(out, FILES))
        journal = folder and Lines(folder.path / JOURNAL, design)
        rows = journal.read() if journal and resume else []
        if folder:
            folder.retire(FILES, keep=JOURNAL if rows else "")
        done = {tuple(row.values())[:4] for row in rows}
        waiting = (
            Job(trial, partial(trial.run, shipping, gap, solve_limit)) for trial in trials if astuple(trial) not in done
        )

        def source(slot: int, slots: int) -> Job | None:
            return next(waiting, None)

        stack.enter_context(clock.catching_interrupt())
        stack.enter_context(one_environment())
        pool = stack.enter_context(pool_for(jobs, scheduler, clock, resumable=out is not None))
        for _, row in pool.results(source, _Stateless, clock) if pool else in_this_process(source, None, clock):
            if clock.expired and row["status"] != "optimal":
                continue  # cut short by the command's end, so its time says nothing
            rows.append(row)
            if journal:
                journal.append(row)
            if progress:
                progress(len(rows) / len(trials))
        if not rows:
            raise (Interrupted if clock.interrupted else SolverError("No solve ended in the time; raise `time_limit`."))
        if len(rows) < len(trials):
            log.warning("%d of %d solves are done; `resume=True` does the rest.", len(rows), len(trials))
        table = pd.DataFrame(rows).sort_values(["solver", "formulation", "units", "seed"], ignore_index=True)
        result = Comparison(table, solve_limit)
        if folder:
            used = Choice(used={name for name in solvers if find_spec(PACKAGES[name])})
            _write(result, folder, {**provenance(used, clock), "design": design, "complete": len(rows) == len(trials)})
        if clock.interrupted:
            raise Interrupted(result)
    return result


def _write(result: Comparison, folder: OutputFolder, record: dict[str, Any]) -> None:
    from pareto.report.figures import style, times

    folder.write_table("compare.csv", result.table)
    folder.write_table("totals.csv", result.totals)
    ax = result.plot(style.canvas(*times.SIZE))
    for kind in ("png", "svg"):
        folder.write(f"compare.{kind}", style.rendered(ax, kind))
    folder.write_json("compare.json", record)


def _check(
    solvers: Sequence[str],
    formulations: Sequence[str],
    sizes: list[int],
    seeds: int,
    solve_limit: float,
    shipping: bool,
) -> None:
    for solver in solvers:
        require_choice("solver", solver, PACKAGES)
    for formulation in formulations:
        require_choice("formulation", formulation, FORMULATIONS)
    most = 500 if shipping else 20_000 if "paper" in formulations else limits.UNITS
    if not sizes or sizes[0] < 1 or sizes[-1] > most:
        raise InputError(f"`sizes` must lie from 1 to the limit of {most:,} units for this study")
    if not 1 <= seeds * len(sizes) * len(solvers) * len(formulations) <= MOST_TRIALS:
        raise InputError(f"`seeds` is {seeds}; give 1 or more, within the limit of {MOST_TRIALS:,} solves in all")
    if not solve_limit > 0:
        raise InputError(f"`solve_limit` is {solve_limit:g}; give a number of seconds above 0")
