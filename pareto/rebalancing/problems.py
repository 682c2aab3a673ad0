"""Puts an instance to the frontier methods, as one MILP or through an engine."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pareto.errors import InputError
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes, Problem
from pareto.rebalancing.engines.selection import choose_engine, choose_milp
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.formulations.sizing import size_up
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.oracle import EngineProblem
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice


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
    ships, solved = axis.ships(instance), instance
    if ships and axis.counted and instance.max_closures is None:
        # With some limit on closures, a unit counts as open only if it holds something.
        solved = replace(instance, max_closures=len(instance.units))
    name, problem = choose_milp(solved, axis, method, parameters, choice, clock) or (
        choose_engine(solved, choice, 0, parameters, ships=ships).name,
        EngineProblem(solved, axis, parameters),
    )
    axes = axes_of(axis.first)
    if ships:
        return Formulated(
            name, problem, axes, lambda x: Moves.unpack(x).replay(instance), Moves.none().pack(), Moves.unpack
        )
    packer = AllocationPacker(instance)
    return Formulated(
        name, problem, axes, lambda x: evaluate(instance, packer.unpack(x)), packer.pack(instance.amounts)
    )


def exportable(instance: Instance, parameters: Parameters) -> Milp:
    """Return cost against efficiency as one exact MILP, with named rows and columns."""
    if instance.scores_each:
        raise InputError('`export` does not go with scoring = "each", whose efficiency is not linear; use `sweep`')
    if parameters.is_paper or instance.shipping_limit is not None:
        milp = PaperFormulation(instance, flows=instance.shipping_limit is not None).model.milp()
    else:
        milp = size_up(instance, parameters.engine).build().milp()
    whole = milp.program.integer | milp.program.is_rounded
    return replace(milp, program=replace(milp.program, integer=whole))
