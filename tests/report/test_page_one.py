"""What the owner of a staffing table reads first, on tables that are small enough to check by eye."""

import html
import re

import pandas as pd
import pytest

import pareto
from tests.helpers import ROOT, example

SAMPLES = ROOT / "tests" / "rebalancing" / "staffing_samples"
AVERAGE = {"limits.protect": "average"}


@pytest.fixture
def draft(tmp_path):
    return lambda name, **options: pareto.init(SAMPLES / f"{name}.csv", out=tmp_path / "draft", **options)


def text_of(briefing, section=""):
    page = briefing.html.read_text(encoding="utf-8")
    part = page.split(f'id="{section}"')[1].split("</section>")[0] if section else page
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", part)).split())


@pytest.mark.parametrize("scoring", ["each", "weakest"])
def test_the_largest_loser_is_named_in_the_summary_and_on_page_one(draft, scoring, tmp_path):
    instance = pareto.load(draft("loser", scoring=scoring), changes=AVERAGE | {"limits.loss": None})
    plan, briefing = pareto.solve(instance, effort=0), pareto.brief(instance, effort=0, out=tmp_path)
    assert f"Alder (nurses from 800 to {plan.units['Nurses in post'][0]})" in plan.summary()
    assert re.search(r"Who loses [^.]*(most of all|:) Alder \(nurses from 800 to", text_of(briefing, "finding"))
    assert not re.search(r"score[^.]*% of full strength", text_of(briefing))


@pytest.mark.parametrize("scoring", ["each", "weakest"])
def test_moves_between_short_units_fill_no_more_posts(draft, scoring):
    plan = pareto.solve(draft("fill_rate", scoring=scoring), changes=AVERAGE, effort=0)
    assert "The share of the 400 posts that are filled stays at 75%." in plan.summary()


@pytest.mark.parametrize("scoring", ["each", "weakest"])
def test_a_school_with_no_teachers_is_the_worst_off(draft, scoring, tmp_path):
    said = pareto.brief(draft("no_staff", scoring=scoring), effort=0, out=tmp_path).summary()
    assert "Worst off: Today it is Alder, with 0 of the 6 teachers it needs" in said


def test_the_headline_counts_vacancies_in_the_table_s_words(draft, tmp_path):
    said = pareto.brief(draft("rns_in_post"), out=tmp_path).summary()
    assert "Moving 7 RNs fills 7 of 9 vacancies, and raises posts filled from 78% to 95%." in said


def test_with_no_surplus_the_first_increase_is_suggested(draft, tmp_path):
    briefing = pareto.brief(draft("fill_rate"), out=tmp_path)
    assert briefing.facts.suggested.names == ("2% more budget",)
    assert "Hiring 6 officers fills 6 of 100 vacancies" in briefing.summary()
    assert "status" not in text_of(briefing).lower()


def test_shares_of_todays_total_are_not_vacancies(draft, tmp_path):
    briefing = pareto.brief(draft("workload", components=["Teachers=share of Pupils"]), out=tmp_path)
    assert "takes the shortfall from an even spread from 28 to 12" in briefing.summary()
    assert "vacanc" not in text_of(briefing, "finding").lower()


@pytest.mark.parametrize(
    ("protect", "suggested", "what_if", "setting"),
    [
        (1, "Surpluses only", "Levelling", "average"),
        ("average", "Levelling", "Surpluses only", "1"),
        (None, "Surpluses only", "Surpluses only", "1"),
    ],
)
@pytest.mark.long
def test_levelling_is_suggested_only_where_the_settings_ask_for_it(
    draft, protect, suggested, what_if, setting, tmp_path
):
    instance = pareto.load(draft("no_staff"), changes={"limits.protect": protect})
    briefing = pareto.brief(instance, out=tmp_path)
    facts = briefing.facts
    assert (facts.suggested.names, facts.what_if.names) == ((suggested,), (what_if,))
    assert facts.option("Surpluses only").orders.moved == {"teachers": 4}
    assert facts.option("Levelling").orders.losers
    assert f"(--set limits.protect={setting})" in text_of(briefing, "finding")
    produced = pareto.solve(instance, changes={"limits.protect": setting})
    assert produced.units.equals(facts.what_if.orders.units)


@pytest.fixture(scope="module")
def clinics(tmp_path_factory):
    changes = {f"components.{name}.move_cost": 4000 for name in ("nurses", "doctors", "midwives")}
    return pareto.brief(example("clinics"), changes=changes, effort=0, out=tmp_path_factory.mktemp("clinics"))


@pytest.mark.long
def test_the_what_if_names_who_gains_and_who_loses(clinics):
    option = clinics.facts.option("Levelling")
    said = text_of(clinics, f"option-{clinics.facts.letter(option)}")
    assert f"Who loses {len(option.orders.losers)} of 60 clinics give something" in said
    assert re.search(r"Who gains \d+ of 60 clinics receive something that was lacking, most of all \w+", said)


@pytest.mark.long
def test_the_first_quarter_and_half_of_the_transfers(clinics):
    transfers = clinics.facts.suggested.orders.transfers
    for name, part in (("quarter", transfers[: len(transfers) // 4]), ("half", transfers[: len(transfers) // 2])):
        size, share = f"{len(part)} transfers, {part.amount.sum()} staff", part.gain.sum() / transfers.gain.sum()
        assert f"the first {name} ({size}) gives {share:.0%}" in text_of(clinics, "option-A")


@pytest.mark.long
def test_page_one_gives_the_one_off_cost_and_its_payback(clinics):
    assert re.search(r"The moves cost \$380,000 once\. .* repaid within 8 months\.", text_of(clinics, "finding"))


@pytest.mark.long
def test_the_first_money_for_hiring_buys_something(clinics):
    cost, score = clinics.facts.points_alone.T
    assert (cost - cost[0] < 400_000).sum() > 4
    assert pd.Series(score[cost - cost[0] < 1e6]).diff().max() < 1


def test_what_is_left_out_taken_as_zero_or_assumed_reaches_both_pages(tmp_path):
    folder = tmp_path / "secret folder"
    folder.mkdir()
    rows = "School,Teachers,Pupils\nAlder,3,300\nBirch,,90\nCedar,12,150\nDamson,n/a,60\nElm,1,600\nTotal,16,1200\n"
    (folder / "units.csv").write_text(rows + "\nSource: the census\n")
    (folder / "instance.toml").write_text(
        'name = "Schools"\nunits = "units.csv"\nscoring = "each"\n[columns]\nunit = "School"\n'
        '[skip]\nSchool = ["Elm", "Total"]\n'
        '[components.teachers]\ncolumn = "Teachers"\nfull = "Pupils / 30"\nwhole = true\nblank = 0\n'
    )
    instance = pareto.load(pareto.load(folder), changes={"components.teachers.add": True})  # a copy keeps them
    briefing, explorer = pareto.brief(instance, out=tmp_path), pareto.explore(instance)
    for said in (
        "Left out by the settings: 2 of 6 rows, and with them Elm, Total.",
        "Taken as 0, since the cell is empty: Teachers at Birch.",
        "unknown: teachers at Damson.",
        "The need is taken as “Pupils / 30” for teachers.",
    ):
        assert said in text_of(briefing, "finding")
        assert said in explorer.text
    assert "The cautions list 2 warnings about the data." in briefing.summary()
    assert "units.csv, row 9: left out as a note or heading" in text_of(briefing, "cautions")
    assert "secret" not in text_of(briefing) + explorer.text.partition('id="data"')[2].partition("</script>")[0]


def test_a_roster_s_warnings_reach_the_briefing_without_its_words(tmp_path):
    rows = 'Clinic,FTE\nAsh,1\nAsh,\nBirch,3\n\nNote: Kim\'s on "sick leave"\n'
    (tmp_path / "staff.csv").write_text(rows)
    keys = {"combine": "sum", "scoring": "each", "columns": {"unit": "Clinic"}}
    instance = pareto.load(tmp_path / "staff.csv", components={"nurses": {"column": "FTE", "full": 2}}, **keys)
    said = text_of(pareto.brief(instance, out=tmp_path / "out"), "cautions")
    assert "row 6: left out as a note" in said
    assert "row 3, column FTE: empty, so taken as 0 in a sum" in said
    assert not re.search("Kim|sick", said)
