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


@pytest.mark.long
@pytest.mark.parametrize("command", [pareto.sweep, pareto.solve])
def test_a_shipping_limit_too_tight(command):
    with pytest.raises(pareto.InfeasibleError, match="shipping limit of 1 is too tight"):
        command(shipping_limit=1, effort=0.05)


def test_a_limit_on_closures_that_cannot_be_met_names_what_would_be_enough():
    table = units(*[(0.004, 0.1, 0.1)] * 9)
    with pytest.raises(pareto.InfeasibleError, match=r"limit on closures \(1\).*armor is short.*`max_closures=6`"):
        pareto.sweep(table, max_closures=1)
    assert pareto.sweep(table, max_closures=6, steps=2).proven


def test_a_limit_on_loss_that_cannot_be_met_names_what_would_be_enough():
    # Status 3 takes 0.36 of armor, so the three other units must give up 0.02 of their 0.3 each.
    instance = pareto.load(TABLE.assign(keep_open=True), rules=[rule("A", 3, at_least=1)])
    with pytest.raises(pareto.InfeasibleError, match=r'limit on loss \(5%\).*`max_loss="7%"` would be enough'):
        pareto.sweep(instance, max_loss="5%")
    assert pareto.sweep(instance, max_loss="7%", steps=2).proven


def test_where_either_limit_could_give_way_both_are_named():
    table = TABLE.assign(personnel=0.7, equipment=0.7)
    instance = pareto.load(table, rules=[rule("A", 3, at_least=1)], limits={"closures": 0, "loss": 0.05})
    with pytest.raises(pareto.InfeasibleError, match=r'`max_closures=1` or `max_loss="7%"`'):
        pareto.sweep(instance)


@pytest.mark.parametrize("limit", [{"max_closures": -1}, {"max_closures": 1.5}, {"max_loss": 25}, {"max_loss": "much"}])
def test_a_limit_that_makes_no_sense(limit):
    with pytest.raises(pareto.InputError, match=next(iter(limit))):
        pareto.sweep(TABLE, **limit)


def test_where_both_limits_must_give_way_the_remedy_is_one_that_works():
    table = units(*[(0.9, 0.9, 0.9)] * 2, *[(0.001, 0.001, 0.001)] * 2, region=list("ABBB"))
    instance = pareto.load(table, status={"minimum_amount": 0.6}, limits={"closures": 0, "loss": 0.05})
    instance = pareto.load(instance, rules=[rule("B", 0, at_least=2), rule("A", 0, at_least=1)])
    both = r'limits on closures \(0\) and loss \(5%\).*`max_closures=1` with `max_loss="34%"` would be enough'
    with pytest.raises(pareto.InfeasibleError, match=both):
        pareto.sweep(instance)
    assert pareto.sweep(instance, steps=2, max_closures=1, max_loss="34%").proven
