"""The paper's formulation, as it is written there: the baseline, and the check on the faster ones.

Each unit has incremental piecewise-linear functions (Markowitz and Manne), its weakest and strongest status
are chosen by binaries, θ marks the levels that it reaches, and flows form one network for each component. Stock changes
and forbidden moves are not the paper's, and are added to those rows.
"""

import numpy as np

from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.formulations.incremental import EachUnit, add_holdings, add_least_holding, add_ranges
from pareto.rebalancing.model.change_columns import ChangeColumns
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import RULE_MARGIN
from pareto.solvers.program import Builder, Term


class PaperFormulation:
    """`held` and `flow` are in `instance.column_measure`."""

    def __init__(self, instance: Instance, *, flows: bool = False) -> None:
        self.instance = instance
        builder = Builder()
        self._today = instance.amounts / instance.column_measure
        self._add_holdings(builder)
        status = self._add_statuses(builder)
        strongest = self._extreme(builder, status, 1)
        weakest = self._extreme(builder, status, -1)
        filled = {}
        for total, extreme in (("cost", strongest), ("efficiency", weakest)):
            position, filled[total] = self._incremental(builder, extreme.shape, total)
            builder.rows(len(extreme), (1, position), (-1, extreme), lower=0, upper=0, name=f"{total}_follows")
        self._add_rules(builder, weakest)
        still_open = self.open[instance.open_today]
        if instance.max_closures is not None:
            builder.rows((), (1, still_open), lower=len(still_open) - instance.max_closures, name="closures_limit")

        if flows := flows or bool(instance.routed.any()):
            self._add_flows(builder)
        else:
            self._add_stock(builder)
        weights = instance.weights[:, None]
        terms: dict[str, list[Term]] = {
            "cost": [(weights * np.diff((0, *instance.cost)), filled["cost"]), *self.changes.cost],
            "efficiency": [(weights * np.diff((0, *instance.efficiency)), filled["efficiency"])],
            "closures": [(-1, still_open)],
            "shipping": [(1, self.shipping)] if flows else [],
            "hires": self.changes.hires,
        }
        constants = Totals(cost=float(instance.stock.cost_each @ instance.stock.today), closures=len(still_open))
        pack = EachUnit(instance, self.held, self.open).pack
        self.model = ExactModel(builder.build(), terms, constants, pack)

    def hint(self, amounts: Floats) -> tuple[Ints, Floats]:
        """Return a valid allocation as a first solution, which solvers rarely find alone."""
        return self.held.ravel(), (amounts / self.instance.column_measure).ravel()

    def _add_holdings(self, builder: Builder) -> None:
        instance = self.instance
        self.held, self.open = add_holdings(builder, instance)
        add_ranges(builder, instance, self.held, self.open)
        add_least_holding(builder, instance, np.flatnonzero(~instance.frozen), self.held, self.open)

    def _add_statuses(self, builder: Builder) -> Ints:
        """Return the status columns to compare. A component that a unit does not use borrows one that it does."""
        instance, holdings = self.instance, self.instance.holdings
        status, filled = self._incremental(builder, self.held.shape, "component")
        rises = np.diff(instance.breakpoints) * (holdings.full / instance.column_measure)[..., None]
        amounts = builder.rows(status.shape, (rises, filled), (-1, self.held), lower=0, upper=0, name="amount")

        # The paper has no surpluses. One is held on top of the last step, once that is full.
        beyond = np.nonzero(holdings.most > holdings.full)
        room = ((holdings.most - holdings.full) / instance.column_measure)[beyond]
        surplus = builder.columns(len(room), upper=room, name="surplus")
        at_top = builder.columns(len(room), upper=1, integer=True, name="at_top")
        builder.add(amounts[beyond], 1, surplus)
        builder.rows(len(room), (1, surplus), (-room, at_top), upper=0, name="surplus_at_top")
        builder.rows(len(room), (1, filled[..., -1][beyond]), (-1, at_top), lower=0, name="top_is_full")
        return np.where(
            holdings.used, status, np.take_along_axis(status, holdings.used.argmax(axis=1)[:, None], axis=1)
        )

    def _incremental(self, builder: Builder, shape: tuple[int, ...], name: str) -> tuple[Ints, Ints]:
        """Return a status and its steps δ, of which each may start only when the one before is full."""
        levels = self.instance.levels
        status = builder.columns(shape, upper=levels, name=f"{name}_status")
        filled = builder.columns((*shape, levels), upper=1, name=f"{name}_filled")
        started = builder.columns((*shape, levels), upper=1, integer=True, name=f"{name}_started")
        builder.rows(filled.shape, (1, started), (-1, filled), lower=0, name=f"{name}_fills_if_started")
        in_order = (1, filled[..., :-1]), (-1, started[..., 1:])
        builder.rows((*shape, levels - 1), *in_order, lower=0, name=f"{name}_steps_in_order")
        builder.rows(shape, (1, filled), (-1, status), lower=0, upper=0, name=f"{name}_sum_of_steps")
        return status, filled

    def _extreme(self, builder: Builder, status: Ints, sign: int) -> Ints:
        """Return each unit's largest status (sign 1) or smallest (sign -1), comparing two at a time."""
        units, top = len(status), self.instance.levels
        best = status[:, 0]
        for count, other in enumerate(status.T[1:], 2):
            name = f"{'strongest' if sign > 0 else 'weakest'}_of_{count}"
            winner = builder.columns(units, upper=top, name=name)
            which = builder.columns(units, upper=1, integer=True, name=f"{name}_is_last")
            builder.rows(units, (sign, winner), (-sign, best), lower=0, name=f"{name}_beats_earlier")
            builder.rows(units, (sign, winner), (-sign, other), lower=0, name=f"{name}_beats_last")
            builder.rows(units, (sign, winner), (-sign, best), (-top, which), upper=0, name=f"{name}_equals_earlier")
            builder.rows(units, (sign, winner), (-sign, other), (top, which), upper=top, name=f"{name}_equals_last")
            best = winner
        return best

    def _add_rules(self, builder: Builder, weakest: Ints) -> None:
        instance = self.instance
        members = np.flatnonzero(instance.ruled & ~instance.frozen)
        reaches = {0.0: self.open[members]}
        for level in sorted({rule.status for rule in instance.rules} - {0}):
            reaches[level] = theta = builder.columns(len(members), upper=1, integer=True, name="reaches_status")
            counted_from = -instance.thresholds[level], theta
            builder.rows(len(members), (1, weakest[members]), counted_from, lower=0, name="counted_by_rule")
            if level in instance.capped_statuses:
                # A closed unit has status 0, which must be allowed however small the level is.
                under = level - RULE_MARGIN
                terms = (1, weakest[members]), (-under, self.open[members]), (under - instance.levels, theta)
                builder.rows(len(members), *terms, upper=0, name="not_counted_by_rule")
        counted = evaluate(instance).rule_counts(among=instance.frozen)
        for rule, region, fixed in zip(instance.rules, instance.rule_regions, counted, strict=True):
            most = np.inf if rule.at_most is None else rule.at_most
            theta = reaches[rule.status][instance.region[members] == region]
            builder.rows((), (1, theta), lower=(rule.at_least or 0) - fixed, upper=most - fixed, name="rule")

    def _add_stock(self, builder: Builder) -> None:
        stock = self.instance.stock
        today = stock.by_group(self._today)
        rows = builder.rows(len(today), lower=today, upper=today, name="stock")
        builder.add(rows[stock.group], 1, self.held)
        self.changes = ChangeColumns.add(builder, self.instance, stock.component, today)
        self.changes.add_to(builder, rows, added=-1, released=1)

    def _add_flows(self, builder: Builder) -> None:
        instance = self.instance
        units, components = (today := self._today).shape
        origin, destination, component = np.ogrid[:units, :units, :components]
        costs = np.where(origin == destination, 0.0, instance.routes.cost(component, origin, destination))
        both_free = ~instance.frozen[origin] & ~instance.frozen[destination]
        allowed = (both_free & np.isfinite(costs)) | (origin == destination)
        self.flow = flow = builder.columns((units, units, components), upper=allowed * today[:, None], name="flow")
        sent = builder.rows(today.shape, (1, flow.transpose(0, 2, 1)), lower=today, upper=today, name="sent")
        arriving = (1, flow.transpose(1, 2, 0)), (-1, self.held)
        received = builder.rows(today.shape, *arriving, lower=0, upper=0, name="received")
        self.changes = ChangeColumns.of_units(builder, instance, np.arange(units))
        self.changes.add_to(builder, sent, released=1)
        self.changes.add_to(builder, received, added=1)
        unit, kind = np.nonzero(instance.protected)
        protected = instance.protected[unit, kind] / instance.column_measure[kind]
        builder.rows(len(unit), (1, flow[unit, unit, kind]), (-protected, self.open[unit]), lower=0, name="protected")

        limit = np.inf if instance.shipping_limit is None else instance.shipping_limit
        self.shipping = builder.columns((), upper=limit, name="shipping")
        prices = np.where(allowed, costs, 0) * instance.column_measure
        builder.rows((), (prices, flow), (-1, self.shipping), lower=0, upper=0, name="sum_of_shipping")
