from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import pareto
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.methods.segments import outline
from pareto.frontier.problem import Solution
from tests.helpers import BOTH, SOLVERS, attempt, example, knapsack, new_model, shared

INTEGER_CASES = [
    "augmecon_2kp50",
    "vopt_2kp50_50",
    "cover_2scp11a",
    "vopt_sppnw12",
    pytest.param("augmecon_2kp100", marks=pytest.mark.slow),
]


def published(name, solver):
    result = pareto.sweep(shared("published-fronts", f"{name}.lp"), method="exact", solver=solver, jobs=1)
    assert result.proven
    return result, pd.read_csv(shared("published-fronts", f"{name}.front.csv")).to_numpy(float)


def distance(point, segments):
    start, along = segments[:, :2], segments[:, 2:] - segments[:, :2]
    share = np.clip(((point - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30), 0, 1)
    return np.hypot(*(start + share[:, None] * along - point).T).min()


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", INTEGER_CASES)
def test_published_integer_fronts_point_for_point_in_one_solve_each(name, solver, solves):
    result, points = published(name, solver)
    assert result.table[["f1", "f2"]].to_numpy().tolist() == sorted(points.tolist())
    assert solves.count <= len(points) + 4


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["mavrotas_lp", "moa_bolp_1"])
def test_published_lp_fronts(name, solver):
    result, segments = published(name, solver)
    assert result.segments.iloc[:, :4].to_numpy() == pytest.approx(segments)


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["bomip_c20_01", "bomip_c40_07"])
def test_published_mixed_fronts_tightly_at_vertices_and_loosely_between(name, solver):
    result, theirs = published(name, solver)
    ours = result.segments.iloc[:, :4].to_numpy()
    assert max(distance(vertex, ours) for vertex in theirs.reshape(-1, 2)) < 2e-4
    assert max(distance((segment[:2] + segment[2:]) / 2, ours) for segment in theirs) < 0.1
    for row in pareto.sweep(shared("published-fronts", f"{name}.lp"), steps=40).table.itertuples():
        assert result.best_at(row.budget).efficiency == pytest.approx(row.f2, abs=2e-3)
    assert ours[0, 0] == pytest.approx(theirs[0, 0], rel=2e-5)


@pytest.mark.long
@pytest.mark.parametrize("solver", BOTH)
def test_demo75_equals_independent_solves_at_random_budgets(solver):
    exact = pareto.sweep(method="exact", solver=solver)
    assert exact.proven
    low, high = sorted(np.random.default_rng(5).uniform([46.35, 48], [46.5, 48.75]))
    other = BOTH[solver == "gurobi"]
    for row in pareto.sweep(steps=12, budget_min=low, budget_max=high, solver=other, gap=2e-6).table.itertuples():
        point = exact.best_at(row.budget)
        assert point.efficiency == pytest.approx(row.efficiency, abs=1e-4)
        assert exact.solution(point).efficiency.sum() == pytest.approx(row.efficiency, abs=1e-4)


def tiny(seed):
    """A model, its two objectives with their signs, and the least second within a first, by enumeration."""
    rng = np.random.default_rng(seed)
    whole, real = 3, int(rng.integers(0, 4))
    rows = rng.integers(-4, 9, (3, whole + real))
    sides = rng.integers(4, 20, 3)
    costs = rng.integers(-9, 10, (2, whole + real)) + rng.random((2, whole + real)) * (seed % 3 == 0)
    costs[1] -= costs[0] // 2
    scales, signs = 10.0 ** rng.integers(-3, 7, 2), rng.choice([1, -1], 2)
    constants = rng.integers(-20, 20, 2)

    model = new_model()
    x = model.addMVar(whole + real, ub=2, vtype=["I"] * whole + ["C"] * real)
    model.addConstr(rows @ x <= sides)
    objectives = [
        (sign * scale * row) @ x + float(sign * scale * constant)
        for sign, scale, row, constant in zip(signs, scales, costs, constants, strict=True)
    ]

    def least(budget):
        best = np.inf
        for fixed in product(range(3), repeat=whole):
            bounds = [(value, value) for value in fixed] + [(0, 2)] * real
            solved = linprog(costs[1], np.vstack([rows, costs[0]]), [*sides, budget - constants[0]], bounds=bounds)
            best = min(best, solved.fun + constants[1]) if solved.status == 0 else best
        return best

    return model, objectives, signs * scales, least


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(24), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(24, 300))])
def test_tiny_mixed_problems_at_any_scale_equal_enumeration(seed):
    model, objectives, factors, least = tiny(seed)
    senses = ["min" if factor > 0 else "max" for factor in factors]
    results = [pareto.sweep_model(model, *objectives, senses=senses, method="exact", solver=solver) for solver in BOTH]
    assert len(results[0].segments) == len(results[1].segments)
    start, stop = results[0].cheapest.cost / factors[0], results[0].most_efficient.cost / factors[0]
    assert least(start - 1e-4) == np.inf
    for budget in [*np.random.default_rng(seed).uniform(start, stop + 0.01, 6), stop + 100]:
        truth = least(budget)
        for result in results:
            assert result.proven
            assert result.best_at(budget * factors[0]).efficiency / factors[1] == pytest.approx(truth, abs=1e-4)
    # An end that is called attained is on the frontier, and one that is called open is dominated.
    for segment in list(results[seed % 2].segments.itertuples(index=False))[:3]:
        for point, attained in ((segment[:2], segment.from_attained), (segment[2:4], segment.to_attained)):
            first, second = point / factors
            assert attained == (least(first + 1e-7) > second - 1e-4 and least(first - 1e-3) > second + 1e-7)


def jumpy():
    """(0, 0) to (2, 2), open at the right; a point at (2, 3); (4, 3) to (6, 5), open at the left."""
    model = new_model()
    pick, step = model.addMVar(3, vtype="B", name="pick"), model.addVar(name="step")
    model.addConstr(pick.sum() == 1)
    model.addConstr(step <= np.array([3, 0, 3]) @ pick)
    return model, np.array([0, 2, 3]) @ pick + step, np.array([0, 3, 2]) @ pick + step


@pytest.mark.parametrize("solver", SOLVERS)
def test_open_ends_isolated_points_and_questions(solver):
    result = pareto.sweep_model(*jumpy(), senses=("min", "max"), method="exact", solver=solver)
    assert result.segments.iloc[:, :4].to_numpy() == pytest.approx(np.array([(0, 0, 2, 2), (2, 3, 2, 3), (4, 3, 6, 5)]))
    assert result.segments.iloc[:, 4:].to_numpy().tolist() == [[True, False], [True, True], [False, True]]
    assert tuple(result.best_at(3.5)) == tuple(result.knee) == pytest.approx((2, 3))
    assert tuple(result.least_cost_for(4)) == pytest.approx((5, 4))
    assert [result.marginal_return(budget) for budget in (1, 3, 5, 7)] == pytest.approx([1, 0, 1, 0])
    assert result.hypervolume() == pytest.approx(2 + 6 + 8)
    assert result.hypervolume((7, 1)) == pytest.approx(0.5 + 4 + 6 + 4)
    assert result.solution(result.best_at(5)).to_dict() == pytest.approx(
        {"pick[0]": 0, "pick[1]": 0, "pick[2]": 1, "step": 2}
    )
    assert attempt(result.best_at, -1) is attempt(result.least_cost_for, 6) is None


def test_a_range_of_budgets():
    result = pareto.sweep_model(*jumpy(), senses=("min", "max"), method="exact", budget_min=1, budget_max=5)
    assert result.segments.iloc[:, :4].to_numpy() == pytest.approx(np.array([(1, 1, 2, 2), (2, 3, 2, 3), (4, 3, 5, 4)]))
    assert "goes on beyond" in result.summary()


@pytest.mark.parametrize("last", [2, 12, 30])
def test_running_out_of_time_leaves_bounded_regions(last, monkeypatch, solves, tmp_path):
    from pareto.runtime.clock import Clock

    whole = pareto.sweep(example("random30"), method="exact")
    solves.count = 0
    monkeypatch.setattr(Clock, "remaining", property(lambda _: 0.0 if solves.count > last else 9.0))
    part = pareto.sweep(example("random30"), method="exact", time_limit=9, out=tmp_path)
    assert not part.proven
    for region in pd.read_csv(tmp_path / "unexplored.csv").itertuples():
        assert region.efficiency_known - 1e-5 <= whole.best_at(region.cost_to).efficiency
        assert whole.best_at(region.cost_to - 1e-5).efficiency <= region.bound + 1e-6
    for segment in part.segments.itertuples():
        assert whole.best_at(segment.cost_from + 1e-7).efficiency == pytest.approx(segment.efficiency_from, abs=1e-5)
    assert "unexplored" in pareto.load_run(tmp_path).summary()


def test_weighted_points_are_some_of_the_exact_ones():
    exact, weighted = (pareto.sweep_model(*knapsack(), senses=("min", "max"), method=m) for m in ("exact", "weighted"))
    assert set(weighted.points) < set(exact.points)


def test_a_segment_of_two_slices_is_cut_where_the_proof_stops():
    curve = Envelope((1e-9, 1e-9))
    for size, ends in ((2, [(0, 4), (2, 2)]), (3, [(2, 2), (4, 0)])):
        curve.insert(Piece(*(Solution(z, np.zeros(size)) for z in ends)))
    segments, _ = outline(curve, [(0, 1)], (1e-6, 1e-6), lambda solution: solution)
    assert [(segment.left, segment.right) for segment in segments] == [((1, 3), (4, 0))]
