"""What the frontier methods ask of a problem, and the answers they get."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from typing import Protocol

from pareto.errors import InfeasibleError
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import (
    BOUND_REFUTATION,
    BUDGET_OVERRUN,
    FIRST_STAGE_SLIP,
    OBJECTIVE_NOISE,
    OBJECTIVE_NOISE_OF_SPAN,
    SUM_ROUNDING,
)
from pareto.solvers.choice import Choice

Pair = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible solution, with its two minimised objectives as `z`."""

    z: Pair
    x: Floats
    """The solution in the user's terms, whatever the formulation."""
    columns: Floats | None = None
    """The same as the formulation holds it, for warm starts. One from an earlier run has none."""
    slope: float = nan
    """In a continuous model, the second objective's change for each unit of the first, from the dual."""
    basis: Flags | None = None
    """In an LP, the simplex basis, from which any worker can start a question near this point."""

    def weigh(self, weights: Pair) -> float:
        return weights[0] * self.z[0] + weights[1] * self.z[1]


@dataclass(frozen=True)
class Answer:
    """The solutions found for one question, best first, and the bound that the solver proved."""

    solutions: tuple[Solution, ...] = ()
    bound: float = -inf
    finished: bool = False
    """False if more time could give a better answer."""
    seconds: float = 0.0
    tie_bound: float = -inf
    """The second lexicographic stage's bound: whatever is as good as `solutions[0]` in the objective that was
    minimised first has at least this much of the other."""
    doubts: tuple[str, ...] = ()
    """Why nothing is proven, in sentences for the user: numerical trouble, or a limit of the solver's own."""
    slice_start: float = inf
    """For the adaptive method: how low the first objective can go with the integers of `solutions[0]`."""


@dataclass(frozen=True)
class Ends:
    """The two lexicographic optima and their bounds. `left` is least in the first objective, `right` in the second."""

    left: Solution
    right: Solution
    ideal: Pair
    """The ideal point: proven lower bounds on each objective alone."""
    left_bound: float
    """A proven lower bound on the second objective where the first is at its least."""
    finished: bool = True
    seconds: Pair = (0.0, 0.0)
    narrowed: bool = False
    """True for the ends of a range of budgets, inside the frontier's own."""
    right_bound: float = -inf
    """A proven lower bound on the first objective where the second is at its least."""
    doubts: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    """Those of each end's answer."""
    constants: Pair = (0.0, 0.0)
    """The part of each objective that no solution changes. No tolerance grows with it."""
    grain: Pair = (0.0, 0.0)
    """What rounding may leave of each objective where it should be zero."""

    def proven(self, gap: float) -> bool:
        """Tell whether both stages of both ends are proven."""
        return self.is_proven(0, gap) and self.is_proven(1, gap)

    def is_proven(self, axis: int, gap: float) -> bool:
        """Tell whether both stages are proven of the end that is best in one objective."""
        end = self.right if axis else self.left
        first = self.right_bound if axis else self.ideal[0]
        second = self.ideal[1] if axis else self.left_bound
        closed = self.closes((1, 0), end.z[0], first, gap) and self.closes((0, 1), end.z[1], second, gap)
        return closed and not self.doubts[axis]

    def closes(self, weights: Pair, value: float, bound: float, gap: float) -> bool:
        """Tell whether a bound is within the gap of a weighted value, both with and without the constants."""
        size = min(abs(value), _weighed(weights, self.magnitude))
        return value - bound <= gap * size + _weighed(weights, self.precision)

    def refutes(self, weights: Pair, solution: Solution, bound: float) -> bool:
        """Tell whether a solution is under a lower bound by more than tolerances explain."""
        excused = BOUND_REFUTATION * _weighed(weights, self.magnitude) + _weighed(weights, self.precision)
        return bound > solution.weigh(weights) + excused

    def no_worse(self, axis: int, solution: Solution | None, than: Solution) -> Solution | None:
        """Return the solution if it is as good as `than` in one objective, so that `than`'s second stage covers it."""
        slip = FIRST_STAGE_SLIP * self.magnitude(axis) + SUM_ROUNDING * abs(than.z[axis])
        return solution if solution and solution.z[axis] <= than.z[axis] + slip else None

    def is_within(self, solution: Solution, budget: float) -> bool:
        """Tell whether a solution keeps to a budget, but for the solver's tolerance."""
        return solution.z[0] <= budget + BUDGET_OVERRUN * self.magnitude(0) + self.precision(0)

    def span(self, axis: int) -> float:
        """Return how far an objective ranges between the ends."""
        return abs(self.right.z[axis] - self.left.z[axis])

    def magnitude(self, axis: int) -> float:
        """Return the largest that an objective gets, without its constant."""
        return max(abs(end.z[axis] - self.constants[axis]) for end in (self.left, self.right))

    def noise(self, axis: int) -> float:
        """Return the difference below which two points are the same."""
        solvers = min(OBJECTIVE_NOISE * self.magnitude(axis), OBJECTIVE_NOISE_OF_SPAN * self.span(axis))
        largest = max(abs(self.left.z[axis]), abs(self.right.z[axis]), abs(self.constants[axis]))
        return max(solvers, SUM_ROUNDING * largest, 1e-300)

    def precision(self, axis: int) -> float:
        """Return how near to a value its bound can be expected to come, even on a frontier of one point."""
        return max(self.noise(axis), OBJECTIVE_NOISE / 10 * self.magnitude(axis), self.grain[axis])


def _weighed(weights: Pair, of_axis: Callable[[int], float]) -> float:
    return weights[0] * of_axis(0) + weights[1] * of_axis(1)


class Oracle(Protocol):
    """Answers questions about one problem, from a model that it builds once."""

    def end(self, axis: int, start: Solution | None, clock: Clock) -> Answer:
        """Minimise one objective, then the other. Give both bounds."""

    def within(self, budget: float, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        """Minimise the second objective with the first at most `budget`, then the first. Give both bounds."""

    def weighted(self, weights: Pair, ends: Ends, start: Solution | None, clock: Clock) -> Answer:
        """Minimise `weights @ z`."""

    def close(self) -> None: ...


class Problem(Protocol):
    """Can be pickled, so that each worker opens an oracle of its own."""

    def open(self, choice: Choice, gap: float) -> Oracle: ...


@dataclass(frozen=True)
class Axes:
    """The objectives' names and directions, to turn `z` into the user's values and back."""

    names: tuple[str, str]
    maximise: tuple[bool, bool]

    def sign(self, axis: int) -> float:
        return -1.0 if self.maximise[axis] else 1.0

    def flip(self, pair: Pair) -> Pair:
        return self.sign(0) * float(pair[0]) + 0.0, self.sign(1) * float(pair[1]) + 0.0


class UnboundedError(InfeasibleError):
    """An objective can be made better without end."""

    @classmethod
    def of(cls, axes: Axes, axis: int, *, limited: bool) -> "UnboundedError":
        """`limited` says that it is so even within a limit on the other objective, where budgets cannot help."""
        budget = "budget_max" if (axis == 1) != axes.maximise[0] else "budget_min"
        other_way = "" if limited else f", or give `{budget}` to trace only part of the frontier"
        return cls(
            f"The objective {axes.names[axis]} is unbounded; add the bound or constraint that limits it{other_way}."
        )


def refutation(axes: Axes, solution: Solution) -> str:
    """Word the warning that a solution refutes a bound."""
    first, second = (f"{name} {value:.8g}" for name, value in zip(axes.names, axes.flip(solution.z), strict=True))
    return (
        f"The solver gave a bound that a known solution refutes ({first}, {second}). That is numerical trouble, so the "
        "bound is not used. Bring the model's coefficients nearer to each other, or try another `solver`."
    )
