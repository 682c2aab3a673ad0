import sys

import pandas as pd
import pytest

import pareto
from tests.helpers import example, run


@pytest.mark.parametrize("method", ["epsilon", "weighted", "exact"])
@pytest.mark.parametrize(("solver", "name"), [("gurobi", "Model"), ("highs", "Highs")])
def test_the_native_model_is_built_once(native_models, method, solver, name):
    assert len(pareto.sweep(example("random30"), solver=solver, method=method).table) > 5
    assert native_models == [name]


@pytest.mark.long
def test_the_literal_75_unit_model_really_falls_back_to_highs(tmp_path):
    done = run("sweep", "--formulation", "paper", "--steps", 3, "--time-limit", 6, "--out", tmp_path)
    assert done.returncode == 0
    (notice,) = done.stderr.splitlines()
    assert "too large for this Gurobi licence; carrying on with HiGHS" in notice
    table = pd.read_csv(tmp_path / "frontier.csv")
    assert (table.status != "optimal").all()
    assert (table.bound > table.efficiency).all()


def test_fault_10_the_licence_size_error_is_put_in_plain_words():
    with pytest.raises(pareto.SolverError, match=r'too large for this Gurobi licence\. Use `solver="highs"`'):
        pareto.sweep(formulation="paper", solver="gurobi", time_limit=5)


def test_a_missing_licence(tmp_path):
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nVERSION=1\nEXPIRATION=2001-01-01\n")
    broken = {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    auto = run("sweep", example("random20"), cwd=tmp_path, env=broken)
    assert (auto.returncode, len(auto.stderr.splitlines())) == (0, 1)
    assert "no usable licence" in auto.stderr
    assert "HiGHS" in auto.stdout
    named = run("sweep", example("random20"), "--solver", "gurobi", cwd=tmp_path, env=broken)
    assert (named.returncode, len(named.stderr.splitlines())) == (1, 1)


def test_gurobipy_that_cannot_be_imported(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "pareto.solvers.backends.gurobi")
    assert pareto.sweep(example("random20")).record["solvers"] == ["highs"]
    assert caplog.text.count("cannot be imported") == 1
    with pytest.raises(pareto.SolverError, match="pip install gurobipy"):
        pareto.sweep(example("random20"), solver="gurobi")
