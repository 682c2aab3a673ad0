"""Faults that other frontier tools have shipped. 10 is in solvers/test_choice, and 11 in test_workers."""

from dataclasses import replace

import gurobipy as gp
import numpy as np
import pytest

import pareto
from pareto.solvers.protocol import Outcome, Status
from tests.helpers import BOTH, SOLVERS, example, knapsack, new_model

METHODS = ["epsilon", "weighted", "exact"]
MIN_MAX = {"senses": ("min", "max")}


def menu(*points):
    """A model whose solutions are exactly these points."""
    model = new_model()
    pick = model.addMVar(len(points), vtype="B")
    model.addConstr(pick.sum() == 1)
    return model, *(values @ pick for values in np.transpose(points))


def found(result):
    return sorted({tuple(point) for point in result.points})


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["epsilon", "exact"])
def test_fault_1_points_closer_than_the_default_gap_are_all_found(solver, method):
    points = [(cost, 100_000 + cost) for cost in range(9)]
    assert found(pareto.sweep_model(*menu(*points), **MIN_MAX, steps=9, method=method, solver=solver)) == points


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gap", [1e-6, 1e-3])
def test_fault_2_no_point_is_weakly_dominated(solver, method, gap):
    model, cost, worth = menu((1, 1), (1, 2), (3, 7), (4, 7), (5, 7), (9, 9), (10, 9))
    waste = model.addVar(ub=5)
    result = pareto.sweep_model(model, cost + waste, worth, **MIN_MAX, method=method, solver=solver, gap=gap)
    assert np.array(found(result)) == pytest.approx(np.array([(1, 2), (3, 7), (9, 9)]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_fault_3_the_second_stage_survives_awkward_numbers(solver):
    model = new_model()
    x, y, on = model.addVar(lb=1 / 3, ub=1e3 / 7), model.addVar(ub=1e4), model.addVar(vtype="B")
    model.addConstr(3e-3 * y <= 0.07 * x + on / 9)
    result = pareto.sweep_model(model, 1e7 / 3 * x + 1e-3, y / 7, **MIN_MAX, steps=5, solver=solver)
    assert result.proven
    assert result.cheapest.efficiency == pytest.approx((0.07 / 3 + 1 / 9) / 3e-3 / 7)


def test_fault_3_a_second_stage_called_infeasible_is_tried_again(solves):
    solves.tamper = lambda number, outcome, _: Outcome(Status.INFEASIBLE, bound=np.inf) if number == 2 else outcome
    result = pareto.sweep_model(*menu((1, 1), (1, 2), (1, 0), (3, 7)), **MIN_MAX, steps=3)
    assert result.proven
    assert found(result) == [(1, 2), (3, 7)]


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("method", METHODS)
def test_fault_4_a_frontier_of_one_point(solver, method):
    result = pareto.sweep(example("random20"), method=method, solver=solver)
    assert list(result.table.status) == ["optimal"]
    assert result.cheapest == result.knee == result.most_efficient
    assert "both the cheapest and the most efficient" in result.summary()
    assert result.hypervolume() == result.marginal_return(20) == 0


@pytest.mark.parametrize("method", ["epsilon", "weighted"])
def test_fault_5_a_step_that_times_out_keeps_its_incumbent_and_a_true_gap(solves, method):
    truth = pareto.sweep(example("random30"), steps=9, method=method).table
    first = solves.count + 4

    def time_out(number, outcome, clock):
        if number <= first:
            return outcome
        clock.end()
        return replace(outcome, status=Status.STOPPED, bound=-np.inf)

    solves.tamper = time_out
    result = pareto.sweep(example("random30"), steps=9, method=method, time_limit=100)
    table = result.table
    assert len(table) == 9
    assert not result.proven
    assert set(table.status) == {"optimal", "time_limit"}
    assert (table.gap[table.status == "optimal"] <= 1e-6).all()
    assert table.cost.nunique() > 2
    # No step proved anything, so these bounds come from the ends.
    assert np.isfinite(table.bound).all()
    assert (table.bound >= truth.bound - 1e-7).all()


def test_fault_6_the_time_limit_covers_the_ends(solves):
    allowed = []
    solves.tamper = lambda number, outcome, clock: allowed.append(clock.remaining) or outcome
    pareto.sweep(example("random30"), steps=3, time_limit=40)
    assert len(allowed) >= 5
    assert max(allowed[:4]) <= 20
    assert max(allowed) <= 40


def test_no_solution_in_the_time_is_not_called_infeasible(solves):
    solves.tamper = lambda *_: Outcome(Status.STOPPED)
    with pytest.raises(pareto.SolverError, match="may exist"):
        pareto.sweep(time_limit=5)


@pytest.mark.parametrize("method", METHODS)
def test_fault_7_the_callers_model_is_left_untouched(method, tmp_path):
    model, weight, worth = knapsack()
    model.setObjective(worth, gp.GRB.MAXIMIZE)
    model.optimize()
    before = model.Fingerprint, model.NumConstrs, model.NumVars, model.ObjVal, model.Params.MIPGap
    pareto.sweep_model(model, weight, worth, **MIN_MAX, method=method, steps=5)
    model.update()
    assert (model.Fingerprint, model.NumConstrs, model.NumVars, model.ObjVal, model.Params.MIPGap) == before


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("method", METHODS)
def test_fault_8_solvers_agree_on_the_points(solver, method):
    ours, gurobis = (pareto.sweep(example("random30"), method=method, solver=s).table for s in (solver, "gurobi"))
    assert ours[["cost", "efficiency"]].to_numpy() == pytest.approx(
        gurobis[["cost", "efficiency"]].to_numpy(), abs=1e-5
    )


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("method", METHODS)
def test_fault_9_constants_are_in_values_budgets_and_bounds(solver, method):
    model, weight, worth = knapsack(8)
    options = {**MIN_MAX, "method": method, "steps": 7, "solver": solver}
    plain = pareto.sweep_model(model, weight, worth, **options).table
    moved = pareto.sweep_model(model, weight + 1000.5, worth - 5000, **options).table
    assert moved.f1.tolist() == pytest.approx(plain.f1 + 1000.5)
    assert moved.f2.tolist() == pytest.approx(plain.f2 - 5000)
    shift = -5000 * plain.alpha - 1000.5 * (1 - plain.alpha) if method == "weighted" else -5000
    assert moved.bound.tolist() == pytest.approx(plain.bound + shift, abs=0.01)
