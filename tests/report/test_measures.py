"""Names from the table's headers, and totals as an official would say them."""

from math import floor

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.report import measures, names, words
from tests.report.staffing import staffing


def table_of(headers, unit="unit", price=0, **keys):
    """`headers` gives each component's column by its name."""
    table = pd.DataFrame({unit: ["A", "B"], **{header: [3, 5] for header in headers.values()}})
    component = {"full": 5, "whole": True, "breakpoints": [1], "cost_each": price}
    components = {name: component | {"column": header} for name, header in headers.items()}
    status = {"cost": [0 if price else 1], "efficiency": [1]}
    return pareto.load(table, columns={"unit": unit}, components=components, status=status, **keys)


@pytest.mark.parametrize(
    ("name", "header", "said"),
    [
        ("icu_beds", "icu_beds", "ICU beds"),
        ("beds", "acute_beds", "acute beds"),
        ("ladders", "Ladder Trucks", "ladder trucks"),
        ("nurses", "Nurses in post", "nurses"),
        ("nurses", "No. of nurses (actual)", "nurses"),
        ("gps", "GPs", "GPs"),
        ("officers", "SWORN_OFFICERS", "sworn officers"),
        ("rolling_stock", "Rolling stock", "rolling stock"),
        ("crew", "Actual", "crew"),
        ("nurses", "看護師", "看護師"),
    ],
)
def test_a_component_goes_by_its_header(name, header, said):
    assert names.components(table_of({name: header})) == [said]


def test_two_components_never_share_a_name():
    instance = table_of({"day_nurses": "Nurses actual", "night_nurses": "Nurses current"})
    assert names.components(instance) == ["day nurses", "night nurses"]


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("hospital_name", "2 hospitals"),
        ("Fire Station", "2 stations"),
        ("Facility", "2 facilities"),
        ("Nom", "2 units"),
    ],
)
def test_units_go_by_their_header(header, said):
    assert names.units(table_of({"crew": "Crew"}, unit=header), 2) == said


def test_people_are_added_up_and_things_are_not():
    instance = table_of({name: name for name in ("nurses", "midwives", "pharmacy", "beds", "ambulances")})
    assert measures.stock(instance, np.array([3000, 300, 41, 52, 1.0])) == "3,341 staff, 52 beds and 1 ambulance"
    assert measures.stock(instance, np.array([0, 1, 0, 0, 0.0])) == "1 midwife"
    assert measures.stock(instance, np.array([0, 0, 2, 9, 1.0]), most=1) == "9 beds and other stock"
    assert measures.stock(instance, np.array([0, 0, 2, 0, 0.0])) == "2 pharmacy staff"
    assert measures.adding(instance, np.array([1, 1, 1, 0, 0])) == "hiring"
    assert measures.adding(instance, np.array([1, 0, 0, 1, 0])) == "adding"


def test_what_is_on_a_payroll_is_staff():
    labels = {"cost": {"name": "Payroll"}}
    assert names.components(table_of({"level_2": "level_2"}, price=9, labels=labels)) == ["level 2 staff"]
    assert names.components(table_of({"level_2": "level_2"}, price=9)) == ["level 2"]


def test_bare_shares_are_given_as_a_share_of_the_stock():
    instance = pareto.generate(5)
    assert measures.stock(instance, instance.amounts.sum(axis=0) / 4) == "25% of the stock"


@pytest.mark.parametrize(
    ("measure", "value", "how", "said"),
    [
        ("$ a year", 3_149_000, round, "$3.1m a year"),
        ("US$ a year", 58_185_857, round, "US$58.2m a year"),
        ("$ a year", 819_999, floor, "$810,000 a year"),
        ("€m a year", 0.25, round, "€250,000 a year"),
        ("£ thousand", 2_400_000, round, "£2.4bn"),
        ("$ monthly", 45, round, "$45 monthly"),
        ("£'000", 7900, round, "£7.9m"),
        ("₹ lakh a year", 42, round, "42 ₹ lakh a year"),
        ("kwacha", 2_960_000, floor, "2.9 million kwacha"),
        ("", 2_000_000, floor, "2 million"),
    ],
)
def test_money(measure, value, how, said):
    instance = staffing(labels={"cost": {"name": "Cost", "measure": measure}})
    assert measures.money(instance, value, how) == said


def test_a_heading_has_the_scale_only_above_numbers_that_lack_it():
    instance = staffing(labels={"cost": {"name": "Pay", "measure": "£m a year"}})
    assert (measures.cost_heading(instance), measures.money_heading(instance)) == ("Pay (£m a year)", "Pay (£ a year)")


def test_the_kinds_of_cost():
    counted = table_of({"nurses": "nurses"}, price=1)
    assert [measures.cost_kind(each) for each in (pareto.generate(3), staffing(), counted)] == [
        "index",
        "money",
        "count",
    ]
    assert [measures.money(counted, posts) for posts in (1, 1042)] == ["1 post", "1,042 posts"]
    assert measures.cost_change(pareto.generate(3), 45, 50) == "−10.0%"


@pytest.mark.parametrize(
    ("part", "said"), [(0.9996, "99%"), (1, "100%"), (0.002, "under 1%"), (0, "0%"), (0.615, "62%")]
)
def test_a_share_is_never_rounded_to_all_or_nothing(part, said):
    assert words.share(part) == said


def test_rounding_does_not_turn_a_third_of_a_point_into_a_whole_one():
    assert [words.shares(parts) for parts in ([0.472, 0.4753], [0.472, 0.5], [0.5, 0.5])] == [
        ["47.2%", "47.5%"],
        ["47%", "50%"],
        ["50%", "50%"],
    ]
