"""What makes a sweep fast changes none of its answers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api import running
from pareto.frontier.milp.oracle import MilpOracle
from pareto.runtime import workers
from pareto.runtime.clock import Clock
from pareto.solvers import lp_branching
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request, Status
from pareto.solvers.session import Session
from tests.frontier.test_faults import MIN_MAX
from tests.helpers import SOLVERS, example, knapsack, run


@pytest.mark.parametrize("nodes", [2_000, 3], ids=["own search", "handed on"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_branching_on_warm_lps_equals_enumeration(solver, nodes, monkeypatch):
    monkeypatch.setattr(lp_branching, "NODES", nodes)
    monkeypatch.setattr(lp_branching, "FINE", 0)  # or a faulty search would soon leave all to the solver
    rng, builder = np.random.default_rng(0), Builder()
    counts, weight = builder.columns(5, upper=3, integer=True), builder.columns(1)
    weights, every = rng.uniform(1, 9, 5), np.array(list(product(range(4), repeat=5)))
    builder.rows((), (weights, counts), (-1, weight), lower=0, upper=0)
    with Session(replace(builder.build(), branch_on_lps=True), Choice(solver)) as session:
        for gap in (0, 0.05) * 10:
            worth, most = weights * rng.uniform(0.8, 1.2, 5), rng.uniform(5, 50)
            best = -(every @ worth)[every @ weights <= most].max()
            outcome = session.solve(np.append(-worth, 0), Clock(), Request(gap=gap), bounds=[(weight, 0, most)])
            value = -worth @ outcome.x[:5]
            assert weights @ outcome.x[:5] <= most
            assert value - gap * abs(value) - 1e-7 <= outcome.bound <= best + 1e-7
        assert session.solve(np.ones(6), Clock(), bounds=[(weight, 0.1, 0.2)]).status is Status.INFEASIBLE


def test_close_budgets_see_every_jump_of_the_curve():
    table = pareto.sweep(example("clustered75"), steps=301).table
    known = pd.read_csv(example("clustered75") / "expected.csv")
    assert table.efficiency[::6].tolist() == pytest.approx(known.efficiency.tolist(), rel=1e-5)


@pytest.mark.parametrize(("solver", "jobs", "lanes"), [("highs", None, 3), ("highs", 1, 1), ("gurobi", None, 1)])
def test_only_a_solver_with_no_licence_gets_threads_unasked(solver, jobs, lanes, monkeypatch):
    alone = pareto.sweep_model(*knapsack(), **MIN_MAX, method="exact", solver=solver, jobs=1)
    opened, real = [], MilpOracle.__init__
    monkeypatch.setattr(MilpOracle, "__init__", lambda *given: opened.append(real(*given)))
    monkeypatch.setattr(workers, "ALONE_SECONDS", 0)
    monkeypatch.setattr(running, "cores", lambda: 3)
    found = pareto.sweep_model(*knapsack(), **MIN_MAX, method="exact", solver=solver, jobs=jobs)
    assert len(opened) == lanes
    assert found.proven
    assert list(map(tuple, found.points)) == list(map(tuple, alone.points))


def test_the_commands_helper_draws_what_the_library_draws(tmp_path):
    """The notes hold the run's settings but not its time, so the files are equal."""
    run("sweep", example("random25"), "--steps", 4, "--out", tmp_path / "command")
    pareto.sweep(example("random25"), steps=4, out=tmp_path / "library")
    for name in ("frontier.svg", "frontier.png"):
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "library" / name).read_bytes()
