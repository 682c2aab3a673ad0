"""The exact method's one question: is there a solution under this stretch of the curve?"""

from dataclasses import replace
from math import inf

from pareto.frontier.envelope import Stretch
from pareto.frontier.methods.slices import trace
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.solvers.protocol import Request


def probe(
    stretch: Stretch,
    shift: float,
    tolerance: Pair,
    quick: bool,
    ends: Ends,
    start: Solution | None,
    oracle: MilpOracle,
    clock: Clock,
) -> Answer:
    """Look for a solution under a stretch, stopping `shift` short of its right end, which may be open."""
    weights, top = stretch.weights, stretch.stop - shift
    allowed = weights[0] * tolerance[0] + tolerance[1]
    if quick:
        answer = oracle.tie_broken(top, ends, start, clock)
    else:
        edge = stretch.start - tolerance[0] / 2 if weights[0] else -inf
        answer = oracle.minimise(weights, (top, inf), Request(absolute_gap=allowed / 4), start, clock, first_from=edge)
    # Numerical trouble counts as a finished try, so that the next one is made differently.
    answer = replace(answer, finished=answer.finished or not clock.expired)
    if not answer.solutions or answer.solutions[0].weigh(weights) > stretch.level - allowed / 2:
        return replace(answer, solutions=())
    if all(oracle.lattice):
        return answer
    box = stretch.stop, ends.left.z[1]
    return replace(answer, solutions=trace(oracle, answer.solutions[0], box, tolerance, clock))
