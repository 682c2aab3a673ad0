"""Chooses how an instance is put to the frontier methods."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import inf

from pareto.errors import InputError
from pareto.frontier.budgets import nothing_found
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes, Problem
from pareto.rebalancing.allocator import Allocator
from pareto.rebalancing.conflicts import any_allocation
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.formulations.sizing import size_up
from pareto.rebalancing.model.allocation import Allocations
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.oracle import Priced
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.shipping.curves import shipping_problem
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")


@dataclass(frozen=True)
class Formulated:
    name: str
    """What the summary calls it."""
    problem: Problem
    axes: Axes
    state: Callable[[Floats], Evaluation]
    """Evaluates a solution's `x`."""
    unchanged: Floats
    """The `x` that leaves every unit as it is today."""
    moves: Callable[[Floats], Moves] | None = None
    """Gives a solution's transfers, where shipping is part of the problem."""


def formulate(
    instance: Instance, axis: SweepAxis, method: str, parameters: Parameters, choice: Choice, clock: Clock
) -> Formulated:
    over, budget, formulation, effort, seed = (
        axis.over,
        axis.budget,
        parameters.formulation,
        parameters.effort,
        parameters.seed,
    )
    first, max_cost = ("cost", inf) if over == "budget" else (over, inf if budget is None else budget)
    if over == "shipping" or instance.shipping_limit is not None:
        name, problem = shipping_problem(
            instance, formulation, method, choice, clock, over=over, budget=budget, effort=effort, seed=seed
        )
        return Formulated(
            name,
            problem,
            axes_of(first),
            state=lambda x: Moves.unpack(x).replay(instance),
            unchanged=Moves.none().pack(),
            moves=Moves.unpack,
        )

    allocations = Allocations(instance)
    made = partial(
        Formulated,
        axes=axes_of(first),
        state=lambda x: evaluate(instance, allocations.unpack(x)),
        unchanged=allocations.pack(instance.amounts),
    )
    if formulation == "paper":
        return made("paper", _as_in_the_paper(instance, first, max_cost, choice, clock))
    sizing = size_up(instance, counting_closures=over == "closures")
    if method == "exact" and not sizing.easy:
        _require_hope_of_exact(instance, sizing.hopeful, clock)
    if sizing.easy or method == "exact":
        return made(sizing.name, sizing.build().milp(first, max_cost=max_cost))
    return made(Allocator(instance, choice, 0).name, Priced(instance, first, max_cost, effort, seed))


def exportable(instance: Instance, parameters: Parameters) -> Milp:
    """Return cost against efficiency as one exact MILP, with named rows and columns."""
    if parameters.formulation == "paper" or instance.shipping_limit is not None:
        milp = PaperFormulation(instance, flows=instance.shipping_limit is not None).model.milp()
    else:
        milp = size_up(instance).build().milp()
    whole = milp.program.integer | milp.program.is_rounded
    return replace(milp, program=replace(milp.program, integer=whole))


def _as_in_the_paper(instance: Instance, first: str, max_cost: float, choice: Choice, clock: Clock) -> Milp:
    literal = PaperFormulation(instance)
    start, is_infeasible = any_allocation(instance, choice, clock, max_cost)
    if is_infeasible:
        raise nothing_found(inf, clock)
    return replace(literal.model.milp(first, max_cost=max_cost), hint=None if start is None else literal.hint(start))


def _require_hope_of_exact(instance: Instance, hopeful: bool, clock: Clock) -> None:
    if not hopeful:
        raise InputError(
            f"the exact method must prove every point, and these {len(instance.units):,} units differ too much, or "
            'have too many whole amounts, for a solver to do that; use `method="epsilon"`, which shows the gaps'
        )
    if clock.remaining == inf:
        log.warning(
            "With whole amounts or units that differ, the exact frontier can have thousands of pieces. "
            "`time_limit` or Ctrl-C keeps what is proven."
        )
