"""The user's own parameters and limits."""

import numpy as np
import pytest

import pareto
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Status
from pareto.solvers.session import Session
from tests.helpers import SOLVERS, knapsack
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
