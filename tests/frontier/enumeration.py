"""Small random models, and their true frontiers by enumeration. Nothing here comes from the product."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations, product

import numpy as np


@dataclass(frozen=True)
class Case:
    """Minimise `costs @ x + constants` where `low <= rows @ x <= high` and `lower <= x <= upper`."""

    rows: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray
    costs: np.ndarray
    slices: list
    """For each choice of whole numbers, the two objectives at every vertex, without the constants."""
    constants: np.ndarray

    def least(self, weights, axis=0, most=np.inf):
        """Return the least weighted sum, without constants, where one objective is at most `most`."""
        best = np.inf
        for z in self.slices:
            inside, outside = z[z[:, axis] <= most], z[z[:, axis] > most]
            best = min(best, (inside @ weights).min(initial=np.inf))
            if len(inside) and len(outside):
                a, b = inside[:, None], outside[None]
                share = (most - a[..., axis]) / (b[..., axis] - a[..., axis])
                best = min(best, ((a + share[..., None] * (b - a)) @ weights).min())
        return best

    def ends(self):
        z = np.vstack(self.slices)
        near = z - z.min(axis=0) <= 1e-13 * np.abs(z.min(axis=0))
        return np.array([z[near[:, axis]][z[near[:, axis], 1 - axis].argmin()] for axis in (0, 1)])


def general(rng):
    """Whole and continuous columns in dense rows of small numbers, which a random point meets."""
    whole, real = int(rng.integers(1, 4)), int(rng.integers(0, 4))
    size = whole + real
    rows = rng.integers(-4, 9, (3, size)).astype(float)
    high = rows @ rng.integers(0, 3, size) + rng.integers(0, 8, 3)
    costs = rng.integers(-9, 10, (2, size)) + rng.random((2, size)) * rng.integers(2)
    costs[1] -= costs[0] // 2
    faces = np.vstack([rows[:, whole:], np.eye(real), -np.eye(real)])
    corners = [list(c) for c in combinations(range(len(faces)), real) if abs(np.linalg.det(faces[list(c)])) > 0.5]
    slices = []
    for fixed in product(range(3), repeat=whole):
        room = np.concatenate([high - rows[:, :whole] @ fixed, np.full(real, 2), np.zeros(real)])
        x = np.array([np.linalg.solve(faces[c], room[c]) for c in corners])
        x = x[(x @ faces.T <= room + 1e-9).all(axis=1)].round(14)
        if len(x):
            slices.append(costs[:, :whole] @ fixed + x @ costs[:, whole:].T)
    bounds = np.zeros(size), np.full(size, 2.0)
    return Case(rows, np.full(3, -np.inf), high, *bounds, np.arange(size) < whole, costs, slices, np.zeros(2))


def linear(rng):
    """An LP with small whole numbers, so that ties and degenerate corners are common."""
    size = int(rng.integers(2, 5))
    rows = rng.integers(-3, 6, (4, size)).astype(float)
    high = rows @ rng.integers(0, 3, size) + rng.integers(0, 4, 4)
    costs = rng.integers(-4, 5, (2, size)).astype(float)
    costs[1] -= costs[0] // 2
    faces, room = np.vstack([rows, np.eye(size), -np.eye(size)]), np.concatenate([high, np.repeat([2, 0], size)])
    corners = [list(c) for c in combinations(range(len(faces)), size) if abs(np.linalg.det(faces[list(c)])) > 0.5]
    x = np.array([np.linalg.solve(faces[c], room[c]) for c in corners])
    x = np.unique(x[(x @ faces.T <= room + 1e-9).all(axis=1)].round(14), axis=0)
    bounds = np.zeros(size), np.full(size, 2.0)
    return Case(rows, np.full(4, -np.inf), high, *bounds, np.zeros(size, bool), costs, [x @ costs.T], np.zeros(2))


def knapsack(rng):
    size = int(rng.integers(4, 9))
    weights = rng.integers(1, 30, (1, size)).astype(float)
    costs = rng.integers(1, 200, (2, size)) * np.array([[1.0], [-1.0]])
    high = weights.sum(axis=1) // 1.5
    x = np.array(list(product((0, 1), repeat=size)))
    slices = list((x[x @ weights[0] <= high] @ costs.T)[:, None])
    bounds = np.zeros(size), np.ones(size)
    return Case(weights, np.full(1, -np.inf), high, *bounds, np.ones(size, bool), costs, slices, np.zeros(2))


def fixed_charge(rng, big_m=None):
    """Sites to open and amounts to make, from 1e-3 to 1e8: either for the most output, or to meet a demand."""
    sites = int(rng.integers(2, 5))
    quantity, money, other = 10.0 ** rng.integers(-3, [3 if big_m else 8, 9, 9])
    spread = 10.0 ** rng.integers(-2, 1, sites) if rng.random() < 0.3 else 1
    capacity = rng.integers(1, 10, sites) * quantity * spread
    meets_demand = big_m or rng.random() < 0.5
    demand = capacity.sum() * rng.integers(1, 9) / 10 if meets_demand else 0.0
    each = rng.integers(1, 10, (2, sites)) / quantity * [[money], [other if meets_demand else -other]]
    opening = np.array([rng.integers(1, 30, sites) * money * spread, np.zeros(sites)])
    capacity = np.full(sites, big_m) if big_m else capacity
    slices = []
    for is_open in product((0, 1), repeat=sites):
        most = is_open * (np.minimum(capacity, demand) if big_m else capacity)  # more than the demand never pays
        x = [np.array(full) * most for full in product((0, 1), repeat=sites)]
        x += [np.where(np.arange(sites) == j, demand - (at.sum() - at[j]), at) for at in x for j in range(sites)]
        x = np.unique(x, axis=0)
        x = x[(x >= -1e-12 * demand).all(axis=1) & (x <= most * (1 + 1e-12)).all(axis=1)]
        x = x[x.sum(axis=1) >= demand * (1 - 1e-12)]
        if len(x):
            slices.append(opening @ is_open + x @ each.T)
    rows = np.block([[-np.diag(capacity), np.eye(sites)], [np.zeros(sites), np.ones(sites)]])
    sides = np.append(np.full(sites, -np.inf), demand), np.append(np.zeros(sites), np.inf)
    whole = np.arange(2 * sites) < sites
    bounds = np.zeros(2 * sites), np.where(whole, 1, np.inf)
    return Case(rows, *sides, *bounds, whole, np.hstack([opening, each]), slices, np.zeros(2))


def big_m(rng):
    return fixed_charge(rng, 10.0 ** rng.integers(5, 11))


def rescaled(case, rng):
    """Restate every row, continuous column and objective in another measure."""
    by_row = 10.0 ** rng.integers(-4, 9, len(case.rows))
    by_column = np.where(case.whole, 1, 10.0 ** rng.integers(-3, 9, len(case.whole)))
    by_objective = 10.0 ** rng.integers(-5, 9, 2)
    return Case(
        case.rows * by_row[:, None] / by_column,
        *(case.low * by_row, case.high * by_row, case.lower * by_column, case.upper * by_column, case.whole),
        case.costs * by_objective[:, None] / by_column,
        [z * by_objective for z in case.slices],
        case.constants * by_objective,
    )


def shifted(case, rng):
    """Add constants of up to a billion times each objective's size, plainly or through a fixed column."""
    sizes = np.abs(case.ends()).max(axis=0)
    constants = 10.0 ** (np.floor(np.log10(np.where(sizes > 0, sizes, 1))) + rng.integers(0, 10, 2))
    constants *= rng.choice([-1, 1], 2)
    case = replace(case, constants=case.constants + constants)
    return _with_column(case, 1, 1, constants) if rng.random() < 0.5 else case


def as_variables(case, rng):
    """Hold each objective in a variable that an equation defines, or that an inequality holds up."""
    high = rng.choice([0, np.inf])
    for axis in (0, 1):
        own = np.where(np.arange(2)[:, None] == axis, case.costs, 0)
        written = written_constants(case)[axis]
        case = _with_column(replace(case, costs=case.costs - own), -np.inf, np.inf, np.eye(2)[axis])
        rows = np.vstack([case.rows, np.append(-own[axis], 1)])
        case = replace(case, rows=rows, low=np.append(case.low, written), high=np.append(case.high, written + high))
    return case


def written_constants(case):
    """Return the part of the constants that no column carries."""
    carried = case.costs[:, case.lower == case.upper].sum(axis=1)
    in_variable = case.costs[:, np.isinf(case.lower)].any(axis=1)
    return np.where(in_variable, 0, case.constants - carried)


def _with_column(case, lower, upper, costs):
    return replace(
        case,
        rows=np.column_stack([case.rows, np.zeros(len(case.rows))]),
        lower=np.append(case.lower, lower),
        upper=np.append(case.upper, upper),
        whole=np.append(case.whole, False),
        costs=np.column_stack([case.costs, costs]),
    )


def jobs(rng):
    """Jobs on one machine, kept apart by a big M: weighted starts against weighted lateness."""
    count, big = int(rng.integers(2, 4)), 10.0 ** rng.integers(4, 11)
    length, due, weights = rng.integers(1, 12, count), rng.integers(0, 14, count), rng.integers(1, 9, (2, count))
    pairs, eye = list(combinations(range(count), 2)), np.eye(2 * count + count * (count - 1) // 2)
    start, late, before = eye[:count], eye[count : 2 * count], eye[2 * count :]
    rows, high = [*(start - late)], [*(due - length)]
    for switch, (i, j) in zip(before, pairs, strict=True):
        rows += [start[i] - start[j] + big * switch, start[j] - start[i] - big * switch]
        high += [big - length[i], -length[j]]
    slices = []
    for order in map(list, permutations(range(count))):
        starts = np.empty(count)
        starts[order] = np.cumsum(length[order]) - length[order]
        slices.append(np.array([[weights[0] @ starts, weights[1] @ np.maximum(starts + length - due, 0)]]))
    whole = before.any(axis=0)
    sides, bounds = (np.full(len(rows), -np.inf), np.array(high, float)), (0.0 * whole, np.where(whole, 1, np.inf))
    return Case(
        np.array(rows), *sides, *bounds, whole, np.array([weights[0] @ start, weights[1] @ late]), slices, np.zeros(2)
    )
