"""What every engine offers, and the lexicographic solve that drives it.

A point of a curve is the best efficiency and then the least cost. A plan has further goals, which end with the least
shipping. `solve_in_stages` minimises one objective, holds it at the value reached, and minimises the next.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from math import inf
from typing import Generic

from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.goal import Found, Goal, Result
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.rebalancing.parameters import DEFAULTS, Parameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

FIRST_STAGE_SHARE, LATER_STAGES_SHARE = 0.75, 0.95
"""Of the time that is left when they start. The rest is for tidying."""


class Purpose(Enum):
    """What the answer is for, which tells an engine how much work it is worth."""

    BUDGET_STEP = auto()
    """A point inside a curve over budgets, whose neighbours are near and start it well."""
    LIMIT_STEP = auto()
    """A point inside a curve over shipping or closures. There are few, and each is an option in itself."""
    END = auto()
    """An end of a curve, which fixes where all its steps lie."""
    PLAN = auto()

    @property
    def is_step(self) -> bool:
        return self in (Purpose.BUDGET_STEP, Purpose.LIMIT_STEP)


@dataclass(frozen=True)
class Stage(Generic[Found]):
    """One objective of a lexicographic solve, with what was found for it."""

    goal: Goal
    result: Result[Found]
    finished: bool
    """False if its time ran out."""
    promised: float = inf
    """The value of the start, which no later stage may fall short of."""

    def is_proven(self, gap: float) -> bool:
        return self.result.is_proven(self.goal, gap)


class Engine(ABC, Generic[Found]):
    """Answers goals about one instance.

    If `ships` is true, solutions are stored with their transfers and keep the instance's limit on shipping. Otherwise
    only allocations are stored, and they need only be reachable by permitted moves.
    """

    repairs_starts = False
    """Whether the engine can use a start that passes a limit."""

    def __init__(
        self,
        instance: Instance,
        choice: Choice,
        gap: float = 1e-6,
        parameters: Parameters = DEFAULTS,
        *,
        ships: bool = True,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.instance = instance if ships or instance.shipping_limit is None else replace(instance, shipping_limit=None)
        self.choice = choice
        self.gap = gap
        self.parameters = parameters
        self.ships = ships
        self.progress = progress or (lambda share: None)

    @cached_property
    def _packer(self) -> AllocationPacker:
        return AllocationPacker(self.instance)

    @property
    @abstractmethod
    def name(self) -> str:
        """The method, as a summary names it."""

    @abstractmethod
    def goal(self, objective: Totals, budget: float, clock: Clock, known: Found | None = None) -> Goal:
        """Return a goal within a budget and the instance's own limits."""

    @abstractmethod
    def unpack(self, packed: Floats) -> Found: ...

    @abstractmethod
    def pack(self, found: Found) -> Floats:
        """Return a solution as a journal stores it."""

    @abstractmethod
    def first_stage(
        self, goal: Goal, start: Found | None, fallback: Found | None, purpose: Purpose, clock: Clock
    ) -> Result[Found]:
        """`start` is near the answer, but may pass a limit. `fallback` keeps the limits, but may be far off."""

    @abstractmethod
    def next_stage(
        self, goal: Goal, earlier: Sequence[Stage[Found]], purpose: Purpose, clock: Clock
    ) -> Result[Found] | None:
        """Go on from the best solution of the last stage, or return None if that is not worth the time."""

    @abstractmethod
    def allocate(self, goal: Goal, start: Floats | None, clock: Clock, *, roughly: bool = False) -> Result[Found]:
        """Solve one goal that leaves shipping out, from the amounts of a start. `roughly` accepts a wider gap."""

    def start_for(self, amounts: Floats, clock: Clock) -> Found | None:
        """Return a solution that reaches these amounts, if the engine might not find one as good by itself."""
        return None

    def tidied(self, goal: Goal, best: Found, purpose: Purpose, clock: Clock) -> Found:
        """Return a solution that is as good, and easier to carry out."""
        return best

    def close(self) -> None:
        """Free any solver models that the engine keeps."""


def solve_in_stages(
    engine: Engine[Found],
    goal: Goal,
    then: Sequence[Totals],
    purpose: Purpose,
    clock: Clock,
    start: Found | None = None,
    fallback: Found | None = None,
) -> list[Stage[Found]]:
    """Minimise the goal's objective and `then` the others. Return the stages solved; the last has the answer."""
    its_clock = clock.share(FIRST_STAGE_SHARE) if then else clock
    first = engine.first_stage(goal, start, fallback, purpose, its_clock)
    stages = [Stage(goal, first, finished=not its_clock.expired, promised=goal.value(start))]
    for done, objective in enumerate(then):
        previous = stages[-1]
        if previous.result.best is None:
            break
        goal = goal.then(objective, goal.value(previous.result.best))
        its_clock = clock.share(LATER_STAGES_SHARE / (len(then) - done))
        result = engine.next_stage(goal, stages, purpose, its_clock)
        if result is None:
            break
        finished = not its_clock.expired
        if result.best is not None:
            result = replace(result, best=engine.tidied(goal, result.best, purpose, clock))
        stages.append(Stage(goal, result, finished))
    return stages
