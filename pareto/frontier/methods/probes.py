"""The exact method's one question, a probe: is there a solution under this linear range of the curve?"""

from dataclasses import replace
from math import inf

from pareto.frontier.envelope import LinearRange
from pareto.frontier.methods.slices import trace
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Answer, Ends, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.solvers.protocol import Request


def probe(
    linear: LinearRange,
    shift: float,
    tolerance: Pair,
    augment: bool,
    ends: Ends,
    start: Solution | None,
    oracle: MilpOracle,
    clock: Clock,
) -> Answer:
    """Look for a solution under a range, stopping `shift` short of its right end, which may be open.

    `augment` also breaks ties in the first objective. Where both move in whole steps, each point then takes exactly one
    solve; without it, the published integer frontiers take up to a fifth more.
    """
    weights = linear.weights
    top = linear.stop - shift
    allowed = weights[0] * tolerance[0] + tolerance[1]
    if augment:
        answer = oracle.augmented(top, ends, start, clock)
    else:
        edge = linear.start - tolerance[0] / 2 if weights[0] else -inf
        answer = oracle.minimise(weights, (top, inf), Request(absolute_gap=allowed / 4), start, clock, first_from=edge)
    # Numerical trouble counts as a finished try, so that the next one is made differently.
    answer = replace(answer, finished=answer.finished or not clock.expired)
    if not answer.solutions or answer.solutions[0].weigh(weights) > linear.level - allowed / 2:
        return replace(answer, solutions=())
    if all(oracle.lattice):
        return answer
    box = linear.stop, ends.left.z[1]
    return replace(answer, solutions=trace(oracle, answer.solutions[0], box, tolerance, clock))
