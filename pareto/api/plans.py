"""`solve`: from a budget, or a point on the curve, to a plan."""

import logging

from pareto.api.common import Budget, Folder, Progress, explaining, prepared, provenance, read_budget, start_clock
from pareto.api.plan_result import PLAN_FILES, Plan
from pareto.errors import InputError, Interrupted, SolverError
from pareto.files.instance_file import Source
from pareto.files.output import OutputFolder
from pareto.frontier.search import require_gap
from pareto.rebalancing.evaluation import evaluate
from pareto.rebalancing.shipping.goal import Candidate
from pareto.rebalancing.shipping.moves import Moves
from pareto.rebalancing.shipping.plan import best_plan
from pareto.rebalancing.shipping.planner import Planner, require_plan_size
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock

log = logging.getLogger("pareto")

WRITING_SECONDS = 1.5


def solve(
    instance: Source = None,
    *,
    budget: Budget | None = None,
    alpha: float | None = None,
    shipping_limit: float | None = None,
    formulation: str = "pooled",
    solver: str = "auto",
    gap: float = 1e-6,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find the highest efficiency within a budget, and then the least shipping.

    Parameters
    ----------
    instance
        Anything that `load` takes.
    budget
        A number, or a share of today's cost such as "90%". By default, today's cost.
    alpha
        In place of a budget, maximise α·efficiency − (1−α)·cost.
    effort
        How long to search: 1 is about 20 s at 75 units, and 0 returns the first valid plan.
    seed
        The same seed gives the same plan, unless `time_limit` cuts the search short.
    out
        A folder for the files of `pareto solve`.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the best plan so far as `partial`, after writing it to `out`.
    """
    clock = start_clock(time_limit, WRITING_SECONDS if out is not None else 0)
    require_gap(gap)
    if budget is not None and alpha is not None:
        raise InputError("--budget and --alpha each choose the point; give only one of them")
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"--alpha is {alpha:g}; give a weight from 0 (only cost counts) to 1 (only efficiency)")
    loaded = prepared(instance, formulation, shipping_limit, effort, seed)
    today = evaluate(loaded).cost
    most = None if alpha is not None else read_budget("100%" if budget is None else budget, today, "--budget")
    planner = Planner(loaded, Choice(solver), gap, seed, formulation, progress or (lambda share: None))
    return make_plan(planner, most, alpha, None, effort, clock, out)


def make_plan(
    planner: Planner,
    budget: float | None,
    alpha: float | None,
    start: Moves | None,
    effort: float,
    clock: Clock,
    out: Folder | None,
) -> Plan:
    instance, choice = planner.instance, planner.choice
    require_plan_size(instance)
    if planner.formulation == "paper":
        _ = planner.whole  # refuses at once if it is too large
        warn_if_endless(len(instance.units), clock)
    if out is not None:
        OutputFolder(out, PLAN_FILES, instance.sources).retire()
    with clock.catching_interrupt():
        with explaining(instance, choice, clock):
            seed = None if start is None else Candidate.of(instance, start)
            found = best_plan(planner, budget, alpha, seed, effort, clock)
        options = {
            "formulation": planner.formulation,
            "solver": choice.requested,
            "gap": planner.gap,
            "effort": effort,
            "seed": planner.seed,
        }
        record = {"name": instance.name, "digest": instance.digest, "options": options, **provenance(choice, clock)}
        plan = Plan(
            instance, found.plan.moves, budget, alpha, found.value_bound, found.shipping_bound, planner.gap, record
        )
        faults = plan.moves.faults(instance)
        if budget is not None and plan.cost > budget + 1e-6 * max(1, abs(budget)):
            faults.append("the budget is passed")
        if faults:
            raise SolverError(
                f"The plan failed its replay ({'; '.join(faults)}) and was not written; try another --solver."
            )
        if out is not None:
            plan.save(out)
    if clock.interrupted:
        raise Interrupted(plan)
    return plan


def warn_if_endless(units: int, clock: Clock) -> None:
    if units > 12 and clock.remaining == float("inf"):
        log.warning("The paper's formulation can take hours at this size. --time-limit or Ctrl-C keeps the best found.")
