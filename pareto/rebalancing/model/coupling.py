"""The coupling constraints: the stock, the rules and the limit on closures.

They are all that ties one unit to another, apart from a goal's limits and shipping. Every formulation, bound and
search reads them from here, except the paper's formulation, which stays apart as the cross-check.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from pareto.rebalancing.model.change_columns import ChangeColumns
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.program import Builder, Term


@dataclass(frozen=True)
class Coupling:
    """What the free units must meet together, once the fixed ones are counted."""

    instance: Instance
    free: Flags
    fixed_totals: Totals
    """What the fixed units add to the totals, shipping aside. The cost includes all of today's stock."""
    stock: Floats
    """By group, what the free units hold."""
    at_least: Floats
    at_most: Floats
    """By rule, how many free units it must and may count."""

    @classmethod
    def of(cls, instance: Instance) -> "Coupling":
        """Fix the frozen units, as they are today."""
        return cls.around(evaluate(instance), instance.frozen)

    @classmethod
    def around(cls, state: Evaluation, fixed: Flags) -> "Coupling":
        """Fix some units as they are in a valid allocation."""
        instance = state.instance
        stock = instance.stock
        fixed_totals = Totals(
            cost=float(instance.holdings.cost(state.strongest)[fixed].sum() + stock.cost_each @ stock.today),
            efficiency=float(state.unit_efficiency[fixed].sum()),
            closures=float(state.closes[fixed].sum()),
        )
        counted = state.rule_counts(among=fixed)
        at_least, at_most = rule_ranges(instance)
        shared = stock.by_group(state.amounts[~fixed], ~fixed)
        return cls(instance, ~fixed, fixed_totals, shared, at_least - counted, at_most - counted)

    @property
    def may_close(self) -> Flags:
        """Marks the free units that are open today, each of which is a closure unless it stays open."""
        return self.free & self.instance.open_today

    @property
    def most_closures(self) -> float:
        limit = self.instance.max_closures
        return inf if limit is None else limit - self.fixed_totals.closures

    @property
    def totals_if_all_close(self) -> Totals:
        """The constants of a formulation, in which each unit that stays open takes one from the closures."""
        return self.fixed_totals._replace(closures=self.fixed_totals.closures + self.may_close.sum())

    def add_stock_rows(self, builder: Builder) -> tuple[Ints, list[Term]]:
        """Add a row for each group, to which the caller adds what free units hold, in `instance.column_measure`.

        Return those rows, and the cost of the stock changes in them.
        """
        component = self.instance.stock.component
        stock = self.stock / self.instance.column_measure[component]
        rows = builder.rows(len(stock), lower=stock, upper=stock, name="stock")
        changes = ChangeColumns.add(builder, self.instance, component, stock)
        changes.add_to(builder, rows, added=-1, released=1)
        return rows, changes.cost

    def add_rule_rows(self, builder: Builder, rules: Ints | slice = slice(None)) -> Ints:
        """Add a row for each of these rules. The caller adds the free units that it counts."""
        at_least, at_most = self.at_least[rules], self.at_most[rules]
        return builder.rows(len(at_least), lower=at_least, upper=at_most, name="rule")

    def add_closures_limit(self, builder: Builder, still_open: Ints) -> None:
        """Add the limit, if there is one, on columns that count those of `may_close` that stay open."""
        if self.most_closures < inf:
            builder.rows((), (1, still_open), lower=self.may_close.sum() - self.most_closures, name="closures_limit")


def rule_ranges(instance: Instance) -> tuple[Floats, Floats]:
    """Return how many units each rule must count, and how many it may."""
    at_least = [rule.at_least or 0 for rule in instance.rules]
    at_most = [inf if rule.at_most is None else rule.at_most for rule in instance.rules]
    return np.array(at_least, float), np.array(at_most, float)
