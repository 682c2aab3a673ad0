"""One run of a frontier method: find the ends, then keep the workers busy until it is done."""

import logging
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from math import isfinite
from typing import Protocol

import numpy as np

from pareto.frontier.budgets import just_under, least_possible
from pareto.frontier.ends import EndFinder, with_objective_scales
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import UNASKED, Findings, FrontierMethod, Key, MethodInputs
from pareto.frontier.methods.adaptive import AdaptiveMethod
from pareto.frontier.methods.epsilon import EpsilonConstraint
from pareto.frontier.methods.exact import ExactMethod
from pareto.frontier.methods.weighted import WeightedSum
from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.milp.problem import Milp
from pareto.frontier.options import SweepOptions
from pareto.frontier.parameters import FrontierParameters
from pareto.frontier.problem import Answer, Axes, Ends, Oracle, Pair, Problem, Solution
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.runtime.pool import Job, JobResults, WorkerPool
from pareto.runtime.threads import ThreadSlots
from pareto.runtime.tolerances import TIGHT_GAP
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")

DOUBTS_SHOWN = 3


class Journal(Protocol):
    """Keeps what is found as it is found, and holds what an earlier try found."""

    ends: Ends | None
    answers: list[tuple[Key, Answer]]

    def add_ends(self, ends: Ends, *, amended: bool = False) -> None:
        """Keep the ends. Unless they are the earlier ones `amended`, the answers so far no longer count."""

    def add_answer(self, key: Key, answer: Answer) -> None: ...


@dataclass
class Search:
    """Joins a problem, a method and the workers that answer its questions."""

    problem: Problem
    axes: Axes
    options: SweepOptions
    choice: Choice
    clock: Clock
    recompute: Callable[[Floats], Pair] | None = None
    """Gives a solution's two values, in their own signs, without trusting the solver."""
    journal: Journal | None = None
    progress: Callable[[float], None] | None = None
    on_solution: Callable[[Solution], None] | None = None
    """Called with each new point once it is in the journal. It stops the run by interrupting the clock."""
    whole_budgets: bool = False
    """True where the first objective is a count, so that only whole budgets are worth a step."""
    threads: int = 1
    """How many steps this process may solve at once, where there is no pool."""
    known: tuple[Solution, ...] = ()
    """Solutions that need no solver, and that refute any bound above them."""
    parameters: FrontierParameters = field(default_factory=FrontierParameters)

    def run(self, pool: WorkerPool | None = None) -> tuple[Ends, Findings]:
        with ExitStack() as held:
            oracle = held.enter_context(closing(self.problem.open(self.choice, self.options.gap)))
            threads = held.enter_context(closing(self._thread_slots(oracle)))
            ends, earlier = self._resumed()
            stored: list[Solution] = []
            if ends is None:
                ends = self._new_ends(oracle, threads)
            else:
                stored = [ends.left, ends.right, *(each for _, answer in earlier for each in answer.solutions)]
                if not ends.finished:
                    ends, earlier = self._ends_again(oracle, threads, ends, earlier, stored)
            reported = Envelope((ends.noise(0), ends.noise(1)), stored if self.on_solution else ())
            self._report_new((ends.left, ends.right), reported)
            method = self._method(ends, earlier)
            for key, answer in held.enter_context(closing(self._answers(method, threads, pool))):
                if self.journal:
                    self.journal.add_answer(key, answer)
                method.record(key, answer)
                self._report_new(answer.solutions, reported)
                done = method.progress
                if self.progress:
                    self.progress(done)
                if done == 1:
                    break
        self._add_known(method, reported)
        findings = method.findings(self.clock)
        for doubt in findings.doubts[:DOUBTS_SHOWN]:
            log.warning("%s", doubt)
        self._warn_if_over_tolerance(findings)
        return method.ends, findings

    def replay(self) -> tuple[Ends, Findings]:
        """Return what the journal holds, as it was recorded, with no solver."""
        assert self.journal is not None and self.journal.ends is not None
        method = self._method(with_objective_scales(self.journal.ends, self.problem), self.journal.answers)
        findings = method.findings(self.clock)
        return method.ends, findings

    def covers(self, ends: Ends) -> bool:
        """Tell whether the budgets asked for reach both ends of the frontier."""
        if self._narrows or ends.narrowed:
            return not ends.narrowed
        low, high = self._range(ends.left.z[0])
        return ends.left.z == ends.right.z or (low <= ends.left.z[0] + ends.noise(0) and high >= ends.right.z[0])

    @property
    def _exact(self) -> bool:
        return self.options.method == "exact"

    @property
    def _narrows(self) -> bool:
        """Whether the method works between ends that are moved in to the budgets asked for."""
        return self.options.method in ("exact", "adaptive")

    def _range(self, least: float) -> Pair:
        return self.options.limit_range(self.axes, least)

    def _evaluate(self, solution: Solution) -> Solution:
        return replace(solution, z=self.axes.flip(self.recompute(solution.x))) if self.recompute else solution

    def _resumed(self) -> tuple[Ends | None, list[tuple[Key, Answer]]]:
        """Return what an earlier try found."""
        journal = self.journal
        if journal is None or journal.ends is None:
            return None, []
        return with_objective_scales(journal.ends, self.problem), journal.answers

    def _find_ends(self, oracle: Oracle, threads: ThreadSlots, earlier: Ends | None = None) -> Ends:
        finder = EndFinder(
            problem=self.problem,
            oracle=oracle,
            axes=self.axes,
            gap=self.options.gap,
            budgets=self._range,
            evaluate=self._evaluate,
            clock=self.clock,
            parameters=self.parameters,
            threads=threads,
            known=self.known,
        )
        share = self.parameters.ends_share
        if not self._narrows:
            return finder.find(share, earlier)
        if self._exact:
            # Its gap is a share of the range between the ends, which may be far less than their values.
            assert isinstance(oracle, MilpOracle)
            oracle.try_for_zero_gap()
            share = 1.0
        whole = finder.find(share, None if earlier and earlier.narrowed else earlier)
        return finder.narrowed(whole, share)

    def _new_ends(self, oracle: Oracle, threads: ThreadSlots) -> Ends:
        ends = self._find_ends(oracle, threads)
        # Unproven ends fix the budgets of sampled steps, but are no basis for an exact frontier.
        if self.journal and (ends.finished or not (self.clock.interrupted or self._exact)):
            self.journal.add_ends(ends)
        return ends

    def _ends_again(
        self,
        oracle: Oracle,
        threads: ThreadSlots,
        before: Ends,
        answers: list[tuple[Key, Answer]],
        stored: list[Solution],
    ) -> tuple[Ends, list[tuple[Key, Answer]]]:
        """Try again the ends that time cut short. If they move, so do the budgets, and only solutions carry over."""
        assert self.journal is not None
        self.known += tuple(map(self._evaluate, stored))
        ends = self._find_ends(oracle, threads, before)
        if self.clock.interrupted:
            return before, answers
        pairs = (ends.left, before.left), (ends.right, before.right)
        are_same = all(abs(new.z[0] - old.z[0]) <= ends.noise(0) for new, old in pairs)
        self.journal.add_ends(ends, amended=are_same)
        return ends, answers if are_same else []

    def _add_known(self, method: FrontierMethod, reported: Envelope) -> None:
        """Add the known solutions that beat the curve, so that they count against the bounds."""
        left = method.ends.left
        _, highest = self._range(left.z[0])
        in_range = [each for each in self.known if each.z[0] <= highest and each.z[1] <= left.z[1]]
        better = tuple(each for each in in_range if method.curve.insert(Piece(each, each)))
        if better and self.journal:
            self.journal.add_answer(UNASKED, Answer(better))
        self._report_new(better, reported)

    def _warn_if_over_tolerance(self, findings: Findings) -> None:
        tolerance = self.options.tolerance
        if tolerance is None or findings.band is None or findings.band.error <= tolerance or self.clock.interrupted:
            return
        if self.clock.expired:
            remedy = "Raise `time_limit`"
        elif len(findings.rows) == self.options.steps:
            remedy = "Raise `steps`"
        else:
            remedy = "The gaps of single points keep it up, and more points would not close them"
        log.warning("The curve is not within the tolerance of %g%%. %s.", 100 * tolerance, remedy)

    def _report_new(self, solutions: Iterable[Solution], reported: Envelope) -> None:
        if self.on_solution is None:
            return
        for solution in map(self._evaluate, solutions):
            if not self.clock.interrupted and reported.insert(Piece(solution, solution)):
                self.on_solution(solution)

    def _answers(self, method: FrontierMethod, threads: ThreadSlots, pool: WorkerPool | None) -> JobResults:
        def source(slot: int, slots: int) -> Job | None:
            job = method.next(slot, slots, self.clock)
            return job and replace(job, work=partial(_timed, job.work))

        return threads.results(source) if pool is None else pool.results(source, self._opener(), self.clock)

    def _opener(self) -> Callable[[], Oracle]:
        """Return what opens a further worker's oracle, with what is known by now of the licence."""
        return partial(self.problem.open, replace(self.choice, threads=1), self.options.gap)

    def _thread_slots(self, oracle: Oracle) -> ThreadSlots:
        due = self.clock.elapsed + self.parameters.threads_after_seconds
        return ThreadSlots(
            oracle,
            open_state=lambda: self._opener()(),
            clock=self.clock,
            slots=self.threads,
            are_wanted=lambda: self.clock.elapsed > due and self._threads_pay,
        )

    @property
    def _threads_pay(self) -> bool:
        """Tell whether to solve several steps at once. On two cores, one at a time takes up to 1.7 times as long.

        HiGHS branches on one core and needs no licence. The others use more cores by themselves, and a licence may
        count each model that is open. At a loose gap the answers would depend on which thread is faster.
        """
        if not isinstance(self.problem, Milp) or self.problem.branch_on_lps:
            return False
        if self.options.gap > TIGHT_GAP and not self.problem.is_convex:
            return False
        is_modest = self.problem.program.matrix.nnz <= self.parameters.threaded_coefficients
        return self.threads > 1 and is_modest and self.choice.is_on_highs and not self.choice.options

    def _method(self, ends: Ends, earlier: list[tuple[Key, Answer]]) -> FrontierMethod:
        """Return the method asked for, with the answers of an earlier try taken in."""
        options = self.options
        milp = self.problem if isinstance(self.problem, Milp) else None
        is_convex = milp is not None and milp.is_convex
        lattice = (milp.lattice(0), milp.lattice(1)) if milp else (0.0, 0.0)
        inputs = MethodInputs(ends, self.axes, options.gap, self._evaluate, self.parameters, is_convex, lattice)
        single = ends.left.z == ends.right.z
        method: FrontierMethod
        if self._exact:
            method = ExactMethod(inputs)
        elif options.method == "adaptive":
            method = AdaptiveMethod(inputs, options.steps, options.tolerance)
        elif options.method == "weighted":
            alphas = np.arange(options.steps) / (options.steps - 1)
            method = WeightedSum(inputs, [1.0] if single else alphas.tolist())
        else:
            method = EpsilonConstraint(
                inputs, [ends.left.z[0]] if single and not options.budgets else self._budgets(ends)
            )
        for key, answer in earlier:
            if key == UNASKED:
                for solution in answer.solutions:
                    method.curve.insert(Piece(solution, solution))
            else:
                method.record(key, answer)
        return method

    def _budgets(self, ends: Ends) -> list[float]:
        least = ends.left.z[0]
        listed = self.options.listed_limits(self.axes, least)
        asked = listed or self._range(least)
        budgets = [least if just_under(budget, least, ends.constants[0]) else budget for budget in asked]
        if not listed:
            budgets = self._evenly_spaced(budgets[0], budgets[1], ends)
        if budgets[0] < least:
            log.warning("Some budgets cannot be met: %s.", least_possible(ends.ideal[0], least, self.axes))
        return budgets

    def _evenly_spaced(self, low: float, high: float, ends: Ends) -> list[float]:
        low = low if isfinite(low) else min(ends.left.z[0], high)
        high = high if isfinite(high) else max(ends.right.z[0], low)
        budgets = np.linspace(low, high, self.options.steps if low < high else 1)
        return (np.unique(np.round(budgets)) if self.whole_budgets else budgets).tolist()


def _timed(work: Callable[[Oracle, Clock], Answer], oracle: Oracle, clock: Clock) -> Answer:
    return replace(work(oracle, clock), seconds=clock.elapsed)
