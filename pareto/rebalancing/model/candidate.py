"""The solutions that engines find: an allocation alone, or a plan with its transfers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pareto.rebalancing.model.coupling import rule_ranges
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Moves
from pareto.rebalancing.model.totals import Totals
from pareto.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution with its plain evaluation. It need not be valid."""

    after: Evaluation
    shipping: float
    hires: float

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.after.cost, self.after.efficiency, self.shipping, self.after.closures, self.hires)

    @cached_property
    def faults(self) -> list[str]:
        return self.after.faults()


@dataclass(frozen=True, eq=False)
class Allocation(Candidate):
    """What each unit holds, with shipping left out."""

    packed: Floats

    @classmethod
    def of(cls, after: Evaluation, packed: Floats) -> "Allocation":
        return cls(after, 0.0, 0.0, packed)


@dataclass(frozen=True, eq=False)
class CandidatePlan(Candidate):
    """Transfers and what they lead to. They may pass a limit or break a rule, which a search then repairs."""

    moves: Moves

    @classmethod
    def of(cls, instance: Instance, moves: Moves) -> "CandidatePlan":
        return cls(moves.replay(instance), moves.shipping(instance), moves.changes.hires, moves)

    @cached_property
    def faults(self) -> list[str]:
        return self.moves.faults(self.after.instance, self.after)

    @cached_property
    def breaches(self) -> Floats:
        """By how many units each rule is broken."""
        counts = self.after.rule_counts()
        return np.abs(counts - np.clip(counts, *rule_ranges(self.after.instance)))
