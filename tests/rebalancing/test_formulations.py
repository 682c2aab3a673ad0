import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.problems import exportable
from tests.helpers import BOTH, SOLVERS, attempt, example, random_instance, units


def test_the_plain_evaluation_by_hand():
    state = evaluate(
        pareto.load(
            units((0.26, 1, 0.8), (0, 0, 0)), rules=[{"region": "A", "status": s, "at_least": 1} for s in (0, 2.5, 3)]
        )
    )
    assert state.statuses == pytest.approx(np.array([(2.5, 5, 4), (0, 0, 0)]))
    assert (state.cost, state.efficiency) == pytest.approx((0.94, (0.38 + 0.49) / 2))
    assert state.rule_counts().tolist() == [1, 1, 0]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["demo75", "clustered75", "random30", "random25", "random20", "maryland_hospitals"])
def test_the_known_curves(name, solver):
    expected = pd.read_csv(example(name) / "expected.csv")
    result = pareto.sweep(
        example(name), solver=solver, budget_min=expected.budget.min(), budget_max=expected.budget.max()
    )
    table = result.table
    assert len(table) == expected.budget.nunique()
    assert np.abs(table.efficiency.to_numpy() - expected.efficiency.to_numpy()).max() < 1e-4
    assert set(table.status) == {"optimal"}
    assert table.gap.between(0, 1e-6).all()
    assert (table.cost <= table.budget + 1e-6).all()


def test_demo75_has_51_proven_points_between_its_true_ends(demo_curve):
    assert (len(demo_curve.table), demo_curve.proven) == (51, True)
    ends = [*demo_curve.today, *demo_curve.cheapest, *demo_curve.most_efficient]
    assert ends == pytest.approx([50.971, 32.449, 46.344, 34.447, 48.754, 37.367], abs=5e-4)
    assert np.diff(demo_curve.table.budget).std() < 1e-12


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(40), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(40, 600))])
def test_pooled_equals_literal_and_both_equal_the_plain_evaluation(seed):
    instance = random_instance(seed)
    options = {"steps": 4, "solver": BOTH[seed % 2]}
    pooled, literal = (attempt(pareto.sweep, instance, formulation=f, **options) for f in ("pooled", "paper"))
    assert (pooled is None) == (literal is None)
    if pooled is None:
        return
    assert pooled.table.iloc[:, :4].to_numpy() == pytest.approx(literal.table.iloc[:, :4].to_numpy(), abs=2e-5)
    for result in (pooled, literal):
        assert result.proven
        for point in result.points:
            after = evaluate(instance, result.solution(point)[instance.component_names].to_numpy())
            assert not after.faults()
            assert (after.cost, after.efficiency) == pytest.approx(tuple(point), abs=1e-9)


@pytest.mark.parametrize("seed", [243, 471])
def test_a_cheapest_end_that_costs_nothing_keeps_none_of_the_second_stages_easing(seed):
    curve = pareto.sweep(random_instance(seed), steps=2, solver="highs", formulation="paper")
    assert curve.proven
    assert curve.cheapest.cost < 1e-12


def test_the_pooled_model_does_not_grow_with_the_units():
    large = pareto.generate(20_000)
    assert exportable(large, Parameters()).program.size == exportable(pareto.generate(20), Parameters()).program.size
    assert pareto.sweep(large, steps=3).proven


@pytest.mark.parametrize("formulation", ["pooled", "paper"])
def test_keep_open_and_frozen(formulation):
    table = units((0.9, 0.2, 0.1), (0.05, 0.7, 0.1), (0.02, 0.05, 0.7))
    assert pareto.sweep(table, formulation=formulation, steps=2).table.open_units[0] == 1
    assert pareto.sweep(table.assign(keep_open=True), formulation=formulation, steps=2).table.open_units[0] == 3
    frozen = pareto.sweep(table.assign(frozen=[True, False, False]), formulation=formulation, steps=2)
    assert frozen.solution("cheapest").iloc[0, 4:7].tolist() == [0.9, 0.2, 0.1]
    assert tuple(pareto.sweep(table.assign(frozen=True), formulation=formulation).knee) == pytest.approx(frozen.today)


def test_budgets_that_cannot_be_met_keep_their_rows(caplog):
    table = pareto.sweep(budget_min="80%", budget_max="100%", steps=5).table
    assert list(table.status) == ["infeasible"] * 3 + ["optimal"] * 2
    assert "least possible cost is 46.344" in caplog.text
