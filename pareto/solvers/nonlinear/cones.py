"""Finds the second-order cone in a quadratic row that has linear terms, or whose apex is not a column of its own.

Completing the square turns the row into `(x - centre)' Q (x - centre) + constant <= 0`. That is a double cone if the
constant is not negative and Q is a sum of squares less one product of linear terms. It is convex if the bounds leave
only one of its two halves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import SEMIDEFINITE_RESIDUAL
from pareto.solvers.nonlinear.convexity import blocks, square_factor
from pareto.solvers.nonlinear.feature_kinds import Quadratic

WRITTEN_DIGITS = 1e-11
"""Files round their numbers, so a difference may miss 0 by this share of its terms."""
ARITHMETIC = 1e-14
"""A smaller share than this is what floating-point arithmetic left of a zero."""


@dataclass(frozen=True)
class Affine:
    """`coefficients @ x[columns] + constant`."""

    columns: Ints
    coefficients: Floats
    constant: float

    def least(self, lower: Floats, upper: Floats) -> float:
        terms = self.coefficients * np.where(self.coefficients > 0, lower[self.columns], upper[self.columns])
        least = float(terms.sum() + self.constant)
        return 0.0 if abs(least) <= WRITTEN_DIGITS * abs(self.constant) else least


@dataclass(frozen=True)
class Cone:
    """The squares of `roots`, plus `constant`, are at most the square of one side or the product of two."""

    roots: list[Affine]
    constant: float
    sides: list[Affine]
    """They are never negative."""


@dataclass(frozen=True)
class _Block:
    """A group of columns that no product links to others, and its part of Q and of the centre."""

    columns: Ints
    matrix: Floats
    centre: Floats

    def affine(self, coefficients: Floats) -> Affine:
        used = coefficients != 0
        return Affine(self.columns[used], coefficients[used], float(-coefficients @ self.centre))


def as_cone(row: Quadratic, lower: Floats, upper: Floats) -> Cone | None:
    """Return the cone that the row states within the columns' bounds, or None if none is found."""
    completed = _completed_square(row)
    if completed is None:
        return None
    groups, constant = completed
    roots, indefinite = [], []
    for block in groups:
        if (factor := square_factor(block.matrix)) is None:
            indefinite.append(block)
        else:
            roots += [block.affine(line) for line in factor]
    if len(indefinite) != 1:
        return None
    [block] = indefinite
    for first, second in _products(block.matrix):
        for sign in (1.0, -1.0):
            sides = [block.affine(sign * first), block.affine(sign * second)]
            if not _only_positive_half([side.least(lower, upper) for side in sides], constant):
                continue
            if (rest := _remaining_squares(block.matrix, first, second)) is not None:
                return Cone([*roots, *map(block.affine, rest)], constant, sides[:1] if first is second else sides)
    return None


def _completed_square(row: Quadratic) -> tuple[list[_Block], float] | None:
    """Return the blocks and the constant, or None if a linear term is left over or the constant is negative."""
    linear = dict(zip(row.terms.tolist(), row.coefficients.tolist(), strict=True))
    groups, constant, size = [], -row.upper, abs(row.upper)
    for columns, matrix in blocks(row, np.ones(len(row.products), bool)):
        half = np.array([linear.pop(column, 0.0) for column in columns.tolist()]) / 2
        centre = -_inverse(matrix) @ half
        if not _solves(matrix, centre, -half):
            return None
        groups.append(_Block(columns, matrix, centre))
        constant += half @ centre
        size += np.abs(half) @ np.abs(centre)
    if linear or constant < -WRITTEN_DIGITS * size:
        return None
    return groups, float(constant) if constant > ARITHMETIC * size else 0.0


def _products(matrix: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the factors of each product that may leave a sum of squares when it is added. A square has one, twice."""
    diagonal = _diagonal(matrix)
    for at in np.flatnonzero(diagonal < 0):  # all the terms of one column, as a square
        side = matrix[at] / np.sqrt(-diagonal[at])
        yield side, side
    for at in np.flatnonzero(diagonal == 0):  # all the terms of two columns, as a product
        for other in np.flatnonzero(matrix[at]):
            multiple = matrix[at] / matrix[at, other]
            yield multiple, diagonal[other] * multiple - 2 * matrix[other]
    inverse = _diagonal(_inverse(matrix))
    for at in np.flatnonzero(inverse < 0):  # the square of one column alone
        side = (np.arange(len(matrix)) == at) / np.sqrt(-inverse[at])
        yield side, side


def _diagonal(matrix: Floats) -> Floats:
    """Take out what rounding left of zeros, since dividing by that would give terms too large to check."""
    return np.where(np.abs(matrix.diagonal()) > WRITTEN_DIGITS * np.abs(matrix).max(axis=0), matrix.diagonal(), 0.0)


def _only_positive_half(least: list[float], constant: float) -> bool:
    """Tell whether sides with these least values are never negative where their product is at least the constant."""
    low, high = sorted(least)
    if low >= 0 or high > 0:
        return True
    return constant > (low * high if high else 0.0)


def _remaining_squares(matrix: Floats, first: Floats, second: Floats) -> Floats | None:
    """Return the linear terms whose squares add up to the matrix plus a product, or None if there are none."""
    product = (np.outer(first, second) + np.outer(second, first)) / 2
    rest = matrix + product
    rest[np.abs(rest) <= SEMIDEFINITE_RESIDUAL * np.abs(product)] = 0.0
    used = np.flatnonzero(rest.any(axis=0))
    if not used.size:
        return rest[used]
    factor = square_factor(rest[used][:, used])
    return None if factor is None else factor @ np.eye(len(rest))[used]


def _inverse(matrix: Floats) -> Floats:
    """Return a generalised inverse that does not depend much on the columns' units."""
    sizes = np.sqrt(np.abs(matrix).max(axis=0))
    scale = np.outer(sizes, sizes)
    return np.linalg.pinv(matrix / scale, WRITTEN_DIGITS, hermitian=True) / scale


def _solves(matrix: Floats, x: Floats, side: Floats) -> bool:
    return bool((np.abs(matrix @ x - side) <= SEMIDEFINITE_RESIDUAL * (np.abs(matrix) @ np.abs(x)).max()).all())
