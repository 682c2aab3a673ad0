"""What makes a sweep fast changes none of its answers."""

import pandas as pd
import pytest

import pareto
from pareto.api import running
from pareto.frontier.milp.oracle import MilpOracle
from pareto.runtime import workers
from tests.frontier.test_faults import MIN_MAX
from tests.helpers import example, knapsack, run


def test_close_budgets_see_every_jump_of_the_curve():
    table = pareto.sweep(example("clustered75"), steps=301).table
    known = pd.read_csv(example("clustered75") / "expected.csv")
    assert table.efficiency[::6].tolist() == pytest.approx(known.efficiency.tolist(), rel=1e-5)


@pytest.mark.parametrize(("solver", "jobs", "slots"), [("highs", None, 3), ("highs", 1, 1), ("gurobi", None, 1)])
def test_only_a_solver_with_no_licence_gets_threads_unasked(solver, jobs, slots, monkeypatch):
    alone = pareto.sweep_model(*knapsack(), **MIN_MAX, method="exact", solver=solver, jobs=1)
    opened, real = [], MilpOracle.__init__
    monkeypatch.setattr(MilpOracle, "__init__", lambda *given: opened.append(real(*given)))
    monkeypatch.setattr(workers, "ALONE_SECONDS", 0)
    monkeypatch.setattr(running, "cores", lambda: 3)
    found = pareto.sweep_model(*knapsack(), **MIN_MAX, method="exact", solver=solver, jobs=jobs)
    assert len(opened) == slots
    assert found.proven
    assert list(map(tuple, found.points)) == list(map(tuple, alone.points))


def test_the_commands_helper_draws_what_the_library_draws(tmp_path):
    """The notes hold the run's settings but not its time, so the files are equal."""
    run("sweep", example("random25"), "--steps", 4, "--out", tmp_path / "command")
    pareto.sweep(example("random25"), steps=4, out=tmp_path / "library")
    for name in ("frontier.svg", "frontier.png"):
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "library" / name).read_bytes()
