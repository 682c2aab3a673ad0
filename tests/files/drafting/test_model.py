"""The model that a draft assumes, and the plans that follow from it with no edit."""

import re

import pytest

import pareto

ONE = "Clinic,x,y,Nurses,Nurses required\nAlder,0,0,16,10\nBirch,1,0,4,10\nCedar,0,1,10,10\n"
TWO = "Clinic,x,y,Nurses,Nurses required,Clerks,Clerks required\n"
NEEDIEST = TWO + "Alder,0,0,100,100,4,8\nBirch,1,0,20,40,8,20\nCedar,0,1,100,100,6,10\n"
SWAPPED = TWO + "Alder,0,0,20,20,12,20\nBirch,1,0,12,20,20,20\n"


def test_a_staffing_table_is_scored_by_each_component_and_its_assumptions_are_marked(init):
    draft = init(SWAPPED.replace("Alder,0,0,20,", "Alder,0,0,19.5,"))
    instance, text = draft.instance, draft.path.read_text(encoding="utf-8")
    assert (instance.scoring, instance.protect, instance.max_loss) == ("each", 1, None)
    assert [(c.whole, c.step, c.add) for c in instance.components] == [(False, 1, True), (True, None, True)]
    for key in ("protect", "step", "add"):
        assert re.search(rf"^{key} = .*ASSUMPTION", text, re.MULTILINE)


def test_a_share_of_todays_total_is_levelled_gently_and_not_hired_for(init):
    instance = init(
        "School,Pupils,Teachers\nAlder,300,2\nBirch,100,10\n", components="Teachers=share of Pupils"
    ).instance
    assert (instance.full_strengths.ravel().tolist(), instance.max_loss) == ([9, 3], 0.25)
    assert not instance.components[0].add
    plan = pareto.solve(instance)
    assert plan.after.amounts.ravel().tolist() == [4, 8]
    assert "not a vacancy" in plan.summary()


def test_the_weakest_scoring_has_its_own_assumptions(init):
    draft = init(SWAPPED, scoring="weakest")
    instance, text = draft.instance, draft.path.read_text(encoding="utf-8")
    assert (instance.cost, instance.efficiency) == ((0,) * 5, (0.45, 0.72, 0.87, 0.96, 1))
    assert (instance.protect, instance.max_closures, instance.max_loss) == ("average", 0, None)
    assert [(c.cost_each, c.add) for c in instance.components] == [(1, True), (1, True)]
    for key in ("cost", "efficiency", "protect", "closures", "cost_each", "add"):
        assert re.search(rf"^{key} = .*ASSUMPTION", text, re.MULTILINE)


@pytest.mark.parametrize("text", [ONE, ONE.replace(",x,y", ",Opened,Floor")], ids=["positions", "none"])
def test_a_surplus_goes_to_the_neediest(init, text):
    assert pareto.solve(init(text)).after.amounts.ravel().tolist() == [10, 10, 10]


def test_the_worst_staffed_unit_gives_nothing(init):
    assert (pareto.solve(init(NEEDIEST)).after.amounts[1] >= [20, 8]).all()


def test_cost_stays_when_staff_change_places(init):
    plan = pareto.solve(init(SWAPPED, prices={"nurses": 5814, "Clerks": 2000}), changes={"limits.protect": "average"})
    assert plan.after.amounts.tolist() == [[16, 16], [16, 16]]
    assert plan.after.cost == 32 * 5814 + 32 * 2000


def test_prices_for_only_some_components_are_not_made_up_for_the_rest(init, tmp_path):
    with pytest.raises(pareto.InputError, match="No price is given for clerks"):
        init(SWAPPED, prices={"nurses": 5814})
    assert not (tmp_path / "draft/instance.toml").exists()


def test_either_kind_of_cost_may_be_chosen(init, tmp_path):
    assert init(SWAPPED, cost="strongest").instance.cost == (0.2, 0.4, 0.6, 0.8, 1)
    (tmp_path / "draft/instance.toml").unlink()
    assert init("Clinic,Nurses\nAlder,4\nBirch,9\n", cost="items", components="Nurses=8").instance.scoring == "each"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": {"nurse": 1}}, r"'nurse', which is no component \(did you mean 'nurses'"),
        ({"prices": {"nurses": -1}}, "a number from 0 up"),
        ({"prices": {"nurses": float("nan")}}, "a number from 0 up"),
        ({"prices": {"nurses": 1}, "cost": "strongest"}, "leave out one of the two"),
        ({"scoring": "each", "cost": "strongest"}, "leave out one of the two"),
        ({"scoring": "every"}, "unknown scoring"),
        ({"components": "Nurses=Floor / 2"}, "no column 'floor'"),
        ({"cost": "item"}, "did you mean 'items'"),
    ],
)
def test_bad_prices_are_refused(init, options, message):
    with pytest.raises(pareto.InputError, match=message):
        init(ONE, **options)
