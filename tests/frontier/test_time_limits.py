"""What a time limit may cut short, what resuming tries again, and what is left running or held afterwards."""

import threading
import time
from dataclasses import replace
from math import inf

import gurobipy as gp
import numpy as np
import pytest

import pareto
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Answer
from pareto.runtime.clock import Clock
from pareto.runtime.solver_thread import OVERRUN_SECONDS
from pareto.solvers.backends import highs
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Outcome, Request, Status
from pareto.solvers.session import Session
from tests.helpers import ROOT, SOLVERS, example, new_model
from tests.solvers.test_protocol import market_split, small


def test_an_lp_is_never_cut_off_before_the_whole_limit(monkeypatch):
    """Each LP takes 40 of 100 seconds on a pretended clock, which is more than any share."""
    real, now, ended = highs.HighsSolver.solve, [0.0], []

    def slowly(self, request, start):
        now[0] += min(40, request.seconds)
        ended.append(request.seconds >= 40)
        return real(self, request, start) if ended[-1] else Outcome(Status.STOPPED)

    model = new_model()
    x, y = model.addVar(ub=1), model.addVar(ub=1)
    model.addConstr(x + y >= 1)
    monkeypatch.setattr(highs.HighsSolver, "solve", slowly)
    monkeypatch.setattr("pareto.runtime.clock.time", type("time", (), {"monotonic": lambda: now[0]}))
    curve = pareto.sweep_model(model, x, y, senses=("min", "min"), steps=5, time_limit=100, solver="highs", jobs=1)
    assert (curve.cheapest.first, curve.most_efficient.second) == (0, 0)
    assert ended == [True, True, False]


def test_an_lps_first_end_is_finished_though_its_first_stage_took_its_share(monkeypatch):
    """Only a solve from no basis takes time: 30 of 100 seconds on a pretended clock."""
    real, now = highs.HighsSolver.solve, [0.0]

    def slowly(self, request, start):
        now[0] += 30 * (request.basis is None)
        return real(self, request, start)

    monkeypatch.setattr(highs.HighsSolver, "solve", slowly)
    monkeypatch.setattr("pareto.runtime.clock.time", type("time", (), {"monotonic": lambda: now[0]}))
    model = ROOT / "tests/frontier/models/three_fuels.lp"
    assert pareto.sweep(model, objectives="min:co2", method="adaptive", time_limit=100, solver="highs", jobs=1).proven


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_milp_stops_at_its_share_only_once_it_has_something_to_show(solver):
    program, objective = market_split()
    with Session(program, Choice(solver)) as session:
        clock = Clock(600)
        outcome = session.solve(objective, clock.allot(0), Request(needs_solution=True))
        assert (outcome.status, clock.expired) == (Status.STOPPED, False)
        assert -inf < outcome.bound <= objective @ outcome.x


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_milp_with_no_solution_yet_goes_on_to_the_whole_limit(solver):
    rng, builder = np.random.default_rng(0), Builder()
    x, weights = builder.columns(60, upper=1, integer=True), rng.integers(0, 100, (7, 60))
    builder.rows(7, (weights, x[None]), lower=weights.sum(axis=1) // 2, upper=weights.sum(axis=1) // 2)
    with Session(builder.build(), Choice(solver)) as session:
        clock = Clock(0.6)
        assert session.solve(np.ones(60), clock.share(0.1), Request(needs_solution=True)).x is None
        assert clock.remaining < 0.1


@pytest.mark.parametrize("time_limit", [300, None])
def test_resuming_tries_again_the_ends_that_time_cut_short(time_limit, tmp_path, solves):
    def time_out(number, outcome, clock):
        return replace(outcome, status=Status.STOPPED, bound=-inf) if number == 1 else Outcome(Status.STOPPED)

    instance, real = ROOT / "tests/rebalancing/claims/resume_keeps_bad_ends", solves.tamper
    solves.tamper = time_out
    assert pareto.sweep(instance, steps=3, time_limit=1, out=tmp_path).most_efficient.efficiency < 900_000
    solves.tamper = real
    resumed = pareto.sweep(instance, steps=3, time_limit=time_limit, out=tmp_path, resume=True)
    assert (len(resumed.table), resumed.proven) == (3, True)
    assert resumed.most_efficient.efficiency == pytest.approx(974_860, abs=1)
    assert pareto.load_run(tmp_path, instance).table.efficiency.tolist() == resumed.table.efficiency.tolist()


def test_ends_that_time_left_as_one_point_get_the_time_of_the_steps(monkeypatch):
    real, asked = MilpOracle.end, []

    def first_try_finds_nothing_new(self, axis, start, clock):
        asked.append(axis)
        return Answer((start,)) if asked == [0, 1] else real(self, axis, start, clock)

    monkeypatch.setattr(MilpOracle, "end", first_try_finds_nothing_new)
    curve = pareto.sweep(ROOT / "tests/rebalancing/claims/resume_keeps_bad_ends", steps=2, time_limit=300)
    assert (asked, curve.proven) == ([0, 1, 1], True)
    assert curve.most_efficient.efficiency == pytest.approx(974_860, abs=1)


def test_resuming_keeps_a_proven_end_and_the_steps_between_ends_that_do_not_move(tmp_path, solves):
    def leave_the_second_end_unproven(number, outcome, clock):
        return replace(outcome, status=Status.STOPPED, bound=-inf) if number in (4, 5) else outcome

    options = {"steps": 5, "time_limit": 300, "out": tmp_path}
    solves.tamper, real = leave_the_second_end_unproven, solves.tamper
    pareto.sweep(example("random30"), **options)
    solves.tamper, solves.count = real, 0
    assert pareto.sweep(example("random30"), **options, resume=True).proven
    assert solves.count == 2


def test_a_solver_that_is_slow_to_stop_is_waited_for(monkeypatch):
    def deaf(self, request, start):
        time.sleep(OVERRUN_SECONDS + 0.5)
        return Outcome(Status.STOPPED, bound=1.0)

    monkeypatch.setattr(highs.HighsSolver, "solve", deaf)
    before = set(threading.enumerate())
    with Session(small(), Choice("highs")) as session:
        assert session.solve(np.ones(2), Clock(0.05)).bound == 1
    assert set(threading.enumerate()) <= before


@pytest.fixture
def environments(monkeypatch):
    """Lists Gurobi's environments as they start and end."""
    events = []

    class Counted(gp.Env):
        def start(self):
            events.append("start")
            return super().start()

        def dispose(self):
            events.append("end")
            return super().dispose()

    monkeypatch.setattr(gp, "Env", Counted)
    return events


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "threads"),
    [
        (lambda out: pareto.sweep(pareto.generate(200, sizes=200), steps=2, effort=0), 1),
        (lambda out: pareto.brief(pareto.generate(2), out=out, effort=0), 1),
        (lambda out: pareto.solve(pareto.generate(11), effort=0.5, time_limit=2), 2),
        (lambda out: pareto.compare(solvers=["gurobi"], sizes=[3], seeds=2), 1),
        (lambda out: pareto.sweep(steps=2, solver="highs"), 0),
    ],
    ids=["sweep", "brief", "solve", "compare", "highs"],
)
def test_a_command_holds_one_gurobi_environment_for_each_thread_and_leaves_none(
    command, threads, environments, tmp_path
):
    before = set(threading.enumerate())
    command(tmp_path)
    assert set(threading.enumerate()) <= before
    assert environments == ["start"] * threads + ["end"] * threads
