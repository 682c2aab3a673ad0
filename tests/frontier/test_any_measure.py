"""Whatever measure a model is written in, each claim about its frontier agrees with enumeration."""

import numpy as np
import pandas as pd
import pytest

import pareto
from tests.frontier import enumeration as models
from tests.helpers import BOTH, ROOT, new_model

METHODS = ["epsilon", "weighted", "exact"]
KINDS = [*[models.fixed_charge] * 3, models.general, models.knapsack, models.big_m, models.jobs]
FIRST, SECOND = np.eye(2)
SAMPLES = ROOT / "tests/frontier/models"


def written(case):
    model = new_model()
    x = model.addMVar(len(case.whole), case.lower, case.upper, vtype=np.where(case.whole, "I", "C"))
    # gurobipy drops a coefficient below 1e-13, which would make this another model than the one enumerated.
    tiny = ((case.rows != 0) & (np.abs(case.rows) < 1e-13)).any(axis=1)
    scale = np.where(tiny, 1024, 1)
    for row, low, high in zip(case.rows * scale[:, None], case.low * scale, case.high * scale, strict=True):
        model.addConstr(row @ x == low if low == high else row @ x <= high if np.isfinite(high) else row @ x >= low)
    constants = models.written_constants(case)
    return model, *(case.costs[axis] @ x + float(constants[axis]) for axis in (0, 1))


def audit(case, result):
    """Assert that all that the result claims is true."""
    ends = case.ends()
    sizes = np.abs(ends).max(axis=0)
    steps = np.abs(case.costs[:, case.whole]).min(axis=1) if case.whole.any() else np.abs(case.slices[0]).max(axis=0)
    rounding = 1e-14 * np.abs(case.constants) + 1e-12 * np.maximum(sizes, steps)
    slack = 2e-6 * sizes + 2 * rounding + result.tolerance
    for row, point in zip(result.table.itertuples(index=False), result.points, strict=True):
        x, z = result.solution(point).to_numpy(), np.array(tuple(point)) - case.constants
        assert (x[case.whole] % 1 == 0).all()
        terms = np.abs(case.rows * x)
        allowed = 1e-6 * terms[:, ~case.whole].sum(axis=1) + 1e-13 * terms.sum(axis=1)
        allowed += 1e-6 * np.abs(case.rows * np.where(np.isinf(case.upper), np.abs(x).max(), case.upper))[
            :, ~case.whole
        ].sum(axis=1)
        assert (np.maximum(case.low - case.rows @ x, case.rows @ x - case.high) <= allowed).all(), "a row is broken"
        assert z[1] >= case.least(SECOND, 0, z[0] + slack[0]) - slack[1], "better than possible"

        if result.method == "weighted":
            weights = np.array([1 - row.alpha, row.alpha])
            truth = case.least(weights)
        else:
            weights, budget = SECOND, row.budget - case.constants[0]
            truth = case.least(SECOND, 0, budget - rounding[0] - result.tolerance[0])
            assert z[0] <= budget + slack[0], "over budget"
        assert row.bound - weights @ case.constants <= truth + weights @ slack, "false bound"
        if row.status == "optimal":
            assert weights @ z <= truth + weights @ slack, "not the best"
        if row.status == "optimal" and result.method in ("epsilon", "adaptive"):
            assert z[0] <= case.least(FIRST, 1, z[1]) + slack[0] + _blur(case, z, rounding), "the same costs less"
    if not result.proven:
        return
    for axis, end in enumerate((result.cheapest, result.most_efficient)):
        found = np.array(tuple(end)) - case.constants
        assert (found <= ends[axis] + slack).all() or (axis and (found <= ends[0] + slack).all()), "not an end"
    if result.method == "exact":
        for budget in [*np.linspace(*ends[:, 0], 23), *np.vstack(case.slices)[:300, 0]]:
            if budget >= ends[0, 0]:
                found = result.best_at(budget + case.constants[0] + slack[0])
                assert found.second - case.constants[1] <= case.least(SECOND, 0, budget) + slack[1], "a part is missing"


def _blur(case, z, rounding):
    """What the last digits of the second objective are worth in the first, along the solution's own segment."""
    worth = case.least(FIRST, 1, z[1] - rounding[1]) - case.least(FIRST, 1, z[1])
    return worth if worth < 1e-4 * np.ptp(case.ends()[:, 0]) else 0.0


def disguised(seed):
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    case = kind(rng)
    if kind in (models.general, models.knapsack):
        case = models.rescaled(case, rng)
    for disguise in (models.shifted, models.as_variables):
        case = disguise(case, rng) if rng.random() < 0.3 else case
    return case


def swept(case, method, solver, **options):
    result = pareto.sweep_model(*written(case), senses=("min", "min"), steps=7, method=method, solver=solver, **options)
    audit(case, result)
    return result


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("seed", range(30))
def test_random_models_are_proven_and_right(seed, solver):
    assert swept(disguised(seed), METHODS[seed % 3], solver).proven


def test_a_site_that_is_closed_makes_nothing():
    """With capacities of millions, the tolerance of HiGHS lets 0.0002 through each closed site of this model."""
    result = swept(disguised(1380), "epsilon", "highs")
    assert not result.solution("cheapest").any()


@pytest.mark.slow
@pytest.mark.parametrize("solver", BOTH)
def test_a_thousand_random_models_give_no_false_claim(solver):
    proven = [swept(disguised(seed), METHODS[seed % 3], solver).proven for seed in range(1000, 2000)]
    assert np.mean(proven) >= 0.98


@pytest.mark.long
@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("disguise", [models.rescaled, models.shifted, models.as_variables])
@pytest.mark.parametrize("seed", range(4))
def test_another_way_of_writing_a_model_leaves_its_frontier(seed, disguise, solver):
    rng = np.random.default_rng(seed)
    plain = (models.general, models.knapsack)[seed % 2](rng)
    other = disguise(plain, rng)
    factors = np.abs(other.ends()).max(axis=0) / np.abs(plain.ends()).max(axis=0)
    ours, theirs = (swept(case, "exact", solver).segments.to_numpy(float) for case in (plain, other))
    restored = (theirs[:, :4] - np.tile(other.constants, 2)) / np.tile(factors, 2)
    assert restored == pytest.approx(ours[:, :4], abs=1e-3)
    assert (theirs[:, 4:] == ours[:, 4:]).all()


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize(
    "name",
    [
        *("money_scale", "kilowatt_hours", "tiny_coefficient", "objectives_as_variables", "large_constant"),
        *("big_m_jobs", "big_m_site"),
    ],
)
def test_samples_that_were_once_wrong_yet_proven(name, solver):
    path = SAMPLES / f"{name}.lp"
    truth = pd.read_csv(path.with_suffix(".expected.csv")).to_numpy(float)
    exact = pareto.sweep(path, method="exact", solver=solver)
    assert exact.proven
    assert exact.segments.to_numpy(float) == pytest.approx(truth, rel=1e-13 if "constant" in name else 1e-7, abs=1e-7)
    for method in ("epsilon", "weighted"):
        sampled = pareto.sweep(path, method=method, steps=11, solver=solver)
        assert sampled.proven
        for budget, point in zip(sampled.table.iloc[:, 0], sampled.points, strict=True):
            best = exact.best_at(budget if method == "epsilon" else point.first)
            assert tuple(point) == pytest.approx(tuple(best), rel=1e-7, abs=1e-7)
