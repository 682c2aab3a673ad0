"""One cell of the solver study: one solver, one formulation and one random instance."""

from contextlib import closing
from dataclasses import asdict, dataclass
from math import inf, nan
from typing import Any

from pareto.errors import ModelTooLargeError, SolverError, SolverUnavailableError
from pareto.rebalancing.engines.interface import Engine
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.formulations.paper import PaperFormulation
from pareto.rebalancing.formulations.sizing import size_up
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.plan import best_plan
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import PLAN_REFUTATION
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request
from pareto.study.generate import generate


@dataclass(frozen=True)
class Trial:
    solver: str
    formulation: str
    units: int
    seed: int

    def run(self, shipping: bool, gap: float, seconds: float, _: object, outer: Clock) -> dict[str, Any]:
        """Find the highest efficiency at today's cost and, with `shipping`, then the least shipping."""
        instance, choice = generate(self.units, self.seed), Choice(self.solver, threads=1)
        results: dict[str, Any] = dict.fromkeys(
            ("efficiency", "bound", "gap", *("shipping", "shipping_gap") * shipping), nan
        )
        clock = outer
        try:
            # Loading a solver's library is not part of solving.
            choice.open(self.solver, size_up(instance).build().program).close()
            clock = outer.within(seconds)
            if shipping:
                engine = choose_engine(instance, choice, gap, Parameters(self.formulation), ships=True)
                results |= _with_shipping(engine, clock)
            else:
                results |= best_point(instance, evaluate(instance).cost, self.formulation, choice, gap, clock)
            status = results.pop("status")
        except SolverUnavailableError as error:
            status = "too_large_for_licence" if isinstance(error, ModelTooLargeError) else "unavailable"
        except SolverError:
            status = "no_solution"
        solved = status not in ("too_large_for_licence", "unavailable")
        return {**asdict(self), "status": status, "seconds": clock.elapsed if solved else nan, **results}


def best_point(
    instance: Instance, budget: float, formulation: str, choice: Choice, gap: float, clock: Clock
) -> dict[str, Any]:
    """Build a formulation, solve it once at a budget with no start, and evaluate the result."""
    model = size_up(instance).build() if formulation == "pooled" else PaperFormulation(instance).model
    with closing(model.milp().open(choice, gap)) as oracle:
        # The baseline keeps the solver's own settings, since ours are chosen for the pooled model.
        request = Request(gap=gap, light=None if formulation == "pooled" else False)
        answer = oracle.minimise((0, 1), (budget, inf), request, None, clock)
    if not answer.solutions:
        return {"status": "no_solution"}
    efficiency = evaluate(instance, AllocationPacker(instance).unpack(answer.solutions[0].x)).efficiency
    bound = -answer.bound
    missing = bound / efficiency - 1
    is_sound = missing > -PLAN_REFUTATION and not answer.doubts
    status = "unproven" if not is_sound else "optimal" if answer.finished else "time_limit"
    return {"status": status, "efficiency": efficiency, "bound": bound, "gap": abs(missing)}


def _with_shipping(engine: Engine[Any], clock: Clock) -> dict[str, Any]:
    budget = evaluate(engine.instance).cost
    orders = best_plan(engine, budget, None, None, clock)
    return {
        "status": "optimal" if orders.proven else "time_limit" if clock.expired else "unproven",
        "efficiency": orders.efficiency,
        "bound": orders.efficiency_bound,
        "gap": orders.efficiency_gap,
        "shipping": orders.shipping,
        "shipping_gap": orders.shipping_gap,
    }
