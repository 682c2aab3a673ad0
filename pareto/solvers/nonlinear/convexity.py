"""Tells the quadratic terms that have a provable frontier from those that are refused, and factors them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy
from scipy import sparse

from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import SEMIDEFINITE_RESIDUAL, ZERO_PIVOT
from pareto.solvers.nonlinear.feature_kinds import Quadratic


def as_convex(row: Quadratic, lower: Floats, binary: Flags) -> Quadratic | None:
    """Return the row with its squares marked, or None if what it bounds is not convex.

    Beside a sum of squares it may have products with a binary, which solvers make linear exactly. Or it may be a
    cone, `squares <= t * t` or `squares <= s * t`, where s and t are never negative.
    """
    smooth = ~(binary[row.left] | binary[row.right])
    for squared in (np.ones_like(smooth), smooth):
        if _is_sum_of_squares(row, squared):
            return replace(row, squared=squared)
    if row.terms.size or row.upper > 0:
        return None
    for term in np.flatnonzero((row.products < 0) & (lower[row.left] >= 0) & (lower[row.right] >= 0)):
        apex = [row.left[term], row.right[term]]
        squared = ~(np.isin(row.left, apex) | np.isin(row.right, apex))
        if (~squared).sum() == 1:
            return replace(row, squared=squared, cone=True) if _is_sum_of_squares(row, squared) else None
    return None


def square_roots(row: Quadratic) -> list[tuple[Ints, Floats]]:
    """Return the columns and coefficients of linear terms whose squares add up to the products marked as squares."""
    roots = []
    for members, matrix in blocks(row, row.squared):
        factor = square_factor(matrix)
        assert factor is not None
        roots += [(members[line != 0], line[line != 0]) for line in factor]
    return roots


def _is_sum_of_squares(row: Quadratic, among: Flags) -> bool:
    return all(square_factor(matrix) is not None for _, matrix in blocks(row, among))


def blocks(row: Quadratic, among: Flags) -> Iterator[tuple[Ints, Floats]]:
    """Yield the columns and the symmetric matrix of each independent group among some of the products."""
    if not among.any():
        return
    columns, at = np.unique([row.left[among], row.right[among]], return_inverse=True)
    half = sparse.csr_array((row.products[among] / 2, tuple(at.reshape(2, -1))), shape=(len(columns), len(columns)))
    matrix = half + half.T
    diagonal = matrix.diagonal()
    _, block = sparse.csgraph.connected_components(matrix, directed=False)
    for members in np.split(np.argsort(block, kind="stable"), np.cumsum(np.bincount(block))[:-1]):
        yield columns[members], diagonal[members, None] if len(members) == 1 else matrix[members][:, members].toarray()


def square_factor(matrix: Floats) -> Floats | None:
    """Return F with F'F equal to the matrix and as few rows as its rank, or None if it is not semidefinite."""
    if (matrix.diagonal() <= 0).any():
        return None
    sizes = np.sqrt(matrix.diagonal())
    unit = matrix / np.outer(sizes, sizes)
    triangle, pivots, rank, _ = scipy.linalg.lapack.dpstrf(unit, tol=ZERO_PIVOT)
    factor = np.triu(triangle)[:rank, np.argsort(pivots)]
    return factor * sizes if np.abs(factor.T @ factor - unit).max() <= SEMIDEFINITE_RESIDUAL else None
