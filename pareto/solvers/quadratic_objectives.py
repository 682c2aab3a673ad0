"""A program's quadratic objectives, for solvers that minimise one as it is and leave its stand-in column at zero."""

from dataclasses import dataclass

from pareto.runtime.arrays import Floats
from pareto.solvers.nonlinear.feature_kinds import Quadratic
from pareto.solvers.program import Program


@dataclass(frozen=True)
class QuadraticObjective:
    """Its stand-in `column` is in one `row`, which adds up the objective in that row's last column, the `total`."""

    part: Quadratic
    column: int
    row: int
    total: int

    @classmethod
    def of(cls, part: Quadratic, program: Program) -> "QuadraticObjective":
        column = int(part.terms[-1])
        [row] = program.matrix[:, [column]].nonzero()[0].tolist()
        return cls(part, column, row, int(program.matrix[[row]].indices.max()))

    def weight(self, costs: Floats) -> float:
        """Return what the products are multiplied by in an objective with these costs."""
        return float(-costs[self.column] / self.part.coefficients[-1])


def settled(program: Program, objectives: list[QuadraticObjective], found: Floats) -> Floats:
    """Give each quadratic objective its true value, in its own column and in its total."""
    x = program.features.settled(found)
    for each in objectives:
        moved = program.matrix[each.row, each.column] * (x[each.column] - found[each.column])
        x[each.total] -= moved / program.matrix[each.row, each.total]
    return x
