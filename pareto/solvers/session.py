"""The one place through which every solve goes: it keeps the clock and passes on only what changed."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from math import inf
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pareto.errors import SolverUnavailableError
from pareto.solvers.choice import Choice
from pareto.solvers.clock import Clock
from pareto.solvers.program import Flags, Floats, Program
from pareto.solvers.protocol import Outcome, Request, Solver, Status

Bounds = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Columns, their lower bounds and their upper bounds."""

POLL_SECONDS = 0.05
PATIENCE_SECONDS = 0.3
"""How long a solver gets to hand over its best solution after Ctrl-C."""
OVERRUN_SECONDS = 2.0
"""How far a solver may overrun its time limit before it is left behind."""
LIGHT_COLUMNS = 1_500
LIGHT_NODES = 20_000
INLINE_COLUMNS = 10_000


class Session:
    """A program held in one native model. Each solve states all that differs from the program."""

    def __init__(self, program: Program, choice: Choice) -> None:
        self.program = program
        self._choice = choice
        self._name = ""
        self._solver: Solver | None = None
        self._thread = ThreadPoolExecutor(1, "pareto-solve")
        self._light = program.size <= LIGHT_COLUMNS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver = None
        self._thread.shutdown(wait=False)

    def solve(
        self,
        objective: Floats,
        clock: Clock,
        request: Request = Request(),  # noqa: B008 (frozen)
        *,
        bounds: Iterable[Bounds] = (),
        integer: Flags | None = None,
        start: Floats | None = None,
    ) -> Outcome:
        """Minimise `objective`. Integer columns come back exactly whole."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        for columns, low, high in bounds:
            lower[np.asarray(columns)], upper[np.asarray(columns)] = low, high
        whole = self.program.integer if integer is None else integer
        if (lower > upper).any():
            return Outcome(Status.INFEASIBLE, bound=inf)

        def run(costs: Floats, request: Request, start: Floats | None) -> Outcome:
            return self._run(costs, lower, upper, whole, clock, request, start)

        if self._light and request.light is None and whole.any():
            outcome = run(objective, replace(request, light=True, nodes=min(request.nodes, LIGHT_NODES)), start)
            if outcome.status in (Status.STOPPED, Status.FAILED) and request.nodes > LIGHT_NODES and not clock.expired:
                # Small but hard: from here on the solver gets its cuts and heuristics back.
                self._light = False
                again = run(objective, request, start if outcome.x is None else outcome.x)
                x = outcome.x if again.x is None else again.x
                outcome = replace(again, x=x, bound=max(again.bound, outcome.bound))
        else:
            outcome = run(objective, request, start)
        if outcome.status is Status.UNBOUNDED:
            feasibility = run(np.zeros_like(objective), Request(), None)
            return Outcome(Status.UNBOUNDED) if feasibility.x is not None else _unsolved(feasibility)
        if outcome.x is None:
            return _unsolved(outcome) if outcome.status is Status.INFEASIBLE else outcome
        return replace(outcome, x=np.where(whole, np.rint(outcome.x), outcome.x) + 0.0)

    def _run(
        self,
        costs: Floats,
        lower: Floats,
        upper: Floats,
        whole: Flags,
        clock: Clock,
        request: Request,
        start: Floats | None,
    ) -> Outcome:
        while not clock.expired:
            try:
                solver = self._updated(costs, lower, upper, whole)
                request = replace(request, seconds=max(clock.remaining, 1e-3))
                if not whole.any():
                    quick = self.program.size <= INLINE_COLUMNS
                    outcome = solver.solve(request, None) if quick else self._watch(solver, clock, request, None)
                else:
                    outcome = self._watch(solver, clock, request, start)
            except SolverUnavailableError as error:
                if self._solver is not None:
                    self._solver.close()
                self._solver = None
                self._choice.refused(self._name, self.program, error)
            else:
                self._choice.used.add(self._name)
                return outcome
        return Outcome(Status.STOPPED)

    def _updated(self, costs: Floats, lower: Floats, upper: Floats, whole: Flags) -> Solver:
        if self._solver is None:
            self._name = self._choice.name_for(self.program)
            self._solver = self._choice.open(self._name, self.program)
            self._costs, self._whole = np.zeros(self.program.size), self.program.integer
            self._lower, self._upper = self.program.lower, self.program.upper
        if (whole != self._whole).any():
            self._solver.set_integer(whole)
        if (changed := np.flatnonzero(costs != self._costs)).size:
            self._solver.set_objective(changed, costs[changed])
        if (changed := np.flatnonzero((lower != self._lower) | (upper != self._upper))).size:
            self._solver.set_bounds(changed, lower[changed], upper[changed])
        self._costs, self._lower, self._upper, self._whole = costs.copy(), lower, upper, whole.copy()
        return self._solver

    def _watch(self, solver: Solver, clock: Clock, request: Request, start: Floats | None) -> Outcome:
        """Solve on another thread, because Python sees Ctrl-C only while its main thread is free."""
        running = self._thread.submit(solver.solve, request, start)
        overdue = 0.0
        try:
            while not wait([running], POLL_SECONDS).done:
                if clock.expired:
                    solver.interrupt()
                    overdue += POLL_SECONDS
                    if overdue > (PATIENCE_SECONDS if clock.interrupted else OVERRUN_SECONDS):
                        return Outcome(Status.STOPPED)
            return running.result()
        finally:
            if not running.done():
                # The native model is still in use: leave it to its thread, and build anew if asked again.
                solver.interrupt()
                self._thread.shutdown(wait=False)
                self._solver, self._thread = None, ThreadPoolExecutor(1, "pareto-solve")


def _unsolved(outcome: Outcome) -> Outcome:
    if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Outcome(Status.INFEASIBLE, bound=inf)
    return Outcome(outcome.status)
