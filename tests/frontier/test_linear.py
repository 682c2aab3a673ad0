"""LPs: optimal faces, slopes from the duals, and bases handed between workers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import pareto
from pareto.frontier.milp import linear
from pareto.frontier.parameters import FrontierParameters
from pareto.runtime.clock import Clock
from pareto.solvers.backends import highs
from pareto.solvers.choice import Choice
from tests.frontier import enumeration as models
from tests.frontier.searching import frontier_of
from tests.frontier.test_any_measure import FIRST, SAMPLES, SECOND, swept
from tests.helpers import BOTH, SOLVERS, knapsack, new_model

MIN_MIN = {"senses": ("min", "min")}


def disguised_lp(seed):
    rng = np.random.default_rng(seed)
    case = models.linear(rng)
    for disguise in (models.rescaled, models.shifted, models.as_variables):
        case = disguise(case, rng) if rng.random() < 0.4 else case
    return case


def transport(size=25):
    """Return a model with its two objectives, and the same as arrays for scipy."""
    rng, model = np.random.default_rng(0), new_model()
    rows = np.vstack([np.kron(np.eye(size), np.ones(size)), -np.kron(np.ones(size), np.eye(size))])
    sides = np.append(rng.uniform(80, 160, size), -rng.uniform(50, 110, size))
    costs = rng.uniform(1, 100, (2, size * size)) * [[1e4], [1]]
    x = model.addMVar(size * size, ub=60)
    model.addConstr(rows @ x <= sides)
    return (model, costs[0] @ x, costs[1] @ x), (rows, sides, costs)


def check_lp(seed, solver):
    case = disguised_lp(seed)
    result = swept(case, ["epsilon", "adaptive", "weighted", "exact"][seed % 4], solver)
    assert result.proven
    corners = case.slices[0]
    spans = np.ptp(case.ends(), axis=0)
    if len(result.table) == 1 or (np.abs(case.constants) > 1e4 * spans).any():
        return
    for point, slope in zip(result.points, result.table.slope, strict=True):
        weights = SECOND - slope * FIRST
        level = weights @ (tuple(point) - case.constants)
        assert (corners @ weights).min() >= level - 1e-5 * weights @ spans, "the slope's line cuts the frontier"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(16))
def test_random_lps_are_proven_and_their_slopes_support_the_frontier(seed, solver):
    check_lp(seed, solver)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(16, 600))
def test_many_more_lps(seed, solver):
    check_lp(seed, solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_slopes_are_the_prices_of_changing_fuel_even_at_the_ends(solver, tmp_path):
    result = pareto.sweep(SAMPLES / "three_fuels.lp", objectives="min:co2", steps=5, solver=solver, out=tmp_path)
    to_gas, to_wind = -0.5 / 30, -0.4 / 40
    assert result.table.slope.tolist() == pytest.approx([to_gas, to_gas, to_wind, to_wind, to_wind])
    assert list(pd.read_csv(tmp_path / "frontier.csv"))[-2:] == ["seconds", "slope"]
    pd.testing.assert_frame_equal(pareto.load_run(tmp_path).table, result.table)
    pd.testing.assert_frame_equal(pareto.load_run(tmp_path, SAMPLES / "three_fuels.lp").table, result.table)


@pytest.mark.parametrize(("senses", "signs"), [(("max", "min"), (-1, 1)), (("min", "max"), (1, -1))])
def test_a_slope_is_in_the_objectives_own_signs_and_a_slack_budget_has_none(senses, signs):
    model = new_model()
    x = model.addVar(ub=1)
    budgets = [signs[0] * 1.0, signs[0] * 3.0]
    result = pareto.sweep_model(
        model, signs[0] * 2 * x, signs[1] * -6 * x, senses=senses, names=("a", "slope"), budgets=budgets
    )
    assert dict(zip(result.table.budget, result.table.slope_, strict=True)) == dict(zip(budgets, (3, 0), strict=True))


def test_a_model_with_integers_has_no_slope():
    assert list(pareto.sweep_model(*knapsack(), senses=("min", "max"), steps=3).table)[-1] == "seconds"


@pytest.mark.parametrize("solver", BOTH)
def test_an_end_gives_up_nothing_of_its_first_objective(solver):
    result = pareto.sweep(SAMPLES / "shedding.lp", objectives="min:co2", steps=2, solver=solver)
    assert result.solution("cheapest").tolist() == [100, 0, 0, 0]
    assert tuple(result.most_efficient) == (4_006_000, 0)


def test_a_step_takes_one_solve(solves):
    counts = []
    for steps in (5, 25):
        solves.count = 0
        assert pareto.sweep_model(*transport()[0], **MIN_MIN, steps=steps, solver="highs", jobs=1).proven
        counts.append(solves.count)
    assert counts[1] - counts[0] == 20


def test_a_face_that_is_too_large_is_noticed(monkeypatch):
    real = linear.optimal_face
    nothing = {"columns": np.empty(0, int), "values": np.empty(0), "rows": np.empty(0, int), "sides": np.empty(0)}
    monkeypatch.setattr(linear, "optimal_face", lambda *given: replace(real(*given), **nothing))
    result = pareto.sweep(SAMPLES / "three_fuels.lp", objectives="min:co2", steps=3, solver="highs")
    assert result.proven
    assert result.table.co2.tolist() == pytest.approx([90, 39, 8])


def test_threads_agree_with_scipy_and_only_the_ends_start_without_a_basis(monkeypatch):
    real, fresh = highs.HighsSolver.solve, []

    def noted(self, request, start):
        fresh.append(request.basis is None)
        return real(self, request, start)

    monkeypatch.setattr(highs.HighsSolver, "solve", noted)
    model, (rows, sides, costs) = transport()
    at_once = FrontierParameters(threads_after_seconds=0)
    result = frontier_of(*model, **MIN_MIN, steps=11, choice=Choice("highs"), threads=2, parameters=at_once)
    assert result.proven
    assert sum(fresh) == 2
    for row in result.table[1:-1].itertuples():
        truth = linprog(costs[1], np.vstack([rows, costs[0]]), np.append(sides, row.budget), bounds=(0, 60))
        assert (row.f2, row.slope) == pytest.approx((truth.fun, truth.ineqlin.marginals[-1]), rel=1e-7)


def test_another_worker_starts_at_the_very_point_whose_basis_it_gets():
    problem = pareto.sweep_model(*transport()[0], **MIN_MIN, steps=2, solver="highs").problem.biobjective
    one, other = (problem.open(Choice("highs"), 1e-6) for _ in range(2))
    [found] = one.weighted((1e-4, 1), None, None, Clock()).solutions
    assert (found.x == 60).any(), "some columns must be at their upper bounds"
    [unmoved] = other.weighted((0.0, 0.0), None, found, Clock()).solutions
    assert unmoved.x == pytest.approx(found.x)
