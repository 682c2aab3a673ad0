"""What the pooled formulation needs from the pool of one class."""

from abc import ABC, abstractmethod

from pareto.rebalancing.model.allocation import Groups
from pareto.rebalancing.model.bands import Bands
from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.program import Term


class Pool(ABC):
    """The columns and rows that stand for all units of one class."""

    bands: Bands
    """The bands of the weakest status, by which rules count."""
    held: Ints
    """Columns of what the pool holds, in `instance.column_measure`, with the components on the last axis."""
    open: Ints
    """Columns that add up to the number of open units."""
    implied: Ints
    """Columns that must be whole, but rarely need branching."""
    cost: list[Term]
    efficiency: list[Term]
    by_band: list[tuple[Ints, float, Ints]]
    """Bands, a sign and columns, which add up to the number of units in each band."""

    @abstractmethod
    def groups(self, columns: Floats) -> tuple[Groups, Ints, Ints]:
        """Return a solution's groups of like units, with the size and the weakest band of each."""
