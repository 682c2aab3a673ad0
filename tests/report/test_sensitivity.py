import numpy as np
import pytest

import pareto
from pareto.advice.sensitivity import other_tables
from pareto.api.sensitivity import sensitivity_of
from tests.helpers import units

STRAIGHT = [0.25, 0.5, 0.75, 1]


def stations(amounts, cost, efficiency, **columns):
    table = units(*[(amount, 0, 0) for amount in amounts], **columns).drop(columns=["personnel", "equipment"])
    status = {"cost": cost, "efficiency": efficiency}
    return pareto.load(table, status=status, components={"armor": {"breakpoints": STRAIGHT, "shipping_rate": 1}})


def totals(instance, amounts):
    """Cost and efficiency of one-component units, whose amounts are on the last axis."""
    shares = (0, *instance.components[0].breakpoints)
    return [np.interp(amounts, shares, (0, *table)).sum(axis=-1) for table in (instance.cost, instance.efficiency)]


def test_each_row_agrees_with_trying_every_split_of_two_units():
    instance = stations([0.5, 0.7], [0.4, 0.6, 0.8, 1], [0.05, 0.15, 0.8, 0.9])
    plan = pareto.solve(instance)
    found = sensitivity_of(plan, variations=4, seed=3)
    first = np.linspace(0.2, 1, 80_001)
    for row, tables in zip(found.table.itertuples(), other_tables(instance, 4, 3).values(), strict=True):
        cost, efficiency = totals(tables, plan.units.armor.to_numpy())
        costs, efficiencies = totals(tables, np.column_stack([first, 1.2 - first]))
        best = max(efficiency, efficiencies[costs <= cost + 1e-9].max(initial=0))
        assert (row.cost, row.efficiency) == pytest.approx((cost, efficiency))
        assert row.gain == pytest.approx(efficiency / totals(tables, np.array([0.5, 0.7]))[1] - 1)
        assert row.behind == pytest.approx(1 - efficiency / best, abs=1.1e-3)
    assert found.behind > 0.005
    assert found.gain == (found.table.gain.min(), found.table.gain.max())


def test_variations_are_seeded_and_are_valid_tables():
    instance = pareto.generate(4)
    tables = other_tables(instance, 20, 1)
    assert tables["Straight lines"].cost == pytest.approx(np.arange(1, 6) / 5 * instance.cost[-1])
    assert len({varied.cost for varied in tables.values()}) == 22
    assert tables["Variation 9"].cost == other_tables(instance, 9, 1)["Variation 9"].cost
    assert tables["Variation 9"].cost != other_tables(instance, 9, 2)["Variation 9"].cost
    for varied in tables.values():
        assert (np.diff(varied.breakpoints) > 0).all()
        assert (varied.breakpoints[:, -1] == 1).all()
        assert varied.efficiency[-1] == instance.efficiency[-1]
    ruled = pareto.load()
    assert other_tables(ruled, 1, 0)["Variation 1"].components == ruled.components


def test_a_closure_that_rests_on_the_tables_does_not_hold():
    plan = pareto.solve(stations([0.25] * 4, [0.7, 0.8, 0.9, 1], [0.01, 0.02, 0.03, 1]))
    found = sensitivity_of(plan, variations=6)
    assert found.closures == 3
    assert found.firm_closures == found.table.best_closures.min()
    assert found.table.gain[1] == pytest.approx(0, abs=1e-9)
    assert found.table.gain[0] == pytest.approx(24)


def test_a_closure_that_no_table_changes_is_named():
    instance = stations([0.5, 0.5], [0.7, 0.8, 0.9, 1], [0.01, 0.02, 0.03, 1], keep_open=[True, False])
    instance = pareto.load(instance, rules=[{"region": "A", "status": 0, "at_most": 1}])
    found = sensitivity_of(pareto.solve(instance), variations=2)
    assert (found.firm_closures, found.firmly_closed) == (1, ["U2"])
    assert "Its closure holds throughout: U2." in found.summary()


def test_bad_options_are_refused():
    with pytest.raises(pareto.InputError, match="`variations` is -1"):
        sensitivity_of(pareto.solve(units((1, 1, 1))), variations=-1)
