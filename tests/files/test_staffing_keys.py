"""Prices, adding, releasing, protection and limits on moves, as instance.toml gives them."""

import io
from math import inf

import openpyxl
import pandas as pd
import pytest

import pareto
from pareto.files.instances.writer import write_instance
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.orders import units_table
from pareto.report.summaries.instance import instance_summary

TABLE = """Clinic,Region,District,x,y,nurses,needed,vans
Mill,North,Hills,0,0,16,10,1
Quay,North,Coast,3,4,4,10,2
Ford,South,Hills,6,8,9,20,1
Gate,South,Coast,9,9,11,10,2
"""
SETTINGS = """units = "units.csv"
[columns]
unit = "Clinic"
[status]
cost = [0, 0]
efficiency = [0.7, 1]
[components.vans]
full = 2
whole = true
breakpoints = [0.5, 1]
shipping_rate_each = 1
[components.nurses]
full = "needed"
whole = true
breakpoints = [0.5, 1]
shipping_rate_each = 1
"""
EVERY_KEY = """cost_each = 5814
add = "10%"
release = 3
protect = 0
within = false
max_distance = inf
[limits]
protect = "average"
[shipping]
within = "district"
max_distance = 7
"""
LONG = """Clinic,District,component,amount,needed
Mill,Hills,nurses,16,10
Mill,,vans,1,2
Quay,Coast,nurses,4,10
Quay,Coast,vans,2,2
Ford,Hills,nurses,9,20
Ford,Hills,vans,1,2
Gate,Coast,nurses,11,10
Gate,Coast,vans,2,2
"""
TWO_ROWS = """Clinic,Place,,Staff,,vans
,Town,District,nurses,needed,
Mill,Ash,Hills,16,10,1
Quay,Elm,Coast,4,10,2
Ford,Fir,Hills,9,20,1
Gate,Oak,Coast,11,10,2
"""
NO_POSITIONS = {"columns.x": False, "columns.y": False}
BY_DISTRICT, BY_REGION = [0, 1, 0, 1], [0, 0, 1, 1]


@pytest.fixture
def load(tmp_path):
    """Load the clinics, with more lines that begin in row 17, under [components.nurses]."""

    def written(lines="", table=TABLE, **options):
        (tmp_path / "instance.toml").write_text(SETTINGS + lines)
        (tmp_path / "units.csv").write_text(table)
        return pareto.load(tmp_path, **options)

    return written


def groups_of_nurses(instance):
    groups = instance.stock.group[:, 1]
    return (groups - groups[0]).tolist()


def assert_is_kept(instance, folder):
    """Copies, written files and a plan's table give the same instance."""
    write_instance(instance, OutputFolder(folder / "written", ()))
    OutputFolder(folder, ()).write_table("units_after.csv", units_table(evaluate(instance)))
    after = pareto.load(folder, units=folder / "units_after.csv")
    for again in (pareto.load(instance, name="Copy"), pareto.load(folder / "written"), after):
        assert again.digest == instance.digest
        assert (again.components, again.within) == (instance.components, instance.within)


def test_every_key_is_read_and_kept(load, tmp_path, caplog):
    instance = load(EVERY_KEY)
    assert (instance.stock.most_added.tolist(), instance.stock.most_released.tolist()) == ([0, 4], [0, 3])
    assert instance.protected_shares.tolist() == [0.75, 0]
    assert instance.routes.max_distance.tolist() == [7, inf]
    assert instance.stock.group.T.tolist() == [BY_DISTRICT, [2] * 4]
    assert_is_kept(instance, tmp_path)
    assert not caplog.messages
    lines = (tmp_path / "written/instance.toml").read_text().splitlines()
    for start in ("cost_each = 5814", 'add = "10%"', "release = 3", "within = false", "max_distance = inf"):
        assert "  # " in next(line for line in lines if line.startswith(start))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cost_each = -1", "greater than or equal to 0"),
        ("cost_each = nan", "nan will not do"),
        ("cost_each = 1e300", "less than or equal to"),
        ("add = -1", "give a number from 0"),
        ('add = "-5%"', "give a number from 0"),
        ("add = nan", "give a number from 0"),
        ("add = 1e300", "true for no limit"),
        ('add = "many"', 'such as "10%"'),
        ("release = [1]", 'such as "10%"'),
        ('release = "101%"', "more than there is"),
        ('movable = "a little"', "valid boolean"),
        ("protect = 80", 'above 1; give a share such as 0.25, or "25%", or "average"'),
        ("protect = nan", "will not do"),
        ("within = true", "give one header"),
        ('within = ["Region", "District"]', "give one header"),
        ("max_distance = -1", "from 0 up"),
        ("max_distance = nan", "from 0 up"),
        ("max_distance = false", "inf for no limit"),
        ('max_distance = "100 km"', "with no measure"),
    ],
)
def test_a_bad_value_is_named_with_its_row(load, line, message):
    with pytest.raises(
        pareto.InputError, match=f"instance.toml, row 17, components.nurses.{line.split()[0]}: .*{message}"
    ):
        load(line)


@pytest.mark.parametrize(
    ("header", "table", "changes", "expected"),
    [
        ("DISTRICT", TABLE, {}, BY_DISTRICT),
        ("Region", TABLE, {}, BY_REGION),
        ("Zone", TABLE.replace("Region", "Zone"), {"columns.region": "zone"}, BY_REGION),
        ("region", TABLE.replace("Region", "Zone"), {"columns.region": "Zone"}, BY_REGION),
        ("District", TABLE.replace("Hills", "3").replace("Coast", "10").replace(",3,6", ",3.0,6"), {}, BY_DISTRICT),
        ("District", TABLE.replace("Hills", "=A1"), {}, BY_DISTRICT),
        ("District", TABLE + "Total,,,,,40,50,6\n", {}, BY_DISTRICT),
        ("District", TABLE + "Hut,South,,1,1,1,1,1\n", {"skip.District": ""}, BY_DISTRICT),
        ("District", TABLE, {"select.District": "Coast"}, [0, 0]),
        ("District", TWO_ROWS, {}, BY_DISTRICT),
        ("Place District", TWO_ROWS, {}, BY_DISTRICT),
        ("District", LONG, {}, BY_DISTRICT),
    ],
    ids=range(12),
)
def test_groups_are_found_in_any_layout_and_kept(load, tmp_path, header, table, changes, expected):
    instance = load(f'within = "{header}"', table, changes=changes)
    assert groups_of_nurses(instance) == expected
    assert pareto.load(instance, name="Copy").digest == instance.digest
    if not changes:
        assert_is_kept(instance, tmp_path)


def test_groups_in_a_frame_or_a_workbook_under_any_names(load, tmp_path):
    frame = pd.read_csv(io.StringIO(TABLE)).assign(District=[1.0, 2.0, 1.0, 2.0])
    book = openpyxl.Workbook()
    for row in [list(frame), *frame.to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "units.xlsx")
    for units in (frame, tmp_path / "units.xlsx"):
        assert load('within = "District"', units=units).digest == load('within = "District"').digest
    with pytest.raises(pareto.InputError, match=r"DataFrame, row \d, column District: it is empty"):
        load('within = "District"', units=frame.assign(District=[1, None, 1, 2]))


@pytest.mark.parametrize(
    ("header", "table", "message"),
    [
        ("Distrct", TABLE + "Total,,,,,40,50,6\n", "row 1: no column 'Distrct' .did you mean 'District'.*within"),
        ("District", TABLE.replace("North,Coast", "North,"), "row 3, column District: it is empty; name"),
        ("District", TABLE.replace("North,Coast", "North,#N/A"), "row 3, column District: it holds the error"),
        ("Region", TABLE.replace("North,Coast", ",Coast"), "row 3, column Region: it is empty; name"),
        ("Vans", TABLE, "row 1, column vans: it is read as the amounts of vans.*components.nurses.within"),
        ("needed", TABLE, "row 1, column needed: it is read as the full strengths of nurses"),
        ("Clinic", TABLE, "row 1, column Clinic: it is read as columns.unit"),
        ("Place", TWO_ROWS, 'row \\d: the header has two rows, so Place may be "Place Town" or "Place District"'),
        ("District", LONG.replace("Mill,,", "Mill,Coast,"), "row 3, column District: it differs from the other rows"),
        ("component", LONG, "row 1, column component: it is read for the components"),
        ("amount", LONG, "row 1, column amount: it is read for the components"),
    ],
    ids=range(11),
)
def test_a_column_that_gives_no_groups_is_refused_once(load, header, table, message):
    with pytest.raises(pareto.InputError, match=f"units.csv, {message}") as refusal:
        load(f'within = "{header}"', table)
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("changes", "table", "warning"),
    [
        ({"shipping.within": "District"}, TABLE.replace("South,Hills", "South,hills"), "'hills' count as two groups"),
        ({"shipping.within": "District"}, TABLE.replace("South,", "South,Far "), "no two units are in the same group"),
        ({"components.nurses.add": 5}, TABLE, "Adding nurses is free. Set cost_each"),
        ({"components.nurses.add": 0.1}, TABLE, 'less than one item. For a share of today\'s stock, write "10%"'),
        ({"components.vans.release": "10%"}, TABLE, "vans.release allows none, since 10% of today's 6 is less"),
        ({"components.vans.full": 1}, TABLE, "vans is above full strength (1) in Quay, Gate"),
    ],
    ids=range(6),
)
def test_a_doubt_is_raised_once_however_the_key_comes(load, caplog, changes, table, warning):
    from_the_file = load(table=table, changes=changes)
    pareto.load(from_the_file, name="Copy")
    assert [warning in message for message in caplog.messages] == [True]
    pareto.load(load(table=table), changes=changes)
    assert [warning in message for message in caplog.messages] == [True, True]


def test_two_spellings_of_a_region_that_is_a_group_get_one_warning(load, caplog):
    load('within = "Region"', TABLE.replace("Quay,North", "Quay,north"))
    assert ["two regions" in message for message in caplog.messages] == [True]


def test_adding_to_the_demo_is_free_apart_from_its_status_cost(caplog):
    pareto.load(changes={"components.armor.add": 0.1})
    assert ["Adding armor is free, apart from" in message for message in caplog.messages] == [True]


def test_a_limit_on_distance_needs_distances(load):
    with pytest.raises(pareto.InputError) as refusal:
        load("max_distance = 5\n[shipping]\nmax_distance = 9", changes=NO_POSITIONS)
    assert "row 19, shipping.max_distance: there are no positions and no distances" in refusal.value.problems[0]
    assert "row 17, components.nurses.max_distance: there are no positions" in refusal.value.problems[1]
    load("max_distance = inf", changes=NO_POSITIONS)
    roads = pd.DataFrame({"from": ["Mill"], "to": ["Quay"], "distance": [3]})
    load("max_distance = 5", changes=NO_POSITIONS, shipping={"distances": roads})


def test_only_what_moves_needs_a_rate(load, tmp_path):
    no_rate = {"components.nurses.shipping_rate_each": None}
    instance = load("movable = false", changes=no_rate)
    with pytest.raises(pareto.InputError, match="shipping_rate_each: it is missing"):
        pareto.load(instance, changes={"components.nurses.movable": True})
    assert_is_kept(load("movable = false"), tmp_path)


def test_above_one_norm_for_all_is_a_surplus_that_a_plan_moves(tmp_path):
    table = pd.DataFrame({"unit": ["Alder", "Birch", "Cedar"], "engines": [2, 0, 1]})
    status = {"cost": [0], "efficiency": [1]}

    def load(**keys):
        return pareto.load(table, status=status, components={"engines": {"breakpoints": [1], **keys}})

    assert pareto.solve(load(full=1, whole=True)).efficiency == 3
    for keys in ({"full": 1}, {"whole": True}):
        with pytest.raises(pareto.InputError, match="column engines: 2 is above full strength"):
            load(**keys)


def test_check_says_what_each_key_comes_to(load):
    said = instance_summary(load(EVERY_KEY))
    assert (
        "vans: an open unit gives only what it holds above 75% of full strength (the average); "
        "moves only within the same 'district' and at most 7 in one transfer.\n"
        "nurses: costs 5,814 each; up to 4 may be added; up to 3 may be released; not protected; moves anywhere.\n"
        "'district' has 2 groups: Hills and Coast.\n"
    ).casefold() in said.casefold()
    assert "not used:" not in said
    assert "nurses 40 10 to 20 17 1 each" in " ".join(said.split())
    fixed = instance_summary(load("add = true\nrelease = 99.5\nmovable = false"))
    assert "nurses: any number may be added; up to 40 may be released; not movable." in fixed


def test_check_says_nothing_of_keys_that_are_not_used(load):
    said = instance_summary(load())
    assert not any(word in said for word in ("give", "added", "moves", "group"))


def test_with_no_positions_shipping_is_said_to_count_items(load, tmp_path):
    assert "shipping counts the items moved." in instance_summary(load(changes=NO_POSITIONS))
    dearer = NO_POSITIONS | {"components.vans.shipping_rate_each": 3}
    assert "items moved, times their rates" in instance_summary(load(changes=dearer))
    draft = pareto.init(
        pd.read_csv(io.StringIO(TABLE)).drop(columns=["x", "y"]), out=tmp_path / "draft", components="nurses=needed"
    )
    for text in (draft.summary(), draft.path.read_text(encoding="utf-8")):
        assert "shipping counts the items moved" in text
