"""Branch and bound on warm LPs changes no answer."""

from itertools import product

import numpy as np
import pytest

from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.lp_branching import LpBranching, LpBranchingParameters
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request, Status
from pareto.solvers.session import Session
from tests.helpers import SOLVERS


@pytest.mark.parametrize("nodes", [2_000, 3], ids=["own search", "handed on"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_branching_on_warm_lps_equals_enumeration(solver, nodes):
    class Branching(Choice):
        def open(self, name, program):
            # With a fine, a faulty search would soon leave all to the solver.
            return LpBranching(super().open(name, program), program, LpBranchingParameters(nodes=nodes, fine=0))

    rng, builder = np.random.default_rng(0), Builder()
    counts, weight = builder.columns(5, upper=3, integer=True), builder.columns(1)
    weights, every = rng.uniform(1, 9, 5), np.array(list(product(range(4), repeat=5)))
    builder.rows((), (weights, counts), (-1, weight), lower=0, upper=0)
    with Session(builder.build(), Branching(solver)) as session:
        for gap in (0, 0.05) * 10:
            worth, most = weights * rng.uniform(0.8, 1.2, 5), rng.uniform(5, 50)
            best = -(every @ worth)[every @ weights <= most].max()
            outcome = session.solve(np.append(-worth, 0), Clock(), Request(gap=gap), bounds=[(weight, 0, most)])
            value = -worth @ outcome.x[:5]
            assert weights @ outcome.x[:5] <= most
            assert value - gap * abs(value) - 1e-7 <= outcome.bound <= best + 1e-7
        assert session.solve(np.ones(6), Clock(), bounds=[(weight, 0.1, 0.2)]).status is Status.INFEASIBLE
