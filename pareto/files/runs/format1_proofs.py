"""What becomes of the proofs in a journal of format 1, which kept no bound for a step's second stage.

Such a bound is read as NaN. A MILP's answer was marked as finished only if the solver had closed both stages, so
there the proof can be inferred. It can be trusted only for a model of ordinary magnitudes, because that release
did not scale. Any other answer keeps its solution and its first bound, and is asked again.
"""

import logging
from dataclasses import replace
from math import inf, isnan

import numpy as np

from pareto.files.runs.journal import SweepJournal
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Answer, Ends, Problem

log = logging.getLogger("pareto")

ORDINARY = 1e-3, 1e6
"""The range for each objective's largest coefficient. Nothing else in the model may be above it, either."""
DROPPED = 1e-7
"""Coefficients under this may have been lost to the solver's tolerances."""


def upgrade_for_reading(journal: SweepJournal) -> None:
    """Fill in the proofs as the run itself reported them."""
    assert journal.ends is not None
    journal.ends = _with_second_bound(journal.ends, believed=True)
    journal.answers = [(key, _with_tie_bound(answer, believed=True)) for key, answer in journal.answers]


def upgrade_for_resuming(journal: SweepJournal, problem: Problem) -> None:
    """Keep only the proofs that can be built on."""
    ends, inferable = journal.ends, isinstance(problem, Milp)
    if ends is not None and isnan(ends.right_bound):
        if not _is_sound(problem):
            log.warning("An earlier release began this run, and was not safe at these magnitudes; it starts anew.")
            journal.ends, journal.answers = None, []
            return
        journal.ends = _with_second_bound(ends, believed=inferable and ends.finished)
        if not inferable:
            journal.add_ends(journal.ends, amended=True)
    journal.answers = [(key, _with_tie_bound(old, believed=inferable and old.finished)) for key, old in journal.answers]


def _is_sound(problem: Problem) -> bool:
    """Tell whether bounds that were proven without scaling hold for this problem."""
    if not isinstance(problem, Milp):
        return True
    program, presolved = problem.program, problem.presolved
    sides = np.concatenate([program.row_lower, program.row_upper])
    numbers = np.abs(np.concatenate([program.matrix.data, sides[np.isfinite(sides)], presolved.constants]))
    largest_costs = np.abs(presolved.costs).max(axis=1)
    ours = problem.in_users_terms is not None  # each of its solutions is evaluated anew, so none is unsound
    return bool(
        numbers.max() <= ORDINARY[1]
        and (ours or np.abs(program.matrix.data).min(initial=1) >= DROPPED)
        and ((ORDINARY[0] <= largest_costs) & (largest_costs <= ORDINARY[1])).all()
    )


def _with_second_bound(ends: Ends, *, believed: bool) -> Ends:
    if not isnan(ends.right_bound):
        return ends
    return replace(ends, right_bound=ends.right.z[0] if believed else -inf)


def _with_tie_bound(answer: Answer, *, believed: bool) -> Answer:
    if not isnan(answer.tie_bound):
        return answer
    if believed and answer.solutions:
        return replace(answer, tie_bound=answer.solutions[0].z[0])
    return replace(answer, tie_bound=-inf, finished=answer.finished and not answer.solutions)
