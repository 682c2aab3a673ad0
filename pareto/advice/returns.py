"""What more budget buys along the curve, and where it buys nothing."""

from itertools import pairwise

import pandas as pd

from pareto.frontier.result import Frontier
from pareto.runtime.tolerances import SAME_TOTAL

STRETCHES = 8


def stretches(frontier: Frontier) -> list[tuple[float, float, float, float]]:
    """Return some stretches: cost from, cost to, efficiency gained, and gain for each unit of cost."""
    best = {frontier.best_at(point.cost) for point in frontier.points if point}
    points = sorted(map(tuple, best))
    steps = {round(step * (len(points) - 1) / STRETCHES) for step in range(STRETCHES + 1)}
    marks = [points[at] for at in sorted(steps)]
    return [(a, c, d - b, (d - b) / (c - a)) for (a, b), (c, d) in pairwise(marks) if c > a]


def idle_budgets(frontier: Frontier) -> pd.DataFrame:
    """Return the rows whose budget is proven to buy no more than a lower one."""
    table = frontier.table
    return table[(table.status == "optimal") & (table.budget - table.cost > SAME_TOTAL * table.budget)]
