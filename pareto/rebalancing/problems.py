"""Chooses the engine: how an instance is put to the frontier methods.

Where one MILP can be solved to the end, the methods get that MILP. Otherwise they get an `Allocator`; a `Planner` where
shipping counts; or a `ReachAllocator` where only the permitted moves tell which allocations there are.
"""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from math import inf

from pareto.errors import InputError
from pareto.frontier.budgets import nothing_found
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes, Problem
from pareto.rebalancing.allocator import Allocator
from pareto.rebalancing.conflicts import any_allocation
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.formulations.sizing import needs_transfers, size_up
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import COST, EFFICIENCY
from pareto.rebalancing.oracle import EngineProblem
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.reach import ReachAllocator
from pareto.rebalancing.shipping.planner import Planner
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")


@dataclass(frozen=True)
class Formulated:
    """A problem for the frontier methods, and how to read its solutions."""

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
    """Return efficiency against the axis."""
    if axis.over == "shipping" or instance.shipping_limit is not None:
        return Formulated(
            *_with_shipping(instance, axis, method, parameters, choice, clock),
            axes=axes_of(axis.first),
            state=lambda x: Moves.unpack(x).replay(instance),
            unchanged=Moves.none().pack(),
            moves=Moves.unpack,
        )
    packer = AllocationPacker(instance)
    return Formulated(
        *_without_shipping(instance, axis, method, parameters, choice, clock),
        axes=axes_of(axis.first),
        state=lambda x: evaluate(instance, packer.unpack(x)),
        unchanged=packer.pack(instance.amounts),
    )


def exportable(instance: Instance, parameters: Parameters) -> Milp:
    """Return cost against efficiency as one exact MILP, with named rows and columns."""
    if parameters.is_paper or instance.shipping_limit is not None:
        milp = PaperFormulation(instance, flows=instance.shipping_limit is not None).model.milp()
    else:
        milp = size_up(instance, parameters.engine).build().milp()
    whole = milp.program.integer | milp.program.is_rounded
    return replace(milp, program=replace(milp.program, integer=whole))


def _without_shipping(
    instance: Instance, axis: SweepAxis, method: str, parameters: Parameters, choice: Choice, clock: Clock
) -> tuple[str, Problem]:
    if parameters.is_paper:
        paper = PaperFormulation(instance)
        start, is_infeasible = any_allocation(instance, choice, clock, axis.max_cost)
        if is_infeasible:
            raise nothing_found(inf, clock)
        milp = paper.model.milp(axis.first, cost=axis.max_cost)
        return "paper", replace(milp, hint=None if start is None else paper.hint(start))

    sizing = size_up(instance, parameters.engine, counting_closures=axis.counted)
    if needs_transfers(instance, parameters.engine) and method != "exact":
        return ReachAllocator(instance, choice, 0, parameters).name, EngineProblem(
            ReachAllocator, instance, axis, parameters
        )
    if not sizing.easy and method != "exact":
        return sizing.method, EngineProblem(Allocator, instance, axis, parameters)
    if not sizing.easy:
        _require_hope_of_exact(instance, sizing.hopeful, clock)
    return sizing.name, sizing.build().milp(axis.first, cost=axis.max_cost)


def _with_shipping(
    instance: Instance, axis: SweepAxis, method: str, parameters: Parameters, choice: Choice, clock: Clock
) -> tuple[str, Problem]:
    if axis.counted and instance.max_closures is None:
        # With some limit on closures, a unit counts as open only if it holds something.
        instance = replace(instance, max_closures=len(instance.units))
    planner = Planner(instance, choice, parameters=parameters)
    if not parameters.is_paper and method != "exact":
        return planner.name, EngineProblem(Planner, instance, axis, parameters)

    complete = planner.workspace.complete
    with closing(Planner(instance, choice, parameters=replace(parameters, formulation="pooled"))) as starter:
        if clock.expired:  # a stored run is being opened, or there is no time for a start
            goal = starter.goal(EFFICIENCY, inf, clock).keeping(COST, axis.max_cost)
            start = None
        else:
            goal = starter.goal(EFFICIENCY, axis.max_cost, clock)
            start = starter.find_plan(goal, None, 0, clock.share(0.2)).best
    return "paper" if parameters.is_paper else "every unit and arc", complete.as_milp(axis.first, goal, start)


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
