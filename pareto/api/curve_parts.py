"""The curve over shipping as separate pieces of work: first its ends, and then two runs of the steps between them.

Workers that share one sweep take steps as they fall free, so its plans would depend on their pace. These do not.
"""

from dataclasses import dataclass, field, replace
from math import ceil

from pareto.api.problems import search_for
from pareto.api.running import Run
from pareto.api.sweep_result import Sweep
from pareto.choices import Progress
from pareto.frontier.method import UNASKED, Key
from pareto.frontier.options import SweepOptions
from pareto.frontier.problem import Answer, Ends
from pareto.frontier.search import Search
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

Answers = list[tuple[Key, Answer]]


@dataclass
class MemoryJournal:
    ends: Ends | None = None
    answers: Answers = field(default_factory=list)

    def add_ends(self, ends: Ends, *, amended: bool = False) -> None:
        self.ends = ends

    def add_answer(self, key: Key, answer: Answer) -> None:
        self.answers.append((key, answer))


@dataclass(frozen=True)
class StartedCurve:
    """A curve over shipping, at today's cost, of which only the ends are solved."""

    sweep: Sweep
    journal: MemoryJournal
    options: SweepOptions

    @classmethod
    def of(
        cls,
        instance: Instance,
        options: SweepOptions,
        parameters: Parameters,
        choice: Choice,
        clock: Clock,
        progress: Progress,
    ) -> "StartedCurve":
        journal, axis = MemoryJournal(), SweepAxis("shipping", evaluate(instance).cost)
        run = Run(choice, clock, progress=progress, journal=journal)
        return cls(run.of_instance(instance, {}, replace(options, steps=2), parameters, axis), journal, options)

    @property
    def parts(self) -> list[range]:
        """The steps of each run. Each step starts from its neighbour's plan, so more runs would do worse."""
        if len(self.sweep.table) < 2:
            return []
        middle = ceil(self.options.steps / 2)
        return [range(middle, self.options.steps - 1), range(1, middle)]

    def solve(self, steps: range, choice: Choice, clock: Clock, progress: Progress) -> Answers:
        others: Answers = [((step,), Answer(finished=True)) for step in range(self.options.steps) if step not in steps]
        journal = MemoryJournal(self._ends, list(others))
        search = self._search(journal, choice, clock)
        search.progress = progress
        search.run()
        return journal.answers[len(others) :]

    def finished(self, parts: list[Answers], choice: Choice) -> Sweep:
        """Put the ends and the runs' answers together, with no solver."""
        if not parts:
            return self.sweep
        # The right end may have been asked again as a step, for a bound on its second stage.
        last = (self.options.steps - 1,)
        answers = [(key if key == UNASKED else last, answer) for key, answer in self.journal.answers if key != (0,)]
        answers += [answer for part in parts for answer in part]
        ends, findings = self._search(MemoryJournal(self.journal.ends, answers), choice, Clock()).replay()
        return replace(self.sweep, findings=findings, ends_proven=ends.proven(self.options.gap))

    @property
    def _ends(self) -> Ends:
        """Ends that time cut short are not tried again, since they fix where all the steps lie."""
        assert self.journal.ends is not None
        return replace(self.journal.ends, finished=True)

    def _search(self, journal: MemoryJournal, choice: Choice, clock: Clock) -> Search:
        assert self.sweep.problem is not None
        search = search_for(self.sweep.problem, self.options, choice, clock)
        search.journal = journal
        return search
