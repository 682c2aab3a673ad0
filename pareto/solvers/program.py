"""A mixed-integer linear program as arrays, and a builder for writing one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pareto import limits
from pareto.errors import InputError
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import FEASIBILITY
from pareto.solvers.names import Block, Names
from pareto.solvers.nonlinear.features import Features

Term = tuple[ArrayLike, ArrayLike]
"""Coefficients and the columns that they multiply."""


@dataclass(frozen=True)
class Program:
    """`row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`. Each solve brings its objective."""

    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    tolerance: float = FEASIBILITY
    """How far a solution may break a row, or stray from a whole number."""
    leading: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Integer columns to branch on first. They are sums of others, so presolve, which removes them, is left out."""
    column_names: Sequence[str] = ()
    row_names: Sequence[str] = ()
    """One for each, or none at all. They serve messages and exports, and are no part of the mathematics."""
    features: Features = field(default_factory=Features)
    """What a user's model has beyond linear rows."""
    branch_on_lps: bool = False
    """True where a few nodes settle most questions, so that it pays to branch on warm LPs."""
    rounded: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Columns that must be whole, but are too large to be `integer`. See solvers/rounding.py."""

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def is_rounded(self) -> Flags:
        return np.isin(np.arange(self.size), self.rounded)

    @property
    def is_continuous(self) -> bool:
        """Whether nothing needs branching, so that the program is convex and its solves have duals."""
        return not (self.integer.any() or self.rounded.size or self.features.discrete)

    @property
    def needs_gurobi(self) -> bool:
        """Whether it has features, other than the quadratic objectives of a continuous program."""
        features = self.features
        return bool(features) and not (self.is_continuous and features.stand_ins.size == len(features.parts))

    def row_name(self, row: int) -> str:
        return self.row_names[row] if len(self.row_names) else f"R{row}"

    def vector(self, *terms: Term) -> Floats:
        """Return the linear function made of `terms`, as one coefficient for each column."""
        vector = np.zeros(self.size)
        for coefficients, columns in terms:
            values, at = np.broadcast_arrays(np.asarray(coefficients, float), np.asarray(columns, np.int64))
            np.add.at(vector, at, values)
        return vector

    def ranged_rows(self) -> tuple[NDArray[np.str_], Floats, Floats]:
        return as_ranges(self.row_lower, self.row_upper)


def as_ranges(lower: Floats, upper: Floats) -> tuple[NDArray[np.str_], Floats, Floats]:
    """Return rows as in an MPS file: senses, right-hand sides, and each range's width below its side."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    only_lower = has_lower & ~has_upper
    widths = np.where(has_lower & has_upper, upper - lower, 0.0)
    senses = np.select([only_lower, ~has_lower, widths == 0], ["G", "L", "E"], "R")
    return senses, np.where(only_lower, lower, upper), widths


class Builder:
    """Collects blocks of columns and rows, and hands back their indices in the shape asked for."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.empty((0, 3))]
        self._rows: list[Floats] = [np.empty((0, 2))]
        self._entries: list[Floats] = [np.empty((0, 3))]
        self._column_count = self._row_count = 0
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []
        self.leading: Ints = np.empty(0, np.int64)
        self.rounded: Ints = np.empty(0, np.int64)
        self.features = Features()

    @classmethod
    def extending(cls, program: Program) -> "Builder":
        builder = cls()
        builder.columns(program.size, program.lower, program.upper, integer=program.integer, name=program.column_names)
        builder.rows(len(program.row_lower), lower=program.row_lower, upper=program.row_upper, name=program.row_names)
        entries = program.matrix.tocoo()
        builder.add(entries.row, entries.data, entries.col)
        builder.leading = program.leading
        builder.rounded = program.rounded
        builder.features = program.features
        return builder

    def columns(
        self,
        shape: int | tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        integer: ArrayLike = False,
        name: str | Sequence[str] = "",
    ) -> Ints:
        """Add columns. `name` says what the whole block is for, or names each of them."""
        if self._column_count + np.prod(shape) > limits.COLUMNS:
            raise InputError(
                f"the model would have more than {limits.COLUMNS:,} variables; use the pooled formulation, "
                "or fewer units, components, levels or rule statuses"
            )
        index = _block(self._column_count, shape)
        self._column_count += index.size
        self._columns.append(_side_by_side(index.shape, lower, upper, integer))
        self._column_blocks.append(Block(index.shape, name))
        return index

    def rows(
        self,
        shape: int | tuple[int, ...],
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        name: str | Sequence[str] = "",
    ) -> Ints:
        """Add `lower <= sum of terms <= upper`. Axes that a term has beyond `shape` are summed."""
        index = _block(self._row_count, shape)
        self._row_count += index.size
        self._rows.append(_side_by_side(index.shape, lower, upper))
        self._row_blocks.append(Block(index.shape, name))
        for coefficients, columns in terms:
            summed = max(np.ndim(columns), np.ndim(coefficients)) - index.ndim
            self.add(index.reshape(index.shape + (1,) * summed), coefficients, columns)
        return index

    def add(self, rows: ArrayLike, coefficients: ArrayLike, columns: ArrayLike) -> None:
        """Add terms to rows that exist. The three arguments broadcast together."""
        shape = np.broadcast_shapes(np.shape(rows), np.shape(coefficients), np.shape(columns))
        self._entries.append(_side_by_side(shape, rows, columns, coefficients))

    def build(self, tolerance: float = FEASIBILITY) -> Program:
        lower, upper, integer = np.concatenate(self._columns).T.copy()
        row_lower, row_upper = np.concatenate(self._rows).T.copy()
        rows, columns, values = np.concatenate(self._entries).T
        matrix = sparse.csr_array(
            (values, (rows.astype(np.int32), columns.astype(np.int32))), shape=(self._row_count, self._column_count)
        )
        matrix.eliminate_zeros()
        return Program(
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            integer=integer > 0,
            tolerance=tolerance,
            leading=self.leading,
            column_names=Names(self._column_blocks, "C"),
            row_names=Names(self._row_blocks, "R"),
            features=self.features,
            rounded=self.rounded,
        )


def _block(first: int, shape: int | tuple[int, ...]) -> Ints:
    return np.arange(first, first + int(np.prod(shape)), dtype=np.int64).reshape(shape)


def _side_by_side(shape: tuple[int, ...], *arrays: ArrayLike) -> Floats:
    return np.column_stack([np.broadcast_to(np.asarray(array, float), shape).ravel() for array in arrays])
