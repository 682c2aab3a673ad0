"""The same tests on every solver."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.faces import Face
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request, Status
from pareto.solvers.session import Session
from tests.helpers import SOLVERS

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


def small():
    builder = Builder()
    x = builder.columns(2, integer=True)
    builder.rows((), ([2, 2], x), lower=1, upper=7)
    builder.rows((), ([1, -1], x), lower=-1)
    return builder.build()


def market_split():
    """A small model that no solver finishes, and for which any has a solution at once."""
    rng, builder = np.random.default_rng(0), Builder()
    x, off = builder.columns(60, upper=1, integer=True), builder.columns((2, 7))
    weights = rng.integers(0, 100, (7, 60))
    half = weights.sum(axis=1) // 2
    builder.rows(7, (weights, x[None]), (1, off[0]), (-1, off[1]), lower=half, upper=half)
    program = builder.build()
    return program, program.vector((1, off))


def test_bounds_objective_and_integrality_change_between_solves(solver):
    with Session(small(), Choice(solver)) as session:
        up = np.array([-1.0, -2.0])
        first = session.solve(up, Clock())
        assert (first.status, first.x.tolist(), first.bound) == (Status.OPTIMAL, [1, 2], pytest.approx(-5))
        assert session.solve(up, Clock(), bounds=[(1, 0, 1)], start=first.x).x.tolist() == [2, 1]
        assert session.solve(-up, Clock()).x.tolist() == [1, 0]
        relaxed = session.solve(up, Clock(), Request(duals=True), integer=np.zeros(2, bool))
        assert relaxed.x == pytest.approx([1.25, 2.25])
        assert relaxed.duals == pytest.approx([-0.75, 0.5])
        assert session.solve(up, Clock()).x.tolist() == [1, 2]


@pytest.mark.parametrize(("row", "side", "on_face"), [(0, 1, [0, 0.5]), (0, 7, [1.25, 2.25]), (1, -1, [0, 1])])
def test_a_face_holds_a_row_at_one_of_its_sides_for_one_solve(solver, row, side, on_face):
    face = Face(np.empty(0, int), np.empty(0), np.array([row]), np.array([side], float), 1)
    with Session(replace(small(), integer=np.zeros(2, bool)), Choice(solver)) as session:
        assert session.solve(np.array([1.0, 0.1]), Clock(), face=face).x == pytest.approx(on_face)
        assert [session.solve(sign * np.ones(2), Clock()).x.sum() for sign in (1, -1)] == pytest.approx([0.5, 3.5])


def test_infeasible_and_unbounded_are_told_apart(solver):
    with Session(small(), Choice(solver)) as session:
        assert session.solve(np.ones(2), Clock(), bounds=[(0, 9, 9)]).status is Status.INFEASIBLE
        assert session.solve(np.array([0.0, 1.0]), Clock(), bounds=[(1, -np.inf, 5)]).status is Status.UNBOUNDED


def test_running_out_of_time_keeps_the_solution_and_the_bound(solver):
    program, objective = market_split()
    with Session(program, Choice(solver)) as session:
        for _ in range(2):
            outcome = session.solve(objective, Clock(0.7))
            assert outcome.status is Status.STOPPED
            assert -1e-6 <= outcome.bound < objective @ outcome.x


def test_an_interrupt_ends_a_solve_that_has_no_time_limit(solver):
    (program, objective), clock = market_split(), Clock()
    threading.Timer(0.5, clock.interrupt).start()
    with Session(program, Choice(solver)) as session:
        assert session.solve(objective, clock).status is Status.STOPPED
