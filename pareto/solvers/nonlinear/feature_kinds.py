"""The constraints that a user's model may have beyond linear rows, as plain data that no solver owns.

Each kind can say how far a solution breaks it, and rewrite itself for scaled columns, where the user's
value is `scale * x`. Violations are relative to the size of the terms, and no column counts as smaller than 1.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from pareto.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Indicator:
    """`lower <= coefficients @ x[terms] <= upper` holds wherever `x[switch] == when`."""

    name: str
    switch: int
    when: int
    terms: Ints
    coefficients: Floats
    lower: float
    upper: float
    kind = "indicator constraint"

    @property
    def columns(self) -> Ints:
        return np.append(self.terms, self.switch)

    def violation(self, x: Floats) -> float:
        if round(x[self.switch]) != self.when:
            return 0.0
        value = float(self.coefficients @ x[self.terms])
        size = float(np.abs(self.coefficients) @ _sizes(x[self.terms]))
        return max(self.lower - value, value - self.upper, 0.0) / (size or 1.0)

    def scaled(self, scale: Floats) -> Self:
        coefficients = self.coefficients * scale[self.terms]
        unit = _typical(coefficients)
        return replace(self, coefficients=coefficients / unit, lower=self.lower / unit, upper=self.upper / unit)


@dataclass(frozen=True, eq=False)
class OrderedSet:
    """At most `width` of the columns are not zero, and those are neighbours."""

    name: str
    width: int
    columns: Ints
    kind = "SOS constraint"

    def violation(self, x: Floats) -> float:
        values = np.abs(x[self.columns])
        if len(values) <= self.width:
            return 0.0
        first = int(np.convolve(values, np.ones(self.width), "valid").argmax())
        others = np.delete(values, np.arange(first, first + self.width))
        return float(others.max() / _sizes(values).max())

    def scaled(self, scale: Floats) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class Function:
    """`x[result]` is a function of `x[arguments]`, and for min and max of a constant too."""

    name: str
    function: Literal["abs", "min", "max", "and", "or"]
    result: int
    arguments: Ints
    constant: float | None = None

    @property
    def kind(self) -> str:
        return f"{self.function.upper()} constraint"

    @property
    def columns(self) -> Ints:
        return np.append(self.arguments, self.result)

    def violation(self, x: Floats) -> float:
        values = x[self.arguments].tolist() + ([] if self.constant is None else [self.constant])
        if self.function == "abs":
            value = abs(values[0])
        elif self.function in ("min", "and"):
            value = min(values, default=1.0)
        else:
            value = max(values, default=0.0)
        return abs(x[self.result] - value) / max(abs(value), 1.0)

    def scaled(self, scale: Floats) -> Self:
        return self if self.constant is None else replace(self, constant=self.constant / scale[self.result])


@dataclass(frozen=True, eq=False)
class Piecewise:
    """`(x[argument], x[result])` lies on the line through the points, whose first and last pieces run on."""

    name: str
    argument: int
    result: int
    across: Floats
    up: Floats
    kind = "piecewise-linear constraint"

    @property
    def columns(self) -> Ints:
        return np.array([self.argument, self.result])

    def violation(self, x: Floats) -> float:
        """Return the distance to the nearest piece. Unlike a height, that is also defined at a jump."""
        point = x[self.columns]
        corners = (np.column_stack([self.across, self.up]) - point) / _sizes(point)
        starts, steps = corners[:-1], np.diff(corners, axis=0)
        least, most = np.zeros(len(steps)), np.ones(len(steps))
        if steps[0, 0] > 0:
            least[0] = -np.inf
        if steps[-1, 0] > 0:
            most[-1] = np.inf
        squared_lengths = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
        along = np.clip(-(starts * steps).sum(axis=1) / squared_lengths, least, most)
        return float(np.linalg.norm(starts + along[:, None] * steps, axis=1).min())

    def scaled(self, scale: Floats) -> Self:
        return replace(self, across=self.across / scale[self.argument], up=self.up / scale[self.result])


@dataclass(frozen=True, eq=False)
class SemiContinuous:
    """`x[column]` is zero, or between `lower` and `upper`. The program's own bounds for it include zero."""

    name: str
    column: int
    lower: float
    upper: float
    kind = "semi-continuous variable"

    @property
    def columns(self) -> Ints:
        return np.array([self.column])

    def violation(self, x: Floats) -> float:
        value = x[self.column]
        outside = max(self.lower - value, value - self.upper, 0.0)
        return min(abs(value), outside) / max(abs(value), 1.0)

    def scaled(self, scale: Floats) -> Self:
        return replace(self, lower=self.lower / scale[self.column], upper=self.upper / scale[self.column])


@dataclass(frozen=True, eq=False)
class Quadratic:
    """`products @ (x[left] * x[right]) + coefficients @ x[terms] <= upper`."""

    name: str
    left: Ints
    right: Ints
    products: Floats
    terms: Ints
    coefficients: Floats
    upper: float
    objective: bool = False
    """If true, the last of `terms` is a column that stands for the rest in an objective, which makes the row tight."""
    squared: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    """Marks the products that add up to a sum of squares. In each of the others, one factor is a binary."""
    cone: bool = False
    """If true, the one other product is negative, and its factors are not."""

    @property
    def kind(self) -> str:
        return "quadratic objective" if self.objective else "quadratic constraint"

    @property
    def columns(self) -> Ints:
        return np.concatenate([self.left, self.right, self.terms])

    def excess(self, x: Floats) -> float:
        return float(self.products @ (x[self.left] * x[self.right]) + self.coefficients @ x[self.terms] - self.upper)

    def violation(self, x: Floats) -> float:
        size = np.abs(self.products) @ (_sizes(x[self.left]) * _sizes(x[self.right]))
        size += np.abs(self.coefficients) @ _sizes(x[self.terms])
        return max(self.excess(x), 0.0) / float(size)

    def scaled(self, scale: Floats) -> Self:
        products = self.products * scale[self.left] * scale[self.right]
        coefficients = self.coefficients * scale[self.terms]
        unit = _typical(np.array([np.abs(products).max()]))
        return replace(self, products=products / unit, coefficients=coefficients / unit, upper=self.upper / unit)


Feature = Indicator | OrderedSet | Function | Piecewise | SemiContinuous | Quadratic


def _sizes(values: Floats) -> Floats:
    return np.maximum(np.abs(values), 1.0)


def _typical(coefficients: Floats) -> float:
    """Return a power of two in the middle of the coefficients' range, so that dividing by it is exact."""
    sizes = np.abs(coefficients[coefficients != 0])
    return float(2 ** np.rint(np.log2([sizes.min(), sizes.max()]).mean())) if sizes.size else 1.0
