"""What a frontier method is: it hands out questions, takes in answers, and reports what is known."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Protocol

from pareto.frontier.band import Band, BandBuilder, LowerBound
from pareto.frontier.envelope import Envelope
from pareto.frontier.parameters import FrontierParameters
from pareto.frontier.problem import Answer, Axes, Ends, Pair, Solution
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job

Key = tuple[float, ...]
"""Names a question, so that a stored answer can be taken in again."""
UNASKED: Key = ()
"""Stands for the question, where solutions were known without one."""


@dataclass(frozen=True)
class MethodInputs:
    """What every method starts from."""

    ends: Ends
    axes: Axes
    gap: float
    evaluate: Callable[[Solution], Solution]
    """Recomputes a solution's values without the solver."""
    parameters: FrontierParameters
    is_convex: bool
    """True for a continuous model, whose frontier has no dents or jumps."""
    lattice: Pair
    """The step between the values that each objective can take, or 0 if it is continuous."""

    def band_builder(self) -> BandBuilder:
        return BandBuilder(self.ends, self.lattice[0], is_convex=self.is_convex)

    def band(self, rows: "list[Row]", bounds: list[LowerBound]) -> Band:
        """Return the band along the rows' points."""
        points = Envelope((self.ends.noise(0), self.ends.noise(1)), [row.solution for row in rows if row.solution])
        return self.band_builder().band([piece.left.z for piece in points.pieces], bounds)


@dataclass(frozen=True)
class Row:
    """One step or vertex: its solution, and the value and bound of what was minimised."""

    setting: float
    """The budget, or the weight alpha."""
    solution: Solution | None
    value: float
    bound: float
    status: str
    seconds: float = 0.0


@dataclass(frozen=True)
class Segment:
    """A straight piece of an exact frontier. An end that is dominated is not attained."""

    left: Pair
    right: Pair
    left_attained: bool = True
    right_attained: bool = True


@dataclass(frozen=True)
class Unexplored:
    """A range of the first objective in which the exact method has no proof."""

    start: float
    stop: float
    best: float
    """The best second objective known within this range."""
    bound: float


@dataclass(frozen=True)
class Findings:
    """A method's result, with both objectives minimised."""

    rows: list[Row]
    curve: Envelope
    segments: list[Segment] | None = None
    unexplored: list[Unexplored] = field(default_factory=list)
    tolerance: Pair = (0.0, 0.0)
    missing: int = 0
    """The steps that an interrupt left without a row."""
    gap: float = 0.0
    """The gap that was asked for, and so all that `optimal` promises."""
    doubts: tuple[str, ...] = ()
    """What stood in the way of a proof, other than time."""
    cheapest: Solution | None = None
    """The frontier's own first end, where the budgets start under it and so step over it."""
    band: Band | None = None
    """What is known between the rows. An exact frontier has none, nor has a run of an earlier release."""


class FrontierMethod(Protocol):
    """Each worker slot gets neighbouring questions, so that its warm starts are good."""

    ends: Ends
    """After `findings`, they lack any bound that a solution has refuted."""
    curve: Envelope

    def next(self, slot: int, slots: int, clock: Clock) -> Job | None:
        """Return the next question for one of `slots` worker slots, or None if there is none for now."""

    def record(self, key: Key, answer: Answer) -> None: ...

    @property
    def progress(self) -> float:
        """The share of the work that is done; at 1, answers still on their way are not needed."""

    def findings(self, clock: Clock) -> Findings: ...


def unproven_status(finished: bool, clock: Clock) -> str:
    """Return the status of a row without a proof, which names the reason."""
    if clock.interrupted and not finished:
        return "interrupted"
    return "time_limit" if clock.remaining < inf and not finished else "unproven"
