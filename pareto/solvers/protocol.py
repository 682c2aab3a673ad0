"""What every solver offers. A solver builds its native model once, in its constructor."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import inf
from typing import Protocol

from pareto.runtime.arrays import Flags, Floats, Ints


class Status(Enum):
    """How a solve ended."""

    OPTIMAL = auto()
    STOPPED = auto()
    """A limit or an interrupt ended it. There may be a solution, and the bound holds."""
    INFEASIBLE = auto()
    """Nothing is feasible, or nothing is under the cutoff."""
    UNBOUNDED = auto()
    """From a solver this may also mean infeasible; a `Session` tells the two apart."""
    FAILED = auto()


@dataclass(frozen=True)
class Request:
    """How hard one solve should try."""

    gap: float = 0.0
    absolute_gap: float = 0.0
    seconds: float = inf
    nodes: float = inf
    cutoff: float = inf
    """An LP may give up, as infeasible, once it cannot get under this value."""
    light: bool | None = None
    """Plain branch and bound. On a tiny model, cuts and heuristics cost more than they save.
    None leaves it to the `Session`."""
    light_nodes: int = 0
    """The nodes for a light first try at a MILP that is too large to get one unasked. It keeps its restarts."""
    duals: bool = False
    keep_basis: bool = False
    """Return an LP's basis, and start from `basis`, or afresh if there is none. Only HiGHS heeds it: other solvers have
    one model, and go on from its last solve."""
    basis: Flags | None = None
    """The basis of the start."""
    interior_point: bool = False
    """A hint that an LP is large and has no basis to start from. Only HiGHS needs it, as others choose well alone."""
    bound_only: bool = False
    """No new solution is expected, so heuristics that are slow, and slow to stop, can stay off."""
    share: float = inf
    """After this many of its `seconds`, a MILP stops as soon as `is_content_with` allows."""
    needs_solution: bool = False
    """The caller has no solution, so a bound alone is not worth stopping for."""

    def is_content_with(self, *, bound: bool, solution: bool) -> bool:
        """Tell whether a MILP that has a bound, a solution or both may stop at its `share`."""
        return bound and (solution or not self.needs_solution)


@dataclass(frozen=True)
class Outcome:
    """What one solve found and proved."""

    status: Status
    x: Floats | None = None
    bound: float = -inf
    """The solver's proof: no solution has a lower objective."""
    duals: Floats | None = None
    """For an LP, the objective's change for one more unit on each row's right-hand side."""
    doubt: str = ""
    """What kept the solve from its proof, if not our own limits, in a sentence for the user."""
    basis: Flags | None = None
    """Marks the basic columns, and after them the basic rows."""


def merged(first: Outcome, second: Outcome) -> Outcome:
    """Join two tries at one query: the later solution if there is one, and the better bound."""
    return replace(second, x=first.x if second.x is None else second.x, bound=max(first.bound, second.bound))


class Solver(Protocol):
    """Minimises over a `Program`. Raises `SolverUnavailableError` where its licence falls short."""

    def set_objective(self, columns: Ints, costs: Floats) -> None: ...

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Make rows, in rising order, equations at one of their own sides, or give them back the program's sides."""

    def set_integer(self, integer: Flags) -> None: ...

    def solve(self, request: Request, start: Floats | None) -> Outcome: ...

    def interrupt(self) -> None:
        """Ask the running solve to stop. Called from another thread."""

    def close(self) -> None: ...
