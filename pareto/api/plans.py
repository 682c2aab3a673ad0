"""`solve`: from a budget, or a point on the curve, to a plan."""

import logging
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import fields
from math import inf
from typing import Any

from pareto.api.common import explaining, read_budget
from pareto.api.plan_result import Plan, plan_folder
from pareto.choices import Budget, Changes, Folder, Formulation, Progress, SolverName
from pareto.errors import InputError, Interrupted
from pareto.files.instances.changes import shareable
from pareto.files.instances.loading import Source, load
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.runs.provenance import provenance
from pareto.frontier.options import require_gap
from pareto.rebalancing.engines.interface import Engine
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.plan import best_plan
from pareto.runtime.clock import Clock, start_clock
from pareto.runtime.environments import one_environment
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

WRITING_SECONDS = 1.5
ENDLESS_UNITS = 12


def solve(
    instance: Source = None,
    *,
    budget: Budget | None = None,
    alpha: float | None = None,
    changes: Changes | None = None,
    shipping_limit: float | None = None,
    max_closures: int | None = None,
    max_loss: float | str | None = None,
    formulation: Formulation = "pooled",
    solver: SolverName = "auto",
    solver_options: Mapping[str, Any] | None = None,
    gap: float = 1e-6,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find the highest efficiency within a budget, and then the least shipping.

    Where items have prices, the least cost and then the fewest hires come before shipping.

    Parameters
    ----------
    instance
        Anything that `load` takes. With no positions or distances, shipping counts the items moved.
    budget
        A number, or a share of today's cost such as "90%". By default, today's cost.
    alpha
        In place of a budget, maximise α·efficiency − (1−α)·cost.
    changes
        Values by their dotted keys in instance.toml, such as ``{"limits.closures": 0}``, as in `load`.
    shipping_limit, max_closures, max_loss
        Short for changes to "shipping.limit", "limits.closures" and "limits.loss".
        Infinity lifts either of the first two.
    formulation
        "pooled" leaves the choice to the instance's shape. "paper" is the literal model: far slower, for cross-checks.
    solver
        "auto" is Gurobi where its licence allows, and else HiGHS.
    solver_options
        The solver's own parameters by name, such as ``{"Threads": 1}``.
    gap
        The relative gap within which a result counts as proven.
    effort
        How long to search: 1 is about 10 s at 75 units, and 0 returns the first valid plan.
    seed
        The same seed gives the same plan, unless `time_limit` cuts the search short.
    time_limit
        Seconds for the whole call. The best plan found by then is returned, with its gaps.
    out
        A folder for the files of `pareto solve`.
    progress
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    Plan
        Who ships what to whom, with a bound on efficiency and one on shipping.

    Raises
    ------
    InfeasibleError
        If it is proven that no plan keeps the budget, the limits and the rules. The message says what would be enough.
    Interrupted
        On Ctrl-C, with the best plan so far as `partial`, after writing it to `out`.

    Examples
    --------
    >>> plan = pareto.solve(pareto.generate(4), max_closures=0)
    >>> plan.closed, plan.proven
    ([], True)
    """
    clock = start_clock(time_limit, WRITING_SECONDS if out is not None else 0)
    require_gap(gap)
    if budget is not None and alpha is not None:
        raise InputError("`budget` and `alpha` each choose the point; give only one of them")
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"`alpha` is {alpha:g}; give a weight from 0 (only cost counts) to 1 (only efficiency)")
    parameters = Parameters(formulation, effort, seed)
    changes = with_shorthand(changes, shipping_limit, max_closures, max_loss)
    loaded = load(instance, changes=changes)
    today = evaluate(loaded).cost
    most = None if alpha is not None else read_budget("100%" if budget is None else budget, today, "`budget`")
    choice = Choice(solver, options=solver_options or {})
    engine = choose_engine(loaded, choice, gap, parameters, ships=True, progress=progress)
    return make_plan(engine, changes, most, alpha, None, clock, out)


@one_environment()
def make_plan(
    engine: Engine[CandidatePlan],
    changes: Changes,
    budget: float | None,
    alpha: float | None,
    start: Moves | None,
    clock: Clock,
    out: Folder | None,
) -> Plan:
    """Plan, and write the files. `changes` are for the record; `start` has transfers to do at least as well as."""
    instance, choice, parameters = engine.instance, engine.choice, engine.parameters
    if parameters.is_paper:
        warn_if_endless(len(instance.units), clock)
    with nullcontext() if out is None else plan_folder(out, instance) as folder, clock.catching_interrupt():
        with explaining(instance, choice, clock, budget):
            orders = best_plan(engine, budget, alpha, start, clock)
        options = {
            "formulation": parameters.formulation,
            "changes": shareable(changes),
            "solver": choice.requested,
            **({"solver_options": dict(choice.options)} if choice.options else {}),
            "gap": engine.gap,
            "effort": parameters.effort,
            "seed": parameters.seed,
        }
        record = {"name": instance.name, "digest": instance.digest, "options": options, **provenance(choice, clock)}
        plan = Plan(**{each.name: getattr(orders, each.name) for each in fields(orders)}, record=record)
        if folder:
            plan._write(folder)
    if clock.interrupted:
        raise Interrupted(plan)
    return plan


def warn_if_endless(units: int, clock: Clock) -> None:
    if units > ENDLESS_UNITS and clock.remaining == inf:
        log.warning("The paper's formulation can take hours at this size. `time_limit` or Ctrl-C keeps the best found.")
