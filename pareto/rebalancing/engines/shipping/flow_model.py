"""The best amounts and flows for some units, while the rest of a plan stays as it is.

With one cell for each unit this is an LP. Units that are given several choose among them, which makes it a MILP in the
multiple-choice form. Limits and rules are elastic: they may be passed at a penalty, so that a search can repair a plan.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.engines.shipping.cells import Cells
from pareto.rebalancing.engines.shipping.penalty import PENALTY
from pareto.rebalancing.formulations.flow_balance import FlowBalance
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.moves import Arcs, Moves
from pareto.rebalancing.model.totals import SHIPPING, by_total
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import COUNT_ROUNDING, SCALED_LP_FEASIBILITY
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Outcome, Request
from pareto.solvers.session import Session

LEAST_SHIPPING_WEIGHT = 1e-6
"""Shipping always counts this much, in the goal's scale, so that nothing is sent for no reason."""
LEAST_CHANGE_WEIGHT = 1e-7
"""Likewise for adding or releasing a full complement."""


@dataclass(frozen=True)
class FlowDuals:
    """What an LP pays for a full complement that leaves each unit or arrives at it, and for shipping."""

    leaving: Floats
    arriving: Floats
    shipping: float


class FlowModel:
    """Re-plans the units of some `cells`, on `arcs` among them.

    The other units stay as in `state`, and so do the `fixed` transfers. `most` has the values of the goal's limits.
    """

    def __init__(
        self, goal: Goal, most: Floats, cells: Cells, arcs: Arcs, state: Evaluation, fixed: Moves, choice: Choice
    ) -> None:
        self.instance = instance = state.instance
        self.goal = goal
        self.cells = cells
        self.units, self._owner, cell_counts = np.unique(cells.unit, return_inverse=True, return_counts=True)
        self.held_now = state.amounts[self.units] / instance.column_measure
        self._fixed = fixed
        self._chooses = cell_counts > 1
        """By unit."""
        self._optional = self._chooses[self._owner]
        """By cell."""
        self._builder = builder = Builder()

        coupling = Coupling.around(state, ~np.isin(np.arange(len(instance.units)), self.units))
        constants = np.divide(coupling.fixed_totals._replace(shipping=fixed.shipping(instance)), goal.scale)
        totals = builder.columns(len(constants), -inf)
        self._total_rows = by_total(builder.rows(len(constants), (-1, totals), lower=-constants, upper=-constants))
        self._add_choice_of_cells()
        self._add_holdings()
        self._add_flows(arcs)
        past_limits = builder.columns(len(most))
        builder.add(goal.add_limits(builder, totals, most), -1, past_limits)
        self._violations = np.append(past_limits, self._add_rules(coupling))

        self.program = builder.build(SCALED_LP_FEASIBILITY)
        changes = self._flows.changes
        self.whole_totals = changes.totals[self.program.integer[changes.totals]]
        """The columns of all that is added and released, of whole components."""
        weights = goal.scaled_objective + LEAST_SHIPPING_WEIGHT * np.array(SHIPPING)
        changing = changes.each(LEAST_CHANGE_WEIGHT * instance.column_measure / instance.full)
        self._objective = self.program.vector((weights, totals), (PENALTY, self._violations), changing)
        self._session = Session(replace(self.program, integer=np.zeros(self.program.size, bool)), choice)

    def close(self) -> None:
        self._session.close()

    def solve(self, clock: Clock, *, strict: bool, totals_of: Moves | None = None) -> tuple[Moves, FlowDuals] | None:
        """Solve the LP. Without `strict`, limits are passed only if they cannot be kept.

        With `totals_of`, as much is added and released in all as in those moves.
        """

        def solved(*, strict: bool) -> Outcome:
            bounds = self.bounds(strict=strict)
            if totals_of is not None:
                bounds[:, self.whole_totals] = np.rint(self.changed_in(totals_of)[self.whole_totals])
            return self._solve_with_whole_totals(self._objective, bounds, Request(duals=True), clock)

        outcome = solved(strict=strict)
        if outcome.x is not None and outcome.x[self._violations].any():
            kept = solved(strict=True)
            outcome = outcome if kept.x is None else kept
        if outcome.x is None or outcome.duals is None:
            return None
        instance = self.instance
        balance, sending = np.zeros((2, *instance.amounts.shape))
        balance[self.units] = -outcome.duals[self._flows.balance] * instance.full / instance.column_measure
        sending[self.units] = -outcome.duals[self._flows.sending] * instance.full / instance.column_measure
        shipping = -float(outcome.duals[self._total_rows["shipping"]] * (1 / self.goal.scale.shipping))
        return self.moves(outcome.x), FlowDuals(leaving=balance + sending, arriving=balance, shipping=shipping)

    def bounds(self, *, strict: bool) -> Floats:
        """Return a row of the columns' lower bounds and one of their upper bounds. `strict` keeps limits and rules."""
        bounds = np.array([self.program.lower, self.program.upper])
        if strict:
            bounds[1, self._violations] = 0
        return bounds

    def solve_relaxation(self, bounds: Floats, clock: Clock, cutoff: float) -> Outcome:
        """Solve the LP in which units may mix cells."""
        return self._solve(self._objective, bounds, Request(cutoff=cutoff), clock)

    def cheapest(self, charges: Floats, for_changes: Floats, clock: Clock) -> Moves | None:
        """Keep the limits, and minimise charges for one item instead: by arc, and by unit and component."""
        flows, changes = self._flows, self._flows.changes
        by_place = (for_changes[self.units] * self.instance.column_measure).ravel()[changes.places]
        objective = self.program.vector(
            (charges * flows.measure, flows.flow), (by_place, [changes.added, changes.released])
        )
        found = self._solve_with_whole_totals(objective, self.bounds(strict=True), Request(), clock).x
        return None if found is None else self.moves(found)

    def moves(self, x: Floats) -> Moves:
        """Return the whole plan's transfers."""
        return self._flows.moves(x).joined(self._fixed)

    def changed_in(self, moves: Moves) -> Floats:
        """Return a value for each column: the totals of these moves' stock changes, and otherwise 0."""
        changes = self._flows.changes
        return self.program.vector((changes.totals_of(moves.changes, self.instance), changes.totals))

    def _solve_with_whole_totals(self, objective: Floats, bounds: Floats, request: Request, clock: Clock) -> Outcome:
        """Round each total that comes out fractional to its better side, one after another."""
        outcome = self._solve(objective, bounds, request, clock)
        while outcome.x is not None:
            totals = outcome.x[self.whole_totals]
            fractional = self.whole_totals[np.abs(totals - np.rint(totals)) > COUNT_ROUNDING]
            if not fractional.size:
                break
            tries = []
            for rounded in (np.floor, np.ceil):
                fixed = bounds.copy()
                fixed[:, fractional[0]] = rounded(outcome.x[fractional[0]])
                tries.append((self._solve(objective, fixed, request, clock), fixed))
            outcome, bounds = min(tries, key=lambda each: inf if each[0].x is None else each[0].bound)
        return outcome

    def _solve(self, objective: Floats, bounds: Floats, request: Request, clock: Clock) -> Outcome:
        lower, upper = bounds
        return self._session.solve(objective, clock, request, bounds=[(np.arange(len(lower)), lower, upper)])

    def _add_choice_of_cells(self) -> None:
        """Add whether a unit is in each cell, how far its two statuses are up the cell's bands, and their worth."""
        builder, cells, optional = self._builder, self.cells, self._optional
        self.in_cell = builder.columns(len(cells), ~optional, 1, integer=optional)
        self._low, self._high = builder.columns((2, len(cells)), upper=cells.open)
        one_cell = self._rows_for(self._chooses, lower=1, upper=1)
        builder.add(one_cell[self._owner[optional]], 1, self.in_cell[optional])
        for position in (self._low, self._high):
            builder.rows(int(optional.sum()), (1, position[optional]), (-1, self.in_cell[optional]), upper=0)

        scale = self.goal.scale
        for total, edges, position in (
            ("cost", cells.ways.cost(cells.high) / scale.cost, self._high),
            ("efficiency", cells.ways.efficiency(cells.low) / scale.efficiency, self._low),
        ):
            builder.add(self._total_rows[total], edges[:, 0], self.in_cell)
            builder.add(self._total_rows[total], edges[:, 1] - edges[:, 0], position)
        builder.add(self._total_rows["closures"], ~cells.open & self.instance.open_today[cells.unit], self.in_cell)

    def _add_holdings(self) -> None:
        """Keep each amount between what the weakest status needs and what the strongest allows."""
        builder, cells, instance = self._builder, self.cells, self.instance
        measure, chooses = instance.column_measure, self._chooses[:, None]
        first_cell = np.searchsorted(self._owner, np.arange(len(self.units)))
        most = np.where(chooses, instance.holdings.most[self.units], cells.ways.most[first_cell])
        least = np.minimum(np.where(chooses, 0, cells.least[first_cell]), most)
        self.held = held = builder.columns(
            least.shape, least / measure, most / measure, integer=instance.whole & chooses
        )

        # A unit that has one cell may pass its strongest band, at a price that never understates the cost.
        beyond = builder.columns(len(self.units), upper=np.where(self._chooses, 0, inf))
        top_cost = cells.ways.weight[first_cell] * instance.cost[-1]
        builder.add(self._total_rows["cost"], top_cost / self.goal.scale.cost, beyond)
        room_beyond = cells.room_beyond()[first_cell] / measure

        self._floors = cells.ways.amounts_at(cells.low) / measure
        self._roofs = cells.roofs / measure
        needed = builder.rows(held.shape, (1, held), lower=0)
        self._subtract_line(needed, self._floors, self._low)
        allowed = builder.rows(held.shape, (1, held), (-room_beyond, beyond[:, None]), upper=0)
        self._subtract_line(allowed, self._roofs, self._high)

        # Minimum amounts, rounding and the caps of rules can be tighter than those lines.
        self._add_range_end(1, cells.least / measure, self._floors[:, 0])
        self._add_range_end(-1, cells.most / measure, self._roofs[:, 1])

    def _add_range_end(self, sign: int, end: Floats, end_of_line: Floats) -> None:
        """Bound amounts from below (sign 1) or above (-1) by the chosen cell's range, where a line does not."""
        differs = np.zeros(self.held.shape, bool)
        np.logical_or.at(differs, self._owner, (end != end_of_line) & self._optional[:, None])
        rows = self._rows_for(differs, lower=0)
        self._builder.add(rows[differs], sign, self.held[differs])
        cell, component = np.nonzero(differs[self._owner])
        self._builder.add(rows[self._owner[cell], component], -sign * end[cell, component], self.in_cell[cell])

    def _add_flows(self, arcs: Arcs) -> None:
        instance, measure = self.instance, self.instance.column_measure
        self._flows = flows = FlowBalance.add(self._builder, instance, self.units, self.held, arcs, self._fixed)
        flows.protect(self._builder, self.cells.unit[self.cells.open], self.in_cell[self.cells.open])
        prices = arcs.prices(instance) * flows.measure
        self._builder.add(self._total_rows["shipping"], prices / self.goal.scale.shipping, flows.flow)
        flows.changes.add_to_totals(self._builder, self._total_rows, self.goal.scale)

        # A mixture of cells can leave a unit as it is when every one of them needs a transfer. These valid inequalities
        # charge for those transfers, by a line under what must arrive, and one under what must leave.
        today = (instance.amounts[self.units] / measure)[self._owner, None]
        lacking = np.maximum(self._floors, self.cells.least[:, None] / measure) - today
        rises_from_start = self._floors[:, 0] - today[:, 0] >= np.maximum(lacking[:, 0], 0)
        lacking[:, 1] = np.where(rises_from_start, lacking[:, 1], lacking[:, 0])
        received, sent, changes = self._fixed.received(instance), self._fixed.sent(instance), flows.changes
        self._require_flow(flows.arriving, changes.added, received, np.maximum(lacking, 0), self._low)
        too_much = today - self._roofs
        self._require_flow(flows.leaving, changes.released, sent, too_much * (too_much[:, 1:] >= 0), self._high)

    def _require_flow(
        self, ends: tuple[Ints, Ints], changed: Ints, fixed: Floats, edges: Floats, position: Ints
    ) -> None:
        """Make what passes some ends of the arcs, is `changed` or is `fixed`, at least a line in each optional cell."""
        already = fixed[self.units] / self.instance.column_measure
        rows = self._rows_for(np.broadcast_to(self._chooses[:, None], already.shape), -already[self._chooses].ravel())
        counts = self._chooses[ends[0]]
        self._builder.add(rows[ends][counts], 1, self._flows.flow[counts])
        unit, component = np.unravel_index(self._flows.changes.places, rows.shape)
        counts = self._chooses[unit]
        self._builder.add(rows[unit, component][counts], 1, changed[counts])
        self._subtract_line(rows, edges, position, among=self._optional)

    def _add_rules(self, coupling: Coupling) -> Ints:
        """Add the rules that a choice of cell bears on, and return the columns by which they are broken."""
        builder, instance = self._builder, self.instance
        rules = np.flatnonzero(np.isin(instance.rule_regions, instance.region[self.units[self._chooses]]))
        too_few, too_many = broken = builder.columns((2, len(rules)))
        rows = coupling.add_rule_rows(builder, rules)
        builder.add(rows, self.cells.counted(rules), self.in_cell[:, None])
        builder.add(rows, 1, too_few)
        builder.add(rows, -1, too_many)
        return broken.ravel()

    def _subtract_line(self, rows: Ints, edges: Floats, position: Ints, among: Flags | slice = slice(None)) -> None:
        """Take from each unit's rows an amount that is linear in its cell, from its values at the two edges."""
        its_rows, edges = rows[self._owner[among]], edges[among]
        self._builder.add(its_rows, -edges[:, 0], self.in_cell[among, None])
        self._builder.add(its_rows, edges[:, 0] - edges[:, 1], position[among, None])

    def _rows_for(self, which: Flags, lower: Floats | float, upper: float = inf) -> Ints:
        """Add a row for each flag that is set, and return them in the flags' shape."""
        rows = np.zeros(which.shape, np.int64)
        rows[which] = self._builder.rows(int(which.sum()), lower=lower, upper=upper)
        return rows
