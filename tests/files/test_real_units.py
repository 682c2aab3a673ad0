"""Units of their own sizes, under the table's own headers, and what comes back out."""

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.files.instances.writer import FILES, write_instance
from pareto.files.output.folder import OutputFolder
from pareto.report.summaries.instance import instance_summary
from tests.helpers import shared, units

STATIONS = """Station,Area,Lat,Lng,Staff in post,Staff authorised,Ladders,Ladders needed,People,weight,Open?
Harbour,City,40.70,-74.01,20.5,30,3,2,9000,7,yes
Market,City,40.75,-73.90,12,10,,0,3000,7,
Ridge,Hills,40.90,-73.80,18,20,1,1,6000,7,no
"""
LEVELS = [0.2, 0.4, 0.6, 0.8, 1]
CREW = {"column": "staff in post", "full": "Staff authorised", "breakpoints": LEVELS, "shipping_rate_each": 0.4}
LADDERS = {"full": "Ladders needed", "whole": True, "blank": 0, "breakpoints": LEVELS, "shipping_rate_each": 3}
COLUMNS = {"unit": "Station", "region": "Area", "latitude": "Lat", "longitude": "Lng", "keep_open": "Open?"}


@pytest.fixture
def load(tmp_path):
    def load(text=STATIONS, crew=(), ladders=(), columns=(), **settings):
        (tmp_path / "stations.csv").write_text(text, encoding="utf-8")
        components = {"crew": CREW | dict(crew), "Ladders": LADDERS | dict(ladders)}
        return pareto.load(
            tmp_path / "stations.csv", columns=COLUMNS | dict(columns), components=components, **settings
        )

    return load


def test_own_sizes_surpluses_and_unused_components(load):
    instance = load(limits={"closures": 1, "loss": "25%"})
    assert instance.units == ("Harbour", "Market", "Ridge")
    assert instance.amounts.tolist() == [[20.5, 3], [12, 0], [18, 1]]
    assert instance.full_strengths.tolist() == [[30, 2], [10, 0], [20, 1]]
    assert instance.weights.tolist() == [1.75, 0.25, 1]
    assert instance.item_rates.tolist() == [0.4, 3]
    assert instance.keep_open.tolist() == [True, False, False]
    assert (instance.max_closures, instance.max_loss) == (1, 0.25)


def test_a_weight_counts_only_where_it_is_named(load):
    assert load(columns={"weight": "People"}).weights.tolist() == [9000, 3000, 6000]
    plain = units((1, 1, 1), (0.5, 0.5, 0.5))
    assert pareto.load(plain.assign(weight=[1, 5], size=2, position="A", amount=3)).digest == pareto.load(plain).digest


def test_a_percentage_is_a_share_of_the_unit_s_own_full_strength(load):
    assert load(STATIONS.replace("20.5", "50%").replace(",18,", ",50%,")).amounts[:, 0].tolist() == [15, 12, 10]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"text": STATIONS.replace(",3,2,", ",2.5,2,")}, "row 2, column Ladders: 2.5 is not a whole number; round"),
        ({"text": STATIONS.replace(",18,20", ",18,-20")}, "row 4, column Staff authorised: -20 is negative"),
        ({"text": STATIONS.replace(",12,10", ",12,0")}, "row 3, column Staff authorised: 'Market' uses nothing"),
        (
            {"crew": {"full": "Staff authorized"}},
            r"row 1: no column 'Staff authorized' \(did you mean 'Staff authorised",
        ),
        ({"columns": {"region": "Areas"}}, r"row 1: no column 'Areas' \(did you mean 'Area'\?\); give columns.region"),
        ({"columns": {"nmae": "Station"}}, "columns.nmae: unknown key"),
        ({"columns": {"x": "People"}}, "two kinds of position"),
        ({"columns": {"weight": "Area"}}, "row 2, column Area: 'City' is not a number"),
        ({"crew": {"full": "Staff in post"}}, "column Staff in post: .* both name it"),
        ({"crew": {"shipping_rate_each": None, "shipping_rate": 1}}, "crew.shipping_rate: .*give shipping_rate_each"),
        ({"crew": {"shipping_rate": 1}}, "keep one of the two"),
        ({"crew": {"shipping_rate_each": None}}, "crew.shipping_rate_each: it is missing"),
        ({"limits": {"loss": 25}}, "limits.loss: 25 is above 1; give a share"),
        ({"limits": {"closures": 1.5}}, "limits.closures: 1.5 will not do"),
        ({"labels": {"cost": {"unit": "€"}}}, "labels.cost.unit: unknown key"),
        ({"select": {"Area": "Hils"}}, r"column Area: no row has 'Hils' \(did you mean 'Hills'"),
    ],
)
def test_bad_input(load, change, message):
    with pytest.raises(pareto.InputError, match=message) as caught:
        load(**change)
    assert len(caught.value.problems) == 1


def test_faults_with_one_cause_are_one_message(load):
    rows = "".join(f"S{at},City,40.7,-74,x,10,1,1,1,1,\n" for at in range(257))
    with pytest.raises(pareto.InputError) as caught:
        load(STATIONS + rows)
    (problem,) = caught.value.problems
    assert "row 5, column Staff in post: 'x' is not a number" in problem
    assert "257 rows have this fault: rows 5, 6, 7, 8, 9 and 252 more" in problem


def test_the_table_keeps_its_headers_and_changes_are_merged(load):
    instance = load(limits={"closures": 1, "loss": 0.25}, labels={"cost": {"name": "Budget", "measure": "€m"}})
    assert ",".join(instance.table()) == STATIONS.splitlines()[0]
    assert instance.table().Ladders.dtype == np.int64
    assert pareto.load(instance, name="Copy").digest == instance.digest

    changed = pareto.load(
        instance, limits={"closures": None}, columns={"weight": "People"}, labels={"shipping": "Haul"}
    )
    assert (changed.max_closures, changed.max_loss, changed.weights[0]) == (None, 0.25, 9000)
    assert (changed.label("cost").measure, changed.label("shipping").name) == ("€m", "Haul")
    assert changed.units == instance.units
    assert pareto.load(changed, columns={"weight": None}, limits={"closures": 1}).digest == instance.digest


def test_an_instance_is_written_with_every_key(load, tmp_path):
    roads = pd.DataFrame({"from": ["Ridge"], "to": ["Harbour"], "distance": [31.5]})
    instance = load(
        columns={"weight": "People"},
        limits={"closures": 0, "loss": 0.1},
        labels={"cost": {"name": 'The "bill"', "measure": "€m a year"}},
        shipping={"distances": roads},
    )
    write_instance(instance, OutputFolder(tmp_path / "copy", FILES))
    again = pareto.load(tmp_path / "copy")
    assert (again.digest, again.labels) == (instance.digest, instance.labels)
    assert again.table().equals(instance.table())


def test_check_says_all_that_was_understood(load):
    said = instance_summary(load(limits={"closures": 0, "loss": 0.25}, labels={"cost": "Budget"}))
    for fact in (
        "names by 'Station'",
        "Ladders: full strength in 'Ladders needed', 3 in all; whole numbers; an empty cell is 0; not used by 1 unit; "
        "a surplus in 1 unit.",
        "no unit may close, and a unit that stays open may lose at most 25%",
        "from 0.25 to 1.75",
        "cost is 'Budget'",
        "not used: People and weight",
    ):
        assert fact in said


def test_a_curve_needs_no_region_position_or_rate():
    table = pd.DataFrame({"unit": ["A", "B"], "crew": [0.5, 1]})
    instance = pareto.load(table, components={"crew": {"breakpoints": LEVELS}}, rules=[{"status": 1, "at_least": 2}])
    assert not instance.has_regions and not instance.has_positions
    assert list(instance.table()) == ["unit", "crew"]
    assert pareto.load(instance, name="Copy").digest == instance.digest


def test_a_missing_distance_falls_back_on_positions_or_means_no_way(caplog):
    table = units(*[(1, 1, 1)] * 4)
    roads = pd.DataFrame([("U1", "U2", 14), ("U2", "U3", 5), ("U3", "U2", 6)], columns=["from", "to", "distance"])
    here, there = np.array([0, 1, 1, 2, 0]), np.array([1, 0, 2, 1, 2])
    beside = pareto.load(table, shipping={"distances": roads})
    assert beside.haul(here, there).tolist() == [14, 14, 5, 6, 20]
    alone = pareto.load(table.drop(columns=["x", "y"]), shipping={"distances": roads})
    assert alone.haul(here, there).tolist() == [14, 14, 5, 6, np.inf]
    assert "nothing can be shipped to or from: U4" in caplog.text
    assert pareto.load(beside, units=table[:2]).distances.length.tolist() == [14]
    assert pareto.load(table, shipping={"distances": roads}, skip={"unit": "U3"}).distances.length.tolist() == [14]
    with pytest.raises(pareto.InputError, match=r"row 1, column from: unknown unit 'U11' \(did you mean 'U1'"):
        pareto.load(table, shipping={"distances": roads.replace("U1", "U11")})


def test_oregon_has_its_known_totals():
    said = instance_summary(pareto.load(shared("instances", "oregon_hospitals")))
    assert "Today: cost 50.580, efficiency 27.150." in said
