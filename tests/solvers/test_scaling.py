"""Scaling and tightening change how a program is written, and never what it means."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.numerics.scaling import Scaling
from pareto.solvers.numerics.tightening import big_ms, tightened
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request, Status
from pareto.solvers.session import Session
from tests.helpers import SOLVERS


def blend(row, column):
    """The LP 2x + 2y <= 7, x - y >= -1, with its rows and columns in other measures."""
    builder = Builder()
    x = builder.columns(2)
    builder.rows((), (np.array([2, 2]) * row / column, x), upper=7 * row)
    builder.rows((), (np.array([1, -1]) / column, x), lower=-1)
    return builder.build()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("row", "column", "cost"), [(1, 1, 1), (1e9, 1e-4, 1e-9), (1e-2, 1e10, 1e12)])
def test_all_comes_back_in_the_callers_measure(solver, row, column, cost):
    objective = np.array([-1, -2]) * cost / column
    with Session(blend(row, column), Choice(solver)) as session:
        outcome = session.solve(objective, Clock(), Request(duals=True, cutoff=-5.7 * cost))
        assert outcome.x / column == pytest.approx([1.25, 2.25])
        assert outcome.bound / cost == pytest.approx(-5.75)
        assert outcome.duals * [row, 1] / cost == pytest.approx([-0.75, 0.5])
        assert session.solve(objective, Clock(), bounds=[(1, 0, column)]).x / column == pytest.approx([2.5, 1])


def test_factors_are_powers_of_two_and_an_ordinary_program_has_none():
    nothing = np.zeros(2, bool)
    ordinary, wide = Scaling.of(blend(1, 1), nothing), Scaling.of(blend(3e9, 7e8), nothing)
    assert {*ordinary.rows, *ordinary.columns} == {1}
    assert (np.log2([*wide.rows, *wide.columns]) % 1 == 0).all()
    assert np.abs(wide.applied_to(blend(3e9, 7e8)).row_upper[0]) < 1e3


def test_a_scaled_column_can_still_be_made_whole():
    with Session(blend(1, 1e6), Choice("highs")) as session:
        outcome = session.solve(-np.ones(2), Clock(), bounds=[(0, 0, 2.5)], integer=np.ones(2, bool))
    assert (outcome.status, outcome.x.tolist()) == (Status.OPTIMAL, [2, 1_000_002])


def test_a_solution_far_larger_than_the_rows_suggest_is_scaled_for():
    builder = Builder()
    x = builder.columns(2, upper=3e11)
    builder.rows((), ([1, -1], x), lower=0.3, upper=0.7)
    with Session(builder.build(), Choice("highs")) as session:
        assert session.solve(-np.ones(2), Clock()).x == pytest.approx([3e11, 3e11])
        assert (session.scaling.columns > 1e6).all()


@pytest.mark.parametrize("seed", range(20))
def test_tightening_keeps_exactly_the_same_solutions(seed):
    rng, builder = np.random.default_rng(seed), Builder()
    x, on = builder.columns(2, -2, 4), builder.columns(2, upper=1, integer=True)
    for switch in on:
        big, values, side = rng.choice([-1e9, 1e9]), rng.integers(1, 4, 2) * rng.choice([-1, 1], 2), rng.integers(1, 5)
        builder.rows((), (values, x), (big, switch), upper=side + max(big, 0))
        builder.rows((), (values, x), (big, switch), lower=-side + min(big, 0))
    builder.rows((), (1, x), upper=5)
    program = builder.build()
    rows, _ = big_ms(program)
    tight = tightened(replace(program), rows)
    assert len(rows) == 4
    assert abs(tight.matrix).max() <= 128
    points = np.array(list(product(np.arange(-2, 4.1, 0.5), np.arange(-2, 4.1, 0.5), (0, 1), (0, 1))))

    def feasible(each):
        activity = points @ each.matrix.toarray().T
        within = ((each.lower <= points) & (points <= each.upper)).all(axis=1)
        return within & ((each.row_lower <= activity) & (activity <= each.row_upper)).all(axis=1)

    assert 0 < feasible(program).sum() < len(points)
    assert (feasible(program) == feasible(tight)).all()


def test_rows_and_columns_are_named_by_block():
    builder = Builder()
    builder.columns((2, 2), name="held")
    builder.columns(1)
    builder.rows(2, name=["north", "south"])
    builder.rows((), name="budget")
    program = Builder.extending(builder.build()).build()
    assert list(program.column_names) == ["held_0_0", "held_0_1", "held_1_0", "held_1_1", "C4"]
    assert program.row_names[1:] == ["south", "budget"]
