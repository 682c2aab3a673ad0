"""`Plan.sensitivity`: a plan under other status tables."""

from dataclasses import dataclass
from numbers import Integral

from pareto.advice.sensitivity import Trials, try_tables
from pareto.choices import SolverName
from pareto.errors import InputError, Interrupted
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.orders import Orders
from pareto.report.summaries import sensitivity as report
from pareto.report.words import as_html
from pareto.runtime.clock import start_clock
from pareto.runtime.environments import one_environment
from pareto.solvers.choice import Choice

MOST_VARIATIONS = 1_000


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Trials):
    """How a plan fares under the given status tables, straight-line ones, and variations of the given ones.

    Attributes
    ----------
    table
        One row for each set of `tables`: the plan's `cost` and `efficiency` under them, its `cost_change` and `gain`
        as shares of today's under them, the `best_efficiency` found at that cost with shipping ignored, the share by
        which the plan is `behind` that, and the `best_closures` that it takes.
    closures
        How many units the plan closes.
    firm_closures
        How many of those closures the best plan makes under every set of tables.
    firmly_closed
        The units whose closure holds throughout. Where only some closures among alike units hold, they count in
        `firm_closures` and are not named.
    instance
        The instance with the given tables.
    """

    instance: Instance

    def summary(self) -> str:
        """Put the findings in words.

        Returns
        -------
        str
            The table, then the range of the gain, how far behind the plan falls, and which closures hold.

        Examples
        --------
        >>> plan = pareto.solve(pareto.generate(4), effort=0)
        >>> "Straight lines" in plan.sensitivity(variations=1).summary()
        True
        """
        return report.summary(self, self.instance)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self.summary(), self.table.to_html())


@one_environment()
def sensitivity_of(
    plan: Orders, *, variations: int = 8, seed: int = 0, solver: SolverName = "auto", time_limit: float | None = None
) -> Sensitivity:
    if plan.instance.scores_each:
        raise InputError('`sensitivity` does not go with scoring = "each", which has no status tables to vary')
    if not isinstance(variations, Integral) or not 0 <= variations <= MOST_VARIATIONS:
        raise InputError(f"`variations` is {variations!r}; give a whole number from 0 to {MOST_VARIATIONS:,}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"`seed` is {seed!r}; give a whole number from 0 up")
    clock = start_clock(time_limit)
    with clock.catching_interrupt():
        trials = try_tables(plan.after, variations, seed, Choice(solver), clock)
    result = Sensitivity(**vars(trials), instance=plan.instance)
    if clock.interrupted:
        raise Interrupted(result)
    return result
