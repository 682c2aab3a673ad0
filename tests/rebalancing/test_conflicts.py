import pytest

import pareto
from tests.helpers import units

TABLE = units(*[(0.3, 0.9, 0.9)] * 4, region=["A", "A", "B", "B"])


def rule(region, status, **bounds):
    return {"region": region, "status": status, **bounds}


@pytest.mark.parametrize("command", [pareto.sweep, pareto.solve])
def test_only_the_conflicting_rules_and_the_short_component_are_named(command):
    rules = [rule("A", 1, at_least=1), rule("A", 4, at_least=1), rule("B", 2, at_most=2), rule("B", 4, at_least=1)]
    with pytest.raises(pareto.InfeasibleError) as raised:
        command(pareto.load(TABLE, rules=rules))
    assert [number for number in range(1, 5) if f"rule {number}," in str(raised.value)] == [2, 4]
    assert "armor is short: 1.3 is needed and there is 1.2" in str(raised.value)


def test_a_region_with_too_few_units():
    with pytest.raises(pareto.InfeasibleError, match=r"This rule cannot be met: rule 1.*region A has only 2"):
        pareto.sweep(pareto.load(TABLE, rules=[rule("A", 0, at_least=3)]), formulation="paper")


def test_a_component_too_short_for_the_minimum_amount():
    with pytest.raises(pareto.InfeasibleError, match=r"armor is short.*minimum_amount"):
        pareto.sweep(TABLE.assign(armor=0.001))


def test_a_budget_too_low_names_the_least_cost_which_can_be_typed_back():
    for command in (lambda: pareto.sweep(budget_max=40), lambda: pareto.solve(budget="80%")):
        with pytest.raises(pareto.InfeasibleError, match=r"least possible cost is 46\.344\."):
            command()
    assert pareto.solve(budget=46.344, effort=0).cost <= 46.344 + 1e-6


@pytest.mark.parametrize("command", [pareto.sweep, pareto.solve])
def test_a_shipping_limit_too_tight(command):
    with pytest.raises(pareto.InfeasibleError, match="shipping limit of 1 is too tight"):
        command(shipping_limit=1)
