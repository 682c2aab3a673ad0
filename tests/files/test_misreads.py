"""Tables that could be misread in silence, and other layouts that real tables have."""

import io
import re
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pareto
from pareto.files.instances.positions import misplaced
from pareto.files.output.folder import OutputFolder

SAMPLES = Path(__file__).parent / "samples"
SETTINGS = tomllib.loads((SAMPLES / "subtotal/instance.toml").read_text())
del SETTINGS["units"]
HEADER = "unit,region,latitude,longitude,crew,engines\n"
HARBOUR, MARKET = "Harbour,City,40.7,-74.01,20,3\n", "Market,City,40.75,-73.9,12,4\n"
RIDGE = "Ridge,Hills,40.9,-73.8,18,2\n"
CLEAN = HEADER + HARBOUR + MARKET + RIDGE
AMOUNTS = [[20, 3], [12, 4], [18, 2]]


@pytest.fixture
def load(tmp_path):
    def load(content, **settings):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return pareto.load(tmp_path / "table", **SETTINGS | settings)

    return load


def sized(**columns):
    return {
        name: {"breakpoints": [0.25, 0.5, 0.75, 1], "shipping_rate_each": 1, "column": column, "full": "Authorised"}
        for name, column in columns.items()
    }


def xlsx(text, merges=(), **cells):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(c) if re.fullmatch(r"-?[\d.]+", c) else c or None for c in line.split(",")])
    for span in merges:
        book.active.merge_cells(span)
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(*sheets):
    """Each sheet is its attributes and its rows, where a cell is text, a number, or XML."""

    def cell(text):
        if text.startswith("<"):
            return text
        kind = f'float" office:value="{text}' if re.fullmatch(r"-?[\d.]+", text) else "string"
        return f'<table:table-cell office:value-type="{kind}"><text:p>{text}</text:p></table:table-cell>'

    xml = '<style:style style:name="hide"><style:table-properties table:display="false"/></style:style>'
    for attributes, text in sheets:
        rows = ["".join(map(cell, line.split(","))) for line in text.splitlines()]
        rest = '<table:table-cell table:number-columns-repeated="16000"/>'
        xml += f"<table:table {attributes}>{''.join(f'<table:table-row>{row}{rest}</table:table-row>' for row in rows)}"
        xml += f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table-row></table:table>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", xml)
    return buffer.getvalue()


def rewritten(data, member, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)) if member in name else source.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("sample", "warning"),
    [
        ("subtotal", r"row 4: left out as a total of other rows, not a unit \('City total'\)"),
        ("footnotes", r"rows 6 and 7: left out as notes .*'\* Includes on-call staff', 'Source: HR return, 31 March'"),
        ("swapped_position", "row 2: 'Harbour' lies .* km from .*swapped"),
        ("zero_position", "row 2: 'Harbour' lies .* km from .*0, 0"),
        ("region_with_a_point", r"'City' and 'City\.' count as two regions"),
        ("merged_header", "^$"),
        ("long_format", "^$"),
        ("degrees_and_minutes", "^$"),
    ],
)
def test_a_sample_that_is_read(caplog, sample, warning):
    instance = pareto.load(SAMPLES / sample)
    assert (instance.units, instance.amounts.tolist()) == (("Harbour", "Market", "Ridge"), AMOUNTS)
    assert re.search(warning, caplog.text)
    if sample == "degrees_and_minutes":
        assert instance.position[0] == pytest.approx([-74.01, 40 + 42 / 60 + 12 / 3600])


def test_the_open_document_sample():
    assert pareto.load(SAMPLES / "open_document").amounts.tolist() == AMOUNTS[:2]


def test_a_hidden_sheet_is_read_only_on_request(caplog):
    instance = pareto.load(SAMPLES / "hidden_sheet")
    assert len(instance.units) == 20 and "sheet Units" in instance.notes[0]
    assert "'Units' was read, and not the hidden 'Old 2024'" in caplog.text
    assert len(pareto.load(SAMPLES / "hidden_sheet", sheet="Old 2024").units) == 8


@pytest.mark.parametrize(
    ("sample", "messages"),
    [
        ("formula_flag", [r"row 2, column keep_open: it is a formula with no saved value.*\(20 rows"]),
        (
            "error_cell",
            ["row 2, column region: it holds the error #N/A", "row 3, column unit: it holds the error #REF!"],
        ),
        ("authorised_and_actual", ['"crew Authorised" or "crew Actual"', '"engines Authorised" or "engines Actual"']),
    ],
)
def test_a_sample_that_is_refused(sample, messages):
    with pytest.raises(pareto.InputError) as caught:
        pareto.load(SAMPLES / sample)
    for problem, message in zip(caught.value.problems, messages, strict=True):
        assert re.search(message, problem)


TWO_ROWS = """unit,region,latitude,longitude,crew,,engines,
,,,,Authorised,Actual,Authorised,Actual
Harbour,City,40.7,-74.01,30,20,5,3
Market,City,40.75,-73.9,30,12,5,4
Ridge,Hills,40.9,-73.8,30,18,5,2
"""
LONG = "unit,region,Month,Kind,Authorised,Held\n" + "".join(
    f"{unit},{region},{month},{kind},{full},{held + (month == 'May')}\n"
    for (unit, region), holdings in zip(
        [("Harbour", "City"), ("Market", "City"), ("Ridge", "Hills")], AMOUNTS, strict=True
    )
    for month in ("April", "May")
    for kind, full, held in zip(("Crew", "Engines"), (30, 5), holdings, strict=True)
)
ONE_COLUMN = """Name;Town;State;Where;crew;engines
Mercy;Łódź;OR;"40°42'N 74°0'36""W";20,0;3
Mercy;Bend;OR;(40.75, -73.9);12;4
Mercy;Bend;WA;;n/a;4
Ridge;Bend;or;POINT (-73.8 40.9);18;2
"""
LAYOUTS = {
    "two header rows": (TWO_ROWS, {"components": sized(crew="crew Actual", engines="engines Actual")}),
    "two header rows, merged": (
        (SAMPLES / "authorised_and_actual/units.xlsx").read_bytes(),
        {"components": sized(crew="crew Actual", engines="engines Actual")},
    ),
    "groups above the header": ((SAMPLES / "merged_header/units.xlsx").read_bytes(), {}),
    "a row for each component and month": (
        LONG,
        {
            "columns": {"component": "Kind", "amount": "Held"},
            "select": {"Month": "April"},
            "skip": {"Held": -999},
            "components": sized(crew=None, engines="Engines"),
        },
    ),
    "one state, repeated names and a position in one column": (
        ONE_COLUMN.encode("cp1250"),
        {
            "columns": {"unit": ["Name", "Town"], "position": "Where"},
            "select": {"State": "OR"},
            "encoding": "cp1250",
            "decimal": ",",
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_read_and_what_a_plan_writes_is_read_by_the_same_settings(load, tmp_path, layout):
    content, settings = LAYOUTS[layout]
    instance = load(content, **settings)
    assert instance.amounts.tolist() == AMOUNTS
    assert pareto.load(instance, name="Copy").digest == instance.digest

    amounts = instance.amounts + np.array([[1.125, 0], [-1.125, 0], [0, 0]])
    table = instance.table(amounts).assign(weakest_status=1, strongest_status=2, cost=3)
    OutputFolder(tmp_path, []).write_table("after.csv", table)
    after = load((tmp_path / "after.csv").read_bytes(), **settings)
    assert (after.units, after.amounts.tolist()) == (instance.units, amounts.tolist())
    assert np.array_equal(after.full_strengths, instance.full_strengths)
    assert np.array_equal(after.position, instance.position, equal_nan=True)


def test_repeated_names_and_positions_in_one_column(load):
    instance = load(ONE_COLUMN, columns={"unit": ["Name", "Town"], "position": "Where"}, skip={"crew": "n/a"})
    assert instance.units == ("Mercy (Łódź)", "Mercy (Bend)", "Ridge")
    assert instance.position == pytest.approx(load(CLEAN).position)


SPANNED = '<table:table-cell table:number-rows-spanned="2"><text:p>City</text:p></table:table-cell>'
NOTED = "<table:table-cell><office:annotation><text:p>Ask</text:p></office:annotation><text:p>Ridge</text:p></table:table-cell>"  # noqa: E501
PERCENT = '<table:table-cell office:value-type="percentage" office:value="0.3"><text:p>30%</text:p></table:table-cell>'
SAME_AS_CLEAN = {
    "a grand total": CLEAN + "TOTAL,,,,50,9\n",
    "a total that has gone stale": CLEAN + "Total,,,,55,9\n",
    "a total with no name": CLEAN + ",,,,50,9\n",
    "a total in the region column": CLEAN + ",Grand total,,,50,9\n",
    "a total first": HEADER + "All stations,,,,50,9\n" + HARBOUR + MARKET + RIDGE,
    "a total by its place": CLEAN + "England,,,,50,9\n",
    "a region above its units": HEADER + "City,City,,,32,7\n" + HARBOUR + MARKET + RIDGE,
    "subtotals and a total": HEADER + HARBOUR + MARKET + "Subtotal,City,40.7,-74,32,7\n" + RIDGE
    + "Total for Hills,Hills,40.9,-73.8,18,2\nService total,Hills,40.8,-73.9,50,9\n",
    "an average": CLEAN + "Average,,,,16.7,3\n",
    "notes right under the table": CLEAN + "Provisional figures\n(1) Of a, b, c, d, e, f and g, h\n",
    "a note with a year": CLEAN + "\nSource: HR, finance, fleet, returns, 2024\n",
    "a header printed twice": HEADER + HARBOUR + HEADER + MARKET + RIDGE,
    "a row of measures": HEADER + ",,(deg),(deg),(people),(vehicles)\n" + HARBOUR + MARKET + RIDGE,
    "groups in a CSV file": "Stations\nunit,region,Position,,Held,\n" + CLEAN.replace("unit,region", ","),
    "hemispheres": CLEAN.replace("40.7,-74.01", "N 40° 42′,74.01°W").replace("40.75,-73.9", "40 45 0 N,-73:54:00"),
    "a merged region and a merged note": xlsx(CLEAN + "Provisional", ["B2:B3", "A5:F5"]),
    "a merged heading": xlsx(HEADER + HARBOUR + MARKET + "The hills\n" + RIDGE, ["A4:F4"]),
    "an error in a column that is not used": xlsx(CLEAN, G1="remark", G2="#N/A", G3="=1/0"),
    "a saved formula": rewritten(xlsx(CLEAN, E2="=4*5"), "sheet1", rb"</f><v ?/?>(</v>)?", b"</f><v>20</v>"),
    "cells that do not say where they are": rewritten(xlsx(CLEAN, G1="a", G2="#N/A"), "sheet1", rb' r="\w+"', b""),
    "ods": ods(
        ('table:name="Old" table:style-name="hide"', HEADER + HARBOUR),
        (
            'table:name="Now"',
            HEADER + HARBOUR.replace("City", SPANNED) + MARKET.replace("City", "<table:covered-table-cell/>")
            + RIDGE.replace("Ridge", NOTED).replace(",18", f",{PERCENT}"),
        ),
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_another_layout_of_the_same_units(load, form):
    assert load(SAME_AS_CLEAN[form]).digest == load(CLEAN).digest


@pytest.mark.parametrize("name", ["Total Care Centre", "Salud Total", "All Saints", "Suma", "Hills"])
def test_a_unit_is_no_total_for_its_name_alone(load, caplog, name):
    assert load(CLEAN.replace("Ridge", name)).amounts.tolist() == AMOUNTS
    assert not caplog.text


def test_a_unit_is_no_total_for_its_numbers_alone(load):
    assert len(load(CLEAN + "Depot,Hills,40.8,-73.9,50,9\n").units) == 4


def test_a_merged_flag_holds_for_all_its_rows(load):
    assert load(xlsx(CLEAN, ["G2:G3"], G1="frozen", G2="yes")).frozen.tolist() == [True, True, False]


def in_ods(cell):
    return ods(('table:name="a"', CLEAN.replace("Hills", cell)))


REFUSED = {
    "row 4, column region: it holds the error #N/A": CLEAN.replace("Hills", "#N/A"),
    "row 2, column crew: it holds the error #DIV/0!": xlsx(CLEAN, E2="#DIV/0!"),
    "row 2, column crew: it is a formula with no saved": rewritten(
        xlsx(CLEAN, E2="=4*5"), "sheet1", rb"</f><v ?/?>(</v>)?", b"</f><v>0</v>"
    ),
    "row 4, column region: it is a formula": in_ods('<table:table-cell table:formula="of:=[.A1]>1"/>'),
    "row 4, column region: it holds the error Err:502": in_ods(
        '<table:table-cell calcext:value-type="error"><text:p>Err:502</text:p></table:table-cell>'
    ),
    "row 4: the table is over the limit": in_ods('<table:table-cell table:number-columns-repeated="999999999"/>,x'),
    "row 1: the table is over the limit": rewritten(
        in_ods("Hills"), "content", b"<table:table-row>", b'<table:table-row table:number-rows-repeated="99999999">'
    ),
    "as far as cell ZZ1000000: the table is over the limit": xlsx(CLEAN, ZZ1000000="stray"),
    "row 3, column latitude: it is empty; give both coordinates, or neither": CLEAN.replace("40.75", ""),
    "row 3, column latitude: .*not swapped": CLEAN.replace("40.75", "73°54'W"),
    "row 3, column latitude: .* is not a latitude; write it as": CLEAN.replace("40.75", "40°75'N"),
    "row 3, column region: it is empty": CLEAN.replace(MARKET, "Market\n"),
    "row 2, column crew: 'some' is not a number": CLEAN.replace("20,3", "some,3"),
    "row 1: the table has a row for each component, named in the column Kind": LONG,
    "row 4, column component: row 2 also gives 'Crew' for 'Harbour'": LONG.replace(
        "Kind,Authorised,Held", "component,Authorised,amount"
    ),
    r'row 3, column unit: .* duplicate of row 2; .*unit = \["unit", ': CLEAN.replace("Market", "Harbour"),
}  # fmt: skip


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named(load, message):
    with pytest.raises(pareto.InputError, match=message) as caught:
        load(REFUSED[message])
    assert not any("0 for none" in problem and "itude" in problem for problem in caught.value.problems)


def test_far_positions_are_found_and_scattered_ones_are_not():
    rng = np.random.default_rng(0)
    country = rng.uniform((-122, 27), (-70, 48), (200, 2))
    assert not misplaced(country, geographic=True)
    country[3], country[5], country[8, 0] = 0, country[5, ::-1].clip(-90), -country[8, 0]
    assert list(misplaced(country, geographic=True)) == [3, 5, 8]
    assert not any(misplaced(rng.uniform(0, 100, (size, 2)), geographic=False) for size in range(5, 200))
