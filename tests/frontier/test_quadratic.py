"""Convex quadratic objectives with no integers, on HiGHS as on Gurobi."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import pareto
from pareto.solvers.backends import highs_quadratic
from tests.frontier.test_any_measure import SAMPLES
from tests.helpers import BOTH, new_model


def portfolio(seed, assets, factors):
    """With fewer factors than assets, many portfolios share the least variance."""
    rng, model = np.random.default_rng(seed), new_model()
    loadings, returns = rng.normal(0, 0.1, (factors, assets)), rng.uniform(0.02, 0.15, assets)
    x = model.addMVar(assets, ub=0.4)
    model.addConstr(x.sum() == 1)
    return model, returns @ x, x @ (loadings.T @ loadings) @ x, loadings, returns


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("method", ["epsilon", "weighted", "adaptive"])
def test_a_quadratic_cost_follows_its_formula(solver, method):
    result = pareto.sweep(SAMPLES / "quadratic_cost.lp", objectives="min:co2", steps=5, method=method, solver=solver)
    coal = (result.table.co2.to_numpy() - 40) / 0.5
    assert result.proven
    assert result.table.cost.to_numpy() == pytest.approx(6000 - 30 * coal + 0.1 * coal**2)
    assert (coal.max(), coal.min()) == pytest.approx((100, 0), abs=1e-6)
    if method == "epsilon":
        assert result.table.slope.to_numpy() == pytest.approx(0.5 / (0.2 * coal - 30), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("variance_first", [False, True])
def test_portfolios_on_highs_agree_with_scipy(seed, variance_first):
    model, mean, variance, loadings, returns = portfolio(seed, 8, 12)
    asked = {"senses": ("max", "min"), "names": ("mean", "variance")}
    order = slice(None, None, -1 if variance_first else 1)
    asked = {key: pair[order] for key, pair in asked.items()}
    result = pareto.sweep_model(model, *(mean, variance)[order], **asked, steps=5, solver="highs")
    assert result.proven
    for point in result.points[1:-1]:
        rows = [
            {"type": "eq", "fun": lambda x: x.sum() - 1},
            {"type": "ineq", "fun": lambda x, least=point.mean: returns @ x - least},
        ]
        least = minimize(
            lambda x: ((loadings @ x) ** 2).sum(), np.full(8, 1 / 8), bounds=[(0, 0.4)] * 8, constraints=rows, tol=1e-14
        )
        assert point.variance == pytest.approx(least.fun, rel=1e-5)


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("seed", range(3))
def test_of_all_riskless_portfolios_the_end_has_the_best_mean(solver, seed):
    model, mean, variance, loadings, returns = portfolio(seed, 40, 6)
    result = pareto.sweep_model(model, variance, mean, senses=("min", "max"), steps=3, solver=solver)
    best = linprog(-returns, A_eq=np.vstack([loadings, np.ones(40)]), b_eq=[*np.zeros(6), 1], bounds=(0, 0.4))
    assert result.proven
    assert tuple(result.cheapest) == pytest.approx((0, -best.fun), abs=1e-8)


def test_a_model_too_large_for_gurobis_licence_goes_to_highs():
    model, mean, variance, *_ = portfolio(0, 210, 4)
    assert pareto.sweep_model(model, mean, variance, senses=("max", "min"), steps=3).proven


def test_a_point_that_highs_wrongly_calls_optimal_is_not_proven(monkeypatch):
    real = highs_quadratic._ActiveSet.minimise

    def more_curved(self, costs, hessian, *rest):
        return real(self, costs, 3 * hessian, *rest)

    monkeypatch.setattr(highs_quadratic._ActiveSet, "minimise", more_curved)
    result = pareto.sweep(SAMPLES / "quadratic_cost.lp", objectives="min:co2", steps=3, solver="highs")
    assert not result.ends_proven


def test_an_unbounded_quadratic_is_named():
    model = new_model()
    x, y = model.addVar(ub=1), model.addVar()
    with pytest.raises(pareto.InfeasibleError, match="f1 is unbounded"):
        pareto.sweep_model(model, x * x - y, x, senses=("min", "max"), solver="highs")
