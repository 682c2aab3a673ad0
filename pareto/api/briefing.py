"""`brief`: from an instance to a finished briefing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pareto.advice.results import Facts
from pareto.api.common import read_budget
from pareto.api.optimiser import PublicOptimiser, as_one_command
from pareto.choices import Budget, Changes, Folder, Progress, SolverName
from pareto.errors import InputError
from pareto.files.instances.loading import Source, load
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.output.folder import OutputFolder
from pareto.frontier.options import require_gap
from pareto.rebalancing.engines.selection import require_plan_size
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.parameters import Parameters
from pareto.report.briefing import sentences
from pareto.report.briefing.page import page
from pareto.report.briefing.workbook import workbook
from pareto.report.words import printable
from pareto.runtime.clock import start_clock
from pareto.solvers.choice import Choice

FILES = ("briefing.html", "briefing.xlsx")
MOST_OPTIONS = 12
WRITING_SECONDS = 4
SOLVING_SHARE = 0.9
"""Of the progress bar. Drawing and writing take the rest."""


@dataclass(frozen=True, repr=False)
class Briefing:
    """A briefing that has been written.

    Attributes
    ----------
    html
        The path of briefing.html.
    xlsx
        The path of briefing.xlsx.
    facts
        Internal.
    """

    html: Path
    xlsx: Path
    facts: Facts

    def summary(self) -> str:
        """Put the first page's finding in words.

        Returns
        -------
        str
            The headline, the posts filled, the worst off, who loses, what it takes, and why it is suggested.

        Examples
        --------
        >>> pareto.brief(pareto.generate(2), out="briefing", effort=0).summary()[:10]
        'Suggested:'
        """
        return printable("\n".join(sentences.summary(self.facts)))

    def __repr__(self) -> str:
        return self.summary()


def brief(
    instance: Source = None,
    *,
    out: Folder,
    options: Sequence[Budget] = (),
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
) -> Briefing:
    """Write a briefing that suggests one option, and gives the price of each and how much rests on the tables.

    Parameters
    ----------
    instance
        Anything that `load` takes. By default, the bundled demo75.
    out
        The folder for briefing.html and briefing.xlsx.
    options
        Budgets to show besides those that are offered anyway: numbers, or shares of today's cost such as "90%".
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
        Steers the searches and the variations of the tables. The same seed gives the same briefing.
    time_limit
        Seconds for the whole call. What does not fit is left out, and the briefing says so.
    progress
        Is called with the share of the work that is done.

    Returns
    -------
    Briefing
        The paths `html` and `xlsx`, and the `summary()`.

    Raises
    ------
    Interrupted
        On Ctrl-C. Nothing is written, since a part of a briefing is no briefing.

    Examples
    --------
    >>> pareto.brief(pareto.generate(2), out="briefing", effort=0).html.name
    'briefing.html'
    """
    clock = start_clock(time_limit, WRITING_SECONDS)
    report = progress or (lambda share: None)
    choice = Choice(solver, options=solver_options or {})
    require_gap(gap)
    parameters = Parameters(effort=effort, seed=seed)
    changes = with_shorthand(changes, shipping_limit, max_closures, max_loss)
    loaded = load(instance, changes=changes)
    require_plan_size(loaded)
    options = [options] if isinstance(options, str | int | float) else options
    if len(options) > MOST_OPTIONS:
        raise InputError(f"{len(options)} options are over the limit of {MOST_OPTIONS}; give fewer")
    today = evaluate(loaded).cost
    budgets = {f"Budget {str(given).strip()}": read_budget(given, today, "`options`") or 0.0 for given in options}
    optimiser = PublicOptimiser(choice, gap, parameters.effort, parameters.seed)
    with OutputFolder(out, FILES, loaded.sources) as folder:
        folder.retire(FILES)
        with as_one_command():
            with optimiser.gatherer(loaded, clock, lambda share: report(SOLVING_SHARE * share)) as gatherer:
                facts = gatherer.facts(budgets)
            html = page(facts)
            xlsx = workbook(facts)
            report(1)
        folder.write_together(dict(zip(FILES, (html, xlsx), strict=True)))
    return Briefing(folder.path / FILES[0], folder.path / FILES[1], facts)
