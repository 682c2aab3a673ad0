"""How large the columns of a program's features are. As in sizes.py, all is in base-2 logarithms."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.nonlinear.feature_kinds import Feature, Function, Indicator, Piecewise, Quadratic, SemiContinuous
from pareto.solvers.numerics.sizes import Entries, column_sizes, largest_by, logarithm
from pareto.solvers.program import Program

SizeEvidence = tuple[Ints, Floats, float]
"""Columns, coefficients and a right-hand side, which are evidence of size and no constraint."""


def with_feature_sizes(program: Program, known: Floats) -> Floats:
    """Return the `known` sizes (NaN where not), with those of all columns that features touch filled in."""
    parts = program.features.parts
    known = known.copy()
    known[program.features.switches] = 0.0
    evidence = _with_rows(program, [row for part in parts for row in _rows(part)])
    sizes = column_sizes(evidence, Entries.of(evidence), known)
    if balances := [row for part in parts if isinstance(part, Quadratic) for row in _balance(part, sizes)]:
        evidence = _with_rows(evidence, balances)
        sizes = column_sizes(evidence, Entries.of(evidence), known)

    # The columns of a min, max or abs are compared with each other, so they share a size. Whole ones keep theirs.
    pairs = [(part.result, other) for part in parts if isinstance(part, Function) for other in part.arguments.tolist()]
    links = sparse.coo_array((np.ones(len(pairs)), np.reshape(pairs, (-1, 2)).T.astype(int)), shape=(program.size,) * 2)
    groups, group = sparse.csgraph.connected_components(links, directed=False)
    has_whole = np.bincount(group, known == 0, groups) > 0
    sizes = np.where(has_whole, 0.0, largest_by(group, sizes, groups))[group]

    for part in parts:
        if isinstance(part, Quadratic) and part.objective:
            terms = part.products * np.exp2(sizes[part.left] + sizes[part.right])
            sizes[part.terms[-1]] = np.log2(np.abs(terms).max())
    touched = program.features.columns
    known[touched] = sizes[touched]
    return known


def _rows(part: Feature) -> list[SizeEvidence]:
    def near(column: int, values: list[float] | Floats) -> SizeEvidence:
        sizes = logarithm(np.asarray(values))
        return np.array([column]), np.ones(1), float(np.exp2(np.nanmedian(sizes))) if np.isfinite(sizes).any() else 0.0

    match part:
        case Indicator():
            return [(part.terms, part.coefficients, part.upper if np.isfinite(part.upper) else part.lower)]
        case Function():
            return [(np.array([part.result, other]), np.ones(2), 0.0) for other in part.arguments.tolist()]
        case Piecewise():
            return [near(part.argument, part.across), near(part.result, part.up)]
        case SemiContinuous():
            return [near(part.column, [part.lower or part.upper])]
        case Quadratic() if not part.objective:
            return _at_size(part, abs(part.upper))
    return []


def _balance(part: Quadratic, sizes: Floats) -> list[SizeEvidence]:
    """Let a row's products and its linear terms be alike. A size of exactly 0 is that of a column with no evidence."""
    if part.objective or not part.terms.size:
        return []
    products = np.abs(part.products) * np.exp2(sizes[part.left] + sizes[part.right])
    linear = np.abs(part.coefficients) * np.exp2(sizes[part.terms])
    only_linear_is_known = sizes[part.terms].any() and not sizes[part.left].any()
    return _at_size(part, (linear if only_linear_is_known else products).max())


def _at_size(part: Quadratic, size: float) -> list[SizeEvidence]:
    squares = part.left == part.right
    roots = part.left[squares], np.sqrt(np.abs(part.products[squares])), np.sqrt(size)
    return [roots, (part.terms, part.coefficients, size)]


def _with_rows(program: Program, rows: list[SizeEvidence]) -> Program:
    if not rows:
        return program
    columns, coefficients, sides = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    added = sparse.csr_array((np.concatenate(coefficients), np.concatenate(columns), starts), (len(rows), program.size))
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, added], format="csr"),
        row_lower=np.append(program.row_lower, sides),
        row_upper=np.append(program.row_upper, sides),
    )
