"""A model as it was written, with any number of objectives. Each reader fills one."""

import logging
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from math import copysign, inf
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pareto.errors import InputError
from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.nonlinear.feature_kinds import Feature, Function, OrderedSet, Piecewise

log = logging.getLogger("pareto")

INFINITE = 1e20
"""Solvers and their files take a bound or right-hand side of this size as no limit."""
FUNCTIONS = ("abs", "min", "max", "and", "or")

Product = tuple[int, int, float]
"""Two columns, and the coefficient of their product."""
Points = list[tuple[float, float]]


@dataclass
class Expression:
    """A column may occur more than once."""

    columns: list[int] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    constant: float = 0.0
    products: list[Product] = field(default_factory=list)
    curves: dict[int, Points] = field(default_factory=dict)
    """Piecewise-linear functions of single columns."""
    refusal: InputError | None = None
    """Why it could not be copied. That matters only if it is chosen as an objective."""

    def add(self, other: "Expression", factor: float) -> None:
        """Add a multiple of another expression, which has no curve of the same column."""
        self.columns += other.columns
        self.coefficients += [factor * value for value in other.coefficients]
        self.constant += factor * other.constant
        self.products += [(left, right, factor * value) for left, right, value in other.products]
        self.refusal = self.refusal or other.refusal
        self.curves |= {column: [(x, factor * y) for x, y in points] for column, points in other.curves.items()}


@dataclass
class Objective:
    name: str
    maximise: bool
    expression: Expression = field(default_factory=Expression)
    active: bool = True
    """Pyomo lets an objective be deactivated. It is then chosen only for want of others, or by name."""


class WrittenModel:
    def __init__(self, source: str) -> None:
        self.source = source
        self.takes_rows_literally = False
        """Skip the sign check and the search for a range's other half when a row is an objective, as old runs did."""
        self.objectives: list[Objective] = []
        self.named: dict[str, Callable[[], Expression]] = {}
        """What else has a name and may serve as an objective. It is copied only if it is chosen."""

        self.column_names: list[str] = []
        self.column_at: dict[str, int] = {}
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: set[int] = set()
        self.binary: set[int] = set()
        self.semi: set[int] = set()
        self.constant_columns: set[int] = set()
        """Columns that are fixed at 1 only to carry an objective's constant."""
        self.families: dict[str, pd.Series] = {}
        """The columns of each indexed variable under its own index, where a library gives one."""

        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")
        # What only some rows have. A constant is already taken off the row's sides.
        self.row_constants: dict[int, float] = {}
        self.row_products: dict[int, list[Product]] = {}
        self.row_switches: dict[int, tuple[int, int]] = {}
        self.row_measures: dict[int, Callable[[], Expression]] = {}
        """What a row stands for as an objective, where a library has rearranged the left side that the user wrote."""

        self.features: list[Feature] = []
        self._doubts: dict[str, tuple[str, int]] = {}

    def column(self, name: str) -> int:
        """Return the column of this name, which is added if it is new."""
        at = self.column_at.get(name)
        if at is None:
            at = self.column_at[name] = len(self.column_names)
            self.column_names.append(name)
            self.lower.append(0.0)
            self.upper.append(inf)
        return at

    def add_column(self, name: str, lower: float = -inf, upper: float = inf) -> int:
        """Add a column that is not looked up by its name."""
        self.column_names.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.column_names) - 1

    def add_columns(self, names: list[str], lower: Floats | float, upper: Floats | float) -> Ints:
        """Add columns that are looked up by their names."""
        columns = range(len(self.column_names), len(self.column_names) + len(names))
        self.column_names += names
        self.column_at.update(zip(names, columns, strict=True))
        self.lower += np.broadcast_to(lower, len(names)).tolist()
        self.upper += np.broadcast_to(upper, len(names)).tolist()
        return np.arange(columns.start, columns.stop)

    def add_rows(self, names: list[str], senses: NDArray[np.str_], values: Floats) -> Ints:
        """Add rows that have no entries so far, each with "<", ">" or "=" and a right-hand side."""
        self.row_names += names
        self.row_lower += np.where(senses == "<", -inf, limits(values)).tolist()
        self.row_upper += np.where(senses == ">", inf, limits(values)).tolist()
        return np.arange(len(self.row_names) - len(names), len(self.row_names))

    def add_row(self, name: str, expression: Expression, lower: float, upper: float) -> int:
        row = len(self.row_names)
        self.row_names.append(name or f"R{row}")
        self.row_lower.append(lower - expression.constant)
        self.row_upper.append(upper - expression.constant)
        self.entry_rows.extend([row] * len(expression.columns))
        self.entry_columns.extend(expression.columns)
        self.entry_values.extend(expression.coefficients)
        if expression.constant:
            self.row_constants[row] = expression.constant
        if expression.products:
            self.row_products[row] = expression.products
        return row

    def add_entry(self, row: int, column: int, value: float) -> None:
        self.entry_rows.append(row)
        self.entry_columns.append(column)
        self.entry_values.append(value)

    def add_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        self.entry_rows.frombytes(rows.astype(np.intc).tobytes())
        self.entry_columns.frombytes(columns.astype(np.intc).tobytes())
        self.entry_values.frombytes(values.astype(float).tobytes())

    def row_expression(self, row: int) -> Expression:
        own = np.asarray(self.entry_rows) == row
        columns, values = np.asarray(self.entry_columns)[own], np.asarray(self.entry_values)[own]
        return Expression(
            columns.tolist(), values.tolist(), self.row_constants.get(row, 0.0), self.row_products.get(row, [])
        )

    def add_set(self, name: str, width: int, members: list[tuple[int, float]], line: int = 0) -> None:
        """Add an SOS constraint, from its columns and the weights that order them."""
        if width == 2 and len({weight for _, weight in members}) < len(members):
            raise self.refusal(line, f"two members of the SOS2 constraint {name} share a weight; give each its own")
        ordered = [column for column, _ in sorted(members, key=lambda member: member[1])]
        self.features.append(OrderedSet(name, width, np.array(ordered, np.int64)))

    def require_function(self, name: str, function: str, line: int = 0) -> None:
        if function not in FUNCTIONS:
            kind = "nonlinear" if function == "nl" else function.upper()
            raise self.unsupported(line, f"the {kind} constraint {name}")

    def add_function(
        self, name: str, function: Any, result: int, arguments: list[int], constants: list[float], line: int = 0
    ) -> None:
        """Add `result = function(arguments and constants)`, for one of `FUNCTIONS`."""
        constants = [value for value in constants if abs(value) < INFINITE]
        if (constants and function not in ("min", "max")) or (function == "abs" and len(arguments) != 1):
            raise self.refusal(line, f"{name}: ABS takes one variable, and AND and OR only variables; correct it")
        if function in ("and", "or"):
            self.binary.update([result, *arguments])
        constant = (min if function == "min" else max)(constants, default=None)
        self.features.append(Function(name, function, result, np.array(arguments, np.int64), constant))

    def add_curve(self, name: str, argument: int, result: int, points: Points, line: int = 0) -> None:
        if len(points) < 2 or any(after[0] < before[0] for before, after in pairwise(points)):
            raise self.refusal(line, f"the piecewise-linear {name} needs two or more points; list them by rising x")
        across, up = np.array(points, float).T
        self.features.append(Piecewise(name, argument, result, across, up))

    def add_sloped_curve(
        self, name: str, argument: int, result: int, points: Points, slopes: tuple[float, float], line: int
    ) -> None:
        """Add a curve in CPLEX's form, which gives the slopes before the first point and after the last."""
        if points:
            (first_x, first_y), (last_x, last_y) = points[0], points[-1]
            step = last_x - first_x or 1.0
            points = [(first_x - step, first_y - step * slopes[0]), *points, (last_x + step, last_y + step * slopes[1])]
        self.add_curve(name, argument, result, points, line)

    def refusal(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {problem}" if line else f"{self.source}: {problem}")

    def unsupported(self, line: int, what: str) -> InputError:
        return self.refusal(
            line,
            f"pareto does not take {what}; write that part with linear, piecewise-linear or convex quadratic terms",
        )

    def foreign_variable(self, what: str) -> InputError:
        return self.refusal(0, f"{what} uses a variable that is not in this model; build it from the model's own")

    def not_an_expression(self, given: object) -> InputError:
        remedy = "give one linear or quadratic expression for each, or a variable that a constraint sets equal to it"
        if isinstance(given, str):
            remedy = f'give names with their directions, as in `objectives=["min:{given}"]`'
        return self.refusal(0, f"an objective is a {type(given).__name__}; {remedy}")

    def doubt(self, kind: str, line: int, message: str) -> None:
        """Note something that is read as written, but is often a slip. The first of each kind is shown."""
        first, count = self._doubts.get(kind, (str(self.refusal(line, message)), 0))
        self._doubts[kind] = first, count + 1

    def warn(self) -> None:
        for first, count in self._doubts.values():
            log.warning("%s%s.", first, f" (and {count - 1:,} more like it)" if count > 1 else "")


def limit(value: float) -> float:
    return copysign(inf, value) if abs(value) >= INFINITE else value


def limits(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE, np.copysign(inf, values), values)


def sides(sense: str, value: float) -> tuple[float, float]:
    """Return the lower and upper limit that "<", ">" or "=" and a right-hand side stand for."""
    return -inf if sense == "<" else limit(value), inf if sense == ">" else limit(value)
