"""Whole numbers too large to branch on: they are solved as continuous, and then rounded by a small MILP.

Where a whole number runs into millions, one more is near the solver's tolerance, and its cuts and presolve discard
true solutions. The relaxation's bound holds, and rounding gives up about one part in the number's size.
"""

from dataclasses import replace

import numpy as np

from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.numerics.tightening import BIG_M_LOG2, moved
from pareto.solvers.protocol import Request
from pareto.solvers.session import Query, Session
from pareto.solvers.verified import VerifiedSession

LARGEST_BRANCHED = 2.0**BIG_M_LOG2
"""A whole number that can be larger than this belongs among a program's `rounded` columns."""
REACH = 3
"""How far from its nearest whole number such a column may go, so that the rows still hold."""


def rounded(owner: VerifiedSession, query: Query, x: Floats, clock: Clock) -> Floats:
    """Return the best solution near `x` that keeps its integers, and has whole `rounded` columns too.

    Where there is none, `x` comes back. Plain rounding of it then breaks a row by about one part in a million at most.
    """
    program = owner.program
    if not (x[program.rounded] % 1).any():
        return x
    is_rounded = program.is_rounded
    whole = query.whole | is_rounded
    centre = np.where(whole, np.rint(x), 0.0)
    lower = np.where(whole, np.maximum(query.lower, centre - REACH * is_rounded), query.lower)
    upper = np.where(whole, np.minimum(query.upper, centre + REACH * is_rounded), query.upper)
    # In differences from the centre, no integer is large.
    near = moved(replace(program, lower=lower, upper=upper, integer=is_rounded), centre)
    request = Request(nodes=owner.choice.parameters.rounding_nodes)
    with Session(near, owner.choice) as session:
        differences = session.solve(query.objective * ~query.whole, clock, request).x
    if differences is None:
        return x
    found = np.clip(centre + differences, lower, upper)
    return found if owner.check.broken_row(found, query.whole) is None else x
