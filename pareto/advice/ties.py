"""When two totals count as equal."""

ZERO = 1e-12
"""A total this small is what rounding leaves of 0, in any measure that people use."""
SAME = 1e-6
"""Totals that differ by a smaller share than this differ by the solvers' rounding."""


def same(one: float, other: float) -> bool:
    return abs(one - other) <= max(SAME * max(abs(one), abs(other)), ZERO)


def at_most(one: float, other: float) -> bool:
    return one <= other or same(one, other)
