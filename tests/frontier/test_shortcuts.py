"""What makes a sweep fast changes none of its answers."""

import time

import pandas as pd
import pytest

import pareto
from pareto.api import running
from pareto.frontier.parameters import FrontierParameters, OracleParameters
from pareto.solvers.choice import Choice
from pareto.solvers.parameters import SessionParameters
from tests.frontier.searching import frontier_of
from tests.frontier.test_faults import MIN_MAX
from tests.helpers import example, knapsack, run


def test_close_budgets_see_every_jump_of_the_curve():
    table = pareto.sweep(example("clustered75"), steps=301).table
    known = pd.read_csv(example("clustered75") / "expected.csv")
    assert table.efficiency[::6].tolist() == pytest.approx(known.efficiency.tolist(), rel=1e-5)


@pytest.mark.parametrize(("solver", "jobs", "models"), [("highs", None, 3), ("highs", 1, 1), ("gurobi", None, 1)])
def test_only_a_solver_with_no_licence_gets_threads_unasked(solver, jobs, models, monkeypatch, solves, native_models):
    def slow_first_step(number, outcome, clock):
        if number == 5:  # the ends take four solves
            time.sleep(FrontierParameters().threads_after_seconds)
        return outcome

    model = knapsack()
    alone = pareto.sweep_model(*model, **MIN_MAX, method="exact", solver=solver, jobs=1)
    native_models.clear()
    solves.count, solves.tamper = 0, slow_first_step
    monkeypatch.setattr(running, "cores", lambda: 3)
    found = pareto.sweep_model(*model, **MIN_MAX, method="exact", solver=solver, jobs=jobs)
    assert len(native_models) == models
    assert found.proven
    assert list(map(tuple, found.points)) == list(map(tuple, alone.points))


@pytest.mark.parametrize(("seconds", "coefficients", "models"), [(0, 1000, 3), (600, 1000, 1), (0, 10, 1)])
def test_threads_are_for_long_sweeps_of_modest_models(seconds, coefficients, models, native_models):
    parameters = FrontierParameters(threads_after_seconds=seconds, threaded_coefficients=coefficients)
    found = frontier_of(*knapsack(), **MIN_MAX, choice=Choice("highs"), threads=3, parameters=parameters)
    assert found.proven
    assert native_models.count("Highs") == models


def test_a_slow_first_end_has_the_second_found_beside_it(solves):
    def wait_for_the_second_end(number, outcome, clock):
        deadline = time.monotonic() + 30
        while number == 1 and solves.count == 1:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return outcome

    alone = frontier_of(*knapsack(), **MIN_MAX, steps=5, choice=Choice("highs"))
    solves.count, solves.tamper = 0, wait_for_the_second_end
    found = frontier_of(*knapsack(), **MIN_MAX, steps=5, choice=Choice("highs"), threads=2)
    assert found.proven
    assert found.points == alone.points


@pytest.mark.parametrize(
    ("session", "oracle"),
    [
        (SessionParameters(light_columns=0), OracleParameters()),
        (SessionParameters(light_columns=0), OracleParameters(light_nodes=1)),
        (SessionParameters(light_columns=0), OracleParameters(light_columns=0)),
        (SessionParameters(light_nodes=1), OracleParameters()),
        (SessionParameters(), OracleParameters(zero_gap_failures=0)),
        (SessionParameters(), OracleParameters(zero_gap_nodes=1)),
    ],
)
def test_a_first_try_that_is_left_out_or_fails_changes_no_point(session, oracle):
    usual = frontier_of(*knapsack(), **MIN_MAX, steps=7, choice=Choice())
    found = frontier_of(*knapsack(), **MIN_MAX, steps=7, choice=Choice(parameters=session), oracle=oracle)
    assert found.proven
    assert found.points == usual.points


def test_the_commands_render_worker_draws_what_the_library_draws(tmp_path):
    """The notes hold the run's settings but not its time, so the files are equal."""
    run("sweep", example("random25"), "--steps", 4, "--out", tmp_path / "command")
    pareto.sweep(example("random25"), steps=4, out=tmp_path / "library")
    for name in ("frontier.svg", "frontier.png"):
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "library" / name).read_bytes()
