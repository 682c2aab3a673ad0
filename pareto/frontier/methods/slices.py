"""Dichotomic search (Aneja and Nair, 1979), for one slice: the LP that is left when the integers are fixed.

It supports linear rows only. Between two known vertices, it looks for a third at right angles to their chord.
"""

from pareto.frontier.envelope import Piece
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import Pair, Solution
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import EXACT_NOISE_RATIO
from pareto.solvers.protocol import Request


def trace(oracle: MilpOracle, seed: Solution, box: Pair, tolerance: Pair, clock: Clock) -> tuple[Solution, ...]:
    """Return, from left to right, the vertices of `seed`'s slice with objectives at most `box`."""
    noise = tolerance[0] / EXACT_NOISE_RATIO, tolerance[1] / EXACT_NOISE_RATIO

    def least(weights: Pair) -> Solution | None:
        return next(iter(oracle.minimise(weights, box, Request(), None, clock, fixed=seed).solutions), None)

    done = [least((1.0, 0.0)) or seed]
    ahead = [least((0.0, 1.0)) or seed]
    while ahead:
        left, right = done[-1], ahead[-1]
        if right.z[0] - left.z[0] > noise[0] and left.z[1] - right.z[1] > noise[1]:
            weights = Piece(left, right).normal
            found = least(weights)
            if found and found.weigh(weights) < left.weigh(weights) - weights[0] * noise[0] - noise[1]:
                ahead.append(found)
                continue
        done.append(ahead.pop())
    return tuple(done)
