"""The user's own parameters and limits."""

import numpy as np
import pytest
from scipy.optimize import linprog

import pareto
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Status
from pareto.solvers.session import Session
from tests.helpers import BOTH, SOLVERS, knapsack, new_model
from tests.solvers.test_protocol import market_split, small

NODES = {"gurobi": "NodeLimit", "highs": "mip_max_nodes", "cplex": "mip.limits.nodes", "xpress": "MAXNODE"}
CUTOFF = {
    "gurobi": "Cutoff",
    "highs": "objective_bound",
    "cplex": "mip.tolerances.uppercutoff",
    "xpress": "mipabscutoff",
}


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_option_reaches_the_solver_and_outranks_ours(solver):
    program, objective = market_split()
    with Session(program, Choice(solver, options={NODES[solver]: "3"})) as session:
        outcome = session.solve(objective, Clock(60))
    assert outcome.status is Status.STOPPED
    assert "`solver_options`" in outcome.doubt


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_wrong_option_is_an_input_error(solver):
    for options, message in [
        ({NODES[solver] + "x": 1}, f"(?i)no option .*did you mean '{NODES[solver]}'"),
        ({NODES[solver]: "many"}, "does not take 'many'"),
        ({CUTOFF[solver]: 5}, "void the proofs"),
    ]:
        with (
            Session(small(), Choice(solver, options=options)) as session,
            pytest.raises(pareto.InputError, match=message),
        ):
            session.solve(np.ones(2), Clock())


@pytest.mark.parametrize("method", ["epsilon", "exact"])
@pytest.mark.parametrize("limit", ["SolutionLimit 1", "WorkLimit 0"])
def test_a_limit_in_gurobi_env_is_reported_as_a_limit(limit, method, tmp_path, monkeypatch, caplog):
    model = knapsack(60)
    (tmp_path / "gurobi.env").write_text(limit + "\n")
    monkeypatch.chdir(tmp_path)
    try:
        result = pareto.sweep_model(*model, senses=("min", "max"), steps=5, method=method, solver="gurobi")
    except pareto.SolverError as error:
        said = str(error)
    else:
        said = caplog.text
        assert not result.proven
    assert f"stopped at its {limit.split()[0]}, which is set in gurobi.env" in said
    assert "numerical" not in said


STOPPING_SHORT = {
    "gurobi": {"Method": 2, "Crossover": 0, "BarConvTol": 1e-4},
    "highs": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-4},
    "cplex": {"lpmethod": 4, "solutiontype": 2, "barrier.convergetol": 1e-3},
    "xpress": {"defaultalg": 4, "crossover": 0, "bargapstop": 1e-3},
}


def covering_lp():
    rng = np.random.default_rng(1)
    matrix, needs = rng.random((60, 120)) * (rng.random((60, 120)) < 0.2), 5 + 5 * rng.random(60)
    model = new_model()
    x = model.addMVar(120, ub=10)
    model.addConstr(matrix @ x >= needs)
    return model, x, matrix, needs, rng.random((2, 120))


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_lp_without_crossover_has_a_valid_bound(solver):
    model, x, matrix, needs, (first, second) = covering_lp()
    asked = {"senses": ("min", "min"), "budgets": [16, 18, 22, 28], "solver": solver}
    table = pareto.sweep_model(model, first @ x, second @ x, **asked, solver_options=STOPPING_SHORT[solver]).table
    for row in table.itertuples():
        best = linprog(second, np.vstack([-matrix, first]), [*-needs, row.budget], bounds=(0, 10)).fun
        assert row.bound <= best * (1 + 1e-9)
        assert row.status != "optimal" or row.f2 <= best * (1 + 2e-6)
    assert np.isfinite(table.bound).all()


@pytest.mark.parametrize("solver", BOTH)
def test_a_quadratic_without_crossover_has_a_valid_bound(solver):
    model, x, *_, (first, second) = covering_lp()
    objectives = model, first @ x, second @ x + x[:10] @ x[:10]
    asked = {"senses": ("min", "min"), "method": "weighted", "steps": 4, "solver": solver}
    best = pareto.sweep_model(*objectives, **asked).table
    loose = pareto.sweep_model(*objectives, **asked, solver_options=STOPPING_SHORT[solver]).table
    assert (loose.bound.fillna(-np.inf) <= ((1 - best.alpha) * best.f1 + best.alpha * best.f2) * (1 + 1e-8)).all()


@pytest.mark.parametrize("solver", BOTH)
def test_a_harmless_option_leaves_an_lp_proven(solver):
    model, x, *_, (first, second) = covering_lp()
    options = {"gurobi": {"Threads": 1}, "highs": {"random_seed": 3}}[solver]
    assert pareto.sweep_model(
        model, first @ x, second @ x, senses=("min", "min"), solver=solver, solver_options=options
    ).proven
