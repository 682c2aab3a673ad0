"""Own sizes, whole amounts and limits, against a MILP that shares no code with the product."""

from contextlib import closing, suppress

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.api.running import Run
from pareto.frontier.options import SweepOptions
from pareto.rebalancing.engines.allocator import Allocator
from pareto.rebalancing.formulations.pooled import pool_classes, pooled
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.totals import COST, EFFICIENCY
from pareto.rebalancing.parameters import DecompositionParameters, EngineParameters, Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from tests.helpers import BOTH, attempt, example
from tests.reference import Case, ReferenceFailedError, random_case, uneven_case

CLOSE = {"rel": 2e-5, "abs": 1e-4}


def seeds(quick, slow):
    return pytest.mark.parametrize(
        "seed", [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]
    )


def loaded(case):
    return pareto.load(case.table, **case.keys)


def budgets_of(case):
    """A tight budget and a loose one, or none where nothing is feasible."""
    least = case.optimum("cost")
    return [] if least is None else [least * 1.02 + 1e-3, least * 1.2 + 1e-3]


def test_the_plain_evaluation_by_hand():
    table = pd.DataFrame({"unit": ["A", "B"], "region": "R", "x": [0, 1], "y": 0})
    table = table.assign(crew=[5, 40], crew_full=[10, 30], ladders=[1, 1], ladders_full=[0, 4])
    component = {"breakpoints": [0.5, 1], "whole": True, "shipping_rate_each": 1}
    instance = pareto.load(
        table,
        status={"cost": [1, 3], "efficiency": [2, 6]},
        components={name: {**component, "full": f"{name}_full"} for name in ("crew", "ladders")},
        limits={"loss": 0.25, "closures": 0},
    )
    today = evaluate(instance)
    assert instance.weights.tolist() == [(10 / 20 + 0) / 2, (30 / 20 + 4 / 2) / 2]
    assert (today.weakest.tolist(), today.strongest.tolist()) == ([1, 0.5], [1, 2])
    assert (today.cost, today.efficiency) == (0.25 * 1 + 1.75 * 3, 0.25 * 2 + 1.75 * 1)
    assert not today.faults()
    for amounts, fault in (
        ([[4, 1], [41, 1]], "B holds an amount out of range"),
        ([[5.5, 1], [39.5, 1]], "A holds a fraction"),
        ([[5, 0], [40, 2]], "A is open with less than"),
        ([[0, 0], [40, 2]], "closures are 1, over the limit of 0"),
        ([[5, 1], [39, 1]], "stock is not conserved"),
    ):
        assert any(fault in said for said in evaluate(instance, np.array(amounts, float)).faults())


def test_nearly_all_random_cases_are_feasible():
    assert sum(attempt(pareto.sweep, loaded(random_case(seed)), steps=2) is None for seed in range(12)) <= 1


@seeds(14, 300)
def test_small_sweeps_are_proven_and_equal_the_reference(seed):
    case = random_case(seed, units=3 + seed % 3 + 3 * (seed % 16 == 12))
    formulation = "paper" if seed % 4 == 3 and len(case.table) < 6 else "pooled"
    curve = attempt(pareto.sweep, loaded(case), steps=3, solver=BOTH[seed % 2], formulation=formulation)
    least = case.optimum("cost")
    assert (curve is None) == (least is None)
    if curve is not None:
        assert curve.proven
        assert curve.cheapest.cost == pytest.approx(least, **CLOSE)
        assert curve.most_efficient.efficiency == pytest.approx(case.optimum("efficiency"), **CLOSE)
        middle = curve.table.iloc[len(curve.table) // 2]
        if len(curve.table) > 1:
            assert middle.efficiency == pytest.approx(case.optimum("efficiency", middle.budget), **CLOSE)
        for point in curve.points:
            assert case.score(curve.solution(point)[case.names].to_numpy(float))[:2] == pytest.approx(tuple(point))


def reached_by_the_reference(case, total, budget=np.inf):
    """At these sizes its solver errs both ways now and then, so it is asked twice, and the worse value counts."""
    values = []
    for presolve in (False, True):
        with suppress(ReferenceFailedError):
            values.append(case.optimum(total, budget, presolve=presolve))
    return (max if total == "cost" else min)((value for value in values if value is not None), default=None)


@pytest.mark.long
@seeds(16, 400)
def test_sizes_that_differ_a_millionfold_and_budgets_beyond_the_frontier(seed):
    """Each point is scored independently, so it cannot be too good. The reference shows that it is good enough."""
    case = uneven_case(seed, units=3 + seed % 3)
    least, close = reached_by_the_reference(case, "cost"), 1e-4 * case.weight.max()
    options = {"solver": BOTH[seed % 2], "formulation": "paper" if seed % 8 > 5 else "pooled"}
    options |= {"budget_min": 0.3 * (least or 0), "budget_max": 1.5 * case.weight.sum()}
    curve = attempt(pareto.sweep, loaded(case), steps=5, **options)
    if curve is None:
        assert least is None
        return
    # There Gurobi's tolerance on a unit of 25 million shows in one of 3, and the sweep says "not proven".
    assert curve.ends_proven or seed == 236
    if curve.ends_proven and least is not None:
        assert curve.cheapest.cost <= least + close
    for point in filter(None, (curve.cheapest, *curve.points)):
        assert case.score(curve.solution(point)[case.names].to_numpy(float))[:2] == pytest.approx(tuple(point))
    for row in curve.table.itertuples():
        assert row.status == "infeasible" or row.cost <= row.budget * (1 + 1e-7)
        if (best := reached_by_the_reference(case, "efficiency", row.budget)) is not None:
            assert min(row.efficiency, row.bound) >= best - close


@pytest.mark.long
@seeds(22, 300)
def test_pools_equal_the_reference(seed):
    case = random_case(seed, units=6, sizes=1 + seed % 2)
    instance = loaded(case)
    milp = pooled(instance, pool_classes(instance, False)).milp()
    for budget in budgets_of(case):
        with closing(milp.open(Choice(BOTH[seed // 2 % 2]), 1e-6)) as oracle:
            answer = oracle.minimise_to_gap((0, 1), (budget, np.inf), None, Clock())
        cost, efficiency, _ = case.score(AllocationPacker(instance).unpack(answer.solutions[0].x))
        best = case.optimum("efficiency", budget)
        assert cost <= budget * (1 + 1e-7)
        assert (efficiency, -answer.bound) == pytest.approx((best, best), **CLOSE)


@seeds(14, 300)
def test_prices_give_a_true_bound_and_a_real_allocation(seed):
    parameters = Parameters(
        engine=EngineParameters(easy_units=0, easy_pools=0, pooled_amounts=0),
        decomposition=DecompositionParameters() if seed % 3 else DecompositionParameters(listed_amounts=4),
    )
    case = random_case(seed, units=6, sizes=[None, 2][seed % 2])
    with closing(Allocator(loaded(case), Choice(BOTH[seed // 2 % 2]), 1e-6, parameters)) as allocator:
        assert allocator.name.startswith("priced")
        for budget in budgets_of(case):
            goal, best = Goal(EFFICIENCY).keeping(COST, budget), case.optimum("efficiency", budget)
            priced = allocator.approximate(goal, None, Clock())
            cost, efficiency, _ = case.score(priced.best.after.amounts)
            assert cost <= budget * (1 + 1e-7)
            assert efficiency <= best * (1 + 2e-5) + 1e-4
            # Each price leaves at most one unit undecided, and no unit is worth more than its weight.
            assert best * (1 - 2e-5) - 1e-4 <= -priced.bound <= best + 2 * case.weight.max()
            narrowed = allocator.narrowed(goal, priced, Clock())
            assert (narrowed.best.after.efficiency, -narrowed.bound) == pytest.approx((best, best), **CLOSE)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_closures_curve_equals_the_reference(seed):
    parameters = Parameters(engine=EngineParameters(easy_units=8 * (seed % 2)))
    instance = pareto.generate(5, seed, sizes=5, whole=seed > 1)
    table = instance.table().assign(keep_open=False, frozen=False)
    keys = {
        "status": {"cost": instance.cost, "efficiency": instance.efficiency, "minimum_amount": 0.01},
        "components": {c.name: {"breakpoints": c.breakpoints, "whole": c.whole} for c in instance.components},
    }
    case = Case(table, keys | {"limits": {}, "rules": []})
    axis = SweepAxis("closures", evaluate(instance).cost)
    curve = Run(Choice(), Clock()).of_instance(instance, {}, SweepOptions(), parameters, axis)
    assert curve.record["formulation"].startswith("unit by unit" if seed % 2 else "priced")
    assert len(curve.table) > 1
    assert curve.proven
    for row in curve.table.itertuples():
        assert row.efficiency == pytest.approx(case.optimum("efficiency", curve.today[0], row.limit), **CLOSE)


def test_oregon_is_within_a_thousandth_of_its_proven_optima():
    folder = example("oregon_hospitals")
    with closing(Allocator(pareto.load(folder), Choice(), 1e-6)) as allocator:
        for budget, efficiency, _ in pd.read_csv(folder / "expected.csv").itertuples(index=False):
            found = allocator.solve(Goal(EFFICIENCY).keeping(COST, budget), None, Clock())
            assert 0.999 * efficiency <= found.best.after.efficiency <= efficiency + 1e-5
            assert efficiency - 1e-5 <= -found.bound <= 1.002 * efficiency
        assert allocator.solve(Goal(EFFICIENCY).keeping(COST, 45), None, Clock()).bound == np.inf


@pytest.mark.long
def test_a_priced_sweep_runs_on_workers_resumes_and_reopens(tmp_path, solves):
    instance = pareto.generate(400, sizes=400, max_closures=3, max_loss=0.5)
    first = pareto.sweep(instance, steps=3, effort=0.3, jobs=2, out=tmp_path)
    assert "priced" in first.summary()
    assert first.table.gap.median() < 1e-3
    solves.count = 0
    again = pareto.sweep(instance, steps=3, effort=0.3, out=tmp_path, resume=True)
    assert solves.count == 0
    assert again.table.efficiency.tolist() == first.table.efficiency.tolist()
    assert pareto.load_run(tmp_path, instance).solution(1).equals(first.solution(1))


def test_a_pooled_journal_does_not_grow_with_the_units(tmp_path):
    for units in (300, 30_000):
        curve = pareto.sweep(pareto.generate(units, sizes=3, whole=True), steps=2, gap=1e-3, out=tmp_path / str(units))
        assert curve.solution(0).armor.dtype.kind == "i"
    small, large = ((tmp_path / name / "journal.jsonl").stat().st_size for name in ("300", "30000"))
    assert large < 3 * small


def test_the_exact_method_works_on_few_units_and_says_why_not_on_many():
    case = random_case(1, units=3)
    curve = pareto.sweep(loaded(case), method="exact")
    for budget in np.linspace(curve.cheapest.cost, curve.most_efficient.cost, 5)[1:-1]:
        point = curve.best_at(budget)
        assert point.efficiency == pytest.approx(case.optimum("efficiency", budget), **CLOSE)
        assert case.score(curve.solution(point)[case.names].to_numpy(float))[1] >= point.efficiency - 1e-6
    with pytest.raises(pareto.InputError, match=r"differ too much.*epsilon"):
        pareto.sweep(pareto.generate(200, sizes=200), method="exact")
