"""A MILP as a problem for the frontier methods."""

from dataclasses import dataclass

from pareto.frontier.milp.biobjective import Biobjective
from pareto.frontier.milp.linear import LinearOracle
from pareto.frontier.milp.oracle import MilpOracle
from pareto.solvers.choice import Choice


@dataclass(frozen=True)
class Milp(Biobjective):
    """A `Problem` that picks the oracle to suit its objectives."""

    def open(self, choice: Choice, gap: float) -> MilpOracle:
        if self.is_lp:
            return LinearOracle(self, choice, gap)
        if self.program.is_continuous and self.program.features.stand_ins.size:
            from pareto.frontier.milp.convex import ConvexOracle  # slow to import, and linear models do without it

            return ConvexOracle(self, choice, gap)
        return MilpOracle(self, choice, gap)
