"""One point of a frontier, in the objectives' own names and signs."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pareto.errors import did_you_mean
from pareto.frontier.problem import Axes, Solution
from pareto.runtime.arrays import Floats


@dataclass(frozen=True, repr=False)
class Point:
    """The values at one solution. It unpacks into its two objectives, and offers each by its own name.

    Attributes
    ----------
    cost, efficiency
        For units, the true totals on every kind of curve. In a user's model, always the first and the second
        objective, whatever they are called; ``point["cost"]`` is the objective of that name.
    x
        The solution as an array. `Sweep.solution` gives it with names.
    objectives
        The two objectives by name, in order. Each is also ``point["name"]`` and ``point.name``.

    Examples
    --------
    >>> point = pareto.Point(4.0, 7.5, objectives={"hours": 4.0, "tonnes": 7.5})
    >>> hours, tonnes = point
    >>> point.hours, point["tonnes"]
    (4.0, 7.5)
    """

    cost: float
    efficiency: float
    x: Floats = field(default_factory=lambda: np.empty(0), compare=False)
    objectives: dict[str, float] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not self.objectives:
            object.__setattr__(self, "objectives", {"cost": self.cost, "efficiency": self.efficiency})

    @property
    def first(self) -> float:
        """The objective that the curve's steps limit, which is the cost on a curve over budgets."""
        return self[0]

    @property
    def second(self) -> float:
        """The objective that each step optimises: the efficiency, or a model's second."""
        return self[1]

    def __iter__(self) -> Iterator[float]:
        return iter(self.objectives.values())

    def __getitem__(self, which: str | int) -> float:
        if not isinstance(which, str):
            return tuple(self)[which]
        if which not in self.objectives:
            raise KeyError(self._unknown(which))
        return self.objectives[which]

    def __getattr__(self, name: str) -> float:
        # Pickle and copy ask for attributes before the fields exist.
        if name not in vars(self).get("objectives", ()):
            raise AttributeError(self._unknown(name) if "objectives" in vars(self) else name)
        return self.objectives[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self.objectives)]

    def __repr__(self) -> str:
        shown = self.objectives if self.first == self.cost else self.objectives | {"cost": self.cost}
        return f"Point({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    def _unknown(self, name: str) -> str:
        known = " and ".join(self.objectives)
        return f"this point has no {name!r}{did_you_mean(name, self.objectives)}; its objectives are {known}"


def point_at(axes: Axes, solution: Solution, cost: float | None = None) -> Point:
    """Put a solution in the user's signs. `cost` is given where `Point.cost` is not the first objective."""
    first, second = axes.flip(solution.z)
    objectives = dict(zip(axes.names, (first, second), strict=True))
    return Point(first if cost is None else cost, second, solution.x, objectives)
