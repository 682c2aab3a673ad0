"""When two totals count as equal."""

from pareto.runtime.tolerances import SAME_TOTAL, ZERO_TOTAL


def same(one: float, other: float) -> bool:
    return abs(one - other) <= max(SAME_TOTAL * max(abs(one), abs(other)), ZERO_TOTAL)


def at_most(one: float, other: float) -> bool:
    return one <= other or same(one, other)
