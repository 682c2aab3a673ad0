"""What a modeller would write without pareto: one highspy model on one thread, solved at 11 even budgets.

The file's objective is cost, and its last row is CO2. Both ends are lexicographic, and LPs keep their basis.
"""

import sys

import highspy
import numpy as np

COST, CO2 = 0, 1


class Loop:
    def __init__(self, path: str) -> None:
        self.highs = highs = highspy.Highs()
        for name, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 1e-6)):
            highs.setOptionValue(name, value)
        highs.readModel(path)
        last = highs.getNumRow() - 1
        _, emitters, tonnes = highs.getRowEntries(last)
        cost = np.array(highs.getLp().col_cost_)
        self.objectives = cost, np.bincount(emitters, tonnes, len(cost))
        priced = np.flatnonzero(cost)
        highs.addRow(-np.inf, np.inf, len(priced), priced, cost[priced])
        self.rows = last + 1, last
        self.minimised = COST

    def least(self, objective: int, other_at_most: float = np.inf) -> list[float]:
        highs = self.highs
        if objective != self.minimised:
            self.minimised = objective
            highs.changeColsCost(highs.getNumCol(), np.arange(highs.getNumCol()), self.objectives[objective])
            highs.changeRowBounds(self.rows[objective], -np.inf, np.inf)
        highs.changeRowBounds(self.rows[1 - objective], -np.inf, other_at_most)
        highs.run()
        return [float(each @ highs.getSolution().col_value) for each in self.objectives]

    def end(self, objective: int) -> list[float]:
        best = self.least(objective)[objective]
        return self.least(1 - objective, best + 1e-9 * max(abs(best), 1))


if __name__ == "__main__":
    loop = Loop(sys.argv[1])
    cheapest, cleanest = loop.end(COST), loop.end(CO2)
    for budget in np.linspace(cleanest[COST], cheapest[COST], 11)[1:-1]:
        print(loop.least(CO2, budget)[CO2])
