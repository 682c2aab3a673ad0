"""`scoring = "each"`, formulas of need and unknown amounts, with results that are worked out by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pareto
from benchmarks.staffing import staffing_table
from tests.helpers import example, run, shared

SAMPLES = Path(__file__).parent / "staffing_samples"
SCORINGS = pytest.mark.parametrize("scoring", ["each", "weakest"])


def drafted(tmp_path, name, **options):
    return pareto.init(SAMPLES / f"{name}.csv", out=tmp_path / "draft", **options)


def nurses(held, needed, *, columns=None, keys=None, **settings):
    table = pd.DataFrame({"unit": list("ABCDEF")[: len(held)], "nurses": held, "needed": needed, **(columns or {})})
    components = {"nurses": {"full": "needed", "step": 1, **settings}}
    return pareto.load(table, **{"scoring": "each", "limits": {"protect": 1}, "components": components} | (keys or {}))


def orders(table):
    return [tuple(row) for row in table.drop(columns=["component", "shipping", "cost", "gain"], errors="ignore").values]


def test_the_score_by_hand():
    loss, worst = 4 * 5 / 10 + 1.5 * 2.5 / 4, 11 + 5 + 6
    assert pareto.solve(nurses([6, 2.5, 5], [10, 4, 5])).efficiency == pytest.approx(100 * (1 - (loss / worst) ** 0.5))


def test_all_spare_teachers_go_to_the_neediest_school(tmp_path):
    assert orders(pareto.solve(drafted(tmp_path, "neediest")).transfers) == [("Fir", "Alder", 5)]


def test_a_surplus_moves_although_another_component_is_short(tmp_path):
    assert pareto.solve(drafted(tmp_path, "idle_surplus")).moved == {"nurses": 7, "aides": 0}


def test_whole_people_move_between_fractional_amounts(tmp_path):
    plan = pareto.solve(drafted(tmp_path, "fractions"), changes={"limits.protect": "average"}, out=tmp_path / "plan")
    assert pd.read_csv(tmp_path / "plan/transfers.csv").amount.tolist() == [4, 4, 1]
    assert plan.after.amounts.ravel() == pytest.approx([25.4, 29.1, 11.6, 37.5, 22.2])


def test_a_unit_with_no_staff_is_open_and_the_worst_off(tmp_path):
    plan = pareto.solve(drafted(tmp_path, "no_staff"))
    assert (plan.worst_off_before, plan.opened) == (("Alder", 0), [])


@pytest.mark.parametrize("columns", [None, {"x": [0, 1, -1], "y": 0}], ids=["no positions", "equally far"])
def test_the_fullest_donors_give_first(columns):
    assert pareto.solve(nurses([6, 13, 15], [10] * 3, columns=columns)).after.amounts.ravel().tolist() == [10, 12, 12]


def test_shipping_chooses_among_equally_needy_units():
    plan = pareto.solve(nurses([11, 5, 10], [10, 10, 20], columns={"x": [0, 9, 2], "y": 0}))
    assert orders(plan.transfers) == [("A", "C", 1)]


def test_nobody_is_sent_away_and_replaced_by_a_hire():
    plan = pareto.solve(nurses([10, 2], [10, 10], add=True, protect=0.5), budget=18)
    assert (orders(plan.transfers), orders(plan.stock_changes)) == ([("A", "B", 1)], [("B", 6)])


def test_a_post_that_does_not_fit_is_passed_over():
    table = pd.DataFrame({"unit": ["A"], "doctors": [1], "nurses": [8]})
    each = {"full": 10, "whole": True, "add": True}
    components = {"doctors": each | {"cost_each": 10}, "nurses": each | {"cost_each": 3}}
    plan = pareto.solve(pareto.load(table, scoring="each", components=components), budget=34 + 17)
    assert plan.added == {"doctors": 1, "nurses": 2}
    assert "of the best" in plan.summary()


def test_orders_come_most_valuable_first_with_what_each_adds(tmp_path):
    instance = pareto.load(example("clinics"))
    plan = pareto.solve(instance, budget="105%", out=tmp_path)
    transfers, hires = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("transfers", "stock_changes"))
    assert transfers.columns[-1] == hires.columns[-1] == "gain"
    table, scores = instance.table().set_index("Clinic"), []
    for row in transfers.head(3).itertuples(index=False):
        table.loc[[row[1], row[2]], row.component.title()] += np.array([-row.amount, row.amount])
        scores.append(pareto.solve(pareto.load(instance, units=table), effort=0).before.efficiency)
    assert np.diff([plan.before.efficiency, *scores]) == pytest.approx(transfers.gain[:3])
    for gains in (transfers.gain, hires.gain):
        assert (np.diff(gains) < 0.1 * gains[1:]).all(), "only the score's curvature lets a later row add more"


def test_the_cost_of_moving_is_reported_and_not_charged(tmp_path):
    plan = pareto.solve(nurses([14, 5], [10, 10], cost_each=100, move_cost=40), out=tmp_path)
    assert (plan.cost, json.loads((tmp_path / "summary.json").read_text())["move_cost"]) == (1900, 160)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"rules": [{"status": 0, "at_least": 1}]}, "rules"),
        ({"columns.weight": "size"}, "columns.weight"),
        ({"limits.closures": 1}, "limits.closures"),
        ({"status.cost": [1, 2]}, "status.cost"),
        ({"components.size.full": 4, "components.size.cost_each": 3}, "nurses.cost_each"),
        ({"components.nurses.whole": True, "components.nurses.step": 0.5}, "nurses.step"),
        ({"scoring": "weakest", "components.nurses.breakpoints": [0.2, 0.4, 0.6, 0.8, 1]}, "nurses.step"),
    ],
)
def test_a_key_that_cannot_apply_is_refused_by_name(changes, named):
    with pytest.raises(pareto.InputError, match=named):
        pareto.load(nurses([14, 5], [10, 10], columns={"size": [1, 2]}), changes=changes)


@pytest.mark.parametrize(
    ("named", "call"),
    [
        ("formulation", lambda instance: pareto.solve(instance, formulation="paper")),
        ("formulation", lambda instance: pareto.sweep(instance, formulation="paper")),
        ("exact", lambda instance: pareto.sweep(instance, method="exact")),
        ("closures", lambda instance: pareto.sweep(instance, over="closures")),
        ("alpha", lambda instance: pareto.solve(instance, alpha=0.5, shipping_limit=2)),
        ("export", lambda instance: pareto.export(instance, "model.lp")),
        ("sensitivity", lambda instance: pareto.solve(instance).sensitivity()),
    ],
)
def test_a_request_that_cannot_work_is_refused_by_name(named, call):
    with pytest.raises(pareto.InputError, match=f"{named}.*each|each.*{named}"):
        call(nurses([14, 5], [10, 10]))


def test_an_unreachable_minimum_is_explained():
    with pytest.raises(pareto.InfeasibleError, match=r"protect.*would be enough"):
        pareto.solve(nurses([10, 1], [10, 10], keys={"status": {"minimum_amount": 0.5}}))


def test_an_instance_with_status_tables_can_be_scored_by_each_component():
    done = run("check", shared("instances", "malawi_health"), "--set", "scoring=each")
    assert 'Not used with scoring = "each": status.cost, status.efficiency, breakpoints.' in done.stdout


def test_a_sweep_is_resumed_reopened_and_summarised_in_the_users_words(tmp_path):
    def stop(point, solution):
        return len(seen := stop.__dict__.setdefault("seen", [])) > 3 or seen.append(point)

    clinics = example("clinics")
    assert len(pareto.sweep(clinics, steps=11, out=tmp_path, on_point=stop).table) < 11
    resumed = pareto.sweep(clinics, steps=11, out=tmp_path, resume=True)
    assert resumed.points == pareto.sweep(clinics, steps=11).points == pareto.load_run(tmp_path, clinics).points
    assert "Payroll ($ a year)" in resumed.summary()
    assert "Every point is within 0." in resumed.summary()
    assert pareto.load_run(tmp_path, clinics).plan(4).efficiency == pytest.approx(resumed.point(4).efficiency)


def test_the_scoring_and_the_step_are_part_of_the_digest():
    assert len({nurses([14, 5], [10, 10], step=step).digest for step in (None, 1, 2)}) == 3


@pytest.mark.parametrize("max_distance", [None, 150])
def test_a_larger_plan_is_proven_at_todays_budget(max_distance):
    instance = staffing_table(400, 2, seed=5, size="hundreds", max_distance=max_distance, scoring="each").load()
    plan = pareto.solve(instance, solver="highs")
    assert plan.efficiency_proven
    assert plan.shipping_gap < 0.01
    assert pareto.solve(instance, solver="highs", time_limit=1e-3).efficiency == pytest.approx(plan.efficiency)


def test_california_schools_by_their_workload(tmp_path):
    table = shared("instances", "california_schools", "CASchools.csv")
    plan = pareto.solve(pareto.init(table, out=tmp_path, unit="district", components=["teachers=students / 20"]))
    assert (len(plan.units), plan.units_weaker, plan.proven) == (420, 0, True)
    assert plan.worst_off_after.share > plan.worst_off_before.share


# Needs from workload


@SCORINGS
@pytest.mark.parametrize(
    ("full", "needs"),
    [
        ("Pupils / 30", [30, 4]),
        ("pupils/30", [30, 4]),
        ("Pupils / 300 + 0.5 * Home visits + 1", [5, 4.4]),
        ("nurses + Vacancies", [17, 5]),
        ("share of Pupils", [19 * 900 / 1020, 19 * 120 / 1020]),
        ("Staff / posts", [7, 8]),
    ],
)
def test_a_need_may_be_a_formula(scoring, full, needs):
    columns = {"Pupils": [900, 120], "Home_visits": [2, 6], "Vacancies": [3, 0], "Staff / posts": [7, 8]}
    settings = {"full": full, "step": None, "breakpoints": [0.2, 0.4, 0.6, 0.8, 1]}
    instance = nurses([14, 5], [1, 1], columns=columns, keys={"scoring": scoring}, **settings)
    assert instance.full_strengths.ravel() == pytest.approx(needs)
    assert pareto.load(instance, name="A copy").digest == instance.digest


@pytest.mark.parametrize(
    ("full", "message"),
    [
        ("Pupil / 30", r"no column 'pupil' \(did you mean 'Pupils'"),
        ("Pupils / 0", "write a header, or a sum"),
        ("Pupils / 27,5", "a point in decimals"),
        ("(Pupils + needed) / 2", "no brackets"),
        ("Pupils / needed", "divided by numbers"),
        ("needed - Pupils", "row 1.*comes to -890"),
        ("__import__('os').getcwd()", "full"),
    ],
)
def test_a_faulty_formula_is_explained(full, message):
    with pytest.raises(pareto.InputError, match=message):
        nurses([14, 5], [10, 10], columns={"Pupils": [900, 120]}, full=full)


def test_a_share_is_of_the_total_that_is_known():
    instance = nurses([14, 6, None, 7], [1] * 4, columns={"Pupils": [100, 300, 500, None]}, full="share of Pupils")
    assert instance.full_strengths.ravel().tolist() == [5, 15, 0, 0]


def test_an_establishment_stays_the_same_in_the_next_round(tmp_path):
    draft = drafted(tmp_path, "vacancies", components=["Workers in post=Workers in post + Vacancies"])
    pareto.solve(draft, budget="105%", out=tmp_path / "plan")
    again = pareto.load(draft, units=tmp_path / "plan/units_after.csv")
    assert again.amounts.sum() == 521 + 26
    assert again.full_strengths.ravel().tolist() == [32, 334, 13, 71, 127]


def test_a_workload_may_come_from_a_second_table_or_from_rows_of_components():
    staff = pd.DataFrame({"unit": ["A", "B"], "teachers": [3, 9]})
    pupils = {"table": pd.DataFrame({"unit": ["B", "A"], "Pupils": [90, 300]})}
    keys = {"scoring": "each", "components": {"teachers": {"full": "Pupils / 30"}}}
    assert pareto.load(staff, full_strengths=pupils, **keys).full_strengths.ravel().tolist() == [10, 3]
    rows = pd.DataFrame({"unit": ["A", "B"], "component": "teachers", "amount": [3, 9], "Pupils": [300, 90]})
    assert pareto.load(rows, **keys).full_strengths.ravel().tolist() == [10, 3]


# Unknown amounts


@SCORINGS
@pytest.mark.parametrize(
    ("name", "units"), [("empty_need", "Cedar Elm Gorse Hazel"), ("unknown_amounts", "Birch Elm Fir")]
)
def test_what_is_unknown_is_held_still_and_left_out(tmp_path, scoring, name, units):
    draft, table = drafted(tmp_path, name, scoring=scoring), pd.read_csv(SAMPLES / f"{name}.csv", index_col=0)
    plan = pareto.solve(draft, budget="120%", out=tmp_path / "plan")
    after = pd.read_csv(tmp_path / "plan/units_after.csv", index_col=0)
    pd.testing.assert_frame_equal(after.iloc[:, :2].loc[units.split()], table.iloc[:, :2].loc[units.split()])
    assert plan.before.cost == table.iloc[:, 0].drop(units.split()).sum() + table.iloc[:, 2].sum()
    assert f"nurses at {units.replace(' ', ', ')}." in plan.summary()
    assert (pareto.load(draft, units=tmp_path / "plan/units_after.csv").unknown == draft.instance.unknown).all()


@pytest.mark.parametrize("formulation", ["pooled", "paper"])
def test_a_unit_with_an_unknown_part_stays_open_and_one_with_nothing_known_counts_for_nothing(formulation):
    table = pareto.generate(5, 1).table()
    table.loc[0, "armor"] = table.loc[1, ["armor", "personnel", "equipment"]] = np.nan
    plan = pareto.solve(table, budget="95%", formulation=formulation)
    assert table.unit[0] not in plan.closed
    assert plan.units.armor[:2].isna().all()
    assert plan.units.cost[1] == plan.units.efficiency[1] == 0
    assert "keep_open" not in plan.units
    assert pareto.sweep(table, steps=3).proven


def test_unknown_is_not_none_even_where_an_empty_cell_is(caplog):
    instance = nurses(["", "n/a", 12], [10, 10, 10], blank=0)
    assert "row 2, column nurses: the amount is unknown ('B')" in caplog.text
    assert orders(pareto.solve(instance).transfers) == [("C", "A", 2)]
    assert pareto.load(instance, name="A copy").digest == instance.digest


def test_a_need_of_zero_is_held_still():
    plan = pareto.solve(nurses([8, 5], [0, 10]))
    assert (plan.transfer_count, plan.cost) == (0, 13)
    assert "since the need is 0: nurses at A." in plan.summary()


@SCORINGS
def test_a_unit_with_no_position_is_kept_and_can_hire(tmp_path, scoring):
    plan = pareto.solve(drafted(tmp_path, "no_position", scoring=scoring), budget="110%", out=tmp_path / "plan")
    assert len(plan.units) == 8
    assert "Birch" not in {*plan.transfers["from"], *plan.transfers["to"]}
    assert ("Birch", 19) in orders(plan.stock_changes)
    assert (tmp_path / "plan/map_after.png").exists()


def test_a_unit_with_no_position_is_not_taken_for_a_total_by_chance():
    place = {"x": [0, 1, None, 2, 3, 4], "y": [0, 1, None, 2, 3, 4]}
    assert len(nurses([4, 5, 9, 7, 7, 3], [6, 6, 10, 8, 8, 8], columns=place).units) == 6


@pytest.mark.long
@SCORINGS
def test_pages_say_what_is_held_still(tmp_path, scoring):
    table = pd.read_csv(SAMPLES / "no_position.csv").assign(District=list("NSSNNSNS"))
    table.loc[3, "Nurses"] = np.nan
    draft = pareto.init(table, out=tmp_path, scoring=scoring)
    for page in (pareto.brief(draft, out=tmp_path / "pages"), pareto.explore(draft, out=tmp_path / "pages")):
        text = page.html.read_text(encoding="utf-8")
        assert "shipped to or from: Birch." in text
        assert "nurses at Dale." in text


def test_the_briefing_suggests_every_surplus_and_calls_the_score_a_score(tmp_path):
    briefing = pareto.brief(drafted(tmp_path, "idle_surplus"), out=tmp_path / "pages")
    assert briefing.facts.suggested.orders.moved == {"nurses": 7, "aides": 0}
    assert "The efficiency score goes from 63 to 66 out of 100" in briefing.html.read_text(encoding="utf-8")


def test_the_suggestion_is_not_cut_short_to_save_shipping(tmp_path):
    instance = nurses([13, 0, 98], [10, 1, 100], columns={"x": [0, 1, 90], "y": 0}, release=True)
    assert pareto.brief(instance, out=tmp_path).facts.suggested.orders.moved == {"nurses": 3}
