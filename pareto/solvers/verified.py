"""A session that hands over only solutions that hold in the program as written, and bounds that can be trusted.

Most solves pass the check at once. For the rest, the continuous columns are fitted to the rounded integers. If
that leaves a gap, a small branch and bound of our own takes over, in which the solver never sees an M that is
too big: the row is tightened if it can be, and otherwise left out until its switch has been fixed.

Without this, three of four frontiers of big-M models are wrong.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import REPAIR_GAP
from pareto.solvers.choice import Choice
from pareto.solvers.nonlinear.feature_kinds import Feature
from pareto.solvers.numerics.checking import FeasibilityCheck
from pareto.solvers.numerics.tightening import big_ms, moved, tightened, without_rows
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Status
from pareto.solvers.session import Bounds, Query, Session


class VerifiedSession:
    """Takes the same calls as a `Session`, and checks each solution before it returns it."""

    def __init__(self, program: Program, choice: Choice, whole: Flags | None = None) -> None:
        self.program, self.choice = program, choice
        self.session = Session(program, choice, whole)
        self.big_m_rows, _ = big_ms(program)
        self.check = FeasibilityCheck(program, self.session.scaling, has_big_m=self.big_m_rows.size > 0)
        self.repair_nodes = choice.parameters.repair_nodes
        self.in_features = np.isin(np.arange(program.size), program.features.columns)

    def close(self) -> None:
        self.session.close()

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
        """Minimise `objective`. Where that cannot be done soundly, the outcome's `doubt` says why."""
        bounds = list(bounds)
        query = Query.of(self.program, objective, bounds, integer)
        if self.big_m_rows.size:
            # With a big M the solver's status and bound cannot be trusted, so it only suggests integer values.
            suggested = None
            if query.whole.any():
                share = clock.share(self.choice.parameters.big_m_share)
                suggested = self.session.solve(objective, share, request, bounds=bounds, integer=integer, start=start).x
            return _RepairSearch(self, query, request, clock).run(Outcome(Status.FAILED, suggested), start)
        outcome = self.session.solve(objective, clock, request, bounds=bounds, integer=integer, start=start)
        if outcome.status is not Status.FAILED:
            if outcome.x is None:
                return outcome
            x = np.clip(outcome.x, query.lower, query.upper)
            if self.check.broken_row(x, query.whole) is None:
                return replace(outcome, x=self.check.without_leaks(x, query.whole))
        return _RepairSearch(self, query, request, clock).run(outcome, start)


class _RepairSearch:
    """Depth-first branch and bound for one query, on the integer columns of rows that break or have a big M."""

    def __init__(self, owner: VerifiedSession, query: Query, request: Request, clock: Clock) -> None:
        self._owner = owner
        self._query = query
        self._request = request
        self._clock = clock
        self._incumbent: Floats | None = None
        self._value = inf
        self._parameters = owner.choice.parameters
        self._nodes_left = owner.repair_nodes
        self._status = Status.OPTIMAL
        self._doubt = ""

    def run(self, first: Outcome, start: Floats | None) -> Outcome:
        query = self._query
        if first.x is not None:
            self._repair(first.x)
        if start is not None and (start[query.whole] == np.rint(start[query.whole])).all():
            self._update_incumbent(start)
        if self._closes_gap(first.bound) or first.status is Status.STOPPED:
            return replace(first, x=self._incumbent)
        bound = self._branch(query.lower, query.upper, first.bound)
        if self._nodes_left <= 0:
            self._owner.repair_nodes = self._parameters.repair_nodes // 10
        if self._status is Status.UNBOUNDED:
            return Outcome(Status.UNBOUNDED)
        if self._incumbent is None and bound == inf:
            return Outcome(Status.INFEASIBLE, bound=inf)
        if self._closes_gap(bound):
            return Outcome(Status.OPTIMAL, self._incumbent, min(bound, self._value))
        return Outcome(self._status, self._incumbent, bound, doubt=self._doubt)

    def _branch(self, lower: Floats, upper: Floats, inherited: float) -> float:
        """Search within these bounds, and return a bound on whatever there is better than the incumbent."""
        if self._closes_gap(inherited):
            return inherited
        self._nodes_left -= 1
        outcome, left_out, switches = self._relaxation(lower, upper)
        bound = max(inherited, outcome.bound)
        if outcome.status is Status.UNBOUNDED and not left_out.size:
            self._status = Status.UNBOUNDED
            return -inf
        row = None if outcome.x is None else self._offer(outcome.x)
        if outcome.status is Status.STOPPED:
            self._status = Status.STOPPED
            self._doubt = outcome.doubt or self._doubt
            return bound
        if bound == inf or self._closes_gap(bound) or (outcome.x is not None and row is None):
            return bound

        if row is None and left_out.size:
            row, column = int(left_out[0]), int(switches[0])
        else:
            column = self._branching_column(row, lower, upper)
        if column < 0 or self._nodes_left <= 0:
            self._give_up(row)
            return bound
        value = np.clip(0.0 if outcome.x is None else outcome.x[column], lower[column], upper[column])
        bounds = []
        for low, high in ((value, value), (value + 1, upper[column]), (lower[column], value - 1)):
            if low <= high:
                child_lower, child_upper = lower.copy(), upper.copy()
                child_lower[column], child_upper[column] = low, high
                bounds.append(self._branch(child_lower, child_upper, bound))
        return min(bounds)

    def _relaxation(self, lower: Floats, upper: Floats) -> tuple[Outcome, Ints, Ints]:
        """Solve without the rows whose M stays too big. Return those too, with their switches."""
        program, shift = self._subprogram(lower, upper)
        objective = self._objective(lower, upper)
        constant = float(self._query.objective @ shift)
        if (rows := self._owner.big_m_rows).size:
            cutoff = None if self._incumbent is None else (objective, self._value - constant + self._rounding())
            program = tightened(program, rows, cutoff)
        left_out, switches = big_ms(program)
        request = self._request
        if constant and request.gap:  # a relative gap would be taken of the wrong value
            request = replace(request, gap=0.0, absolute_gap=self._allowed_gap())
        with Session(without_rows(program, left_out), self._owner.choice) as session:
            outcome = session.solve(objective, self._clock, request)
        x = None if outcome.x is None else outcome.x + shift
        return replace(outcome, x=x, bound=outcome.bound + constant), left_out, switches

    def _offer(self, x: Floats) -> int | None:
        """Keep a solution, or what a repair makes of it. Return the row that it broke."""
        row = self._update_incumbent(x)
        if row is not None:
            self._repair(x)
        return row

    def _repair(self, x: Floats) -> None:
        """Keep the best solution that has the whole numbers of `x`."""
        query = self._query
        clock = self._clock.at_least(self._parameters.repair_seconds)
        if (query.lower == query.upper)[query.whole].all():
            return
        lower, upper = np.where(query.whole, x, query.lower), np.where(query.whole, x, query.upper)
        nothing = np.zeros_like(query.whole)
        if self._owner.big_m_rows.size:
            program, shift = self._subprogram(lower, upper)
            with Session(replace(program, integer=nothing), self._owner.choice) as session:
                repaired = session.solve(self._objective(lower, upper), clock).x
        else:
            shift = np.zeros_like(x)
            bounds = [(np.arange(len(x)), lower, upper)]
            repaired = self._owner.session.solve(query.objective, clock, bounds=bounds, integer=nothing).x
        if repaired is not None:
            self._update_incumbent(repaired + shift)

    def _update_incumbent(self, x: Floats) -> int | None:
        """Take `x` if it is feasible and better. Return the row that it breaks, if any."""
        query = self._query
        x = np.clip(x, query.lower, query.upper)
        row = self._owner.check.broken_row(x, query.whole)
        if row is not None:
            return row
        x = self._owner.check.without_leaks(x, query.whole)
        if (value := float(query.objective @ x)) < self._value:
            self._incumbent, self._value = x, value
        return None

    def _subprogram(self, lower: Floats, upper: Floats) -> tuple[Program, Floats]:
        """Return the program within these bounds, with its fixed columns taken out, and their values."""
        shift = np.where((lower == upper) & ~self._owner.in_features, lower, 0.0)
        program = replace(self._owner.program, lower=lower, upper=upper, integer=self._query.whole)
        return moved(program, shift, self._owner.in_features), shift

    def _objective(self, lower: Floats, upper: Floats) -> Floats:
        return np.where((lower == upper) & ~self._owner.in_features, 0.0, self._query.objective)

    def _branching_column(self, row: int | None, lower: Floats, upper: Floats) -> int:
        """Return the unfixed integer column with the largest coefficient in a row, or -1 if there is none."""
        if row is None:
            return -1
        program = self._owner.program
        if feature := self._feature(row):
            weights = program.vector((1, feature.columns))
        else:
            weights = np.abs(program.matrix[[row]].toarray()[0])
        weights *= self._query.whole & (lower < upper)
        return int(weights.argmax()) if weights.any() else -1

    def _give_up(self, row: int | None) -> None:
        if self._status is Status.OPTIMAL:
            self._status = Status.FAILED
        if row is None:
            self._doubt = self._doubt or "The solver met numerical trouble; try another `solver`."
            return
        if feature := self._feature(row):
            self._doubt = self._doubt or (
                f"The solver cannot keep to the {feature.kind} {feature.name}. Give its variables tight bounds."
            )
            return
        program = self._owner.program
        sizes = np.abs(program.matrix[[row]].data)
        remedy = (
            "Make its big coefficient as small as the model allows, or give its variables tight bounds"
            if row in self._owner.big_m_rows
            else "Bring its coefficients nearer to each other, or try another `solver`"
        )
        self._doubt = self._doubt or (
            f"The solver cannot keep to the constraint {program.row_name(row)}, whose coefficients run from "
            f"{sizes.min(initial=inf):g} to {sizes.max(initial=0):g}. {remedy}."
        )

    def _feature(self, row: int) -> Feature | None:
        program = self._owner.program
        return program.features.parts[row - len(program.row_lower)] if row >= len(program.row_lower) else None

    def _closes_gap(self, bound: float) -> bool:
        return self._incumbent is not None and self._value - bound <= self._allowed_gap()

    def _allowed_gap(self) -> float:
        relative = 0.0 if self._incumbent is None else self._request.gap * abs(self._value)
        return max(self._request.absolute_gap, relative) + self._rounding()

    def _rounding(self) -> float:
        if self._incumbent is None:
            return 0.0
        return REPAIR_GAP * float(np.abs(self._query.objective) @ np.abs(self._incumbent))
