"""The shipping costs between the cells of one component, and the choice of arcs to add to the LP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pareto.rebalancing.engines.staffing.posts import Posts
from pareto.rebalancing.model.geography import Routes
from pareto.runtime.arrays import Floats, Ints, lowest_in_rows, row_blocks

NEW_ARCS = 3
"""How many arcs are chosen for each donor and each receiver in one round."""
SCALINGS, ITERATIONS, OVERRELAXATION = 7, 25, 1.8
"""For Sinkhorn's algorithm: the number of temperatures, the iterations at each, and the over-relaxation exponent."""


@dataclass(frozen=True, eq=False)
class PriorityLevels:
    """The dual prices of each cell's supply and of its posts, on the scale of priorities.

    At an optimum, an arc's price at its donor is at least the price at its receiver. Only arcs with equal prices at
    both ends carry flow.
    """

    of_supply: Floats
    of_posts: Floats


@dataclass(frozen=True, eq=False)
class ArcCosts:
    """The arcs from some cells of one component to others. An arc's key is `donor * len(posts) + receiver`."""

    routes: Routes
    posts: Posts
    donors: Ints
    receivers: Ints
    levels: PriorityLevels | None = None
    tolerance: float = 0.0
    """With `levels`, arcs between prices that differ by more than this are left out."""

    @cached_property
    def matrix(self) -> np.ndarray:
        """The shipping for one item from each donor to each receiver, in single precision; infinity for no arc."""
        unit = self.posts.unit
        matrix = np.empty((len(self.donors), len(self.receivers)), np.float32)
        for rows in row_blocks(*matrix.shape):
            donors = self.donors[rows, None]
            cost = self.routes.cost(self.posts.component[donors[0, 0]], unit[donors], unit[self.receivers])
            is_barred = donors == self.receivers
            if self.levels:
                is_barred |= self.levels.of_supply[donors] > self.levels.of_posts[self.receivers] + self.tolerance
            matrix[rows] = np.where(is_barred, np.inf, cost)
        return matrix

    @cached_property
    def count(self) -> int:
        return int(np.isfinite(self.matrix).sum())

    def every(self) -> Ints:
        return self._keys(*np.nonzero(np.isfinite(self.matrix)))

    def some_uphill(self, levels: PriorityLevels, each: int, rng: np.random.Generator) -> Ints:
        """Return, for each donor, about `each` random arcs to posts that are worth more than its supply."""
        keys = [np.empty(0, np.int64)]
        for rows in row_blocks(*self.matrix.shape):
            is_uphill = levels.of_supply[self.donors[rows, None]] < levels.of_posts[self.receivers]
            is_uphill &= np.isfinite(self.matrix[rows])
            donor, receiver = np.nonzero(is_uphill)
            is_drawn = rng.random(len(donor)) * is_uphill.sum(axis=1)[donor] < each
            is_drawn |= np.diff(donor, prepend=-1) > 0  # at least one, if there is any
            keys.append(self._keys(rows.start + donor[is_drawn], receiver[is_drawn]))
        return np.concatenate(keys)

    def priced(self, duals: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Return arcs with negative reduced costs, and each donor's least reduced cost up to 0.

        `duals` has a row for the cells' supply, and a row for their posts.
        """
        reduced = self.matrix - duals[0, self.donors, None].astype(np.float32)
        reduced -= duals[1, self.receivers].astype(np.float32)
        least = reduced.min(axis=1, initial=0).astype(float)
        # Without noise, all donors would choose the same few receivers wherever costs are equal.
        for rows in row_blocks(*reduced.shape):
            reduced[rows] *= 1 + rng.random(reduced[rows].shape, np.float32)
        return self._keys(*_most_negative(reduced)), least

    def likely(self, spare: Floats, wanted: Floats, hires: Floats, rng: np.random.Generator) -> Ints:
        """Return arcs drawn from an entropic transport plan, which lies near the best one. Arguments are by cell.

        On a large problem, column generation needs far fewer rounds if it starts with these arcs.
        """
        giving, taking = np.flatnonzero(spare[self.donors] > 0), np.flatnonzero(wanted[self.receivers] > 0)
        if not (giving.size and taking.size):
            return np.empty(0, np.int64)
        # A last row stands for the hires, which reach their cells at no cost.
        from_outside = np.where(hires[self.receivers[taking]] > 0, 0, np.inf).astype(np.float32)
        cost = np.vstack([self.matrix[np.ix_(giving, taking)], from_outside])
        supply = np.append(spare[self.donors[giving]], max(hires.max(), 1e-9))
        plan = _sinkhorn(cost, supply.astype(np.float32), wanted[self.receivers[taking]].astype(np.float32))[:-1]
        for rows in row_blocks(*plan.shape):  # the largest ratios to exponential variates are a sample by weight
            plan[rows] /= -1e-9 - rng.standard_exponential(plan[rows].shape, np.float32)
        plan[np.isinf(cost[:-1])] = 0
        donor, receiver = _most_negative(plan)
        return self._keys(giving[donor], taking[receiver])

    def _keys(self, donor: Ints, receiver: Ints) -> Ints:
        return self.donors[donor] * len(self.posts) + self.receivers[receiver]


def _sinkhorn(cost: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """Return a smooth plan that meets each demand and uses at most each supply. Only its proportions matter.

    The clipping keeps every factor within single precision.
    """
    exists = np.isfinite(cost)
    temperature = float(cost.sum(where=exists)) / max(int(exists.sum()), 1) / 4 or 1.0
    of_rows, of_columns = np.zeros(len(supply), np.float32), np.nan_to_num(cost.min(axis=0), posinf=0)
    kernel = np.empty_like(cost)
    for _ in range(SCALINGS):
        np.subtract(of_rows[:, None], cost, out=kernel)
        kernel += of_columns
        kernel /= np.float32(temperature)
        np.exp(kernel.clip(-40, 10, out=kernel), out=kernel)
        most = np.exp(np.minimum(-of_rows / temperature, 15))
        rows = np.ones(len(supply), np.float32)
        columns = (demand / (rows @ kernel)).clip(1e-7, 1e7)
        for _ in range(ITERATIONS):
            columns *= (demand / (columns * (rows @ kernel))).clip(1e-3, 1e3) ** OVERRELAXATION
            columns = columns.clip(1e-7, 1e7)
            rows *= (supply / (rows * (kernel @ columns))).clip(1e-3, 1e3) ** OVERRELAXATION
            rows = rows.clip(1e-7, most)
        of_rows += temperature * np.log(rows)
        of_columns += temperature * np.log(columns)
        temperature /= 2
    kernel *= rows[:, None]
    kernel *= columns
    return kernel


def _most_negative(values: np.ndarray) -> tuple[Ints, Ints]:
    """Return the rows and columns of the few most negative values in each row and in each column."""
    found = [np.empty((2, 0), np.int64)]
    for table, order in ((values, 1), (values.T, -1)):
        for rows in row_blocks(*table.shape):
            columns, lowest = lowest_in_rows(table[rows], NEW_ARCS)
            row, rank = np.nonzero(lowest < 0)
            found.append(np.array([rows.start + row, columns[row, rank]])[::order])
    row, column = np.hstack(found)
    return row, column


def renumbered(keys: Ints, cells: Ints, total: int) -> Ints:
    """Convert the keys of arcs among a subset of `cells` into keys among all `total` cells."""
    donor, receiver = np.divmod(keys, len(cells))
    return cells[donor] * total + cells[receiver]
